//! An [`Element`] behind virtual calls, so that one model can mix elements and nothing above the
//! rod is generic over them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nalgebra::{Matrix6, Vector6};
use num_dual::{Dual, Dual2, Dual64};

use super::{ForceJob, Mesh, TangentJob, sweep};
use crate::element::{Element, Inertia, PetrovGalerkin, dual};
use crate::interpolation::{CrossSection, Interpolation, pose_jacobians};
use crate::limits;

use crate::math::{Basis, Pose, QuadraturePoint, Real};

/// Any [`Element`], as a value that can be chosen at run time.
#[derive(Clone)]
pub struct Formulation<T: Real = f64>(pub(crate) Arc<dyn Kernel<T>>);

opaque_debug!(Formulation<T>);

impl<T: Real> Formulation<T> {
    /// The Petrov–Galerkin element with this interpolation.
    pub fn new(interpolation: impl Interpolation) -> Self {
        Self::from_element(PetrovGalerkin(interpolation))
    }

    /// Wraps an element.
    pub fn from_element(element: impl Element) -> Self {
        Self(Arc::new(element))
    }

    /// The degrees that it can be used with.
    pub fn degrees(&self) -> RangeInclusive<usize> {
        let degrees = self.0.degrees();
        *degrees.start().max(&1)..=*degrees.end().min(&limits::DEGREE)
    }

    pub(crate) fn nearest_degree(&self, wanted: usize) -> usize {
        let degrees = self.degrees();
        wanted.min(*degrees.end()).max(*degrees.start())
    }
}

type Rule<'a> = &'a [QuadraturePoint];

pub(crate) trait Kernel<T: Real>: Send + Sync {
    // The hot loops, each over a run of elements.
    fn forces(&self, mesh: &Mesh<T>, job: ForceJob<T>);
    fn tangent(&self, mesh: &Mesh<T>, job: TangentJob<T>);

    fn degrees(&self) -> RangeInclusive<usize>;
    fn jumps_at_half_turn(&self) -> bool;
    fn section(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T>;
    fn pose_jacobians(&self, basis: &Basis, nodes: &[Pose<T>], jacobians: &mut [Matrix6<T>]) -> Pose<T>;
    fn moving_pose(&self, basis: &Basis, nodes: &[Pose<Dual2<T>>]) -> Pose<Dual2<T>>;
    fn strains(&self, rule: Rule, nodes: &[Pose<T>], each: &mut dyn FnMut(usize, &Vector6<T>));
    fn strain_rates(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual<T>>],
        each: &mut dyn FnMut(usize, &Vector6<Dual<T>>),
    );
    fn moving_strains(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual2<T>>],
        each: &mut dyn FnMut(usize, &Vector6<Dual2<T>>),
    );
    fn gradient_rates(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual64>],
        each: &mut dyn FnMut(usize, usize, &Matrix6<Dual64>),
    );
    fn stress_forces(
        &self,
        rule: Rule,
        nodes: &[Pose<T>],
        stress: &dyn Fn(usize) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    );
    fn mass_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        accelerations: &[Vector6<T>],
        forces: &mut [Vector6<T>],
    );
}

impl<T: Real, E: Element> Kernel<T> for E {
    fn forces(&self, mesh: &Mesh<T>, job: ForceJob<T>) {
        sweep::forces(self, mesh, job);
    }

    fn tangent(&self, mesh: &Mesh<T>, job: TangentJob<T>) {
        sweep::tangent(self, mesh, job);
    }

    fn degrees(&self) -> RangeInclusive<usize> {
        self.interpolation().degrees()
    }

    fn jumps_at_half_turn(&self) -> bool {
        self.interpolation().jumps_at_half_turn()
    }

    fn section(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        self.interpolation().evaluate(basis, nodes)
    }

    fn pose_jacobians(&self, basis: &Basis, nodes: &[Pose<T>], jacobians: &mut [Matrix6<T>]) -> Pose<T> {
        pose_jacobians(self.interpolation(), basis, nodes, jacobians)
    }

    fn moving_pose(&self, basis: &Basis, nodes: &[Pose<Dual2<T>>]) -> Pose<Dual2<T>> {
        self.interpolation().evaluate(basis, nodes).pose()
    }

    fn strains(&self, rule: Rule, nodes: &[Pose<T>], each: &mut dyn FnMut(usize, &Vector6<T>)) {
        dual::strains(self, rule, nodes, each);
    }

    fn strain_rates(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual<T>>],
        each: &mut dyn FnMut(usize, &Vector6<Dual<T>>),
    ) {
        dual::strains(self, rule, nodes, each);
    }

    fn moving_strains(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual2<T>>],
        each: &mut dyn FnMut(usize, &Vector6<Dual2<T>>),
    ) {
        dual::strains(self, rule, nodes, each);
    }

    fn gradient_rates(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual64>],
        each: &mut dyn FnMut(usize, usize, &Matrix6<Dual64>),
    ) {
        self.strain_gradients(rule, nodes, each);
    }

    fn stress_forces(
        &self,
        rule: Rule,
        nodes: &[Pose<T>],
        stress: &dyn Fn(usize) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        self.internal_forces(rule, nodes, |k, _| stress(k), forces);
    }

    fn mass_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        accelerations: &[Vector6<T>],
        forces: &mut [Vector6<T>],
    ) {
        let rest = [Vector6::zeros(); limits::NODES];
        self.inertial_forces(rule, inertia, &rest[..forces.len()], accelerations, forces);
    }
}
