//! Chooses the mesh and the steps of a path whose laws remember it.
//!
//! Such a state cannot be carried to a finer mesh and judged there, since its error lies in its past. So the whole path is
//! rehearsed beside one in steps half as long: on the same mesh to choose the steps, and then on the yardstick.

use super::load_path::{Guide, LoadPath, STEPS, default_order};
use super::preload::preload;
use super::settling::Branch;
use crate::analysis::accuracy::control::Control;
use crate::analysis::accuracy::refinement::{Judgement, refine};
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
/// The share of the error that is left to the steps. No mesh mends theirs, so refinement must not meet it.
const STEP_SHARE: f64 = 0.3;
/// The longest stretch of the load factor between two judgements.
const GAP: f64 = 0.05;

/// A path from rest whose mesh is not judged.
pub(super) struct Follower<T: Real> {
    context: Context<T>,
    path: LoadPath<T>,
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
        let (mut context, mut guide) =
            (Context::new(at_rest(system), Options::default()), Guide { branch, control: None });
        context.cancelled.clone_from(&like.cancelled);
        let mut path =
            LoadPath::new(&context.state.configuration, LONGEST, default_order(&context.newton.options));
        path.fineness = fineness;
        let start = solved(preload(&mut context, &mut guide))?;
        path.begin(&mut context);
        Ok(start.map(|()| Self { context, path, guide }))
    }

    fn step(&mut self, target: f64, longest: f64) -> Result<Option<bool>> {
        self.context.check_cancelled()?;
        solved(self.path.step(&mut self.context, &mut self.guide, target, longest))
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
pub(super) fn rehearse<T: Real>(
    context: &mut Context<T>,
    fresh: &Control,
    branch: Branch,
) -> Result<(Control, f64)> {
    let mut fineness = enough_steps(context, fresh, branch, 1.0)?;
    loop {
        let mesh = context.state.system.0.nodes();
        let control = refine(context, &mut |_| Ok(()), |context, _| {
            shadowed(context, &context.state.system().yardstick()?, fresh, branch, fineness)
        })?;
        context.move_to(at_rest(&context.state.system.clone()));
        // A finer mesh strains a hinge further, which may want shorter steps.
        let is_same = context.state.system.0.nodes() == mesh;
        let next = if is_same { fineness } else { enough_steps(context, fresh, branch, fineness)? };
        if next == fineness {
            return Ok((control, fineness));
        }
        fineness = next;
    }
}

/// The fineness, from `least` on, at which halving the steps changes little on the context's mesh, or no more is gained.
fn enough_steps<T: Real>(context: &Context<T>, fresh: &Control, branch: Branch, least: f64) -> Result<f64> {
    let excess =
        |own: f64| shadowed(context, context.state.system(), fresh, branch, own).map(|own| own.excess);
    let (mut fineness, mut best) = (least, excess(least)?);
    // Where the shorter steps find no solution, still shorter ones would only take longer.
    while (STEP_SHARE..f64::MAX).contains(&best) && fineness < FINEST {
        let next = excess(FINER * fineness)?;
        if next > 0.5 * best {
            break;
        }
        (fineness, best) = (FINER * fineness, next);
    }
    Ok(fineness)
}

/// Follows the path as far as the context's mesh bears the load, with one on `other` beside it.
fn shadowed<T: Real>(
    context: &Context<T>,
    other: &System<T>,
    fresh: &Control,
    branch: Branch,
    fineness: f64,
) -> Result<Judgement<Control>> {
    let (system, mut pairs) = (context.state.system(), Vec::new());
    if let Some(mut coarse) = Follower::new(context, system, branch, fineness)? {
        let mut fine = Follower::new(context, other, branch, 2.0 * fineness)?;
        let (mut from, mut judged) = (0.0, -GAP);
        for _ in 0..STEPS * (1 + system.0.load_histories().count()) {
            let to = coarse.context.state.time();
            let beside = fine.as_mut().map(|fine| fine.reach(to, 0.5 * (to - from))).transpose()?.flatten();
            let is_last = to >= 1.0 || beside.is_none();
            // A load may turn back at a row of its history.
            if is_last
                || to - judged >= GAP
                || coarse.context.has_reached_row(from) && to - judged >= 0.1 * GAP
            {
                pairs.push((coarse.context.state.clone(), beside.cloned()));
                judged = to;
            }
            from = to;
            if is_last || coarse.step(1.0, LONGEST)?.is_none() {
                break;
            }
        }
    }
    // Once for the largest values of the whole path, and once for the errors beside those.
    let (mut control, mut excess, mut cuts) = (fresh.clone(), 0.0, Vec::new());
    pairs.iter().for_each(|(coarse, fine)| drop(control.follow(coarse, fine.as_ref())));
    control.forget_errors();
    for (coarse, fine) in &pairs {
        let own = control.follow(coarse, fine.as_ref());
        (excess, cuts) = if own.excess > excess { (own.excess, own.cuts) } else { (excess, cuts) };
    }
    Ok(Judgement { outcome: control, excess, cuts })
}
