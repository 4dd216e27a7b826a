//! Puts an actuator on the quadrature points of a mesh.

use super::acting::{Cable, Fit};
use super::mesh::{Mesh, ON_NODE};
use crate::error::{Result, finite};
use crate::math::Real;
use crate::model::actuation::{ActuatorEntry, Spot};

/// None if it does not reach this mesh. Errors are keyed within its table.
pub(crate) fn fit_actuator<T: Real>(mesh: &Mesh<T>, entry: &ActuatorEntry<T>) -> Result<Option<Fit<T>>> {
    let within = |e: usize| entry.range.map(|xi| ((xi - mesh.boundaries[e]) / mesh.width(e)).clamp(0.0, 1.0));
    let mut reached = (0..mesh.chain.elements).filter(|&e| within(e)[1] - within(e)[0] > ON_NODE);
    let Some(first) = reached.next() else { return Ok(None) };
    let count = mesh.rule.len();
    let points = first * count..(reached.next_back().unwrap_or(first) + 1) * count;
    let share = |point: usize| match within(point / count) {
        [from, to] if to - from > 1.0 - ON_NODE => 1.0,
        part => mesh.share(point % count, part),
    };
    let spots = || {
        points.clone().map(|point| {
            let xi = mesh.point_place(point).clamp(entry.range[0], entry.range[1]);
            let length = (mesh.response.gauges[point].inverse_length * mesh.width(point / count)).recip();
            Spot { xi, length, section: (mesh.section)(xi) }
        })
    };
    let (locals, shares): (_, Vec<_>) =
        (entry.actuator.clone().locals(&mut spots()), points.clone().map(share).collect());
    let at_rest = |i: usize| {
        let strain = mesh.whole_strain(points.start + i, &mesh.response.gauges[points.start + i].strain);
        [locals.stress(i, T::zero(), &strain), locals.free_strain(i, T::zero())]
    };
    let sums = (0..points.len()).flat_map(at_rest).flatten().map(|own| own.sum().value());
    finite(if entry.rigging.is_some() { "offset" } else { "value" }, sums)?;
    let [has_stress, has_free_strain] = at_rest(0).map(|own| own.is_some());
    let cable = entry.rigging.as_ref().map(|own| Cable::new(mesh, own, points.start, &shares, &mut spots()));
    Ok(Some(Fit { points, shares, locals, has_stress, has_free_strain, cable }))
}
