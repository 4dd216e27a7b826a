//! The laws of a constraint.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::measures::{
    DIFFERENCES, DROPPED, EXACT, ROOT, describe, infinity, largest, random, random_pose, share, slope, slopes,
};
use super::report::{Law, Report};
use crate::error::count;
use crate::linear::eigen::Noise;
use crate::math::{Pose, max_abs, solve, split};
use crate::model::{AnyConstraint, Attachment, Constraint};

const ATTACHES: Law =
    Law { name: "can be attached", limit: 0.0, slip: "`equations` is not from 1 to 6, or `attach` refuses" };
const FINITE: Law = Law { name: "finite derivatives where it holds", limit: 0.0, slip: ROOT };
const FINITE_DIFFERENCES: Law =
    Law { name: "dual numbers against finite differences", limit: DIFFERENCES, slip: DROPPED };
const GRADIENT: Law = Law {
    name: "reactions against dual numbers",
    limit: EXACT,
    slip: "`gradient` was overridden and does not match the gap",
};
/// Sound equations keep their rank within a few times; those of a square lose it altogether.
const INDEPENDENT: Law = Law {
    name: "independent equations where it holds",
    limit: 1e3,
    slip: "the gap is a square or a cosine, whose gradient vanishes with it; or `equations` counts one that is zero or follows from others",
};
const BALANCED: Law = Law {
    name: "action equals reaction",
    limit: 1e-8,
    slip: "an offset or an axis is not turned with its point; if the ground is meant to take part, check it as a support",
};

const TIME: f64 = 0.37;
const SAMPLES: usize = 10;
/// Newton's method closes a sound gap in a few iterations, and halves the root of a square in each.
const ITERATIONS: usize = 60;

/// Checks a constraint between two parts that both move. Where it holds, its derivatives must be finite, its equations
/// independent, and its reactions in balance. Dual numbers must agree with finite differences, and with its own gradient.
pub fn constraint(name: &str, constraint: impl Constraint) -> Report {
    any_constraint(Report::new("constraint", name), &constraint, true)
}

/// The same without the balance, for one that refers to fixed places or directions, or to a driven support.
pub fn support(name: &str, constraint: impl Constraint) -> Report {
    any_constraint(Report::new("support", name), &constraint, false)
}

fn any_constraint(mut report: Report, constraint: &dyn AnyConstraint<f64>, must_balance: bool) -> Report {
    let mut noise = Noise::new(23);
    for sample in 0..SAMPLES {
        let in_line = [Pose::identity(), Pose::exp(&Vector6::x())];
        let start @ [a, b] = if sample == 0 { in_line } else { [0, 1].map(|_| random_pose(&mut noise)) };
        let attached = constraint.attached(&Attachment { a, b, centre: b.position });
        let own = match attached.and_then(|own| count("equations", own.equations(), 6).map(|()| own)) {
            Ok(own) => own,
            Err(error) => {
                report.measure_solved(&ATTACHES, Err(error), || describe(&start));
                continue;
            }
        };
        let multipliers =
            random::<6>(&mut noise).map_with_location(|i, _, x| if i < own.equations() { x } else { 0.0 });
        let open = start.map(|pose| pose.moved(&(random(&mut noise) * 0.3)));
        measure_derivatives(&mut report, &*own, open, &multipliers);
        let closed = close(&*own, if sample == 0 { start } else { open });
        let state = || format!("the poses {}", describe(&closed));
        let sums = [0, 1]
            .map(|side| own.jacobian(0.0, closed.each_ref(), &multipliers, side))
            .map(|own| own.gap.sum() + own.gradient[0].sum() + own.gradient[1].sum());
        report.measure(&FINITE, infinity(sums), state);
        report.measure(&INDEPENDENT, dependence(&*own, closed, open), state);
        if must_balance {
            let wrenches = own.reaction(0.0, closed.each_ref(), &multipliers).gradient.map(|own| split(&own));
            let about_origin =
                |i: usize| closed[i].position.cross(&wrenches[i].0) + closed[i].rotation * wrenches[i].1;
            let sums: [Vector3<f64>; 2] = [wrenches[0].0 + wrenches[1].0, about_origin(0) + about_origin(1)];
            let size = max_abs(
                wrenches.iter().flat_map(|own| [largest(&own.0), largest(&own.1), f64::MIN_POSITIVE]),
            );
            report.measure(&BALANCED, max_abs(sums.iter().map(largest)) / size, state);
        }
    }
    report
}

fn measure_derivatives(
    report: &mut Report,
    own: &dyn AnyConstraint<f64>,
    poses: [Pose; 2],
    multipliers: &Vector6<f64>,
) {
    let (reaction, state) = (own.reaction(TIME, poses.each_ref(), multipliers), || {
        format!("t = {TIME} and the poses {}", describe(&poses))
    });
    let jacobians = [0, 1, 2].map(|side| own.jacobian(TIME, poses.each_ref(), multipliers, side));
    let size = max_abs(jacobians.iter().map(|own| largest(&own.gap)).chain([largest(&reaction.gap)]));
    for (side, jacobian) in jacobians[..2].iter().enumerate() {
        let moved = |by: &Vector6<f64>| {
            let mut poses = poses;
            poses[side] = poses[side].moved(by);
            own.reaction(TIME, poses.each_ref(), multipliers)
        };
        let of_reactions =
            [0, 1].map(|i| share(&jacobian.gradient[i], &slopes(|by| moved(by).gradient[i]), size));
        let of_gap = share(&jacobian.gap, &slopes(|by| moved(by).gap), size);
        report.measure(&FINITE_DIFFERENCES, max_abs(of_reactions.into_iter().chain([of_gap])), state);
        report.measure(
            &GRADIENT,
            share(&reaction.gradient[side], &jacobian.gap.tr_mul(multipliers), size),
            state,
        );
    }
    let rate = slope(|step| own.reaction(TIME + step, poses.each_ref(), multipliers).gap);
    report.measure(&FINITE_DIFFERENCES, share(&jacobians[2].gap.column(0).into(), &rate, size), state);
}

/// G for each point.
fn gradients(own: &dyn AnyConstraint<f64>, poses: [Pose; 2]) -> [Matrix6<f64>; 2] {
    [0, 1].map(|side| own.jacobian(0.0, poses.each_ref(), &Vector6::zeros(), side).gap)
}

/// G·Gᵀ, with ones for the equations that do not count.
fn gram(own: &dyn AnyConstraint<f64>, [a, b]: &[Matrix6<f64>; 2]) -> Matrix6<f64> {
    let unused = Vector6::from_fn(|i, _| if i < own.equations() { 0.0 } else { 1.0 });
    a * a.transpose() + b * b.transpose() + Matrix6::from_diagonal(&unused)
}

/// The nearest poses at which it holds at t = 0.
fn close(own: &dyn AnyConstraint<f64>, mut poses: [Pose; 2]) -> [Pose; 2] {
    for _ in 0..ITERATIONS {
        let (gap, rows) = (own.reaction(0.0, poses.each_ref(), &Vector6::zeros()).gap, gradients(own, poses));
        let Some(force) = solve(&gram(own, &rows), &gap).filter(|force| force.sum().is_finite()) else {
            break;
        };
        let shifts = rows.map(|own| -own.tr_mul(&force));
        // A long turn would overshoot.
        let scale = max_abs(shifts.iter().map(|own| split(own).1.norm())).max(1.0).recip();
        poses = [0, 1].map(|side| poses[side].moved(&(shifts[side] * scale)));
    }
    poses
}

/// The inverse of G's least singular value where it holds, with each row scaled by its size where it does not.
fn dependence(own: &dyn AnyConstraint<f64>, closed: [Pose; 2], open: [Pose; 2]) -> f64 {
    let sizes = gram(own, &gradients(own, open)).diagonal().map(f64::sqrt);
    let scaled = gram(own, &gradients(own, closed)).component_div(&(sizes * sizes.transpose()));
    solve(&scaled, &Matrix6::identity()).map_or(f64::INFINITY, |inverse| largest(&inverse).sqrt())
}
