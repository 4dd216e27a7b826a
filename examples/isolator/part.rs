//! A seismic isolator under a point of a model. It has an unknown and a history of its own.
//!
//! A spring ties the point's height to a sled. The sled rests on the ground by a second spring, beside a friction damper that is
//! elastic until it slips.

use cosserat::model::{Energies, TermId};
use cosserat::prelude::*;
use cosserat::system::{
    Configuration, Declaration, Forces, Node, Patch, TangentSink, Term, Variables, Weights,
};

/// Its numbers.
#[derive(Clone, Copy, Debug)]
pub struct Isolator {
    /// The stiffness from the point to the sled.
    pub mount: f64,
    /// The sled's mass.
    pub mass: f64,
    /// The stiffness from the sled to the ground.
    pub centring: f64,
    /// The damper's stiffness while it sticks.
    pub sticking: f64,
    /// The force at which it slips.
    pub limit: f64,
}

impl Isolator {
    /// Puts it under a point.
    pub fn add_to(self, model: &mut Model, name: &str, point: impl Into<Point>) -> TermId {
        model.term(name, &[point.into()], move |declare: &mut Declaration| {
            let point = declare.sites()[0].clone();
            let height = declare.pose(&point).position.z;
            let sled = declare.node(Node::extras(&[0.0], 1.0).mass(self.mass))?;
            Ok(Placed {
                numbers: self,
                height,
                patch: declare.patch(&[point, sled], None),
                slip: declare.variables(&[0.0]),
            })
        })
    }
}

/// An isolator in one system.
struct Placed {
    numbers: Isolator,
    height: f64,
    patch: Patch,
    slip: Variables,
}

/// Its forces in a step that starts with this slip.
struct Step {
    numbers: Isolator,
    height: f64,
    slip: f64,
}

impl Step {
    /// The stretch of the mount, the sled's stroke, and the damper's force.
    fn state<S: Real>(&self, points: &[Motion<S>]) -> [S; 3] {
        let Isolator { sticking, limit, .. } = self.numbers;
        let stroke = points[1].pose.position.x;
        let trial = (stroke - self.slip) * sticking;
        let friction = if trial.value().abs() > limit { limit.copysign(trial.value()).into() } else { trial };
        [points[0].pose.position.z - self.height - stroke, stroke, friction]
    }
}

impl Load for Step {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let Isolator { mount, centring, .. } = self.numbers;
        let [stretch, stroke, friction] = self.state(points);
        wrenches[0].force.z = -stretch * mount;
        wrenches[1].force.x = stretch * mount - stroke * centring - friction;
    }
}

impl Placed {
    fn step(&self, at: &Configuration) -> Step {
        Step { numbers: self.numbers, height: self.height, slip: at.variables(&self.slip)[0] }
    }

    /// The slip at the end of the step.
    fn slip(&self, at: &Configuration) -> f64 {
        let [_, stroke, friction] = self.step(at).state(&self.patch.motions(at));
        stroke - friction / self.numbers.sticking
    }
}

impl Term for Placed {
    fn residual(&self, at: &Configuration, out: &mut Forces) {
        self.patch.add_forces(&self.step(at), at, out);
    }

    fn tangent(&self, at: &Configuration, weights: &Weights, out: &mut TangentSink) {
        self.patch.add_tangent(&self.step(at), at, weights, out);
    }

    fn commit(&self, at: &Configuration, variables: &mut [f64]) {
        variables[0] = self.slip(at);
    }

    fn add_energies(&self, at: &Configuration, sum: &mut Energies) {
        let Isolator { mount, centring, sticking, .. } = self.numbers;
        let [stretch, stroke, friction] = self.step(at).state(&self.patch.motions(at));
        sum.strain +=
            0.5 * (mount * stretch.powi(2) + centring * stroke.powi(2) + friction.powi(2) / sticking);
    }

    fn dissipation(&self, at: &Configuration) -> f64 {
        self.numbers.limit * (self.slip(at) - self.step(at).slip).abs()
    }
}
