//! Joints, loads and terms, as a model holds them.

use std::sync::Arc;

use nalgebra::Vector3;

use super::constraint::AnyConstraint;
use crate::error::{Result, finite, require};
use crate::math::Real;
use crate::system::history::Schedule;
use crate::system::load::{AnyLoad, Load};
use crate::system::point::{Point, RodId};
use crate::system::{Declaration, Term};

#[derive(Clone)]
pub(crate) struct JointEntry<T: Real> {
    /// The table that errors name.
    pub key: String,
    /// None for a weld that the build adds, as for a ring or a point mass.
    pub name: Option<String>,
    pub points: [Point; 2],
    pub constraint: Arc<dyn AnyConstraint<T>>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Target {
    Points(Vec<Point>),
    Line(RodId),
}

#[derive(Clone)]
pub(crate) struct LoadEntry<T: Real> {
    pub key: String,
    pub target: Target,
    pub load: Arc<dyn AnyLoad<T>>,
    pub schedule: Schedule,
    pub is_passive: bool,
    pub follows_pose: bool,
    pub follows_velocity: bool,
}

impl<T: Real> LoadEntry<T> {
    pub fn new(name: &str, target: Target, load: impl Load<T>) -> Self {
        Self {
            key: format!("load.{name}"),
            target,
            schedule: Schedule::new(load.is_passive()),
            is_passive: load.is_passive(),
            follows_pose: load.follows_pose(),
            follows_velocity: load.follows_velocity(),
            load: Arc::new(load),
        }
    }

    pub fn name(&self) -> &str {
        self.key.strip_prefix("load.").unwrap_or(&self.key)
    }
}

#[derive(Clone)]
pub(crate) struct Gravity<T: Real> {
    pub value: Vector3<T>,
    pub schedule: Schedule,
}

/// The steady rotation of a model's frame about the origin.
#[derive(Clone)]
pub(crate) struct Frame<T: Real> {
    pub velocity: Vector3<T>,
    /// It scales the centrifugal forces, and so the square of the rate.
    pub schedule: Schedule,
}

impl<T: Real> Frame<T> {
    pub fn check(&self) -> Result<()> {
        finite("spin", self.velocity.iter().map(|x| x.value()))?;
        require(self.schedule.own_history().is_none() && !self.schedule.has_jump(), "spin", || {
            "is steady; to spin a rotor up, turn its support instead".into()
        })
    }
}

/// A [term](super::Model::term) of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(pub(crate) usize);

type Declare<T> = Arc<dyn Fn(&mut Declaration<T>) -> Result<Arc<dyn Term<T>>> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct TermEntry<T: Real> {
    pub key: String,
    pub points: Vec<Point>,
    pub type_name: &'static str,
    pub declare: Declare<T>,
}
