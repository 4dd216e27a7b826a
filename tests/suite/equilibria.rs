//! Statics finds the equilibrium that nature would: mechanisms, snaps and branches.

use cosserat::analysis::{Branch, Solution, Warning};

use crate::common::*;
use cosserat::analysis::WarningKind;

#[test]
fn a_bar_on_a_joint_falls_from_any_tilt_under_any_gravity() {
    for (degrees, gravity) in [(20.0, 9.81), (0.01, 9.81), (90.0, 1e-3), (20.0, 1e4)] {
        for joint in [Joint::revolute([0.0, 1.0, 0.0]), Joint::spherical()] {
            let (sin, cos) = f64::to_radians(degrees).sin_cos();
            let (mut model, rod) =
                hung(Rod::new(Curve::straight([0.0; 3], [sin, 0.0, cos]), steel(0.01)), &[joint]);
            model.gravity([0.0, 0.0, -gravity]);
            let solution = solve(&model);
            assert_eq!(solution.record.warnings, [], "{degrees}, {gravity}");
            verify_vector(
                "fallen bar",
                position(&solution.state, rod.at(1.0)),
                [0.0, 0.0, -1.0 - 7850.0 * gravity / 420e9],
                1e-7,
            );
        }
    }
}

#[test]
fn a_body_balanced_upright_is_called_unstable_or_toppled() {
    let mut model = Model::new();
    let body = model.body("top", Body::new(1.0, Matrix3::identity()).at([0.0, 0.0, 2.0]));
    model.joint("pivot", Point::Ground, body, Joint::spherical().at([0.0; 3]));
    model.gravity(GRAVITY);
    assert!(matches!(
        solve_primary(&model).record.warnings[..],
        [Warning { kind: WarningKind::Unstable, .. }]
    ));
    let toppled = Statics::new().branch(Branch::Stable).solve(&model.build().unwrap()).unwrap();
    verify_vector("toppled body", position(&toppled.state, body), [0.0, 0.0, -2.0], 1e-9);
}

#[test]
fn a_chain_of_links_falls_straight() {
    let (mut model, mut last) = (Model::new(), Point::Ground);
    let corners = (0..=8).map(f64::from).map(|i| Vector3::new(0.1 * i, 0.05 * i.sin(), 0.02 * i * i));
    let corners: Vec<_> = corners.collect();
    for (i, pair) in corners.windows(2).enumerate() {
        let link = model.rod(&i.to_string(), Rod::new(Curve::straight(pair[0], pair[1]), steel(0.005)));
        model.joint(&i.to_string(), last, link.at(0.0), Joint::spherical());
        last = link.at(1.0);
    }
    model.gravity(GRAVITY);
    let length: f64 = corners.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    verify_vector("chain of links", position(&solve(&model).state, last), [0.0, 0.0, -length], 1e-6);
}

/// A tie that touches nothing else, and carries far more.
fn add_tie(model: &mut Model) {
    let tie = model.rod("tie", Rod::new(Curve::straight([0.0, 1.0, 0.0], [5.0, 1.0, 0.0]), steel(0.01)));
    model.joint("wall", Point::Ground, tie.at(0.0), Joint::rigid());
    model.load("pull", tie.at(1.0), Force::space([1e4, 0.0, 0.0]));
}

#[test]
#[ignore = "slow"]
fn a_limit_point_is_reported_whatever_the_load() {
    let bar = Section::rectangle(0.2, 0.05, Material::from_young(210e9, 0.3));
    let limit = 2.0 * 2.1e9 * 0.02f64.powi(3) / (3.0 * 3f64.sqrt() * 1.0004f64.powf(1.5));
    for (case, times) in [1.5, 7.0, 30.0, 60.0, 100.0, 3000.0].into_iter().enumerate() {
        let mut model = Model::new();
        let [left, right] = [0.0, 2.0].map(|x| {
            let rod = model
                .rod(&x.to_string(), Rod::new(Curve::straight([x, 0.0, 0.0], [1.0, 0.0, 0.02]), bar.clone()));
            model.joint(&x.to_string(), Point::Ground, rod.at(0.0), Joint::revolute([0.0, 1.0, 0.0]));
            rod.at(1.0)
        });
        model.joint("crown", left, right, Joint::spherical());
        model.load("press", left, Force::space([0.0, 0.0, -times * limit]));
        add_tie(&mut model);
        let system = model.build().unwrap();
        let Solution { state, record, .. } =
            [Statics::new(), Statics::new().steps(1)][case % 2].solve(&system).unwrap();
        assert!(
            matches!(record.warnings[..], [Warning { kind: WarningKind::Snap, .. }])
                && position(&state, left).z < -0.02,
            "{record:?}"
        );
        verify_share(
            &format!("two bars at {times} times their limit"),
            record.limit_points[0],
            1.0 / times,
            1e-3,
        );
        verify_share(
            "the same by arc length",
            ArcLength::new().solve(&system).unwrap().record.limit_points[0],
            1.0 / times,
            1e-3,
        );
    }
}

#[test]
fn a_strut_buckles_beside_a_tie() {
    let euler = PI * PI * 210e9 * PI * 16e-12 / 64.0;
    for times in [1.5, 1e4] {
        let mut model = Model::new();
        let strut = model.rod("strut", Rod::new(line(1.0), steel(0.002)));
        model.joint("foot", Point::Ground, strut.at(0.0), Joint::spherical());
        model.joint("head", Point::Ground, strut.at(1.0), Joint::holding(&[Direction::Y, Direction::Z]));
        model.load("press", strut.at(1.0), Force::space([-times * euler, 0.0, 0.0]));
        add_tie(&mut model);
        let warnings = solve_primary(&model).record.warnings;
        let [Warning { kind: WarningKind::CriticalPoint, time: Some(before), .. }] = warnings[..] else {
            panic!("{warnings:?}")
        };
        verify_share("strut beside a tie", before, 1.0 / times, 1e-3);
    }
}

#[test]
fn a_perfect_column_gives_its_elastica_on_the_stable_branch() {
    // With a tip slope of 90°: K(1/√2)² = 3.43759, and a deflection of 0.76276.
    for (axis, weak) in [(Vector3::x(), 1.0), (Vector3::new(1.0, 2.0, -2.0) / 3.0, 1.0), (Vector3::z(), 3.0)]
    {
        let (mut model, rod, _) = clamped(Rod::new(
            Curve::straight([0.0; 3], axis),
            Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, weak]),
        ));
        model.load("press", rod.at(1.0), Force::space(axis * -3.43759));
        let system = model.build().unwrap();
        assert!(matches!(
            primary().solve(&system).unwrap().record.warnings[..],
            [Warning { kind: WarningKind::CriticalPoint, .. }]
        ));
        let Solution { state, record, .. } = Statics::new().branch(Branch::Stable).solve(&system).unwrap();
        let [Warning { kind: WarningKind::Branched, time: Some(time), .. }] = record.warnings[..] else {
            panic!("{record:?}")
        };
        verify_share("perfect column, critical point", time * 3.43759, PI * PI / 4.0, 1e-3);
        verify(
            "perfect column, deflection",
            position(&state, rod.at(1.0)).cross(&axis).norm(),
            0.76276,
            1e-5,
        );
    }
}

#[test]
fn an_imperfection_that_round_off_hides_is_not_passed_over_in_silence() {
    for size in [1e-11, 1e-9, 1e-8] {
        let (mut model, rod, _) = clamped(slender());
        model.load("press", rod.at(1.0), Force::space([-3.43759, 3.0 * size, -4.0 * size]));
        let Solution { state, record, .. } = solve(&model);
        assert!(
            matches!(record.warnings[..], [Warning { kind: WarningKind::Branched, .. }]),
            "{size}: {record:?}"
        );
        verify(
            "all but perfect column, deflection",
            position(&state, rod.at(1.0)).yz().norm(),
            0.76276,
            1e-5,
        );
    }
}

#[test]
fn a_slight_imperfection_picks_the_side() {
    let (mut model, rod, _) = clamped(slender());
    model.load("press", rod.at(1.0), Force::space([-3.43759, 3e-6, -4e-6]));
    let solution = solve(&model);
    assert_eq!(solution.record.warnings, []);
    verify_vector(
        "barely imperfect column",
        position(&solution.state, rod.at(1.0)),
        [0.45695, 0.6 * 0.76276, -0.8 * 0.76276],
        1e-3,
    );
}

#[test]
fn undetermined_reactions_are_refused_in_any_direction() {
    for end in [[1.0, 0.0, 0.0], [0.6, 0.48, 0.64]] {
        let bar = Rod::new(Curve::straight([0.0; 3], end), steel(0.02)).rigid(&[Strain::Stretch]);
        for bar in [bar.clone(), bar.elements(4)] {
            let (mut model, rod, _) = clamped(bar);
            model.joint("end", Point::Ground, rod.at(1.0), Joint::rigid());
            model.load("push", rod.at(0.5), Force::space(end));
            assert_mentions(
                &refusal(Statics::new().solve(&model.build().unwrap())),
                &["rod 'rod'", "undetermined"],
            );
        }
    }
}

#[test]
fn a_history_of_many_rows_is_followed_to_its_end() {
    let (mut model, rod, _) = clamped(slender().elements(1));
    let rows = (0..=30_000).map(|i| (f64::from(i) / 3e4, (f64::from(i) / 1e3).sin()));
    model.load("sway", rod.at(1.0), Moment::space([0.0, 0.0, 1e-3])).history(History::table(rows));
    let solution = solve(&model);
    assert_eq!(solution.record.steps, 30_000);
    verify_share("long history", position(&solution.state, rod.at(1.0)).y, 5e-4 * 30f64.sin(), 1e-6);
}

/// A pinned sine arch of unit span and bending stiffness, whose rise is in radii of gyration.
fn shallow_arch(rise: f64, mesh: impl Fn(Rod) -> Rod, load: f64) -> (Model, Point) {
    let shape = Curve::from_centerline(move |xi| [xi, xi * 0.0, (xi * PI).sin() * (rise * 1e-3)]);
    let mut model = Model::new();
    let rod = model.rod("arch", mesh(Rod::new(shape, Section::diagonal([1e6, 1e8, 1e8, 1e2, 1.0, 1e3]))));
    for xi in [0.0, 1.0] {
        model.joint(&format!("pin {xi}"), Point::Ground, rod.at(xi), Joint::revolute(Vector3::y()));
    }
    model.load("press", rod.at(0.5), Force::space([0.0, 0.0, -load]));
    (model, rod.at(0.5))
}

#[test]
fn an_arch_on_the_stable_branch_snaps_at_its_bifurcation() {
    // The axial force is 4π² there. With h the rise and q = 2P/π⁴ in radii of gyration, the odd sine terms are
    // (h − q)/(1 − 4) and ±q/(n⁴ − 4n²), and the shortening gives h² − Σ n²·a² = 16.
    let (rise, rest): (f64, f64) =
        (8.0, (1..99).map(|k| f64::from(2 * k + 1)).map(|n| (n * (n * n - 4.0)).powi(-2)).sum());
    let (a, b, c) = (1.0 / 9.0 + rest, -rise / 9.0, 16.0 - rise * rise * 8.0 / 9.0);
    let critical = (-b + (b * b - a * c).sqrt()) / a * PI.powi(4) / 2.0 * 1e-3;
    let (model, crown) = shallow_arch(rise, |rod| rod, 1.05 * critical);
    let Solution { state, record, .. } =
        Statics::new().branch(Branch::Stable).solve(&model.build().unwrap()).unwrap();
    verify_share("shallow arch, bifurcation", 1.05 * record.limit_points[0], 1.0, 2e-3);
    assert!(position(&state, crown).z < -rise * 1e-3);
}

#[test]
fn an_arch_by_arc_length_goes_round_by_its_skew_branch_and_comes_back() {
    let (model, crown) = shallow_arch(8.0, |rod| rod, 1.5);
    let system = model.build().unwrap();
    let (snapped, followed) =
        (Statics::new().solve(&system).unwrap(), ArcLength::new().solve(&system).unwrap());
    assert_eq!(warning_kinds(&followed.record), [WarningKind::Branched]);
    assert_eq!(followed.record.bifurcations.len(), 2);
    verify_share(
        "arch, by arc length",
        followed.record.bifurcations[0],
        snapped.record.bifurcations[0],
        1e-4,
    );
    verify_share(
        "arch, its end",
        position(&followed.state, crown).z,
        position(&snapped.state, crown).z,
        1e-4,
    );
}

#[test]
fn a_finely_meshed_link_of_any_stiffness_acts_as_a_rigid_one() {
    for times in [1e7, 1e10, 1e12] {
        let wire = |young: f64| Section::circle(0.002, Material::from_young(young, 0.3));
        let (mut model, rod, _) = clamped(Rod::new(line(0.5), wire(2e11)));
        let link = Rod::new(Curve::straight([0.5, 0.0, 0.0], [1.0, 0.0, 0.0]), wire(2e11 * times));
        let link = model.rod("link", link.elements(100));
        model.joint("weld", rod.at(1.0), link.at(0.0), Joint::rigid());
        model.load("lift", link.at(1.0), Force::space([0.0, 0.0, 1e-3]));
        let Solution { state, record, .. } = solve(&model);
        assert_eq!(record.warnings, []);
        let sag = 7.0 * 1e-3 * 0.125 / (3.0 * wire(2e11).stiffness().m55);
        verify_share("stiff link", position(&state, link.at(1.0)).z, sag, 1e-4);
    }
}

#[test]
fn a_stated_mesh_that_snaps_too_soon_owns_up_to_it() {
    let limit = solve(&shallow_arch(3.0, |rod| rod, 1.0).0).record.limit_points[0];
    let coarse = solve(&shallow_arch(3.0, |rod| rod.elements(8).degree(1), 0.99 * limit).0).record;
    assert_eq!(coarse.limit_points.len(), 1);
    assert!(coarse.error_estimate.unwrap() > 0.3, "{coarse:?}");
}

#[test]
fn an_arc_length_run_lets_a_mechanism_fall_first() {
    // Round-off decides how much of a swing is left after the fall, so this takes many starts.
    for angle in (-17..18).map(|k| f64::from(5 * k).to_radians()).chain([0.8f64.atan2(0.6)]) {
        let start = Vector3::new(angle.cos(), 0.0, angle.sin());
        let (model, rod) =
            hung(Rod::new(Curve::straight([0.0; 3], start), steel(0.01)), &[Joint::revolute(Vector3::y())]);
        let end = ArcLength::new().solve(&model.build().unwrap()).unwrap().state;
        verify_vector("fallen bar", position(&end, rod.at(1.0)), [0.0, 0.0, -1.0], 1e-6);
    }
}
