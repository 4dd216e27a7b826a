//! Rotations. Every function has finite derivatives at 0° and at 180°.
//!
//! A quaternion is a `Vector4` with its scalar part first.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Matrix3, Vector3, Vector4};

use super::inlining::outlined;
use super::{Real, max_abs, unit};

/// The matrix of the cross product: `skew(a) * b = a × b`.
#[inline(always)]
pub fn skew<T: Real>(a: &Vector3<T>) -> Matrix3<T> {
    let zero = T::zero();
    Matrix3::new(zero, -a.z, a.y, a.z, zero, -a.x, -a.y, a.x, zero)
}

/// `skew(a) * m`, without the products by zero.
#[inline(always)]
pub(crate) fn cross_columns<T: Real>(a: &Vector3<T>, m: &Matrix3<T>) -> Matrix3<T> {
    outlined!(T, {
        let column = |k: usize| a.cross(&Vector3::from(m.data.0[k])).data.0[0];
        Matrix3::from([column(0), column(1), column(2)])
    })
}

/// The vector of a matrix's skew-symmetric part.
#[inline(always)]
pub fn axial<T: Real>(m: &Matrix3<T>) -> Vector3<T> {
    Vector3::new((m.m32 - m.m23) * 0.5, (m.m13 - m.m31) * 0.5, (m.m21 - m.m12) * 0.5)
}

/// The matrix that takes φ to `axial(m * skew(φ))`.
#[inline(always)]
pub(crate) fn axial_of_product<T: Real>(m: &Matrix3<T>) -> Matrix3<T> {
    (Matrix3::from_diagonal_element(m.m11 + m.m22 + m.m33) - m.transpose()) * T::from(0.5)
}

/// 1 + a·ṽ + b·ṽ², the form of every rotation formula.
#[inline(always)]
pub fn rodrigues<T: Real>(v: &Vector3<T>, a: T, b: T) -> Matrix3<T> {
    outlined!(T, {
        let (odd, even) = (v * a, v * b);
        let (xx, yy, zz) = (even.x * v.x, even.y * v.y, even.z * v.z);
        let (xy, xz, yz) = (even.x * v.y, even.x * v.z, even.y * v.z);
        #[rustfmt::skip]
        let matrix = Matrix3::new(
            -(yy + zz) + 1.0, xy - odd.z, xz + odd.y,
            xy + odd.z, -(xx + zz) + 1.0, yz - odd.x,
            xz - odd.y, yz + odd.x, -(xx + yy) + 1.0,
        );
        matrix
    })
}

/// The functions of the angle θ in the exponential map and its derivatives.
#[derive(Clone, Copy)]
pub(crate) struct Angle<T> {
    /// sin θ / θ
    pub first: T,
    /// (1 − cos θ) / θ²
    pub second: T,
    /// (θ − sin θ) / θ³
    pub third: T,
    /// (cos θ − 1 + θ²/2) / θ⁴
    fourth: T,
}

/// The coefficients of Σ (−x)ⁿ / (2n + k)!, exact to round-off for x below one.
const fn series(k: usize) -> [f64; 8] {
    let (mut terms, mut factorial, mut i) = ([0.0; 8], 1.0, 1);
    while i < k + 16 {
        factorial *= i as f64;
        if i >= k && (i - k).is_multiple_of(2) {
            let n = (i - k) / 2;
            terms[n] = if n.is_multiple_of(2) { 1.0 } else { -1.0 } / factorial;
        }
        i += 1;
    }
    terms
}

#[inline(always)]
fn polynomial<T: Real, const N: usize>(x: T, terms: [f64; N]) -> T {
    outlined!(T, terms[..N - 1].iter().rfold(T::from(terms[N - 1]), |sum, &term| sum * x + term))
}

impl<T: Real> Angle<T> {
    /// From θ², since θ itself has no derivative at zero.
    #[inline(always)]
    pub fn from_square(square: T) -> Self {
        outlined!(T, {
            let (third, fourth) = if square.value() < 1.0 {
                (polynomial(square, const { series(3) }), polynomial(square, const { series(4) }))
            } else {
                let (angle, inverse) = (square.sqrt(), square.recip());
                let (sin, cos) = angle.sin_cos();
                ((-sin / angle + 1.0) * inverse, ((cos - 1.0) * inverse + 0.5) * inverse)
            };
            Self { first: -square * third + 1.0, second: -square * fourth + 0.5, third, fourth }
        })
    }

    /// (1 − (θ/2)·cot(θ/2)) / θ²
    #[inline(always)]
    pub fn inverse(&self) -> T {
        (self.third * 0.5 - self.fourth) / self.second
    }

    #[inline(always)]
    pub fn exp(&self, psi: &Vector3<T>) -> Matrix3<T> {
        rodrigues(psi, self.first, self.second)
    }

    #[inline(always)]
    pub fn tangent(&self, psi: &Vector3<T>) -> Matrix3<T> {
        rodrigues(psi, -self.second, self.third)
    }

    #[inline(always)]
    pub fn inverse_tangent(&self, psi: &Vector3<T>) -> Matrix3<T> {
        rodrigues(psi, T::from(0.5), self.inverse())
    }
}

/// The rotation by the angle |ψ| about ψ.
#[inline]
pub fn exp<T: Real>(psi: &Vector3<T>) -> Matrix3<T> {
    Angle::from_square(psi.dot(psi)).exp(psi)
}

/// The tangent map T(ψ): the body-fixed angular velocity of `exp(ψ)` is T(ψ)·ψ̇.
#[inline]
pub fn tangent<T: Real>(psi: &Vector3<T>) -> Matrix3<T> {
    Angle::from_square(psi.dot(psi)).tangent(psi)
}

/// The inverse of [`tangent`], singular at 360°.
#[inline]
pub fn inverse_tangent<T: Real>(psi: &Vector3<T>) -> Matrix3<T> {
    Angle::from_square(psi.dot(psi)).inverse_tangent(psi)
}

/// The rotation vector of a rotation, at most π long.
#[inline]
pub fn log<T: Real>(rotation: &Matrix3<T>) -> Vector3<T> {
    outlined!(T, {
        let (scalar, vector) = parts(&scaled_quaternion(rotation));
        let square = vector.dot(&vector);
        // θ/2 = atan(|p| / p₀), each branch where its derivative is sound.
        let half = if square.value() < 1e-3 * scalar.value().powi(2) {
            let (inverse, terms) =
                (scalar.recip(), [1.0, -1.0 / 3.0, 0.2, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0]);
            polynomial(square * inverse * inverse, terms) * inverse
        } else {
            let length = square.sqrt();
            if scalar.value() > length.value() {
                (length / scalar).atan() / length
            } else {
                (-(scalar / length).atan() + FRAC_PI_2) / length
            }
        };
        vector * (half * 2.0)
    })
}

/// A quaternion's scalar and vector parts.
#[inline(always)]
pub(crate) fn parts<T: Real>(p: &Vector4<T>) -> (T, Vector3<T>) {
    (p[0], Vector3::new(p[1], p[2], p[3]))
}

/// The quaternion product.
#[inline(always)]
pub fn product<T: Real>(p: &Vector4<T>, q: &Vector4<T>) -> Vector4<T> {
    outlined!(T, {
        let ((p0, p), (q0, q)) = (parts(p), parts(q));
        let vector = q * p0 + p * q0 + p.cross(&q);
        Vector4::new(p0 * q0 - p.dot(&q), vector.x, vector.y, vector.z)
    })
}

/// The rotation of a quaternion of any length but zero.
#[inline(always)]
pub fn from_quaternion<T: Real>(quaternion: &Vector4<T>) -> Matrix3<T> {
    // A(P) = 1 + 2 (p̃² + p₀ p̃) / |P|²
    let (scalar, vector) = parts(quaternion);
    let factor = quaternion.dot(quaternion).recip() * 2.0;
    rodrigues(&vector, scalar * factor, factor)
}

/// The unit quaternion of a rotation, with a scalar part that is not negative.
#[inline]
pub fn to_quaternion<T: Real>(rotation: &Matrix3<T>) -> Vector4<T> {
    unit(&scaled_quaternion(rotation))
}

/// The column of 4·PPᵀ with the largest diagonal entry, which cannot cancel.
#[inline(always)]
fn scaled_quaternion<T: Real>(a: &Matrix3<T>) -> Vector4<T> {
    let trace = a.m11 + a.m22 + a.m33;
    let (x, y, z) = (a.m32 - a.m23, a.m13 - a.m31, a.m21 - a.m12);
    let diagonal = |entry: T| entry * 2.0 - trace + 1.0;
    let largest = a.m11.value().max(a.m22.value()).max(a.m33.value());
    let column = if trace.value() >= largest {
        return Vector4::new(trace + 1.0, x, y, z);
    } else if a.m11.value() == largest {
        Vector4::new(x, diagonal(a.m11), a.m12 + a.m21, a.m13 + a.m31)
    } else if a.m22.value() == largest {
        Vector4::new(y, a.m12 + a.m21, diagonal(a.m22), a.m23 + a.m32)
    } else {
        Vector4::new(z, a.m13 + a.m31, a.m23 + a.m32, diagonal(a.m33))
    };
    column * T::from(1f64.copysign(column[0].value()))
}

/// The inverse of the transpose, by cofactors.
#[inline]
pub(crate) fn inverse_transpose<T: Real>(m: &Matrix3<T>) -> Matrix3<T> {
    let [x, y, z] = m.data.0.map(Vector3::from);
    let cofactors = Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]);
    cofactors * x.dot(&y.cross(&z)).recip()
}

/// The rotation nearest to a matrix with a positive determinant: its polar factor.
pub fn nearest<T: Real>(matrix: &Matrix3<T>) -> Matrix3<T> {
    let mut rotation = *matrix;
    for _ in 0..60 {
        let next = (rotation + inverse_transpose(&rotation)) * T::from(0.5);
        let change = max_abs((next - rotation).iter().flat_map(|x| (0..T::PARTS).map(|i| x.part(i))));
        rotation = next;
        // The iteration is quadratic, so the next change would be round-off.
        if change < 1e-8 {
            break;
        }
    }
    rotation
}

/// The angles (α, β, γ) for which the rotation is Rx(γ)·Ry(β)·Rz(α), with |β| ≤ π/2.
pub fn angles(a: &Matrix3<f64>) -> [f64; 3] {
    let cos = a.m11.hypot(a.m12);
    let beta = a.m13.atan2(cos);
    if cos < 1e-9 {
        // Only α ± γ is defined here; α takes all of it.
        return [a.m21.atan2(a.m22), beta, 0.0];
    }
    [(-a.m12).atan2(a.m11), beta, (-a.m23).atan2(a.m33)]
}

/// A direction that leans from another by less than this sine, about a degree, lies along it: rounded or surveyed coordinates do so.
pub(crate) const PLUMB: f64 = 0.02;

/// A frame whose x axis is `axis` and whose z axis is as near to global z as can be. For an axis
/// [along](PLUMB) global z, its y axis is as near to global y.
pub(crate) fn frame_along<T: Real>(axis: &Vector3<T>) -> Matrix3<T> {
    let x = unit(axis);
    let vertical = x.x.value().hypot(x.y.value()) < PLUMB;
    frame_with(&x, &if vertical { x.cross(&Vector3::y()) } else { Vector3::z() })
}

/// A frame whose x axis is `axis` and whose z axis is as near to `up` as can be.
pub(crate) fn frame_with<T: Real>(axis: &Vector3<T>, up: &Vector3<T>) -> Matrix3<T> {
    let x = unit(axis);
    let y = unit(&up.cross(&x));
    Matrix3::from_columns(&[x, y, x.cross(&y)])
}
