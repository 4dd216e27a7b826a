//! Finds the contact points, and how far the nodes can move before anything passes through anything.

mod approach;
pub(crate) mod broad_phase;
pub(crate) mod haste;
pub(crate) mod narrow_phase;
mod tree;

pub(crate) use broad_phase::BroadPhase;
