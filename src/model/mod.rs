//! The description of a model: rods, bodies, joints and loads. It holds nothing of a mesh or a solver.

pub(crate) mod actuation;
mod body;
mod builder;
mod constraint;
mod contact;
mod drive;
mod entries;
mod fluid;
mod forces;
pub(crate) mod joint;
mod magnet;
pub(crate) mod rod;
pub(crate) mod shape;
mod spring;
mod varying;

pub use actuation::{Actuator, FreeStrain, Tendon, TendonId};
pub use body::{Body, Solid};
pub use builder::Model;
pub(crate) use constraint::{AnyConstraint, Closure};
pub use constraint::{Attachment, Constraint, ConstraintJacobian};
pub use contact::{Contact, ContactId, ObstacleId, Surface};
pub use drive::Drives;
pub use entries::TermId;
pub(crate) use entries::{Frame, JointEntry, LoadEntry, Target};
pub use fluid::Fluid;
pub use forces::{Drag, Force, Moment};
pub use joint::{Direction, Joint};
pub use magnet::Magnet;
pub use rod::{Formulation, Reference, Rod};
pub use shape::curve::Curve;
pub use spring::{Spring, SpringId};
pub use varying::Varying;

// What a model is built into, and the words that it shares with its terms.
pub use crate::discrete::{State, Station, Support, System};
pub use crate::element::section::Bulk;
pub use crate::orientation::chart::Parametrization;
pub use crate::system::history::{History, Schedule};
pub use crate::system::host::{Host, Immersion};
pub use crate::system::load::{Load, Motion, Wrench};
pub use crate::system::point::{BodyId, JointId, Point, RodId};
pub use crate::system::{Energies, Momenta};
pub use crate::terms::contact::{ContactState, Pressure};
pub use crate::terms::joints::Reaction;
pub use crate::terms::springs::SpringState;
pub use crate::terms::tendons::TendonState;
