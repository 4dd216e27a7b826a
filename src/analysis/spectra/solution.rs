//! Eigenvalues on one mesh, and on a mesh that is fine enough.

use nalgebra::{Complex, ComplexField, Vector6};

use super::pencil::{Pencil, Purpose};
use super::spins::Spins;
use crate::analysis::accuracy::refinement::{Judgement, divided, on_reference_mesh, refine};
use crate::analysis::accuracy::roughness::{Field, cuts, misses, worst};
use crate::analysis::accuracy::target::{Accuracy, place};
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::analysis::solver::shift_invert::to_twists;
use crate::analysis::statics::pseudo_transient::rebalance;
use crate::error::{Error, Failure, Result};
use crate::linear::eigen::{Pair, Window, lowest};
use crate::math::{max_abs, split};
use crate::model::System;
use crate::warning::Warning;

/// An imaginary part below this fraction of a value is round-off.
pub(super) const REAL: f64 = 1e-8;
/// If no load can feed a vibration, an imaginary part is the error of the mesh. Above this share it is named.
pub(super) const MERGED: f64 = 1e-3;
/// How often the mesh is cut where a rod lifts off, since that place moves as it is.
const LIFTINGS: usize = 5;

/// The eigenvalues on one mesh, nearest to zero first.
#[derive(Default)]
pub(super) struct Solved {
    pub pairs: Vec<Pair>,
    /// For each, the stresses of its vector's real part; then any others that the values depend on.
    pub stresses: Vec<Vec<Vector6<f64>>>,
    pub spins: Spins,
    pub warnings: Vec<Warning>,
}

/// Sees the pairs that a search has found, while their pencil is at hand.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&mut Pencil, &[Pair]) -> Result<(), Failure>;

impl Solved {
    /// Searches a pencil. A pair stays complex only if it `may_flutter`.
    pub fn search(
        mut pencil: Pencil,
        count: usize,
        window: Window,
        may_flutter: bool,
        visit: Visit,
    ) -> Result<Self, Failure> {
        pencil.newton.count(Mechanism::EigenvalueSearch, pencil.at);
        let (system, outcome) = (pencil.newton.system.clone(), lowest(&mut pencil, count, window));
        if pencil.newton.has_lost_digits {
            return Err(system.0.lost_digits());
        }
        let mut solved = Self { pairs: outcome?, ..Self::default() };
        for Pair { value, vector } in solved.pairs.iter_mut().filter(|pair| pair.value.im != 0.0) {
            let fraction = value.im.abs() / (*value - window.start).modulus();
            if may_flutter && fraction > REAL {
                solved.warnings.push(Warning::flutter());
            } else {
                solved.warnings.extend((fraction > MERGED).then_some(Warning::merged_modes()));
                // The two parts of the pair's vector are the shapes of a double mode.
                vector.swap(0, usize::from(value.im < 0.0));
                (value.im, vector[1]) = (0.0, Vec::new());
            }
        }
        solved.stresses = pencil.stresses(&solved.pairs);
        visit(&mut pencil, &solved.pairs)?;
        Ok(Self { spins: pencil.spins, ..solved })
    }
}

impl Pencil<'_> {
    /// On a reference mesh, those of each vector's real part.
    pub fn stresses(&mut self, pairs: &[Pair]) -> Vec<Vec<Vector6<f64>>> {
        let (system, pairs) =
            (self.newton.system.clone(), if self.purpose.is_reference_mesh { pairs } else { &[] });
        let of_pair = |pair: &Pair| {
            let mut response = self.response(&pair.vector[0]);
            let scale =
                max_abs(pair.vector[0].iter().copied()) / max_abs(system.0.layout.twist_sizes(&response, 0));
            response.iter_mut().for_each(|block| *block *= scale);
            system.0.stress_changes(&mut self.newton.forces, &response)
        };
        pairs.iter().map(of_pair).collect()
    }
}

/// An eigenvalue analysis.
pub(super) trait Eigenproblem {
    /// Solves it about the context's state.
    fn solve(&self, context: &mut Context<f64>, purpose: Purpose, visit: Visit) -> Result<Solved>;
    /// What is reported of an eigenvalue.
    fn reported(&self, system: &System, value: Complex<f64>) -> Complex<f64>;
}

/// Refines the mesh where it may, and puts the estimate and the warnings into the context's record. A state
/// that `is_balanced` is brought into equilibrium on each mesh.
pub(super) fn solve_accurately(
    problem: &dyn Eigenproblem,
    context: &mut Context<f64>,
    accuracy: Accuracy,
    is_balanced: bool,
) -> Result<Solved> {
    let mut rebalance = |other: &mut Context<f64>| {
        if is_balanced { rebalance(&mut other.newton, &mut other.state.configuration) } else { Ok(()) }
    };
    for _ in (0..LIFTINGS).filter(|_| is_balanced) {
        let cuts = context.state.system.0.cuts_for_modes(&context.state.configuration);
        if cuts.is_empty() {
            break;
        }
        let Some(finer) = divided(context, &cuts, &mut rebalance) else { break };
        context.move_to(finer);
    }
    let (solved, estimate, source) = refine(context, &mut rebalance, |context, rebalance| {
        let solve = |context: &mut Context<f64>, is_reference_mesh: bool| {
            let gauges = context.newton.regularisation.gauges.clone();
            let outcome = problem.solve(context, Purpose { accuracy, is_reference_mesh }, &mut |_, _| Ok(()));
            context.newton.regularisation.gauges = gauges;
            context.check_cancelled().and(outcome)
        };
        let solved = solve(context, false)?;
        if context.state.system.0.layout.chains() == 0 {
            return Ok(Judgement { outcome: (solved, 0.0, None), excess: 0.0, cuts: Vec::new() });
        }
        // The coarse factors make room for the finer ones.
        context.newton.release_factors();
        match on_reference_mesh(context, rebalance).map(|mut fine| (solve(&mut fine, true), fine)) {
            Some((Ok(better), fine)) => Ok(judge(problem, (context, solved), (&fine, &better), accuracy)),
            Some((Err(error @ Error::Interrupted { .. }), _)) => Err(error),
            _ => Ok(Judgement { outcome: (solved, 1.0, None), excess: f64::MAX, cuts: Vec::new() }),
        }
    })?;
    let record = &mut context.newton.record;
    record.error_estimate = Some(estimate);
    match source.map(|source| place(&context.state.system.0, source)) {
        Some(place) if estimate > accuracy.limit(&place) => {
            record.warnings.push(Warning::inaccurate(estimate, &place))
        }
        None if estimate >= 1.0 => record.warn(Warning::unconfirmed()),
        _ => {}
    }
    record.warn_all(solved.warnings.iter().cloned());
    Ok(solved)
}

/// A solution, its estimate, and the segment and the ξ where that arises if it is too large.
type Judged = (Solved, f64, Option<(usize, f64)>);

fn judge(
    problem: &dyn Eigenproblem,
    (coarse, solved): (&Context<f64>, Solved),
    (fine, better): (&Context<f64>, &Solved),
    accuracy: Accuracy,
) -> Judgement<Judged> {
    let ascending = |solved: &Solved| {
        let mut values: Vec<_> = solved.pairs.iter().map(|pair| pair.value).enumerate().collect();
        values.sort_by(|a, b| a.1.re.total_cmp(&b.1.re));
        values
            .into_iter()
            .map(|(i, value)| {
                (i, problem.reported(&coarse.state.system, Complex::new(value.re, value.im.abs())))
            })
            .collect::<Vec<_>>()
    };
    let (own, finer) = (ascending(&solved), ascending(better));
    // A value that the coarse mesh lacks is wholly wrong.
    let error = |(k, (i, value)): (usize, (usize, Complex<f64>))| {
        let size =
            |other: Complex<f64>| if value == Complex::ZERO { other.modulus() } else { value.modulus() };
        (
            i,
            own.get(k)
                .map_or(1.0, |&(_, other)| (other - value).modulus() / size(other).max(f64::MIN_POSITIVE)),
        )
    };
    let mut errors: Vec<(usize, f64)> = finer.into_iter().enumerate().map(error).collect();
    errors.sort_by(|a, b| b.1.total_cmp(&a.1));
    let estimate = errors.first().map_or(0.0, |worst| worst.1);
    let (excess, is_met) = (estimate / accuracy.aim(), estimate <= accuracy.allowed());
    errors.retain(|&(_, error)| error > accuracy.aim());

    let (system, fine) = (&coarse.state.system.0, &fine.state);
    let others = (better.pairs.len()..better.stresses.len()).filter(|_| !errors.is_empty());
    let worst_of = |i: usize| {
        let twists = better.pairs.get(i).map_or(Vec::new(), |pair| pair.vector[0].clone());
        let slopes = to_twists(&fine.system.0, &twists).iter().map(|twist| split(twist).1).collect();
        worst(
            misses(
                system,
                fine,
                &Field { stresses: &better.stresses[i], strained: &better.stresses[i], slopes },
            )
            .into_iter(),
        )
    };
    // A stated mesh needs only a place to name.
    let most = if system.is_refinable() { usize::MAX } else { 1 };
    let marked: Vec<_> = errors.iter().map(|own| own.0).chain(others).take(most).flat_map(worst_of).collect();
    let source = marked.first().filter(|_| !is_met).map(|miss| miss.place(system));
    Judgement { outcome: (solved, estimate, source), excess, cuts: cuts(system, fine, &marked) }
}
