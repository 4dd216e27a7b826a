//! Step doubling along a path with internal variables, which chooses its mesh and its steps (Richardson, 1911).
//!
//! Such a state cannot be carried to a finer mesh and judged there, since its error lies in its past. So the whole path is
//! tried out beside one in steps half as long: on the same mesh to choose the steps, and then on the reference mesh.

use super::continuation::{Continuation, STEPS, Tracer, default_order};
use super::guide::Guide;
use super::preload::preload;
use super::pseudo_transient::Branch;
use crate::analysis::accuracy::control::Control;
use crate::analysis::accuracy::refinement::{Judgement, refine};
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::{Context, at_rest};
use crate::analysis::solver::newton::Options;
use crate::error::{Error, Result};
use crate::math::Real;
use crate::model::{State, System};

/// The longest automatic step, so that there is a curve to plot.
pub(super) const LONGEST: f64 = 0.1;
/// How many times shorter the steps become at once, and at most.
const FINER: f64 = 4.0;
const FINEST: f64 = 64.0;
/// The fraction of the error that is left to the steps. No mesh mends theirs, so refinement must not meet it.
const STEP_FRACTION: f64 = 0.3;
/// The longest stretch of the load factor between two judgements.
const GAP: f64 = 0.05;
/// The fraction by which the limit loads of two meshes may differ. A hinge forms at a Gauss point, so they converge in first order.
const LIMIT_LOAD: f64 = 1e-3;
/// With friction, the iterations times nodes that all trial runs may cost: some tens of seconds, or this many times the first.
const BUDGET: (f64, f64) = (2e6, 4.0);
/// The excess of a mesh that does not bear the whole load, and the lesser one of a mesh that does, but has none to compare with.
const BROKEN_OFF: f64 = f64::MAX;
const UNJUDGED: f64 = 0.25 * BROKEN_OFF;

/// A path from rest whose mesh is not judged.
pub(super) struct Follower<T: Real> {
    context: Context<T>,
    path: Continuation<T>,
    guide: Guide,
}

/// None for a solver that has given up.
fn solved<Value>(outcome: Result<Value>) -> Result<Option<Value>> {
    match outcome {
        Err(Error::Unsolved { .. }) => Ok(None),
        other => other.map(Some),
    }
}

impl<T: Real> Follower<T> {
    /// On `system`, and cancelled as `like` is. None if it finds no start.
    pub fn new(like: &Context<T>, system: &System<T>, branch: Branch, fineness: f64) -> Result<Option<Self>> {
        let mut context = like.for_trial(at_rest(system), Options::default());
        let mut guide = Guide { branch, ..Guide::primary(None) };
        context.count(Mechanism::TrialRun);
        let mut path = Continuation::new(&context.state, LONGEST, default_order(&context.newton.options));
        path.fineness = fineness;
        let start = solved(preload(&mut context, &mut guide))?;
        path.begin(&mut context);
        Ok(start.map(|()| Self { context, path, guide }))
    }

    fn step(&mut self, target: f64, longest: f64) -> Result<Option<bool>> {
        self.context.check_cancelled()?;
        solved(Tracer::new(&mut self.path, &mut self.context, &mut self.guide).step(target, longest))
    }

    fn cost(&self) -> f64 {
        (self.context.newton.record.iterations * self.context.state.system.0.layout.nodes()) as f64
    }

    /// Its state at `target`, in steps of at most `longest`, if it gets there.
    pub fn reach(&mut self, target: f64, longest: f64) -> Result<Option<&State<T>>> {
        for _ in 0..STEPS {
            if self.context.state.time() >= target {
                return Ok(Some(&self.context.state));
            } else if self.step(target, longest)?.is_none() {
                break;
            }
        }
        Ok(None)
    }
}

/// Puts the context at rest on the mesh that it chooses. Returns what that mesh was found to miss, and the fineness of its steps.
pub(super) fn solve_trial<T: Real>(
    context: &mut Context<T>,
    fresh: &Control,
    branch: Branch,
) -> Result<(Control, f64)> {
    let has_friction = context.state.system.0.properties.sticks_and_slips;
    let mut own = TrialRuns { fresh, branch, has_friction, costs: Vec::new(), winding: None };
    // The run on the reference mesh has shorter steps too, and with friction it mostly finds both the mesh and the steps good.
    let mut first = has_friction.then(|| own.first_with_friction(context)).transpose()?;
    let is_good = first.as_ref().is_some_and(|first| first.excess <= 1.0 || first.excess >= UNJUDGED);
    let mut fineness = if is_good { 1.0 } else { own.enough_steps(context, 1.0)? };
    loop {
        let mesh = context.state.system.0.layout.nodes();
        let control = refine(context, &mut |_| Ok(()), |context, _| {
            let mut judgement = first
                .take()
                .filter(|_| fineness == 1.0)
                .map_or_else(|| own.with_reference(context, fineness), Ok)?;
            if judgement.excess < BROKEN_OFF && !own.may_spend(1.0) {
                judgement.cuts.clear();
            }
            Ok(judgement)
        })?;
        context.move_to(at_rest(&context.state.system.clone()));
        // A finer mesh strains a hinge further, which may want shorter steps.
        let is_done = context.state.system.0.layout.nodes() == mesh || !own.may_spend(FINER);
        let next = if is_done { fineness } else { own.enough_steps(context, fineness)? };
        if next == fineness {
            return Ok((control, fineness));
        }
        fineness = next;
    }
}

/// What the trial runs of one path share.
struct TrialRuns<'a> {
    fresh: &'a Control,
    branch: Branch,
    has_friction: bool,
    /// The iterations times nodes of each so far.
    costs: Vec<f64>,
    /// While a path is broken off where a rod winds too tightly for its nodes: how often that has happened, and the mesh that mends it.
    winding: Option<(usize, Vec<(usize, f64)>)>,
}

impl TrialRuns<'_> {
    /// Whether one more is affordable, at this many times the cost of the last. If not, the error estimate tells what is left.
    fn may_spend(&self, growth: f64) -> bool {
        let (Some(first), Some(last)) = (self.costs.first(), self.costs.last()) else { return true };
        !self.has_friction || self.costs.iter().sum::<f64>() + growth * last <= BUDGET.0.max(BUDGET.1 * first)
    }

    /// The fineness, from `least` on, at which halving the steps changes little on the context's mesh, or no more is gained.
    fn enough_steps<T: Real>(&mut self, context: &Context<T>, least: f64) -> Result<f64> {
        let system = context.state.system();
        let (mut fineness, mut best) = (least, self.with_companion(context, system, least)?.excess);
        // Where the shorter steps find no solution, still shorter ones would only take longer.
        while (STEP_FRACTION..UNJUDGED).contains(&best) && fineness < FINEST && self.may_spend(FINER) {
            let next = self.with_companion(context, system, FINER * fineness)?.excess;
            if next > 0.5 * best {
                break;
            }
            (fineness, best) = (FINER * fineness, next);
        }
        Ok(fineness)
    }

    /// The first judgement, of a mesh on which no rod winds too tightly. Friction would jam there, and no error could be told.
    fn first_with_friction<T: Real>(&mut self, context: &mut Context<T>) -> Result<Judgement<Control>> {
        for round in 0.. {
            self.winding = context.state.system.0.is_refinable().then_some((round, Vec::new()));
            let judgement = self.with_reference(context, 1.0)?;
            let Some((_, cuts)) = self.winding.take().filter(|(_, cuts)| !cuts.is_empty()) else {
                return Ok(judgement);
            };
            let finer = context.state.system.with_cuts(&cuts)?;
            self.costs.clear();
            if finer.unknowns() == context.state.system.unknowns() {
                break;
            }
            context.count(Mechanism::MeshRefinement);
            context.move_to(at_rest(&finer));
        }
        self.with_reference(context, 1.0)
    }

    fn with_reference<T: Real>(&mut self, context: &Context<T>, fineness: f64) -> Result<Judgement<Control>> {
        context.count(Mechanism::ReferenceSolution);
        self.with_companion(context, &context.state.system().reference()?, fineness)
    }

    /// Follows the path as far as the context's mesh bears the load, with one on `other` beside it.
    fn with_companion<T: Real>(
        &mut self,
        context: &Context<T>,
        other: &System<T>,
        fineness: f64,
    ) -> Result<Judgement<Control>> {
        let (mut pairs, mut verdict) = (Vec::new(), None);
        if let Some(mut coarse) = Follower::new(context, context.state.system(), self.branch, fineness)? {
            let mut fine = Follower::new(context, other, self.branch, 2.0 * fineness)?;
            let mut is_too_coarse = |state: &State<T>| {
                self.winding.as_mut().is_some_and(|(round, cuts)| {
                    *cuts = state.system.0.cuts_for_winding(&state.configuration, *round);
                    !cuts.is_empty()
                })
            };
            pairs = side_by_side(&mut coarse, &mut fine, &mut is_too_coarse)?;
            if is_too_coarse(&coarse.context.state) {
                return Ok(Judgement { outcome: self.fresh.clone(), excess: BROKEN_OFF, cuts: Vec::new() });
            }
            if self.has_friction {
                let is_judged = pairs.last().is_some_and(|pair| pair.1.is_some());
                verdict = outlast(&mut coarse, fine.as_mut().filter(|_| is_judged))?;
            } else if let Some(ended) =
                fine.as_ref().map(|fine| fine.context.state.time()).filter(|&time| time < 1.0)
            {
                verdict = limit_load_excess(&mut coarse, ended)?;
            }
            self.costs.push(coarse.cost() + fine.map_or(0.0, |fine| fine.cost()));
        }
        // Once for the largest values of the whole path, and once for the errors beside those.
        let (mut control, mut excess, mut cuts) = (self.fresh.clone(), 0.0, Vec::new());
        pairs.iter().for_each(|(coarse, fine)| drop(control.follow(coarse, fine.as_ref())));
        control.forget_errors();
        for (coarse, fine) in &pairs {
            let own = control.follow(coarse, fine.as_ref());
            (excess, cuts) = if own.excess > excess { (own.excess, own.cuts) } else { (excess, cuts) };
        }
        Ok(Judgement { outcome: control, excess: verdict.unwrap_or(excess), cuts })
    }
}

/// A state, and that of a finer path if it has come so far.
type Pair<T> = (State<T>, Option<State<T>>);

/// Takes both paths on until either ends. Returns the states that are to be judged.
fn side_by_side<T: Real>(
    coarse: &mut Follower<T>,
    fine: &mut Option<Follower<T>>,
    must_end: &mut dyn FnMut(&State<T>) -> bool,
) -> Result<Vec<Pair<T>>> {
    let (mut pairs, mut from, mut judged) = (Vec::new(), 0.0, -GAP);
    for _ in 0..STEPS * (1 + coarse.context.state.system.0.histories.loads.len()) {
        let to = coarse.context.state.time();
        let beside = fine.as_mut().map(|fine| fine.reach(to, 0.5 * (to - from))).transpose()?.flatten();
        let is_last = to >= 1.0 || beside.is_none();
        // A load may turn back at a row of its history.
        if is_last || to - judged >= GAP || coarse.context.has_reached_row(from) && to - judged >= 0.1 * GAP {
            pairs.push((coarse.context.state.clone(), beside.cloned()));
            judged = to;
        }
        from = to;
        if is_last || must_end(&coarse.context.state) || coarse.step(1.0, LONGEST)?.is_none() {
            break;
        }
    }
    Ok(pairs)
}

/// The excess of a mesh whose path and the finer one do not end together; `fine` is None if that has given up. Friction
/// may jam on one mesh alone.
fn outlast<T: Real>(coarse: &mut Follower<T>, fine: Option<&mut Follower<T>>) -> Result<Option<f64>> {
    let time = coarse.context.state.time();
    Ok(match fine {
        None => coarse.reach(1.0, LONGEST)?.map(|_| UNJUDGED),
        Some(fine) if time < 1.0 => fine.reach((time + GAP).min(1.0), LONGEST)?.map(|_| BROKEN_OFF),
        Some(_) => None,
    })
}

/// The excess of a mesh that collapses too, where the finer one has `ended`.
fn limit_load_excess<T: Real>(coarse: &mut Follower<T>, ended: f64) -> Result<Option<f64>> {
    let is_plastic = coarse.context.state.system.0.properties.is_perfectly_plastic;
    let has_collapsed = is_plastic && coarse.reach(1.0, LONGEST)?.is_none();
    Ok(has_collapsed.then(|| (1.0 - ended / coarse.context.state.time()).abs() / LIMIT_LOAD))
}
