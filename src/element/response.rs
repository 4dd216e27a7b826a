//! The stress at each quadrature point of a rod: elastic, viscous, or a multiplier.

use std::sync::Arc;

use nalgebra::{Matrix6, Vector6};

pub(crate) use super::law::{AnyLaw, erase};
use super::stop::Stop;
use crate::math::{QuadraturePoint, Real, gauss_legendre, lagrange, values};

/// A strain that can be held at its reference value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strain {
    /// Along the rod. Held, the rod is inextensible.
    Stretch,
    /// Both shears. Held, the rod is Kirchhoff's.
    Shear,
    /// Shear along y.
    ShearY,
    /// Shear along z.
    ShearZ,
    /// About the tangent.
    Twist,
    /// Bending about y.
    BendY,
    /// Bending about z.
    BendZ,
}

impl Strain {
    /// The entries of a strain vector that a list names, ascending.
    pub(crate) fn entries(list: &[Self]) -> Vec<usize> {
        let order = [Self::Stretch, Self::ShearY, Self::ShearZ, Self::Twist, Self::BendY, Self::BendZ];
        (0..6)
            .filter(|&i| list.contains(&order[i]) || (list.contains(&Self::Shear) && matches!(i, 1 | 2)))
            .collect()
    }
}

/// The reference state of one quadrature point.
#[derive(Clone, Copy)]
pub(crate) struct Gauge<T> {
    /// 1/J with J = |r⁰′|
    pub inverse_length: T,
    /// γ̄⁰ above κ̄⁰
    pub strain: Vector6<T>,
}

/// Strains held by multipliers, which are discontinuous polynomials of degree p − 1: as many
/// constraints as an element can meet without locking.
pub(crate) struct Rigid {
    pub entries: Vec<usize>,
    /// The p reduced Gauss points.
    pub places: Vec<f64>,
    /// Their Lagrange basis at each quadrature point.
    pub basis: Vec<Vec<f64>>,
}

impl Rigid {
    pub fn new(entries: Vec<usize>, rule: &[QuadraturePoint], degree: usize) -> Self {
        let places: Vec<f64> = gauss_legendre(degree, degree).iter().map(|point| point.basis.at()).collect();
        let at = |point: &QuadraturePoint| {
            (0..degree).map(|m| lagrange(places.iter().copied(), m, point.basis.at())).collect()
        };
        Self { entries, basis: rule.iter().map(at).collect(), places }
    }

    /// The multipliers of one element.
    pub fn count(&self) -> usize {
        self.entries.len() * self.basis[0].len()
    }

    /// Each multiplier's index, its entry of the stress, and its weight at point `k`.
    #[inline]
    pub fn shares(&self, k: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let pairs =
            self.basis[k].iter().flat_map(|&weight| self.entries.iter().map(move |&entry| (entry, weight)));
        pairs.enumerate().map(|(index, (entry, weight))| (index, entry, weight))
    }

    /// The stress that an element's multipliers give at point `k`.
    pub fn stress<T: Real>(&self, k: usize, multipliers: &[Vector6<T>]) -> Vector6<T> {
        let mut stress = Vector6::zeros();
        self.shares(k).for_each(|(i, entry, weight)| stress[entry] += multipliers[i / 6][i % 6] * weight);
        stress
    }

    /// Subtracts one point's share from the constraints, ∫ Lₘ·(strain − reference) dξ.
    pub fn subtract_gaps<T: Real>(
        &self,
        k: usize,
        weight: f64,
        change: &Vector6<T>,
        gaps: &mut [Vector6<T>],
    ) {
        self.shares(k).for_each(|(i, entry, share)| gaps[i / 6][i % 6] -= change[entry] * (share * weight));
    }

    /// Clears the held strains' rows and columns.
    pub fn mask<T: Real>(&self, mut stiffness: Matrix6<T>) -> Matrix6<T> {
        for &entry in &self.entries {
            stiffness.fill_row(entry, T::zero());
            stiffness.fill_column(entry, T::zero());
        }
        stiffness
    }

    fn free<T: Real>(&self, mut vector: Vector6<T>) -> Vector6<T> {
        self.entries.iter().for_each(|&entry| vector[entry] = T::zero());
        vector
    }
}

/// Points are counted along the whole rod.
pub(crate) struct Response<T: Real> {
    pub gauges: Vec<Gauge<T>>,
    /// One for each point, or one for all; cleared where strains are rigid.
    pub stiffness: Vec<Matrix6<T>>,
    pub is_diagonal: bool,
    /// None is the quadratic law.
    pub law: Option<Arc<dyn AnyLaw<T>>>,
    /// Kelvin–Voigt's retardation time.
    pub damping: Option<T>,
    pub rigid: Rigid,
    pub stop: Option<Stop<T>>,
}

impl<T: Real> Response<T> {
    #[inline(always)]
    pub fn stiffness(&self, point: usize) -> &Matrix6<T> {
        &self.stiffness[point.min(self.stiffness.len() - 1)]
    }

    /// (γ − γ⁰, κ − κ⁰) from (γ̄, κ̄).
    #[inline(always)]
    pub fn strain(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        let gauge = &self.gauges[point];
        (scaled - gauge.strain) * gauge.inverse_length
    }

    #[inline(always)]
    pub fn elastic(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        let own = self.by_law(point, scaled);
        self.stop.as_ref().map_or(own, |stop| own + stop.mean_stress(point, [scaled; 2], 0.0))
    }

    /// The elastic stress without that of any stop.
    #[inline(always)]
    pub fn by_law(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        let (strain, stiffness) = (self.strain(point, scaled), self.stiffness(point));
        match &self.law {
            None if self.is_diagonal => Vector6::from_fn(|i, _| stiffness[(i, i)] * strain[i]),
            None => stiffness * strain,
            Some(law) => self.rigid.free(law.stress(&self.rigid.free(strain), stiffness)),
        }
    }

    /// The viscous stress for the rate of (γ̄, κ̄).
    pub fn viscous(&self, point: usize, rate: &Vector6<T>) -> Vector6<T> {
        self.proportional(point, rate, self.damping.unwrap_or_else(T::zero))
    }

    /// A multiple of the quadratic law's stress for a change of (γ̄, κ̄).
    pub fn proportional(&self, point: usize, change: &Vector6<T>, factor: T) -> Vector6<T> {
        self.stiffness(point) * change * (self.gauges[point].inverse_length * factor)
    }

    /// The places along a straight path of strains, with weights, that give the mean of the elastic stress. Its
    /// work is the change of energy: a discrete gradient.
    pub fn mean_rule(&self) -> &'static [(f64, f64)] {
        /// Lobatto's rule of order six. It takes in the end, which may lie outside a law's range.
        const LOBATTO: [(f64, f64); 4] = [
            (0.0, 1.0 / 12.0),
            (0.276_393_202_250_021, 5.0 / 12.0),
            (0.723_606_797_749_979, 5.0 / 12.0),
            (1.0, 1.0 / 12.0),
        ];
        if self.law.is_some() { &LOBATTO } else { &[(0.5, 1.0)] }
    }

    /// W·J
    pub fn energy(&self, point: usize, scaled: &Vector6<T>) -> T {
        let law = self.law.as_deref().unwrap_or(&super::Quadratic);
        law.energy(&self.rigid.free(self.strain(point, scaled)), self.stiffness(point))
            / self.gauges[point].inverse_length
            + self.stop.as_ref().map_or(T::zero(), |stop| stop.energy(point, scaled))
    }

    /// The derivative of a nonlinear law's stress by (γ̄, κ̄).
    pub fn tangent(&self, law: &dyn AnyLaw<T>, point: usize, scaled: &Vector6<T>) -> Matrix6<f64> {
        let stiffness = law.stiffness(&self.rigid.free(self.strain(point, scaled)), self.stiffness(point));
        self.rigid.mask(stiffness) * self.gauges[point].inverse_length.value()
    }

    /// The quadratic law's stress gradient for a gradient of (γ̄, κ̄).
    #[inline(always)]
    pub fn linear(&self, point: usize, gradient: &Matrix6<f64>) -> Matrix6<f64> {
        let (stiffness, scale) = (self.stiffness(point), self.gauges[point].inverse_length.value());
        if !self.is_diagonal {
            return values(stiffness) * scale * gradient;
        }
        let diagonal: [f64; 6] = std::array::from_fn(|i| stiffness[(i, i)].value() * scale);
        let mut product = *gradient;
        for column in &mut product.data.0 {
            (0..6).for_each(|i| column[i] *= diagonal[i]);
        }
        product
    }
}
