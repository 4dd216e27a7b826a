use cosserat::math::{atan2, norm, solve};
use cosserat::nalgebra::Vector4;
use cosserat::study::check;

use super::assert_catches;
use crate::common::*;

pub struct SlippedQuaternion(pub &'static str);

impl Orientation<4> for SlippedQuaternion {
    fn matrix<T: Real>(&self, p: &Vector4<T>) -> Matrix3<T> {
        let length = |p: Vector3<T>| norm(&p) * 0.0 + 1.0;
        so3::from_quaternion(p)
            * match self.0 {
                "assumes unit length" => p.dot(p),
                "takes the angle by a root" => length(Vector3::new(p[1], p[2], p[3])),
                "takes the scalar part by a root" => length(Vector3::x() * p[0]),
                _ => T::from(1.0),
            }
    }

    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> Vector4<T> {
        so3::to_quaternion(&if self.0 == "transposed" { rotation.transpose() } else { *rotation })
    }

    fn rate<T: Real>(&self, p: &Vector4<T>, omega: &Vector3<T>) -> Vector4<T> {
        let omega = match self.0 {
            "ω in space" => self.matrix(p).tr_mul(omega),
            "no factor ½" => omega + omega,
            _ => *omega,
        };
        Quaternion.rate(p, &omega)
    }

    fn normalise<T: Real>(&self, p: &Vector4<T>) -> Vector4<T> {
        if self.0 == "makes every entry positive" { p.map(|x| x.abs()) } else { *p }
    }

    fn change_chart<T: Real>(&self, p: &Vector4<T>) -> Option<Vector4<T>> {
        (p[0].value() < 0.0).then(|| match self.0 {
            "flips only the scalar part" => Vector4::new(-p[0], p[1], p[2], p[3]),
            "changes chart by values" => p.map(|x| T::from(-x.value())),
            _ => -p,
        })
    }

    fn implicit_step<T: Real>(&self, base: &Vector4<T>, step: f64, omega: &Vector3<T>) -> Option<Vector4<T>> {
        Quaternion.implicit_step(base, if self.0 == "steps backward" { -step } else { step }, omega)
    }
}

#[test]
fn slips_of_a_quaternion_are_caught() {
    let slips = [
        ("transposed", "round trip"),
        ("assumes unit length", "orthogonality"),
        ("ω in space", "kinematic equation"),
        ("no factor ½", "kinematic equation"),
        ("makes every entry positive", "normalising"),
        ("steps backward", "implicit step"),
        ("takes the angle by a root", "at 0°"),
        ("takes the scalar part by a root", "at 180°"),
        ("flips only the scalar part", "ten turns"),
        ("changes chart by values", "carries rates"),
    ];
    assert_catches(|slip| check::orientation(slip, &SlippedQuaternion(slip)), &slips);
}

/// Angles about x, y and z. The fourth coordinate says whether a quarter turn about x follows them, which avoids gimbal lock.
struct Angles(&'static str);

fn about<T: Real>(axis: usize, angle: T) -> Matrix3<T> {
    so3::exp(&Vector3::ith(axis, angle))
}

impl Orientation<4> for Angles {
    fn matrix<T: Real>(&self, p: &Vector4<T>) -> Matrix3<T> {
        about(0, p.x) * about(1, p.y) * about(2, p.z) * about(0, T::from(p.w.value().round() * PI / 2.0))
    }

    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> Vector4<T> {
        let chart = f64::from(u8::from(self.0 != "gimbal lock" && rotation.m13.value().abs() > 0.7));
        let a = rotation * about(0, T::from(-chart * PI / 2.0));
        Vector4::new(atan2(-a.m23, a.m33), a.m13.asin(), atan2(-a.m12, a.m11), chart.into())
    }

    fn rate<T: Real>(&self, p: &Vector4<T>, omega: &Vector3<T>) -> Vector4<T> {
        let (last, both) = (about(2, p.z), about(1, p.y) * about(2, p.z));
        let axes = Matrix3::from_columns(&[both.row(0).transpose(), last.row(1).transpose(), Vector3::z()]);
        let omega = about(0, T::from(p.w.value().round() * PI / 2.0)) * omega;
        solve(&axes, &omega).unwrap_or(Vector3::repeat(f64::NAN.into())).push(T::zero())
    }

    fn change_chart<T: Real>(&self, p: &Vector4<T>) -> Option<Vector4<T>> {
        let limit = if self.0 == "changes chart too late" { 1.6 } else { 1.0 };
        (p.y.value().abs() > limit).then(|| self.coordinates(&self.matrix(p)))
    }
}

#[test]
fn euler_angles_pass_only_with_a_second_chart() {
    let slips = [("gimbal lock", "singular pose"), ("changes chart too late", "singular pose")];
    assert_catches(|slip| check::orientation(slip, &Angles(slip)), &slips);
}
