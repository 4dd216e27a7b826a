//! Adaptive h-refinement against a reference solution (Demkowicz, Computing with hp-Adaptive Finite Elements, 2006).

use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::Options;
use crate::error::{Failure, Result};
use crate::limits;
use crate::math::Real;
use crate::model::State;

/// Enough halvings to reach the shortest element.
const ROUNDS: usize = 40;
/// A mesh that has grown this much without halving its error has met round-off, or a critical point; and the same
/// with contact, where it may have met the ripple of a contact point that slides.
const IN_VAIN: [usize; 2] = [6, 3];
/// The most nodes that refinement adds up to, so that the reference mesh fits in a few gigabytes.
const NODES: usize = limits::MESH / 64;

/// Brings a state that was carried over to another mesh back into equilibrium.
pub(crate) type Rebalance<'a, T> = &'a mut dyn FnMut(&mut Context<T>) -> Result<(), Failure>;

/// What judging a mesh has found.
pub(crate) struct Judgement<Outcome> {
    pub outcome: Outcome,
    /// The worst error, as a multiple of what is aimed at.
    pub excess: f64,
    /// New element boundaries, each with its segment.
    pub cuts: Vec<(usize, f64)>,
}

/// The context's state on the reference mesh, if it has one there.
pub(crate) fn on_reference_mesh<T: Real>(
    context: &Context<T>,
    rebalance: Rebalance<T>,
) -> Option<Context<T>> {
    let mut fine = context.carried(&context.state.system().reference().ok()?, Options::default());
    fine.newton.record.work = context.newton.record.work.for_trial();
    context.count(Mechanism::ReferenceSolution);
    rebalance(&mut fine).ok().map(|()| fine)
}

/// Refines the context's mesh until `judge` is content, or nothing is gained. Leaves it on the best one.
pub(crate) fn refine<T: Real, Outcome>(
    context: &mut Context<T>,
    rebalance: Rebalance<T>,
    mut judge: impl FnMut(&mut Context<T>, Rebalance<T>) -> Result<Judgement<Outcome>>,
) -> Result<Outcome> {
    let Judgement { mut outcome, mut excess, mut cuts } = judge(context, rebalance)?;
    if excess <= 1.0 || cuts.is_empty() {
        return Ok(outcome);
    }
    let mut best = context.state.clone();
    let in_vain = IN_VAIN[usize::from(best.system.0.is_unilateral)];
    for _ in 0..ROUNDS {
        let Some(finer) = divided(context, &cuts, rebalance) else { break };
        context.move_to(finer);
        let (next, nodes) = (judge(context, rebalance)?, context.state.system.0.layout.nodes());
        // A smaller gain may be the luck of round-off, which must not add up from one review to the next.
        if next.excess <= (0.5 * excess).max(1.0) {
            (outcome, excess, best) = (next.outcome, next.excess, context.state.clone());
        }
        cuts = next.cuts;
        if excess <= 1.0 || cuts.is_empty() || nodes > in_vain * best.system.0.layout.nodes() {
            break;
        }
    }
    context.move_to(best);
    Ok(outcome)
}

/// The equilibrium on the mesh with these cuts.
pub(crate) fn divided<T: Real>(
    context: &mut Context<T>,
    cuts: &[(usize, f64)],
    rebalance: Rebalance<T>,
) -> Option<State<T>> {
    let system = &context.state.system;
    let finer = system
        .with_cuts(cuts)
        .ok()
        .filter(|finer| (system.0.layout.nodes() + 1..=NODES).contains(&finer.0.layout.nodes()))?;
    let mut other = context.carried(&finer, context.newton.options);
    context.newton.record.work.count_with(
        Mechanism::MeshRefinement,
        context.state.time(),
        format_args!("; {} unknowns", finer.unknowns()),
    );
    let outcome = rebalance(&mut other);
    context.newton.record.iterations += other.newton.record.iterations;
    context.newton.record.factorisations += other.newton.record.factorisations;
    outcome.ok().map(|()| other.state)
}
