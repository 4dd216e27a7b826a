//! What the solver did: the counters of `summary.json`, and the log.

use crate::common::*;

const SWING: &str = "analysis={kind='dynamic', step=0.05, end=0.5}";

fn count(sandbox: &Sandbox, name: &str) -> u64 {
    sandbox.summary()["work"][name].as_u64().unwrap()
}

#[test]
fn a_stated_run_counts_just_its_own_steps() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["analysis={kind='dynamic', end=0.5, step=0.01, integrator='midpoint'}"]).expect(0, &[]);
    assert_eq!(
        [count(&sandbox, "time_steps"), count(&sandbox, "trial_runs"), count(&sandbox, "load_steps")],
        [50, 0, 0]
    );
    assert_eq!(sandbox.summary()["iterations"], count(&sandbox, "newton_iterations"));
}

#[test]
fn trial_runs_are_counted_too() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&[SWING, "--verbose"]).expect(0, &["chosen up to 5.000000e-1", "unknowns, step"]);
    // The run repeats the trial run that was chosen, and a coarser one judged that.
    assert!(count(&sandbox, "trial_runs") >= 2);
    assert!(count(&sandbox, "time_steps") > 2 * sandbox.summary()["accepted_steps"].as_u64().unwrap());
}

#[test]
fn the_log_has_a_line_for_each_use_of_a_mechanism() {
    let sandbox = Sandbox::new(BEAM);
    assert_eq!(sandbox.run(&[]).expect(0, &[]).stderr, "");
    let brief = sandbox.run(&["--verbose"]).expect(0, &["load_steps = 1", "reference_solutions = 1"]).stderr;
    assert!(!brief.contains("newton_iterations"));
    let log = sandbox.run(&["--verbose", "--verbose"]).expect(0, &["(trial)"]).stderr;
    for (name, count) in sandbox.summary()["work"].as_object().unwrap() {
        assert_eq!(*count, log.matches(&format!(": {name} = ")).count(), "{name}");
    }
}

#[test]
fn the_manual_explains_every_counter() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&[]).expect(0, &[]);
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/results.md")).unwrap();
    for name in sandbox.summary()["work"].as_object().unwrap().keys() {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn the_line_search_keeps_a_yielding_swing_cheap() {
    let sandbox = Sandbox::new(BEAM);
    let overrides = [
        "rod.beam.section.stiffness=[1e7, 1e7, 1e7, 100, 100, 100]",
        "rod.beam.plastic={moment=10, torque=10, hardening=0.001}",
        "load.push.value=[0, 5, 20]",
        "load.push.history=[[0, 0], [0.3, 1], [0.6, -1], [1, 1]]",
        "analysis={kind='dynamic', step=0.01, end=1}",
    ];
    sandbox.run(&overrides).expect(0, &[]);
    // Whole increments take forty thousand.
    assert!(count(&sandbox, "line_searches") > 0 && count(&sandbox, "newton_iterations") < 3000);
}
