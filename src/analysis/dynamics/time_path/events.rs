//! Events: the instants at which a force or a velocity jumps, or stops being smooth.
//!
//! A term reports one after a step, and the driver ends shorter steps on either side of it until it lies in a brief one. That and the
//! next are steps of the implicit Euler method, since an integrator with a memory would repeat an impulse, and so make energy.
//! The steps then grow back. On dual numbers the state is moved along its path by the derivative of the instant before the
//! event, and back after it, which applies the saltation matrix (Aizerman and Gantmakher, 1958).

use super::TimePath;
use super::euler::PLASTIC;
use crate::analysis::dynamics::stages::set_value;
use crate::analysis::integrator::Stage;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::math::{Real, vanishes};
use crate::system::{Assembly, Condition, Configuration, Event, Jump, Phase, StepStart};

/// The fraction of a step to which an event is located.
const BRIEF: f64 = 1.0 / 128.0;
/// The most that the normal of an impact may turn in its step, in radians. The velocities after it are off by about that fraction.
const SWING: f64 = 0.01;
/// The fraction of the reported step below which none is cut for an event.
const BRIEFEST: f64 = 1e-7;

/// A blow at a point of a rod starts waves of every length. So many steps after it have generalized-alpha's strongest damping,
/// since it would gain energy from those that it cannot follow.
pub(super) const CALMING: usize = 20;

/// The search for an event.
#[derive(Clone, Default)]
pub(super) struct Search {
    /// The times at which steps must end, the next one last.
    stops: Vec<f64>,
    /// Whether the step that is being tried is the one that passes it.
    is_passing: bool,
}

impl Search {
    pub fn is_on(&self) -> bool {
        !self.stops.is_empty()
    }

    /// The first stop after `time`.
    pub fn next_stop(&mut self, time: f64) -> f64 {
        self.stops.retain(|&stop| stop > time);
        self.stops.last().copied().unwrap_or(f64::INFINITY)
    }
}

impl<T: Real> TimePath<T> {
    /// Whether the step to `time`, whose end the context shows, must be taken again.
    pub(super) fn meets_event(&mut self, context: &mut Context<T>, time: f64) -> bool {
        let (system, from) = (context.state.system.clone(), self.current.time);
        let (at, h) = (&context.state.configuration, time - from);
        let shortest = BRIEFEST * self.timing.step;
        if h > shortest && system.0.is(Condition::Missed, at) {
            self.search.stops.push(from.midpoint(time));
            self.calm(system.0.layout.chains() > 0);
            return true;
        } else if std::mem::take(&mut self.search.is_passing) {
            return false;
        }
        let first = at.coordinates.len();
        let start = StepStart {
            velocities: &self.current.value.as_slice()[first..],
            accelerations: &self.current.rate.as_slice()[first..],
            step: h,
            is_impact: self.after_impact > 0,
            iterates: &self.current.stresses,
        };
        let Some(event) =
            system.0.event(&start, at).filter(|event| event.jump > Jump::Slope || !start.is_impact)
        else {
            return false;
        };
        let brief = (BRIEF * self.timing.stride().step()).min(h * SWING / event.turn).max(shortest);
        if event.is_located && h > 2.0 * brief {
            self.narrow(&event, [from, time], brief);
            return true;
        }
        self.search.stops.clear();
        if event.jump == Jump::Slope {
            return false;
        }
        let was_impact = std::mem::replace(&mut self.after_impact, PLASTIC) > 0;
        if event.is_located {
            self.calm(system.0.is(Condition::Pointwise, at));
            self.prepare_jump(context, &event);
            (self.search, self.step) = (Search { stops: vec![time], is_passing: true }, h.max(brief));
        }
        if event.is_located || !was_impact {
            context.count(Mechanism::Event);
        }
        event.is_located || !was_impact
    }

    /// Lets the next steps damp a rod's waves, if one `is_struck` and the integrator is a generalized-alpha method.
    fn calm(&mut self, is_struck: bool) {
        if is_struck && self.timing.scheme.0.keeps_past_at_jumps() {
            (self.calming, self.past) = (CALMING, Default::default());
        }
    }

    /// Ends steps just before and just after the instant that is foreseen, or else in the middle.
    fn narrow(&mut self, event: &Event<T>, [from, to]: [f64; 2], brief: f64) {
        self.search.stops.push(to);
        match event.instant.map(|instant| from + instant.value()).filter(|&instant| instant + brief < to) {
            Some(instant) if instant - from < brief => self.search.stops.push(from + 1.5 * brief),
            Some(instant) => self.search.stops.extend([instant + 0.5 * brief, instant - 0.5 * brief]),
            None => self.search.stops.push(from.midpoint(to)),
        }
    }

    /// Tells the terms that the next step passes an event, and lets the derivatives meet it at its own instant.
    fn prepare_jump(&mut self, context: &mut Context<T>, event: &Event<T>) {
        let (system, at) = (&context.state.system.0, &mut context.state.configuration);
        let delay = event.instant.map_or(T::zero(), |instant| instant - instant.value());
        advance(&mut self.current, delay);
        at.delay += delay;
        self.show(system, at);
        if event.jump == Jump::Velocity {
            system.update(at, Phase::Strike);
            self.current.states.clone_from(&at.states);
        }
    }

    /// Takes the derivatives back to the time of the clock, once the rates are free of the impulse.
    pub(super) fn end_jump(&mut self, system: &Assembly<T>, at: &mut Configuration<T>) {
        if self.after_impact == 0 && !vanishes(at.delay) {
            advance(&mut self.current, -std::mem::replace(&mut at.delay, T::zero()));
            self.show(system, at);
        }
    }

    /// Shows the derivatives at the time of the clock, in the midst of an event.
    pub(super) fn show_undelayed(&self, system: &Assembly<T>, at: &mut Configuration<T>) {
        if !vanishes(at.delay) {
            set_value(at, self.current.time, &(&self.current.value - &self.current.rate * at.delay));
            system.kinematics.place(at);
        }
    }

    /// Lets surfaces that touch take up a load that has jumped, which the accelerations of a restart know nothing of.
    pub(super) fn restart_contact(&mut self, system: &Assembly<T>, at: &Configuration<T>) {
        if system.is(Condition::Imminent, at) || system.is(Condition::Active, at) {
            (self.after_impact, self.step) = (PLASTIC, BRIEF * self.timing.stride().step());
        }
    }

    /// Books what one of Euler's steps to the context's state has lost as the impact's.
    pub(super) fn book_impact(&mut self, context: &Context<T>, end: &mut Stage<T>) {
        let mut start = context.state.clone();
        self.show(&start.system.0, &mut start.configuration);
        let [before, after] = [(&start, &self.current), (&context.state, &*end)].map(
            |(state, Stage { exchanged: [work, dissipated], .. })| {
                state.energies().total().value() - work + dissipated
            },
        );
        // The ledger may have booked too much, since it takes the force at the start for half of the step's.
        end.exchanged[1] = (end.exchanged[1] + before - after).max(self.current.exchanged[1]);
        if context.state.system.0.is(Condition::Pointwise, &context.state.configuration) {
            // A point of a rod has no mass to stop, so shorter steps would have kept this as waves.
            self.audit.blown += end.exchanged[1] - self.current.exchanged[1];
        }
    }
}

/// Moves a stage along its rates, by a time that has only derivatives.
fn advance<T: Real>(stage: &mut Stage<T>, time: T) {
    stage.value += &stage.rate * time;
}
