//! The weights of all masses, and gravity's moment on those that lie beside a rod's axis.

use std::sync::Arc;

use nalgebra::Vector3;
use num_dual::Dual;

use super::apparent::{GravityField, Source};
use super::set::Loads;
use crate::math::{Real, stack, values};
use crate::system::{
    Clock, Configuration, Energies, Findings, Forces, Histories, Occasion, Power, Properties, TangentSink,
    Term, Weights,
};
use crate::terms::bodies::Bodies;
use crate::terms::rods::offset_mass;
use crate::warning::Warning;

/// Gravity that is within this many radians of the axis of a spin lies along it.
const ALONG: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Gravity<T: Real> {
    pub field: GravityField<T>,
    pub bodies: Arc<Bodies<T>>,
    /// The moments on offset masses.
    pub offsets: Loads<T>,
}

impl<T: Real> Gravity<T> {
    /// The same masses in another field.
    pub fn in_field(&self, field: GravityField<T>) -> Self {
        let mut offsets = self.offsets.clone();
        for apparent in offsets.list.iter_mut().flat_map(|load| &mut load.apparent) {
            apparent.source = Source::Gravity(field.clone());
        }
        Self { field, bodies: self.bodies.clone(), offsets }
    }

    /// Calls `each` for every node that gravity pulls, with its mass and the factor on gravity there.
    fn for_each_weight<S: Real>(&self, clock: &Clock, time: S, mut each: impl FnMut(usize, T, S)) {
        let schedule = &self.field.schedule;
        let (factor, held) = (schedule.factor(clock, time), schedule.held_factor(clock, time));
        for mesh in &self.offsets.rods.meshes {
            for (node, &mass) in mesh.nodes().zip(&mesh.weights) {
                each(node, mass, if mesh.hangs { held } else { factor });
            }
        }
        for lump in &self.bodies.lumps {
            each(lump.site.nodes.start, lump.weight, factor);
        }
    }

    fn potential(&self, at: &Configuration<T>) -> T {
        let gravity = self.field.at(&at.clock);
        let mut sum = T::zero();
        self.for_each_weight(&at.clock, T::from(at.clock.time), |node, mass, factor| {
            sum -= gravity.dot(&at.poses[node].position) * mass * factor
        });
        for load in &self.offsets.list {
            for mesh in &self.offsets.rods.meshes[load.segments.clone()] {
                sum -= gravity.dot(&offset_mass::first_moment(mesh, &at.poses)) * load.factor(&at.clock);
            }
        }
        sum
    }

    /// Whether it goes round, as a spinning frame sees it.
    fn is_turning(&self) -> bool {
        let gravity = values(&self.field.value);
        self.field.turning.is_some_and(|rate| {
            gravity.cross(&values(&rate)).norm() > ALONG * gravity.norm() * values(&rate).norm()
        })
    }
}

impl<T: Real> Term<T> for Gravity<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        let gravity = self.field.at(&at.clock);
        self.for_each_weight(&at.clock, T::from(at.clock.time), |node, mass, factor| {
            out.residual[node] += stack(&(gravity * (factor * out.weight) * mass), &Vector3::zeros());
        });
        self.offsets.residual(at, out);
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        self.offsets.tangent(at, weights, out);
    }

    fn properties(&self) -> Properties {
        Properties {
            exchanges_energy: self.field.schedule.own_history().is_some() || self.is_turning(),
            ..self.offsets.properties()
        }
    }

    fn add_energies(&self, at: &Configuration<T>, sum: &mut Energies<T>) {
        sum.gravity += self.potential(at);
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        self.residual(at, out.driving(at));
        if out.is_whole {
            out.potentials[0] += self.potential(at).value();
        }
    }

    fn add_histories(&self, histories: &mut Histories) {
        histories.loads.extend(self.field.schedule.own_history().cloned());
    }

    fn inspect(&self, at: &Configuration<T>, occasion: &Occasion<T>, findings: &mut Findings) {
        let is_steady = matches!(occasion, Occasion::LoadStep)
            || (matches!(occasion, Occasion::Report { .. }) && !at.clock.is_dynamic);
        if is_steady && self.is_turning() {
            findings.warnings.push(Warning::turning_gravity());
        }
    }

    fn add_time_derivative(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        self.for_each_weight(&at.clock, Dual::new(T::from(at.clock.time), T::one()), |node, mass, factor| {
            out.residual[node] += stack(&(self.field.value * (factor.eps * mass)), &Vector3::zeros());
        });
        self.offsets.add_time_derivative(at, out);
    }
}
