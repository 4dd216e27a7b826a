//! The settings of a run in time.

use super::plan::{Plan, moving};
use super::stiff_accuracy::is_stiffly_accurate;
use super::time_path::TimePath;
use super::timetable::halvings_for_turns;
use super::timing::{HALVINGS, Pace, Timing};
use crate::analysis::integrator::{GeneralizedAlpha, Scheme, TimeIntegrator};
use crate::analysis::record::counts::Record;
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::newton::{Iteration, Options};
use crate::error::{Result, positive, require};
use crate::limits;
use crate::math::Real;
use crate::model::{State, System};
use crate::system::Request;

/// What halving the step gains for a method of order five.
const TIGHTER: f64 = 32.0;

/// A dynamic analysis, from consistent initial accelerations and reactions.
///
/// It keeps an [energy balance](crate::analysis::EnergyBalance), and chooses what is not stated: the mesh of a rod,
/// and the integrator with its steps. For that it tries out the run, and aims at 1% of the motion.
#[derive(Clone, Debug)]
pub struct Dynamics<T: Real = f64> {
    pub(crate) timing: Timing<T>,
    start: Option<State<T>>,
    options: Options,
}

impl<T: Real> Dynamics<T> {
    /// From t = 0 to `end`, reporting every `step`. It takes that step with [`GeneralizedAlpha`] where that is good
    /// enough. Else it divides the step, or turns to [`Conserving`](crate::analysis::integrator::Conserving).
    pub fn new(step: f64, end: f64) -> Self {
        let timing = Timing {
            step,
            end,
            scheme: Scheme::new(GeneralizedAlpha::default()),
            is_chosen: true,
            pace: Pace::default(),
            least_halvings: 0,
            accuracy: 1e-6,
            is_adaptive: true,
            from_equilibrium: false,
        };
        Self { timing, start: None, options: Options::default() }
    }

    /// Chooses the integrator. It takes the reported step, unless it has error control, a history needs a shorter one,
    /// or a step fails.
    #[must_use]
    pub fn integrator(self, integrator: impl TimeIntegrator) -> Self {
        self.scheme(Scheme::new(integrator))
    }

    /// [`integrator`](Self::integrator), for one chosen at run time.
    #[must_use]
    pub fn scheme(mut self, scheme: Scheme<T>) -> Self {
        self.timing.scheme = scheme;
        self.stated()
    }

    /// Sets the error that error control allows in a step, in rod lengths and radians; 1e-6 by default.
    #[must_use]
    pub fn accuracy(mut self, accuracy: f64) -> Self {
        self.timing.accuracy = accuracy;
        self
    }

    /// Turns error control off, so that every integrator takes the reported step.
    #[must_use]
    pub fn fixed_steps(mut self) -> Self {
        self.timing.is_adaptive = false;
        self.stated()
    }

    /// Starts from the static equilibrium under the loads of t = 0 and those that are
    /// [released](crate::model::Schedule::release), with the model's initial velocities.
    #[must_use]
    pub fn from_equilibrium(mut self) -> Self {
        self.timing.from_equilibrium = true;
        self
    }

    /// Starts, at t = 0, from the poses, velocities and internal variables of a state. It may be of another model with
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

    /// Starts the same run again with half the step and twice the elements, to tell the error of the one that has
    /// come to `state` with this `record`.
    ///
    /// # Errors
    /// Those of [`start`](Analysis::start). A run [from a state](Self::from_state) has no finer start.
    pub fn start_finer(&self, state: &State<T>, record: &Record) -> Result<Run<T>> {
        require(self.start.is_none(), "analysis.start", || {
            "is a state, which no finer mesh can start from".into()
        })?;
        let mut finer = self.clone().without_tolerance();
        // Steps that failures have cut would be cut to the same size again.
        let is_cut = record.rejected > 0 && self.timing.stride().is_low_order;
        let parts = if is_cut { 2 * record.accepted.div_ceil(record.steps.max(1)) } else { 1 };
        finer.timing.pace.halvings = parts.max(record.divisions).next_power_of_two().ilog2() as usize + 1;
        finer.timing.accuracy /= TIGHTER;
        finer.start_on(moving(&state.system().halved()?), false)
    }

    /// The same run on `system`, with each report's step halved so often if the steps are ours to choose. None if that would
    /// be no finer, as it is with a new mesh.
    #[cfg(feature = "io")]
    pub(crate) fn start_refined(
        &self,
        (system, is_new): (&System<T>, bool),
        halvings: usize,
    ) -> Option<Result<Run<T>>> {
        let mut finer = self.clone();
        let is_controlled = self.timing.is_adaptive && !self.timing.stride().is_low_order;
        let has_open_steps = self.timing.is_chosen || is_controlled;
        if has_open_steps {
            finer.timing.pace.halvings = halvings;
            finer.timing.is_adaptive &= !is_controlled;
        }
        (has_open_steps || is_new).then(|| finer.start_on(moving(system), false))
    }

    /// With the integrator that it has, and its steps as they are.
    pub(crate) fn stated(mut self) -> Self {
        self.timing.is_chosen = false;
        self
    }
}

#[cfg(feature = "io")]
impl Dynamics {
    /// The same settings for another scalar, whose `scheme` is the same integrator.
    pub(crate) fn lifted<T: Real>(&self, scheme: Scheme<T>) -> Dynamics<T> {
        let Timing {
            step,
            end,
            scheme: _,
            is_chosen,
            pace,
            least_halvings,
            accuracy,
            is_adaptive,
            from_equilibrium,
        } = self.timing;
        let timing = Timing {
            step,
            end,
            scheme,
            is_chosen,
            pace,
            least_halvings,
            accuracy,
            is_adaptive,
            from_equilibrium,
        };
        Dynamics { timing, start: None, options: self.options }
    }
}

impl<T: Real> Analysis<T> for Dynamics<T> {
    #[inline(never)]
    fn start(&self, system: &System<T>) -> Result<Run<T>> {
        let Some(start) = &self.start else {
            let is_mesh_open = system.0.has_unstated_mesh();
            return self.start_on(moving(&system.for_motion()?.refinable_below(2)?), is_mesh_open);
        };
        let system = &system.for_motion()?.meshed_like(&start.system)?;
        let mut state = moving(system);
        system.0.take_over((&start.system.0, &start.configuration), &mut state.configuration)?;
        self.start_on(state, false)
    }
}

impl<T: Real> Dynamics<T> {
    pub(crate) fn without_tolerance(mut self) -> Self {
        self.options.tolerance = None;
        self
    }

    /// With `parts` steps in the place of each.
    pub(crate) fn divided(mut self, parts: usize) -> Self {
        self.timing.step /= parts as f64;
        self
    }

    fn start_on(&self, state: State<T>, is_mesh_open: bool) -> Result<Run<T>> {
        let (timing, system) = (&self.timing, &state.system.0);
        self.options.check()?;
        positive("analysis.step", timing.step)?;
        positive("analysis.end", timing.end)?;
        positive("analysis.accuracy", timing.accuracy)?;
        require(timing.steps() <= limits::STEPS as f64, "analysis.step", || {
            format!("gives {:.1e} steps, and at most {} are allowed", timing.steps(), limits::STEPS)
        })?;
        timing.scheme.0.check().map_err(|error| error.within("analysis"))?;
        if let Some(owner) = system.owner_of_variables() {
            require(!timing.is_adaptive || timing.stride().is_low_order, "analysis.integrator", || {
                format!(
                    "cannot control the error of the internal variables of {owner}, which advance with order two at best; \
                     leave it out, or set `adaptive = false`"
                )
            })?;
        }
        system.admit(&Request::Dynamics {
            start: &state.configuration,
            from_equilibrium: timing.from_equilibrium,
            from_state: self.start.is_some(),
            is_stiffly_accurate: !(system.is_unilateral || system.properties.sticks_and_slips)
                || is_stiffly_accurate(&timing.scheme),
        })?;
        let mut timing = timing.clone();
        if timing.is_chosen {
            timing.least_halvings =
                halvings_for_turns(system, timing.step.min(timing.end), timing.end).min(HALVINGS);
        }
        let plan = Plan::new(TimePath::new(timing, &state), &state, is_mesh_open);
        Ok(Run::new("dynamic", state, self.options, plan))
    }
}
