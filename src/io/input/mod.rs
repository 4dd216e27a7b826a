//! Model files, formulas, tables and text.

pub(crate) mod examples;
pub(crate) mod file;
mod table;
pub(crate) mod text;
