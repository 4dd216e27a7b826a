//! The description of a model.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::actuation::{Actuator, ActuatorEntry, Tendon, TendonId};
use super::body::Body;
use super::constraint::Constraint;
use super::contact::{Contact, ContactId, ObstacleEntry, ObstacleId, Surface};
use super::entries::{Frame, Gravity, JointEntry, LoadEntry, Target, TermEntry, TermId};
use super::joint::Joint;
use super::rod::Rod;
use super::rod::division::required_nodes;
use super::spring::{Spring, SpringId};
use crate::contact::Obstacle;
use crate::error::Result;
use crate::math::Real;
use crate::system::history::Schedule;
use crate::system::load::Load;
use crate::system::point::{BodyId, JointId, Point, RodId};
use crate::system::{Declaration, Term};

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
    /// Tendons too. During a change, those that are being replaced come last, under the keys of the new ones.
    pub(crate) actuators: Vec<ActuatorEntry<T>>,
    pub(crate) obstacles: Vec<ObstacleEntry<T>>,
    pub(crate) contacts: Vec<(String, Contact<T>)>,
    pub(crate) gravity: Gravity<T>,
    pub(crate) spin: Option<Frame<T>>,
    pub(crate) springs: Vec<(String, [Point; 2], Spring<T>)>,
    pub(crate) terms: Vec<TermEntry<T>>,
}

opaque_debug!(Model<T>);

impl<T: Real> Default for Model<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> Model<T> {
    /// An empty model, without gravity.
    pub fn new() -> Self {
        let gravity = Gravity { value: Vector3::zeros(), schedule: Schedule::default() };
        Self {
            rods: Vec::new(),
            bodies: Vec::new(),
            joints: Vec::new(),
            loads: Vec::new(),
            actuators: Vec::new(),
            obstacles: Vec::new(),
            contacts: Vec::new(),
            gravity,
            spin: None,
            springs: Vec::new(),
            terms: Vec::new(),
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

    /// Adds a tendon to a rod.
    pub fn tendon(&mut self, name: &str, on: RodId, tendon: Tendon<T>) -> TendonId {
        self.actuators.push(tendon.entry(name, on));
        TendonId(self.actuators.len() - 1)
    }

    /// Adds what drives a rod from within, such as a [`FreeStrain`](super::FreeStrain). It is named and scheduled as a load is.
    pub fn actuator(&mut self, name: &str, on: RodId, actuator: impl Actuator<T>) -> &mut Schedule {
        &mut self.actuators.push_mut(ActuatorEntry::new(&format!("load.{name}"), on, actuator)).schedule
    }

    /// Sets the acceleration of gravity.
    pub fn gravity(&mut self, acceleration: impl Into<Vector3<T>>) -> &mut Schedule {
        self.gravity.value = acceleration.into();
        &mut self.gravity.schedule
    }

    /// Lets the whole model's frame turn steadily about the origin. All that is given and found is as seen in that frame, but for gravity,
    /// which stays with the ground. In statics the square of the rate rises with t, unless it is [held](Schedule::hold).
    pub fn spin(&mut self, angular_velocity: impl Into<Vector3<T>>) -> &mut Schedule {
        &mut self
            .spin
            .insert(Frame { velocity: angular_velocity.into(), schedule: Schedule::default() })
            .schedule
    }

    /// Joins two points by a spring or a damper.
    pub fn spring(
        &mut self,
        name: &str,
        a: impl Into<Point>,
        b: impl Into<Point>,
        spring: Spring<T>,
    ) -> SpringId {
        self.springs.push((name.into(), [a.into(), b.into()], spring));
        SpringId(self.springs.len() - 1)
    }

    /// Adds a fixed obstacle. Only a [`contact`](Self::contact) makes anything feel it.
    pub fn obstacle(&mut self, name: &str, shape: impl Obstacle<T>) -> ObstacleId {
        self.obstacles.push(ObstacleEntry { name: name.into(), shape: Arc::new(shape), support: None });
        ObstacleId(self.obstacles.len() - 1)
    }

    /// Adds an obstacle that a [rigid](Joint::rigid) `support` shifts, or turns about its [centre](Obstacle::centre).
    pub fn moving_obstacle(&mut self, name: &str, shape: impl Obstacle<T>, support: Joint<T>) -> ObstacleId {
        let id = self.obstacle(name, shape);
        self.obstacles[id.0].support = Some(support);
        id
    }

    /// Lets surfaces touch.
    pub fn contact(&mut self, name: &str, contact: Contact<T>) -> ContactId {
        self.contacts.push((name.into(), contact));
        ContactId(self.contacts.len() - 1)
    }

    /// The table that errors name.
    pub(crate) fn key_of(&self, surface: Surface) -> Option<String> {
        match surface {
            Surface::Rod(id) => self.rods.get(id.0).map(|own| format!("rod.{}", own.0)),
            Surface::Body(id) => self.bodies.get(id.0).map(|own| format!("body.{}", own.0)),
            Surface::Obstacle(id) => self.obstacles.get(id.0).map(|own| format!("obstacle.{}", own.name)),
        }
    }

    /// Adds a [`Term`] of your own, which acts on these `points`. `declare` makes it anew for every mesh.
    pub fn term<Own: Term<T>>(
        &mut self,
        name: &str,
        points: &[Point],
        declare: impl Fn(&mut Declaration<T>) -> Result<Own> + Send + Sync + 'static,
    ) -> TermId {
        self.terms.push(TermEntry {
            key: format!("term.{name}"),
            points: points.into(),
            type_name: std::any::type_name::<Own>(),
            declare: Arc::new(move |declaration| Ok(Arc::new(declare(declaration)?))),
        });
        TermId(self.terms.len() - 1)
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

    /// For each rod, the ξ where an element should end: at its ends and corners, where its section breaks,
    /// at its joints, point loads and masses, and where its actuators change fast.
    pub(crate) fn required_nodes(&self) -> Vec<Vec<f64>> {
        let loaded = self.loads.iter().flat_map(|load| match &load.target {
            Target::Points(points) => &points[..],
            Target::Line(_) => &[],
        });
        let joined = self.joints.iter().flat_map(|joint| &joint.points);
        let joined = joined
            .chain(self.springs.iter().flat_map(|(_, points, _)| points))
            .chain(self.terms.iter().flat_map(|term| &term.points));
        let mut places: Vec<Vec<f64>> = vec![Vec::new(); self.rods.len()];
        for point in joined.chain(loaded).chain(self.bodies.iter().flat_map(|(.., seat)| seat)) {
            if let Point::Rod(rod, xi) = *point {
                places.get_mut(rod.0).into_iter().for_each(|own| own.push(xi));
            }
        }
        for entry in &self.actuators {
            let all = || entry.breaks().chain(entry.details.iter().copied());
            places.get_mut(entry.rod.0).into_iter().for_each(|own| own.extend(all()));
        }
        let rods = self.rods.iter().zip(places);
        rods.map(|((_, rod), own)| {
            required_nodes(rod.corners(), own.into_iter().chain(rod.breaks().iter().copied()))
        })
        .collect()
    }

    /// The ends of a rod's legs and of its actuators, and the kinks of its tendons.
    pub(crate) fn anchors(&self, rod: RodId) -> Vec<f64> {
        let ranges = self.actuators.iter().filter(|own| own.rod == rod).flat_map(ActuatorEntry::breaks);
        required_nodes(self.rods[rod.0].1.corners(), ranges)
    }

    fn add_load(&mut self, name: &str, target: Target, load: impl Load<T>) -> &mut Schedule {
        &mut self.loads.push_mut(LoadEntry::new(name, target, load)).schedule
    }
}
