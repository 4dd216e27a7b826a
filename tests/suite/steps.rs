//! Steps on the group, and constraints at a step's end.

use cosserat::analysis::integrator::{LieGroupAlpha, Midpoint};
use cosserat::study::{Candidate, Comparison};

use crate::common::*;

#[test]
fn a_step_on_the_group_turns_a_steady_spin_exactly_and_in_any_coordinates() {
    for (_, parametrization) in Registry::new().parametrizations() {
        let (mut model, spin) = (Model::new(), Vector3::new(1.0, 2.0, -2.0));
        let ball = Body::new(1.0, Matrix3::identity())
            .velocity([0.0; 3], spin)
            .parametrization(parametrization.clone());
        let ball = model.body("ball", ball);
        let end = Dynamics::new(0.5, 20.0)
            .integrator(LieGroupAlpha::default())
            .solve(&model.build().unwrap())
            .unwrap();
        verify(
            "60 rad in 40 steps",
            (end.state.pose(ball).unwrap().rotation - so3::exp(&(spin * 20.0))).amax(),
            0.0,
            1e-12,
        );
    }
}

#[test]
fn the_spectral_radius_is_what_survives_of_a_vibration_that_no_step_resolves() {
    let mut model = Model::new();
    let ball = model.body(
        "ball",
        Body::new(1.0, Matrix3::identity()).at([1.0, 0.0, 0.0]).velocity([1e-3, 0.0, 0.0], [0.0; 3]),
    );
    model.spring("spring", Point::Ground, ball, Spring::linear(1e8));
    let speeds = track(&model, &Dynamics::new(1.0, 150.0).integrator(LieGroupAlpha::new(0.9)), |own| {
        own.motion(ball).unwrap().velocity.x
    });
    // The root is multiple, so the speed goes as n·ρⁿ.
    let survives = (speeds[150] / speeds[100] / 1.5).abs().powf(1.0 / 50.0);
    verify("spectral radius on the group", survives, 0.9, 5e-3);
}

#[test]
fn both_have_order_two_on_an_inextensible_rod_with_a_driven_hinge() {
    let section = Section::diagonal([1.0; 6]).mass(1.0, [0.2, 0.1, 0.1]);
    let mut model = Model::new();
    let rod = model.rod(
        "rod",
        Rod::new(Curve::arc(1.0, 1.0), section).elements(2).rigid(&[Strain::Stretch, Strain::Shear]),
    );
    let smooth = History::function(|t| t.powi(4));
    model.joint(
        "hinge",
        Point::Ground,
        rod.at(0.0),
        Joint::revolute([1.0, 0.0, 0.0]).shift_with([0.0, 0.1, 0.3], smooth),
    );
    let comparison = Comparison::dynamics(&model, Dynamics::new(0.02, 1.0)).in_time().refinements([1.0, 2.0]);
    let candidates = [
        Candidate::new("midpoint").integrator(Midpoint),
        Candidate::new("lie").integrator(LieGroupAlpha::default()),
    ];
    for rows in candidates.into_iter().fold(comparison, Comparison::candidate).run().unwrap().rows.chunks(2) {
        let run = rows[1].outcome.as_ref().unwrap();
        verify(&format!("order of {}", rows[1].name), run.order.unwrap(), 2.0, 0.1);
        assert!(run.iterations <= 300 && run.cut_steps == 0, "{run:?}");
    }
}
