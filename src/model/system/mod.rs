//! A model assembled into one set of equations.
//!
//! The unknowns come in blocks of six: (δr, δφ) for each node, and then the multipliers. The
//! residual is the sum of the forces on each node, and minus the gap of each constraint. The tangent
//! is minus its derivative.

mod actuation;
mod assembly;
mod balance;
mod blame;
mod build;
mod components;
mod configuration;
mod contact;
mod damping;
mod diagnosis;
mod echelon;
mod exchange;
#[cfg(feature = "io")]
pub(crate) mod fixtures;
mod footprint;
mod groups;
mod images;
mod inputs;
mod joints;
mod load_stiffness;
mod loads;
mod memory;
mod mobility;
mod path;
mod path_tangent;
mod pieces;
mod remesh;
mod rows;
mod scrutiny;
mod site;
mod spin;
mod springs;
mod state;
mod stress;
mod surroundings;
mod tendons;
#[cfg(feature = "io")]
pub(crate) mod variation;
mod yielding;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nalgebra::Vector6;

pub(crate) use actuation::Exertion;
pub(crate) use assembly::Forces;
pub(crate) use blame::plug_in;
pub(crate) use components::Component;
pub(crate) use configuration::{Configuration, Memory};
pub use contact::{ContactState, Pressure};
pub(crate) use damping::Damping;
pub(crate) use diagnosis::Kink;
pub(crate) use exchange::{Dampers, Exerted};
pub use inputs::Support;
pub(crate) use inputs::{Input, Passage};
pub(crate) use mobility::Freedom;
pub(crate) use path::Path;
pub(crate) use pieces::Piece;
pub(crate) use scrutiny::flaws::Test;
pub use springs::SpringState;
pub use state::{Energies, Momenta, Reaction, State, Station};
pub use tendons::TendonState;

pub(crate) use super::history::Clock;
use super::rod::Mesh;
pub(crate) use super::rod::Tangent;
use super::{Body, BodyId, History, JointId, Model, Parametrization, RodId, Schedule, Solid};
use crate::element::Section;
use crate::error::{Error, Result};
use crate::linear::Pattern;
use crate::math::{QuadraturePoint, Real, split};

/// A built [`Model`], ready for any analysis. It never changes, and clones share it. An analysis that
/// refines the mesh builds another, which its states then [belong to](State::system).
#[derive(Clone)]
pub struct System<T: Real = f64>(pub(crate) Arc<Assembly<T>>);

opaque_debug!(System<T>);

/// A rod or a body, as a run of nodes.
#[derive(Clone)]
pub(crate) struct Part<T: Real> {
    /// The table that errors name, such as `rod.spring`.
    pub key: String,
    pub nodes: Range<usize>,
    /// Where the nodes' orientations lie among the coordinates. All positions come before those.
    pub orientations: Range<usize>,
    pub parametrization: Parametrization<T>,
    /// What its displacements are measured against.
    pub length: f64,
}

impl<T: Real> Part<T> {
    /// The size of a force and a moment together, with its length as the lever.
    pub fn as_moment(&self, wrench: &Vector6<f64>) -> f64 {
        let (force, moment) = split(wrench);
        force.norm() * self.length + moment.norm()
    }

    pub fn name(&self) -> &str {
        self.key.split_once('.').map_or(&self.key, |(_, name)| name)
    }
}

#[derive(Clone)]
pub(crate) struct Assembly<T: Real> {
    /// What it was built from, so that it can be built again on another mesh.
    pub model: Model<T>,
    /// Each rod's places in `rods`: one, unless it has corners.
    pub legs: Vec<Range<usize>>,
    /// The rods' legs, and then the bodies.
    pub parts: Vec<Part<T>>,
    pub rods: Vec<Mesh<T>>,
    /// The legs' elements in runs of at most a thread's job, and how many they are in all.
    runs: Vec<(usize, Range<usize>)>,
    elements: usize,
    /// The user's, and then a massless one for each obstacle that moves.
    pub bodies: Vec<Body<T>>,
    /// The user's, and then those of rings and point masses.
    joints: Vec<joints::Link<T>>,
    loads: Vec<loads::Applied<T>>,
    /// What varies in time within those and the actuators, beside their schedules.
    courses: Arc<[History]>,
    /// None without contact.
    pub touching: Option<Arc<contact::Touching<T>>>,
    /// A body's one point.
    body_rule: Vec<QuadraturePoint>,
    /// Its patches are the bodies, the joints, and the point loads that have a tangent.
    pub pattern: Arc<Pattern>,
    pub initial: Configuration<T>,
    /// The memory that solving it will take.
    pub later_bytes: f64,
    mobility: OnceLock<mobility::Mobility>,
    components: OnceLock<components::Components>,
}

impl<T: Real> Assembly<T> {
    fn legs(&self, rod: RodId) -> Result<Range<usize>> {
        self.legs.get(rod.0).cloned().ok_or_else(|| foreign("rod"))
    }

    /// The part that a node belongs to.
    pub fn owner(&self, node: usize) -> usize {
        self.parts.partition_point(|part| part.nodes.end <= node)
    }

    /// The number of quadrature points.
    pub fn points(&self) -> usize {
        self.rods.last().map_or(0, |mesh| mesh.points().end)
    }

    fn body_part(&self, body: usize) -> &Part<T> {
        &self.parts[self.rods.len() + body]
    }

    pub fn longest_part(&self) -> f64 {
        self.parts.iter().map(|part| part.length).fold(0.0, f64::max)
    }

    pub fn part_mass(&self, part: usize) -> f64 {
        match self.rods.get(part) {
            Some(mesh) => {
                (0..mesh.chain.elements).flat_map(|e| mesh.inertia(e)).map(|point| point.mass.value()).sum()
            }
            None => self.bodies[part - self.rods.len()].inertia.mass.value(),
        }
    }

    pub fn mass(&self) -> f64 {
        (0..self.parts.len()).map(|part| self.part_mass(part)).sum()
    }

    /// How far a step from `time` may go without passing over a kink or a turn of a support.
    pub fn longest_step(&self, time: f64) -> f64 {
        self.longest_load_step(time).min(self.longest_driven_step(time))
    }

    /// The same for the loads alone.
    pub fn longest_load_step(&self, time: f64) -> f64 {
        self.schedules().map(|schedule| schedule.longest_step(time)).fold(f64::INFINITY, f64::min)
    }

    pub fn has_load_histories(&self) -> bool {
        self.load_histories().next().is_some()
    }

    /// Those of the loads and of gravity.
    pub fn load_histories(&self) -> impl Iterator<Item = &History> {
        self.schedules().filter_map(Schedule::own_history).chain(&*self.courses)
    }

    fn schedules(&self) -> impl Iterator<Item = &Schedule> {
        let of_actuators = self.model.actuators.iter().map(|own| &own.schedule);
        self.loads
            .iter()
            .map(|load| &load.entry.schedule)
            .chain(of_actuators)
            .chain([&self.model.gravity.schedule])
    }

    /// The same for the supports alone.
    pub fn longest_driven_step(&self, time: f64) -> f64 {
        self.joints.iter().map(|joint| joint.constraint.longest_step(time)).fold(f64::INFINITY, f64::min)
    }
}

fn foreign(kind: &str) -> Error {
    Error::invalid(kind, format!("this model has no such {kind}"))
}

impl<T: Real> System<T> {
    /// The state that the model starts in.
    pub fn initial_state(&self) -> State<T> {
        State::new(self, self.0.initial.clone())
    }

    /// The number of unknowns in a Newton iteration: six a node, and the multipliers.
    pub fn unknowns(&self) -> usize {
        self.0.pattern.widths.iter().map(|&width| usize::from(width)).sum()
    }

    /// Each rod, with its name.
    pub fn rods(&self) -> impl Iterator<Item = (RodId, &str)> {
        self.0.model.rods.iter().enumerate().map(|(i, (name, _))| (RodId(i), name.as_str()))
    }

    /// Each body, with its name and its shape if it has one.
    pub fn bodies(&self) -> impl Iterator<Item = (BodyId, &str, Option<Solid<T>>)> {
        let own = self.0.bodies.iter().take(self.0.model.bodies.len());
        own.enumerate().map(|(i, body)| (BodyId(i), self.0.body_part(i).name(), body.solid))
    }

    /// Each joint, with its name.
    pub fn joints(&self) -> impl Iterator<Item = (JointId, &str)> {
        self.0.joints.iter().enumerate().filter_map(|(i, joint)| Some((JointId(i), joint.name.as_deref()?)))
    }

    /// The ξ of a rod's nodes.
    ///
    /// # Errors
    /// If this model has no such rod; likewise for the methods below.
    pub fn nodes(&self, rod: RodId) -> Result<Vec<f64>> {
        let mut places: Vec<f64> =
            self.0.rods[self.0.legs(rod)?].iter().flat_map(Mesh::node_places).collect();
        places.dedup();
        Ok(places)
    }

    /// A rod's reference length, as meshed.
    pub fn length(&self, rod: RodId) -> Result<T> {
        Ok(self.0.rods[self.0.legs(rod)?].iter().map(Mesh::length).sum())
    }

    /// A rod's section at `xi`.
    pub fn section(&self, rod: RodId, xi: f64) -> Result<Section<T>> {
        Ok((self.0.rods[self.0.legs(rod)?.start].section)(xi))
    }
}
