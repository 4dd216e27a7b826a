//! The forces of a time step, averaged along its path.
//!
//! Every node moves by Δ = h·ū: straight, and about a fixed axis. Along that path dε = B·Δ, so the mean of B times Δ
//! is the change of strain, and the mean stress does just the work that the strain energy loses.

use std::ops::Range;

use nalgebra::{Vector3, Vector6};

use super::loads::Applied;
use super::{Assembly, Clock, Configuration, Forces};
use crate::linear::lanes::with_lanes;
use crate::math::{Pose, Real, values};
use crate::model::rod::{Mesh, Share, Tension};
use crate::model::spring::Fitted;

/// The path's ends have no derivative by Δ to divide by, so a waypoint keeps this far from the start.
const FIRST: f64 = 1e-9;

/// A point of the quadrature along a path.
pub(crate) struct Waypoint<T: Real> {
    /// How far along it lies, from 0 to 1.
    pub share: f64,
    pub weight: f64,
    /// With the mean velocities and multipliers.
    pub at: Configuration<T>,
}

impl<T: Real> Waypoint<T> {
    fn new(start: &Configuration<T>, step: f64, share: f64, weight: f64) -> Self {
        let share = share.max(FIRST);
        let clock = Clock { time: start.clock.time + share * step, ..start.clock };
        Self { share, weight, at: Configuration { clock, ..Configuration::empty() } }
    }

    fn follow(&mut self, start: &Configuration<T>, step: f64, velocities: &[Vector6<T>]) {
        set_moved(&mut self.at.poses, start, velocities, self.share * step);
        velocities.clone_into(&mut self.at.velocities);
    }
}

fn set_moved<T: Real>(
    poses: &mut Vec<Pose<T>>,
    start: &Configuration<T>,
    velocities: &[Vector6<T>],
    time: f64,
) {
    poses.resize(start.poses.len(), Pose::identity());
    with_lanes!(|_lanes| {
        for ((moved, pose), u) in poses.iter_mut().zip(&start.poses).zip(velocities) {
            *moved = pose.moved(&u.map(|x| x * time));
        }
    });
}

/// A step from `start`. The configuration that goes with it has the poses of the end, and the means of all else.
pub(crate) struct Path<T: Real> {
    pub start: Configuration<T>,
    pub step: f64,
    /// χ in σ̄ = mean + χ·C·Δε
    pub(super) stress_bias: f64,
    /// θ in ū = u + θ·(u₊ − u)
    pub(super) velocity_share: f64,
    pub waypoints: Vec<Waypoint<T>>,
    /// At every quadrature point of the rods, at the start, less any free strain.
    pub(super) strains: Vec<Vector6<T>>,
    /// The start's share of the actuators' mean stress there; empty without any.
    active: Vec<Vector6<T>>,
}

impl<T: Real> Path<T> {
    /// With a `rule` of shares and weights, and the biases of the stress and of the velocity toward the end.
    pub fn new(
        system: &Assembly<T>,
        start: Configuration<T>,
        step: f64,
        rule: &[(f64, f64)],
        biases: [f64; 2],
    ) -> Self {
        let mut strains = Vec::with_capacity(start.stresses.len());
        let mut active = vec![Vector6::zeros(); if system.is_actuated() { system.points() } else { 0 }];
        for mesh in &system.rods {
            let (whole, shifts) = (mesh.all_strains(&start.poses), mesh.shifts(&start.clock));
            strains.extend(whole.iter().enumerate().map(|(point, own)| shifts.relieve(point, own)));
            if mesh.is_actuated() {
                active[mesh.points()].copy_from_slice(&mesh.active_stresses(
                    &start.nodal(),
                    &whole,
                    Tension::Found,
                    Share::Start,
                ));
            }
        }
        let waypoints =
            rule.iter().map(|&(share, weight)| Waypoint::new(&start, step, share, weight)).collect();
        Self {
            start,
            step,
            stress_bias: biases[0],
            velocity_share: 0.5 + biases[1],
            waypoints,
            strains,
            active,
        }
    }

    /// Sets the poses and the accelerations that the mean velocities of `at` imply.
    pub fn follow(&mut self, at: &mut Configuration<T>) {
        let (start, velocities) = (&self.start, &at.velocities);
        self.waypoints.iter_mut().for_each(|own| own.follow(start, self.step, velocities));
        set_moved(&mut at.poses, start, velocities, self.step);
        let scale = T::from((self.velocity_share * self.step).recip());
        for ((acceleration, mean), first) in
            at.accelerations.iter_mut().zip(velocities).zip(&start.velocities)
        {
            *acceleration = (mean - first) * scale;
        }
    }

    /// Two waypoints toward `end` with the same mean and spread, which serve the tangent as well as all of them do.
    pub(super) fn outline(&self, end: &Configuration<T>) -> [Waypoint<T>; 2] {
        let moment =
            |power: i32| self.waypoints.iter().map(|own| own.weight * own.share.powi(power)).sum::<f64>();
        let (mean, spread) = (moment(1), (moment(2) - moment(1).powi(2)).max(0.0).sqrt());
        [mean - spread, mean + spread].map(|share| {
            let mut own = Waypoint::new(&self.start, self.step, share, 0.5);
            own.follow(&self.start, self.step, &end.velocities);
            own.at.multipliers.clone_from(&end.multipliers);
            own
        })
    }

    /// The poses of some nodes in the middle of the step, where an inertia that depends on them is taken.
    pub(super) fn halfway(&self, end: &Configuration<T>, nodes: Range<usize>) -> Vec<Pose<T>> {
        nodes
            .map(|node| self.start.poses[node].moved(&end.velocities[node].map(|x| x * (0.5 * self.step))))
            .collect()
    }

    pub fn take_multipliers(&mut self, at: &Configuration<T>) {
        self.waypoints.iter_mut().for_each(|own| own.at.multipliers.clone_from(&at.multipliers));
    }

    /// The multiple of C·Δε that dissipation and damping add to a rod's stress.
    pub(super) fn viscosity(&self, mesh: &Mesh<T>) -> Vector6<T> {
        mesh.response.damping.unwrap_or_else(Vector6::zeros).map(|time| time / self.step + self.stress_bias)
    }

    /// The derivative of a spring's mean stress by its last deflection.
    pub(super) fn spring_rate(&self, fitted: &Fitted<T>) -> T {
        fitted.spring.stiffness * (0.5 + self.stress_bias) + fitted.spring.damping / self.step
    }
}

impl<T: Real> Assembly<T> {
    /// The springs, each with its mean stress.
    pub(super) fn mean_springs(&self, path: &Path<T>, end: &Configuration<T>) -> Vec<Applied<T>> {
        let mean = |(load, fitted): (&Applied<T>, &Fitted<T>)| {
            let [first, last]: [Vector3<T>; 2] =
                [&path.start, end].map(|at| fitted.deflection(&self.motions(&load.sites, at)).value);
            load.stressed(fitted, first * fitted.spring.stiffness + (last - first) * path.spring_rate(fitted))
        };
        self.springs().map(mean).collect()
    }

    /// The mean of the forces along the path, and minus the gaps at its end.
    pub fn path_residual(&self, path: &Path<T>, end: &Configuration<T>, forces: &mut Forces<T>) {
        forces.residual.fill(Vector6::zeros());
        self.rods.iter().for_each(|mesh| add_rod(mesh, path, end, forces));
        self.set_tensions(end, &mut forces.stresses);
        self.add_body_forces(end, &mut forces.residual);
        let springs = self.mean_springs(path, end);
        for Waypoint { weight, at, .. } in &path.waypoints {
            self.add_weights(&at.clock, *weight, &mut forces.residual);
            let mut loads = self.other_loads().chain(&springs);
            self.add_scheduled(&mut loads, at, *weight, &mut forces.values, &mut forces.residual);
            self.joints
                .iter()
                .for_each(|link| _ = self.add_reaction(link, at, *weight, &mut forces.residual));
        }
        // At the end, since a mean would push on after the surfaces have parted.
        self.add_touch_forces(end, true, &mut forces.residual);
        self.set_gaps(end, &mut forces.residual);
    }

    /// For each entry of each node's velocity, whether any inertia goes with it.
    pub fn inert_entries(&self) -> impl Iterator<Item = [bool; 6]> {
        self.parts.iter().enumerate().flat_map(|(index, part)| {
            let inertias = match self.rods.get(index) {
                Some(mesh) => mesh.inertia(0),
                None => std::slice::from_ref(&self.bodies[index - self.rods.len()].inertia),
            };
            let has = |k: usize| {
                inertias
                    .iter()
                    .any(|own| if k < 3 { own.mass } else { own.tensor[(k - 3, k - 3)] }.value() > 0.0)
            };
            std::iter::repeat_n(std::array::from_fn(has), part.nodes.len())
        })
    }
}

fn add_rod<T: Real>(mesh: &Mesh<T>, path: &Path<T>, end: &Configuration<T>, forces: &mut Forces<T>) {
    let (response, nodal, viscosity) = (&mesh.response, end.nodal(), path.viscosity(mesh));
    let mut stresses = vec![Vector6::zeros(); mesh.rule.len()];
    let activity = mesh
        .is_actuated()
        .then(|| mesh.shared_activity(&nodal, 0..mesh.chain.elements, Tension::True, Share::End));
    let first_shifts = mesh.shifts(&path.start.clock);
    for e in 0..mesh.chain.elements {
        let (nodes, unknowns) = (mesh.chain.nodes(e), mesh.chain.own_multipliers(e));
        mesh.kernel.strains(mesh.rule.of(e), &end.poses[nodes.clone()], &mut |k, whole| {
            let point = e * mesh.rule.len() + k;
            let last = &activity.as_ref().map_or(*whole, |own| own.shifts.relieve(point, whole));
            let first = path.strains[mesh.first_point + point];
            let change = last - first;
            let mut stress = response.rigid.stress(k, nodal.multipliers(unknowns.clone()));
            stress += response.mean_stress(point, [&first, last], &nodal.recall);
            response
                .stop
                .iter()
                .for_each(|stop| stress += stop.mean_stress(point, [&first, last], path.stress_bias));
            if let Some(activity) = &activity {
                stress += path.active[mesh.first_point + point] + activity.stress(point, whole);
                // Damping resists the change of a free strain too.
                let shift = first_shifts.relieve(point, whole) - last;
                stress += response.viscous(point, &(shift / T::from(path.step)));
            }
            stresses[k] = stress + response.proportional(point, &change, &viscosity);
            forces.stresses[mesh.first_point + point] = values(&stresses[k]);
        });
        let own = &mut forces.residual[nodes.clone()];
        for Waypoint { weight, at, .. } in &path.waypoints {
            mesh.kernel.stress_forces(
                mesh.rule.of(e),
                &at.poses[nodes.clone()],
                &|k| stresses[k] * T::from(*weight),
                own,
            );
        }
        let motion = [&end.velocities[nodes.clone()], &end.accelerations[nodes.clone()]];
        let halfway = if mesh.is_posed { path.halfway(end, nodes) } else { Vec::new() };
        mesh.add_inertial_forces(e, &halfway, motion, own);
    }
}
