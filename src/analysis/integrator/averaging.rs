//! The choices in a step whose forces are averaged.

use crate::math::gauss_pairs;

/// How [`Equations::averaged`](super::Equations::averaged) takes its means. The default conserves energy.
///
/// In such a step every node moves by Δ = h·ū, straight and about a fixed axis, and M·(u₊ − u)/h + f_gyr(ū) is the
/// mean of the forces along that path. The stresses of rods and springs are their means over the straight path
/// between the *strains* of the two ends. The constraints hold at the end.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Averaging {
    /// The quadrature along the path: each point's share of the step, from 0 to 1, and its weight. With three Gauss
    /// points, the default, a step's error of energy goes as Δ⁷.
    pub rule: Vec<(f64, f64)>,
    /// χ: the stress gains χ·C·Δε, which loses energy if χ is positive.
    pub stress_bias: f64,
    /// β in ū = (u + u₊)/2 + β·(u₊ − u), which loses energy if positive, also that of a rigid turn.
    pub velocity_bias: f64,
}

impl Default for Averaging {
    fn default() -> Self {
        Self { rule: gauss_pairs(3), stress_bias: 0.0, velocity_bias: 0.0 }
    }
}

impl Averaging {
    /// Sets the [`rule`](#structfield.rule).
    #[must_use]
    pub fn rule(self, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { rule: points.into_iter().collect(), ..self }
    }

    /// Sets the [`stress_bias`](#structfield.stress_bias).
    #[must_use]
    pub fn stress_bias(self, stress_bias: f64) -> Self {
        Self { stress_bias, ..self }
    }

    /// Sets the [`velocity_bias`](#structfield.velocity_bias).
    #[must_use]
    pub fn velocity_bias(self, velocity_bias: f64) -> Self {
        Self { velocity_bias, ..self }
    }
}
