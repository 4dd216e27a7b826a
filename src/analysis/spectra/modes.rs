//! Natural frequencies and mode shapes.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nalgebra::{Complex, ComplexField};

use super::mode::{Mode, ModeKind};
use super::pencil::{Pencil, Purpose};
use super::solution::{Eigenproblem, MERGED, REAL, Solved, Visit, solve_accurately};
use super::spectrum::{Shape, Spectrum, check_size};
use super::spins::Spins;
use super::whirl;
use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::run::context::{Context, at_rest};
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::{Newton, Options};
use crate::analysis::solver::redundancy::check_redundancy;
use crate::analysis::statics::pseudo_transient::Branch;
use crate::analysis::statics::settings::Statics;
use crate::error::{Failure, Result, count};
use crate::limits;
use crate::linear::eigen::{Pair, Pencil as _, Window};
use crate::math::max_abs;
use crate::model::{State, System};
use crate::system::{Assembly, Configuration, Phase, Request, StepLimit, Weights};
use crate::warning::Warning;

/// With this many times the shift on the mass, every motion that has any inertia is stiff.
const HEAVY: f64 = 1e8;
/// An ω² below this fraction of the shift is zero; and below the second, if a motion is known to be neutral.
const ZERO: f64 = 1e-10;
const NEUTRAL: f64 = 1e-3;
/// A state that Newton's method would move by less than this is an equilibrium.
const BALANCED: f64 = 1e-5;
/// The undamped modes beyond those wanted that a search with damping or Coriolis forces starts from.
const SPARE: usize = 3;

/// The lowest modes about an equilibrium, with its stresses, its constraints and any Coriolis forces. They are undamped by default.
///
/// It refines the mesh of every rod that states none, and estimates the error of any mesh; see
/// [`Record::error_estimate`](crate::analysis::Record::error_estimate).
#[derive(Clone, Debug)]
pub struct Modes {
    pub(crate) count: usize,
    pub(crate) accuracy: Accuracy,
    is_damped: bool,
    pub(crate) cancelled: Cancel,
}

impl Modes {
    /// Asks for the `count` lowest. Bars that are free to spin about their own axes, as in a truss, are
    /// listed first as rigid modes, and do not count.
    pub fn new(count: usize) -> Self {
        Self { count, accuracy: Accuracy::default(), is_damped: false, cancelled: Cancel::default() }
    }

    /// Takes in the rods' damping, dampers and drag. Each mode then has a [damping ratio](Mode::damping_ratio) and a complex shape.
    #[must_use]
    pub fn damped(self) -> Self {
        Self { is_damped: true, ..self }
    }

    /// Whether velocities enter the modes of this system.
    pub(crate) fn is_quadratic(&self, system: &System) -> bool {
        self.is_damped || system.0.properties.is_gyroscopic
    }

    /// Sets the relative error of the frequencies that a mesh of our choosing must reach; 1e-3 by default.
    #[must_use]
    pub fn mesh_accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: Accuracy(accuracy), ..self }
    }

    /// Makes the analysis stop soon after `flag` is set.
    #[must_use]
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: Cancel::on(flag), ..self }
    }

    /// The modes about the equilibrium under the full loads. A model without loads needs no support.
    ///
    /// # Errors
    /// Those of a static analysis, and of [`about`](Self::about).
    pub fn solve(&self, system: &System) -> Result<Spectrum<Mode>> {
        let Some(mut run) = self.statics(system)? else {
            let mut state = at_rest(system);
            // A load may stiffen what it does not move, as a field along a magnet does, and a tendon may be paid out.
            let is_needed = system.0.properties.has_load_stiffness || system.0.properties.has_active_set;
            state.configuration.clock.time = f64::from(u8::from(is_needed));
            return self.about(&state);
        };
        run.cancel_by(self.cancelled.clone());
        while run.advance()?.is_some() {}
        self.after(run)
    }

    /// The modes about a static equilibrium.
    ///
    /// # Errors
    /// If a rod's mass is not given, or the eigenvalue iteration fails.
    pub fn about(&self, state: &State) -> Result<Spectrum<Mode>> {
        self.check(state.system())?;
        let mut context = Context::new(state.clone(), Options::default());
        let (newton, at) = (&mut context.newton, &mut context.state.configuration);
        at.make_static();
        newton.regularisation.hold_freedoms(&state.system.0);
        newton.sort_gauges(at, Weights::stiffness(&at.stresses));
        let is_loaded = !newton.is_balanced(at);
        let is_balanced = is_loaded
            && newton.factor_static(at, Weights::stiffness(&at.stresses)).is_ok()
            && max_abs(state.system.0.layout.twist_sizes(newton.solve(), 0)) < BALANCED;
        if !is_loaded {
            let mut rest = at_rest(&state.system().refinable()?);
            rest.configuration.clock = at.clock;
            if at.poses == state.system.0.initial.poses {
                context.move_to(rest);
            }
        }
        self.refined(context, is_balanced)
    }

    /// The way to the equilibrium, if loads or initial stresses move the system from its initial state.
    pub(crate) fn statics(&self, system: &System) -> Result<Option<Run>> {
        self.check(system)?;
        let mut at = at_rest(system).configuration;
        at.clock.time = 1.0;
        // A support that turns by whole turns ends as it starts.
        let turns = [StepLimit::Transition, StepLimit::Rotation(0.0)]
            .iter()
            .any(|&limit| system.0.step_limit(limit).is_finite());
        let is_at_rest = !turns && Newton::new(system, Options::default()).is_balanced(&at);
        let mut statics = Statics::new().branch(Branch::Primary).mesh_accuracy(self.accuracy.0);
        statics.is_preliminary = true;
        (!is_at_rest).then(|| statics.start(system)).transpose()
    }

    /// The modes at the end of that way.
    pub(crate) fn after(&self, run: Run) -> Result<Spectrum<Mode>> {
        self.refined(run.into_context(), true)
    }

    pub(crate) fn check(&self, system: &System) -> Result<()> {
        count("analysis.count", self.count, limits::MODES)?;
        self.accuracy.check()?;
        check_size(system, self.count)?;
        system.0.admit(&Request::Modes { is_damped: self.is_damped })
    }

    pub(crate) fn refined(&self, mut context: Context<f64>, is_balanced: bool) -> Result<Spectrum<Mode>> {
        context.cancelled.clone_from(&self.cancelled);
        let solved = solve_accurately(self, &mut context, self.accuracy, is_balanced)?;
        Ok(self.spectrum(context, solved))
    }

    /// The modes that those of a slightly different model on the same mesh have become. It neither judges the mesh nor looks for others.
    #[cfg(feature = "io")]
    pub(crate) fn glide(
        &self,
        mut context: Context<f64>,
        last: &[Mode],
        estimate: f64,
    ) -> Option<Spectrum<Mode>> {
        let (newton, system, at) =
            (&mut context.newton, &*context.state.system.0, &context.state.configuration);
        let parts = last.iter().flat_map(|mode| mode.shape.nodal());
        let seeds: Vec<_> =
            parts.map(|own| crate::analysis::solver::shift_invert::to_flat(system, &own)).collect();
        let pole = whirl::POLE
            * last
                .get(last.len() / 3)
                .map(|own| own.growth_rate.hypot(std::f64::consts::TAU * own.frequency))?;
        let mut pencil = Pencil::new(
            newton,
            at,
            None,
            Purpose { accuracy: self.accuracy, is_reference_mesh: false },
            &self.cancelled,
        );
        let (pairs, _) =
            whirl::near(&mut pencil, at, &mut seeds.iter(), (last.len(), self.is_damped), [0.0, pole])
                .ok()?;
        if pencil.newton.has_lost_digits || pairs.len() < last.len() {
            return None;
        }
        context.newton.record.error_estimate = Some(estimate);
        Some(
            Self { count: last.len(), ..self.clone() }
                .spectrum(context, Solved { pairs, ..Solved::default() }),
        )
    }

    fn spectrum(&self, mut context: Context<f64>, Solved { pairs, spins, .. }: Solved) -> Spectrum<Mode> {
        context.inspect_tangent();
        let (state, mut record) = (Arc::new(context.state), context.newton.record);
        if pairs.len() < self.count {
            record.warn(Warning::fewer_modes(pairs.len()));
        }
        let noise = record.error_estimate.unwrap_or(0.0).clamp(REAL, MERGED);
        let mode = |value, shape| {
            if self.is_quadratic(&state.system) {
                Mode::damped(value, (self.is_damped, noise), shape)
            } else {
                Mode::new(value, shape)
            }
        };
        let spinning =
            spins.shapes().map(|(first, twists)| mode(Complex::ZERO, Shape::local(&state, first, twists)));
        let found = pairs.into_iter().map(|pair| mode(pair.value, Shape::new(&state, pair.vector)));
        let mut modes: Vec<_> = spinning.chain(found).collect();
        // Damped ones are by their undamped frequencies already.
        let order = |mode: &Mode| match mode.kind {
            ModeKind::Divergence => -mode.growth_rate,
            _ if self.is_damped => 0.0,
            _ => mode.frequency,
        };
        modes.sort_by(|a, b| order(a).total_cmp(&order(b)));
        if modes.iter().any(|mode| mode.kind == ModeKind::Flutter) {
            record.warn(Warning::flutter());
        }

        if modes.iter().any(|mode| mode.kind == ModeKind::Divergence) && !record.tells_of_instability() {
            record.warn(Warning::divergence());
        }
        Spectrum { state: State::clone(&state), modes, record }
    }
}

/// An ω² of the order of the lowest that is not zero.
fn typical_square(system: &Assembly<f64>, at: &Configuration<f64>) -> f64 {
    let mut masses = vec![0.0; system.components().len()];
    (0..system.layout.parts.len())
        .for_each(|part| masses[system.component_index(part)] += system.layout.parts[part].mass);
    let all = system.components().iter().zip(system.force_scales(at)).zip(masses);
    // The forces' moment grows with the lever, from that of one part to that of the whole.
    let squares = all.map(|((component, forces), mass)| {
        let forces = forces * component.extent / component.length;
        // A stiff bar may swing on a hinge, and then only the forces hold it.
        let elastic = if forces > 0.0 && !system.freedoms().is_empty() {
            forces.clamp(component.softest / HEAVY, component.softest)
        } else {
            component.softest
        };
        (elastic + forces) / (mass * component.extent.powi(2))
    });
    squares.filter(|&square| square > 0.0).reduce(f64::min).unwrap_or(1.0)
}

/// Makes the penalties too stiff for any mode of the structure to feel them.
fn stiffen(system: &Assembly<f64>, at: &mut Configuration<f64>) {
    let parts = &system.layout.parts;
    let mut stiffest = vec![0.0; system.components().len()];
    for (index, part) in parts.iter().enumerate() {
        let most: &mut f64 = &mut stiffest[system.component_index(index)];
        *most = most.max(part.axial);
    }
    system.update(at, Phase::Accept);
    system.update(
        at,
        Phase::Stiffen(
            &(0..parts.len()).map(|part| stiffest[system.component_index(part)]).collect::<Vec<_>>(),
        ),
    );
}

/// The shift of a search, and how many motions are known to be rigid.
type Footing = (f64, usize);

impl Eigenproblem for Modes {
    fn solve(&self, context: &mut Context<f64>, purpose: Purpose, visit: Visit) -> Result<Solved> {
        if !self.is_quadratic(&context.state.system) {
            return Self::undamped(context, (self.count, purpose), &mut |pencil, pairs, _, _| {
                visit(pencil, pairs)
            });
        }
        let (gauges, mut count) = (context.newton.regularisation.gauges.clone(), self.count + SPARE);
        loop {
            let mut found = None;
            let solved =
                Self::undamped(context, (count, purpose), &mut |pencil, pairs, at, (shift, rigid)| {
                    let own = whirl::lowest(
                        pencil,
                        at,
                        (pairs, pairs.len() < count),
                        (self.count, self.is_damped),
                        shift,
                    )?;
                    found = own.map(|mut pairs| {
                        zero_rigid(&mut pairs, (shift, rigid), 2);
                        (pencil.stresses(&pairs), pairs)
                    });
                    Ok(())
                })?;
            if let Some((stresses, mut pairs)) = found {
                // Those that only bounce on their contact points have been dropped.
                pairs.truncate(solved.pairs.len());
                return Ok(Solved { pairs, stresses, warnings: Vec::new(), ..solved });
            }
            context.check_cancelled()?;
            context.newton.regularisation.gauges.clone_from(&gauges);
            count += count.div_ceil(2);
        }
    }

    fn reported(&self, system: &System, value: Complex<f64>) -> Complex<f64> {
        if self.is_quadratic(system) { value } else { ComplexField::sqrt(value) }
    }
}

/// A [`Visit`] that also sees the state which is linearised.
type Look<'a> = &'a mut dyn FnMut(&mut Pencil, &[Pair], &Configuration<f64>, Footing) -> Result<(), Failure>;

impl Modes {
    /// So many values of ω², without any force of a velocity.
    fn undamped(
        context: &mut Context<f64>,
        (count, purpose): (usize, Purpose),
        look: Look,
    ) -> Result<Solved> {
        let (newton, system, at) =
            (&mut context.newton, &*context.state.system.0, &mut context.state.configuration.clone());
        stiffen(system, at);
        let is_compliant = check_redundancy(&newton.system).is_err();
        let stiffness = Weights::stiffness(&at.stresses);
        // Free motions make K singular, but not K + σ·M, unless they have no inertia. Only those stay held.
        let shift = if newton.regularisation.gauges.is_empty() { 0.0 } else { typical_square(system, at) };
        let neutral: Vec<bool> = newton.regularisation.gauges.iter().map(|gauge| gauge.is_held).collect();
        let is_spin = |&gauge: &usize| neutral[gauge] && !system.freedoms()[gauge].rolling.is_empty();
        let spins = Spins::new(system, (0..system.freedoms().len()).filter(is_spin)).with_inertia();
        newton.sort_gauges(at, Weights { mass: HEAVY * shift, ..stiffness });
        spins.gauges().for_each(|gauge| newton.regularisation.gauges[gauge].is_held = false);
        let held = newton.regularisation.gauges.iter().filter(|gauge| gauge.is_held).count();

        let mut pencil = Pencil::new(newton, at, None, purpose, &context.cancelled);
        pencil.is_compliant = is_compliant;
        let unsolved = |cause: Failure| cause.at(at.clock.time);
        if spins.gauges().next().is_some() {
            pencil.shift(-shift).map_err(unsolved)?;
            pencil.spins = spins.verified(|x| pencil.apply(x));
        }
        let rigid = neutral
            .iter()
            .filter(|&&is_neutral| is_neutral)
            .count()
            .saturating_sub(held + pencil.spins.gauges().count());
        let window = Window { start: -shift, end: None };
        let visit: Visit = &mut |pencil, pairs| look(pencil, pairs, at, (shift, rigid));
        let mut solved =
            Solved::search(pencil, count, window, system.is_circulatory(at), visit).map_err(unsolved)?;
        zero_rigid(&mut solved.pairs, (shift, rigid), 1);
        if system.is_unilateral {
            solved.drop_penalty_modes(system, at, typical_square(system, at));
        }
        Ok(solved)
    }
}

/// Sets the values of the rigid motions to zero, and any others that are round-off. This `power` of a value is its ω².
fn zero_rigid(pairs: &mut [Pair], (shift, rigid): Footing, power: i32) {
    let mut values: Vec<_> = pairs.iter_mut().map(|pair| &mut pair.value).collect();
    values.sort_by(|a, b| a.modulus().total_cmp(&b.modulus()));
    for (i, value) in values.into_iter().enumerate() {
        if value.modulus().powi(power) <= shift * if i < rigid { NEUTRAL } else { ZERO } {
            *value = Complex::ZERO;
        }
    }
}
