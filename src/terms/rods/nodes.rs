//! Where a rod's nodes lie.

use std::f64::consts::PI;

use super::collocation::Collocation;
use super::elements::Elements;
use super::fit;
use super::plan::MeshPlan;
use crate::error::{Error, Failure, Result, require};
use crate::math::{Pose, Real};
use crate::model::Curve;
use crate::model::Reference;
use crate::model::rod::division::turn_between;
use crate::model::shape::curve::check_rotation;
use crate::orientation::chart::Parametrization;

/// The nodes of `rod` on `curve`, whose key is `key`.
pub(super) fn on_curve<T: Real>(
    name: &str,
    rod: &MeshPlan<T>,
    key: &str,
    curve: &Curve<T>,
    boundaries: &[f64],
) -> Result<Vec<Pose<T>>> {
    let kernel = rod.chosen_formulation().kernel;
    // A segment that ends at a corner has the frame from before it.
    let mut boundaries = boundaries.to_vec();
    boundaries.last_mut().into_iter().filter(|end| **end < 1.0).for_each(|end| *end = end.next_down());
    let layout = Elements {
        functions: kernel.shape_functions(),
        degree: rod.chosen_degree(),
        boundaries: &boundaries,
    };
    layout.check()?;
    let places = layout.places();
    let mut nodes: Vec<Pose<T>> = places.iter().map(|&xi| curve.at(xi)).collect();
    for (node, xi) in nodes.iter().zip(&places) {
        require(node.is_finite(), key, || format!("is not finite, or has no tangent, at ξ = {xi}"))?;
        check_rotation(key, &node.rotation)?;
    }
    for i in 1..nodes.len() {
        if turn_between(curve, [places[i - 1], places[i]]) > PI - 1e-6 {
            let cause = Failure::HalfTurn {
                rod: name.into(),
                element: layout.locate(places[i - 1].midpoint(places[i])).0 + 1,
            };
            return Err(Error::invalid("elements", cause.to_string()));
        }
    }
    if let Some(collocation) = Collocation::new(&layout) {
        let reason =
            || Error::invalid("elements", format!("are too few for the interpolation to follow `{key}`"));
        nodes = collocation.through(&kernel, &nodes).ok_or_else(reason)?;
    }
    if rod.reference == Reference::Fit && curve.rows != Some(nodes.len()) {
        fit::fit(&kernel, curve, &layout, &mut nodes)?;
    }
    Ok(nodes)
}

/// These poses as their coordinates will have them, so that a reference is free of stress to the last bit.
pub(super) fn rounded<T: Real>(parametrization: &Parametrization<T>, poses: &[Pose<T>]) -> Vec<Pose<T>> {
    let (chart, mut poses) = (&parametrization.0, poses.to_vec());
    let mut coordinates = vec![T::zero(); chart.size() * poses.len()];
    chart.coordinates(&poses, &mut coordinates);
    chart.rotations(&coordinates, &mut poses);
    poses
}
