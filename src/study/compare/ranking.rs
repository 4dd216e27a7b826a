//! The result of a comparison.

use std::fmt;

use crate::analysis::Warning;
use crate::element::Quadrature;
use crate::error::Result;
use crate::model::Model;
use crate::terms::rods::MeshPlan;

/// A row for each run. It prints as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ranking {
    /// By slenderness, then by candidate, then from coarse to fine.
    pub rows: Vec<Row>,
    /// How far the reference solution is from one half as fine. Smaller errors are in doubt.
    pub reference_error: f64,
    /// The solver's doubts about the reference solution.
    pub warnings: Vec<Warning>,
    /// Whether the runs had the machine to themselves.
    pub is_timed: bool,
    /// Whether the time step was refined, and not the mesh.
    pub is_in_time: bool,
}

/// One candidate on one mesh, or with one time step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The candidate's name.
    pub name: String,
    /// The elements' degree.
    pub degree: usize,
    /// Their quadrature.
    pub quadrature: Quadrature,
    /// The multiple of the model's slenderness.
    pub slenderness: f64,
    /// The elements of all rods.
    pub elements: usize,
    /// Six for each node and body.
    pub unknowns: usize,
    /// The time step, in dynamics.
    pub step: Option<f64>,
    /// What was measured, or why the run failed.
    pub outcome: Result<Measurement>,
}

/// What a run achieved, and at what cost.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Measurement {
    /// The root mean square error of the positions, in rod lengths.
    pub error: f64,
    /// That of the rotations, in radians.
    pub rotation_error: f64,
    /// The order of convergence since the candidate's row before.
    pub order: Option<f64>,
    /// The Newton iterations.
    pub iterations: usize,
    /// The processor time to build and solve on one thread: the least of several runs, if it is short.
    pub seconds: f64,
    /// The root mean square error of the forces in the rods, over their size; none if no rod is stressed.
    pub force_error: Option<f64>,
    /// The same for the moments.
    pub moment_error: Option<f64>,
    /// In dynamics, the most energy that the method had made or lost at any time, over that
    /// [in play](crate::analysis::EnergyBalance::in_play).
    pub energy_drift: Option<f64>,
    /// In statics, the fewest equal load steps with which Newton's method alone finds this solution, from each step's start
    /// and with no cut-back; none if 1,024 do not.
    pub load_steps: Option<usize>,
    /// In dynamics, the steps that failed and were cut back. With any, the run did not take just the step of its row.
    pub cut_steps: usize,
}

impl Measurement {
    /// The larger of the errors of the forces and of the moments.
    pub fn stress_error(&self) -> Option<f64> {
        self.force_error.zip(self.moment_error).map(|(force, moment)| force.max(moment))
    }
}

impl Row {
    /// For a model whose meshes are stated.
    pub(crate) fn new(name: &str, model: &Model, outcome: Result<Measurement>) -> Self {
        let rods = || model.rods.iter().map(|(_, rod)| rod);
        let nodes = rods().map(|rod| {
            MeshPlan::new(rod.clone())
                .chosen_elements()
                .saturating_sub(1)
                .saturating_mul(MeshPlan::new(rod.clone()).chosen_stride())
                + MeshPlan::new(rod.clone()).chosen_degree()
                + 1
        });
        Self {
            name: name.into(),
            degree: rods().map(|rod| MeshPlan::new(rod.clone()).chosen_degree()).max().unwrap_or(0),
            quadrature: rods().next().map_or(Quadrature::Reduced, |rod| rod.quadrature),
            slenderness: 1.0,
            elements: rods().map(|rod| MeshPlan::new(rod.clone()).chosen_elements()).sum(),
            unknowns: 6 * (nodes.sum::<usize>() + model.bodies.len()),
            step: None,
            outcome,
        }
    }

    /// What tells this row's candidate from the others.
    pub fn label(&self) -> String {
        let degree = if self.degree > 0 { format!(", p = {}", self.degree) } else { String::new() };
        format!("{}{degree}{}", self.name, if self.quadrature == Quadrature::Full { ", full" } else { "" })
    }
}

/// For one candidate's rows, from coarse to fine.
pub(super) fn observe_orders(rows: &mut [Row]) {
    for i in 1..rows.len() {
        let Ok([coarse, fine]) = rows.get_disjoint_mut([i - 1, i]) else { continue };
        let in_time = coarse.step.zip(fine.step).map_or(1.0, |(coarse, fine)| coarse / fine);
        let refinement = in_time * fine.elements.max(1) as f64 / coarse.elements.max(1) as f64;
        if let (Ok(coarse), Ok(fine)) = (&coarse.outcome, &mut fine.outcome) {
            fine.order =
                Some((coarse.error / fine.error).ln() / refinement.ln()).filter(|order| order.is_finite());
        }
    }
}

impl fmt::Display for Ranking {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let width = self.rows.iter().map(|row| row.label().chars().count()).fold(9, usize::max);
        let is_swept = self.rows.iter().any(|row| row.slenderness != 1.0);
        let (swept, refined) =
            (if is_swept { "  slenderness" } else { "" }, if self.is_in_time { "step" } else { "elements" });
        writeln!(
            out,
            "{:<width$}{swept}  {refined:>8}  unknowns     error  order  iterations   seconds  stresses  {:>10}",
            "candidate",
            if self.rows.iter().any(|row| row.step.is_some()) { "drift" } else { "load steps" }
        )?;
        for row in &self.rows {
            let swept = if is_swept { format!("  {:>11}", row.slenderness) } else { String::new() };
            let refined = row
                .step
                .filter(|_| self.is_in_time)
                .map_or(row.elements.to_string(), |step| format!("{step:.2e}"));
            write!(out, "{:<width$}{swept}  {refined:>8}  {:>8}", row.label(), row.unknowns)?;
            match &row.outcome {
                Ok(own @ Measurement { error, order, iterations, seconds, .. }) => {
                    let order = order.map_or(String::new(), |order| format!("{order:.1}"));
                    let [stresses, drift] =
                        [own.stress_error(), own.energy_drift].map(|own| own.map(|own| format!("{own:.1e}")));
                    let last = drift.or(own.load_steps.map(|own| own.to_string()));
                    let [stresses, last] = [stresses, last].map(|own| own.unwrap_or("-".into()));
                    let cut = if own.cut_steps > 0 {
                        format!("  cut {} steps", own.cut_steps)
                    } else {
                        String::new()
                    };
                    writeln!(
                        out,
                        "  {error:>8.2e}  {order:>5}  {iterations:>10}  {seconds:>8.4}  {stresses:>8}  {last:>10}{cut}"
                    )?;
                }
                Err(error) => writeln!(out, "  failed: {error}")?,
            }
        }
        write!(out, "{}", self.remarks())
    }
}

impl Ranking {
    /// How to read the numbers.
    pub(crate) fn remarks(&self) -> String {
        format!(
            "Errors are root mean square distances in rod lengths; below {:.0e} the reference is in doubt.\n\
             Those of stresses are relative, as is the drift of energy. Seconds are processor time on one thread.",
            self.reference_error
        )
    }
}
