//! The library's tests, in one program so that it is linked once.

mod common;

mod checks;
mod comparison;
mod doubts;
mod dynamics;
mod eigenvalues;
mod equilibria;
mod formulations;
mod frames;
mod histories;
mod joints;
mod lines;
mod meshes;
mod paper;
mod robustness;
mod runs;
mod shapes;
mod springs;
mod stability;
mod stresses;
mod structures;
