//! The shortest turn between two nodes, which both two-node interpolations follow.

use nalgebra::{Matrix3, Vector3};

use crate::math::so3::{self, Angle};
use crate::math::{Pose, Real, Times};

/// A(ξ) = A₀·Exp(ξ·ψ) with ψ = Log(A₀ᵀA₁), at one ξ.
pub(super) struct Geodesic<T: Real> {
    at: f64,
    /// ψ, which is also the curvature κ̄.
    pub psi: Vector3<T>,
    /// ξ·ψ and its angle.
    pub partial: (Vector3<T>, Angle<T>),
    /// Exp(ξ·ψ)
    pub turned: Matrix3<T>,
}

impl<T: Real> Geodesic<T> {
    #[inline(always)]
    pub fn new(at: f64, nodes: &[Pose<T>]) -> Self {
        let psi = so3::log(&nodes[0].rotation.tr_times(&nodes[1].rotation));
        let partial = psi.map(|x| x * at);
        let angle = Angle::from_square(partial.dot(&partial));
        Self { at, psi, partial: (partial, angle), turned: angle.exp(&partial) }
    }

    /// For each node: δψ and the section's own δφ, per nodal rotation. Takes T⁻¹(ψ).
    #[inline(always)]
    pub fn variations(&self, inverse_tangent: &Matrix3<T>) -> [(Matrix3<T>, Matrix3<T>); 2] {
        let spread = self.partial.1.tangent(&self.partial.0).map(|x| x * self.at);
        let first = -inverse_tangent.transpose();
        [(first, self.turned.transpose() + spread * first), (*inverse_tangent, spread * inverse_tangent)]
    }
}
