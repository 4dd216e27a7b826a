//! Motions with no mesh and no integrator stated.

use cosserat::analysis::Warning;

use crate::common::*;
use cosserat::analysis::WarningKind;

#[test]
fn an_arm_that_is_spun_up_ends_at_its_speed() {
    let (model, arm, hub) = spun_up_arm(|rod| rod);
    // The torque is J·ω̇, at most 13, beside a small vibration.
    let (mut torques, run) = (Vec::new(), Dynamics::new(2e-3, 2.0).start(&model.build().unwrap()).unwrap());
    let solution = run.finish(|state| {
        let rise = (5.0 * state.time()).tanh();
        torques.push(state.reaction(hub)?.moment.z - 0.03375 * 1e3 * rise * (1.0 - rise * rise));
        Ok(())
    });
    let solution = solution.unwrap();
    assert_eq!(solution.record.warnings, []);
    verify("spun-up arm, largest error of its torque", largest(torques) / 13.0, 0.0, 0.05);
    let (tip, energy) = (solution.state.motion(arm.at(1.0)).unwrap(), solution.state.energies().total());
    verify_share("spun-up arm, speed", tip.local_angular_velocity.z, 100.0, 0.01);
    verify_share("spun-up arm, energy", energy, 168.75, 0.01);
    verify_share(
        "spun-up arm, pull",
        solution.state.reaction(hub).unwrap().force.norm(),
        0.405 * 0.25 * 1e4,
        0.01,
    );
}

#[test]
#[ignore = "slow"]
fn a_steel_bar_coasts_at_a_fifth_of_a_radian_a_step() {
    let (spin, mut model) = (Vector3::z() * 20.0, Model::new());
    let bar = Rod::new(line(1.0), steel(0.01))
        .velocity(move |_, at| [spin.cross(&(at - Vector3::x() * 0.5)), spin]);
    let bar = model.rod("bar", bar);
    let (misses, record) = follow(&model, &Dynamics::new(0.01, 3.0), |state| {
        let exact = Vector3::x() + so3::exp(&(spin * state.time())) * Vector3::x();
        (position(state, bar.at(1.0)) - exact * 0.5).norm()
    });
    verify("coasting bar, largest error of its tip", largest(misses), 0.0, 0.005);
    assert!(record.warnings.is_empty() && record.energy.unwrap().balance < 1e-6, "{record:?}");
}

/// The largest total energy and the largest length of a line of unit length that falls from a pin, and its tip's heights.
fn fall(section: Section, dynamics: &Dynamics) -> (f64, f64, Vec<f64>) {
    let (model, rod) = hung(Rod::new(line(1.0), section), &[Joint::spherical()]);
    let states = track(&model, dynamics, |state| {
        let points: Vec<_> = (0..=50).map(|i| position(state, rod.at(f64::from(i) / 50.0))).collect();
        (
            state.energies(),
            points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>(),
            points[50].z,
        )
    });
    let gain = states.iter().map(|own| own.0.total()).fold(0.0, f64::max);
    let kinetic = largest(states.iter().map(|own| own.0.kinetic));
    (gain / kinetic, largest(states.iter().map(|own| own.1)), states.iter().map(|own| own.2).collect())
}

#[test]
#[ignore = "slow"]
fn a_chain_falls_freely_at_first_and_keeps_its_length_through_the_crack() {
    let links = Section::diagonal([1e4, 1e4, 1e4, 1e-6, 1e-6, 1e-6]).mass(0.1, [0.0; 3]);
    for (step, end) in [(1e-3, 0.4), (5e-3, 0.55)] {
        let (gain, length, heights) = fall(links.clone(), &Dynamics::new(step, end));
        verify(&format!("falling chain to {end} s, energy gained"), gain, 0.0, 1e-4);
        verify(&format!("falling chain to {end} s, length"), length, 1.0, 0.01);
        verify_share(
            "falling chain, tip at 0.3 s",
            heights[(0.3 / step).round() as usize],
            -0.5 * 9.81 * 0.09,
            1e-3,
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_rubber_cord_whips_and_gains_nothing() {
    let rubber = Section::circle(0.005, Material::from_young(1e6, 0.49).density(1100.0));
    let (gain, length, heights) = fall(rubber, &Dynamics::new(4e-3, 1.6));
    verify("whipping cord, energy gained", gain, 0.0, 1e-4);
    // Its weight stretches it by 0.5%, and the swing by some times that.
    assert!(length < 1.08 && largest(heights) > 0.95, "{length}");
}

#[test]
fn a_step_that_is_too_long_for_a_cantilever_is_divided() {
    let (mut model, rod, _) = clamped(slender());
    model.line_load("wind", rod, Force::space([0.0, 8e-3, 0.0]));
    let (misses, record) = follow(&model, &Dynamics::new(0.25, 8.0), |state| {
        // Each mode's share of the static q·L⁴/8EI is 32·σ/β⁵.
        let modes = [(1.875104f64, 0.734096), (4.694091, -1.018467), (7.854757, 0.999224)];
        let swing: f64 = modes.iter().map(|(b, s)| 32.0 * s / b.powi(5) * (b * b * state.time()).cos()).sum();
        position(state, rod.at(1.0)).y / 1e-3 - (1.0 - swing)
    });
    verify("suddenly loaded cantilever, largest error of its tip", largest(misses) / 2.0, 0.0, 0.01);
    assert!(record.divisions >= 8 && record.steps == 32 && record.warnings.is_empty(), "{record:?}");
}

#[test]
#[ignore = "slow"]
fn steps_that_failures_cut_alike_prove_nothing() {
    // A radian and a quarter a step, at which Newton's method fails and the step is halved unasked.
    let mut model = Model::new();
    let spin = Vector3::z() * 25.0;
    let bar = Rod::new(line(0.5), steel(0.02)).velocity(move |_, at| [spin.cross(at), spin]);
    let bar = model.rod("bar", bar);
    model.joint("hub", Point::Ground, bar.at(0.0), Joint::revolute([0.0, 0.0, 1.0]));
    let end = Dynamics::new(0.05, 0.8).solve(&model.build().unwrap()).unwrap().state;
    verify_vector(
        "bar on a hub",
        position(&end, bar.at(1.0)),
        [0.5 * 20f64.cos(), 0.5 * 20f64.sin(), 0.0],
        0.005,
    );
}

#[test]
fn reports_that_catch_a_fan_always_at_one_place_raise_no_doubt() {
    let spin = Vector3::z() * 10.0 * TAU;
    let blade = Rod::new(line(0.5), steel(0.02)).velocity(move |_, at| [spin.cross(at), spin]);
    let (model, _) = hung(blade.damping(1e-4), &[Joint::rigid().turn(spin)]);
    let record = Dynamics::new(0.1, 0.5).solve(&model.build().unwrap()).unwrap().record;
    assert!(record.warnings.is_empty() && record.accepted < 3000, "{record:?}");
}

#[test]
fn the_reactions_of_a_stiff_bar_that_is_jerked_round_do_not_ring() {
    for dynamics in [Dynamics::new(0.005, 0.1), Dynamics::new(0.002, 0.1).integrator(Conserving::default())] {
        let spin = Vector3::z() * 30.0;
        let bar = Rod::new(line(0.3), steel(0.02)).velocity(move |_, at| [spin.cross(at), spin]);
        let mut model = Model::new();
        let bar = model.rod("bar", bar);
        let hub = model.joint("hub", Point::Ground, bar.at(0.0), Joint::rigid().turn(spin));
        // The centrifugal load meets a bar without stress.
        let pull = 7850.0 * PI * 1e-4 * 0.3 * 0.15 * 900.0;
        let misses = track(&model, &dynamics, |state| state.reaction(hub).unwrap().force.norm() / pull - 1.0);
        verify("jerked bar, largest error of its pull", largest(misses[1..].iter().copied()), 0.0, 0.1);
    }
}

#[test]
#[ignore = "slow"]
fn a_shafts_spin_does_not_hide_its_whirl() {
    let (spin, mut model) = (Vector3::x() * 50.0, Model::new());
    let section = Section::diagonal([1e9, 1e9, 1e9, 400.0, 400.0, 400.0]).mass(0.0, [0.0; 3]);
    let shaft =
        model.rod("shaft", Rod::new(line(1.0), section).velocity(move |_, _| [Vector3::zeros(), spin]));
    let disc = Body::new(2.0, Matrix3::from_diagonal(&[0.01, 0.005, 0.005].into())).at([0.5, 0.0, 0.0]);
    let disc = model.body("disc", disc.velocity([0.0, 0.05, 0.0], spin));
    model.joint("hub", shaft.at(0.5), disc, Joint::rigid());
    model.joint("fixed", Point::Ground, shaft.at(0.0), Joint::spherical());
    model.joint("loose", Point::Ground, shaft.at(1.0), Joint::holding(&[Direction::Y, Direction::Z]));
    // ω² = 48·EI/(m·L³)
    let omega = 9600f64.sqrt();
    let (misses, record) = follow(&model, &Dynamics::new(0.01, 1.0), |state| {
        position(state, disc).y * omega / 0.05 - (omega * state.time()).sin()
    });
    verify("spinning shaft, largest error of its whirl", largest(misses), 0.0, 0.01);
    assert_eq!(record.warnings, []);
}

#[test]
fn a_chaotic_motion_says_how_long_it_can_be_trusted() {
    let mut model = Model::new();
    let [upper, lower] = [0.5, 1.5].map(|x| {
        model.body(&format!("link {x}"), Body::new(1.0, Matrix3::identity() / 12.0).at([x, 0.0, 0.0]))
    });
    model.joint("pivot", Point::Ground, upper, Joint::revolute([0.0, 1.0, 0.0]).at([0.0; 3]));
    model.joint("elbow", upper, lower, Joint::revolute([0.0, 1.0, 0.0]).at([1.0, 0.0, 0.0]));
    model.gravity(GRAVITY);
    let (ours, record) = follow(&model, &Dynamics::new(0.02, 40.0), |state| position(state, lower));
    let [Warning { kind: WarningKind::Unresolved, time: Some(time), .. }] = record.warnings[..] else {
        panic!("{record:?}")
    };
    let exact = Dynamics::new(0.02, time).integrator(DormandPrince).accuracy(1e-12);
    let exact = track(&model, &exact, |state| position(state, lower));
    assert!(time > 2.0 && largest(exact.iter().zip(ours).map(|(a, b)| (a - b).norm())) < 0.03, "{time}");
}

#[test]
fn a_stated_integrator_and_a_step_that_is_good_enough_are_left_alone() {
    let (model, bob) = pendulum(|rod| rod);
    let (stated, record) =
        follow(&model, &Dynamics::new(2e-3, 0.5).fixed_steps(), |state| position(state, bob));
    assert_eq!((record.accepted, record.divisions), (250, 0));
    assert_eq!(track(&model, &Dynamics::new(2e-3, 0.5), |state| position(state, bob)), stated);
}

#[test]
fn a_stated_mesh_keeps_a_step_that_follows_the_motion_and_says_when_it_has_drifted() {
    let (mut model, rod, _) = clamped(slender().elements(4));
    model.line_load("wind", rod, Force::space([0.0, 8e-3, 0.0]));
    let record = |step, end| Dynamics::new(step, end).solve(&model.build().unwrap()).unwrap().record;
    let [short, long, coarse] = [record(0.04, 8.0), record(0.04, 80.0), record(0.25, 8.0)];
    assert!(short.divisions == 1 && short.warnings.is_empty(), "{short:?}");
    assert!(
        long.divisions == 1 && matches!(long.warnings[..], [Warning { kind: WarningKind::Drift, .. }]),
        "{long:?}"
    );
    assert!(coarse.divisions >= 8 && coarse.warnings.is_empty(), "{coarse:?}");
}

#[test]
fn reactions_do_not_ring_after_an_impulsive_start() {
    let alpha = Dynamics::new(0.01, 0.2).integrator(GeneralizedAlpha::default());
    for dynamics in [Dynamics::new(0.01, 0.2), alpha.clone(), alpha.integrator(Conserving::default())] {
        // A support that sets off at once along a bar, which then only needs its weight held.
        let mut model = Model::new();
        let bar = model.rod("bar", Rod::new(line(0.2), steel(0.01)));
        let sled = model.joint("sled", Point::Ground, bar.at(0.0), Joint::rigid().shift([1.0, 0.0, 0.0]));
        let pushes = track(&model, &dynamics, |state| state.reaction(sled).unwrap().force.x);
        let spread = 0.2 * 7850.0 * PI * 25e-6 / 0.01;
        verify("impulsive start, ringing over the impulse a step", largest(pushes) / spread, 0.0, 0.01);
    }
}
