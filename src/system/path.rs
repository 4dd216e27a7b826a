//! The path along which an averaged vector field step takes the mean of its forces.
//!
//! Every node moves by Δ = h·ū: straight, and about a fixed axis. Along that path dε = B·Δ, so the mean of B times Δ
//! is the change of strain, and the mean stress does just the work that the strain energy loses.

use std::cell::OnceCell;
use std::ops::Range;

use nalgebra::Vector6;

use super::configuration::{Configuration, Regime};
use super::history::Clock;
use crate::linear::lanes::with_lanes;
use crate::math::{Pose, Real, values};

/// The path's ends have no derivative by Δ to divide by, so a waypoint keeps this far from the start.
const FIRST: f64 = 1e-9;

/// A point of the quadrature along a path.
pub(crate) struct Waypoint<T: Real> {
    /// How far along it lies, from 0 to 1.
    pub fraction: f64,
    pub weight: f64,
    /// It has the mean velocities, accelerations and multipliers, and no coordinates or iterates.
    pub at: Configuration<T>,
}

impl<T: Real> Waypoint<T> {
    fn new(start: &Configuration<T>, step: f64, fraction: f64, weight: f64) -> Self {
        let fraction = fraction.max(FIRST);
        let clock = Clock { time: start.clock.time + fraction * step, ..start.clock };
        let mut at = Configuration { clock, regime: Regime::Motion, ..Configuration::empty() };
        at.take_history(start);
        Self { fraction, weight, at }
    }

    fn follow(&mut self, start: &Configuration<T>, step: f64, end: &Configuration<T>) {
        set_moved(&mut self.at.poses, start, &end.velocities, self.fraction * step);
        self.at.velocities.clone_from(&end.velocities);
        self.at.accelerations.clone_from(&end.accelerations);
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

/// A time step whose forces are averaged. The configuration that goes with it has the poses of the end, and the means of all else.
pub struct Path<T: Real = f64> {
    pub(crate) start: Configuration<T>,
    pub(crate) step: f64,
    /// χ in σ̄ = mean + χ·C·Δε
    pub(crate) stress_bias: f64,
    /// θ in ū = u + θ·(u₊ − u)
    pub(crate) velocity_fraction: f64,
    pub(crate) waypoints: Vec<Waypoint<T>>,
    /// The strains at the parts' points at the start, and what the start adds to their mean stresses. They are found once.
    pub(crate) first_points: OnceCell<[Vec<Vector6<T>>; 2]>,
}

opaque_debug!(Path<T>);

impl<T: Real> Path<T> {
    /// The configuration at the start of the step.
    pub fn start(&self) -> &Configuration<T> {
        &self.start
    }

    /// The length of the step.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// With a `rule` of fractions and weights, and the biases of the stress and of the velocity toward the end.
    pub(crate) fn new(start: Configuration<T>, step: f64, rule: &[(f64, f64)], biases: [f64; 2]) -> Self {
        let waypoints =
            rule.iter().map(|&(fraction, weight)| Waypoint::new(&start, step, fraction, weight)).collect();
        Self {
            start,
            step,
            stress_bias: biases[0],
            velocity_fraction: 0.5 + biases[1],
            waypoints,
            first_points: OnceCell::new(),
        }
    }

    /// Sets the poses and the accelerations that the mean velocities of `at` imply.
    pub(crate) fn follow(&mut self, at: &mut Configuration<T>) {
        set_moved(&mut at.poses, &self.start, &at.velocities, self.step);
        let scale = T::from((self.velocity_fraction * self.step).recip());
        for ((acceleration, mean), first) in
            at.accelerations.iter_mut().zip(&at.velocities).zip(&self.start.velocities)
        {
            *acceleration = (mean - first) * scale;
        }
        for waypoint in &mut self.waypoints {
            waypoint.follow(&self.start, self.step, at);
        }
    }

    /// Two waypoints toward `end` with the same mean and spread, which serve the tangent as well as all of them do.
    pub(super) fn outline(&self, end: &Configuration<T>) -> [Waypoint<T>; 2] {
        let moment = |power: i32| {
            self.waypoints.iter().map(|point| point.weight * point.fraction.powi(power)).sum::<f64>()
        };
        let mean = moment(1);
        let spread = (moment(2) - mean.powi(2)).max(0.0).sqrt();
        [mean - spread, mean + spread].map(|fraction| {
            let mut waypoint = Waypoint::new(&self.start, self.step, fraction, 0.5);
            waypoint.follow(&self.start, self.step, end);
            waypoint.at.multipliers.clone_from(&end.multipliers);
            waypoint
        })
    }

    /// The poses of some nodes in the middle of the step, where an inertia that depends on them is taken.
    pub(crate) fn halfway(&self, end: &Configuration<T>, nodes: Range<usize>) -> Vec<Pose<T>> {
        nodes
            .map(|node| self.start.poses[node].moved(&end.velocities[node].map(|x| x * (0.5 * self.step))))
            .collect()
    }

    /// Δ at each node.
    pub(crate) fn twists(&self, end: &Configuration<T>) -> Vec<Vector6<f64>> {
        end.velocities.iter().map(|u| values(u) * self.step).collect()
    }

    pub(crate) fn take_multipliers(&mut self, at: &Configuration<T>) {
        for waypoint in &mut self.waypoints {
            waypoint.at.multipliers.clone_from(&at.multipliers);
        }
    }
}
