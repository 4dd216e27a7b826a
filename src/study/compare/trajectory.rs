//! A solution, sampled so that any two of one model can be compared.

use nalgebra::Vector3;

use super::trial::Trial;
use crate::analysis::Record;
use crate::error::Result;
use crate::math::{Pose, so3};
use crate::model::{Point, State};

/// The samples along all rods together. It is prime, so they fall anywhere within the elements.
const PLACES: usize = 211;
/// The most times at which a motion is sampled.
const TIMES: usize = 50;
/// A force is measured against at least this share of the moment over the length, and likewise the other way.
const SLIGHT: [f64; 2] = [1.0, 1e-3];

#[derive(Default)]
pub(super) struct Trajectory {
    poses: Vec<Pose>,
    /// The forces and the moments.
    resultants: Vec<[Vector3<f64>; 2]>,
    /// The largest force and moment that the path has had, where a law remembers it. The end may have next to none.
    peaks: [f64; 2],
    length: f64,
    /// The largest energy that the method has made or lost, over that in play.
    pub drift: Option<f64>,
    pub record: Record,
    pub seconds: f64,
}

impl Trajectory {
    pub fn of(trial: &Trial) -> Result<Self> {
        let (mut own, mut made) = (Self::default(), 0.0);
        let steps = trial.reported_steps();
        let (stride, last) = (trial.parts * steps.div_ceil(TIMES), trial.parts * steps.saturating_sub(1));
        let (end, seconds) = trial.solve(Some(&mut |state, record| {
            record
                .energy
                .iter()
                .for_each(|energy| made = energy.made_by(state.energies().total()).abs().max(made));
            if steps == 0 && state.configuration.internal.is_some() {
                let sizes = Self::at(state)?.sizes();
                own.peaks = [0, 1].map(|k| own.peaks[k].max(sizes[k]));
            }
            let is_due = (1..=last).contains(&record.steps) && record.steps.is_multiple_of(stride);
            if is_due { own.add(state) } else { Ok(()) }
        }))?;
        own.add(&end.state)?;
        let drift = end.record.energy.map(|energy| made / energy.in_play.max(f64::MIN_POSITIVE));
        Ok(Self { drift, record: end.record, seconds, ..own })
    }

    pub fn at(state: &State) -> Result<Self> {
        let mut own = Self::default();
        own.add(state).map(|()| own)
    }

    fn add(&mut self, state: &State) -> Result<()> {
        let system = state.system();
        let count = (PLACES / system.rods().count().max(1)).max(7) | 1;
        let places: Vec<f64> = (0..count).map(|i| (i as f64 + 0.5) / count as f64).collect();
        for (rod, _) in system.rods() {
            places.iter().try_for_each(|&xi| state.pose(rod.at(xi)).map(|pose| self.poses.push(pose)))?;
            self.resultants.extend(
                state.stations(rod, &places)?.iter().map(|own| [own.contact_force, own.contact_moment]),
            );
            self.length = self.length.max(system.length(rod)?);
        }
        self.length = self.length.max(system.0.layout.longest_part());
        system
            .bodies()
            .try_for_each(|(body, ..)| state.pose(Point::Body(body)).map(|pose| self.poses.push(pose)))
    }

    /// The root mean square distance, in the reference's rod lengths, and angle.
    pub fn distance(&self, reference: &Self) -> [f64; 2] {
        let pairs = || self.poses.iter().zip(&reference.poses);
        [
            root_mean_square(pairs().map(|(a, b)| a.position - b.position)) / reference.length,
            root_mean_square(pairs().map(|(a, b)| so3::log(&a.rotation.tr_mul(&b.rotation)))),
        ]
    }

    /// Of the forces and of the moments.
    fn sizes(&self) -> [f64; 2] {
        [0, 1].map(|k| root_mean_square(self.resultants.iter().map(|own| own[k])).max(self.peaks[k]))
    }

    /// The root mean square errors of the forces and of the moments, over those of the reference; none if it has neither.
    pub fn stress_errors(&self, reference: &Self) -> Option<[f64; 2]> {
        let [force, moment] = reference.sizes();
        let sizes = [
            force.max(SLIGHT[0] * moment / reference.length),
            moment.max(SLIGHT[1] * force * reference.length),
        ];
        let error = |k: usize| {
            root_mean_square(self.resultants.iter().zip(&reference.resultants).map(|(a, b)| a[k] - b[k]))
        };
        (sizes[0] > 0.0).then(|| [0, 1].map(|k| error(k) / sizes[k]))
    }
}

fn root_mean_square(vectors: impl ExactSizeIterator<Item = Vector3<f64>>) -> f64 {
    let count = vectors.len().max(1) as f64;
    (vectors.map(|own| own.norm_squared()).sum::<f64>() / count).sqrt()
}
