//! The overlap of surfaces must not show in a result, or be warned of.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, TAU};

use cosserat::analysis::{Solution, Warning};
use cosserat::contact::Cylinder;

use super::*;
use crate::common::*;
use cosserat::analysis::WarningKind;

fn ball(position: [f64; 3], speed: f64) -> Body {
    Body::solid(Solid::Sphere { radius: 0.1 }, 1000.0).at(position).velocity([speed, 0.0, 0.0], [0.0; 3])
}

#[test]
fn a_bowling_ball_skids_and_then_rolls_with_steady_forces() {
    let mut model = Model::new();
    let body = model.body("ball", ball([0.0, 0.0, 0.1], 5.0));
    let lane = on_floor(&mut model, body, 0.2);
    model.gravity(GRAVITY);
    let weight = 9.81 * 1000.0 * Solid::Sphere { radius: 0.1 }.volume();
    let (rows, record) = follow(&model, &Dynamics::new(0.002, 1.0), |state| {
        (state.time(), state.contact(lane).unwrap().force / weight, state.motion(body).unwrap().velocity.x)
    });
    let rolling = 2.0 / 7.0 * 5.0 / (0.2 * 9.81);
    for (time, force, _) in rows.iter().filter(|row| row.0 > 0.02 && (row.0 - rolling).abs() > 0.02) {
        let friction = if *time < rolling { -0.2 } else { 0.0 };
        assert!((force - Vector3::new(friction, 0.0, 1.0)).norm() < 0.015, "{time}: {force}");
    }
    verify_share("bowling", rows[500].2, 5.0 * 5.0 / 7.0, 1e-3);
    assert!(record.warnings.is_empty(), "{record:?}");
}

#[test]
fn bodies_collide_plastically_at_any_step() {
    for step in [2e-2, 1e-3, 1e-5] {
        let mut model = Model::new();
        let [first, second] =
            [(0.0, 1.0), (0.2037, 0.0)].map(|(x, speed)| model.body("ball", ball([x, 0.0, 0.0], speed)));
        model.contact("clash", Contact::between(first, second));
        let end = Dynamics::new(step, (20.0 * step).max(0.02)).solve(&model.build().unwrap()).unwrap();
        verify_share("collision", end.state.motion(second).unwrap().velocity.x, 0.5, 5e-3);
        assert!(end.record.warnings.is_empty(), "{:?}", end.record);
    }
}

/// A short, heavy cantilever, with a roller or else a joint under it near its tip.
fn propped(is_roller: bool) -> Model {
    let (mut model, rod, _) = clamped(Rod::new(line(0.25), wire(0.02)));
    model.gravity(GRAVITY);
    if is_roller {
        let roller = model.obstacle("roller", Cylinder::new([0.24, 0.0, -0.03], [0.0, 1.0, 0.0], 0.02));
        model.contact("prop", Contact::between(rod, roller));
    } else {
        model.joint("prop", Point::Ground, rod.at(0.96), Joint::holding(&[Direction::Z]));
    }
    model
}

#[test]
fn a_roller_is_as_firm_as_a_joint_in_modes() {
    let [roller, joint] =
        [true, false].map(|own| Modes::new(4).solve(&propped(own).build().unwrap()).unwrap().modes);
    for (ours, expected) in roller.iter().zip(&joint) {
        verify_share("propped mode", ours.frequency, expected.frequency, 2e-3);
    }
}

#[test]
fn a_box_on_a_smooth_floor_has_its_rigid_modes_and_no_others() {
    let mut model = Model::new();
    let body =
        model.body("box", Body::solid(Solid::Box { size: [0.3, 0.2, 0.1] }, 1000.0).at([0.0, 0.0, 0.05]));
    on_floor(&mut model, body, 0.0);
    model.gravity(GRAVITY);
    let modes = Modes::new(6).solve(&model.build().unwrap()).unwrap().modes;
    assert_eq!(modes.iter().map(|mode| mode.frequency).collect::<Vec<_>>(), [0.0; 3]);
}

#[test]
fn a_roller_bears_what_a_joint_does() {
    let (roller, joint) = (solve(&propped(true)), solve(&propped(false)));
    let prop = roller.state.system().contacts().next().unwrap().0;
    let support = joint.state.system().joints().nth(1).unwrap().0;
    let expected = joint.state.reaction(support).unwrap().force.z;
    verify_share("prop", roller.state.contact(prop).unwrap().force.z, expected, 1e-3);
    assert!(roller.record.warnings.is_empty(), "{:?}", roller.record);
}

/// Wave theory gives it back its whole speed.
#[test]
fn a_bar_rebounds_alike_however_thick() {
    for diameter in [0.002, 0.02] {
        let (mut model, gap) = (Model::new(), 0.51 * diameter);
        let bar = Rod::new(Curve::straight([0.0, 0.0, gap], [0.0, 0.0, 1.0 + gap]), wire(diameter));
        let rod = model.rod("bar", bar.elements(32).velocity(|_, _| [Vector3::z() * -2.0, Vector3::zeros()]));
        on_floor(&mut model, rod, 0.0);
        let system = model.build().unwrap();
        let Solution { state, record, .. } = Dynamics::new(2e-6, 7e-4).solve(&system).unwrap();
        let mass = 7800.0 * FRAC_PI_4 * diameter * diameter;
        verify_share("thick bar's rebound", state.momenta().linear.z / mass, 2.0, 0.02);
        assert!(record.warnings.is_empty(), "{record:?}");
    }
}

/// Only the first would bounce in the theory of rods.
#[test]
#[ignore = "slow"]
fn a_bounce_that_the_step_cannot_follow_is_warned_of() {
    for (end, is_lost) in [([0.0, 0.0, 1.055], true), ([1.0, 0.0, 0.055], false)] {
        let mut model = Model::new();
        let rod = model.rod("bar", Rod::new(Curve::straight([0.0, 0.0, 0.055], end), wire(0.01)));
        on_floor(&mut model, rod, 0.0);
        model.gravity(GRAVITY);
        let record = Dynamics::new(5e-3, 0.2).solve(&model.build().unwrap()).unwrap().record;
        let is_doubt = |own: &Warning| {
            matches!(
                own,
                Warning { kind: WarningKind::EnergyLost, .. } | Warning { kind: WarningKind::Unresolved, .. }
            )
        };
        assert_eq!(record.warnings.iter().any(is_doubt), is_lost, "{record:?}");
    }
}

/// It could also stand where it has slipped just so far that friction is at its limit.
#[test]
fn a_ladder_stands_with_little_friction_to_spare() {
    let (sin, cos) = (FRAC_PI_2 - f64::atan(2.0 * 0.287)).sin_cos();
    for elements in [8, 16, 32] {
        let mut model = Model::new();
        let shape = Curve::straight([0.02 + 3.0 * cos, 0.0, 0.02], [0.02, 0.0, 0.02 + 3.0 * sin]);
        let rod = model.rod("ladder", Rod::new(shape, wire(0.04)).elements(elements));
        for xi in [0.0, 1.0] {
            model.joint("plane", Point::Ground, rod.at(xi), Joint::holding(&[Direction::Y]));
        }
        let foot = on_floor(&mut model, rod, 0.295);
        let wall = model.obstacle("wall", Plane::new([0.0; 3], [1.0, 0.0, 0.0]));
        model.contact("top", Contact::between(rod, wall));
        model.gravity(GRAVITY);
        let force = solve(&model).state.contact(foot).unwrap().force;
        // Friction acts a radius below the end of the centerline.
        verify_share("ladder", -force.x / force.z, 1.5 * cos / (3.0 * sin + 0.02), 2e-3);
    }
}

/// A cylinder along y whose top is the origin, but for a `shift` along x.
fn drum(model: &mut Model, name: &str, radius: f64, shift: f64) -> Surface {
    model.obstacle(name, Cylinder::new([shift, 0.0, -radius], [0.0, 1.0, 0.0], radius)).into()
}

/// Its way is symmetric about the pegs.
#[test]
fn a_bar_glides_over_two_pegs_and_keeps_its_speed() {
    let mut model = Model::new();
    let bar = Rod::new(Curve::straight([-0.6, 0.0, 0.01], [0.4, 0.0, 0.01]), wire(0.02));
    let bar = model.rod("bar", bar.elements(64).velocity(|_, _| [Vector3::x() * 0.1, Vector3::zeros()]));
    let pegs = [("left", -0.25), ("right", 0.25)].map(|(name, x)| drum(&mut model, name, 0.05, x));
    model.contact("rest", Contact::between_lists([Surface::from(bar)], pegs));
    model.gravity(GRAVITY);
    let way = track(&model, &Dynamics::new(0.02, 2.0), |state| position(state, bar.at(0.5)).x);
    verify_share("gliding bar", way[100] - way[0], 0.2, 0.01);
}

#[test]
fn a_hoop_rolls_on_in_steps_that_pass_several_nodes() {
    let mut model = Model::new();
    let shape =
        through(shares(64).map(|share| share * TAU).map(|a| [0.1 * a.sin(), 0.0, 0.105 - 0.1 * a.cos()]));
    let rolling = |_, at: &Vector3<f64>| [Vector3::y().cross(at) * 5.0, Vector3::y() * 5.0];
    let hoop = model.rod("hoop", Rod::new(shape, wire(0.01)).elements(128).velocity(rolling));
    model.joint("weld", hoop.at(0.0), hoop.at(1.0), Joint::rigid());
    on_floor(&mut model, hoop, 0.5);
    model.gravity(GRAVITY);
    let centre = |state: &State| 0.5 * (position(state, hoop.at(0.0)) + position(state, hoop.at(0.5))).x;
    let way = track(&model, &Dynamics::new(0.02, 1.0).fixed_steps(), centre);
    verify_share("rolling hoop", way[50], 0.525, 0.02);
}

#[test]
fn a_bar_rocks_on_a_drum_however_flat() {
    for radius in [0.1, 2.0] {
        let mut model = Model::new();
        let bar =
            model.rod("bar", Rod::new(Curve::straight([-0.15, 0.0, 0.005], [0.15, 0.0, 0.005]), wire(0.01)));
        let drum = drum(&mut model, "drum", radius, 0.0);
        model.contact("rest", Contact::between(bar, drum).friction(0.5));
        model.gravity(GRAVITY);
        let modes = Modes::new(4).solve(&model.build().unwrap()).unwrap().modes;
        let lowest = modes.iter().map(|mode| mode.frequency).find(|&own| own > 0.0).unwrap();
        // A rigid bar that rolls on the drum.
        let square = 9.81 * (radius - 0.005) / (0.09 / 12.0 + 1.25 * 0.005 * 0.005);
        verify_share("rocking bar", lowest, square.sqrt() / TAU, 3e-3);
    }
}

/// The span that a force P lifts is 2·P/w long, and swings as a cantilever.
#[test]
fn a_bar_that_is_lifted_off_a_floor_swings_as_if_clamped_there() {
    let (mass, bending) = (7800.0 * PI * 0.005f64.powi(2), wire(0.01).stiffness().m55);
    for (lift, count) in [(2.0, 6), (3.0, 6), (3.0, 24)] {
        let mut model = Model::new();
        let rod =
            model.rod("bar", Rod::new(Curve::straight([0.0, 0.0, 0.005], [3.0, 0.0, 0.005]), wire(0.01)));
        model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
        on_floor(&mut model, rod, 0.0);
        model.gravity(GRAVITY).hold();
        model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, lift]));
        let spectrum = Modes::new(count).solve(&model.build().unwrap()).unwrap();
        let span: f64 = 2.0 * lift / (mass * 9.81);
        let expected = 3.516015 * (bending / mass).sqrt() / span.powi(2) / (2.0 * PI);
        // The others sway across the floor, and the nearest of them is 15% away.
        let all = spectrum.modes.iter().map(|mode| mode.frequency);
        let found = all.min_by(|a, b| (a - expected).abs().total_cmp(&(b - expected).abs())).unwrap();
        verify_share("lifted bar", found, expected, 4e-3);
        assert!(spectrum.record.warnings.is_empty(), "{:?}", spectrum.record);
    }
}
