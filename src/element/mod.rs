//! One element's forces, mass and tangent; sections and material laws.

pub(crate) mod any_law;
mod chain;
mod curved;
pub(crate) mod dual;
mod elastoplastic;
mod erased;
mod galerkin;
mod inelastic;
pub(crate) mod inertia;
mod interpolated;
pub(crate) mod kernel;
mod law;
pub(crate) mod linearisation;
mod mass_matrix;
mod material;
mod petrov_galerkin;
pub(crate) mod response;
mod se3_consistent;
pub(crate) mod section;
pub(crate) mod stop;
pub(crate) mod stress;
mod torsion;
mod viscoelastic;

use nalgebra::{Matrix6, Vector6};

pub use elastoplastic::Elastoplastic;
pub use galerkin::Galerkin;
pub use inelastic::{InelasticLaw, StrainStep};
pub use inertia::{Inertia, Rates};
pub use law::{MaterialLaw, NeoHookean, Quadratic};
pub use material::Material;
pub use petrov_galerkin::PetrovGalerkin;
pub use response::Strain;
pub use se3_consistent::Se3Consistent;
pub use section::{Outline, Section};
pub use viscoelastic::Viscoelastic;

use crate::interpolation::Interpolation;
use crate::math::{Basis, Pose, QuadraturePoint, Real};

/// How an element turns nodal poses into strains, and stresses into nodal forces.
///
/// The rod supplies the stress at each quadrature point. So every element gets every material law,
/// damping, the mixed iteration, and rigid strains, whose multipliers it then owns.
///
/// A strain is γ̄ above κ̄, and a stress is the contact force n above the moment m, both in the
/// section's frame. A nodal force is a force in space above a moment in the node's frame. Every
/// method adds to its output. This is a whole implementation, a plain version of the built-in
/// [`Galerkin`], whose forces are the gradient of the strain energy:
///
/// ```
/// use cosserat::nalgebra::{Vector3, Vector6};
/// use cosserat::prelude::*;
///
/// struct Galerkin<I>(I);
///
/// impl<I: Interpolation> Element for Galerkin<I> {
///     type Interpolation = I;
///
///     fn interpolation(&self) -> &I {
///         &self.0
///     }
///
///     fn internal_forces<T: Real>(
///         &self,
///         rule: &[QuadraturePoint],
///         nodes: &[Pose<T>],
///         mut stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
///         forces: &mut [Vector6<T>],
///     ) {
///         for (k, point) in rule.iter().enumerate() {
///             let stress = stress(k, &self.0.evaluate(&point.basis, nodes).strain());
///             self.0.linearise(&point.basis, nodes, &Vector3::zeros(), |i, _, variation| {
///                 forces[i] -= variation.strain.tr_mul(&stress) * T::from(point.weight);
///             });
///         }
///     }
/// }
///
/// assert!(cosserat::study::check::element("galerkin", Galerkin(R3So3)).passed());
/// ```
pub trait Element: Send + Sync + 'static {
    /// What gives the pose between the nodes.
    type Interpolation: Interpolation;

    /// The interpolation, for loads, joints and results inside the element.
    fn interpolation(&self) -> &Self::Interpolation;

    /// Adds the internal forces. For the `k`-th point of `rule` it calls `stress(k, strain)` once.
    fn internal_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    );

    /// Adds −M·u̇ − f_gyr(u), from the inertia lumped at each point of `rule`. Provided with the
    /// paper's constant mass matrix.
    #[inline(always)]
    fn inertial_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        inertia: &[Inertia<T>],
        velocities: &[Vector6<T>],
        accelerations: &[Vector6<T>],
        forces: &mut [Vector6<T>],
    ) {
        inertia::forces(rule, inertia, velocities, accelerations, forces);
    }

    /// Its own rule for an integral, as places from 0 to 1 with weights that sum to one. By default Gauss's.
    fn quadrature(&self, _integral: Integral, _degree: usize) -> Option<Vec<(f64, f64)>> {
        None
    }

    /// Its own test functions: for each node, the matrix that takes its (δr, δφ) to those at the point of `basis`. They
    /// spread loads and reactions over the nodes, and give the velocity between them. By default they are the basis, by
    /// which a rod's weight is shared in any case.
    fn test_functions<T: Real>(&self, _basis: &Basis, _nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>> {
        None
    }

    /// Each node's −M(q)·u̇ − f_gyr(q, u), if the inertia depends on the poses. That then takes the place of
    /// [`inertial_forces`](Self::inertial_forces), and its M gives the energy and the momenta. Provided from any
    /// [`test_functions`](Self::test_functions).
    fn posed_inertial_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        inertia: &[Inertia<T>],
        nodes: &[Pose<T>],
        velocities: &[Vector6<T>],
        accelerations: &[Vector6<T>],
    ) -> Option<Vec<Vector6<T>>> {
        inertia::posed_forces(rule, inertia, nodes, [velocities, accelerations], |basis, nodes| {
            self.test_functions(basis, nodes)
        })
    }

    /// Calls `each(k, strain)` for every point. Provided by [`internal_forces`](Self::internal_forces); override it
    /// only for speed.
    fn strains<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        each: impl FnMut(usize, &Vector6<T>),
    ) {
        dual::strains(self, rule, nodes, each);
    }

    /// Calls `each(k, j, gradient)` with the derivative of point `k`'s strain by the unknowns of
    /// node `j`. Provided by dual numbers.
    fn strain_gradients<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        each: impl FnMut(usize, usize, &Matrix6<T>),
    ) {
        dual::strain_gradients(self, rule, nodes, each);
    }

    /// Adds minus the derivative of the internal forces at the given `stresses` to `blocks`, which
    /// lie row by row. `respond(k, j, gradient)` turns a strain's gradient into its stress's.
    /// Provided by dual numbers.
    fn stiffness(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        respond: impl FnMut(usize, usize, &Matrix6<f64>) -> Matrix6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        dual::stiffness(self, rule, nodes, stresses, respond, blocks);
    }

    /// Adds minus the derivative of the inertial forces to `blocks`. Provided by dual numbers.
    fn inertia_tangent(
        &self,
        rule: &[QuadraturePoint],
        inertia: &[Inertia],
        velocities: &[Vector6<f64>],
        rates: &Rates,
        blocks: &mut [Matrix6<f64>],
    ) {
        dual::inertia_tangent(self, rule, inertia, velocities, rates, blocks);
    }
}

/// Which built-in element is made of an interpolation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The paper's: [`PetrovGalerkin`].
    #[default]
    PetrovGalerkin,
    /// [`Galerkin`], which makes no energy.
    Galerkin,
}

/// What an element integrates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integral {
    /// The internal forces, with the rod's choice of quadrature.
    Internal(Quadrature),
    /// The inertia, and the loads along the rod.
    Inertia,
}

/// How many Gauss points integrate the internal forces of an element of degree p.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quadrature {
    /// p points, which avoids locking.
    #[default]
    Reduced,
    /// ⌈(p + 1)²/2⌉ points, as for loads and inertia. Slender rods lock.
    Full,
}

impl Quadrature {
    pub(crate) fn points(self, degree: usize) -> usize {
        match self {
            Self::Reduced => degree,
            Self::Full => (degree + 1).pow(2).div_ceil(2),
        }
    }
}
