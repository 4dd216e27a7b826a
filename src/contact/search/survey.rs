//! From the seeds of a sweep to the touches.

use nalgebra::Vector2;

use super::sweep::Sweep;
use crate::contact::geometry::nearest::{Nearest, Tether, slide, view_of_rigid, view_of_strand};
use crate::contact::geometry::strand::Lay;
use crate::contact::geometry::wavering::Wavering;
use crate::contact::laws::grip::Grip;
use crate::contact::surfaces::Surfaces;
use crate::contact::touch::{Contacts, GRAZING, Key, Touch, find};
use crate::math::{Pose, Real, parallel, values};

/// Two minima of one station that are nearer than this share of a segment are one.
const SAME: f64 = 1e-2;
/// The touches in a thread's job.
const JOB: usize = 64;

impl<T: Real> Surfaces<T> {
    /// Finds the touches at `poses`, which a `sweep` has passed. Those that are known go on from where they were.
    pub fn survey(&self, contacts: &mut Contacts<T>, poses: &[Pose<T>], sweep: &Sweep) {
        contacts.surveyed = poses.iter().map(|pose| pose.map(T::value)).collect();
        let lays: Vec<_> =
            (0..self.faces.len()).map(|face| self.strand(face).map(|own| Lay::new(own, poses))).collect();
        let mut seeds = sweep.seeds.clone();
        seeds.sort_unstable();
        seeds.dedup();
        let mut seeds: Vec<_> = seeds.into_iter().filter_map(|seed| self.descend(&lays, seed)).collect();
        seeds.sort_unstable();
        seeds.dedup();
        let known = &contacts.touches;
        let mut touches: Vec<Touch> = known.iter().filter(|touch| touch.grip.is_some()).copied().collect();
        for (key, other) in seeds {
            let [home, place] = [0, 1].map(|side| {
                self.strand(key.faces[side]).map_or(0.0, |own| own.places[[key.station, other][side]])
            });
            let old = find(known, (key, place), self.reach(key, place));
            let Some((pair, _)) = self.pair_of(key.faces[0], key.faces[1]) else { continue };
            match old {
                Some(old) => touches.extend(old.grip.is_none().then_some(*old)),
                None => touches.push(Touch { key, pair, places: [home, place], ..Touch::default() }),
            }
        }
        parallel::for_each(touches.len(), touches.chunks_mut(JOB), |job| {
            for touch in job {
                self.place(touch, &lays, &contacts.surveyed, contacts.is_circling);
                (touch.is_under_way, touch.stiffening) =
                    (contacts.elapsed > 0.0, self.stiffening(touch, contacts));
                let (found, memory) = self.measure(touch, poses, &contacts.past);
                touch.lag = memory.lag(touch, found.slack).value();
                (touch.overlap, touch.normal, touch.slip) =
                    (found.overlap.value(), values(&found.normal), values(&found.slip));
                touch.levers = found.levers.map(|lever| values(&lever));
            }
        });
        // On the axis of a tube there is no normal, and no need of one.
        touches.retain(|touch| {
            touch.overlap.is_finite()
                || touch.grip.is_some()
                || !self.is_far(touch, &lays, &contacts.surveyed)
        });
        touches.sort_by(|a, b| a.key.cmp(&b.key).then(a.places[1].total_cmp(&b.places[1])));
        touches.dedup_by(|later, first| {
            let is_same = later.key == first.key
                && later.places[1] - first.places[1] <= SAME * self.reach(first.key, first.places[1]);
            if is_same && later.force() > first.force() {
                *first = *later;
            }
            is_same
        });
        contacts.touches = touches;
        self.regrip(contacts);
    }

    /// Whether a touch's centre is known to lie outside a rigid face.
    fn is_far(&self, touch: &Touch, lays: &[Option<Lay<T>>], poses: &[Pose]) -> bool {
        let [a, b] = touch.key.faces;
        let point = match &lays[a] {
            Some(lay) => Some(lay.station(touch.key.station)),
            None => self.rigid(a).map(|own| own.pose(poses).position),
        };
        self.rigid(b)
            .zip(point)
            .is_none_or(|(own, point)| own.shape.distance(&own.local(&own.pose(poses), &point)) > 0.0)
    }

    /// How far apart on the second face two touches with one key may be taken for the same.
    pub fn reach(&self, key: Key, place: f64) -> f64 {
        /// A station slides two nodes, and the nearest point follows.
        const NODES: f64 = 3.0;
        self.strand(key.faces[1]).map_or(0.0, |own| NODES * own.station_width(own.nearest_station(place)))
    }

    /// Moves a seed to the nearest station of the other rod, and drops it if that is a neighbour or is excused.
    fn descend(&self, lays: &[Option<Lay<T>>], (key, mut other): (Key, usize)) -> Option<(Key, usize)> {
        if let [Some(own), Some(lay)] = key.faces.map(|face| lays[face].as_ref()) {
            let point = own.station(key.station);
            let distance = |station: usize| (lay.station(station) - point).norm_squared();
            while let Some(next) =
                lay.strand.around(other, 1).into_iter().find(|&next| distance(next) < distance(other))
            {
                other = next;
            }
            if key.faces[0] == key.faces[1] && other < own.strand.first_stranger(key.station) {
                return None;
            }
        }
        (!self.is_excused(key, other)).then_some((key, other))
    }

    /// Slides a station to where it touches, or holds it.
    fn place(&self, touch: &mut Touch, lays: &[Option<Lay<T>>], poses: &[Pose], is_circling: bool) {
        let (mut wavering, before) =
            (if touch.grip.is_some() { touch.wavering } else { Wavering::default() }, touch.places);
        let held = |wavering: &Wavering, places: [f64; 2]| {
            self.nearest(touch.key, places, wavering.holds(), lays, poses)
                .filter(|own| wavering.allows(own.tilts))
        };
        let mut found = wavering.is_held.then(|| held(&wavering, before)).flatten();
        let was_held = found.is_some();
        found = found.or_else(|| self.nearest(touch.key, before, [false; 2], lays, poses));
        let Some(mut found) = found else { return };
        let step = |side: usize| {
            let width = self
                .strand(touch.key.faces[side])
                .map_or(1.0, |own| own.station_width(own.nearest_station(before[side])));
            (found.places[side] - before[side]) / width
        };
        wavering.is_held = was_held;
        if is_circling
            && wavering.note(Vector2::new(step(0), step(1)))
            && wavering.holds()[0]
            && let Some(between) =
                held(&wavering, [0, 1].map(|side| before[side].midpoint(found.places[side])))
        {
            (found, wavering.is_held) = (between, true);
        }
        (touch.places, touch.slack, touch.yielding, touch.wavering) =
            (found.places, found.slack, found.yielding, wavering);
    }

    /// From a `start`, with these places `held`. None for what does not slide.
    fn nearest(
        &self,
        key: Key,
        start: [f64; 2],
        held: [bool; 2],
        lays: &[Option<Lay<T>>],
        poses: &[Pose],
    ) -> Option<Nearest> {
        let ([a, b], lay) = (key.faces, lays[key.faces[0]].as_ref()?);
        let within = |side: usize, range: [f64; 2]| if held[side] { [start[side]; 2] } else { range };
        let tether = self.tether(lay.strand, key).0;
        let tether = Tether { range: within(0, tether.range), ..tether };
        if let Some(other) = &lays[b] {
            let (places, first) =
                (&other.strand.places, if a == b { lay.strand.first_stranger(key.station) } else { 0 });
            let range =
                within(1, [first.min(places.len() - 1), places.len() - 1].map(|station| places[station]));
            return Some(slide(lay, tether, start, |spot, start| view_of_strand(other, range, spot, start)));
        }
        let rigid = self.rigid(b).filter(|own| !own.is_wall())?;
        Some(slide(lay, tether, start, |spot, _| view_of_rigid(rigid, &rigid.pose(poses), spot)))
    }

    /// Closes what overlaps, and turns the iterates of friction to the geometry as it now is.
    fn regrip(&self, contacts: &mut Contacts<T>) {
        for touch in &mut contacts.touches {
            let terms = self.terms(touch.pair, touch.key);
            // What is not finite closes too, so that it is noticed.
            let is_touching =
                touch.felt() > -GRAZING * terms.pairing.layer().value() || touch.overlap.is_nan();
            touch.borne = touch.force();
            touch.grip = match touch.grip.filter(|grip| grip.force > 0.0) {
                Some(grip) => {
                    let direction = grip.direction - touch.normal * touch.normal.dot(&grip.direction);
                    Some(Grip { slip: touch.slip, direction, ..grip })
                }
                None => is_touching.then(|| Grip::closing(&terms, touch.slip)),
            };
        }
    }
}
