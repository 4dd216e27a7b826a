//! Samples of a motion, and how far two motions of one model agree.

use nalgebra::{Vector3, Vector6};

use crate::discrete::Discrete;
use crate::math::{Pose, Real, max_abs};
use crate::model::{Point, State};
use crate::warning::Warning;

/// The most and the fewest places inside a segment, and how many all segments share.
const PLACES: [usize; 3] = [9, 1, 200];
/// Where in its stretch of the segment each lies, so that evenly spaced supports hide none.
const OFFSET: f64 = 0.43;
/// A motion below this fraction of a structure's length is measured against that, since Newton's method leaves as much.
const STILL: f64 = 1e-7;

/// Displacements are measured against at least this fraction of what turning moves the material, of which they may be a side effect.
const BESIDE_TURNS: f64 = 1e-3;
/// The most joints whose reactions are compared, and the most contacts. Those that come first are usually the supports.
const INTERACTIONS: usize = 64;

/// A component's largest displacement, and the most that turning has moved its material. A shaft's spin must not hide its whirl.
pub(super) type Reach = [f64; 2];

/// A point that is followed.
pub(super) struct Marker {
    part: usize,
    /// None for a single node.
    point: Option<Point>,
    component: usize,
    /// What its turn counts by: how far its material lies from it.
    lever: f64,
}

pub(super) fn markers<T: Real>(system: &Discrete<T>) -> Vec<Marker> {
    let count = (PLACES[2] / system.layout.chains().max(1)).clamp(PLACES[1], PLACES[0]);
    let along = (0..system.layout.chains()).flat_map(|segment| {
        let inside = (0..count).map(move |i| (i as f64 + OFFSET) / count as f64);
        [0.0, 1.0]
            .into_iter()
            .chain(inside)
            .map(move |fraction| (segment, Some(system.point_on(segment, fraction))))
    });
    let bodies = (system.layout.chains()..system.layout.parts.len()).map(|part| (part, None));
    let marker = |(part, point)| Marker {
        part,
        point,
        component: system.component_index(part),
        lever: system.layout.parts[part].gyration,
    };
    along.chain(bodies).map(marker).collect()
}

/// The warning for the `index`-th of a track's reactions.
pub(super) fn rough_force<T: Real>(state: &State<T>, index: usize, estimate: f64) -> Option<Warning> {
    state.interactions(INTERACTIONS).nth(index).map(|(key, _)| Warning::rough_force(key, estimate))
}

/// The pose of a part's last node, with its position as a length in its structure.
fn last_pose<T: Real>(state: &State<T>, part: usize) -> Pose {
    let pose = state.configuration.poses[state.system.0.layout.parts[part].nodes.end - 1].map(T::value);
    Pose::new(pose.position * state.system.0.length_scale(part), pose.rotation)
}

#[derive(Clone, Default)]
pub(super) struct Track {
    pub times: Vec<f64>,
    /// At each time, the pose of each marker.
    poses: Vec<Vec<Pose>>,
    /// At each time, the force of each joint, and its moment over the longest part; then each contact's force, and how hard it presses.
    reactions: Vec<Vec<Vector6<f64>>>,
    /// For each part: its component, where its last node starts, and how far from there any step has taken it.
    excursions: Vec<(usize, Vector3<f64>, f64)>,
}

/// How two motions compare.
#[derive(Clone, Copy, Default)]
pub(super) struct Agreement {
    /// The largest difference, as a fraction of the motion.
    pub error: f64,
    /// The last time before it exceeded the tolerance.
    pub until: f64,
    /// The most that it grew within one window of samples.
    pub rise: f64,
}

/// What differences are measured against.
pub(super) struct Scales<'a> {
    /// Each component's largest motion, and its length.
    pub reach: &'a [Reach],
    pub lengths: &'a [f64],
    pub tolerance: f64,
    /// In samples.
    pub window: usize,
}

impl Track {
    /// Takes a sample. At a jump the reactions are of no instant but that, and are left out.
    pub fn add<T: Real>(&mut self, markers: &[Marker], state: &State<T>, is_jump: bool) {
        let pose = |marker: &Marker| {
            marker
                .point
                .and_then(|point| state.pose(point).ok())
                .map_or_else(|| last_pose(state, marker.part), |pose| pose.map(T::value))
        };
        self.times.push(state.time());
        self.poses.push(markers.iter().map(pose).collect());
        self.reactions.push(
            state.interactions(if is_jump { 0 } else { INTERACTIONS }).map(|(_, force)| force).collect(),
        );
    }

    /// Sees every step, since the samples may catch a periodic motion always at one place.
    pub fn pass<T: Real>(&mut self, state: &State<T>) {
        let system = &state.system.0;
        for index in 0..system.layout.parts.len() {
            let position = last_pose(state, index).position;
            match self.excursions.get_mut(index) {
                Some((_, first, farthest)) => *farthest = farthest.max((position - *first).norm()),
                None => self.excursions.push((system.component_index(index), position, 0.0)),
            }
        }
    }

    /// The largest difference of a reaction, over the largest reaction or else the `least` force; and whose it is.
    pub fn compare_reactions(&self, other: &Self, least: f64) -> (f64, usize) {
        let size = self.reactions.iter().flatten().map(Vector6::norm).fold(least, f64::max);
        let pairs =
            self.reactions.iter().zip(&other.reactions).flat_map(|(a, b)| a.iter().zip(b).enumerate());
        let errors = pairs.map(|(index, (a, b))| ((a - b).norm() / size.max(f64::MIN_POSITIVE), index));
        errors.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    /// How each marker has moved from the first sample to this one: its displacement, and the change of its axes.
    fn motions<'a>(&'a self, markers: &'a [Marker], sample: usize) -> impl Iterator<Item = Pose> + 'a {
        let pairs = markers.iter().zip(self.poses[sample].iter().zip(&self.poses[0]));
        pairs.map(|(marker, (now, first))| {
            Pose::new(now.position - first.position, (now.rotation - first.rotation) * marker.lever)
        })
    }

    /// Raises each component's `reach` to its largest motion.
    pub fn extend_reach(&self, markers: &[Marker], reach: &mut [Reach]) {
        let mut raise = |component: usize, own: Reach| {
            reach[component] = [0, 1].map(|k| max_abs([reach[component][k], own[k]]))
        };
        self.excursions.iter().for_each(|&(component, _, farthest)| raise(component, [farthest, 0.0]));
        for sample in 0..self.poses.len() {
            for (marker, motion) in markers.iter().zip(self.motions(markers, sample)) {
                raise(marker.component, [motion.position.norm(), motion.rotation.amax()]);
            }
        }
    }

    /// Over the times that both have. A structure that travels far is judged in its shape and attitude too.
    pub fn compare(
        &self,
        other: &Self,
        markers: &[Marker],
        &Scales { reach, lengths, tolerance, window }: &Scales,
    ) -> Agreement {
        let mut agreement =
            Agreement { error: 0.0, until: self.times.first().copied().unwrap_or(0.0), rise: 0.0 };
        let mut errors = Vec::new();
        for sample in 0..self.poses.len().min(other.poses.len()) {
            let mut firsts: Vec<Option<Vector3<f64>>> = vec![None; reach.len()];
            for (marker, (a, b)) in
                markers.iter().zip(self.motions(markers, sample).zip(other.motions(markers, sample)))
            {
                let (i, miss) = (marker.component, a.position - b.position);
                let ([travel, turning], first) = (reach[i], *firsts[i].get_or_insert(miss));
                let travel = travel.max(BESIDE_TURNS * turning).max(STILL * lengths[i]);
                let within = travel.min(2.0 * lengths[i]);
                let of_turn = (a.rotation - b.rotation).amax() / within.max(turning);
                agreement.error =
                    max_abs([agreement.error, miss.norm() / travel, (miss - first).norm() / within, of_turn]);
            }
            agreement.until = if agreement.error <= tolerance { self.times[sample] } else { agreement.until };
            errors.push(agreement.error);
            agreement.rise = agreement.rise.max(agreement.error - errors[sample.saturating_sub(window)]);
        }
        agreement
    }
}
