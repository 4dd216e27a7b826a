//! An [`Element`] behind virtual calls, so that one model can mix elements and nothing above the
//! rod is generic over them.

use std::any::Any;
use std::ops::RangeInclusive;
use std::sync::Arc;

use nalgebra::{Matrix6, Vector6};
use num_dual::{Dual, Dual2, Dual64};

use super::linearisation::Linearisation;
use super::{ForceJob, Mesh, TangentJob, sweep};
use crate::element::{Element, Galerkin, Inertia, Integral, PetrovGalerkin, Rates};
use crate::interpolation::{
    CrossSection, Interpolation, QuaternionLagrange, ShapeFunctions, Shared, pose_jacobians,
};
use crate::limits;
use crate::math::jet::Jet;
use crate::math::{Basis, Pose, QuadraturePoint, Real};

/// Any [`Element`], as a value that can be chosen at run time.
#[derive(Clone)]
pub struct Formulation<T: Real = f64>(
    pub(crate) Arc<dyn Kernel<T>>,
    /// The Galerkin element with the same interpolation, unless a whole element was given.
    pub(crate) Option<Arc<dyn Kernel<T>>>,
);

opaque_debug!(Formulation<T>);

impl<T: Real> Formulation<T> {
    /// This interpolation, in the element that the rod's [`method`](super::Rod::method) chooses.
    pub fn new(interpolation: impl Interpolation) -> Self {
        let interpolation = Arc::new(interpolation);
        let share = || Shared(interpolation.clone());
        Self(Arc::new(PetrovGalerkin(share())), Some(Arc::new(Galerkin(share()))))
    }

    /// Wraps an element.
    pub fn from_element(element: impl Element) -> Self {
        Self(Arc::new(element), None)
    }

    /// The degrees that it can be used with.
    pub fn degrees(&self) -> RangeInclusive<usize> {
        let degrees = self.0.degrees();
        *degrees.start().max(&1)..=*degrees.end().min(&limits::DEGREE)
    }

    /// The nodes that each further element of a degree adds.
    pub(crate) fn stride(&self, degree: usize) -> usize {
        self.0.shape_functions().map_or(degree, |own| own.stride(degree))
    }

    pub(crate) fn nearest_degree(&self, wanted: usize) -> usize {
        let degrees = self.degrees();
        wanted.min(*degrees.end()).max(*degrees.start())
    }
}

type Rule<'a> = &'a [QuadraturePoint];

pub(crate) trait Kernel<T: Real>: Any + Send + Sync {
    // The hot loops, each over a run of elements.
    fn forces(&self, mesh: &Mesh<T>, job: ForceJob<T>);
    fn tangent(&self, mesh: &Mesh<T>, job: TangentJob<T>);

    fn name(&self) -> &'static str;
    fn degrees(&self) -> RangeInclusive<usize>;
    fn jumps_at_half_turn(&self) -> bool;
    fn shape_functions(&self) -> Option<&dyn ShapeFunctions>;
    fn quadrature(&self, integral: Integral, degree: usize) -> Option<Vec<(f64, f64)>>;
    fn test_functions(&self, basis: &Basis, nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>>;
    fn posed_inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        nodes: &[Pose<T>],
        motion: [&[Vector6<T>]; 2],
    ) -> Option<Vec<Vector6<T>>>;
    fn posed_inertial_jets(
        &self,
        rule: Rule,
        inertia: &[Inertia<Jet<f64>>],
        nodes: &[Pose<Jet<f64>>],
        motion: [&[Vector6<Jet<f64>>]; 2],
    ) -> Option<Vec<Vector6<Jet<f64>>>>;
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
    fn inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        motion: [&[Vector6<T>]; 2],
        forces: &mut [Vector6<T>],
    );
    fn inertia_tangent(
        &self,
        rule: Rule,
        inertia: &[Inertia],
        velocities: &[Vector6<f64>],
        rates: &Rates,
        blocks: &mut [Matrix6<f64>],
    );
    fn strain_gradients(&self, rule: Rule, nodes: &[Pose], each: &mut dyn FnMut(usize, usize, &Matrix6<f64>));
    /// With the stresses' gradients as given, by point and then by node.
    fn stiffness(
        &self,
        rule: Rule,
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        gradients: &[Matrix6<f64>],
        blocks: &mut [Matrix6<f64>],
    );
    /// The stiffness, the tangent of the constant inertia and the strain gradients, by dual numbers through the element's
    /// values alone. None on a model of dual numbers, whose build it would slow.
    fn by_duals(&self, point: &Linearisation) -> Option<[Vec<Matrix6<f64>>; 3]>;
}

impl Linearisation<'_> {
    /// What [`Kernel::by_duals`] gives, but as the element has it.
    pub fn own<T: Real>(&self, kernel: &dyn Kernel<T>) -> [Vec<Matrix6<f64>>; 3] {
        let ([rule, full_rule], [mut stiffness, mut inertia, mut strains]) = (self.rules, self.zeros());
        kernel.stiffness(rule, self.nodes, self.stresses, self.gradients, &mut stiffness);
        kernel.inertia_tangent(full_rule, self.inertia, self.velocities, &self.rates, &mut inertia);
        kernel.strain_gradients(rule, self.nodes, &mut |k, j, own| strains[k * self.nodes.len() + j] = *own);
        [stiffness, inertia, strains]
    }
}

impl<T: Real, E: Element> Kernel<T> for E {
    fn forces(&self, mesh: &Mesh<T>, job: ForceJob<T>) {
        sweep::forces(self, mesh, job);
    }

    fn tangent(&self, mesh: &Mesh<T>, job: TangentJob<T>) {
        sweep::tangent(self, mesh, job);
    }

    fn name(&self) -> &'static str {
        std::any::type_name::<E>()
    }

    fn degrees(&self) -> RangeInclusive<usize> {
        self.interpolation().degrees()
    }

    fn jumps_at_half_turn(&self) -> bool {
        self.interpolation().jumps_at_half_turn()
    }

    fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        self.interpolation().shape_functions()
    }

    fn quadrature(&self, integral: Integral, degree: usize) -> Option<Vec<(f64, f64)>> {
        Element::quadrature(self, integral, degree)
    }

    fn test_functions(&self, basis: &Basis, nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>> {
        Element::test_functions(self, basis, nodes)
    }

    fn posed_inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        nodes: &[Pose<T>],
        [u, rate]: [&[Vector6<T>]; 2],
    ) -> Option<Vec<Vector6<T>>> {
        Element::posed_inertial_forces(self, rule, inertia, nodes, u, rate)
    }

    fn posed_inertial_jets(
        &self,
        rule: Rule,
        inertia: &[Inertia<Jet<f64>>],
        nodes: &[Pose<Jet<f64>>],
        [u, rate]: [&[Vector6<Jet<f64>>]; 2],
    ) -> Option<Vec<Vector6<Jet<f64>>>> {
        Element::posed_inertial_forces(self, rule, inertia, nodes, u, rate)
    }

    fn section(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        self.interpolation().evaluate(basis, nodes)
    }

    fn pose_jacobians(&self, basis: &Basis, nodes: &[Pose<T>], jacobians: &mut [Matrix6<T>]) -> Pose<T> {
        let own = self.interpolation() as &dyn Any;
        if own.is::<Shared<QuaternionLagrange>>() || own.is::<QuaternionLagrange>() {
            return QuaternionLagrange::pose_jacobians(basis, nodes, jacobians);
        }
        pose_jacobians(self.interpolation(), basis, nodes, jacobians)
    }

    fn moving_pose(&self, basis: &Basis, nodes: &[Pose<Dual2<T>>]) -> Pose<Dual2<T>> {
        self.interpolation().evaluate(basis, nodes).pose()
    }

    fn strains(&self, rule: Rule, nodes: &[Pose<T>], each: &mut dyn FnMut(usize, &Vector6<T>)) {
        Element::strains(self, rule, nodes, each);
    }

    fn strain_rates(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual<T>>],
        each: &mut dyn FnMut(usize, &Vector6<Dual<T>>),
    ) {
        Element::strains(self, rule, nodes, each);
    }

    fn moving_strains(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual2<T>>],
        each: &mut dyn FnMut(usize, &Vector6<Dual2<T>>),
    ) {
        Element::strains(self, rule, nodes, each);
    }

    fn gradient_rates(
        &self,
        rule: Rule,
        nodes: &[Pose<Dual64>],
        each: &mut dyn FnMut(usize, usize, &Matrix6<Dual64>),
    ) {
        Element::strain_gradients(self, rule, nodes, each);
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

    fn inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        [u, rate]: [&[Vector6<T>]; 2],
        forces: &mut [Vector6<T>],
    ) {
        Element::inertial_forces(self, rule, inertia, u, rate, forces);
    }

    fn inertia_tangent(
        &self,
        rule: Rule,
        inertia: &[Inertia],
        velocities: &[Vector6<f64>],
        rates: &Rates,
        blocks: &mut [Matrix6<f64>],
    ) {
        Element::inertia_tangent(self, rule, inertia, velocities, rates, blocks);
    }

    fn strain_gradients(
        &self,
        rule: Rule,
        nodes: &[Pose],
        each: &mut dyn FnMut(usize, usize, &Matrix6<f64>),
    ) {
        Element::strain_gradients(self, rule, nodes, each);
    }

    fn stiffness(
        &self,
        rule: Rule,
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        gradients: &[Matrix6<f64>],
        blocks: &mut [Matrix6<f64>],
    ) {
        Element::stiffness(self, rule, nodes, stresses, |k, j, _| gradients[k * nodes.len() + j], blocks);
    }

    fn by_duals(&self, point: &Linearisation) -> Option<[Vec<Matrix6<f64>>; 3]> {
        if const { T::PARTS == 1 } { Some(point.by_duals(self)) } else { None }
    }
}
