//! Limp ropes that start bent round something.

use std::f64::consts::{FRAC_PI_2, PI};

use cosserat::analysis::Warning;
use cosserat::math::so3;

use super::*;
use crate::common::*;
use cosserat::analysis::WarningKind;

const RADIUS: f64 = 0.004;

/// A rope that starts as a U, whose bend has its centre at the origin of `place`(across, along).
fn bight(radius: f64, leg: f64, place: impl Fn(f64, f64) -> [f64; 3]) -> Rod {
    let length = 2.0 * leg + PI * radius;
    let point = |s: f64| {
        let angle = ((s - leg) / radius).clamp(0.0, PI);
        place(-radius * angle.cos(), radius * angle.sin() - (s - leg - radius * angle).abs())
    };
    let section = Section::diagonal([1e5, 4e4, 4e4, 2e-3, 2e-3, 2e-3]).mass(0.04, [3e-7, 1.5e-7, 1.5e-7]);
    Rod::new(Curve::straight([0.0; 3], [length, 0.0, 0.0]), section)
        .contact_radius(RADIUS)
        .initial(through(shares(200).map(|share| point(share * length))))
}

/// Its nodes start a little inside the pulley.
#[test]
fn a_rope_turns_the_pulley_of_atwoods_machine() {
    let mut model = Model::new();
    let rope = model.rod("rope", bight(0.1 + RADIUS, 0.6, |u, v| [u, 0.0, v]).elements(100));
    let wheel = Body::solid(Solid::Cylinder { radius: 0.1, height: 0.04 }, 2.0 / (PI * 4e-4));
    let wheel = model.body("pulley", wheel.rotation(so3::exp(&(Vector3::x() * FRAC_PI_2))));
    model.joint("axle", Point::Ground, wheel, Joint::revolute([0.0, 1.0, 0.0]));
    model.point_mass("light", rope.at(0.0), 2.0);
    model.point_mass("heavy", rope.at(1.0), 3.0);
    model.contact("groove", Contact::between(rope, wheel).friction(0.5));
    model.gravity(GRAVITY);
    let heights = track(&model, &Dynamics::new(0.01, 0.5), |state| position(state, rope.at(1.0)).z);
    // The pulley's rim moves more slowly than the rope's centerline.
    let mass = 5.0 + 0.04 * (1.2 + 0.104 * PI) + (0.1f64 / 0.104).powi(2);
    verify_share("Atwood's machine, drop", heights[0] - heights[50], 0.5 * 9.81 / mass * 0.25, 0.02);
}

/// They jam on the first mesh, and no finer one is right to a percent in the time that rehearsals get.
#[test]
#[ignore = "slow"]
fn two_bights_that_are_hooked_together_bear_their_load() {
    let mut model = Model::new();
    let fixed = model.rod("fixed", bight(0.02, 0.15, |u, v| [v, u, 0.0]));
    let pulled = model.rod("pulled", bight(0.02, 0.15, |u, v| [0.031 - v, 0.0, u]));
    for xi in [0.0, 1.0] {
        model.joint("clamp", Point::Ground, fixed.at(xi), Joint::rigid());
        model.joint("guide", Point::Ground, pulled.at(xi), Joint::prismatic([1.0, 0.0, 0.0]));
        model.load("pull", pulled.at(xi), Force::space([100.0, 0.0, 0.0]));
    }
    let hook = model.contact("hook", Contact::between(fixed, pulled).friction(0.3));
    let solution = solve_primary(&model);
    verify_share("hooked bights", solution.state.contact(hook).unwrap().force.x, 200.0, 1e-4);
    let is_doubt = |own: &Warning| {
        matches!(
            own,
            Warning { kind: WarningKind::Inaccurate, .. } | Warning { kind: WarningKind::Unconfirmed, .. }
        )
    };
    assert!(solution.record.warnings.iter().any(is_doubt), "{:?}", solution.record);
}
