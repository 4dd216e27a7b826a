//! Springs and dampers between two points.

mod deflection;
mod fitted;
mod term;

pub(crate) use fitted::Fitted;
pub use term::SpringState;
pub(crate) use term::{Coil, Springs};
