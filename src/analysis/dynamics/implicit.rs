//! The implicit stages of a model. The unknowns stay (δr, δφ), so the constraints need no scaling by the step.

use nalgebra::{Matrix3, Vector6};

use super::stages::add_velocities;
use crate::analysis::integrator::{GroupStep, Linear};
use crate::analysis::solver::newton::{Newton, Problem};
use crate::element::Rates;
use crate::error::Failure;
use crate::linear::BlockMatrix;
use crate::math::{Pose, Real, so3, split, values};
use crate::system::{Assembly, Configuration, Forces, Gap, Weights};

/// The accelerations for which u = `base` + `step`·u̇.
fn set_accelerations<T: Real>(at: &mut Configuration<T>, base: &[T], step: f64) {
    let scale = T::from(step.recip());
    for ((acceleration, u), &start) in
        at.accelerations.iter_mut().zip(&at.velocities).zip(base.as_chunks::<6>().0)
    {
        *acceleration = (u - Vector6::from(start)) * scale;
    }
}

/// y = base + step·ẏ
pub(super) struct Implicit<'a, T> {
    pub base: &'a [T],
    pub step: f64,
    /// ∂ω/∂φ at each node.
    pub angular: &'a mut [Matrix3<f64>],
}

impl<T: Real> Implicit<'_, T> {
    /// The coordinates and the accelerations that the velocities imply.
    pub fn follow_velocities(&self, system: &Assembly<T>, at: &mut Configuration<T>) {
        system.kinematics.step_coordinates(at, self.base, self.step);
        set_accelerations(at, &self.base[at.coordinates.len()..], self.step);
    }

    fn factor_amended(
        &mut self,
        newton: &mut Newton<T>,
        at: &Configuration<T>,
        amend: &dyn Fn(&[Matrix3<f64>], &mut BlockMatrix),
    ) -> Result<(), Failure> {
        newton.system.0.kinematics.implicit_rates(at, self.step, self.angular);
        let rates =
            Rates { linear: self.step.recip(), angular: self.angular, acceleration: self.step.recip() };
        let tangent = Weights { rates: Some(rates), ..Weights::stiffness(&at.stresses) };
        newton.factor(at, tangent, &|matrix| amend(self.angular, matrix))
    }
}

impl<T: Real> Problem<T> for Implicit<'_, T> {
    fn factor(&mut self, newton: &mut Newton<T>, at: &Configuration<T>) -> Result<(), Failure> {
        self.factor_amended(newton, at, &|_, _| ())
    }

    fn apply(&mut self, system: &Assembly<T>, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        add_velocities(at, increment, self.step, self.angular);
        self.follow_velocities(system, at);
    }
}

/// The same with the gaps of the step's end.
pub(super) struct HeldAtEnd<'a, T: Real> {
    pub stage: Implicit<'a, T>,
    pub end: &'a Linear<'a, T>,
    /// The end's time and poses.
    pub last: Configuration<T>,
}

impl<T: Real> Problem<T> for HeldAtEnd<'_, T> {
    fn residual(&mut self, system: &Assembly<T>, at: &Configuration<T>, forces: &mut Forces<T>) {
        system.residual(at, forces);
        self.place_end(system, at);
        system.set_gaps(Gap::Position, &self.last, forces);
    }

    fn factor(&mut self, newton: &mut Newton<T>, at: &Configuration<T>) -> Result<(), Failure> {
        let (system, Self { stage, end, last }) = (newton.system.clone(), self);
        let (mut gaps, gain) = (BlockMatrix::zeros(&system.0.layout.pattern), end.step / stage.step);
        system.0.tangent(last, Weights::CONSTRAINTS, &mut newton.forces, &mut gaps);
        let turns = system.0.kinematics.end_turns(
            (stage.base, stage.step),
            &at.velocities,
            (&last.coordinates, gain),
        );
        stage.factor_amended(newton, at, &|angular, matrix| {
            let (pattern, nodes) = (&system.0.layout.pattern, system.0.layout.nodes());
            let each = |i: usize, row: usize, column: usize| {
                if row >= nodes && column < nodes {
                    let turned = gaps.blocks[i].fixed_columns::<3>(3) * (turns[column] * angular[column]);
                    matrix.blocks[i] = gaps.blocks[i] * gain;
                    matrix.blocks[i].fixed_columns_mut::<3>(3).copy_from(&turned);
                }
            };
            pattern.for_each_block(|chain, _| pattern.chains[chain].multipliers > 0, each);
        })
    }

    fn apply(&mut self, system: &Assembly<T>, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        self.stage.apply(system, at, increment);
    }
}

impl<T: Real> HeldAtEnd<'_, T> {
    fn place_end(&mut self, system: &Assembly<T>, at: &Configuration<T>) {
        let gain = self.end.step / self.stage.step;
        for (i, own) in self.last.coordinates.iter_mut().enumerate() {
            *own = self.end.base[i] + (at.coordinates[i] - self.stage.base[i]) * gain;
        }
        system.kinematics.place(&mut self.last);
    }
}

/// A step on the group. It leaves the coordinates as they were.
pub(super) struct OnGroup<'a, T: Real> {
    pub start: Vec<Pose<T>>,
    pub step: &'a GroupStep<T>,
    pub angular: &'a mut [Matrix3<f64>],
}

impl<T: Real> OnGroup<'_, T> {
    /// ∂Δ/∂u
    fn reach(&self) -> f64 {
        self.step.motion.1 / self.step.velocities.1
    }

    /// Δ at each node.
    fn motions(&self, accelerations: &[Vector6<T>]) -> impl Iterator<Item = Vector6<T>> {
        let (known, gain) = &self.step.motion;
        let known = known.as_slice().as_chunks::<6>().0.iter();
        known.zip(accelerations).map(|(&known, rate)| Vector6::from(known) + rate * T::from(*gain))
    }

    /// The accelerations and the poses that the velocities imply.
    pub fn follow_velocities(&self, at: &mut Configuration<T>) {
        set_accelerations(at, self.step.velocities.0.as_slice(), self.step.velocities.1);
        for ((pose, start), motion) in
            at.poses.iter_mut().zip(&self.start).zip(self.motions(&at.accelerations))
        {
            *pose = start.moved(&motion);
        }
    }
}

impl<T: Real> Problem<T> for OnGroup<'_, T> {
    fn factor(&mut self, newton: &mut Newton<T>, at: &Configuration<T>) -> Result<(), Failure> {
        let rate = |motion: Vector6<T>| so3::inverse_tangent(&split(&values(&motion)).1) / self.reach();
        let angular: Vec<_> = self.motions(&at.accelerations).map(rate).collect();
        self.angular.copy_from_slice(&angular);
        let rates = Rates {
            linear: self.reach().recip(),
            angular: &angular,
            acceleration: self.step.velocities.1.recip(),
        };
        newton.factor_static(at, Weights { rates: Some(rates), ..Weights::stiffness(&at.stresses) })
    }

    fn apply(&mut self, _: &Assembly<T>, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        add_velocities(at, increment, self.reach(), self.angular);
        self.follow_velocities(at);
    }
}
