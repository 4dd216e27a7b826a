//! The free strains of a rod's actuators in one state.

use std::ops::Range;

use nalgebra::Vector6;
use num_dual::Dual2;

use super::acting::Acting;
use super::mesh::Mesh;
use crate::math::Real;
use crate::system::Clock;

/// The free strains at a run of points, times J.
pub(crate) struct Shifts<S> {
    first: usize,
    /// Empty if there are none.
    pub values: Vec<Vector6<S>>,
}

impl<S: Real> Shifts<S> {
    pub const NONE: Self = Self { first: 0, values: Vec::new() };

    /// (γ̄, κ̄) as laws and rigid strains see it.
    #[inline(always)]
    pub fn relieve(&self, point: usize, scaled: &Vector6<S>) -> Vector6<S> {
        self.values.get(point - self.first).map_or(*scaled, |shift| scaled - shift)
    }
}

fn sum_shifts<S: Real, T: Real>(
    mesh: &Mesh<T>,
    (clock, time): (&Clock, S),
    elements: Range<usize>,
    free_strain: impl Fn(&Acting<T>, usize) -> Option<Vector6<S>>,
) -> Shifts<S> {
    let points = elements.start * mesh.rule.len()..elements.end * mesh.rule.len();
    let mut values = vec![Vector6::zeros(); if mesh.has_free_strain() { points.len() } else { 0 }];
    for own @ Acting { fit, .. } in mesh.acting.iter().filter(|own| own.fit.has_free_strain) {
        let amount = own.amount(clock, time);
        for point in points.start.max(fit.points.start)..points.end.min(fit.points.end) {
            let index = point - fit.points.start;
            let scale = amount * fit.shares[index] / S::lift(mesh.response.gauges[point].inverse_length);
            free_strain(own, index)
                .into_iter()
                .for_each(|strain| values[point - points.start] += strain * scale);
        }
    }
    Shifts { first: points.start, values }
}

pub(super) fn shifts_of<T: Real>(mesh: &Mesh<T>, clock: &Clock, elements: Range<usize>) -> Shifts<T> {
    let time = T::from(clock.time);
    sum_shifts(mesh, (clock, time), elements, |own, index| own.fit.locals.free_strain(index, time))
}

pub(crate) fn shifts<T: Real>(mesh: &Mesh<T>, clock: &Clock) -> Shifts<T> {
    shifts_of(mesh, clock, 0..mesh.chain.elements)
}

/// With their first two derivatives by t.
pub(crate) fn moving_shifts<T: Real>(mesh: &Mesh<T>, clock: &Clock) -> Shifts<Dual2<T>> {
    let time = Dual2::new(T::from(clock.time), T::one(), T::zero());
    sum_shifts(mesh, (clock, time), 0..mesh.chain.elements, |own, index| {
        own.fit.locals.moving_strain(index, time)
    })
}
