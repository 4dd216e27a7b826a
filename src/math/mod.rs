//! The scalar trait, rotations and poses, bases and quadrature, and algebra that works on dual numbers.

mod algebra;
mod inlining;
pub(crate) mod jet;
mod lagrange;
pub(crate) mod limit;
mod number;
pub(crate) mod parallel;
mod pose;
pub(crate) mod proxy;
mod quadrature;
mod real;
pub mod se3;
pub mod so3;
pub(crate) mod spline;

pub(crate) use algebra::{Times, column_maxima, lift, max_abs, max_abs_of, values};
pub use algebra::{atan2, norm, solve, split, stack, unit};
pub use lagrange::Basis;
pub(crate) use lagrange::lagrange;
pub use pose::Pose;
pub(crate) use quadrature::gauss_pairs;
pub use quadrature::{QuadraturePoint, gauss_legendre};
pub use real::Real;
#[cfg(feature = "io")]
pub(crate) use real::recast;
pub(crate) use real::{Twice, compiled_for, from_parts, same_type, to_parts, vanishes};
