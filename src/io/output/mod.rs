//! Results, the report, plots, scenes and VTK.

mod binary;
mod bounds;
mod durable;
pub(crate) mod job;
pub mod plot;
mod report;
pub(crate) mod results;
mod scene;
pub(crate) mod scorecard;
pub(crate) mod session;
pub(crate) mod stages;
mod trace;
mod vtk;
