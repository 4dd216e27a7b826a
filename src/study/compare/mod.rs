//! Formulations side by side, against a converged solution.

mod candidate;
mod ranking;
mod trajectory;

use std::time::Instant;

use rayon::prelude::*;

pub use candidate::Candidate;
pub use ranking::{Measurement, Ranking, Row};
use trajectory::Trajectory;

use crate::analysis::integrator::RadauIIA;
use crate::analysis::{Analysis, Dynamics, Statics};
use crate::element::Quadrature;
use crate::error::{Result, positive, require};
use crate::interpolation::QuaternionLagrange;
use crate::limits;
use crate::model::{Formulation, Model, Reference};

/// The degree of the reference solution.
const DEGREE: usize = 5;

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a comparison has only one")]
enum Experiment {
    Static(Statics),
    Dynamic(Dynamics),
}

/// Runs candidates on one model at equal numbers of unknowns, and measures their errors.
///
/// The error is the root mean square distance from a converged solution, along all rods and over
/// the bodies, in rod lengths: at the full load in statics, and over the whole run in dynamics.
#[derive(Clone, Debug)]
pub struct Comparison {
    model: Model,
    problem: Experiment,
    candidates: Vec<Candidate>,
    refinements: Option<Vec<f64>>,
    slenderness: Vec<f64>,
    is_in_time: bool,
    is_timed: bool,
}

impl Comparison {
    /// Compares static solutions.
    pub fn statics(model: &Model, statics: Statics) -> Self {
        Self::new(model, Experiment::Static(statics))
    }

    /// Compares motions, with generalized-alpha if no integrator is stated. The reference takes the same time steps,
    /// unless [`in_time`](Self::in_time).
    pub fn dynamics(model: &Model, dynamics: Dynamics) -> Self {
        Self::new(model, Experiment::Dynamic(dynamics.stated()))
    }

    fn new(model: &Model, problem: Experiment) -> Self {
        Self {
            model: model.clone(),
            problem,
            candidates: Vec::new(),
            refinements: None,
            slenderness: vec![1.0],
            is_in_time: false,
            is_timed: false,
        }
    }

    /// Enters a candidate.
    #[must_use]
    pub fn candidate(mut self, candidate: Candidate) -> Self {
        self.candidates.push(candidate);
        self
    }

    /// Sets the meshes, as multiples of each rod's own number of nodes: ½, 1, 2 and 4 by default.
    /// They are rounded so that every candidate's degree fits.
    #[must_use]
    pub fn refinements(self, multiples: impl IntoIterator<Item = f64>) -> Self {
        Self { refinements: Some(multiples.into_iter().collect()), ..self }
    }

    /// Refines the time step and not the mesh, to compare integrators. The refinements are then whole
    /// numbers that divide the step, 1, 2, 4 and 8 by default, and error control is off.
    #[must_use]
    pub fn in_time(self) -> Self {
        Self { is_in_time: true, ..self }
    }

    /// Repeats all runs with the rods this many times as slender: their stretch and shear stiffness
    /// grow with its square, and all else stays. An element that locks gets worse.
    #[must_use]
    pub fn slenderness(self, multiples: impl IntoIterator<Item = f64>) -> Self {
        Self { slenderness: multiples.into_iter().collect(), ..self }
    }

    /// Runs one at a time and takes the best of three, so that the times can be trusted.
    #[must_use]
    pub fn timed(self) -> Self {
        Self { is_timed: true, ..self }
    }

    /// Runs everything. A candidate that fails is a row that says so.
    ///
    /// # Errors
    /// If the model or the settings are refused, or the reference solution fails.
    pub fn run(&self) -> Result<Ranking> {
        let default = if self.is_in_time { [1.0, 2.0, 4.0, 8.0] } else { [0.5, 1.0, 2.0, 4.0] };
        let mut levels = self.refinements.clone().unwrap_or(default.into());
        levels.sort_by(f64::total_cmp);
        self.check(&levels)?;
        // Small multiples may round to one mesh.
        levels.dedup_by_key(|level| {
            if self.is_in_time { vec![*level as usize] } else { self.intervals(*level, self.common_degree()) }
        });
        let mut ranking = Ranking {
            rows: Vec::new(),
            reference_error: 0.0,
            warnings: Vec::new(),
            is_timed: self.is_timed,
            is_in_time: self.is_in_time,
        };
        for &slenderness in &self.slenderness {
            let (model, finest) =
                (self.model.map_rods(|_, rod| rod.slenderer(slenderness)), levels[levels.len() - 1]);
            let (reference, coarser) =
                rayon::join(|| self.reference(&model, 2.0 * finest), || self.reference(&model, finest));
            let reference = reference?;
            ranking.warnings.extend(reference.warnings.iter().cloned());
            ranking.reference_error = ranking.reference_error.max(coarser?.distance(&reference)[0]);
            let runs: Vec<_> = self
                .candidates
                .iter()
                .flat_map(|candidate| levels.iter().map(move |&level| (candidate, level)))
                .collect();
            let row = |&(candidate, level): &(&Candidate, f64)| {
                self.row(&model, candidate, level, slenderness, &reference)
            };
            let mut rows: Vec<Row> = if self.is_timed {
                runs.iter().map(row).collect()
            } else {
                runs.par_iter().map(row).collect()
            };
            rows.chunks_mut(levels.len()).for_each(ranking::observe_orders);
            ranking.rows.extend(rows);
        }
        Ok(ranking)
    }

    fn check(&self, levels: &[f64]) -> Result<()> {
        require(!self.candidates.is_empty(), "compare", || "has no candidate".into())?;
        for (key, multiples) in [("compare.refinements", levels), ("compare.slenderness", &self.slenderness)]
        {
            require((1..=100).contains(&multiples.len()), key, || "must list from 1 to 100 numbers".into())?;
            multiples.iter().try_for_each(|&multiple| positive(key, multiple))?;
        }
        let system = self.model.build()?;
        match &self.problem {
            Experiment::Static(statics) => statics.start(&system).map(drop)?,
            Experiment::Dynamic(dynamics) => dynamics.start(&system).map(drop)?,
        }
        if self.is_in_time {
            require(matches!(self.problem, Experiment::Dynamic(_)), "compare", || {
                "integrators need a dynamic analysis".into()
            })?;
            return require(
                levels.iter().all(|&level| level.fract() == 0.0 && level <= 1e6),
                "compare.refinements",
                || "must be whole numbers up to a million, since they divide the time step".into(),
            );
        }
        require(!self.model.rods.is_empty(), "compare", || {
            "needs a rod to refine; compare integrators instead".into()
        })?;
        let nodes = levels[levels.len() - 1] * system.0.nodes() as f64;
        require(2.0 * nodes * DEGREE as f64 <= limits::MESH as f64, "compare.refinements", || {
            "ask for too fine a reference mesh".into()
        })
    }

    /// The least number that every degree divides.
    fn common_degree(&self) -> usize {
        let degrees = || {
            self.candidates.iter().flat_map(|candidate| {
                self.model.rods.iter().map(|(_, rod)| candidate.apply(rod.clone()).chosen_degree())
            })
        };
        (1..)
            .find(|common: &usize| {
                degrees()
                    .all(|degree| degree > limits::DEGREE || degree == 0 || common.is_multiple_of(degree))
            })
            .unwrap_or(1)
    }

    /// Each rod's number of intervals between nodes.
    fn intervals(&self, level: f64, common: usize) -> Vec<usize> {
        let own = self.model.rods.iter().map(|(_, rod)| rod.chosen_elements() * rod.chosen_degree());
        own.map(|own| common * 1.max((own as f64 * level / common as f64).round() as usize)).collect()
    }

    fn reference(&self, model: &Model, level: f64) -> Result<Trajectory> {
        let (problem, parts) = match self.problem.clone() {
            Experiment::Static(statics) => (Experiment::Static(statics.without_tolerance()), 1),
            Experiment::Dynamic(dynamics) if self.is_in_time => (
                Experiment::Dynamic(
                    dynamics.without_tolerance().integrator(RadauIIA).fixed_steps().accuracy(1e-10),
                ),
                level as usize,
            ),
            Experiment::Dynamic(dynamics) => (Experiment::Dynamic(dynamics.without_tolerance()), 1),
        };
        let intervals = self.intervals(level, 2 * DEGREE);
        let converged = model.map_rods(|id, rod| {
            let rod = rod
                .formulation(Formulation::new(QuaternionLagrange))
                .quadrature(Quadrature::Reduced)
                .reference(Reference::Nodal);
            rod.degree(DEGREE).elements(intervals[id.0] / DEGREE)
        });
        let own = model.map_rods(|_, rod| rod.clone().elements(rod.chosen_elements()));
        Ok(Trajectory::of(if self.is_in_time { &own } else { &converged }, &problem, parts)?.0)
    }

    fn row(
        &self,
        model: &Model,
        candidate: &Candidate,
        level: f64,
        slenderness: f64,
        reference: &Trajectory,
    ) -> Row {
        let intervals = self.intervals(
            if self.is_in_time { 1.0 } else { level },
            if self.is_in_time { 1 } else { self.common_degree() },
        );
        let model = candidate.model(model).map_rods(|id, rod| {
            let elements = intervals[id.0].div_ceil(rod.chosen_degree().max(1));
            rod.elements(elements)
        });
        let (problem, parts) = (
            candidate.problem(&self.problem, self.is_in_time),
            if self.is_in_time { level as usize } else { 1 },
        );
        let measure = || {
            let start = Instant::now();
            let (trajectory, cost) = Trajectory::of(&model, &problem, parts)?;
            let seconds = (start.elapsed() - cost.sampling).as_secs_f64();
            let [error, rotation_error] = trajectory.distance(reference);
            Ok(Measurement { error, rotation_error, order: None, iterations: cost.iterations, seconds })
        };
        let faster = |best: Measurement, _| {
            measure().map(|next: Measurement| if next.seconds < best.seconds { next } else { best })
        };
        let rods = || model.rods.iter().map(|(_, rod)| (rod.chosen_elements(), rod.chosen_degree()));
        Row {
            name: candidate.name.clone(),
            degree: rods().map(|(_, degree)| degree).max().unwrap_or(0),
            quadrature: model.rods.first().map_or(Quadrature::Reduced, |(_, rod)| rod.quadrature),
            slenderness,
            elements: rods().map(|(elements, _)| elements).sum(),
            unknowns: 6
                * (rods().map(|(elements, degree)| elements.saturating_mul(degree) + 1).sum::<usize>()
                    + model.bodies.len()),
            step: if let Experiment::Dynamic(dynamics) = &problem {
                Some(dynamics.timing.step / parts as f64)
            } else {
                None
            },
            outcome: measure()
                .and_then(|first| (0..if self.is_timed { 2 } else { 0 }).try_fold(first, faster)),
        }
    }
}
