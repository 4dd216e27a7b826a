//! Surfaces that meet between two steps, and parts that do not stay where they stood.

use cosserat::analysis::Warning;
use cosserat::contact::{Cylinder, Sphere};
use cosserat::element::Elastoplastic;

use super::*;
use crate::common::*;
use cosserat::analysis::WarningKind;

/// A plastic impact without friction takes the velocity along the normal, and leaves the rest.
#[test]
fn a_glancing_blow_is_met_wherever_it_lies_in_a_step() {
    for (place, offset, is_rod) in
        [(0.53, 0.017, false), (0.57, 0.012, false), (0.612, 0.005, false), (0.53, 0.017, true)]
    {
        let (mut model, flight) = (Model::new(), Vector3::x() * 5.0);
        let (part, point): (Surface, Point) = if is_rod {
            let rod = Rod::new(Curve::straight([0.0, -0.1, offset], [0.0, 0.1, offset]), wire(0.02));
            let rod = model.rod("bar", rod.elements(2).velocity(move |_, _| [flight, Vector3::zeros()]));
            (rod.into(), rod.at(0.5))
        } else {
            let ball = Body::solid(Solid::Sphere { radius: 0.01 }, 7800.0).at([0.0, 0.0, offset]);
            let ball = model.body("ball", ball.velocity(flight, [0.0; 3]));
            (ball.into(), ball.into())
        };
        let peg = model.obstacle("peg", Cylinder::new([place, 0.0, 0.0], [0.0, 1.0, 0.0], 0.01));
        model.contact("blow", Contact::between(part, peg));
        let end = Dynamics::new(0.01, 0.3).solve(&model.build().unwrap()).unwrap().state;
        let normal = Vector3::new(-f64::sqrt(1.0 - (offset / 0.02f64).powi(2)), 0.0, offset / 0.02);
        let expected = flight - normal * normal.dot(&flight);
        verify_vector("glancing blow", end.motion(point).unwrap().velocity, expected, 0.1);
    }
}

#[test]
fn a_ball_that_passes_a_pin_leaves_it_bent_whatever_the_steps() {
    let section = wire(0.004);
    let (bending, limit, hardening) = (section.stiffness().m55, 2.0, 0.02);
    let law = Elastoplastic::new([f64::INFINITY, f64::INFINITY, f64::INFINITY, f64::INFINITY, limit, limit]);
    let (mut model, rod, _) = clamped(Rod::new(line(0.05), section).inelastic_law(law.hardening(hardening)));
    let ball = Sphere::new([0.045, -0.1, -0.0055], 0.005);
    let ball = model.moving_obstacle("ball", ball, Joint::rigid().shift([0.0, 0.3, 0.0]));
    model.contact("pass", Contact::between(rod, ball));
    let system = model.build().unwrap();
    let [few, many] = [3, 2000]
        .map(|steps| position(&Statics::new().steps(steps).solve(&system).unwrap().state, rod.at(1.0)));
    verify_vector("bent pin", few, many, 5e-5);
    // It is lifted by 1.5 mm there, and springs back by about what the limit moment bends it.
    let lifted = 0.0015 - limit * 0.045f64.powi(2) / (3.0 * bending);
    verify_share("bent pin, set", few.z, lifted * 0.05 / 0.045, 0.15);
}

#[test]
fn a_ladder_that_slides_to_the_floor_says_so() {
    for (friction, falls) in [(0.25, true), (0.32, false)] {
        let mut model = Model::new();
        let shape = Curve::straight([1.02, 0.0, 0.02], [0.02, 0.0, 0.02 + 3f64.sqrt()]);
        let rod = model.rod("ladder", Rod::new(shape, wire(0.04)));
        model.joint(
            "plane",
            Point::Ground,
            rod.at(0.0),
            Joint::holding(&[Direction::Y, Direction::AboutX, Direction::AboutZ]),
        );
        on_floor(&mut model, rod, friction);
        let wall = model.obstacle("wall", Plane::new([0.0; 3], [1.0, 0.0, 0.0]));
        model.contact("top", Contact::between(rod, wall));
        model.gravity(GRAVITY);
        let warnings = solve(&model).record.warnings;
        assert_eq!(
            warnings.iter().any(|own| matches!(own, Warning { kind: WarningKind::Slid, .. })),
            falls,
            "{warnings:?}"
        );
        assert_eq!(warnings.is_empty(), !falls, "{warnings:?}");
    }
}

/// By Coulomb's law friction bears the whole pull, since the bar cannot stretch where it sticks.
#[test]
fn friction_that_sticks_leaves_nothing_to_a_joint() {
    let mut model = Model::new();
    let rod = model.rod("bar", Rod::new(Curve::straight([0.0, 0.0, 0.01], [0.3, 0.0, 0.01]), wire(0.02)));
    let held = [Direction::X, Direction::Y, Direction::AboutX, Direction::AboutZ];
    let stop = model.joint("stop", Point::Ground, rod.at(0.0), Joint::holding(&held));
    model.line_load("press", rod, Force::space([0.0, 0.0, -1e4])).hold();
    model.load("pull", rod.at(1.0), Force::space([500.0, 0.0, 0.0]));
    on_floor(&mut model, rod, 0.3);
    let solution = solve(&model);
    verify("stuck bar, joint", solution.state.reaction(stop).unwrap().force.x, 0.0, 2.0);
    assert!(solution.record.warnings.is_empty(), "{:?}", solution.record);
}
