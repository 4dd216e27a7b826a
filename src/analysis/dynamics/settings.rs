//! The settings of a run in time.

use super::time_path::TimePath;
use crate::analysis::integrator::{GeneralizedAlpha, Scheme, TimeIntegrator};
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::newton::{Iteration, Options};
use crate::error::{Result, positive, require};
use crate::limits;
use crate::math::{Real, recast};
use crate::model::system::Clock;
use crate::model::{RodId, State, System};

/// A dynamic analysis, from consistent initial accelerations and reactions.
#[derive(Clone, Debug)]
pub struct Dynamics<T: Real = f64> {
    pub(crate) step: f64,
    pub(crate) end: f64,
    pub(crate) scheme: Scheme<T>,
    pub(crate) accuracy: f64,
    pub(crate) is_adaptive: bool,
    pub(crate) from_equilibrium: bool,
    start: Option<State<T>>,
    options: Options,
}

impl<T: Real> Dynamics<T> {
    /// From t = 0 to `end` with [`GeneralizedAlpha`], reporting every `step`. That is also the
    /// integrator's step, unless it has error control or a step must be cut back.
    pub fn new(step: f64, end: f64) -> Self {
        Self {
            step,
            end,
            scheme: Scheme::new(GeneralizedAlpha::default()),
            accuracy: 1e-6,
            is_adaptive: true,
            from_equilibrium: false,
            start: None,
            options: Options::default(),
        }
    }

    /// Chooses the integrator.
    #[must_use]
    pub fn integrator(self, integrator: impl TimeIntegrator) -> Self {
        self.scheme(Scheme::new(integrator))
    }

    /// [`integrator`](Self::integrator), for one chosen at run time.
    #[must_use]
    pub fn scheme(self, scheme: Scheme<T>) -> Self {
        Self { scheme, ..self }
    }

    /// Sets the error that error control allows in a step, in rod lengths and radians; 1e-6 by default.
    #[must_use]
    pub fn accuracy(self, accuracy: f64) -> Self {
        Self { accuracy, ..self }
    }

    /// Turns error control off, so that every integrator takes the reported step.
    #[must_use]
    pub fn fixed_steps(self) -> Self {
        Self { is_adaptive: false, ..self }
    }

    /// Starts from the static equilibrium under the loads of t = 0 and those that are
    /// [released](crate::model::Schedule::release), with the model's initial velocities.
    #[must_use]
    pub fn from_equilibrium(self) -> Self {
        Self { from_equilibrium: true, ..self }
    }

    /// Starts, at t = 0, from the poses and velocities of a state. It may be of another model with
    /// the same rods and bodies. A rod that states no mesh takes that of the state.
    #[must_use]
    pub fn from_state(self, state: &State<T>) -> Self {
        Self { start: Some(state.clone()), ..self }
    }

    /// As [`Statics::tolerance`](crate::analysis::Statics::tolerance).
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.tolerance = Some(tolerance);
        self
    }

    /// Chooses the mixed iteration or plain Newton.
    #[must_use]
    pub fn iteration(mut self, iteration: Iteration) -> Self {
        self.options.iteration = iteration;
        self
    }

    /// The number of steps that are reported. The last may be shorter.
    pub(crate) fn steps(&self) -> f64 {
        (self.end / self.step - 1e-6).ceil().max(1.0)
    }
}

impl<T: Real> Analysis<T> for Dynamics<T> {
    fn start(&self, system: &System<T>) -> Result<Run<T>> {
        if const { T::PARTS == 1 } {
            recast(start_real(&recast(self.clone()), &recast(system.clone())))
        } else {
            self.start_any(system)
        }
    }
}

#[inline(never)]
fn start_real(dynamics: &Dynamics, system: &System) -> Result<Run> {
    dynamics.start_any(system)
}

impl<T: Real> Dynamics<T> {
    pub(crate) fn without_tolerance(mut self) -> Self {
        self.options.tolerance = None;
        self
    }

    /// With `parts` steps in the place of each.
    pub(crate) fn divided(self, parts: usize) -> Self {
        Self { step: self.step / parts as f64, ..self }
    }

    fn start_any(&self, system: &System<T>) -> Result<Run<T>> {
        self.options.check()?;
        positive("analysis.step", self.step)?;
        positive("analysis.end", self.end)?;
        positive("analysis.accuracy", self.accuracy)?;
        require(self.steps() <= limits::STEPS as f64, "analysis.step", || {
            format!("gives {:.1e} steps, and at most {} are allowed", self.steps(), limits::STEPS)
        })?;
        self.scheme.0.check().map_err(|error| error.within("analysis"))?;
        system.0.require_inertia("dynamics")?;
        if self.from_equilibrium {
            system.0.require_support()?;
        }
        let mesh = |rod: RodId| {
            self.start.as_ref().filter(|start| rod.0 < start.system.0.legs.len())?.system.0.division(rod)
        };
        let system = &system.divided(mesh)?;
        let mut state = system.initial_state();
        let at = &mut state.configuration;
        if let Some(start) = &self.start {
            let layout =
                |system: &System<T>| system.0.parts.iter().map(|part| part.nodes.end).collect::<Vec<_>>();
            require(layout(start.system()) == layout(system), "analysis.start", || {
                "is a state of other rods or bodies".into()
            })?;
            at.velocities.clone_from(&start.configuration.velocities);
            system.0.set_poses(at, &start.configuration.poses);
        }
        at.clock = Clock { is_dynamic: true, ..Clock::START };
        at.accelerations = vec![nalgebra::Vector6::zeros(); at.poses.len()];
        let path = TimePath::new(Self { start: None, ..self.clone() }, &system.0, at);
        Ok(Run::new(state, self.options, path))
    }
}
