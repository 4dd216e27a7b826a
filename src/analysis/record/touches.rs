//! The touches of a saved run.

use std::sync::Arc;

use super::checkpoint::{Archive, misfit};
use crate::contact::laws::grip::Grip;
use crate::contact::{Key, Past, Slip, Surfaces, Touch};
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
        &mut wavering.turns,
        &mut wavering.hold,
        &mut grip.force,
        &mut grip.overlap,
        &mut grip.stiffness,
    ];
    places.iter_mut().chain(yielding.iter_mut()).chain(scalars).chain(vectors)
}

/// Saves or restores what the next step starts from. That is all there is between two steps.
pub(crate) fn transfer<T: Real>(archive: &mut Archive, state: &mut State<T>) -> Result<()> {
    let (Some(touching), Some(contacts)) = (&state.system.0.touching, &mut state.configuration.contacts)
    else {
        return Ok(());
    };
    let (mut poses, mut touches) = (contacts.past.poses.clone(), contacts.past.touches.clone());
    let mut flat: Vec<T> =
        poses.iter().flat_map(|pose| pose.position.iter().chain(&pose.rotation).copied()).collect();
    archive.numbers("touches.poses", &mut flat)?;
    let entries = poses.iter_mut().flat_map(|pose| pose.position.iter_mut().chain(pose.rotation.iter_mut()));
    entries.zip(flat).for_each(|(own, saved)| *own = saved);

    let mut keys: Vec<f64> = touches
        .iter()
        .flat_map(|own| [own.key.faces[0], own.key.faces[1], own.key.station].map(|i| i as f64))
        .collect();
    archive.list("touches.keys", &mut keys)?;
    touches.resize(keys.len() / 3, Touch::default());
    for (touch, key) in touches.iter_mut().zip(keys.as_chunks::<3>().0) {
        let [a, b, station] = key.map(|own| own as usize);
        touch.key = Key { faces: [a, b], station };
        touch.pair = pair_of(&touching.surfaces, touch.key).ok_or_else(|| misfit("touches.keys"))?;
    }
    let mut grips: Vec<Grip> = touches.iter().map(|own| own.grip.unwrap_or_default()).collect();
    let mut places: Vec<&mut f64> =
        touches.iter_mut().zip(&mut grips).flat_map(|(touch, grip)| numbers(touch, grip)).collect();
    let mut flat: Vec<f64> = places.iter().map(|own| **own).collect();
    archive.numbers("touches.numbers", &mut flat)?;
    places.iter_mut().zip(flat).for_each(|(own, saved)| **own = saved);
    touches.iter_mut().zip(grips).for_each(|(touch, grip)| touch.grip = Some(grip));

    let mut flat: Vec<T> = match archive.is_restoring() {
        true => vec![T::zero(); 3 * touches.len()],
        false => touches
            .iter()
            .flat_map(|own| <[T; 3]>::from(touching.surfaces.stored_slip(own, &contacts.past)))
            .collect(),
    };
    archive.numbers("touches.slips", &mut flat)?;
    let slip = |(own, &stored): (&Touch, &[T; 3])| Slip {
        key: own.key,
        place: own.places[1],
        stored: stored.into(),
    };
    let slips = touches.iter().zip(flat.as_chunks::<3>().0).map(slip).collect();
    if archive.is_restoring() {
        *contacts = Arc::new(Past { poses, touches, slips }).into();
    }
    Ok(())
}

/// None unless the key is one of these surfaces'.
fn pair_of<T: Real>(surfaces: &Surfaces<T>, Key { faces: [a, b], station }: Key) -> Option<usize> {
    (a.max(b) < surfaces.faces.len() && surfaces.leads(a, b)).then_some(())?;
    let stations =
        surfaces.strand(a).map(|own| own.places.len()).or(surfaces.rigid(a).map(|own| own.feet.len()))?;
    surfaces.pair_of(a, b).filter(|_| station < stations).map(|own| own.0)
}
