//! What a term with inequality constraints adds to Newton's method.

use nalgebra::Vector6;

use super::configuration::Configuration;
use crate::math::{Pose, Real};

/// A question about the inequality constraints of a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// Some are active.
    Active,
    /// Some are about to be, and have no force yet.
    Imminent,
    /// Some are broken, and have no force yet.
    Violated,
    /// The active ones leave the equilibrium all but indeterminate.
    Indeterminate,
    /// The active ones act on points that have no mass of their own.
    Pointwise,
    /// The straight way from the start of the step breaks one, though its end does not.
    Crossed,
    /// One has become active and inactive again within the step, unseen.
    Missed,
}

/// How well the forces that an increment has left fit their laws.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Fit {
    /// The most by which a violation exceeds that of its force, in penalty depths.
    pub excess: f64,
    /// The sum of the forces.
    pub total: f64,
    /// The sum of those that had the wrong sign.
    pub pulled: f64,
    /// The sum of what the linearisation missed.
    pub missed: f64,
}

/// The inequality constraints of a [`Term`](super::Term), held by an augmented Lagrangian whose multipliers are iterates in its state.
///
/// Newton's method finds each increment on frozen geometry, as often as [`update_iterates`](Self::update_iterates) asks. It
/// then takes the fraction that [`max_step`](Self::max_step) allows, and calls [`moved`](Self::moved).
pub trait Unilateral<T: Real = f64> {
    /// Whether a condition holds.
    fn is(&self, condition: Condition, at: &Configuration<T>) -> bool;

    /// Starts an iteration. Returns the poses to start from, if the way to those of `at` breaks a constraint.
    fn begin(&self, at: &mut Configuration<T>) -> Option<Vec<Pose>>;

    /// Brings the iterates to where an increment leads, to first order.
    fn update_iterates(&self, at: &mut Configuration<T>, increment: &[Vector6<T>]) -> Fit;

    /// The fraction of an increment that can be taken without passing through a constraint.
    fn max_step(&self, at: &mut Configuration<T>, increment: &[Vector6<f64>]) -> f64;

    /// Finds the constraints that are near the new poses. An iteration that `is_cycling` goes round its root.
    fn moved(&self, at: &mut Configuration<T>, is_cycling: bool);

    /// Ends an iteration that has converged.
    fn finish(&self, _at: &mut Configuration<T>) {}

    /// How far the direction of any active constraint has turned since the start of the step, in radians.
    fn turn(&self, _at: &Configuration<T>) -> f64 {
        0.0
    }

    /// The energy that a small motion puts into the [stiffened](super::Phase::Stiffen) penalties.
    fn penalty_energy(&self, _at: &Configuration<T>, _motion: &[Vector6<f64>]) -> f64 {
        0.0
    }
}
