//! How a term of your own gets its unknowns.

use std::any::Any;

use nalgebra::{Matrix3, Vector3, Vector6};

use super::builder::Builder;
use super::configuration::{Multipliers, Slot, Variables};
use super::layout::{Part, Unknowns};
use super::patch::Patch;

use super::site::Site;
use crate::element::Inertia;
use crate::error::{Result, count, finite, not_negative, positive};
use crate::math::{Pose, Real};
use crate::orientation::Quaternion;
use crate::orientation::chart::Parametrization;

/// A node of a term's own. It starts at rest, and has no mass unless it is given some.
#[derive(Clone, Debug)]
#[must_use]
pub struct Node<T: Real = f64> {
    unknowns: Unknowns,
    pose: Pose<T>,
    inertia: Inertia<T>,
    size: Option<f64>,
}

impl<T: Real> Node<T> {
    /// With six unknowns, as a rigid body has.
    pub fn pose(pose: Pose<T>) -> Self {
        Self {
            unknowns: Unknowns::Pose,
            pose,
            inertia: Inertia::new(T::zero(), Matrix3::zeros()),
            size: None,
        }
    }

    /// With a position alone.
    pub fn position(position: impl Into<Vector3<T>>) -> Self {
        Self { unknowns: Unknowns::Position, ..Self::pose(Pose::new(position.into(), Matrix3::identity())) }
    }

    /// With one to three coordinates that are no place in space, such as a stroke or an amplitude. They stand where a position
    /// would, and their errors are measured against `size`.
    pub fn extras(values: &[T], size: f64) -> Self {
        let position = Vector3::from_fn(|i, _| values.get(i).copied().unwrap_or(T::zero()));
        Self {
            unknowns: Unknowns::Extras(values.len().try_into().unwrap_or(u8::MAX)),
            size: Some(size),
            ..Self::position(position)
        }
    }

    /// Gives it a mass, which gravity and a spin act on unless its coordinates are extra ones.
    pub fn mass(mut self, mass: T) -> Self {
        self.inertia.mass = mass;
        self
    }

    /// Gives a node with a pose an inertia tensor, in its own axes.
    pub fn rotary_inertia(mut self, tensor: Matrix3<T>) -> Self {
        if self.unknowns == Unknowns::Pose {
            self.inertia.tensor = tensor;
        }
        self
    }
}

/// Gives a [`Term`](super::Term) its places in a system that is being built. A term is declared anew for every mesh.
pub struct Declaration<'a, T: Real = f64> {
    pub(crate) key: &'a str,
    pub(crate) builder: &'a mut Builder<T>,
    pub(crate) sites: Vec<Site>,
    /// Its patches so far.
    pub(crate) patches: Vec<Patch>,
}

impl<T: Real> std::fmt::Debug for Declaration<'_, T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Declaration").field("key", &self.key).finish_non_exhaustive()
    }
}

impl<T: Real> Declaration<'_, T> {
    /// The site of each point that the term was added with.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// The pose that a site starts with.
    pub fn pose(&self, site: &Site) -> Pose<T> {
        site.pose(&self.builder.initial.poses)
    }

    /// Adds a node.
    ///
    /// # Errors
    /// If it is not finite, or has a negative mass or too many coordinates.
    pub fn node(&mut self, node: Node<T>) -> Result<Site> {
        let Node { unknowns, pose, inertia, size } = node;
        if !unknowns.is_spatial() {
            count("extras", unknowns.width(), 3)?;
        }
        let length = size.unwrap_or_else(|| self.builder.longest_part());
        positive("size", length)?;
        not_negative("mass", inertia.mass.value())?;
        finite(
            "position",
            pose.position.iter().chain(&pose.rotation).chain(&inertia.tensor).map(|x| x.value()),
        )?;
        let parametrization = if unknowns == Unknowns::Pose {
            Parametrization::new(Quaternion)
        } else {
            Parametrization::none()
        };
        let part = Part::new(self.key.into(), unknowns, length);
        Ok(self.builder.add_node(part, &parametrization, (pose, Vector6::zeros()), inertia))
    }

    /// Adds a block of one to six multipliers.
    ///
    /// # Errors
    /// For any other number.
    pub fn multipliers(&mut self, equations: usize) -> Result<Multipliers> {
        count("equations", equations, 6)?;
        Ok(self.builder.add_multipliers(equations))
    }

    /// Adds a dense part of the tangent. It ties the parts of the sites to each other, and a lone site to the ground.
    pub fn patch(&mut self, sites: &[Site], multipliers: Option<Multipliers>) -> Patch {
        let index = self.builder.add_patch(sites, multipliers);
        self.patches.push_mut(Patch { sites: sites.to_vec(), index }).clone()
    }

    /// Adds internal variables, which change only when a step is [committed](super::Term::commit). They are saved with a run.
    pub fn variables(&mut self, initial: &[T]) -> Variables {
        self.builder.add_variables(initial)
    }

    /// Adds a state of any type, which the term may [update](super::Term::update) and must [save](super::Term::save) itself.
    pub fn state<S: Any + Send + Sync>(&mut self, initial: S) -> Slot<S> {
        self.builder.add_state(initial)
    }
}
