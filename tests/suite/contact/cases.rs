//! Standard cases on default settings. `docs/verification.md` has their sources.

use std::f64::consts::{PI, TAU};

use cosserat::analysis::{Branch, Warning};
use cosserat::contact::Cylinder;
use cosserat::nalgebra::Matrix3;

use super::*;
use crate::common::*;
use cosserat::analysis::WarningKind;

#[track_caller]
fn assert_apart(state: &State, contact: ContactId, diameter: f64) {
    let found = state.contact(contact).unwrap();
    assert!(found.pressing > 0.0 && found.overlap < 2e-3 * diameter, "{found:?}");
}

/// How much of a rod lies before the end of its last contact zone.
fn touched(state: &State, rod: cosserat::model::RodId) -> f64 {
    state.contact_zones(rod).unwrap().last().unwrap()[1]
}

#[test]
fn a_heavy_rod_is_lifted_off_a_floor_that_alone_supports_it() {
    let mut model = Model::new();
    let rod = model.rod("rod", Rod::new(Curve::straight([0.0, 0.0, 0.002], [2.0, 0.0, 0.002]), wire(0.004)));
    let rest = on_floor(&mut model, rod, 0.0);
    model.gravity(GRAVITY);
    model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, 0.6]));
    let state = solve(&model).state;
    verify_share("lift, rise", position(&state, rod.at(1.0)).z - 0.002, 0.03857, 1e-3);
    let edge = 1.0 - 1.2475 / 2.0;
    verify("lift, edge", touched(&state, rod), edge, 5e-3);
    assert_apart(&state, rest, 0.004);
}

#[test]
fn a_cantilever_wraps_onto_a_drum() {
    let (mut model, rod, _) = clamped(Rod::new(line(0.5), wire(0.002)));
    let drum = model.obstacle("drum", Cylinder::new([0.0, 0.0, -1.0], [0.0, 1.0, 0.0], 0.999));
    let wrap = model.contact("wrap", Contact::between(rod, drum));
    model.load("tip", rod.at(1.0), Force::space([0.0, 0.0, -1.0]));
    let state = solve(&model).state;
    verify_share("drum, drop", -position(&state, rod.at(1.0)).z, 0.11802, 1e-3);
    verify("drum, edge", touched(&state, rod), 0.3303 / 0.5, 5e-3);
    assert_apart(&state, wrap, 0.002);
}

#[test]
fn crossed_cantilevers_share_a_load_in_any_interpolation() {
    for name in [None, Some("r12"), Some("se3"), Some("b-spline")] {
        let mesh =
            |rod: Rod| name.map_or(rod.clone(), |name| rod.formulation(formulation(name)).elements(40));
        let (mut model, upper, _) =
            clamped(mesh(Rod::new(Curve::straight([-0.7, 0.0, 0.012], [0.3, 0.0, 0.012]), wire(0.01))));
        let lower = model
            .rod("lower", mesh(Rod::new(Curve::straight([0.0, -0.55, 0.0], [0.0, 0.45, 0.0]), wire(0.01))));
        model.joint("other", Point::Ground, lower.at(0.0), Joint::rigid());
        let cross = model.contact("cross", Contact::between(upper, lower));
        model.load("tip", upper.at(1.0), Force::space([0.0, 0.0, -3.0]));
        let state = solve(&model).state;
        verify_share("crossing, force", state.contact(cross).unwrap().force.z, 2.162, 4e-3);
        verify_share("crossing, tip", 0.012 - position(&state, upper.at(1.0)).z, 6.049e-3, 4e-3);
        assert_apart(&state, cross, 0.01);
    }
}

#[test]
#[ignore = "slow"]
fn a_wire_slides_round_a_capstan_with_friction_at_its_surface() {
    let length = 0.3 + PI * 0.05;
    let start = through(shares(200).map(|share| {
        let angle = ((share * length - 0.15) / 0.05).clamp(0.0, PI);
        let (beyond, (sin, cos)) = (share * length - 0.15 - 0.05 * angle, angle.sin_cos());
        [-0.05 * cos + beyond * sin, 0.0, 0.05 * sin + beyond * cos]
    }));
    let mut model = Model::new();
    let rod = model.rod("rod", Rod::new(line(length), wire(0.002)).initial(start));
    let drum = model.obstacle("drum", Cylinder::new([0.0; 3], [0.0, 1.0, 0.0], 0.049));
    let wrap = model.contact("wrap", Contact::between(rod, drum).friction(0.3));
    model.load("slack", rod.at(0.0), Force::space([0.0, 0.0, -1e3])).hold();
    let haul = model.joint("haul", Point::Ground, rod.at(1.0), Joint::spherical().shift([0.0, 0.0, -0.004]));
    let state = solve(&model).state;
    verify_share("capstan", -state.reaction(haul).unwrap().force.z / 1e3, 2.468, 1.4e-3);
    assert_apart(&state, wrap, 0.002);
}

#[test]
fn a_rod_on_an_incline_sticks_slides_and_rolls() {
    let lying = |degrees: f64, to: [f64; 3]| {
        let mut model = Model::new();
        let rod = model.rod("rod", Rod::new(Curve::straight([0.0, 0.0, 0.005], to), wire(0.01)));
        on_floor(&mut model, rod, 0.3);
        model.gravity(slope(degrees));
        (model, rod.at(0.5))
    };
    let (dynamics, (model, middle)) = (Dynamics::new(0.002, 0.2), lying(15.0, [0.2, 0.0, 0.005]));
    assert!(
        track(&model, &dynamics, |state| position(state, middle).x - 0.1)
            .iter()
            .all(|creep| creep.abs() < 1e-7)
    );
    for (case, to, expected) in [("slides", [0.2, 0.0, 0.005], 1.4786), ("rolls", [0.0, 0.2, 0.005], 2.7639)]
    {
        let (model, middle) = lying(25.0, to);
        verify_share(&format!("incline, {case}"), acceleration(&model, middle, &dynamics), expected, 1e-3);
    }
}

#[test]
fn two_strands_of_a_ply_press_on_each_other() {
    let (height, mut model) = (3.0 * 0.07182, Model::new());
    let top = model.body("top", Body::new(1.0, Matrix3::identity()).at([0.0, 0.0, height]));
    let [a, b] = [0.0, PI].map(|angle| {
        let turned = Pose::new(Vector3::zeros(), cosserat::math::so3::exp(&(Vector3::z() * angle)));
        let rod = Rod::new(line(height.hypot(3.0 * TAU * 1e-3)), wire(0.002)).rigid(&[Strain::Stretch]);
        let rod =
            model.rod(&format!("{angle}"), rod.initial(Curve::helix(1e-3, 0.07182, 3.0).placed(turned)));
        model.joint("foot", Point::Ground, rod.at(0.0), Joint::rigid());
        model.joint("head", top, rod.at(1.0), Joint::rigid());
        rod
    });
    let rail = model.joint("rail", Point::Ground, top, Joint::prismatic([0.0, 0.0, 1.0]));
    model.load("pull", top, Force::space([0.0, 0.0, 1e3])).hold();
    let ply = model.contact("ply", Contact::between(a, b));
    let state = solve(&model).state;
    verify_share("ply, pressure", state.pressures(a, &[0.5]).unwrap()[0].normal, 5904.0, 4e-3);
    verify_share("ply, torque", state.reaction(rail).unwrap().moment.z, 21.25, 4e-3);
    assert_apart(&state, ply, 0.002);
}

#[test]
fn a_spring_is_pressed_solid() {
    let (mut model, rod, _) = clamped(Rod::new(Curve::helix(0.01, 0.005, 6.0), wire(0.002)));
    model.joint("rail", Point::Ground, rod.at(1.0), Joint::prismatic([0.0, 0.0, 1.0]));
    model.load("press", rod.at(1.0), Force::space([0.0, 0.0, -2.0 * 57.3]));
    let coils = model.contact("coils", Contact::between(rod, rod));
    let travels = track(&model, &Statics::new().steps(20), |state| {
        (0.03 - position(state, rod.at(1.0)).z, state.clone())
    });
    // The line through the last two steps that are clear of it.
    let solid = 0.9 + 0.1 * (travels[20].0 - travels[9].0) / (travels[9].0 - travels[8].0);
    verify_share("spring, solid load", 57.3 * solid, 57.3, 8e-3);
    verify_share("spring, travel", travels[20].0, 0.01799, 2e-3);
    assert_apart(&travels[20].1, coils, 0.002);
}

fn in_tube(model: &mut Model, rod: cosserat::model::RodId) -> ContactId {
    let tube = model.obstacle("tube", Cylinder::new([0.0; 3], [1.0, 0.0, 0.0], 0.007).inside());
    model.contact("wall", Contact::between(rod, tube))
}

#[test]
fn a_heavy_rod_snakes_in_a_tube() {
    let mut model = Model::new();
    let rod =
        model.rod("rod", Rod::new(Curve::straight([0.0, 0.0, -0.005], [4.0, 0.0, -0.005]), wire(0.004)));
    model.joint(
        "foot",
        Point::Ground,
        rod.at(0.0),
        Joint::holding(&[Direction::X, Direction::Y, Direction::Z, Direction::AboutX]),
    );
    model.joint("head", Point::Ground, rod.at(1.0), Joint::holding(&[Direction::Y, Direction::Z]));
    model.gravity(GRAVITY).hold();
    model.load("push", rod.at(1.0), Force::space([-45.0, 0.0, 0.0]));
    in_tube(&mut model, rod);
    let cosserat::analysis::Solution { state, record, .. } = solve_primary(&model);
    let [Warning { kind: WarningKind::CriticalPoint, time: Some(before), .. }] = record.warnings[..] else {
        panic!("{record:?}")
    };
    verify_share("snaking", 45.0 * before, 44.29, 4e-3);
    verify_share(
        "snaking, linear",
        45.0 * Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor,
        44.29,
        1e-3,
    );
    let shape = &Modes::new(1).about(&state).unwrap().modes[0].shape;
    let sides: Vec<bool> =
        (0..40).map(|i| shape.at(rod.at((f64::from(i) + 0.5) / 40.0)).unwrap().y > 0.0).collect();
    assert_eq!(sides.chunk_by(|a, b| a == b).count(), 4);
}

#[test]
fn a_helix_presses_on_its_tube() {
    let start =
        through(shares(300).map(|share| {
            [3.0 * share, 0.005 * (3.0 * TAU * share).cos(), 0.005 * (3.0 * TAU * share).sin()]
        }));
    let (mut model, rod, _) =
        clamped(Rod::new(line(3.0 * 1f64.hypot(0.005 * TAU)), wire(0.004)).initial(start));
    model.joint("rail", Point::Ground, rod.at(1.0), Joint::prismatic([1.0, 0.0, 0.0]));
    model.load("push", rod.at(1.0), Force::space([-198.4, 0.0, 0.0])).hold();
    let wall = in_tube(&mut model, rod);
    let state = solve(&model).state;
    verify_share("helix, wall load", state.pressures(rod, &[0.45]).unwrap()[0].normal, 19.59, 6e-3);
    assert_apart(&state, wall, 0.004);
}

#[test]
fn a_bar_strikes_a_wall_end_on() {
    let (mut model, shape) = (Model::new(), Curve::straight([0.0, 0.0, 0.00105], [0.0, 0.0, 1.00105]));
    let thrown =
        Rod::new(shape, wire(0.002)).elements(32).velocity(|_, _| [Vector3::z() * -5.0, Vector3::zeros()]);
    let rod = model.rod("rod", thrown);
    let wall = on_floor(&mut model, rod, 0.0);
    let rows = track(&model, &Dynamics::new(2e-6, 6e-4), |state| {
        [state.contact(wall).unwrap().force.z, state.energies().total(), state.momenta().linear.z]
    });
    let forces: Vec<f64> = rows.iter().map(|row| row[0]).filter(|&force| force > 0.0).collect();
    let middle = &forces[forces.len() / 4..3 * forces.len() / 4];
    verify_share("impact, duration", 2e-6 * forces.len() as f64, 395e-6, 0.01);
    verify_share("impact, force", middle.iter().sum::<f64>() / middle.len() as f64, 620.4, 4e-3);
    verify_share("impact, rebound", -5.0 * rows[300][2] / rows[0][2], 5.0, 0.02);
    assert!(rows.iter().all(|row| row[1] <= rows[0][1] * (1.0 + 1e-9)));
}

#[test]
fn a_buckled_bristle_sticks_and_then_slips() {
    let shape = through(shares(40).map(|s| [8e-4 * s * s * (1.0 - s), 0.0, 0.2002 - 0.2 * s]));
    let mut model = Model::new();
    let rod = model.rod("rod", Rod::new(shape, wire(4e-4)));
    model.joint("holder", Point::Ground, rod.at(0.0), Joint::rigid().shift([0.0, 0.0, -0.04]));
    let tip = on_floor(&mut model, rod, 0.2);
    let rows = track(&model, &Statics::new().steps(100), |state| {
        (state.contact(tip).unwrap().force, position(state, rod.at(1.0)).x)
    });
    verify("bristle, force ratio", (rows[50].0.x / rows[50].0.z).abs(), 0.1528, 1.5e-3);
    // Its ratio of forces reaches μ between two rows, on a line through the last two in which it sticks.
    let (last, ratio) = (rows.iter().position(|row| row.1.abs() > 1e-3).unwrap(), |row: usize| {
        (rows[row].0.x / rows[row].0.z).abs()
    });
    let last = (0..last).rfind(|&row| ratio(row) < 0.199).unwrap();
    verify(
        "bristle, slip",
        0.002 * (last as f64 + (0.2 - ratio(last)) / (ratio(last) - ratio(last - 1))),
        0.1549,
        2.5e-3,
    );
}

/// A loop of 70 mm on a line, braided where the two meet; a metre of it.
pub(super) fn loose_knot() -> Curve {
    let (radius, diameter) = (0.07, 0.005);
    let point = |s: f64| {
        let (angle, eta) =
            ((s / radius + PI).clamp(0.0, TAU), (PI * radius - s.abs()) / f64::sqrt(radius * diameter));
        let (swing, (sin, cos)) = (1.5 * diameter * (-eta * eta / 8.0).exp(), (1.4 * eta).sin_cos());
        Vector3::new(
            s + radius * (PI - angle + angle.sin()),
            radius * (1.0 - angle.cos()) - swing * sin,
            -swing * s * cos / (PI * radius),
        )
    };
    let arc: f64 =
        shares(20_000).skip(1).map(|share| (point(share - 0.5) - point(share - 0.50005)).norm()).sum();
    // Its tails are straight, so there s is the length.
    through(shares(400).map(|share| point((share - 0.5) * (2.0 - arc)).into()))
}

fn tighten(friction: f64, expected: f64, share: f64) {
    let (start, mut model) = (loose_knot(), Model::new());
    let shift = 0.7487 / 2.0 - start.at(1.0).position.x;
    let rod = model.rod("rope", Rod::new(line(1.0), rubber(0.005)).initial(start));
    let knot = model.contact("knot", Contact::between(rod, rod).friction(friction));
    model.joint("middle", Point::Ground, rod.at(0.5), Joint::holding(&[Direction::X, Direction::Z]));
    model.joint("left", Point::Ground, rod.at(0.0), Joint::spherical().shift([-shift, 0.0, 0.0]));
    let right = model.joint("right", Point::Ground, rod.at(1.0), Joint::spherical().shift([shift, 0.0, 0.0]));
    let state = solve(&model).state;
    let pull = state.reaction(right).unwrap().force.x / rubber(0.005).stiffness().m55;
    verify_share(&format!("knot, friction {friction}"), pull, expected, share);
    assert_apart(&state, knot, 0.005);
}

#[test]
#[ignore = "slow"]
fn a_knot_is_tightened() {
    tighten(0.0, 451.0, 4e-3);
}

#[test]
#[ignore = "slow"]
fn friction_makes_a_knot_harder_to_tighten() {
    tighten(0.1, 786.0, 0.03);
}

/// The turns at which a clamped rod of unit length buckles under this pull. With m = M/2πEI, t = T/4π²EI and s² = m² − 4t, it is
/// the first root of s·(cos πs − cos πm) = 2πt·sin πs (van der Heijden and others, 2003).
fn clamped_turns(section: &Section, pull: f64) -> f64 {
    let stiffness = section.stiffness().diagonal();
    let tension = pull / (TAU * TAU * stiffness.a);
    let torque = |s: f64| (s * s + 4.0 * tension).sqrt();
    let lack = |s: f64| s * ((PI * s).cos() - (PI * torque(s)).cos()) - TAU * tension * (PI * s).sin();
    let root = (1..200_000).map(|i| 1e-5 * f64::from(i)).find(|&s| lack(s) > 0.0).unwrap();
    torque(root) * stiffness.a / stiffness.w
}

/// The ply takes up most of the rod as it snaps. The values are those for long tails, so it is measured as it unwinds.
#[test]
#[ignore = "slow"]
fn a_twisted_rod_snaps_into_a_plectoneme() {
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), rubber(0.005)));
    let turns = History::table([(0.0, 0.0), (0.5, 9.1), (0.75, 7.3), (1.0, 6.3)]);
    let held = [Direction::Y, Direction::Z, Direction::AboutX, Direction::AboutY, Direction::AboutZ];
    let chuck = model.joint(
        "chuck",
        Point::Ground,
        rod.at(1.0),
        Joint::holding(&held).turn_with([TAU, 0.0, 0.0], turns),
    );
    model.load("pull", rod.at(1.0), Force::space([0.1, 0.0, 0.0])).hold();
    let ply = model.contact("ply", Contact::between(rod, rod));
    let (states, record) = follow(&model, &Statics::new().steps(4).branch(Branch::Stable), State::clone);
    verify_share("plectoneme, torque", states[4].reaction(chuck).unwrap().moment.x, 1.769e-3, 0.02);
    let [wound, unwound] = [3, 4].map(|step| position(&states[step], rod.at(1.0)).x);
    verify_share("plectoneme, shortening", unwound - wound, 0.0844, 0.02);
    assert_apart(&states[4], ply, 0.005);
    verify_share(
        "plectoneme, snap",
        record.limit_points[0] * 2.0 * 9.1,
        clamped_turns(&rubber(0.005), 0.1),
        2e-3,
    );
}
