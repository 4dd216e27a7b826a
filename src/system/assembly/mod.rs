//! The sum of a system's terms.

mod damping;
mod equations;
mod list;
mod scales;
mod steps;

pub(crate) use damping::Damping;
pub(crate) use list::{Assembly, Entry};
pub(crate) use steps::Notes;
