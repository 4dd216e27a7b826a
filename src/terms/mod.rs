//! The built-in [`Term`](crate::system::Term)s: one for each kind of part.

pub(crate) mod bodies;
pub(crate) mod contact;
pub(crate) mod joints;
pub(crate) mod loads;
pub(crate) mod rods;
pub(crate) mod springs;
pub(crate) mod tendons;
