//! Halves the step and the elements until a rehearsal agrees with coarser ones.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::audit::{GAINED, LOST};
use super::rehearsal::{Act, Rehearsal};
use super::timing::Pace;
use super::track::Agreement;
use crate::analysis::record::warning::Warning;
use crate::error::Result;
use crate::math::Real;
use crate::model::State;

/// The iterations times nodes that a rehearsal may cost in any case, a second or two; and while the aim is in reach.
const MODEST: f64 = 6e5;
const GENEROUS: f64 = 8e6;
/// However large the model, one may then cost this many times the first.
const LEAST_GROWTH: f64 = 4.0;
/// What a halving gains at second order.
const GAIN: f64 = 4.0;
/// Above this, a difference is as large as the motion allows, and no longer tells how far the aim is.
const SATURATED: f64 = 0.3;
/// The time of agreement grows this much with a halving if the phase drifts, and far less in chaos.
const LONGER: f64 = 2.5;
/// A difference above this draws a warning.
const DOUBTFUL: f64 = 0.02;
/// With fewer reports, doubled steps would leave too few to compare.
pub(super) const FEWEST: u64 = 16;
/// A rehearsal with more than this share of another's steps is no coarser, since the histories set the steps of both.
const COARSER: f64 = 0.7;
/// Two rehearsals that fail within this share of their samples of each other have met the same end.
const TOGETHER: f64 = 0.05;

/// How often the elements are halved, and how often the step is.
type Rung = (usize, isize);

/// What the ladder has come to.
pub(super) struct Choice<T: Real> {
    /// The start, on the chosen mesh.
    pub state: State<T>,
    pub pace: Pace,
    pub warning: Option<Warning>,
}

pub(super) struct Ladder<'a, T: Real> {
    pub act: Act<'a, T>,
    /// The start, with the elements halved this often.
    pub mesh: &'a (dyn Fn(usize) -> Result<State<T>> + Sync),
    pub is_mesh_open: bool,
    /// The reports in the act.
    pub reports: u64,
    pub tolerance: f64,
    /// Each component's largest motion so far, and its length.
    pub reach: &'a mut [f64],
    pub lengths: &'a [f64],
}

impl<T: Real> Ladder<'_, T> {
    /// Climbs from a step that is halved this often.
    pub fn climb(self, halvings: usize) -> Result<Choice<T>> {
        let (mut rung, mut known) = ((usize::from(self.is_mesh_open), halvings as isize), BTreeMap::new());
        let (mut budget, mut earlier) = (None, [None; 2]);
        let (rung, doubt) = loop {
            let partners = [
                (self.act.timing.is_chosen && (rung.1 > 0 || self.reports >= FEWEST))
                    .then_some((rung.0, rung.1 - 1)),
                self.is_mesh_open.then(|| (rung.0 - 1, rung.1)),
            ];
            self.rehearse([rung].into_iter().chain(partners.into_iter().flatten()), &mut known)?;
            let own = &known[&rung];
            let [in_time, in_space] = self.judge(own, partners.map(|rung| rung.map(|rung| &known[&rung])));
            let is_met = |own: &Agreement| own.error <= self.tolerance;
            // The reported step stays if it is good enough. Its error is the difference from half of it, and a third more.
            let plain = known
                .get(&(rung.0, 0))
                .filter(|plain| rung.1 == 1 && halvings == 0 && plain.gain < GAINED && plain.loss < LOST);
            if plain.is_some() && is_met(&in_space) && in_time.error * GAIN / (GAIN - 1.0) <= self.tolerance {
                break ((rung.0, 0), None);
            }
            let budget = *budget.get_or_insert(GENEROUS.max(LEAST_GROWTH * own.cost));
            let is_modest = 2.0 * own.cost <= MODEST;
            let side = match (is_met(&in_time), is_met(&in_space)) {
                (true, true) if own.loss >= LOST && is_modest && self.act.timing.is_chosen => 0,
                (true, true) => break (rung, None),
                (false, false) => usize::from(in_space.until < in_time.until),
                (in_time, _) => usize::from(in_time),
            };
            let (worst, start) = ([in_time, in_space][side], own.track.times.first().copied().unwrap_or(0.0));
            let gain = GAIN.powf((2.0 * budget / own.next_cost).log2().floor());
            let lasts = |own: Agreement| own.until - start;
            let is_in_reach = worst.error <= SATURATED.min(gain * self.tolerance)
                || (earlier[side].is_none_or(|old| lasts(worst) >= LONGER * lasts(old))
                    && gain * lasts(worst) >= self.act.end - start);
            if own.cost == 0.0 || !(is_modest || (2.0 * own.cost <= budget && is_in_reach)) {
                let estimate = in_time.error.max(in_space.error).min(1.0);
                break (
                    rung,
                    (estimate > DOUBTFUL).then_some(Warning::Unresolved {
                        time: worst.until,
                        estimate,
                        is_mesh: side == 1,
                    }),
                );
            }
            earlier[side] = Some(worst);
            rung = (rung.0 + side, rung.1 + 1 - side as isize);
        };
        known[&rung].track.extend_reach(self.act.markers, self.reach);
        Ok(Choice { state: (self.mesh)(rung.0)?, pace: known[&rung].pace, warning: doubt })
    }

    fn rehearse(
        &self,
        rungs: impl Iterator<Item = Rung>,
        known: &mut BTreeMap<Rung, Rehearsal>,
    ) -> Result<()> {
        let missing: Vec<Rung> = rungs.filter(|rung| !known.contains_key(rung)).collect();
        let rehearse = |&rung: &Rung| Ok((rung, self.act.rehearse(&(self.mesh)(rung.0)?, rung.1)?));
        let found: Vec<Result<_>> = missing.par_iter().map(rehearse).collect();
        found.into_iter().try_for_each(|own| own.map(|(rung, own)| drop(known.insert(rung, own))))
    }

    /// How `own` agrees with a longer step, and with a coarser mesh.
    fn judge(&self, own: &Rehearsal, [longer, coarser]: [Option<&Rehearsal>; 2]) -> [Agreement; 2] {
        let mut reach = self.reach.to_vec();
        own.track.extend_reach(self.act.markers, &mut reach);
        let against = |other: &Rehearsal| {
            let agreement =
                own.track.compare(&other.track, self.act.markers, [&reach, self.lengths], self.tolerance);
            let [ours, theirs] = [own, other].map(|own| own.track.times.len());
            let is_together = own.has_ended == other.has_ended
                && ours.abs_diff(theirs) as f64 <= 1.0 + TOGETHER * ours as f64;
            Agreement { error: if is_together { agreement.error } else { f64::INFINITY }, ..agreement }
        };
        let perfect = Agreement { error: 0.0, until: self.act.end };
        // Without a longer step to judge by, a shorter one must tell.
        let untried = Agreement { error: self.tolerance.next_up(), until: 0.0 };
        let in_time = match longer
            .filter(|other| own.pace.halvings > 0 || other.steps as f64 <= COARSER * own.steps as f64)
        {
            _ if !self.act.timing.is_chosen => perfect,
            Some(other) if own.gain >= GAINED => {
                Agreement { error: own.gain.max(against(other).error), ..against(other) }
            }
            Some(other) => against(other),
            None => untried,
        };
        [in_time, coarser.map_or(perfect, against)]
    }
}
