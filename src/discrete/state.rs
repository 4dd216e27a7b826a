//! A system at one time.

use nalgebra::Vector6;

use super::system::System;
use crate::error::Result;
use crate::math::{Pose, Real, split, stack};
use crate::system::load::Motion;
use crate::system::point::Point;
use crate::system::{Configuration, Energies, Momenta};

/// A system at one time or load factor.
///
/// A method that takes a point fails only if the point is not on this model.
#[derive(Clone)]
pub struct State<T: Real = f64> {
    pub(crate) system: System<T>,
    pub(crate) configuration: Configuration<T>,
}

opaque_debug!(State<T>);

impl<T: Real> System<T> {
    /// The state that the model starts in.
    pub fn initial_state(&self) -> State<T> {
        State::new(self, Configuration::clone(&self.0.initial))
    }
}

impl<T: Real> State<T> {
    pub(crate) fn new(system: &System<T>, configuration: Configuration<T>) -> Self {
        Self { system: system.clone(), configuration }
    }

    /// The system that this is a state of.
    pub fn system(&self) -> &System<T> {
        &self.system
    }

    /// t: the time in dynamics, and the load factor in statics.
    pub fn time(&self) -> f64 {
        self.configuration.clock.time
    }

    /// The pose of a point.
    pub fn pose(&self, point: impl Into<Point>) -> Result<Pose<T>> {
        Ok(self.motion_of(point.into())?.pose)
    }

    /// The pose and the velocities of a point.
    pub fn motion(&self, point: impl Into<Point>) -> Result<Motion<T>> {
        self.motion_of(point.into())
    }

    #[inline(never)]
    fn motion_of(&self, point: Point) -> Result<Motion<T>> {
        let (system, at) = (&self.system.0, &self.configuration);
        let site = system.site(point)?;
        let pose = match point {
            // The mesh changes from state to state, and its small error of shape must not pass for a motion.
            Point::Rod(rod, xi) if system.blueprint.plans[rod.0].is_refinable() => {
                site.carried(&system.initial.poses, &at.poses, &system.blueprint.plans[rod.0].start().at(xi))
            }
            _ => site.pose(&at.poses),
        };
        Ok(Motion::new(pose, &site.velocity(at), site.xi))
    }

    /// A nodal field's value at a point, by the test functions. It is given for whole parts from the node
    /// `first` on, and is zero elsewhere.
    pub(crate) fn interpolate(&self, point: Point, first: usize, nodal: &[Vector6<T>]) -> Result<Vector6<T>> {
        let site = self.system.0.site(point)?;
        let nodal = site.nodes.start.checked_sub(first).and_then(|i| nodal.get(i..)).unwrap_or(&[]);
        Ok(site.twist(&self.configuration.poses, nodal))
    }

    /// The energies.
    #[inline(never)]
    pub fn energies(&self) -> Energies<T> {
        self.system.0.energies(&self.configuration)
    }

    /// The momenta.
    #[inline(never)]
    pub fn momenta(&self) -> Momenta<T> {
        self.system.0.momenta(&self.configuration)
    }
}

impl State {
    /// How a point's pose changes with these increments of the unknowns: its displacement and its rotation, both in space.
    pub(crate) fn pose_changes(
        &self,
        point: Point,
        increments: &[Vec<Vector6<f64>>],
    ) -> Result<Vec<Vector6<f64>>> {
        let poses = &self.configuration.poses;
        let site = self.system.0.site(point)?;
        let rotation = site.pose(poses).rotation;
        let gradients = site.pose_gradients(&poses[site.nodes()]);
        let change = |increment: &Vec<Vector6<f64>>| {
            let nodal = increment[site.nodes()].iter().zip(&gradients);
            let (shift, turn) = split(
                &nodal
                    .map(|(twist, gradient)| if site.inside.is_some() { gradient * twist } else { *twist })
                    .sum(),
            );
            stack(&shift, &(rotation * turn))
        };
        Ok(increments.iter().map(change).collect())
    }
}
