//! Where steps must end, so that no load is lost and no support's motion is missed.

use super::breakpoint::{Breakpoint, Stride};
use super::formula_steps::Formula;
use super::table_steps::Table;
use crate::analysis::solver::predictor::{next_stop, next_time};
use crate::math::Real;
use crate::model::History;
use crate::system::{Assembly, StepLimit};

/// Where we choose the steps, a support turns by this fraction of half a radian in one. Its velocity is then right to 0.4%.
const TURNING: f64 = 0.38;
/// A support that turns this many times faster than on average does so briefly, and shortens only those steps.
const BRIEF: f64 = 4.0;
/// The times at which its speed is taken.
const SAMPLES: usize = 256;

/// How often `step` must be halved for the supports' turning up to `end`. It is settled for the whole run, since a
/// change of step jolts a stiff part that spins.
pub(super) fn halvings_for_turns<T: Real>(system: &Assembly<T>, step: f64, end: f64) -> usize {
    let parts = |i: usize| {
        step / (TURNING * system.step_limit(StepLimit::Rotation(end * (i as f64 + 0.5) / SAMPLES as f64)))
    };
    let (most, sum) = (0..SAMPLES).map(parts).fold((0.0, 0.0), |(most, sum), own| (own.max(most), sum + own));
    most.min(BRIEF * sum / SAMPLES as f64).log2().ceil().max(0.0) as usize
}

/// The end of a step.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub time: f64,
    pub breakpoint: Option<Breakpoint>,
}

#[derive(Clone)]
pub(super) struct Timetable {
    tables: Vec<Table>,
    formulas: Vec<Formula>,
}

impl Timetable {
    pub fn new<T: Real>(system: &Assembly<T>, end: f64) -> Self {
        let (mut tables, mut formulas) = (Vec::new(), Vec::new());
        let loads = system.histories.loads.iter().map(|own| (own, false));
        let all: Vec<(&History, bool)> =
            loads.chain(system.histories.drives.iter().map(|own| (own, true))).collect();
        for (history, is_drive) in all {
            match Table::new(history, is_drive) {
                Some(table) => tables.push(table),
                None => formulas.push(Formula::new(history, is_drive, end)),
            }
        }
        Self { tables, formulas }
    }

    /// The end of a step of at most `longest` on the way from `from` to `target`.
    pub fn next<T: Real>(
        &mut self,
        system: &Assembly<T>,
        stride: &Stride,
        [from, target]: [f64; 2],
        longest: f64,
    ) -> Stop {
        let mut stop = Stop {
            time: next_stop(from, target, system.step_limit(StepLimit::Other(from))),
            breakpoint: None,
        };
        let mut longest = longest.min(stride.turning * system.step_limit(StepLimit::Rotation(from)));
        for table in &self.tables {
            longest = longest.min(table.longest(stride, from));
            stop.meet(stride, table.breakpoint(stride, [from, stop.time]));
        }
        loop {
            let to = next_time(from, stop.time, longest);
            let mut own = if to < stop.time { Stop { time: to, breakpoint: None } } else { stop };
            let mut fits = true;
            for formula in &mut self.formulas {
                let (breakpoint, is_followed) = formula.examine(stride, [from, own.time]);
                own.meet(stride, breakpoint);
                fits &= is_followed;
            }
            if fits || own.time - from <= stride.shortest() {
                return own;
            }
            // Halves of the longest step stay in line with the reports, and so equal.
            while longest >= (own.time - from) * (1.0 - 1e-3) {
                longest = 0.5 * longest.min(stride.reported.max(own.time - from));
            }
        }
    }
}

impl Stop {
    /// Ends at `breakpoint`, which lies before it or on it.
    fn meet(&mut self, stride: &Stride, breakpoint: Option<Breakpoint>) {
        let Some(new) = breakpoint else { return };
        if new.after < self.time - stride.slack(self.time) {
            *self = Self { time: new.after, breakpoint };
        } else {
            self.breakpoint = Some(self.breakpoint.map_or(new, |old| old.with(new)));
        }
    }
}
