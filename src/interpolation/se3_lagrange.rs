//! SE(3) at any degree.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3, Vector6};
use num_dual::Dual;

use super::{CrossSection, Interpolation, Variation, force_variation};
use crate::limits::DEGREE;
use crate::math::{Basis, Pose, Real, Times, norm, se3, so3, split, stack};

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

/// The middle node, and each node's twist from it.
fn twists<T: Real>(nodes: &[Pose<T>]) -> (usize, [Vector6<T>; DEGREE + 1]) {
    let (middle, mut twists) = (nodes.len() / 2, [Vector6::zeros(); DEGREE + 1]);
    let outward = (0..middle).rev().map(|i| (i, i + 1)).chain((middle + 1..nodes.len()).map(|i| (i, i - 1)));
    for (i, inner) in outward {
        twists[i] = twist(&nodes[i].relative_to(&nodes[middle]), &twists[inner]);
    }
    (middle, twists)
}

fn section<T: Real>(middle: &Pose<T>, twist: &Vector6<T>, strain: &Vector6<T>) -> CrossSection<T> {
    let (pose, (stretch, curvature)) = (*middle * Pose::exp(twist), split(strain));
    CrossSection::new(pose.position, pose.rotation * stretch, pose.rotation, curvature)
}

/// A matrix [X Y; 0 X] of SE(3), as X + ε·Y. Those multiply as dual numbers do.
type Compact<T> = Matrix3<Dual<T>>;

fn compact<T: Real>(twist: &Vector6<T>) -> Vector3<Dual<T>> {
    split(twist).1.zip_map(&split(twist).0, Dual::new)
}

impl Interpolation for Se3Lagrange {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let (middle, twists) = twists(nodes);
        let (twist, slope) = basis.interpolate(|i| twists[i]);
        section(&nodes[middle], &twist, &(se3::tangent(&twist) * slope))
    }

    /// In their own frames, node j's motion ηⱼ and the middle's ηₘ change θⱼ by T⁻¹(θⱼ)·ηⱼ − T⁻¹(−θⱼ)·ηₘ. The section
    /// then moves by η = T(θ)·δθ beside the middle's own motion, and its strain changes by η′ + ε × η.
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let (middle, twists) = twists(nodes);
        let (twist, slope) = basis.interpolate(|i| twists[i]);
        let along = so3::tangent(&compact(&twist).zip_map(&compact(&slope), Dual::new));
        let map: Compact<T> = along.map(|x| x.re);
        let strain = map.times(&compact(&slope));
        let section = section(&nodes[middle], &twist, &stack(&strain.map(|x| x.eps), &strain.map(|x| x.re)));
        let by_value = along.map(|x| x.eps) + so3::cross_columns(&strain, &map);
        let inverses: [Compact<T>; DEGREE + 1] = std::array::from_fn(|j| {
            if j < nodes.len() && j != middle {
                so3::inverse_tangent(&compact(&twists[j]))
            } else {
                Compact::zeros()
            }
        });
        for (j, node) in nodes.iter().enumerate() {
            let (change, change_slope) = if j == middle {
                basis.interpolate(|i| -inverses[i].transpose())
            } else {
                (inverses[j].map(|x| x * basis.values()[j]), inverses[j].map(|x| x * basis.slopes()[j]))
            };
            let strain = by_value.times(&change) + map.times(&change_slope);
            let mut turn = map.map(|x| x.re).times(&change.map(|x| x.re));
            if j == middle {
                turn += section.rotation.tr_times(&node.rotation);
            }
            let (own, across) = (strain.map(|x| x.re), strain.map(|x| x.eps));
            let (shift, force) =
                (own.times(&node.rotation.transpose()), force_variation(&section, &turn, force));
            each(j, &section, Variation::new(&shift, &across, &own, &force));
        }
    }
}
