//! The keys of the analysis.

use super::keys::{given, only};
use super::reader::Reader;
use crate::analysis::integrator::{Conserving, GeneralizedAlpha, LieGroupAlpha};
use crate::analysis::{ArcLength, Branch, Buckling, Dynamics, Iteration, Modes, Statics};
use crate::error::Result;
use crate::io::input::file::spec::{self, AnalysisKind};
use crate::io::input::file::task::Task;
use crate::io::input::file::words::registered;

const COUNT: usize = 6;
const ALPHA: &str = "generalized-alpha";
const LIE_ALPHA: &str = "lie-group-alpha";
const CONSERVING: &str = "conserving";

pub(super) fn lower(reader: &mut Reader, spec: &spec::Analysis) -> Result<Task> {
    let iteration =
        if spec.iteration == Some(spec::Iteration::Plain) { Iteration::Plain } else { Iteration::Mixed };
    let branch = spec.branch.map(|branch| match branch {
        spec::Branch::Primary => Branch::Primary,
        spec::Branch::Stable => Branch::Stable,
        spec::Branch::All => Branch::All,
    });
    let (task, keys): (_, &[&str]) = match spec.kind {
        AnalysisKind::Static => {
            let mut statics = Statics::new().iteration(iteration);
            statics = spec.steps.into_iter().fold(statics, Statics::steps);
            statics = spec.mesh_accuracy.into_iter().fold(statics, Statics::mesh_accuracy);
            statics = branch.into_iter().fold(statics, Statics::branch);
            statics = spec.predictor.into_iter().fold(statics, Statics::predictor);
            (
                Task::Static(spec.tolerance.into_iter().fold(statics, Statics::tolerance)),
                &["steps", "tolerance", "iteration", "predictor", "mesh_accuracy", "branch"],
            )
        }
        AnalysisKind::Dynamic => (
            Task::Dynamic(Box::new(dynamics(reader, spec)?.iteration(iteration))),
            &[
                "step",
                "end",
                "tolerance",
                "iteration",
                "integrator",
                "spectral_radius",
                "dissipation",
                "accuracy",
                "adaptive",
                "from_equilibrium",
            ],
        ),
        AnalysisKind::ArcLength => {
            let mut path = spec.end.into_iter().fold(ArcLength::new(), ArcLength::end);
            path = spec.mesh_accuracy.into_iter().fold(path, ArcLength::mesh_accuracy);
            path = spec.steps.into_iter().fold(path, ArcLength::steps);
            path = branch.into_iter().fold(path, ArcLength::branch);
            (
                Task::ArcLength(spec.tolerance.into_iter().fold(path, ArcLength::tolerance)),
                &["end", "steps", "tolerance", "mesh_accuracy", "branch"],
            )
        }
        AnalysisKind::Modes => {
            let modes = Modes::new(spec.count.unwrap_or(COUNT));
            let modes = if spec.damped == Some(true) { modes.damped() } else { modes };
            (
                Task::Modes(spec.mesh_accuracy.into_iter().fold(modes, Modes::mesh_accuracy)),
                &["count", "damped", "mesh_accuracy"],
            )
        }
        AnalysisKind::Buckling => {
            let buckling = Buckling::new(spec.count.unwrap_or(COUNT));
            (
                Task::Buckling(spec.mesh_accuracy.into_iter().fold(buckling, Buckling::mesh_accuracy)),
                &["count", "mesh_accuracy"],
            )
        }
    };
    // No error, so that one override can switch a model to another analysis.
    if let Err(error) = only(spec, spec.kind, &[keys]) {
        reader.warnings.push(error.within("analysis").to_string());
    }
    Ok(task)
}

fn dynamics(reader: &mut Reader, spec: &spec::Analysis) -> Result<Dynamics> {
    let mut dynamics = Dynamics::new(given("step", spec.step)?, given("end", spec.end)?);
    // An integrator's own setting states it.
    let implied = spec.spectral_radius.map(|_| ALPHA).or(spec.dissipation.map(|_| CONSERVING));
    let name = spec.integrator.as_ref().map(|name| name.0.as_str()).or(implied);
    let entry = name
        .map(|name| registered("integrator", "integrator", name, &reader.registry.integrators))
        .transpose()?;
    dynamics = entry.iter().map(|entry| entry.value.clone()).fold(dynamics, Dynamics::scheme);
    let name = entry.map_or(ALPHA, |entry| &entry.name);
    for (key, value) in [("spectral_radius", spec.spectral_radius), ("dissipation", spec.dissipation)] {
        match (key, name, value) {
            (.., None) => {}
            ("spectral_radius", ALPHA, Some(radius)) => {
                dynamics = dynamics.integrator(GeneralizedAlpha::new(radius))
            }
            ("spectral_radius", LIE_ALPHA, Some(radius)) => {
                dynamics = dynamics.integrator(LieGroupAlpha::new(radius))
            }
            ("dissipation", CONSERVING, Some(share)) => {
                dynamics = dynamics.integrator(Conserving::new(share))
            }
            _ => reader.warnings.push(format!("analysis.{key}: has no effect on the integrator `{name}`")),
        }
    }
    if [ALPHA, LIE_ALPHA, CONSERVING, "midpoint"].contains(&name)
        && (spec.accuracy.is_some() || (spec.adaptive.is_some() && entry.is_some()))
    {
        reader.warnings.push(format!(
            "analysis: `accuracy` and `adaptive` have no effect on `{name}`, which has no error control"
        ));
    }
    if spec.adaptive == Some(false) {
        dynamics = dynamics.fixed_steps();
    }
    if spec.from_equilibrium == Some(true) {
        dynamics = dynamics.from_equilibrium();
    }
    dynamics = spec.accuracy.into_iter().fold(dynamics, Dynamics::accuracy);
    Ok(spec.tolerance.into_iter().fold(dynamics, Dynamics::tolerance))
}
