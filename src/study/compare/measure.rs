//! What a run achieves, and what it costs.

use super::experiment::Experiment;
use super::ranking::Measurement;
use super::trajectory::Trajectory;
use super::trial::Trial;
use crate::error::Result;

/// The most equal load steps that are tried.
const LOAD_STEPS: usize = 1024;
/// A solution within this many rod lengths of another is the same one, though it took other steps.
const SAME: f64 = 1e-3;

/// How long a run is repeated, for the least of its times.
#[derive(Clone, Copy)]
pub(super) struct Repeats {
    pub runs: usize,
    pub seconds: f64,
}

impl Repeats {
    /// Far longer than a cold cache.
    pub const BRIEF: Self = Self { runs: 1, seconds: 0.01 };
    pub const THOROUGH: Self = Self { runs: 3, seconds: 0.1 };
}

pub(super) fn measure(trial: &Trial, reference: &Trajectory, repeats: Repeats) -> Result<Measurement> {
    let own = Trajectory::of(trial)?;
    let (mut seconds, mut runs, mut total) = (own.seconds, 1, own.seconds);
    while runs < repeats.runs || total < repeats.seconds {
        let (_, next) = trial.solve(None)?;
        (seconds, runs, total) = (seconds.min(next), runs + 1, total + next);
    }
    let ([error, rotation_error], stresses) = (own.distance(reference), own.stress_errors(reference));
    Ok(Measurement {
        error,
        rotation_error,
        order: None,
        iterations: own.record.iterations,
        seconds,
        force_error: stresses.map(|own| own[0]),
        moment_error: stresses.map(|own| own[1]),
        energy_drift: own.drift,
        load_steps: fewest_load_steps(trial, &own),
        cut_steps: if trial.reported_steps() > 0 { own.record.rejected } else { 0 },
    })
}

/// None if no number leads to the `solution`. The first step is mostly the hardest, and is far cheaper to try.
fn fewest_load_steps(trial: &Trial, solution: &Trajectory) -> Option<usize> {
    let (Experiment::Static(statics), Ok(system)) = (&trial.problem, trial.model.build()) else {
        return None;
    };
    let for_first = least(1, |steps| statics.undivided(&system, [1, steps]).is_ok())?;
    least(for_first, |steps| {
        let end = statics.undivided(&system, [steps; 2]).and_then(|state| Trajectory::at(&state));
        end.is_ok_and(|end| end.distance(solution)[0] < SAME)
    })
}

/// The least number from `first` on that is enough, by doubling strides and then bisecting.
fn least(first: usize, is_enough: impl Fn(usize) -> bool) -> Option<usize> {
    let (mut too_few, mut enough) = (first - 1, first);
    while !is_enough(enough) {
        (too_few, enough) = (enough, (2 * enough + 1 - first).min(LOAD_STEPS));
        if too_few >= LOAD_STEPS {
            return None;
        }
    }
    while enough - too_few > 1 {
        let middle = too_few.midpoint(enough);
        *if is_enough(middle) { &mut enough } else { &mut too_few } = middle;
    }
    Some(enough)
}
