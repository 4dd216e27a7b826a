//! The `cosserat` command, used as a user would.

mod common;
#[cfg(unix)]
mod running;

mod blades;
mod contact;
mod defaults;
mod docs;
mod energy;
mod faults;
mod features;
mod folders;
mod formulas;
mod fuzz;
mod input;
mod job;
#[cfg(target_os = "linux")]
mod machines;
mod networks;
mod output;
mod springs;
mod statics;
mod stresses;
mod symbols;
mod warnings;
mod work;
mod workbench;
