//! The laws of an orientation.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, SVector, Vector3};
use num_dual::Dual64;

use super::measures::{EXACT, ROOT, distance, list, random};
use super::report::{Law, Report};
use crate::linear::eigen::Noise;
use crate::math::{lift, max_abs, so3};
use crate::orientation::{Orientation, dual_implicit_rate, turn_rate};

const ROUND_TRIP: Law = Law {
    name: "round trip",
    limit: EXACT,
    slip: "`coordinates` and `matrix` differ by a transpose, a sign or the order of axes",
};
const ORTHOGONALITY: Law = Law {
    name: "orthogonality",
    limit: EXACT,
    slip: "`matrix` assumes a constraint, such as unit length, which a step leaves",
};
const KINEMATICS: Law = Law {
    name: "kinematic equation",
    limit: EXACT,
    slip: "ω is taken in space and not in the section's frame, or a factor ½ or a sign is wrong",
};
const NORMALISING: Law =
    Law { name: "normalising keeps the rotation", limit: EXACT, slip: "`normalise` does more than scale" };
const IMPLICIT: Law = Law {
    name: "implicit step",
    limit: 1e-8,
    slip: "`implicit_step` or `implicit_rate` was overridden and does not match `rate`",
};
const AT_ZERO: Law = Law { name: "finite derivatives at 0°", limit: EXACT, slip: ROOT };
const AT_HALF_TURN: Law = Law {
    name: "finite derivatives at 180°",
    limit: EXACT,
    slip: "`coordinates` divides by a trace or a sine that vanishes there",
};
const TURNS: Law = Law {
    name: "ten turns, with changes of chart",
    limit: 1e-3,
    slip: "`change_chart` gives another rotation, or comes too late",
};
const CARRIED: Law = Law {
    name: "a change of chart carries rates",
    limit: 1e-8,
    slip: "`change_chart` passes a number through `value()`, so its derivative is lost",
};
/// The rates of sound coordinates vary by a few times from pose to pose; near a singular one they grow without bound.
const REGULAR: Law = Law {
    name: "no singular pose",
    limit: 100.0,
    slip: "three coordinates always have one, such as gimbal lock; `change_chart` must leave it in time, and `coordinates` avoid it",
};

/// The starts and the moves of the search for a singular pose.
const CLIMBS: (usize, usize) = (12, 300);

/// Checks orthogonality, the round trip, the kinematic equation against the derivative of the matrix, the derivatives at 0°
/// and 180°, normalisation and changes of chart over many turns, and the implicit step. It also searches for a singular pose.
pub fn orientation<const N: usize>(name: &str, orientation: &impl Orientation<N>) -> Report {
    let (mut report, mut noise) = (Report::new("orientation", name), Noise::new(11));
    let mut gains = Vec::new();
    for _ in 0..50 {
        let (turn, omega) = (random(&mut noise) * 1.7, random(&mut noise));
        let p = orientation.coordinates(&so3::exp(&turn));
        let state = || format!("the rotation vector {}", list(&turn));
        report.measure(&ROUND_TRIP, distance(&orientation.matrix(&p), &so3::exp(&turn)), state);
        gains.push(gain(orientation, &p));
        // A step along the tangent leaves any constraint, such as a quaternion's unit length.
        let p = p + orientation.rate(&p, &(random::<3>(&mut noise) * 0.5));
        let state = || format!("the coordinates {} and ω = {}", list(&p), list(&omega));
        let a: Matrix3<f64> = orientation.matrix(&p);
        report.measure(
            &ORTHOGONALITY,
            max_abs([distance(&a.tr_mul(&a), &Matrix3::identity()), a.determinant() - 1.0]),
            state,
        );
        report.measure(
            &KINEMATICS,
            distance(&turn_rate(orientation, &p, &orientation.rate(&p, &omega)), &omega),
            state,
        );
        report.measure(&NORMALISING, distance(&orientation.matrix(&orientation.normalise(&p)), &a), state);
        report.measure(&IMPLICIT, implicit_defect(orientation, &p, &omega), state);
    }
    for axis in [Vector3::x(), Vector3::y(), Vector3::z(), random::<3>(&mut noise).normalize()] {
        let (omega, state) = (random(&mut noise), || format!("the axis {}", list(&axis)));
        // Written out, so that no round-off hides the singularity.
        let half_turn = axis * axis.transpose() * 2.0 - Matrix3::identity();
        report.measure(&AT_ZERO, derivative_defect(orientation, &Matrix3::identity(), &omega), || {
            "no rotation".into()
        });
        report.measure(&AT_HALF_TURN, derivative_defect(orientation, &half_turn, &omega), state);
        let [turning, carried] = turning_defects(orientation, &axis, &omega);
        report.measure(&TURNS, turning, state);
        report.measure(&CARRIED, carried, state);
    }
    gains.sort_by(f64::total_cmp);
    for _ in 0..CLIMBS.0 {
        let (p, worst) = climb(orientation, &mut noise);
        let state = || {
            format!(
                "the coordinates {}, or the rotation vector {}",
                list(&p),
                list(&so3::log(&orientation.matrix(&p)))
            )
        };
        report.measure(&REGULAR, worst / gains[gains.len() / 2], state);
    }
    report
}

/// How fast the coordinates change for their size, at a unit ω.
fn gain<const N: usize>(orientation: &impl Orientation<N>, p: &SVector<f64, N>) -> f64 {
    max_abs((0..3).map(|k| orientation.rate(p, &Vector3::ith(k, 1.0)).norm())) / (1.0 + p.norm())
}

/// The coordinates after a turn, as a solver would have them.
fn turned<const N: usize>(
    orientation: &impl Orientation<N>,
    p: &SVector<f64, N>,
    turn: &Vector3<f64>,
) -> SVector<f64, N> {
    orientation.normalise(&(p + orientation.rate(&(p + orientation.rate(p, turn) * 0.5), turn)))
}

/// Turns toward ever larger gains, with any changes of chart.
fn climb<const N: usize>(orientation: &impl Orientation<N>, noise: &mut Noise) -> (SVector<f64, N>, f64) {
    let charted = |p: SVector<f64, N>| orientation.change_chart(&p).unwrap_or(p);
    let (mut p, mut stride) = (charted(orientation.coordinates(&so3::exp(&(random(noise) * 1.7)))), 0.3);
    for _ in 0..CLIMBS.1 {
        let next = charted(turned(orientation, &p, &(random::<3>(noise) * stride)));
        let is_higher = gain(orientation, &next) > gain(orientation, &p);
        (p, stride) = if is_higher { (next, (1.5 * stride).min(0.3)) } else { (p, 0.85 * stride) };
    }
    (p, gain(orientation, &p))
}

/// Dual numbers through all three required methods must give back the angular velocity.
fn derivative_defect<const N: usize>(
    orientation: &impl Orientation<N>,
    rotation: &Matrix3<f64>,
    omega: &Vector3<f64>,
) -> f64 {
    let turning = rotation * so3::skew(omega);
    let p = orientation.coordinates(&rotation.zip_map(&turning, Dual64::new));
    let rate = orientation.rate(&p, &lift(omega));
    let (value, through) = (p.map(|x| x.re), orientation.matrix(&p).map(|x| x.eps));
    let by_rate = distance(&turn_rate(orientation, &value, &rate.map(|x| x.re)), omega);
    max_abs([distance(&through, &turning), by_rate, 0.0 * rate.map(|x| x.eps).sum()])
}

fn implicit_defect<const N: usize>(
    orientation: &impl Orientation<N>,
    base: &SVector<f64, N>,
    omega: &Vector3<f64>,
) -> f64 {
    let step = 0.01;
    orientation.implicit_step(base, step, omega).map_or(f64::INFINITY, |p| {
        let rate = distance(
            &orientation.implicit_rate(&p, step, omega),
            &dual_implicit_rate(orientation, &p, step, omega),
        );
        max_abs([distance(&(base + orientation.rate(&p, omega) * step), &p), rate])
    })
}

/// Spins about a tilted axis by the midpoint rule, and compares with the exact turn. At each change of chart, the rate that
/// goes with `omega` must come across too.
fn turning_defects<const N: usize>(
    orientation: &impl Orientation<N>,
    axis: &Vector3<f64>,
    omega: &Vector3<f64>,
) -> [f64; 2] {
    let (steps, start) = (40_000, so3::exp(&(axis.cross(&Vector3::new(1.0, 2.0, 3.0)) * 0.01 * PI)));
    let (turn, mut carried) = (axis * (10.0 * TAU / f64::from(steps)), 0.0);
    let end = (0..steps).fold(orientation.coordinates(&start), |p, _| {
        let p = turned(orientation, &p, &turn);
        let Some(new) = orientation.change_chart(&p) else { return p };
        let moving = orientation.change_chart(&p.zip_map(&orientation.rate(&p, omega), Dual64::new));
        let rate = moving.map_or(SVector::repeat(f64::NAN), |own| own.map(|x| x.eps));
        carried = max_abs([carried, distance(&turn_rate(orientation, &new, &rate), omega)]);
        new
    });
    [distance(&orientation.matrix(&end), &start), carried]
}
