//! Comparisons find the orders that theory gives.

use cosserat::analysis::integrator::{Equations, Past, Stage, Step};
use cosserat::study::{Candidate, Comparison, Ranking};

use crate::common::*;

fn candidate(name: &str, degree: usize) -> Candidate {
    Candidate::new(name).formulation(formulation(name)).degree(degree)
}

fn errors(ranking: &Ranking) -> Vec<f64> {
    ranking.rows.iter().map(|row| row.outcome.as_ref().unwrap().error).collect()
}

#[test]
fn degree_p_converges_with_order_p_plus_one_at_equal_unknowns() {
    let comparison = Comparison::statics(&bend45(|rod| rod).0, Statics::new()).refinements([1.5, 3.0]);
    let entries =
        [("se3", 1), ("r3-so3", 1), ("r12", 1), ("r12", 2), ("quaternion", 2), ("r12", 3), ("quaternion", 4)];
    let ranking = entries
        .iter()
        .fold(comparison, |comparison, &(name, degree)| comparison.candidate(candidate(name, degree)))
        .run()
        .unwrap();
    for (rows, (name, degree)) in ranking.rows.chunks(2).zip(entries) {
        assert_eq!([rows[0].unknowns, rows[1].unknowns], [6 * 25, 6 * 49]);
        verify(
            &format!("order of {name}, degree {degree}"),
            rows[1].outcome.as_ref().unwrap().order.unwrap(),
            degree as f64 + 1.0,
            0.25,
        );
    }
    assert!(errors(&ranking).iter().all(|&error| error > 10.0 * ranking.reference_error));
}

#[test]
fn a_run_that_fails_is_a_row_that_says_so() {
    let (mut model, rod, _) = clamped(slender().elements(10));
    model.load("curl", rod.at(1.0), Moment::space([0.0, 0.0, 3.0 * PI]));
    let ranking = Comparison::statics(&model, Statics::new())
        .candidate(candidate("se3", 1))
        .refinements([0.1, 1.0])
        .run()
        .unwrap();
    assert!(ranking.rows[0].outcome.is_err() && ranking.rows[1].outcome.is_ok());
    assert_mentions(&ranking.to_string(), &["failed", "180°"]);
}

#[test]
fn full_quadrature_locks_and_reduced_does_not() {
    let (mut model, rod, _) = clamped(
        Rod::new(line(1.0), Section::rectangle(0.1, 0.1, Material::from_young(1.2e5, 0.0))).elements(8),
    );
    model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 2.0]));
    let comparison =
        Comparison::statics(&model, Statics::new()).refinements([1.0]).slenderness([1.0, 1000.0]);
    let ranking = comparison
        .candidate(candidate("r12", 2))
        .candidate(candidate("r12", 2).quadrature(Quadrature::Full))
        .run()
        .unwrap();
    let [reduced, full, slender_reduced, slender_full] = errors(&ranking)[..] else { panic!("{ranking}") };
    assert!(slender_reduced < 1.1 * reduced && slender_full > 100.0 * full, "{ranking}");
}

#[test]
fn integrators_are_compared_in_time() {
    let mut model = Model::new();
    let ball = model.body("ball", Body::new(1.0, Matrix3::identity() * 0.1).at([1.0, 0.0, 0.0]));
    model.joint("pivot", Point::Ground, ball, Joint::spherical().at([0.0; 3]));
    model.gravity([0.0, 0.0, -1.0]);
    let comparison = Comparison::dynamics(&model, Dynamics::new(0.4, 4.0)).in_time().refinements([1.0, 2.0]);
    let ranking = comparison
        .candidate(Candidate::new("alpha"))
        .candidate(Candidate::new("radau").integrator(RadauIIA))
        .run()
        .unwrap();
    for (row, order) in [(1, 2.0), (3, 5.0)] {
        verify("order in time", ranking.rows[row].outcome.as_ref().unwrap().order.unwrap(), order, 0.4);
    }
}

/// A soft arc that a moment sets tumbling.
fn tumbling(rod: impl Fn(Rod) -> Rod) -> Model {
    let section = Section::diagonal([100.0, 100.0, 100.0, 5.0, 5.0, 5.0]).mass(1.0, [0.2, 0.1, 0.1]);
    let mut model = Model::new();
    let rod = model.rod("arc", rod(Rod::new(Curve::arc(1.0, 0.5), section).elements(5)));
    model.load("spin", rod.at(0.0), Moment::space([0.3, 0.5, 0.4])).history(History::function(|t| t * t));
    model
}

#[test]
#[ignore = "slow"]
fn a_ranking_does_not_depend_on_which_candidate_the_model_itself_names() {
    let orientations = [
        Candidate::new("quaternion").orientation(Quaternion),
        Candidate::new("vector").orientation(RotationVector),
    ];
    let interpolations = [candidate("se3", 1), candidate("r12", 1)];
    let linear = |rod: Rod| rod.interpolation(R12).degree(1).elements(10);
    let by_orientation = [tumbling(|rod| rod), tumbling(|rod| rod.orientation(RotationVector))];
    let by_interpolation = [tumbling(linear), tumbling(|rod| linear(rod).interpolation(Se3))];
    let cases = [
        (&orientations, &by_orientation, false),
        (&orientations, &by_orientation, true),
        (&interpolations, &by_interpolation, true),
    ];
    for (candidates, models, is_in_time) in cases {
        let [first, second] = models.each_ref().map(|model| {
            let comparison = Comparison::dynamics(model, Dynamics::new(0.1, 1.5)).refinements([1.0]);
            let comparison = candidates.iter().cloned().fold(comparison, Comparison::candidate);
            errors(&if is_in_time { comparison.in_time() } else { comparison }.run().unwrap())
        });
        (0..2).for_each(|i| verify_share("error by either model", first[i], second[i], 1e-3));
        // Both have order two, so neither is ten times better.
        assert!((0.1..10.0).contains(&(first[0] / first[1])), "{first:?}");
    }
}

#[test]
fn stress_errors_energy_drift_and_load_steps_are_measured() {
    // One linear element has a constant moment, where the true one falls in a straight line: √(1/12) against √(1/3).
    let (mut model, rod, _) = clamped(slender().elements(1).degree(1));
    model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 1e-3]));
    let ranking = Comparison::statics(&model, Statics::new())
        .candidate(candidate("r12", 1))
        .refinements([1.0])
        .run()
        .unwrap();
    let run = ranking.rows[0].outcome.as_ref().unwrap();
    verify("error of a constant moment", run.moment_error.unwrap(), 0.5, 1e-4);
    assert!(run.force_error.unwrap() < 1e-3 && run.load_steps == Some(1) && run.seconds > 0.0, "{run:?}");

    // The implicit Euler method keeps 1/(1 + h²) of an oscillator's energy in each step.
    let mut model = Model::new();
    let ball = model.body(
        "ball",
        Body::new(1.0, Matrix3::identity()).at([2.0, 0.0, 0.0]).velocity([1.0, 0.0, 0.0], [0.0; 3]),
    );
    model.spring("spring", Point::Ground, ball, Spring::linear(1.0));
    let comparison = Comparison::dynamics(&model, Dynamics::new(0.1, 2.0)).in_time().refinements([1.0]);
    let ranking = comparison.candidate(Candidate::new("euler").integrator(Euler)).run().unwrap();
    verify(
        "drift of Euler's method",
        ranking.rows[0].outcome.as_ref().unwrap().energy_drift.unwrap(),
        1.0 - 1.01f64.powi(-20),
        1e-9,
    );
}

struct Euler;

impl TimeIntegrator for Euler {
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
        equations.implicit(from.time + h, &from.value, h, None).map(Step::new)
    }
}

#[test]
fn a_mesh_that_is_not_stated_meets_a_point_load_at_every_degree() {
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), steel(0.02)));
    model.load("press", rod.at(0.37), Force::space([0.0, 0.0, -1.0]));
    let comparison = Comparison::statics(&model, Statics::new()).refinements([1.0, 2.0]);
    let ranking =
        [3, 4].into_iter().fold(comparison, |own, degree| own.candidate(candidate("quaternion", degree)));
    // A cubic is exact on either side of the load.
    assert!(largest(errors(&ranking.run().unwrap())) < 1e-7);
}
