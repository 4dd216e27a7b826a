//! Tendons by tension and by pull, slack, taut and with friction.

use super::*;

#[test]
fn a_straight_tendon_bends_an_arc_whatever_drives_it() {
    let straight = || Tendon::new([0.008, 0.0]);
    let elastic = straight().stiffness(500.0).pull(0.02266366 + 10.0 / 500.0);
    for (name, tendon) in
        [("tension", straight().tension(10.0)), ("pull", straight().pull(0.02266366)), ("elastic", elastic)]
    {
        let (mut model, rod) = clamped(ARM, |rod| rod);
        let tendon = model.tendon("a", rod, tendon);
        let run = finished(&model);
        verify_vector(&format!("T1 by {name}"), tip(&run, rod), [0.08489834, 0.13779005, 0.0], 2e-7);
        verify_share(
            &format!("T1 by {name}, tension"),
            run.state().tendon(tendon).unwrap().tension,
            10.0,
            1e-5,
        );
        let station = run.state().station(rod, 0.3).unwrap();
        verify_share("T1, the rod's own moment", station.contact_moment.z, 0.08, 1e-5);
    }
}

fn wound_wire(drive: fn(Tendon, f64) -> Tendon, levels: [f64; 2]) -> (Model, RodId, [TendonId; 2]) {
    let (mut model, rod) = clamped(WIRE, |rod| rod);
    model.gravity(GRAVITY);
    model.load("tip", rod.at(1.0), Force::space([0.0, 0.05, -0.1]));
    let helix =
        [Varying::along(|xi| (xi * TAU).cos() * 0.008), Varying::along(|xi| (xi * TAU).sin() * 0.008)];
    let first = model.tendon("a", rod, drive(Tendon::new(helix), levels[0]));
    let second = model.tendon("b", rod, drive(Tendon::new([0.0, 0.008]).between(0.0, 0.5), levels[1]));
    (model, rod, [first, second])
}

#[test]
fn a_helical_tendon_and_one_with_an_anchor_halfway() {
    let (model, rod, tendons) = wound_wire(Tendon::tension, [5.0, 4.0]);
    let mut run = finished(&model);
    verify_vector("T2", tip(&run, rod), [0.23633230, 0.02930884, 0.06247817], 2.5e-7);
    for (tendon, pull) in tendons.into_iter().zip([0.00945421, 0.00392622]) {
        verify("T2, pull", run.state().tendon(tendon).unwrap().pull, pull, 2.5e-7);
    }
    let column = run.jacobian(rod.at(1.0)).unwrap().column(0).xyz();
    verify_vector("T2, Jacobian", column, [-0.00359933, -0.00027308, 0.00839659], 9e-8);

    // Reciprocity: the tip's motion per tension is the pull per tip force.
    let pull = |force: f64| {
        let mut run = run.clone();
        run.set_load("tip", Force::space([0.0, 0.05, -0.1 + force])).unwrap();
        run.advance().unwrap().unwrap().tendon(tendons[0]).unwrap().pull
    };
    verify_share("T2, reciprocity", (pull(1e-4) - pull(-1e-4)) / 2e-4, column.z, 1e-5);

    let (model, rod, tendons) = wound_wire(Tendon::pull, [0.008, 0.002]);
    let run = finished(&model);
    verify_vector("T2 by pulls", tip(&run, rod), [0.24508933, 0.02784308, 0.01943730], 2.5e-7);
    for (tendon, tension) in tendons.into_iter().zip([4.828296, 1.823252]) {
        verify_share("T2 by pulls, tension", run.state().tendon(tendon).unwrap().tension, tension, 1e-5);
    }
}

#[test]
fn a_tendon_goes_slack_rather_than_push() {
    let (mut model, rod) = clamped(ARM, |rod| rod);
    let slack = model.tendon("slack", rod, Tendon::new([0.008, 0.0]).pull(0.001));
    model.tendon("taut", rod, Tendon::new([0.008, 0.0]).tension(10.0));
    model.tendon("reversed", rod, Tendon::new([0.0, 0.008]).tension(3.0).history(History::function(|t| -t)));
    let run = finished(&model);
    verify_vector("slack tendons", tip(&run, rod), [0.08489834, 0.13779005, 0.0], 2e-7);
    assert_eq!(run.state().tendon(slack).unwrap().tension, 0.0);
}

#[test]
fn friction_follows_the_capstan_law() {
    // With θ′ = T·d/EI and T = T₀·exp(−μθ): exp(μθ) = 1 + μ·T₀·d·s/EI.
    let (mut model, rod) = clamped(WIRE, |rod| rod.rigid(&[Strain::Shear]));
    let tendon = model.tendon("a", rod, Tendon::new([0.008, 0.0]).tension(12.0).friction(0.4));
    let (run, growth) = (finished(&model), 1.0 + 0.4 * 12.0 * 0.008 * 0.25 / stiffnesses(WIRE)[1]);
    let turn = so3::log(&run.state().pose(rod.at(1.0)).unwrap().rotation).z;
    verify_share("capstan tendon, turn", turn, growth.ln() / 0.4, 1e-6);
    verify_share(
        "capstan tendon, at its anchor",
        run.state().tendon(tendon).unwrap().end_tension,
        12.0 / growth,
        1e-6,
    );
}

/// With c = μ·d/EI, drawing to T₀ leaves T₀/(1 + c·T₀·s). Easing to T₁ then lowers that to T₁/(1 − c·T₁·s), as far as that is less.
#[test]
fn an_eased_tendon_keeps_its_tension_where_it_sticks() {
    let (c, [full, eased]) = (0.4 * 0.008 / stiffnesses(WIRE)[1], [12.0, 9.0]);
    let meeting = (1.0 / eased - 1.0 / full) / (2.0 * c);
    assert!(meeting < 0.25);
    let angle =
        ((1.0 + c * full * 0.25) / (1.0 + c * full * meeting) / (1.0 - c * eased * meeting)).ln() / 0.4;
    for elements in [None, Some(300)] {
        let (mut model, rod) = clamped(WIRE, |rod| elements.into_iter().fold(rod, Rod::elements));
        let tendon = model.tendon("a", rod, Tendon::new([0.008, 0.0]).tension(full).friction(0.4));
        let mut run = Statics::new().start(&model.build().unwrap()).unwrap();
        while run.advance().unwrap().is_some() {}
        run.set_tendon(tendon, eased).unwrap();
        run.advance().unwrap();
        let (state, kept) = (run.state(), full / (1.0 + c * full * 0.25));
        verify_share(
            "eased tendon, turn",
            so3::log(&state.pose(rod.at(1.0)).unwrap().rotation).z,
            angle,
            1e-3,
        );
        verify_share("eased tendon, at its anchor", state.tendon(tendon).unwrap().end_tension, kept, 2e-3);
        assert_eq!(run.record().warnings, []);

        // A motor that lets out as much leaves the same tensions.
        let pull = state.tendon(tendon).unwrap().pull;
        let (mut model, rod) = clamped(WIRE, |rod| elements.into_iter().fold(rod, Rod::elements));
        let tendon = model.tendon("a", rod, Tendon::new([0.008, 0.0]).tension(full).friction(0.4));
        let drawn = solve(&model).state.tendon(tendon).unwrap().pull;
        let (mut model, rod) = clamped(WIRE, |rod| elements.into_iter().fold(rod, Rod::elements));
        let history = History::table([(0.0, 0.0), (0.5, drawn), (1.0, pull)]);
        let tendon =
            model.tendon("a", rod, Tendon::new([0.008, 0.0]).pull(1.0).friction(0.4).history(history));
        let found = solve(&model).state.tendon(tendon).unwrap();
        verify_share("paid out, tension", found.tension, eased, 5e-3);
        verify_share("paid out, at its anchor", found.end_tension, kept, 2e-3);
    }
}

/// Its memory and its time grow no faster than the mesh.
#[test]
#[ignore = "slow"]
fn friction_takes_a_fine_mesh() {
    let (mut model, rod) = clamped(WIRE, |rod| rod.elements(2500));
    let tendon = model.tendon("a", rod, Tendon::new([0.008, 0.0]).tension(12.0).friction(0.4));
    let expected = 12.0 / (1.0 + 0.4 * 12.0 * 0.008 * 0.25 / stiffnesses(WIRE)[1]);
    verify_share("fine tendon", solve(&model).state.tendon(tendon).unwrap().end_tension, expected, 1e-4);
}

#[test]
fn at_no_pull_the_jacobian_is_that_of_drawing_in() {
    let ([axial, bending], (mut model, rod)) = (stiffnesses(ARM), clamped(ARM, |rod| rod));
    model.tendon("a", rod, Tendon::new([0.008, 0.0]).pull(0.0));
    let expected = ARM[0] / 2.0 * (0.008 / bending) / (0.008 * 0.008 / bending + 1.0 / axial);
    let mut run = finished(&model);
    verify_share("no pull", run.jacobian(rod.at(1.0)).unwrap()[(1, 0)], expected, 1e-5);
    assert_eq!(run.record().warnings, []);
}

#[test]
fn a_tendon_stops_a_heavy_mass_dead_in_the_shortest_steps() {
    let section = Section::diagonal([80.0, 1e4, 1e4, 10.0, 10.0, 10.0]).mass(1e-4, [0.0; 3]);
    let mut model = Model::new();
    let rod = model.rod("band", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), section));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    model.point_mass("weight", rod.at(1.0), 0.8);
    model.load("pull", rod.at(1.0), Force::space([180.0, 0.0, 0.0]));
    let stay = model.tendon("stay", rod, Tendon::new([0.0; 2]).pull(-0.015));
    let end = Dynamics::new(2e-5, 0.014).solve(&model.build().unwrap()).unwrap().state;
    verify("stopped dead", end.pose(rod.at(1.0)).unwrap().position.x, 1.015, 1e-5);
    verify_share("its tension", end.tendon(stay).unwrap().tension, 180.0 - 80.0 * 0.015, 1e-2);
}

#[test]
fn a_tendon_on_the_axis_neither_buckles_a_rod_nor_softens_it() {
    let ([_, bending], (mut model, rod)) = (stiffnesses(WIRE), clamped(WIRE, |rod| rod));
    let euler = PI * PI * bending / 4.0 / 0.25f64.powi(2);
    model.tendon("a", rod, Tendon::new([0.0; 2]).tension(20.0 * euler).held());
    let frequency = Modes::new(1).solve(&model.build().unwrap()).unwrap().modes[0].frequency;
    let expected =
        1.8751040687f64.powi(2) / TAU * (bending / (8000.0 * PI * 0.25e-6 * 0.25f64.powi(4))).sqrt();
    verify_share("frequency with an axial tendon", frequency, expected, 1e-3);
    model.load("press", rod.at(1.0), Force::space([-1.0, 0.0, 0.0]));
    let first = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor;
    verify_share("buckling with an axial tendon", first, euler, 1e-3);
}

#[test]
fn what_cannot_be_solved_is_refused_or_said() {
    let with = |tendon: Tendon| {
        let (mut model, rod) = clamped(ARM, |rod| rod.rigid(&[Strain::Stretch, Strain::Shear]));
        model.tendon("a", rod, tendon);
        (model, rod)
    };
    let straight = || Tendon::new([0.008, 0.0]);
    assert_mentions(&refusal(with(straight().tension(-1.0)).0.build()), &["tendon.a.tension", "push"]);
    assert_mentions(&refusal(with(straight().between(0.0, 1.2)).0.build()), &["tendon.a.end", "1.2"]);
    let (mut model, rod) = with(straight().pull(0.01));
    let system = model.build().unwrap();
    assert_mentions(&refusal(Dynamics::new(0.01, 1.0).start(&system)), &["tendon.a", "jump"]);
    assert_mentions(&refusal(Buckling::new(1).solve(&system)), &["tendon.a.pull", "held"]);
    model.tendon("b", rod, Tendon::new([-0.008, 0.0]).pull(0.0));
    let outcome = Statics::new().solve(&model.build().unwrap());
    assert_mentions(
        &outcome.map_or_else(
            |error| error.to_string(),
            |own| format!("{:?}", own.record.warnings.iter().map(ToString::to_string).collect::<Vec<_>>()),
        ),
        &["undetermined"],
    );
}

#[test]
fn opposed_inextensible_tendons_bend_a_backbone_into_their_arc() {
    let (mut model, rod) = clamped(WIRE, |rod| rod.rigid(&[Strain::Stretch, Strain::Shear]));
    let angles = [0.0, 1.0, 2.0].map(|i| i * TAU / 3.0);
    let tendons = angles.map(|angle| {
        let own =
            Tendon::new([0.008 * angle.cos(), 0.008 * angle.sin()]).pull(0.008 * 1.5 * (angle - 0.4).cos());
        model.tendon(&angle.to_string(), rod, own)
    });
    let mut run = Statics::new().start(&model.build().unwrap()).unwrap();
    while let Some(state) = run.advance().unwrap() {
        let moments = tendons
            .iter()
            .zip(angles)
            .map(|(&own, angle)| state.tendon(own).unwrap().tension * 0.008 * (angle - 0.4).cos());
        verify(
            "opposed tendons, their moment",
            moments.sum(),
            stiffnesses(WIRE)[1] * 6.0 * state.time(),
            1e-6,
        );
    }
    verify_share("opposed tendons, the tip", tip(&run, rod).x, 1.5f64.sin() / 6.0, 1e-5);
    assert!(run.record().iterations < 500);
}

#[test]
#[ignore = "slow"]
fn a_tendon_that_snaps_taut_does_no_work_and_makes_no_energy() {
    let peak = |stiffness: Option<f64>, dynamics: Dynamics| {
        let (mut model, rod) = clamped(ARM, |rod| rod.elements(8).method(Method::Galerkin));
        let tendon = stiffness.into_iter().fold(Tendon::new([0.008, 0.0]).pull(-0.002), Tendon::stiffness);
        let tendon = model.tendon("stay", rod, tendon);
        model.gravity([0.0, -9.81, 0.0]);
        let (tensions, record) = follow(&model, &dynamics, |state| state.tendon(tendon).unwrap().tension);
        let energy = record.energy.unwrap();
        assert!(energy.work.abs() < 1e-4 * energy.in_play && record.warnings.is_empty(), "{record:?}");
        largest(tensions)
    };
    let conserved = peak(None, Dynamics::new(1e-4, 0.12).integrator(Conserving::default()));
    verify_share("snapping tendon", peak(None, Dynamics::new(1e-4, 0.12)), conserved, 0.1);
    assert!(peak(Some(1e6), Dynamics::new(1e-4, 0.12)) < 3.0 * conserved);
}

#[test]
fn friction_takes_its_share_at_a_corner_of_the_route() {
    for elements in [None, Some(10)] {
        let (mut model, rod) =
            clamped([0.2, 0.02, 1e10, 0.3, 1000.0], |rod| elements.into_iter().fold(rod, Rod::elements));
        let route = Varying::along(|xi: cosserat::num_dual::Dual64| {
            (xi - 0.37) * if xi.re > 0.37 { 0.016 } else { -0.016 }
        });
        let tendon = model.tendon("bent", rod, Tendon::new([route, 0.0.into()]).tension(3.0).friction(0.3));
        let found = solve(&model).state.tendon(tendon).unwrap().end_tension;
        verify_share("tendon over a corner", found, 3.0 * f64::exp(-0.3 * 2.0 * 0.08f64.atan()), 2e-4);
    }
}

/// A weight falls on a soft rod until a slack tendon along its axis stops it dead.
#[test]
fn a_tendon_that_snaps_taut_takes_the_kinetic_energy_of_the_fall() {
    let (light, mass, slack) = ([0.2, 0.02, 1e5, 0.5, 0.1], 1.0, 0.01);
    let (mut model, rod) = clamped(light, |rod| rod.elements(2));
    let weight = model.body("weight", Body::new(mass, Matrix3::identity() * 1e-3).at([light[0], 0.0, 0.0]));
    model.joint("hook", rod.at(1.0), weight, Joint::rigid());
    let tendon = model.tendon("stay", rod, Tendon::new([0.0, 0.0]).pull(-slack));
    model.gravity([9.81, 0.0, 0.0]);
    let spring = stiffnesses(light)[0] / light[0] * slack;
    let lost = (mass * 9.81 - 0.5 * spring) * slack;
    for (step, until) in [(1e-3, 0.055), (1e-3, 0.08), (2e-3, 0.064)] {
        let end = Dynamics::new(step, until).solve(&model.build().unwrap()).unwrap();
        assert_eq!(end.record.warnings, []);
        verify_share("snapping tendon, loss", end.record.energy.unwrap().dissipated, lost, 1e-2);
        let tension = end.state.tendon(tendon).unwrap().tension;
        verify_share("snapping tendon, tension", tension, mass * 9.81 - spring, 1e-2);
    }
}

/// The pull shortens the rod as a force of EA·pull/L would, and any more leaves the tendon slack.
#[test]
fn buckling_says_where_a_pulled_tendon_goes_slack() {
    for (pull, is_first) in [(2e-4, true), (2e-2, false)] {
        let (mut model, rod) = clamped(ARM, |rod| rod);
        model.tendon("stay", rod, Tendon::new([0.0, 0.0]).pull(pull).held());
        model.load("press", rod.at(1.0), Force::space([-1.0, 0.0, 0.0]));
        let warnings = Buckling::new(1).solve(&model.build().unwrap()).unwrap().record.warnings;
        assert_eq!(warnings.len(), usize::from(is_first), "{warnings:?}");
        for warning in warnings {
            let Warning { kind: WarningKind::TendonSwitches, time: Some(factor), .. } = warning else {
                panic!("{warning}")
            };
            verify_share("slack tendon", factor, stiffnesses(ARM)[0] * pull / ARM[0], 1e-4);
        }
    }
}
