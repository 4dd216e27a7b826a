//! Straight legs with true corners.

use nalgebra::Vector3;

use crate::error::{Result, require};
use crate::math::spline::interval;
use crate::math::{Pose, Real, so3, unit, values};

/// Two legs whose directions differ by less than this are in line, to the digits that people give.
const IN_LINE: f64 = 1e-9;

/// The pose at each ξ, and the ξ of the corners. `knots` holds the ξ of the points.
pub(super) fn poses<T: Real>(
    points: &[Vector3<T>],
    knots: &[T],
) -> Result<(impl Fn(f64) -> Pose<T> + use<T>, Vec<f64>)> {
    let places: Vec<f64> = knots.iter().map(|knot| knot.value()).collect();
    let (mut frames, mut corners) = (vec![so3::frame_along(&(points[1] - points[0]))], Vec::new());
    for i in 1..points.len() - 1 {
        let (frame, after) = (frames[i - 1], unit(&(points[i + 1] - points[i])));
        let before: Vector3<T> = frame.column(0).into();
        require(values(&(after + before)).norm() > IN_LINE, "", || {
            format!("turns straight back at point {}, which leaves its frame open; use two rods", i + 1)
        })?;
        // The shortest turn is two reflections: across the bisector's plane, and across the new leg's.
        let (bisector, z) = (unit(&(before + after)), frame.column(2).into_owned());
        frames.push(so3::frame_with(&after, &(z - bisector * (bisector.dot(&z) * 2.0))));
        let has_derivatives =
            (1..T::PARTS).any(|part| after.iter().chain(&before).any(|x| x.part(part) != 0.0));
        if values(&(after - before)).norm() > IN_LINE || has_derivatives {
            corners.push(places[i]);
        }
    }
    let points = points.to_vec();
    // A corner keeps its ξ when a point is varied, so that it stays on its node.
    let pose = move |xi: f64| {
        let i = interval(&places, xi);
        let share = (xi - places[i]) / (places[i + 1] - places[i]);
        Pose::new(points[i] + (points[i + 1] - points[i]) * T::from(share), frames[i])
    };
    Ok((pose, corners))
}
