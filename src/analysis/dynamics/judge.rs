//! What a trial run's differences from coarser ones say of it.

use super::audit::{GAINED, LOST};
use super::track::{Agreement, Reach, Scales};
use super::trial_run::{TimeWindow, TrialRun};
use crate::math::Real;
use crate::warning::Warning;

/// What a halving gains at second order.
pub(super) const GAIN: f64 = 4.0;
/// A trial run with more than this fraction of another's steps is no coarser: histories or failures set the steps of both.
const COARSER: f64 = 0.7;
/// Failures set none of the steps that matter if they are fewer than this fraction.
const RARE: f64 = 5e-3;
/// Two trial runs that fail within this fraction of their samples of each other have met the same end.
const TOGETHER: f64 = 0.05;
/// Two integrators may agree by chance, so their difference counts as at least this fraction of the one before.
const CHANCE: f64 = 0.125;
/// A model that states its mesh keeps its step too, unless the error grows by this much within this many steps, as that of a
/// vibration with some twenty steps a period does.
const FOLLOWED: (f64, u64) = (0.04, 32);
/// It is warned once that error has added up to this many times the tolerance.
const DRIFTED: f64 = 7.0;

pub(super) struct Judge<'a, T: Real> {
    pub window: &'a TimeWindow<'a, T>,
    pub tolerance: f64,
    /// Each component's largest motion before this time window, and its length.
    pub reach: &'a [Reach],
    pub lengths: &'a [f64],
}

impl<T: Real> Judge<'_, T> {
    pub fn is_met(&self, agreement: &Agreement) -> bool {
        agreement.error <= self.tolerance
    }

    /// How `own` agrees with a coarser trial run; perfectly, if there is to be none.
    pub fn against(&self, own: &TrialRun, other: Option<&TrialRun>) -> Agreement {
        let Some(other) = other else { return Agreement { until: self.window.end, ..Agreement::default() } };
        let mut reach = self.reach.to_vec();
        own.track.extend_reach(self.window.markers, &mut reach);
        let followed = FOLLOWED.1.div_ceil(self.window.every) as usize;
        let scales =
            Scales { reach: &reach, lengths: self.lengths, tolerance: self.tolerance, window: followed };
        let agreement = own.track.compare(&other.track, self.window.markers, &scales);
        let [ours, theirs] = [own, other].map(|own| own.track.times.len());
        let is_together =
            own.has_ended == other.has_ended && ours.abs_diff(theirs) as f64 <= 1.0 + TOGETHER * ours as f64;
        if is_together {
            agreement
        } else {
            Agreement { error: f64::INFINITY, rise: f64::INFINITY, ..agreement }
        }
    }

    /// The same for one with twice the step, after the last such comparison gave `before`. None if that proves
    /// nothing, since they took much the same steps.
    pub fn in_time(&self, own: &TrialRun, longer: &TrialRun, before: Option<Agreement>) -> Option<Agreement> {
        let mut agreement = self.against(own, Some(longer));
        if own.gain >= GAINED {
            agreement.error = agreement.error.max(own.gain);
        }
        if let Some(before) = before.filter(|_| own.pace.is_conserving != longer.pace.is_conserving) {
            agreement.error = agreement.error.max(CHANCE * before.error.min(1.0));
        }
        let is_same = longer.steps as f64 > COARSER * own.steps as f64;
        let is_cut_alike = own.rejected as f64 > (RARE * own.steps as f64).max(0.5 * longer.rejected as f64);
        let is_void = own.has_ended && (is_same || (is_cut_alike && self.is_met(&agreement)));
        (!is_void).then_some(agreement)
    }

    /// If the reported step is good enough, any doubt of it. `plain` has that step, and `in_time` compares it with twice the
    /// step if there are no `halvings`, and with half of it if there is one.
    pub fn keeps_step(
        &self,
        (plain, is_mesh_stated): (&TrialRun, bool),
        halvings: isize,
        in_time: Agreement,
    ) -> Option<Option<Warning>> {
        let factor = match halvings {
            0 if is_mesh_stated => 1.0 / (GAIN - 1.0),
            1 => GAIN / (GAIN - 1.0),
            _ => return None,
        };
        let (error, is_sound) = (factor * in_time.error, plain.gain < GAINED && plain.loss < LOST);
        let follows = is_mesh_stated
            && !plain.pace.is_conserving
            && plain.rejected == 0
            && factor * in_time.rise <= FOLLOWED.0;
        let doubt = Warning::drift(in_time.until, error.min(1.0));
        (is_sound && (error <= self.tolerance || follows))
            .then_some((error > DRIFTED * self.tolerance).then_some(doubt))
    }
}
