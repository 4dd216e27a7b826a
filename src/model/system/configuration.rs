//! The values of a system's unknowns, and how they are moved.

use std::ops::Index;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3, Vector6};

use super::{Assembly, Clock, Part};
use crate::contact::Contacts;
use crate::element::response::Recall;
use crate::math::parallel::{self, CHUNK};
use crate::math::{Pose, Real, column_maxima, max_abs, max_abs_of, so3, stack, values};
use crate::model::chart::Chart;
use crate::model::rod::Nodal;

pub(crate) struct Configuration<T: Real> {
    pub clock: Clock,
    /// q: every node's position, and then every node's orientation.
    pub coordinates: Vec<T>,
    /// Follows from the coordinates.
    pub poses: Vec<Pose<T>>,
    pub velocities: Vec<Vector6<T>>,
    /// Empty in statics.
    pub accelerations: Vec<Vector6<T>>,
    pub multipliers: Vec<Vector6<T>>,
    /// The mixed iteration's stress at each quadrature point, that of actuators included; and then, as a first entry, the tension of each
    /// pulled tendon. They enter the tangent only.
    pub stresses: Vec<Vector6<f64>>,
    /// As the last step left it, if any law has variables. So a trial that is dropped leaves no trace.
    pub memory: Option<Arc<Memory<T>>>,
    pub contacts: Option<Contacts<T>>,
}

/// What the laws remember.
#[derive(Clone)]
pub(crate) struct Memory<T> {
    pub time: f64,
    /// As a [`Recall`] has them.
    pub numbers: Vec<T>,
}

// By hand, since the derived `clone_from` would allocate.
impl<T: Real> Clone for Configuration<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::empty();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        self.clock = other.clock;
        self.coordinates.clone_from(&other.coordinates);
        self.poses.clone_from(&other.poses);
        self.velocities.clone_from(&other.velocities);
        self.accelerations.clone_from(&other.accelerations);
        self.multipliers.clone_from(&other.multipliers);
        self.stresses.clone_from(&other.stresses);
        self.memory.clone_from(&other.memory);
        self.contacts.clone_from(&other.contacts);
    }
}

impl<T: Real> Configuration<T> {
    pub(super) fn empty() -> Self {
        Self {
            clock: Clock::START,
            coordinates: Vec::new(),
            poses: Vec::new(),
            velocities: Vec::new(),
            accelerations: Vec::new(),
            multipliers: Vec::new(),
            stresses: Vec::new(),
            memory: None,
            contacts: None,
        }
    }

    pub(crate) fn nodal(&self) -> Nodal<'_, T> {
        let Self { poses, velocities, accelerations, multipliers, clock, stresses, .. } = self;
        Nodal {
            poses,
            velocities,
            accelerations,
            multipliers,
            recall: self.recall(),
            clock,
            iterates: stresses,
        }
    }

    pub fn recall(&self) -> Recall<'_, T> {
        let Some(memory) = &self.memory else { return Recall { numbers: &[], duration: 0.0 } };
        let is_static = self.accelerations.is_empty();
        let duration = if is_static { f64::INFINITY } else { (self.clock.time - memory.time).max(0.0) };
        Recall { numbers: &memory.numbers, duration }
    }

    /// Adds the multipliers' part of an increment.
    pub fn add_multipliers(&mut self, increment: &[Vector6<T>]) {
        self.multipliers
            .iter_mut()
            .zip(&increment[self.poses.len()..])
            .for_each(|(value, change)| *value += change);
    }
}

/// A run of one part's nodes, with the slices that it alone writes.
struct NodeBatch<'a, T: Real> {
    chart: &'a dyn Chart<T>,
    first_node: usize,
    first_orientation: usize,
    positions: &'a mut [[T; 3]],
    orientations: &'a mut [T],
}

impl<T: Real> Assembly<T> {
    pub fn nodes(&self) -> usize {
        self.initial.poses.len()
    }

    /// Lets `change` work on the coordinates, run by run, and brings the poses up to date.
    fn update(&self, configuration: &mut Configuration<T>, change: &(dyn Fn(&mut NodeBatch<T>) + Sync)) {
        let nodes = configuration.poses.len();
        let (positions, mut orientations) = configuration.coordinates.split_at_mut(3 * nodes);
        let (mut positions, mut poses) = (positions.as_chunks_mut::<3>().0, &mut configuration.poses[..]);
        let starts = self
            .parts
            .iter()
            .flat_map(|part| part.nodes.clone().step_by(CHUNK).map(move |node| (part, node)));
        let runs = starts.map(move |(part, first_node): (&Part<T>, usize)| {
            let (chart, count) = (&*part.parametrization.0, CHUNK.min(part.nodes.end - first_node));
            let run = NodeBatch {
                chart,
                first_node,
                first_orientation: part.orientations.start + (first_node - part.nodes.start) * chart.size(),
                positions: parallel::take(&mut positions, count),
                orientations: parallel::take(&mut orientations, count * chart.size()),
            };
            (run, parallel::take(&mut poses, count))
        });
        parallel::for_each(nodes, parallel::at_least(self.parts.len(), runs), |(mut run, poses)| {
            change(&mut run);
            poses
                .iter_mut()
                .zip(run.positions)
                .for_each(|(pose, position)| pose.position = (*position).into());
            run.chart.rotations(run.orientations, poses);
        });
    }

    /// Brings the poses up to date with the coordinates.
    pub fn place(&self, configuration: &mut Configuration<T>) {
        self.update(configuration, &|_| ());
    }

    /// Sets the coordinates from poses.
    pub fn set_poses(&self, configuration: &mut Configuration<T>, poses: &[Pose<T>]) {
        self.update(configuration, &|run| {
            let poses = &poses[run.first_node..];
            run.positions.iter_mut().zip(poses).for_each(|(position, pose)| *position = pose.position.into());
            run.chart.coordinates(poses, run.orientations);
        });
    }

    /// [`place`](Self::place), after normalising the orientations.
    pub fn normalise(&self, configuration: &mut Configuration<T>) {
        self.update(configuration, &|run| run.chart.normalise(run.orientations));
    }

    /// Moves the nodes by an increment.
    pub fn displace(&self, configuration: &mut Configuration<T>, increment: &[Vector6<T>]) {
        self.update(configuration, &|run| {
            let increment = &increment[run.first_node..];
            for (position, change) in run.positions.iter_mut().zip(increment) {
                (0..3).for_each(|i| position[i] += change[i]);
            }
            run.chart.turn(run.orientations, increment);
        });
    }

    /// Solves the kinematic equation q = `base` + `step`·B(q)·u for the coordinates.
    pub fn step_coordinates(&self, configuration: &mut Configuration<T>, base: &[T], step: f64) {
        let velocities = std::mem::take(&mut configuration.velocities);
        self.update(configuration, &|run| {
            let (velocities, start) =
                (&velocities[run.first_node..], base[3 * run.first_node..].as_chunks::<3>().0);
            for ((position, start), velocity) in run.positions.iter_mut().zip(start).zip(velocities) {
                (0..3).for_each(|i| position[i] = start[i] + velocity[i] * step);
            }
            run.chart.implicit_step(&base[run.first_orientation..], step, velocities, run.orientations);
        });
        configuration.velocities = velocities;
    }

    /// ∂ω/∂φ at each node, after [`step_coordinates`](Self::step_coordinates).
    pub fn implicit_rates(&self, configuration: &Configuration<T>, step: f64, rates: &mut [Matrix3<f64>]) {
        for part in &self.parts {
            let (p, u) = (
                &configuration.coordinates[part.orientations.clone()],
                &configuration.velocities[part.nodes.clone()],
            );
            part.parametrization.0.implicit_rates(p, step, u, &mut rates[part.nodes.clone()]);
        }
    }

    /// [`Chart::end_turns`] at each node.
    pub fn end_turns(
        &self,
        (base, step): (&[T], f64),
        velocities: &[Vector6<T>],
        (end, gain): (&[T], f64),
    ) -> Vec<Matrix3<f64>> {
        let of_part = |part: &Part<T>| {
            let [base, end] = [base, end].map(|all| &all[part.orientations.clone()]);
            part.parametrization.0.end_turns((base, step), &velocities[part.nodes.clone()], (end, gain))
        };
        self.parts.iter().flat_map(of_part).collect()
    }

    /// q̇ = B(q)·u
    pub fn coordinate_rates(&self, coordinates: &[T], velocities: &[Vector6<T>], rates: &mut [T]) {
        for (rate, velocity) in rates.as_chunks_mut::<3>().0.iter_mut().zip(velocities) {
            *rate = [velocity.x, velocity.y, velocity.z];
        }
        for part in &self.parts {
            let own = part.orientations.clone();
            part.parametrization.0.rates(
                &coordinates[own.clone()],
                &velocities[part.nodes.clone()],
                &mut rates[own],
            );
        }
    }

    /// Changes the chart of every node that needs it, and maps vectors that begin like the coordinates.
    /// Returns whether any changed.
    pub fn change_charts(&self, coordinates: &mut [T], carried: &mut [&mut [T]]) -> bool {
        self.parts.iter().fold(false, |any, part| {
            any | part.parametrization.0.change_charts(
                &mut coordinates[part.orientations.clone()],
                part.orientations.start,
                carried,
            )
        })
    }

    /// The largest displacement, in part lengths, and the largest rotation among nodal twists: of their
    /// values, or of one `part` of their derivatives.
    pub fn twist_sizes<S: Real>(&self, twists: &[impl Index<usize, Output = S>], part: usize) -> [f64; 2] {
        self.parts.iter().fold([0.0; 2], |[displacement, rotation], own| {
            let most = column_maxima(&twists[own.nodes.clone()], part);
            let largest = |first: usize| max_abs(most[first..first + 3].iter().copied());
            [max_abs([displacement, largest(0) / own.length]), max_abs([rotation, largest(3)])]
        })
    }

    /// A weight for each entry of each node's twist that frees it of units.
    pub fn twist_weights(&self) -> impl Iterator<Item = Vector6<f64>> {
        let weights = |part: &Part<T>| stack(&Vector3::repeat(part.length.recip()), &Vector3::repeat(1.0));
        self.parts.iter().flat_map(move |part| std::iter::repeat_n(weights(part), part.nodes.len()))
    }

    /// The share of its part that each node stands for.
    pub fn nodal_extents(&self) -> impl Iterator<Item = f64> {
        let on_rods = self.rods.iter().flat_map(|mesh| {
            let places = mesh.node_places();
            let (last, whole) = (places.len() - 1, places[places.len() - 1] - places[0]);
            (0..=last).map(move |i| 0.5 * (places[last.min(i + 1)] - places[i.saturating_sub(1)]) / whole)
        });
        on_rods.chain(self.bodies.iter().map(|_| 1.0))
    }

    /// The largest change of a position, in part lengths, or of an orientation's coordinate.
    pub fn coordinate_size(&self, change: &[T]) -> f64 {
        max_abs(self.parts.iter().flat_map(|part| {
            [
                max_abs_of(&change[3 * part.nodes.start..3 * part.nodes.end]) / part.length,
                max_abs_of(&change[part.orientations.clone()]),
            ]
        }))
    }

    /// The largest angle between a node's rotations in two configurations.
    pub fn largest_turn(&self, before: &[Pose<T>], after: &[Pose<T>]) -> f64 {
        let traces = before.iter().zip(after).map(|(a, b)| a.rotation.dot(&b.rotation).value());
        (0.5 * (traces.fold(3.0, f64::min) - 1.0)).clamp(-1.0, 1.0).acos()
    }

    /// The twist that takes each node from one pose to another.
    pub fn twists_between<A: Real, B: Real>(
        &self,
        before: &[Pose<A>],
        after: &[Pose<B>],
    ) -> Vec<Vector6<f64>> {
        let twist = |(a, b): (&Pose<A>, &Pose<B>)| {
            stack(
                &(values(&b.position) - values(&a.position)),
                &so3::log(&values(&a.rotation).tr_mul(&values(&b.rotation))),
            )
        };
        before.iter().zip(after).map(twist).collect()
    }

    /// The largest distance between a node's positions in two configurations, in part lengths.
    pub fn largest_motion(&self, before: &[Pose<T>], after: &[Pose<T>]) -> f64 {
        max_abs(self.parts.iter().map(|part| {
            let squares = part
                .nodes
                .clone()
                .map(|node| values(&(after[node].position - before[node].position)).norm_squared());
            max_abs(squares).sqrt() / part.length
        }))
    }

    /// The smallest displacement, in part lengths, that the positions can still resolve.
    pub fn resolution(&self, configuration: &Configuration<T>) -> f64 {
        let distance = |position: &Vector3<T>| max_abs(position.iter().map(|x| x.value()));
        max_abs(
            self.parts
                .iter()
                .map(|part| distance(&configuration.poses[part.nodes.start].position) / part.length),
        ) * f64::EPSILON
    }
}
