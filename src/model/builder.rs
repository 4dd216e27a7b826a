//! The description of a model.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::constraint::AnyConstraint;
use super::contact::{Contact, ObstacleEntry};
use super::load::AnyLoad;
use super::rod::division::landmarks;
use super::{Body, BodyId, Constraint, JointId, Load, Point, Rod, RodId, Schedule, System};
use crate::error::Result;
use crate::math::{Real, recast};

/// Rods and bodies, with their joints and loads. Nothing is checked or meshed before
/// [`build`](Self::build).
///
/// Over a dual number `T`, every result carries its derivatives by whatever was seeded.
#[derive(Clone)]
pub struct Model<T: Real = f64> {
    pub(crate) rods: Vec<(String, Rod<T>)>,
    /// With the point that a point mass sits on.
    pub(crate) bodies: Vec<(String, Body<T>, Option<Point>)>,
    pub(crate) joints: Vec<JointEntry<T>>,
    pub(crate) loads: Vec<LoadEntry<T>>,
    pub(crate) obstacles: Vec<ObstacleEntry<T>>,
    pub(crate) contacts: Vec<(String, Contact<T>)>,
    pub(crate) gravity: (Vector3<T>, Schedule),
    /// Whether it only serves to judge another mesh, and so needs no room for a yardstick of its own.
    pub(crate) is_yardstick: bool,
}

opaque_debug!(Model<T>);

#[derive(Clone)]
pub(crate) struct JointEntry<T: Real> {
    /// The table that errors name.
    pub key: String,
    /// None for a weld that the build adds, as for a ring or a point mass.
    pub name: Option<String>,
    pub points: [Point; 2],
    pub constraint: Arc<dyn AnyConstraint<T>>,
}

#[derive(Clone)]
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

impl<T: Real> Default for Model<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> Model<T> {
    /// An empty model, without gravity.
    pub fn new() -> Self {
        let gravity = (Vector3::zeros(), Schedule::default());
        Self {
            rods: Vec::new(),
            bodies: Vec::new(),
            joints: Vec::new(),
            loads: Vec::new(),
            obstacles: Vec::new(),
            contacts: Vec::new(),
            gravity,
            is_yardstick: false,
        }
    }

    /// Adds a rod. Names appear in errors and results.
    pub fn rod(&mut self, name: &str, rod: Rod<T>) -> RodId {
        self.rods.push((name.into(), rod));
        RodId(self.rods.len() - 1)
    }

    /// Adds a rigid body.
    pub fn body(&mut self, name: &str, body: Body<T>) -> BodyId {
        self.bodies.push((name.into(), body, None));
        BodyId(self.bodies.len() - 1)
    }

    /// Fixes a mass without rotary inertia to a point of a rod, or of a body added before it.
    pub fn point_mass(&mut self, name: &str, at: impl Into<Point>, mass: T) -> BodyId {
        self.bodies.push((name.into(), Body::new(mass, Matrix3::zeros()), Some(at.into())));
        BodyId(self.bodies.len() - 1)
    }

    /// Joins two points by a [`Joint`](super::Joint) or any other constraint.
    pub fn joint(
        &mut self,
        name: &str,
        a: impl Into<Point>,
        b: impl Into<Point>,
        constraint: impl Constraint<T>,
    ) -> JointId {
        let (key, points) = (format!("joint.{name}"), [a.into(), b.into()]);
        self.joints.push(JointEntry {
            key,
            name: Some(name.into()),
            points,
            constraint: Arc::new(constraint),
        });
        JointId(self.joints.len() - 1)
    }

    /// A joint that results do not list. Errors name it by `key`.
    #[cfg(feature = "io")]
    pub(crate) fn unnamed_joint(&mut self, key: String, points: [Point; 2], joint: impl Constraint<T>) {
        self.joints.push(JointEntry { key, name: None, points, constraint: Arc::new(joint) });
    }

    /// Puts a load on a point.
    pub fn load(&mut self, name: &str, at: impl Into<Point>, load: impl Load<T>) -> &mut Schedule {
        self.coupled_load(name, &[at.into()], load)
    }

    /// Puts a load on several points at once, such as a spring or a tendon between them.
    pub fn coupled_load(&mut self, name: &str, points: &[Point], load: impl Load<T>) -> &mut Schedule {
        self.add_load(name, Target::Points(points.to_vec()), load)
    }

    /// Puts a load on every point of a rod, per reference length.
    pub fn line_load(&mut self, name: &str, on: RodId, load: impl Load<T>) -> &mut Schedule {
        self.add_load(name, Target::Line(on), load)
    }

    /// Sets the acceleration of gravity.
    pub fn gravity(&mut self, acceleration: impl Into<Vector3<T>>) -> &mut Schedule {
        self.gravity.0 = acceleration.into();
        &mut self.gravity.1
    }

    /// Changes every rod, as for a finer mesh or another interpolation.
    #[must_use]
    pub fn map_rods(&self, mut change: impl FnMut(RodId, Rod<T>) -> Rod<T>) -> Self {
        let rods = self
            .rods
            .iter()
            .enumerate()
            .map(|(i, (name, rod))| (name.clone(), change(RodId(i), rod.clone())));
        Self { rods: rods.collect(), ..self.clone() }
    }

    /// Checks the model, meshes its rods, and joins its parts.
    ///
    /// # Errors
    /// [`Error::Invalid`](crate::Error::Invalid), which names the part and the value.
    pub fn build(&self) -> Result<System<T>> {
        if const { T::PARTS == 1 } { recast(build_real(&recast(self.clone()))) } else { System::new(self) }
    }

    /// For each rod, the ξ where an element should end: at its ends and corners, where its section breaks,
    /// and at its joints, point loads and masses.
    pub(crate) fn landmarks(&self) -> Vec<Vec<f64>> {
        let loaded = self.loads.iter().flat_map(|load| match &load.target {
            Target::Points(points) => &points[..],
            Target::Line(_) => &[],
        });
        let joined = self.joints.iter().flat_map(|joint| &joint.points);
        let mut places: Vec<Vec<f64>> = vec![Vec::new(); self.rods.len()];
        for point in joined.chain(loaded).chain(self.bodies.iter().flat_map(|(.., seat)| seat)) {
            if let Point::Rod(rod, xi) = *point {
                places.get_mut(rod.0).into_iter().for_each(|own| own.push(xi));
            }
        }
        let rods = self.rods.iter().zip(places);
        rods.map(|((_, rod), own)| {
            landmarks(rod.corners(), own.into_iter().chain(rod.breaks().iter().copied()))
        })
        .collect()
    }

    fn add_load(&mut self, name: &str, target: Target, load: impl Load<T>) -> &mut Schedule {
        let entry = LoadEntry {
            key: format!("load.{name}"),
            target,
            schedule: Schedule::new(load.is_passive()),
            is_passive: load.is_passive(),
            follows_pose: load.follows_pose(),
            follows_velocity: load.follows_velocity(),
            load: Arc::new(load),
        };
        &mut self.loads.push_mut(entry).schedule
    }
}

#[inline(never)]
fn build_real(model: &Model) -> Result<System> {
    System::new(model)
}
