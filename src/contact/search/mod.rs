//! Finds the touches, and how far the nodes can move before anything passes through anything.

mod approach;
mod haste;
mod survey;
mod sweep;
mod tree;

pub(crate) use sweep::Sweep;
