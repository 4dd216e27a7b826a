//! The stress at each quadrature point of a rod: elastic, viscous, or a multiplier.

use std::sync::Arc;

use nalgebra::{Matrix6, Vector6};

use super::any_law::{AnyLaw, Question};
use super::inelastic::StrainStep;
use super::stop::Stop;
use crate::math::{QuadraturePoint, Real, gauss_pairs, lagrange, values, vanishes};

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
#[derive(Clone)]
pub(crate) struct Rigid {
    pub entries: Vec<usize>,
    /// The p reduced Gauss points, or fewer if the rule has.
    pub places: Vec<f64>,
    /// Their Lagrange basis at each quadrature point.
    pub basis: Vec<Vec<f64>>,
}

impl Rigid {
    pub fn new(entries: Vec<usize>, rule: &[QuadraturePoint], degree: usize) -> Self {
        let degree = degree.min(rule.len());
        let places: Vec<f64> = gauss_pairs(degree).iter().map(|point| point.0).collect();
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

/// What the points of all rods remember from the start of a step.
#[derive(Clone, Copy)]
pub(crate) struct InternalView<'a, T> {
    /// For each point whose law has variables: its strain, and those.
    pub numbers: &'a [T],
    /// The time since then.
    pub duration: f64,
}

/// Points are counted along the whole rod.
#[derive(Clone)]
pub(crate) struct Response<T: Real> {
    pub gauges: Vec<Gauge<T>>,
    /// For each point, the strain where it is free of stress and that of the initial shape; empty if the rod starts free of stress.
    pub misfits: Vec<[Vector6<T>; 2]>,
    /// One for each point, or one for all; cleared where strains are rigid.
    pub stiffness: Vec<Matrix6<T>>,
    pub is_diagonal: bool,
    /// None is the quadratic law.
    pub law: Option<Arc<dyn AnyLaw<T>>>,
    /// Where its points' numbers start in a [`InternalView`], and how many each has.
    pub first_number: usize,
    pub numbers: usize,
    /// Kelvin–Voigt's retardation time, for each stress.
    pub damping: Option<Vector6<T>>,
    pub rigid: Rigid,
    pub stop: Option<Stop<T>>,
}

impl<T: Real> Response<T> {
    #[inline(always)]
    pub fn stiffness(&self, point: usize) -> &Matrix6<T> {
        &self.stiffness[point.min(self.stiffness.len() - 1)]
    }

    /// Whether any of these entries of the initial strains is not that of the stress-free shape.
    pub fn has_misfit(&self, entries: std::ops::Range<usize>) -> bool {
        self.misfits.iter().any(|[free, initial]| entries.clone().any(|i| !vanishes(free[i] - initial[i])))
    }

    /// Leaves the initial shape these fractions of its forces and of its moments.
    pub fn set_prestress(&mut self, fractions: [f64; 2]) {
        for (gauge, [free, initial]) in self.gauges.iter_mut().zip(&self.misfits) {
            gauge.strain = Vector6::from_fn(|i, _| match fractions[i / 3] {
                1.0 => free[i],
                fraction => initial[i] + (free[i] - initial[i]) * fraction,
            });
        }
    }

    /// Whether each stress is a constant times its own strain.
    #[cfg(target_arch = "x86_64")]
    pub fn is_simple(&self) -> bool {
        self.is_diagonal && self.law.is_none()
    }

    /// (γ − γ⁰, κ − κ⁰) from (γ̄, κ̄).
    #[inline(always)]
    pub fn strain(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        let gauge = &self.gauges[point];
        (scaled - gauge.strain) * gauge.inverse_length
    }

    /// For the step that ends at (γ̄, κ̄); with a `first` one, for the mean from there.
    pub fn question<'a>(
        &'a self,
        point: usize,
        (first, scaled): (Option<&Vector6<T>>, &Vector6<T>),
        internal_variables: &InternalView<'a, T>,
    ) -> Question<'a, T> {
        let own = &internal_variables.numbers[self.first_number + point * self.numbers..][..self.numbers];
        let strain = |scaled: &Vector6<T>| self.rigid.free(self.strain(point, scaled));
        let (before, variables) = match own.split_first_chunk::<6>() {
            Some((&before, variables)) => (before.into(), variables),
            None => (first.map_or_else(Vector6::zeros, strain), own),
        };
        let step = StrainStep::new(before, strain(scaled), internal_variables.duration);
        Question { step, stiffness: self.stiffness(point), variables, is_mean: first.is_some() }
    }

    /// The law's stress.
    #[inline(always)]
    pub fn elastic(
        &self,
        point: usize,
        scaled: &Vector6<T>,
        internal_variables: &InternalView<T>,
    ) -> Vector6<T> {
        match &self.law {
            None => self.quadratic(point, scaled),
            Some(law) => {
                self.rigid.free(law.stress(&self.question(point, (None, scaled), internal_variables)))
            }
        }
    }

    /// The law's mean stress along a straight path of strains.
    #[inline]
    pub fn mean_stress(
        &self,
        point: usize,
        [first, last]: [&Vector6<T>; 2],
        internal_variables: &InternalView<T>,
    ) -> Vector6<T> {
        match &self.law {
            None => self.quadratic(point, &(first + (last - first) * T::from(0.5))),
            Some(law) => {
                self.rigid.free(law.stress(&self.question(point, (Some(first), last), internal_variables)))
            }
        }
    }

    #[inline(always)]
    fn quadratic(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        self.stiffened(point, &self.strain(point, scaled))
    }

    /// C·ε
    #[inline(always)]
    fn stiffened(&self, point: usize, strain: &Vector6<T>) -> Vector6<T> {
        let stiffness = self.stiffness(point);
        if self.is_diagonal {
            Vector6::from_fn(|i, _| stiffness[(i, i)] * strain[i])
        } else {
            stiffness * strain
        }
    }

    /// The viscous stress for the rate of (γ̄, κ̄).
    pub fn viscous(&self, point: usize, rate: &Vector6<T>) -> Vector6<T> {
        self.proportional(point, rate, &self.damping.unwrap_or_else(Vector6::zeros))
    }

    /// A multiple of each of the quadratic law's stresses for a change of (γ̄, κ̄).
    pub fn proportional(&self, point: usize, change: &Vector6<T>, factors: &Vector6<T>) -> Vector6<T> {
        self.stiffened(point, change).component_mul(&(factors * self.gauges[point].inverse_length))
    }

    /// W·J
    pub fn stored_energy(
        &self,
        point: usize,
        scaled: &Vector6<T>,
        internal_variables: &InternalView<T>,
    ) -> T {
        let density = match &self.law {
            None => self.strain(point, scaled).dot(&self.quadratic(point, scaled)) * 0.5,
            Some(law) => law.energy(&self.question(point, (None, scaled), internal_variables)),
        };
        density / self.gauges[point].inverse_length
    }

    /// The derivative by the last (γ̄, κ̄) of a nonlinear law's stress; with a `first`, of its mean.
    pub fn law_tangent(
        &self,
        point: usize,
        ends: (Option<&Vector6<T>>, &Vector6<T>),
        internal_variables: &InternalView<T>,
    ) -> Option<Matrix6<f64>> {
        let stiffness = self.law.as_ref()?.tangent(&self.question(point, ends, internal_variables));
        Some(self.rigid.mask(stiffness) * self.gauges[point].inverse_length.value())
    }

    /// The gradient of [those multiples](Self::proportional).
    #[inline]
    pub fn scaled_linear(
        &self,
        point: usize,
        gradient: &Matrix6<f64>,
        factors: &Vector6<f64>,
    ) -> Matrix6<f64> {
        let mut product = self.linear(point, gradient);
        product.data.0.iter_mut().for_each(|column| (0..6).for_each(|i| column[i] *= factors[i]));
        product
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
