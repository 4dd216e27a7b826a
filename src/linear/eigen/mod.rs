//! Eigenvalues of operators that are not symmetric.

mod arnoldi;
mod locked;
pub(crate) mod quadratic;
mod search;
mod small;
mod vectors;

pub(crate) use arnoldi::{Arnoldi, Ritz};
pub(crate) use locked::Pair;
pub(crate) use search::{Pencil, Window, lowest};
pub(crate) use vectors::{Noise, add_scaled, dot, orthonormalise};
