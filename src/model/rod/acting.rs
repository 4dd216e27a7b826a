//! An actuator on one mesh.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::Vector6;

use super::cable::Cable;
use super::mesh::{Mesh, ON_NODE};
use crate::error::{Result, finite};
use crate::math::{Real, gauss_pairs, lagrange};
use crate::model::actuation::{ActuatorEntry, Locals, Spot};

#[derive(Clone)]
pub(crate) struct Acting<T: Real> {
    /// Its place among the model's.
    pub index: usize,
    pub entry: ActuatorEntry<T>,
    pub fit: Arc<Fit<T>>,
    /// For a pulled tendon, where the iterate of its tension lies among the system's stresses.
    pub slot: Option<usize>,
}

/// What no input changes.
pub(crate) struct Fit<T: Real> {
    /// The mesh's quadrature points in the elements that it reaches. All below is counted from the first of them.
    pub points: Range<usize>,
    /// One, but in an element in which it ends.
    pub shares: Vec<f64>,
    pub locals: Box<dyn Locals<T>>,
    pub has_stress: bool,
    pub has_free_strain: bool,
    pub cable: Option<Cable<T>>,
}

impl<T: Real> Mesh<T> {
    /// The integral of the polynomial of the quadrature point `k` over a part of an element, as a share of its weight.
    pub(super) fn share(&self, k: usize, [from, to]: [f64; 2]) -> f64 {
        let terms = gauss_pairs(self.rule.len())
            .into_iter()
            .map(|(at, weight)| weight * lagrange(self.rule.places(), k, from + (to - from) * at));
        terms.sum::<f64>() * (to - from) / self.rule.weight(k)
    }

    /// The ξ of a quadrature point.
    pub fn point_place(&self, point: usize) -> f64 {
        self.place(point / self.rule.len(), self.rule.of(0)[point % self.rule.len()].basis.at())
    }

    /// None if it does not reach this mesh. Errors are keyed within its table.
    pub fn fitted(&self, index: usize, entry: &ActuatorEntry<T>) -> Result<Option<Acting<T>>> {
        let within =
            |e: usize| entry.range.map(|xi| ((xi - self.boundaries[e]) / self.width(e)).clamp(0.0, 1.0));
        let mut reached = (0..self.chain.elements).filter(|&e| within(e)[1] - within(e)[0] > ON_NODE);
        let Some(first) = reached.next() else { return Ok(None) };
        let count = self.rule.len();
        let points = first * count..(reached.next_back().unwrap_or(first) + 1) * count;
        let share = |point: usize| match within(point / count) {
            [from, to] if to - from > 1.0 - ON_NODE => 1.0,
            part => self.share(point % count, part),
        };
        let spots = || {
            points.clone().map(|point| {
                let xi = self.point_place(point).clamp(entry.range[0], entry.range[1]);
                let length = (self.response.gauges[point].inverse_length * self.width(point / count)).recip();
                Spot { xi, length, section: (self.section)(xi) }
            })
        };
        let (locals, shares): (_, Vec<_>) =
            (entry.actuator.clone().locals(&mut spots()), points.clone().map(share).collect());
        let at_rest = |i: usize| {
            let strain = self.whole_strain(points.start + i, &self.response.gauges[points.start + i].strain);
            [locals.stress(i, T::zero(), &strain), locals.free_strain(i, T::zero())]
        };
        let sums = (0..points.len()).flat_map(at_rest).flatten().map(|own| own.sum().value());
        finite(if entry.rigging.is_some() { "offset" } else { "value" }, sums)?;
        let [has_stress, has_free_strain] = at_rest(0).map(|own| own.is_some());
        let cable =
            entry.rigging.as_ref().map(|own| Cable::new(self, own, points.start, &shares, &mut spots()));
        let fit = Arc::new(Fit { points, shares, locals, has_stress, has_free_strain, cable });
        Ok(Some(Acting { index, entry: entry.clone(), fit, slot: None }))
    }

    /// (γ, κ) from (γ̄, κ̄).
    #[inline(always)]
    pub fn whole_strain(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        scaled * self.response.gauges[point].inverse_length
    }

    pub fn is_actuated(&self) -> bool {
        !self.acting.is_empty()
    }

    pub fn has_active_stress(&self) -> bool {
        self.acting.iter().any(|own| own.fit.has_stress)
    }

    pub fn has_free_strain(&self) -> bool {
        self.acting.iter().any(|own| own.fit.has_free_strain)
    }
}
