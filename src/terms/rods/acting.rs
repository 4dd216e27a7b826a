//! An actuator on one mesh.

use std::ops::Range;
use std::sync::Arc;

use super::friction::{Memories, Memory};
use crate::math::Real;
use crate::model::actuation::{ActuatorEntry, Locals, Route};
use crate::system::{Clock, Nodal, Share, Slot};

#[derive(Clone)]
pub(crate) struct Acting<T: Real> {
    /// Its place among the model's.
    pub index: usize,
    pub entry: ActuatorEntry<T>,
    /// While its level changes.
    pub ramp: Option<Ramp<T>>,
    pub fit: Arc<Fit<T>>,
    /// For a pulled tendon, where the iterate of its tension lies among the system's stresses.
    pub slot: Option<usize>,
    /// Where a tendon that is pulled, or has friction, finds what it remembers.
    pub memories: Option<Slot<Memories<T>>>,
    /// The most mass that it could have to stop.
    pub mass: f64,
}

/// How a level gets to its new value.
#[derive(Clone, Copy)]
pub(crate) struct Ramp<T> {
    pub from: T,
    /// The times between which it does; with none, in a static transition.
    pub times: Option<[f64; 2]>,
}

/// What no input changes.
pub(crate) struct Fit<T: Real> {
    /// The mesh's quadrature points in the elements that it reaches. All below is counted from the first of them.
    pub points: Range<usize>,
    /// One, but in an element in which it ends.
    pub shares: Vec<f64>,
    pub locals: Box<dyn Locals<T>>,
    pub has_stress: bool,
    pub has_free_strain: bool,
    pub cable: Option<Cable<T>>,
}

pub(crate) struct Cable<T: Real> {
    /// The mesh's point that is its first.
    pub first: usize,
    pub routes: Vec<Route<T>>,
    /// The rod's reference length that each point stands for.
    pub lengths: Vec<T>,
    /// Their sum.
    pub length: T,
    /// Its own at each point, per that.
    pub at_rest: Vec<T>,
    pub stiffness: T,
    /// Whether that is ours, for one that is inextensible.
    pub is_lent: bool,
    pub friction: T,
    /// Empty without friction.
    pub turns: Vec<Turn>,
    /// The way to each point from the one before, and then to the anchor, as fractions of turns. Empty without friction.
    pub legs: Vec<Vec<(usize, f64)>>,
    /// How much a unit of tension shortens its path at each point, if nothing else holds the rod.
    pub yielding: Vec<f64>,
}

pub(crate) struct Turn {
    /// The points whose t enters, with their factors.
    pub stencil: Vec<(usize, f64)>,
    /// Its own point and that one's weight; none for a kink.
    pub own: Option<(usize, f64)>,
}

impl<T: Real> Acting<T> {
    /// Its level times its schedule's factor.
    pub fn amount<S: Real>(&self, clock: &Clock, time: S) -> S {
        let level = self.entry.level;
        let between = |from: T, fraction: S| S::lift(from) + S::lift(level - from) * fraction;
        let level = match (self.ramp, clock.passed) {
            (Some(Ramp { from, times: Some([start, end]) }), _) if time.value() < end => {
                between(from, (time - start) / (end - start))
            }
            (Some(Ramp { from, times: None }), Some(fraction)) => between(from, fraction.into()),
            _ => S::lift(level),
        };
        level * self.entry.schedule.factor(clock, time)
    }

    /// Whether its stress at one point depends on the strains at others.
    pub fn coupled(&self) -> Option<&Cable<T>> {
        self.fit.cable.as_ref().filter(|own| self.slot.is_some() || !own.turns.is_empty())
    }

    pub fn memory<'a>(&self, nodal: &Nodal<'a, T>) -> Option<&'a Memory<T>> {
        nodal.states.get(self.memories.as_ref()?)?.get(&self.index)
    }

    /// A tendon that is inextensible, or may stick, acts at the end of a step, as a joint does, so that it does not ring.
    pub fn weight(&self, share: Share) -> f64 {
        let is_rigid = self.coupled().is_some_and(|own| own.is_lent || !own.turns.is_empty());
        match share {
            Share::Whole => 1.0,
            _ if is_rigid => f64::from(u8::from(share == Share::End)),
            _ => 0.5,
        }
    }

    /// Its amount; for a tendon that is not pulled, its tension.
    pub fn size(&self, clock: &Clock) -> T {
        let amount = self.amount(clock, T::from(clock.time));
        if self.fit.cable.is_some() && self.slot.is_none() && amount.value() < 0.0 {
            T::zero()
        } else {
            amount
        }
    }
}
