//! An element that is chosen at run time, so that one model can mix elements and nothing above it is generic over them.

use std::sync::Arc;

use nalgebra::{Matrix6, Vector6};

use super::erased::{AnyElement, EachGradient, Gradients, Motion, Respond, Rule, Stress};
use super::linearisation::Linearisation;
use super::{Element, Galerkin, Inertia, Integral, PetrovGalerkin, Rates, inertia, interpolated};
use crate::interpolation::erased::{AnyInterpolation, Erased};
use crate::interpolation::{CrossSection, ShapeFunctions};
use crate::math::{Basis, Pose, Real};

/// Its methods are those of [`Element`] and of its interpolation, on any scalar.
#[derive(Clone)]
pub(crate) enum Kernel {
    PetrovGalerkin(PetrovGalerkin<Erased>),
    Galerkin(Galerkin<Erased>),
    Whole(Arc<dyn AnyElement>),
}

impl Kernel {
    #[inline]
    pub fn interpolation(&self) -> &(dyn AnyInterpolation + 'static) {
        match self {
            Self::PetrovGalerkin(PetrovGalerkin(erased)) | Self::Galerkin(Galerkin(erased)) => &*erased.0,
            Self::Whole(element) => element.interpolation(),
        }
    }

    fn whole(&self) -> Option<&dyn AnyElement> {
        if let Self::Whole(element) = self { Some(&**element) } else { None }
    }

    /// The name of the type that was plugged in.
    pub fn name(&self) -> &'static str {
        self.whole().map_or_else(|| self.interpolation().name(), AnyElement::name)
    }

    /// The address of what was plugged in, which its copies share.
    pub fn address(&self) -> usize {
        self.whole().map_or(std::ptr::from_ref(self.interpolation()).addr(), |element| {
            std::ptr::from_ref(element).addr()
        })
    }

    pub fn is_galerkin(&self) -> bool {
        matches!(self, Self::Galerkin(_))
    }

    pub fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        self.interpolation().shape_functions()
    }

    pub fn quadrature(&self, integral: Integral, degree: usize) -> Option<Vec<(f64, f64)>> {
        self.whole()?.quadrature(integral, degree)
    }

    #[inline]
    pub fn section<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        self.interpolation().section(basis, nodes)
    }

    /// The pose at a point, and in `gradients` its (δr, δφ) for those of each node.
    pub fn linearised_pose<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        gradients: &mut [Matrix6<T>],
    ) -> Pose<T> {
        self.interpolation().linearised_pose(basis, nodes, gradients)
    }

    pub fn test_functions<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>> {
        self.whole()?.own_test_functions(basis, nodes)
    }

    #[inline(never)]
    pub fn internal_forces<T: Real>(
        &self,
        rule: Rule,
        nodes: &[Pose<T>],
        stress: Stress<T>,
        forces: &mut [Vector6<T>],
    ) {
        match self {
            Self::PetrovGalerkin(element) => element.internal_forces(rule, nodes, stress, forces),
            Self::Galerkin(element) => element.internal_forces(rule, nodes, stress, forces),
            Self::Whole(element) => element.add_internal_forces(rule, nodes, stress, forces),
        }
    }

    /// Adds the internal forces of stresses that do not depend on the strains.
    pub fn stress_forces<T: Real>(
        &self,
        rule: Rule,
        nodes: &[Pose<T>],
        stress: &dyn Fn(usize) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        self.internal_forces(rule, nodes, &mut |k, _| stress(k), forces);
    }

    #[inline(never)]
    pub fn strains<T: Real>(&self, rule: Rule, nodes: &[Pose<T>], each: &mut dyn FnMut(usize, &Vector6<T>)) {
        match self {
            Self::PetrovGalerkin(PetrovGalerkin(erased)) | Self::Galerkin(Galerkin(erased)) => {
                interpolated::strains(erased, rule, nodes, each);
            }
            Self::Whole(element) => element.for_each_strain(rule, nodes, each),
        }
    }

    /// On real numbers; or on dual ones over those, whose derivatives are the gradients' rates.
    #[inline(never)]
    pub fn strain_gradients<T: Real>(&self, rule: Rule, nodes: &[Pose<T>], each: EachGradient<T>)
    where
        dyn AnyElement: Gradients<T>,
    {
        match self {
            Self::PetrovGalerkin(PetrovGalerkin(erased)) | Self::Galerkin(Galerkin(erased)) => {
                interpolated::strain_gradients(erased, rule, nodes, each);
            }
            Self::Whole(element) => Gradients::strain_gradients(&**element, rule, nodes, each),
        }
    }

    #[inline(never)]
    pub fn inertial_forces<T: Real>(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        motion: Motion<T>,
        forces: &mut [Vector6<T>],
    ) {
        match self.whole() {
            Some(element) => element.add_inertial_forces(rule, inertia, motion, forces),
            None => inertia::forces(rule, inertia, motion[0], motion[1], forces),
        }
    }

    pub fn posed_inertial_forces<T: Real>(
        &self,
        rule: Rule,
        inertia: &[Inertia<T>],
        nodes: &[Pose<T>],
        motion: Motion<T>,
    ) -> Option<Vec<Vector6<T>>> {
        self.whole()?.own_inertial_forces(rule, inertia, nodes, motion)
    }

    pub fn stiffness(
        &self,
        rule: Rule,
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        respond: Respond,
        blocks: &mut [Matrix6<f64>],
    ) {
        match self {
            Self::PetrovGalerkin(element) => {
                Element::stiffness(element, rule, nodes, stresses, respond, blocks)
            }
            Self::Galerkin(element) => Element::stiffness(element, rule, nodes, stresses, respond, blocks),
            Self::Whole(element) => element.stiffness(rule, nodes, stresses, respond, blocks),
        }
    }

    /// Adds the stiffness for the stresses' `gradients` as they are given, by point and then by node.
    pub fn stiffness_with(
        &self,
        rule: Rule,
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        gradients: &[Matrix6<f64>],
        blocks: &mut [Matrix6<f64>],
    ) {
        self.stiffness(rule, nodes, stresses, &mut |k, j, _| gradients[k * nodes.len() + j], blocks);
    }

    pub fn inertia_tangent(
        &self,
        rule: Rule,
        inertia: &[Inertia],
        velocities: &[Vector6<f64>],
        rates: &Rates,
        blocks: &mut [Matrix6<f64>],
    ) {
        match self.whole() {
            Some(element) => element.inertia_tangent(rule, inertia, velocities, rates, blocks),
            None => inertia::tangent(rule, inertia, velocities, rates, blocks),
        }
    }

    /// The stiffness, the tangent of the constant inertia and the strain gradients, as the element has them.
    pub fn linearisations(&self, point: &Linearisation) -> [Vec<Matrix6<f64>>; 3] {
        let ([rule, full_rule], [mut stiffness, mut inertia, mut strains]) = (point.rules, point.zeros());
        self.stiffness_with(rule, point.nodes, point.stresses, point.gradients, &mut stiffness);
        self.inertia_tangent(full_rule, point.inertia, point.velocities, &point.rates, &mut inertia);
        self.strain_gradients(rule, point.nodes, &mut |k, j, gradient| {
            strains[k * point.nodes.len() + j] = *gradient
        });
        [stiffness, inertia, strains]
    }

    /// Its [linearisations](Self::linearisations) by dual numbers through its values alone.
    pub fn by_duals(&self, point: &Linearisation) -> [Vec<Matrix6<f64>>; 3] {
        match self {
            Self::PetrovGalerkin(element) => point.by_duals(element),
            Self::Galerkin(element) => point.by_duals(element),
            Self::Whole(element) => element.by_duals(point),
        }
    }
}
