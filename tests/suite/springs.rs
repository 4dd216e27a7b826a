//! Springs and dampers, against closed forms.

use cosserat::model::SpringId;

use crate::common::*;

/// A free body of mass 2 and inertia 0.5, at the origin.
fn block() -> (Model, BodyId) {
    let mut model = Model::new();
    let block = model.body("block", Body::new(2.0, Matrix3::identity() * 0.5));
    (model, block)
}

/// The block on a hinge about z with a torsion spring, spinning at `rate`.
fn hinged(spring: Spring, rate: f64) -> (Model, BodyId, SpringId) {
    let mut model = Model::new();
    let block =
        model.body("block", Body::new(2.0, Matrix3::identity() * 0.5).velocity([0.0; 3], [0.0, 0.0, rate]));
    model.joint("hinge", Point::Ground, block, Joint::revolute([0.0, 0.0, 1.0]));
    let spring = model.spring("coil", Point::Ground, block, spring.axis([0.0, 0.0, 1.0]));
    (model, block, spring)
}

fn precisely(step: f64, end: f64) -> Dynamics {
    Dynamics::new(step, end).integrator(RadauIIA).accuracy(1e-10)
}

#[test]
fn a_spring_under_a_tip_shares_the_load_and_stores_its_energy() {
    let upright = Spring::linear(9.0).first_at([1.0, 0.0, -0.5]);
    for (name, spring) in [
        ("on a line", upright),
        ("on an axis", Spring::linear(9.0).axis([0.0, 0.0, 2.0])),
        ("of no length", Spring::linear(9.0)),
    ] {
        let (mut model, rod, _) = clamped(slender());
        let prop = model.spring("prop", Point::Ground, rod.at(1.0), spring);
        model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, 12e-5]));
        let state = equilibrium(&model);
        // F / (3EI/L³ + k)
        verify_share(&format!("tip on a spring {name}"), position(&state, rod.at(1.0)).z, 1e-5, 1e-6);
        verify_share(&format!("spring {name}, force"), state.spring(prop).unwrap().force.z, -9e-5, 1e-6);
        verify_share(&format!("spring {name}, tension"), state.spring(prop).unwrap().tension, 9e-5, 1e-6);
        verify_share(&format!("spring {name}, energy"), state.energies().strain, 0.5 * 12e-5 * 1e-5, 1e-6);
    }
}

#[test]
fn a_spring_may_join_points_inside_one_element() {
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), Section::diagonal([1.0; 6])).elements(1).degree(1));
    model.spring("brace", rod.at(0.25), rod.at(0.75), Spring::linear(4.0));
    model.load("pull", rod.at(1.0), Force::space([0.1, 0.0, 0.0]));
    // The element stretches evenly, so the spring sees half of it: F / (EA/L + k/4).
    verify_share("braced element", position(&equilibrium(&model), rod.at(1.0)).x, 1.05, 1e-9);
}

#[test]
fn a_body_hangs_from_a_spring_alone_and_swings_on_it() {
    let (mut model, block) = block();
    let hanger = model.spring(
        "hanger",
        Point::Ground,
        block,
        Spring::linear(200.0).first_at([0.0, 0.0, 1.0]).length(0.8),
    );
    model.gravity([0.0, 0.0, -10.0]);
    let spectrum = Modes::new(6).solve(&model.build().unwrap()).unwrap();
    verify("hanging body", position(&spectrum.state, block).z, 0.1, 1e-9);
    verify("hanging body, extension", spectrum.state.spring(hanger).unwrap().extension, 0.1, 1e-9);
    // Three free spins, then g/l twice, then k/m.
    for (mode, square) in spectrum.modes[3..].iter().zip([10.0 / 0.9, 10.0 / 0.9, 100.0]) {
        verify_share("hanging body, ω²", (TAU * mode.frequency).powi(2), square, 1e-7);
    }
    assert_eq!(spectrum.modes.len(), 6);
}

#[test]
fn springs_off_the_centre_hold_a_body_against_turning() {
    let (mut model, block) = block();
    for (i, arm) in [Vector3::x(), Vector3::y(), -Vector3::x(), -Vector3::y()].into_iter().enumerate() {
        model.spring(&format!("foot{i}"), block, Point::Ground, Spring::linear(50.0).first_at(arm * 0.3));
    }
    let modes = Modes::new(6).solve(&model.build().unwrap()).unwrap().modes;
    // 2·k·a²/J twice, 4·k·a²/J, and 4·k/m three times.
    for (i, square) in [18.0, 18.0, 36.0, 100.0, 100.0, 100.0].into_iter().enumerate() {
        verify_share("body on four mounts, ω²", (TAU * modes[i].frequency).powi(2), square, 1e-8);
    }
}

#[test]
fn a_damper_is_no_support() {
    let mut model = Model::new();
    let block = model.body("block", Body::new(2.0, Matrix3::identity()).velocity([0.0, 1.0, 0.0], [0.0; 3]));
    model.spring("dashpot", Point::Ground, block, Spring::linear(0.0).damping(1.0).first_at([1.0, 1.0, 0.0]));
    assert_mentions(&refusal(Statics::new().solve(&model.build().unwrap())), &["body.block", "no support"]);
}

#[test]
fn damped_vibrations_decay_as_they_should() {
    // ω = 5 and ζ = 0.6, so x = v₀/4 · exp(−3t) · sin 4t.
    let exact = 0.25 * (-1.5f64).exp() * 2f64.sin();
    let spring = Spring::linear(50.0).damping(12.0);
    for spring in [spring, spring.axis([1.0, 0.0, 0.0]), spring.first_at([-1.0, 0.0, 0.0])] {
        let mut model = Model::new();
        let block =
            model.body("block", Body::new(2.0, Matrix3::identity()).velocity([1.0, 0.0, 0.0], [0.0; 3]));
        model.spring("mount", Point::Ground, block, spring);
        let end = precisely(0.1, 0.5).solve(&model.build().unwrap()).unwrap().state;
        verify_share("damped spring", position(&end, block).x, exact, 1e-7);
    }
    let (model, _, coil) = hinged(Spring::torsion(12.5).damping(3.0), 1.0);
    let end = precisely(0.1, 0.5).solve(&model.build().unwrap()).unwrap().state;
    verify_share("damped torsion spring", end.spring(coil).unwrap().extension, exact, 1e-7);
}

#[test]
fn every_spring_keeps_the_energy_and_momenta_of_two_tumbling_bodies() {
    let (linear, torsion) =
        (Spring::linear(7.0).first_at([0.1, 0.2, 0.0]).second_at([0.9, 0.0, 0.3]), Spring::torsion(3.0));
    let axis = [1.0, 2.0, -1.0];
    for spring in [linear, linear.length(0.0), linear.axis(axis), torsion, torsion.axis(axis).angle(0.4)] {
        let mut model = Model::new();
        let inertia = Matrix3::from_diagonal(&Vector3::new(0.4, 0.5, 0.7));
        let a = model.body("a", Body::new(2.0, inertia).velocity([0.0, 0.5, 0.0], [0.9, -0.4, 0.6]));
        let b = Body::new(1.0, inertia).at([1.0, 0.0, 0.0]).rotation(so3::exp(&Vector3::new(0.3, 1.0, 2.0)));
        let b = model.body("b", b.velocity([0.3, 0.0, 0.2], [-0.5, 0.3, 0.1]));
        model.spring("tie", a, b, spring);
        let states = track(&model, &precisely(0.5, 1.0), |state| (state.energies(), state.momenta()));
        let ((start, before), (end, after)) = (states[0], states[2]);
        assert!((end.strain - start.strain).abs() > 1e-3, "the spring does nothing: {spring:?}");
        verify_share("tumbling pair, energy", end.total(), start.total(), 1e-7);
        verify_vector("tumbling pair, angular momentum", after.angular, before.angular, 1e-7);
    }
}

#[test]
fn a_hinge_winds_its_spring_through_more_than_half_a_turn() {
    let (mut model, block, coil) = hinged(Spring::torsion(2.0).range(-0.1, 5.9).angle(-2.0 * TAU), 0.0);
    // The spring is wound up by two turns, which a held moment balances.
    model
        .load("catch", block, Moment::space([0.0, 0.0, 4.0 * TAU]))
        .history(History::table([(0.0, 1.0), (1.0, 1.0 + 10.0 / (4.0 * TAU))]));
    let state = equilibrium(&model);
    verify("wound hinge, angle", state.spring(coil).unwrap().extension, 2.0 * TAU + 5.0, 1e-9);
    verify("wound hinge, pose", state.pose(block).unwrap().rotation.m21, 5f64.sin(), 1e-9);
}

#[test]
fn a_torsion_spring_that_leaves_its_range_stops_the_run() {
    let (mut model, block, _) = hinged(Spring::torsion(2.0), 0.0);
    model.load("wind", block, Moment::space([0.0, 0.0, 10.0]));
    assert_mentions(&refusal(Statics::new().solve(&model.build().unwrap())), &["'coil'", "range"]);
    // These steps of about 0.7 rad pass over the 10° between the ends of the range.
    let (model, ..) = hinged(Spring::torsion(1e-3), 7.0);
    assert_mentions(&refusal(Dynamics::new(0.1, 0.6).solve(&model.build().unwrap())), &["'coil'", "range"]);
}

#[test]
fn springs_set_the_buckling_load_of_a_rigid_strut() {
    let critical = |springs: &[Spring]| {
        let mut model = Model::new();
        let strut = model.body("strut", Body::new(1.0, Matrix3::identity()).at([0.0, 0.0, 2.0]));
        let foot =
            Joint::holding(&[Direction::X, Direction::Y, Direction::Z, Direction::AboutX, Direction::AboutZ]);
        model.joint("foot", Point::Ground, strut, foot.at([0.0; 3]));
        springs.iter().for_each(|&spring| _ = model.spring("brace", Point::Ground, strut, spring));
        model.load("push", strut, Force::space([0.0, 0.0, -1.0]));
        Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor
    };
    verify_share(
        "strut on a side spring, k·L",
        critical(&[Spring::linear(3.0).first_at([1.0, 0.0, 2.0])]),
        6.0,
        1e-8,
    );
    verify_share("strut on a torsion spring, k/L", critical(&[Spring::torsion(3.0)]), 1.5, 1e-8);
}

#[test]
fn a_spring_that_carries_the_load_buckles_under_it() {
    let (mut model, block) = block();
    let plane = [Direction::Y, Direction::AboutX, Direction::AboutY, Direction::AboutZ];
    model.joint("plane", Point::Ground, block, Joint::holding(&plane));
    model.spring("leg", Point::Ground, block, Spring::linear(1e3).first_at([0.0, 0.0, -2.0]));
    model.spring("side", Point::Ground, block, Spring::linear(3.0).axis([1.0, 0.0, 0.0]));
    model.load("push", block, Force::space([0.0, 0.0, -1.0]));
    let found = Buckling::new(1).solve(&model.build().unwrap()).unwrap();
    verify_share("block on a sprung leg, k·L", found.modes[0].load_factor, 6.0, 1e-8);
}

#[test]
fn senseless_springs_are_refused_by_their_key() {
    let (linear, torsion) = (Spring::linear(1.0), Spring::torsion(1.0));
    let cases = [
        (Spring::linear(-1.0), "stiffness"),
        (linear.damping(f64::NAN), "damping"),
        (linear.axis([0.0; 3]), "axis"),
        (linear.length(1.0), "length"),
        (linear.first_at([f64::INFINITY; 3]), "from"),
        (torsion.second_at([1.0; 3]), "to"),
        (torsion.angle(1.0), "degrees"),
        (torsion.axis([1.0; 3]).range(-1.0, 6.0), "range"),
    ];
    for (spring, key) in cases {
        let (mut model, block) = block();
        model.spring("bad", Point::Ground, block, spring);
        assert_mentions(&refusal(model.build()), &[&format!("spring.bad.{key}: ")]);
    }
}
