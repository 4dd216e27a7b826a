//! Inverse iteration for the null space of a tangent (Golub and Van Loan, Matrix Computations).
//!
//! It tells the free motions that are neutral, like a round cable's spin, from those that the loads act on.

use nalgebra::Vector6;

use super::newton::Newton;
use super::regularisation::{Gauge, Restraint};
use crate::analysis::record::work::Mechanism;
use crate::linear::eigen::Noise;
use crate::math::Real;
use crate::system::{Configuration, Weights};

/// A probing spring s lets a motion of stiffness λ follow its anchor by s/(s + λ). Above this it is neutral.
const FOLLOWS: f64 = 0.3;
/// Repeats that wear all other motions down to nothing.
const REPEATS: i32 = 6;
/// A gauge that follows two anchors alike within this share moves by itself.
const ALONE: f64 = 1e-3;
/// A smaller reaction, beside the forces in play, is the error of Newton's method.
const IDLE: f64 = 1e-8;
/// A gauge that keeps a buckled shape in its plane also bears this many times its neutral stiffness, since
/// an imperfection too weak to end its neutrality is too weak to turn it.
const BORNE: f64 = 10.0;

impl<T: Real> Newton<T> {
    /// Holds one gauge for each motion that `tangent` does not resist, and releases the others.
    pub fn sort_gauges(&mut self, at: &Configuration<T>, tangent: Weights) {
        self.regularisation.gauges.iter_mut().for_each(|gauge| gauge.is_held = false);
        let mut noise = Noise::new(2);
        while self.regularisation.gauges.iter().any(|gauge| !gauge.is_held) {
            self.count(Mechanism::GaugeChoice, at);
            self.regularisation.anchor(&self.system.0, at, Restraint::Probing);
            let neutral = match self.factor_static(at, tangent) {
                Ok(()) => self.find_neutral(&mut noise),
                Err(_) => (0..self.regularisation.gauges.len()).collect(),
            };
            if neutral.is_empty() {
                break;
            }
            neutral.into_iter().for_each(|index| self.regularisation.gauges[index].is_held = true);
        }
        self.regularisation.anchor(&self.system.0, at, Restraint::Held);
    }

    /// All released gauges that are neutral by themselves; or else, in each component, the one that moves
    /// most in a neutral motion.
    fn find_neutral(&mut self, noise: &mut Noise) -> Vec<usize> {
        let gauges = self.regularisation.gauges.clone();
        let anchors = [(); 2].map(|()| {
            let away = |x: f64| x.signum() + x;
            gauges
                .iter()
                .map(|gauge| if gauge.is_held { 0.0 } else { away(noise.next()) })
                .collect::<Vec<_>>()
        });
        let [first, second] = anchors.each_ref().map(|anchors| self.follow(anchors));
        let is_alone = |&i: &usize| {
            let fraction = first[i] / anchors[0][i];
            fraction.abs() > FOLLOWS && (second[i] / anchors[1][i] - fraction).abs() < ALONE * fraction.abs()
        };
        let alone: Vec<usize> = (0..gauges.len()).filter(is_alone).collect();
        if !alone.is_empty() {
            return alone;
        }
        let left = (1..REPEATS).fold(first, |motion, _| self.follow(&motion));
        let mut neutral: Vec<usize> =
            (0..gauges.len()).filter(|&i| left[i].abs() > FOLLOWS.powi(REPEATS)).collect();
        let component = |&i: &usize| self.system.0.component_index(gauges[i].part);
        neutral
            .sort_by(|a, b| component(a).cmp(&component(b)).then(left[*b].abs().total_cmp(&left[*a].abs())));
        neutral.dedup_by_key(|i| component(i));
        neutral
    }

    /// How far the released gauges move when their anchors do.
    fn follow(&mut self, anchors: &[f64]) -> Vec<f64> {
        let system = self.system.clone();
        let pull = |i: usize| {
            self.regularisation.stiffness(i) * anchors[i] / self.regularisation.gauges[i].weight(&system.0)
        };
        let motion = self.response_to(&(0..anchors.len()).map(pull).collect::<Vec<_>>());
        let gauges = self.regularisation.gauges.iter();
        gauges
            .map(|gauge| {
                if gauge.is_held {
                    0.0
                } else {
                    motion[gauge.node(&system.0)][gauge.direction] * gauge.weight(&system.0)
                }
            })
            .collect()
    }

    /// The motion under a force on each gauge, by the last factors.
    fn response_to(&mut self, forces: &[f64]) -> Vec<Vector6<f64>> {
        let mut motion = vec![Vector6::zeros(); self.forces.residual.len()];
        for (gauge, force) in self.regularisation.gauges.iter().zip(forces) {
            motion[gauge.node(&self.system.0)][gauge.direction] += force;
        }
        self.solve_real(&mut motion);
        motion
    }

    /// What each gauge holds after an iteration; zero if that is next to nothing.
    pub fn gauge_reactions(&self) -> Vec<f64> {
        let system = &self.system.0;
        let reaction = |(i, gauge): (usize, &Gauge)| {
            let (force, scale) = (
                self.regularisation.reaction(i),
                self.regularisation.scales[system.component_index(gauge.part)],
            );
            let borne = if i < system.freedoms().len() {
                0.0
            } else {
                BORNE * self.regularisation.neutral(system, i)
            };
            if force.abs() / gauge.weight(system) > borne.max(IDLE * scale) { force } else { 0.0 }
        };
        self.regularisation.gauges.iter().enumerate().map(reaction).collect()
    }

    /// The [driven motion](Self::driven_motion) of a linear response to the loads of `at`, by the gauges as anchored.
    pub fn driven_by(&mut self, at: &Configuration<T>, response: &[Vector6<T>]) -> Option<Vec<Vector6<f64>>> {
        self.regularisation.stretch(response);
        self.driven_motion(at, &self.gauge_reactions())
    }

    /// The motion that the loads would drive if the held gauges let go of these `reactions`, if any.
    ///
    /// A coarse Petrov–Galerkin rod does not quite balance its moments, which leaves a reaction that no
    /// load stands behind. So this asks for the work of the loads alone.
    pub fn driven_motion(&mut self, at: &Configuration<T>, reactions: &[f64]) -> Option<Vec<Vector6<f64>>> {
        if reactions.iter().all(|&force| force == 0.0) {
            return None;
        }
        self.factor_static(at, Weights::stiffness(&at.stresses)).ok()?;
        let (motion, system) = (self.response_to(reactions), &self.system.0);
        let mut works = vec![[0.0; 2]; system.components().len()];
        for (gauge, force) in self.regularisation.gauges.iter().zip(reactions) {
            works[system.component_index(gauge.part)][0] +=
                force * motion[gauge.node(system)][gauge.direction];
        }
        for (node, force) in system.external_forces(at).iter().enumerate() {
            works[system.component_index(system.layout.owner(node))][1] += force.dot(&motion[node]);
        }
        works.iter().any(|[held, loads]| *held > 0.0 && loads.abs() > FOLLOWS * held).then_some(motion)
    }
}
