//! Dual numbers in lanes, which give the rates that damping needs and the second derivatives of the Galerkin element.

use std::ops::{Add, Mul, Neg, Sub};

use super::four::{Four, Lane};

#[derive(Clone, Copy)]
pub(super) struct Dual {
    pub re: Four,
    pub eps: Four,
}

impl Add for Dual {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, eps: self.eps + other.eps }
    }
}

impl Sub for Dual {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, eps: self.eps - other.eps }
    }
}

impl Mul for Dual {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { re: self.re * other.re, eps: (self.re * other.eps).plus(self.eps, other.re) }
    }
}

impl Neg for Dual {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { re: -self.re, eps: -self.eps }
    }
}

impl Lane for Dual {
    #[inline(always)]
    fn constant(self, number: f64) -> Self {
        Self { re: self.re.constant(number), eps: self.re.constant(0.0) }
    }

    #[inline(always)]
    fn scaled(self, factor: Four) -> Self {
        Self { re: self.re * factor, eps: self.eps * factor }
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self.scaled(self.re.constant(factor))
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = self.re.recip();
        Self { re: inverse, eps: self.eps * -(inverse * inverse) }
    }

    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        Self { re: self.re.plus(a.re, b.re), eps: self.eps.plus(a.re, b.eps).plus(a.eps, b.re) }
    }

    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        Self { re: self.re.minus(a.re, b.re), eps: self.eps.minus(a.re, b.eps).minus(a.eps, b.re) }
    }
}
