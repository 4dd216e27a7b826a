//! The energies and momenta of a system, and what changes its energy.

use nalgebra::{Vector3, Vector6};

use super::configuration::Configuration;
use super::forces::Forces;
use crate::math::Real;

/// The energies of a whole system.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Energies<T: Real = f64> {
    /// Stored in the rods, the springs and the tendons that are pulled, and where surfaces touch.
    pub strain: T,
    /// Of translation and rotation.
    pub kinetic: T,
    /// The potential of gravity, which is zero at the origin. Other loads have no share in it.
    pub gravity: T,
}

impl<T: Real> Energies<T> {
    /// The sum of the three.
    pub fn total(&self) -> T {
        self.strain + self.kinetic + self.gravity
    }
}

/// The momenta of a whole system, in space.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Momenta<T: Real = f64> {
    /// The linear momentum.
    pub linear: Vector3<T>,
    /// The angular momentum about the origin.
    pub angular: Vector3<T>,
}

/// Which part of the stresses is meant, in the mean over a step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Share {
    Whole,
    Start,
    End,
}

/// Generalised motions, and the forces that work on them.
#[derive(Clone, Default)]
pub(crate) struct Conjugates {
    pub motions: Vec<Vector6<f64>>,
    pub forces: Vec<Vector6<f64>>,
}

impl Conjugates {
    pub fn push(&mut self, motion: Vector6<f64>, force: Vector6<f64>) {
        self.motions.push(motion);
        self.forces.push(force);
    }

    /// The change of the motions since `before`.
    pub fn since(&self, before: &Self) -> Vec<Vector6<f64>> {
        self.motions.iter().zip(&before.motions).map(|(after, before)| after - before).collect()
    }
}

/// The forces whose work no energy stands for. The energy balance integrates them along the motion.
pub struct Power<T: Real = f64> {
    /// On the nodes: those that drive, and those that dissipate.
    pub(crate) nodal: [Option<Forces<T>>; 2],
    /// The energies that go with those two. What a force's work adds to one of them is neither put in nor taken out.
    pub(crate) potentials: [f64; 2],
    /// On strains and the like: those whose work is put in, and those whose work is dissipated.
    pub(crate) internal: [Conjugates; 2],
    /// Whether the potentials and the internal forces are wanted too.
    pub(crate) is_whole: bool,
}

opaque_debug!(Power<T>);

impl<T: Real> Power<T> {
    /// The place for forces whose work is put in from outside.
    pub fn driving(&mut self, at: &Configuration<T>) -> &mut Forces<T> {
        self.nodal[0].get_or_insert_with(|| Forces::for_loads(at.poses.len() + at.multipliers.len()))
    }

    /// The place for forces whose work is dissipated.
    pub fn dissipating(&mut self, at: &Configuration<T>) -> &mut Forces<T> {
        self.nodal[1].get_or_insert_with(|| Forces::for_loads(at.poses.len() + at.multipliers.len()))
    }

    pub(crate) fn new(is_whole: bool) -> Self {
        Self { nodal: [None, None], potentials: [0.0; 2], internal: Default::default(), is_whole }
    }

    /// The work and the dissipation of the nodal forces over the nodes' `twists`.
    pub(crate) fn along(&self, twists: &[Vector6<f64>]) -> [f64; 2] {
        let [driving, dissipating] = self
            .nodal
            .each_ref()
            .map(|forces| forces.as_ref().map_or(0.0, |forces| dot_blocks(&forces.residual, twists)));
        [driving, -dissipating]
    }

    /// The work and the dissipation that the change of the potentials since `before` stands for.
    pub(crate) fn since(&self, before: &Self) -> [f64; 2] {
        [self.potentials[0] - before.potentials[0], before.potentials[1] - self.potentials[1]]
    }
}

/// The work of forces on motions.
pub(crate) fn dot_blocks<T: Real>(forces: &[Vector6<T>], motions: &[Vector6<f64>]) -> f64 {
    forces.iter().zip(motions).map(|(force, motion)| force.map(T::value).dot(motion)).sum()
}
