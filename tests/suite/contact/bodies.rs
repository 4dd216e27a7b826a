//! Bodies, tapers, and obstacles that move.

use std::f64::consts::{FRAC_PI_2, TAU};

use cosserat::contact::Sphere;
use cosserat::math::so3;

use super::*;
use crate::common::*;

fn ball(position: [f64; 3]) -> Body {
    Body::solid(Solid::Sphere { radius: 0.05 }, 1000.0).at(position)
}

#[test]
fn balls_and_wheels_roll_and_boxes_slide() {
    let wheel = Body::solid(Solid::Cylinder { radius: 0.05, height: 0.04 }, 1000.0)
        .rotation(so3::exp(&(Vector3::x() * FRAC_PI_2)));
    let block = Body::solid(Solid::Box { size: [0.3, 0.2, 0.1] }, 1000.0);
    let [along, _, down] = slope(20.0);
    for (case, body, expected) in [
        ("ball", ball([0.0; 3]), along * 5.0 / 7.0),
        ("wheel", wheel, along * 2.0 / 3.0),
        ("box", block, along + 0.2 * down),
    ] {
        let mut model = Model::new();
        let body = model.body(case, body.at([0.0, 0.0, 0.05]));
        on_floor(&mut model, body, 0.2);
        model.gravity(slope(20.0));
        verify_share(case, acceleration(&model, body.into(), &Dynamics::new(0.005, 0.5)), expected, 5e-3);
    }
}

#[test]
fn a_ball_swings_in_a_bowl_as_it_slides_or_rolls() {
    for (friction, inertia) in [(0.0, 1.0), (0.5, 1.4)] {
        let mut model = Model::new();
        let (body, bowl) = (
            model.body("ball", ball([0.0, 0.0, -0.44])),
            model.obstacle("bowl", Sphere::new([0.0; 3], 0.5).inside()),
        );
        model.contact("rest", Contact::between(body, bowl).friction(friction));
        model.gravity(GRAVITY);
        let modes = Modes::new(5).solve(&model.build().unwrap()).unwrap().modes;
        let lowest = modes.iter().map(|mode| mode.frequency).find(|&own| own > 0.0).unwrap();
        verify_share("ball in a bowl", lowest, f64::sqrt(9.81 / 0.45 / inertia) / TAU, 2e-3);
    }
}

#[test]
fn a_cone_lies_on_its_true_surface() {
    let (mut model, material) = (Model::new(), Material::from_young(200e9, 0.3).density(7800.0));
    let cone = Rod::varying(Curve::straight([0.0, 0.0, 0.041], [0.1, 0.0, 0.041]), move |xi| {
        Section::circle(0.08 - 0.06 * xi, material)
    });
    let rod = model.rod("cone", cone);
    on_floor(&mut model, rod, 0.0);
    model.gravity(GRAVITY);
    let state = solve(&model).state;
    // Its axis slopes by the half angle, whose tangent is 0.3.
    verify_share("cone", position(&state, rod.at(0.5)).z, 0.025 / 0.3f64.hypot(1.0), 1e-3);
}

#[test]
fn a_moving_ball_bends_a_cantilever_and_its_work_is_booked() {
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), wire(0.01)).elements(10));
    let punch = model.moving_obstacle(
        "punch",
        Sphere::new([0.6, 0.0, 0.02], 0.01),
        Joint::rigid().shift([0.0, 0.0, -0.01]),
    );
    let press = model.contact("press", Contact::between(rod, punch).friction(0.2));
    let state = solve(&model).state;
    let stiffness = 3.0 * wire(0.01).stiffness().m55 / 0.6f64.powi(3);
    verify_share("punch", -state.contact(press).unwrap().force.z, stiffness * 0.005, 0.01);
    verify_vector("punch, motion", state.obstacle_motion(punch).unwrap().position, [0.0, 0.0, -0.01], 1e-12);
    let (_, record) = follow(&model, &Dynamics::new(2e-3, 1.0).fixed_steps(), |_| ());
    verify_share("punch, work", record.energy.unwrap().work, 0.5 * stiffness * 0.005f64.powi(2), 0.05);
}

#[test]
fn a_rod_bears_a_body_that_nothing_else_holds() {
    let mut model = Model::new();
    let rails = [-0.03, 0.03].map(|y| {
        let rod = model.rod(
            &format!("{y}"),
            Rod::new(Curve::straight([0.0, y, 0.0], [0.5, y, 0.0]), wire(0.01)).weightless().elements(8),
        );
        for xi in [0.0, 1.0] {
            model.joint("clamp", Point::Ground, rod.at(xi), Joint::rigid());
        }
        rod
    });
    let body = model.body("ball", ball([0.25, 0.0, 0.047]));
    let rest = model.contact("rest", Contact::between_lists([body], rails));
    model.gravity(GRAVITY);
    let found = solve(&model).state.contact(rest).unwrap();
    let weight = 9.81 * 1000.0 * Solid::Sphere { radius: 0.05 }.volume();
    verify_share(
        "ball on rails",
        found.pressing,
        weight * 0.055 / f64::sqrt(0.055 * 0.055 - 0.03 * 0.03),
        5e-3,
    );
}

/// The torque is μ·W times the mean distance of the face, or of the line, from its centre.
#[test]
fn a_body_resists_a_spin_as_an_even_pressure_does() {
    let lying = so3::exp(&(Vector3::y() * FRAC_PI_2));
    let cylinder = Body::solid(Solid::Cylinder { radius: 0.02, height: 0.4 }, 1000.0).rotation(lying);
    let block = |a: f64, b: f64| {
        let places = || shares(200).skip(1).map(|own| own - 0.5025);
        let mean = places().flat_map(|x| places().map(move |y| f64::hypot(a * x, b * y))).sum::<f64>() / 4e4;
        (Body::solid(Solid::Box { size: [a, b, 0.04] }, 1000.0), a * b * 40.0, mean)
    };
    for (body, mass, mean) in [block(0.2, 0.2), block(0.1, 0.5), (cylinder, 0.08 * TAU, 0.1)] {
        let mut model = Model::new();
        let body = model.body("body", body.at([0.0, 0.0, 0.02]));
        on_floor(&mut model, body, 0.3);
        model.gravity(GRAVITY).hold();
        let spindle = Joint::holding(&[Direction::AboutX, Direction::AboutZ]).turn([0.0, 0.0, 0.3]);
        let spindle = model.joint("spindle", Point::Ground, body, spindle);
        let torque = solve(&model).state.reaction(spindle).unwrap().moment.z.abs();
        verify_share("spun on a floor", torque, 0.3 * mass * 9.81 * mean, 2e-3);
    }
}
