//! The trait for perfect bilateral constraints.

use std::sync::Arc;

use nalgebra::{Matrix6, Vector3, Vector6};
use num_dual::Dual2;

use super::drive::Drives;
use crate::error::Result;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, Real, lift, values};
use crate::system::load::Wrench;

/// Up to six equations between the poses of two points, held exactly by multipliers.
///
/// `T` is the model's scalar. Dual numbers give the reactions and their stiffness. This is a whole
/// implementation, a link that keeps its length:
///
/// ```
/// use cosserat::math::norm;
/// use cosserat::nalgebra::Vector6;
/// use cosserat::prelude::*;
///
/// #[derive(Clone)]
/// struct Link(f64);
///
/// impl Constraint for Link {
///     fn equations(&self) -> usize {
///         1
///     }
///
///     fn gap<S: Real>(&self, _time: S, a: &Pose<S>, b: &Pose<S>) -> Vector6<S> {
///         Vector6::x() * (norm(&(b.position - a.position)) - self.0)
///     }
/// }
/// ```
pub trait Constraint<T: Real = f64>: Clone + Send + Sync + 'static {
    /// How many entries of the gap count, from one to six.
    fn equations(&self) -> usize;

    /// What must vanish. Entries beyond [`equations`](Self::equations) are ignored.
    fn gap<S: Real>(&self, time: S, a: &Pose<S>, b: &Pose<S>) -> Vector6<S>;

    /// Called once as the model is built, with the poses that the two points start with.
    ///
    /// # Errors
    /// Return [`Error::invalid`](crate::Error::invalid) to refuse the model.
    fn attach(&mut self, _start: &Attachment<T>) -> Result<()> {
        Ok(())
    }

    /// The point about which the reaction's moment is reported, given the second point's pose.
    fn centre(&self, b: &Pose<T>) -> Vector3<T> {
        b.position
    }

    /// How far a step from `time` may go. A gap that repeats with every turn of a driven support
    /// must not be stepped over.
    fn longest_step(&self, _time: f64) -> f64 {
        f64::INFINITY
    }

    /// What a driven support's whole motion from t = 0 to 1 adds to the gap, to first order in that motion:
    /// what linear buckling scales. Provided for a gap that is linear in it.
    fn linear_drive(&self, a: &Pose<T>, b: &Pose<T>) -> Vector6<T> {
        self.gap(T::one(), a, b) - self.gap(T::zero(), a, b)
    }

    /// The gradient of `multipliers`·gap by each point's six unknowns. Provided by dual numbers.
    fn gradient<S: Real>(
        &self,
        time: S,
        a: &Pose<S>,
        b: &Pose<S>,
        multipliers: &Vector6<S>,
    ) -> [Wrench<S>; 2] {
        dual_gradient(self, time, [a, b], multipliers)
    }

    /// The derivatives of the gap and of that gradient by the unknowns of point 0 or 1. With none, dual numbers find them; override it only for speed.
    fn derivatives(
        &self,
        _time: f64,
        _poses: [&Pose<T>; 2],
        _multipliers: &Vector6<T>,
        _side: usize,
    ) -> Option<ConstraintJacobian> {
        None
    }

    /// Its prescribed motion, if that is all of it that depends on t. Steps then follow it, and a run can [change](crate::analysis::Run::set_shift) it.
    fn drives(&self) -> Option<&Drives<T>> {
        None
    }

    /// The same, to be changed. It is then [attached](Self::attach) anew.
    fn drives_mut(&mut self) -> Option<&mut Drives<T>> {
        None
    }
}

/// The start of two joined points.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attachment<T: Real = f64> {
    /// The first point's pose.
    pub a: Pose<T>,
    /// The second point's pose.
    pub b: Pose<T>,
    /// Where a joint would lie: on a rod if there is one, else on a body; on the second if both.
    pub centre: Vector3<T>,
}

/// Two poses, with the one at `side` varied.
fn vary<T: Real>(poses: [&Pose<T>; 2], side: usize) -> [Pose<Jet<T>>; 2] {
    [0, 1].map(|i| if i == side { poses[i].varied() } else { poses[i].map(Jet::constant) })
}

pub(crate) fn dual_gradient<T: Real, S: Real>(
    constraint: &impl Constraint<T>,
    time: S,
    poses: [&Pose<S>; 2],
    multipliers: &Vector6<S>,
) -> [Wrench<S>; 2] {
    [0, 1].map(|side| {
        let [a, b] = vary(poses, side);
        let rows = jacobian(&constraint.gap(Jet::constant(time), &a, &b));
        let work = (0..constraint.equations()).map(|i| rows.row(i).transpose() * multipliers[i]);
        Wrench::from_vector(&work.fold(Vector6::zeros(), |sum, term| sum + term))
    })
}

/// A constraint's gap and gradient.
pub(crate) struct Closure<T> {
    pub gap: Vector6<T>,
    pub gradient: [Vector6<T>; 2],
}

/// The derivatives of a constraint by one point's unknowns.
#[derive(Clone, Copy, Debug)]
pub struct ConstraintJacobian {
    /// That of the gap.
    pub gap: Matrix6<f64>,
    /// That of the [gradient](Constraint::gradient) at each point.
    pub gradient: [Matrix6<f64>; 2],
}

fn reaction<T: Real, S: Real>(
    constraint: &impl Constraint<T>,
    time: S,
    [a, b]: [&Pose<S>; 2],
    multipliers: &Vector6<S>,
) -> Closure<S> {
    let mut gap = constraint.gap(time, a, b);
    gap.iter_mut().skip(constraint.equations()).for_each(|unused| *unused = S::zero());
    Closure { gap, gradient: constraint.gradient(time, a, b, multipliers).map(Wrench::to_vector) }
}

/// A constraint at the scalars that assembly needs.
pub(crate) trait AnyConstraint<T: Real>: Send + Sync {
    fn drives(&self) -> Option<&Drives<T>>;
    /// A copy with these drives.
    fn driven(&self, drives: &Drives<T>) -> Arc<dyn AnyConstraint<T>>;
    fn written_jacobian(
        &self,
        time: f64,
        poses: [&Pose<T>; 2],
        multipliers: &Vector6<T>,
        side: usize,
    ) -> Option<ConstraintJacobian>;
    fn name(&self) -> &'static str;
    fn attached(&self, start: &Attachment<T>) -> Result<Arc<dyn AnyConstraint<T>>>;
    fn equations(&self) -> usize;
    fn centre(&self, b: &Pose<T>) -> Vector3<T>;
    fn longest_step(&self, time: f64) -> f64;
    fn linear_drive(&self, poses: [&Pose<T>; 2]) -> Vector6<T>;
    fn reaction(&self, time: f64, poses: [&Pose<T>; 2], multipliers: &Vector6<T>) -> Closure<T>;
    /// By the unknowns of point 0 or 1; or, for `side` 2, by the time in the first column.
    fn jacobian(
        &self,
        time: f64,
        poses: [&Pose<T>; 2],
        multipliers: &Vector6<T>,
        side: usize,
    ) -> ConstraintJacobian;
    /// The gap with its first two time derivatives.
    fn moving_gap(&self, time: f64, poses: [&Pose<Dual2<T>>; 2]) -> Vector6<Dual2<T>>;
}

impl<T: Real, C: Constraint<T>> AnyConstraint<T> for C {
    fn drives(&self) -> Option<&Drives<T>> {
        Constraint::drives(self)
    }

    fn driven(&self, drives: &Drives<T>) -> Arc<dyn AnyConstraint<T>> {
        let mut constraint = self.clone();
        if let Some(old) = constraint.drives_mut() {
            old.clone_from(drives);
        }
        Arc::new(constraint)
    }

    fn written_jacobian(
        &self,
        time: f64,
        poses: [&Pose<T>; 2],
        multipliers: &Vector6<T>,
        side: usize,
    ) -> Option<ConstraintJacobian> {
        self.derivatives(time, poses, multipliers, side)
    }

    fn name(&self) -> &'static str {
        std::any::type_name::<C>()
    }

    #[inline(never)]
    fn attached(&self, start: &Attachment<T>) -> Result<Arc<dyn AnyConstraint<T>>> {
        let mut constraint = self.clone();
        constraint.attach(start)?;
        Ok(Arc::new(constraint))
    }

    fn equations(&self) -> usize {
        Constraint::equations(self)
    }

    fn centre(&self, b: &Pose<T>) -> Vector3<T> {
        Constraint::centre(self, b)
    }

    fn longest_step(&self, time: f64) -> f64 {
        Constraint::longest_step(self, time)
    }

    #[inline(never)]
    fn linear_drive(&self, [a, b]: [&Pose<T>; 2]) -> Vector6<T> {
        let mut drive = Constraint::linear_drive(self, a, b);
        drive.iter_mut().skip(Constraint::equations(self)).for_each(|unused| *unused = T::zero());
        drive
    }

    #[inline(never)]
    fn reaction(&self, time: f64, poses: [&Pose<T>; 2], multipliers: &Vector6<T>) -> Closure<T> {
        reaction(self, T::from(time), poses, multipliers)
    }

    #[inline(never)]
    fn jacobian(
        &self,
        time: f64,
        poses: [&Pose<T>; 2],
        multipliers: &Vector6<T>,
        side: usize,
    ) -> ConstraintJacobian {
        let [a, b] = vary(poses, side);
        let time = if side == 2 { Jet::variable(T::from(time), 0) } else { Jet::from(time) };
        let reaction = reaction(self, time, [&a, &b], &lift(multipliers));
        let real = |vector: &Vector6<Jet<T>>| values(&jacobian(vector));
        ConstraintJacobian { gap: real(&reaction.gap), gradient: reaction.gradient.each_ref().map(real) }
    }

    #[inline(never)]
    fn moving_gap(&self, time: f64, [a, b]: [&Pose<Dual2<T>>; 2]) -> Vector6<Dual2<T>> {
        self.gap(Dual2::new(T::from(time), T::one(), T::zero()), a, b)
    }
}
