//! Predictor-corrector continuation (Allgower and Georg, Numerical Continuation Methods, 1990).
//!
//! Every path of equilibria goes through it. The parameter is the clock's level: the load factor, the fraction of the held loads, or
//! that of a change of the inputs. With a [`Family`], the model itself changes with that level. A step is measured by the parameter
//! or, with an [`ArcChart`], by the length of the path.

pub(crate) mod arc_chart;
mod branching;
mod corrector;
mod critical;
mod jump;
mod monitor;
mod path_tangent;
mod predictor_test;
mod tracer;

use self::arc_chart::ArcChart;
use self::monitor::Monitor;
use self::path_tangent::PathTangent;
use self::predictor_test::Forecast;
pub(crate) use self::tracer::Tracer;
use crate::analysis::record::archive::Archive;
use crate::analysis::run::context::Context;
use crate::analysis::solver::convergence::Setback;
use crate::analysis::solver::newton::{Iteration, Options};
use crate::analysis::solver::predictor::Predictor;
use crate::error::Result;
use crate::math::Real;
use crate::model::State;

/// The rotation that a step aims at, in radians. Beyond it the predictor fails, and Newton's method may land on another branch.
const TURN: f64 = 0.8;
/// The longest step of the load where a law has variables or there is friction. Both follow a straight path in each step.
const REMEMBERED: f64 = 0.025;
/// The least and the most fraction of the parameter to which a critical point is narrowed down.
const SHORT: [f64; 2] = [1e-6, 2e-4];
/// The fraction of the parameter below which a step is not cut. A parameter below its square is the start.
const SHORTEST: f64 = 1e-9;
/// What is left of a step that is cut.
const CUT: f64 = 0.4;
/// The least and the most by which a step may grow.
const GROWTH: [f64; 2] = [0.7, 4.0];
/// A step that is aimed at a critical point stops short of it by this fraction of the way, and the next goes as far beyond it.
const STANDOFF: f64 = 0.04;
/// The most steps that a path may take unasked: from one row of a history to the next, or along an arc.
pub(super) const STEPS: usize = 20_000;

pub(crate) fn default_order(options: &Options) -> usize {
    if options.iteration == Iteration::Mixed { 6 } else { 0 }
}

/// A state's model at another level, with the same unknowns, and the state as it is carried over to that.
pub(crate) type Family<'a, T> = &'a dyn Fn(&State<T>, f64) -> Result<State<T>>;

/// What a path keeps from step to step.
#[derive(Clone)]
pub(crate) struct Continuation<T: Real> {
    pub step: f64,
    /// The level at which it ends, where the state is always checked.
    pub end: f64,
    /// One if the path starts under load, and zero if from rest. Fractions of the parameter count from minus this.
    origin: f64,
    /// Whether the parameter may soften the structure by itself, and not only through the stresses.
    may_soften: bool,
    /// Where a law has variables, steps are this many times shorter than they may be.
    pub fineness: f64,
    /// Up to this level, pseudo-transient continuation has been tried in vain.
    hopeless: f64,
    /// Whether the mesh has been made ready for a snap.
    may_coil: bool,
    /// Whether it has been pushed off an unstable equilibrium.
    is_perturbed: bool,
    /// While it closes in on a critical point: 2 before the step that stops short of it, and 1 before the one that passes it.
    narrowing: usize,
    /// The level that it had reached when it went back to a critical point.
    frontier: f64,
    predictor: Predictor<T>,
    monitor: Monitor,
    pub arc: Option<ArcChart>,
    trial: State<T>,
    forecast: Forecast<T>,
}

/// Where a step is to end.
#[derive(Clone, Copy)]
struct Aim {
    length: f64,
    /// None along an arc.
    level: Option<f64>,
    /// Whether its state is only one on the way, and no result.
    is_interim: bool,
}

impl Aim {
    fn on_arc(length: f64, level: Option<f64>) -> Self {
        Self { length, level, is_interim: false }
    }
}

/// A step that has led to the trial state, and may be accepted.
struct Step {
    length: f64,
    /// The factor by which the next may be longer.
    growth: f64,
    /// Along an arc, that at its end.
    tangent: Option<PathTangent>,
}

/// Why a step is not accepted.
enum Refusal {
    Failed(Setback),
    /// It passes a critical point, at this fraction of its length.
    Critical(f64),
    /// The path has gone back, or to another mesh, and the step starts anew.
    Restarted,
}

impl<Cause: Into<Setback>> From<Cause> for Refusal {
    fn from(cause: Cause) -> Self {
        Self::Failed(cause.into())
    }
}

impl<T: Real> Continuation<T> {
    /// From rest to the level one, with this first `step`.
    pub fn new(state: &State<T>, step: f64, order: usize) -> Self {
        Self {
            step,
            end: 1.0,
            origin: 0.0,
            may_soften: true,
            fineness: 1.0,
            hopeless: 0.0,
            may_coil: false,
            is_perturbed: false,
            narrowing: 0,
            frontier: 0.0,
            predictor: Predictor::new(order),
            monitor: Monitor::new(),
            arc: None,
            trial: state.clone(),
            forecast: Forecast::new(),
        }
    }

    /// From rest to the level one, in as few steps as will do.
    pub fn from_rest(context: &Context<T>) -> Self {
        Self::new(&context.state, 1.0, default_order(&context.newton.options))
    }

    /// From the context's equilibrium, with the fraction that has [passed](crate::system::Clock::passed) as the parameter.
    pub fn from_equilibrium(context: &Context<T>) -> Self {
        Self { origin: 1.0, ..Self::from_rest(context) }
    }

    /// A path aside of this one, which takes over what is known of the stability.
    pub fn aside(&self, context: &Context<T>, may_soften: bool) -> Self {
        let mut monitor = self.monitor.clone();
        monitor.level = 0.0;
        Self { may_soften, monitor, fineness: self.fineness, ..Self::from_equilibrium(context) }
    }

    /// Goes on from where a path [aside](Self::aside) has ended.
    pub fn rejoin(&mut self, aside: Self, context: &mut Context<T>) {
        self.begin(context);
        self.monitor = aside.monitor;
        self.monitor.level = context.state.time();
    }

    /// Starts the path at the context's state, or takes it up on a new mesh.
    pub fn begin(&mut self, context: &mut Context<T>) {
        self.monitor.forget();
        self.take_up(context);
    }

    /// The same, with what is known of the stability.
    pub fn take_up(&mut self, context: &mut Context<T>) {
        self.predictor.clear();
        self.trial.clone_from(&context.state);
        self.remember(&mut context.state);
    }

    /// Whether the last check found it stable.
    pub fn is_stable(&self) -> bool {
        self.monitor.is_stable
    }

    /// Whether `state` is one to report: not one on the way to a critical point, nor one before those that have been reported.
    pub fn is_shown(&self, state: &State<T>) -> bool {
        self.narrowing == 0 && (self.arc.is_some() || state.configuration.clock.level() > self.frontier)
    }

    /// Gives the predictor an accepted state, and changes the charts of its orientations where they need it.
    fn remember(&mut self, State { system, configuration: at }: &mut State<T>) {
        if at.is_rough || self.arc.is_some() {
            // A rough state's drift would be extrapolated too, and an arc has its tangent.
            self.predictor.clear();
        }
        let system = &system.0;
        self.predictor.push(at.clock.level(), &at.coordinates, (&at.multipliers, &at.stresses), |change| {
            system.layout.coordinate_size(change)
        });
        let (latest, mut differences) = self.predictor.history();
        if system.kinematics.change_charts(&mut at.coordinates, &mut differences) {
            latest[..at.coordinates.len()].copy_from_slice(&at.coordinates);
            system.kinematics.place(at);
        }
    }

    pub fn transfer(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        let at = &state.configuration;
        archive.hints(|archive| {
            archive.positive("step", &mut self.step)?;
            archive.number("hopeless", &mut self.hopeless)?;
            archive.number("frontier", &mut self.frontier)?;
            archive.flag("is_perturbed", &mut self.is_perturbed)?;
            archive.count("narrowing", &mut self.narrowing, 2)?;
            archive.positive("fineness", &mut self.fineness)
        })?;
        self.trial.clone_from(state);
        self.monitor.transfer(archive, at)?;
        if let Some(arc) = &mut self.arc {
            return arc.transfer(archive, state);
        }
        if !self
            .predictor
            .transfer(archive, at.coordinates.len() + 6 * (at.multipliers.len() + at.stresses.len()))?
        {
            self.remember(&mut state.clone());
        }
        Ok(())
    }
}
