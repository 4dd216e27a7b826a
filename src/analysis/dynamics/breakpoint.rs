//! What the steps of a run and its histories know of each other.

use crate::system::Jump;

/// Times that are nearer than this fraction of a reported step are one.
const SLACK: f64 = 1e-9;
/// No history makes a step shorter than this fraction of a reported one, which would be mostly round-off.
const SHORTEST: f64 = 1e-7;

/// How a run steps.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    /// The step from one report to the next.
    pub reported: f64,
    /// How many times finer than that, and than the histories need, the steps are.
    pub parts: f64,
    /// The fraction of half a radian by which a support may turn in one.
    pub turning: f64,
    /// Whether the steps are ours to choose.
    pub is_chosen: bool,
    /// Whether the integrator takes a load for a straight line over a step.
    pub is_low_order: bool,
}

impl Stride {
    pub fn step(&self) -> f64 {
        self.reported / self.parts
    }

    /// How near to `time` another counts as the same.
    pub fn slack(&self, time: f64) -> f64 {
        (SLACK * self.reported).max(16.0 * f64::EPSILON * time)
    }

    pub fn shortest(&self) -> f64 {
        SHORTEST * self.reported
    }
}

/// A place where a history is not smooth.
#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    /// The last time that has the old values, and the first that has the new ones.
    pub before: f64,
    pub after: f64,
    pub jump: Jump,
}

impl Breakpoint {
    /// Two that count as one.
    pub fn with(self, other: Self) -> Self {
        Self {
            before: self.before.min(other.before),
            after: self.after.max(other.after),
            jump: self.jump.max(other.jump),
        }
    }
}
