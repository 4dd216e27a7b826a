//! The `cosserat` command, used as a user would.

mod common;
#[cfg(unix)]
mod running;

mod contact;
mod docs;
mod energy;
mod faults;
mod features;
mod formulas;
mod fuzz;
mod input;
mod job;
mod networks;
mod output;
mod springs;
mod stresses;
mod symbols;
mod workbench;
