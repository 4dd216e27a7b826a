//! Linear buckling loads and shapes.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nalgebra::{Complex, Vector6};

use super::pencil::{Pencil, Purpose};
use super::solution::{Eigenproblem, Solved, Visit, solve_accurately};
use super::spectrum::{Shape, Spectrum, check_size};
use crate::analysis::accuracy::control::Control;
use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::record::critical::CriticalKind;
use crate::analysis::run::context::{Context, at_rest};
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::{Newton, Options};
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::solver::shift_invert::to_twists;
use crate::analysis::statics::continuation::{Continuation, Tracer};
use crate::analysis::statics::guide::Guide;
use crate::analysis::statics::preload::preload;
use crate::analysis::statics::stability::check_stability;
use crate::discrete::Discrete;
use crate::error::{Error, Failure, Result, count, require};
use crate::limits;
use crate::linear::BlockMatrix;
use crate::linear::eigen::{Pair, Window};
use crate::math::max_abs;
use crate::model::{State, System};
use crate::system::{
    Assembly, Clock, Configuration, Gap, Notes, Occasion, Phase, Request, TangentSink, Weights,
};
use crate::warning::Warning;

/// A rod that is pulled with its shear stiffness has a spurious buckling load for every node. The search
/// ends at this fraction of that.
const SHEAR_LIMIT: f64 = 0.9;
/// It also ends at this many times the load that bends the stiffest rod by a radian, far beyond its
/// highest mode, and far below where round-off would buckle it.
const BENDING_LIMIT: f64 = 1e9;
/// The fraction of the first buckling load at which a mechanism is tried for stability.
const TRIAL_LOAD: f64 = 1e-2;
/// The true path is followed up to this fraction of that load, in so many steps at most. What lies nearer confirms it.
const BELOW: f64 = 0.95;
const PATH_STEPS: usize = 200;

/// The lowest positive load factors at which the structure buckles.
///
/// It starts from the equilibrium at t = 0, with any held loads on. The stresses of the linear
/// response to the rising loads then grow in proportion, while the shape stays as it is. It also
/// follows the true path toward the first load, and warns of a critical point below that.
///
/// It refines the mesh of every rod that states none, and estimates the error of any mesh; see
/// [`Record::error_estimate`](crate::analysis::Record::error_estimate).
#[derive(Clone, Debug)]
pub struct Buckling {
    pub(crate) count: usize,
    pub(super) accuracy: Accuracy,
    pub(crate) cancelled: Cancel,
}

/// A way to buckle.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BucklingMode {
    /// The load factor.
    pub load_factor: f64,
    /// Its imaginary part. If that is not zero, a load follows the rod, no neighbouring equilibrium
    /// exists, and only the modes under load can tell whether it flutters.
    pub imaginary: f64,
    /// The shape.
    pub shape: Shape,
}

impl Buckling {
    /// Asks for the `count` lowest.
    pub fn new(count: usize) -> Self {
        Self { count, accuracy: Accuracy::default(), cancelled: Cancel::default() }
    }

    /// Sets the relative error of the load factors that a mesh of our choosing must reach; 1e-3 by default.
    #[must_use]
    pub fn mesh_accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: Accuracy(accuracy), ..self }
    }

    /// Makes the analysis stop soon after `flag` is set.
    #[must_use]
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: Cancel::on(flag), ..self }
    }

    /// Finds them. There are fewer, with a warning, if the loads cause no more.
    ///
    /// # Errors
    /// If a part has no support, no load rises, the least load moves a mechanism, or a solver fails.
    pub fn solve(&self, system: &System) -> Result<Spectrum<BucklingMode>> {
        count("analysis.count", self.count, limits::MODES)?;
        self.accuracy.check()?;
        check_size(system, self.count)?;
        system.0.admit(&Request::Buckling)?;
        require(!system.0.histories.has_loads(), "analysis.kind", || {
            "buckling scales the loads itself; remove their `history`, or use `held`".into()
        })?;
        let mut context = Context::new(at_rest(&system.refinable()?), Options::default());
        context.cancelled.clone_from(&self.cancelled);
        preload(&mut context, &mut Guide::primary(Some(Control::new(self.accuracy, &system.0))))?;
        let is_loaded = !context.newton.is_balanced(&context.state.configuration);
        let Solved { pairs, .. } = solve_accurately(self, &mut context, self.accuracy, is_loaded)?;
        if let Some(first) = pairs.iter().map(|pair| pair.value.re).reduce(f64::min) {
            follow_path(&mut context, first)?;
        }
        context.inspect();
        context.inspect_tangent();
        let (state, mut record) = (Arc::new(context.state), context.newton.record);
        let mode = |Pair { value, vector }| BucklingMode {
            load_factor: value.re,
            imaginary: value.im + 0.0,
            shape: Shape::new(&state, vector),
        };
        let mut modes: Vec<_> = pairs.into_iter().map(mode).collect();
        modes.sort_by(|a, b| a.load_factor.total_cmp(&b.load_factor));
        if modes.len() < self.count {
            record.warn(Warning::fewer_loads(modes.len()));
        }
        Ok(Spectrum { state: State::clone(&state), modes, record })
    }
}

/// Follows the true path toward the `first` linear buckling load, and records the critical point that it meets on the way.
fn follow_path(context: &mut Context<f64>, first: f64) -> Result<()> {
    let mut trial = context.for_trial(context.state.clone(), Options::default());
    trial.newton.regularisation.gauges.clone_from(&context.newton.regularisation.gauges);
    let mut path = Continuation::from_rest(&trial);
    path.end = BELOW * first;
    path.step = path.end;
    path.begin(&mut trial);
    let mut guide = Guide::primary(None);
    let mut tracer = Tracer::new(&mut path, &mut trial, &mut guide);
    for _ in 0..PATH_STEPS {
        match tracer.step(BELOW * first, f64::INFINITY) {
            Err(error @ Error::Interrupted { .. }) => return Err(error),
            Ok(false) if tracer.context.newton.record.critical_points.is_empty() => {}
            _ => break,
        }
    }
    if let Some(point) = trial.newton.record.critical_points.into_iter().next() {
        let record = &mut context.newton.record;
        record.warn(Warning::below_buckling(
            point.kind == CriticalKind::LimitPoint,
            point.load_factor,
            first,
        ));
        record.add_critical_point(point);
    }
    Ok(())
}

fn rise(start: &[Vector6<f64>], full: &[Vector6<f64>]) -> Vec<Vector6<f64>> {
    full.iter().zip(start).map(|(full, start)| full - start).collect()
}

/// The linear response to the rising loads: `base` with its stresses and multipliers, and the increment.
fn respond(
    newton: &mut Newton<f64>,
    base: &Configuration<f64>,
) -> Result<(Configuration<f64>, Vec<Vector6<f64>>)> {
    let (system, mut loaded) = (newton.system.clone(), base.clone());
    loaded.clock.time = 1.0;
    let mut response = rise(&system.0.external_forces(base), &system.0.external_forces(&loaded));
    response.resize(system.0.layout.blocks(), Vector6::zeros());
    if let Some(active) = system.0.driven_rise(base, loaded.clock) {
        response.iter_mut().zip(active.residual).for_each(|(sum, own)| *sum += own);
        loaded.stresses.iter_mut().zip(active.stresses).for_each(|(sum, own)| *sum += own);
    }
    newton.forces.residual.fill(Vector6::zeros());
    system.0.set_gaps(Gap::LinearDrive, base, &mut newton.forces);
    for (sum, drive) in response.iter_mut().zip(&newton.forces.residual) {
        *sum += drive;
    }
    newton.regularisation.anchor(&system.0, &loaded, Restraint::Held);
    newton.factor_static(base, Weights::stiffness(&base.stresses)).map_err(|cause| cause.at(0.0))?;
    newton.solve_real(&mut response);
    loaded
        .stresses
        .iter_mut()
        .zip(system.0.stress_changes(&mut newton.forces, &response))
        .for_each(|(sum, change)| *sum += change);
    loaded.add_multipliers(&response);
    newton
        .driven_by(&Configuration { clock: loaded.clock, ..base.clone() }, &response)
        .map_or(Ok((loaded, response)), |motion| Err(system.0.runaway(base, &motion).at(0.0)))
}

/// `base`, with those surfaces closed that just touch, and that the rising loads press together.
fn touched(newton: &mut Newton<f64>, base: &Configuration<f64>) -> Result<Configuration<f64>> {
    /// How often those that are pulled apart are opened.
    const ROUNDS: usize = 8;
    let (system, mut at) = (newton.system.clone(), base.clone());
    let mut motion = vec![Vector6::zeros(); system.0.layout.blocks()];
    for _ in (0..ROUNDS).filter(|_| system.0.is_unilateral) {
        system.0.update(&mut at, Phase::Touch(&motion));
        newton.sort_gauges(&at, Weights::stiffness(&at.stresses));
        let response = respond(newton, &at)?.1;
        if response == std::mem::replace(&mut motion, response.clone()) {
            break;
        }
    }
    Ok(at)
}

/// `base`, with this fraction of the way to `loaded` in its stresses and its loads.
fn partly(base: &Configuration<f64>, loaded: &Configuration<f64>, fraction: f64) -> Configuration<f64> {
    let mut own = base.clone();
    own.clock.time = fraction;
    let pairs = own
        .stresses
        .iter_mut()
        .zip(&loaded.stresses)
        .chain(own.multipliers.iter_mut().zip(&loaded.multipliers));
    pairs.for_each(|(own, full)| *own += (full - *own) * fraction);
    own
}

/// The load factor at which the search ends, given the loads and the stresses that a unit factor adds.
fn highest_factor(system: &Discrete<f64>, loads: &[Vector6<f64>], stresses: &[Vector6<f64>]) -> f64 {
    let forces = system.scales_of(loads, stresses);
    let bent = (0..system.layout.parts.len()).filter(|&part| forces[system.component_index(part)] > 0.0).map(
        |part| {
            let own = if part < system.layout.chains() {
                system.layout.parts[part].bending
            } else {
                system.component(part).softest
            };
            BENDING_LIMIT * own / forces[system.component_index(part)]
        },
    );

    let highest = bent.filter(|&factor| factor > 0.0).reduce(f64::max).unwrap_or(BENDING_LIMIT);
    highest.min(SHEAR_LIMIT * system.shear_limit(stresses))
}

/// Releases the gauges of the mechanisms that the loads of `trial` steady, and says whether there are any.
/// A spin stays held, since bending alone would seem to tip even a round bar.
fn release_mechanisms(
    newton: &mut Newton<f64>,
    trial: &Configuration<f64>,
    warnings: &mut Vec<Warning>,
) -> Result<bool, Failure> {
    let (system, before) = (newton.system.clone(), newton.regularisation.gauges.clone());
    newton.sort_gauges(trial, Weights::stiffness(&trial.stresses));
    for ((gauge, old), freedom) in
        newton.regularisation.gauges.iter_mut().zip(&before).zip(system.0.freedoms())
    {
        if old.is_held && !gauge.is_held && !freedom.rolling.is_empty() {
            warnings.extend(
                (!system.0.is_round(gauge.part))
                    .then(|| Warning::spin_held(system.0.layout.parts[gauge.part].name())),
            );
            gauge.is_held = true;
        }
    }
    let is_released =
        before.iter().zip(&newton.regularisation.gauges).any(|(old, new)| old.is_held && !new.is_held);
    match is_released.then(|| check_stability(newton, trial, &[]).growing.into_iter().next()).flatten() {
        Some(growing) => Err(system.0.runaway(trial, &to_twists(&system.0, &growing.shape))),
        None => Ok(is_released),
    }
}

/// The terms' doubts of the load factors up to the `highest`, which scale this linear `response`.
fn doubts(
    system: &Assembly<f64>,
    base: &Configuration<f64>,
    response: &[Vector6<f64>],
    highest: f64,
) -> Vec<Warning> {
    /// The motion, in part lengths and radians, by which differences stand for the response.
    const NUDGE: f64 = 1e-6;
    let fraction = NUDGE / max_abs(system.layout.twist_sizes(response, 0)).max(NUDGE);
    let nudged = [-fraction, fraction].map(|fraction| {
        let mut at = base.clone();
        system
            .kinematics
            .displace(&mut at, &response.iter().map(|twist| twist * fraction).collect::<Vec<_>>());
        at
    });
    system
        .inspect(
            base,
            &Occasion::Buckling { nudged: nudged.each_ref(), fraction, highest },
            &mut Notes::default(),
        )
        .warnings
}

impl Eigenproblem for Buckling {
    fn solve(&self, context: &mut Context<f64>, purpose: Purpose, visit: Visit) -> Result<Solved> {
        let (newton, system, base) =
            (&mut context.newton, &*context.state.system.0, &context.state.configuration);
        let base = &touched(newton, base)?;
        let (loaded, response) = respond(newton, base)?;
        // Without the material part, whose round-off could drown a small load. The supports stay put.
        let mut geometric = |at: &Configuration<f64>| {
            let mut matrix = BlockMatrix::zeros(&system.layout.pattern);
            system.tangent(
                at,
                Weights { material: false, ..Weights::stiffness(&at.stresses) },
                &mut newton.forces,
                &mut matrix,
            );
            matrix
        };
        let mut softening = geometric(base);
        let still = Configuration { clock: Clock { supports: Some(0.0), ..loaded.clock }, ..loaded.clone() };
        softening.blocks.iter_mut().zip(&geometric(&still).blocks).for_each(|(start, full)| *start -= full);
        for term in system.terms() {
            term.add_softening(
                [base, &still],
                &response,
                &mut TangentSink {
                    layout: &system.layout,
                    matrix: &mut softening,
                    forces: &mut newton.forces,
                },
            );
        }
        // A load may soften a structure without moving it, as an opposed field does.
        let is_softened = softening.blocks.iter().any(|block| block.amax() > 0.0);
        require(is_softened || response.iter().any(|block| block.amax() > 0.0), "analysis", || {
            "buckling needs a load to scale; add one that is not held".into()
        })?;
        let (mut loads, stresses) = (
            rise(&system.external_forces(base), &system.external_forces(&loaded)),
            rise(&base.stresses, &loaded.stresses),
        );
        for active in system.driven_rise(base, loaded.clock).into_iter().map(|own| own.residual) {
            loads.iter_mut().zip(active).for_each(|(sum, own)| *sum += own);
        }

        let (end, may_flutter) = (highest_factor(system, &loads, &stresses), system.is_circulatory(&loaded));
        let mut search = |newton: &mut Newton<f64>, start: f64| {
            let pencil = Pencil::new(newton, base, Some(&softening), purpose, &context.cancelled);
            Solved::search(pencil, self.count, Window { start, end: Some(end) }, may_flutter, visit)
                .map_err(|cause| cause.at(0.0))
        };
        let (mut solved, mut warnings) = (search(newton, 0.0)?, Vec::new());
        if newton.regularisation.gauges.iter().any(|gauge| gauge.is_held) {
            let start = TRIAL_LOAD * solved.pairs.first().map_or(end / BENDING_LIMIT, |first| first.value.re);
            let mut trial = partly(base, &loaded, start);
            trial.clock.supports = Some(0.0);
            if release_mechanisms(newton, &trial, &mut warnings).map_err(|cause| cause.at(0.0))? {
                solved = search(newton, start)?;
            }
        }
        let highest = solved.pairs.last().map_or(end, |last| last.value.re);
        warnings.append(&mut doubts(system, base, &response, highest));
        solved.warnings.extend(warnings);
        solved.stresses.push(stresses);
        Ok(solved)
    }

    fn reported(&self, _: &System, factor: Complex<f64>) -> Complex<f64> {
        factor
    }
}
