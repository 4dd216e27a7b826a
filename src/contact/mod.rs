//! Contact: the shapes that rods meet, and the force with which they do.
//!
//! A [`Contact`](crate::model::Contact) says which surfaces may touch. A *touch* is one place where two of them do, or
//! nearly do. "Contact force" means a section's resultant elsewhere in this crate, so it is not used here.

mod forces;
pub(crate) mod geometry;
pub(crate) mod laws;
mod lifting;
mod memory;
mod progress;
mod rigidity;
mod search;
mod stencil;
mod surfaces;
mod touch;

pub use geometry::obstacle::{Form, Obstacle};
pub use geometry::shapes::{Cylinder, Plane, Sphere};
pub use laws::normal::{ContactLaw, Firm, Pairing};
pub(crate) use search::Sweep;
pub(crate) use surfaces::{Excuse, Face, Pair, SPAN, Surfaces};
pub(crate) use touch::{Contacts, Key, Memory, Past, Touch, between, find};
