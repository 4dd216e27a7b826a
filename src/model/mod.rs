//! Rods, bodies, joints and loads, and the system that they are assembled into.

mod body;
pub(crate) mod builder;
mod chart;
mod constraint;
mod contact;
mod forces;
mod history;
pub(crate) mod joint;
mod load;
mod point;
pub(crate) mod rod;
mod shape;
pub(crate) mod spring;
pub(crate) mod system;

pub use body::{Body, Solid};
pub use builder::Model;
pub use chart::Parametrization;
pub(crate) use constraint::AnyConstraint;
pub use constraint::{Attachment, Constraint};
pub use contact::{Contact, ContactId, ObstacleId, Surface};
pub use forces::{Drag, Force, Moment};
pub use history::{History, Schedule};
pub use joint::{Direction, Joint};
pub(crate) use load::AnyLoad;
pub use load::{Load, Motion, Wrench};
pub use point::{BodyId, JointId, Point, RodId};
pub use rod::{Formulation, Reference, Rod};
pub use shape::curve::Curve;
pub use spring::{Spring, SpringId};
pub use system::{
    ContactState, Energies, Momenta, Pressure, Reaction, SpringState, State, Station, Support, System,
};
