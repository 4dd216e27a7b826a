//! One mode of vibration.

use std::f64::consts::TAU;

use nalgebra::{Complex, ComplexField};

use super::spectrum::Shape;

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
    /// It creeps back without oscillating, at the slower of its two rates.
    Overdamped,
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
    /// Whether damping or a spin has entered it.
    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub(crate) has_ratio: bool,
}

impl Mode {
    /// −`growth_rate` over the modulus of the eigenvalue: the fraction of critical damping. It is negative for a mode that grows, one for
    /// an overdamped one, and zero for a rigid one.
    pub fn damping_ratio(&self) -> f64 {
        let size = self.growth_rate.hypot(TAU * self.frequency);
        if size > 0.0 { 0.0 - self.growth_rate / size } else { 0.0 }
    }

    /// From ω = −i·λ. A growth below the share `noise` of it is the error of the mesh; without damping, so is such a decay.
    pub(super) fn damped(omega: Complex<f64>, (is_damped, noise): (bool, f64), shape: Shape) -> Self {
        /// A smaller damping ratio is round-off.
        const NONE: f64 = 1e-11;
        let is_noise = omega.im.abs() <= omega.re * if omega.im < 0.0 || !is_damped { noise } else { NONE };
        let growth_rate = if is_noise { 0.0 } else { 0.0 - omega.im };
        let kind = match (omega.re > 0.0, growth_rate > 0.0) {
            _ if omega == Complex::ZERO => ModeKind::Rigid,
            (true, true) => ModeKind::Flutter,
            (true, false) if growth_rate < 0.0 && !is_damped => ModeKind::Flutter,
            (true, false) => ModeKind::Vibration,
            (false, true) => ModeKind::Divergence,
            (false, false) => ModeKind::Overdamped,
        };
        Self { frequency: omega.re / TAU, growth_rate, kind, shape, has_ratio: true }
    }

    /// From ω².
    pub(super) fn new(square: Complex<f64>, shape: Shape) -> Self {
        let (kind, omega) = match square {
            Complex { re: 0.0, im: 0.0 } => (ModeKind::Rigid, Complex::ZERO),
            Complex { re, im: 0.0 } if re < 0.0 => (ModeKind::Divergence, Complex::new(0.0, -(-re).sqrt())),
            Complex { re, im: 0.0 } => (ModeKind::Vibration, Complex::new(re.sqrt(), 0.0)),
            _ => (ModeKind::Flutter, ComplexField::sqrt(square)),
        };
        Self { frequency: omega.re / TAU, growth_rate: 0.0 - omega.im, kind, shape, has_ratio: false }
    }
}
