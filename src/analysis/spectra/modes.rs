//! Natural frequencies and mode shapes.

use std::f64::consts::TAU;

use nalgebra::{Complex, ComplexField, Vector6};

use super::spectrum::{Shape, Spectrum, dominant};
use crate::analysis::record::counts::Record;
use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::at_rest;
use crate::analysis::run::driver::Analysis;
use crate::analysis::solver::newton::{Newton, Options};
use crate::analysis::solver::shift_invert::operator;
use crate::analysis::statics::settings::Statics;
use crate::error::{Result, count};
use crate::limits;
use crate::model::system::Tangent;
use crate::model::{State, System};

/// The lowest undamped modes about an equilibrium, with its stresses and its constraints.
#[derive(Clone, Debug)]
pub struct Modes {
    count: usize,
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
    /// Asks for the `count` lowest.
    pub fn new(count: usize) -> Self {
        Self { count }
    }

    /// The modes about the equilibrium under the full loads. A model without loads needs no support.
    ///
    /// # Errors
    /// Those of a static analysis, and of [`about`](Self::about).
    pub fn solve(&self, system: &System) -> Result<Spectrum<Mode>> {
        self.check(system)?;
        if !Self::needs_statics(system) {
            return self.about(&at_rest(system));
        }
        let mut solution = Statics::new().solve(system)?;
        let spectrum = self.about(&solution.state)?;
        solution.record.warnings.extend(spectrum.record.warnings.clone());
        Ok(Spectrum { record: solution.record, ..spectrum })
    }

    /// The modes about a static equilibrium.
    ///
    /// # Errors
    /// If a rod has no mass, or the eigenvalue iteration fails.
    pub fn about(&self, state: &State) -> Result<Spectrum<Mode>> {
        self.check(state.system())?;
        let (system, at) = (&state.system.0, &state.configuration);
        let mut newton = Newton::new(state.system(), Options::default());
        // Free motions make K singular, but not K + σM with σ of the order of the lowest ω².
        let inertia = system.mass() * system.longest_part().powi(2);
        let [bending, forces] =
            system.typical_stiffness(at, &newton.forces.residual).map(|moment| moment / inertia);
        let shift = if system.is_mobile() { bending + forces } else { 0.0 };
        newton
            .factor(at, Tangent { mass: shift, ..Tangent::stiffness(&at.stresses) }, &|_| ())
            .map_err(|cause| cause.at(state.time()))?;
        let mut factors = newton.into_factors();

        let mut image = |x: &[Vector6<f64>], image: &mut [Vector6<f64>]| system.subtract_mass_image(x, image);
        let mut record = Record::default();
        let found =
            dominant(state, &mut operator(system, &mut factors, &mut image), self.count, |z| z.modulus())?;
        // The stiffest terms of K leave their round-off in a motion that strains nothing. A pendulum's
        // swing strains nothing either, so the limit stays below what the forces would give.
        let ceiling = if forces > 0.0 { 0.01 * forces } else { 0.05 * bending }.min(shift);
        let noise =
            (10.0 * f64::EPSILON * system.stiffness_sum() / system.mass()).max(1e-9 * shift).min(ceiling);
        let mut modes: Vec<_> =
            found.into_iter().map(|(value, shape)| Mode::new(value.inv() - shift, noise, shape)).collect();
        let order =
            |mode: &Mode| if mode.kind == ModeKind::Divergence { -mode.growth_rate } else { mode.frequency };
        modes.sort_by(|a, b| order(a).total_cmp(&order(b)));
        if modes.iter().any(|mode| mode.kind == ModeKind::Flutter) {
            // Without a force, nothing can feed a vibration.
            record.warn(if forces > 0.0 { Warning::Flutter } else { Warning::MergedModes });
            modes
                .iter_mut()
                .filter(|mode| mode.kind == ModeKind::Flutter && forces == 0.0)
                .for_each(|mode| mode.kind = ModeKind::Vibration);
        }
        if modes.len() < self.count {
            record.warn(Warning::FewerModes { found: modes.len() });
        }
        Ok(Spectrum { state: state.clone(), modes, record })
    }

    /// Whether loads or initial stresses move the system from its initial state.
    pub(crate) fn needs_statics(system: &System) -> bool {
        let mut at = at_rest(system).configuration;
        at.clock.time = 1.0;
        !Newton::new(system, Options::default()).is_balanced(&at)
    }

    pub(crate) fn check(&self, system: &System) -> Result<()> {
        count("analysis.count", self.count, limits::MODES)?;
        super::spectrum::check_size(system, self.count)?;
        system.0.require_mass("a modal analysis", |_| true)
    }
}

impl Mode {
    /// From ω², which counts as zero up to `noise`.
    fn new(square: Complex<f64>, noise: f64, shape: Shape) -> Self {
        let (kind, omega) = match square {
            _ if square.modulus() <= noise => (ModeKind::Rigid, Complex::new(0.0, 0.0)),
            Complex { re, im: 0.0 } if re < 0.0 => (ModeKind::Divergence, Complex::new(0.0, -(-re).sqrt())),
            Complex { re, im: 0.0 } => (ModeKind::Vibration, Complex::new(re.sqrt(), 0.0)),
            _ => (ModeKind::Flutter, ComplexField::sqrt(square)),
        };
        Self { frequency: omega.re / TAU, growth_rate: 0.0 - omega.im, kind, shape }
    }
}
