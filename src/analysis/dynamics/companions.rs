//! Guards a mesh and steps of our choosing once inputs are changed from outside.
//!
//! No trial run can know those. So companions go along with the run, one with half its step and one with twice its elements, and a companion
//! that moves away from it takes its place.

use super::time_path::TimePath;
use super::timing::Pace;
use super::track::{Reach, Scales, Track, markers};
use super::trial_run::GAIN;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::discrete::Input;
use crate::error::{Error, Result};
use crate::math::Real;
use crate::warning::Warning;

/// A companion takes over when it differs by this fraction of the motion. Each leaves about a quarter of the error to the next.
const APART: f64 = 0.005;
/// Once all those differences add up to this, the motion is in doubt.
const DOUBTFUL: f64 = 0.02;
/// A motion that grows by this factor in one report has only just set in. For so many more, it is too small to measure anything against.
const SETTING_IN: f64 = 1.25;
const GRACE: usize = 16;
/// The most companions that take over, each at twice the cost.
const RELIEFS: usize = 8;

#[derive(Clone)]
struct Companion<T: Real> {
    path: TimePath<T>,
    context: Context<T>,
    is_finer_mesh: bool,
}

#[derive(Clone)]
pub(super) struct Companions<T: Real> {
    companions: Vec<Companion<T>>,
    is_mesh_ours: bool,
    /// The state that motions are measured from, as its first sample.
    start: Track,
    reach: Vec<Reach>,
    /// The samples of the run and of each companion that took over, when it did.
    reliefs: Vec<[Track; 2]>,
    /// Since the motion set in.
    reports: usize,
    confirmed: f64,
}

impl<T: Real> Companions<T> {
    /// From the path's last report on. `reach` is the motion up to there.
    pub fn new(
        path: &TimePath<T>,
        context: &Context<T>,
        is_mesh_ours: bool,
        reach: &[Reach],
    ) -> Result<Self> {
        let mut start = Track::default();
        start.add(&markers(&context.state.system.0), &context.state, true);
        let (reach, confirmed) = (reach.to_vec(), path.reported);
        let mut own = Self {
            companions: Vec::new(),
            is_mesh_ours,
            start,
            reach,
            reliefs: Vec::new(),
            reports: 0,
            confirmed,
        };
        own.set_out(path, context)?;
        Ok(own)
    }

    fn set_out(&mut self, path: &TimePath<T>, context: &Context<T>) -> Result<()> {
        self.companions.clear();
        if path.timing.is_chosen {
            let (mut path, mut context) = (path.clone(), context.clone());
            let pace = Pace { halvings: path.timing.pace.halvings + 1, ..path.timing.pace };
            path.retime(&mut context, path.timing.paced(pace))?;
            self.companions.push(Companion { path, context, is_finer_mesh: false });
        }
        if self.is_mesh_ours {
            let (path, context) = path.carried(context, &context.state.system().cut(2)?)?;
            self.companions.push(Companion { path, context, is_finer_mesh: true });
        }
        Ok(())
    }

    pub fn steer(&mut self, context: &mut Context<T>, inputs: &[Input<T>]) -> Result<()> {
        self.for_each_companion(context, |companion| companion.path.steer(&mut companion.context, inputs))
    }

    /// Takes the companions to the report at `target`.
    pub fn reach(&mut self, context: &mut Context<T>, target: f64) -> Result<()> {
        let cancelled = context.cancelled.clone();

        self.for_each_companion(context, |companion| {
            while companion.path.reported < target {
                cancelled.check(companion.path.reported)?;
                companion.path.step(&mut companion.context)?;
            }
            Ok(())
        })
    }

    /// If one gives up, nothing confirms the run any more.
    fn for_each_companion(
        &mut self,
        context: &mut Context<T>,
        work: impl Fn(&mut Companion<T>) -> Result<()>,
    ) -> Result<()> {
        // The run may be a clone of the one that set them out.
        for companion in &mut self.companions {
            companion.context.newton.record.work = context.newton.record.work.for_trial();
        }
        let failed = self
            .companions
            .iter_mut()
            .find_map(|companion| Some((work(companion).err()?, companion.is_finer_mesh)));
        match failed {
            Some((Error::Unsolved { .. }, is_mesh)) => self.leave(context, 1.0, is_mesh),
            Some((error, _)) => return Err(error),
            None => {}
        }
        Ok(())
    }

    fn leave(&mut self, context: &mut Context<T>, estimate: f64, is_mesh: bool) {
        context.newton.record.warn(Warning::unresolved(self.confirmed, estimate, is_mesh));
        self.companions.clear();
    }

    /// Holds the run, which has come to a report, to the companions.
    pub fn judge(&mut self, path: &mut TimePath<T>, context: &mut Context<T>) -> Result<()> {
        if self.companions.is_empty() {
            return Ok(());
        }
        let system = context.state.system.clone();
        let markers = markers(&system.0);
        let sample = |context: &Context<T>| {
            let mut track = self.start.clone();
            track.add(&markers, &context.state, true);
            track
        };
        let (own, others): (_, Vec<_>) =
            (sample(context), self.companions.iter().map(|companion| sample(&companion.context)).collect());
        let before = self.reach.clone();
        own.extend_reach(&markers, &mut self.reach);
        let has_set_in = self.reach.iter().zip(before).any(|(now, before)| now[0] > SETTING_IN * before[0]);
        self.reports = if has_set_in { 0 } else { self.reports + 1 };
        if self.reports < GRACE && !path.is_finished() {
            return Ok(());
        }
        let lengths: Vec<f64> = system.0.components().iter().map(|own| own.length).collect();
        let scales = Scales { reach: &self.reach, lengths: &lengths, tolerance: APART, window: 1 };
        let error = |a: &Track, b: &Track| a.compare(b, &markers, &scales).error;
        let worst =
            others.iter().map(|other| error(&own, other)).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        let (index, now) = worst.unwrap_or_default();
        if now > APART {
            let (sum, is_mesh) = (
                self.reliefs.iter().map(|[a, b]| error(a, b)).sum::<f64>() + now,
                self.companions[index].is_finer_mesh,
            );
            let companion = self.companions.swap_remove(index);
            *path = companion.path;
            context.count(Mechanism::CompanionTakeover);
            let record = &mut context.newton.record;
            (record.energy, record.divisions) = (
                companion.context.newton.record.energy,
                record.divisions.max(1 << path.timing.pace.halvings),
            );
            context.move_to(companion.context.state);
            self.reliefs.push([own, others[index].clone()]);
            if sum > DOUBTFUL || self.reliefs.len() == RELIEFS {
                self.leave(context, sum.min(1.0), is_mesh);
                return Ok(());
            }
            self.set_out(path, context)?;
        }
        self.confirmed = path.reported;
        let is_gaining = path.audit.gain_by_step() > GAIN[usize::from(!system.0.is_refinable())];
        if is_gaining && path.timing.is_chosen && !path.timing.pace.is_conserving {
            path.retime(context, path.timing.paced(Pace { is_conserving: true, ..path.timing.pace }))?;
            self.set_out(path, context)?;
        }
        Ok(())
    }
}
