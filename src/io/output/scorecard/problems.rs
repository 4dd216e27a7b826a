//! The standard problems: built-in models, cut to what ranks formulations within seconds.

use rayon::prelude::*;

use crate::analysis::{Analysis, Statics};
use crate::element::Method;
use crate::error::{Error, Result};
use crate::io::input::examples;
use crate::io::input::file::{ModelFile, Task};
use crate::math::max_abs;
use crate::model::Model;
use crate::study::{Candidate, Comparison, Measurement, Ranking, Registry, Row};

#[derive(Debug)]
pub(super) struct Problem {
    pub name: &'static str,
    example: &'static str,
    /// The keys that it overrides.
    settings: &'static [&'static str],
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// At these multiples of the model's nodes, with its rods so many times as slender.
    InSpace([f64; 2], f64),
    /// With its step divided by these.
    InTime([f64; 2]),
    /// Its error is the largest relative change of the strain energy.
    Objectivity,
}

const AUTOMATIC: &str = r#"analysis={kind="static"}"#;
const NODAL: &str = "rod.spring.reference=nodal";
/// The textbook iteration, as papers have it. On the coils it would take minutes to find its fewest steps.
const PLAIN: &str = r#"analysis={kind="static", iteration="plain"}"#;
const PENDULUM: &[&str] = &[NODAL, r#"analysis={kind="dynamic", step=5e-3, end=1}"#];
const FRAME: &[&str] =
    &[r#"analysis={kind="dynamic", step=0.1, end=6}"#, "rod.upper.elements=3", "rod.lower.elements=3"];
const FLIGHT: &[&str] = &[r#"analysis={kind="dynamic", step=0.1, end=6}"#, "rod.rod.elements=6"];

const fn problem(
    name: &'static str,
    example: &'static str,
    settings: &'static [&'static str],
    kind: Kind,
) -> Problem {
    Problem { name, example, settings, kind }
}

pub(super) static PROBLEMS: [Problem; 13] = [
    problem("spring", "spring", &[NODAL, AUTOMATIC], Kind::InSpace([0.8, 1.6], 1.0)),
    problem("45° bend", "bend45", &[PLAIN], Kind::InSpace([0.75, 1.5], 1.0)),
    problem("roll-up", "roll-up", &[PLAIN], Kind::InSpace([2.4, 4.8], 1.0)),
    problem("helical form", "helical-form", &[], Kind::InSpace([0.5, 1.0], 1.0)),
    problem("locking", "locking", &[], Kind::InSpace([0.75, 1.5], 1000.0)),
    problem("objectivity", "objectivity", &[], Kind::Objectivity),
    problem("pendulum", "wilberforce", PENDULUM, Kind::InSpace([1.0, 2.0], 1.0)),
    problem("right angle", "right-angle", FRAME, Kind::InSpace([1.0, 2.0], 1.0)),
    problem("free flight", "free-flight", FLIGHT, Kind::InSpace([1.0, 2.0], 1.0)),
    problem(
        "heavy top",
        "heavy-top",
        &[r#"analysis={kind="dynamic", step=1e-3, end=0.32}"#],
        Kind::InTime([1.0, 2.0]),
    ),
    problem("pendulum", "wilberforce", PENDULUM, Kind::InTime([1.0, 2.0])),
    problem("right angle", "right-angle", FRAME, Kind::InTime([2.0, 4.0])),
    problem("free flight", "free-flight", FLIGHT, Kind::InTime([2.0, 4.0])),
];

impl Problem {
    pub fn is_in_time(&self) -> bool {
        matches!(self.kind, Kind::InTime(_))
    }

    pub fn rank(&self, candidates: &[Candidate]) -> Result<Ranking> {
        let refused = |reason: String| Error::invalid(self.name, reason);
        let settings: Vec<String> = self.settings.iter().map(|&own| own.into()).collect();
        let text = examples::text(Some(self.example)).map_err(refused)?;
        let file = ModelFile::parse(&text, self.example, &settings, &Registry::new())
            .map_err(|own| refused(own.to_string()))?;
        // So that any energy is made by the integrator.
        let model = file
            .model()
            .map_rods(|_, rod| if self.is_in_time() { rod.method(Method::Galerkin) } else { rod });
        let comparison = match file.task() {
            Task::Dynamic(dynamics) => Comparison::dynamics(&model, (**dynamics).clone()),
            Task::Static(statics) => Comparison::statics(&model, statics.clone()),
            _ => return Err(refused("is neither static nor dynamic".into())),
        };
        let comparison = candidates.iter().cloned().fold(comparison.impatient(), Comparison::candidate);
        match self.kind {
            Kind::InSpace(levels, slenderness) => {
                comparison.refinements(levels).slenderness([slenderness]).run()
            }
            Kind::InTime(levels) => comparison.in_time().refinements(levels).run(),
            Kind::Objectivity => {
                let row = |own: &Candidate| {
                    let model = own.model(file.model());
                    Row::new(&own.name, &model, energy_change(&model))
                };
                let rows = candidates.par_iter().map(row).collect();
                Ok(Ranking {
                    rows,
                    reference_error: 0.0,
                    warnings: Vec::new(),
                    is_timed: false,
                    is_in_time: false,
                })
            }
        }
    }
}

fn energy_change(model: &Model) -> Result<Measurement> {
    let mut energies = Vec::new();
    let end = Statics::new().unjudged().start(&model.build()?)?.finish(|state| {
        energies.push(state.energies().strain);
        Ok(())
    })?;
    let error = max_abs(energies.iter().map(|own| own / energies[0] - 1.0));
    Ok(Measurement { error, iterations: end.record.iterations, ..Measurement::default() })
}
