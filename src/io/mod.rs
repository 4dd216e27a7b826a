//! Model files in; CSV, JSON, VTK and the report out.

#![allow(dead_code)]

mod label;
pub(crate) mod table;
pub(crate) mod text;
