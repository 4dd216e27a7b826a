//! Finds the steps of a section that is given as a function.

use crate::element::Section;
use crate::math::{Real, max_abs};

/// A prime, so that no round ξ is a sample.
const CELLS: usize = 1021;
/// A relative change above this, over no length, is a step.
const STEP: f64 = 1e-6;
/// The distance in ξ from which a step is seen on either side.
const BESIDE: f64 = 1e-11;

/// The largest relative change of a stiffness or of the mass.
fn change<T: Real>(a: &Section<T>, b: &Section<T>) -> f64 {
    let numbers = |section: &Section<T>| {
        let mass = section.inertia().map_or(0.0, |inertia| inertia.mass.value());
        section.stiffness().diagonal().data.0[0].map(T::value).into_iter().chain([mass])
    };
    max_abs(numbers(a).zip(numbers(b)).map(|(a, b)| (a - b) / (a + b + f64::MIN_POSITIVE)))
}

pub(crate) fn is_step<T: Real>(section: &dyn Fn(f64) -> Section<T>, xi: f64) -> bool {
    change(&section((xi - BESIDE).max(0.0)), &section((xi + BESIDE).min(1.0))) > STEP
}

/// Bisects each cell that changes twice as much as a neighbour.
pub(crate) fn find<T: Real>(section: &dyn Fn(f64) -> Section<T>) -> Vec<f64> {
    let place = |i: usize| i as f64 / CELLS as f64;
    let samples: Vec<_> = (0..=CELLS).map(|i| section(place(i))).collect();
    let changes: Vec<f64> = samples.windows(2).map(|pair| change(&pair[0], &pair[1])).collect();
    let stands_out = |&i: &usize| {
        let mut neighbours = [i.wrapping_sub(1), i + 1].into_iter().filter_map(|j| changes.get(j));
        changes[i] > STEP && neighbours.any(|other| changes[i] > 2.0 * other)
    };
    let narrowed = |i: usize| {
        let (mut low, mut high) = (place(i), place(i + 1));
        while high - low > f64::EPSILON {
            let middle = 0.5 * (low + high);
            let here = section(middle);
            *if change(&section(low), &here) > change(&here, &section(high)) {
                &mut high
            } else {
                &mut low
            } = middle;
        }
        high
    };
    (0..CELLS).filter(stands_out).map(narrowed).filter(|&xi| is_step(section, xi)).collect()
}
