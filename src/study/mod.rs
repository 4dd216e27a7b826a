//! The researcher's workbench: conformance checks, comparisons, and the table of formulations.

pub mod check;
mod compare;
mod registry;

pub use compare::{Candidate, Comparison, Measurement, Ranking, Row};
#[cfg(feature = "io")]
pub(crate) use registry::Entry;
pub use registry::Registry;
