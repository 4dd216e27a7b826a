//! Surfaces that start inside each other: beside a joint they are meant to, and anywhere else they are refused.

use super::Touching;
use crate::contact::geometry::strand::{NEIGHBOURLY, Strand};
use crate::contact::{Excuse, Touch};
use crate::error::{Error, Result, percent};
use crate::math::{Real, values};
use crate::model::system::{Assembly, Configuration};

/// An overlap of up to this share of the thinner diameter is parted as a run starts.
const SLIGHT: f64 = 0.1;
/// With an overlap of this share, a part lies on the wrong side of an obstacle's surface.
const BEHIND: f64 = 0.9;
/// The diameters from a joint within which parts may start inside each other: two rods that part at 6°.
const BESIDE: f64 = 10.0;

/// The first and the last station within `reach` of one.
fn within<T: Real>(strand: &Strand<T>, station: usize, reach: f64) -> [usize; 2] {
    let arc = strand.arcs[station];
    [
        strand.arcs.partition_point(|&own| own < arc - reach),
        strand.arcs.partition_point(|&own| own <= arc + reach) - 1,
    ]
}

impl<T: Real> Touching<T> {
    /// As a share of the thinner diameter.
    fn depth(&self, touch: &Touch) -> f64 {
        (touch.overlap + touch.slack) / self.surfaces.pairing(touch.key).diameter.value()
    }
}

impl<T: Real> Assembly<T> {
    /// For each face.
    pub(super) fn excuses(&self, touching: &Touching<T>) -> Vec<Vec<Excuse>> {
        let (surfaces, mut joined) = (&touching.surfaces, vec![Vec::new(); self.parts.len()]);
        for site in self.joints.iter().flat_map(|link| &link.sites) {
            site.part.into_iter().for_each(|part| joined[part].push(site.xi));
        }
        let mut excuses = vec![Vec::new(); surfaces.faces.len()];
        for touch in self
            .first_touches(surfaces, &self.initial.poses)
            .touches
            .iter()
            .filter(|touch| touching.depth(touch) > SLIGHT)
        {
            let [a, b] = touch.key.faces;
            let Some(first) = surfaces.strand(a) else { continue };
            let diameter = [a, b]
                .iter()
                .filter_map(|&face| surfaces.strand(face))
                .map(|own| own.diameter.value())
                .fold(0.0, f64::max);
            // A rod may run all the way through a body that it is joined to.
            let size = surfaces.rigid(b).map_or(0.0, |own| {
                2.0 * own
                    .feet
                    .iter()
                    .map(|foot| values(&foot.centre).norm() + foot.radius.value())
                    .fold(0.0, f64::max)
            });
            let is_beside = |side: usize| {
                let (face, xi) = (touch.key.faces[side], touch.places[side]);
                let (Some(strand), Some(part)) = (surfaces.strand(face), touching.owners[face].1) else {
                    return true;
                };
                let station = strand.nearest_station(xi);
                let speed = strand.beads[station].spacing.value() / strand.station_width(station);
                joined[part].iter().any(|own| (own - xi).abs() * speed <= BESIDE * diameter + size)
            };
            if is_beside(0) && is_beside(1) {
                let [low, high] =
                    within(first, first.nearest_station(touch.places[0]), NEIGHBOURLY * diameter);
                let own = [first.around(low, surfaces.slide(b))[0], first.around(high, surfaces.slide(b))[1]];
                let reach = 2.0 * (first.arcs[own[1]] - first.arcs[own[0]]) + BESIDE * diameter;
                let other = surfaces.strand(b).map_or([0, 0], |strand| {
                    let [low, high] = within(strand, strand.nearest_station(touch.places[1]), reach);
                    [strand.around(low, 1)[0], strand.around(high, 1)[1]]
                });
                excuses[a].push(Excuse { face: b, stations: [own, other] });
            }
        }
        excuses
    }

    /// Refuses a start whose surfaces overlap more than slightly.
    pub fn require_apart(&self, at: &Configuration<T>) -> Result<()> {
        let (Some(touching), Some(contacts)) = (&self.touching, &at.contacts) else { return Ok(()) };
        let deepest = contacts.touches.iter().max_by(|a, b| touching.depth(a).total_cmp(&touching.depth(b)));
        let Some(touch) = deepest.filter(|touch| touching.depth(touch) > SLIGHT) else { return Ok(()) };
        let ends = |side: usize| touching.surfaces.strand(touch.key.faces[side]).map(|_| touch.places[side]);
        let [first, second] = [0, 1].map(|side| {
            let place = ends(side).map(|xi| format!(" at ξ = {xi:.3}")).unwrap_or_default();
            touching.key(&self.model, touch.key.faces[side]) + &place
        });
        let is_behind =
            touching.surfaces.diameter(touch.key.faces[1]).is_none() && touching.depth(touch) > BEHIND;
        let advice = if is_behind && self.rods.iter().any(|mesh| mesh.hangs) {
            "a rod with a `length` starts as a chain that hangs freely; start it straight, and bring its end in by a `shift`"
        } else if is_behind {
            "check which side of the obstacle is free, by its `normal` or `inside`"
        } else {
            "a rod touches at its surface, and has a half ball on each end, so move them apart"
        };
        let reason = format!(
            "{first} and {second} start inside each other, by {:.3e} or {} of the thinner diameter; {advice}",
            touch.overlap + touch.slack,
            percent(touching.depth(touch)),
        );
        Err(Error::invalid(format!("contact.{}", self.model.contacts[touch.pair].0), reason))
    }
}
