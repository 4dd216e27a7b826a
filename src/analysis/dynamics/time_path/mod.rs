//! The driver of every time integrator: step size, cut-backs, changes of chart and output.

mod euler;
mod events;
mod jumps;
mod saving;
mod separation;
mod steering;

use nalgebra::{DVector, Matrix3, Vector6};

use self::euler::Euler;
use self::events::Search;
use self::separation::part;
use super::audit::Audit;
use super::averaged::{steady, trend};
use super::equations::ModelEquations;
use super::guards::check_stage;
use super::ledger::Ledger;
use super::stages::{interpolate, set_stage, stage};
use super::timetable::{Stop, Timetable};
use super::timing::Timing;
use crate::analysis::integrator::{GeneralizedAlpha, Past, Scheme, Stage, Step};
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::analysis::solver::predictor::Predictor;
use crate::analysis::statics::guide::Guide;
use crate::analysis::statics::preload::preload;
use crate::error::{Failure, Result, require};
use crate::math::{Pose, Real, max_abs};
use crate::model::State;
use crate::system::Jump;
use crate::system::{Assembly, Configuration};
use crate::warning::Warning;

/// The highest order to which the velocities are extrapolated.
const ORDER: usize = 4;
/// With dense output, the most reported steps in one of the integrator's: a longer one might step
/// over a pulse.
const STRIDE: f64 = 16.0;
/// A step is given up when it has been halved this often.
const FAILURES: usize = 40;
/// The steps for which a failed one is remembered, and a start or a jump.
const AFTER_FAILURE: usize = 24;
const AFTER_RESTART: usize = 6;
/// By how much a short step grows meanwhile, and otherwise.
const GROWTH: [f64; 2] = [1.5, 2.5];
/// A step is not shortened below this share for the energy that it makes.
const SHORTENED: f64 = 0.01;
/// A change of velocities matters if it changes the kinetic energy by this fraction, which that of a massless rod does not.
const WEIGHTY: f64 = 1e-6;
/// A start may break a constraint by this fraction of the longest part.
const OPEN: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct TimePath<T: Real> {
    pub timing: Timing<T>,
    current: Stage<T>,
    /// Its poses.
    poses: Vec<Pose<T>>,
    past: Past<T>,
    /// The last step's stages from start to end, if it has dense output.
    dense: Vec<Stage<T>>,
    /// The next step's size, and whether error control chose it.
    step: f64,
    is_controlled: bool,
    /// For how many more steps either is remembered.
    after_failure: usize,
    /// How many more steps are Euler's, after an impact.
    after_impact: usize,
    /// And how many after those damp what the step cannot follow.
    calming: usize,
    search: Search,
    /// After an averaged step: what its mean multipliers gain up to its end, to judge by those of the step before.
    trend: Vec<Vector6<T>>,
    /// The time of the last state that was reported.
    pub reported: f64,
    /// The times that a step's loads and supports are kept between, so that it sees one side of a breakpoint.
    window: [f64; 2],
    predictor: Predictor<T>,
    angular: Vec<Matrix3<f64>>,
    timetable: Timetable,
    ledger: Ledger<T>,
    pub audit: Audit,
    /// Whether inputs have been changed, so that no step may pass a report.
    pub is_steered: bool,
}

impl<T: Real> TimePath<T> {
    pub fn new(timing: Timing<T>, state: &State<T>) -> Self {
        let (system, at) = (&state.system.0, &state.configuration);
        Self {
            current: stage(system, at),
            poses: Vec::new(),
            past: Past::default(),
            dense: Vec::new(),
            step: timing.stride().step(),
            is_controlled: false,
            after_failure: 0,
            after_impact: 0,
            calming: 0,
            search: Search::default(),
            trend: Vec::new(),
            reported: 0.0,
            window: [0.0, f64::MAX],
            predictor: Predictor::new(ORDER),
            angular: vec![Matrix3::zeros(); at.poses.len()],
            timetable: Timetable::new(system, timing.end),
            ledger: Ledger::new(system),
            audit: Audit::default(),
            is_steered: false,
            timing,
        }
    }

    /// Goes on with other steps, or another integrator.
    pub fn retime(&mut self, context: &mut Context<T>, timing: Timing<T>) -> Result<()> {
        let old = std::mem::replace(&mut self.timing, timing);
        if old.stride().step() != self.timing.stride().step() {
            self.step = self.timing.stride().step();
        }
        if old.pace.is_conserving != self.timing.pace.is_conserving {
            self.restart(context, Jump::Force).map_err(|cause| context.give_up(cause))?;
        }
        Ok(())
    }

    /// Whether it has just started afresh.
    pub fn is_at_jump(&self) -> bool {
        self.past.step == 0.0
    }

    fn equations<'a>(&'a mut self, context: &'a mut Context<T>) -> ModelEquations<'a, T> {
        ModelEquations {
            newton: &mut context.newton,
            at: &mut context.state.configuration,
            predictor: &mut self.predictor,
            angular: &mut self.angular,
            accuracy: self.timing.accuracy,
            window: self.window,
        }
    }

    /// Takes one step toward `target`, or past it with dense output.
    fn take_step(&mut self, context: &mut Context<T>, target: f64) -> Result<()> {
        let (system, from, stride) = (context.state.system.clone(), self.current.time, self.timing.stride());
        let goal = if self.dense.is_empty() { target } else { self.timing.end };
        let mut failures = 0;
        self.after_failure = self.after_failure.saturating_sub(1);
        loop {
            let scheme = if self.after_impact > 0 {
                Scheme::new(Euler)
            } else if self.calming > 0 {
                Scheme::new(GeneralizedAlpha::new(0.0))
            } else if self.after_failure > 0 {
                self.timing.steps_after_failure(self.is_steered || system.0.histories.has_loads())
            } else {
                self.timing.scheme.clone()
            };
            let stop = self.timetable.next(
                &system.0,
                &stride,
                [from, goal.min(self.search.next_stop(from))],
                self.step,
            );
            self.window[1] = stop.breakpoint.map_or(f64::MAX, |breakpoint| breakpoint.before);
            let h = stop.time - from;
            let mut motion = ModelEquations {
                newton: &mut context.newton,
                at: &mut context.state.configuration,
                predictor: &mut self.predictor,
                angular: &mut self.angular,
                accuracy: self.timing.accuracy,
                window: self.window,
            };
            let outcome = scheme.0.step(&mut motion, &self.current, h, &self.past);
            let cause = match outcome.and_then(|step| self.judge(&mut context.state, step, stop.time)) {
                Ok((step, doubts)) => {
                    if self.meets_event(context, stop.time) {
                        continue;
                    }
                    context.newton.record.warn_all(doubts);
                    return self.accept(context, step, stop).map_err(|cause| context.give_up(cause));
                }
                Err(cause) => cause,
            };
            context.newton.record.rejected += 1;
            context.newton.record.work.count_with(Mechanism::StepCut, from, format_args!("; {cause}"));
            (self.step, self.after_failure) = (self.step.min(0.5 * h), AFTER_FAILURE);
            let is_final = matches!(
                cause,
                Failure::RoundOff { .. }
                    | Failure::NoRotaryInertia
                    | Failure::OutOfMemory
                    | Failure::Misuse { .. }
            );
            if is_final || self.step < (1e-12 * stride.reported).max(1e-13 * from) || failures >= FAILURES {
                self.show(&system.0, &mut context.state.configuration);
                // A run that has made energy fails for that reason.
                self.audit.check(&context.state, self.current.exchanged, &mut context.newton.record).ok();
                return Err(context.give_up_with(cause, Some(scheme.0.name())));
            }
            failures += 1;
        }
    }

    /// Puts the end of a step into `at`, normalised, and chooses the next step's size.
    fn judge(
        &mut self,
        state: &mut State<T>,
        mut step: Step<T>,
        to: f64,
    ) -> Result<(Step<T>, Vec<Warning>), Failure> {
        let (system, at) = (&state.system.0, &mut state.configuration);
        let (h, end) = (to - self.current.time, &mut step.end);
        step.inner.iter().chain([&*end]).try_for_each(|stage| check_stage(stage, at))?;
        match step.error.filter(|_| self.timing.is_adaptive) {
            Some((error, power)) => {
                let growth = if error.is_nan() {
                    0.1
                } else {
                    (0.9 * error.powf(-1.0 / power as f64)).clamp(0.1, 4.0)
                };
                (self.step, self.is_controlled) =
                    ((h * growth).min(STRIDE * self.timing.stride().step()), true);
                if error > 1.0 || error.is_nan() {
                    return Err(Failure::StepTooSmall);
                }
            }
            None => {
                // A long step would magnify the rates that a short one leaves at a constraint.
                let last = if self.search.is_on() { h } else { self.step };
                let growth =
                    if self.after_impact > 1 { 1.0 } else { GROWTH[usize::from(self.after_failure == 0)] };
                self.step = (growth * last).min(self.timing.stride().step());
            }
        }
        end.time = to;
        set_stage(at, end);
        system.kinematics.normalise(at);
        end.value.as_mut_slice()[..at.coordinates.len()].copy_from_slice(&at.coordinates);
        let doubts = system.check_step(&self.poses, at)?;
        // An averaged step makes energy only by its quadrature, which a shorter one mends.
        let may_shorten = h > SHORTENED * self.timing.stride().step() && !system.properties.makes_energy;
        at.clock.time = to.min(self.window[1]);
        if end.is_booked && may_shorten && self.audit.is_gain(state, end.exchanged) {
            return Err(Failure::Diverged);
        }
        Ok((step, doubts))
    }

    /// Makes the end of a step, which the context shows, the current stage.
    fn accept(&mut self, context: &mut Context<T>, mut step: Step<T>, stop: Stop) -> Result<(), Failure> {
        let (system, h) = (context.state.system.clone(), stop.time - self.current.time);
        let at = &mut context.state.configuration;
        self.ledger.book(
            &system.0,
            at,
            (&self.current, self.window[0]),
            &mut step,
            self.timing.stride().is_low_order,
        );
        context.has_impact = self.after_impact > 0;
        if context.has_impact {
            self.book_impact(context, &mut step.end);
        }
        let at = &mut context.state.configuration;
        system.0.commit(at);
        step.end.states.clone_from(&at.states);
        let start = std::mem::replace(&mut self.current, step.end);
        self.trend = trend(&start, &self.current);
        self.dense.clear();
        // Internal variables, contact points and tensions cannot be taken back to a time inside the step.
        let may_pass = at.internal.is_none()
            && at.states.len() == 0
            && !self.is_steered
            && !system.0.properties.has_active_set;
        if self.is_controlled && !step.inner.is_empty() && may_pass {
            self.dense.extend([start].into_iter().chain(step.inner).chain([self.current.clone()]));
        }
        let is_new_scheme = self.after_impact > 0 || self.calming == 1;
        self.past = if is_new_scheme { Past::default() } else { Past { step: h, kept: step.kept } };
        self.calming = self.calming.saturating_sub(usize::from(self.after_impact == 0));
        self.after_impact = self.after_impact.saturating_sub(1);
        self.end_jump(&system.0, at);
        let kept = self.past.kept.iter_mut().filter(|vector| vector.len() == self.current.value.len());
        let mut carried: Vec<_> = kept.chain([&mut self.current.rate]).map(DVector::as_mut_slice).collect();
        if system.0.kinematics.change_charts(self.current.value.as_mut_slice(), &mut carried) {
            self.show(&system.0, at);
            at.clock.time = stop.time.min(self.window[1]);
            self.ledger.forget();
        }
        self.remember(&system.0, at);
        context.newton.record.accepted += 1;
        context.newton.record.work.count_with(
            Mechanism::TimeStep,
            stop.time,
            format_args!("; length {h:.3e}"),
        );
        if self.audit.count(&context.state, h)
            || self.current.averaged_over.is_some()
            || stop.time >= self.timing.end
        {
            self.audit.check(&context.state, self.current.exchanged, &mut context.newton.record)?;
        }
        if let Some(breakpoint) = stop.breakpoint {
            self.window = [breakpoint.after, f64::MAX];
            self.ledger.forget();
            if breakpoint.jump > Jump::Slope {
                self.pass_jump(context, breakpoint.jump)?;
            }
        }
        context.state.configuration.clock.time = stop.time;
        Ok(())
    }

    fn remember(&mut self, system: &Assembly<T>, at: &Configuration<T>) {
        self.poses.clone_from(&at.poses);
        let (Stage { time, value, rate, multipliers, stresses, .. }, first) =
            (&self.current, at.coordinates.len());
        let size = |change: &[T]| max_abs(system.layout.twist_sizes(change.as_chunks::<6>().0, 0));
        let (tail, velocities) = ((&multipliers[..], &stresses[..]), &value.as_slice()[first..]);
        match self.current.averaged_over {
            None => self.predictor.push(*time, velocities, tail, size),
            // The means are what such a step solves for, and they are smoother than the ends.
            Some(h) => {
                let means =
                    velocities.iter().zip(&rate.as_slice()[first..]).map(|(&u, &rate)| u - rate * (0.5 * h));
                self.predictor.push(time - 0.5 * h, &means.collect::<Vec<_>>(), tail, size);
            }
        }
    }

    /// Puts the current stage into `at`.
    fn show(&self, system: &Assembly<T>, at: &mut Configuration<T>) {
        set_stage(at, &self.current);
        system.kinematics.place(at);
    }

    /// Puts the state at `target`, which the steps have reached, into the context and its record.
    fn report(&mut self, context: &mut Context<T>, target: f64) -> Result<(), Failure> {
        let mut exchanged = self.current.exchanged;
        if self.current.time > target && !self.dense.is_empty() {
            let stage = interpolate(&self.dense, target);
            set_stage(&mut context.state.configuration, &stage);
            context.state.system.0.kinematics.normalise(&mut context.state.configuration);
            exchanged = stage.exchanged;
        } else if self.current.averaged_over.is_some() && !self.current.multipliers.is_empty() {
            // The step's reactions are means, and those of the state are wanted.
            context.state.configuration.clock.time = self.current.time.min(self.window[1]);
            self.equations(context).accelerate()?;
            let at = &mut context.state.configuration;
            steady(&mut at.multipliers, &self.current.multipliers, &self.trend);
            at.clock.time = self.current.time;
            at.stresses.clone_from(&self.current.stresses);
        }
        self.show_undelayed(&context.state.system.0, &mut context.state.configuration);
        context.newton.record.energy.iter_mut().for_each(|own| [own.work, own.dissipated] = exchanged);
        self.reported = target;
        Ok(())
    }
}

impl<T: Real> TimePath<T> {
    pub fn begin(&mut self, context: &mut Context<T>) -> Result<()> {
        if self.timing.from_equilibrium {
            let at = &mut context.state.configuration;
            let velocities = std::mem::replace(&mut at.velocities, vec![Vector6::zeros(); at.poses.len()]);
            at.make_static();
            preload(context, &mut Guide::primary(None))?;
            context.state.configuration.velocities = velocities;
            context.state.configuration.make_moving();
        }
        part(context).map_err(|cause| context.give_up(cause))?;
        self.restart_contact(&context.state.system.0, &context.state.configuration);
        context.state.system.0.commit(&mut context.state.configuration);
        let (system, at) = (&context.state.system.0, &context.state.configuration);
        let gaps = &context.newton.residual(at)[at.poses.len()..];
        require(
            max_abs(gaps.iter().flatten().map(|x| x.value())) <= OPEN * system.layout.longest_part().max(1.0),
            "analysis.start",
            || "the initial state breaks a constraint or a rigid strain; start from the equilibrium".into(),
        )?;
        self.current = stage(system, at);
        let points = context.state.system.0.layout.points();
        self.current.stresses[..points].copy_from_slice(&context.newton.forces.stresses[..points]);
        let kinetic = context.state.energies().kinetic.value();
        let is_impact = self.restart(context, Jump::Velocity).map_err(|cause| context.give_up(cause))?;
        if is_impact && (context.state.energies().kinetic.value() - kinetic).abs() > WEIGHTY * kinetic {
            context.newton.record.warn(Warning::velocities_changed());
        }
        self.audit.open(&context.state);
        self.audit.report(&context.state, &mut context.newton.record);
        Ok(())
    }

    pub fn is_finished(&self) -> bool {
        self.reported >= self.timing.end
    }

    /// Takes one step, and returns whether that has reached a report.
    pub fn step(&mut self, context: &mut Context<T>) -> Result<bool> {
        let (target, system) = (self.timing.report_after(self.reported, 1), context.state.system.clone());
        if self.poses.is_empty() || self.current.time >= target {
            self.show(&system.0, &mut context.state.configuration);
            self.poses.clone_from(&context.state.configuration.poses);
        }
        if self.current.time < target {
            self.take_step(context, target)?;
        }
        let is_reached = self.current.time >= target;
        if is_reached {
            self.report(context, target).map_err(|cause| context.give_up(cause))?;
        }
        Ok(is_reached)
    }
}
