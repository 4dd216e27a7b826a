//! Tendons and other actuators, beyond the stresses that they put into the rods' sections.
//!
//! A tendon is a stress in the sections, so it stays inside the elements' blocks. A pull or friction ties all its elements
//! together. That is a term of low rank beside the blocks, which the solver takes in by Woodbury's formula, so the block
//! solver stays. An inextensible tendon is a very stiff one. Its tension is iterated beside the poses, as the stresses of the
//! mixed iteration are, so that stiffness costs no digits. Where friction makes it stick, it falls into spans that are each such a tendon.

mod actuation;
mod doubts;
mod memory;
mod runs;
mod sliding;
mod term;

pub(crate) use actuation::{add_actuator, moves_rigid_strain};
pub(crate) use memory::carry;
pub use runs::TendonState;
pub(crate) use runs::{tendon_loads, tendon_state};
pub(crate) use term::Tendons;
