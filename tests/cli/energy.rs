//! The energy balance in files, and `--verify`.

use crate::common::*;

/// x = 1 − cos 2t under a sudden force, until a damper is set.
const OSCILLATOR: &str = r#"
[body.block]
mass = 1
inertia = [1, 1, 1]

[spring.mount]
between = ["ground", "block"]
stiffness = 4

[load.push]
kind = "force"
at = "block"
value = [4, 0, 0]

[probe.block]
at = "block"

[output]
energies = true

[analysis]
kind = "dynamic"
integrator = "conserving"
step = 0.05
end = 40
"#;

#[test]
fn the_balance_is_in_the_table_the_summary_and_the_report() {
    let sandbox = Sandbox::new(OSCILLATOR);
    let outcome = sandbox.run(&["spring.mount.damping=1.5"]).expect(0, &[]);
    assert!(outcome.stdout.contains("energy balance") && outcome.stderr.is_empty());
    assert!(sandbox.read("out/energies.csv").lines().next().unwrap().ends_with(",work,dissipated,balance"));
    let [x, work, taken, balance] =
        [("probes", "block.x"), ("energies", "work"), ("energies", "dissipated"), ("energies", "balance")]
            .map(|(file, column)| sandbox.column(&format!("{file}.csv"), column));
    assert!(x.iter().zip(work).all(|(x, work)| (4.0 * x - work).abs() < 1e-9));
    assert!(taken.is_sorted() && balance.iter().all(|made| made.abs() < 1e-9));
    approx::assert_relative_eq!(
        sandbox.summary()["energy"]["dissipated"].as_f64().unwrap(),
        2.0,
        max_relative = 1e-6
    );
    assert!(sandbox.read("out/report.html").contains("balance"));
}

#[test]
fn verifying_finds_the_drift_of_phase_and_when_it_starts_to_matter() {
    let sandbox = Sandbox::new(OSCILLATOR);
    sandbox.run(&["--verify"]).expect(0, &["probe block", "finer run"]);
    // The phase lags by ω³h²/12 a second, and by a quarter of that at half the step. The motion's size is 2.
    let (rate, found) = (0.75 * 8.0 * 0.0025 / 12.0 / 2.0, &sandbox.summary()["verification"]);
    approx::assert_relative_eq!(
        found["probes"]["block"]["error"].as_f64().unwrap(),
        40.0 * rate,
        max_relative = 0.05
    );
    assert!((0.0..1.6).contains(&(found["agrees_until"].as_f64().unwrap() - 0.01 / rate + 0.1)), "{found}");
    let outcome = sandbox.run(&["--verify", "analysis.step=0.01"]).expect(0, &[]);
    assert!(outcome.stderr.is_empty() && outcome.stdout.contains("up to t = 40"), "{}", outcome.stdout);
}

#[test]
fn verifying_finds_a_mesh_that_is_too_coarse() {
    let sandbox = Sandbox::new(BEAM);
    let dynamic = "analysis={kind='dynamic', integrator='conserving', step=0.005, end=3}";
    sandbox.run(&[dynamic, "--verify"]).expect(0, &[]);
    let fine = sandbox.summary()["verification"]["probes"]["tip"]["error"].as_f64().unwrap();
    sandbox.run(&[dynamic, "--verify", "rod.beam.elements=1"]).expect(0, &["probe tip"]);
    assert!(fine < 0.01);
    sandbox.run(&["--verify"]).expect(2, &["only a dynamic run"]);
}

#[test]
fn verifying_sees_past_travel_and_past_steps_that_failures_cut() {
    let sandbox = Sandbox::new(BEAM);
    let baton = [
        "joint={}",
        "load={}",
        "rod.beam.velocity=[1000, -10, 0]",
        "rod.beam.angular_velocity=[0, 0, 20]",
        "rod.beam.section.stiffness=[1e8, 1e8, 1e8, 1e3, 1e3, 1e3]",
        "rod.beam.method=galerkin",
        "analysis={kind='dynamic', integrator='conserving', step=0.1, end=2}",
        "--verify",
    ];
    sandbox.run(&baton).expect(0, &["probe tip", "rotation"]);
    assert!(sandbox.summary()["rejected_steps"].as_u64().unwrap() > 5);
}

#[test]
fn a_comparison_lists_both_elements() {
    let sandbox = Sandbox::example("bend45");
    let lists =
        "compare={methods=['petrov-galerkin', 'galerkin'], interpolations=['quaternion'], degrees=[2]}";
    sandbox.cosserat(&["compare", "model.toml", "--out", "out", "--set", lists]).expect(0, &[]);
    let (table, errors) = (sandbox.read("out/compare.csv"), sandbox.column("compare.csv", "error"));
    assert_eq!((table.matches("petrov-galerkin").count() > 0, errors.len()), (true, 8));
    // Both converge with order three.
    assert!(errors.chunks(4).all(|own| own[2] / own[3] > 7.0) && errors[0] != errors[4], "{errors:?}");
}
