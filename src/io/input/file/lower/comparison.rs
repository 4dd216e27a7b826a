//! The keys of the comparison.

use crate::element::Method;
use crate::error::{Error, Result, require};
use crate::io::input::file::spec;
use crate::io::input::file::task::Task;
use crate::io::input::file::words::{names, registered};
use crate::model::Model;
use crate::study::{Candidate, Comparison, Entry, Registry};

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
    spec: &spec::Compare,
    model: &Model,
    task: &Task,
    registry: &Registry,
) -> Result<Comparison> {
    let mut comparison = match task {
        Task::Static(statics) => Comparison::statics(model, statics.clone()),
        Task::Dynamic(dynamics) => Comparison::dynamics(model, (**dynamics).clone()),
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
    let methods: Vec<Option<Method>> =
        spec.methods.as_ref().map_or(vec![None], |list| list.iter().map(|&word| Some(word.into())).collect());
    let degrees = spec.degrees.clone().unwrap_or(vec![1, 2, 3]);
    degrees
        .iter()
        .try_for_each(|&degree| crate::error::count("compare.degrees", degree, crate::limits::DEGREE))?;
    let sizes = [
        formulations.len(),
        methods.len(),
        degrees.len(),
        quadratures.len(),
        orientations.len(),
        integrators.len(),
    ];
    require(sizes.into_iter().fold(1, usize::saturating_mul) <= 1000, "compare", || {
        "has more than 1000 combinations".into()
    })?;

    // A whole element has no choice of method.
    let formulations = times(formulations, |entry| {
        if entry.is_some_and(|entry| entry.value.galerkin().is_none()) { vec![None] } else { methods.clone() }
    });
    let elements = times(formulations, |(formulation, _)| {
        let has = |degree: &usize| {
            formulation.map_or(spec.degrees.is_some(), |entry| entry.value.degrees().contains(degree))
        };
        let own: Vec<_> = degrees.iter().copied().filter(has).map(Some).collect();
        if own.is_empty() { vec![None] } else { own }
    });
    let all = times(times(times(elements, |_| quadratures.clone()), |_| orientations.clone()), |_| {
        integrators.clone()
    });
    for (((((formulation, method), degree), quadrature), orientation), integrator) in all {
        let names = [
            formulation.map(|entry| &*entry.name),
            method.map(|method| if method == Method::Galerkin { "galerkin" } else { "petrov-galerkin" }),
            orientation.map(|entry| &*entry.name),
            integrator.map(|entry| &*entry.name),
        ];
        let mut candidate = Candidate::new(&names.into_iter().flatten().collect::<Vec<_>>().join(" + "));
        candidate =
            formulation.into_iter().map(|entry| entry.value.clone()).fold(candidate, Candidate::formulation);
        candidate = method.into_iter().fold(candidate, Candidate::method);
        candidate = degree.into_iter().fold(candidate, Candidate::degree);
        candidate = quadrature.into_iter().map(Into::into).fold(candidate, Candidate::quadrature);
        candidate = orientation
            .into_iter()
            .map(|entry| entry.value.clone())
            .fold(candidate, |candidate, orientation| candidate.parametrization(orientation.on::<f64, _>()));
        comparison = comparison.candidate(
            integrator.into_iter().map(|entry| entry.value.clone()).fold(candidate, Candidate::scheme),
        );
    }
    comparison = spec.refinements.clone().into_iter().fold(comparison, Comparison::refinements);
    comparison = spec.slenderness.clone().into_iter().fold(comparison, Comparison::slenderness);
    Ok(if spec.integrators.is_some() { comparison.in_time() } else { comparison })
}
