//! What a run and its analysis know of each other.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::analysis::record::checkpoint::Archive;
use crate::analysis::record::warning::Warning;
use crate::analysis::solver::newton::{Newton, Options};
use crate::error::{Error, Failure, Result};
use crate::math::Real;
use crate::model::system::Configuration;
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
    pub cancelled: Option<Arc<AtomicBool>>,
}

impl<T: Real> Context<T> {
    pub fn new(state: State<T>, options: Options) -> Self {
        Self { newton: Newton::new(state.system(), options), state, cancelled: None }
    }

    /// The error for a failure at the current state, with the likeliest reason for it.
    pub fn give_up(&self, cause: Failure) -> Error {
        let (system, at) = (&self.state.system.0, &self.state.configuration);
        let likelier = match cause {
            Failure::RoundOff { .. } | Failure::HalfTurn { .. } => None,
            _ => system.near_half_turn(&at.poses).or_else(|| {
                let overheld =
                    system.rigid_rod().filter(|_| cause == Failure::Singular || at.clock.time == 0.0);
                overheld
                    .map(|rod| Failure::RigidStrains { rod: rod.into() })
                    .or(system.mechanism().filter(|_| at.accelerations.is_empty()))
            }),
        };
        self.state.overwound_spring().or(likelier).unwrap_or(cause).at(at.clock.time)
    }

    /// Warns of what makes the state doubtful.
    pub fn inspect(&mut self) {
        let (system, at) = (&self.state.system.0, &self.state.configuration);
        if let Some(kink) = system.unresolved_bend(&at.poses) {
            self.newton.record.warn(Warning::CoarseMesh {
                rod: kink.rod,
                element: kink.element,
                time: at.clock.time,
            });
        }
        if let Some(rod) = system.overstrained_rod(&at.stresses) {
            self.newton.record.warn(Warning::LargeStrain { rod: rod.into() });
        }
    }

    /// Called between steps, where a run can be saved.
    pub fn check_cancelled(&self) -> Result<()> {
        match &self.cancelled {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(Error::Interrupted { time: self.state.time() }),
            _ => Ok(()),
        }
    }
}

/// What an analysis adds to a run.
pub(crate) trait Stepper<T: Real>: Send {
    /// Finds the state at t = 0.
    fn begin(&mut self, context: &mut Context<T>) -> Result<()>;
    fn is_finished(&self, context: &Context<T>) -> bool;
    /// Takes one step of its own, and returns whether the state is now one to report.
    fn step(&mut self, context: &mut Context<T>) -> Result<bool>;
    fn progress(&self, context: &Context<T>) -> f64;
    /// Saves or restores all that later steps depend on.
    fn transfer(&mut self, archive: &mut Archive, state: &Configuration<T>) -> Result<()>;
}
