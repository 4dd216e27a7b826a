//! Natural frequencies and mode shapes.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nalgebra::{Complex, ComplexField};

use super::pencil::{Pencil, Purpose};
use super::solution::{Eigenproblem, Solved, Visit, solve_accurately};
use super::spectrum::{Shape, Spectrum, check_size};
use super::spins::Spins;
use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::{Context, at_rest};
use crate::analysis::run::driver::{Analysis, Run};
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::{Newton, Options};
use crate::analysis::solver::redundancy::check_redundancy;
use crate::analysis::solver::shift_invert::{right_side, to_twists};
use crate::analysis::statics::settings::Statics;
use crate::error::{Failure, Result, count};
use crate::limits;
use crate::linear::eigen::{Pair, Pencil as _, Window};
use crate::math::max_abs;
use crate::model::system::{Assembly, Configuration, Tangent};
use crate::model::{State, System};

/// With this many times the shift on the mass, every motion that has any inertia is stiff.
const HEAVY: f64 = 1e8;
/// An ω² below this share of the shift is zero; and below the second, if a motion is known to be neutral.
const ZERO: f64 = 1e-10;
const NEUTRAL: f64 = 1e-3;
/// A state that Newton's method would move by less than this is an equilibrium.
const BALANCED: f64 = 1e-5;

/// The lowest undamped modes about an equilibrium, with its stresses and its constraints.
///
/// It refines the mesh of every rod that states none, and estimates the error of any mesh; see
/// [`Record::error_estimate`](crate::analysis::Record::error_estimate).
#[derive(Clone, Debug)]
pub struct Modes {
    pub(super) count: usize,
    pub(super) accuracy: Accuracy,
    pub(crate) cancelled: Cancel,
}

/// How a small disturbance in a mode's shape develops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModeKind {
    /// It oscillates.
    Vibration,
    /// Nothing resists it.
    Rigid,
    /// It grows without oscillating: the equilibrium has buckled.
    Divergence,
    /// It oscillates and grows, or is the decaying twin of one that does.
    Flutter,
}

/// A mode.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mode {
    /// In cycles per unit of time.
    pub frequency: f64,
    /// The amplitude goes as exp(`growth_rate`·t).
    pub growth_rate: f64,
    /// What those two amount to.
    pub kind: ModeKind,
    /// The shape.
    pub shape: Shape,
}

impl Modes {
    /// Asks for the `count` lowest. Bars that are free to spin about their own axes, as in a truss, are
    /// listed first as rigid modes, and do not count.
    pub fn new(count: usize) -> Self {
        Self { count, accuracy: Accuracy::default(), cancelled: Cancel::default() }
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
        let Some(mut run) = self.statics(system)? else { return self.about(&at_rest(system)) };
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
        at.accelerations.clear();
        newton.steadying.hold_freedoms(&state.system.0);
        newton.sort_pins(at, Tangent::stiffness(&at.stresses));
        let is_loaded = !newton.is_balanced(at);
        let is_balanced = is_loaded
            && newton.factor_static(at, Tangent::stiffness(&at.stresses)).is_ok()
            && max_abs(state.system.0.twist_sizes(newton.solve(), 0)) < BALANCED;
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
        let is_at_rest = Newton::new(system, Options::default()).is_balanced(&at);
        (!is_at_rest).then(|| Statics::new().mesh_accuracy(self.accuracy.0).start(system)).transpose()
    }

    /// The modes at the end of that way.
    pub(crate) fn after(&self, run: Run) -> Result<Spectrum<Mode>> {
        self.refined(run.into_context(), true)
    }

    fn check(&self, system: &System) -> Result<()> {
        count("analysis.count", self.count, limits::MODES)?;
        self.accuracy.check()?;
        check_size(system, self.count)?;
        system.0.require_inertia("a modal analysis")
    }

    fn refined(&self, mut context: Context<f64>, is_balanced: bool) -> Result<Spectrum<Mode>> {
        context.cancelled.clone_from(&self.cancelled);
        let Solved { pairs, spins, .. } = solve_accurately(self, &mut context, self.accuracy, is_balanced)?;
        let (state, mut record) = (Arc::new(context.state), context.newton.record);
        if pairs.len() < self.count {
            record.warn(Warning::FewerModes { found: pairs.len() });
        }
        let spinning = spins
            .shapes()
            .map(|(first, twists)| Mode::new(Complex::ZERO, Shape::local(&state, first, twists)));
        let found = pairs.into_iter().map(|pair| Mode::new(pair.value, Shape::new(&state, pair.vector)));
        let mut modes: Vec<_> = spinning.chain(found).collect();
        let order =
            |mode: &Mode| if mode.kind == ModeKind::Divergence { -mode.growth_rate } else { mode.frequency };
        modes.sort_by(|a, b| order(a).total_cmp(&order(b)));
        Ok(Spectrum { state: State::clone(&state), modes, record })
    }
}

/// An ω² of the order of the lowest that is not zero.
fn typical_square(system: &Assembly<f64>, at: &Configuration<f64>) -> f64 {
    let mut masses = vec![0.0; system.components().len()];
    (0..system.parts.len()).for_each(|part| masses[system.component_index(part)] += system.part_mass(part));
    let all = system.components().iter().zip(system.force_scales(at)).zip(masses);
    // The forces' moment grows with the lever, from that of one part to that of the whole.
    let squares = all.map(|((own, forces), mass)| {
        (own.softest + forces * own.extent / own.length) / (mass * own.extent.powi(2))
    });
    squares.filter(|&square| square > 0.0).reduce(f64::min).unwrap_or(1.0)
}

impl Eigenproblem for Modes {
    fn solve(&self, context: &mut Context<f64>, purpose: Purpose, visit: Visit) -> Result<Solved> {
        let (newton, system, at) =
            (&mut context.newton, &*context.state.system.0, &mut context.state.configuration.clone());
        system.stiffen_touches(at);
        let is_compliant = check_redundancy(&newton.system).is_err();
        let stiffness = Tangent::stiffness(&at.stresses);
        // Free motions make K singular, but not K + σ·M, unless they have no inertia. Only those stay held.
        let shift = if newton.steadying.pins.is_empty() { 0.0 } else { typical_square(system, at) };
        let neutral: Vec<bool> = newton.steadying.pins.iter().map(|pin| pin.is_held).collect();
        let is_spin = |&pin: &usize| neutral[pin] && !system.freedoms()[pin].spinning.is_empty();
        let spins = Spins::new(system, (0..system.freedoms().len()).filter(is_spin)).with_inertia();
        newton.sort_pins(at, Tangent { mass: HEAVY * shift, ..stiffness });
        spins.pins().for_each(|pin| newton.steadying.pins[pin].is_held = false);
        let held = newton.steadying.pins.iter().filter(|pin| pin.is_held).count();

        let mut pencil = Pencil::new(newton, at, None, purpose, &context.cancelled);
        pencil.is_compliant = is_compliant;
        let unsolved = |cause: Failure| cause.at(at.clock.time);
        if spins.pins().next().is_some() {
            pencil.shift(-shift).map_err(unsolved)?;
            pencil.spins = spins.verified(|x| pencil.apply(x));
        }
        let rigid = neutral
            .iter()
            .filter(|&&is_neutral| is_neutral)
            .count()
            .saturating_sub(held + pencil.spins.pins().count());
        let window = Window { start: -shift, end: None };
        let mut solved = Solved::search(pencil, self.count, window, system.has_circulatory_load(at), visit)
            .map_err(unsolved)?;
        solved.zero_rigid(rigid, shift);
        solved.drop_layers(system, at);
        Ok(solved)
    }

    fn reported(&self, square: Complex<f64>) -> Complex<f64> {
        ComplexField::sqrt(square)
    }
}

impl Solved {
    /// Drops the modes from the first on in which parts only bounce on the layers of their touches.
    fn drop_layers(&mut self, system: &Assembly<f64>, at: &Configuration<f64>) {
        /// The share of its energy that such a mode has there, at least.
        const BOUNCES: f64 = 0.1;
        let Some((surfaces, contacts)) = system.touches(at) else { return };
        let is_bounce = |Pair { value, vector }: &Pair| {
            let motion = to_twists(system, &vector[0]);
            let momenta =
                right_side(system, &vector[0], |x, image| system.subtract_mass_image(&at.poses, x, image));
            let inertia: f64 = motion.iter().zip(momenta).map(|(own, momentum)| own.dot(&momentum)).sum();
            value.re > typical_square(system, at)
                && surfaces.stiffened_energy(contacts, &motion) > BOUNCES * value.re * inertia
        };
        let kept = self.pairs.iter().position(is_bounce).unwrap_or(self.pairs.len());
        self.pairs.truncate(kept);
        self.stresses.truncate(kept);
    }

    /// Sets the values of `rigid` neutral motions to zero, and any others that are round-off.
    fn zero_rigid(&mut self, rigid: usize, shift: f64) {
        let mut values: Vec<_> = self.pairs.iter_mut().map(|pair| &mut pair.value).collect();
        values.sort_by(|a, b| a.modulus().total_cmp(&b.modulus()));
        for (i, value) in values.into_iter().enumerate() {
            if value.modulus() <= shift * if i < rigid { NEUTRAL } else { ZERO } {
                *value = Complex::ZERO;
            }
        }
    }
}

impl Mode {
    /// From ω².
    fn new(square: Complex<f64>, shape: Shape) -> Self {
        let (kind, omega) = match square {
            Complex { re: 0.0, im: 0.0 } => (ModeKind::Rigid, Complex::ZERO),
            Complex { re, im: 0.0 } if re < 0.0 => (ModeKind::Divergence, Complex::new(0.0, -(-re).sqrt())),
            Complex { re, im: 0.0 } => (ModeKind::Vibration, Complex::new(re.sqrt(), 0.0)),
            _ => (ModeKind::Flutter, ComplexField::sqrt(square)),
        };
        Self { frequency: omega.re / TAU, growth_rate: 0.0 - omega.im, kind, shape }
    }
}
