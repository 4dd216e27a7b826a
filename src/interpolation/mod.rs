//! Interpolations of an element's nodal poses.

mod b_spline;
mod dual;
pub(crate) mod erased;
mod functions;
mod geodesic;
mod quaternion;
mod r12;
mod r3_so3;
mod se3;
mod se3_lagrange;
mod two_nodes;
mod weak;

use std::ops::RangeInclusive;

use nalgebra::{Matrix3, Matrix3x6, Matrix6, Vector3, Vector6};
use num_dual::Dual;

pub use b_spline::BSpline;
pub(crate) use dual::vary_each;
pub use functions::ShapeFunctions;
pub use quaternion::QuaternionLagrange;
pub use r3_so3::R3So3;
pub use r12::R12;
pub use se3::Se3;
pub use se3_lagrange::Se3Lagrange;

use crate::limits;
use crate::math::{Basis, Pose, Real, Times, so3, stack};

/// The pose and the strains between the nodes of an element.
///
/// One method is required. Nodes arrive as poses, so an interpolation works with every
/// [`Orientation`](crate::orientation::Orientation). This is a whole implementation, which takes
/// the nearest rotation to the mean of two nodal matrices:
///
/// ```
/// use cosserat::math::so3;
/// use cosserat::prelude::*;
///
/// struct Polar;
///
/// impl Interpolation for Polar {
///     fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
///         // Dual numbers carry the slopes through the projection.
///         let rotation = so3::nearest(&basis.along(|i| nodes[i].rotation));
///         CrossSection::from_pose(&Pose::new(basis.along(|i| nodes[i].position), rotation))
///     }
/// }
///
/// assert!(cosserat::study::check::interpolation("polar", Polar).passed());
/// ```
pub trait Interpolation: Send + Sync + 'static {
    /// The cross-section at the point of `basis`. The nodes are evenly spaced over the element, unless it has
    /// [`shape_functions`](Self::shape_functions).
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T>;

    /// The degrees that it is defined for; `1..=1` if it has two nodes.
    fn degrees(&self) -> RangeInclusive<usize> {
        1..=limits::DEGREE
    }

    /// The functions that fill its `basis`, if they are not Lagrange's on evenly spaced nodes.
    fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        None
    }

    /// Whether it jumps to the other way round when two neighbouring nodes pass 180° against each
    /// other. If so a dynamic run stops there; if not it warns, and stops only
    /// when the energy grows.
    fn jumps_at_half_turn(&self) -> bool {
        true
    }

    /// The kernel in vector lanes that gives just what [`evaluate`](Self::evaluate) does, if there is one. An interpolation
    /// that wraps another may pass that one's on, and is then as fast.
    fn vectorised(&self) -> Option<Vectorised> {
        None
    }

    /// Calls `each` for every node in order, with the cross-section and its derivatives by that node's six
    /// unknowns. Provided by dual numbers; override it only for speed.
    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        dual::linearise(self, basis, nodes, force, each);
    }

    /// Sets `gradients` to the (δr, δφ) of the point of `basis` for those of each node, and returns the point's pose. Loads
    /// along a rod and joints inside an element need them. With none, dual numbers find them; override it only for speed.
    fn pose_gradients<T: Real>(
        &self,
        _basis: &Basis,
        _nodes: &[Pose<T>],
        _gradients: &mut [Matrix6<T>],
    ) -> Option<Pose<T>> {
        None
    }

    /// Subtracts Bᵀσ from the nodes' `forces`, where B is the strain's gradient and σ is the `stress` of the
    /// cross-section. The [`Galerkin`](crate::element::Galerkin) element calls it. Provided by
    /// [`linearise`](Self::linearise); override it only for speed.
    #[inline(always)]
    fn pull_back<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        stress: impl FnOnce(&CrossSection<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        weak::pull_back(self, basis, nodes, stress, forces);
    }

    /// Adds the derivative of Bᵀσ at a fixed σ to `blocks`, which lie row by row. Provided by dual numbers;
    /// override it only for speed.
    fn geometric_stiffness(
        &self,
        basis: &Basis,
        nodes: &[Pose],
        stress: &Vector6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        weak::geometric_stiffness(self, basis, nodes, stress, blocks);
    }
}

/// The interpolations whose elements can be evaluated four at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vectorised {
    /// The formulas of [`R12`].
    R12,
    /// The formulas of [`QuaternionLagrange`].
    QuaternionLagrange,
}

/// What an interpolation gives at a point. Primes are derivatives by the element's coordinate.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CrossSection<T: Real = f64> {
    /// r
    pub position: Vector3<T>,
    /// r′
    pub tangent: Vector3<T>,
    /// A, which need not be exactly orthogonal.
    pub rotation: Matrix3<T>,
    /// γ̄ = Aᵀr′: stretch and shear.
    pub stretch: Vector3<T>,
    /// κ̄, the axial vector of AᵀA′: twist and bending.
    pub curvature: Vector3<T>,
}

impl<T: Real> CrossSection<T> {
    /// From r, r′, A and κ̄.
    #[inline(always)]
    pub fn new(
        position: Vector3<T>,
        tangent: Vector3<T>,
        rotation: Matrix3<T>,
        curvature: Vector3<T>,
    ) -> Self {
        Self { position, tangent, rotation, stretch: rotation.tr_times(&tangent), curvature }
    }

    /// From a pose alone, whose dual parts are its slope along the element. [`Basis::along`] gives such numbers, and
    /// `pose.map(Dual::from_re)` a node's pose, which has no slope.
    #[inline(always)]
    pub fn from_pose(pose: &Pose<Dual<T>>) -> Self {
        let (value, slope) = (pose.map(|x| x.re), pose.map(|x| x.eps));
        let curvature = so3::axial(&value.rotation.tr_times(&slope.rotation));
        Self::new(value.position, slope.position, value.rotation, curvature)
    }

    /// γ̄ above κ̄.
    #[inline(always)]
    pub fn strain(&self) -> Vector6<T> {
        stack(&self.stretch, &self.curvature)
    }

    /// The position, with the rotation nearest to A.
    pub fn pose(&self) -> Pose<T> {
        Pose::new(self.position, so3::nearest(&self.rotation))
    }

    #[inline(always)]
    fn map<S: Real>(&self, convert: impl Fn(T) -> S) -> CrossSection<S> {
        CrossSection {
            position: self.position.map(&convert),
            tangent: self.tangent.map(&convert),
            rotation: self.rotation.map(&convert),
            stretch: self.stretch.map(&convert),
            curvature: self.curvature.map(&convert),
        }
    }
}

/// The derivatives of a cross-section by one node's (δr, δφ).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Variation<T: Real = f64> {
    /// Of γ̄ above κ̄.
    pub strain: Matrix6<T>,
    /// Of A·n, for the fixed n that [`Interpolation::linearise`] was given.
    pub force: Matrix3x6<T>,
}

impl<T: Real> Variation<T> {
    /// For an interpolation whose rotations do not depend on the positions: ∂γ̄/∂r, ∂γ̄/∂φ, ∂κ̄/∂φ
    /// and ∂(A·n)/∂φ.
    #[inline(always)]
    pub fn new(shift: &Matrix3<T>, stretch: &Matrix3<T>, curvature: &Matrix3<T>, force: &Matrix3<T>) -> Self {
        let zero = T::zero();
        let column = |top: [T; 3], bottom: [T; 3]| [top[0], top[1], top[2], bottom[0], bottom[1], bottom[2]];
        let moved = |k: usize| column(shift.data.0[k], [zero; 3]);
        let turned = |k: usize| column(stretch.data.0[k], curvature.data.0[k]);
        let [x, y, z] = force.data.0;
        Self {
            strain: Matrix6::from([moved(0), moved(1), moved(2), turned(0), turned(1), turned(2)]),
            force: Matrix3x6::from([[zero; 3], [zero; 3], [zero; 3], x, y, z]),
        }
    }

    /// For an orthogonal A over a Lagrange centerline, from the node's Nⱼ′ and the section's own
    /// rotation per nodal rotation.
    #[inline(always)]
    fn turning(
        section: &CrossSection<T>,
        slope: f64,
        turn: &Matrix3<T>,
        curvature: &Matrix3<T>,
        force: &Vector3<T>,
    ) -> Self {
        Self::new(
            &section.rotation.transpose().map(|x| x * slope),
            &so3::cross_columns(&section.stretch, turn),
            curvature,
            &force_variation(section, turn, force),
        )
    }
}

/// δ(A·n) = −A·(n × δφ) for a section that turns by δφ = `turn` per nodal rotation.
#[inline(always)]
fn force_variation<T: Real>(section: &CrossSection<T>, turn: &Matrix3<T>, force: &Vector3<T>) -> Matrix3<T> {
    section.rotation * so3::cross_columns(&-force, turn)
}
