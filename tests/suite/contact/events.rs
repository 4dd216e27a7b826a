//! Impacts, and the end of sliding.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::common::*;

#[test]
fn a_ball_bounces_by_its_restitution_and_comes_to_rest() {
    let mut model = Model::new();
    let ball = model.body("ball", Body::solid(Solid::Sphere { radius: 0.02 }, 2000.0).at([0.0, 0.0, 1.02]));
    let floor = model.obstacle("floor", Plane::new([0.0; 3], [0.0, 0.0, 1.0]));
    model.contact("blow", Contact::between(ball, floor).restitution(0.7));
    model.gravity(GRAVITY);
    let heights = track(&model, &Dynamics::new(0.01, 3.0), |state| position(state, ball).z - 0.02);
    let (fall, speed) = (f64::sqrt(2.0 / 9.81), f64::sqrt(2.0 * 9.81));
    verify("first bounce", heights[90], 0.7 * speed * (0.9 - fall) - 4.905 * (0.9 - fall).powi(2), 1e-3);
    // The bounces end at (1 + e)/(1 − e) times the fall, which is 2.56 s.
    assert!(heights[250] > 0.0 && heights[265..].iter().all(|height| height.abs() < 1e-9), "{heights:?}");
}

/// Against Coulomb's friction summed over an evenly pressed disc, in small explicit steps.
#[test]
fn a_disc_slides_and_spins_to_rest() {
    let (radius, braking, step) = (0.05, 0.3 * 9.81, 1e-3);
    let ([mut speed, mut spin], [mut way, mut angle]) = ([1.0, 30.0], [0.0; 2]);
    while speed > braking * step {
        let (mut force, mut torque) = (0.0, 0.0);
        for (ring, sector) in (0..20).flat_map(|ring| (0..24).map(move |sector| (ring, sector))) {
            let (r, (sin, cos)) =
                (radius * (f64::from(ring) + 0.5) / 20.0, (TAU * f64::from(sector) / 24.0).sin_cos());
            let (slip, share) = (f64::hypot(speed - spin * r * sin, spin * r * cos), r / radius / 240.0);
            force += share * (speed - spin * r * sin) / slip;
            torque += share * r * (spin * r - speed * sin) / slip;
        }
        let changes = [force, 2.0 * torque / (radius * radius)].map(|own| braking * own * step);
        (way, angle) = (way + (speed - 0.5 * changes[0]) * step, angle + (spin - 0.5 * changes[1]) * step);
        (speed, spin) = (speed - changes[0], spin - changes[1]);
    }
    let mut model = Model::new();
    let disc = Body::solid(Solid::Cylinder { radius, height: 0.002 }, 2e4 / PI).at([0.0, 0.0, 0.001]);
    let disc = model.body("disc", disc.velocity([1.0, 0.0, 0.0], [0.0, 0.0, 30.0]));
    on_floor(&mut model, disc, 0.3);
    model.gravity(GRAVITY);
    let end = Dynamics::new(0.005, 0.7).solve(&model.build().unwrap()).unwrap().state.pose(disc).unwrap();
    verify_vector("disc, its way", end.position, [way, 0.0, 0.001], 0.01 * way);
    verify("disc, its angle", TAU + end.rotation.m21.atan2(end.rotation.m11), angle, 0.01 * angle);
}
