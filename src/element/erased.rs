//! A whole [`Element`] behind virtual calls. It is compiled for the scalars of the hot loops, and for a [`Proxy`] of every other.
//!
//! What an element may have of its own, it returns as an `Option`: a rule, test functions, an inertia that follows the pose.
//! The mesh asks once, so there is no flag to forget, and the built-in loops pay nothing.

use nalgebra::{Matrix6, Vector6};
use num_dual::Dual64;

use super::linearisation::Linearisation;
use super::{Element, Inertia, Integral, Rates};
use crate::interpolation::erased::AnyInterpolation;
use crate::math::jet::Jet;
use crate::math::proxy::{Proxy, Scope};
use crate::math::{Basis, Pose, QuadraturePoint, Real, compiled_for};

pub(super) type Rule<'a> = &'a [QuadraturePoint];
/// Turns the strain at a point into its stress.
pub(super) type Stress<'a, T> = &'a mut dyn FnMut(usize, &Vector6<T>) -> Vector6<T>;
/// Takes the gradient of the strain at a point by a node.
pub(super) type EachGradient<'a, T> = &'a mut dyn FnMut(usize, usize, &Matrix6<T>);
/// Turns such a gradient into the stress's.
pub(super) type Respond<'a> = &'a mut dyn FnMut(usize, usize, &Matrix6<f64>) -> Matrix6<f64>;
/// The velocities and the accelerations of an element's nodes.
pub(super) type Motion<'a, T> = [&'a [Vector6<T>]; 2];

/// The values of an element on one scalar.
pub(crate) trait Values<T: Real> {
    fn internal_forces(&self, rule: Rule, nodes: &[Pose<T>], stress: Stress<T>, forces: &mut [Vector6<T>]);
    fn strains(&self, rule: Rule, nodes: &[Pose<T>], each: &mut dyn FnMut(usize, &Vector6<T>));
    fn inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        motion: Motion<T>,
        forces: &mut [Vector6<T>],
    );
    fn test_functions(&self, basis: &Basis, nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>>;
}

/// The inertial forces that follow its poses, on one scalar.
pub(crate) trait PosedInertia<T: Real> {
    fn posed_inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        nodes: &[Pose<T>],
        motion: Motion<T>,
    ) -> Option<Vec<Vector6<T>>>;
}

/// The gradients of its strains on one scalar.
pub(crate) trait Gradients<T: Real> {
    fn strain_gradients(&self, rule: Rule, nodes: &[Pose<T>], each: EachGradient<T>);
}

/// An [`Element`] as a trait object.
pub(crate) trait AnyElement:
    Values<f64>
    + Values<Dual64>
    + Values<Proxy>
    + PosedInertia<f64>
    + PosedInertia<Dual64>
    + PosedInertia<Jet<f64>>
    + PosedInertia<Proxy>
    + Gradients<f64>
    + Gradients<Dual64>
    + Send
    + Sync
    + 'static
{
    fn name(&self) -> &'static str;
    fn interpolation(&self) -> &dyn AnyInterpolation;
    fn quadrature(&self, integral: Integral, degree: usize) -> Option<Vec<(f64, f64)>>;
    fn stiffness(
        &self,
        rule: Rule,
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        respond: Respond,
        blocks: &mut [Matrix6<f64>],
    );
    fn inertia_tangent(
        &self,
        rule: Rule,
        inertia: &[Inertia],
        velocities: &[Vector6<f64>],
        rates: &Rates,
        blocks: &mut [Matrix6<f64>],
    );
    fn by_duals(&self, point: &Linearisation) -> [Vec<Matrix6<f64>>; 3];
}

impl<T: Real, E: Element> Values<T> for E {
    #[inline(never)]
    fn internal_forces(&self, rule: Rule, nodes: &[Pose<T>], stress: Stress<T>, forces: &mut [Vector6<T>]) {
        Element::internal_forces(self, rule, nodes, stress, forces);
    }

    #[inline(never)]
    fn strains(&self, rule: Rule, nodes: &[Pose<T>], each: &mut dyn FnMut(usize, &Vector6<T>)) {
        Element::strains(self, rule, nodes, each);
    }

    #[inline(never)]
    fn inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        motion: Motion<T>,
        forces: &mut [Vector6<T>],
    ) {
        Element::inertial_forces(self, rule, inertia, motion[0], motion[1], forces);
    }

    #[inline(never)]
    fn test_functions(&self, basis: &Basis, nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>> {
        Element::test_functions(self, basis, nodes)
    }
}

impl<T: Real, E: Element> PosedInertia<T> for E {
    #[inline(never)]
    fn posed_inertial_forces(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        nodes: &[Pose<T>],
        motion: Motion<T>,
    ) -> Option<Vec<Vector6<T>>> {
        Element::posed_inertial_forces(self, rule, inertia, nodes, motion[0], motion[1])
    }
}

impl<T: Real, E: Element> Gradients<T> for E {
    #[inline(never)]
    fn strain_gradients(&self, rule: Rule, nodes: &[Pose<T>], each: EachGradient<T>) {
        Element::strain_gradients(self, rule, nodes, each);
    }
}

impl<E: Element> AnyElement for E {
    fn name(&self) -> &'static str {
        std::any::type_name::<E>()
    }

    fn interpolation(&self) -> &dyn AnyInterpolation {
        Element::interpolation(self)
    }

    fn quadrature(&self, integral: Integral, degree: usize) -> Option<Vec<(f64, f64)>> {
        Element::quadrature(self, integral, degree)
    }

    #[inline(never)]
    fn stiffness(
        &self,
        rule: Rule,
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        respond: Respond,
        blocks: &mut [Matrix6<f64>],
    ) {
        Element::stiffness(self, rule, nodes, stresses, respond, blocks);
    }

    #[inline(never)]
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

    #[inline(never)]
    fn by_duals(&self, point: &Linearisation) -> [Vec<Matrix6<f64>>; 3] {
        point.by_duals(self)
    }
}

/// The element's values on any scalar.
impl dyn AnyElement {
    #[inline]
    fn values<T: Real>(&self) -> Option<&dyn Values<T>> {
        compiled_for!(self, AnyElement as Values<T>: f64, Dual64)
    }

    pub(super) fn add_internal_forces<T: Real>(
        &self,
        rule: Rule,
        nodes: &[Pose<T>],
        stress: Stress<T>,
        forces: &mut [Vector6<T>],
    ) {
        if let Some(compiled) = self.values() {
            return compiled.internal_forces(rule, nodes, stress, forces);
        }
        let scope = Scope::new();
        let mut proxied = all_proxies(&scope, forces);
        let stress =
            &mut |k: usize, strain: &Vector6<Proxy>| scope.proxies(&stress(k, &scope.numbers(strain)));
        Values::internal_forces(self, rule, &scope.poses(nodes), stress, &mut proxied);
        set_numbers(&scope, forces, &proxied);
    }

    pub(super) fn for_each_strain<T: Real>(
        &self,
        rule: Rule,
        nodes: &[Pose<T>],
        each: &mut dyn FnMut(usize, &Vector6<T>),
    ) {
        if let Some(compiled) = self.values() {
            return compiled.strains(rule, nodes, each);
        }
        let scope = Scope::new();
        Values::strains(self, rule, &scope.poses(nodes), &mut |k, strain| each(k, &scope.numbers(strain)));
    }

    pub(super) fn add_inertial_forces<T: Real>(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        motion: Motion<T>,
        forces: &mut [Vector6<T>],
    ) {
        if let Some(compiled) = self.values() {
            return compiled.inertial_forces(rule, inertia, motion, forces);
        }
        let scope = Scope::new();
        let [velocities, accelerations, mut proxied] =
            [motion[0], motion[1], forces].map(|all| all_proxies(&scope, all));
        Values::inertial_forces(
            self,
            rule,
            &inertia_proxies(&scope, inertia),
            [&velocities, &accelerations],
            &mut proxied,
        );
        set_numbers(&scope, forces, &proxied);
    }

    pub(super) fn own_test_functions<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
    ) -> Option<Vec<Matrix6<T>>> {
        if let Some(compiled) = self.values() {
            return compiled.test_functions(basis, nodes);
        }
        let scope = Scope::new();
        let functions = Values::test_functions(self, basis, &scope.poses(nodes))?;
        Some(functions.iter().map(|matrix| scope.numbers(matrix)).collect())
    }

    pub(super) fn own_inertial_forces<T: Real>(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        nodes: &[Pose<T>],
        motion: Motion<T>,
    ) -> Option<Vec<Vector6<T>>> {
        if let Some(compiled) = compiled_for!(self, AnyElement as PosedInertia<T>: f64, Dual64, Jet<f64>) {
            return compiled.posed_inertial_forces(rule, inertia, nodes, motion);
        }
        let scope = Scope::new();
        let [velocities, accelerations] = motion.map(|all| all_proxies(&scope, all));
        let (inertia, nodes) = (inertia_proxies(&scope, inertia), scope.poses(nodes));
        let forces =
            PosedInertia::posed_inertial_forces(self, rule, &inertia, &nodes, [&velocities, &accelerations])?;
        Some(forces.iter().map(|force| scope.numbers(force)).collect())
    }
}

fn all_proxies<T: Real>(scope: &Scope<T>, vectors: &[Vector6<T>]) -> Vec<Vector6<Proxy>> {
    vectors.iter().map(|vector| scope.proxies(vector)).collect()
}

fn inertia_proxies<T: Real>(scope: &Scope<T>, inertia: &[Inertia<T>]) -> Vec<Inertia<Proxy>> {
    inertia.iter().map(|point| point.map(|number| scope.proxy(number))).collect()
}

fn set_numbers<T: Real>(scope: &Scope<T>, vectors: &mut [Vector6<T>], proxies: &[Vector6<Proxy>]) {
    for (vector, proxied) in vectors.iter_mut().zip(proxies) {
        *vector = scope.numbers(proxied);
    }
}
