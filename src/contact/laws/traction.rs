//! The multipliers of a closed contact point: the normal force, and friction as a fraction of its limit (Alart and Curnier, 1991).
//!
//! Each solve of Newton's method updates them from the linearised overlap and slip, so they need no rows in the tangent. Friction
//! is linearised in its primal-dual form (Hintermüller and Stadler, 2006), which does not flip from one side to the other.

use nalgebra::{Matrix3, Vector3, Vector4};

use super::penalty::{Penalty, Terms};
use crate::math::{Real, lift, norm, values};

/// A point stays sliding or sticking until its trial direction is this far beyond the limit, which round-off cannot bring about.
const HYSTERESIS: f64 = 1e-2;
/// Friction that is this near to its limit has reached it, but for the error of its iterate.
const AT_LIMIT: f64 = 0.999;

/// A point that has just closed resists slip as if it bore this fraction of a typical force.
const LIGHT: f64 = 0.2;
/// A slip that turns back, by up to about this many times what it was, is taken to stick.
const RETURN: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traction {
    /// The normal force is linearised: it has this value at this overlap, and this slope.
    pub force: f64,
    pub overlap: f64,
    pub stiffness: f64,
    /// The slip at which friction is linearised.
    pub slip: Vector3<f64>,
    /// Friction is −μ·force times this, which is no longer than one.
    pub direction: Vector3<f64>,
    /// The slip that changes the direction by one while it sticks.
    pub reach: f64,
    /// The normal force by which friction resists more slip. A point that has just closed has one too, or it would slide freely.
    pub bearing: f64,
    pub is_sliding: bool,
}

impl Traction {
    /// One with these multipliers. A law that is soft starts its search for the overlap from a `guess`.
    pub fn new<T: Real>(
        (terms, penalty): (&Terms<T>, &Penalty),
        (force, guess): (f64, f64),
        [direction, slip]: [Vector3<f64>; 2],
    ) -> Self {
        let [overlap, stiffness] = if terms.law.is_rigid() {
            [0.0, penalty.stiffness(force)]
        } else if force > 0.0 {
            terms.law.inverse(force, guess, &terms.pairing)
        } else {
            [0.0, penalty.force / terms.pairing.penalty_depth().value()]
        };
        let bearing = if force > 0.0 { force } else { penalty.bearing };
        let reach = penalty.reach(force, terms.friction.value() * bearing);
        Self { force, overlap, stiffness, slip, direction, reach, bearing, is_sliding: false }.after(false)
    }

    /// The same, for a point that `was_sliding` or was not.
    pub fn after(self, was_sliding: bool) -> Self {
        let limit = if was_sliding { 1.0 - HYSTERESIS } else { 1.0 + HYSTERESIS };
        Self { is_sliding: self.trial().norm() > limit, ..self }
    }

    /// One that has just closed, and has no force yet.
    pub fn closing<T: Real>(scales: (&Terms<T>, &Penalty), slip: Vector3<f64>) -> Self {
        let point = Self::new(scales, (0.0, 0.0), [Vector3::zeros(), slip]);
        let direction = if point.is_sliding { slip.normalize() } else { point.direction };
        Self { direction, bearing: point.bearing * LIGHT, ..point }
    }

    /// The same, where a point that sticks does so until an increment overloads it. Its slip is only an error of the iteration.
    pub fn still(self, was_sliding: bool) -> Self {
        Self { is_sliding: was_sliding && self.after(true).is_sliding, ..self }
    }

    pub fn linearised(&self, overlap: f64) -> f64 {
        self.force + self.stiffness * (overlap - self.overlap)
    }

    /// Whether friction bears all that it can.
    pub fn is_at_limit(&self) -> bool {
        self.direction.norm() > AT_LIMIT
    }

    /// The direction that friction would have if it had no limit.
    fn trial(&self) -> Vector3<f64> {
        self.direction + self.slip / self.reach
    }

    /// The direction's derivative by the trial direction.
    pub fn turning(&self) -> Matrix3<f64> {
        if !self.is_sliding {
            return Matrix3::identity();
        }
        let (trial, size) = (self.trial(), self.trial().norm());
        (Matrix3::identity() - self.direction * trial.transpose() / size) / size
    }

    /// The linearised direction at a `slip`.
    fn turned(&self, slip: &Vector3<f64>) -> Vector3<f64> {
        let start = if self.is_sliding { self.trial().normalize() } else { self.trial() };
        start + self.turning() * (slip - self.slip) / self.reach
    }

    /// The linearised normal force and friction on the first side.
    pub fn forces(&self, friction: f64, overlap: f64, slip: &Vector3<f64>) -> (f64, Vector3<f64>) {
        let pressing = self.linearised(overlap);
        let change = (self.turned(slip) - self.direction) * self.bearing;
        (pressing, (self.direction * pressing + change) * -friction)
    }

    /// The multipliers with the derivatives that those of the kinematics give them, from `known` ones. The normal force comes last.
    pub fn differentiated<T: Real>(
        &self,
        terms: &Terms<T>,
        known: &Vector4<T>,
        (overlap, normal, slip): (T, &Vector3<T>, &Vector3<T>),
    ) -> Vector4<T> {
        let rate = |x: T| x - x.value();
        let force = if terms.law.is_rigid() {
            rate(known.w + overlap * self.stiffness)
        } else {
            rate(terms.law.force(rate(overlap) + self.overlap, &terms.pairing))
        };
        let old = known.xyz().map(rate) + lift::<T, f64, 3, 1>(&self.direction);
        let trial = old - normal * normal.dot(&old) + slip / T::from(self.reach);
        let is_sliding = self.is_sliding && values(&trial).norm() > 0.0;
        let direction = if is_sliding { trial / norm(&trial) } else { trial };
        (direction.map(rate) + lift::<T, f64, 3, 1>(&self.direction)).push(force + self.force)
    }

    /// The friction beyond its limit that it would need to go on sticking at this `slip`, as a normal force.
    pub fn overload(&self, slip: &Vector3<f64>) -> f64 {
        if self.is_sliding { 0.0 } else { self.bearing * (self.turned(slip).norm() - 1.0).max(0.0) }
    }

    /// Follows an increment to this overlap and slip. Returns what it becomes, unless it opens, and the force by which
    /// it still misses its laws.
    pub fn follow<T: Real>(
        &self,
        scales @ (terms, penalty): (&Terms<T>, &Penalty),
        overlap: f64,
        slip: Vector3<f64>,
    ) -> (Option<Self>, f64) {
        let force = self.linearised(overlap);
        if force <= 0.0 {
            // A steep tangent falls to zero before a soft law does, and the contact point starts again.
            let next = (overlap > 0.0).then(|| Self::closing(scales, slip));
            return (next, next.map_or(0.0, |next| next.stiffness * overlap) - force);
        }
        // The friction that was found is a lesser fraction of a larger normal force.
        let is_borne = self.force > 0.0 && self.is_sliding;
        let fraction = if is_borne { 1.0 } else { (self.bearing / force).min(1.0) };
        let turned = self.direction + (self.turned(&slip) - self.direction) * fraction;
        let direction = turned / turned.norm().max(1.0);
        let mut next = Self::new(scales, (force, self.overlap), [direction, slip])
            .after(turned.norm() > 1.0 || self.is_sliding);
        if self.is_sliding
            && (direction + slip / (RETURN * self.slip.norm()).max(next.reach)).norm() < 1.0 - HYSTERESIS
        {
            next.is_sliding = false;
        }
        let allowance = penalty.allowance(force);
        let unmet = ((overlap - next.overlap).abs() - allowance - penalty.leeway).max(0.0);
        let astray = if slip.norm() > allowance { (next.turned(&slip) - direction).norm() } else { 0.0 };
        let beyond = (turned.norm() - 1.0).max(0.0);
        let rubbing = terms.friction.value() * force * (astray + beyond).min(1.0);
        (Some(next), (next.stiffness * unmet).min(force) + rubbing)
    }
}
