//! Positions and rotations interpolated apart.

use std::ops::RangeInclusive;

use nalgebra::Vector3;

use super::geodesic::Geodesic;
use super::{CrossSection, Interpolation, Variation};
use crate::math::{Basis, Pose, Real, Times, so3};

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
}
