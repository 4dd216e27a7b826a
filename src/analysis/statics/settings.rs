//! Equilibrium as the load factor runs from 0 to 1.

use super::companion::{Follower, LONGEST, solve_trial};
use super::continuation::{Continuation, STEPS, Tracer, default_order};
use super::guide::Guide;
use super::preload::preload;
use super::pseudo_transient::Branch;
use crate::analysis::accuracy::control::Control;
use crate::analysis::accuracy::target::{Accuracy, is_stated};
use crate::analysis::record::archive::Archive;
use crate::analysis::run::context::{Context, Stepper, at_rest};
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::newton::{Equilibrium, Iteration, Options};
use crate::analysis::solver::predictor;
use crate::discrete::{Input, Transition};
use crate::error::{Failure, Result, count, require};
use crate::limits;
use crate::math::Real;
use crate::model::{State, System};
use crate::system::Request;
use crate::warning::{Warning, WarningKind};

/// A static analysis. It finds the equilibrium that the structure would come to rest in, and warns when it
/// passes a critical point on the way.
///
/// It refines the mesh of every rod that states none, and estimates the error of any mesh; see
/// [`Record::error_estimate`](crate::analysis::Record::error_estimate).
#[derive(Clone, Debug, Default)]
pub struct Statics {
    steps: Option<usize>,
    order: Option<usize>,
    options: Options,
    branch: Option<Branch>,
    pub(crate) accuracy: Accuracy,
    is_unjudged: bool,
    /// Whether it only leads to the equilibrium of another analysis.
    pub(crate) is_preliminary: bool,
    /// The load factors to report after t = 0, if they must be those of another run.
    pub(crate) stops: Vec<f64>,
}

impl Statics {
    /// With automatic load steps, each of them reported, and the default tolerance.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reports this many equal steps. The solver still divides a step that is too long.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Stops iterating when no entry of the residual exceeds `tolerance`, as the paper does. The
    /// default needs no units: it stops when the nodes are within 1e-11 rod lengths and radians of
    /// the root, or as near as round-off lets them come.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.tolerance = Some(tolerance);
        self
    }

    /// Sets the relative error of the displacements that a mesh of our choosing must reach; 1e-3 by
    /// default. The stress resultants must reach ten times that.
    #[must_use]
    pub fn mesh_accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: Accuracy(accuracy), ..self }
    }

    /// Chooses what happens where a perfect structure buckles. The default is [`Branch::Stable`], but in a spinning frame
    /// [`Branch::Primary`].
    #[must_use]
    pub fn branch(self, branch: Branch) -> Self {
        Self { branch: Some(branch), ..self }
    }

    /// Chooses the mixed iteration or plain Newton.
    #[must_use]
    pub fn iteration(mut self, iteration: Iteration) -> Self {
        self.options.iteration = iteration;
        self
    }

    /// Sets the highest order of extrapolation from past steps; 0 starts from the last step, which
    /// is plain Newton's default.
    #[must_use]
    pub fn predictor(self, order: usize) -> Self {
        Self { order: Some(order), ..self }
    }
}

impl<T: Real> Analysis<T> for Statics {
    #[inline(never)]
    fn start(&self, system: &System<T>) -> Result<Run<T>> {
        self.options.check()?;
        self.accuracy.check()?;
        self.steps.map_or(Ok(()), |steps| count("analysis.steps", steps, limits::STEPS))?;
        let order = self.order.unwrap_or(default_order(&self.options));
        require(order <= predictor::ORDER, "analysis.predictor", || {
            format!("must be from 0 to {}", predictor::ORDER)
        })?;

        require(self.branch != Some(Branch::All), "analysis.branch", || {
            "only an arc-length analysis traces all branches".into()
        })?;

        let first = system.refinable()?;
        let state = at_rest(&first.with_cuts(&first.0.cuts_for_anchors())?);
        state.system.0.admit(&Request::Statics(&state.configuration))?;
        let guide = Guide {
            branch: Branch::chosen(self.branch, &system.0),
            is_result: !self.is_preliminary,
            control: (!self.is_unjudged).then(|| Control::new(self.accuracy, &system.0)),
        };
        let path = Continuation::new(&state, self.steps.map_or(LONGEST, |steps| 1.0 / steps as f64), order);
        Ok(Run::new(
            "static",
            state,
            self.options,
            Loading { steps: self.steps, stops: self.stops.clone(), path, guide, unasked: 0 },
        ))
    }
}

impl Statics {
    /// Without the error estimate, for a comparison that has a reference of its own.
    pub(crate) fn unjudged(self) -> Self {
        Self { is_unjudged: true, ..self }
    }

    pub(crate) fn without_tolerance(mut self) -> Self {
        self.options.tolerance = None;
        self
    }

    /// The equilibrium after the first `taken` of so many equal load steps, each from the one before, by Newton's method alone.
    pub(crate) fn undivided(&self, system: &System, [taken, steps]: [usize; 2]) -> Result<State> {
        let mut context = Context::new(at_rest(system), Options { is_unguarded: true, ..self.options });
        context.newton.regularisation.hold_freedoms(&system.0);
        for step in 1..=taken {
            let at = &mut context.state.configuration;
            at.clock.time = step as f64 / steps as f64;
            context
                .newton
                .iterate(&mut Equilibrium, at)
                .map_err(|setback| setback.cause.at(at.clock.time))?;
            system.0.kinematics.change_charts(&mut at.coordinates, &mut []);
            system.0.kinematics.place(at);
            system.0.commit(at);
        }
        Ok(context.state)
    }
}

#[derive(Clone)]
struct Loading<T: Real> {
    steps: Option<usize>,
    stops: Vec<f64>,
    path: Continuation<T>,
    guide: Guide,
    /// The automatic steps since the last row of a history.
    unasked: usize,
}

/// Whether a better mesh might not have snapped, and end far from here. After a free choice of side it might anyway.
fn has_snapped_on_stated_mesh<T: Real>(context: &Context<T>) -> bool {
    let (system, record) = (&context.state.system.0, &context.newton.record);
    record.has_warning(WarningKind::Snap)
        && !record.has_warning(WarningKind::Branched)
        && (0..system.layout.chains()).any(|segment| is_stated(system, segment))
}

impl<T: Real> Loading<T> {
    /// Goes from the equilibrium under the present inputs to that under new ones, at the same t. If it fails, the state is as before.
    fn pass(&mut self, context: &mut Context<T>, inputs: &[Input<T>]) -> Result<()> {
        let system = &context.state.system.0;
        let may_soften = !inputs.iter().all(Input::is_stiffening)
            || system.properties.has_active_set
            || system.is_unilateral;
        let mut aside = self.path.aside(context, may_soften);
        context.or_as_before(&mut |context| {
            context.take(inputs, Transition::Static(context.state.time()))?;
            context.state.configuration.clock.passed = Some(0.0);
            aside.take_up(context);
            Tracer::new(&mut aside, context, &mut self.guide)
                .go_on(1.0, &mut |context| context.passed.push(context.state.clone()))
        })?;
        context.state.configuration.clock.passed = None;
        if context.state.system.0.is_lagging() {
            context.take(&[], Transition::None)?;
        }
        self.path.rejoin(aside, context);
        Ok(())
    }
}

impl<T: Real> Stepper<T> for Loading<T> {
    fn begin(&mut self, context: &mut Context<T>) -> Result<()> {
        if let Some(control) =
            self.guide.control.as_mut().filter(|_| context.state.system.0.needs_trial_runs())
        {
            (*control, self.path.fineness) = solve_trial(context, control, self.guide.branch)?;
        }
        preload(context, &mut self.guide)?;
        self.path.begin(context);
        Ok(())
    }

    fn is_finished(&self, context: &Context<T>) -> bool {
        context.state.time() >= 1.0
    }

    fn step(&mut self, context: &mut Context<T>) -> Result<bool> {
        let (done, from) = (context.newton.record.steps, context.state.time());
        let stop = self.stops.get(done).copied().or(self.steps.map(|steps| (done + 1) as f64 / steps as f64));
        let mut tracer = Tracer::new(&mut self.path, context, &mut self.guide);
        let is_reported = match stop {
            Some(stop) => tracer.step(stop, f64::INFINITY)?,
            None if self.unasked >= STEPS => return Err(context.give_up(Failure::TooManySteps)),
            None => tracer.step(1.0, LONGEST)? || tracer.path.is_shown(&tracer.context.state),
        };
        self.unasked = if context.has_reached_row(from) { 0 } else { self.unasked + 1 };
        if let Some(control) = self.guide.control.as_mut().filter(|_| context.state.time() >= 1.0) {
            if has_snapped_on_stated_mesh(context) {
                let reference_mesh = context.state.system().reference()?;
                let mut fine =
                    Follower::new(context, &reference_mesh, self.guide.branch, self.path.fineness)?;
                control.follow(
                    &context.state,
                    fine.as_mut().map(|fine| fine.reach(1.0, 1.0)).transpose()?.flatten(),
                );
            }
            control.conclude(context);
        }
        Ok(is_reported)
    }

    fn steer(&mut self, context: &mut Context<T>, inputs: &[Input<T>]) -> Result<()> {
        self.pass(context, inputs)?;
        if context.state.system.0.needs_trial_runs() && self.guide.control.take().is_some() {
            // Its trial run was of another path.
            context.newton.record.error_estimate = None;
            context.newton.record.warn(Warning::unjudged_path());
        }
        if self.is_finished(context) {
            self.guide
                .control
                .iter()
                .filter(|control| control.is_fresh())
                .for_each(|control| control.conclude(context));
        }
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Stepper<T>> {
        Box::new(self.clone())
    }

    fn progress(&self, context: &Context<T>) -> f64 {
        context.state.time()
    }

    fn transfer(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        archive.setting("static.steps", self.steps.unwrap_or(0) as f64)?;
        self.guide.control.iter_mut().try_for_each(|control| control.transfer(archive, state))?;
        self.path.transfer(archive, state)
    }
}
