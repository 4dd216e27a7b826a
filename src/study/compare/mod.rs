//! Formulations side by side, against a converged solution.

mod candidate;
mod experiment;
mod measure;
mod ranking;
mod stopwatch;
mod trajectory;
mod trial;

pub use candidate::Candidate;
use experiment::Experiment;
use measure::{Repeats, measure};
pub use ranking::{Measurement, Ranking, Row};
use trajectory::Trajectory;
use trial::Trial;

use crate::analysis::integrator::RadauIIA;
use crate::analysis::{Analysis, Cancel, Dynamics, Statics};
use crate::element::Quadrature;
use crate::error::{Result, positive, require};
use crate::interpolation::QuaternionLagrange;
use crate::limits;
use crate::math::parallel;
use crate::model::{Model, Reference};
use crate::orientation::Quaternion;
use crate::terms::rods::MeshPlan;

/// The degree of the reference solution.
const DEGREE: usize = 5;
/// To this the stages of an integrator are iterated where the step is refined; those of the reference ten times further.
const ACCURACY: f64 = 1e-9;

/// Runs candidates on one model at equal numbers of unknowns, and measures their errors.
///
/// The error is the root mean square distance from a converged solution, along all rods and over
/// the bodies, in rod lengths: at the full load in statics, and over the whole run in dynamics.
///
/// That reference is converged in space if the mesh is refined or the candidates' elements differ, and in time if the step is
/// refined or their integrators or orientations differ. In all else it is what they share, so that it favours none of them.
#[derive(Clone, Debug)]
pub struct Comparison {
    model: Model,
    problem: Experiment,
    candidates: Vec<Candidate>,
    refinements: Option<Vec<f64>>,
    slenderness: Vec<f64>,
    is_in_time: bool,
    is_timed: bool,
    is_impatient: bool,
    cancelled: Cancel,
}

impl Comparison {
    /// Compares static solutions.
    pub fn statics(model: &Model, statics: Statics) -> Self {
        Self::new(model, Experiment::Static(statics))
    }

    /// Compares motions, with generalized-alpha if no integrator is stated.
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
            is_impatient: false,
            cancelled: Cancel::default(),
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

    /// Runs one at a time, at least three times and for a tenth of a second, so that not even a shared cache bears on the
    /// times. Without this, a run is repeated for a hundredth of a second.
    #[must_use]
    pub fn timed(self) -> Self {
        Self { is_timed: true, ..self }
    }

    /// Makes it stop soon after `is_wanted` returns true, which it must then go on doing. Any thread may call it.
    #[must_use]
    pub fn cancel_when(self, is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { cancelled: Cancel::when(is_wanted), ..self }
    }

    /// Counts a run as failed that cannot take steps of about the size that it is given.
    #[cfg(feature = "io")]
    pub(crate) fn impatient(self) -> Self {
        Self { is_impatient: true, ..self }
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
            reference_error: if self.is_in_time { 2.0 * ACCURACY } else { 0.0 },
            warnings: Vec::new(),
            is_timed: self.is_timed,
            is_in_time: self.is_in_time,
        };
        for &slenderness in &self.slenderness {
            let (model, finest) =
                (self.model.map_rods(|_, rod| rod.slenderer(slenderness)), levels[levels.len() - 1]);
            let references = parallel::map(&[2, 1], |&times| self.reference(&model, finest, times));
            let references = references.into_iter().collect::<Result<Vec<_>>>()?;
            let (reference, coarser) = (&references[0], &references[1]);
            ranking.warnings.extend(reference.record.warnings.iter().cloned());
            ranking.reference_error = ranking.reference_error.max(coarser.distance(reference)[0]);
            let runs: Vec<_> = self
                .candidates
                .iter()
                .flat_map(|candidate| levels.iter().map(move |&level| (candidate, level)))
                .collect();
            let row = |&(candidate, level): &(&Candidate, f64)| {
                self.row(&model, candidate, level, slenderness, reference)
            };
            let mut rows: Vec<Row> =
                if self.is_timed { runs.iter().map(row).collect() } else { parallel::map(&runs, row) };
            self.cancelled.check(0.0)?;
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
        let nodes = levels[levels.len() - 1] * system.0.layout.nodes() as f64;
        require(2.0 * nodes * DEGREE as f64 <= limits::MESH as f64, "compare.refinements", || {
            "ask for too fine a reference mesh".into()
        })
    }

    /// The least number of intervals between nodes that fits every candidate.
    fn common_degree(&self) -> usize {
        let degrees = || {
            self.candidates.iter().flat_map(|candidate| {
                self.model
                    .rods
                    .iter()
                    .map(|(_, rod)| MeshPlan::new(candidate.apply(rod.clone())).chosen_stride())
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
        let own = self.model.rods.iter().map(|(_, rod)| {
            MeshPlan::new(rod.clone()).chosen_elements() * MeshPlan::new(rod.clone()).chosen_degree()
        });
        own.map(|own| common * 1.max((own as f64 * level / common as f64).round() as usize)).collect()
    }

    /// The model's own mesh, or that of a `level`, with the nearest number of unknowns that the candidate's elements allow.
    fn meshed(&self, model: &Model, candidate: &Candidate, level: f64) -> Model {
        let intervals = if self.is_in_time {
            self.intervals(1.0, 1)
        } else {
            self.intervals(level, self.common_degree())
        };
        candidate.model(model).map_rods(|id, mut rod| {
            rod.is_counted = rod.is_mesh_open();
            let elements = intervals[id.0]
                .saturating_sub(MeshPlan::new(rod.clone()).chosen_degree())
                .div_ceil(MeshPlan::new(rod.clone()).chosen_stride())
                + 1;
            rod.elements(elements)
        })
    }

    /// So many `times` as fine as the `finest` level, in whatever it must be converged in.
    fn reference(&self, model: &Model, finest: f64, times: usize) -> Result<Trajectory> {
        let first = &self.candidates[0];
        let (in_space, in_time) = if self.is_in_time { (1.0, finest as usize) } else { (finest, 1) };
        let mut trial = Trial {
            model: self.meshed(model, first, finest),
            problem: first.problem(&self.problem).without_tolerance(),
            parts: 1,
            cancelled: self.cancelled.clone(),
            is_impatient: false,
        };
        if !self.is_in_time || !self.candidates.iter().all(|own| own.shares_elements(first)) {
            let intervals = self.intervals(times as f64 * in_space, 2 * DEGREE);
            let converged = Candidate::new("")
                .interpolation(QuaternionLagrange)
                .degree(DEGREE)
                .quadrature(Quadrature::Reduced);
            let shared = trial.model.map_rods(|id, mut rod| {
                rod.method = model.rods[id.0].1.method;
                rod
            });
            trial.model = converged
                .model(&shared)
                .map_rods(|id, rod| rod.reference(Reference::Nodal).elements(intervals[id.0] / DEGREE));
        }
        if self.is_in_time || !self.candidates.iter().all(|own| own.shares_steps(first)) {
            trial.model = Candidate::new("").orientation(Quaternion).model(&trial.model);
            trial.problem = trial
                .problem
                .map_dynamics(|own| own.integrator(RadauIIA).fixed_steps().accuracy(0.1 * ACCURACY));
            trial.parts = times * in_time;
        }
        Trajectory::of(&trial)
    }

    fn row(
        &self,
        model: &Model,
        candidate: &Candidate,
        level: f64,
        slenderness: f64,
        reference: &Trajectory,
    ) -> Row {
        let fixed = |own: Dynamics| if self.is_in_time { own.fixed_steps().accuracy(ACCURACY) } else { own };
        let trial = Trial {
            model: self.meshed(model, candidate, level),
            problem: candidate.problem(&self.problem).map_dynamics(fixed),
            parts: if self.is_in_time { level as usize } else { 1 },
            is_impatient: self.is_impatient,
            cancelled: self.cancelled.clone(),
        };
        let step = match &trial.problem {
            Experiment::Dynamic(dynamics) => Some(dynamics.timing.step / trial.parts as f64),
            Experiment::Static(_) => None,
        };
        let outcome =
            measure(&trial, reference, if self.is_timed { Repeats::THOROUGH } else { Repeats::BRIEF });
        Row { slenderness, step, ..Row::new(&candidate.name, &trial.model, outcome) }
    }
}
