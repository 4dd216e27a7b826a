//! Positions and rotations interpolated apart.

use std::ops::RangeInclusive;

use nalgebra::{Matrix6, Vector3, Vector6};

use super::geodesic::Geodesic;
use super::two_nodes::{self, TwoNodes, rodrigues};
use super::{CrossSection, Interpolation, Variation};
use crate::math::so3::{self, Angle};
use crate::math::{Basis, Pose, Real, Times, split, stack};

/// Two nodes, a straight centerline, and the shortest turn between them.
#[derive(Clone, Copy, Debug, Default)]
pub struct R3So3;

#[inline(always)]
fn section<T: Real>(basis: &Basis, nodes: &[Pose<T>], geodesic: &Geodesic<T>) -> CrossSection<T> {
    let (position, tangent) = basis.interpolate(|i| nodes[i].position);
    CrossSection::new(position, tangent, nodes[0].rotation.times(&geodesic.turned), geodesic.psi)
}

impl Interpolation for R3So3 {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        section(basis, nodes, &Geodesic::new(basis.at(), nodes))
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
        let section = section(basis, nodes, &geodesic);
        for (j, (curvature, turn)) in
            geodesic.variations(&so3::inverse_tangent(&geodesic.psi)).iter().enumerate()
        {
            each(j, &section, Variation::turning(&section, basis.slopes()[j], turn, curvature, force));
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

impl TwoNodes for R3So3 {
    #[inline(always)]
    fn gradient<T: Real>(at: f64, d: &Vector3<T>, psi: &Vector3<T>, stress: &Vector6<T>) -> Vector6<T> {
        let ((n, m), partial) = (split(stress), psi.map(|x| x * at));
        let (whole, angle) = (Angle::from_square(psi.dot(psi)), Angle::from_square(partial.dot(&partial)));
        // γ̄ = Exp(ξ·ψ)ᵀ·d, and the section turns by ξ·T(ξ·ψ)·δψ
        let stretch = rodrigues(&partial, -angle.first, angle.second, d);
        let by_psi = rodrigues(&partial, angle.second, angle.third, &n.cross(&stretch)).map(|x| x * at);
        stack(
            &rodrigues(&partial, angle.first, angle.second, &n),
            &rodrigues(psi, T::from(-0.5), whole.inverse(), &(m + by_psi)),
        )
    }
}
