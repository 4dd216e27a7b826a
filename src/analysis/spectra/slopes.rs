//! The derivatives of frequencies and buckling loads.
//!
//! With r = −(K′ − λ·B′)·x, the derivative of K·x = λ·B·x is (K − λ·B)·x′ = r + λ′·B·x. So −λ′ is the coefficient of B·x in r, and
//! inverse iteration near λ leaves just that part. It needs no left eigenvector.

use std::f64::consts::TAU;

use super::buckling::{Buckling, BucklingMode};
use super::mode::{Mode, ModeKind};
use super::modes::Modes;
use super::pencil::{Pencil, Purpose};
use super::solution::Eigenproblem;
use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::run::context::Context;
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::Options;
use crate::analysis::solver::shift_invert::to_flat;
use crate::discrete::variation::{Solver, Variation};
use crate::error::{Error, Failure, Result};
use crate::linear::eigen::{Pair, Pencil as _, dot, orthonormalise};
use crate::math::Twice;
use crate::math::max_abs;
use crate::model::{Model, State};
use crate::system::Weights;

/// Values within this fraction of each other are one, with several shapes.
const SAME: f64 = 1e-6;
/// The shift lies this share below a value. A nearer one would magnify the factors' round-off.
const OFFSET: f64 = 1e-3;
/// Modes within this share fade slowly in the iteration, so they are taken out by least squares.
const NEAR: f64 = 0.05;
/// This many more modes are found than are wanted, since the last may have twins.
const SPARE: usize = 8;
/// The iteration ends when all but this fraction of the vector is explained.
const EXPLAINED: f64 = 1e-8;
const ITERATIONS: usize = 60;

impl Modes {
    /// For each of the `seeded` copies of the state's model, the derivatives of each mode's frequency and growth rate; and then those of
    /// any twins of the last.
    pub(crate) fn slopes(
        &self,
        state: &State,
        modes: &[Mode],
        seeded: &[Model<Twice>],
    ) -> Result<Vec<Vec<[f64; 2]>>> {
        refuse_flutter(modes.iter().position(|mode| mode.kind == ModeKind::Flutter))?;
        let squares: Vec<_> =
            modes.iter().map(|mode| (TAU * mode.frequency).powi(2) - mode.growth_rate.powi(2)).collect();
        let (mut state, mut wider) = (state.clone(), self.clone());
        // A load of zero needs no way to its equilibrium, but has a derivative there.
        (state.configuration.clock.time, wider.count) = (1.0, self.count + SPARE);
        let of_mode = |(mode, slope): (&Mode, f64)| match mode.kind {
            ModeKind::Vibration => [slope / (2.0 * TAU * TAU * mode.frequency), 0.0],
            ModeKind::Divergence => [0.0, -slope / (2.0 * mode.growth_rate)],
            _ => [0.0; 2],
        };
        let all = slopes(&wider, (self.accuracy, &self.cancelled), (state, false), &squares, seeded)?;
        let with_twins = || modes.iter().chain(modes.last().into_iter().cycle());
        Ok(all.into_iter().map(|own| with_twins().zip(own).map(of_mode).collect()).collect())
    }
}

impl Buckling {
    /// The same of each load factor, and of its imaginary part.
    pub(crate) fn slopes(
        &self,
        state: &State,
        modes: &[BucklingMode],
        seeded: &[Model<Twice>],
    ) -> Result<Vec<Vec<[f64; 2]>>> {
        refuse_flutter(modes.iter().position(|mode| mode.imaginary != 0.0))?;
        let factors: Vec<_> = modes.iter().map(|mode| mode.load_factor).collect();
        let mut wider = self.clone();
        wider.count += SPARE;
        let all = slopes(&wider, (self.accuracy, &self.cancelled), (state.clone(), true), &factors, seeded)?;
        Ok(all.into_iter().map(|own| own.into_iter().map(|slope| [slope, 0.0]).collect()).collect())
    }
}

fn refuse_flutter(mode: Option<usize>) -> Result<()> {
    mode.map_or(Ok(()), |index| {
        let reason = format!(
            "takes in mode {}, which is complex, and only real ones have derivatives here",
            index + 1
        );
        Err(Error::invalid("analysis.count", reason))
    })
}

/// For each seeded model, the derivative of each of the ascending eigenvalues that are `wanted`; zero where that is zero. Those of
/// the last one's twins follow.
fn slopes(
    problem: &dyn Eigenproblem,
    (accuracy, cancelled): (Accuracy, &Cancel),
    (state, is_buckling): (State, bool),
    wanted: &[f64],
    seeded: &[Model<Twice>],
) -> Result<Vec<Vec<f64>>> {
    let mut context = Context::new(state, Options::default());
    context.cancelled = cancelled.clone();
    let (newton, state) = (&mut context.newton, &context.state);
    let stiffness = Weights::stiffness(&state.configuration.stresses);
    newton.regularisation.hold_freedoms(&state.system.0);
    newton.sort_gauges(&state.configuration, stiffness);
    let is_regular = newton.factor_static(&state.configuration, stiffness).is_ok();
    let mut solve = |load: &mut [_]| newton.solve_real(load);
    let solver: &mut Solver = &mut is_regular.then_some(&mut solve as _);
    let mut variations = Vec::new();
    for model in seeded {
        cancelled.check(state.time())?;
        let variation = variations.push_mut(Variation::new(model, state, solver)?);
        if is_buckling {
            variation.raise_loads(solver).map_err(|cause| cause.at(0.0))?;
        }
    }
    let mut found = vec![vec![0.0; wanted.len()]; seeded.len()];
    let outcome =
        problem.solve(&mut context, Purpose { accuracy, is_reference_mesh: false }, &mut |pencil, pairs| {
            let mut first = 0;
            for group in wanted.chunk_by(|a, b| (a - b).abs() <= SAME * a.abs()) {
                // Buckling may search twice, and only the second search finds them.
                if let Some(cluster) = Cluster::new(pencil, pairs, group[0])? {
                    for (variation, found) in variations.iter().zip(&mut found) {
                        let slopes = cluster.slopes(pencil, variation)?;
                        let is_last = first + group.len() == wanted.len();
                        let room = if is_last { group.len().max(slopes.len()) } else { group.len() };
                        found.resize(found.len().max(first + room), 0.0);
                        found[first..][..room].iter_mut().zip(slopes).for_each(|(own, slope)| *own = slope);
                    }
                } else if group[0] != 0.0 {
                    found.iter_mut().for_each(|own| own[first] = f64::NAN);
                }
                first += group.len();
            }
            Ok(())
        });
    context.check_cancelled().and(outcome)?;
    let is_whole = found.iter().flatten().all(|slope| slope.is_finite());
    if is_whole { Ok(found) } else { Err(Failure::Eigenvalues.at(context.state.time())) }
}

/// The shapes of one value, with the pencil shifted to just below it.
struct Cluster {
    value: f64,
    /// Each with its multipliers, and what one iteration multiplies it by.
    shapes: Vec<(Vec<nalgebra::Vector6<f64>>, f64)>,
    /// Orthonormal: those, and then the shapes of near values.
    basis: Vec<Vec<f64>>,
    /// Each of those shapes in that basis.
    columns: Vec<Vec<f64>>,
}

impl Cluster {
    /// None for zero, and if no pair has that value.
    fn new(pencil: &mut Pencil, pairs: &[Pair], value: f64) -> Result<Option<Self>, Failure> {
        let within =
            |fraction: f64| move |pair: &&Pair| (pair.value - value).norm_sqr() <= (fraction * value).powi(2);
        if value == 0.0 || !pairs.iter().any(|pair| within(2.0 * SAME)(&pair)) {
            return Ok(None);
        }
        pencil.shift(value * (1.0 - OFFSET))?;
        let (system, mut shapes, mut flats) = (pencil.newton.system.clone(), Vec::new(), Vec::new());
        for pair in pairs.iter().filter(within(2.0 * SAME)) {
            let shape = pencil.response(&pair.vector[0]);
            let flat = flats.push_mut(to_flat(&system.0, &shape));
            let gain = dot(&to_flat(&system.0, &pencil.response(flat)), flat) / dot(flat, flat);
            shapes.push((shape, gain));
        }
        let near = pairs.iter().filter(within(NEAR)).filter(|pair| !within(2.0 * SAME)(pair));
        let near = near.flat_map(|pair| &pair.vector).filter(|own| !own.is_empty()).cloned();
        let (mut basis, mut columns) = (Vec::new(), Vec::new());
        for mut flat in flats.into_iter().chain(near) {
            let mut column = vec![0.0; basis.len() + 1];
            // Both of a complex pair have the same two parts.
            if orthonormalise(&mut flat, &basis, |i, fraction| column[i] += fraction) > EXPLAINED {
                basis.push(flat);
                columns.push(column);
            }
        }
        Ok(Some(Self { value, shapes, basis, columns }))
    }

    /// The derivatives of its values, ascending.
    fn slopes(&self, pencil: &mut Pencil, variation: &Variation) -> Result<Vec<f64>, Failure> {
        let fractions = self
            .shapes
            .iter()
            .map(|(shape, _)| self.fractions(pencil, &variation.product(shape, self.value)));
        let columns = fractions.collect::<Result<Vec<_>, _>>()?;
        // A change that parts the values picks the shapes too, as the eigenvectors of this matrix.
        let matrix = faer::Mat::from_fn(columns.len(), columns.len(), |i, j| -columns[j][i]);
        let values = matrix.eigenvalues().map_err(|_| Failure::Eigenvalues)?;
        let mut slopes: Vec<_> = values.iter().map(|own| own.re).collect();
        slopes.sort_by(f64::total_cmp);
        Ok(slopes)
    }

    /// The coefficient of each shape's B·x in `load`.
    fn fractions(&self, pencil: &mut Pencil, load: &[nalgebra::Vector6<f64>]) -> Result<Vec<f64>, Failure> {
        let scale = self.shapes[0].1;
        let mut vector = to_flat(&pencil.newton.system.clone().0, &pencil.solve(load));
        let first = dot(&vector, &vector).sqrt();
        for iteration in 1..ITERATIONS as i32 {
            let (mut rest, mut fractions) = (vector.clone(), vec![0.0; self.basis.len() + 1]);
            orthonormalise(&mut rest, &self.basis, |i, fraction| fractions[i] += fraction);
            let unexplained = fractions.pop().unwrap_or(0.0);
            if unexplained <= EXPLAINED * max_abs(fractions.iter().copied()).max(OFFSET * first) {
                for (j, column) in self.columns.iter().enumerate().rev() {
                    fractions[j] /= column[j];
                    (0..j).for_each(|i| fractions[i] -= column[i] * fractions[j]);
                }
                let undone = |(fraction, (_, gain)): (&f64, &(_, f64))| {
                    fraction * (scale / gain).powi(iteration) / scale
                };
                return Ok(fractions.iter().zip(&self.shapes).map(undone).collect());
            }
            pencil.apply(&mut vector);
            vector.iter_mut().for_each(|entry| *entry /= scale);
        }
        Err(Failure::Eigenvalues)
    }
}
