//! A solution, sampled so that any two of one model can be compared.

use std::time::{Duration, Instant};

use super::Experiment;
use crate::analysis::{Analysis, Warning};
use crate::error::Result;
use crate::math::{Pose, so3};
use crate::model::{Model, Point};

/// The samples along all rods together. It is prime, so they fall anywhere within the elements.
const PLACES: usize = 211;
/// The most times at which a motion is sampled.
const TIMES: usize = 50;

pub(super) struct Trajectory {
    poses: Vec<Pose>,
    length: f64,
    pub warnings: Vec<Warning>,
}

pub(super) struct Cost {
    pub iterations: usize,
    /// The time that was not the solver's.
    pub sampling: Duration,
}

impl Trajectory {
    /// Solves the problem, with each time step divided into `parts`.
    pub fn of(model: &Model, problem: &Experiment, parts: usize) -> Result<(Self, Cost)> {
        let system = model.build()?;
        let count = (PLACES / system.rods().count().max(1)).max(7) | 1;
        let on_rods = system
            .rods()
            .flat_map(|(rod, _)| (0..count).map(move |i| rod.at((i as f64 + 0.5) / count as f64)));
        let points: Vec<Point> = on_rods.chain(system.bodies().map(|(body, ..)| body.into())).collect();
        let (mut run, stride, last) = match problem {
            Experiment::Static(statics) => (statics.clone().unjudged().start(&system)?, usize::MAX, 0),
            Experiment::Dynamic(dynamics) => {
                let steps = dynamics.timing.steps() as usize;
                (
                    dynamics.clone().divided(parts).start(&system)?,
                    parts * steps.div_ceil(TIMES),
                    parts * (steps - 1),
                )
            }
        };
        let (mut poses, mut sampling, mut has_ended) = (Vec::new(), Duration::ZERO, false);
        while !has_ended {
            has_ended = run.advance()?.is_none();
            let step = run.record().steps;
            if has_ended || ((1..=last).contains(&step) && step % stride == 0) {
                let start = Instant::now();
                points.iter().try_for_each(|&point| run.state().pose(point).map(|pose| poses.push(pose)))?;
                sampling += start.elapsed();
            }
        }
        Ok((
            Self { poses, length: system.0.longest_part(), warnings: run.record().warnings.clone() },
            Cost { iterations: run.record().iterations, sampling },
        ))
    }

    /// The root mean square distance, in the reference's rod lengths, and angle.
    pub fn distance(&self, reference: &Self) -> [f64; 2] {
        let mean = |square: &dyn Fn(&Pose, &Pose) -> f64| {
            (self.poses.iter().zip(&reference.poses).map(|(a, b)| square(a, b)).sum::<f64>()
                / self.poses.len() as f64)
                .sqrt()
        };
        [
            mean(&|a, b| (a.position - b.position).norm_squared()) / reference.length,
            mean(&|a, b| so3::log(&a.rotation.tr_mul(&b.rotation)).norm_squared()),
        ]
    }
}
