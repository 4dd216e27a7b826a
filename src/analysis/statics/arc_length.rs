//! The arc-length analysis, through limit points and snap-back.

use super::continuation::arc_chart::ArcChart;
use super::continuation::{Continuation, STEPS, Tracer};
use super::guide::Guide;
use super::preload::preload;
use super::pseudo_transient::Branch;
use crate::analysis::accuracy::control::Control;
use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::record::archive::Archive;
use crate::analysis::run::context::{Context, Stepper, at_rest};
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::newton::Options;
use crate::discrete::Input;
use crate::error::{Error, Failure, Result, count, positive, require};
use crate::limits;
use crate::model::{State, System};
use crate::system::Request;

/// The fraction of the last load under which a mechanism falls.
const FALLING_LOAD: f64 = 1e-3;

/// An analysis that follows the equilibrium path by its length, so that the load factor may fall as
/// well as rise. It stops at each limit point and bifurcation, and lists them in its
/// [`Record`](crate::analysis::Record).
#[derive(Clone, Debug)]
pub struct ArcLength {
    pub(super) end: f64,
    pub(super) steps: Option<usize>,
    pub(super) options: Options,
    accuracy: Accuracy,
    pub(crate) branch: Option<Branch>,
}

impl Default for ArcLength {
    fn default() -> Self {
        Self {
            end: 1.0,
            steps: None,
            options: Options::default(),
            accuracy: Accuracy::default(),
            branch: None,
        }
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

    /// As [`Statics::branch`](crate::analysis::Statics::branch). For all branches at once, see [`diagram`](Self::diagram).
    #[must_use]
    pub fn branch(self, branch: Branch) -> Self {
        Self { branch: Some(branch), ..self }
    }

    /// As [`Statics::mesh_accuracy`](crate::analysis::Statics::mesh_accuracy).
    #[must_use]
    pub fn mesh_accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: Accuracy(accuracy), ..self }
    }

    /// As [`Statics::tolerance`](crate::analysis::Statics::tolerance).
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.tolerance = Some(tolerance);
        self
    }

    /// The state at rest, and the path that starts from it.
    pub(super) fn prepare(&self, system: &System, branch: Branch) -> Result<(State, ArcPath)> {
        self.options.check()?;
        self.accuracy.check()?;
        positive("analysis.end", self.end)?;
        self.steps.map_or(Ok(()), |steps| count("analysis.steps", steps, limits::STEPS))?;
        system.0.admit(&Request::ArcLength)?;
        require(system.0.longest_load_step(0.0) >= self.end, "analysis.kind", || {
            "an arc-length analysis needs loads that vary smoothly with t; remove the history's rows".into()
        })?;

        let state = at_rest(&system.refinable()?);
        let mut path = Continuation::new(&state, f64::MAX, 0);
        (path.end, path.arc) = (self.end, Some(ArcChart::new(&state.system.0, self.end)));
        let guide = Guide { branch, control: Some(Control::new(self.accuracy, &system.0)), is_result: true };
        Ok((state, ArcPath { steps: self.steps, path, guide }))
    }
}

impl Analysis for ArcLength {
    fn start(&self, system: &System) -> Result<Run> {
        let stated = self.branch.filter(|&branch| branch != Branch::All);
        let (state, path) = self.prepare(system, Branch::chosen(stated, &system.0))?;
        Ok(Run::new("arc-length", state, self.options, path))
    }
}

#[derive(Clone)]
pub(super) struct ArcPath {
    steps: Option<usize>,
    pub path: Continuation<f64>,
    guide: Guide,
}

impl ArcPath {
    fn set_out(&mut self, context: &mut Context<f64>) -> Result<()> {
        self.path.begin(context);
        self.path.arc.iter_mut().try_for_each(|arc| arc.set_out(context))
    }
}

impl Stepper<f64> for ArcPath {
    fn begin(&mut self, context: &mut Context<f64>) -> Result<()> {
        preload(context, &mut self.guide)?;
        self.set_out(context)
    }

    fn is_finished(&self, context: &Context<f64>) -> bool {
        context.state.time() >= self.path.end
            || self.steps.is_some_and(|steps| context.newton.record.steps >= steps)
    }

    fn step(&mut self, context: &mut Context<f64>) -> Result<bool> {
        let (end, done) = (self.path.end, context.newton.record.steps);
        if context.state.time() == 0.0
            && self.path.arc.as_ref().is_some_and(|arc| arc.drives_a_mechanism(context))
        {
            // A mechanism falls under the least load, and has no path until it has.
            Tracer::new(&mut Continuation::from_rest(context), context, &mut self.guide)
                .run(FALLING_LOAD * end)?;
            return self.set_out(context).map(|()| true);
        } else if done >= self.steps.unwrap_or(STEPS) {
            return Err(Failure::TooManySteps.at(context.state.time()));
        }
        let limits = context.newton.record.limit_points.len();
        let mut tracer = Tracer::new(&mut self.path, context, &mut self.guide);
        let is_at_end = tracer.step(end, f64::INFINITY)?;
        let is_shown = is_at_end || tracer.path.is_shown(&tracer.context.state);
        let is_last = is_at_end || (is_shown && self.steps == Some(done + 1));
        let is_limit = tracer.context.newton.record.limit_points.len() > limits;
        if is_limit || (is_last && !is_at_end) {
            tracer.review()?;
        }
        if is_limit {
            context.newton.record.move_last_limit_point(context.state.time());
        }
        if let Some(control) = self.guide.control.as_ref().filter(|_| is_last) {
            control.conclude(context);
        }
        Ok(is_shown)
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
        let by_steps = self.steps.map_or(0.0, |steps| context.newton.record.steps as f64 / steps as f64);
        self.path.arc.as_ref().map_or(0.0, |arc| arc.highest / self.path.end).max(by_steps)
    }

    fn transfer(&mut self, archive: &mut Archive, state: &State) -> Result<()> {
        self.guide.control.iter_mut().try_for_each(|control| control.transfer(archive, state))?;
        self.path.transfer(archive, state)
    }
}
