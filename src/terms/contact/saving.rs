//! The contact points of a saved run: what the next step starts from. That is all there is between two steps.

use std::collections::BTreeMap;

use crate::contact::laws::traction::Traction;
use crate::contact::{ContactPoint, Key, Past, Surfaces};
use crate::math::{Pose, Real, from_parts, to_parts};

/// The numbers of a contact point, in the order in which they are saved.
fn numbers<'a>(contact_point: &'a mut ContactPoint, traction: &'a mut Traction) -> Vec<&'a mut f64> {
    let ContactPoint {
        places,
        yielding,
        slack,
        overlap,
        normal,
        levers: [first, second],
        borne,
        freedom,
        spared,
        wavering,
        ..
    } = contact_point;
    let mut numbers: Vec<&mut f64> = places.iter_mut().chain(yielding.as_mut_slice()).collect();
    numbers.extend([
        slack,
        overlap,
        borne,
        freedom,
        spared,
        &mut wavering.turns,
        &mut traction.force,
        &mut traction.overlap,
        &mut traction.stiffness,
        &mut traction.reach,
        &mut traction.bearing,
    ]);
    for vector in [normal, first, second, &mut traction.direction] {
        numbers.extend(vector.as_mut_slice());
    }
    numbers
}

pub(super) fn save<T: Real>(past: &Past<T>, lists: &mut BTreeMap<String, Vec<f64>>) {
    let mut poses = Vec::new();
    for pose in &past.poses {
        poses.extend_from_slice(pose.position.as_slice());
        poses.extend_from_slice(pose.rotation.as_slice());
    }
    let [mut keys, mut all] = [Vec::new(), Vec::new()];
    for &(mut contact_point) in &past.contact_points {
        keys.extend(
            [
                contact_point.key.faces[0],
                contact_point.key.faces[1],
                contact_point.key.station,
                usize::from(contact_point.wavering.is_held)
                    + 2 * usize::from(contact_point.traction.is_some_and(|traction| traction.is_sliding))
                    + 4 * usize::from(contact_point.is_pinned),
            ]
            .map(|i| i as f64),
        );
        let mut traction = contact_point.traction.unwrap_or_default();
        all.extend(numbers(&mut contact_point, &mut traction).into_iter().map(|number| *number));
    }
    let named = [
        ("time", vec![past.time]),
        ("poses", to_parts(&poses)),
        ("keys", keys),
        ("numbers", all),
        ("derivatives", to_parts(past.derivatives.iter().flatten().copied().collect::<Vec<_>>().as_slice())),
    ];
    for (name, list) in named {
        lists.insert(name.into(), list);
    }
}

/// None if the lists do not fit these surfaces and so many `nodes`.
pub(super) fn restore<T: Real>(
    surfaces: &Surfaces<T>,
    nodes: usize,
    lists: &BTreeMap<String, Vec<f64>>,
) -> Option<Past<T>> {
    let poses: Vec<T> = from_parts(lists.get("poses")?, 12 * nodes)?;
    let pose = |entries: &[T]| {
        Pose::new(
            nalgebra::Vector3::from_column_slice(&entries[..3]),
            nalgebra::Matrix3::from_column_slice(&entries[3..]),
        )
    };
    let mut past = Past::at(*lists.get("time")?.first()?, &poses.chunks(12).map(pose).collect::<Vec<_>>());
    let keys = lists.get("keys")?.as_chunks::<4>().0;
    let mut all = lists.get("numbers")?.iter();
    if let Some(list) = lists.get("derivatives").filter(|list| !list.is_empty()) {
        past.derivatives = from_parts::<T>(list, 4 * keys.len())?
            .chunks(4)
            .map(nalgebra::Vector4::from_column_slice)
            .collect();
    }
    for key in keys {
        let [a, b, station, flags] = key.map(|number| number as usize);
        let key = Key { faces: [a, b], station };
        let mut contact_point =
            ContactPoint { key, pair: pair_of(surfaces, key)?, ..ContactPoint::default() };
        let mut traction = Traction::default();
        for number in numbers(&mut contact_point, &mut traction) {
            *number = *all.next()?;
        }
        [contact_point.wavering.is_held, traction.is_sliding, contact_point.is_pinned] =
            [1, 2, 4].map(|bit| flags & bit > 0);
        contact_point.traction = (traction.stiffness > 0.0).then_some(traction);
        past.contact_points.push(contact_point);
    }
    all.next().is_none().then_some(past)
}

/// None unless the key is one of these surfaces'.
fn pair_of<T: Real>(surfaces: &Surfaces<T>, Key { faces: [a, b], station }: Key) -> Option<usize> {
    (a.max(b) < surfaces.faces.len() && surfaces.leads(a, b)).then_some(())?;
    let stations = surfaces
        .swept_sphere(a)
        .map(|swept_sphere| swept_sphere.places.len())
        .or(surfaces.rigid(a).map(|rigid| rigid.feet.len()))?;
    surfaces.pair_of(a, b).filter(|_| station < stations).map(|pair| pair.0)
}
