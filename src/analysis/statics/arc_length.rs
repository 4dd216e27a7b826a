//! Continuation through limit points and snap-back.

use nalgebra::Vector6;

use super::load_path::{STEPS, preload};
use super::stability::Watch;
use crate::analysis::record::checkpoint::Archive;
use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::at_rest;
use crate::analysis::run::context::{Context, Stepper};
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::newton::{Equilibrium, Newton, Options, Problem};
use crate::analysis::solver::steadying::FEEBLE;
use crate::error::{Failure, Result, count, positive, require};
use crate::limits;
use crate::math::max_abs;
use crate::model::System;
use crate::model::system::{Assembly, Configuration, Tangent};

/// The angle by which the path's direction should change in a step.
const BEND: f64 = 0.1;
/// The largest rotation, or displacement in part lengths, in a step.
const MOTION: f64 = 0.1;

/// An analysis that follows the equilibrium path by its length, so that the load factor may fall as
/// well as rise. It stops exactly at each limit point, and lists them in its
/// [`Record`](crate::analysis::Record).
#[derive(Clone, Debug)]
pub struct ArcLength {
    end: f64,
    steps: Option<usize>,
    options: Options,
}

impl Default for ArcLength {
    fn default() -> Self {
        Self { end: 1.0, steps: None, options: Options::default() }
    }
}

impl ArcLength {
    /// Follows the path until the load factor first reaches 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the load factor at which to stop.
    #[must_use]
    pub fn end(self, end: f64) -> Self {
        Self { end, ..self }
    }

    /// Stops after this many steps, if the end has not come by then.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// As [`Statics::tolerance`](crate::analysis::Statics::tolerance).
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.tolerance = Some(tolerance);
        self
    }
}

impl Analysis for ArcLength {
    fn start(&self, system: &System) -> Result<Run> {
        self.options.check()?;
        positive("analysis.end", self.end)?;
        self.steps.map_or(Ok(()), |steps| count("analysis.steps", steps, limits::STEPS))?;
        system.0.require_support()?;
        require(system.0.longest_load_step(0.0) >= self.end, "analysis.kind", || {
            "an arc-length analysis needs loads that vary smoothly with t; remove the history's rows".into()
        })?;
        let state = at_rest(system);
        let nodes = system.0.nodes() as f64;
        let path = Path {
            settings: self.clone(),
            metric: Metric {
                nodes: system.0.twist_weights().map(|w| w.component_mul(&w) / nodes).collect(),
                load: 0.0,
            },
            heading: Heading {
                unknowns: vec![Vector6::zeros(); system.0.pattern.widths.len()],
                stresses: state.configuration.stresses.clone(),
                load: 1.0,
            },
            step: 1.0,
            travelled: 0.0,
            highest: 0.0,
            is_rising: true,
            watch: Watch::new(),
        };
        Ok(Run::new(state, self.options, path))
    }
}

/// The squared weights that measure length along the path.
struct Metric {
    nodes: Vec<Vector6<f64>>,
    load: f64,
}

impl Metric {
    fn nodal(&self, a: &[Vector6<f64>], b: &[Vector6<f64>]) -> f64 {
        self.nodes.iter().zip(a).zip(b).map(|((weights, a), b)| weights.component_mul(a).dot(b)).sum()
    }

    fn dot(&self, a: &Heading, b: &Heading) -> f64 {
        self.nodal(&a.unknowns, &b.unknowns) + self.load * a.load * b.load
    }
}

/// The path's tangent.
struct Heading {
    unknowns: Vec<Vector6<f64>>,
    stresses: Vec<Vector6<f64>>,
    load: f64,
}

impl Heading {
    /// The rates by the load factor.
    fn at(newton: &mut Newton<f64>, at: &Configuration<f64>) -> Result<Self, Failure> {
        let (mut unknowns, mut stresses) = (Vec::new(), at.stresses.clone());
        load_response(newton, at, FEEBLE, &mut unknowns)?;
        newton.forces.stresses.fill(Vector6::zeros());
        newton.system.0.linearise_stresses(&newton.forces, &unknowns, &mut stresses);
        let is_finite = unknowns.iter().flatten().all(|x| x.is_finite());
        if is_finite { Ok(Self { unknowns, stresses, load: 1.0 }) } else { Err(Failure::Singular) }
    }

    /// Scales it to unit length, on the side of `forward`.
    fn normalise(&mut self, metric: &Metric, forward: f64) {
        let scale = metric.dot(self, self).sqrt().recip().copysign(forward);
        self.unknowns.iter_mut().chain(&mut self.stresses).for_each(|block| *block *= scale);
        self.load *= scale;
    }
}

/// Factors the tangent, and solves for the unknowns' rates by the load factor.
fn load_response(
    newton: &mut Newton<f64>,
    at: &Configuration<f64>,
    steadiness: f64,
    rates: &mut Vec<Vector6<f64>>,
) -> Result<(), Failure> {
    newton.factor_steadied(at, Tangent::stiffness(&at.stresses), steadiness)?;
    rates.resize(newton.forces.residual.len(), Vector6::zeros());
    newton.system.0.residual_rate(at, &mut newton.forces, rates);
    newton.factors.solve(rates);
    Ok(())
}

/// Equilibrium on the plane normal to the heading, with the load factor as one more unknown.
struct OnPlane<'a> {
    path: &'a Path,
    response: Vec<Vector6<f64>>,
    change: f64,
}

impl Problem<f64> for OnPlane<'_> {
    fn factor(
        &mut self,
        newton: &mut Newton<f64>,
        at: &Configuration<f64>,
        steadiness: f64,
    ) -> Result<(), Failure> {
        load_response(newton, at, steadiness, &mut self.response)
    }

    fn correct(&mut self, increment: &mut [Vector6<f64>]) {
        let Path { metric, heading, .. } = self.path;
        self.change = -metric.nodal(&heading.unknowns, increment)
            / (metric.nodal(&heading.unknowns, &self.response) + metric.load * heading.load);
        increment.iter_mut().zip(&self.response).for_each(|(sum, rate)| *sum += rate * self.change);
    }

    fn apply(&mut self, system: &Assembly<f64>, at: &mut Configuration<f64>, increment: &[Vector6<f64>]) {
        system.displace(at, increment);
        at.clock.time += self.change;
    }
}

struct Path {
    settings: ArcLength,
    metric: Metric,
    heading: Heading,
    step: f64,
    /// The nodes' share of the path's length, and the largest load factor on it. Their ratio
    /// weights the load factor.
    travelled: f64,
    highest: f64,
    is_rising: bool,
    watch: Watch,
}

/// A converged step that is not yet accepted.
struct Trial {
    step: f64,
    at: Configuration<f64>,
    heading: Heading,
}

impl Path {
    /// A step along the heading and back to the path; at the load factor `end`, if given.
    fn attempt(
        &self,
        newton: &mut Newton<f64>,
        from: &Configuration<f64>,
        step: f64,
        end: Option<f64>,
    ) -> Result<Trial, Failure> {
        let (system, mut at) = (newton.system.clone(), from.clone());
        let increment: Vec<_> = self.heading.unknowns.iter().map(|rate| rate * step).collect();
        system.0.displace(&mut at, &increment);
        at.add_multipliers(&increment);
        at.stresses.iter_mut().zip(&self.heading.stresses).for_each(|(stress, rate)| *stress += rate * step);
        at.clock.time = end.unwrap_or(from.clock.time + self.heading.load * step);
        let problem: &mut dyn Problem<f64> = if end.is_some() {
            &mut Equilibrium
        } else {
            &mut OnPlane { path: self, response: Vec::new(), change: 0.0 }
        };
        newton.iterate(problem, &mut at).map_err(|setback| setback.cause)?;
        system.0.crossed_half_turn(&from.poses, &at.poses).map_or(Ok(()), |kink| Err(Failure::from(kink)))?;
        let mut heading = Heading::at(newton, &at)?;
        heading.normalise(&self.metric, self.metric.dot(&heading, &self.heading));
        Ok(Trial { step, at, heading })
    }

    /// The angle by which a step turns the heading, or twice that by which its chord leaves it.
    fn bend(&self, from: &Configuration<f64>, trial: &Trial) -> f64 {
        let missed = (trial.at.clock.time - from.clock.time) / trial.step - self.heading.load;
        max_abs([
            self.metric.dot(&self.heading, &trial.heading).min(1.0).acos(),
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
        let (mut other, size) = ((0.0, self.heading.load), (trial.heading.load - self.heading.load).abs());
        for _ in 0..20 {
            let (step, slope) = (trial.step, trial.heading.load);
            if slope.abs() <= 1e-5 * size || other.1 * slope > 0.0 {
                break;
            }
            trial =
                self.attempt(newton, from, (other.0 * slope - step * other.1) / (slope - other.1), None)?;
            other = if trial.heading.load * slope < 0.0 { (step, slope) } else { (other.0, 0.5 * other.1) };
        }
        Ok(trial)
    }

    /// A step that bends little and stops at a limit point or at the end. Says if it is a limit point.
    fn propose(
        &mut self,
        newton: &mut Newton<f64>,
        from: &Configuration<f64>,
    ) -> Result<(Trial, bool), Failure> {
        let mut trial = self.attempt(newton, from, self.step, None)?;
        let bend = self.bend(from, &trial);
        if bend > 2.5 * BEND || bend.is_nan() {
            return Err(Failure::Diverged);
        }
        let mut is_limit = (trial.heading.load > 0.0) != self.is_rising;
        if is_limit {
            trial = self.locate(newton, from, trial)?;
        }
        let (start, end) = (from.clock.time, self.settings.end);
        if trial.at.clock.time > end * (1.0 - 1e-9) {
            let step = trial.step * (end - start) / (trial.at.clock.time - start);
            (trial, is_limit) = (self.attempt(newton, from, step, Some(end))?, false);
        }
        self.step *= (BEND / bend).clamp(0.5, 2.0);
        Ok((trial, is_limit))
    }
}

impl Stepper<f64> for Path {
    fn begin(&mut self, context: &mut Context<f64>) -> Result<()> {
        preload(context)?;
        let at = &context.state.configuration;
        self.heading = Heading::at(&mut context.newton, at).map_err(|cause| context.give_up(cause))?;
        self.metric.load = self.metric.nodal(&self.heading.unknowns, &self.heading.unknowns);
        require(self.metric.load > 0.0, "analysis", || {
            "has no path to follow: at t = 0 no load is rising that moves anything".into()
        })?;
        self.heading.normalise(&self.metric, 1.0);
        self.step = 0.02 * self.settings.end / self.heading.load;
        Ok(())
    }

    fn is_finished(&self, context: &Context<f64>) -> bool {
        context.state.time() >= self.settings.end
            || self.settings.steps.is_some_and(|steps| context.newton.record.steps >= steps)
    }

    fn step(&mut self, context: &mut Context<f64>) -> Result<bool> {
        let (from, done) = (context.state.time(), context.newton.record.steps);
        let (newton, system, at) =
            (&mut context.newton, &context.state.system.0, &mut context.state.configuration);
        if done >= self.settings.steps.unwrap_or(STEPS) {
            return Err(Failure::TooManySteps.at(from));
        }
        let motion = max_abs(system.twist_sizes(&self.heading.unknowns, 0));
        self.step = self
            .step
            .min(MOTION / motion)
            .min(0.05 * self.settings.end.max(from.abs()) / self.heading.load.abs());
        let mut cuts = 0;
        let (trial, is_limit) = loop {
            match self.propose(newton, at) {
                Ok(found) => break found,
                Err(cause) if cuts == 25 => return Err(context.give_up(cause)),
                Err(_) => {
                    (self.step, cuts, newton.record.rejected) =
                        (0.4 * self.step, cuts + 1, newton.record.rejected + 1)
                }
            }
        };
        newton.record.accepted += 1;
        self.travelled +=
            trial.step * self.metric.nodal(&self.heading.unknowns, &self.heading.unknowns).sqrt();
        (*at, self.heading) = (trial.at, trial.heading);
        system.change_charts(&mut at.coordinates, &mut []);
        system.place(at);
        let t = at.clock.time;
        self.highest = self.highest.max(t.abs());
        self.metric.load = (self.travelled / self.highest).powi(2);
        self.heading.normalise(&self.metric, 1.0);
        if is_limit {
            newton.record.limit_points.push(t);
            (self.is_rising, self.watch.is_off) = (!self.is_rising, true);
        } else if self.watch.is_unstable(newton, at, t, t >= self.settings.end) {
            newton.record.warnings.push(Warning::CriticalPoint { after: self.watch.stable, before: t });
            self.watch.is_off = true;
        }
        // Between limit points the path is unstable as a matter of course, but its end is an answer.
        if t >= self.settings.end
            && !newton.record.limit_points.is_empty()
            && Watch::new().is_unstable(newton, at, t, true)
        {
            newton.record.warn(Warning::Unstable { time: t });
        }
        Ok(true)
    }

    fn progress(&self, context: &Context<f64>) -> f64 {
        let by_steps =
            self.settings.steps.map_or(0.0, |steps| context.newton.record.steps as f64 / steps as f64);
        by_steps.max(self.highest / self.settings.end)
    }

    fn transfer(&mut self, archive: &mut Archive, _: &Configuration<f64>) -> Result<()> {
        archive.blocks("heading.unknowns", &mut self.heading.unknowns)?;
        archive.blocks("heading.stresses", &mut self.heading.stresses)?;
        archive.number("heading.load", &mut self.heading.load)?;
        archive.positive("load_weight", &mut self.metric.load)?;
        archive.positive("step", &mut self.step)?;
        archive.number("travelled", &mut self.travelled)?;
        archive.number("highest", &mut self.highest)?;
        archive.flag("is_rising", &mut self.is_rising)?;
        self.watch.transfer(archive)
    }
}
