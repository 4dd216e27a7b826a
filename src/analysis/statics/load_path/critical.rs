//! What a load step does where it meets a limit point, a bifurcation or a mechanism.

use super::{GROWTH, LEAST, LoadPath, SHORT, loaded};
use crate::analysis::run::context::Context;
use crate::analysis::solver::convergence::Setback;
use crate::analysis::solver::newton::{Equilibrium, Newton};
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::statics::predictor_test::nears_critical_point;
use crate::analysis::statics::pseudo_transient::{Branch, Rest, continue_in_pseudo_time};
use crate::error::Failure;
use crate::math::{Real, max_abs};
use crate::system::{Assembly, Condition, Configuration, Notes, Occasion, Weights, twists_between};
use crate::warning::Warning;

/// Nearer to a critical point than this many times the round-off of the tangent, Newton's method fails.
const CLEAR_OF_ROUND_OFF: f64 = 1e3;
/// With contact, parts settle in the first step. If they are then unstable, it is cut to this, to tell whether they were from the start.
const FIRST: f64 = 2e-3;
/// The turn of a contact point's normal that a step aims at where a law has variables, in radians.
const SWING: f64 = 0.03;

/// Newton's method that converges with so few tangents has stayed near its start, and so has made no branch jump.
const DIRECT: usize = 3;

/// The fraction of the load factor that makes a step short.
fn short<T: Real>(system: &Assembly<T>) -> f64 {
    let noise = system.components().iter().map(|own| own.round_off / own.softest).fold(0.0, f64::max);
    (CLEAR_OF_ROUND_OFF * noise).clamp(SHORT[0], SHORT[1])
}

impl<T: Real> LoadPath<T> {
    /// Finds the trial state, and returns the factor by which the step may grow. A long step that meets
    /// anything critical is refused, since a shorter one may follow an imperfection round it.
    pub(super) fn attempt(
        &mut self,
        newton: &mut Newton<T>,
        at: &Configuration<T>,
        to: f64,
        branch: Branch,
    ) -> Result<f64, Setback> {
        let system = newton.system.clone();
        let is_short = to - at.clock.level() <= short(&system.0) * to || to <= LEAST;
        let refusal = || Err(Failure::Diverged.into());
        let growth = match self.solve(newton, at, to) {
            Err(Setback { cause: Failure::Diverged | Failure::Singular, .. })
                if is_short && to > self.hopeless =>
            {
                return self.jump(newton, at, to, branch);
            }
            outcome => outcome?,
        };
        // A law with variables remembers how one surface went over another.
        let swing = if at.internal.is_some() {
            system.0.unilaterals().map(|constraints| constraints.turn(&self.trial)).fold(0.0, f64::max)
        } else {
            0.0
        };
        let aim = SWING / self.fineness;
        if !is_short && (swing > 2.0 * aim || system.0.is(Condition::Missed, &self.trial)) {
            return refusal();
        }
        let (growth, reactions) = (growth.min(aim / swing), newton.gauge_reactions());
        let is_trusted = at.is_rough || (self.is_gentle && self.tangents <= DIRECT);
        if !is_trusted
            && !self.forecast.has_held(&system.0, at, &self.trial)
            && self.may_have_jumped(newton, at, to)
        {
            if !is_short {
                return refusal();
            } else if has_snapped(newton, at, &self.trial) {
                return self.jump(newton, at, to, branch);
            }
        }
        let is_due = if self.is_gentle {
            self.stability_check.has_changed(&system.0, &self.trial, 0.0)
        } else {
            to >= 1.0 || self.stability_check.is_due(&system.0, &self.trial, [at.clock.level(), to])
        };
        if (is_due || reactions.iter().any(|&force| force != 0.0))
            && starts_to_move(newton, &self.trial, &reactions)
        {
            let gauges = newton.regularisation.gauges.clone();
            let rest = continue_in_pseudo_time(
                newton,
                &mut self.trial,
                (!self.stability_check.is_off).then_some(branch),
            )?;
            if rest != Rest::Stable && system.0.is_unilateral && at.clock.level() == 0.0 && to > FIRST {
                newton.regularisation.gauges = gauges;
                return refusal();
            }
            newton
                .record
                .warn_all(system.0.inspect(&self.trial, &Occasion::Rest(at), &mut Notes::default()).warnings);
            self.note(newton, rest, branch, at.clock.level());
            return Ok(growth);
        }
        if is_due && self.stability_check.is_unstable(newton, &self.trial, to) {
            return if is_short { self.jump(newton, at, to, branch) } else { refusal() };
        }
        Ok(growth)
    }

    fn may_have_jumped(&self, newton: &mut Newton<T>, at: &Configuration<T>, to: f64) -> bool {
        let ahead = loaded(at, to);
        newton.residual(&ahead);
        let rise = newton.system.0.driven_rise(at, ahead.clock).map(|own| own.stresses);
        // The tendons that are taut must be those of the residual.
        let linearised = if newton.system.0.properties.has_active_set { &ahead } else { at };
        if newton.factor_static(linearised, Weights::stiffness(&at.stresses)).is_err() {
            return false;
        }
        let response = newton.solve().to_vec();
        nears_critical_point(newton, at, &response, &rise.unwrap_or_default())
    }

    /// Takes a short step by pseudo-transient continuation, and reports what it passed.
    fn jump(
        &mut self,
        newton: &mut Newton<T>,
        at: &Configuration<T>,
        to: f64,
        branch: Branch,
    ) -> Result<f64, Setback> {
        let (from, gauges) = (at.clock.level(), newton.regularisation.gauges.clone());
        self.trial = loaded(at, to);
        if let Some(part) = newton.system.0.lost_in_round_off(&loaded(at, 1.0)) {
            return Err(Failure::LostDigits { part: part.into() }.into());
        }
        let rest = continue_in_pseudo_time(
            newton,
            &mut self.trial,
            (!self.stability_check.is_off).then_some(branch),
        )
        .inspect_err(|_| {
            self.hopeless = if newton.is_cut_short { self.hopeless } else { to + SHORT[1] * to };
            newton.regularisation.gauges = gauges;
        })?;
        if rest != Rest::Unstable && from > 0.0 && has_snapped(newton, at, &self.trial) {
            let time = if at.clock.is_aside() { at.clock.time } else { 0.5 * (from + to) };
            newton.record.limit_points.extend((!at.clock.is_aside()).then_some(time));
            newton.record.warn(Warning::snap(time));
        }
        self.note(newton, rest, branch, from);
        Ok(GROWTH[1])
    }

    /// Goes on from the `centred` state of a rotor.
    pub(super) fn centre(&mut self, context: &mut Context<T>, centred: Configuration<T>) {
        context.newton.record.warn(Warning::supercritical(centred.clock.time));
        (context.state.configuration, self.stability_check.is_off) = (centred, true);
        self.begin(context);
    }

    /// Takes note that the trial state was reached by pseudo-transient continuation from the level `from`.
    fn note(&mut self, newton: &mut Newton<T>, rest: Rest, branch: Branch, from: f64) {
        let is_start = self.trial.clock.is_aside() || from == 0.0;
        let time = if from == 0.0 { 0.0 } else { self.trial.clock.time };
        match rest {
            Rest::Stable => {}
            Rest::Branched => newton.record.warn(Warning::branched(time)),
            Rest::Unstable if is_start || branch == Branch::Stable => {
                newton.record.warn(Warning::unstable(time))
            }
            Rest::Unstable => newton.record.warn(Warning::critical_point(self.stability_check.stable, time)),
        }
        self.stability_check.is_off |= rest == Rest::Unstable;
        self.stability_check.forget();
        if rest != Rest::Unstable {
            self.predictor.clear();
        }
    }
}

/// Whether a structure that went from `before` to `after` stays there when the load goes back.
fn has_snapped<T: Real>(newton: &mut Newton<T>, before: &Configuration<T>, after: &Configuration<T>) -> bool {
    let mut back = Configuration { clock: before.clock, ..after.clone() };
    let system = newton.system.clone();
    // A shape that is free to turn into another plane stays there too.
    let choices = newton.regularisation.choices(&system.0);
    let distance = |a: &Configuration<T>, b: &Configuration<T>| {
        let mut twists = twists_between(&a.poses, &b.poses);
        let is_free = |node: usize| choices[system.0.component_index(system.0.layout.owner(node))];
        (0..twists.len()).filter(|&node| is_free(node)).for_each(|node| twists[node].fill(0.0));
        max_abs(system.0.layout.twist_sizes(&twists, 0))
    };
    /// Less is the error of two roots that are one.
    const APART: f64 = 1e-6;
    newton.converge_values(&mut Equilibrium, &mut back, Restraint::Held).is_ok()
        && distance(before, &back) > distance(after, &back) + APART
}

/// Whether a motion that was held as neutral has ceased to be so, or is driven by the loads.
fn starts_to_move<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>, reactions: &[f64]) -> bool {
    let before = newton.regularisation.gauges.clone();
    newton.sort_gauges(at, Weights::stiffness(&at.stresses));
    let is_released =
        before.iter().zip(&newton.regularisation.gauges).any(|(old, new)| old.is_held && !new.is_held);
    is_released || newton.driven_motion(at, reactions).is_some()
}
