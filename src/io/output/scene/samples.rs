//! A made-up scene for tests: a helix, a twisted bar, a tapered tube and one body of each shape.

use std::f64::consts::{PI, TAU};

use nalgebra::{UnitQuaternion, Vector3};

use super::*;

/// A name that breaks whatever does not treat it as text.
pub(crate) const MARKUP: &str = "</script><b id=\"leak\">&amp; ../x <!--";

/// ξ at each of `stations` stations.
fn along(stations: usize) -> impl Iterator<Item = f64> {
    (0..stations).map(move |station| station as f64 / (stations - 1) as f64)
}

/// A pose turned about the fixed x, y and z axes in turn.
fn pose(position: [f64; 3], [x, y, z]: [f64; 3]) -> Pose {
    let rotation = UnitQuaternion::from_euler_angles(x, y, z);
    Pose { position, orientation: [rotation.w, rotation.i, rotation.j, rotation.k] }
}

/// The parts, with so many stations on each rod.
pub(crate) fn parts(stations: usize) -> Parts {
    let rod = |name: &str, outline: fn(f64) -> Outline| Rod {
        name: name.into(),
        outlines: along(stations).map(outline).collect(),
    };
    let body = |name: &str, solid| Body { name: name.into(), solid };
    Parts {
        obstacles: 0,
        symbols: vec![Symbol {
            kind: Kind::Force,
            name: MARKUP.into(),
            anchor: Some(2 * stations - 1),
            span: None,
        }],
        rods: vec![
            rod("spring", |_| Outline::Circle { diameter: 0.04 }),
            rod("bar", |_| Outline::Rectangle { width: 0.2, height: 0.05 }),
            rod(MARKUP, |xi| Outline::Tube { diameter: 0.08 + 0.1 * xi, wall: 0.02 }),
        ],
        bodies: vec![
            body("bob", Solid::Cylinder { radius: 0.25, height: 0.2 }),
            body("block", Solid::Box { size: [0.1, 0.3, 0.4] }),
            body("ball", Solid::Sphere { radius: 0.12 }),
            body("mass", Solid::Marker),
        ],
    }
}

/// The state at a time.
pub(crate) fn frame(stations: usize, time: f64) -> Frame {
    let swing = time.sin();
    let height = 0.8 + 0.25 * swing;
    let helix = |xi: f64| {
        let angle = 4.0 * TAU * xi;
        let position = [0.2 * angle.cos() - 0.6, 0.2 * angle.sin(), 1.0 - height * (1.0 - xi)];
        pose(position, [0.0, -height.atan2(0.8 * TAU), angle + PI / 2.0])
    };
    let bar = |xi: f64| pose([1.2 * xi, 0.0, 0.7], [PI * xi * (1.0 + swing), 0.0, 0.0]);
    let tube = |xi: f64| pose([1.2 * xi, 0.0, 0.1], [0.0; 3]);
    let rod = |pose: &dyn Fn(f64) -> Pose| {
        let station = |xi| Station {
            pose: pose(xi),
            force: [10.0 * swing * xi, 2.0, 0.0],
            moment: [swing, 3.0 * (1.0 - xi), 0.0],
            stress: Some(1e6 * (1.0 - xi)),
            pressure: None,
        };
        along(stations).map(station).collect()
    };
    Frame {
        time,
        symbols: vec![Placement { position: [1.2, 0.0, 0.7], vector: [0.0, 0.0, swing] }],
        rods: vec![rod(&helix), rod(&bar), rod(&tube)],
        bodies: vec![
            pose([-0.6, 0.0, 0.88 - height], [0.0, 0.0, 2.0 * swing]),
            pose([-0.05, 0.0, 0.7], [0.0; 3]),
            pose([-0.1, 0.0, 0.1], [0.0; 3]),
            pose([1.23, 0.0, 0.7], [0.0; 3]),
        ],
    }
}

/// A history of `frames` frames, a real mode and a whirling one.
pub(crate) fn scene(stations: usize, frames: usize) -> Scene {
    let bending = |direction: Vector3<f64>| -> Vec<Twist> {
        let motion = |xi: f64| Twist {
            displacement: (direction * xi * xi).into(),
            rotation: (Vector3::x().cross(&direction) * xi / 0.6).into(),
        };
        let still = |count| std::iter::repeat_n(Twist::default(), count);
        still(2 * stations).chain(along(stations).map(motion)).chain(still(4)).collect()
    };
    let mode = |label: &str, imaginary| Mode {
        label: label.into(),
        base: frame(stations, 0.0),
        real: bending(Vector3::z()),
        imaginary,
    };
    Scene {
        parts: parts(stations),
        omitted_symbols: 0,
        time_label: "time".into(),
        frames: (0..frames).map(|step| frame(stations, 0.04 * step as f64)).collect(),
        modes: vec![mode("Mode 1: 2.5 Hz", Vec::new()), mode(MARKUP, bending(Vector3::y()))],
    }
}
