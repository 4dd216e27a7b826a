//! SE(3) at any degree.

use std::f64::consts::TAU;

use nalgebra::{Vector3, Vector6};

use super::{CrossSection, Interpolation};
use crate::limits::DEGREE;
use crate::math::{Basis, Pose, Real, norm, se3, so3, split, stack};

/// Lagrange polynomials through the twists from the element's middle node: H(ξ) = Hₘ·Exp(Σ Nᵢ·Log(Hₘ⁻¹Hᵢ)).
///
/// It is exact for arcs and helices at any degree, and at degree 1 it is [`Se3`](super::Se3). No node may turn by a
/// whole turn against the middle one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Se3Lagrange;

/// The twist of a pose, on the branch that is nearest to that of its neighbour.
fn twist<T: Real>(pose: &Pose<T>, neighbour: &Vector6<T>) -> Vector6<T> {
    let mut psi = so3::log(&pose.rotation);
    let (own, other): (Vector3<f64>, _) = (psi.map(T::value), split(neighbour).1.map(T::value));
    if (own * (1.0 - TAU / own.norm()) - other).norm() < (own - other).norm() {
        psi *= -norm(&psi).recip() * TAU + 1.0;
    }
    stack(&so3::inverse_tangent(&psi).tr_mul(&pose.position), &psi)
}

impl Interpolation for Se3Lagrange {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let (middle, mut twists) = (nodes.len() / 2, [Vector6::zeros(); DEGREE + 1]);
        let outward =
            (0..middle).rev().map(|i| (i, i + 1)).chain((middle + 1..nodes.len()).map(|i| (i, i - 1)));
        for (i, inner) in outward {
            twists[i] = twist(&nodes[i].relative_to(&nodes[middle]), &twists[inner]);
        }
        let (twist, slope) = basis.interpolate(|i| twists[i]);
        let (pose, (stretch, curvature)) =
            (nodes[middle] * Pose::exp(&twist), split(&(se3::tangent(&twist) * slope)));
        CrossSection::new(pose.position, pose.rotation * stretch, pose.rotation, curvature)
    }
}
