//! Obstacles, and laws of the normal force.

use nalgebra::Vector3;

use super::measures::{DROPPED, infinity, list, random};
use super::report::{Law, Report};
use crate::contact::geometry::obstacle::AnyObstacle;
use crate::contact::laws::normal::AnyContactLaw;
use crate::contact::{ContactLaw, Obstacle, Pairing};
use crate::linear::eigen::Noise;

const SETTINGS: Law = Law { name: "accepts its own settings", limit: 0.0, slip: "`check` refuses them" };
const FINITE: Law = Law {
    name: "finite derivatives where it is touched",
    limit: 0.0,
    slip: "`sqrt` or a fractional power of a number that is zero or negative",
};
const DIFFERENCES: Law = Law { name: "dual numbers against finite differences", limit: 1e-4, slip: DROPPED };
const UNIT: Law = Law {
    name: "the distance rises by one along the normal",
    limit: 1e-6,
    slip: "it is a squared distance, or another function that only vanishes on the surface",
};
const LANDS: Law = Law {
    name: "a step back by the distance lands on the surface",
    limit: 1e-6,
    slip: "beside an edge or a corner it is the distance from a face's whole plane",
};
const SIGNED: Law = Law {
    name: "it is negative just under the surface",
    limit: 0.0,
    slip: "`abs` or a root has lost the sign, or no point within the given size is outside",
};
const DEEP: Law = Law {
    name: "the stated depth lies under the surface",
    limit: 0.0,
    slip: "`depth` is more than half the thinnest part, or is infinite for a shape that can be gone round",
};
const STARTS: Law = Law {
    name: "no force without overlap",
    limit: 0.0,
    slip: "it is a function of the gap, or has a constant term",
};
const RISES: Law = Law {
    name: "the force rises with the overlap",
    limit: 0.0,
    slip: "the sign is reversed, or it levels off",
};

const POINTS: usize = 400;
/// The step of central differences, as a share of the size or of the overlap.
const NUDGE: f64 = 1e-6;

/// Checks that the distance is a true one, with a sign, at points within `size` of the obstacle's [centre](Obstacle::centre).
pub fn obstacle(name: &str, obstacle: impl Obstacle, size: f64) -> Report {
    any_obstacle(name, &obstacle, size)
}

fn any_obstacle(name: &str, shape: &(dyn AnyObstacle<f64> + 'static), size: f64) -> Report {
    let (mut report, mut noise, mut surface) = (Report::new("obstacle", name), Noise::new(19), Vec::new());
    report.measure_solved(&SETTINGS, shape.check().map(|()| 0.0), String::new);
    for point in (0..POINTS).map(|_| shape.centre() + random::<3>(&mut noise) * size) {
        let ((distance, normal), state) = (shape.gradient(&point), || format!("the point {}", list(&point)));
        if distance <= 0.0 {
            continue;
        }
        let is_finite = (distance + normal.sum() + shape.hessian(&point).sum()).is_finite();
        report.measure(&FINITE, infinity([if is_finite { 0.0 } else { f64::NAN }]), state);
        if !is_finite {
            continue;
        }
        let slope = |i: usize| {
            let step = Vector3::ith(i, NUDGE * size);
            (shape.distance(&(point + step)) - shape.distance(&(point - step))) / (2.0 * NUDGE * size)
        };
        report.measure(&DIFFERENCES, (normal - Vector3::from_fn(|i, _| slope(i))).amax(), state);
        report.measure(&UNIT, (normal.norm() - 1.0).abs(), state);
        let foot = point - normal * distance;
        report.measure(&LANDS, shape.distance(&foot).abs() / size, state);
        surface.push((foot, normal));
    }
    // Under an edge the normal leads out again at once, so some may fail.
    let is_inside = |depth: f64| {
        surface.iter().filter(|(foot, normal)| shape.distance(&(foot - normal * depth)) < 0.0).count()
    };
    report.measure(&SIGNED, f64::from(u8::from(2 * is_inside(1e2 * NUDGE * size) <= surface.len())), || {
        "points on the surface".into()
    });
    let depth = (0.5 * shape.depth()).min(1e3 * size);
    if depth > 0.0 && report.passed() {
        report.measure(&DEEP, f64::from(u8::from(2 * is_inside(depth) <= surface.len())), || {
            format!("a depth of {depth:.3e}")
        });
    }
    report
}

/// Checks that the force starts from zero and rises, from a thousandth of a layer to a tenth of the diameter, and dual numbers
/// against finite differences.
pub fn contact_law(name: &str, law: impl ContactLaw) -> Report {
    any_contact_law(name, &law)
}

fn any_contact_law(name: &str, law: &dyn AnyContactLaw<f64>) -> Report {
    let mut report = Report::new("contact law", name);
    report.measure_solved(&SETTINGS, law.check().map(|()| 0.0), String::new);
    for diameter in [1e-3, 1.0] {
        let pairing = Pairing { diameter, length: 3.0 * diameter, force: 0.7 };
        report.measure(&STARTS, law.force(0.0, &pairing).abs(), || format!("a diameter of {diameter:e}"));
        for overlap in (-9..=6).map(|power| pairing.penalty_depth() * 2.1f64.powi(power)) {
            let ([force, slope], state) = (law.tangent(overlap, &pairing), || {
                format!("an overlap of {overlap:.3e} on a diameter of {diameter:e}")
            });
            report.measure(&FINITE, infinity([force, slope]), state);
            let [ahead, behind] = [NUDGE, -NUDGE].map(|step| law.force(overlap * (1.0 + step), &pairing));
            let difference = (ahead - behind) / (2.0 * NUDGE * overlap);
            report.measure(&RISES, f64::from(u8::from(force <= 0.0 || difference <= 0.0)), state);
            report.measure(
                &DIFFERENCES,
                (slope - difference).abs() / difference.abs().max(f64::MIN_POSITIVE),
                state,
            );
        }
    }
    report
}
