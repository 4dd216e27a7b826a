//! The work of loads, actuators and supports in a step, and what damping takes.
//!
//! Each is ∫ force·d(motion), with both as polynomials through the step's stages. Through two stages that is the mean
//! force times the motion, which is what a second-order method itself sees.

use nalgebra::Vector6;
use num_dual::Dual64;

use super::stages::{middle, set_stage};
use crate::analysis::integrator::{Stage, Step};
use crate::math::{Pose, Real, gauss_legendre, lagrange, values};
use crate::model::rod::Share;
use crate::model::system::{Assembly, Configuration, Dampers, Exerted, Exertion, Path};

type Blocks = Vec<Vector6<f64>>;

fn product(forces: &[Vector6<f64>], motions: &[Vector6<f64>]) -> f64 {
    forces.iter().zip(motions).map(|(force, motion)| force.dot(motion)).sum()
}

fn difference(after: &[Vector6<f64>], before: &[Vector6<f64>]) -> Blocks {
    after.iter().zip(before).map(|(after, before)| after - before).collect()
}

/// The work and the dissipation of forces over the nodes' `twists`.
fn of_nodes(exerted: &Exerted, twists: &[Vector6<f64>]) -> [f64; 2] {
    [product(&exerted.active, twists), -product(&exerted.passive, twists)]
}

/// The same of a change of their potentials.
fn of_potentials(before: [f64; 2], after: [f64; 2]) -> [f64; 2] {
    [after[0] - before[0], before[1] - after[1]]
}

fn add(sums: &mut [f64; 2], terms: [f64; 2], weight: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
}

/// What the ledger needs of one stage.
#[derive(Clone)]
struct Entry<T: Real> {
    time: f64,
    poses: Vec<Pose<T>>,
    exerted: Exerted,
    potentials: [f64; 2],
    strains: Blocks,
    stresses: Blocks,
    exertion: Exertion,
}

impl<T: Real> Entry<T> {
    fn new(system: &Assembly<T>, at: &Configuration<T>) -> Self {
        let (exerted, Dampers { strains, rates }) = (system.exerted(at), system.dampers(at));
        let is_pushed = !(exerted.active.is_empty() && exerted.passive.is_empty());
        Self {
            time: at.clock.time,
            poses: if is_pushed { at.poses.clone() } else { Vec::new() },
            exerted,
            potentials: system.exerted_potentials(at),
            strains,
            stresses: system.damper_stresses(&rates),
            exertion: system.exertion(at, Share::Whole),
        }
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
        Self { is_open: system.exchanges_energy(), last: None }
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
            system.place(&mut at);
            Entry::new(system, &at)
        };
        // Reactions that are the step's means stand for those of its start too.
        let with_means = |_| entry(&Stage { multipliers: end.multipliers.clone(), ..start.clone() });
        let first = step.end.averaged_over.map(with_means).or(self.last.take());
        let mut entries = vec![first.unwrap_or_else(|| entry(start))];
        // An inner stage at an end, as Lobatto's methods have, would be there twice.
        let is_inside = |stage: &&Stage<T>| start.time < stage.time && stage.time < step.end.time;
        entries.extend(step.inner.iter().filter(is_inside).map(entry));
        if entries.len() == 1 && !is_low_order && end.contacts.is_none() {
            entries.push(entry(&middle(start, &step.end)));
        }
        entries.push(Entry::new(system, end));
        let sums = through(system, &entries);
        for stage in step.inner.iter_mut().chain([&mut step.end]) {
            let own = entries[1..sums.len()].partition_point(|entry| entry.time < stage.time);
            stage.exchanged = start.exchanged;
            add(&mut stage.exchanged, sums[own], 1.0);
        }
        step.end.exchanged[1] += system.law_dissipation(end);
        self.last = entries.pop();
    }
}

/// The work and the dissipation from the first of a step's entries to each later one.
fn through<T: Real>(system: &Assembly<T>, entries: &[Entry<T>]) -> Vec<[f64; 2]> {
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
    let mut sums: Vec<_> =
        entries[1..].iter().map(|own| of_potentials(entries[0].potentials, own.potentials)).collect();
    for (rise, pair) in entries.windows(2).enumerate() {
        let (twists, strains) = (
            system.twists_between(&pair[0].poses, &pair[1].poses),
            difference(&pair[1].strains, &pair[0].strains),
        );
        let strokes = difference(&pair[1].exertion[0], &pair[0].exertion[0]);
        for (force, entry) in entries.iter().enumerate() {
            let mut terms = of_nodes(&entry.exerted, &twists);
            terms[0] += product(&entry.exertion[1], &strokes);
            terms[1] += product(&entry.stresses, &strains);
            sums.iter_mut().zip(1..).for_each(|(sums, last)| add(sums, terms, weight(force, rise, last)));
        }
    }
    sums
}

/// The work and the dissipation of an averaged step, by its own means.
pub(super) fn along<T: Real>(system: &Assembly<T>, path: &Path<T>, end: &Configuration<T>) -> [f64; 2] {
    if !system.exchanges_energy() {
        return [0.0; 2];
    }
    let twists: Blocks = end.velocities.iter().map(|u| values(u) * path.step).collect();
    let mut sums = of_potentials(system.exerted_potentials(&path.start), system.exerted_potentials(end));
    path.waypoints
        .iter()
        .for_each(|own| add(&mut sums, of_nodes(&system.exerted(&own.at), &twists), own.weight));
    if system.is_actuated() {
        let start = Configuration { multipliers: end.multipliers.clone(), ..path.start.clone() };
        let [first, last] = [system.exertion(&start, Share::Start), system.exertion(end, Share::End)];
        let strokes = difference(&last[0], &first[0]);
        sums[0] += product(&first[1], &strokes) + product(&last[1], &strokes);
    }
    sums[1] -= product(&system.passive_touch_forces(end), &twists);
    let strains = difference(&system.dampers(end).strains, &system.dampers(&path.start).strains);
    sums[1] += product(&system.damper_stresses(&strains), &strains) / path.step + system.law_dissipation(end);
    sums
}
