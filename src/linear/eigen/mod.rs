//! Eigenvalues of operators that are not symmetric.

mod arnoldi;
mod locked;
pub(crate) mod quadratic;
mod search;
mod slices;
mod small;
mod vectors;

pub(crate) use arnoldi::{Arnoldi, Ritz};
pub(crate) use locked::Pair;
pub(crate) use search::{Pencil, Window};
pub(crate) use slices::lowest;
pub(crate) use vectors::{Noise, add_scaled, dot, orthonormalise};
