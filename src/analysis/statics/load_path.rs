//! Follows equilibrium as a load factor rises, in steps of its own choosing.

use nalgebra::Vector6;

use super::stability::Watch;
use crate::analysis::record::checkpoint::Archive;
use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::Context;
use crate::analysis::solver::convergence::Setback;
use crate::analysis::solver::newton::{Iteration, Newton, Options, Problem};
use crate::analysis::solver::predictor::{Predictor, next_stop, next_time};
use crate::error::{Failure, Result};
use crate::math::Real;
use crate::model::system::{Assembly, Configuration};

/// The rotation that a step aims at, in radians. Beyond it the predictor fails, and Newton's method
/// may land on another branch.
const TURN: f64 = 0.8;
/// The share of the load factor to which a critical point is narrowed down.
const SHORT: f64 = 1e-3;
/// The most steps that one sweep of the load factor may take without being told to.
pub(crate) const STEPS: usize = 20_000;

pub(crate) fn default_order(options: &Options) -> usize {
    if options.iteration == Iteration::Mixed { 6 } else { 0 }
}

pub(crate) struct LoadPath<T: Real> {
    /// Before t = 0: the residual of the initial state, which fades as the loads of t = 0 are put on.
    imbalance: Option<Vec<Vector6<T>>>,
    step: f64,
    predictor: Predictor<T>,
    watch: Watch,
    trial: Configuration<T>,
}

/// Equilibrium with a share of an imbalance still allowed for.
struct Relaxing<'a, T>(&'a [Vector6<T>], f64);

impl<T: Real> Problem<T> for Relaxing<'_, T> {
    fn shift(&self, residual: &mut [Vector6<T>]) {
        residual.iter_mut().zip(self.0).for_each(|(sum, imbalance)| *sum -= imbalance * T::from(self.1));
    }
}

/// Brings the state into equilibrium with the loads of t = 0, and with its own stresses if it does
/// not start in its reference shape.
pub(crate) fn preload<T: Real>(context: &mut Context<T>) -> Result<()> {
    let at = &mut context.state.configuration;
    at.clock.preload = Some(1.0);
    if !context.newton.is_balanced(at) {
        at.clock.preload = Some(0.0);
        let imbalance = context.newton.residual(at).to_vec();
        at.stresses.clone_from(&context.newton.forces.stresses);
        let mut path = LoadPath::new(at, 1.0, default_order(&context.newton.options));
        path.imbalance = Some(imbalance);
        path.begin(context);
        for steps in 0.. {
            context.check_cancelled()?;
            if path.step(context, 1.0, 1.0)? {
                break;
            } else if steps == STEPS {
                return Err(context.give_up(Failure::TooManySteps));
            }
        }
    }
    context.state.configuration.clock.preload = None;
    Ok(())
}

fn level<T: Real>(at: &Configuration<T>) -> f64 {
    at.clock.preload.unwrap_or(at.clock.time)
}

impl<T: Real> LoadPath<T> {
    pub fn new(at: &Configuration<T>, step: f64, order: usize) -> Self {
        Self {
            imbalance: None,
            step,
            predictor: Predictor::new(order),
            watch: Watch::new(),
            trial: at.clone(),
        }
    }

    /// Starts the path at the context's state.
    pub fn begin(&mut self, context: &mut Context<T>) {
        self.remember(&context.state.system.0, &mut context.state.configuration);
    }

    /// Takes one step of at most `longest` toward `target`, cut back as far as it needs. Returns
    /// whether it got there.
    pub fn step(&mut self, context: &mut Context<T>, target: f64, longest: f64) -> Result<bool> {
        let (newton, system, at) =
            (&mut context.newton, &context.state.system.0, &mut context.state.configuration);
        let from = level(at);
        let row = if self.imbalance.is_some() { f64::INFINITY } else { system.longest_step(from) };
        let stop = next_stop(from, target, row);
        loop {
            let to = next_time(from, stop, self.step.min(longest));
            let setback = match self.attempt(newton, at, to) {
                Ok(growth) if self.passes_watch(newton, from, to, to >= 1.0 || to - from >= 0.999 * row) => {
                    // A step that was cut to fit says little about longer ones.
                    self.step = ((to - from) * growth).max(if growth >= 1.0 { self.step } else { 0.0 });
                    std::mem::swap(at, &mut self.trial);
                    self.remember(system, at);
                    newton.record.accepted += 1;
                    return Ok(to >= target);
                }
                Ok(_) => Failure::Diverged.into(),
                Err(setback) => setback,
            };
            newton.record.rejected += 1;
            // From rest the first increment is the linear response, and tells how far to cut.
            self.step = (to - from) * if from == 0.0 { (TURN / setback.turn).min(0.4) } else { 0.4 };
            if self.step < 1e-9 * from + 1e-30 || matches!(setback.cause, Failure::RoundOff { .. }) {
                return Err(context.give_up(setback.cause));
            }
        }
    }

    /// Solves for the trial state, and returns the factor by which the step may grow.
    fn attempt(&mut self, newton: &mut Newton<T>, at: &Configuration<T>, to: f64) -> Result<f64, Setback> {
        let (system, trial) = (newton.system.clone(), &mut self.trial);
        trial.clock = at.clock;
        *trial.clock.preload.as_mut().unwrap_or(&mut trial.clock.time) = to;
        trial.coordinates.copy_from_slice(self.predictor.predict(
            to,
            &mut trial.multipliers,
            &mut trial.stresses,
        ));
        system.0.normalise(trial);
        let expected = system.0.largest_motion(&at.poses, &trial.poses);
        let tangents =
            newton.iterate(&mut Relaxing(self.imbalance.as_deref().unwrap_or_default(), 1.0 - to), trial)?;
        let turn = system.0.largest_turn(&at.poses, &trial.poses);
        if turn > 2.5 * TURN {
            return Err(Failure::Diverged.into());
        }
        system
            .0
            .crossed_half_turn(&at.poses, &trial.poses)
            .map_or(Ok(()), |kink| Err(Failure::from(kink)))?;
        // Far more motion than the past steps foretold may be a leap over a limit point.
        let motion = system.0.largest_motion(&at.poses, &trial.poses);
        if expected > 1e-9 && motion > 2.5 * expected.max(1e-5) {
            if to - level(at) > SHORT * to {
                return Err(Failure::Diverged.into());
            } else if motion > 20.0 * expected && self.watch.largest > 5.0 {
                newton.record.warn(Warning::Snap { time: trial.clock.time });
            }
        }
        let easy = if newton.options.iteration == Iteration::Mixed { 5.0 } else { 8.0 };
        Ok((easy / tangents as f64).powf(1.5).clamp(0.7, 4.0).min(TURN / turn))
    }

    /// Refuses a long step over a critical point: a shorter one may follow an imperfection round it.
    fn passes_watch(&mut self, newton: &mut Newton<T>, from: f64, to: f64, must_look: bool) -> bool {
        if !self.watch.is_unstable(newton, &self.trial, to, must_look) {
            return true;
        }
        if to - from > SHORT * to && to > 1e-9 {
            return false;
        }
        self.watch.is_off = true;
        let is_start = self.imbalance.is_some() || to <= 1e-9;
        newton.record.warn(if is_start {
            Warning::Unstable { time: 0.0 }
        } else {
            Warning::CriticalPoint { after: self.watch.stable, before: to }
        });
        true
    }

    fn remember(&mut self, system: &Assembly<T>, at: &mut Configuration<T>) {
        self.predictor.push(level(at), &at.coordinates, (&at.multipliers, &at.stresses), |change| {
            system.coordinate_size(change)
        });
        let (latest, mut differences) = self.predictor.history();
        if system.change_charts(&mut at.coordinates, &mut differences) {
            latest[..at.coordinates.len()].copy_from_slice(&at.coordinates);
            system.place(at);
        }
    }

    pub fn transfer(&mut self, archive: &mut Archive, at: &Configuration<T>) -> Result<()> {
        archive.positive("step", &mut self.step)?;
        self.watch.transfer(archive)?;
        self.predictor
            .transfer(archive, at.coordinates.len() + 6 * (at.multipliers.len() + at.stresses.len()))
    }
}
