//! How a rod's stress-free curvature redistributes the stresses in its section.
//!
//! A fibre at (y, z) is h = 1 + κy·z − κz·y times as long as the centerline. The normal stress is a linear function over h
//! (Winkler and Bach). Torsion is that of a ring sector (Göhner): τ = (∂φ/∂z, −∂φ/∂y) / h², where ∇²φ − 3·∇h·∇φ / h is constant.
//! The stress function φ is taken to first order in ∇h, and scaled to carry the torque exactly. That gives Göhner's factor
//! 1 + 5/4C + 7/8C² + … for a round wire of index C, and is exact for a thin tube and for a thin strip that is wound on edge.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use nalgebra::{Matrix3, Vector2, Vector3};

use super::torsion::StressFunction;
use crate::math::{Real, gauss_pairs, norm, solve, vanishes};

/// The stress is infinite where a section reaches the centre of curvature. A tighter bend counts as one whose section reaches this fraction of the way.
const TIGHTEST: f64 = 0.9;

/// Gauss points from 0 to 1, across a section. They give six digits while it reaches up to half way to the centre of curvature.
static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| gauss_pairs(8));

/// A section's shape, with its width and its height scaled to run from −1 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shape<T> {
    /// `bore` is the inner diameter over the outer.
    Round { bore: T },
    /// `aspect` is the width over the height.
    Rectangle { aspect: T },
}

/// What a curvature does to one section.
#[derive(Clone, Copy)]
pub(super) struct Bend<T: Real> {
    /// ∇h, with places measured as in [`Shape`].
    pub slope: Vector2<T>,
    /// The shear force that a unit torque in a ring carries with it: (κy, κz).
    pub shear_per_torque: Vector2<T>,
    /// Takes the coefficients of 1, y and z in a straight rod's σ to those in h·σ.
    pub normal: Matrix3<T>,
    /// The factor on φ that keeps the torque.
    pub torsion: T,
}

/// Integrals over a section, as they are in the straight rod and in the curved one.
struct Integrals<T: Real> {
    /// Those of p·pᵀ / h, with p = (1, y, z), which give the axial force and the bending moments.
    moments: [Matrix3<T>; 2],
    /// Those of φ / h³, which is half the torque.
    torques: [T; 2],
}

impl<T: Real> Integrals<T> {
    fn add_moments(&mut self, area: T, place: Vector2<T>, slope: &Vector2<T>) {
        let linear = Vector3::new(T::one(), place.x, place.y);
        let products = Matrix3::from_fn(|i, j| linear[i] * linear[j] * area);
        self.moments[0] += products;
        self.moments[1] += products / (slope.dot(&place) + 1.0);
    }

    /// `function` holds φ of the straight rod, and what the curvature adds.
    fn add_torques(&mut self, area: T, place: Vector2<T>, slope: &Vector2<T>, function: [T; 2]) {
        self.torques[0] += function[0] * area;
        self.torques[1] += (function[0] + function[1]) * area / (slope.dot(&place) + 1.0).powi(3);
    }

    /// φ = (1 − r²)/2 + (3/8)·(h − 1)·(1 − r²)·(1 − bore²/r²) in the wall, and it is level across the bore.
    fn add_round(&mut self, bore: T, slope: &Vector2<T>) {
        let angles = 2 * RULE.len();
        let wall = T::one() - bore;
        for i in 0..angles {
            let (sin, cos) = (TAU * i as f64 / angles as f64).sin_cos();
            let direction = Vector2::new(T::from(cos), T::from(sin));
            for &(at, weight) in RULE.iter() {
                let radius = bore + wall * at;
                let (place, area) = (direction * radius, radius * wall * weight);
                let straight = (T::one() - radius * radius) * 0.5;
                let added = slope.dot(&place) * straight * (T::one() - (bore / radius).powi(2)) * 0.75;
                self.add_moments(area, place, slope);
                self.add_torques(area, place, slope, [straight, added]);

                let level = (T::one() - bore * bore) * 0.5;
                self.add_torques(
                    bore * bore * (at * weight),
                    direction * (bore * at),
                    slope,
                    [level, T::zero()],
                );
            }
        }
    }

    fn add_rectangle(&mut self, aspect: T, slope: &Vector2<T>) {
        for &(y, weight_y) in RULE.iter() {
            for &(z, weight_z) in RULE.iter() {
                let at = [2.0 * y - 1.0, 2.0 * z - 1.0];
                let function = StressFunction::new(aspect, at);
                let (place, area) = (Vector2::from(at.map(T::from)), T::from(weight_y * weight_z));
                self.add_moments(area, place, slope);
                self.add_torques(area, place, slope, [function.straight, function.per_slope.dot(slope)]);
            }
        }
    }
}

impl<T: Real> Bend<T> {
    /// From half the width and half the height, and the curvature about y and z. A straight rod has none.
    pub fn new(shape: Shape<T>, halves: [T; 2], mut curvature: Vector2<T>) -> Option<Self> {
        if curvature.iter().all(|&entry| vanishes(entry)) {
            return None;
        }
        let mut slope = Vector2::new(-curvature.y * halves[0], curvature.x * halves[1]);
        let reach = match shape {
            Shape::Round { .. } => norm(&slope),
            Shape::Rectangle { .. } => slope.x.abs() + slope.y.abs(),
        };
        if reach.value() > TIGHTEST {
            slope *= reach.recip() * TIGHTEST;
            curvature *= reach.recip() * TIGHTEST;
        }
        let mut integrals = Integrals { moments: [Matrix3::zeros(); 2], torques: [T::zero(); 2] };
        match shape {
            Shape::Round { bore } => integrals.add_round(bore, &slope),
            Shape::Rectangle { aspect } => integrals.add_rectangle(aspect, &slope),
        }
        let Integrals { moments, torques } = integrals;
        let normal = solve(&moments[1], &moments[0])?;
        Some(Self { slope, shear_per_torque: curvature, normal, torsion: torques[0] / torques[1] })
    }
}
