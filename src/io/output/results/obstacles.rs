//! The piece of each obstacle that is drawn. Planes and cylinders have no ends, so it is the piece near the model.

use std::any::Any;

use nalgebra::{Matrix3, Rotation3, Vector3};

use crate::contact::{Cylinder, Plane, Sphere};
use crate::io::output::scene::Solid;
use crate::math::Pose;
use crate::model::{ObstacleId, System};

/// A plane's side over the model's diagonal, and the share of that by which a cylinder stands out at each end.
const SIDE: f64 = 1.3;
const OVERHANG: f64 = 0.05;

/// Its solid, and that solid's pose at t = 0. None for a shape of the user's.
pub(super) fn drawn(system: &System, obstacle: ObstacleId) -> Option<(Solid, Pose)> {
    let points = || {
        system.0.initial.poses[..system.0.parts[system.0.rods.len() + system.bodies().count() - 1].nodes.end]
            .iter()
    };
    let first = points().next()?.position;
    let [low, high] =
        points().fold([first; 2], |[low, high], own| [low.inf(&own.position), high.sup(&own.position)]);
    let thickest = system.bodies().filter_map(|own| own.2).map(|own| own.thickness()).fold(0.0, f64::max);
    let (centre, size) =
        (0.5 * (low + high), (high - low).norm().max(system.0.longest_part()).max(4.0 * thickest));
    let along = |axis: &Vector3<f64>| {
        Rotation3::rotation_between(&Vector3::z(), axis)
            .map_or(Matrix3::from_diagonal(&[1.0, -1.0, -1.0].into()), Into::into)
    };
    let shape: &dyn Any = system.obstacle_shape(obstacle);
    if let Some(Plane { point, normal }) = shape.downcast_ref::<Plane>() {
        let foot = centre - normal * normal.dot(&(centre - point));
        return Some((Solid::Sheet { side: SIDE * size }, Pose::new(foot, along(normal))));
    } else if let Some(&Sphere(wall)) = shape.downcast_ref::<Sphere>() {
        let radius = wall.radius;
        let solid =
            if wall.is_hollow { Solid::Hollow { radius, height: None } } else { Solid::Sphere { radius } };
        return Some((solid, Pose::new(wall.point, Matrix3::identity())));
    }
    let Cylinder { wall, axis } = shape.downcast_ref::<Cylinder>()?;
    let heights = points().map(|own| axis.dot(&(own.position - wall.point)));
    let [low, high] =
        heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], own| [low.min(own), high.max(own)]);
    let (radius, height) = (wall.radius, high - low + 2.0 * OVERHANG * size);
    let solid = if wall.is_hollow {
        Solid::Hollow { radius, height: Some(height) }
    } else {
        Solid::Drum { radius, height }
    };
    Some((solid, Pose::new(wall.point + axis * low.midpoint(high), along(axis))))
}
