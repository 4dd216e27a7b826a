//! Any interpolation behind virtual calls, so that the elements are compiled once for all of them.
//!
//! An interpolation is compiled for the scalars of the hot loops, and for a [`Proxy`] of every other.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nalgebra::{Matrix6, Vector3, Vector6};
use num_dual::{Dual, Dual2_64, Dual64};

use super::{CrossSection, Interpolation, ShapeFunctions, Variation, Vectorised, dual};
use crate::math::jet::Jet;
use crate::math::proxy::{Proxy, Scope};
use crate::math::{Basis, Pose, Real, compiled_for};

/// The values of an interpolation on one scalar.
pub(crate) trait Evaluate<T: Real> {
    fn evaluate(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T>;
}

/// Its first derivatives on one scalar.
pub(crate) trait Linearise<T: Real> {
    fn linearise(&self, basis: &Basis, nodes: &[Pose<T>], force: &Vector3<T>, each: EachNode<T>);
    fn pose_gradients(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        gradients: &mut [Matrix6<T>],
    ) -> Option<Pose<T>>;
}

/// The work of a stress on its strains, on one scalar.
pub(crate) trait PullBack<T: Real> {
    fn pull_back(&self, basis: &Basis, nodes: &[Pose<T>], stress: Stress<T>, forces: &mut [Vector6<T>]);
}

type EachNode<'a, T> = &'a mut dyn FnMut(usize, &CrossSection<T>, &Variation<T>);
type Stress<'a, T> = &'a mut dyn FnMut(&CrossSection<T>) -> Vector6<T>;

/// An [`Interpolation`] as a trait object.
pub(crate) trait AnyInterpolation:
    Evaluate<f64>
    + Evaluate<Dual64>
    + Evaluate<Dual2_64>
    + Evaluate<Dual<Dual64>>
    + Evaluate<Jet<f64>>
    + Evaluate<Proxy>
    + Linearise<f64>
    + Linearise<Dual64>
    + PullBack<f64>
    + PullBack<Dual64>
    + PullBack<Proxy>
    + Send
    + Sync
    + 'static
{
    fn name(&self) -> &'static str;
    fn degrees(&self) -> RangeInclusive<usize>;
    fn shape_functions(&self) -> Option<&dyn ShapeFunctions>;
    fn jumps_at_half_turn(&self) -> bool;
    fn vectorised(&self) -> Option<Vectorised>;
    fn geometric_stiffness(
        &self,
        basis: &Basis,
        nodes: &[Pose],
        stress: &Vector6<f64>,
        blocks: &mut [Matrix6<f64>],
    );
}

impl<T: Real, I: Interpolation> Evaluate<T> for I {
    #[inline(never)]
    fn evaluate(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        Interpolation::evaluate(self, basis, nodes)
    }
}

impl<T: Real, I: Interpolation> Linearise<T> for I {
    #[inline(never)]
    fn linearise(&self, basis: &Basis, nodes: &[Pose<T>], force: &Vector3<T>, each: EachNode<T>) {
        Interpolation::linearise(self, basis, nodes, force, |j, section, variation| {
            each(j, section, &variation)
        });
    }

    #[inline(never)]
    fn pose_gradients(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        gradients: &mut [Matrix6<T>],
    ) -> Option<Pose<T>> {
        Interpolation::pose_gradients(self, basis, nodes, gradients)
    }
}

impl<T: Real, I: Interpolation> PullBack<T> for I {
    #[inline(never)]
    fn pull_back(&self, basis: &Basis, nodes: &[Pose<T>], stress: Stress<T>, forces: &mut [Vector6<T>]) {
        Interpolation::pull_back(self, basis, nodes, stress, forces);
    }
}

impl<I: Interpolation> AnyInterpolation for I {
    fn name(&self) -> &'static str {
        std::any::type_name::<I>()
    }

    fn degrees(&self) -> RangeInclusive<usize> {
        Interpolation::degrees(self)
    }

    fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        Interpolation::shape_functions(self)
    }

    fn jumps_at_half_turn(&self) -> bool {
        Interpolation::jumps_at_half_turn(self)
    }

    fn vectorised(&self) -> Option<Vectorised> {
        Interpolation::vectorised(self)
    }

    #[inline(never)]
    fn geometric_stiffness(
        &self,
        basis: &Basis,
        nodes: &[Pose],
        stress: &Vector6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        Interpolation::geometric_stiffness(self, basis, nodes, stress, blocks);
    }
}

impl dyn AnyInterpolation {
    /// The cross-section on any scalar.
    #[inline]
    pub fn section<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        match compiled_for!(self, AnyInterpolation as Evaluate<T>: f64, Dual64, Dual2_64, Dual<Dual64>, Jet<f64>)
        {
            Some(compiled) => compiled.evaluate(basis, nodes),
            None => self.section_by_proxies(basis, nodes),
        }
    }

    #[inline(never)]
    fn section_by_proxies<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let scope = Scope::new();
        Evaluate::evaluate(self, basis, &scope.poses(nodes)).map(|proxy| scope.number(proxy))
    }

    /// The pose at a point, and in `gradients` its (δr, δφ) for those of each node.
    #[inline(never)]
    pub fn linearised_pose<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        gradients: &mut [Matrix6<T>],
    ) -> Pose<T> {
        let compiled = compiled_for!(self, AnyInterpolation as Linearise<T>: f64, Dual64);
        let given = compiled.and_then(|compiled| compiled.pose_gradients(basis, nodes, gradients));
        given.unwrap_or_else(|| self.pose_by_duals(basis, nodes, gradients))
    }

    /// The [linearised pose](Self::linearised_pose) by dual numbers through the interpolation's values alone.
    pub fn pose_by_duals<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        gradients: &mut [Matrix6<T>],
    ) -> Pose<T> {
        dual::pose_gradients(
            &self.section(basis, nodes),
            nodes,
            |varied| self.section(basis, varied),
            gradients,
        )
    }
}

/// An interpolation that is chosen at run time.
#[derive(Clone)]
pub(crate) struct Erased(pub Arc<dyn AnyInterpolation>);

impl Interpolation for Erased {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        self.0.section(basis, nodes)
    }

    fn degrees(&self) -> RangeInclusive<usize> {
        self.0.degrees()
    }

    fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        self.0.shape_functions()
    }

    fn jumps_at_half_turn(&self) -> bool {
        self.0.jumps_at_half_turn()
    }

    fn vectorised(&self) -> Option<Vectorised> {
        self.0.vectorised()
    }

    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        // The elements linearise only on real numbers, and on those that move in time.
        let compiled = compiled_for!(&*self.0, AnyInterpolation as Linearise<T>: f64, Dual64);
        compiled
            .expect("tangents are real")
            .linearise(basis, nodes, force, &mut |j, section, variation| each(j, section, *variation));
    }

    #[inline(always)]
    fn pull_back<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        stress: impl FnOnce(&CrossSection<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        let mut stress = Some(stress);
        let stress: Stress<T> =
            &mut |section| stress.take().map_or_else(Vector6::zeros, |stress| stress(section));
        if let Some(compiled) = compiled_for!(&*self.0, AnyInterpolation as PullBack<T>: f64, Dual64) {
            return compiled.pull_back(basis, nodes, stress, forces);
        }
        let scope = Scope::new();
        let mut proxied = vec![Vector6::<Proxy>::zeros(); forces.len()];
        let stress =
            &mut |section: &CrossSection<Proxy>| scope.proxies(&stress(&section.map(|x| scope.number(x))));
        PullBack::pull_back(&*self.0, basis, &scope.poses(nodes), stress, &mut proxied);
        for (force, proxied) in forces.iter_mut().zip(&proxied) {
            *force += scope.numbers(proxied);
        }
    }

    fn geometric_stiffness(
        &self,
        basis: &Basis,
        nodes: &[Pose],
        stress: &Vector6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        self.0.geometric_stiffness(basis, nodes, stress, blocks);
    }
}
