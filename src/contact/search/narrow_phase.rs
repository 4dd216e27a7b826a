//! The narrow phase: from the broad phase's candidates to the contact points.

use nalgebra::Vector2;

use super::broad_phase::BroadPhase;
use crate::contact::contact_point::{ContactPoint, Contacts, Key, find};
use crate::contact::geometry::nearest::{Nearest, Tether, View, slide, view_of_rigid, view_of_swept_sphere};
use crate::contact::geometry::rigid::Rigid;
use crate::contact::geometry::swept_sphere::{Lay, SLIDE, Spot};
use crate::contact::geometry::wavering::Wavering;
use crate::contact::gradients::Cache;
use crate::contact::progress::{self, Progress};
use crate::contact::stencil::{self, Nodes};
use crate::contact::surfaces::Surfaces;
use crate::math::{Pose, Real, parallel, values};

/// Two minima of one station that are nearer than this fraction of a segment are one.
const SAME: f64 = 1e-2;
/// A station keeps its freedom against a lesser change, so that Newton's method has one problem to solve.
const FICKLE: f64 = 0.1;
/// The contact points in a thread's job.
const JOB: usize = 64;

/// Finds the contact points at `poses`, which a `broad_phase` has passed. Those that are known go on from where they were.
pub fn run<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &mut Contacts<T>,
    nodes: Nodes<T>,
    broad_phase: &BroadPhase,
) {
    let poses = nodes.poses;
    contacts.detected = poses.iter().map(|pose| pose.map(T::value)).collect();
    let lays: Vec<_> = (0..surfaces.faces.len())
        .map(|face| surfaces.swept_sphere(face).map(|own| Lay::new(own, poses)))
        .collect();
    let mut seeds = broad_phase.seeds.clone();
    seeds.sort_unstable();
    seeds.dedup();
    let mut seeds: Vec<_> = seeds.into_iter().filter_map(|seed| descend(surfaces, &lays, seed)).collect();
    seeds.sort_unstable();
    seeds.dedup();
    let known = &contacts.contact_points;
    let mut contact_points: Vec<ContactPoint> =
        known.iter().filter(|contact_point| contact_point.traction.is_some()).copied().collect();
    for (key, other) in seeds {
        let [home, place] = [0, 1].map(|side| {
            surfaces.swept_sphere(key.faces[side]).map_or(0.0, |own| own.places[[key.station, other][side]])
        });
        let old = find(known, (key, place), surfaces.reach(key, place));
        let Some((pair, _)) = surfaces.pair_of(key.faces[0], key.faces[1]) else { continue };
        match old {
            Some(old) => contact_points.extend(old.traction.is_none().then_some(*old)),
            None => contact_points.push(ContactPoint {
                key,
                pair,
                places: [home, place],
                ..ContactPoint::default()
            }),
        }
    }
    parallel::for_each(contact_points.len(), contact_points.chunks_mut(JOB), |job| {
        for contact_point in job {
            if let Some(search) = Search::new(surfaces, contact_point.key, &lays, &contacts.detected) {
                search.place(contact_point, contacts);
            }
            let (_, found) = stencil::measure(surfaces, contact_point, contacts, nodes);
            (contact_point.overlap, contact_point.normal, contact_point.slip) =
                (found.overlap.value(), values(&found.normal), values(&found.slip));
            contact_point.levers = found.levers.map(|lever| values(&lever));
        }
    });
    // On the axis of a tube there is no normal, and no need of one.
    contact_points.retain(|contact_point| {
        contact_point.overlap.is_finite()
            || contact_point.traction.is_some()
            || !is_far(surfaces, contact_point, &lays, &contacts.detected)
    });
    contact_points.sort_by(|a, b| a.key.cmp(&b.key).then(a.places[1].total_cmp(&b.places[1])));
    contact_points.dedup_by(|later, first| {
        let is_same = later.key == first.key
            && later.places[1] - first.places[1] <= SAME * surfaces.reach(first.key, first.places[1]);
        if is_same && later.force() > first.force() {
            *first = *later;
        }
        is_same
    });
    (contacts.gradients, contacts.derivatives) = (Cache::new(contact_points.len()), Vec::new());
    contacts.contact_points = contact_points;
    progress::renew(surfaces, contacts);
}

/// Whether a contact point's centre is known to lie outside a rigid face.
fn is_far<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    lays: &[Option<Lay<T>>],
    poses: &[Pose],
) -> bool {
    let [a, b] = contact_point.key.faces;
    let point = match &lays[a] {
        Some(lay) => Some(lay.station(contact_point.key.station)),
        None => surfaces.rigid(a).map(|own| own.pose(poses).position),
    };
    surfaces
        .rigid(b)
        .zip(point)
        .is_none_or(|(own, point)| own.shape.distance(&own.local(&own.pose(poses), &point)) > 0.0)
}

/// Moves a seed to the nearest station of the other rod, and drops it if that is a neighbour or is excluded.
fn descend<T: Real>(
    surfaces: &Surfaces<T>,
    lays: &[Option<Lay<T>>],
    (key, mut other): (Key, usize),
) -> Option<(Key, usize)> {
    if let [Some(own), Some(lay)] = key.faces.map(|face| lays[face].as_ref()) {
        let point = own.station(key.station);
        let distance = |station: usize| (lay.station(station) - point).norm_squared();
        while let Some(next) =
            lay.swept_sphere.around(other, 1).into_iter().find(|&next| distance(next) < distance(other))
        {
            other = next;
        }
        if key.faces[0] == key.faces[1] && other < own.swept_sphere.first_stranger(key.station) {
            return None;
        }
    }
    (!surfaces.is_excluded(key, other)).then_some((key, other))
}

/// A rod whose stations slide, and the face that they meet.
struct Search<'a, T: Real> {
    surfaces: &'a Surfaces<T>,
    lay: &'a Lay<'a, T>,
    other: Other<'a, T>,
}

enum Other<'a, T: Real> {
    /// Between two ξ.
    Rod(&'a Lay<'a, T>, [f64; 2]),
    Rigid(&'a Rigid<T>, Pose),
}

impl<'a, T: Real> Search<'a, T> {
    /// None for what does not slide.
    fn new(
        surfaces: &'a Surfaces<T>,
        key: Key,
        lays: &'a [Option<Lay<'a, T>>],
        poses: &[Pose],
    ) -> Option<Self> {
        let ([a, b], lay) = (key.faces, lays[key.faces[0]].as_ref()?);
        let other = match &lays[b] {
            Some(other) => {
                let places = &other.swept_sphere.places;
                let first = if a == b { lay.swept_sphere.first_stranger(key.station) } else { 0 };
                Other::Rod(
                    other,
                    [first.min(places.len() - 1), places.len() - 1].map(|station| places[station]),
                )
            }
            None => {
                let rigid = surfaces.rigid(b).filter(|rigid| !rigid.is_wall())?;
                Other::Rigid(rigid, rigid.pose(poses))
            }
        };
        Some(Self { surfaces, lay, other })
    }

    /// Slides a station to where it touches, or holds it.
    fn place(&self, point: &mut ContactPoint, contacts: &Contacts<T>) {
        let is_circling = contacts.phase == Progress::Circling;
        let (mut wavering, before) =
            (if point.traction.is_some() { point.wavering } else { Wavering::default() }, point.places);
        let held = |point: &ContactPoint, wavering: &Wavering, places: [f64; 2]| {
            self.nearest(point, places, wavering.holds()).filter(|found| wavering.allows(found.tilts))
        };
        let kept = wavering.is_held.then(|| held(point, &wavering, before)).flatten();
        wavering.is_held = kept.is_some();
        let may_change = !is_circling && !wavering.is_held && !point.is_decided;
        if (point.is_pinned && !may_change)
            || (may_change && self.must_pin(point.key, &contacts.past.contact_points))
        {
            return self.pin(point);
        }
        let Some(mut found) = kept.or_else(|| self.nearest(point, before, [false; 2])) else { return };
        if may_change {
            let freedom = self.freedom(point, &found);
            let change = (freedom - point.freedom).abs();
            if freedom < FICKLE && matches!(self.other, Other::Rigid(..)) {
                return self.pin(point);
            } else if change > FICKLE || (change > 0.0 && freedom == 1.0) {
                point.freedom = freedom;
                found = self.nearest(point, found.places, [false; 2]).unwrap_or(found);
            }
        }
        let step = |side: usize| {
            let rod = self.surfaces.swept_sphere(point.key.faces[side]);
            (found.places[side] - before[side])
                / rod.map_or(1.0, |rod| rod.station_width(rod.nearest_station(before[side])))
        };
        if is_circling
            && wavering.note(Vector2::new(step(0), step(1)))
            && wavering.holds()[0]
            && let Some(between) =
                held(point, &wavering, [0, 1].map(|side| before[side].midpoint(found.places[side])))
        {
            (found, wavering.is_held) = (between, true);
        }
        (point.places, point.slack, point.yielding) = (found.places, found.slack, found.yielding);
        (point.wavering, point.is_pinned) = (wavering, false);
    }

    /// Whether a station meets a rigid face at a joint, or beside a line that has touched it in the `past`.
    fn must_pin(&self, Key { faces, station }: Key, past: &[ContactPoint]) -> bool {
        let [first, last] =
            self.lay.swept_sphere.around(station, 2 * SLIDE).map(|station| Key { faces, station });
        let near =
            past[past.partition_point(|own| own.key < first)..].iter().take_while(|own| own.key <= last);
        let is_on_line = near.filter(|own| own.is_pinned && own.force() > 0.0).count() > 1;
        matches!(self.other, Other::Rigid(..))
            && (is_on_line || self.lay.swept_sphere.control_points[station].is_joined)
    }

    /// Keeps a station at its node. Those of a line would otherwise slide into the dips between nodes, and hold the same place twice.
    fn pin(&self, point: &mut ContactPoint) {
        (point.places[0], point.is_pinned) = (self.lay.swept_sphere.places[point.key.station], true);
        (point.freedom, point.slack, point.yielding, point.wavering) = Default::default();
    }

    /// The other face from a `spot`. On a rod the search goes from a `start`, unless it is `held` at one ξ.
    fn view(&self, spot: &Spot, start: f64, held: Option<f64>) -> View {
        match &self.other {
            Other::Rod(lay, range) => {
                view_of_swept_sphere(lay, held.map_or(*range, |place| [place; 2]), spot, start)
            }
            Other::Rigid(rigid, pose) => view_of_rigid(rigid, pose, spot),
        }
    }

    /// From a `start`, with these places `held`.
    fn nearest(&self, point: &ContactPoint, start: [f64; 2], held: [bool; 2]) -> Option<Nearest> {
        let tether = self.surfaces.tether(point)?.0;
        let tether = Tether { range: if held[0] { [start[0]; 2] } else { tether.range }, ..tether };
        Some(slide(self.lay, tether, start, |spot, from| self.view(spot, from, held[1].then_some(start[1]))))
    }

    /// The [freedom](ContactPoint::freedom) that a point should have. It matters only to the stations beside a crossing.
    fn freedom(&self, point: &ContactPoint, found: &Nearest) -> f64 {
        let is_beside =
            self.lay.swept_sphere.nearest_station(found.places[0]).abs_diff(point.key.station) <= 1;
        let tether = self.surfaces.tether(point).filter(|_| is_beside);
        tether.map_or(0.0, |(tether, _)| {
            found.freedom(self.lay, &tether, |spot, from| self.view(spot, from, None))
        })
    }
}
