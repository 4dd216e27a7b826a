//! A dual number with six derivatives: one node's motions, or one point's strains.
//!
//! `num_dual::DualSVec` keeps its derivatives in an `Option`, and the branch in every operation
//! stops the compiler from vectorising. This one is dense. It passes only through what is plugged in, and the element chains the
//! derivatives. The built-ins override their linearisations for speed, and the checks hold those to it.

use std::{array, fmt, ops};

use nalgebra::{SMatrix, SVector};
use num_dual::{Dual, DualNum, DualStruct};
use num_traits::Zero;

use super::inlining::outlined;
use super::number::{derived_traits, operator};
use super::real::{Real, Sealed, field};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet<T> {
    pub re: T,
    pub eps: [T; 6],
}

impl<T: Real> Jet<T> {
    #[inline(always)]
    pub fn constant(re: T) -> Self {
        Self { re, eps: [T::zero(); 6] }
    }

    /// The `index`-th independent variable.
    #[inline(always)]
    pub fn variable(re: T, index: usize) -> Self {
        Self { re, eps: array::from_fn(|k| if k == index { T::one() } else { T::zero() }) }
    }

    /// Up to six independent variables.
    #[inline(always)]
    pub fn variables<const N: usize>(at: &SVector<T, N>) -> SVector<Self, N> {
        SVector::from_fn(|i, _| Self::variable(at[i], i))
    }

    #[inline(always)]
    fn new(re: T, eps: impl Fn(usize) -> T) -> Self {
        outlined!(Self, Self { re, eps: [eps(0), eps(1), eps(2), eps(3), eps(4), eps(5)] })
    }

    #[inline(always)]
    fn product(&self, other: &Self) -> Self {
        Self::new(self.re * other.re, |k| self.eps[k] * other.re + other.eps[k] * self.re)
    }

    /// The chain rule, with the function's slope from a scalar dual number.
    #[inline(always)]
    fn apply(&self, function: impl Fn(&Dual<T>) -> Dual<T>) -> Self {
        self.chain(function(&Dual::new(self.re, T::one())))
    }

    #[inline(always)]
    fn chain(&self, outer: Dual<T>) -> Self {
        Self::new(outer.re, |k| self.eps[k] * outer.eps)
    }
}

/// The derivatives of a vector, a row an entry.
#[inline(always)]
pub(crate) fn jacobian<T: Real, const N: usize>(vector: &SVector<Jet<T>, N>) -> SMatrix<T, N, 6> {
    SMatrix::from_fn(|i, k| vector[i].eps[k])
}

impl<T> Sealed for Jet<T> {}

impl<T: Real> Real for Jet<T> {
    const PARTS: usize = 7 * T::PARTS;

    fn part(&self, index: usize) -> f64 {
        match index / T::PARTS {
            0 => self.re.part(index),
            k => self.eps[k - 1].part(index % T::PARTS),
        }
    }

    #[inline]
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        Self::new(field(0, &part), |k| field(k + 1, &part))
    }
}

operator!([T: Real] Jet<T>, #[inline(always)] Add add AddAssign add_assign,
    |a, b| Self::new(a.re + b.re, |k| a.eps[k] + b.eps[k]), Self { re: a.re + b, ..a });
operator!([T: Real] Jet<T>, #[inline(always)] Sub sub SubAssign sub_assign,
    |a, b| Self::new(a.re - b.re, |k| a.eps[k] - b.eps[k]), Self { re: a.re - b, ..a });
operator!([T: Real] Jet<T>, #[inline(always)] Mul mul MulAssign mul_assign,
    |a, b| a.product(&b), Self::new(a.re * b, |k| a.eps[k] * b));
derived_traits!([T: Real] Jet<T>);

impl<T: Real> ops::Neg for Jet<T> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.re, |k| -self.eps[k])
    }
}

macro_rules! functions {
    ($($name:ident($($argument:ident: $kind:ty)?))*) => {$(
        #[inline]
        fn $name(&self $(, $argument: $kind)?) -> Self {
            self.apply(|x| x.$name($($argument)?))
        }
    )*};
}

impl<T: Real> DualNum for Jet<T> {
    type Primitive = f64;
    type InnerDual = T;
    const NDERIV: usize = T::NDERIV + 1;

    functions!(recip() powi(n: i32) powf(n: f64) sqrt() cbrt() exp() exp2() exp_m1() ln() log(base: f64)
        log2() log10() ln_1p() sin() cos() tan() asin() acos() atan() sinh() cosh() tanh() asinh()
        acosh() atanh() sph_j0() sph_j1() sph_j2());

    fn from_re(re: T) -> Self {
        Self::constant(re)
    }

    #[inline(always)]
    fn scale(self, factor: &T) -> Self {
        Self::new(self.re * *factor, |k| self.eps[k] * *factor)
    }

    #[inline]
    fn sin_cos(&self) -> (Self, Self) {
        let (sin, cos) = Dual::new(self.re, T::one()).sin_cos();
        (self.chain(sin), self.chain(cos))
    }

    fn atan2(&self, x: Self) -> Self {
        let square = self.re * self.re + x.re * x.re;
        Self::new(self.re.atan2(x.re), |k| (self.eps[k] * x.re - x.eps[k] * self.re) / square)
    }
}

impl<T: Real> DualStruct for Jet<T> {
    type Real = f64;
    type Inner = T;

    #[inline(always)]
    fn re(&self) -> f64 {
        self.re.value()
    }

    fn from_inner(inner: &T) -> Self {
        Self::constant(*inner)
    }
}

impl<T: Real> From<f64> for Jet<T> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::constant(T::from(value))
    }
}

impl<T: Real> Zero for Jet<T> {
    #[inline(always)]
    fn zero() -> Self {
        Self::from(0.0)
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.re.is_zero() && self.eps.iter().all(T::is_zero)
    }
}

impl<T: Real> fmt::Display for Jet<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} + {:?}ε", self.re, self.eps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formula<T: Real>(x: T, y: T) -> T {
        let (sin, cos) = (x * y).sin_cos();
        (sin / y - cos * 2.0).exp() + x.atan2(y) - (y - x * 3.0).abs().sqrt()
            + x.powi(3) % y
            + (-y / 4.0).tanh()
    }

    #[test]
    fn a_jet_agrees_with_num_dual() {
        let jet = formula(Jet::variable(0.9, 0), Jet::variable(-0.4, 5));
        let at = |dx, dy| {
            let (x, y) = (Dual::new(0.9, dx), Dual::new(-0.4, dy));
            let (sin, cos) = (x * y).sin_cos();
            let remainder = x.powi(3) + y;
            (sin / y - cos * 2.0).exp() + x.atan2(y) - (x * 3.0 - y).sqrt() + remainder + (-y / 4.0).tanh()
        };
        approx::assert_relative_eq!(jet.re, at(0.0, 0.0).re, epsilon = 1e-14);
        approx::assert_relative_eq!(jet.eps[0], at(1.0, 0.0).eps, epsilon = 1e-14);
        approx::assert_relative_eq!(jet.eps[5], at(0.0, 1.0).eps, epsilon = 1e-14);
    }
}
