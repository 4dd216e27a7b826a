//! The paper's experiments, against an independent implementation.

use crate::common::*;

/// The rows of a reference file that start with `prefix`, without it.
fn rows(file: &str, prefix: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split(',').map(|cell| cell.trim().parse().unwrap()).collect();
    let rows: Vec<_> =
        file.lines().skip(1).filter_map(|line| line.strip_prefix(prefix)).map(numbers).collect();
    assert!(!rows.is_empty());
    rows
}

const SPRING: &str = include_str!("../reference/spring.csv");

fn papers_steps() -> Statics {
    Statics::new().steps(500).tolerance(1e-8)
}

#[test]
fn the_nodal_spring_follows_the_reference() {
    for (name, degree, elements) in [("r12", 2, 75), ("se3", 1, 150), ("quaternion", 2, 75)] {
        let (model, tip) = spring(|rod| rod.formulation(formulation(name)).elements(elements));
        let tips = track(&model, &papers_steps(), |state| position(state, tip));
        let error = |row: &Vec<f64>| {
            (tips[(row[0] * 5.0).round() as usize] - Vector3::from_column_slice(&row[1..])).amax()
        };
        verify(
            &format!("spring, {name}: largest error"),
            largest(rows(SPRING, &format!("{name},{degree},{elements},")).iter().map(error)),
            0.0,
            1e-8,
        );
    }
}

#[test]
fn the_fitted_spring_is_nearer_to_the_converged_one_and_linear_at_first() {
    let (model, tip) = spring(|rod| rod.reference(Reference::Fit));
    let z = track(&model, &papers_steps(), |state| position(state, tip).z);
    verify("fitted spring, z at 100 N", z[500], 0.6225982, 0.3e-3);
    verify_share("fitted spring, stiffness from 1 to 5 N", 4.0 / (z[25] - z[5]), 65.1, 0.05);
}

#[test]
fn the_spring_needs_few_iterations_and_no_chosen_steps() {
    let (model, tip) = spring(|rod| rod);
    let system = model.build().unwrap();
    for (statics, most) in [(papers_steps(), 700), (Statics::new(), 450), (Statics::new().steps(1), 450)] {
        let solution = statics.solve(&system).unwrap();
        verify("spring, z at 100 N", position(&solution.state, tip).z, 0.6220342787, 1e-9);
        assert!(
            solution.record.iterations <= most && solution.record.warnings.is_empty(),
            "{:?}",
            solution.record
        );
    }
}

#[test]
fn plain_newton_finds_the_same_root_with_the_iterations_that_others_count() {
    let (model, tip) = spring(|rod| rod);
    let solution = papers_steps().iteration(Iteration::Plain).solve(&model.build().unwrap()).unwrap();
    verify("spring by plain Newton", position(&solution.state, tip).z, 0.6220342787, 1e-9);
    verify_share("its iterations", solution.record.iterations as f64, 3135.0, 0.02);
}

#[test]
#[ignore = "slow"]
fn a_fine_spring_is_the_converged_one() {
    let (model, tip) = spring(|rod| rod.formulation(formulation("quaternion")).degree(5).elements(160));
    verify_vector(
        "converged spring",
        position(&equilibrium(&model), tip),
        [0.0057302644795, -0.0046867285093, 0.62259822677],
        1e-8,
    );
}

/// z and α at every step.
fn swing(change: impl Fn(Rod) -> Rod) -> Vec<(f64, f64)> {
    let (model, bob) = pendulum(change);
    track(&model, &Dynamics::new(5e-3, 8.0).tolerance(1e-8), |state| {
        let pose = state.pose(bob).unwrap();
        (pose.position.z, so3::angles(&pose.rotation)[0])
    })
}

#[test]
#[ignore = "slow"]
fn the_nodal_pendulum_follows_the_reference() {
    let cases = [
        ("r12", 2, 18, include_str!("../reference/wilberforce_r12.csv")),
        ("se3", 1, 36, include_str!("../reference/wilberforce_se3.csv")),
        ("quaternion", 5, 24, include_str!("../reference/wilberforce_fine.csv")),
    ];
    for (name, degree, elements, file) in cases {
        let (ours, expected) = (
            swing(|rod| rod.formulation(formulation(name)).degree(degree).elements(elements)),
            rows(file, ""),
        );
        let pairs = || ours.iter().step_by(10).zip(&expected);
        assert_eq!(pairs().count(), 161);
        verify(
            &format!("pendulum, {name}: largest error of z"),
            largest(pairs().map(|(ours, row)| ours.0 - row[1])),
            0.0,
            1e-4,
        );
        verify(
            &format!("pendulum, {name}: largest error of α"),
            largest(pairs().map(|(ours, row)| ours.1 - row[2])),
            0.0,
            0.01,
        );
    }
}

#[test]
fn the_fitted_pendulum_beats() {
    let swing = swing(|rod| rod.reference(Reference::Fit));
    verify("fitted pendulum, lowest z", -largest(swing.iter().map(|state| state.0)), -0.104, 0.001);
    let (step, (_, alpha)) =
        swing.iter().enumerate().max_by(|a, b| a.1.1.abs().total_cmp(&b.1.1.abs())).unwrap();
    let first_beat = (0..800).max_by(|&a, &b| swing[a].1.abs().total_cmp(&swing[b].1.abs())).unwrap();
    verify("fitted pendulum, largest α", alpha.abs(), 2.5, 0.1);
    verify("fitted pendulum, its time", step as f64 * 5e-3, 1.9, 0.1);
    assert_eq!(step, first_beat);
    // The ranges of z and α over each period of the first beat.
    let range = |values: Vec<f64>| {
        values.iter().fold(f64::MIN, |a, &b| a.max(b)) - values.iter().fold(f64::MAX, |a, &b| a.min(b))
    };
    let periods: Vec<_> = swing[..800]
        .chunks(80)
        .map(|period| period.iter().copied().unzip())
        .map(|(z, alpha)| [range(z), range(alpha)])
        .collect();
    let extreme = |which: usize, sign: f64| {
        (0..10).max_by(|&a, &b| (sign * periods[a][which]).total_cmp(&(sign * periods[b][which]))).unwrap()
    };
    assert!(extreme(0, -1.0).abs_diff(extreme(1, 1.0)) <= 1, "{periods:?}");
    assert!([0, 9].contains(&extreme(0, 1.0)) && [0, 9].contains(&extreme(1, -1.0)), "{periods:?}");
}

#[test]
fn the_bend_follows_the_reference_and_converges_to_the_exact_tip() {
    for name in ["r12", "quaternion", "se3"] {
        for row in rows(include_str!("../reference/bend45.csv"), &format!("{name},")) {
            let (model, tip) = bend45(|rod| {
                rod.formulation(formulation(name)).degree(row[0] as usize).elements(row[1] as usize)
            });
            let error = (position(&equilibrium(&model), tip) - Vector3::from_column_slice(&row[2..])).amax();
            verify(&format!("45° bend, {name}, degree {}: largest error", row[0]), error, 0.0, 1e-7);
        }
    }
    for degree in 4..=8 {
        let (model, tip) = bend45(|rod| rod.degree(degree).elements(16));
        verify_vector(
            &format!("45° bend, degree {degree}"),
            position(&equilibrium(&model), tip),
            [47.1504386, 15.6848005, 53.4748588],
            1e-7,
        );
    }
}

/// Euler's equations by the classical Runge–Kutta method. A `sign` of −1 is the paper's misprint.
fn euler(moments: Vector3<f64>, mut omega: Vector3<f64>, end: f64, sign: f64) -> Vector3<f64> {
    let rate =
        |omega: Vector3<f64>| -sign * omega.cross(&moments.component_mul(&omega)).component_div(&moments);
    let h = end / 20_000.0;
    for _ in 0..20_000 {
        let a = rate(omega);
        let b = rate(omega + a * h / 2.0);
        let c = rate(omega + b * h / 2.0);
        omega += (a + 2.0 * b + 2.0 * c + rate(omega + c * h)) * h / 6.0;
    }
    omega
}

#[test]
fn a_body_and_a_stiff_rod_tumble_as_eulers_equations_say() {
    let (moments, omega) = (Vector3::new(1.0, 2.0, 3.0), Vector3::new(0.1, 2.0, 0.1));
    let mut model = Model::new();
    let body = model.body("body", Body::new(1.0, Matrix3::from_diagonal(&moments)).velocity([0.0; 3], omega));
    // Its length adds 1/12 about y and z.
    let section = Section::diagonal([1e9; 6]).mass(1.0, [1.0, 2.0 - 1.0 / 12.0, 3.0 - 1.0 / 12.0]);
    let rod = model.rod(
        "rod",
        Rod::new(line(1.0), section).elements(2).velocity(move |_, position| [omega.cross(position), omega]),
    );
    let end = Dynamics::new(1e-3, 5.0).solve(&model.build().unwrap()).unwrap().state;
    for (name, point) in [("body", body.into()), ("rod", rod.at(0.5))] {
        let ours = end.motion(point).unwrap().local_angular_velocity;
        verify_vector(&format!("tumbling {name}, ω"), ours, euler(moments, omega, 5.0, 1.0), 1e-4);
        assert!((ours - euler(moments, omega, 5.0, -1.0)).norm() > 0.1);
    }
}
