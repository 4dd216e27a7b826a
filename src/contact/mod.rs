//! Contact: the shapes that rods meet, and the force with which they do.
//!
//! A [`Contact`](crate::model::Contact) says which surfaces may touch. A *contact point* is one place where two of them do,
//! or nearly do.

mod contact_point;
pub(crate) mod forces;
pub(crate) mod geometry;
mod gradients;
pub(crate) mod laws;
pub(crate) mod linearised;
pub(crate) mod progress;
pub(crate) mod search;
pub(crate) mod softening;
pub(crate) mod stencil;
mod surfaces;
pub(crate) mod zones;

pub(crate) use contact_point::{ContactPoint, Contacts, Key, Past, between, find};
pub use geometry::obstacle::{Form, Obstacle};
pub use geometry::shapes::{Cylinder, Plane, Sphere};
pub use laws::normal::{ContactLaw, Firm, Pairing};
pub(crate) use search::BroadPhase;
pub(crate) use surfaces::{Bulk, Exclusion, Face, Pair, Surfaces};
