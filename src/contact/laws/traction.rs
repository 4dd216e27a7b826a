//! The iterates of a closed contact point.
//!
//! Like the rods' stresses, the normal force and the direction of friction are unknowns of their own, which follow the linearised
//! overlap and slip. The root is the same, but plain Newton does not find it.

use nalgebra::{Matrix3, Vector3};

use super::normal::{AnyContactLaw, Pairing};
use crate::math::{Real, lift, norm, values};

/// A slip that was stored at its limit sticks again, whatever its round-off.
const STUCK: f64 = 1.0 + 1e-9;
/// Friction that is this near to its limit has reached it, but for the error of its iterate.
const AT_LIMIT: f64 = 0.999;

/// What a contact point's force depends on, beside its geometry.
pub(crate) struct Terms<'a, T: Real> {
    pub law: &'a (dyn AnyContactLaw<T> + 'static),
    pub pairing: Pairing<T>,
    pub friction: T,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traction {
    /// The normal force, the overlap at which the law gives it, and the slope there.
    pub force: f64,
    pub overlap: f64,
    pub stiffness: f64,
    /// The slip at which friction is linearised.
    pub slip: Vector3<f64>,
    /// Friction is −μ·force times this, which is no longer than one.
    pub direction: Vector3<f64>,
}

/// Coulomb's law with an elastic `penalty_depth`: the direction for a slip.
pub(crate) fn direction<S: Real>(slip: &Vector3<S>, penalty_depth: S) -> Vector3<S> {
    slip / if is_sliding(&values(slip), penalty_depth.value()) { norm(slip) } else { penalty_depth }
}

fn is_sliding(slip: &Vector3<f64>, penalty_depth: f64) -> bool {
    slip.norm() > STUCK * penalty_depth
}

impl Traction {
    /// One that has just closed, and has no force yet.
    pub fn closing<T: Real>(terms: &Terms<T>, slip: Vector3<f64>) -> Self {
        let penalty_depth = terms.pairing.penalty_depth().value();
        let stiffness = terms.law.tangent(penalty_depth, &terms.pairing)[0] / penalty_depth;
        Self { force: 0.0, overlap: 0.0, stiffness, slip, direction: direction(&slip, penalty_depth) }
    }

    /// As the laws give it.
    pub fn exact<T: Real>(terms: &Terms<T>, overlap: f64, slip: Vector3<f64>) -> Self {
        let [force, stiffness] = terms.law.tangent(overlap, &terms.pairing);
        Self {
            force,
            overlap,
            stiffness,
            slip,
            direction: direction(&slip, terms.pairing.penalty_depth().value()),
        }
    }

    pub fn linearised(&self, overlap: f64) -> f64 {
        self.force + self.stiffness * (overlap - self.overlap)
    }

    /// The stiffness of friction while it sticks.
    pub fn sticking<T: Real>(&self, terms: &Terms<T>) -> f64 {
        (terms.friction / terms.pairing.penalty_depth()).value() * self.force
    }

    /// The normal force by which friction resists more slip. One that has just closed is given that of one penalty depth: else it would slide
    /// freely at first, and a ladder would be found where it has slipped to its limit.
    pub fn bearing(&self, penalty_depth: f64) -> f64 {
        if self.force > 0.0 { self.force } else { self.stiffness * penalty_depth }
    }

    /// Whether friction bears all that it can.
    pub fn is_at_limit(&self) -> bool {
        self.direction.norm() > AT_LIMIT
    }

    pub fn is_sliding(&self, penalty_depth: f64) -> bool {
        is_sliding(&self.slip, penalty_depth)
    }

    /// The direction's derivative by the slip.
    pub fn turning(&self, penalty_depth: f64) -> Matrix3<f64> {
        if !self.is_sliding(penalty_depth) {
            return Matrix3::identity() / penalty_depth;
        }
        let size = self.slip.norm();
        (Matrix3::identity() - self.direction * self.slip.transpose() / size) / size
    }

    /// The normal force and the friction on the first side. Their values are linearised, and their derivatives those of the laws.
    pub fn forces<T: Real>(&self, terms: &Terms<T>, overlap: T, slip: &Vector3<T>) -> (T, Vector3<T>) {
        let own = match T::PARTS {
            1 => self.force.into(),
            _ => {
                let exact = terms.law.force(overlap - overlap.value() + self.overlap, &terms.pairing);
                exact - exact.value() + self.force
            }
        };
        let (change, penalty_depth) =
            (self.stiffness * (overlap.value() - self.overlap), terms.pairing.penalty_depth());
        let beyond = values(slip) - self.slip;
        let turned = direction(&(slip - lift::<T, f64, 3, 1>(&beyond)), penalty_depth)
            + lift::<T, f64, 3, 1>(&(self.turning(penalty_depth.value()) * beyond));
        let lent =
            self.turning(penalty_depth.value()) * beyond * (self.bearing(penalty_depth.value()) - self.force);
        (
            own + change,
            (turned * own + lift::<T, f64, 3, 1>(&(self.direction * change + lent))) * -terms.friction,
        )
    }

    /// Follows an increment to this overlap and slip. Returns what it becomes, unless it opens, and the force by which
    /// that differs from the linearised one.
    pub fn follow<T: Real>(&self, terms: &Terms<T>, overlap: f64, slip: Vector3<f64>) -> (Option<Self>, f64) {
        let (force, penalty_depth) = (self.linearised(overlap), terms.pairing.penalty_depth().value());
        if force <= 0.0 {
            // A steep tangent falls to zero before the law does, and the contact point starts again.
            let next = (overlap > 0.0).then(|| Self::closing(terms, slip));
            return (next, next.map_or(0.0, |own| own.stiffness * overlap) - force);
        }
        // A larger normal force needs less slip for the friction that was found, and more might pass for sliding.
        let share = if self.force > 0.0 && self.is_sliding(penalty_depth) {
            1.0
        } else {
            (self.bearing(penalty_depth) / force).min(1.0)
        };
        let slip = self.slip + (slip - self.slip) * share;
        let turned = direction(&self.slip, penalty_depth) + self.turning(penalty_depth) * (slip - self.slip);
        let [own, stiffness] = terms.law.inverse(force, self.overlap, &terms.pairing);
        let misfit = (stiffness * (overlap - own).abs()).min(force)
            + terms.friction.value() * force * (turned - direction(&slip, penalty_depth)).norm().min(1.0);
        (
            Some(Self { force, overlap: own, stiffness, slip, direction: turned / turned.norm().max(1.0) }),
            misfit,
        )
    }
}
