//! Limit points along an arc, and branch switching along the critical mode (Keller, 1977).

use super::arc_chart::{BEND, LOAD, Turnoff};
use super::path_tangent::PathTangent;
use super::{Aim, CUT, Refusal, SHORT, SHORTEST, Step, Tracer};
use crate::analysis::record::critical::CriticalKind;
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::solver::shift_invert::{to_flat, to_twists};
use crate::analysis::statics::pseudo_transient::{Branch, PUSH, offer_gauges};
use crate::analysis::statics::stability::Verdict;
use crate::error::Failure;
use crate::math::{Real, max_abs};
use crate::model::State;
use crate::warning::Warning;

impl<T: Real> Tracer<'_, T> {
    /// Refuses a step along an arc that bends too much, and makes it stop at a limit point or at the end. Returns whether that is
    /// all that it needs.
    pub(super) fn judge_arc(&mut self, step: &mut Step, is_short: bool) -> Result<bool, Refusal> {
        let (from, to, end) = (self.level(), self.path.trial.time(), self.path.end);
        let (Some(arc), Some(tangent)) = (&mut self.path.arc, &step.tangent) else { return Ok(false) };
        // Where something slips or goes slack, the path has a kink that no shorter step straightens.
        if step.growth.is_nan() || (step.growth < CUT && !is_short) {
            return Err(Failure::Diverged.into());
        }
        step.growth = step.growth.clamp(if is_short { 1.0 } else { 0.5 }, 2.0);
        if self.path.narrowing == 0 {
            arc.cruise = step.length;
        }
        if (tangent.load > 0.0) != arc.is_rising {
            let fraction = (arc.tangent.load / (arc.tangent.load - tangent.load)).clamp(0.0, 1.0);
            return self.pass_fold(step, fraction).map(|()| true);
        } else if to > end * (1.0 - SHORTEST) {
            let length = step.length * (end - from) / (to - from);
            *step = Step { growth: step.growth, ..self.correct(Aim::on_arc(length, Some(end)))? };
            return Ok(false);
        }
        let is_near_fold = arc.fold.is_some();
        if is_near_fold {
            self.path.monitor.pass(0.0);
        }
        Ok(is_near_fold)
    }

    /// Stops where the load turns back, at this `fraction` of the step.
    fn pass_fold(&mut self, step: &mut Step, fraction: f64) -> Result<(), Refusal> {
        if self.path.arc.as_ref().is_some_and(|arc| arc.fold.is_none()) {
            // Where a buckled branch comes back to the one that it left, the load turns though no margin changes its sign.
            let verdict =
                self.path.arc.as_ref().is_some_and(|arc| arc.is_secondary).then(|| self.check_trial());
            let is_bifurcation = verdict.is_some_and(|verdict| !self.path.monitor.differs(&verdict));
            self.path.arc.iter_mut().for_each(|arc| arc.fold = Some(is_bifurcation));
        }
        if step.length > self.short() {
            return Err(Refusal::Critical(fraction));
        }
        let (from, verdict) = (self.level(), self.check_trial());
        let Some(arc) = &mut self.path.arc else { return Ok(()) };
        let mode = to_flat(&self.context.state.system.0, &arc.tangent.unknowns);
        let peak = from + 0.5 * arc.tangent.load * fraction * step.length;
        let cruise = arc.cruise;
        if arc.fold == Some(true) {
            (arc.turnoff, arc.is_rising) = (Some(Turnoff::Rejoin), !arc.is_rising);
            self.record(CriticalKind::Bifurcation, peak, &mode);
        } else {
            let beyond = self.path.trial.clone();
            match self.correct(Aim::on_arc(fraction * step.length, None)) {
                Ok(exact) if fraction > 0.0 => *step = exact,
                _ => self.path.trial = beyond,
            }
            self.path.arc.iter_mut().for_each(|arc| arc.is_rising = !arc.is_rising);
            self.record(CriticalKind::LimitPoint, self.path.trial.time(), &mode);
        }
        step.growth = CUT * cruise / step.length;
        self.start_watch(&verdict);
        Ok(())
    }

    /// Takes `verdict` for that of the trial state, and has the next step checked too.
    fn start_watch(&mut self, verdict: &Verdict) {
        let State { system, configuration: trial } = &self.path.trial;
        self.path.monitor.forget();
        self.path.monitor.note(&system.0, trial, 0.0, verdict);
        self.path.monitor.hasten();
    }

    /// Records a bifurcation that a step has passed with no jump, and chooses the branch to go on along.
    pub(super) fn pass_bifurcation(&mut self, load_factor: f64, mode: Vec<f64>, step: &mut Step) {
        // A branch that has led back here is a closed loop.
        let is_again = |known: &f64| (known - load_factor).abs() < SHORT[1] * load_factor.abs();
        let is_new = !self.context.newton.record.bifurcations.iter().any(is_again);
        let (from, was_stable) = (self.level(), self.path.monitor.is_stable);
        self.record(CriticalKind::Bifurcation, load_factor, &mode);
        let turns_off = match self.guide.branch {
            Branch::Primary => false,
            Branch::Stable => was_stable && is_new,
            Branch::All => true,
        };
        if was_stable && self.guide.branch == Branch::Primary {
            self.context.newton.record.warn(Warning::critical_point(from, self.path.trial.time()));
        } else if turns_off {
            self.context.newton.record.warn(Warning::branched(load_factor));
        }
        if let Some(arc) = &mut self.path.arc {
            step.growth = CUT * arc.cruise / step.length;
            arc.turnoff = turns_off.then_some(Turnoff::Either(mode));
        }
    }

    /// The first step on another branch, if one is due and is found.
    pub(super) fn change_branch(&mut self) -> Option<Step> {
        let turnoff = self.path.arc.as_mut()?.turnoff.take()?;
        let (kept, gauges) = (self.path.arc.clone(), self.context.newton.regularisation.gauges.clone());
        let enter = |tracer: &mut Self, side: f64| {
            tracer.context.newton.regularisation.gauges.clone_from(&gauges);
            let step = match &turnoff {
                Turnoff::Either(mode) | Turnoff::Along(mode) => tracer.step_along(mode, side),
                Turnoff::Rejoin => tracer.step_in_load(side),
            };
            step.map(|step| (step, tracer.check_trial()))
        };
        let is_stable = |found: &(Step, Verdict)| found.1.is_stable();
        let first = enter(self, 1.0);
        let found = match first {
            Some(found) if is_stable(&found) || matches!(turnoff, Turnoff::Along(_)) => Some(found),
            _ if matches!(turnoff, Turnoff::Along(_)) => None,
            Some(_) => enter(self, -1.0).filter(is_stable).or_else(|| enter(self, 1.0)),
            None => enter(self, -1.0),
        };
        let Some((step, verdict)) = found else {
            (self.path.arc, self.context.newton.regularisation.gauges) = (kept, gauges);
            return None;
        };
        let arc = self.path.arc.as_mut()?;
        arc.is_rising = step.tangent.as_ref()?.load > 0.0;
        arc.is_secondary = !matches!(turnoff, Turnoff::Rejoin);
        self.path.step = step.length;
        self.start_watch(&verdict);
        Some(Step { growth: 1.0, ..step })
    }

    /// A step to one `side` of a critical mode, so short that the load hardly changes.
    fn step_along(&mut self, mode: &[f64], side: f64) -> Option<Step> {
        let (system, from) = (self.context.state.system.clone(), self.level());
        offer_gauges(&mut self.context.newton, mode);
        let arc = self.path.arc.as_mut()?;
        arc.tangent =
            PathTangent { unknowns: to_twists(&system.0, mode), load: 0.0, ..PathTangent::zero(&system.0) };
        arc.tangent.normalise(&arc.metric, side);
        let per_motion = max_abs(system.0.layout.twist_sizes(&arc.tangent.unknowns, 0)).recip();
        let motions = std::iter::successors(Some(PUSH), |motion| Some(CUT * motion));
        motions.take_while(|&motion| motion > BEND * SHORTEST.sqrt()).find_map(|motion| {
            let step = self.correct_on_arc(Aim::on_arc(motion * per_motion, None), true).ok()?;
            ((self.path.trial.time() - from).abs() < CUT * LOAD * from.abs()).then_some(step)
        })
    }

    /// A step of the load alone, to one `side`. From where two branches meet, it leads along the one that passes through.
    fn step_in_load(&mut self, side: f64) -> Option<Step> {
        let arc = self.path.arc.as_mut()?;
        let change = CUT * LOAD * arc.highest;
        // With the critical mode held, the tangent is that of the other branch.
        let (newton, State { system, configuration: at }) = (&mut self.context.newton, &self.context.state);
        let gauges = newton.regularisation.gauges.clone();
        offer_gauges(newton, &to_flat(&system.0, &arc.tangent.unknowns));
        for gauge in &mut newton.regularisation.gauges {
            gauge.is_held = true;
        }
        newton.regularisation.anchor(&system.0, at, Restraint::Held);
        let tangent = PathTangent::at(newton, at);
        newton.regularisation.gauges = gauges;
        let passing = tangent.ok()?;
        let kept = std::mem::replace(&mut arc.tangent, passing);
        arc.tangent.normalise(&arc.metric, side);
        let length = change / arc.tangent.load.abs();
        let level = (self.level() + side * change).min(self.path.end);
        let step = self.correct_on_arc(Aim::on_arc(length, Some(level)), true);
        self.path.arc.as_mut()?.tangent = kept;
        step.ok()
    }
}
