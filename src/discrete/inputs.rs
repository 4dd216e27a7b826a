//! The same system under other loads, or with its supports driven otherwise.
//!
//! A changed input makes a new `System` that has the old one's mesh and pattern, so the solver keeps its buffers and earlier
//! states stay true. Statics gets there by a parameter continuation: a load path of its own from the old inputs to the new,
//! with all the guards of any other.

use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::blueprint::{Blueprint, Former};
use super::build::attachment;
use super::state::State;
use super::system::{Discrete, System};
use super::terms::Terms;
use crate::error::{Error, Result, finite, foreign, require};
use crate::math::{Real, values};
use crate::model::Drives;
use crate::model::actuation::ActuatorEntry;
use crate::model::{AnyConstraint, LoadEntry, Model, ObstacleId, TendonId};
use crate::system::Forces;
use crate::system::point::{BodyId, JointId, Point};
use crate::terms::loads::{Applied, fitted};
use crate::terms::rods::acting::Ramp;
use crate::terms::rods::fit_actuator;
use crate::terms::tendons::{add_actuator, moves_rigid_strain};
use crate::warning::Warning;

/// What can be shifted and turned while a run goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// A joint that has [drives](crate::model::Constraint::drives).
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
    /// Takes the place of the actuator with its key, but keeps that one's rod and schedule.
    Actuator(ActuatorEntry<T>),
    /// A tendon's tension or its pull, whichever drives it.
    Tendon(TendonId, T),
    Gravity(Vector3<T>),
    /// The vector of a shift (0) or of a turn (1).
    Drive(Support, usize, Vector3<T>),
}

impl<T: Real> Input<T> {
    /// Whether it may change an energy at fixed poses.
    pub fn is_stored(&self) -> bool {
        match self {
            Self::Load(load) => load.is_passive,
            _ => !self.is_stiffening(),
        }
    }

    /// Whether it only stiffens, and so can buckle a structure only by the stresses that it causes.
    pub fn is_stiffening(&self) -> bool {
        matches!(self, Self::Tendon(..))
    }
}

/// How inputs take effect.
#[derive(Clone, Copy)]
pub(crate) enum Transition {
    /// As if the model had always had them.
    None,
    /// In statics at this t, by parameter continuation as [`Clock::passed`](crate::system::Clock) rises.
    Static(f64),
    /// Loads jump at the first time, and supports catch up by the second.
    Dynamic([f64; 2]),
}

impl<T: Real> System<T> {
    /// With these inputs, and with an end to any earlier transition. Also returns the largest jump of a support's velocity, over
    /// the largest that it has had.
    pub(crate) fn with(&self, inputs: &[Input<T>], transition: Transition) -> Result<(Self, f64)> {
        let old = &*self.0;
        let mut change =
            Change { model: old.model().clone(), terms: old.terms.clone(), former: Former::NONE, transition };
        change.end_transitions(&old.blueprint.former);
        let mut supports = old.lagging_supports();
        for input in inputs {
            match input {
                Input::Gravity(value) => change.model.gravity.value = *value,
                Input::Load(entry) => change.replace_load(old, entry)?,
                Input::Actuator(entry) => change.replace_actuator(entry)?,
                Input::Tendon(tendon, value) => {
                    let entry = &old.model().actuators[tendon.0];
                    change.set_level(tendon.0, [entry.level, *value], entry.is_pulled());
                }
                Input::Drive(support, kind, vector) => {
                    let (_, drives) = match supports.iter().position(|(known, _)| known == support) {
                        Some(index) => &mut supports[index],
                        None => supports.push_mut((*support, old.drives(*support)?.clone())),
                    };
                    drives.aim(*kind, *vector);
                }
            }
        }
        let mut jump: f64 = 0.0;
        for (support, mut drives) in supports {
            let times = match transition {
                Transition::None => None,
                Transition::Static(time) => Some((time, None)),
                Transition::Dynamic([time, until]) => Some((time, Some(until))),
            };
            jump = jump.max(drives.follow(old.drives(support)?, times));
            change.set_drives(old, support, drives)?;
        }
        let Change { model, mut terms, mut former, .. } = change;
        former.gravity = matches!(transition, Transition::Static(_)).then_some(old.model().gravity.value);
        let blueprint = Blueprint {
            model: Arc::new(model),
            former,
            plans: old.blueprint.plans.clone(),
            is_reference: old.blueprint.is_reference,
            prestress: old.blueprint.prestress,
        };
        terms.gravity = Arc::new(terms.gravity.in_field(blueprint.gravity()));
        let assembly = old.with_entries(terms.entries());
        Ok((Self(Arc::new(Discrete { assembly, terms, blueprint, later_bytes: old.later_bytes })), jump))
    }
}

/// A system while its inputs are being changed.
struct Change<T: Real> {
    model: Model<T>,
    terms: Terms<T>,
    former: Former<T>,
    transition: Transition,
}

impl<T: Real> Change<T> {
    /// Forgets what the inputs were, and drops the actuators that have been replaced.
    fn end_transitions(&mut self, former: &Former<T>) {
        for (index, _) in &former.loads {
            Arc::make_mut(&mut self.terms.loads).list[*index].before = None;
        }
        if !former.levels.is_empty() {
            let kept = self
                .model
                .actuators
                .iter()
                .take_while(|entry| entry.rigging.is_some() || entry.level == T::one())
                .count();
            self.model.actuators.truncate(kept);
            for mesh in &mut Arc::make_mut(&mut self.terms.rods).meshes {
                mesh.acting.retain(|acting| acting.index < kept);
                for acting in &mut mesh.acting {
                    acting.ramp = None;
                }
            }
        }
    }

    fn replace_load(&mut self, old: &Discrete<T>, entry: &LoadEntry<T>) -> Result<()> {
        let (index, new) = old.reloaded(entry)?;
        if matches!(self.transition, Transition::Static(_)) {
            self.former.loads.push((index, old.terms.loads.list[index].entry.load.clone()));
        }
        self.model.loads[index].load = new.load.clone();
        let applied = &mut Arc::make_mut(&mut self.terms.loads).list[index];
        applied.entry.load = new.load;
        applied.before = self.former.load(index);
        Ok(())
    }

    /// Takes an actuator's level from one value to another. In dynamics it jumps, unless it `is_gradual`.
    fn set_level(&mut self, index: usize, [from, value]: [T; 2], is_gradual: bool) {
        let times = match self.transition {
            Transition::Static(_) => None,
            Transition::Dynamic(times) if is_gradual => Some(times),
            _ => Some([f64::MIN; 2]),
        };
        let ramp = Ramp { from, times };
        self.former.levels.push((index, ramp));
        self.model.actuators[index].level = value;
        for acting in Arc::make_mut(&mut self.terms.rods)
            .meshes
            .iter_mut()
            .flat_map(|mesh| &mut mesh.acting)
            .filter(|acting| acting.index == index)
        {
            acting.entry.level = value;
            acting.ramp = Some(ramp);
        }
    }

    /// The new one fades in as the old one fades out.
    fn replace_actuator(&mut self, new: &ActuatorEntry<T>) -> Result<()> {
        let (index, last) = (actuator_index(&self.model, &new.key)?, self.model.actuators.len());
        // One that was itself set since the last state has not begun to act.
        let has_acted = self.former.ramp(index).is_none();
        self.model.actuators.push(self.model.actuators[index].clone());
        self.model.actuators[index].actuator = new.actuator.clone();
        let rods = Arc::make_mut(&mut self.terms.rods);
        for acting in
            rods.meshes.iter_mut().flat_map(|mesh| &mut mesh.acting).filter(|acting| acting.index == index)
        {
            acting.index = last;
        }
        add_actuator(rods, (index, &self.model.actuators[index], None), None)?;
        let is_gradual = !has_acted
            || rods
                .meshes
                .iter()
                .any(|mesh| moves_rigid_strain(mesh, index) || moves_rigid_strain(mesh, last));
        self.set_level(index, [T::zero(), T::one()], is_gradual);
        self.set_level(last, [f64::from(u8::from(has_acted)).into(), T::zero()], is_gradual);
        Ok(())
    }

    fn set_drives(&mut self, old: &Discrete<T>, support: Support, drives: Drives<T>) -> Result<()> {
        let (link, attached) = old.attach(support, &drives)?;
        Arc::make_mut(&mut self.terms.joints).links[link].constraint = attached;
        match support {
            Support::Joint(id) => {
                self.model.joints[id.0].constraint = self.model.joints[id.0].constraint.driven(&drives)
            }
            Support::Obstacle(id) => {
                if let Some(joint) = &mut self.model.obstacles[id.0].support {
                    joint.drives = drives;
                }
            }
        }
        Ok(())
    }
}

fn actuator_index<T: Real>(model: &Model<T>, key: &str) -> Result<usize> {
    model
        .actuators
        .iter()
        .position(|entry| *entry.key == *key)
        .ok_or_else(|| Error::invalid(key, "this model has no such actuator"))
}

impl<T: Real> Discrete<T> {
    /// Refuses what [`System::with`] could not take.
    pub fn admit_input(&self, input: &Input<T>) -> Result<()> {
        let rods = &self.terms.rods;
        match input {
            Input::Gravity(value) => {
                finite("gravity", values(value).iter().copied())?;
                rods.require_mass("gravity", &|mesh| !mesh.is_weightless && *value != Vector3::zeros())
            }
            Input::Load(new) => {
                let (index, new) = self.reloaded(new)?;
                let old = &self.terms.loads.list[index];
                let masses = |entry: &LoadEntry<T>| {
                    entry.load.immersion(0.0).map(|fluid| (fluid.displaced, fluid.added))
                };
                let fits = new.is_passive == old.entry.is_passive
                    && masses(&new) == masses(&old.entry)
                    && (old.entry.follows_pose || !new.follows_pose)
                    && (old.entry.follows_velocity || !new.follows_velocity);
                require(fits, &new.key, || {
                    "can change only to a load of its own kind, which reads no more of the motion".into()
                })?;
                let load =
                    Applied { entry: LoadEntry { load: new.load, ..old.entry.clone() }, ..old.clone() };
                self.terms.loads.check(&load, &self.initial, &mut Forces::for_loads(self.layout.nodes()))
            }
            Input::Actuator(new) => {
                let old = &self.model().actuators[actuator_index(self.model(), &new.key)?];
                require(old.range == new.range, &new.key, || "must keep its range during a run".into())?;
                let mut meshes = rods.meshes[rods.segments_of(old.rod)?].iter();
                meshes
                    .try_for_each(|mesh| fit_actuator(mesh, new).map(drop))
                    .map_err(|error| error.within(&new.key))
            }
            Input::Tendon(tendon, value) => {
                let (_, entry) =
                    self.tendons().find(|(id, _)| id == tendon).ok_or_else(|| foreign("tendon"))?;
                entry
                    .rigging
                    .iter()
                    .try_for_each(|rigging| rigging.check(*value))
                    .map_err(|error| error.within(&entry.key))
            }
            Input::Drive(support, kind, vector) => {
                let mut drives = self.drives(*support)?.clone();
                drives.aim(*kind, *vector);
                self.attach(*support, &drives).map(drop)
            }
        }
    }

    /// A doubt of taking an input in a motion: it gives a fluid another current, and that fluid's inertia matters beside the parts'.
    pub fn doubt_of(&self, input: &Input<T>) -> Option<Warning> {
        /// The fraction of their mass that they must displace.
        const WEIGHTY: f64 = 0.02;
        let Input::Load(new) = input else { return None };
        let (index, new) = self.reloaded(new).ok()?;
        let old = &self.terms.loads.list[index];
        let (before, after) = old.entry.load.immersion(0.5).zip(new.load.immersion(0.5))?;
        let is_weighty = |index: usize| {
            let part = &self.layout.parts[index];
            before.displaced.value() * if index < self.layout.chains() { part.length } else { 1.0 }
                > WEIGHTY * part.mass
        };
        let mut parts = old.segments.clone().chain(old.sites.iter().filter_map(|site| site.part));
        (values(&before.current) != values(&after.current) && parts.any(is_weighty))
            .then(|| Warning::unsteady_current(new.name()))
    }

    /// Whether a support is still catching up with a change.
    pub fn is_lagging(&self) -> bool {
        self.terms.joints.drives().any(Drives::is_lagging)
    }

    /// The index of the load that `new` takes the place of, and `new` as it would be there.
    fn reloaded(&self, new: &LoadEntry<T>) -> Result<(usize, LoadEntry<T>)> {
        let loads = &self.model().loads;
        let index = loads
            .iter()
            .position(|load| load.key == new.key)
            .ok_or_else(|| Error::invalid(&new.key, "this model has no such load"))?;
        let placed = LoadEntry { target: loads[index].target.clone(), ..new.clone() };
        Ok((index, fitted(self.model(), &placed).map_err(|error| error.within(&new.key))?))
    }

    fn lagging_supports(&self) -> Vec<(Support, Drives<T>)> {
        let model = self.model();
        let joints =
            model.joints.iter().enumerate().map(|(i, entry)| (JointId(i).into(), entry.constraint.drives()));
        let obstacles = model
            .obstacles
            .iter()
            .enumerate()
            .map(|(i, entry)| (ObstacleId(i).into(), entry.support.as_ref().map(|joint| &joint.drives)));
        let lagging = |(support, drives): (Support, Option<&Drives<T>>)| {
            Some((support, drives.filter(|drives| drives.is_lagging())?.clone()))
        };
        joints.chain(obstacles).filter_map(lagging).collect()
    }

    /// A support's drives, as the model describes them.
    fn drives(&self, support: Support) -> Result<&Drives<T>> {
        match support {
            Support::Joint(id) => {
                let entry = self.model().joints.get(id.0).ok_or_else(|| foreign("joint"))?;
                entry.constraint.drives().ok_or_else(|| {
                    Error::invalid(&entry.key, "is a plug-in, which has no shift or turn to change")
                })
            }
            Support::Obstacle(id) => {
                let entry = self.model().obstacles.get(id.0).ok_or_else(|| foreign("obstacle"))?;
                let reason = "is fixed; to move it during a run, give it `shift = [0, 0, 0]` in the model";
                entry
                    .support
                    .as_ref()
                    .map(|joint| &joint.drives)
                    .ok_or_else(|| Error::invalid(format!("obstacle.{}", entry.name), reason))
            }
        }
    }

    /// The place of a support's link, and its constraint as it would sit there with these drives.
    fn attach(&self, support: Support, drives: &Drives<T>) -> Result<(usize, Arc<dyn AnyConstraint<T>>)> {
        let model = self.model();
        let (index, points, constraint) = match support {
            Support::Joint(id) => {
                (id.0, model.joints[id.0].points, model.joints[id.0].constraint.driven(drives))
            }
            Support::Obstacle(id) => {
                let ([_, link], joint) = self.terms.carriers[id.0]
                    .zip(model.obstacles[id.0].support.as_ref())
                    .ok_or_else(|| foreign("obstacle"))?;
                (link, [Point::Ground, BodyId(0).into()], joint.driven(drives))
            }
        };
        let link = &self.terms.joints.links[index];
        let attached = constraint.attached(&attachment(points, &link.sites, &self.initial.poses));
        Ok((index, attached.map_err(|error| error.within(&link.key))?))
    }
}

impl State {
    /// The change of the residual from one set of inputs to another, to first order.
    pub(crate) fn residual_change(
        &self,
        from: &[Input<f64>],
        to: &[Input<f64>],
    ) -> Result<Vec<Vector6<f64>>> {
        let loads = self.tendon_loads();
        let residual = |inputs: &[Input<f64>]| -> Result<_> {
            // A pull may switch its tendon, which no tangent foresees.
            let others: Vec<_> =
                inputs.iter().filter(|input| !matches!(input, Input::Tendon(..))).cloned().collect();
            let mut forces = Forces::new(&self.system.0.layout);
            self.system.with(&others, Transition::None)?.0.0.residual(&self.configuration, &mut forces);
            for ((id, entry), load) in self.system.0.tendons().zip(&loads) {
                let level = |input: &Input<f64>| {
                    if let Input::Tendon(tendon, value) = input {
                        (*tendon == id).then_some(*value)
                    } else {
                        None
                    }
                };
                let change = inputs.iter().rev().find_map(level).map_or(0.0, |value| value - entry.level);
                for (sum, force) in forces.residual.iter_mut().zip(load) {
                    *sum += force * change;
                }
            }
            Ok(forces.residual)
        };
        Ok(residual(to)?.iter().zip(residual(from)?).map(|(to, from)| to - from).collect())
    }
}
