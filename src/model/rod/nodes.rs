//! Where a rod's elements and nodes lie.

use std::f64::consts::PI;

use super::division::{place, places};
use super::{Reference, Rod, fit};
use crate::error::{Error, Failure, Result, require};
use crate::math::{Pose, Real, so3};
use crate::model::Curve;
use crate::model::curve::check_rotation;

/// The angle by which a curve's frames turn, summed over the pieces between `places`.
fn turning<T: Real>(curve: &Curve<T>, places: impl Iterator<Item = f64>) -> f64 {
    let mut rotations = places.map(|xi| curve.at(xi).rotation.map(T::value));
    let first = rotations.next().unwrap_or_default();
    rotations.fold((first, 0.0), |(last, sum), next| (next, sum + so3::log(&last.tr_mul(&next)).norm())).1
}

pub(super) fn default_elements<T: Real>(curve: &Curve<T>, degree: usize) -> usize {
    match curve.rows {
        Some(rows) if (rows - 1).is_multiple_of(degree) => (rows - 1) / degree,
        _ => 16.max(
            (turning(curve, (0..=4099).map(|i| f64::from(i) / 4099.0)).to_degrees() / 15.0 / degree as f64
                - 1e-6)
                .ceil() as usize,
        ),
    }
}

/// The ξ at which each element starts, and then 1.
pub(super) fn boundaries<T: Real>(rod: &Rod<T>) -> Result<Vec<f64>> {
    let n = rod.chosen_elements();
    let even = (0..=n).map(|e| e as f64 / n as f64);
    let Some(spacing) = &rod.spacing else { return Ok(even.collect()) };
    let mut boundaries: Vec<f64> = even.map(|s| spacing(s)).collect();
    let spans_all = boundaries[0].abs() < 1e-9 && (boundaries[n] - 1.0).abs() < 1e-9;
    (boundaries[0], boundaries[n]) = (0.0, 1.0);
    require(spans_all && boundaries.windows(2).all(|pair| pair[1] - pair[0] > 1e-12), "grading", || {
        "must rise from 0 to 1, and leave no element without length".into()
    })?;
    Ok(boundaries)
}

/// The nodes of `rod` on `curve`, whose key is `key`.
pub(super) fn on_curve<T: Real>(
    name: &str,
    rod: &Rod<T>,
    key: &str,
    curve: &Curve<T>,
    boundaries: &[f64],
) -> Result<Vec<Pose<T>>> {
    let degree = rod.chosen_degree();
    let places = places(boundaries, degree);
    let places = &places[..];
    let mut nodes: Vec<Pose<T>> = places.iter().map(|&xi| curve.at(xi)).collect();
    for (node, xi) in nodes.iter().zip(places) {
        require(node.is_finite(), key, || format!("is not finite, or has no tangent, at ξ = {xi}"))?;
        check_rotation(key, &node.rotation)?;
    }
    for i in 1..nodes.len() {
        // The nodes alone cannot tell a turn from its complement, so follow the curve between them.
        // Uneven samples are not fooled by whole turns either.
        let angle = turning(curve, [0.0, 0.13, 0.41, 0.76, 1.0].map(|s| place(places, i - 1, s)).into_iter());
        if angle > PI - 1e-6 {
            let cause = Failure::HalfTurn { rod: name.into(), element: (i - 1) / degree + 1 };
            return Err(Error::invalid("elements", cause.to_string()));
        }
    }
    if rod.reference == Reference::Fit && curve.rows != Some(nodes.len()) {
        fit::fit(&*rod.formulation.0, curve, boundaries, &mut nodes)?;
    }
    Ok(nodes)
}
