//! What the checks measure with, and how they describe a state.

use nalgebra::{SMatrix, SVector};

use crate::linear::eigen::Noise;
use crate::math::{Pose, max_abs, so3};

/// The defect allowed where only round-off should remain.
pub(super) const EXACT: f64 = 1e-10;
/// The defect allowed against central differences.
pub(super) const DIFFERENCES: f64 = 1e-6;
/// Their step.
const NUDGE: f64 = 1e-5;

pub(super) const DROPPED: &str =
    "a number passes through `value()`, or through a function that drops its derivatives";
pub(super) const ROOT: &str =
    "`sqrt`, `norm`, `acos` or `atan2` where it has no derivative; branch on the square to a series";

pub(super) fn largest<const R: usize, const C: usize>(matrix: &SMatrix<f64, R, C>) -> f64 {
    max_abs(matrix.iter().copied())
}

/// The largest difference of two matrices, relative to the second where that exceeds one.
pub(super) fn distance<const R: usize, const C: usize>(
    ours: &SMatrix<f64, R, C>,
    expected: &SMatrix<f64, R, C>,
) -> f64 {
    largest(&(ours - expected)) / largest(expected).max(1.0)
}

/// The same relative to the larger of the two and `scale`, for numbers that have units.
pub(super) fn share<const R: usize, const C: usize>(
    ours: &SMatrix<f64, R, C>,
    expected: &SMatrix<f64, R, C>,
    scale: f64,
) -> f64 {
    largest(&(ours - expected)) / max_abs([largest(ours), largest(expected), scale, f64::MIN_POSITIVE])
}

pub(super) fn pose_distance(ours: &Pose, expected: &Pose) -> f64 {
    max_abs([distance(&ours.position, &expected.position), distance(&ours.rotation, &expected.rotation)])
}

/// Zero if all numbers are finite.
pub(super) fn infinity(numbers: impl IntoIterator<Item = f64>) -> f64 {
    0.0 * max_abs(numbers)
}

/// The slope of `function` at zero, by central differences.
pub(super) fn slope<const R: usize, const C: usize>(
    function: impl Fn(f64) -> SMatrix<f64, R, C>,
) -> SMatrix<f64, R, C> {
    (function(NUDGE) - function(-NUDGE)) / (2.0 * NUDGE)
}

/// The same by each of six variables.
pub(super) fn slopes<const R: usize>(
    function: impl Fn(&SVector<f64, 6>) -> SVector<f64, R>,
) -> SMatrix<f64, R, 6> {
    SMatrix::from_columns(&[0, 1, 2, 3, 4, 5].map(|k| slope(|step| function(&SVector::ith(k, step)))))
}

pub(super) fn random<const N: usize>(noise: &mut Noise) -> SVector<f64, N> {
    SVector::from_fn(|_, _| noise.next())
}

pub(super) fn random_pose(noise: &mut Noise) -> Pose {
    Pose::exp(&(random(noise) * 1.5))
}

/// The order that two errors show, whose steps differ by `ratio`.
pub(super) fn order([coarse, fine]: [f64; 2], ratio: f64) -> f64 {
    (coarse / fine).ln() / ratio.ln()
}

pub(super) fn list<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> String {
    let number = |&x: &f64| {
        if x == 0.0 || (1e-2..1e4).contains(&x.abs()) {
            format!("{}", (x * 1e4).round() / 1e4 + 0.0)
        } else {
            format!("{x:.3e}")
        }
    };
    format!("({})", numbers.into_iter().map(number).collect::<Vec<_>>().join(", "))
}

pub(super) fn describe(poses: &[Pose]) -> String {
    let own = |pose: &Pose| format!("{} turned by {}", list(&pose.position), list(&so3::log(&pose.rotation)));
    poses.iter().map(own).collect::<Vec<_>>().join(", ")
}
