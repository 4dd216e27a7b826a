//! What a term says of itself, and the words in which solvers ask it for something.

use nalgebra::Vector6;

use super::forces::Forces;
use super::history::History;
use crate::math::Real;

/// What the solvers must know of a term. The default is safe for any smooth one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Properties {
    /// Its forces are loads: they set the scale of a structure's forces, and buckling scales their rise with t.
    pub is_applied: bool,
    /// Its stiffness may change with t, though nothing moves.
    pub has_load_stiffness: bool,
    /// Its tangent has a derivative by the velocities, beyond any [product](Operator::Damping).
    pub has_damping: bool,
    /// That derivative does no work, and so enters undamped modes too.
    pub is_gyroscopic: bool,
    /// It has [power](super::Term::add_power) or [dissipation](super::Term::dissipation).
    pub exchanges_energy: bool,
    /// Its forces are not quite the gradient of its energy, so no integrator can conserve that.
    pub makes_energy: bool,
    /// Some of its unknowns have no inertia, so no explicit integrator can follow them.
    pub lacks_inertia: bool,
    /// Its stresses change with t at fixed strains.
    pub drives_stresses: bool,
    /// Its iterates switch between sets of equations, so no earlier tangent or stage will do.
    pub has_active_set: bool,
    /// It sticks and slips, so a state depends on the way to it.
    pub sticks_and_slips: bool,
    /// It holds parts elastically, so a load may overcome it though nothing is strained.
    pub is_elastic_support: bool,
    /// It yields without hardening, so loads may make it collapse.
    pub is_perfectly_plastic: bool,
}

impl Properties {
    /// Nothing holds.
    pub(crate) const NONE: Self = Self {
        is_applied: false,
        has_load_stiffness: false,
        has_damping: false,
        is_gyroscopic: false,
        exchanges_energy: false,
        makes_energy: false,
        lacks_inertia: false,
        drives_stresses: false,
        has_active_set: false,
        sticks_and_slips: false,
        is_elastic_support: false,
        is_perfectly_plastic: false,
    };

    /// What holds of either.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            is_applied: self.is_applied | other.is_applied,
            has_load_stiffness: self.has_load_stiffness | other.has_load_stiffness,
            has_damping: self.has_damping | other.has_damping,
            is_gyroscopic: self.is_gyroscopic | other.is_gyroscopic,
            exchanges_energy: self.exchanges_energy | other.exchanges_energy,
            makes_energy: self.makes_energy | other.makes_energy,
            lacks_inertia: self.lacks_inertia | other.lacks_inertia,
            drives_stresses: self.drives_stresses | other.drives_stresses,
            has_active_set: self.has_active_set | other.has_active_set,
            sticks_and_slips: self.sticks_and_slips | other.sticks_and_slips,
            is_elastic_support: self.is_elastic_support | other.is_elastic_support,
            is_perfectly_plastic: self.is_perfectly_plastic | other.is_perfectly_plastic,
        }
    }
}

impl Default for Properties {
    fn default() -> Self {
        Self {
            is_applied: true,
            has_load_stiffness: true,
            has_damping: true,
            exchanges_energy: true,
            ..Self::NONE
        }
    }
}

/// The functions of t whose breakpoints the steps must respect.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Histories {
    /// Those that scale forces.
    pub loads: Vec<History>,
    /// Those that prescribe motions.
    pub drives: Vec<History>,
}

/// A reason to keep a step short, beside the breakpoints of [`Histories`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum StepLimit {
    /// From this t, a prescribed rotation grows by half a radian.
    Rotation(f64),
    /// The same while statics puts on a preload or passes to changed inputs, as a fraction of that change.
    Transition,
    /// From this t, anything else would be stepped over.
    Other(f64),
}

/// What is wanted of the constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gap {
    /// The gaps.
    Position,
    /// Their first time derivative.
    Velocity,
    /// Their second time derivative.
    Acceleration,
    /// What prescribed motions add to them from t = 0 to 1, to first order. Linear buckling scales that.
    LinearDrive,
}

/// A matrix whose product with a motion is formed without assembling it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Operator<'a, T: Real = f64> {
    /// The mass, beyond that of a declared [`Node`](super::Node).
    Mass,
    /// The part of the last tangent that is formed through strains, with the buffers of that tangent.
    Material(&'a Forces<T>),
    /// A further stiffness that is never negative, against which stability is measured.
    Definite,
    /// The damping that is formed through strains.
    Damping,
}

/// A moment at which a term may change its state or its iterates.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Phase<'a> {
    /// The configuration becomes the start of the next step, in time, in load or in pseudo-time.
    Accept,
    /// A step is tried anew from its start.
    Restart,
    /// The poses have been set with no iteration, as in an explicit stage.
    Place,
    /// A load has jumped.
    Jump,
    /// The next step is the brief one of an impact, and starts from this configuration.
    Strike,
    /// A linear response is sought, so what just touches with no force is closed, unless this motion parts it.
    Touch(&'a [Vector6<f64>]),
    /// Derivatives are being found, so what has a corner takes the side that they lead to.
    Differentiate,
    /// The tangent is to be free of the ripple of a discretisation, which would pass for an instability.
    Smooth,
    /// Small vibrations are sought, which no penalty may soften. Each part has the largest axial stiffness in its structure.
    Stiffen(&'a [f64]),
}

impl Histories {
    pub(crate) fn has_loads(&self) -> bool {
        !self.loads.is_empty()
    }
}
