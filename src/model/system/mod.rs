//! A model assembled into one set of equations.
//!
//! The unknowns come in blocks of six: (δr, δφ) for each node, and then the multipliers. The
//! residual is the sum of the forces on each node, and minus the gap of each constraint. The tangent
//! is minus its derivative.

mod assembly;
mod build;
mod configuration;
mod diagnosis;
mod echelon;
#[cfg(feature = "io")]
pub(crate) mod fixtures;
mod joints;
mod loads;
mod mobility;
mod site;
mod springs;
mod state;
mod stress;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nalgebra::Vector3;

pub(crate) use assembly::Forces;
pub(crate) use configuration::Configuration;
pub(crate) use diagnosis::Kink;
pub use springs::SpringState;
pub use state::{Energies, Momenta, Reaction, State, Station};

pub(crate) use super::history::Clock;
use super::rod::Mesh;
pub(crate) use super::rod::Tangent;
use super::{Body, BodyId, JointId, Parametrization, RodId, Schedule, Solid};
use crate::element::Section;
use crate::error::{Error, Result};
use crate::linear::Pattern;
use crate::math::{QuadraturePoint, Real, values};

/// A built [`Model`](super::Model), ready for any analysis. It never changes, and clones share it.
#[derive(Clone)]
pub struct System<T: Real = f64>(pub(crate) Arc<Assembly<T>>);

opaque_debug!(System<T>);

/// A rod or a body, as a run of nodes.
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
    pub fn name(&self) -> &str {
        self.key.split_once('.').map_or(&self.key, |(_, name)| name)
    }
}

pub(crate) struct Assembly<T: Real> {
    /// The rods, and then the bodies.
    pub parts: Vec<Part<T>>,
    pub rods: Vec<Mesh<T>>,
    pub bodies: Vec<Body<T>>,
    /// The user's, and then those of rings and point masses.
    joints: Vec<joints::Link<T>>,
    loads: Vec<loads::Applied<T>>,
    gravity: (Vector3<T>, Schedule),
    /// A body's one point.
    body_rule: Vec<QuadraturePoint>,
    /// Its patches are the bodies, the joints, and the point loads that have a tangent.
    pub pattern: Arc<Pattern>,
    pub initial: Configuration<T>,
    mobility: OnceLock<mobility::Mobility>,
}

impl<T: Real> Assembly<T> {
    fn rod(&self, rod: RodId) -> Result<&Mesh<T>> {
        self.rods.get(rod.0).ok_or_else(|| foreign("rod"))
    }

    fn body_part(&self, body: usize) -> &Part<T> {
        &self.parts[self.rods.len() + body]
    }

    pub fn longest_part(&self) -> f64 {
        self.parts.iter().map(|part| part.length).fold(0.0, f64::max)
    }

    /// The sum over all quadrature points of the largest stiffness against stretch or shear, per length.
    pub fn stiffness_sum(&self) -> f64 {
        let of_point = |mesh: &Mesh<T>, point: usize| {
            let stiffness = values(mesh.response.stiffness(point)).diagonal().xyz().max();
            stiffness * mesh.response.gauges[point].inverse_length.value() * mesh.chain.degree as f64
        };
        self.rods
            .iter()
            .flat_map(|mesh| (0..mesh.response.gauges.len()).map(move |point| of_point(mesh, point)))
            .sum()
    }

    pub fn mass(&self) -> f64 {
        let rods = self.rods.iter().flat_map(|mesh| (0..mesh.chain.elements).flat_map(|e| mesh.inertia(e)));
        rods.chain(self.bodies.iter().map(|body| &body.inertia)).map(|inertia| inertia.mass.value()).sum()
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
        self.schedules().any(Schedule::has_history)
    }

    fn schedules(&self) -> impl Iterator<Item = &Schedule> {
        self.loads.iter().map(|load| &load.entry.schedule).chain([&self.gravity.1])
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
        (0..self.0.rods.len()).map(|i| (RodId(i), self.0.parts[i].name()))
    }

    /// Each body, with its name and its shape if it has one.
    pub fn bodies(&self) -> impl Iterator<Item = (BodyId, &str, Option<Solid<T>>)> {
        self.0.bodies.iter().enumerate().map(|(i, body)| (BodyId(i), self.0.body_part(i).name(), body.solid))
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
        Ok(self.0.rod(rod)?.node_places())
    }

    /// A rod's reference length, as meshed.
    pub fn length(&self, rod: RodId) -> Result<T> {
        Ok(self.0.rod(rod)?.length())
    }

    /// A rod's section at `xi`.
    pub fn section(&self, rod: RodId, xi: f64) -> Result<Section<T>> {
        Ok((self.0.rod(rod)?.section)(xi))
    }
}
