//! Model files, formulas, tables and text.

mod beamdyn;
pub(crate) mod examples;
pub(crate) mod file;
mod table;
pub(crate) mod text;
