//! One node's implicit kinematic equation, for any parametrization.

use nalgebra::{Matrix3, SMatrix, SVector, Vector3};
use num_dual::Dual64;

use super::Orientation;
use crate::math::jet::Jet;
use crate::math::{Real, lift, max_abs, so3, values};

/// The inverse of 1 − step·∂(Qω)/∂p.
fn inverse_jacobian<O: Orientation<N> + ?Sized, const N: usize>(
    orientation: &O,
    p: &SVector<f64, N>,
    step: f64,
    omega: &Vector3<f64>,
) -> Option<SMatrix<f64, N, N>> {
    let mut jacobian = SMatrix::<f64, N, N>::identity();
    for first in (0..N).step_by(6) {
        let seeded = SVector::from_fn(|i, _| Jet::variable(p[i], i.wrapping_sub(first)));
        let rate = orientation.rate(&seeded, &lift(omega));
        for k in first..N.min(first + 6) {
            for i in 0..N {
                jacobian[(i, k)] -= step * rate[i].eps[k - first];
            }
        }
    }
    jacobian.try_inverse()
}

pub(super) fn step<T: Real, O: Orientation<N> + ?Sized, const N: usize>(
    orientation: &O,
    base: &SVector<T, N>,
    step: f64,
    omega: &Vector3<T>,
) -> Option<SVector<T, N>> {
    let defect = |p: &SVector<T, N>| base + orientation.rate(p, omega).map(|x| x * step) - p;
    let mut p = base + defect(base);
    let mut settled = 0;
    for _ in 0..20 {
        let change = lift::<T, _, N, N>(&inverse_jacobian(orientation, &values(&p), step, &values(omega))?)
            * defect(&p);
        p += change;
        // Once the value stands, each further iteration makes one more order of derivatives exact.
        if max_abs(change.iter().map(|x| x.value())) < 1e-9 {
            settled += 1;
        }
        if settled > T::NDERIV {
            return Some(p);
        }
    }
    None
}

/// The angular velocity of the matrix while the coordinates change at `rate`.
pub(crate) fn turn_rate<O: Orientation<N> + ?Sized, const N: usize>(
    orientation: &O,
    p: &SVector<f64, N>,
    rate: &SVector<f64, N>,
) -> Vector3<f64> {
    let matrix = orientation.matrix(&p.zip_map(rate, Dual64::new));
    so3::axial(&values(&matrix).tr_mul(&matrix.map(|x| x.eps)))
}

pub(crate) fn rate<O: Orientation<N> + ?Sized, const N: usize>(
    orientation: &O,
    p: &SVector<f64, N>,
    step: f64,
    omega: &Vector3<f64>,
) -> Matrix3<f64> {
    let inverse = inverse_jacobian(orientation, p, step, omega).unwrap_or(SMatrix::repeat(f64::NAN));
    let turns = [Vector3::x(), Vector3::y(), Vector3::z()]
        .map(|axis| turn_rate(orientation, p, &(inverse * orientation.rate(p, &axis))));
    so3::inverse_transpose(&Matrix3::from_columns(&turns)).transpose() / step
}
