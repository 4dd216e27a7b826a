//! The values of a system's unknowns, and all that its terms keep beside them.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::Vector6;

use super::history::{Clock, Schedule};
use crate::element::response::InternalView;
use crate::math::{Pose, Real};

/// Which forces a configuration has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regime {
    /// There is no inertia and no damping, and a step takes for ever.
    Static,
    /// The accelerations are being found at fixed poses and velocities, with no iteration.
    Instant,
    /// A stage or a state of a motion.
    Motion,
}

/// A term's internal variables, among those of a system.
#[derive(Clone, Debug)]
pub struct Variables(pub(crate) Range<usize>);

/// A block of a term's multipliers, among those of a system.
#[derive(Clone, Copy, Debug)]
pub struct Multipliers(pub(crate) usize);

/// A term's state of type `S`, among those of a system.
#[derive(Clone, Debug)]
pub struct Slot<S>(usize, PhantomData<S>);

/// The internal variables of all terms, as the last step left them.
#[derive(Clone)]
pub(crate) struct InternalVariables<T> {
    pub time: f64,
    pub numbers: Vec<T>,
}

/// The states of all terms. Copies share each until it is changed.
#[derive(Clone, Debug, Default)]
pub(crate) struct States(Vec<Arc<dyn Any + Send + Sync>>);

impl States {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get<S: Any>(&self, slot: &Slot<S>) -> Option<&S> {
        self.0.get(slot.0)?.downcast_ref()
    }

    pub fn add<S: Any + Send + Sync>(&mut self, state: S) -> Slot<S> {
        self.0.push(Arc::new(state));
        Slot(self.0.len() - 1, PhantomData)
    }
}

/// What a [`Term`](super::Term) is evaluated at. A [`Site`](super::Site) reads its motion from it.
pub struct Configuration<T: Real = f64> {
    pub(crate) clock: Clock,
    pub(crate) regime: Regime,
    /// q: every node's position, and then every node's orientation.
    pub(crate) coordinates: Vec<T>,
    /// The poses follow from the coordinates.
    pub(crate) poses: Vec<Pose<T>>,
    pub(crate) velocities: Vec<Vector6<T>>,
    /// Statics stores none.
    pub(crate) accelerations: Vec<Vector6<T>>,
    pub(crate) multipliers: Vec<Vector6<T>>,
    /// The [iterates](super::Layout::iterates) of the mixed iteration. They enter the tangent only.
    pub(crate) stresses: Vec<Vector6<f64>>,
    /// None if no term has any. They are shared and never changed, so a trial that is dropped leaves no trace.
    pub(crate) internal: Option<Arc<InternalVariables<T>>>,
    pub(crate) states: States,
    /// Whether the equilibrium is so nearly indeterminate that only an approximate one is sought.
    pub(crate) is_rough: bool,
    /// While an event is passed, how far the derivatives are ahead of the clock. Its value is zero.
    pub(crate) delay: T,
    /// The time at which the step began.
    pub(crate) committed: f64,
}

opaque_debug!(Configuration<T>);

// By hand, since the derived `clone_from` would allocate.
impl<T: Real> Clone for Configuration<T> {
    #[inline(never)]
    fn clone(&self) -> Self {
        let mut copy = Self::empty();
        copy.clone_from(self);
        copy
    }

    #[inline(never)]
    fn clone_from(&mut self, other: &Self) {
        self.clock = other.clock;
        self.regime = other.regime;
        self.coordinates.clone_from(&other.coordinates);
        self.poses.clone_from(&other.poses);
        self.velocities.clone_from(&other.velocities);
        self.accelerations.clone_from(&other.accelerations);
        self.multipliers.clone_from(&other.multipliers);
        self.stresses.clone_from(&other.stresses);
        self.take_history(other);
    }
}

impl<T: Real> Configuration<T> {
    /// t: the time in dynamics, and the load factor in statics.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// Which forces it has.
    pub fn regime(&self) -> Regime {
        self.regime
    }

    /// The factor on a load that has this schedule.
    pub fn factor(&self, schedule: &Schedule) -> T {
        schedule.factor(&self.clock, self.clock.time.into())
    }

    /// A term's internal variables, as the last step left them.
    pub fn variables(&self, variables: &Variables) -> &[T] {
        self.internal_variables().numbers.get(variables.0.clone()).unwrap_or_default()
    }

    /// The time since the internal variables were committed; infinite in statics.
    pub fn elapsed(&self) -> f64 {
        self.internal_variables().duration
    }

    /// A block of a term's multipliers.
    pub fn multipliers(&self, block: Multipliers) -> Vector6<T> {
        self.multipliers[block.0]
    }

    /// A term's state; none for a slot of another system.
    pub fn state<S: Any>(&self, slot: &Slot<S>) -> Option<&S> {
        self.states.get(slot)
    }

    /// A term's state, to be changed in this configuration alone.
    pub fn state_mut<S: Any + Clone + Send + Sync>(&mut self, slot: &Slot<S>) -> Option<&mut S> {
        self.split_state(slot).map(|(state, _)| state)
    }

    /// A term's state to be changed, beside the poses and the velocities.
    pub(crate) fn split_state<S: Any + Clone + Send + Sync>(
        &mut self,
        slot: &Slot<S>,
    ) -> Option<(&mut S, Nodes<'_, T>)> {
        if Arc::strong_count(self.states.0.get(slot.0)?) > 1 {
            self.states.0[slot.0] = Arc::new(self.state(slot)?.clone());
        }
        let nodes = Nodes::new(&self.poses, &self.velocities, self.regime);
        Some((Arc::get_mut(&mut self.states.0[slot.0])?.downcast_mut()?, nodes))
    }

    pub(crate) fn nodes(&self) -> Nodes<'_, T> {
        Nodes::new(&self.poses, &self.velocities, self.regime)
    }

    pub(crate) fn empty() -> Self {
        Self {
            clock: Clock::START,
            regime: Regime::Static,
            coordinates: Vec::new(),
            poses: Vec::new(),
            velocities: Vec::new(),
            accelerations: Vec::new(),
            multipliers: Vec::new(),
            stresses: Vec::new(),
            internal: None,
            states: States::default(),
            is_rough: false,
            delay: T::zero(),
            committed: 0.0,
        }
    }

    pub(crate) fn is_static(&self) -> bool {
        self.regime == Regime::Static
    }

    /// Leaves out inertia and damping. The velocities stay as they are.
    pub(crate) fn make_static(&mut self) {
        self.regime = Regime::Static;
        self.accelerations.clear();
    }

    /// Takes in inertia and damping, with no acceleration yet.
    pub(crate) fn make_moving(&mut self) {
        self.regime = Regime::Motion;
        self.accelerations = vec![Vector6::zeros(); self.poses.len()];
    }

    /// The same configuration at another clock.
    pub(crate) fn at_clock(&self, clock: Clock) -> Self {
        Self { clock, ..self.clone() }
    }

    /// The same configuration at another [level](Clock::level) of its clock.
    pub(crate) fn at_level(&self, level: f64) -> Self {
        let mut other = self.clone();
        other.clock.set_level(level);
        other
    }

    /// Takes all that `other` has been through, and none of its unknowns.
    pub(crate) fn take_history(&mut self, other: &Self) {
        self.internal.clone_from(&other.internal);
        self.states.0.clone_from(&other.states.0);
        (self.is_rough, self.delay, self.committed) = (other.is_rough, other.delay, other.committed);
    }

    pub(crate) fn nodal(&self) -> Nodal<'_, T> {
        let Self { poses, velocities, accelerations, multipliers, clock, stresses, regime, .. } = self;
        let (internal_variables, regime) = (self.internal_variables(), *regime);
        Nodal {
            poses,
            velocities,
            accelerations,
            multipliers,
            internal_variables,
            clock,
            regime,
            iterates: stresses,
            states: &self.states,
            elapsed: if self.is_static() { f64::INFINITY } else { clock.time - self.committed },
        }
    }

    pub(crate) fn internal_variables(&self) -> InternalView<'_, T> {
        let since = self.internal.as_ref().map_or(self.clock.time, |internal| internal.time);
        let duration = if self.is_static() { f64::INFINITY } else { (self.clock.time - since).max(0.0) };
        InternalView { numbers: self.internal.as_ref().map_or(&[], |internal| &internal.numbers), duration }
    }

    /// Adds the multipliers' part of an increment.
    pub(crate) fn add_multipliers(&mut self, increment: &[Vector6<T>]) {
        for (value, change) in self.multipliers.iter_mut().zip(&increment[self.poses.len()..]) {
            *value += change;
        }
    }
}

/// A configuration as plain slices, for the loops over elements.
#[derive(Clone, Copy)]
pub(crate) struct Nodal<'a, T: Real> {
    pub poses: &'a [Pose<T>],
    pub velocities: &'a [Vector6<T>],
    pub accelerations: &'a [Vector6<T>],
    /// The blocks of unknowns that follow the nodes.
    pub multipliers: &'a [Vector6<T>],
    pub internal_variables: InternalView<'a, T>,
    pub clock: &'a Clock,
    pub regime: Regime,
    /// The stresses of the mixed iteration.
    pub iterates: &'a [Vector6<f64>],
    pub states: &'a States,
    /// The time since the step began; infinite in statics.
    pub elapsed: f64,
}

impl<T: Real> Nodal<'_, T> {
    pub fn is_moving(&self) -> bool {
        self.regime != Regime::Static
    }

    /// The multipliers at these places among the unknowns.
    pub fn multipliers(&self, unknowns: Range<usize>) -> &[Vector6<T>] {
        &self.multipliers[unknowns.start - self.poses.len()..unknowns.end - self.poses.len()]
    }
}

/// Where the nodes are, and how they move.
#[derive(Clone, Copy)]
pub(crate) struct Nodes<'a, T: Real> {
    pub poses: &'a [Pose<T>],
    /// None in statics.
    pub velocities: Option<&'a [Vector6<T>]>,
}

impl<'a, T: Real> Nodes<'a, T> {
    fn new(poses: &'a [Pose<T>], velocities: &'a [Vector6<T>], regime: Regime) -> Self {
        Self { poses, velocities: (regime != Regime::Static).then_some(velocities) }
    }

    pub fn at_rest(poses: &'a [Pose<T>]) -> Self {
        Self { poses, velocities: None }
    }
}
