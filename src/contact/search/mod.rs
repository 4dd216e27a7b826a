//! Finds the contact points, and how far the nodes can move before anything passes through anything.

mod approach;
mod broad_phase;
mod haste;
mod narrow_phase;
mod tree;

pub(crate) use broad_phase::BroadPhase;
