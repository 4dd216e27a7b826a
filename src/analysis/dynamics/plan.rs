//! A run whose mesh, steps and integrator are ours to choose, as far as the model leaves them out.
//!
//! No estimate from a single step can tell a drift of phase, which adds up, from an error that does not. So the run is
//! tried out, a time window at a time, and then solved as tried out.

use super::companions::Companions;
use super::judge::Judge;
use super::sequence::{Choice, FEWEST, Meshing, RefinementSequence};
use super::time_path::TimePath;
use super::track::{Reach, markers};
use super::trial_run::{OVERHEAD, TimeWindow, describe};
use crate::analysis::accuracy::control::{Control, RESTING};
use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::record::archive::Archive;
use crate::analysis::run::context::{Context, Stepper, at_rest};
use crate::analysis::statics::guide::Guide;
use crate::analysis::statics::preload::preload;
use crate::discrete::Input;
use crate::error::Result;
use crate::math::Real;
use crate::model::{State, System};
use crate::system::Clock;

/// The fraction of the motion by which a trial run may differ from a coarser one.
const TOLERANCE: f64 = 0.01;
/// A time window gets its share of that, but no less than this, since most errors do not add up.
const LEAST_FRACTION: f64 = 0.25;
/// The reports times nodes of a time window, which the first report waits for; and the fewest reports.
const WINDOW: (usize, usize) = (250_000, 64);
/// The most times at which a time window is sampled, and the most poses that its samples may hold.
const SAMPLES: (usize, usize) = (256, 200_000);

#[derive(Clone)]
pub(super) struct Plan<T: Real> {
    path: TimePath<T>,
    /// Whether the first time window is to choose the mesh.
    is_mesh_open: bool,
    /// The end of the time window.
    until: f64,
    /// Each component's largest motion so far.
    reach: Vec<Reach>,
    /// Once inputs have changed.
    companions: Option<Companions<T>>,
}

/// A system's initial state, set in motion.
pub(super) fn moving<T: Real>(system: &System<T>) -> State<T> {
    let mut state = system.initial_state();
    let at = &mut state.configuration;
    at.clock = Clock { is_dynamic: true, ..Clock::START };
    at.make_moving();
    state
}

impl<T: Real> Plan<T> {
    pub fn new(path: TimePath<T>, state: &State<T>, is_mesh_open: bool) -> Self {
        let reach =
            state.system.0.components().iter().map(|own| [RESTING * own.penalty_depth, 0.0]).collect();
        Self { path, is_mesh_open, until: 0.0, reach, companions: None }
    }

    /// The coarsest mesh, refined as far as a static start needs.
    fn coarsest(&self, context: &Context<T>) -> Result<System<T>> {
        let system = context.state.system();
        if !(self.is_mesh_open && self.path.timing.from_equilibrium) {
            return Ok(system.clone());
        }
        let mut statics = context.for_trial(at_rest(system), context.newton.options);
        statics.state.configuration.clock.is_dynamic = true;

        let control = Some(Control::new(Accuracy(TOLERANCE), &system.0));
        preload(&mut statics, &mut Guide::primary(control))?;
        Ok(statics.state.system)
    }

    fn choose_pace(&mut self, context: &mut Context<T>) -> Result<()> {
        let known =
            self.path.is_steered.then(|| (context.newton.record.warnings.clone(), self.reach.clone()));
        let pace = self.choose(context, false)?.trial_run.pace;
        if let Some(known) = known {
            // The run will not go as tried out.
            (context.newton.record.warnings, self.reach) = known;
        }
        self.path.retime(context, self.path.timing.paced(pace))
    }

    /// Tries out the time window that starts at the context's state.
    fn choose(&mut self, context: &mut Context<T>, is_first: bool) -> Result<Choice<T>> {
        let is_mesh_open = is_first && self.is_mesh_open;
        let system = if is_first { self.coarsest(context)? } else { context.state.system.clone() };
        let (timing, from, markers) = (&self.path.timing, self.path.reported, markers(&system.0));
        let nodes = system.0.layout.nodes() * if is_mesh_open { 2 } else { 1 };
        // An even number, so that doubled steps end there too. A short rest joins the time window before it.
        let length = 2 * ((WINDOW.0 / (nodes + OVERHEAD)).max(WINDOW.1) / 2) as u64;
        let left = timing.steps() as u64 - timing.index(from).min(timing.steps() as u64 - 1);
        let reports = if 2 * left <= 3 * length { left } else { length };
        let end = if reports == left {
            timing.end
        } else {
            timing.report_after(from + (length - 2) as f64 * timing.step, 2)
        };
        let samples = (SAMPLES.1 / markers.len()).clamp(FEWEST as usize, SAMPLES.0) as u64;
        let every = if reports < FEWEST { 1 } else { 2 * reports.div_ceil(2 * samples) };
        let (options, cancelled, past) =
            (context.newton.options, context.cancelled.clone(), (!is_first).then_some(&self.path));
        let state = &context.state;
        let work = context.newton.record.work.clone();
        let mesh = |level: usize| {
            if is_mesh_open { system.cut(1 << level).map(|own| moving(&own)) } else { Ok(state.clone()) }
        };
        let judge = Judge {
            window: &TimeWindow { timing, past, end, every, markers: &markers, options, cancelled, work },
            tolerance: TOLERANCE * ((end - from) / timing.end).max(LEAST_FRACTION),
            reach: &self.reach,
            lengths: &system.0.components().iter().map(|own| own.length).collect::<Vec<_>>(),
        };
        let is_stated = system.0.layout.chains() > 0 && !system.0.has_unstated_mesh();
        let meshing = match (is_mesh_open, is_stated) {
            (true, _) => Meshing::Open,
            (_, true) => Meshing::Stated,
            _ => Meshing::Settled,
        };
        let sequence = RefinementSequence { judge, mesh: &mesh, meshing, reports };
        // A later time window may be calmer.
        let halvings = timing.pace.halvings.saturating_sub(usize::from(!is_first));
        let choice = sequence.climb(halvings.max(timing.least_halvings))?;
        choice.trial_run.track.extend_reach(&markers, &mut self.reach);
        let chosen = describe(&choice.state, &timing.paced(choice.trial_run.pace));
        log::debug!("t = {from:.6e}: chosen up to {end:.6e}; {chosen}");
        let record = &mut context.newton.record;
        choice.warning.iter().for_each(|warning| record.warn(warning.clone()));
        (self.until, record.divisions) = (end, record.divisions.max(1 << choice.trial_run.pace.halvings));
        Ok(choice)
    }
}

impl<T: Real> Stepper<T> for Plan<T> {
    fn begin(&mut self, context: &mut Context<T>) -> Result<()> {
        if self.is_mesh_open || self.path.timing.is_chosen {
            let Choice { state, trial_run, .. } = self.choose(context, true)?;
            self.path = TimePath::new(self.path.timing.paced(trial_run.pace), &state);
            context.move_to(state);
            context.mesh_judged = if self.is_mesh_open { self.until } else { context.mesh_judged };
        } else {
            // An input may have changed since the start.
            self.path = TimePath::new(self.path.timing.clone(), &context.state);
        }
        self.path.begin(context)
    }

    fn is_finished(&self, _: &Context<T>) -> bool {
        self.path.is_finished()
    }

    fn step(&mut self, context: &mut Context<T>) -> Result<bool> {
        if self.companions.is_none() && self.path.timing.is_chosen && self.path.reported >= self.until {
            self.choose_pace(context)?;
        }
        if self.path.is_steered && self.companions.is_none() {
            self.companions = Some(Companions::new(&self.path, context, self.is_mesh_open, &self.reach)?);
        }
        let Some(companions) = &mut self.companions else { return self.path.step(context) };
        companions.reach(context, self.path.timing.report_after(self.path.reported, 1))?;
        let is_reported = self.path.step(context)?;
        if is_reported {
            companions.judge(&mut self.path, context)?;
        }
        Ok(is_reported)
    }

    fn steer(&mut self, context: &mut Context<T>, inputs: &[Input<T>]) -> Result<()> {
        let is_first = !self.path.is_steered;
        self.path.steer(context, inputs)?;
        if is_first {
            // New loads, held as they are, show which steps they need. A support that stopped dead would not.
            self.until = if context.state.system.0.is_lagging() { f64::INFINITY } else { self.path.reported };
            context.mesh_judged = -1.0;
        }
        self.companions.as_mut().map_or(Ok(()), |companions| companions.steer(context, inputs))
    }

    fn duplicate(&self) -> Box<dyn Stepper<T>> {
        Box::new(self.clone())
    }

    fn progress(&self, context: &Context<T>) -> f64 {
        context.state.time() / self.path.timing.end
    }

    fn transfer(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        archive.hints(|archive| {
            archive.number("plan.until", &mut self.until)?;
            archive.numbers("plan.reach", self.reach.as_flattened_mut())
        })?;
        self.path.transfer(archive, state)
    }
}
