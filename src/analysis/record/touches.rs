//! The touches of a saved run.

use std::sync::Arc;

use super::checkpoint::{Archive, misfit};
use crate::contact::laws::grip::Grip;
use crate::contact::{Key, Memory, Past, Surfaces, Touch};
use crate::error::Result;
use crate::math::Real;
use crate::model::State;

/// The numbers of a touch, in the order in which they are saved.
fn numbers<'a>(touch: &'a mut Touch, grip: &'a mut Grip) -> impl Iterator<Item = &'a mut f64> {
    let Touch {
        places,
        yielding,
        slack,
        overlap,
        normal,
        levers: [first, second],
        slip,
        borne,
        lag,
        wavering,
        ..
    } = touch;
    let vectors = [normal, first, second, slip, &mut grip.slip, &mut grip.direction]
        .into_iter()
        .flat_map(|own| own.iter_mut());
    let scalars = [
        slack,
        overlap,
        borne,
        lag,
        &mut wavering.turns,
        &mut grip.force,
        &mut grip.overlap,
        &mut grip.stiffness,
    ];
    places.iter_mut().chain(yielding.iter_mut()).chain(scalars).chain(vectors)
}

fn remembered<T: Real>(Memory { overlap, slip, .. }: &mut Memory<T>) -> impl Iterator<Item = &mut T> {
    [&mut overlap.elastic, &mut overlap.viscous].into_iter().chain(&mut slip.elastic).chain(&mut slip.viscous)
}

/// Saves or restores numbers that lie in many `places`, as one list.
fn scattered<'a, S: Real>(
    archive: &mut Archive,
    name: &str,
    places: impl Iterator<Item = &'a mut S>,
) -> Result<()> {
    let places: Vec<&mut S> = places.collect();
    let mut flat: Vec<S> = places.iter().map(|own| **own).collect();
    archive.numbers(name, &mut flat)?;
    places.into_iter().zip(flat).for_each(|(own, saved)| *own = saved);
    Ok(())
}

/// Saves or restores what the next step starts from. That is all there is between two steps.
pub(crate) fn transfer<T: Real>(archive: &mut Archive, state: &mut State<T>) -> Result<()> {
    let (Some(touching), Some(contacts)) = (&state.system.0.touching, &mut state.configuration.contacts)
    else {
        return Ok(());
    };
    let (mut time, mut poses, mut touches) =
        (contacts.past.time, contacts.past.poses.clone(), contacts.past.touches.clone());
    archive.number("touches.time", &mut time)?;
    let entries = poses.iter_mut().flat_map(|pose| pose.position.iter_mut().chain(pose.rotation.iter_mut()));
    scattered(archive, "touches.poses", entries)?;

    let mut keys: Vec<f64> = touches
        .iter()
        .flat_map(|own| {
            [own.key.faces[0], own.key.faces[1], own.key.station, own.wavering.is_held.into()]
                .map(|i| i as f64)
        })
        .collect();
    archive.list("touches.keys", &mut keys)?;
    touches.resize(keys.len() / 4, Touch::default());
    for (touch, key) in touches.iter_mut().zip(keys.as_chunks::<4>().0) {
        let [a, b, station, held] = key.map(|own| own as usize);
        (touch.key, touch.wavering.is_held) = (Key { faces: [a, b], station }, held > 0);
        touch.pair = pair_of(&touching.surfaces, touch.key).ok_or_else(|| misfit("touches.keys"))?;
    }
    let mut grips: Vec<Grip> = touches.iter().map(|own| own.grip.unwrap_or_default()).collect();
    scattered(
        archive,
        "touches.numbers",
        touches.iter_mut().zip(&mut grips).flat_map(|(touch, grip)| numbers(touch, grip)),
    )?;
    touches
        .iter_mut()
        .zip(grips)
        .for_each(|(touch, grip)| touch.grip = (grip.stiffness > 0.0).then_some(grip));

    let mut memories: Vec<_> = if archive.is_restoring() {
        touches.iter().map(Memory::blank).collect()
    } else {
        contacts.past.memories.clone()
    };
    scattered(archive, "touches.memories", memories.iter_mut().flat_map(remembered))?;
    if archive.is_restoring() {
        *contacts = Arc::new(Past { time, poses, touches, memories }).into();
    }
    archive.flag("touches.is_loose", &mut contacts.is_loose)
}

/// None unless the key is one of these surfaces'.
fn pair_of<T: Real>(surfaces: &Surfaces<T>, Key { faces: [a, b], station }: Key) -> Option<usize> {
    (a.max(b) < surfaces.faces.len() && surfaces.leads(a, b)).then_some(())?;
    let stations =
        surfaces.strand(a).map(|own| own.places.len()).or(surfaces.rigid(a).map(|own| own.feet.len()))?;
    surfaces.pair_of(a, b).filter(|_| station < stations).map(|own| own.0)
}
