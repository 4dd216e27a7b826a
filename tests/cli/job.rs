//! The command's job, as a program runs it.

#[path = "../../examples/plugins/cayley.rs"]
mod cayley;

use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use approx::assert_relative_eq;
use cosserat::io::{Cause, Job, JobError, ModelFile, Progress};
use cosserat::nalgebra::{Matrix6, Vector6};
use cosserat::prelude::{MaterialLaw, Real};
use cosserat::study::Registry;

use crate::common::*;

fn beam(overrides: &[&str]) -> ModelFile {
    let overrides: Vec<_> = overrides.iter().map(|&text| text.into()).collect();
    ModelFile::parse(BEAM, "beam.toml", &overrides, &Registry::new()).unwrap()
}

/// Runs a job, and cancels it when its progress fits.
fn cancelled(job: Job, fits: impl Fn(Progress) -> bool) -> JobError {
    let flag = Arc::new(AtomicBool::new(false));
    let cancel = |progress: Progress| flag.store(fits(progress), Ordering::Relaxed);
    job.cancel_on(flag.clone()).run_with(cancel).unwrap_err()
}

#[test]
fn a_cancelled_job_keeps_its_steps_and_resumes() {
    let (sandbox, file) = (Sandbox::new(""), beam(&["analysis.steps=4"]));
    let job = Job::new(&file, sandbox.path("out"));
    let error = cancelled(job.clone(), |progress| matches!(progress, Progress::Step { share: 0.5.., .. }));
    assert!(matches!(error.cause, Cause::Interrupted { time: 0.5, is_saved: true, .. }));
    assert!(error.partial.is_some_and(|partial| partial.record.steps == 2 && !partial.has_converged));

    let outcome = job.resume().run().unwrap();
    let tip = outcome.probes.iter().find(|(name, _)| name == "tip.z").unwrap().1;
    assert_relative_eq!(tip, 1e-4, max_relative = 1e-6);
    assert_eq!(sandbox.column("probes.csv", "t"), [0.0, 0.25, 0.5, 0.75, 1.0]);
    assert!(outcome.files.len() == 5 && outcome.files.iter().all(|file| file.is_file()));
}

#[test]
fn a_job_returns_its_buckling_loads() {
    let file = beam(&["analysis={kind='buckling', count=2}", "load.push.value=[-1, 0, 0]"]);
    let outcome = Job::new(&file, Sandbox::new("").path("out")).run().unwrap();
    assert_relative_eq!(outcome.buckling_modes[0].load_factor, PI * PI / 4.0, max_relative = 1e-5);
    assert!(outcome.to_string().contains("mode 2: load factor 2.467"));
}

#[test]
fn a_search_for_eigenvalues_is_cancelled_and_says_so() {
    for (kind, loads) in
        [("modes", "load={}"), ("modes", "title=loaded"), ("buckling", "load.push.value=[-1, 0, 0]")]
    {
        let (sandbox, file) = (Sandbox::new(""), beam(&[&format!("analysis={{kind='{kind}'}}"), loads]));
        let job = Job::new(&file, sandbox.path("out"));
        let error = cancelled(job, |progress| matches!(progress, Progress::Eigenvalues));
        assert!(matches!(error.cause, Cause::Interrupted { is_saved: false, .. }), "{error}");
        assert!(sandbox.summary()["status"].as_str().unwrap().starts_with("interrupted"));
        assert!(!error.to_string().contains("--resume") && !sandbox.path("out/shapes.csv").exists());
    }
}

#[test]
fn bad_input_is_typed_and_writes_nothing() {
    let (sandbox, file) = (Sandbox::new(""), beam(&["joint={}"]));
    let error = Job::new(&file, sandbox.path("out")).run().unwrap_err();
    assert!(matches!(&error.cause, Cause::Input(input) if input.key == "rod.beam"));
    assert!(error.partial.is_none() && !sandbox.path("out").exists());
}

/// The quadratic law with twice the stiffness.
struct Doubled;

impl MaterialLaw for Doubled {
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> S {
        strain.dot(&(stiffness * strain))
    }
}

#[test]
fn results_with_a_plugged_in_law_and_orientation_have_derivatives() {
    let registry = Registry::new().law("doubled", Doubled).orientation("cayley", cayley::Cayley);
    let slope = |analysis: &str, key: &str| {
        let overrides =
            ["rod.beam.law='doubled'", "rod.beam.orientation='cayley'", analysis].map(String::from);
        let file = ModelFile::parse(BEAM, "beam.toml", &overrides, &registry).unwrap();
        let sandbox = Sandbox::new("");
        Job::new(&file, sandbox.path("out")).derivatives([key]).run().unwrap();
        sandbox.summary()["derivatives"][key].clone()
    };
    // z = F·L³/(3·EI), with EI = 2.
    let by_force = slope("analysis.kind='static'", "load.push.value[2]");
    assert_relative_eq!(by_force["tip.z"].as_f64().unwrap(), 1.0 / 6.0, max_relative = 1e-5);
}
