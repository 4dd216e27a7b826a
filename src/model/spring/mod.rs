//! Springs and dampers between two points.

mod deflection;
mod description;
mod law;

pub use description::{Spring, SpringId};
pub(crate) use law::{Fitted, Stressed};
