//! Modes that owe something to the penalties of their contact points.

use nalgebra::Vector6;

use super::solution::Solved;
use crate::analysis::solver::shift_invert::{right_side, to_twists};
use crate::linear::eigen::Pair;
use crate::system::{Assembly, Configuration, Operator};

/// The fraction of its energy that a mode has in the penalties, at least, if parts only bounce on them.
const BOUNCES: f64 = 0.1;

/// A mode's twists, and its modal mass.
fn motion(system: &Assembly<f64>, at: &Configuration<f64>, pair: &Pair) -> (Vec<Vector6<f64>>, f64) {
    let motion = to_twists(system, &pair.vector[0]);
    let momenta = right_side(system, &pair.vector[0], |x, product| {
        system.subtract_product(Operator::Mass, at, x, product)
    });
    let inertia = motion.iter().zip(momenta).map(|(own, momentum)| own.dot(&momentum)).sum();
    (motion, inertia)
}

impl Solved {
    /// Drops the modes from the first on in which parts only bounce on the penalties. None with an ω² below `least` does.
    pub(super) fn drop_penalty_modes(&mut self, system: &Assembly<f64>, at: &Configuration<f64>, least: f64) {
        let is_bounce = |pair: &Pair| {
            let (motion, inertia) = motion(system, at, pair);
            system.unilaterals().map(|constraints| constraints.penalty_energy(at, &motion)).sum::<f64>()
                > BOUNCES * pair.value.re * inertia
        };
        let kept = self
            .pairs
            .iter()
            .position(|pair| pair.value.re > least && is_bounce(pair))
            .unwrap_or(self.pairs.len());
        self.pairs.truncate(kept);
        self.stresses.truncate(kept);
    }
}
