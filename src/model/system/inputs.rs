//! The same system under other loads, or with its supports driven otherwise.

use std::any::Any;
use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::joints::Link;
use super::{Assembly, System, foreign};
use crate::error::{Error, Result, finite, require};
use crate::math::{Real, values};
use crate::model::actuation::{ActuatorEntry, Level};
use crate::model::builder::LoadEntry;
use crate::model::constraint::AnyConstraint;
use crate::model::joint::drive::Drive;
use crate::model::{BodyId, Joint, JointId, ObstacleId, Point, TendonId};

/// What can be shifted and turned while a run goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// A [`Joint`].
    Joint(JointId),
    /// An obstacle that was added as a [moving](crate::model::Model::moving_obstacle) one.
    Obstacle(ObstacleId),
}

impl From<JointId> for Support {
    fn from(joint: JointId) -> Self {
        Self::Joint(joint)
    }
}

impl From<ObstacleId> for Support {
    fn from(obstacle: ObstacleId) -> Self {
        Self::Obstacle(obstacle)
    }
}

/// A change from outside.
#[derive(Clone)]
pub(crate) enum Input<T: Real> {
    /// Takes the place of the load with its key, but keeps that one's points and schedule.
    Load(LoadEntry<T>),
    /// The same for an actuator, which keeps that one's rod too.
    Actuator(ActuatorEntry<T>),
    /// A tendon's tension or its pull, whichever drives it.
    Tendon(TendonId, T),
    Gravity(Vector3<T>),
    /// The vector of a shift (0) or of a turn (1).
    Drive(Support, usize, Vector3<T>),
}

/// How inputs take effect.
#[derive(Clone, Copy)]
pub(crate) enum Passage {
    /// As if the model had always had them.
    None,
    /// In statics at this t, as [`Clock::passed`](super::Clock) rises.
    Static(f64),
    /// Loads jump at the first time, and supports catch up by the second.
    Dynamic([f64; 2]),
}

impl<T: Real> System<T> {
    /// With these inputs, and with an end to any earlier passage. Also returns the largest jump of a support's velocity, over
    /// the largest that it has had.
    pub(crate) fn with(&self, inputs: &[Input<T>], passage: Passage) -> Result<(Self, f64)> {
        let (old, mut new) = (&*self.0, Assembly::clone(&self.0));
        let is_mixed = matches!(passage, Passage::Static(_));
        new.model.gravity.before = is_mixed.then_some(old.model.gravity.value);
        new.model.loads.iter_mut().for_each(|entry| entry.before = None);
        new.loads.iter_mut().for_each(|load| load.entry.before = None);
        new.settle_actuators();
        let mut supports: Vec<(Support, Joint<T>)> = old.lagging_supports().collect();
        for input in inputs {
            match input {
                Input::Gravity(value) => new.model.gravity.value = *value,
                Input::Load(entry) => {
                    let index = old.load_index(&entry.key)?;
                    let load = old.reloaded(index, entry)?.load;
                    for own in [&mut new.model.loads[index], &mut new.loads[index].entry] {
                        (own.load, own.before) =
                            (load.clone(), is_mixed.then(|| old.loads[index].entry.load.clone()));
                    }
                }
                Input::Actuator(entry) => new.replace_actuator(entry, passage)?,
                Input::Tendon(tendon, value) => {
                    let own = &old.model.actuators[tendon.0];
                    new.set_level(tendon.0, changed([own.level.value, *value], passage, own.is_pulled()));
                }
                Input::Drive(support, kind, vector) => {
                    let known = supports.iter().position(|own| own.0 == *support);
                    let (_, joint) = match known {
                        Some(index) => &mut supports[index],
                        None => supports.push_mut((*support, old.driven_joint(*support)?)),
                    };
                    aim(joint, *kind, *vector);
                }
            }
        }
        new.pass_gravity_on();
        let mut jump: f64 = 0.0;
        for (support, mut joint) in supports {
            jump = jump.max(follow(&mut joint, old.driven_joint(support)?, passage));
            new.set_joint(support, joint)?;
        }
        Ok((Self(Arc::new(new)), jump))
    }
}

/// A level on its way from one value to another. In dynamics it jumps, unless it `is_gradual`.
fn changed<T: Real>([old, value]: [T; 2], passage: Passage, is_gradual: bool) -> Level<T> {
    let before = match passage {
        Passage::Static(_) => Some((old, None)),
        Passage::Dynamic(times) if is_gradual => Some((old, Some(times))),
        _ => None,
    };
    Level { value, before }
}

fn aim<T: Real>(joint: &mut Joint<T>, kind: usize, vector: Vector3<T>) {
    let own = &mut joint.drives()[kind];
    **own = Some(own.as_ref().map_or_else(|| Drive::steady(vector), |old| old.aimed(vector)));
}

/// Makes `joint` set out from where `old` stands.
fn follow<T: Real>(joint: &mut Joint<T>, mut old: Joint<T>, passage: Passage) -> f64 {
    let pairs = joint.drives().into_iter().zip(old.drives());
    let jumps = pairs.filter_map(|(new, old)| {
        let new = new.as_mut()?;
        *new = new.aimed(new.vector);
        let old = old.take().unwrap_or_else(|| new.aimed(Vector3::zeros()));
        match passage {
            Passage::None => None,
            Passage::Static(time) => Some(new.follow(&old, time, None)),
            Passage::Dynamic([time, until]) => Some(new.follow(&old, time, Some(until))),
        }
    });
    jumps.fold(0.0, f64::max)
}

impl<T: Real> Assembly<T> {
    /// The name of the fluid that an `input` gives another current, if its inertia matters beside that of the parts.
    pub fn hurried_fluid<'a>(&self, input: &'a Input<T>) -> Option<&'a str> {
        /// The share of their mass that they must displace.
        const WEIGHTY: f64 = 0.02;
        let Input::Load(new) = input else { return None };
        let old = &self.loads[self.load_index(&new.key).ok()?];
        let (fluid, parts) =
            (old.entry.fluid()?, old.legs.clone().chain(old.sites.iter().filter_map(|site| site.part)));
        let is_weighty = |part: usize| {
            let extent = self.rods.get(part).map_or(1.0, |mesh| mesh.length().value());
            fluid.masses(0.5).0.value() * extent > WEIGHTY * self.part_mass(part)
        };
        (!new.fluid()?.flows_as(fluid) && parts.into_iter().any(is_weighty)).then(|| new.name())
    }

    /// Refuses what [`System::with`] could not take.
    pub fn admit(&self, input: &Input<T>) -> Result<()> {
        match input {
            Input::Gravity(value) => {
                finite("gravity", values(value).iter().copied())?;
                self.require_mass("gravity", |mesh| !mesh.is_weightless && *value != Vector3::zeros())
            }
            Input::Load(new) => {
                let index = self.load_index(&new.key)?;
                let (old, new) = (&self.loads[index], self.reloaded(index, new)?);
                let masses = |own: &LoadEntry<T>| own.fluid().map(|fluid| fluid.masses(0.0));
                let fits = new.is_passive == old.entry.is_passive
                    && masses(&new) == masses(&old.entry)
                    && (old.entry.follows_pose || !new.follows_pose)
                    && (old.entry.follows_velocity || !new.follows_velocity);
                require(fits, &new.key, || {
                    "can change only to a load of its own kind, which reads no more of the motion".into()
                })?;
                let mut load = old.clone();
                load.entry.load = new.load.clone();
                self.check_load(&load, &mut vec![Vector6::zeros(); self.nodes()])
            }
            Input::Actuator(new) => {
                let old = &self.model.actuators[self.actuator_index(&new.key)?];
                require(old.range == new.range, &new.key, || "must keep its range during a run".into())?;
                let mut meshes = self.rods[self.legs[old.rod.0].clone()].iter();
                meshes
                    .try_for_each(|mesh| mesh.fitted(0, new).map(drop))
                    .map_err(|error| error.within(&new.key))
            }
            Input::Tendon(tendon, value) => {
                let (_, own) =
                    self.tendons().find(|own| own.0 == *tendon).ok_or_else(|| foreign("tendon"))?;
                own.rigging
                    .iter()
                    .try_for_each(|rigging| rigging.check(*value))
                    .map_err(|error| error.within(&own.key))
            }
            Input::Drive(support, kind, vector) => {
                let mut joint = self.driven_joint(*support)?;
                aim(&mut joint, *kind, *vector);
                self.attach(*support, &joint).map(drop)
            }
        }
    }

    /// Whether a support is still catching up with a change.
    pub fn is_lagging(&self) -> bool {
        self.lagging_supports().next().is_some()
    }

    /// The share of a static passage in which a support turns by half a radian.
    pub fn passing_step(&self) -> f64 {
        let passing = self.joints.iter().filter_map(Link::built_in).filter(|joint| joint.is_passing());
        passing.map(|joint| joint.turning_step(0.0)).fold(f64::INFINITY, f64::min)
    }

    /// The load of this index, as it would be with `new` in its place.
    fn reloaded(&self, index: usize, new: &LoadEntry<T>) -> Result<LoadEntry<T>> {
        let placed = LoadEntry { target: self.loads[index].entry.target.clone(), ..new.clone() };
        self.shaped(&placed).map_err(|error| error.within(&new.key))
    }

    fn actuator_index(&self, key: &str) -> Result<usize> {
        let index = self.model.actuators.iter().position(|own| *own.key == *key);
        index.ok_or_else(|| Error::invalid(key, "this model has no such actuator"))
    }

    fn set_level(&mut self, index: usize, level: Level<T>) {
        let own = &mut self.model.actuators[index];
        own.level = level;
        let acting = self.rods[self.legs[own.rod.0].clone()].iter_mut().flat_map(|mesh| &mut mesh.acting);
        acting.filter(|own| own.index == index).for_each(|own| own.entry.level = level);
    }

    /// Ends the changes of the actuators, and drops those that have been replaced.
    fn settle_actuators(&mut self) {
        let all = &self.model.actuators;
        let kept = all.iter().take_while(|own| own.rigging.is_some() || own.level.value == T::one()).count();
        if kept < all.len() {
            self.model.actuators.truncate(kept);
            self.rods.iter_mut().for_each(|mesh| mesh.acting.retain(|own| own.index < kept));
        }
        (0..kept)
            .for_each(|index| self.set_level(index, Level::new(self.model.actuators[index].level.value)));
    }

    /// The new one fades in as the old one fades out.
    fn replace_actuator(&mut self, new: &ActuatorEntry<T>, passage: Passage) -> Result<()> {
        let (index, last) = (self.actuator_index(&new.key)?, self.model.actuators.len());
        let (legs, old) =
            (self.legs[self.model.actuators[index].rod.0].clone(), self.model.actuators[index].clone());
        // One that was itself set since the last state has not begun to act.
        let has_acted = old.level.before.is_none();
        let moves = |own: &Self, index: usize| {
            own.rods[legs.clone()].iter().any(|mesh| own.moves_rigid_strain(mesh, index))
        };
        self.rods[legs.clone()]
            .iter_mut()
            .flat_map(|mesh| &mut mesh.acting)
            .filter(|own| own.index == index)
            .for_each(|own| own.index = last);
        self.model.actuators[index].actuator = new.actuator.clone();
        self.model.actuators.push(old);
        self.add_actuator(index)?;
        let is_gradual = !has_acted || moves(self, index) || moves(self, last);
        self.set_level(index, changed([T::zero(), T::one()], passage, is_gradual));
        self.set_level(
            last,
            changed([f64::from(u8::from(has_acted)).into(), T::zero()], passage, is_gradual),
        );
        Ok(())
    }

    fn load_index(&self, key: &str) -> Result<usize> {
        let index = self.loads.iter().position(|load| load.entry.key == key);
        index.ok_or_else(|| Error::invalid(key, "this model has no such load"))
    }

    fn lagging_supports(&self) -> impl Iterator<Item = (Support, Joint<T>)> {
        let joints = self.model.joints.iter().enumerate().filter_map(|(index, entry)| {
            Some((JointId(index).into(), (entry.constraint.as_ref() as &dyn Any).downcast_ref::<Joint<T>>()?))
        });
        let obstacles = self.model.obstacles.iter().enumerate();
        let obstacles =
            obstacles.filter_map(|(index, own)| Some((ObstacleId(index).into(), own.support.as_ref()?)));
        joints
            .chain(obstacles)
            .filter(|own| own.1.is_lagging())
            .map(|(support, joint)| (support, joint.clone()))
    }

    /// A support's joint, as the model describes it.
    fn driven_joint(&self, support: Support) -> Result<Joint<T>> {
        match support {
            Support::Joint(id) => {
                let entry = self.model.joints.get(id.0).ok_or_else(|| foreign("joint"))?;
                let joint = (entry.constraint.as_ref() as &dyn Any).downcast_ref().cloned();
                joint.ok_or_else(|| {
                    Error::invalid(&entry.key, "is a plug-in, which has no shift or turn to change")
                })
            }
            Support::Obstacle(id) => {
                let entry = self.model.obstacles.get(id.0).ok_or_else(|| foreign("obstacle"))?;
                let reason = "is fixed; to move it during a run, give it `shift = [0, 0, 0]` in the model";
                entry
                    .support
                    .clone()
                    .ok_or_else(|| Error::invalid(format!("obstacle.{}", entry.name), reason))
            }
        }
    }

    /// The place of a support's link, and `joint` as it would sit there.
    fn attach(&self, support: Support, joint: &Joint<T>) -> Result<(usize, Arc<dyn AnyConstraint<T>>)> {
        let (index, points) = match support {
            Support::Joint(id) => (id.0, self.model.joints[id.0].points),
            Support::Obstacle(id) => {
                // Their links come last.
                let later = self.model.obstacles[id.0..].iter().filter(|own| own.support.is_some()).count();
                (self.joints.len() - later, [Point::Ground, BodyId(self.bodies.len() - later).into()])
            }
        };
        let link = &self.joints[index];
        let attached = joint.attached(&self.attachment(points, &link.sites));
        Ok((index, attached.map_err(|error| error.within(&link.key))?))
    }

    fn set_joint(&mut self, support: Support, joint: Joint<T>) -> Result<()> {
        let (index, attached) = self.attach(support, &joint)?;
        self.joints[index].constraint = attached;
        match support {
            Support::Joint(id) => self.model.joints[id.0].constraint = Arc::new(joint),
            Support::Obstacle(id) => self.model.obstacles[id.0].support = Some(joint),
        }
        Ok(())
    }
}
