//! The `cosserat` command, used as a user would.

mod common;

mod docs;
mod faults;
mod features;
mod formulas;
mod fuzz;
mod input;
mod output;
