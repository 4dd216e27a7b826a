//! The penalty of the augmented Lagrangian, which decides how fast the multipliers converge, and not what they converge to.
//!
//! It follows the error of the iteration, as in stabilised SQP (Wright, 1998). Far from the root, contact is soft, so that whole
//! stretches of a rod can open or slip in one solve. Near it, contact is all but rigid, and redundant points still share their load.

use super::normal::{AnyContactLaw, Pairing};
use crate::math::Real;

pub(crate) fn knob(i: usize) -> f64 {
    static K: std::sync::LazyLock<Vec<f64>> = std::sync::LazyLock::new(|| {
        [
            ("K0", 0.03),
            ("K1", 0.1),
            ("K2", 1e-9),
            ("K3", 1e6),
            ("K4", 0.1),
            ("K5", 10.0),
            ("K6", 1.0),
            ("K7", 20.0),
            ("K8", 1.0),
            ("K9", 1.0),
            ("K10", 3.0),
            ("K11", 1.0),
            ("K12", 1.0),
            ("K13", 128.0),
            ("K14", 1.5),
            ("K15", 1.0),
            ("K16", 0.0),
            ("K17", 0.0),
            ("K18", 1.0),
        ]
        .iter()
        .map(|(n, d)| std::env::var(n).map_or(*d, |v| v.parse().unwrap()))
        .collect()
    });
    K[i]
}

/// What a contact point's force depends on, beside its geometry.
pub(crate) struct Terms<'a, T: Real> {
    pub law: &'a (dyn AnyContactLaw<T> + 'static),
    pub pairing: Pairing<T>,
    pub friction: T,
}

/// The scales of one contact point in one iteration.
#[derive(Clone, Copy)]
pub(crate) struct Penalty {
    /// A force that is typical of it, and stands in for its own until it has one.
    pub force: f64,
    /// The overlap over which the force doubles at the root, and how much is added to that for the present error.
    pub tolerance: f64,
    pub softness: f64,
    /// The normal force by which its friction resists before it has one.
    pub bearing: f64,
    /// The stiffness m/h² of its mass in a time step.
    pub inertia: f64,
    /// The round-off of a gap.
    pub noise: f64,
}

impl Penalty {
    /// The stiffness at the root.
    fn hardest(&self, force: f64) -> f64 {
        (force + self.force) / self.tolerance + knob(3) * self.inertia
    }

    /// The stiffness of a point that bears `force`.
    pub fn stiffness(&self, force: f64) -> f64 {
        let compliance = self.softness / (force + self.force + knob(5) * self.inertia * self.softness);
        (compliance + self.hardest(force).recip()).recip()
    }

    /// The slip over which friction rises to its `limit`.
    pub fn reach(&self, force: f64, limit: f64) -> f64 {
        knob(6) * self.softness + (limit / self.hardest(force)).max(1e2 * self.noise)
    }

    /// The overlap or the slip that a point with this `force` may be left with.
    pub fn allowance(&self, force: f64) -> f64 {
        ((force + self.force) / self.hardest(force)).max(self.noise)
    }
}
