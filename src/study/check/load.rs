//! The laws of a load.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::measures::{
    DIFFERENCES, DROPPED, EXACT, ROOT, describe, infinity, largest, list, random, random_pose, share, slope,
    slopes,
};
use super::report::{Law, Report};
use crate::linear::eigen::Noise;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, lift, max_abs, split, stack};
use crate::model::{Load, Motion, Wrench};
use crate::system::load::AnyLoad;

const FINITE: Law = Law { name: "finite derivatives at rest", limit: 0.0, slip: ROOT };
const FINITE_DIFFERENCES: Law =
    Law { name: "dual numbers against finite differences", limit: DIFFERENCES, slip: DROPPED };
const DECLARED: Law = Law {
    name: "reads only what it declares",
    limit: EXACT,
    slip: "`follows_pose` or `follows_velocity` is false, so the solver gives it the identity or drops a derivative",
};
const POTENTIAL: Law = Law {
    name: "forces at rest are the energy's gradient",
    limit: DIFFERENCES,
    slip: "a sign or a factor ½ is wrong, a moment is in space and not in the point's frame, or an offset's moment is missing",
};
const DISSIPATES: Law = Law {
    name: "a passive load's velocity terms take energy",
    limit: EXACT,
    slip: "a sign is wrong, or a force is in the point's frame and not in space",
};
const BALANCED: Law = Law {
    name: "action equals reaction",
    limit: EXACT,
    slip: "the second point lacks its force, or has it with the same sign",
};

const TIME: f64 = 0.37;
const XI: f64 = 0.4;
const SAMPLES: usize = 20;
/// A tether or a bumper may be idle at distances of about one, and act at one of these.
const SCALES: [f64; 4] = [30.0, 1e3, 3e-2, 1e-3];

/// Checks a load on so many `points`; one for a line load. Its derivatives must be finite at rest, agree with finite
/// differences, and exist only where it declares them. A [passive](Load::is_passive) one must at rest be the gradient of its
/// [energy](Load::stored_energy), take energy when it moves, and between points alone have action equal to reaction.
pub fn load(name: &str, load: impl Load, points: usize) -> Report {
    let declared = [load.follows_pose(), load.follows_velocity(), load.is_passive()];
    any_load(name, &load, declared, points.max(1))
}

/// A load in one state.
#[derive(Clone)]
struct Sample<'a> {
    load: &'a dyn AnyLoad<f64>,
    time: f64,
    poses: Vec<Pose>,
    velocities: Vec<Vector6<f64>>,
}

impl Sample<'_> {
    fn motions(&self) -> Vec<Motion> {
        self.poses
            .iter()
            .zip(&self.velocities)
            .map(|(&pose, velocity)| Motion::new(pose, velocity, XI))
            .collect()
    }

    fn wrenches(&self) -> Vec<Vector6<f64>> {
        let mut wrenches = vec![Wrench::from_vector(&Vector6::zeros()); self.poses.len()];
        self.load.values(self.time, &self.motions(), &mut wrenches);
        wrenches.into_iter().map(Wrench::to_vector).collect()
    }

    /// With one point's pose (`kind` 0) or velocity (1) changed, or with the time (2) changed by the first entry.
    fn changed(&self, kind: usize, point: usize, by: &Vector6<f64>) -> Self {
        let mut own = self.clone();
        match kind {
            0 => own.poses[point] = own.poses[point].moved(by),
            1 => own.velocities[point] += by,
            _ => own.time += by.x,
        }
        own
    }

    /// Each wrench's derivative by the same.
    fn jacobians(&self, kind: usize, point: usize) -> Vec<Matrix6<f64>> {
        let motion = |i: usize| {
            let (pose, velocity) = (&self.poses[i], &self.velocities[i]);
            let pose = if (kind, i) == (0, point) { pose.varied() } else { pose.map(Jet::constant) };
            Motion::new(
                pose,
                &if (kind, i) == (1, point) { Jet::variables(velocity) } else { lift(velocity) },
                XI,
            )
        };
        let time = if kind == 2 { Jet::variable(self.time, 0) } else { Jet::constant(self.time) };
        let mut wrenches = vec![Wrench::from_vector(&Vector6::zeros()); self.poses.len()];
        self.load.jets(time, &(0..self.poses.len()).map(motion).collect::<Vec<_>>(), &mut wrenches);
        wrenches.iter().map(|own| jacobian(&own.to_vector())).collect()
    }

    fn at_rest(&self) -> Self {
        Self { velocities: vec![Vector6::zeros(); self.poses.len()], ..self.clone() }
    }

    /// The kinds and points that it can be changed by.
    fn changes(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let points = self.poses.len();
        (0..2).flat_map(move |kind| (0..points).map(move |point| (kind, point))).chain([(2, 0)])
    }

    fn describe(&self) -> String {
        let velocities: Vec<_> = self.velocities.iter().map(list).collect();
        format!(
            "t = {}, the poses {} and the velocities {}",
            self.time,
            describe(&self.poses),
            velocities.join(", ")
        )
    }
}

fn any_load(name: &str, load: &dyn AnyLoad<f64>, declared: [bool; 3], points: usize) -> Report {
    let (mut report, mut noise) = (Report::new("load", name), Noise::new(19));
    // Apart, since a force along the line between two points has no direction where they meet.
    let in_line = (1..=points).map(|i| Pose::exp(&Vector6::ith(0, i as f64))).collect();
    let rest = Sample { load, time: 0.0, poses: in_line, velocities: vec![Vector6::zeros(); points] };
    let numbers = rest.changes().flat_map(|(kind, point)| rest.jacobians(kind, point)).map(|own| own.sum());
    report.measure(&FINITE, infinity(numbers.chain(rest.wrenches().iter().map(|own| own.sum()))), || {
        rest.describe()
    });
    let mut draw = |scale: f64| {
        let scaled = |pose: Pose| Pose::new(pose.position * scale, pose.rotation);
        let poses = (0..points).map(|_| scaled(random_pose(&mut noise))).collect();
        let sample =
            Sample { load, time: TIME, poses, velocities: (0..points).map(|_| random(&mut noise)).collect() };
        (max_abs(sample.wrenches().iter().map(largest)), sample)
    };
    let mut has_acted = false;
    for _ in 0..SAMPLES {
        let (size, sample) = draw(1.0);
        has_acted |= size != 0.0;
        for (kind, point) in sample.changes() {
            let state = || format!("{}; by the {}", sample.describe(), ["pose", "velocity", "time"][kind]);
            for (i, jacobian) in sample.jacobians(kind, point).iter().enumerate() {
                let differences = slopes(|by| sample.changed(kind, point, by).wrenches()[i]);
                report.measure(&FINITE_DIFFERENCES, share(jacobian, &differences, size), state);
                let is_declared = kind == 2 || declared[kind];
                report.measure(
                    &DECLARED,
                    if is_declared { 0.0 } else { share(&differences, &Matrix6::zeros(), size) },
                    state,
                );
            }
        }
        if declared[2] {
            measure_passive(&mut report, &sample, [size, 1.0]);
        }
    }
    if !has_acted {
        report.measure(&FINITE_DIFFERENCES, 0.0, String::new).note =
            "but the load was zero in every sample".into();
        for scale in SCALES.into_iter().filter(|_| declared[2]).flat_map(|own| [own; SAMPLES]) {
            let (size, sample) = draw(scale);
            measure_passive(&mut report, &sample, [size, scale.min(1.0)]);
        }
    }
    report
}

/// `size` is that of the wrenches, and `scale` shortens the steps of differences.
fn measure_passive(report: &mut Report, sample: &Sample, [size, scale]: [f64; 2]) {
    let is_idle = size == 0.0;
    let (rest, points, size) = (sample.at_rest(), sample.poses.len(), size.max(f64::MIN_POSITIVE));
    let (moving, still) = (sample.wrenches(), rest.wrenches());
    let energy = |sample: &Sample| sample.load.energy(&sample.motions());
    if energy(&rest) != 0.0 {
        for (point, wrench) in still.iter().enumerate() {
            let gradient =
                slopes::<1>(|by| [energy(&rest.changed(0, point, &(by * scale))) / scale].into()).transpose();
            report.measure(&POTENTIAL, share(wrench, &-gradient, size), || rest.describe());
        }
    } else if moving == still && !is_idle && scale == 1.0 {
        // With no energy to go by, the work round a small loop must vanish. Turns do not commute, hence the last term.
        let [a, b] = [
            sample.velocities.clone(),
            sample.velocities.iter().map(|u| u.map(|x| (7.0 * x).sin())).collect(),
        ];
        let along = |first: &[Vector6<f64>], second: &[Vector6<f64>]| {
            let power = |step: f64| {
                let moved = (0..points)
                    .fold(rest.clone(), |own, point| own.changed(0, point, &(first[point] * step)));
                [moved.wrenches().iter().zip(second).map(|(wrench, u)| wrench.dot(u)).sum::<f64>()].into()
            };
            slope::<1, 1>(power).x
        };
        let bracket: f64 =
            (0..points).map(|i| split(&still[i]).1.dot(&split(&a[i]).1.cross(&split(&b[i]).1))).sum();
        let finding =
            report.measure(&POTENTIAL, (along(&a, &b) - along(&b, &a) - bracket).abs() / size, || {
                rest.describe()
            });
        finding.note = "it states no energy, so the balance books its work as dissipated".into();
    }
    let power: f64 = (0..points).map(|i| (moving[i] - still[i]).dot(&sample.velocities[i])).sum();
    report.measure(&DISSIPATES, power / size, || sample.describe());
    // If it does not notice where all its points are or how they drift, no ground takes part.
    let drift = stack(&Vector3::new(0.3, -0.4, 0.5), &Vector3::zeros());
    let drifting = sample
        .changes()
        .filter(|own| own.0 < 2)
        .fold(sample.clone(), |own, (kind, point)| own.changed(kind, point, &drift));
    let is_same =
        |other: &Sample| other.wrenches().iter().zip(&moving).all(|(a, b)| share(a, b, size) < EXACT);
    if points > 1
        && is_same(&drifting)
        && !(is_same(&sample.changed(0, 0, &drift)) && is_same(&sample.changed(1, 0, &drift)))
    {
        let sum: Vector3<f64> = moving.iter().map(|own| own.xyz()).sum();
        let about_origin = |(pose, wrench): (&Pose, &Vector6<f64>)| {
            pose.position.cross(&wrench.xyz()) + pose.rotation * split(wrench).1
        };
        let moment: Vector3<f64> = sample.poses.iter().zip(&moving).map(about_origin).sum();
        let finding = report.measure(&BALANCED, largest(&sum) / size, || sample.describe());
        if largest(&moment) > EXACT * size {
            finding.note =
                "but it leaves a net moment, and so changes the angular momentum of a free model".into();
        }
    }
}
