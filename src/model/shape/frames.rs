//! Rotation-minimising frames along a centerline.
//!
//! They need no second derivative, so straight pieces and inflections are no trouble.

use nalgebra::{Matrix3, Vector3};

use crate::math::{Pose, Real, so3, unit};

/// A point of a centerline, and its tangent of any length.
pub(super) type Sample<T> = (Vector3<T>, Vector3<T>);

/// One frame in so many is kept, if that changes none by more than this.
const THINNING: usize = 16;
const UNCHANGED: f64 = 1e-12;

/// Carries a frame to a nearby point by two reflections (Wang, Jüttler, Zheng and Liu, 2008). The
/// error is of fourth order in the distance.
fn carry<T: Real>(from: &Pose<T>, (position, tangent): Sample<T>, size: f64) -> Pose<T> {
    let reflect = |vector: Vector3<T>, normal: &Vector3<T>| {
        vector - normal * (normal.dot(&vector) * 2.0 / normal.dot(normal))
    };
    let (x, z) = (from.rotation.column(0).into_owned(), from.rotation.column(2).into_owned());
    let chord = position - from.position;
    // A very short chord is mostly round-off, and the mean tangent stands in for it.
    let normal = if chord.dot(&chord).value() > (1e-6 * size).powi(2) { chord } else { x + unit(&tangent) };
    let up = reflect(reflect(z, &normal), &(unit(&tangent) - reflect(x, &normal)));
    Pose::new(position, so3::frame_with(&tangent, &up))
}

/// Poses along `centerline`, from a table of `count` frames. On a `closed` one, a uniform twist
/// makes the last frame meet the first.
pub(super) fn minimal<T: Real>(
    centerline: impl Fn(f64) -> Sample<T> + Send + Sync,
    count: usize,
    closed: bool,
) -> impl Fn(f64) -> Pose<T> + Send + Sync {
    let (position, tangent) = centerline(0.0);
    let size = position.iter().map(|x| x.value().abs()).fold(0.0, f64::max);
    let mut table = vec![Pose::new(position, so3::frame_along(&tangent))];
    for i in 1..=count {
        table.push(carry(&table[i - 1], centerline(i as f64 / count as f64), size));
    }
    let mismatch =
        if closed { so3::log(&table[count].rotation.tr_mul(&table[0].rotation)).x } else { T::zero() };
    // A gentle curve needs few of its frames, and a model may have thousands of curves.
    let is_reached = |i: usize| {
        let (sample, from) =
            ((table[i].position, table[i].rotation.column(0).into()), &table[i - THINNING / 2]);
        let miss = carry(from, sample, f64::INFINITY).rotation - table[i].rotation;
        miss.iter().all(|x| x.value().abs() < UNCHANGED)
    };
    if count.is_multiple_of(THINNING) && (THINNING / 2..=count).step_by(THINNING / 2).all(is_reached) {
        table = table.iter().step_by(THINNING).copied().collect();
    }
    let count = table.len() - 1;
    move |xi| {
        let (nearest, sample) = ((xi * count as f64).round() as usize, centerline(xi));
        let pose = carry(&table[nearest.min(count)], sample, f64::INFINITY);
        Pose::new(pose.position, pose.rotation * roll(mismatch * xi))
    }
}

/// The rotation about the tangent.
pub(super) fn roll<T: Real>(angle: T) -> Matrix3<T> {
    so3::exp(&(Vector3::x() * angle))
}
