//! Sizes beyond which a model is refused, before anything is allocated.

/// The highest polynomial degree of an element.
pub const DEGREE: usize = 8;
/// The most elements in a model, times the square of their degree: 2.5 million quadratic ones.
pub const MESH: usize = 10_000_000;
/// The most steps of a run.
pub const STEPS: usize = 1_000_000_000;
/// The most modes of an eigenvalue analysis.
pub const MODES: usize = 500;

pub(crate) const NODES: usize = DEGREE + 1;
/// The most quadrature points in an element.
pub(crate) const POINTS: usize = (NODES * NODES).div_ceil(2);
