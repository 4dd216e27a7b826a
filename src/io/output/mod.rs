//! Results, the report, plots, scenes and VTK.

mod binary;
mod bounds;
mod durable;
pub(crate) mod folder;
pub mod plot;
mod report;
pub(crate) mod results;
mod scene;
pub(crate) mod scorecard;
mod trace;
mod vtk;
