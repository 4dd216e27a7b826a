//! A number of each of four elements in one register.
//!
//! Everything is inlined by force, and has loops where closures would be natural: an instruction that is left in a function
//! of its own is compiled for the oldest processors, and becomes a call.

use std::arch::x86_64::{__m128d, __m256d};
use std::ops::{Add, Mul, Neg, Sub};

use nalgebra::Vector6;
use pulp::cast;
use pulp::x86::V3;

pub(super) const WIDTH: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Four(__m256d, pub V3);

pub(super) type Vector<L = Four> = [L; 3];
/// By columns.
pub(super) type Matrix<L = Four> = [Vector<L>; 3];
/// A linear part and an angular one.
pub(super) type Pair<L = Four> = [Vector<L>; 2];

/// An array with an expression for each index.
macro_rules! each {
    ($i:ident in [$($index:literal),+] => $value:expr) => { [$({ let $i: usize = $index; $value }),+] };
    ($i:ident => $value:expr) => { each!($i in [0, 1, 2] => $value) };
}

/// A [`Four`] from an expression for each lane.
macro_rules! gather {
    ($lanes:expr, $lane:ident => $value:expr) => { Four::new($lanes, each!($lane in [0, 1, 2, 3] => $value)) };
}

pub(super) use {each, gather};

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl $trait for Four {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.1.avx.$instruction(self.0, other.0), self.1)
            }
        }
    };
}

operator!(Add, add, _mm256_add_pd);
operator!(Sub, sub, _mm256_sub_pd);
operator!(Mul, mul, _mm256_mul_pd);

impl Four {
    #[inline(always)]
    pub fn new(lanes: V3, numbers: [f64; WIDTH]) -> Self {
        Self(cast(numbers), lanes)
    }

    #[inline(always)]
    pub fn splat(lanes: V3, number: f64) -> Self {
        Self(lanes.avx._mm256_set1_pd(number), lanes)
    }

    /// With its sign reversed where `other` is negative.
    #[inline(always)]
    pub fn flipped_by(self, other: Self) -> Self {
        let sign = self.1.avx._mm256_and_pd(other.0, self.constant(-0.0).0);
        Self(self.1.avx._mm256_xor_pd(self.0, sign), self.1)
    }
}

impl Neg for Four {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.flipped_by(self.constant(-1.0))
    }
}

/// The scalar of the formulas in lanes: [`Four`], or a dual number of those.
pub(super) trait Lane:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// A constant in the same kind of register.
    fn constant(self, number: f64) -> Self;
    fn scaled(self, factor: Four) -> Self;
    /// `self`·`factor`
    fn times(self, factor: f64) -> Self;
    fn recip(self) -> Self;
    /// `self` + a·b, fused.
    fn plus(self, a: Self, b: Self) -> Self;
    /// `self` − a·b, fused.
    fn minus(self, a: Self, b: Self) -> Self;
}

impl Lane for Four {
    #[inline(always)]
    fn constant(self, number: f64) -> Self {
        Self::splat(self.1, number)
    }

    #[inline(always)]
    fn scaled(self, factor: Four) -> Self {
        self * factor
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * self.constant(factor)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self(self.1.avx._mm256_div_pd(self.constant(1.0).0, self.0), self.1)
    }

    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        Self(self.1.fma._mm256_fmadd_pd(a.0, b.0, self.0), self.1)
    }

    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        Self(self.1.fma._mm256_fnmadd_pd(a.0, b.0, self.0), self.1)
    }
}

/// One element's six numbers.
#[derive(Clone, Copy)]
pub(super) struct Six(__m256d, __m128d);

impl Six {
    /// In two stores. Through an array of six it would be six.
    #[inline(always)]
    pub fn write(self, target: &mut [f64; 6]) {
        target[..4].copy_from_slice(&cast::<_, [f64; 4]>(self.0));
        target[4..].copy_from_slice(&cast::<_, [f64; 2]>(self.1));
    }

    #[inline(always)]
    pub fn vector(self) -> Vector6<f64> {
        let mut own = Vector6::zeros();
        self.write(&mut own.data.0[0]);
        own
    }
}

/// Each lane's own numbers.
#[inline(always)]
pub(super) fn scatter([[a, b, c], [d, e, f]]: Pair) -> [Six; WIDTH] {
    let avx = a.1.avx;
    let low = [avx._mm256_unpacklo_pd(a.0, b.0), avx._mm256_unpackhi_pd(a.0, b.0)];
    let high = [avx._mm256_unpacklo_pd(c.0, d.0), avx._mm256_unpackhi_pd(c.0, d.0)];
    let last = [avx._mm256_unpacklo_pd(e.0, f.0), avx._mm256_unpackhi_pd(e.0, f.0)];
    let [a, b] = each!(i in [0, 1] => {
        Six(avx._mm256_permute2f128_pd::<0x20>(low[i], high[i]), avx._mm256_castpd256_pd128(last[i]))
    });
    let [c, d] = each!(i in [0, 1] => {
        Six(avx._mm256_permute2f128_pd::<0x31>(low[i], high[i]), avx._mm256_extractf128_pd::<1>(last[i]))
    });
    [a, b, c, d]
}
