//! Six numbers in vector registers, with the instructions chosen at run time.
//!
//! Fused products round differently, so the last bits of a result depend on the kind of processor.

/// Arithmetic on one column of a block.
pub(crate) trait Lanes: Copy {
    type Six: Copy;

    fn load(self, column: &[f64; 6]) -> Self::Six;
    fn store(self, six: Self::Six) -> [f64; 6];
    fn scale(self, six: Self::Six, factor: f64) -> Self::Six;
    fn add_scaled(self, to: Self::Six, six: Self::Six, factor: f64) -> Self::Six;
    fn subtract_scaled(self, from: Self::Six, six: Self::Six, factor: f64) -> Self::Six;
}

/// Plain arrays: the fallback, and the test of the others.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Lanes for Portable {
    type Six = [f64; 6];

    #[inline(always)]
    fn load(self, column: &[f64; 6]) -> [f64; 6] {
        *column
    }

    #[inline(always)]
    fn store(self, six: [f64; 6]) -> [f64; 6] {
        six
    }

    #[inline(always)]
    fn scale(self, [a, b, c, d, e, f]: [f64; 6], factor: f64) -> [f64; 6] {
        [a * factor, b * factor, c * factor, d * factor, e * factor, f * factor]
    }

    #[inline(always)]
    fn add_scaled(self, a: [f64; 6], six: [f64; 6], factor: f64) -> [f64; 6] {
        let b = self.scale(six, factor);
        [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]]
    }

    #[inline(always)]
    fn subtract_scaled(self, from: [f64; 6], six: [f64; 6], factor: f64) -> [f64; 6] {
        self.add_scaled(from, six, -factor)
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) use avx::{compiled_for, widest};

#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn widest() -> Option<Portable> {
    None
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn compiled_for<R>(_: Portable, work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
mod avx {
    use std::arch::x86_64::{__m128d, __m256d};

    use pulp::cast;
    use pulp::x86::V3;

    #[inline(always)]
    pub(crate) fn widest() -> Option<V3> {
        V3::try_new()
    }

    /// The bound `FnOnce` matters: any other closure is called through a shim that is not inlined,
    /// and every instruction then becomes a function call.
    #[inline(always)]
    pub(crate) fn compiled_for<R>(lanes: V3, work: impl FnOnce() -> R) -> R {
        lanes.vectorize(work)
    }

    impl super::Lanes for V3 {
        type Six = (__m256d, __m128d);

        #[inline(always)]
        fn load(self, &[a, b, c, d, e, f]: &[f64; 6]) -> Self::Six {
            (cast([a, b, c, d]), cast([e, f]))
        }

        #[inline(always)]
        fn store(self, (low, high): Self::Six) -> [f64; 6] {
            let ([a, b, c, d], [e, f]): ([f64; 4], [f64; 2]) = (cast(low), cast(high));
            [a, b, c, d, e, f]
        }

        #[inline(always)]
        fn scale(self, (low, high): Self::Six, factor: f64) -> Self::Six {
            let (four, two) = splat(self, factor);
            (self.avx._mm256_mul_pd(low, four), self.sse2._mm_mul_pd(high, two))
        }

        #[inline(always)]
        fn add_scaled(self, to: Self::Six, (low, high): Self::Six, factor: f64) -> Self::Six {
            let (four, two) = splat(self, factor);
            (self.fma._mm256_fmadd_pd(low, four, to.0), self.fma._mm_fmadd_pd(high, two, to.1))
        }

        #[inline(always)]
        fn subtract_scaled(self, from: Self::Six, (low, high): Self::Six, factor: f64) -> Self::Six {
            let (four, two) = splat(self, factor);
            (self.fma._mm256_fnmadd_pd(low, four, from.0), self.fma._mm_fnmadd_pd(high, two, from.1))
        }
    }

    #[inline(always)]
    fn splat(lanes: V3, factor: f64) -> (__m256d, __m128d) {
        let four = lanes.avx._mm256_set1_pd(factor);
        (four, lanes.avx._mm256_castpd256_pd128(four))
    }
}

/// Evaluates an expression with the best [`Lanes`] of this processor, and compiled for its
/// instructions. Only what is inlined into the expression gains.
macro_rules! with_lanes {
    (|$lanes:ident| $work:expr $(,)?) => {
        match $crate::linear::lanes::widest() {
            Some($lanes) => $crate::linear::lanes::compiled_for(
                $lanes,
                #[inline(always)]
                || $work,
            ),
            None => {
                let $lanes = $crate::linear::lanes::Portable;
                $work
            }
        }
    };
}

pub(crate) use with_lanes;
