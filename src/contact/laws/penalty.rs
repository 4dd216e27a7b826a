//! The penalty of the augmented Lagrangian, which decides how fast the multipliers converge, and not what they converge to.
//!
//! Contact starts all but rigid, and redundant points still share their load. Where that gives forces of no use it is softened, so that
//! whole stretches of a rod can open or slip in one solve, and hardened again with the error, as in stabilised SQP (Wright, 1998).

use super::normal::{AnyContactLaw, Pairing};
use crate::math::Real;

/// The overlap or the slip that is left at a root, as a fraction of the part's length.
pub(crate) const TOLERANCE: f64 = 3e-10;
/// In a time step, the penalty is at least so many times m/h² while it is soft, and at the root.
const OVER_INERTIA: [f64; 2] = [10.0, 1e6];
/// Softened friction gives way this many times further than the surface does.
const SUPPLE: f64 = 30.0;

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
    /// The overlap that a rough root may be left with.
    pub leeway: f64,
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
        (force + self.force) / self.tolerance + OVER_INERTIA[1] * self.inertia
    }

    /// The stiffness of a point that bears `force`.
    pub fn stiffness(&self, force: f64) -> f64 {
        let compliance =
            self.softness / (force + self.force + OVER_INERTIA[0] * self.inertia * self.softness);
        (compliance + self.hardest(force).recip()).recip()
    }

    /// The slip over which friction rises to its `limit`.
    pub fn reach(&self, force: f64, limit: f64) -> f64 {
        SUPPLE * self.softness + (limit / self.hardest(force)).max(1e2 * self.noise)
    }

    /// The overlap or the slip that a point with this `force` may be left with.
    pub fn allowance(&self, force: f64) -> f64 {
        ((force + self.force) / self.hardest(force)).max(self.noise)
    }
}
