//! Linear algebra on matrices of 6×6 blocks, a block for each node.

mod band;
pub(crate) mod block;
pub(crate) mod bounded;
pub(crate) mod eigen;
pub(crate) mod lanes;
mod matrix;
mod solver;
mod span;
mod sparse;
mod update;

pub(crate) use band::Band;
pub(crate) use block::Block;
pub(crate) use matrix::{BlockMatrix, Chain, Pattern};
pub(crate) use solver::{Factorisation, solve_parts};
pub(crate) use update::{Stretch, Update};
