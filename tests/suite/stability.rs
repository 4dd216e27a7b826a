//! Buckling, modes, and the warning at a critical point.

use cosserat::analysis::{Matrices, Mode, ModeKind, Warning};

use crate::common::*;
use cosserat::analysis::WarningKind;

fn buckling(model: &Model, count: usize) -> Vec<f64> {
    Buckling::new(count)
        .solve(&model.build().unwrap())
        .unwrap()
        .modes
        .iter()
        .map(|mode| mode.load_factor)
        .collect()
}

fn modes(model: &Model, count: usize) -> Vec<Mode> {
    Modes::new(count).solve(&model.build().unwrap()).unwrap().modes
}

fn column(rod: Rod, force: [f64; 3]) -> (Model, RodId) {
    let (mut model, rod, _) = clamped(rod);
    model.load("press", rod.at(1.0), Force::space(force));
    (model, rod)
}

#[test]
#[ignore = "slow"]
fn a_cantilever_buckles_at_the_classical_loads() {
    for (name, rod) in fine(slender()) {
        let loads = buckling(&column(rod.clone(), [-1.0, 0.0, 0.0]).0, 4);
        for (load, odd) in loads.iter().zip([1.0, 1.0, 3.0, 3.0]) {
            verify_share(&format!("Euler column, {name}"), *load, (odd * PI / 2.0).powi(2), 2e-4);
        }
        let (mut model, ..) = clamped(rod);
        model.gravity([-1.0, 0.0, 0.0]);
        verify_share(&format!("own weight, {name}"), buckling(&model, 1)[0], 7.837, 2e-4);
    }
    for (name, rod) in fine(Rod::new(line(1.0), Section::diagonal([1e8, 1e8, 1e8, 4.0, 1e6, 1.0]))) {
        verify_share(
            &format!("sideways, {name}"),
            buckling(&column(rod, [0.0, 0.0, -1.0]).0, 1)[0],
            4.013 * 2.0,
            2e-4,
        );
    }
}

#[test]
fn buckling_respects_held_loads_rigid_strains_and_any_scale() {
    let (mut model, rod) = column(slender().rigid(&[Strain::Stretch, Strain::Shear]), [-1e-9, 0.0, 0.0]);
    model.load("dead", rod.at(1.0), Force::space([-1.0, 0.0, 0.0])).hold();
    let spectrum = Buckling::new(1).solve(&model.build().unwrap()).unwrap();
    verify_share("column with a held load", spectrum.modes[0].load_factor, (PI * PI / 4.0 - 1.0) * 1e9, 1e-5);
    let deflection = |xi: f64| spectrum.modes[0].shape.at(rod.at(xi)).unwrap().xyz().norm();
    verify("its shape at the middle", deflection(0.5) / deflection(1.0), 1.0 - (PI / 4.0).cos(), 1e-5);
}

#[test]
fn a_rod_in_tension_has_no_buckling_load() {
    let spectrum = Buckling::new(2)
        .solve(&column(slender().rigid(&[Strain::Shear]), [1.0, 0.0, 0.0]).0.build().unwrap())
        .unwrap();
    assert!(
        spectrum.modes.is_empty()
            && matches!(spectrum.record.warnings[..], [Warning { kind: WarningKind::FewerModes, .. }])
    );
}

#[test]
fn a_column_on_ball_joints_buckles_though_it_may_spin() {
    let mut model = Model::new();
    let rod = model.rod("rod", slender());
    model.joint("foot", Point::Ground, rod.at(0.0), Joint::spherical());
    model.joint("head", Point::Ground, rod.at(1.0), Joint::holding(&[Direction::Y, Direction::Z]));
    model.load("press", rod.at(1.0), Force::space([-1.0, 0.0, 0.0]));
    verify_share("pinned column", buckling(&model, 1)[0], PI * PI, 1e-5);
}

#[test]
#[ignore = "slow"]
fn a_static_run_warns_beyond_eulers_load_and_follows_an_imperfection() {
    let euler = PI * PI / 4.0;
    for steps in [primary(), primary().steps(1), primary().steps(300)] {
        let solve = |force| steps.solve(&column(slender(), force).0.build().unwrap()).unwrap();
        assert!(solve([-0.99 * euler, 0.0, 0.0]).record.warnings.is_empty());
        for times in [1.01, 3.0, 200.0] {
            let warnings = solve([-times * euler, 0.0, 0.0]).record.warnings;
            let [
                Warning {
                    kind: WarningKind::CriticalPoint, estimate: Some(width), time: Some(before), ..
                },
            ] = warnings[..]
            else {
                panic!("{times}: {warnings:?}")
            };
            let after = before - width;
            assert!(
                after * times <= 1.0001 && before * times >= 0.9999 && before - after < 0.02,
                "{warnings:?}"
            );
        }
        // The elastica with a tip slope of 90°: K(1/√2)² = 3.43759, and a deflection of 0.76276.
        let (model, rod) = column(slender(), [-3.43759, 1e-3, 0.0]);
        let solution = steps.solve(&model.build().unwrap()).unwrap();
        verify("imperfect column, deflection", position(&solution.state, rod.at(1.0)).y, 0.76276, 5e-4);
        assert!(solution.record.warnings.is_empty());
    }
}

#[test]
fn a_cantilever_has_its_classical_frequencies_twice() {
    for (name, rod) in fine(slender()) {
        let modes = modes(&clamped(rod).0, 6);
        for (mode, root) in modes.iter().zip([1.8751, 1.8751, 4.6941, 4.6941, 7.8548, 7.8548]) {
            verify_share(&format!("cantilever, {name}, βL"), (mode.frequency * TAU).sqrt(), root, 2e-4);
        }
        assert!(modes.len() == 6 && modes.iter().all(|mode| mode.kind == ModeKind::Vibration));
    }
}

#[test]
#[ignore = "slow"]
fn a_free_rod_has_six_zero_modes() {
    let curved = Rod::new(
        Curve::helix(1.0, 1.0, 1.5),
        Section::circle(0.02, Material::from_young(1e9, 0.3).density(1e3)),
    );
    for ((name, straight), (_, curved)) in fine(slender()).zip(fine(curved)) {
        let [straight, curved] = [straight, curved].map(|rod| {
            let mut model = Model::new();
            model.rod("rod", rod);
            modes(&model, 8)
        });
        for modes in [&straight, &curved] {
            verify(
                &format!("free rod, {name}, zero modes"),
                modes.iter().filter(|mode| mode.kind == ModeKind::Rigid).count() as f64,
                6.0,
                0.0,
            );
        }
        verify_share(&format!("free rod, {name}, βL"), (straight[6].frequency * TAU).sqrt(), 4.7300, 2e-4);
    }
}

#[test]
#[ignore = "slow"]
fn a_tensioned_string_has_harmonics() {
    for (name, rod) in
        fine(Rod::new(line(2.0), Section::diagonal([1e8, 1e8, 1e8, 1e-3, 1e-4, 1e-4]).mass(0.25, [1e-9; 3])))
    {
        let mut model = Model::new();
        let rod = model.rod("string", rod);
        model.joint(
            "nut",
            Point::Ground,
            rod.at(0.0),
            Joint::holding(&[Direction::X, Direction::Y, Direction::Z, Direction::AboutX]),
        );
        model.joint("bridge", Point::Ground, rod.at(1.0), Joint::holding(&[Direction::Y, Direction::Z]));
        model.load("tension", rod.at(1.0), Force::space([100.0, 0.0, 0.0]));
        for (mode, n) in modes(&model, 6).iter().step_by(2).zip([1.0, 2.0, 3.0]) {
            verify_share(&format!("string, {name}"), mode.frequency, n / 4.0 * f64::sqrt(100.0 / 0.25), 3e-4);
        }
    }
}

#[test]
fn becks_column_flutters_beyond_20_05() {
    let kinds = |force: f64| {
        let (mut model, rod, _) = clamped(slender());
        model.load("jet", rod.at(1.0), Force::section([-force, 0.0, 0.0]));
        let spectrum = Modes::new(4).solve(&model.build().unwrap()).unwrap();
        (spectrum.modes.iter().map(|mode| mode.kind).collect::<Vec<_>>(), warning_kinds(&spectrum.record))
    };
    assert_eq!(kinds(20.0), (vec![ModeKind::Vibration; 4], vec![]));
    assert_eq!(kinds(20.1), (vec![ModeKind::Flutter; 4], vec![WarningKind::Flutter]));
}

#[test]
fn a_buckled_straight_column_diverges() {
    let modes = modes(&column(slender(), [-3.0, 0.0, 0.0]).0, 3);
    assert_eq!(
        modes.iter().map(|mode| mode.kind).collect::<Vec<_>>(),
        [ModeKind::Divergence, ModeKind::Divergence, ModeKind::Vibration]
    );
}

#[test]
fn a_hinged_body_swings_at_the_pendulums_frequency_and_has_no_more_modes() {
    let mut model = Model::new();
    let body = model.body("bob", Body::new(2.0, Matrix3::identity()).at([0.0, 0.0, -3.0]));
    model.joint("hinge", Point::Ground, body, Joint::revolute([0.0, 1.0, 0.0]).at([0.0; 3]));
    model.gravity([0.0, 0.0, -10.0]);
    let modes = modes(&model, 3);
    verify_share("physical pendulum", modes[0].frequency * TAU, f64::sqrt(60.0 / 19.0), 1e-9);
    assert_eq!(modes.len(), 1);
}

#[test]
fn the_exported_matrices_hold_the_mass_and_the_axial_stiffness() {
    let mut model = Model::new();
    model.rod(
        "rod",
        Rod::new(line(2.0), Section::diagonal([6.0; 6]).mass(3.0, [1.0; 3])).degree(1).elements(1),
    );
    let matrices = Matrices::at(&model.build().unwrap().initial_state());
    let axial = |entries: &[(usize, usize, f64)]| {
        entries
            .iter()
            .filter(|entry| entry.0 == 0)
            .map(|entry| (entry.1, (entry.2 * 1e9).round() / 1e9))
            .collect::<Vec<_>>()
    };
    assert_eq!(axial(&matrices.stiffness.entries), [(0, 3.0), (6, -3.0)]);
    assert_eq!(axial(&matrices.mass.entries), [(0, 2.0), (6, 1.0)]);
    let mut text = Vec::new();
    matrices.mass.write_matrix_market(&mut text).unwrap();
    assert!(text.starts_with(b"%%MatrixMarket matrix coordinate real general\n12 12 24\n1 1 "));
}

#[test]
fn a_twisted_rod_buckles_on_time_though_its_tension_is_most_of_its_stress() {
    let section = Section::circle(0.005, Material::from_young(1e7, 0.5));
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), section.clone()));
    let held = [Direction::Y, Direction::Z, Direction::AboutX, Direction::AboutY, Direction::AboutZ];
    model.joint("chuck", Point::Ground, rod.at(1.0), Joint::holding(&held).turn([65.0, 0.0, 0.0]));
    model.load("pull", rod.at(1.0), Force::space([0.1, 0.0, 0.0])).hold();
    let record = solve_primary(&model).record;
    let [Warning { kind: WarningKind::CriticalPoint, time: Some(before), .. }] = record.warnings[..] else {
        panic!("{record:?}")
    };
    // Greenhill's torque for a clamped rod, with the pull: M² = (2.861·π·EI/L)² + 4·EI·F.
    let stiffness = section.stiffness().diagonal();
    let torque = (2.861 * std::f64::consts::PI * stiffness.a).hypot(2.0 * f64::sqrt(0.1 * stiffness.a));
    verify_share("twisted under tension", 65.0 * before, torque / stiffness.w, 0.02);
}
