//! How the coordinates follow increments and velocities, and the poses follow the coordinates.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector6};

use super::configuration::Configuration;
use super::layout::{Layout, Part};
use crate::math::parallel::{self, CHUNK};
use crate::math::{Pose, Real};
use crate::orientation::chart::{Chart, Parametrization};

/// A run of one part's nodes, with the slices that it alone writes.
struct NodeBatch<'a, T: Real> {
    chart: &'a dyn Chart<T>,
    first_node: usize,
    first_orientation: usize,
    positions: &'a mut [[T; 3]],
    orientations: &'a mut [T],
}

pub(crate) struct Kinematics<T: Real> {
    pub(super) layout: Arc<Layout>,
    /// Each part's.
    pub charts: Vec<Parametrization<T>>,
}

impl<T: Real> Kinematics<T> {
    fn parts(&self) -> impl Iterator<Item = (&Part, &dyn Chart<T>)> {
        self.layout.parts.iter().zip(self.charts.iter().map(|parametrization| &*parametrization.0))
    }

    /// Lets `change` work on the coordinates, run by run, and brings the poses up to date.
    fn update(&self, at: &mut Configuration<T>, change: &(dyn Fn(&mut NodeBatch<T>) + Sync)) {
        let nodes = at.poses.len();
        let (positions, mut orientations) = at.coordinates.split_at_mut(3 * nodes);
        let mut positions = positions.as_chunks_mut::<3>().0;
        let mut poses = &mut at.poses[..];
        let starts = self
            .parts()
            .flat_map(|(part, chart)| part.nodes.clone().step_by(CHUNK).map(move |node| (part, chart, node)));
        let runs = starts.map(move |(part, chart, first_node)| {
            let count = CHUNK.min(part.nodes.end - first_node);
            let run = NodeBatch {
                chart,
                first_node,
                first_orientation: part.orientations.start + (first_node - part.nodes.start) * chart.size(),
                positions: parallel::take(&mut positions, count),
                orientations: parallel::take(&mut orientations, count * chart.size()),
            };
            (run, parallel::take(&mut poses, count))
        });
        parallel::for_each(nodes, parallel::at_least(self.charts.len(), runs), |(mut run, poses)| {
            change(&mut run);
            for (pose, position) in poses.iter_mut().zip(run.positions) {
                pose.position = (*position).into();
            }
            run.chart.rotations(run.orientations, poses);
        });
    }

    /// Brings the poses up to date with the coordinates.
    pub fn place(&self, at: &mut Configuration<T>) {
        self.update(at, &|_| ());
    }

    /// Sets the coordinates from poses.
    pub fn set_poses(&self, at: &mut Configuration<T>, poses: &[Pose<T>]) {
        self.update(at, &|run| {
            let poses = &poses[run.first_node..];
            for (position, pose) in run.positions.iter_mut().zip(poses) {
                *position = pose.position.into();
            }
            run.chart.coordinates(poses, run.orientations);
        });
    }

    /// Normalises the orientations, and brings the poses up to date.
    pub fn normalise(&self, at: &mut Configuration<T>) {
        self.update(at, &|run| run.chart.normalise(run.orientations));
    }

    /// Moves the nodes by an increment.
    pub fn displace(&self, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        self.update(at, &|run| {
            let increment = &increment[run.first_node..];
            for (position, change) in run.positions.iter_mut().zip(increment) {
                *position = std::array::from_fn(|i| position[i] + change[i]);
            }
            run.chart.turn(run.orientations, increment);
        });
    }

    /// Solves the kinematic equation q = `base` + `step`·B(q)·u for the coordinates.
    pub fn step_coordinates(&self, at: &mut Configuration<T>, base: &[T], step: f64) {
        let velocities = std::mem::take(&mut at.velocities);
        self.update(at, &|run| {
            let velocities = &velocities[run.first_node..];
            let starts = base[3 * run.first_node..].as_chunks::<3>().0;
            for ((position, start), velocity) in run.positions.iter_mut().zip(starts).zip(velocities) {
                *position = std::array::from_fn(|i| start[i] + velocity[i] * step);
            }
            run.chart.implicit_step(&base[run.first_orientation..], step, velocities, run.orientations);
        });
        at.velocities = velocities;
    }

    /// ∂ω/∂φ at each node, after [`step_coordinates`](Self::step_coordinates).
    pub fn implicit_rates(&self, at: &Configuration<T>, step: f64, rates: &mut [Matrix3<f64>]) {
        for (Part { nodes, orientations, .. }, chart) in self.parts() {
            let (p, u) = (&at.coordinates[orientations.clone()], &at.velocities[nodes.clone()]);
            chart.implicit_rates(p, step, u, &mut rates[nodes.clone()]);
        }
    }

    /// [`Chart::end_turns`] at each node.
    pub fn end_turns(
        &self,
        (base, step): (&[T], f64),
        velocities: &[Vector6<T>],
        (end, gain): (&[T], f64),
    ) -> Vec<Matrix3<f64>> {
        let mut turns = Vec::with_capacity(velocities.len());
        for (Part { nodes, orientations, .. }, chart) in self.parts() {
            let [base, end] = [base, end].map(|all| &all[orientations.clone()]);
            turns.append(&mut chart.end_turns((base, step), &velocities[nodes.clone()], (end, gain)));
        }
        turns
    }

    /// q̇ = B(q)·u
    pub fn coordinate_rates(&self, coordinates: &[T], velocities: &[Vector6<T>], rates: &mut [T]) {
        for (rate, velocity) in rates.as_chunks_mut::<3>().0.iter_mut().zip(velocities) {
            *rate = [velocity.x, velocity.y, velocity.z];
        }
        for (Part { nodes, orientations, .. }, chart) in self.parts() {
            chart.rates(
                &coordinates[orientations.clone()],
                &velocities[nodes.clone()],
                &mut rates[orientations.clone()],
            );
        }
    }

    /// Changes the chart of every node that needs it, and maps vectors that begin like the coordinates.
    /// Returns whether any changed.
    pub fn change_charts(&self, coordinates: &mut [T], carried: &mut [&mut [T]]) -> bool {
        let mut has_changed = false;
        for (Part { orientations, .. }, chart) in self.parts() {
            has_changed |=
                chart.change_charts(&mut coordinates[orientations.clone()], orientations.start, carried);
        }
        has_changed
    }
}
