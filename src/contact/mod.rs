//! Contact: the shapes that rods meet, and the force with which they do.
//!
//! A [`Contact`](crate::model::Contact) says which surfaces may touch. A *touch* is one place where two of them do, or
//! nearly do. "Contact force" means a section's resultant elsewhere in this crate, so it is not used here.

mod contact_point;
mod forces;
pub(crate) mod geometry;
mod internal_state;
pub(crate) mod laws;
mod lifting;
mod progress;
mod rigidity;
mod search;
mod stencil;
mod surfaces;

pub(crate) use contact_point::{ContactPoint, Contacts, InternalState, Key, Past, between, find};
pub use geometry::obstacle::{Form, Obstacle};
pub use geometry::shapes::{Cylinder, Plane, Sphere};
pub use laws::normal::{ContactLaw, Firm, Pairing};
pub(crate) use search::BroadPhase;
pub(crate) use surfaces::{Exclusion, Face, Pair, SPAN, Surfaces};
