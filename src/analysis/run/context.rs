//! What a run and its analysis know of each other.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::analysis::record::archive::Archive;
use crate::analysis::record::snapshot::Snapshot;
use crate::analysis::record::work::{Mechanism, Work};
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::{Newton, Options};
use crate::analysis::solver::regularisation::Gauge;
use crate::discrete::check::{blame_not_finite, blame_tangent};
use crate::discrete::{Input, Transition};
use crate::error::{EnergySource, Error, Failure, Result, foreign_type};
use crate::math::Real;
use crate::model::{State, System};
use crate::system::{Diagnosis, Notes, Occasion, Weights};
use crate::warning::WarningKind;

/// The system's initial state without its velocities.
pub(crate) fn at_rest<T: Real>(system: &System<T>) -> State<T> {
    let mut state = system.initial_state();
    state.configuration.velocities.fill(nalgebra::Vector6::zeros());
    state
}

/// The solver, and the last state that it reached.
pub(crate) struct Context<T: Real> {
    pub newton: Newton<T>,
    pub state: State<T>,
    pub cancelled: Cancel,
    /// The time up to which trial runs have judged a mesh of our choosing, so that no rule of thumb need.
    pub mesh_judged: f64,
    /// The states on the way through the last continuation, until the run has shown them.
    pub passed: Vec<State<T>>,
    /// Whether the last step was part of an impact, so that its forces are impulses.
    pub has_impact: bool,
    /// The terms' notes on the states that have been reported.
    notes: Notes,
}

impl<T: Real> Clone for Context<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.state.clone(), self.newton.options);
        (copy.cancelled, copy.mesh_judged) = (self.cancelled.clone(), self.mesh_judged);
        copy.newton.record.clone_from(&self.newton.record);
        copy.notes.clone_from(&self.notes);
        copy.newton.regularisation.gauges.clone_from(&self.newton.regularisation.gauges);
        copy
    }
}

impl<T: Real> Context<T> {
    pub fn new(state: State<T>, options: Options) -> Self {
        Self {
            newton: Newton::new(state.system(), options),
            state,
            cancelled: Cancel::default(),
            mesh_judged: -1.0,
            passed: Vec::new(),
            has_impact: false,
            notes: Notes::default(),
        }
    }

    /// The same state on another mesh of the same model, with the same gauges and an empty record. It is
    /// no equilibrium yet.
    pub fn carried(&self, system: &System<T>, options: Options) -> Self {
        let state = State::new(system, self.state.system.0.carry(&self.state.configuration, &system.0));
        let mut other = Self { cancelled: self.cancelled.clone(), ..Self::new(state, options) };
        other.newton.regularisation.gauges.clone_from(&self.newton.regularisation.gauges);
        other.newton.record.work = self.newton.record.work.clone();
        other
    }

    /// Notes one use of a mechanism in the current state.
    pub fn count(&self, mechanism: Mechanism) {
        self.newton.count(mechanism, &self.state.configuration);
    }

    /// Goes on from `state`, which may be on another mesh.
    pub fn move_to(&mut self, state: State<T>) {
        if !Arc::ptr_eq(&state.system.0, &self.newton.system.0) {
            let mut newton = Newton::new(state.system(), self.newton.options);
            std::mem::swap(&mut newton.record, &mut self.newton.record);
            std::mem::swap(&mut newton.regularisation.gauges, &mut self.newton.regularisation.gauges);
            self.newton = newton;
        }
        self.state = state;
    }

    /// The context of a trial run from `state`, which is cancelled and counted with this one.
    pub fn for_trial(&self, state: State<T>, options: Options) -> Self {
        let mut trial = Self { cancelled: self.cancelled.clone(), ..Self::new(state, options) };
        trial.newton.record.work = self.newton.record.work.for_trial();
        trial
    }

    /// Does some `work`. If that fails, the state is as before.
    pub fn or_as_before(&mut self, work: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let (start, gauges) = (self.state.clone(), self.newton.regularisation.gauges.clone());
        work(self).inspect_err(|_| {
            self.move_to(start);
            self.newton.regularisation.gauges = gauges;
            self.passed.clear();
        })
    }

    /// Changes the inputs, and returns the largest jump of a support's velocity, over the largest that it has had.
    pub fn take(&mut self, inputs: &[Input<T>], transition: Transition) -> Result<f64> {
        let (system, jump) = self.state.system.with(inputs, transition)?;
        (self.newton.system, self.state.system) = (system.clone(), system);
        Ok(jump)
    }

    /// The error for a failure at the current state, with the likeliest reason for it.
    pub fn give_up(&self, cause: Failure) -> Error {
        self.give_up_with(cause, None)
    }

    /// The same in a step of the `integrator` of this type.
    pub fn give_up_with(&self, cause: Failure, integrator: Option<&str>) -> Error {
        let (system, at) = (&self.state.system.0, &self.state.configuration);
        let Diagnosis { certain, likely, culprit } = system.diagnose(at, &cause);
        let is_open = cause.is_vague() || cause == Failure::LimitPoint;
        let likely = likely
            .filter(|_| is_open && !matches!(cause, Failure::RoundOff { .. } | Failure::HalfTurn { .. }));
        let made = self.newton.record.warnings.iter().find(|warning| warning.kind == WarningKind::EnergyMade);
        let blown_up = made.filter(|_| cause.is_vague()).map(|warning| Failure::EnergyMade {
            share: warning.estimate.unwrap_or(0.0),
            origin: warning
                .subject
                .split_once('.')
                .map_or(EnergySource::Step, |(_, rod)| EnergySource::Mesh { rod: rod.into() }),
        });
        let of_integrator = integrator
            .and_then(foreign_type)
            .map(|name| format!("the step was one of the integrator `{name}`"));
        let culprit = match cause {
            Failure::Misuse { .. } => of_integrator,
            _ if is_open => culprit.or_else(|| self.faulty_plug_in()).or(of_integrator),
            _ => None,
        };
        let cause = certain.or(blown_up).or(likely).unwrap_or(cause);
        let cause =
            if cause == Failure::LimitPoint && system.is_unilateral { Failure::Unsettled } else { cause };
        Error::Unsolved { time: at.clock.time, cause, culprit }
    }

    /// The plug-in that is to blame for a failure, and what it did.
    fn faulty_plug_in(&self) -> Option<String> {
        let (system, at) = (&self.state.system.0, &self.state.configuration);
        self.newton
            .suspect
            .clone()
            .or_else(|| blame_not_finite(system, at))
            .or_else(|| blame_tangent(system, at))
    }

    fn transfer_gauges(&mut self, archive: &mut Archive) -> Result<()> {
        let (gauges, parts) =
            (&mut self.newton.regularisation.gauges, self.state.system.0.layout.parts.len());
        let mut count = gauges.len();
        archive.count("pins", &mut count, 6 * self.state.system.0.layout.nodes())?;
        gauges.resize(count, Gauge { part: 0, xi: 0.0, direction: 0, is_held: false });
        for (i, gauge) in gauges.iter_mut().enumerate() {
            archive.count(&format!("pin.{i}.part"), &mut gauge.part, parts - 1)?;
            archive.number(&format!("pin.{i}.xi"), &mut gauge.xi)?;
            archive.count(&format!("pin.{i}.direction"), &mut gauge.direction, 5)?;
            archive.flag(&format!("pin.{i}.is_held"), &mut gauge.is_held)?;
        }
        Ok(())
    }

    /// What a checkpoint holds of it, but for the hints.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::new(&self.state, &self.newton.record)
    }

    /// Takes up the mesh, the state and the record of a saved run.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let system = snapshot.system(self.state.system())?;
        if !Arc::ptr_eq(&system.0, &self.state.system.0) {
            self.move_to(self.carried(&system, self.newton.options).state);
        }
        self.newton.record.clone_from(&snapshot.record);
        self.newton.record.work = Work::default();
        snapshot.restore(&mut self.state)
    }

    pub fn transfer_hints(&mut self, archive: &mut Archive) -> Result<()> {
        archive.hints(|archive| archive.number("mesh_judged", &mut self.mesh_judged))?;
        archive.hints(|archive| {
            for (name, counter) in self.newton.record.work.counters() {
                let mut count = counter.load(Ordering::Relaxed);
                archive.count(&format!("work.{name}"), &mut count, usize::MAX / 2)?;
                counter.store(count, Ordering::Relaxed);
            }
            Ok(())
        })?;
        let has_gauges = archive.hints(|archive| self.transfer_gauges(archive))?;
        let at = &self.state.configuration;
        if !has_gauges && at.is_static() {
            self.newton.regularisation.hold_freedoms(&self.state.system.0);
            self.newton.sort_gauges(at, Weights::stiffness(&at.stresses));
        }
        Ok(())
    }

    /// Warns of what makes the state doubtful.
    pub fn inspect(&mut self) {
        let (system, at) = (&self.state.system.0, &self.state.configuration);
        let occasion = Occasion::Report {
            initial: &system.initial.poses,
            is_mesh_judged: at.clock.time <= self.mesh_judged,
            is_impact: self.has_impact,
            is_redundant: !at.clock.is_dynamic && self.newton.factors.has_redundant_updates(),
        };
        self.newton.record.warn_all(system.inspect(at, &occasion, &mut self.notes).warnings);
    }

    /// Warns of what has no one tangent in the state, before that is linearised.
    pub fn inspect_tangent(&mut self) {
        let findings = self.state.system.0.inspect(
            &self.state.configuration,
            &Occasion::Linearisation,
            &mut Notes::default(),
        );
        self.newton.record.warn_all(findings.warnings);
    }

    /// Takes a `step`, and lets the terms see both its ends.
    pub fn watched(&mut self, step: &mut dyn FnMut(&mut Self) -> Result<bool>) -> Result<bool> {
        let mut notes = Notes::default();
        self.state.system.0.inspect(&self.state.configuration, &Occasion::Step, &mut notes);
        let is_reported = step(self)?;
        let findings = self.state.system.0.inspect(&self.state.configuration, &Occasion::Step, &mut notes);
        self.newton.record.warn_all(findings.warnings);
        findings.failure.map_or(Ok(is_reported), |cause| Err(cause.at(self.state.time())))
    }

    /// Whether the step from `time` was as long as the model lets it be, by a row of a history or the turn of
    /// a support. Such steps are no sign of trouble, however many.
    pub fn has_reached_row(&self, time: f64) -> bool {
        self.state.time() - time >= 0.999 * self.state.system.0.longest_step(time)
    }

    /// Called between steps, where a run can be saved.
    pub fn check_cancelled(&self) -> Result<()> {
        self.cancelled.check(self.state.time())
    }
}

/// What an analysis adds to a run.
pub(crate) trait Stepper<T: Real>: Send {
    /// Finds the state at t = 0.
    fn begin(&mut self, context: &mut Context<T>) -> Result<()>;
    fn is_finished(&self, context: &Context<T>) -> bool;
    /// Takes one step of its own, and returns whether the state is now one to report.
    fn step(&mut self, context: &mut Context<T>) -> Result<bool>;
    /// Takes changed inputs, at a state that has been reported. If it is interrupted, it can be called again.
    fn steer(&mut self, context: &mut Context<T>, inputs: &[Input<T>]) -> Result<()>;
    /// Refuses them, if it cannot.
    fn admit_inputs(&self) -> Result<()> {
        Ok(())
    }
    fn duplicate(&self) -> Box<dyn Stepper<T>>;
    fn progress(&self, context: &Context<T>) -> f64;
    /// Saves or restores all that later steps depend on.
    fn transfer(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()>;
}
