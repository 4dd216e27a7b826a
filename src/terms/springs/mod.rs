//! Springs and dampers between two points.
//!
//! A spring is a deflection and its gradient. Its force, its damping, its energy and the geometric stiffness that buckling
//! needs all follow from those two, for every kind. It keeps no state, so a torsion spring's range is less than one turn.

mod deflection;
mod fitted;
mod term;

pub(crate) use fitted::Fitted;
pub use term::SpringState;
pub(crate) use term::{Coil, Springs};
