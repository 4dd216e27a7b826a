//! The length of a path as its parameter: pseudo-arclength continuation (Keller, 1977; Riks, 1979).

use nalgebra::Vector6;

use super::path_tangent::{Metric, OnPlane, PathTangent};
use super::predictor_test::nears_critical_point;
use crate::analysis::record::archive::Archive;
use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::{Equilibrium, Newton, Problem};
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::statics::guide::Guide;
use crate::error::{Failure, Result, misfit, require};
use crate::math::{Real, lift, max_abs};
use crate::model::State;
use crate::system::{Assembly, Configuration};

/// The angle by which the path's direction should change in a step, and the largest rotation or displacement in part lengths.
pub(super) const BEND: f64 = 0.1;
/// The largest fraction of the load factor in a step, so that there is a curve to plot.
pub(super) const LOAD: f64 = 0.05;
/// The whole load weighs at least as much as this motion, in part lengths. A bar that hangs moves less, and what
/// Newton's method leaves of its swing would bend every step.
const LEAST_MOTION: f64 = 1e-5;

/// Where a path leaves a bifurcation with its next step.
#[derive(Clone)]
pub(crate) enum Turnoff {
    /// To whichever side of this mode is stable.
    Either(Vec<f64>),
    /// To the side of this mode.
    Along(Vec<f64>),
    /// Back to the branch that its own has met.
    Rejoin,
}

#[derive(Clone)]
pub(crate) struct ArcChart {
    end: f64,
    pub(super) metric: Metric,
    pub(super) tangent: PathTangent,
    /// The nodes' share of the path's length, and the largest load factor on it. Their ratio weights the load factor.
    travelled: f64,
    pub highest: f64,
    pub(super) is_rising: bool,
    /// The last step that was not aimed at a critical point.
    pub(super) cruise: f64,
    /// While it closes in on a turn of the load: whether that is a bifurcation, and no limit point.
    pub(super) fold: Option<bool>,
    /// Whether it has turned off the branch that it started on.
    pub(super) is_secondary: bool,
    pub turnoff: Option<Turnoff>,
}

impl ArcChart {
    /// For a path to the load factor `end`.
    pub fn new<T: Real>(system: &Assembly<T>, end: f64) -> Self {
        Self {
            end,
            metric: Metric::new(system, 0.0),
            tangent: PathTangent::zero(system),
            travelled: 0.0,
            highest: 0.0,
            is_rising: true,
            cruise: 1.0,
            fold: None,
            is_secondary: false,
            turnoff: None,
        }
    }

    /// Takes the first tangent, which sets the weight of the load.
    pub fn set_out<T: Real>(&mut self, context: &mut Context<T>) -> Result<()> {
        let (newton, State { system, configuration: at }) = (&mut context.newton, &context.state);
        newton.regularisation.anchor(&system.0, at, Restraint::Held);
        self.metric = Metric::new(&system.0, 0.0);
        self.tangent = PathTangent::at(newton, at).map_err(|cause| context.give_up(cause))?;
        let rate = self.metric.nodal(&self.tangent.unknowns, &self.tangent.unknowns).sqrt();
        require(self.tangent.unknowns.iter().flatten().any(|&x| x != 0.0), "analysis", || {
            "has no path to follow: at t = 0 no load is rising".into()
        })?;
        self.weigh_load(rate);
        Ok(())
    }

    /// Takes the tangent anew, in the direction of the last one, after the state or the mesh has changed.
    pub(super) fn take_up<T: Real>(
        &mut self,
        newton: &mut Newton<T>,
        at: &Configuration<T>,
    ) -> Result<(), Failure> {
        newton.regularisation.anchor(&newton.system.0, at, Restraint::Held);
        self.metric = Metric::new(&newton.system.0, self.metric.load);
        let mut tangent = PathTangent::at(newton, at)?;
        tangent.normalise(&self.metric, self.metric.dot(&tangent, &self.tangent));
        self.tangent = tangent;
        Ok(())
    }

    /// Makes a unit of the load factor count as this motion.
    fn weigh_load(&mut self, motion: f64) {
        self.metric.load = motion.max(LEAST_MOTION / self.end).powi(2);
        self.tangent.normalise(&self.metric, 1.0);
    }

    /// Whether the first tangent pulls on a motion that is held as neutral.
    pub fn drives_a_mechanism<T: Real>(&self, Context { newton, state, .. }: &mut Context<T>) -> bool {
        newton.regularisation.anchor(&state.system.0, &state.configuration, Restraint::Held);
        let response = self.increment(self.end / self.tangent.load);
        newton.driven_by(&state.configuration.at_level(self.end), &response).is_some()
    }

    fn increment<T: Real>(&self, length: f64) -> Vec<Vector6<T>> {
        self.tangent.unknowns.iter().map(|rate| lift(&(rate * length))).collect()
    }

    /// Whether the load has a fair share of the tangent.
    pub(super) fn is_far_from_fold(&self) -> bool {
        self.fold.is_none() && self.tangent.load.abs() * self.metric.load.sqrt() > 0.5
    }

    /// That of the path so far.
    pub(super) fn length(&self) -> f64 {
        self.highest * self.metric.load.sqrt()
    }

    pub(super) fn longest_step<T: Real>(&self, state: &State<T>) -> f64 {
        let motion = max_abs(state.system.0.layout.twist_sizes(&self.tangent.unknowns, 0));
        (BEND / motion).min(LOAD * self.end.max(state.time().abs()) / self.tangent.load.abs())
    }

    /// The angle by which a step turns the tangent, or twice that by which its chord leaves it. `slope` is the chord's load factor.
    pub(super) fn bend(&self, tangent: &PathTangent, slope: f64) -> f64 {
        let turn = self.metric.dot(&self.tangent, tangent).min(1.0).acos();
        max_abs([turn, 2.0 * (slope - self.tangent.load) * self.metric.load.sqrt()])
    }

    /// Whether a critical point is near `from`, beside a step of this length.
    pub(super) fn nears_critical_point<T: Real>(
        &self,
        newton: &mut Newton<T>,
        from: &Configuration<T>,
        length: f64,
    ) -> bool {
        let rates = newton.system.0.driven_rate(from).map(|rise| rise.stresses).unwrap_or_default();
        let driven: Vec<_> = rates.iter().map(|rate| rate * (self.tangent.load * length)).collect();
        newton.factor_held(from).is_ok()
            && nears_critical_point(newton, from, &self.increment(length), &driven)
    }

    /// Takes note of an accepted step, which ends with this tangent and load factor.
    pub(super) fn advance(&mut self, length: f64, tangent: PathTangent, time: f64, is_narrowing: bool) {
        self.travelled += length * self.metric.nodal(&self.tangent.unknowns, &self.tangent.unknowns).sqrt();
        (self.tangent, self.highest) = (tangent, self.highest.max(time.abs()));
        self.weigh_load(self.travelled / self.highest);
        self.fold = self.fold.filter(|_| is_narrowing);
    }

    /// Judges the mesh on the plane normal to the path, since at a limit point no fixed load would do. Returns whether it has changed.
    pub(super) fn review<T: Real>(&mut self, context: &mut Context<T>, guide: &mut Guide) -> Result<bool> {
        // At a bifurcation no plane would do either.
        let Some(control) = guide.control.as_mut().filter(|_| self.turnoff.is_none()) else {
            return Ok(false);
        };
        let (system, is_at_end) = (context.state.system.clone(), context.state.time() >= self.end);
        let has_changed = control.review(context, &mut |other| {
            let metric = Metric::new(&other.state.system.0, self.metric.load);
            let tangent = self.tangent.carried(&system.0, &other.state.system.0);
            let problem: &mut dyn Problem<T> =
                if is_at_end { &mut Equilibrium } else { &mut OnPlane::new(&metric, &tangent) };
            other
                .newton
                .iterate(problem, &mut other.state.configuration)
                .map(drop)
                .map_err(|setback| setback.cause)
        })?;
        if has_changed {
            self.tangent = self.tangent.carried(&system.0, &context.state.system.0);
            self.take_up(&mut context.newton, &context.state.configuration)
                .map_err(|cause| context.give_up(cause))?;
        }
        Ok(has_changed)
    }

    pub(super) fn transfer<T: Real>(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        let system = &state.system.0;
        if archive.is_restoring() {
            (self.tangent, self.metric) = (PathTangent::zero(system), Metric::new(system, 1.0));
        }
        archive.blocks("heading.unknowns", &mut self.tangent.unknowns)?;
        archive.blocks("heading.stresses", &mut self.tangent.stresses)?;
        archive.number("heading.load", &mut self.tangent.load)?;
        archive.positive("load_weight", &mut self.metric.load)?;
        archive.number("travelled", &mut self.travelled)?;
        archive.number("highest", &mut self.highest)?;
        archive.flag("is_rising", &mut self.is_rising)?;
        let mut fold = self.fold.map(f64::from);
        let mut rejoins = matches!(self.turnoff, Some(Turnoff::Rejoin));
        let mut mode =
            if let Some(Turnoff::Either(mode)) = &self.turnoff { mode.clone() } else { Vec::new() };
        archive.hints(|archive| {
            archive.positive("arc.cruise", &mut self.cruise)?;
            archive.optional("arc.fold", &mut fold)?;
            archive.flag("arc.is_secondary", &mut self.is_secondary)?;
            archive.flag("arc.rejoins", &mut rejoins)?;
            archive.list("arc.mode", &mut mode)
        })?;
        if ![0, 6 * system.layout.nodes()].contains(&mode.len()) {
            return Err(misfit("arc.mode"));
        }
        self.fold = fold.map(|fold| fold != 0.0);
        self.turnoff =
            if mode.is_empty() { rejoins.then_some(Turnoff::Rejoin) } else { Some(Turnoff::Either(mode)) };
        Ok(())
    }
}
