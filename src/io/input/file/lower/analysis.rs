//! The keys of the analysis and of the comparison.

use super::{Lowered, Reader, given, only};
use crate::analysis::integrator::GeneralizedAlpha;
use crate::analysis::{ArcLength, Buckling, Dynamics, Iteration, Modes, Statics};
use crate::error::{Error, Result, require};
use crate::io::input::file::Task;
use crate::io::input::file::spec::{self, AnalysisKind};
use crate::io::input::file::words::{names, registered};
use crate::study::{Candidate, Comparison, Entry, Registry};

const COUNT: usize = 6;
const ALPHA: &str = "generalized-alpha";

impl Reader<'_> {
    pub(super) fn analysis(&mut self, spec: &spec::Analysis) -> Result<Task> {
        let iteration =
            if spec.iteration == Some(spec::Iteration::Plain) { Iteration::Plain } else { Iteration::Mixed };
        let (task, keys): (_, &[&str]) = match spec.kind {
            AnalysisKind::Static => {
                let mut statics = Statics::new().iteration(iteration);
                statics = spec.steps.into_iter().fold(statics, Statics::steps);
                statics = spec.predictor.into_iter().fold(statics, Statics::predictor);
                (
                    Task::Static(spec.tolerance.into_iter().fold(statics, Statics::tolerance)),
                    &["steps", "tolerance", "iteration", "predictor"],
                )
            }
            AnalysisKind::Dynamic => (
                Task::Dynamic(Box::new(self.dynamics(spec)?.iteration(iteration))),
                &[
                    "step",
                    "end",
                    "tolerance",
                    "iteration",
                    "integrator",
                    "spectral_radius",
                    "accuracy",
                    "adaptive",
                    "from_equilibrium",
                ],
            ),
            AnalysisKind::ArcLength => {
                let mut path = spec.end.into_iter().fold(ArcLength::new(), ArcLength::end);
                path = spec.steps.into_iter().fold(path, ArcLength::steps);
                (
                    Task::ArcLength(spec.tolerance.into_iter().fold(path, ArcLength::tolerance)),
                    &["end", "steps", "tolerance"],
                )
            }
            AnalysisKind::Modes => (Task::Modes(Modes::new(spec.count.unwrap_or(COUNT))), &["count"]),
            AnalysisKind::Buckling => {
                (Task::Buckling(Buckling::new(spec.count.unwrap_or(COUNT))), &["count"])
            }
        };
        // No error, so that one override can switch a model to another analysis.
        if let Err(error) = only(spec, spec.kind, &[keys]) {
            self.warnings.push(error.within("analysis").to_string());
        }
        Ok(task)
    }

    fn dynamics(&mut self, spec: &spec::Analysis) -> Result<Dynamics> {
        let name = spec.integrator.as_ref().map_or(ALPHA, |name| &name.0);
        let entry = registered("integrator", "integrator", name, &self.registry.integrators)?;
        let mut dynamics =
            Dynamics::new(given("step", spec.step)?, given("end", spec.end)?).scheme(entry.value.clone());
        match spec.spectral_radius {
            Some(radius) if entry.name == ALPHA => {
                dynamics = dynamics.integrator(GeneralizedAlpha::new(radius))
            }
            Some(_) => self
                .warnings
                .push(format!("analysis.spectral_radius: has no effect on the integrator `{}`", entry.name)),
            None => {}
        }
        if entry.name == ALPHA && (spec.accuracy.is_some() || spec.adaptive.is_some()) {
            self.warnings.push(format!(
                "analysis: `accuracy` and `adaptive` have no effect on `{ALPHA}`, which has no error control"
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
}

/// The entries that a list names; or, without a list, one that stands for the model's own.
fn chosen<'a, Value>(
    kind: &str,
    list: Option<Vec<&str>>,
    entries: &'a [Entry<Value>],
) -> Result<Vec<Option<&'a Entry<Value>>>> {
    let find = |name: &str| registered(&format!("compare.{kind}s"), kind, name, entries).map(Some);
    list.map_or(Ok(vec![None]), |names| names.into_iter().map(find).collect())
}

/// Every pair of an item of `list` and one of `other`.
fn times<A: Clone, B: Clone>(list: Vec<A>, other: impl Fn(&A) -> Vec<B>) -> Vec<(A, B)> {
    list.into_iter().flat_map(|a| other(&a).into_iter().map(move |b| (a.clone(), b))).collect()
}

pub(in crate::io::input::file) fn comparison(
    file: &spec::File,
    lowered: &Lowered,
    registry: &Registry,
) -> Result<Comparison> {
    let spec = &file.compare;
    let mut comparison = match &lowered.task {
        Task::Static(statics) => Comparison::statics(&lowered.model, statics.clone()),
        Task::Dynamic(dynamics) => Comparison::dynamics(&lowered.model, (**dynamics).clone()),
        _ => {
            return Err(Error::invalid("analysis.kind", "a comparison needs a static or a dynamic analysis"));
        }
    };
    let all =
        (spec.orientations.is_none() && spec.integrators.is_none()).then(|| names(&registry.formulations));
    let listed = spec.interpolations.as_ref().map(|list| list.iter().map(|name| name.0.as_str()).collect());
    let formulations = chosen("interpolation", listed.or(all), &registry.formulations)?;
    let listed = spec.orientations.as_ref().map(|list| list.iter().map(|name| name.0.as_str()).collect());
    let orientations = chosen("orientation", listed, &registry.orientations)?;
    let listed = spec.integrators.as_ref().map(|list| list.iter().map(|name| name.0.as_str()).collect());
    let integrators = chosen("integrator", listed, &registry.integrators)?;
    let quadratures =
        spec.quadratures.as_ref().map_or(vec![None], |list| list.iter().copied().map(Some).collect());
    let degrees = spec.degrees.clone().unwrap_or(vec![1, 2, 3]);
    degrees
        .iter()
        .try_for_each(|&degree| crate::error::count("compare.degrees", degree, crate::limits::DEGREE))?;
    let sizes = [formulations.len(), degrees.len(), quadratures.len(), orientations.len(), integrators.len()];
    require(sizes.into_iter().fold(1, usize::saturating_mul) <= 1000, "compare", || {
        "has more than 1000 combinations".into()
    })?;

    let elements = times(formulations, |formulation| {
        let has = |degree: &usize| {
            formulation.map_or(spec.degrees.is_some(), |entry| entry.value.degrees().contains(degree))
        };
        let own: Vec<_> = degrees.iter().copied().filter(has).map(Some).collect();
        if own.is_empty() { vec![None] } else { own }
    });
    let all = times(times(times(elements, |_| quadratures.clone()), |_| orientations.clone()), |_| {
        integrators.clone()
    });
    for ((((formulation, degree), quadrature), orientation), integrator) in all {
        let names = [
            formulation.map(|entry| &*entry.name),
            orientation.map(|entry| &*entry.name),
            integrator.map(|entry| &*entry.name),
        ];
        let mut candidate = Candidate::new(&names.into_iter().flatten().collect::<Vec<_>>().join(" + "));
        candidate =
            formulation.into_iter().map(|entry| entry.value.clone()).fold(candidate, Candidate::formulation);
        candidate = degree.into_iter().fold(candidate, Candidate::degree);
        candidate = quadrature.into_iter().map(Into::into).fold(candidate, Candidate::quadrature);
        candidate = orientation
            .into_iter()
            .map(|entry| entry.value.clone())
            .fold(candidate, Candidate::parametrization);
        comparison = comparison.candidate(
            integrator.into_iter().map(|entry| entry.value.clone()).fold(candidate, Candidate::scheme),
        );
    }
    comparison = spec.refinements.clone().into_iter().fold(comparison, Comparison::refinements);
    comparison = spec.slenderness.clone().into_iter().fold(comparison, Comparison::slenderness);
    Ok(if spec.integrators.is_some() { comparison.in_time() } else { comparison })
}
