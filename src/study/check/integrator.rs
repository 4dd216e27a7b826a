//! The laws of a time integrator, on a conical pendulum, whose motion is known.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};

use super::Report;
use crate::analysis::integrator::{Scheme, TimeIntegrator};
use crate::analysis::{Analysis, Dynamics};
use crate::error::Result;
use crate::math::so3;
use crate::model::{Body, Joint, Model, Point};

/// From the pivot to the ball. Under a gravity of 0.8 it circles at one radian per unit of time.
const ARM: Vector3<f64> = Vector3::new(0.6, 0.0, -0.8);

/// Checks the observed order against the declared one, and the drift from the constraints.
pub fn integrator(name: &str, integrator: impl TimeIntegrator) -> Report {
    scheme(name, &Scheme::new(integrator))
}

pub(crate) fn scheme(name: &str, scheme: &Scheme) -> Report {
    let (mut report, declared) = (Report::new("integrator", name), scheme.0.order());
    // Short enough steps to show the order, and long enough to stay clear of round-off.
    let steps = [400, 100, 40, 20, 16, 8][declared.clamp(1, 6) - 1];
    let error = |steps: usize| circle(scheme, 2.0, steps).map(|(error, _)| error);
    let observed = error(steps).and_then(|coarse| Ok((coarse / error(2 * steps)?).log2()));
    let finding = report.measure_solved(
        "order falls short of the declared one by",
        0.3,
        observed.clone().map(|order| declared as f64 - order),
    );
    if let Ok(observed) = observed {
        finding.note = format!("observed {observed:.2}, declared {declared}");
    }
    report.measure_solved(
        "constraint drift over five turns",
        1e-9,
        circle(scheme, 5.0 * TAU, 400).map(|(_, drift)| drift),
    );
    report
}

/// The error of the ball's last position, and the largest gap at the pivot.
fn circle(scheme: &Scheme, end: f64, steps: usize) -> Result<(f64, f64)> {
    let mut model = Model::new();
    let ball =
        Body::new(1.0, Matrix3::identity() * 0.1).at(ARM).velocity(Vector3::z().cross(&ARM), Vector3::z());
    let ball = model.body("ball", ball);
    model.joint("pivot", Point::Ground, ball, Joint::spherical().at([0.0; 3]));
    model.gravity([0.0, 0.0, ARM.z]);
    let mut drift: f64 = 0.0;
    let dynamics =
        Dynamics::new(end / steps as f64, end).scheme(scheme.clone()).fixed_steps().accuracy(1e-11);
    let last = dynamics.start(&model.build()?)?.finish(|state| {
        let pose = state.pose(ball)?;
        drift = drift.max((pose.position - pose.rotation * ARM).norm());
        Ok(())
    })?;
    Ok(((last.state.pose(ball)?.position - so3::exp(&(Vector3::z() * end)) * ARM).norm(), drift))
}
