//! Between an integrator's stages and a model's configurations.

use nalgebra::{DVector, Matrix3, Vector6};

use crate::analysis::integrator::{Stage, combine};
use crate::analysis::record::archive::Archive;
use crate::error::Result;
use crate::math::{Real, lagrange, split, stack};
use crate::system::{Assembly, Configuration};

pub(super) fn set_blocks<T: Real>(blocks: &mut [Vector6<T>], flat: &[T]) {
    blocks.iter_mut().zip(flat.as_chunks::<6>().0).for_each(|(block, &entries)| *block = entries.into());
}

fn joined<T: Real>(coordinates: &[T], blocks: &[Vector6<T>]) -> DVector<T> {
    let mut all = Vec::with_capacity(coordinates.len() + 6 * blocks.len());
    all.extend_from_slice(coordinates);
    blocks.iter().for_each(|block| all.extend_from_slice(block.as_slice()));
    all.into()
}

/// y of a configuration.
pub(super) fn value<T: Real>(at: &Configuration<T>) -> DVector<T> {
    joined(&at.coordinates, &at.velocities)
}

/// Sets the time, the coordinates and the velocities, but not the poses.
pub(super) fn set_value<T: Real>(at: &mut Configuration<T>, time: f64, value: &DVector<T>) {
    let (q, u) = value.as_slice().split_at(at.coordinates.len());
    at.clock.time = time;
    at.coordinates.copy_from_slice(q);
    set_blocks(&mut at.velocities, u);
}

/// Sets all but the poses.
pub(super) fn set_stage<T: Real>(at: &mut Configuration<T>, stage: &Stage<T>) {
    set_value(at, stage.time, &stage.value);
    set_blocks(&mut at.accelerations, &stage.rate.as_slice()[at.coordinates.len()..]);
    at.multipliers.copy_from_slice(&stage.multipliers);
    at.stresses.copy_from_slice(&stage.stresses);
    at.states.clone_from(&stage.states);
}

pub(super) fn stage<T: Real>(system: &Assembly<T>, at: &Configuration<T>) -> Stage<T> {
    let mut rate = joined(&at.coordinates, &at.accelerations);
    system.kinematics.coordinate_rates(&at.coordinates, &at.velocities, rate.as_mut_slice());
    Stage {
        multipliers: at.multipliers.clone(),
        stresses: at.stresses.clone(),
        states: at.states.clone(),
        ..Stage::new(at.clock.time, value(at), rate)
    }
}

/// Changes the velocities so that a step's end moves by `increment`, given each node's ∂ω/∂φ.
pub(super) fn add_velocities<T: Real>(
    at: &mut Configuration<T>,
    increment: &[Vector6<T>],
    step: f64,
    angular: &[Matrix3<f64>],
) {
    let scale = T::from(step.recip());
    for ((u, change), angular) in at.velocities.iter_mut().zip(increment).zip(angular) {
        let (displacement, turn) = split(change);
        *u += stack(&(displacement * scale), &(angular.map(T::from) * turn));
    }
}

/// The polynomial through `stages` at `time`, with the stresses of the last.
pub(super) fn interpolate<T: Real>(stages: &[Stage<T>], time: f64) -> Stage<T> {
    let weight = |i: usize| lagrange(stages.iter().map(|stage| stage.time), i, time);
    let last = &stages[stages.len() - 1];
    let mix = |field: fn(&Stage<T>) -> &DVector<T>| {
        combine(
            &DVector::zeros(last.value.len()),
            stages.iter().enumerate().map(|(i, stage)| (weight(i), field(stage))),
        )
    };
    let mut own = Stage {
        multipliers: vec![Vector6::zeros(); last.multipliers.len()],
        stresses: last.stresses.clone(),
        states: last.states.clone(),
        ..Stage::new(time, mix(|stage| &stage.value), mix(|stage| &stage.rate))
    };
    for (i, stage) in stages.iter().enumerate() {
        own.multipliers
            .iter_mut()
            .zip(&stage.multipliers)
            .for_each(|(sum, x)| *sum += x * T::from(weight(i)));
        own.exchanged.iter_mut().zip(stage.exchanged).for_each(|(sum, x)| *sum += x * weight(i));
    }
    own
}

/// Hermite's cubic between two stages, at its middle.
pub(super) fn middle<T: Real>(start: &Stage<T>, end: &Stage<T>) -> Stage<T> {
    let (mut own, lever) = (
        interpolate(&[start.clone(), end.clone()], start.time.midpoint(end.time)),
        (end.time - start.time) / 8.0,
    );
    own.value = combine(&own.value, [(lever, &start.rate), (-lever, &end.rate)]);
    own
}

pub(super) fn transfer<T: Real>(archive: &mut Archive, name: &str, stage: &mut Stage<T>) -> Result<()> {
    archive.number(&format!("{name}.time"), &mut stage.time)?;
    archive.numbers(&format!("{name}.value"), stage.value.as_mut_slice())?;
    archive.numbers(&format!("{name}.rate"), stage.rate.as_mut_slice())?;
    archive.blocks(&format!("{name}.multipliers"), &mut stage.multipliers)?;
    archive.blocks(&format!("{name}.stresses"), &mut stage.stresses)?;
    archive.numbers(&format!("{name}.exchanged"), &mut stage.exchanged)?;
    archive.optional(&format!("{name}.averaged_over"), &mut stage.averaged_over)
}
