//! What a rod's actuators do in one state.
//!
//! A pulled tendon has the tension k·(pull − shortening), where k may be all but rigid. So, like a stress, that has an iterate
//! which follows the linearised strains. The tendon is taut while either is positive.

use std::ops::Range;

use nalgebra::Vector6;
use num_dual::Dual2;

use super::acting::{Acting, Cable};
use super::cable::{INEXTENSIBLE, Trace};
use super::mesh::Mesh;
use crate::math::Real;
use crate::system::{Clock, Nodal, Regime};

/// A tendon that is stretched by less than this fraction of its length is slack.
const SLACK: f64 = 1e-13;

/// Which tension of a pulled tendon is meant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tension {
    /// That of the residual, which pushes until the iterate lets go.
    True,
    /// That of the tangent.
    Iterate,
    /// The more accurate of the two.
    Found,
}

/// A tendon's state.
pub(crate) struct Draw<T> {
    pub trace: Trace<T>,
    /// If it is pulled: the tension that it would have if it could push.
    pub signed: T,
    pub is_taut: bool,
    /// At its start.
    pub tension: T,
}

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

/// A tendon's state, from the (γ̄, κ̄) of all the mesh's points.
pub(crate) fn draw<T: Real>(
    acting: &Acting<T>,
    cable: &Cable<T>,
    mesh: &Mesh<T>,
    nodal: &Nodal<T>,
    strains: &[Vector6<T>],
    which: Tension,
) -> Draw<T> {
    let (trace, amount) = (cable.trace(mesh, strains), acting.size(nodal.clock));
    let Some(slot) = acting.slot else {
        return Draw { trace, signed: amount, is_taut: true, tension: amount };
    };
    let signed = cable.stiffness * (amount - trace.shortening) / trace.mean_fade;
    // The waypoints of a step have no iterates.
    let iterate = nodal.iterates.get(slot).map_or(signed.value(), |own| own.x);
    let (least, iterated) =
        (SLACK * (cable.stiffness * cable.length()).value(), signed - signed.value() + iterate);
    // An instant cannot mend an iterate that is stale, nor the round-off of an inextensible tendon.
    let (signed, iterated) = match (nodal.regime == Regime::Instant, cable.is_lent) {
        (true, true) => (iterated, iterated),
        (true, false) => (signed, signed),
        _ => (signed, iterated),
    };
    let is_taut = signed.value() > least || iterated.value() > least / INEXTENSIBLE[1];
    let tension = match which {
        Tension::True => signed,
        Tension::Found if !cable.is_lent => signed,
        _ => iterated,
    };
    let pulls = is_taut && (which == Tension::True || tension.value() > 0.0);
    Draw { trace, signed, is_taut, tension: if pulls { tension } else { T::zero() } }
}
