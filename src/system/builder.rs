//! Collects the unknowns and the patches that terms ask for, and makes their map.

use std::any::Any;
use std::sync::Arc;

use nalgebra::Vector6;

use super::configuration::{Configuration, InternalVariables, Multipliers, Slot, Variables};
use super::kinematics::Kinematics;
use super::layout::{Layout, Part, longest};
use super::site::Site;
use crate::element::Inertia;
use crate::linear::{Chain, Pattern};
use crate::math::{Pose, Real};
use crate::orientation::chart::Parametrization;

/// The inertia of a single node.
#[derive(Clone)]
pub(crate) struct Lump<T: Real> {
    pub site: Site,
    pub inertia: Inertia<T>,
    /// The mass that gravity pulls.
    pub weight: T,
    /// Whether its node lies in space.
    pub is_spatial: bool,
}

pub(crate) struct Builder<T: Real> {
    pub parts: Vec<Part>,
    /// One for each part that is a single node.
    pub lumps: Vec<Lump<T>>,
    /// Its coordinates are the orientations alone, until the map is made.
    pub initial: Configuration<T>,
    charts: Vec<Parametrization<T>>,
    multiplier_widths: Vec<u8>,
    patches: Vec<(Vec<usize>, Option<Multipliers>)>,
    variables: Vec<T>,
}

impl<T: Real> Builder<T> {
    pub fn new() -> Self {
        Self {
            parts: Vec::new(),
            lumps: Vec::new(),
            initial: Configuration::empty(),
            charts: Vec::new(),
            multiplier_widths: Vec::new(),
            patches: Vec::new(),
            variables: Vec::new(),
        }
    }

    pub fn nodes(&self) -> usize {
        self.initial.poses.len()
    }

    pub fn variables(&self) -> usize {
        self.variables.len()
    }

    pub fn longest_part(&self) -> f64 {
        longest(&self.parts)
    }

    /// That of the chains and of the single nodes.
    pub fn mass(&self) -> f64 {
        let of_chains = self.parts.iter().filter(|part| part.patch.is_none()).map(|part| part.mass);
        of_chains.chain(self.lumps.iter().map(|lump| lump.inertia.mass.value())).sum()
    }

    /// Appends a part's nodes. The chains must come first. The poses are rounded as their coordinates have them.
    pub fn add_part(
        &mut self,
        part: Part,
        parametrization: &Parametrization<T>,
        poses: &[Pose<T>],
        velocities: &[Vector6<T>],
    ) {
        let (chart, at) = (&parametrization.0, &mut self.initial);
        let nodes = at.poses.len()..at.poses.len() + poses.len();
        let orientations = at.coordinates.len()..at.coordinates.len() + chart.size() * poses.len();
        at.poses.extend_from_slice(poses);
        at.velocities.extend_from_slice(velocities);
        at.coordinates.resize(orientations.end, T::zero());
        chart.coordinates(poses, &mut at.coordinates[orientations.clone()]);
        chart.rotations(&at.coordinates[orientations.clone()], &mut at.poses[nodes.clone()]);
        self.parts.push(Part { nodes, orientations, ..part });
        self.charts.push(parametrization.clone());
    }

    /// Appends a part that is a single node.
    pub fn add_node(
        &mut self,
        part: Part,
        parametrization: &Parametrization<T>,
        (pose, velocity): (Pose<T>, Vector6<T>),
        inertia: Inertia<T>,
    ) -> Site {
        let site = Site::on_node(self.parts.len(), self.nodes(), 0.0);
        let is_spatial = part.unknowns.is_spatial();
        let patch = self.add_patch(std::slice::from_ref(&site), None);
        self.add_part(Part { patch: Some(patch), ..part }, parametrization, &[pose], &[velocity]);
        let weight = if is_spatial { inertia.mass } else { T::zero() };
        self.lumps.push(Lump { site: site.clone(), inertia, weight, is_spatial });
        site
    }

    /// Appends a block of at most six multipliers.
    pub fn add_multipliers(&mut self, count: usize) -> Multipliers {
        self.multiplier_widths.push(count as u8);
        self.initial.multipliers.push(Vector6::zeros());
        Multipliers(self.multiplier_widths.len() - 1)
    }

    /// Appends so many iterates, and returns the place of the first.
    pub fn add_iterates(&mut self, count: usize) -> usize {
        let first = self.initial.stresses.len();
        self.initial.stresses.resize(first + count, Vector6::zeros());
        first
    }

    pub fn add_patch(&mut self, sites: &[Site], multipliers: Option<Multipliers>) -> usize {
        self.patches.push((sites.iter().flat_map(|site| site.nodes.clone()).collect(), multipliers));
        self.patches.len() - 1
    }

    pub fn add_variables(&mut self, initial: &[T]) -> Variables {
        self.variables.extend_from_slice(initial);
        Variables(self.variables.len() - initial.len()..self.variables.len())
    }

    pub fn add_state<S: Any + Send + Sync>(&mut self, initial: S) -> Slot<S> {
        self.initial.states.add(initial)
    }

    /// The map, and the initial configuration. `levers` are [the pattern's](Pattern::levers).
    pub fn finish(
        self,
        chains: Vec<Chain>,
        levers: [f64; 2],
    ) -> (Arc<Layout>, Kinematics<T>, Configuration<T>) {
        let Self { mut parts, mut initial, charts, multiplier_widths, patches, variables, .. } = self;
        let nodes = initial.poses.len();
        let mut widths = Vec::with_capacity(nodes + multiplier_widths.len());
        for part in &mut parts {
            widths.resize(part.nodes.end, part.unknowns.width() as u8);
            part.orientations = 3 * nodes + part.orientations.start..3 * nodes + part.orientations.end;
        }
        widths.extend(multiplier_widths);
        let with_multipliers = |(mut unknowns, multipliers): (Vec<usize>, Option<Multipliers>)| {
            unknowns.extend(multipliers.map(|block| nodes + block.0));
            unknowns
        };
        let mut pattern =
            Pattern::new(chains, patches.into_iter().map(with_multipliers).collect(), nodes, widths);
        pattern.levers = levers;

        let mut coordinates = Vec::with_capacity(3 * nodes + initial.coordinates.len());
        for pose in &initial.poses {
            coordinates.extend_from_slice(pose.position.as_slice());
        }
        coordinates.append(&mut initial.coordinates);
        initial.coordinates = coordinates;
        initial.internal =
            (!variables.is_empty()).then(|| Arc::new(InternalVariables { time: 0.0, numbers: variables }));
        let layout = Arc::new(Layout { parts, pattern: Arc::new(pattern), iterates: initial.stresses.len() });
        (layout.clone(), Kinematics { layout, charts }, initial)
    }
}
