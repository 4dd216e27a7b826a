//! The laws of a time integrator, on motions that are known: a top on a spring, and a conical pendulum.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Vector3, Vector6};

use super::measures::{order, pose_distance};
use super::report::{Law, Report};
use crate::analysis::integrator::{AnyIntegrator, Equations, Past, Scheme, Stage, Step, TimeIntegrator};
use crate::analysis::{Analysis, Dynamics};
use crate::error::{Failure, Result};
use crate::math::{Pose, Real, so3};
use crate::model::{Body, Constraint, History, Joint, Load, Model, Motion, Point, Wrench};
use crate::orientation::RotationVector;

const ORDER: Law = Law {
    name: "order falls short of the declared one by",
    limit: 0.3,
    slip: "a coefficient is wrong, or the first steps of a multistep method are too crude",
};
const FORCED: Law = Law {
    name: "order lost under a load that varies in time",
    limit: 0.4,
    slip: "a stage is solved or evaluated at the wrong time",
};
const UNEVEN: Law = Law {
    name: "order lost when the step changes",
    limit: 0.4,
    slip: "the coefficients assume equal steps; `Past::step` has the last one",
};
const CHARTS: Law = Law {
    name: "order lost in a change of chart",
    limit: 0.6,
    slip: "it keeps a value, or keeps something in a field of its own; `Step::keep` takes rates and differences",
};
const CONSTRAINED: Law = Law {
    name: "order with constraints falls short of one by",
    limit: 0.3,
    slip: "the step does not end on a stage that holds the constraints, or is unstable at index 3",
};
const DRIFT: Law = Law {
    name: "constraint drift over five turns",
    limit: 1e-9,
    slip: "the end does not hold the constraints at its own time, or the method is unstable at index 3, as undamped Newmark is",
};
/// The error as a multiple of what its steps were allowed together. Dense output has a lower order than the steps.
const CONTROL: Law = Law {
    name: "error control meets its accuracy",
    limit: 30.0,
    slip: "the estimate does not measure the step's error, or the inner stages have the wrong times",
};
/// The power of the unit of time that it goes with.
const UNITS: Law = Law {
    name: "the error estimate has no unit of time",
    limit: 0.3,
    slip: "the difference has a factor of the step too many, or too few; it must be one of values, not of rates",
};

/// The time for which the motions are followed.
const END: f64 = 2.0;
/// What error control is asked for.
const ACCURACY: f64 = 1e-6;
/// An error below this is that of Newton's method.
const CONVERGED: f64 = 1e-11;
/// From the pivot to the ball. Under a gravity of 0.8 it circles at one radian per unit of time.
const ARM: Vector3<f64> = Vector3::new(0.6, 0.0, -0.8);
/// The pivot's velocity, so that the constraints depend on the time.
const DRIVE: Vector3<f64> = Vector3::new(0.1, 0.0, 0.05);
/// The top's inertia about its axis; across that it is one.
const AXIAL: f64 = 1.5;
/// Its first angular velocity, which takes it through 180° once.
const SPIN: Vector3<f64> = Vector3::new(0.6, 0.0, 1.9);

/// What the top is put through.
#[derive(Clone, Copy, PartialEq)]
enum Trial {
    Plain,
    Forced,
    /// Its step changes three times,
    Uneven,
    /// or all the time.
    Restless,
    Charts,
}

/// Checks the observed order against the declared one, and that it survives a load that varies in time, changes of the step
/// and a change of chart. With constraints it reports the order, which may rightly be lower, and checks the drift. Any error
/// control must meet its accuracy.
pub fn integrator(name: &str, integrator: impl TimeIntegrator) -> Report {
    scheme(name, &Scheme::new(integrator))
}

pub(crate) fn scheme(name: &str, scheme: &Scheme) -> Report {
    let (mut report, declared) = (Report::new("integrator", name), scheme.0.order());
    // Short enough steps to show the order, and long enough to stay clear of round-off.
    let steps = [400, 100, 40, 20, 16, 8][declared.clamp(1, 6) - 1];
    let mut measure = |law: &Law,
                       expected: f64,
                       (what, times): (&str, usize),
                       error: &dyn Fn(usize) -> Result<f64>| {
        let errors = error(steps).and_then(|coarse| Ok([coarse, error(times * steps)?]));
        let observed =
            errors.clone().map(|own| if own[1] < CONVERGED { expected } else { order(own, times as f64) });
        let found = errors.map_or(String::new(), |[a, b]| format!(", whose errors are {a:.1e} and {b:.1e}"));
        let state = || format!("{what} in {steps} and {} steps{found}", times * steps);
        let finding = report.measure_solved(law, observed.clone().map(|own| expected - own), state);
        finding.note = observed.as_ref().map_or(String::new(), |own| format!("observed {own:.2}"));
        observed.ok()
    };
    let top =
        |trial: Trial| move |steps: usize| top(&fixed(scheme, END, steps), trial, steps).map(|own| own.0);
    let observed = measure(&ORDER, declared as f64, ("a free top on a spring", 2), &top(Trial::Plain));
    // One slip should fail one law.
    let own = observed.unwrap_or(0.0).min(declared as f64);
    measure(&FORCED, own, ("a shaken top", 2), &top(Trial::Forced));
    measure(
        &UNEVEN,
        own,
        ("a top whose step falls to a third, rises again and halves,", 2),
        &top(Trial::Uneven),
    );
    // What is kept is mapped by a derivative, which leaves an error of order two once.
    measure(
        &CHARTS,
        own.min(2.0),
        ("a top with a rotation vector that passes 180°,", 4),
        &top(Trial::Charts),
    );
    let held = measure(&CONSTRAINED, own.min(1.0), ("a conical pendulum", 2), &|steps| {
        circle(scheme, END, steps).map(|own| own.0)
    });
    report.measure(&ORDER, 0.0, String::new).note += &format!(", declared {declared}");
    // Many a right method, generalized-alpha too, has order one then.
    if let [Ok(coarse), Ok(fine)] = [4, 8].map(|times| top(Trial::Restless)(times * steps))
        && fine > CONVERGED
        && order([coarse, fine], 2.0) < own - UNEVEN.limit
    {
        report.measure(&UNEVEN, 0.0, String::new).note +=
            &format!(", but {:.1} if it changes all the time", order([coarse, fine], 2.0));
    }
    if held.is_some_and(|held| (1.0 - CONSTRAINED.limit..own - 2.0 * ORDER.limit).contains(&held)) {
        report.measure(&CONSTRAINED, 0.0, String::new).note += ": at index 3 the order of its stages limits a method, \
            and those of a DIRK have order one; that is no slip";
    }
    let drift = circle(scheme, 5.0 * TAU, 400).map(|own| own.1);
    report.measure_solved(&DRIFT, drift, || "a conical pendulum on a moving pivot in 400 steps".into());
    measure_control(&mut report, scheme);
    report
}

fn fixed(scheme: &Scheme, end: f64, steps: usize) -> Dynamics {
    Dynamics::new(end / steps as f64, end).scheme(scheme.clone()).fixed_steps().accuracy(CONVERGED)
}

fn measure_control(report: &mut Report, scheme: &Scheme) {
    /// The second top spins so many times faster, in a step that is as much shorter.
    const FASTER: f64 = 64.0;
    let estimate = |pace: f64| {
        let (mut model, first) = (Model::new(), Arc::new(OnceLock::new()));
        model.body("top", Body::new(1.0, inertia()).velocity([0.0; 3], SPIN * pace));
        let (spy, step) = (Scheme(Arc::new(Spy(scheme.clone(), first.clone()))), 0.1 * END / pace);
        Dynamics::new(step, step).scheme(spy).accuracy(ACCURACY).solve(&model.build().ok()?).ok();
        first.get().copied()
    };
    let Some(estimates) = estimate(1.0).zip(estimate(FASTER)).map(<[f64; 2]>::from) else { return };
    let outcome =
        top(&Dynamics::new(END / 7.0, END).scheme(scheme.clone()).accuracy(ACCURACY), Trial::Forced, 1);
    let defect = outcome.map(|(error, steps)| error / (ACCURACY * steps as f64));
    report.measure_solved(&CONTROL, defect, || format!("a shaken top at the accuracy {ACCURACY:.0e}"));
    // What is far below the accuracy may be round-off.
    let power = order(estimates.map(|own| own.max(ACCURACY)), FASTER);
    report.measure(&UNITS, power.abs(), || {
        format!("one step of a free top, and of one that spins {FASTER} times faster")
    });
}

fn inertia() -> Matrix3<f64> {
    Matrix3::from_diagonal(&[1.0, 1.0, AXIAL].into())
}

/// Keeps an integrator's first estimate of its error.
struct Spy(Scheme, Arc<OnceLock<f64>>);

impl AnyIntegrator<f64> for Spy {
    #[cfg(feature = "io")]
    fn on_duals(self: Arc<Self>) -> Scheme<num_dual::Dual64> {
        self.0.0.clone().on_duals()
    }

    fn name(&self) -> &'static str {
        self.0.0.name()
    }

    fn order(&self) -> usize {
        self.0.0.order()
    }

    fn keeps_past_at_jumps(&self) -> bool {
        self.0.0.keeps_past_at_jumps()
    }

    fn check(&self) -> Result<()> {
        self.0.0.check()
    }

    fn step(
        &self,
        equations: &mut dyn Equations<f64>,
        from: &Stage,
        h: f64,
        past: &Past,
    ) -> Result<Step, Failure> {
        self.0
            .0
            .step(equations, from, h, past)
            .inspect(|step| step.error.into_iter().for_each(|(error, _)| _ = self.1.set(error)))
    }
}

/// A spring to the origin, and the force that adds z = `self.0`·sin 2t to the circle that it allows.
struct Shaker(f64);

impl Load for Shaker {
    fn wrenches<S: Real>(&self, time: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        wrenches[0].force = Vector3::z() * ((time * 2.0).sin() * (-3.0 * self.0)) - points[0].pose.position;
    }
}

/// Holds an idle body, only to shorten some of the steps of this size.
#[derive(Clone)]
struct Pacer(f64, Trial);

impl Constraint for Pacer {
    fn equations(&self) -> usize {
        1
    }

    fn gap<S: Real>(&self, _: S, _: &Pose<S>, b: &Pose<S>) -> Vector6<S> {
        Vector6::x() * b.position.x
    }

    fn longest_step(&self, time: f64) -> f64 {
        let phase = if self.1 == Trial::Restless { time / self.0 } else { 4.0 * time / END };
        self.0 * [f64::INFINITY, 1.0 / 3.0, f64::INFINITY, 0.5][(phase + 1e-9) as usize % 4]
    }
}

/// The largest error of the top's pose, and the steps that were taken.
fn top(dynamics: &Dynamics, trial: Trial, steps: usize) -> Result<(f64, usize)> {
    let (mut model, shake) = (Model::new(), if trial == Trial::Forced { 1.0 } else { 0.0 });
    let inertia = inertia();
    let body = Body::new(1.0, inertia).at([1.0, 0.0, 0.0]).velocity([0.0, 1.0, 2.0 * shake], SPIN);
    let body =
        model.body("top", if trial == Trial::Charts { body.orientation(RotationVector) } else { body });
    model.load("spring", body, Shaker(shake));
    if matches!(trial, Trial::Uneven | Trial::Restless) {
        let idle = model.body("idle", Body::new(1.0, inertia));
        model.joint("pacer", Point::Ground, idle, Pacer(END / steps as f64, trial));
    }
    let mut error: f64 = 0.0;
    let last = dynamics.start(&model.build()?)?.finish(|state| {
        // It precesses about its momentum, and spins about its axis.
        let t = state.time();
        let rotation =
            so3::exp(&(inertia * SPIN * t)) * so3::exp(&(Vector3::z() * ((1.0 - AXIAL) * SPIN.z * t)));
        let exact = Pose::new(Vector3::new(t.cos(), t.sin(), shake * (2.0 * t).sin()), rotation);
        error = error.max(pose_distance(&state.pose(body)?, &exact));
        Ok(())
    })?;
    Ok((error, last.record.accepted))
}

/// The error of the ball's last position, and the largest gap at the pivot.
fn circle(scheme: &Scheme, end: f64, steps: usize) -> Result<(f64, f64)> {
    let mut model = Model::new();
    let ball = Body::new(1.0, Matrix3::identity() * 0.1)
        .at(ARM)
        .velocity(Vector3::z().cross(&ARM) + DRIVE, Vector3::z());
    let ball = model.body("ball", ball);
    model.joint(
        "pivot",
        Point::Ground,
        ball,
        Joint::spherical().at([0.0; 3]).shift_with(DRIVE, History::function(|t| t)),
    );
    model.gravity([0.0, 0.0, ARM.z]);
    let mut drift: f64 = 0.0;
    let last = fixed(scheme, end, steps).start(&model.build()?)?.finish(|state| {
        let pose = state.pose(ball)?;
        drift = drift.max((pose.position - pose.rotation * ARM - DRIVE * state.time()).norm());
        Ok(())
    })?;
    let exact = so3::exp(&(Vector3::z() * end)) * ARM + DRIVE * end;
    Ok(((last.state.pose(ball)?.position - exact).norm(), drift))
}
