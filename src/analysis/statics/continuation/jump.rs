//! Where the path breaks off, the structure snaps, buckles or falls to rest by pseudo-transient continuation.

use super::monitor::Crossing;
use super::{GROWTH, Refusal, SHORT, Step, Tracer};
use crate::analysis::record::critical::CriticalKind;
use crate::analysis::solver::convergence::GROWING;
use crate::analysis::solver::newton::Equilibrium;
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::solver::shift_invert::to_flat;
use crate::analysis::statics::pseudo_transient::{
    Branch, Rest, STRIDE, continue_in_pseudo_time, offer_gauges,
};
use crate::analysis::statics::stability::{NEUTRAL, check_stability};
use crate::error::Failure;
use crate::math::Real;
use crate::model::State;
use crate::system::{Configuration, Notes, Occasion, Weights, twists_between};
use crate::warning::Warning;

/// With contact, parts settle in the first step. If they are then unstable, it is cut to this, to tell whether they were from the start.
const FIRST: f64 = 2e-3;

impl<T: Real> Tracer<'_, T> {
    /// Lets the trial state go to rest, where a motion that was held is driven.
    pub(super) fn let_fall(&mut self) -> Result<(), Refusal> {
        let is_located = self.path.monitor.is_near_critical()
            || self.path.trial.configuration.clock.level() - self.level() < SHORT[1] * self.scale();
        let (newton, at) = (&mut self.context.newton, &self.context.state.configuration);
        let State { system, configuration: trial } = &mut self.path.trial;
        let gauges = newton.regularisation.gauges.clone();
        let rest =
            continue_in_pseudo_time(newton, trial, self.path.monitor.is_stable.then_some(self.guide.branch))?;
        let is_first = at.clock.level() + self.path.origin == 0.0 && trial.clock.level() > FIRST;
        if matches!(rest, Rest::Branched | Rest::Unstable) && system.0.is_unilateral && is_first {
            newton.regularisation.gauges = gauges;
            return Err(Failure::Diverged.into());
        }
        newton.record.warn_all(system.0.inspect(trial, &Occasion::Rest(at), &mut Notes::default()).warnings);
        let mut level = trial.clock.level();
        if matches!(rest, Rest::Branched | Rest::Unstable) && is_located {
            let mode = to_flat(&system.0, &twists_between(&at.poses, &trial.poses));
            level = self.level();
            self.record(CriticalKind::Bifurcation, level, &mode);
        }
        self.note_rest(rest, level);
        Ok(())
    }

    /// Takes a short step to the level `to` by pseudo-transient continuation, and records what it has passed. `unstable` is a
    /// margin that has fallen through zero, with the level where it has.
    pub(super) fn jump(&mut self, to: f64, unstable: Option<(f64, Crossing)>) -> Result<Step, Refusal> {
        if self.mesh_for_snap() {
            return Err(Refusal::Restarted);
        }
        let (from, gauges) = (self.level(), self.context.newton.regularisation.gauges.clone());
        self.path.trial = self.at_level(&self.context.state, to)?;
        let (newton, at) = (&mut self.context.newton, &self.context.state.configuration);
        newton.system.clone_from(&self.path.trial.system);
        if let Some(part) = newton.system.0.lost_in_round_off(&at.at_level(self.path.end)) {
            return Err(Failure::LostDigits { part: part.into() }.into());
        }
        let is_bifurcation = unstable.as_ref().is_some_and(|(_, crossing)| crossing.is_smooth());
        let (critical, mode) =
            unstable.map(|(level, crossing)| (level, crossing.mode)).unwrap_or_else(|| {
                let softest = check_stability(newton, at, &[]).softest;
                if softest.margin < NEUTRAL {
                    offer_gauges(newton, &softest.shape);
                }
                (from.midpoint(to), softest.shape)
            });
        let branch = self.path.monitor.is_stable.then_some(self.guide.branch);
        let rest = continue_in_pseudo_time(newton, &mut self.path.trial.configuration, branch).inspect_err(
            |_| {
                if !newton.is_cut_short {
                    self.path.hopeless = to + SHORT[1] * (to + self.path.origin);
                }
                newton.regularisation.gauges = gauges;
            },
        )?;
        // What leans the structure to one side is too little to have been followed.
        let rest = if is_bifurcation && rest == Rest::Leaned { Rest::Branched } else { rest };
        let is_under_way = from + self.path.origin > 0.0;
        let has_branched = is_under_way && matches!(rest, Rest::Branched | Rest::Unstable);
        if has_branched {
            self.record(CriticalKind::Bifurcation, critical, &mode);
        }
        if rest != Rest::Unstable && is_under_way && self.has_snapped() {
            let clock = self.context.state.configuration.clock;
            self.context.newton.record.warn(Warning::snap(if clock.is_aside() {
                clock.time
            } else {
                critical
            }));
            if !has_branched {
                self.record(CriticalKind::LimitPoint, critical, &mode);
            } else if !clock.is_aside() {
                self.context.newton.record.limit_points.push(critical);
            }
        }
        self.note_rest(rest, critical);
        Ok(Step { length: to - from, growth: GROWTH[1], tangent: None })
    }

    /// Takes note that the trial state was reached by pseudo-transient continuation, from the level `critical` on.
    fn note_rest(&mut self, rest: Rest, critical: f64) {
        let (clock, record) = (self.context.state.configuration.clock, &mut self.context.newton.record);
        let is_start = clock.is_aside() || clock.time == 0.0;
        let time = if is_start { clock.time } else { critical };
        match rest {
            Rest::Branched => record.warn(Warning::branched(time)),
            Rest::Unstable if clock.is_aside() => {}
            Rest::Unstable if is_start || self.guide.branch == Branch::Stable => {
                record.warn(Warning::unstable(time))
            }
            Rest::Unstable => record.warn(Warning::critical_point(clock.time, self.path.trial.time())),
            Rest::Stable | Rest::Leaned => {}
        }
        if rest != Rest::Stable
            && self.path.frontier > critical
            && self.guide.branch == Branch::Stable
            && !clock.is_aside()
        {
            // That state may have been reported.
            record.warn(Warning::unstable(self.path.frontier));
        }
        self.path.is_perturbed |= matches!(rest, Rest::Branched | Rest::Leaned);
        self.path.monitor.is_stable &= rest != Rest::Unstable;
        self.path.monitor.forget();
        self.path.narrowing = 0;
        if rest != Rest::Unstable {
            self.path.predictor.clear();
        }
    }

    /// The equilibrium near `state`, and whether it is stable.
    fn balanced(&mut self, mut state: State<T>) -> Option<(Configuration<T>, bool)> {
        let newton = &mut self.context.newton;
        let ahead = std::mem::replace(&mut newton.system, state.system);
        // What was held as neutral at the critical point may not be so here.
        let gauges = newton.regularisation.gauges.clone();
        if gauges.iter().take(newton.system.0.freedoms().len()).any(|gauge| gauge.is_held) {
            newton.sort_gauges(&state.configuration, Weights::stiffness(&state.configuration.stresses));
        }
        let outcome = newton.converge_values(&mut Equilibrium, &mut state.configuration, Restraint::Held);
        let is_stable = outcome.ok().map(|_| check_stability(newton, &state.configuration, &[]).is_stable());
        (newton.system, newton.regularisation.gauges) = (ahead, gauges);
        Some((state.configuration, is_stable?))
    }

    /// Whether the structure stays in the trial state when the parameter goes back to before the critical point.
    pub(super) fn has_snapped(&mut self) -> bool {
        let (level, system) =
            ((self.level() - SHORT[1] * self.scale()).max(0.0), self.path.trial.system.clone());
        let distance =
            |a: &Configuration<T>, b: &Configuration<T>| system.0.layout.distance(&a.poses, &b.poses);
        let is_far = distance(&self.context.state.configuration, &self.path.trial.configuration) > STRIDE;
        let Some((back, is_stable)) =
            self.at_level(&self.path.trial, level).ok().and_then(|state| self.balanced(state))
        else {
            return is_far;
        };
        let earlier = self.at_level(&self.context.state, level).ok().and_then(|state| self.balanced(state));
        let before = earlier.as_ref().map_or(&self.context.state.configuration, |(state, _)| state);
        let stays = distance(before, &back) > distance(&self.path.trial.configuration, &back) + GROWING;
        // What friction holds, or is free to turn into another plane, stays there too. So only a long way tells.
        let may_stay =
            system.0.properties.sticks_and_slips || self.context.newton.regularisation.has_choice(&system.0);
        stays && if may_stay { is_far } else { is_stable }
    }
}
