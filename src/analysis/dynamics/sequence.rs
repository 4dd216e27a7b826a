//! Richardson's error estimate on a refinement sequence (1911): it halves the step and the elements until a trial run agrees
//! with coarser ones.

use std::collections::BTreeMap;

use super::audit::LOST;
use super::judge::{GAIN, Judge};
use super::track::{Agreement, rough_force};
use super::trial_run::TrialRun;
use crate::error::Result;
use crate::math::{Real, parallel};
use crate::model::State;
use crate::warning::Warning;

/// The iterations times nodes that a time window's trial runs may cost: in any case, a few seconds; and while the aim is in reach.
const MODEST: f64 = 3e6;
const GENEROUS: f64 = 2.4e7;
/// The same for what is only desirable: little loss of energy, and reactions that agree.
const CHEAP: f64 = 1e6;
/// However large the model, they may then cost this many times what the first ones did.
const LEAST_GROWTH: f64 = 4.0;
/// Above this, a difference is as large as the motion allows, and no longer tells how far the aim is.
const SATURATED: f64 = 0.3;
/// A halving that converges shrinks the difference this much, or so lengthens the time of agreement. In chaos it does neither.
const BETTER: f64 = 2.5;
/// A difference above this draws a warning.
const DOUBTFUL: f64 = 0.02;
/// The difference of the reactions that is aimed at while that is cheap, and the one that draws a warning.
const REACTIONS: [f64; 2] = [0.1, 0.25];
/// With fewer reports, doubled steps would leave too few to compare.
pub(super) const FEWEST: u64 = 16;

/// How often the elements are halved, and how often the step is.
type Level = (usize, isize);

/// What a model says of its mesh.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meshing {
    /// This time window chooses it.
    Open,
    /// Every rod states it.
    Stated,
    /// It was chosen before, or there is no rod.
    Settled,
}

/// What the refinement sequence has come to.
pub(super) struct Choice<T: Real> {
    /// The start, on the chosen mesh.
    pub state: State<T>,
    pub trial_run: TrialRun,
    pub warning: Option<Warning>,
}

pub(super) struct RefinementSequence<'a, T: Real> {
    pub judge: Judge<'a, T>,
    /// The start, with the elements halved this often.
    pub mesh: &'a (dyn Fn(usize) -> Result<State<T>> + Sync),
    pub meshing: Meshing,
    /// The reports in the time window.
    pub reports: u64,
}

impl<T: Real> RefinementSequence<'_, T> {
    /// Climbs from a step that is halved this often.
    pub fn climb(self, halvings: usize) -> Result<Choice<T>> {
        let (judge, is_open, is_chosen) =
            (&self.judge, self.meshing == Meshing::Open, self.judge.window.timing.is_chosen);
        let (mut level, mut known) = ((usize::from(is_open), halvings as isize), BTreeMap::new());
        let (mut budget, mut earlier) = (None, [None; 2]);
        let (level, warning) = loop {
            let longer =
                (is_chosen && (level.1 > 0 || self.reports >= FEWEST)).then_some((level.0, level.1 - 1));
            let coarser = is_open.then(|| (level.0 - 1, level.1));
            self.solve_trial([Some(level), longer, coarser].into_iter().flatten(), &mut known)?;
            let (own, [longer, coarser]) =
                (&known[&level], [longer, coarser].map(|level| level.map(|level| &known[&level])));
            let in_space = judge.against(own, coarser);
            let in_time = match longer {
                Some(longer) => judge.in_time(own, longer, earlier[0]),
                None => (!is_chosen).then(|| judge.against(own, None)),
            };
            let (reactions, roughest) =
                longer.map_or((0.0, 0), |other| own.track.compare_reactions(&other.track, own.least_force));
            let is_rough = reactions > REACTIONS[0];
            if let Some((in_time, longer)) = in_time.zip(longer)
                && halvings == 0
                && longer.pace.is_conserving == own.pace.is_conserving
                && !(is_open && (is_rough || !judge.is_met(&in_space)))
            {
                let plain = (if level.1 == 0 { own } else { longer }, self.meshing == Meshing::Stated);
                if let Some(doubt) = judge.keeps_step(plain, level.1, in_time) {
                    break ((level.0, 0), doubt);
                }
            }
            // Each level costs about as much as all before it.
            let spent: f64 = known.values().map(|own| own.cost).sum();
            let levels = (*budget.get_or_insert(GENEROUS.max(LEAST_GROWTH * spent)) / spent).log2().floor();
            let [is_cheap, is_modest] = [CHEAP, MODEST].map(|limit| 2.0 * spent <= limit && own.cost > 0.0);
            let unknown = Agreement { error: 1.0, until: judge.window.start(), ..Agreement::default() };
            let agreements = [in_time.unwrap_or(unknown), in_space];
            let side = match agreements.map(|own| judge.is_met(&own)) {
                [true, true] if is_cheap && is_chosen && (own.loss >= LOST || is_rough) => 0,
                [true, true] => {
                    let start = (reactions > REACTIONS[1]).then(|| (self.mesh)(0)).transpose()?;
                    break (level, start.and_then(|own| rough_force(&own, roughest, reactions.min(1.0))));
                }
                [false, false] => usize::from(in_space.until < agreements[0].until),
                [in_time, _] => usize::from(in_time),
            };
            let is_promising =
                in_time.is_none() || self.is_in_reach(agreements[side], earlier[side], GAIN.powf(levels));
            if !(is_modest || (levels >= 1.0 && is_promising && own.cost > 0.0)) {
                let estimate = agreements[0].error.max(in_space.error).min(1.0);
                let doubt = Warning::unresolved(agreements[side].until, estimate, side == 1);
                break (level, (estimate > DOUBTFUL).then_some(doubt));
            }
            earlier[side] = [in_time, Some(in_space)][side];
            level = (level.0 + side, level.1 + 1 - side as isize);
        };
        let trial_run = known.remove(&level).expect("every rung up to the last has been rehearsed");
        Ok(Choice { state: (self.mesh)(level.0)?, trial_run, warning })
    }

    /// Whether the doubt will be lifted by this much `gain`, to judge by what the last halving did.
    fn is_in_reach(&self, now: Agreement, before: Option<Agreement>, gain: f64) -> bool {
        let window = self.judge.window;
        let lasts = |own: Agreement| own.until - window.start();
        let shrinks = before.is_none_or(|before| BETTER * now.error <= before.error);
        let lengthens = before.is_none_or(|before| lasts(now) >= BETTER * lasts(before));
        (shrinks && now.error <= SATURATED.min(gain * DOUBTFUL))
            || (lengthens && gain * lasts(now) >= window.end - window.start())
    }

    fn solve_trial(
        &self,
        levels: impl Iterator<Item = Level>,
        known: &mut BTreeMap<Level, TrialRun>,
    ) -> Result<()> {
        let missing: Vec<Level> = levels.filter(|level| !known.contains_key(level)).collect();
        let solve_trial =
            |&level: &Level| Ok((level, self.judge.window.solve_trial(&(self.mesh)(level.0)?, level.1)?));
        let found: Vec<Result<_>> = parallel::map(&missing, solve_trial);
        found.into_iter().try_for_each(|own| own.map(|(level, own)| drop(known.insert(level, own))))
    }
}
