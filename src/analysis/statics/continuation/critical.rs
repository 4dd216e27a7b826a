//! Judges a step by the test functions, and deals with the limit point, the bifurcation or the mechanism that it meets.
//!
//! A long step that meets anything critical is refused, since a shorter one may follow an imperfection round it. What a short step
//! still meets has so been located.

use super::corrector::TINY_TURN;
use super::monitor::Crossing;
use super::predictor_test::{is_retraced, nears_critical_point};
use super::{Aim, CUT, REMEMBERED, Refusal, STANDOFF, Step, Tracer};
use crate::analysis::accuracy::refinement::{divided, on_reference_mesh};
use crate::analysis::record::critical::{CriticalKind, CriticalPoint};
use crate::analysis::solver::convergence::Setback;
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::statics::collapse::collapse;
use crate::analysis::statics::guide::rebalance_context;
use crate::analysis::statics::pseudo_transient::{Branch, crest, offer_gauges};
use crate::analysis::statics::stability::{NEUTRAL, Verdict, check_stability, exact_margin, flipped_motion};
use crate::error::Failure;
use crate::math::Real;
use crate::model::State;
use crate::system::{Condition, Weights, largest_turn};
use crate::warning::WarningKind;

impl<T: Real> Tracer<'_, T> {
    /// Finds the trial state, and judges it.
    pub(super) fn attempt(&mut self, aim: Aim) -> Result<Step, Refusal> {
        if let Some(step) = self.change_branch() {
            return Ok(step);
        }
        let is_short = aim.length <= self.short();
        let jump_to = aim.level.filter(|_| is_short);
        let mut step = match (self.correct(aim), jump_to) {
            (Err(Setback { cause: Failure::Diverged | Failure::Singular, .. }), Some(level))
                if level > self.path.hopeless =>
            {
                return self.jump(level, None);
            }
            (outcome, _) => outcome?,
        };
        self.judge_history(&mut step, is_short)?;
        let reactions = if aim.level.is_some() { self.context.newton.gauge_reactions() } else { Vec::new() };
        if self.may_have_jumped(&step) {
            match jump_to {
                None if !is_short => return Err(Failure::Diverged.into()),
                Some(level) if self.has_snapped() => return self.jump(level, None),
                _ => {}
            }
        }
        if self.path.arc.is_some() && self.judge_arc(&mut step, is_short)? {
            return Ok(step);
        }

        let (from, trial) = (self.level(), &self.path.trial.configuration);
        let to = trial.clock.level();
        let rise =
            if self.path.may_soften { (to - from).abs() / (self.path.origin + from.abs()) } else { 0.0 };
        let flipped = self.flipped();
        let is_due = flipped.is_some()
            || self.path.narrowing > 0
            || (from < self.path.frontier && self.path.arc.is_none())
            || (to >= self.path.end && self.path.may_soften)
            || self.path.monitor.is_due(&self.path.trial.system.0, &self.path.trial.configuration, rise);
        let is_reacting = reactions.iter().any(|&force| force != 0.0);
        if (is_due || is_reacting) && self.starts_to_move(&reactions) && aim.level.is_some() {
            return self.let_fall().map(|()| step);
        }
        if !(is_due && self.is_watched()) {
            self.path.monitor.pass(rise);
            return Ok(step);
        }
        let verdict = self.check_trial();
        let crossing = self.crossing(&verdict)?;
        if let Some(crossing) = crossing.as_ref().or(flipped.as_ref()).filter(|_| !is_short) {
            return Err(Refusal::Critical(crossing.fraction()));
        }
        let critical = |crossing: &Crossing| from + crossing.fraction() * (to - from);
        let State { system, configuration: trial } = &self.path.trial;
        let stays = self.guide.branch == Branch::Primary
            && !trial.clock.is_aside()
            && self.path.forecast.has_held(&system.0, &self.context.state.configuration, trial);
        match (crossing, flipped) {
            (Some(crossing), _)
                if self.path.monitor.is_stable && aim.level.is_some() && !(stays && crossing.is_smooth()) =>
            {
                self.judge_mesh(&crossing)?;
                return self.jump(to, Some((critical(&crossing), crossing)));
            }
            (Some(crossing), _) if crossing.is_smooth() => {
                self.judge_mesh(&crossing)?;
                self.pass_bifurcation(critical(&crossing), crossing.mode, &mut step);
            }
            // The linkage folds exactly, and goes on as it was moving.
            (None, Some(flipped)) => {
                self.record(CriticalKind::Bifurcation, critical(&flipped), &flipped.mode)
            }
            _ => {}
        }
        let State { system, configuration: trial } = &self.path.trial;
        self.path.monitor.note(&system.0, trial, rise, &verdict);
        Ok(step)
    }

    /// Whether the path is checked at all. Beyond flutter the margins have little meaning, and with a spin or contact beyond any
    /// instability.
    fn is_watched(&self) -> bool {
        let system = &self.context.state.system.0;
        let is_plain = !system.is_unilateral
            && !system.properties.is_gyroscopic
            && !self.context.state.configuration.clock.is_aside();
        !self.context.newton.record.has_warning(WarningKind::Flutter)
            && (self.path.monitor.is_stable || (self.guide.is_result && is_plain))
    }

    /// Refuses a step that internal variables or friction cannot follow, or that lies beyond the limit load.
    fn judge_history(&mut self, step: &mut Step, is_short: bool) -> Result<(), Failure> {
        let (at, State { system, configuration: trial }) =
            (&self.context.state.configuration, &self.path.trial);
        // A law with variables remembers how one surface went over another.
        let turns = system
            .0
            .unilaterals()
            .filter(|_| at.internal.is_some())
            .map(|constraints| constraints.turn(trial));
        let swing = turns.fold(0.0, f64::max) * self.path.fineness / REMEMBERED;
        if !is_short && (swing > CUT.recip() || system.0.is(Condition::Missed, trial)) {
            return Err(Failure::Diverged);
        }
        step.growth = step.growth.min(swing.recip());
        collapse(&self.context.newton, at, trial).map_or(Ok(()), Err)
    }

    /// Both ends of a jump over a limit point are stable. But a step has made none if it ends where the predictor did, if the
    /// tangent at its end leads back to its start, or if no critical point was near that start.
    fn may_have_jumped(&mut self, step: &Step) -> bool {
        let (state, trial) = (&self.context.state, &self.path.trial);
        let (at, level) = (&state.configuration, trial.configuration.clock.level());
        // On an unstable path, everything would seem near.
        let is_untold = at.is_rough || !self.path.monitor.is_stable;
        if is_untold || self.path.forecast.has_held(&trial.system.0, at, &trial.configuration) {
            return false;
        }
        let newton = &mut self.context.newton;
        if let Some(arc) = &self.path.arc {
            return arc.nears_critical_point(newton, at, step.length);
        } else if is_retraced(newton, state, trial) {
            return false;
        }
        let Ok(ahead) = self.at_level(&self.context.state, level) else { return true };
        let (newton, at) = (&mut self.context.newton, &self.context.state.configuration);
        let State { system, configuration: ahead } = &ahead;
        newton.residual(ahead);
        let mut driven = system.0.driven_rise(at, ahead.clock).map(|rise| rise.stresses).unwrap_or_default();
        if self.family.is_some() {
            driven = newton.forces.stresses.iter().zip(&at.stresses).map(|(new, old)| new - old).collect();
        }
        // The tendons that are taut must be those of the residual.
        let linearised = if system.0.properties.has_active_set { ahead } else { at };
        if newton.factor_static(linearised, Weights::stiffness(&at.stresses)).is_err() {
            return false;
        }
        let response = newton.solve().to_vec();
        nears_critical_point(newton, at, &response, &driven)
    }

    /// Whether a motion that is neutral in the trial state may be held. A margin that is zero in one state alone is that of a
    /// critical point, on which a step has ended by chance.
    fn may_hold(&self) -> bool {
        let clock = self.path.trial.configuration.clock;
        let is_lasting =
            self.path.monitor.margins[0] < NEUTRAL || (clock.is_aside() && clock.level() >= self.path.end);
        is_lasting && self.path.narrowing == 0
    }

    /// Whether a motion that was held as neutral has ceased to be so, or is driven by the loads.
    fn starts_to_move(&mut self, reactions: &[f64]) -> bool {
        let may_hold = self.may_hold();
        let (newton, at) = (&mut self.context.newton, &self.path.trial.configuration);
        let before = newton.regularisation.gauges.clone();
        if may_hold || before.iter().any(|gauge| gauge.is_held) {
            newton.sort_gauges(at, Weights::stiffness(&at.stresses));
        }
        let is_released =
            before.iter().zip(&newton.regularisation.gauges).any(|(old, new)| old.is_held && !new.is_held);
        if !(is_released || may_hold) {
            newton.regularisation.gauges = before;
            newton.regularisation.anchor(&newton.system.0, at, Restraint::Held);
        }
        is_released || newton.driven_motion(at, reactions).is_some()
    }

    /// The change of a linkage's assembly within the step.
    fn flipped(&mut self) -> Option<Crossing> {
        let (at, State { system, configuration: trial }) =
            (&self.context.state.configuration, &self.path.trial);
        let is_tested = system.0.is_linkage()
            && self.path.monitor.is_stable
            && (self.path.narrowing > 0 || largest_turn(&at.poses, &trial.poses) > TINY_TURN);
        let motion = is_tested.then(|| flipped_motion(&mut self.context.newton, at, trial))??;
        Some(Crossing { margins: [-motion.margin, 1.0], mode: motion.shape })
    }

    /// Checks the trial state. A motion that turns out neutral is held from now on, and does not count.
    pub(super) fn check_trial(&mut self) -> Verdict {
        let may_hold = self.may_hold();
        let (newton, at) = (&mut self.context.newton, &self.path.trial.configuration);
        // So near a critical point, the round-off of the tangent would move it.
        newton.refines = self.path.narrowing > 0;
        let verdict = check_stability(newton, at, &self.path.monitor.growing);
        newton.refines = false;
        let may_be_neutral = may_hold && verdict.nearest().margin.abs() < NEUTRAL;
        if !(may_be_neutral && exact_margin(newton, at, &verdict.nearest().shape).abs() < NEUTRAL * NEUTRAL) {
            return verdict;
        }
        let before = newton.regularisation.gauges.clone();
        offer_gauges(newton, &verdict.nearest().shape);
        newton.sort_gauges(at, Weights::stiffness(&at.stresses));
        if newton.regularisation.gauges[before.len()..].iter().any(|gauge| gauge.is_held) {
            return check_stability(newton, at, &self.path.monitor.growing);
        }
        newton.regularisation.gauges = before;
        verdict
    }

    /// The margin that has changed its sign within the step, whose end has this `verdict`.
    fn crossing(&mut self, verdict: &Verdict) -> Result<Option<Crossing>, Refusal> {
        if !self.path.monitor.differs(verdict) {
            return Ok(None);
        } else if !self.path.monitor.is_current {
            let (newton, state) = (&mut self.context.newton, &self.context.state);
            let ahead = std::mem::replace(&mut newton.system, state.system.clone());
            let before = check_stability(newton, &state.configuration, &self.path.monitor.growing);
            newton.system = ahead;
            let (is_behind, was_stable) = (self.path.monitor.differs(&before), self.path.monitor.is_stable);
            if is_behind && self.retreat() {
                return Err(Refusal::Restarted);
            }
            let (monitor, state) = (&mut self.path.monitor, &self.context.state);
            monitor.note(&state.system.0, &state.configuration, 0.0, &before);
            if is_behind && was_stable {
                // The way back is lost, so the critical point is taken to be here.
                (monitor.is_stable, monitor.margins[0]) = (true, 0.0);
                monitor.growing.clear();
            }
        }
        Ok(self.path.monitor.differs(verdict).then(|| self.path.monitor.crossing(verdict)))
    }

    /// Goes back along the path, to before a critical point that it has passed unchecked. Returns whether it could.
    fn retreat(&mut self) -> bool {
        let (from, system) = (self.level(), &self.context.state.system.0);
        let is_rising = self.path.arc.as_ref().is_none_or(|arc| arc.is_rising);
        let way = (from - self.path.monitor.level).abs().max(STANDOFF * from.abs());
        if system.is_path_dependent() || system.is_unilateral || way == 0.0 || from < self.path.frontier {
            return false;
        }
        let (gauges, trial) = (self.context.newton.regularisation.gauges.clone(), self.path.trial.clone());
        if self.path.arc.is_some() {
            self.path.predictor.clear();
            self.path.remember(&mut self.context.state);
        }
        let verdict = self
            .correct_at(if is_rising { from - way } else { from + way }, false)
            .ok()
            .map(|_| self.check_trial());
        let Some(verdict) = verdict.filter(|verdict| !self.path.monitor.differs(verdict)) else {
            self.context.newton.system.clone_from(&trial.system);
            (self.context.newton.regularisation.gauges, self.path.trial) = (gauges, trial);
            return false;
        };
        self.context.state.clone_from(&self.path.trial);
        self.path.begin(self.context);
        let State { system, configuration: at } = &self.context.state;
        self.path.monitor.note(&system.0, at, 0.0, &verdict);
        (self.path.step, self.path.narrowing) = (way, 0);
        self.path.monitor.hasten();
        match &mut self.path.arc {
            Some(arc) => {
                self.path.step /= arc.tangent.load.abs();
                arc.take_up(&mut self.context.newton, at).is_ok()
            }
            None => {
                self.path.frontier = from;
                true
            }
        }
    }

    /// Holds a located bifurcation to that of the reference mesh. The displacements cannot tell its error, since a perfect column's
    /// are exact on any mesh.
    fn judge_mesh(&mut self, crossing: &Crossing) -> Result<(), Refusal> {
        let State { system, configuration: at } = &self.context.state;
        let is_smooth = !system.0.is_path_dependent()
            && !system.0.is(Condition::Active, at)
            && !system.0.properties.has_active_set;
        let is_judged =
            is_smooth && !at.clock.is_aside() && system.0.layout.chains() > 0 && crossing.margins[0] > 0.0;
        let Some(control) = self.guide.control.as_mut().filter(|_| is_judged) else { return Ok(()) };
        let Some(mut fine) = on_reference_mesh(self.context, &mut rebalance_context) else { return Ok(()) };
        fine.newton.refines = true;
        let finer = check_stability(&mut fine.newton, &fine.state.configuration, &[]).nearest().margin.abs();
        let slope =
            (crossing.margins[0] + crossing.margins[1]) / (self.path.trial.time() - at.clock.time).abs();
        let error = ((finer - crossing.margins[0]).abs() / (slope * at.clock.time.abs())).min(1.0);
        let cuts =
            system.0.halving_cuts(system.0.component_index(system.0.layout.owner(crest(&crossing.mode))));
        let finer = (control.is_mendable(error) && !cuts.is_empty())
            .then(|| divided(self.context, &cuts, &mut rebalance_context));
        let Some(finer) = finer.flatten() else {
            control.note_critical_load(error);
            return Ok(());
        };
        let coarse = self.context.state.system.clone();
        self.context.move_to(finer);
        self.path.begin(self.context);
        if let Some(arc) = &mut self.path.arc {
            arc.tangent = arc.tangent.carried(&coarse.0, &self.context.state.system.0);
        }
        (self.path.monitor.level, self.path.frontier) = (self.level(), self.path.frontier.min(self.level()));
        if let (false, Some(arc)) = (self.retreat(), &mut self.path.arc) {
            arc.take_up(&mut self.context.newton, &self.context.state.configuration)?;
        }
        Err(Refusal::Restarted)
    }

    /// Adds a critical point beside the current state to the record, unless that is on a path aside.
    pub(super) fn record(&mut self, kind: CriticalKind, load_factor: f64, mode: &[f64]) {
        self.path.narrowing = 0;
        if !self.context.state.configuration.clock.is_aside() {
            let point = CriticalPoint::new(kind, load_factor, &self.context.state, mode);
            self.context.newton.record.add_critical_point(point);
        }
    }
}
