//! The paper's interpolation.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::weak::{add_centerline, add_quarter};
use super::{CrossSection, Interpolation, Variation, Vectorised};
use crate::linear::lanes::with_lanes;
use crate::math::{Basis, Pose, Real, Times, so3, split, stack};

/// Lagrange polynomials through the nodal positions and the nine entries of the nodal rotations.
#[derive(Clone, Copy, Debug, Default)]
pub struct R12;

/// The cross-section and A′.
#[inline(always)]
fn with_slope<T: Real>(basis: &Basis, nodes: &[Pose<T>]) -> (CrossSection<T>, Matrix3<T>) {
    let (position, tangent) = basis.interpolate(|i| nodes[i].position);
    let (rotation, slope) = basis.interpolate(|i| nodes[i].rotation);
    // κ̄ = j⁻¹(Skw(AᵀA′)), the discrete curvature
    let curvature = so3::axial(&rotation.tr_times(&slope));
    (CrossSection::new(position, tangent, rotation, curvature), slope)
}

/// Twice the derivative of σ·ε = r′·A·n + ½·tr(m̃ᵀAᵀA′) by each node's matrix.
#[inline(always)]
fn gradient<T: Real>(
    basis: &Basis,
    section: &CrossSection<T>,
    slope: &Matrix3<T>,
    stress: &Vector6<T>,
) -> impl Fn(usize) -> Matrix3<T> {
    let (n, m) = split(stress);
    let crossed = |matrix: &Matrix3<T>| so3::cross_columns(&-m, &matrix.transpose()).transpose();
    let (by_value, by_slope) =
        (section.tangent * (n + n).transpose() - crossed(slope), crossed(&section.rotation));
    move |j| by_value.zip_map(&by_slope, |a, b| a * basis.values()[j] + b * basis.slopes()[j])
}

impl Interpolation for R12 {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        with_slope(basis, nodes).0
    }

    fn jumps_at_half_turn(&self) -> bool {
        false
    }

    fn vectorised(&self) -> Option<Vectorised> {
        Some(Vectorised::R12)
    }

    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let (section, rotation_slope) = with_slope(basis, nodes);
        let (back, back_slope) = (section.rotation.transpose(), rotation_slope.transpose());
        for (j, node) in nodes.iter().enumerate() {
            // δA = Nⱼ·Aⱼ·skew(δφ)
            let (value, slope) = (T::from(basis.values()[j]), T::from(basis.slopes()[j]));
            let nodal_back = node.rotation.transpose();
            let variation = Variation::new(
                &(back * slope),
                &so3::skew(&(nodal_back * section.tangent * value)),
                &so3::axial_of_product(&((back * slope - back_slope * value) * node.rotation)),
                &so3::cross_columns(&(force * value), &nodal_back).transpose(),
            );
            each(j, &section, variation);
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
        let (section, slope) = with_slope(basis, nodes);
        let stress = stress(&section);
        let (force, gradient) =
            (section.rotation.times(&stress.xyz()), gradient(basis, &section, &slope, &stress));
        for (j, node) in nodes.iter().enumerate() {
            let moment = so3::axial(&node.rotation.tr_times(&gradient(j)));
            forces[j] -= stack(&force.map(|x| x * basis.slopes()[j]), &moment);
        }
    }

    fn geometric_stiffness(
        &self,
        basis: &Basis,
        nodes: &[Pose],
        stress: &Vector6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        with_lanes!(|_lanes| add_geometric(basis, nodes, stress, blocks));
    }
}

#[inline(always)]
fn add_geometric(basis: &Basis, nodes: &[Pose], stress: &Vector6<f64>, blocks: &mut [Matrix6<f64>]) {
    let ((section, slope), (n, m)) = (with_slope(basis, nodes), split(stress));
    let (gradient, count) = (gradient(basis, &section, &slope, stress), nodes.len());
    let (values, slopes) = (basis.values(), basis.slopes());
    for (j, node) in nodes.iter().enumerate() {
        add_centerline(basis, j, &node.rotation.times(&so3::skew(&(n * -values[j]))), blocks);
        let own = so3::axial_of_product(&gradient(j).tr_times(&node.rotation));
        add_quarter(&mut blocks[j * count + j], 1, 1, &-own);
        for i in 0..j {
            let relative = nodes[i].rotation.tr_times(&node.rotation);
            let block = (so3::skew(&relative.times(&m)) * 0.5 + so3::axial(&relative) * m.transpose())
                * (values[i] * slopes[j] - slopes[i] * values[j]);
            add_quarter(&mut blocks[i * count + j], 1, 1, &block);
            add_quarter(&mut blocks[j * count + i], 1, 1, &block.transpose());
        }
    }
}
