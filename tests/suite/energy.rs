//! The energy balance: what it books, and whom it blames.

use cosserat::analysis::Warning;

use crate::common::*;
use cosserat::analysis::WarningKind;

fn alpha(step: f64, end: f64) -> Dynamics {
    Dynamics::new(step, end).integrator(GeneralizedAlpha::default())
}

/// Good to about 1e-4 at a radian a second.
const STEP: f64 = 5e-3;

#[test]
fn the_work_of_a_load_and_what_a_damper_takes_are_their_closed_forms() {
    for (name, dynamics) in each_integrator(STEP, 30.0) {
        let mut model = Model::new();
        let block = model.body("block", Body::new(1.0, Matrix3::identity()));
        model.spring("mount", Point::Ground, block, Spring::linear(4.0).damping(1.5));
        model.load("push", block, Force::space([3.0, 0.0, 0.0]));
        // It comes to rest at F/k, and the damper has then taken half of the work.
        let energy = dynamics.solve(&model.build().unwrap()).unwrap().record.energy.unwrap();
        verify_share(&format!("step load, {name}, work"), energy.work, 2.25, 1e-6);
        verify_share(&format!("step load, {name}, dissipated"), energy.dissipated, 1.125, 1e-4);
        assert!(energy.balance.abs() < 1e-4, "{name}: {energy:?}");
    }
}

#[test]
fn a_driven_support_does_the_work_that_it_should() {
    for (name, dynamics) in each_integrator(STEP, 2.0) {
        let mut model = Model::new();
        let wheel = model.body("wheel", Body::new(2.0, Matrix3::identity() * 3.0));
        let square = History::function(|t| t * t);
        let drive =
            Joint::rigid().turn_with([0.0, 0.0, 0.25], square.clone()).shift_with([0.5, 0.0, 0.0], square);
        model.joint("motor", Point::Ground, wheel, drive);
        model.load("air", wheel, Drag::new(0.3));
        // v = t and ω = t/2.
        let energy = dynamics.solve(&model.build().unwrap()).unwrap().record.energy.unwrap();
        verify_share(&format!("motor, {name}, drag"), energy.dissipated, 0.8, 1e-4);
        verify_share(&format!("motor, {name}, work"), energy.work, 4.0 + 1.5 + 0.8, 1e-4);
    }
}

#[test]
fn a_damped_rod_under_every_kind_of_load_balances() {
    let section = Section::diagonal([300.0, 300.0, 300.0, 1.0, 1.0, 1.0]).mass(1.0, [0.02, 0.01, 0.01]);
    let rod = Rod::new(Curve::arc(1.0, 1.0), section).elements(4).method(Method::Galerkin).damping(2e-3);
    let (mut model, rod, _) = clamped(rod);
    model.gravity([0.0, 0.0, -3.0]).history(History::table([(0.0, 0.0), (0.5, 1.0)]));
    model.load("jet", rod.at(1.0), Force::section([0.0, 0.5, 0.0]).offset([0.0, 0.0, 0.1]));
    model.load("curl", rod.at(0.6), Moment::space([0.3, 0.0, 0.2])).history(History::function(|t| t.sin()));
    model.line_load("wind", rod, Force::space([0.0, 1.0, 0.0]));
    model.line_load("air", rod, Drag::directional([0.1, 0.5, 0.5]));
    for (name, dynamics) in each_integrator(STEP, 1.5) {
        let record = dynamics.solve(&model.build().unwrap()).unwrap().record;
        let energy = record.energy.unwrap();
        assert!(energy.dissipated > 0.1 * energy.in_play && record.warnings.is_empty(), "{name}: {record:?}");
        verify(&format!("damped rod, {name}, balance"), energy.balance / energy.in_play, 0.0, 1e-3);
    }
}

#[test]
fn the_papers_pendulum_raises_no_alarm_but_its_se3_mesh_is_blamed() {
    let solve =
        |change: &dyn Fn(Rod) -> Rod, end| alpha(5e-3, end).solve(&pendulum(change).0.build().unwrap());
    assert_eq!(solve(&|rod| rod, 8.0).unwrap().record.warnings, []);
    let se3 = |rod: Rod| rod.interpolation(Se3).elements(36);
    let warnings = solve(&se3, 8.0).unwrap().record.warnings;
    let [Warning { kind: WarningKind::EnergyMade, estimate: Some(share), subject, .. }] = &warnings[..]
    else {
        panic!("{warnings:?}");
    };
    // 0.043 J of about 0.35 J, by an independent trial.
    assert!(subject == "rod.spring" && (0.09..0.15).contains(share), "{share}");
    assert_mentions(&refusal(solve(&se3, 20.0)), &["energy", "mesh", "galerkin"]);
    assert_eq!(solve(&|rod| se3(rod).method(Method::Galerkin), 20.0).unwrap().record.warnings, []);
}

#[test]
fn a_step_that_makes_energy_is_blamed_and_stopped() {
    for method in [Method::PetrovGalerkin, Method::Galerkin] {
        let system = spun_up_arm(|rod| rod.elements(16).method(method)).0.build().unwrap();
        assert_mentions(&refusal(alpha(2e-3, 2.0).solve(&system)), &["energy", "time step", "conserving"]);
        let cured = Dynamics::new(2e-3, 2.0).integrator(Conserving::default()).solve(&system).unwrap();
        verify_share("spun-up arm, conserving, energy", cured.state.energies().total(), 168.75, 0.01);
    }
}

#[test]
fn a_large_numerical_loss_is_mentioned() {
    let mut model = Model::new();
    let block = model.body("block", Body::new(1.0, Matrix3::identity()).velocity([1.0, 0.0, 0.0], [0.0; 3]));
    model.spring("mount", Point::Ground, block, Spring::linear(1e4));
    let record = alpha(0.05, 5.0).solve(&model.build().unwrap()).unwrap().record;
    assert!(
        matches!(record.warnings[..], [Warning { kind: WarningKind::EnergyLost, estimate: Some(share), .. }] if share > 0.9),
        "{record:?}"
    );
}
