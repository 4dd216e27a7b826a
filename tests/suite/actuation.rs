//! Tendons, free strains and magnets, against closed forms and values found by shooting.

use cosserat::analysis::integrator::Scheme;
use cosserat::analysis::{Run, Target, Warning};
use cosserat::model::TendonId;
use cosserat::study::check;

use crate::common::*;

/// The length, the diameter, E, Poisson's ratio and the density.
type Kind = [f64; 5];
const ARM: Kind = [0.2, 0.02, 1e6, 0.5, 1000.0];
const WIRE: Kind = [0.25, 0.001, 200e9, 0.3, 8000.0];
const FIBRE: Kind = [0.02, 0.001, 1e6, 0.5, 2000.0];
const GRAVITY: [f64; 3] = [0.0, 0.0, -9.81];

/// EA and EI.
fn stiffnesses([_, diameter, young, ..]: Kind) -> [f64; 2] {
    [young * PI * diameter.powi(2) / 4.0, young * PI * diameter.powi(4) / 64.0]
}

fn clamped([length, diameter, young, poisson, density]: Kind, change: impl Fn(Rod) -> Rod) -> (Model, RodId) {
    let (mut model, section) =
        (Model::new(), Section::circle(diameter, Material::from_young(young, poisson).density(density)));
    let rod = model.rod("rod", change(Rod::new(Curve::straight([0.0; 3], [length, 0.0, 0.0]), section)));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    (model, rod)
}

fn finished(model: &Model) -> Run {
    let mut run = Statics::new().mesh_accuracy(1e-7).start(&model.build().unwrap()).unwrap();
    while run.advance().unwrap().is_some() {}
    assert_eq!(run.record().warnings, []);
    run
}

fn tip(run: &Run, rod: RodId) -> Vector3<f64> {
    run.state().pose(rod.at(1.0)).unwrap().position
}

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

    let mut run = run;
    run.set_tendon(tendon, 6.0).unwrap();
    run.advance().unwrap();
    assert!(matches!(run.record().warnings[..], [Warning::SlidingBack { .. }]));
}

#[test]
fn free_strains_make_a_helix_and_bear_a_weight() {
    for rigid in [&[][..], &[Strain::Stretch, Strain::Shear]] {
        let (mut model, rod) = clamped(ARM, |rod| rod.rigid(rigid));
        model.actuator("muscle", rod, FreeStrain::new([0.1, 0.0, 0.0, 5.0, 0.0, 10.0]));
        let run = finished(&model);
        verify_vector("S1", tip(&run, rod), [0.10592470, 0.14232001, 0.05703765], 2e-7);
        assert!(run.state().energies().strain < 1e-15);
    }
    let (mut model, rod) = clamped(ARM, |rod| rod);
    model.gravity(GRAVITY);
    let mut values = [0.2, 0.0, 0.0, 0.0, 0.0, 0.0].map(Varying::from);
    values[5] = Varying::along(|xi| xi * 15.0);
    model.actuator("muscle", rod, FreeStrain::new(values));
    verify_vector("S2", tip(&finished(&model), rod), [0.17196011, 0.09204284, -0.09012417], 2e-7);
}

#[test]
fn a_blocked_bar_is_pressed_by_heat_and_buckles() {
    let ([axial, bending], (mut model, rod)) = (stiffnesses(WIRE), clamped(WIRE, |rod| rod));
    model.joint("wall", Point::Ground, rod.at(1.0), Joint::rigid());
    model.actuator("heat", rod, FreeStrain::heat(1.2e-5, 1.0, [0.0; 2]));
    let force = finished(&model).state().station(rod, 0.4).unwrap().contact_force.x;
    verify_share("heated bar", force, -axial * 1.2e-5, 1e-9);
    let first = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor;
    verify_share(
        "thermal buckling",
        first,
        4.0 * PI * PI * bending / 0.25f64.powi(2) / (axial * 1.2e-5),
        1e-3,
    );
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
fn magnetised_fibres_turn_toward_the_field() {
    let (mut model, rod) = clamped(FIBRE, |rod| rod.rigid(&[Strain::Stretch, Strain::Shear]));
    model.line_load("field", rod, Magnet::new([1e5, 0.0, 0.0], [0.0, 0.005, 0.0]));
    verify_vector("M1", tip(&finished(&model), rod), [0.01458394, 0.01238355, 0.0], 2e-8);

    let (mut model, rod) = clamped(FIBRE, |rod| rod);
    model.gravity(GRAVITY);
    let turning =
        [Varying::along(|xi| (xi * PI).cos() * 1e5), Varying::along(|xi| (xi * PI).sin() * 1e5), 0.0.into()];
    model.line_load("field", rod, Magnet::new(turning, [0.003, 0.0, 0.004]));
    verify_vector("M2", tip(&finished(&model), rod), [0.01610935, -0.00331682, -0.00978344], 2e-8);

    let (mut model, rod) = clamped(FIBRE, |rod| rod);
    model.line_load("field", rod, Magnet::new([1e5, 0.0, 0.0], [-1e-3, 0.0, 0.0]));
    let first = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor;
    let expected = PI * PI / 4.0 * stiffnesses(FIBRE)[1] / (PI * 0.25e-6 * 1e5 * 1e-3 * 0.02f64.powi(2));
    verify_share("an opposed field buckles a fibre", first, expected, 1e-3);
}

fn three_tendons() -> (Model, RodId, [TendonId; 3]) {
    let (mut model, rod) = clamped(ARM, |rod| rod.elements(8));
    model.gravity([9.81, 0.0, 0.0]);
    let tendons = [0, 1, 2].map(|i| {
        let (sin, cos) = (f64::from(i) * TAU / 3.0).sin_cos();
        model.tendon(&i.to_string(), rod, Tendon::new([0.008 * cos, 0.008 * sin]))
    });
    (model, rod, tendons)
}

#[test]
fn inverse_kinematics_finds_the_tensions_that_made_a_pose() {
    let (model, rod, tendons) = three_tendons();
    for tensions in [[6.0, 2.0, 0.0], [0.0, 0.0, 9.0], [3.0, 7.0, 4.0]] {
        let [mut forward, mut inverse] = [0; 2].map(|_| finished(&model));
        tendons
            .iter()
            .zip(tensions)
            .for_each(|(&tendon, tension)| forward.set_tendon(tendon, tension).unwrap());
        forward.advance().unwrap();
        let reach = inverse.reach(&Target::new(rod.at(1.0), tip(&forward, rod))).unwrap();
        assert!(reach.is_reached && (tip(&inverse, rod) - tip(&forward, rod)).norm() < 2e-8);
        reach
            .tensions
            .iter()
            .zip(tensions)
            .for_each(|(found, tension)| verify("inverse kinematics", found.1, tension, 1e-4));
    }
}

#[test]
fn a_target_out_of_reach_is_said_to_be() {
    let (model, rod, _) = three_tendons();
    let mut run = finished(&model);
    // Its own weight stretches it by ρgL²/2E, and no tendon can lengthen it.
    let reach = run.reach(&Target::new(rod.at(1.0), [0.25, 0.0, 0.0])).unwrap();
    assert!(!reach.is_reached && reach.tensions.iter().all(|own| own.1 == 0.0));
    verify("distance to a target out of reach", reach.distance, 0.05 - 9810.0 * 0.04 / 2e6, 1e-9);
    let reach = run.reach(&Target::new(rod.at(1.0), [0.1, 0.12, 0.0]).max_tension(2.0)).unwrap();
    assert!(!reach.is_reached && reach.tensions[0].1 == 2.0);
}

/// Every kind of actuation and a fluid, all rising smoothly.
fn busy(method: Method) -> Model {
    let (mut model, rod) = clamped(ARM, |rod| rod.elements(6).method(method).damping(0.002));
    let rise = || History::function(|t| (-(t * 12.0).cos() + 1.0) * 0.5);
    model.tendon("a", rod, Tendon::new([0.008, 0.0]).tension(3.0).between(0.1, 0.6).history(rise()));
    model.tendon("b", rod, Tendon::new([0.0, 0.008]).pull(0.01).stiffness(800.0).history(rise()));
    model.tendon("c", rod, Tendon::new([-0.004, 0.004]).pull(0.006).history(rise()));
    model.actuator("muscle", rod, FreeStrain::new([0.02, 0.0, 0.0, 1.0, 2.0, 0.0])).history(rise());
    model.line_load("field", rod, Magnet::new([1e5, 0.0, 0.0], [0.0, 0.002, 0.0])).history(rise());
    model.line_load("water", rod, Fluid::new(1000.0).drag(1.2).tangential_drag(0.05));
    model
}

#[test]
fn the_energy_balance_takes_in_all_actuation() {
    let schemes = [Scheme::new(GeneralizedAlpha::new(0.6)), Scheme::new(Conserving::default())];
    for scheme in schemes {
        let dynamics = Dynamics::new(0.001, 0.6).scheme(scheme);
        let record = dynamics.solve(&busy(Method::Galerkin).build().unwrap()).unwrap().record;
        let energy = record.energy.unwrap();
        assert!(energy.balance.abs() < 2e-3 * energy.in_play && energy.dissipated > 0.0, "{energy:?}");
        assert_eq!(record.warnings, []);
    }
}

#[test]
fn the_tangent_takes_in_all_actuation() {
    let mut model = busy(Method::PetrovGalerkin);
    let rod = model.build().unwrap().rods().next().unwrap().0;
    model.tendon("d", rod, Tendon::new([0.003, 0.006]).tension(4.0).friction(0.3));
    model.tendon("e", rod, Tendon::new([0.003, -0.006]).pull(0.05).stiffness(300.0).friction(0.3));
    let report = check::model("all actuation", &model.build().unwrap().initial_state());
    assert!(report.passed(), "{report}");
}

#[test]
fn a_towed_cable_is_straight_at_the_angle_where_drag_bears_its_weight() {
    let mut model = Model::new();
    let section = Section::circle(0.02, Material::from_young(5e9, 0.3).density(4000.0));
    let rod = model.rod("cable", Rod::new(Curve::straight([0.0; 3], [0.0, 0.0, -100.0]), section));
    model.joint("ship", Point::Ground, rod.at(0.0), Joint::spherical());
    model.gravity(GRAVITY).hold();
    model.line_load("sea", rod, Fluid::new(1025.0).current([1.5, 0.0, 0.0]).drag(1.2).tangential_drag(0.01));
    // w·cos φ = q·sin²φ, with φ from the horizontal.
    let ratio = (4000.0 - 1025.0) * 9.81 * PI * 1e-4 / (0.5 * 1025.0 * 1.2 * 0.02 * 1.5 * 1.5);
    let end = tip(&finished(&model), rod);
    verify("towed cable, cos φ", end.x / end.norm(), (ratio * ratio / 4.0 + 1.0).sqrt() - ratio / 2.0, 1e-6);
}

#[test]
fn water_slows_a_beam_by_its_added_mass_across_it_only() {
    let frequencies = |density: f64| {
        let mut model = Model::new();
        let section = Section::rectangle(0.02, 0.01, Material::from_young(70e9, 0.3).density(2700.0));
        let rod = model.rod("beam", Rod::new(Curve::straight([0.0; 3], [2.0, 0.0, 0.0]), section));
        model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
        model.line_load("water", rod, Fluid::new(density));
        Modes::new(2).solve(&model.build().unwrap()).unwrap().modes
    };
    for ((dry, wet), breadth) in frequencies(0.0).iter().zip(frequencies(1000.0)).zip([0.02, 0.01]) {
        let added = 1000.0 * PI * breadth * breadth / 4.0 / (2700.0 * 2e-4);
        verify_share("submerged beam", wet.frequency, dry.frequency / (1.0 + added).sqrt(), 1e-4);
    }
}

#[test]
fn a_ball_sinks_toward_its_terminal_speed() {
    let (mut model, solid) = (Model::new(), Solid::Sphere { radius: 0.05 });
    let ball = model.body("ball", Body::solid(solid, 2500.0));
    model.gravity(GRAVITY);
    model.load("water", ball, Fluid::new(1000.0).drag(0.47));
    let state = Dynamics::new(0.002, 0.5).solve(&model.build().unwrap()).unwrap().state;
    let terminal = (1500.0 * 9.81 * solid.volume() / (0.5 * 1000.0 * 0.47 * PI * 0.0025)).sqrt();
    let expected = terminal * (1500.0 * 9.81 / 3000.0 * 0.5 / terminal).tanh();
    verify_share("sinking ball", -state.motion(ball).unwrap().velocity.z, expected, 1e-4);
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
fn a_field_along_a_fibre_stiffens_it_without_moving_it() {
    // Its couple is that of a tension area·M·B.
    let frequency = |field: f64| {
        let (mut model, rod) = clamped(FIBRE, |rod| rod.rigid(&[Strain::Stretch, Strain::Shear]));
        let pull = PI * 0.25e-6 * 1e5 * 1e-3;
        model.line_load("field", rod, Magnet::new([1e5, 0.0, 0.0], [field, 0.0, 0.0]));
        model.load("pull", rod.at(1.0), Force::space([pull * (1.0 - field / 1e-3), 0.0, 0.0]));
        Modes::new(1).solve(&model.build().unwrap()).unwrap().modes[0].frequency
    };
    verify_share("frequency in an aligned field", frequency(1e-3), frequency(0.0), 1e-6);
}

#[test]
fn a_stocky_bar_that_is_blocked_draws_no_warning() {
    let (mut model, rod) = clamped([1.0, 0.05, 210e9, 0.3, 7850.0], |rod| rod);
    model.joint("wall", Point::Ground, rod.at(1.0), Joint::rigid());
    model.actuator("heat", rod, FreeStrain::heat(1.2e-5, 50.0, [0.0; 2]));
    assert_eq!(Statics::new().solve(&model.build().unwrap()).unwrap().record.warnings, []);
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

#[test]
fn what_has_no_one_answer_is_said_and_what_has_one_is_not() {
    let modes = |model: &Model| Modes::new(2).solve(&model.build().unwrap()).unwrap().record.warnings;
    for pull in [-1e-6, 0.0, 1e-6] {
        let (mut model, rod) = clamped(ARM, |rod| rod);
        model.tendon("home", rod, Tendon::new([0.008, 0.0]).pull(pull));
        assert_eq!(matches!(modes(&model)[..], [Warning::JustTaut { .. }]), pull == 0.0);
    }
    let (mut model, rod) = clamped([0.2, 0.002, 1e6, 0.5, 1000.0], |rod| rod);
    model.line_load("water", rod, Fluid::new(1000.0));
    model.gravity(GRAVITY);
    assert_eq!(modes(&model), []);
    let (mut model, rod) = clamped(ARM, |rod| rod.elements(8));
    model.tendon("let go", rod, Tendon::new([0.008, 0.0]).pull(0.001).released());
    assert_eq!(follow(&model, &Dynamics::new(1e-3, 0.01).from_equilibrium(), |_| ()).1.warnings, []);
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

#[test]
fn a_free_strain_that_turns_a_rod_inside_out_is_warned_of() {
    for (stretch, is_inside_out) in [(-0.9, false), (-1.1, true)] {
        let (mut model, rod) = clamped(ARM, |rod| rod.elements(4));
        model.actuator("muscle", rod, FreeStrain::new([stretch, 0.0, 0.0, 0.0, 0.0, 0.0]));
        let warnings = solve(&model).record.warnings;
        assert_eq!(warnings.iter().any(|own| matches!(own, Warning::LargeStrain { .. })), is_inside_out);
    }
}

#[test]
fn a_narrow_hot_spot_is_found_wherever_it_lies() {
    for (place, width) in [(0.3, 3e-3), (0.11, 1e-3), (0.5, 1e-3), (0.777, 4e-4)] {
        let (mut model, rod) = clamped(WIRE, |rod| rod);
        let rise = Varying::along(move |xi: cosserat::num_dual::Dual64| {
            (20.0 + (-((xi.re - place) / width).powi(2)).exp() / width).into()
        });
        model.actuator("torch", rod, FreeStrain::heat(1e-5, rise, [0.0, 0.0]));
        let growth = position(&equilibrium(&model), rod.at(1.0)).x / WIRE[0] - 1.0;
        verify_share("hot spot", growth, 1e-5 * (20.0 + PI.sqrt()), 1e-3);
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
            let Warning::TendonSwitches { factor, .. } = warning else { panic!("{warning}") };
            verify_share("slack tendon", factor, stiffnesses(ARM)[0] * pull / ARM[0], 1e-4);
        }
    }
}
