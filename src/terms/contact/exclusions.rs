//! Surfaces that start inside each other: beside a joint they are meant to, and anywhere else they are refused.

use super::set::{Owner, Touching, first_contacts};
use crate::contact::geometry::swept_sphere::{NEIGHBOURLY, SweptSphere};
use crate::contact::{ContactPoint, Exclusion, Surfaces};
use crate::error::{Error, Result, percent};
use crate::math::{Real, values};
use crate::system::{Builder, Configuration};
use crate::terms::joints::Link;

/// An overlap of up to this fraction of the thinner diameter is parted as a run starts.
const SLIGHT: f64 = 0.1;
/// With an overlap of this fraction, a part lies on the wrong side of an obstacle's surface.
const BEHIND: f64 = 0.9;
/// The diameters from a joint within which parts may start inside each other: two rods that part at 6°.
const BESIDE: f64 = 10.0;

/// The first and the last station within `reach` of one.
fn within<T: Real>(swept_sphere: &SweptSphere<T>, station: usize, reach: f64) -> [usize; 2] {
    let centre = swept_sphere.arcs[station];
    [
        swept_sphere.arcs.partition_point(|&arc| arc < centre - reach),
        swept_sphere.arcs.partition_point(|&arc| arc <= centre + reach) - 1,
    ]
}

/// An overlap, as a fraction of the thinner diameter.
fn depth<T: Real>(surfaces: &Surfaces<T>, contact_point: &ContactPoint) -> f64 {
    (contact_point.overlap + contact_point.slack) / surfaces.pairing(contact_point.key).diameter.value()
}

/// For each face, the stretches that do not collide with another.
pub(super) fn exclusions<T: Real>(
    surfaces: &Surfaces<T>,
    owners: &[Owner],
    links: &[Link<T>],
    builder: &Builder<T>,
) -> Vec<Vec<Exclusion>> {
    let mut joined = vec![Vec::new(); builder.parts.len()];
    for site in links.iter().flat_map(|link| &link.sites) {
        if let Some(part) = site.part {
            joined[part].push(site.xi);
        }
    }
    let mut exclusions = vec![Vec::new(); surfaces.faces.len()];
    for contact_point in first_contacts(surfaces, &builder.initial.poses)
        .contact_points
        .iter()
        .filter(|contact_point| depth(surfaces, contact_point) > SLIGHT)
    {
        let [a, b] = contact_point.key.faces;
        let Some(first) = surfaces.swept_sphere(a) else { continue };
        let diameter = first
            .diameter
            .value()
            .max(surfaces.swept_sphere(b).map_or(0.0, |swept_sphere| swept_sphere.diameter.value()));
        // A rod may run all the way through a body that it is joined to.
        let feet = surfaces
            .rigid(b)
            .iter()
            .flat_map(|rigid| &rigid.feet)
            .map(|foot| values(&foot.centre).norm() + foot.radius.value())
            .fold(0.0, f64::max);
        let is_beside = |side: usize| {
            let (face, xi) = (contact_point.key.faces[side], contact_point.places[side]);
            let (Some(swept_sphere), Some(part)) = (surfaces.swept_sphere(face), owners[face].part) else {
                return true;
            };
            let station = swept_sphere.nearest_station(xi);
            let speed =
                swept_sphere.control_points[station].spacing.value() / swept_sphere.station_width(station);
            joined[part].iter().any(|joint| (joint - xi).abs() * speed <= BESIDE * diameter + 2.0 * feet)
        };
        if is_beside(0) && is_beside(1) {
            let [low, high] =
                within(first, first.nearest_station(contact_point.places[0]), NEIGHBOURLY * diameter);
            let on_first =
                [first.around(low, surfaces.slide(b))[0], first.around(high, surfaces.slide(b))[1]];
            let reach = 2.0 * (first.arcs[on_first[1]] - first.arcs[on_first[0]]) + BESIDE * diameter;
            let on_second = surfaces.swept_sphere(b).map_or([0, 0], |swept_sphere| {
                let [low, high] =
                    within(swept_sphere, swept_sphere.nearest_station(contact_point.places[1]), reach);
                [swept_sphere.around(low, 1)[0], swept_sphere.around(high, 1)[1]]
            });
            exclusions[a].push(Exclusion { face: b, stations: [on_first, on_second] });
        }
    }
    exclusions
}

/// Refuses a start whose surfaces overlap more than slightly.
pub(super) fn require_apart<T: Real>(touching: &Touching<T>, at: &Configuration<T>) -> Result<()> {
    let surfaces = &touching.surfaces;
    let contact_points = touching.contacts(at).into_iter().flat_map(|contacts| &contacts.contact_points);
    let deepest = contact_points.max_by(|a, b| depth(surfaces, a).total_cmp(&depth(surfaces, b)));
    let Some(contact_point) = deepest.filter(|contact_point| depth(surfaces, contact_point) > SLIGHT) else {
        return Ok(());
    };
    let [first, second] = [0, 1].map(|side| {
        let face = contact_point.key.faces[side];
        let place = surfaces.swept_sphere(face).map(|_| format!(" at ξ = {:.3}", contact_point.places[side]));
        touching.owners[face].key.clone() + &place.unwrap_or_default()
    });
    let is_behind =
        surfaces.diameter(contact_point.key.faces[1]).is_none() && depth(surfaces, contact_point) > BEHIND;
    let advice = if is_behind {
        "check which side of the obstacle is free, by its `normal` or `inside`"
    } else {
        "a rod touches at its surface, and has a half ball on each end, so move them apart"
    };
    let reason = format!(
        "{first} and {second} start inside each other, by {:.3e} or {} of the thinner diameter; {advice}",
        contact_point.overlap + contact_point.slack,
        percent(depth(surfaces, contact_point)),
    );
    Err(Error::invalid(&touching.keys[contact_point.pair], reason))
}
