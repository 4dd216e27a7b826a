//! Actuation, against closed forms and values found by shooting. The tests in this file mix its kinds.

mod control;
mod fluids;
mod magnets;
mod strains;
mod tendons;

use cosserat::analysis::integrator::Scheme;
use cosserat::analysis::{Run, Target, Warning};
use cosserat::model::TendonId;
use cosserat::study::check;

use crate::common::*;
use cosserat::analysis::WarningKind;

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
#[ignore = "slow"]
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
fn what_has_no_one_answer_is_said_and_what_has_one_is_not() {
    let modes = |model: &Model| Modes::new(2).solve(&model.build().unwrap()).unwrap().record.warnings;
    for pull in [-1e-6, 0.0, 1e-6] {
        let (mut model, rod) = clamped(ARM, |rod| rod);
        model.tendon("home", rod, Tendon::new([0.008, 0.0]).pull(pull));
        assert_eq!(matches!(modes(&model)[..], [Warning { kind: WarningKind::JustTaut, .. }]), pull == 0.0);
    }
    let (mut model, rod) = clamped([0.2, 0.002, 1e6, 0.5, 1000.0], |rod| rod);
    model.line_load("water", rod, Fluid::new(1000.0));
    model.gravity(GRAVITY);
    assert_eq!(modes(&model), []);
    let (mut model, rod) = clamped(ARM, |rod| rod.elements(8));
    model.tendon("let go", rod, Tendon::new([0.008, 0.0]).pull(0.001).released());
    assert_eq!(follow(&model, &Dynamics::new(1e-3, 0.01).from_equilibrium(), |_| ()).1.warnings, []);
}
