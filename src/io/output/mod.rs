//! Results, the report, plots, scenes and VTK.

mod binary;
mod bounds;
pub mod plot;
mod report;
pub(crate) mod results;
mod scene;
mod trace;
mod vtk;
