//! The scalar trait, rotations and poses, Lagrange bases and quadrature.

mod algebra;
pub(crate) mod jet;
mod lagrange;
pub(crate) mod limit;
pub(crate) mod parallel;
mod pose;
mod quadrature;
mod real;
pub mod so3;
pub(crate) mod spline;

pub(crate) use algebra::{Times, column_maxima, lift, max_abs, max_abs_of, split, stack, values};
pub use algebra::{norm, unit};
pub use lagrange::Basis;
pub(crate) use lagrange::lagrange;
pub use pose::Pose;
pub use quadrature::{QuadraturePoint, gauss_legendre};
pub use real::Real;
pub(crate) use real::recast;
