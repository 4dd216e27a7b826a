//! The work of loads, actuators and supports in a step, and what damping takes.
//!
//! Each is ∫ force·d(motion), with both as polynomials through the step's stages. Through two stages that is the mean
//! force times the motion, which is what a second-order method itself sees.

use std::sync::Arc;

use num_dual::Dual64;

use super::stages::{middle, set_stage};
use crate::analysis::integrator::{Stage, Step};
use crate::math::{Pose, Real, gauss_legendre, lagrange};
use crate::system::{Assembly, Configuration, Power, dot_blocks, twists_between};

fn add(sums: &mut [f64; 2], terms: [f64; 2], weight: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
}

/// What the ledger needs of one stage.
#[derive(Clone)]
struct Entry<T: Real> {
    time: f64,
    poses: Vec<Pose<T>>,
    power: Arc<Power<T>>,
}

impl<T: Real> Entry<T> {
    fn new(system: &Assembly<T>, at: &Configuration<T>) -> Self {
        let power = Arc::new(system.power(at));
        let is_pushed = power.nodal.iter().any(Option::is_some);
        Self { time: at.clock.time, poses: if is_pushed { at.poses.clone() } else { Vec::new() }, power }
    }
}

#[derive(Clone)]
pub(super) struct Ledger<T: Real> {
    /// Whether the model has anything to book.
    is_open: bool,
    /// That of the last step's end.
    last: Option<Entry<T>>,
}

impl<T: Real> Ledger<T> {
    pub fn new(system: &Assembly<T>) -> Self {
        Self { is_open: system.properties.exchanges_energy, last: None }
    }

    /// For when the next step does not start just as the last one ended.
    pub fn forget(&mut self) {
        self.last = None;
    }

    /// Brings the totals of a step's stages up to date. `end` is its end, and it started no sooner than `earliest`.
    pub fn book(
        &mut self,
        system: &Assembly<T>,
        end: &Configuration<T>,
        (start, earliest): (&Stage<T>, f64),
        step: &mut Step<T>,
        is_low_order: bool,
    ) {
        // An averaged step has booked itself.
        if !self.is_open || step.end.is_booked {
            return self.forget();
        }
        let entry = |stage: &Stage<T>| {
            let mut at = end.clone();
            set_stage(&mut at, stage);
            at.clock.time = stage.time.max(earliest);
            system.kinematics.place(&mut at);
            Entry::new(system, &at)
        };
        // Reactions that are the step's means stand for those of its start too.
        let with_means = |_| entry(&Stage { multipliers: end.multipliers.clone(), ..start.clone() });
        let first = step.end.averaged_over.map(with_means).or(self.last.take());
        let mut entries = vec![first.unwrap_or_else(|| entry(start))];
        // An inner stage at an end, as Lobatto's methods have, would be there twice.
        let is_inside = |stage: &&Stage<T>| start.time < stage.time && stage.time < step.end.time;
        entries.extend(step.inner.iter().filter(is_inside).map(entry));
        if entries.len() == 1 && !is_low_order && !system.is_unilateral {
            entries.push(entry(&middle(start, &step.end)));
        }
        entries.push(Entry::new(system, end));
        let sums = through(&entries);
        for stage in step.inner.iter_mut().chain([&mut step.end]) {
            let own = entries[1..sums.len()].partition_point(|entry| entry.time < stage.time);
            stage.exchanged = start.exchanged;
            add(&mut stage.exchanged, sums[own], 1.0);
        }
        step.end.exchanged[1] += system.dissipation(end);
        self.last = entries.pop();
    }
}

/// The work and the dissipation from the first of a step's entries to each later one.
fn through<T: Real>(entries: &[Entry<T>]) -> Vec<[f64; 2]> {
    let times = entries.iter().map(|entry| entry.time);
    let rule = if entries.len() > 2 { gauss_legendre(entries.len(), 0) } else { Vec::new() };
    // The motion is a sum of its rises from stage to stage, each times the sum of the later stages' polynomials.
    let weight = |force: usize, rise: usize, last: usize| {
        let span = entries[last].time - entries[0].time;
        let terms = rule.iter().map(|point| {
            let time = Dual64::new(entries[0].time + span * point.basis.at(), span);
            let slope: f64 = (rise + 1..entries.len()).map(|j| lagrange(times.clone(), j, time).eps).sum();
            point.weight * lagrange(times.clone(), force, time.re) * slope
        });
        if rule.is_empty() { 0.5 } else { terms.sum() }
    };
    let mut sums: Vec<_> = entries[1..].iter().map(|own| own.power.since(&entries[0].power)).collect();
    for (rise, pair) in entries.windows(2).enumerate() {
        let twists = twists_between(&pair[0].poses, &pair[1].poses);
        let strains = [0, 1].map(|side| pair[1].power.internal[side].since(&pair[0].power.internal[side]));
        for (force, entry) in entries.iter().enumerate() {
            let mut terms = entry.power.along(&twists);
            for side in 0..2 {
                terms[side] += dot_blocks(&entry.power.internal[side].forces, &strains[side]);
            }
            sums.iter_mut().zip(1..).for_each(|(sums, last)| add(sums, terms, weight(force, rise, last)));
        }
    }
    sums
}
