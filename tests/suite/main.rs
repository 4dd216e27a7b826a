//! The library's tests, in one program so that it is linked once.

mod common;

mod checks;
mod comparison;
mod doubts;
mod dynamics;
mod formulations;
mod histories;
mod joints;
mod paper;
mod robustness;
mod runs;
mod shapes;
mod springs;
mod stability;
mod stresses;
mod structures;
