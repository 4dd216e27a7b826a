//! A number of each of four elements in one register, and vectors of such.
//!
//! Everything is inlined by force, and has loops where closures would be natural: an instruction that is left in a function
//! of its own is compiled for the oldest processors, and becomes a call.

use std::arch::x86_64::{__m128d, __m256d};
use std::ops::{Add, Mul, Sub};

use nalgebra::Vector6;
use pulp::cast;
use pulp::x86::V3;

pub(super) const WIDTH: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Four(__m256d, pub V3);

pub(super) type Vector = [Four; 3];
/// By columns.
pub(super) type Matrix = [Vector; 3];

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

    /// `self` + a·b
    #[inline(always)]
    pub fn plus(self, a: Self, b: Self) -> Self {
        Self(self.1.fma._mm256_fmadd_pd(a.0, b.0, self.0), self.1)
    }

    /// `self` − a·b
    #[inline(always)]
    pub fn minus(self, a: Self, b: Self) -> Self {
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
pub(super) fn scatter([[a, b, c], [d, e, f]]: [Vector; 2]) -> [Six; WIDTH] {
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

#[inline(always)]
pub(super) fn scaled(a: Vector, factor: Four) -> Vector {
    each!(i => a[i] * factor)
}

#[inline(always)]
pub(super) fn sum(a: Vector, b: Vector) -> Vector {
    each!(i => a[i] + b[i])
}

/// a + b·factor
#[inline(always)]
pub(super) fn add_scaled(a: Vector, b: Vector, factor: Four) -> Vector {
    each!(i => a[i].plus(b[i], factor))
}

/// `start` + a × b
#[inline(always)]
pub(super) fn add_cross(start: Vector, a: Vector, b: Vector) -> Vector {
    each!(i => start[i].plus(a[(i + 1) % 3], b[(i + 2) % 3]).minus(a[(i + 2) % 3], b[(i + 1) % 3]))
}

/// `start` + A·x
#[inline(always)]
pub(super) fn add_product(start: Vector, a: &Matrix, x: Vector) -> Vector {
    add_scaled(add_scaled(add_scaled(start, a[0], x[0]), a[1], x[1]), a[2], x[2])
}

#[inline(always)]
pub(super) fn dot(a: Vector, b: Vector) -> Four {
    (a[0] * b[0]).plus(a[1], b[1]).plus(a[2], b[2])
}

/// A·skew(x)
#[inline(always)]
pub(super) fn times_skew(a: &Matrix, x: Vector) -> Matrix {
    each!(c => each!(i => (a[(c + 1) % 3][i] * x[(c + 2) % 3]).minus(a[(c + 2) % 3][i], x[(c + 1) % 3])))
}
