//! Rods, bodies, joints and loads, and the system that they are assembled into.

pub(crate) mod actuation;
mod apparent;
mod body;
pub(crate) mod builder;
mod bulk;
mod chart;
mod constraint;
mod contact;
mod fluid;
mod forces;
mod history;
pub(crate) mod joint;
mod load;
mod magnet;
mod point;
pub(crate) mod rod;
mod shape;
pub(crate) mod spring;
pub(crate) mod system;
mod varying;

pub use actuation::{Actuator, FreeStrain, Tendon, TendonId};
pub use body::{Body, Solid};
pub use builder::Model;
pub use chart::Parametrization;
pub(crate) use constraint::AnyConstraint;
pub use constraint::{Attachment, Constraint};
pub use contact::{Contact, ContactId, ObstacleId, Surface};
pub use fluid::Fluid;
pub use forces::{Drag, Force, Moment};
pub use history::{History, Schedule};
pub use joint::{Direction, Joint};
pub(crate) use load::AnyLoad;
pub use load::{Load, Motion, Wrench};
pub use magnet::Magnet;
pub use point::{BodyId, JointId, Point, RodId};
pub use rod::{Formulation, Reference, Rod};
pub use shape::curve::Curve;
pub use spring::{Spring, SpringId};
pub use system::{
    ContactState, Energies, Momenta, Pressure, Reaction, SpringState, State, Station, Support, System,
    TendonState,
};
pub use varying::Varying;
