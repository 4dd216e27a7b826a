//! The predictor and the corrector of one step, and its length by the contraction of Newton's method (Deuflhard, 2004).

use super::arc_chart::BEND;
use super::path_tangent::{OnPlane, PathTangent};
use super::{Aim, Continuation, GROWTH, REMEMBERED, SHORT, Step, TURN, Tracer};
use crate::analysis::solver::convergence::{self, Setback};
use crate::analysis::solver::newton::{Equilibrium, Iteration, Problem, StepFrom};
use crate::analysis::statics::guide::rebalance_context;
use crate::analysis::statics::pseudo_transient::STRIDE;
use crate::analysis::statics::stiffening::StiffnessHomotopy;
use crate::error::{Failure, Result};
use crate::math::{Real, lift};
use crate::model::State;
use crate::system::{Weights, largest_turn};

/// A step that turns less than this is not too long, however many tangents it took.
pub(super) const TINY_TURN: f64 = 1e-2;
/// The error that may remain with contact, in part lengths and radians. It is about that of the gaps.
const TOUCHING: f64 = 1e-9;

impl<T: Real> Tracer<'_, T> {
    /// `state` under the loads and in the model of another level.
    pub(super) fn at_level(&self, state: &State<T>, level: f64) -> Result<State<T>, Failure> {
        let mut other = match self.family {
            // Shorter steps would find no model either.
            Some(family) => family(state, level).map_err(|_| Failure::TooManySteps)?,
            None => state.clone(),
        };
        other.configuration.clock.set_level(level);
        Ok(other)
    }

    /// Finds the trial state.
    pub(super) fn correct(&mut self, aim: Aim) -> Result<Step, Setback> {
        match aim.level.filter(|_| self.path.arc.is_none()) {
            Some(level) => self.correct_at(level, aim.is_interim),
            None => self.correct_on_arc(aim, false),
        }
    }

    /// Newton's method at a fixed level, from the polynomial through the last states.
    pub(super) fn correct_at(&mut self, level: f64, is_interim: bool) -> Result<Step, Setback> {
        if self.family.is_some() {
            self.path.trial = self.at_level(&self.context.state, level)?;
        } else {
            let (trial, state) = (&mut self.path.trial, &self.context.state);
            trial.system.clone_from(&state.system);
            trial.configuration.clock = state.configuration.clock;
            trial.configuration.take_history(&state.configuration);
            trial.configuration.clock.set_level(level);
        }
        let Continuation {
            trial: State { system, configuration: trial }, predictor, forecast, fineness, ..
        } = self.path;
        let (newton, at) = (&mut self.context.newton, &self.context.state.configuration);
        newton.system.clone_from(system);
        let system = &system.0;
        if self.family.is_none() || predictor.has_trend() {
            trial.coordinates.copy_from_slice(predictor.predict(
                level,
                &mut trial.multipliers,
                &mut trial.stresses,
            ));
            system.kinematics.normalise(trial);
        }
        forecast.set(trial);
        // A state on the way needs only the accuracy from which the next is predicted well.
        let may_slacken = is_interim && !system.is_path_dependent() && !system.is_unilateral;
        let slack = if may_slacken {
            SHORT[0] * largest_turn(&at.poses, &trial.poses)
        } else if system.is_unilateral {
            TOUCHING
        } else {
            0.0
        };
        let tangents = newton.iterate(&mut StepFrom { poses: &at.poses, slack }, trial)?;
        let turn = largest_turn(&at.poses, &trial.poses);
        if turn > convergence::TURN {
            return Err(Failure::Diverged.into());
        }
        system.check_step(&at.poses, trial)?;
        // The tangents that a step of the right length takes. Contact points need more, since they open and close on the way.
        let easy = match newton.options.iteration {
            _ if at.is_rough => 30.0,
            _ if system.is_unilateral => 16.0,
            Iteration::Mixed => 5.0,
            Iteration::Plain => 8.0,
        };
        let aimed_turn = if system.is_path_dependent() && self.family.is_none() {
            GROWTH[1] * REMEMBERED / *fineness
        } else if at.is_rough {
            STRIDE
        } else {
            TURN
        };
        // Contact points that open or slip cost tangents, and may make a part jump, however short the step is.
        let least = if turn < TINY_TURN {
            GROWTH[0].recip()
        } else if system.is_unilateral {
            1.0
        } else {
            GROWTH[0]
        };
        let may_shrink = !system.is_unilateral || level - at.clock.level() > REMEMBERED * TINY_TURN;
        let growth = (easy / tangents as f64)
            .powf(1.5)
            .clamp(least, GROWTH[1])
            .min(aimed_turn / turn)
            .max(f64::from(!may_shrink));
        Ok(Step { length: level - at.clock.level(), growth, tangent: None })
    }

    /// Along the path tangent and back to the path, on the plane normal to it or at a fixed level. A step that `is_new_branch` may
    /// end where other motions are neutral.
    pub(super) fn correct_on_arc(&mut self, aim: Aim, is_new_branch: bool) -> Result<Step, Setback> {
        let Continuation { trial, forecast, narrowing, monitor, arc: Some(arc), .. } = self.path else {
            return Err(Failure::Diverged.into());
        };
        let (newton, from) = (&mut self.context.newton, &self.context.state.configuration);
        trial.clone_from(&self.context.state);
        let (system, at) = (&trial.system.0, &mut trial.configuration);
        let increment: Vec<_> = arc.tangent.unknowns.iter().map(|rate| lift(&(rate * aim.length))).collect();
        system.kinematics.displace(at, &increment);
        at.add_multipliers(&increment);
        for (stress, rate) in at.stresses.iter_mut().zip(&arc.tangent.stresses) {
            *stress += rate * aim.length;
        }
        at.clock.time = aim.level.unwrap_or(from.clock.time + arc.tangent.load * aim.length);
        forecast.set(at);
        let problem: &mut dyn Problem<T> =
            if aim.level.is_some() { &mut Equilibrium } else { &mut OnPlane::new(&arc.metric, &arc.tangent) };
        newton.iterate(problem, at)?;
        system.check_step(&from.poses, at)?;
        let reactions = newton.gauge_reactions();
        if is_new_branch || reactions.iter().any(|&force| force != 0.0) {
            newton.sort_gauges(at, Weights::stiffness(&at.stresses));
            let mut gauges = newton.regularisation.gauges.iter().zip(&reactions);
            if gauges.any(|(gauge, &force)| force != 0.0 && !gauge.is_held) {
                return Err(Failure::Diverged.into());
            } else if let Some(motion) = newton.driven_motion(at, &reactions) {
                return Err(system.runaway(at, &motion).into());
            }
        }
        // Beside a bifurcation, round-off swamps the tangent with the critical mode. The path itself goes straight through.
        let is_near_critical = *narrowing > 0 || monitor.is_near_critical();
        if is_near_critical && !is_new_branch && arc.is_far_from_fold() && forecast.has_held(system, from, at)
        {
            return Ok(Step { length: aim.length, growth: GROWTH[1], tangent: Some(arc.tangent.clone()) });
        }
        let mut tangent = PathTangent::at(newton, at)?;
        tangent.normalise(&arc.metric, arc.metric.dot(&tangent, &arc.tangent));
        let bend = arc.bend(&tangent, (at.clock.time - from.clock.time) / aim.length);
        Ok(Step { length: aim.length, growth: BEND / bend, tangent: Some(tangent) })
    }

    /// Where a limp rod is about to be pulled taut, takes one step that is a whole path of a stiffer model. Returns its level. If it
    /// fails, the state is as before.
    pub(super) fn step_stiffened(&mut self, target: f64, longest: f64) -> Result<Option<f64>> {
        let (system, at) = (&self.context.state.system.0, &self.context.state.configuration);
        if self.path.arc.is_some() || self.family.is_some() || system.limp_parts().next().is_none() {
            return Ok(None);
        }
        let [level, _] = self.reach(target, longest);
        let Some(homotopy) = StiffnessHomotopy::for_step(system, at, &at.at_level(level)) else {
            return Ok(None);
        };
        let (guide, origin) = (&*self.guide, self.path.origin);
        self.context.or_as_before(&mut |context| {
            homotopy.take(context)?;
            rebalance_context(context).map_err(|cause| context.give_up(cause))?;
            let mut path = Continuation { origin, ..Continuation::from_rest(context) };
            let known = context.newton.record.critical_points.len();
            Tracer::new(&mut path, context, &mut guide.clone()).run(level)?;
            homotopy.remove(context, guide)?;
            // A chain has one shape under tension, however the stiffer rod has buckled or snapped on the way there.
            let taut = homotopy.taut_parts(&context.state);
            context.newton.record.forget_critical_points(known, &|part| taut.contains(&part));
            Ok(())
        })?;
        self.guide.review(self.context)?;
        self.path.begin(self.context);
        Ok(Some(level))
    }
}
