//! Keeps the formulas on nested dual numbers from being copied into their callers.
//!
//! An operation on one is tens of instructions, so a call costs little. Inlined, they would be much of the build.

use super::Real;

/// Whether it is any scalar but those of the hot loops: `f64`, and a `Dual`, a `Dual2` or a `Jet` over it.
pub(super) const fn is_nested<T: Real>() -> bool {
    !matches!(T::PARTS, 1 | 2 | 3 | 7)
}

#[inline(never)]
pub(super) fn call<R>(formula: impl FnOnce() -> R) -> R {
    formula()
}

/// The body of an inlined function, which is a call of its own if the scalar is nested.
macro_rules! outlined {
    ($scalar:ty, $body:expr) => {
        if const { $crate::math::inlining::is_nested::<$scalar>() } {
            $crate::math::inlining::call(|| $body)
        } else {
            $body
        }
    };
}

pub(super) use outlined;
