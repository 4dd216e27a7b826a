//! The description of a model.

use std::sync::Arc;

use nalgebra::{Matrix3, SVector, Vector3};

use super::actuation::ActuatorEntry;
use super::apparent::{Apparent, Spin};
use super::constraint::AnyConstraint;
use super::contact::{Contact, ObstacleEntry};
use super::history::Clock;
use super::load::AnyLoad;
use super::rod::division::landmarks;
use super::{
    Actuator, Body, BodyId, Constraint, JointId, Load, Point, Rod, RodId, Schedule, System, Tendon, TendonId,
    Wrench,
};
use crate::error::Result;
use crate::math::{Real, so3};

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
    pub(crate) spin: Option<Spin<T>>,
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
    /// The load that it takes the place of, during a [passage](Clock::passed).
    pub before: Option<Arc<dyn AnyLoad<T>>>,
    /// Set for those that the build adds, for gravity or a spin.
    pub apparent: Option<Apparent<T>>,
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
            before: None,
            apparent: None,
        }
    }

    /// Lets `set` fill the wrenches from the load; during a passage from both, and mixes them.
    pub fn wrenches<S: Real>(
        &self,
        clock: &Clock,
        wrenches: &mut [Wrench<S>],
        set: impl Fn(&dyn AnyLoad<T>, &mut [Wrench<S>]),
    ) {
        if let Some(own) = &self.apparent {
            return set(&own.at(clock), wrenches);
        }
        let Some((before, share)) = self.before.as_ref().zip(clock.passed) else {
            return set(&*self.load, wrenches);
        };
        let mut old = wrenches.to_vec();
        set(&**before, &mut old);
        set(&*self.load, wrenches);
        for (new, old) in wrenches.iter_mut().zip(old) {
            *new = Wrench::from_vector(&between(old.to_vector(), new.to_vector(), share));
        }
    }
}

#[derive(Clone)]
pub(crate) struct Gravity<T: Real> {
    pub value: Vector3<T>,
    pub schedule: Schedule,
    /// As a [load's](LoadEntry::before).
    pub before: Option<Vector3<T>>,
    /// Its angular velocity, as a spinning frame sees it.
    pub turning: Option<Vector3<T>>,
}

impl<T: Real> Gravity<T> {
    /// Without the schedule's factor.
    pub fn at(&self, clock: &Clock) -> Vector3<T> {
        let own = self
            .before
            .zip(clock.passed)
            .map_or(self.value, |(before, share)| between(before, self.value, share));
        self.turning
            .filter(|_| clock.is_dynamic)
            .map_or(own, |rate| so3::exp(&(rate * T::from(clock.time))) * own)
    }
}

fn between<T: Real, const N: usize>(old: SVector<T, N>, new: SVector<T, N>, share: f64) -> SVector<T, N> {
    old.zip_map(&new, |old, new| old * (1.0 - share) + new * share)
}

impl<T: Real> Default for Model<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> Model<T> {
    /// An empty model, without gravity.
    pub fn new() -> Self {
        let gravity =
            Gravity { value: Vector3::zeros(), schedule: Schedule::default(), before: None, turning: None };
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
        let velocity = angular_velocity.into();
        self.gravity.turning = Some(-velocity);
        &mut self.spin.insert(Spin { velocity, schedule: Schedule::default() }).schedule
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
    #[inline(never)]
    pub fn build(&self) -> Result<System<T>> {
        System::new(self)
    }

    /// For each rod, the ξ where an element should end: at its ends and corners, where its section breaks,
    /// at its joints, point loads and masses, and where its actuators change fast.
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
        for entry in &self.actuators {
            let all = || entry.breaks().chain(entry.details.iter().copied());
            places.get_mut(entry.rod.0).into_iter().for_each(|own| own.extend(all()));
        }
        let rods = self.rods.iter().zip(places);
        rods.map(|((_, rod), own)| {
            landmarks(rod.corners(), own.into_iter().chain(rod.breaks().iter().copied()))
        })
        .collect()
    }

    /// The ends of a rod's legs and of its actuators, and the kinks of its tendons.
    pub(crate) fn anchors(&self, rod: RodId) -> Vec<f64> {
        let ranges = self.actuators.iter().filter(|own| own.rod == rod).flat_map(ActuatorEntry::breaks);
        landmarks(self.rods[rod.0].1.corners(), ranges)
    }

    fn add_load(&mut self, name: &str, target: Target, load: impl Load<T>) -> &mut Schedule {
        &mut self.loads.push_mut(LoadEntry::new(name, target, load)).schedule
    }
}
