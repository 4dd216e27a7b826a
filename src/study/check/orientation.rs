//! The laws of an orientation.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, SVector, Vector3};
use num_dual::Dual64;

use super::{EXACT, Report, distance, random};
use crate::linear::eigen::Noise;
use crate::math::{lift, max_abs, so3};
use crate::orientation::{Orientation, dual_implicit_rate, turn_rate};

/// Checks orthogonality, the round trip, the kinematic equation against the derivative of the matrix,
/// the derivatives at 0° and 180°, normalisation and changes of chart over many turns, and the
/// implicit step.
pub fn orientation<const N: usize>(name: &str, orientation: &impl Orientation<N>) -> Report {
    let (mut report, mut noise) = (Report::new("orientation", name), Noise::new(11));
    for _ in 0..50 {
        let (rotation, omega) = (so3::exp(&(random(&mut noise) * 1.7)), random(&mut noise));
        let p = orientation.coordinates(&rotation);
        report.measure("round trip", EXACT, distance(&orientation.matrix(&p), &rotation));
        // A step along the tangent leaves any constraint, such as a quaternion's unit length.
        let p = p + orientation.rate(&p, &(random::<3>(&mut noise) * 0.5));
        let a: Matrix3<f64> = orientation.matrix(&p);
        let defect = max_abs([distance(&a.tr_mul(&a), &Matrix3::identity()), a.determinant() - 1.0]);
        report.measure("orthogonality", EXACT, defect);
        report.measure(
            "kinematic equation",
            EXACT,
            distance(&turn_rate(orientation, &p, &orientation.rate(&p, &omega)), &omega),
        );
        report.measure(
            "normalising keeps the rotation",
            EXACT,
            distance(&orientation.matrix(&orientation.normalise(&p)), &a),
        );
        report.measure("implicit step", 1e-8, implicit_defect(orientation, &p, &omega));
    }
    let axes = [Vector3::x(), Vector3::y(), Vector3::z(), random::<3>(&mut noise).normalize()];
    for axis in axes {
        let omega = random(&mut noise);
        // Written out, so that no round-off hides the singularity.
        let half_turn = axis * axis.transpose() * 2.0 - Matrix3::identity();
        report.measure(
            "finite derivatives at 0°",
            EXACT,
            derivative_defect(orientation, &Matrix3::identity(), &omega),
        );
        report.measure(
            "finite derivatives at 180°",
            EXACT,
            derivative_defect(orientation, &half_turn, &omega),
        );
        report.measure("ten turns, with changes of chart", 1e-3, turning_defect(orientation, &axis));
    }
    report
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

/// Spins about a tilted axis by the midpoint rule, as a solver would, and compares with the exact turn.
fn turning_defect<const N: usize>(orientation: &impl Orientation<N>, axis: &Vector3<f64>) -> f64 {
    let (steps, start) = (40_000, so3::exp(&(axis.cross(&Vector3::new(1.0, 2.0, 3.0)) * 0.01 * PI)));
    let turn = axis * (10.0 * TAU / f64::from(steps));
    let end = (0..steps).fold(orientation.coordinates(&start), |p, _| {
        let p =
            orientation.normalise(&(p + orientation.rate(&(p + orientation.rate(&p, &turn) * 0.5), &turn)));
        orientation.change_chart(&p).unwrap_or(p)
    });
    distance(&orientation.matrix(&end), &start)
}
