//! A stretch of a run that is solved only to be judged.

use super::time_path::TimePath;
use super::timing::{Pace, Timing};
use super::track::{Marker, Track};
use crate::analysis::record::work::{Mechanism, Work};
use crate::analysis::run::context::Context;
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::Options;
use crate::error::{Error, Failure, Result};
use crate::math::Real;
use crate::model::State;

/// An iteration costs as much as this many more nodes would, and a conserving one this many times as much.
pub(super) const OVERHEAD: usize = 8;
const CONSERVING: f64 = 3.0;
/// Generalized-alpha makes way if it has cut back more steps than this, plus this fraction of those that it took.
const STUMBLES: (f64, f64) = (10.0, 0.02);
/// Any integrator has failed if it has cut back this many more steps than were planned.
const LOST: usize = 200;
/// The fraction of the energy in play that generalized-alpha may make: where the mesh is ours, and where it is not.
pub(super) const GAIN: [f64; 2] = [1e-4, 5e-3];

/// A force is next to none if it does this fraction of the energy in play over the longest part.
const FEEBLE: f64 = 1e-2;
/// With this share made, it is not followed to its end.
pub(super) const GAINING: f64 = 0.1;

/// The stretch that is tried out, and what all its trial runs share.
pub(super) struct TimeWindow<'a, T: Real> {
    pub timing: &'a Timing<T>,
    /// The path so far, unless the time window is the first.
    pub past: Option<&'a TimePath<T>>,
    pub end: f64,
    /// The reports from one sample to the next.
    pub every: u64,
    pub markers: &'a [Marker],
    pub options: Options,
    pub cancelled: Cancel,
    pub work: Work,
}

pub(super) struct TrialRun {
    pub pace: Pace,
    pub track: Track,
    pub has_ended: bool,
    /// The fractions of the energy in play that its steps made and lost.
    pub gain: f64,
    pub loss: f64,
    pub steps: usize,
    pub rejected: usize,
    /// Reactions below this count as none.
    pub least_force: f64,
    /// Iterations times nodes, those of an attempt that it replaces too.
    pub cost: f64,
}

/// The mesh, the step and the integrator, for the log.
pub(super) fn describe<T: Real>(state: &State<T>, timing: &Timing<T>) -> String {
    let integrator = timing.scheme.0.name().rsplit("::").next().unwrap_or_default();
    format!("{} unknowns, step {:.3e}, {integrator}", state.system.unknowns(), timing.stride().step())
}

impl<T: Real> TimeWindow<'_, T> {
    pub fn start(&self) -> f64 {
        self.past.map_or(0.0, |past| past.reported)
    }

    /// From `state`, with the reported step halved this often; −1 doubles it. Where the integrator is ours to choose, it
    /// is generalized-alpha unless that fails or makes energy.
    pub fn solve_trial(&self, state: &State<T>, halvings: isize) -> Result<TrialRun> {
        let allowed = GAIN[usize::from(!state.system.0.is_refinable())];
        let first = self.run(state, halvings, false)?;
        if !self.timing.is_chosen || (first.has_ended && first.gain <= allowed) {
            return Ok(first);
        }
        let (second, merit) =
            (self.run(state, halvings, true)?, |own: &TrialRun| (own.track.times.len(), -own.gain));
        let cost = first.cost + second.cost;
        Ok(TrialRun { cost, ..if merit(&second) > merit(&first) { second } else { first } })
    }

    fn run(&self, state: &State<T>, halvings: isize, is_conserving: bool) -> Result<TrialRun> {
        let is_calmed = halvings > 1 || state.system.0.is_refinable();
        let mut timing =
            self.timing.paced(Pace { halvings: halvings.max(0) as usize, is_conserving, is_calmed });
        (timing.end, timing.step) = (self.end, if halvings < 0 { 2.0 * timing.step } else { timing.step });
        let mut context = Context::new(state.clone(), self.options);
        context.cancelled.clone_from(&self.cancelled);
        context.newton.record.work = self.work.for_trial();
        self.work.count_with(
            Mechanism::TrialRun,
            self.start(),
            format_args!("; {}", describe(state, &timing)),
        );
        let mut path = self.past.map_or_else(|| TimePath::new(timing.clone(), state), TimePath::clone);
        let (pace, before, mut track) =
            (timing.pace, [path.audit.gain_by_step(), path.audit.loss()], Track::default());
        let begun =
            if self.past.is_some() { path.retime(&mut context, timing) } else { path.begin(&mut context) };
        // The steps to a static start say nothing of those in time.
        (context.newton.record.accepted, context.newton.record.rejected) = (0, 0);
        let has_ended = match begun.and_then(|()| self.follow(&mut path, &mut context, &mut track)) {
            Ok(()) => true,
            Err(Error::Unsolved { .. }) => false,
            Err(other) => return Err(other),
        };
        let (record, size) = (&context.newton.record, (state.system.0.layout.nodes() + OVERHEAD) as f64);
        let cost = record.iterations as f64 * size * if is_conserving { CONSERVING } else { 1.0 };
        let (gain, loss) = (path.audit.gain_by_step() - before[0], path.audit.loss() - before[1]);
        let in_play = record.energy.map_or(0.0, |energy| energy.in_play);
        let (steps, rejected) = (record.accepted, record.rejected);
        let least_force = FEEBLE * in_play / state.system.0.layout.longest_part();
        Ok(TrialRun { pace, track, has_ended, gain, loss, steps, rejected, least_force, cost })
    }

    fn follow(&self, path: &mut TimePath<T>, context: &mut Context<T>, track: &mut Track) -> Result<()> {
        track.add(self.markers, &context.state, true);
        track.pass(&context.state);
        let earlier = path.audit.gain_by_step();
        let has_fallback = self.timing.is_chosen && !path.timing.pace.is_conserving;
        while !path.is_finished() {
            context.check_cancelled()?;
            let is_reported = context.watched(&mut |context| path.step(context))?;
            track.pass(&context.state);
            if is_reported
                && (self.timing.index(path.reported).is_multiple_of(self.every) || path.is_finished())
            {
                track.add(self.markers, &context.state, path.is_at_jump());
            }
            let (rejected, accepted) = (context.newton.record.rejected, context.newton.record.accepted);
            let planned = (self.timing.index(path.reported) as f64 * path.timing.stride().parts) as usize;
            let stumbles = has_fallback && rejected as f64 > STUMBLES.0 + STUMBLES.1 * accepted as f64;
            let is_gaining = has_fallback
                && accepted > STUMBLES.0 as usize
                && path.audit.gain_by_step() > earlier + GAINING;
            if stumbles || is_gaining || rejected > LOST + planned {
                return Err(Failure::TooManySteps.at(context.state.time()));
            }
        }
        Ok(())
    }
}
