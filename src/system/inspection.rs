//! How solvers ask terms whether an analysis, a step or a state is sound.

use nalgebra::Vector6;

use super::configuration::Configuration;
use crate::error::Failure;
use crate::math::{Pose, Real};
use crate::warning::Warning;

/// An analysis that is about to start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Request<'a, T: Real = f64> {
    /// Load stepping from this configuration.
    Statics(&'a Configuration<T>),
    /// Continuation by arc length.
    ArcLength,
    /// Linear buckling.
    Buckling,
    /// Modes.
    #[non_exhaustive]
    Modes {
        /// Whether they take in damping.
        is_damped: bool,
    },
    /// Motion in time.
    #[non_exhaustive]
    Dynamics {
        /// The initial configuration.
        start: &'a Configuration<T>,
        /// Whether that first comes to rest.
        from_equilibrium: bool,
        /// Whether it is the state of another run.
        from_state: bool,
        /// Whether the integrator solves for the end of each step.
        is_stiffly_accurate: bool,
    },
}

impl<T: Real> Request<'_, T> {
    /// Why what sticks or touches refuses an integrator that is not stiffly accurate.
    pub(crate) const NEEDS_STIFF_ACCURACY: &'static str = "needs an integrator that solves for the end of each step, which explicit \
        methods and the midpoint rule do not; leave `integrator` out";
}

/// Why a configuration is inspected.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Occasion<'a, T: Real = f64> {
    /// It ends a step from these poses. A failure has the step tried again, shorter.
    Trial(&'a [Pose<T>]),
    /// It lies between two steps of any kind. A failure ends the run.
    Step,
    /// It ends an accepted load step. A failure ends the run.
    LoadStep,
    /// It has come to rest from this one, by pseudo-transient continuation.
    Rest(&'a Configuration<T>),
    /// It is reported.
    #[non_exhaustive]
    Report {
        /// The poses that the model starts with.
        initial: &'a [Pose<T>],
        /// Whether an error estimate has judged the meshes that were left to us.
        is_mesh_judged: bool,
        /// Whether the last step was part of an impact, so that its forces are impulses.
        is_impact: bool,
        /// Whether terms of low rank hold something twice.
        is_redundant: bool,
    },
    /// It is linearised, for eigenvalues.
    Linearisation,
    /// Buckling loads have been sought about it.
    #[non_exhaustive]
    Buckling {
        /// The poses at minus and plus a small `fraction` of the linear response to the rising loads.
        nudged: [&'a Configuration<T>; 2],
        /// That fraction.
        fraction: f64,
        /// The highest load factor that was found.
        highest: f64,
    },
}

/// What an inspection finds.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// Reasons for doubt. A run keeps the first of each kind and subject.
    pub warnings: Vec<Warning>,
    /// A reason to refuse the configuration.
    pub failure: Option<Failure>,
    /// The numbers that this term left here at the last inspection of the run; none at first.
    pub notes: Vec<f64>,
}

/// Why a solver has given up, as far as a term can tell.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Diagnosis {
    /// A cause that is sure.
    pub certain: Option<Failure>,
    /// A cause that is likely if nothing else explains the failure.
    pub likely: Option<Failure>,
    /// The part that is to blame, and what it did.
    pub culprit: Option<String>,
}

/// The start of a time step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StepStart<'a, T: Real = f64> {
    /// Six velocities for each node.
    pub velocities: &'a [T],
    /// Their rates.
    pub accelerations: &'a [T],
    /// The length of the step.
    pub step: f64,
    /// Whether the step before was part of an impact.
    pub is_impact: bool,
    pub(crate) iterates: &'a [Vector6<f64>],
}

/// What jumps at an event or at a breakpoint of a history, from the mildest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Jump {
    /// The rate of a force, which no integrator carries along.
    Slope,
    /// A force, or a support's acceleration.
    Force,
    /// A velocity.
    Velocity,
}

/// What has happened suddenly within a time step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event<T: Real = f64> {
    /// What has jumped.
    pub jump: Jump,
    /// Whether the steps are to close in on it. One of many small ones in each step is better passed where it falls.
    pub is_located: bool,
    /// The time from the start of the step to it, if that can be foreseen. Its derivatives move the event.
    pub instant: Option<T>,
    /// How far the direction of its impulse has turned within the step, in radians.
    pub turn: f64,
}

impl<T: Real> Event<T> {
    /// One that is to be located by bisection.
    pub fn new(jump: Jump) -> Self {
        Self { jump, is_located: true, instant: None, turn: 0.0 }
    }

    /// Two in one step, of which the first is located.
    pub(crate) fn with(self, other: Self) -> Self {
        let order = |event: &Self| (!event.is_located, event.instant.map_or(f64::INFINITY, T::value));
        let first = if order(&other) < order(&self) { other } else { self };
        Self { jump: self.jump.max(other.jump), turn: self.turn.max(other.turn), ..first }
    }
}
