//! The conserving integrator with the Galerkin element.

use cosserat::analysis::integrator::{Averaging, Equations, Past, Stage, Step};

use crate::common::*;

fn conserving(step: f64, end: f64) -> Dynamics {
    Dynamics::new(step, end).integrator(Conserving::default())
}

/// The total energy of every state less the first one's, over the largest kinetic energy.
#[track_caller]
fn drifts(model: &Model, dynamics: &Dynamics) -> Vec<f64> {
    let energies = track(model, dynamics, State::energies);
    let kinetic = largest(energies.iter().map(|own| own.kinetic));
    energies.iter().map(|own| (own.total() - energies[0].total()) / kinetic).collect()
}

#[test]
#[ignore = "slow"]
fn the_pendulum_keeps_its_energy_for_a_minute() {
    let model = pendulum(|rod| rod.method(Method::Galerkin)).0;
    verify(
        "pendulum, conserving, drift in 60 s",
        largest(drifts(&model, &conserving(5e-3, 60.0))),
        0.0,
        1e-6,
    );
}

#[test]
fn the_pendulum_keeps_its_energy_on_any_mesh() {
    for (name, formulation, times) in interpolations() {
        // R12 tears where its nodes are 60° apart.
        for elements in [if name == "r12" { 12 } else { 6 }, 30] {
            let mesh = |rod: Rod| rod.formulation(formulation.clone()).elements(elements * times);
            let model = pendulum(|rod| mesh(rod).method(Method::Galerkin)).0;
            let drift = largest(drifts(&model, &conserving(5e-3, 2.0)));
            verify(&format!("pendulum, {name}, {elements} elements, drift"), drift, 0.0, 1e-6);
        }
    }
}

/// A soft arc on a hinge, with a body on a ball joint inside an element, a point mass and two springs.
fn linkage(change: impl Fn(Rod) -> Rod) -> (Model, BodyId) {
    let section = Section::diagonal([60.0, 60.0, 60.0, 1.0, 1.5, 2.0]).mass(1.0, [0.02, 0.01, 0.01]);
    let shape = Curve::arc(1.0, 1.0);
    let mut model = Model::new();
    let below = shape.at(0.9).position - Vector3::new(0.0, 0.1, 0.2);
    let rod = model.rod("rod", change(Rod::new(shape, section).elements(4).method(Method::Galerkin)));
    let bob = model.body("bob", Body::solid(Solid::Cylinder { radius: 0.1, height: 0.3 }, 30.0).at(below));
    model.joint("hinge", Point::Ground, rod.at(0.0), Joint::revolute([0.2, 1.0, 0.0]));
    model.joint("ball", rod.at(0.9), bob, Joint::spherical());
    model.point_mass("sensor", rod.at(0.4), 0.2);
    model.spring("stay", Point::Ground, rod.at(0.6), Spring::linear(5.0).first_at([0.0, 1.0, 1.0]));
    model.spring("coil", Point::Ground, rod.at(0.0), Spring::torsion(1.0).axis([0.2, 1.0, 0.0]));
    model.gravity([0.0, 0.0, -4.0]);
    (model, bob)
}

#[test]
#[ignore = "slow"]
fn joints_bodies_springs_rigid_strains_and_nonlinear_laws_keep_it() {
    let changes: [(&str, &dyn Fn(Rod) -> Rod); 4] = [
        ("elastic", &|rod| rod),
        ("rigid strains", &|rod| rod.rigid(&[Strain::Stretch, Strain::Shear])),
        ("neo-Hookean", &|rod| rod.law(NeoHookean)),
        ("rotation vectors", &|rod| rod.orientation(RotationVector)),
    ];
    for (name, formulation, _) in interpolations() {
        for (what, change) in changes {
            let model = linkage(|rod| change(rod.formulation(formulation.clone()))).0;
            let drift = largest(drifts(&model, &conserving(0.01, 2.0)));
            verify(&format!("linkage, {name}, {what}, drift"), drift, 0.0, 1e-6);
        }
    }
}

#[test]
#[ignore = "slow"]
fn it_has_order_two() {
    let (model, bob) = linkage(|rod| rod);
    let end = |dynamics: Dynamics| position(&dynamics.solve(&model.build().unwrap()).unwrap().state, bob);
    let exact = end(Dynamics::new(0.01, 0.5).integrator(DormandPrince).accuracy(1e-10));
    let [coarse, fine] = [1e-3, 5e-4].map(|step| (end(conserving(step, 0.5)) - exact).norm());
    verify("conserving, order", (coarse / fine).log2(), 2.0, 0.1);
}

#[test]
#[ignore = "slow"]
fn dissipation_only_loses_energy_and_more_of_it_loses_more() {
    let model = linkage(|rod| rod.law(NeoHookean)).0;
    let losses = [0.01, 0.1, 1.0].map(|dissipation| {
        let drifts = drifts(&model, &Dynamics::new(0.02, 2.0).integrator(Conserving::new(dissipation)));
        assert!(drifts.windows(2).all(|pair| pair[1] <= pair[0] + 1e-9), "{dissipation}");
        -drifts[100]
    });
    assert!(losses[0] > 1e-5 && losses.is_sorted(), "{losses:?}");
    let refused = Dynamics::new(0.02, 2.0).integrator(Conserving::new(-0.1)).solve(&model.build().unwrap());
    assert_mentions(&refusal(refused), &["analysis.dissipation"]);
}

/// A relative that damps the velocities instead of the stresses.
struct Braked;

impl TimeIntegrator for Braked {
    fn order(&self) -> usize {
        1
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        equations.averaged(from, h, &Averaging::default().velocity_bias(0.25)).map(Step::new)
    }
}

#[test]
fn a_relative_from_outside_loses_what_its_bias_says() {
    let mut model = Model::new();
    model.body("stone", Body::new(2.0, Matrix3::identity()));
    model.gravity([0.0, 0.0, -3.0]);
    let record = Dynamics::new(0.1, 1.0).integrator(Braked).solve(&model.build().unwrap()).unwrap().record;
    // Each step loses β·m·(g·h)².
    verify_share("velocity bias", record.energy.unwrap().balance, -10.0 * 0.25 * 2.0 * 0.09, 1e-9);
}
