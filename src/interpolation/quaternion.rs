//! Lagrange interpolation of quaternions.

use nalgebra::{Matrix3, Matrix3x4, Matrix4, Matrix4x3, Matrix6, Vector3, Vector4, Vector6};

use super::weak::{add_centerline, add_quarter};
use super::{CrossSection, Interpolation, Variation, Vectorised};
use crate::limits::NODES;
use crate::math::{Basis, Pose, Real, Times, so3, split, stack};

/// Lagrange polynomials through the nodal positions and quaternions.
///
/// Between the nodes the quaternion is not of unit length, yet its rotation is orthogonal. Each
/// node takes the sign nearer to the node before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct QuaternionLagrange;

/// The cross-section, P⁻¹ and P⁻¹P′. It shows each nodal quaternion to `nodal`.
#[inline(always)]
fn with_quaternions<T: Real>(
    basis: &Basis,
    nodes: &[Pose<T>],
    mut nodal: impl FnMut(usize, Vector4<T>),
) -> (CrossSection<T>, Vector4<T>, Vector4<T>) {
    let (position, tangent) = basis.interpolate(|i| nodes[i].position);
    let mut previous = Vector4::zeros();
    let (p, slope) = basis.interpolate(
        #[inline(always)]
        |i| {
            let p = so3::to_quaternion(&nodes[i].rotation);
            previous = p * T::from(1f64.copysign(p.dot(&previous).value()));
            nodal(i, previous);
            previous
        },
    );
    let inverse = Vector4::new(p[0], -p[1], -p[2], -p[3]) * p.dot(&p).recip();
    let relative = so3::product(&inverse, &slope);
    let curvature = so3::parts(&relative).1 * T::from(2.0);
    (CrossSection::new(position, tangent, so3::from_quaternion(&p), curvature), inverse, relative)
}

/// ∂φ/∂φⱼ over Nⱼ, for the node whose quaternion is P ∘ `seen`.
#[inline(always)]
fn turn_by_node<T: Real>(seen: &Vector4<T>) -> Matrix3<T> {
    let (scalar, vector) = so3::parts(seen);
    Matrix3::from_diagonal_element(scalar) + so3::skew(&vector)
}

/// Half the derivatives of σ·ε by x = P⁻¹δP and by y = P⁻¹δP′.
struct Gradient<T> {
    by_value: Vector4<T>,
    by_slope: Vector4<T>,
}

impl<T: Real> Gradient<T> {
    #[inline(always)]
    fn new(section: &CrossSection<T>, relative: &Vector4<T>, stress: &Vector6<T>) -> Self {
        let ((n, m), (growth, half_curvature)) = (split(stress), so3::parts(relative));
        let turn = n.cross(&section.stretch) - m * growth - half_curvature.cross(&m);
        Self {
            by_value: Vector4::new(-m.dot(&half_curvature), turn.x, turn.y, turn.z),
            by_slope: Vector4::new(T::zero(), m.x, m.y, m.z),
        }
    }

    /// For the node whose quaternion is P ∘ `seen`. The vector part is the derivative by its δφ.
    #[inline(always)]
    fn at_node(&self, basis: &Basis, j: usize, seen: &Vector4<T>) -> Vector4<T> {
        let sum = self.by_value.zip_map(&self.by_slope, |a, b| a * basis.values()[j] + b * basis.slopes()[j]);
        so3::product(&Vector4::new(seen[0], -seen[1], -seen[2], -seen[3]), &sum)
    }
}

/// The matrix with this first entry, this first row and column after it, and this rest.
#[inline(always)]
fn bordered(corner: f64, edge: Vector3<f64>, rest: Matrix3<f64>) -> Matrix4<f64> {
    Matrix4::from_fn(|i, j| match (i, j) {
        (0, 0) => corner,
        (0, k) | (k, 0) => edge[k - 1],
        _ => rest[(i - 1, j - 1)],
    })
}

impl Interpolation for QuaternionLagrange {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        with_quaternions(basis, nodes, |_, _| ()).0
    }

    fn vectorised(&self) -> Option<Vectorised> {
        Some(Vectorised::QuaternionLagrange)
    }

    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let mut nodal = [Vector4::zeros(); NODES];
        let (section, inverse, relative) = with_quaternions(basis, nodes, |i, p| nodal[i] = p);
        let (growth, half_curvature) = so3::parts(&relative);
        for (j, p) in nodal[..nodes.len()].iter().enumerate() {
            // δP = Nⱼ·Pⱼ ∘ (0, δφ/2), seen from P
            let (value, slope) = (T::from(basis.values()[j]), basis.slopes()[j]);
            let own = so3::product(&inverse, p);
            let (seen, vector) = (turn_by_node(&own), so3::parts(&own).1);
            let curvature = seen * (-value * growth + slope)
                + (half_curvature * vector.transpose() + so3::cross_columns(&half_curvature, &seen)) * value;
            each(j, &section, Variation::turning(&section, slope, &(seen * value), &curvature, force));
        }
    }

    fn pose_gradients<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        gradients: &mut [Matrix6<T>],
    ) -> Option<Pose<T>> {
        let mut nodal = [Vector4::zeros(); NODES];
        let (section, inverse, _) = with_quaternions(basis, nodes, |i, p| nodal[i] = p);
        for ((gradient, p), &value) in gradients.iter_mut().zip(&nodal).zip(basis.values()) {
            *gradient = Matrix6::from_diagonal_element(value.into());
            gradient
                .fixed_view_mut::<3, 3>(3, 3)
                .copy_from(&(turn_by_node(&so3::product(&inverse, p)) * T::from(value)));
        }
        Some(Pose::new(section.position, section.rotation))
    }

    #[inline(always)]
    fn pull_back<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        stress: impl FnOnce(&CrossSection<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        let mut nodal = [Vector4::zeros(); NODES];
        let (section, inverse, relative) = with_quaternions(basis, nodes, |i, p| nodal[i] = p);
        let stress = stress(&section);
        let (force, gradient) =
            (section.rotation.times(&stress.xyz()), Gradient::new(&section, &relative, &stress));
        for (j, p) in nodal[..nodes.len()].iter().enumerate() {
            let moment = so3::parts(&gradient.at_node(basis, j, &so3::product(&inverse, p))).1;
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
        let mut nodal = [Vector4::zeros(); NODES];
        let (section, inverse, relative) = with_quaternions(basis, nodes, |i, p| nodal[i] = p);
        let (gradient, (n, m), count) =
            (Gradient::new(&section, &relative, stress), split(stress), nodes.len());
        // A quarter of the second derivatives of σ·ε: by x twice, and by x and y
        let (gamma, (along, across)) = (section.stretch, so3::parts(&gradient.by_value));
        let twice = bordered(
            -along,
            n.cross(&gamma) * 0.5 - across,
            (gamma * n.transpose() + n * gamma.transpose()) * 0.5
                + Matrix3::identity() * (along - gamma.dot(&n)),
        );
        let mixed = bordered(0.0, m * -0.5, so3::skew(&m) * 0.5);
        let mut turns = [Matrix3x4::zeros(); NODES];
        let swing = section.rotation * so3::skew(&-n);
        for j in 0..count {
            let (seen, value, slope) =
                (so3::product(&inverse, &nodal[j]), basis.values()[j], basis.slopes()[j]);
            let vector = so3::parts(&seen).1;
            // 2·x = Nⱼ·turn·δφ and 2·y = Nⱼ′·turn·δφ
            let spatial = turn_by_node(&seen);
            let turn = Matrix4x3::from_fn(|i, k| if i == 0 { -vector[k] } else { spatial[(i - 1, k)] });
            turns[j] = turn.transpose();
            add_centerline(basis, j, &(swing * spatial * value), blocks);
            let (own_scalar, own) = so3::parts(&gradient.at_node(basis, j, &seen));
            let own = (so3::skew(&own) - Matrix3::from_diagonal_element(own_scalar)) * 0.5;
            add_quarter(&mut blocks[j * count + j], 1, 1, &own);
            let (by_value, by_slope) =
                ((twice * value + mixed * slope) * turn, mixed.transpose() * turn * value);
            for i in 0..=j {
                let block = turns[i] * (by_value * basis.values()[i] + by_slope * basis.slopes()[i]);
                add_quarter(&mut blocks[i * count + j], 1, 1, &block);
                if i < j {
                    add_quarter(&mut blocks[j * count + i], 1, 1, &block.transpose());
                }
            }
        }
    }
}
