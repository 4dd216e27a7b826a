//! Holds a model's tangent to dual numbers and to differences, piece by piece, and finds the plug-in that is to blame.

mod blame;
mod differences;
mod duals;
mod flaws;
mod pieces;
mod trial;

pub(crate) use blame::{blame_not_finite, blame_tangent, culprit};
pub(crate) use flaws::Test;
pub(crate) use pieces::{Piece, key};
pub(crate) use trial::check_tangent;
