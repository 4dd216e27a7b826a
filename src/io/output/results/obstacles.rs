//! The piece of each obstacle that is drawn. Planes and cylinders have no ends, so it is the piece near the model.

use nalgebra::{Matrix3, Rotation3, Vector3};

use crate::contact::Form;
use crate::io::output::scene::Solid;
use crate::math::Pose;
use crate::model::{ObstacleId, System};

/// A plane's side over the model's diagonal, and the share of that by which a cylinder stands out at each end.
const SIDE: f64 = 1.3;
const OVERHANG: f64 = 0.05;

/// Its solid, and that solid's pose at t = 0. None for a shape of the user's.
pub(super) fn drawn(system: &System, obstacle: ObstacleId) -> Option<(Solid, Pose)> {
    let points = || {
        system.0.initial.poses
            [..system.0.layout.parts[system.0.layout.chains() + system.bodies().count() - 1].nodes.end]
            .iter()
    };
    let first = points().next()?.position;
    let [low, high] =
        points().fold([first; 2], |[low, high], own| [low.inf(&own.position), high.sup(&own.position)]);
    let thickest = system.bodies().filter_map(|own| own.2).map(|own| own.thickness()).fold(0.0, f64::max);
    let (centre, size) =
        (0.5 * (low + high), (high - low).norm().max(system.0.layout.longest_part()).max(4.0 * thickest));
    let along = |axis: &Vector3<f64>| {
        Rotation3::rotation_between(&Vector3::z(), axis)
            .map_or(Matrix3::from_diagonal(&[1.0, -1.0, -1.0].into()), Into::into)
    };
    let shape = &system.0.model().obstacles[obstacle.0].shape;
    let point = shape.centre();
    let (axis, radius, is_hollow) = match shape.form()? {
        Form::Plane { normal } => {
            let foot = centre - normal * normal.dot(&(centre - point));
            return Some((Solid::Sheet { side: SIDE * size }, Pose::new(foot, along(&normal))));
        }
        Form::Round { axis: None, radius, is_hollow } => {
            let solid =
                if is_hollow { Solid::Hollow { radius, height: None } } else { Solid::Sphere { radius } };
            return Some((solid, Pose::new(point, Matrix3::identity())));
        }
        Form::Round { axis: Some(axis), radius, is_hollow } => (axis, radius, is_hollow),
    };
    let heights = points().map(|own| axis.dot(&(own.position - point)));
    let [low, high] =
        heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], own| [low.min(own), high.max(own)]);
    let height = high - low + 2.0 * OVERHANG * size;
    let solid = if is_hollow {
        Solid::Hollow { radius, height: Some(height) }
    } else {
        Solid::Drum { radius, height }
    };
    Some((solid, Pose::new(point + axis * low.midpoint(high), along(&axis))))
}
