//! Contact zones: the stretches over which a rod touches, and where it leaves a surface.

use nalgebra::Vector3;

use super::contact_point::Contacts;
use super::geometry::rigid::Rigid;
use super::geometry::swept_sphere::SweptSphere;
use super::laws::normal::PENALTY_DEPTH;
use super::surfaces::Surfaces;
use crate::math::{Pose, Real};

/// Stations that are no more than this far apart are in one zone. Those between may bear nothing, since nodes share a load unevenly.
const BRIDGED: usize = 3;
/// A station with a gap below this fraction of its rod's length touches, even if a joint bears its load.
const LEVEL: f64 = 1e-11;

/// A stretch of one rod that touches one other face.
pub(crate) struct Zone {
    pub face: usize,
    /// The indices of its contact points, each with the side that the rod is on.
    pub points: Vec<(usize, usize)>,
    /// The ξ between which it touches. They are the same where it does so at a point.
    pub ends: [f64; 2],
}

/// Those of all rods, by their faces.
pub fn zones<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>) -> Vec<Zone> {
    let point = |&(index, _): &(usize, usize)| &contacts.contact_points[index];
    let faces = |own: &(usize, usize)| [own.1, 1 - own.1].map(|side| point(own).key.faces[side]);
    let place = |own: &(usize, usize)| point(own).places[own.1];
    let mut all: Vec<(usize, usize)> =
        contacts.closed_indices().flat_map(|index| [(index, 0), (index, 1)]).collect();
    all.retain(|own| point(own).force() > 0.0);
    all.sort_by(|a, b| faces(a).cmp(&faces(b)).then(place(a).total_cmp(&place(b))));
    let mut zones = Vec::new();
    for between in all.chunk_by(|a, b| faces(a) == faces(b)) {
        let face = faces(&between[0])[0];
        let Some(rod) = surfaces.swept_sphere(face) else { continue };
        let apart = |a: &(usize, usize), b: &(usize, usize)| {
            rod.nearest_station(place(a))..rod.nearest_station(place(b))
        };
        let profile =
            Profile { rod, rigid: surfaces.rigid(faces(&between[0])[1]), poses: &contacts.detected };
        let is_joined = |a: &(usize, usize), b: &(usize, usize)| {
            let depth = PENALTY_DEPTH * rod.diameter.value();
            apart(a, b).len() <= BRIDGED
                || apart(a, b).all(|station| profile.gap(station).is_some_and(|gap| gap < depth))
        };
        for points in between.chunk_by(is_joined) {
            let [first, last] = [&points[0], &points[points.len() - 1]];
            let (stations, level) = (apart(first, last), LEVEL * surfaces.bulks[face].length);
            let ends = if stations.len() <= 1 && (points.len() == 1 || point(first).freedom > 0.0) {
                let total: f64 = points.iter().map(|own| point(own).force()).sum();
                [points.iter().map(|own| place(own) * point(own).force() / total).sum(); 2]
            } else {
                [profile.edge(stations.start, -1, level), profile.edge(stations.end, 1, level)]
            };
            zones.push(Zone { face, points: points.into(), ends });
        }
    }
    zones
}

/// A rod beside a face.
struct Profile<'a, T: Real> {
    rod: &'a SweptSphere<T>,
    /// None for another rod, whose gaps are not known.
    rigid: Option<&'a Rigid<T>>,
    poses: &'a [Pose],
}

impl<T: Real> Profile<'_, T> {
    fn gap(&self, station: usize) -> Option<f64> {
        let (rigid, own) = (self.rigid?, self.rod.control_points.get(station)?);
        let centre: Vector3<f64> =
            own.weights.iter().map(|&(node, weight)| self.poses[node].position * weight).sum();
        Some(
            (rigid.shape.distance(&rigid.local(&rigid.pose(self.poses), &centre)) - own.radius[0].value())
                .max(0.0),
        )
    }

    /// Where the rod leaves the face, from its `last` loaded station on one `way`, and past any with a gap below `level`. The gap then
    /// grows as a power of the distance: the square under tension, and the cube for a beam. So the next gaps tell where it is zero.
    fn edge(&self, mut last: usize, way: isize, level: f64) -> f64 {
        let places = &self.rod.places;
        while self.gap(last.wrapping_add_signed(way)).is_some_and(|gap| gap < level) {
            last = last.wrapping_add_signed(way);
        }
        let place = |steps: isize| places.get(last.wrapping_add_signed(steps * way)).copied();
        let Some(outer) = place(1) else { return places[last] };
        let (inner, half) = (place(-1).unwrap_or(places[last]), places[last].midpoint(outer));
        let sample = |steps: isize| Some([place(steps)?, self.gap(last.wrapping_add_signed(steps * way))?]);
        let [Some(a), Some(b), Some(c)] = [1, 2, 3].map(sample) else { return half };
        let root = |[near, far]: [[f64; 2]; 2], power: f64| {
            near[0] - (far[0] - near[0]) / ((far[1] / near[1]).powf(power.recip()) - 1.0)
        };
        let misfit = |power: f64| (root([a, b], power) - root([b, c], power)).abs();
        let found = root([a, b], if misfit(2.0) < misfit(3.0) { 2.0 } else { 3.0 });
        if found.is_finite() { found.clamp(inner.min(outer), inner.max(outer)) } else { half }
    }
}
