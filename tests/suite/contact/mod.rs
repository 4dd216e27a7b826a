//! Contact and friction, against closed forms.

mod bodies;
mod cases;
mod encounters;
mod events;
mod exact;
mod layers;
mod lines;
mod plug_ins;
mod ropes;
mod runs;

use cosserat::analysis::Solution;
use cosserat::contact::Plane;
use cosserat::model::{Contact, ContactId, Surface};
use cosserat::nalgebra::Vector3;
use cosserat::prelude::*;

fn wire(diameter: f64) -> Section {
    Section::circle(diameter, Material::from_young(200e9, 0.3).density(7800.0))
}

fn rubber(diameter: f64) -> Section {
    Section::circle(diameter, Material::from_young(1e7, 0.5).density(1000.0))
}

fn through(points: impl Iterator<Item = [f64; 3]>) -> Curve {
    Curve::through_points(&points.map(Vector3::from).collect::<Vec<_>>())
}

/// From 0 to 1 in so many steps.
fn shares(steps: u32) -> impl Iterator<Item = f64> {
    (0..=steps).map(move |i| f64::from(i) / f64::from(steps))
}

/// Lets it touch the plane z = 0.
fn on_floor(model: &mut Model, part: impl Into<Surface>, friction: f64) -> ContactId {
    let floor = model.obstacle("floor", Plane::new([0.0; 3], [0.0, 0.0, 1.0]));
    model.contact("rest", Contact::between(part, floor).friction(friction))
}

/// Gravity as a floor sees it that falls toward +x.
fn slope(degrees: f64) -> [f64; 3] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [9.81 * sin, 0.0, -9.81 * cos]
}

/// That along x between the middle and the end of a run.
fn acceleration(model: &Model, point: Point, dynamics: &Dynamics) -> f64 {
    let speeds = crate::common::track(model, dynamics, |state| {
        [state.time(), state.motion(point).unwrap().velocity.x]
    });
    let [middle, end] = [speeds[speeds.len() / 2], speeds[speeds.len() - 1]];
    (end[1] - middle[1]) / (end[0] - middle[0])
}
