//! The helix through two poses.

use std::ops::RangeInclusive;

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};
use num_dual::Dual;

use super::geodesic::Geodesic;
use super::two_nodes::{self, TwoNodes, chord, rodrigues};
use super::{CrossSection, Interpolation, Variation, force_variation};
use crate::math::so3::{self, Angle};
use crate::math::{Basis, Pose, Real, Times, split, stack};

/// Two nodes and constant strains: H(ξ) = H₀·Exp(ξ·Log(H₀⁻¹H₁)). It is exact for arcs and helices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Se3;

/// The c(θ²) of T⁻¹(ψ), with its derivative.
#[inline(always)]
fn unbending<T: Real>(psi: &Vector3<T>) -> Dual<T> {
    Angle::from_square(Dual::new(psi.dot(psi), T::one())).inverse()
}

#[inline(always)]
fn section<T: Real>(
    at: f64,
    first: &Pose<T>,
    geodesic: &Geodesic<T>,
    stretch: Vector3<T>,
) -> CrossSection<T> {
    let (partial, angle) = &geodesic.partial;
    let rotation = first.rotation.times(&geodesic.turned);
    let position =
        first.position + first.rotation.times(&angle.tangent(partial).tr_times(&stretch.map(|x| x * at)));
    CrossSection { position, tangent: rotation.times(&stretch), rotation, stretch, curvature: geodesic.psi }
}

impl Interpolation for Se3 {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let geodesic = Geodesic::new(basis.at(), nodes);
        let stretch = so3::inverse_tangent(&geodesic.psi).tr_times(&chord(nodes));
        section(basis.at(), &nodes[0], &geodesic, stretch)
    }

    fn degrees(&self) -> RangeInclusive<usize> {
        1..=1
    }

    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let geodesic = Geodesic::new(basis.at(), nodes);
        let (psi, d) = (geodesic.psi, chord(nodes));
        // γ̄ = T⁻ᵀ(ψ)·d = d − ψ×d/2 + c(θ²)·ψ×(ψ×d)
        let c = unbending(&psi);
        let unbend = so3::rodrigues(&psi, T::from(-0.5), c.re);
        let section = section(basis.at(), &nodes[0], &geodesic, unbend * d);
        let by_psi = so3::skew(&d.map(|x| x * 0.5))
            + (Matrix3::from_diagonal_element(psi.dot(&d)) + psi * d.transpose()) * c.re
            + (psi.cross(&psi.cross(&d)) * c.eps - d * c.re) * psi.transpose().map(|x| x * 2.0);
        let shift = unbend * nodes[0].rotation.transpose();
        let by_chord = [(-shift, unbend * so3::skew(&d)), (shift, Matrix3::zeros())];
        for (j, (curvature, turn)) in geodesic.variations(&unbend.transpose()).iter().enumerate() {
            let (shift, stretch) = (&by_chord[j].0, by_chord[j].1 + by_psi * curvature);
            each(
                j,
                &section,
                Variation::new(shift, &stretch, curvature, &force_variation(&section, turn, force)),
            );
        }
    }

    #[inline(always)]
    fn pull_back<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        stress: impl FnOnce(&CrossSection<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        let section = self.evaluate(basis, nodes);
        two_nodes::pull_back::<T, Self>(basis.at(), nodes, &section.curvature, &stress(&section), forces);
    }

    fn geometric_stiffness(
        &self,
        basis: &Basis,
        nodes: &[Pose],
        stress: &Vector6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        two_nodes::geometric_stiffness::<Self>(basis.at(), nodes, stress, blocks);
    }
}

impl TwoNodes for Se3 {
    #[inline(always)]
    fn gradient<T: Real>(_: f64, d: &Vector3<T>, psi: &Vector3<T>, stress: &Vector6<T>) -> Vector6<T> {
        let ((n, m), c, half) = (split(stress), unbending(psi), T::from(0.5));
        // The transpose of ∂γ̄/∂ψ above, times n
        let by_psi = n.cross(d) * half
            + (n * psi.dot(d) + d * psi.dot(&n)) * c.re
            + psi * ((psi.cross(&psi.cross(d)).dot(&n) * c.eps - d.dot(&n) * c.re) * 2.0);
        stack(&rodrigues(psi, half, c.re, &n), &rodrigues(psi, -half, c.re, &(m + by_psi)))
    }
}
