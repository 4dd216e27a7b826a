//! Eigenvalues that are repeated, clustered, lost in round-off, or beside free motions.

use cosserat::analysis::{ModeKind, Warning};

use crate::common::*;
use cosserat::analysis::WarningKind;

/// EI and the mass per length of a steel wire.
fn wire(diameter: f64) -> (f64, f64) {
    (210e9 * PI * diameter.powi(4) / 64.0, 7850.0 * PI * diameter * diameter / 4.0)
}

#[track_caller]
fn frequencies(model: &Model, count: usize) -> Vec<f64> {
    let spectrum = Modes::new(count).solve(&model.build().unwrap()).unwrap();
    assert_eq!(spectrum.record.warnings, []);
    spectrum.modes.iter().map(|mode| mode.frequency).collect()
}

#[track_caller]
fn factors(model: &Model, count: usize) -> Vec<f64> {
    let spectrum = Buckling::new(count).solve(&model.build().unwrap()).unwrap();
    assert_eq!(spectrum.record.warnings, []);
    spectrum.modes.iter().map(|mode| mode.load_factor).collect()
}

#[track_caller]
fn verify_all(case: &str, ours: &[f64], expected: &[f64], share: f64) {
    assert_eq!(ours.len(), expected.len(), "{case}: {ours:?}");
    ours.iter().zip(expected).for_each(|(&ours, &expected)| verify_share(case, ours, expected, share));
}

#[test]
fn a_beam_of_many_spans_starts_with_the_mode_of_one() {
    let mut model = Model::new();
    let beam = model.rod("beam", Rod::new(line(200.0), steel(0.02)).elements(800));
    let held = [Direction::X, Direction::Y, Direction::Z, Direction::AboutX];
    (0..=200).for_each(|i| {
        _ = model.joint(&i.to_string(), Point::Ground, beam.at(f64::from(i) / 200.0), Joint::holding(&held))
    });
    let ((stiffness, mass), found) = (wire(0.02), frequencies(&model, 4));
    verify_all("200 spans", &found, &[0.5 * PI * (stiffness / mass).sqrt(); 4], 2e-3);
    assert!(found[1] - found[0] < 1e-6 && found[2] - found[1] > 1e-3, "{found:?}");
}

#[test]
fn equal_columns_buckle_as_often_as_they_are_many() {
    let mut model = Model::new();
    for (i, load) in [2.0, 1.0, 1.0, 1.0].into_iter().enumerate() {
        let column = model.rod(
            &i.to_string(),
            Rod::new(Curve::straight([i as f64, 0.0, 0.0], [i as f64, 0.0, 1.0]), steel(0.01)),
        );
        model.joint(&i.to_string(), Point::Ground, column.at(0.0), Joint::rigid());
        model.load(&i.to_string(), column.at(1.0), Force::space([0.0, 0.0, -load]));
    }
    let expected = [0.5, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 4.5, 4.5, 9.0, 9.0]
        .map(|times| times * PI * PI / 4.0 * wire(0.01).0);
    verify_all("equal columns", &factors(&model, 12), &expected, 1e-3);
}

#[test]
fn a_column_of_many_pieces_is_eulers() {
    for pieces in [100, 250] {
        let (mut model, mut last) = (Model::new(), Point::Ground);
        for i in 0..pieces {
            let [from, to] = [i, i + 1].map(|i| [f64::from(i) / f64::from(pieces), 0.0, 0.0]);
            let piece = model.rod(&i.to_string(), Rod::new(Curve::straight(from, to), steel(0.01)));
            model.joint(
                &i.to_string(),
                last,
                piece.at(0.0),
                if i == 0 { Joint::spherical() } else { Joint::rigid() },
            );
            last = piece.at(1.0);
        }
        model.joint("head", Point::Ground, last, Joint::holding(&[Direction::Y, Direction::Z]));
        model.load("press", last, Force::space([-1.0, 0.0, 0.0]));
        verify_all("pieced column", &factors(&model, 1), &[PI * PI * wire(0.01).0], 2e-4);
    }
}

/// A Warren truss of four bays with ball joints, held in its plane.
fn truss() -> (Model, Point) {
    let (mut model, mut nodes) = (Model::new(), [None::<Point>; 9]);
    let place = |i: usize| [0.5 * i as f64, 0.0, (i % 2) as f64];
    for (a, b) in (0..8).map(|i| (i, i + 1)).chain((0..7).map(|i| (i, i + 2))) {
        let bar = model.rod(&format!("{a}-{b}"), Rod::new(Curve::straight(place(a), place(b)), steel(0.03)));
        for (node, end) in [(a, bar.at(0.0)), (b, bar.at(1.0))] {
            match nodes[node] {
                Some(first) => _ = model.joint(&format!("{a}-{b} at {node}"), first, end, Joint::spherical()),
                None => nodes[node] = Some(end),
            }
        }
    }
    for (i, node) in nodes.into_iter().flatten().enumerate() {
        let held = &[Direction::Y, Direction::Z, Direction::X][..[3, 1, 1, 1, 1, 1, 1, 1, 2][i]];
        model.joint(&i.to_string(), Point::Ground, node, Joint::holding(held));
    }
    (model, nodes[4].unwrap())
}

#[test]
fn a_truss_buckles_in_its_top_chord_and_lists_its_spinning_bars_apart() {
    let (mut model, middle) = truss();
    let spectrum = Modes::new(3).solve(&model.build().unwrap()).unwrap();
    let kinds: Vec<_> = spectrum.modes.iter().map(|mode| mode.kind).collect();
    assert_eq!(kinds, [[ModeKind::Rigid; 15].as_slice(), &[ModeKind::Vibration; 3]].concat());
    let (first, second) = (spectrum.state.system().rods().next().unwrap().0, &spectrum.modes[1].shape);
    assert_eq!(
        (
            spectrum.modes[0].shape.at(first.at(0.4)).unwrap().w.round(),
            second.at(first.at(0.4)).unwrap().norm()
        ),
        (1.0, 0.0)
    );
    model.load("press", middle, Force::space([0.0, 0.0, -100.0]));
    verify_all("truss", &factors(&model, 2), &[PI * PI * wire(0.03).0 / 100.0; 2], 2e-3);
}

#[test]
fn a_spin_that_is_listed_apart_leaves_the_torsional_modes_free_at_both_ends() {
    let mut model = Model::new();
    let shaft = model.rod(
        "shaft",
        Rod::new(line(1.0), Section::diagonal([1e8, 1e8, 1e8, 1.0, 1e4, 1e4]).mass(1.0, [0.25, 0.0, 0.0])),
    );
    [0.0, 1.0]
        .into_iter()
        .for_each(|xi| _ = model.joint(&xi.to_string(), Point::Ground, shaft.at(xi), Joint::spherical()));
    verify_all("free shaft", &frequencies(&model, 3), &[0.0, 1.0, 2.0, 3.0], 1e-5);
}

#[test]
fn a_torsion_balance_is_not_lost_in_the_round_off_of_its_bar() {
    for (diameter, gravity) in [(25e-6, 9.81), (25e-6, 0.0), (5e-6, 0.0)] {
        let fibre = Section::circle(diameter, Material::from_young(4e11, 0.28).density(19300.0));
        let (mut model, fibre, _) = clamped(Rod::new(Curve::straight([0.0, 0.0, 0.5], [0.0; 3]), fibre));
        let bar =
            model.rod("bar", Rod::new(Curve::straight([-0.1, 0.0, 0.0], [0.1, 0.0, 0.0]), steel(0.008)));
        model.joint("knot", fibre.at(1.0), bar.at(0.5), Joint::rigid());
        if gravity > 0.0 {
            model.gravity([0.0, 0.0, -gravity]);
        } else {
            model.joint("bearing", Point::Ground, bar.at(0.5), Joint::cylindrical([0.0, 0.0, 1.0]));
        }
        let (torsion, inertia) =
            (4e11 / 2.56 * PI * diameter.powi(4) / 32.0 / 0.5, wire(0.008).1 * 0.2 * (0.04 / 12.0 + 4e-6));
        verify_share("torsion balance", frequencies(&model, 3)[0], (torsion / inertia).sqrt() / TAU, 1e-4);
    }
}

#[test]
fn an_inextensible_beam_that_is_clamped_twice_has_its_modes() {
    for end in [[1.0, 0.0, 0.0], [0.6, 0.8, 0.0]] {
        let (mut model, rod, _) = clamped(
            Rod::new(Curve::straight([0.0; 3], end), steel(0.01)).rigid(&[Strain::Stretch, Strain::Shear]),
        );
        model.joint("end", Point::Ground, rod.at(1.0), Joint::rigid());
        let (stiffness, mass) = wire(0.01);
        let expected = [4.73004, 4.73004, 7.85320, 7.85320, 10.99561, 10.99561]
            .map(|root: f64| root * root * (stiffness / mass).sqrt() / TAU);
        verify_all("inextensible beam", &frequencies(&model, 6), &expected, 5e-4);
    }
}

#[test]
fn a_shaft_buckles_by_the_angle_that_it_is_turned() {
    for degrees in [1.0, 90.0, 360.0] {
        let (mut model, rod, _) = clamped(Rod::new(line(1.0), steel(0.002)));
        model.joint(
            "drive",
            Point::Ground,
            rod.at(1.0),
            Joint::rigid().turn([f64::to_radians(degrees), 0.0, 0.0]),
        );
        verify_all(
            "Greenhill's shaft",
            &factors(&model, 1),
            &[(8.98682 * 1.3f64).to_degrees() / degrees],
            1e-4,
        );
    }
}

#[test]
fn a_torque_of_fixed_direction_makes_a_shaft_flutter_on_any_mesh() {
    let shaft = Rod::new(line(1.0), steel(0.01));
    for shaft in [shaft.clone(), shaft.clone().elements(8), shaft.elements(64)] {
        let (mut model, rod, _) = clamped(shaft);
        model.load("torque", rod.at(1.0), Moment::space([20.0, 0.0, 0.0]));
        let spectrum = Modes::new(2).solve(&model.build().unwrap()).unwrap();
        assert!(
            spectrum.modes.iter().all(|mode| mode.kind == ModeKind::Flutter)
                && warning_kinds(&spectrum.record) == [WarningKind::Flutter]
        );
    }
}

#[test]
fn many_modes_refine_the_mesh() {
    let mut model = Model::new();
    let beam = model.rod(
        "beam",
        Rod::new(line(1.0), Section::diagonal([1e12, 1e12, 1e12, 1.0, 1.0, 1.0]).mass(1.0, [0.0; 3])),
    );
    [0.0, 1.0]
        .into_iter()
        .for_each(|xi| _ = model.joint(&xi.to_string(), Point::Ground, beam.at(xi), Joint::spherical()));
    let expected: Vec<f64> = (0..60).map(|k| 0.5 * PI * f64::from(k / 2 + 1).powi(2)).collect();
    verify(
        "60 modes, largest error",
        largest(frequencies(&model, 60).iter().zip(expected).map(|(ours, exact)| ours / exact - 1.0)),
        0.0,
        1e-3,
    );
}

#[test]
fn a_massless_rod_carries_a_mass() {
    let (mut model, rod, _) =
        clamped(Rod::new(line(1.0), Section::diagonal([4e4, 1e9, 1e9, 1.0, 3.0, 12.0]).mass(0.0, [0.0; 3])));
    assert_mentions(&refusal(Modes::new(1).solve(&model.build().unwrap())), &["rod.rod", "no mass"]);
    model.point_mass("bob", rod.at(1.0), 1.0);
    let spectrum = Modes::new(6).solve(&model.build().unwrap()).unwrap();
    let found: Vec<_> = spectrum.modes.iter().map(|mode| mode.frequency * TAU).collect();
    verify_all("massless cantilever", &found, &[3.0, 6.0, 200.0], 1e-7);
    assert!(
        matches!(spectrum.record.warnings[..], [ref only @ Warning { kind: WarningKind::FewerModes, .. }] if only.message.starts_with("only 3 modes"))
    );
    model.gravity([0.0, 0.0, -1e-3]);
    let end = Dynamics::new(1e-3, 1.0).solve(&model.build().unwrap()).unwrap().state;
    verify_share("the same, let go", position(&end, rod.at(1.0)).z, 1e-3 / 9.0 * (3f64.cos() - 1.0), 1e-4);
}

#[test]
fn a_mechanism_buckles_at_once_unless_the_load_steadies_it() {
    let hinged = |force: f64| {
        let mut model = Model::new();
        let bar = model.rod("bar", slender());
        model.joint("hinge", Point::Ground, bar.at(0.0), Joint::revolute([0.0, 1.0, 0.0]));
        model.load("end", bar.at(1.0), Force::space([force, 0.0, 0.0]));
        Buckling::new(1).solve(&model.build().unwrap())
    };
    assert_mentions(&refusal(hinged(-1.0)), &["rod.bar", "turn about (0, 1, 0)"]);
    assert!(hinged(1.0).unwrap().modes.is_empty());
}

#[test]
fn a_strut_buckles_though_a_string_beside_it_is_pulled_far_harder() {
    let (mut model, strut, _) = clamped(slender());
    model.load("press", strut.at(1.0), Force::space([-1e-3, 0.0, 0.0]));
    let string = model.rod(
        "string",
        Rod::new(
            Curve::straight([0.0, 1.0, 0.0], [1.0, 1.0, 0.0]),
            Section::diagonal([1e6, 1e6, 1e6, 1e-3, 1e-3, 1e-3]),
        ),
    );
    model.joint("peg", Point::Ground, string.at(0.0), Joint::rigid());
    model.load("pull", string.at(1.0), Force::space([10.0, 0.0, 0.0]));
    verify_all(
        "strut beside a string",
        &factors(&model, 3),
        &[1.0, 1.0, 9.0].map(|times| times * 250.0 * PI * PI),
        1e-5,
    );
}

#[test]
fn a_hundred_modes_of_a_pinned_bar_leave_none_out() {
    let mut model = Model::new();
    let section = Section::diagonal([1e14, 1e14, 1e14, 1e6, 1.0, 1.0]).mass(1.0, [1e-14; 3]);
    let rod = model.rod("rod", Rod::new(line(1.0), section).rigid(&[Strain::Stretch, Strain::Shear]));
    model.joint(
        "foot",
        Point::Ground,
        rod.at(0.0),
        Joint::holding(&[Direction::X, Direction::Y, Direction::Z, Direction::AboutX]),
    );
    model.joint("head", Point::Ground, rod.at(1.0), Joint::holding(&[Direction::Y, Direction::Z]));
    let modes = Modes::new(100).solve(&model.build().unwrap()).unwrap().modes;
    assert_eq!(modes.len(), 100);
    for (index, mode) in modes.iter().enumerate() {
        let waves = (index / 2 + 1) as f64;
        assert!((mode.frequency / (waves * waves * PI / 2.0) - 1.0).abs() < 1e-3, "mode {index}");
    }
}
