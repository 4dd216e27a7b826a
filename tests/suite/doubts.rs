//! Results that would mislead if they came without a word, and models near the edge of what solves.

use cosserat::analysis::{ModeKind, Warning};

use crate::common::*;
use cosserat::analysis::WarningKind;

fn warnings(model: &Model, analysis: &dyn Analysis) -> Vec<Warning> {
    analysis.solve(&model.build().unwrap()).unwrap().record.warnings
}

#[test]
fn a_loaded_body_beside_the_tip_has_the_same_modes_whichever_way_it_is_joined() {
    let [first, second] = [false, true].map(|is_swapped| {
        let (mut model, rod, _) = clamped(Rod::new(line(1.0), steel(0.01)));
        let body = model.body("body", Body::new(1.0, Matrix3::identity() * 1e-3).at([1.0, 0.1, 0.0]));
        let points = if is_swapped { [body.into(), rod.at(1.0)] } else { [rod.at(1.0), body.into()] };
        model.joint("weld", points[0], points[1], Joint::rigid());
        model.load("push", body, Force::space([0.0, 0.0, -1.0]));
        let spectrum = Modes::new(3).solve(&model.build().unwrap()).unwrap();
        assert_eq!(spectrum.record.warnings, []);
        spectrum.modes.iter().map(|mode| mode.frequency).collect::<Vec<_>>()
    });
    approx::assert_relative_eq!(first[..], second[..], max_relative = 1e-7);
    // Rayleigh's estimate: the tip's stiffness 3EI/L³ on the body and 33/140 of the rod.
    verify_share(
        "body beside the tip",
        first[0],
        f64::sqrt(309.25 / (1.0 + 0.6165 * 33.0 / 140.0)) / TAU,
        0.05,
    );
}

#[test]
fn a_level_bar_on_a_joint_swings_down_and_then_has_the_pendulums_frequency() {
    for (joint, elements) in [(Joint::revolute([0.0, 1.0, 0.0]), 1000), (Joint::spherical(), 16)] {
        let mut model = Model::new();
        let bar = model.rod("bar", Rod::new(line(0.1), steel(0.01)).elements(elements));
        model.joint("pivot", Point::Ground, bar.at(0.0), joint);
        model.gravity([0.0, 0.0, -9.81]);
        let spectrum = Modes::new(2).solve(&model.build().unwrap()).unwrap();
        verify_vector("hanging bar, tip", position(&spectrum.state, bar.at(1.0)), [0.0, 0.0, -0.1], 1e-7);
        let swing = spectrum.modes.iter().find(|mode| mode.frequency > 0.5).unwrap().frequency;
        verify_share(
            "hanging bar, frequency",
            swing,
            f64::sqrt(9.81 * 0.05 / (0.01 / 3.0 + 1e-4 / 16.0)) / TAU,
            0.01,
        );
    }
}

#[test]
fn a_long_thin_wire_on_a_ball_joint_ends_up_hanging() {
    let mut model = Model::new();
    let wire = model.rod("wire", Rod::new(Curve::straight([0.0; 3], [6.0, 0.0, -8.0]), steel(0.001)));
    model.joint("hook", Point::Ground, wire.at(0.0), Joint::spherical());
    model.gravity([0.0, 0.0, -9.81]);
    // It stretches by ρ·g·L² / 2E.
    verify_vector(
        "hanging wire, tip",
        position(&equilibrium(&model), wire.at(1.0)),
        [0.0, 0.0, -10.0 - 7850.0 * 9.81 * 50.0 / 210e9],
        1e-8,
    );
}

#[test]
fn a_bend_that_the_mesh_cannot_follow_and_an_absurd_strain_draw_warnings() {
    let (mut wire, ..) = clamped(Rod::new(line(30.0), steel(0.001)).elements(16));
    wire.gravity([0.0, 0.0, -9.81]);
    assert!(matches!(
        warnings(&wire, &Statics::new())[..],
        [ref first @ Warning { kind: WarningKind::CoarseMesh, .. }, .., Warning { kind: WarningKind::Inaccurate, .. }] if first.message.contains("in element 1 ")
    ));
    assert_eq!(
        warnings(&wire.map_rods(|_, rod| rod.elements(60).spacing(|s| s.powi(3))), &Statics::new()),
        []
    );
    let (mut putty, rod, _) = clamped(Rod::new(line(1.0), Section::diagonal([1.0; 6])));
    putty.load("pull", rod.at(1.0), Force::space([5.0, 0.0, 0.0]));
    assert!(matches!(
        warnings(&putty, &Statics::new())[..],
        [Warning { kind: WarningKind::LargeStrain, .. }]
    ));
}

#[test]
fn a_cord_that_blows_up_is_no_result() {
    let mut model = Model::new();
    let cord = model.rod(
        "cord",
        Rod::new(line(1.0), Section::circle(0.005, Material::from_young(1e6, 0.45).density(1100.0)))
            .elements(16),
    );
    model.joint("hook", Point::Ground, cord.at(0.0), Joint::spherical());
    model.gravity([0.0, 0.0, -9.81]);
    let mut run = Dynamics::new(1e-3, 3.0)
        .integrator(GeneralizedAlpha::default())
        .start(&model.build().unwrap())
        .unwrap();
    let error = loop {
        match run.advance() {
            Ok(state) => assert!(position(state.expect("it ran to its end"), cord.at(1.0)).norm() < 1.5),
            Err(error) => break error,
        }
    };
    assert!(matches!(error, Error::Unsolved { cause: Failure::EnergyMade { .. }, .. }), "{error}");
    assert!(matches!(run.record().warnings[0], Warning { kind: WarningKind::CoarseMesh, .. }));
}

#[test]
fn statics_does_not_leap_over_a_limit_point_in_silence() {
    let mut model = Model::new();
    let arch = Curve::from_centerline(|xi: Dual64| [xi, xi * 0.0, xi * (-xi + 1.0) * 0.08]);
    let arch = model.rod(
        "arch",
        Rod::new(arch, Section::rectangle(0.05, 0.002, Material::from_young(210e9, 0.3))).elements(20),
    );
    [0.0, 1.0]
        .into_iter()
        .for_each(|xi| _ = model.joint("pin", Point::Ground, arch.at(xi), Joint::revolute([0.0, 1.0, 0.0])));
    model.load("press", arch.at(0.45), Force::space([0.0, 0.0, -90.0]));
    let system = model.build().unwrap();
    let limit = ArcLength::new().solve(&system).unwrap().record.limit_points[0];
    let stop = match Statics::new().solve(&system).map(|solution| solution.record.warnings) {
        Err(Error::Unsolved { time, .. }) => time,
        Ok(warnings) => match warnings[..] {
            [
                Warning { kind: WarningKind::Snap, time: Some(time), .. }
                | Warning { kind: WarningKind::CriticalPoint, time: Some(time), .. },
                ..,
            ] => time,
            _ => panic!("{warnings:?}"),
        },
        Err(error) => panic!("{error}"),
    };
    verify_share("arch, where statics stops", stop, limit, 0.01);
}

#[test]
fn a_short_peak_in_a_history_is_not_stepped_over() {
    let peak = |rows: [(f64, f64); 3], force: [f64; 3]| {
        let (mut model, rod, _) = clamped(slender());
        model.load("peak", rod.at(1.0), Force::space(force)).history(History::table(rows));
        model
    };
    let column = peak([(0.4, 0.0), (0.5, 1.0), (0.6, 0.0)], [-10.0, 0.0, 0.0]);
    assert!(matches!(warnings(&column, &primary())[..], [Warning { kind: WarningKind::CriticalPoint, .. }]));
    assert_mentions(&refusal(Buckling::new(1).solve(&column.build().unwrap())), &["history"]);

    let mut model = Model::new();
    let ball = model.body("ball", Body::new(1.0, Matrix3::identity()));
    model.load("tap", ball, Force::space([1e3, 0.0, 0.0])).history(History::table([
        (0.0, 0.0),
        (3e-4, 1.0),
        (6e-4, 0.0),
    ]));
    for (_, scheme) in Registry::new().schemes() {
        let end =
            Dynamics::new(0.01, 0.5).scheme(scheme.clone()).solve(&model.build().unwrap()).unwrap().state;
        verify_share("impulse of a tap", end.momenta().linear.x, 0.3, 1e-3);
    }
}

#[test]
fn an_unloaded_spring_never_flutters() {
    let spring = Rod::new(Curve::helix(0.02, 0.01, 10.0), steel(0.002));
    for elements in [40, 60, 120] {
        let modes = Modes::new(6)
            .solve(&clamped(spring.clone().elements(elements)).0.build().unwrap())
            .unwrap()
            .modes;
        assert!(modes.iter().all(|mode| mode.kind == ModeKind::Vibration));
    }
}

#[test]
fn what_cannot_work_is_refused_for_the_true_reason() {
    let (mut model, rod, _) = clamped(slender().rigid(&[Strain::Stretch]));
    let mut jerked = model.clone();
    jerked.joint(
        "drive",
        Point::Ground,
        rod.at(1.0),
        Joint::rigid().turn_with([2.0, 0.0, 0.0], History::table([(1.0, 0.0), (1.0, 1.0)])),
    );
    assert_mentions(&refusal(jerked.build()), &["joint.drive.history", "jump"]);
    model.joint("grip", Point::Ground, rod.at(1.0), Joint::rigid().shift([0.1, 0.0, 0.0]));
    assert_mentions(&refusal(Statics::new().solve(&model.build().unwrap())), &["rod 'rod'", "rigid"]);

    let mut adrift = Model::new();
    let rod = adrift.rod("rod", slender());
    adrift.line_load("water", rod, Drag::directional([1.0, 2.0, 2.0]));
    assert_mentions(&refusal(Statics::new().solve(&adrift.build().unwrap())), &["no support"]);
}
