//! What a run and its analysis know of each other.

use std::sync::Arc;

use crate::analysis::record::checkpoint::Archive;
use crate::analysis::record::touches;
use crate::analysis::record::warning::Warning;
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::{Newton, Options};
use crate::analysis::solver::steadying::Pin;
use crate::error::{Error, Failure, Result};
use crate::math::Real;
use crate::model::system::{Input, Passage, Tangent, plug_in};
use crate::model::{State, System};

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
    /// The time up to which rehearsals have judged a mesh of our choosing, so that no rule of thumb need.
    pub mesh_judged: f64,
    /// The states on the way through the last passage, until the run has shown them.
    pub passed: Vec<State<T>>,
    /// Whether the last step was part of an impact, so that its forces are impulses.
    pub is_struck: bool,
}

impl<T: Real> Clone for Context<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.state.clone(), self.newton.options);
        (copy.cancelled, copy.mesh_judged) = (self.cancelled.clone(), self.mesh_judged);
        copy.newton.record.clone_from(&self.newton.record);
        copy.newton.steadying.pins.clone_from(&self.newton.steadying.pins);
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
            is_struck: false,
        }
    }

    /// The same state on another mesh of the same model, with the same pins and an empty record. It is
    /// no equilibrium yet.
    pub fn carried(&self, system: &System<T>, options: Options) -> Self {
        let state = State::new(system, self.state.system.0.carry(&self.state.configuration, &system.0));
        let mut other = Self { cancelled: self.cancelled.clone(), ..Self::new(state, options) };
        other.newton.steadying.pins.clone_from(&self.newton.steadying.pins);
        other
    }

    /// Goes on from `state`, which may be on another mesh.
    pub fn move_to(&mut self, state: State<T>) {
        if !Arc::ptr_eq(&state.system.0, &self.newton.system.0) {
            let mut newton = Newton::new(state.system(), self.newton.options);
            std::mem::swap(&mut newton.record, &mut self.newton.record);
            std::mem::swap(&mut newton.steadying.pins, &mut self.newton.steadying.pins);
            self.newton = newton;
        }
        self.state = state;
    }

    /// Changes the inputs, and returns the largest jump of a support's velocity, over the largest that it has had.
    pub fn take(&mut self, inputs: &[Input<T>], passage: Passage) -> Result<f64> {
        let (system, jump) = self.state.system.with(inputs, passage)?;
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
        let likelier = match cause {
            Failure::Diverged
            | Failure::Singular
            | Failure::NotFinite
            | Failure::TooManySteps
            | Failure::StepTooSmall
            | Failure::LimitPoint => {
                let overheld = system.rigid_rod().filter(|_| cause == Failure::Singular);
                system
                    .near_half_turn(&at.poses)
                    .or(overheld.map(|rod| Failure::RigidStrains { rod: rod.into() }))
            }
            _ => None,
        };
        let is_vague = matches!(
            cause,
            Failure::Diverged
                | Failure::Singular
                | Failure::NotFinite
                | Failure::TooManySteps
                | Failure::StepTooSmall
                | Failure::RoundOff { .. }
                | Failure::HalfTurn { .. }
        );
        let blown_up =
            self.newton.record.warnings.iter().filter(|_| is_vague).find_map(|warning| match warning {
                Warning::EnergyMade { share, origin, .. } => {
                    Some(Failure::EnergyMade { share: *share, origin: origin.clone() })
                }
                _ => None,
            });
        let culprit = (is_vague || matches!(cause, Failure::LimitPoint | Failure::Misuse { .. }))
            .then(|| self.culprit(&cause, integrator))
            .flatten();
        let may_collapse = at.accelerations.is_empty() && (is_vague || cause == Failure::LimitPoint);
        let collapse = system
            .collapsing_rod(at)
            .filter(|_| may_collapse)
            .map(|rod| Failure::Collapse { rod: rod.into() });
        let cause = self.state.overwound_spring().or(collapse).or(blown_up).or(likelier).unwrap_or(cause);
        let cause =
            if cause == Failure::LimitPoint && at.contacts.is_some() { Failure::Unsettled } else { cause };
        Error::Unsolved { time: at.clock.time, cause, culprit }
    }

    /// The plug-in that is to blame for a failure, and what it did.
    fn culprit(&self, cause: &Failure, integrator: Option<&str>) -> Option<String> {
        let (system, at) = (&self.state.system.0, &self.state.configuration);
        let of_integrator =
            integrator.and_then(plug_in).map(|name| format!("the step was one of the integrator `{name}`"));
        if matches!(cause, Failure::Misuse { .. }) {
            return of_integrator;
        }
        let not_finite = self.newton.suspect.clone().or_else(|| system.blame_not_finite(at));
        system.collapsed_tendon(at).or(not_finite).or_else(|| system.blame_tangent(at)).or(of_integrator)
    }

    fn transfer_pins(&mut self, archive: &mut Archive) -> Result<()> {
        let (pins, parts) = (&mut self.newton.steadying.pins, self.state.system.0.parts.len());
        let mut count = pins.len();
        archive.count("pins", &mut count, 6 * self.state.system.0.nodes())?;
        pins.resize(count, Pin { part: 0, xi: 0.0, direction: 0, is_held: false });
        for (i, pin) in pins.iter_mut().enumerate() {
            archive.count(&format!("pin.{i}.part"), &mut pin.part, parts - 1)?;
            archive.number(&format!("pin.{i}.xi"), &mut pin.xi)?;
            archive.count(&format!("pin.{i}.direction"), &mut pin.direction, 5)?;
            archive.flag(&format!("pin.{i}.is_held"), &mut pin.is_held)?;
        }
        Ok(())
    }

    /// Saves or restores the mesh, the state and the record.
    pub fn transfer(&mut self, archive: &mut Archive) -> Result<()> {
        let system = archive.mesh(self.state.system())?;
        if !Arc::ptr_eq(&system.0, &self.state.system.0) {
            self.move_to(self.carried(&system, self.newton.options).state);
        }
        archive.record(&mut self.newton.record)?;
        archive.configuration(&mut self.state.configuration)?;
        touches::transfer(archive, &mut self.state)?;
        if archive.has(2) {
            archive.number("mesh_judged", &mut self.mesh_judged)?;
            return self.transfer_pins(archive);
        }
        if self.state.configuration.accelerations.is_empty() {
            system.0.place(&mut self.state.configuration);
            self.newton.steadying.hold_freedoms(&system.0);
            self.newton
                .sort_pins(&self.state.configuration, Tangent::stiffness(&self.state.configuration.stresses));
        }
        Ok(())
    }

    /// Warns of what makes the state doubtful.
    pub fn inspect(&mut self) {
        let (system, at) = (&self.state.system.0, &self.state.configuration);
        let time = at.clock.time;
        let kinks = system.unresolved_bends(&at.poses, time <= self.mesh_judged);
        self.newton.record.warn_all(kinks.map(|kink| Warning::CoarseMesh {
            rod: kink.rod,
            element: kink.element,
            time,
        }));
        if !at.clock.is_dynamic && system.has_turning_gravity() {
            self.newton.record.warn(Warning::TurningGravity);
        }
        let are_redundant = !at.clock.is_dynamic && self.newton.factors.has_redundant_updates();
        let overstretched = system.overstretched_tendons(at, are_redundant).filter(|_| !self.is_struck);
        self.newton.record.warn_all(overstretched.map(|name| Warning::Overstretched { tendon: name.into() }));
        let overstrained = system.overstrained_rods(at).into_iter();
        self.newton.record.warn_all(overstrained.map(|name| Warning::LargeStrain { rod: name.into() }));
    }

    /// Warns of what has no one tangent in the state, before that is linearised.
    pub fn inspect_tangent(&mut self) {
        let tendons = self.state.system.0.just_taut_tendons(&self.state.configuration);
        self.newton.record.warn_all(tendons.into_iter().map(|tendon| Warning::JustTaut { tendon }));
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
