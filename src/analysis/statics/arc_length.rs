//! Pseudo-arclength continuation, through limit points and snap-back (Keller, 1977; Riks, 1979).

use super::arc_settings::ArcLength;
use super::guide::Guide;
use super::load_path::SHORT;
use super::load_path::{CUT, LoadPath, STEPS, default_order};
use super::path_tangent::{Metric, OnPlane, PathTangent};
use super::predictor_test::{Forecast, nears_critical_point};
use super::preload::preload;
use super::pseudo_transient::Branch;
use super::stability::StabilityCheck;
use crate::analysis::accuracy::control::Control;
use crate::analysis::record::archive::Archive;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::at_rest;
use crate::analysis::run::context::{Context, Stepper};
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::newton::{Equilibrium, Newton, Problem};
use crate::analysis::solver::regularisation::Restraint;
use crate::discrete::Input;
use crate::error::{Error, Failure, Result, count, positive, require};
use crate::limits;
use crate::math::max_abs;
use crate::model::{State, System};
use crate::system::{Configuration, Request, Weights};
use crate::warning::Warning;

/// The angle by which the path's direction should change in a step.
const BEND: f64 = 0.1;
/// The largest rotation, or displacement in part lengths, in a step.
const MOTION: f64 = 0.1;
/// The most that a step may turn out to bend.
const MOST_BEND: f64 = 2.5 * BEND;
/// The largest share of the load factor in a step, so that there is a curve to plot; and that in the first.
const LOAD: f64 = 0.05;
const FIRST_LOAD: f64 = 0.02;
/// The fraction of the last load under which a mechanism falls.
const FALLING_LOAD: f64 = 1e-3;
/// The whole load weighs at least as much as this motion, in part lengths. A bar that hangs moves less, and what
/// Newton's method leaves of its swing would bend every step.
const LEAST_MOTION: f64 = 1e-5;
/// The cuts that shorten a step 10¹⁶-fold.
const CUTS: usize = 40;
/// A limit point is found when the slope has fallen to this fraction, which leaves its square in the load.
const LEVEL: f64 = 1e-5;
const SEARCHES: usize = 20;
/// A step that ends within this fraction of the end goes on to it.
const AT_END: f64 = 1e-9;

impl Analysis for ArcLength {
    fn start(&self, system: &System) -> Result<Run> {
        self.options.check()?;
        self.accuracy.check()?;
        positive("analysis.end", self.end)?;
        self.steps.map_or(Ok(()), |steps| count("analysis.steps", steps, limits::STEPS))?;
        system.0.admit(&Request::ArcLength)?;
        require(system.0.longest_load_step(0.0) >= self.end, "analysis.kind", || {
            "an arc-length analysis needs loads that vary smoothly with t; remove the history's rows".into()
        })?;

        let state = at_rest(&system.refinable()?);
        let path = Path {
            settings: self.clone(),
            guide: Guide { branch: Branch::Primary, control: Some(Control::new(self.accuracy, &system.0)) },
            metric: Metric::new(&state.system.0, 0.0),
            path_tangent: PathTangent::zero(&state.system.0),
            step: 1.0,
            travelled: 0.0,
            highest: 0.0,
            is_rising: true,
            stability_check: StabilityCheck::new(),
        };
        Ok(Run::new("arc-length", state, self.options, path))
    }
}

#[derive(Clone)]
struct Path {
    settings: ArcLength,
    guide: Guide,
    metric: Metric,
    path_tangent: PathTangent,
    step: f64,
    /// The nodes' share of the path's length, and the largest load factor on it. Their ratio
    /// weights the load factor.
    travelled: f64,
    highest: f64,
    is_rising: bool,
    stability_check: StabilityCheck,
}

/// A converged step that is not yet accepted.
struct Trial {
    step: f64,
    at: Configuration<f64>,
    path_tangent: PathTangent,
    /// Whether it ended where the path tangent pointed.
    is_foreseen: bool,
}

impl Path {
    /// A step along the path tangent and back to the path; at the load factor `end`, if given.
    fn attempt(
        &self,
        newton: &mut Newton<f64>,
        from: &Configuration<f64>,
        step: f64,
        end: Option<f64>,
    ) -> Result<Trial, Failure> {
        let (system, mut at) = (newton.system.clone(), from.clone());
        let increment: Vec<_> = self.path_tangent.unknowns.iter().map(|rate| rate * step).collect();
        system.0.kinematics.displace(&mut at, &increment);
        at.add_multipliers(&increment);
        at.stresses
            .iter_mut()
            .zip(&self.path_tangent.stresses)
            .for_each(|(stress, rate)| *stress += rate * step);
        at.clock.time = end.unwrap_or(from.clock.time + self.path_tangent.load * step);
        let mut forecast = Forecast::new();
        forecast.set(&at);
        let problem: &mut dyn Problem<f64> = if end.is_some() {
            &mut Equilibrium
        } else {
            &mut OnPlane::new(&self.metric, &self.path_tangent)
        };
        newton.iterate(problem, &mut at).map_err(|setback| setback.cause)?;
        system.0.check_step(&from.poses, &at)?;
        let reactions = newton.gauge_reactions();
        if reactions.iter().any(|&force| force != 0.0) {
            newton.sort_gauges(&at, Weights::stiffness(&at.stresses));
            let is_released = newton
                .regularisation
                .gauges
                .iter()
                .zip(&reactions)
                .any(|(gauge, &force)| force != 0.0 && !gauge.is_held);
            if is_released {
                return Err(Failure::Diverged);
            }
            newton
                .driven_motion(&at, &reactions)
                .map_or(Ok(()), |motion| Err(system.0.runaway(&at, &motion)))?;
        }
        let mut path_tangent = PathTangent::at(newton, &at)?;
        path_tangent.normalise(&self.metric, self.metric.dot(&path_tangent, &self.path_tangent));
        Ok(Trial { step, is_foreseen: forecast.has_held(&system.0, from, &at), at, path_tangent })
    }

    /// The angle by which a step turns the path tangent, or twice that by which its chord leaves it.
    fn bend(&self, from: &Configuration<f64>, trial: &Trial) -> f64 {
        let missed = (trial.at.clock.time - from.clock.time) / trial.step - self.path_tangent.load;
        max_abs([
            self.metric.dot(&self.path_tangent, &trial.path_tangent).min(1.0).acos(),
            2.0 * missed * self.metric.load.sqrt(),
        ])
    }

    /// Shortens a step that passed a limit point to end on it, by the Illinois method.
    fn locate(
        &self,
        newton: &mut Newton<f64>,
        from: &Configuration<f64>,
        mut trial: Trial,
    ) -> Result<Trial, Failure> {
        let (mut other, size) =
            ((0.0, self.path_tangent.load), (trial.path_tangent.load - self.path_tangent.load).abs());
        for _ in 0..SEARCHES {
            let (step, slope) = (trial.step, trial.path_tangent.load);
            if slope.abs() <= LEVEL * size || other.1 * slope > 0.0 {
                break;
            }
            trial =
                self.attempt(newton, from, (other.0 * slope - step * other.1) / (slope - other.1), None)?;
            other =
                if trial.path_tangent.load * slope < 0.0 { (step, slope) } else { (other.0, 0.5 * other.1) };
        }
        Ok(trial)
    }

    fn may_have_jumped(&self, newton: &mut Newton<f64>, from: &Configuration<f64>) -> bool {
        let increment: Vec<_> = self.path_tangent.unknowns.iter().map(|rate| rate * self.step).collect();
        let rates = newton.system.0.driven_rate(from).map(|own| own.stresses).unwrap_or_default();
        let active: Vec<_> = rates.iter().map(|rate| rate * (self.path_tangent.load * self.step)).collect();
        !self.stability_check.is_off
            && newton.factor_static(from, Weights::stiffness(&from.stresses)).is_ok()
            && nears_critical_point(newton, from, &increment, &active)
    }

    /// Judges the mesh on the plane normal to the path, since at a limit point no fixed load would do.
    fn review(&mut self, context: &mut Context<f64>, is_at_end: bool) -> Result<()> {
        let (Some(control), system) = (&mut self.guide.control, context.state.system.clone()) else {
            return Ok(());
        };
        let (path_tangent, load) = (&self.path_tangent, self.metric.load);
        let has_changed = control.review(context, &mut |other| {
            let (metric, path_tangent) = (
                Metric::new(&other.state.system.0, load),
                path_tangent.carried(&system.0, &other.state.system.0),
            );
            let problem: &mut dyn Problem<f64> =
                if is_at_end { &mut Equilibrium } else { &mut OnPlane::new(&metric, &path_tangent) };
            other
                .newton
                .iterate(problem, &mut other.state.configuration)
                .map(drop)
                .map_err(|setback| setback.cause)
        })?;
        if has_changed {
            let before = self.path_tangent.carried(&system.0, &context.state.system.0);
            self.take_path_tangent(context, load)?;
            self.path_tangent.normalise(&self.metric, self.metric.dot(&self.path_tangent, &before));
            self.stability_check.forget();
        }
        Ok(())
    }

    fn take_path_tangent(&mut self, context: &mut Context<f64>, load_weight: f64) -> Result<()> {
        let (newton, system, at) =
            (&mut context.newton, &context.state.system.0, &context.state.configuration);
        newton.regularisation.anchor(system, at, Restraint::Held);
        self.metric = Metric::new(system, load_weight);
        self.path_tangent = PathTangent::at(newton, at).map_err(|cause| context.give_up(cause))?;
        Ok(())
    }

    /// Makes a unit of the load factor count as this motion.
    fn weigh_load(&mut self, motion: f64) {
        self.metric.load = motion.max(LEAST_MOTION / self.settings.end).powi(2);
        self.path_tangent.normalise(&self.metric, 1.0);
    }

    fn set_out(&mut self, context: &mut Context<f64>) -> Result<()> {
        self.take_path_tangent(context, 0.0)?;
        let rate = self.metric.nodal(&self.path_tangent.unknowns, &self.path_tangent.unknowns).sqrt();
        require(rate > 0.0, "analysis", || {
            "has no path to follow: at t = 0 no load is rising that moves anything".into()
        })?;
        self.weigh_load(rate);
        self.step = FIRST_LOAD * self.settings.end / self.path_tangent.load;
        Ok(())
    }

    /// Whether the first path tangent pulls on a motion that is held as neutral.
    fn drives_a_mechanism(&self, Context { newton, state, .. }: &mut Context<f64>) -> bool {
        let mut loaded = state.configuration.clone();
        loaded.clock.time = self.settings.end;
        let response: Vec<_> = self
            .path_tangent
            .unknowns
            .iter()
            .map(|rate| rate * (self.settings.end / self.path_tangent.load))
            .collect();
        newton.regularisation.anchor(&state.system.0, &state.configuration, Restraint::Held);
        newton.driven_by(&loaded, &response).is_some()
    }

    /// A mechanism falls under the least load, and has no path until it has.
    fn let_fall(&mut self, context: &mut Context<f64>) -> Result<()> {
        let (load, order) = (FALLING_LOAD * self.settings.end, default_order(&context.newton.options));
        LoadPath::new(&context.state.configuration, load, order).run(context, &mut self.guide, load)?;
        self.set_out(context)
    }

    /// A step that bends little and stops at a limit point or at the end. Says if it is a limit point.
    fn propose(
        &mut self,
        newton: &mut Newton<f64>,
        from: &Configuration<f64>,
    ) -> Result<(Trial, bool), Failure> {
        let mut trial = self.attempt(newton, from, self.step, None)?;
        let bend = self.bend(from, &trial);
        // Where something yields or slips, the path has a kink that no shorter step straightens.
        let is_kink = newton.system.0.is_path_dependent() && self.step < SHORT[0] * self.travelled;
        if (bend > MOST_BEND && !is_kink)
            || bend.is_nan()
            || (!trial.is_foreseen && self.may_have_jumped(newton, from))
        {
            return Err(Failure::Diverged);
        }
        let mut is_limit = (trial.path_tangent.load > 0.0) != self.is_rising;
        if is_limit {
            trial = self.locate(newton, from, trial)?;
        }
        let (start, end) = (from.clock.time, self.settings.end);
        if trial.at.clock.time > end * (1.0 - AT_END) {
            let step = trial.step * (end - start) / (trial.at.clock.time - start);
            (trial, is_limit) = (self.attempt(newton, from, step, Some(end))?, false);
        }
        self.step *= (BEND / bend).clamp(0.5, 2.0);
        Ok((trial, is_limit))
    }
}

impl Stepper<f64> for Path {
    fn begin(&mut self, context: &mut Context<f64>) -> Result<()> {
        preload(context, &mut self.guide)?;
        self.set_out(context)
    }

    fn is_finished(&self, context: &Context<f64>) -> bool {
        context.state.time() >= self.settings.end
            || self.settings.steps.is_some_and(|steps| context.newton.record.steps >= steps)
    }

    fn step(&mut self, context: &mut Context<f64>) -> Result<bool> {
        let (from, done) = (context.state.time(), context.newton.record.steps);
        if done == 0 && self.drives_a_mechanism(context) {
            return self.let_fall(context).map(|()| true);
        }
        let (newton, system, at) =
            (&mut context.newton, &context.state.system.0, &mut context.state.configuration);
        if done >= self.settings.steps.unwrap_or(STEPS) {
            return Err(Failure::TooManySteps.at(from));
        }
        let motion = max_abs(system.layout.twist_sizes(&self.path_tangent.unknowns, 0));
        self.step = self
            .step
            .min(MOTION / motion)
            .min(LOAD * self.settings.end.max(from.abs()) / self.path_tangent.load.abs());
        newton.count(Mechanism::ArcLengthStep, at);
        let mut cuts = 0;
        let (trial, is_limit) = loop {
            match self.propose(newton, at) {
                Ok(found) => break found,
                Err(cause) if cuts == CUTS => return Err(context.give_up(cause)),
                Err(cause) => {
                    self.step *= CUT;
                    cuts += 1;
                    newton.record.rejected += 1;
                    newton.record.work.count_with(Mechanism::StepCut, from, format_args!("; {cause}"));
                }
            }
        };
        newton.record.accepted += 1;
        self.travelled +=
            trial.step * self.metric.nodal(&self.path_tangent.unknowns, &self.path_tangent.unknowns).sqrt();
        let before = std::mem::replace(at, trial.at);
        self.path_tangent = trial.path_tangent;
        system.commit(at);
        system.kinematics.change_charts(&mut at.coordinates, &mut []);
        system.kinematics.place(at);
        let t = at.clock.time;
        self.highest = self.highest.max(t.abs());
        self.weigh_load(self.travelled / self.highest);
        let is_at_end = t >= self.settings.end;
        if is_limit {
            (self.is_rising, self.stability_check.is_off) = (!self.is_rising, true);
        } else if (is_at_end || self.stability_check.is_due(system, at, [from, t]))
            && self.stability_check.is_unstable(newton, at, t)
        {
            newton.record.warnings.push(Warning::critical_point(self.stability_check.stable, t));
            self.stability_check.is_off = true;
        }
        // Between limit points the path is unstable as a matter of course, but its end is an answer.
        if is_at_end
            && !newton.record.limit_points.is_empty()
            && StabilityCheck::new().is_unstable(newton, at, t)
        {
            newton.record.warn(Warning::unstable(t));
        }
        let is_last = is_at_end || self.settings.steps == Some(done + 1);
        let is_due = self
            .guide
            .control
            .as_mut()
            .is_some_and(|control| control.is_due(system, &before, at, t / self.settings.end));
        if is_due || is_limit || is_last {
            self.review(context, is_at_end)?;
        }
        context.newton.record.limit_points.extend(is_limit.then_some(context.state.time()));
        self.guide.control.iter().filter(|_| is_last).for_each(|control| control.conclude(context));
        Ok(true)
    }

    fn steer(&mut self, _: &mut Context<f64>, _: &[Input<f64>]) -> Result<()> {
        Ok(())
    }

    fn admit_inputs(&self) -> Result<()> {
        Err(Error::invalid(
            "analysis.kind",
            "an arc-length run follows one path, so its inputs cannot change; use a static one",
        ))
    }

    fn duplicate(&self) -> Box<dyn Stepper<f64>> {
        Box::new(self.clone())
    }

    fn progress(&self, context: &Context<f64>) -> f64 {
        let by_steps =
            self.settings.steps.map_or(0.0, |steps| context.newton.record.steps as f64 / steps as f64);
        by_steps.max(self.highest / self.settings.end)
    }

    fn transfer(&mut self, archive: &mut Archive, state: &State) -> Result<()> {
        if self.path_tangent.unknowns.len() != state.system.0.layout.blocks()
            || self.path_tangent.stresses.len() != state.configuration.stresses.len()
        {
            self.path_tangent = PathTangent::zero(&state.system.0);
        }
        self.metric = Metric::new(&state.system.0, self.metric.load);
        self.guide.control.iter_mut().try_for_each(|control| control.transfer(archive, state))?;
        archive.blocks("heading.unknowns", &mut self.path_tangent.unknowns)?;
        archive.blocks("heading.stresses", &mut self.path_tangent.stresses)?;
        archive.number("heading.load", &mut self.path_tangent.load)?;
        archive.positive("load_weight", &mut self.metric.load)?;
        archive.positive("step", &mut self.step)?;
        archive.number("travelled", &mut self.travelled)?;
        archive.number("highest", &mut self.highest)?;
        archive.flag("is_rising", &mut self.is_rising)?;
        self.stability_check.transfer(archive, state.configuration.stresses.len())
    }
}
