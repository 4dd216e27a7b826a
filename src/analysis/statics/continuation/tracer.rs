//! The loop of a continuation: it aims a step, cuts it back until it is accepted, and has the mesh judged.

use super::arc_chart::ArcChart;
use super::{
    Aim, CUT, Continuation, Family, REMEMBERED, Refusal, SHORT, SHORTEST, STANDOFF, STEPS, Step, TURN,
};
use crate::analysis::accuracy::refinement::divided;
use crate::analysis::record::critical::CriticalKind;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::analysis::solver::convergence::Setback;
use crate::analysis::solver::predictor::{next_stop, next_time};
use crate::analysis::statics::centring::{centred, centred_at, whirls_on_springs};
use crate::analysis::statics::flutter::check_flutter;
use crate::analysis::statics::guide::{Guide, rebalance_context};
use crate::analysis::statics::pseudo_transient::{Branch, slides_away};
use crate::analysis::statics::stability::check_stability;
use crate::error::{Error, Failure, Result};
use crate::math::Real;
use crate::model::State;
use crate::system::{Configuration, Notes, Occasion, StepLimit};
use crate::warning::Warning;

/// A path with all that its steps work on.
pub(crate) struct Tracer<'a, T: Real> {
    pub path: &'a mut Continuation<T>,
    pub context: &'a mut Context<T>,
    pub guide: &'a mut Guide,
    pub family: Option<Family<'a, T>>,
}

impl<'a, T: Real> Tracer<'a, T> {
    /// For a path on which the model stays as it is.
    pub fn new(path: &'a mut Continuation<T>, context: &'a mut Context<T>, guide: &'a mut Guide) -> Self {
        Self { path, context, guide, family: None }
    }

    pub(super) fn level(&self) -> f64 {
        self.context.state.configuration.clock.level()
    }

    /// The length of the path so far, which steps are measured against.
    pub(super) fn scale(&self) -> f64 {
        self.path.arc.as_ref().map_or(self.path.origin + self.level(), ArcChart::length) + SHORTEST.powi(2)
    }

    /// The length of a step that narrows a critical point down no further. Nearer to one than a thousand times the round-off of the
    /// tangent, Newton's method fails.
    pub(super) fn short(&self) -> f64 {
        let components = self.context.state.system.0.components().iter();
        let noise = components.map(|component| component.round_off / component.softest).fold(0.0, f64::max);
        let fraction = (1e3 * noise).clamp(SHORT[0], SHORT[1]);
        // The load varies with the square of the way from a limit point.
        let is_at_fold = self.path.arc.as_ref().is_some_and(|arc| arc.fold.is_some());
        let fraction = if is_at_fold { fraction.sqrt() } else { fraction };
        (fraction * self.scale()).max(SHORTEST.powi(2))
    }

    /// Starts at the context's state, and goes on until the level `target`.
    pub fn run(&mut self, target: f64) -> Result<()> {
        self.path.begin(self.context);
        self.go_on(target, &mut |_| ())
    }

    /// Goes on until the level `target`, and shows the states on the way.
    pub fn go_on(&mut self, target: f64, on_the_way: &mut dyn FnMut(&mut Context<T>)) -> Result<()> {
        for _ in 0..STEPS {
            self.context.check_cancelled()?;
            if self.step(target, f64::INFINITY)? {
                return Ok(());
            }
            on_the_way(self.context);
        }
        Err(self.context.give_up(Failure::TooManySteps))
    }

    /// The farthest level that one step toward `target` may reach, and the next at which the path must stop.
    pub fn reach(&self, target: f64, longest: f64) -> [f64; 2] {
        let (system, clock) = (&self.context.state.system.0, self.context.state.configuration.clock);
        let from = clock.level();
        let is_remembered = system.is_path_dependent() && self.family.is_none();
        let longest = if is_remembered { longest.min(REMEMBERED / self.path.fineness) } else { longest };
        let row = match (clock.is_aside(), is_remembered) {
            (true, _) => system.step_limit(StepLimit::Transition),
            (false, false) => system.longest_step(from),
            (false, true) => system.longest_step(from).min(system.monotone_step(from, 2.0 * longest)),
        };
        let stop = next_stop(from, target, row);
        [next_time(from, stop, longest), stop]
    }

    fn aim(&mut self, target: f64, longest: f64) -> Aim {
        if let Some(arc) = &self.path.arc {
            self.path.step = self.path.step.min(arc.longest_step(&self.context.state));
            return Aim::on_arc(self.path.step, None);
        }
        let (from, [farthest, stop]) = (self.level(), self.reach(target, longest));
        let to = if self.path.narrowing > 0 {
            from + self.path.step
        } else {
            next_time(from, stop, self.path.step)
        };
        let to = to.min(farthest);
        Aim {
            length: to - from,
            level: Some(to),
            is_interim: longest.is_infinite() && to < target && self.path.narrowing == 0,
        }
    }

    /// Takes one step toward `target` that changes the parameter by at most `longest`, cut back as far as it needs. Returns whether
    /// it got there. If `longest` is infinite, only the state at the target is a result.
    pub fn step(&mut self, target: f64, longest: f64) -> Result<bool> {
        if let Some(level) = self.step_stiffened(target, longest)? {
            return Ok(level >= target);
        }
        let checked = self.path.monitor.level;
        let step = loop {
            let aim = self.aim(target, longest);
            self.context.newton.cancelled.clone_from(&self.context.cancelled);
            let outcome = self.attempt(aim);
            let Context { newton, state, .. } = &mut *self.context;
            (newton.cancelled, newton.system) = (Default::default(), state.system.clone());
            if std::mem::take(&mut newton.is_cut_short) {
                return Err(Error::Interrupted { time: state.time() });
            }
            match outcome {
                Ok(step) => break step,
                Err(Refusal::Restarted) => {}
                Err(Refusal::Critical(fraction)) => {
                    self.count_cut(format_args!("; a critical point"));
                    let way = (1.0 - STANDOFF) * fraction.clamp(STANDOFF, 1.0 - STANDOFF) * aim.length;
                    (self.path.step, self.path.narrowing) = (way.max(CUT * self.short()), 2);
                }
                Err(Refusal::Failed(setback)) => {
                    self.count_cut(format_args!("; {}", setback.cause));
                    if self.runs_through_resonance(&setback.cause, target, longest)? {
                        return Ok(self.level() >= target);
                    }
                    self.cut(aim, setback)?;
                }
            }
            self.context.check_cancelled()?;
        };
        self.accept(step, checked)?;
        Ok(self.level() >= target)
    }

    fn count_cut(&mut self, details: std::fmt::Arguments) {
        let record = &mut self.context.newton.record;
        record.rejected += 1;
        record.work.count_with(Mechanism::StepCut, self.context.state.time(), details);
    }

    /// Goes on to the centred state of a rotor that a failed step would have flung off its springs.
    fn runs_through_resonance(&mut self, cause: &Failure, target: f64, longest: f64) -> Result<bool> {
        let Context { newton, state, .. } = &*self.context;
        // What friction held has slid away instead.
        let may_resonate = self.level() + self.path.origin > 0.0
            && whirls_on_springs(&state.system.0)
            && !state.system.0.is_unilateral;
        if !matches!(cause, Failure::Mechanism { .. }) || !may_resonate || self.path.arc.is_some() {
            return Ok(false);
        }
        let [farthest, _] = self.reach(target, longest);
        let beyond = (self.guide.branch == Branch::Primary).then(|| centred_at(state, newton, farthest));
        let centred = beyond.flatten().ok_or_else(|| self.context.give_up(Failure::CriticalSpeed))?;
        self.centre(centred);
        self.review().map(|()| true)
    }

    /// Goes on from the `centred` state of a rotor.
    fn centre(&mut self, centred: Configuration<T>) {
        self.context.newton.record.warn(Warning::supercritical(centred.clock.time));
        (self.context.state.configuration, self.path.monitor.is_stable) = (centred, false);
        self.path.begin(self.context);
    }

    /// Shortens the step after a failure, or gives up.
    fn cut(&mut self, aim: Aim, Setback { cause, turn }: Setback) -> Result<()> {
        let (scale, from) = (self.scale(), self.level());
        if self.context.state.configuration.internal.is_some() {
            // The last state has the elastic tangent, which a rod that unloads needs.
            self.path.predictor.clear();
            self.path.remember(&mut self.context.state);
        }
        // From rest the first increment is the linear response, and tells how far to cut.
        let is_at_rest = from + self.path.origin == 0.0;
        self.path.step = aim.length * if is_at_rest { (TURN / turn).min(CUT) } else { CUT };
        let State { system, configuration: at } = &self.context.state;
        let has_collapsed = match cause {
            Failure::Collapse { .. } => aim.length <= self.short(),
            _ => self.path.hopeless > from && system.0.diagnose(at, &Failure::LimitPoint).certain.is_some(),
        };
        if cause.is_final() || has_collapsed || self.path.step < SHORTEST * scale {
            return Err(self.give_up(cause));
        }
        // A step that has been cut so far may be about to snap.
        if self.path.step <= SHORT[0].sqrt() * scale {
            self.mesh_for_snap();
        }
        Ok(())
    }

    /// Gives rods that touch themselves the mesh that a snap needs, once. Returns whether the path starts anew for that.
    pub(super) fn mesh_for_snap(&mut self) -> bool {
        let State { system, configuration: at } = &self.context.state;
        let is_due = self.guide.control.is_some() && !self.path.may_coil;
        let cuts = if is_due { system.0.cuts_for_snap(at) } else { Vec::new() };
        self.path.may_coil |= !cuts.is_empty();
        let finer =
            (!cuts.is_empty()).then(|| divided(self.context, &cuts, &mut rebalance_context)).flatten();
        let Some(finer) = finer else { return false };
        self.context.move_to(finer);
        self.path.begin(self.context);
        true
    }

    /// The error for a path that ends here. If that is at a limit point, the record gets it.
    fn give_up(&mut self, cause: Failure) -> Error {
        let Context { newton, state, .. } = &mut *self.context;
        let softest = check_stability(newton, &state.configuration, &[]).softest;
        let is_limit = cause == Failure::Diverged && softest.margin < 0.5 * CUT && self.path.arc.is_none();
        let cause = slides_away(newton, &state.configuration).unwrap_or(if is_limit {
            Failure::LimitPoint
        } else {
            cause
        });
        if matches!(cause, Failure::LimitPoint | Failure::Collapse { .. }) {
            self.record(CriticalKind::LimitPoint, self.level(), &softest.shape);
        }
        self.context.give_up(cause)
    }

    /// Makes the trial state the current one. The check before this step was at the level `checked`.
    fn accept(&mut self, Step { length, growth, tangent }: Step, checked: f64) -> Result<()> {
        let shortest = CUT * self.short();
        let Self { path, context: Context { newton, state, .. }, guide, .. } = self;
        std::mem::swap(state, &mut path.trial);
        newton.system.clone_from(&state.system);
        state.system.0.commit(&mut state.configuration);
        path.remember(state);
        let (system, at) = (&state.system.0, &state.configuration);
        let mechanism = if tangent.is_some() { Mechanism::ArcLengthStep } else { Mechanism::LoadStep };
        newton.record.work.count_with(mechanism, at.clock.time, format_args!("; length {length:.3e}"));
        newton.record.accepted += 1;
        path.narrowing = path.narrowing.saturating_sub(1);
        path.step = match path.narrowing {
            // A step that was cut to fit says little about longer ones.
            0 => (length * growth).max(if growth >= 1.0 { path.step } else { 0.0 }),
            _ => (2.0 * STANDOFF * length).max(shortest),
        };
        if let Some((arc, tangent)) = path.arc.as_mut().zip(tangent) {
            arc.advance(length, tangent, at.clock.time, path.narrowing > 0);
        }

        let findings = system.inspect(at, &Occasion::LoadStep, &mut Notes::default());
        if let Some(cause) = findings.failure {
            return Err(self.context.give_up(cause));
        }
        if at.is_rough {
            newton.record.warn(Warning::slithering(at.clock.time));
        }
        if path.is_perturbed && newton.regularisation.has_choice(system) {
            // An imperfection that is lost in round-off cannot keep a buckled shape in its plane.
            newton.record.warn(Warning::branched(at.clock.time));
        }
        newton.record.warn_all(findings.warnings);
        if guide.is_result && path.monitor.is_current && path.monitor.is_stable {
            check_flutter(newton, at, checked);
        }
        let is_at_end = at.clock.level() >= path.end;
        // On the way, only the end of a path aside is a result. Between limit points an arc is unstable as a matter of course.
        if is_at_end && !path.monitor.is_stable && (at.clock.is_aside() || path.arc.is_some()) {
            path.monitor.is_stable = check_stability(newton, at, &[]).is_stable();
            if !path.monitor.is_stable && !newton.record.tells_of_instability() {
                newton.record.warn(Warning::unstable(at.clock.time));
            }
        }
        let progress = at.clock.level() / path.end;
        let is_due = guide
            .control
            .as_mut()
            .filter(|_| path.narrowing == 0 || is_at_end)
            .is_some_and(|control| control.is_due(system, &path.trial.configuration, at, progress));
        let may_centre = guide.branch == Branch::Primary && path.arc.is_none();
        if let Some(centred) = may_centre.then(|| centred(state, newton)).flatten() {
            self.centre(centred);
        }
        if is_due { self.review() } else { Ok(()) }
    }

    /// Judges the mesh, and takes the path up on a finer one if it needs that.
    pub fn review(&mut self) -> Result<()> {
        let has_changed = match &mut self.path.arc {
            Some(arc) => arc.review(self.context, self.guide)?,
            None => self.guide.review(self.context)?,
        };
        if has_changed {
            self.path.begin(self.context);
        }
        Ok(())
    }
}
