//! The mass matrix and the gyroscopic forces. A rigid body is one node with one point.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};
use num_dual::Dual;

use crate::linear::lanes::{Lanes, with_lanes};
use crate::math::{Basis, Pose, QuadraturePoint, Real, Times, so3, split, stack};

/// So many quadrature points need no allocation.
const FEW: usize = 8;

/// A mass with its rotary inertia, in its own frame: a body's about its centre, and a section's about the rod's axis.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inertia<T: Real = f64> {
    /// The mass.
    pub mass: T,
    /// The inertia tensor.
    pub tensor: Matrix3<T>,
}

impl<T: Real> Inertia<T> {
    /// From the mass and the inertia tensor.
    pub fn new(mass: T, tensor: Matrix3<T>) -> Self {
        Self { mass, tensor }
    }

    #[inline(always)]
    pub(crate) fn map<S: Real>(&self, convert: impl Fn(T) -> S) -> Inertia<S> {
        Inertia::new(convert(self.mass), self.tensor.map(convert))
    }

    /// The linear momentum in space above the spin in the own frame.
    #[inline(always)]
    pub(crate) fn times(&self, velocity: &Vector6<T>) -> Vector6<T> {
        let (linear, angular) = split(velocity);
        stack(&(linear * self.mass), &(self.tensor * angular))
    }

    /// D'Alembert's force and moment. The paper's equations of motion misprint the sign of ω × Iω.
    #[inline(always)]
    pub(crate) fn resistance(&self, velocity: &Vector6<T>, acceleration: &Vector6<T>) -> Vector6<T> {
        let (omega, (force, moment)) = (split(velocity).1, split(&self.times(acceleration)));
        -stack(&force, &(moment + omega.cross(&(self.tensor * omega))))
    }
}

/// What an `offset`, the mass times its centre, adds to d'Alembert's force and moment.
#[inline]
pub(crate) fn offset_resistance<T: Real>(
    offset: &Vector3<T>,
    rotation: &Matrix3<T>,
    velocity: &Vector6<T>,
    acceleration: &Vector6<T>,
) -> Vector6<T> {
    let (omega, (linear, angular)) = (split(velocity).1, split(acceleration));
    let swing = angular.cross(offset) + omega.cross(&omega.cross(offset));
    -stack(&(rotation * swing), &offset.cross(&rotation.tr_mul(&linear)))
}

/// How the nodes' velocities and accelerations change with their unknowns in an implicit step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rates<'a> {
    /// δv = `linear`·δr
    pub linear: f64,
    /// δω = `angular[j]`·δφ at node j
    pub angular: &'a [Matrix3<f64>],
    /// δu̇ = `acceleration`·δu
    pub acceleration: f64,
}

impl Rates<'_> {
    /// ∂u/∂(r, φ) at one node.
    pub fn velocity(&self, node: usize) -> Matrix6<f64> {
        let mut matrix = Matrix6::from_diagonal_element(self.linear);
        matrix.fixed_view_mut::<3, 3>(3, 3).copy_from(&self.angular[node]);
        matrix
    }

    /// The same, with the nodes counted from `first`.
    pub(crate) fn starting_at(&self, first: usize) -> Self {
        Self { angular: &self.angular[first..], ..*self }
    }
}

/// Σ Nᵢ·xᵢ: the test functions, which also interpolate the velocities.
#[inline(always)]
pub(crate) fn weighted<T: Real>(weights: &[f64], nodal: &[Vector6<T>]) -> Vector6<T> {
    weights.iter().zip(nodal).fold(Vector6::zeros(), |sum, (&weight, x)| sum + x.map(|x| x * weight))
}

/// The transpose of [`weighted`]: spreads a force at a point over the nodes.
#[inline(always)]
pub(crate) fn spread<T: Real>(weights: &[f64], force: &Vector6<T>, nodal: &mut [Vector6<T>]) {
    for (&weight, sum) in weights.iter().zip(nodal) {
        *sum += force.map(|x| x * weight);
    }
}

#[inline(always)]
pub(crate) fn forces<T: Real>(
    rule: &[QuadraturePoint],
    inertia: &[Inertia<T>],
    velocities: &[Vector6<T>],
    accelerations: &[Vector6<T>],
    forces: &mut [Vector6<T>],
) {
    for (point, inertia) in rule.iter().zip(inertia) {
        let weights = point.basis.values();
        let force = inertia.resistance(&weighted(weights, velocities), &weighted(weights, accelerations));
        spread(weights, &force, forces);
    }
}

/// The same with test functions Φ(q), if there are any: a point has the velocity Φ·u and the acceleration Φ·u̇ + Φ̇·u.
#[inline]
pub(super) fn posed_forces<T: Real>(
    rule: &[QuadraturePoint],
    inertia: &[Inertia<T>],
    nodes: &[Pose<T>],
    [velocities, accelerations]: [&[Vector6<T>]; 2],
    test_functions: impl Fn(&Basis, &[Pose<Dual<T>>]) -> Option<Vec<Matrix6<Dual<T>>>>,
) -> Option<Vec<Vector6<T>>> {
    let moving: Vec<_> = nodes.iter().zip(velocities).map(|(pose, u)| pose.moving(u)).collect();
    let mut forces = vec![Vector6::zeros(); nodes.len()];
    for (point, inertia) in rule.iter().zip(inertia) {
        let functions = test_functions(&point.basis, &moving)?;
        let nodal = velocities.iter().zip(accelerations).map(|(u, rate)| u.zip_map(rate, Dual::new));
        let motion: Vector6<Dual<T>> = functions.iter().zip(nodal).map(|(own, u)| own * u).sum();
        let force = inertia.resistance(&motion.map(|x| x.re), &motion.map(|x| x.eps));
        forces.iter_mut().zip(&functions).for_each(|(sum, own)| *sum += own.map(|x| x.re).tr_mul(&force));
    }
    Some(forces)
}

/// Adds minus the derivative of [`forces`].
#[inline(never)]
pub(crate) fn tangent(
    rule: &[QuadraturePoint],
    inertia: &[Inertia],
    velocities: &[Vector6<f64>],
    rates: &Rates,
    blocks: &mut [Matrix6<f64>],
) {
    let (n, mut spare) = (velocities.len(), Vec::new());
    // Each point's derivative of the moment by ω, with its mass in the place of a tenth entry.
    let mut few = [[[0.0; 6]; 2]; FEW];
    spare.resize(if rule.len() > FEW { rule.len() } else { 0 }, few[0]);
    let points = if rule.len() > FEW { &mut spare[..] } else { &mut few[..rule.len()] };
    with_lanes!(|lanes| {
        for ((point, inertia), own) in rule.iter().zip(inertia).zip(&mut *points) {
            let omega = split(&weighted(point.basis.values(), velocities)).1;
            let by_omega = inertia.tensor * rates.acceleration + so3::cross_columns(&omega, &inertia.tensor)
                - so3::skew(&inertia.tensor.times(&omega));
            own.as_flattened_mut()[..9].copy_from_slice(by_omega.as_slice());
            own[1][3] = inertia.mass * rates.acceleration * rates.linear;
        }
        for i in 0..n {
            for j in 0..=i {
                let mut sums = [lanes.load(&[0.0; 6]); 2];
                for (point, [first, second]) in rule.iter().zip(&*points) {
                    let weight = point.basis.values()[i] * point.basis.values()[j];
                    sums = [
                        lanes.add_scaled(sums[0], lanes.load(first), weight),
                        lanes.add_scaled(sums[1], lanes.load(second), weight),
                    ];
                }
                let ([a, b, c, d, e, f], [g, h, k, mass, ..]) = (lanes.store(sums[0]), lanes.store(sums[1]));
                let by_omega = Matrix3::from([[a, b, c], [d, e, f], [g, h, k]]);
                add_inertia(&mut blocks[i * n + j], mass, &by_omega.times(&rates.angular[j]));
                if i != j {
                    add_inertia(&mut blocks[j * n + i], mass, &by_omega.times(&rates.angular[i]));
                }
            }
        }
    });
}

#[inline(always)]
fn add_inertia(block: &mut Matrix6<f64>, mass: f64, by_turn: &Matrix3<f64>) {
    for k in 0..3 {
        block.data.0[k][k] += mass;
        for row in 0..3 {
            block.data.0[3 + k][3 + row] += by_turn.data.0[k][row];
        }
    }
}
