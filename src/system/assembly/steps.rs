//! What the terms make of a step: how long it may be, whether it is sound, and what they keep of it.

use std::sync::Arc;

use super::list::Assembly;
use crate::error::{Error, Failure, Result};
use crate::math::{Pose, Real};
use crate::system::configuration::{Configuration, InternalVariables};
use crate::system::forces::Forces;
use crate::system::history::History;
use crate::system::inspection::{Diagnosis, Event, Findings, Occasion, Request, StepStart};
use crate::system::properties::{Phase, StepLimit};
use crate::system::unilateral::Condition;
use crate::warning::Warning;
use nalgebra::Vector6;

/// Each term's [notes](Findings::notes) on a run.
#[derive(Clone, Default)]
pub(crate) struct Notes(Vec<Vec<f64>>);

fn to_breakpoint(histories: &[History], time: f64) -> f64 {
    histories.iter().map(|history| history.longest_step(time)).fold(f64::INFINITY, f64::min)
}

impl<T: Real> Assembly<T> {
    /// Refuses an analysis that a term, or the structure as a whole, cannot take part in.
    pub fn admit(&self, request: &Request<T>) -> Result<()> {
        self.terms().try_for_each(|term| term.admit(request))?;
        let (needs_mass, needs_support) = match *request {
            Request::Modes { .. } => (Some("a modal analysis"), false),
            Request::Dynamics { from_equilibrium, .. } => (Some("dynamics"), from_equilibrium),
            _ => (None, true),
        };
        let parts = &self.layout.parts;
        if let Some(purpose) = needs_mass {
            let mut has_mass = vec![false; self.components().len()];
            for (index, part) in parts.iter().enumerate() {
                has_mass[self.component_index(index)] |= part.mass > 0.0 || index >= self.layout.chains();
            }
            if let Some(light) = (0..parts.len()).find(|&part| !has_mass[self.component_index(part)]) {
                return Err(Error::invalid(
                    &parts[light].key,
                    format!("has no mass and carries none, and {purpose} needs some"),
                ));
            }
        }
        let reason = "has no support: no joint, spring or contact ties it to the ground, so it has no static equilibrium; add a joint";
        needs_support
            .then(|| self.mobility().unsupported)
            .flatten()
            .map_or(Ok(()), |part| Err(Error::invalid(&parts[part].key, reason)))
    }

    /// The shortest step that any term allows for one reason.
    pub fn step_limit(&self, limit: StepLimit) -> f64 {
        self.terms().map(|term| term.longest_step(limit)).fold(f64::INFINITY, f64::min)
    }

    /// How far a step from `time` may go without passing over a breakpoint of a load.
    pub fn longest_load_step(&self, time: f64) -> f64 {
        to_breakpoint(&self.histories.loads, time)
    }

    /// How far a step from `time` may go, for any reason.
    pub fn longest_step(&self, time: f64) -> f64 {
        let limits = [StepLimit::Rotation(time), StepLimit::Other(time)].map(|limit| self.step_limit(limit));
        self.longest_load_step(time)
            .min(to_breakpoint(&self.histories.drives, time))
            .min(limits[0])
            .min(limits[1])
    }

    /// The step to where a formula turns back within `reach`. Internal variables remember that peak, so no step may pass over it.
    pub fn monotone_step(&self, time: f64, reach: f64) -> f64 {
        let histories = self.histories.loads.iter().chain(&self.histories.drives);
        histories
            .filter_map(|history| history.turning_point([time, time + reach]))
            .fold(f64::INFINITY, f64::min)
            - time
    }

    pub fn update(&self, at: &mut Configuration<T>, phase: Phase) {
        for term in self.terms() {
            term.update(at, phase);
        }
        if at.is_rough && matches!(phase, Phase::Accept) {
            at.is_rough = self.is(Condition::Indeterminate, at);
        }
    }

    /// Makes `at` the start of the next step.
    pub fn commit(&self, at: &mut Configuration<T>) {
        self.update(at, Phase::Accept);
        at.committed = at.clock.time;
        let Some(old) = &at.internal else { return };
        let mut numbers = old.numbers.clone();
        for entry in self.entries.iter().filter(|entry| !entry.variables.is_empty()) {
            entry.term.commit(at, &mut numbers[entry.variables.clone()]);
        }
        at.internal = Some(Arc::new(InternalVariables { time: at.clock.time, numbers }));
    }

    /// Refuses the step from the poses `before` to `at`, or returns the doubts of it.
    pub fn check_step(&self, before: &[Pose<T>], at: &Configuration<T>) -> Result<Vec<Warning>, Failure> {
        let Findings { warnings, failure, .. } =
            self.inspect(at, &Occasion::Trial(before), &mut Notes::default());
        failure.map_or(Ok(warnings), Err)
    }

    /// The fraction of an increment that all internal variables allow.
    pub fn line_search(&self, at: &Configuration<T>, increment: &[Vector6<T>], work: f64) -> f64 {
        self.terms().map(|term| term.line_search(at, increment, work)).fold(1.0, f64::min)
    }

    /// Returns whether any term has switched.
    pub fn update_active_set(&self, last: &Forces<T>, at: &mut Configuration<T>) -> bool {
        let mut has_switched = false;
        for entry in self.entries.iter().filter(|entry| entry.properties.has_active_set) {
            has_switched |= entry.term.update_active_set(last, at);
        }
        has_switched
    }

    /// Whether a condition holds for the inequality constraints of any term.
    pub fn is(&self, condition: Condition, at: &Configuration<T>) -> bool {
        self.unilaterals().any(|constraints| constraints.is(condition, at))
    }

    pub fn event(&self, start: &StepStart<T>, at: &Configuration<T>) -> Option<Event<T>> {
        self.terms().filter_map(|term| term.event(start, at)).reduce(Event::with)
    }

    pub fn inspect(&self, at: &Configuration<T>, occasion: &Occasion<T>, notes: &mut Notes) -> Findings {
        let mut findings = Findings::default();
        notes.0.resize(self.entries.len(), Vec::new());
        for (term, notes) in self.terms().zip(&mut notes.0) {
            std::mem::swap(&mut findings.notes, notes);
            term.inspect(at, occasion, &mut findings);
            std::mem::swap(&mut findings.notes, notes);
        }
        findings
    }

    /// A later term's sure cause outranks an earlier one's, since it is the more particular.
    pub fn diagnose(&self, at: &Configuration<T>, cause: &Failure) -> Diagnosis {
        self.terms().map(|term| term.diagnose(at, cause)).fold(Diagnosis::default(), |a, b| Diagnosis {
            certain: b.certain.or(a.certain),
            likely: a.likely.or(b.likely),
            culprit: a.culprit.or(b.culprit),
        })
    }
}
