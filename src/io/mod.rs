//! Model files in; CSV, JSON, VTK and the report out.

#![allow(dead_code)]

mod binary;
mod bounds;
mod label;
pub mod plot;
pub(crate) mod report;
pub(crate) mod scene;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod trace;
pub(crate) mod vtk;
