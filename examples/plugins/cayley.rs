//! A new orientation.

use cosserat::math::so3;
use cosserat::nalgebra::{Matrix3, Vector3, Vector4};
use cosserat::prelude::*;

/// Cayley's parameters: the axis times the tangent of half the angle.
///
/// They are infinite at 180°, so a fourth coordinate names one of four base rotations to measure
/// from: none, or a half turn about x, y or z.
pub struct Cayley;

impl Orientation<4> for Cayley {
    fn matrix<T: Real>(&self, p: &Vector4<T>) -> Matrix3<T> {
        let factor = (p.xyz().dot(&p.xyz()) + 1.0).recip() * 2.0;
        base::<T>(p.w.value().round() as usize) * so3::rodrigues(&p.xyz(), factor, factor)
    }

    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> Vector4<T> {
        let chart = so3::to_quaternion(rotation).map(T::value).iamax();
        let rest = base::<T>(chart) * rotation;
        (so3::axial(&rest) * T::from(2.0) / (rest.trace() + 1.0)).push(T::from(chart as f64))
    }

    fn rate<T: Real>(&self, p: &Vector4<T>, omega: &Vector3<T>) -> Vector4<T> {
        let g = p.xyz();
        ((omega + g.cross(omega) + g * g.dot(omega)) * T::from(0.5)).push(T::zero())
    }

    fn change_chart<T: Real>(&self, p: &Vector4<T>) -> Option<Vector4<T>> {
        (p.xyz().map(T::value).amax() > 1.2).then(|| self.coordinates(&self.matrix(p)))
    }
}

fn base<T: Real>(chart: usize) -> Matrix3<T> {
    so3::from_quaternion(&Vector4::ith(chart.min(3), T::one()))
}
