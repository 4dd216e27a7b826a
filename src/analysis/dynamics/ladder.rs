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

/// The iterations times nodes that an act's rehearsals may cost: in any case, a few seconds; and while the aim is in reach.
const MODEST: f64 = 3e6;
const GENEROUS: f64 = 2.4e7;
/// However large the model, they may then cost this many times what the first ones did.
const LEAST_GROWTH: f64 = 4.0;
/// What a halving gains at second order.
const GAIN: f64 = 4.0;
/// Above this, a difference is as large as the motion allows, and no longer tells how far the aim is.
const SATURATED: f64 = 0.3;
/// A halving that converges shrinks the difference this much, or so lengthens the time of agreement. In chaos it does neither.
const BETTER: f64 = 2.5;
/// A difference above this draws a warning.
const DOUBTFUL: f64 = 0.02;
/// A model that states its mesh keeps its step too, unless the error grows by this much within this many steps, as that of a
/// vibration with some twenty steps a period does.
const FOLLOWED: (f64, u64) = (0.04, 32);
/// It is warned once that error has added up to this many times the tolerance.
const DRIFTED: f64 = 10.0;
/// Two integrators may agree by chance, so their difference counts as at least this share of the one before.
const CHANCE: f64 = 0.125;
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
    pub is_mesh_stated: bool,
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
        let (mut budget, mut earlier) = (None, [None::<Agreement>; 2]);
        let (rung, doubt) = loop {
            let partners = [
                (self.act.timing.is_chosen && (rung.1 > 0 || self.reports >= FEWEST))
                    .then_some((rung.0, rung.1 - 1)),
                self.is_mesh_open.then(|| (rung.0 - 1, rung.1)),
            ];
            self.rehearse([rung].into_iter().chain(partners.into_iter().flatten()), &mut known)?;
            let (own, partners) = (&known[&rung], partners.map(|rung| rung.map(|rung| &known[&rung])));
            let [mut in_time, in_space] = self.judge(own, partners);
            let is_met = |own: &Agreement| own.error <= self.tolerance;
            let is_alike =
                partners[0].is_some_and(|other| other.pace.is_conserving == own.pace.is_conserving);
            if let Some(before) = earlier[0].filter(|_| !is_alike) {
                in_time.error = in_time.error.max(CHANCE * before.error.min(1.0));
            }
            if halvings == 0
                && is_alike
                && is_met(&in_space)
                && let Some(doubt) =
                    self.keeps_step(&known[&(rung.0, rung.1 - isize::from(rung.1 > 0))], rung.1, in_time)
            {
                break ((rung.0, 0), doubt);
            }
            // Each rung costs about as much as all before it.
            let spent: f64 = known.values().map(|own| own.cost).sum();
            let rungs = (*budget.get_or_insert(GENEROUS.max(LEAST_GROWTH * spent)) / spent).log2().floor();
            let is_modest = 2.0 * spent <= MODEST;
            let side = match (is_met(&in_time), is_met(&in_space)) {
                (true, true) if own.loss >= LOST && is_modest && self.act.timing.is_chosen => 0,
                (true, true) => break (rung, None),
                (false, false) => usize::from(in_space.until < in_time.until),
                (in_time, _) => usize::from(in_time),
            };
            let worst = [in_time, in_space][side];
            let is_in_reach = rungs >= 1.0 && self.is_in_reach(worst, earlier[side], GAIN.powf(rungs));
            if own.cost == 0.0 || !(is_modest || is_in_reach) {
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

    /// If the reported step is good enough, any doubt of it. `plain` has that step, and `in_time` compares it with twice the
    /// step if there are no `halvings`, and with half of it if there is one.
    fn keeps_step(&self, plain: &Rehearsal, halvings: isize, in_time: Agreement) -> Option<Option<Warning>> {
        let Agreement { error, rise, until } = match halvings {
            0 if self.is_mesh_stated => in_time.scaled(1.0 / (GAIN - 1.0)),
            1 => in_time.scaled(GAIN / (GAIN - 1.0)),
            _ => return None,
        };
        let follows = self.is_mesh_stated && !plain.pace.is_conserving && rise <= FOLLOWED.0;
        let doubt = (error > DRIFTED * self.tolerance)
            .then_some(Warning::Drift { time: until, estimate: error.min(1.0) });
        (plain.gain < GAINED && plain.loss < LOST && (error <= self.tolerance || follows)).then_some(doubt)
    }

    /// Whether the aim will be met by this much `gain`, to judge by what the last halving did.
    fn is_in_reach(&self, now: Agreement, before: Option<Agreement>, gain: f64) -> bool {
        let lasts = |own: Agreement| own.until - self.act.start();
        let shrinks = before.is_none_or(|before| BETTER * now.error <= before.error);
        let lengthens = before.is_none_or(|before| lasts(now) >= BETTER * lasts(before));
        (shrinks && now.error <= SATURATED.min(gain * self.tolerance))
            || (lengthens && gain * lasts(now) >= self.act.end - self.act.start())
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
        let window = FOLLOWED.1.div_ceil(self.act.every) as usize;
        let against = |other: &Rehearsal| {
            let agreement = own.track.compare(
                &other.track,
                self.act.markers,
                [&reach, self.lengths],
                self.tolerance,
                window,
            );
            let [ours, theirs] = [own, other].map(|own| own.track.times.len());
            let is_together = own.has_ended == other.has_ended
                && ours.abs_diff(theirs) as f64 <= 1.0 + TOGETHER * ours as f64;
            if is_together {
                agreement
            } else {
                Agreement { error: f64::INFINITY, rise: f64::INFINITY, ..agreement }
            }
        };
        let perfect = Agreement { error: 0.0, until: self.act.end, rise: 0.0 };
        // Without a longer step to judge by, a shorter one must tell.
        let untried = Agreement { error: self.tolerance.next_up(), until: 0.0, rise: f64::INFINITY };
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
