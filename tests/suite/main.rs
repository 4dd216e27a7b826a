//! The library's tests, in one program so that it is linked once.

mod common;

mod actuation;
mod algebra;
mod checks;
mod comparison;
mod conserving;
mod contact;
mod defaults;
mod doubts;
mod dynamics;
mod eigenvalues;
mod energy;
mod equilibria;
mod formulations;
mod frames;
mod histories;
mod inelastic;
mod joints;
mod lines;
mod many;
mod meshes;
mod motions;
mod paper;
mod robustness;
mod rotors;
mod runs;
mod shapes;
mod splines;
mod springs;
mod stability;
mod steering;
mod steps;
mod stresses;
mod structures;
mod terms;
