//! The internal variables of laws, from step to step and from mesh to mesh.

use std::sync::Arc;

use nalgebra::Vector6;

use super::Assembly;
use super::configuration::{Configuration, Memory};
use super::state::State;
use crate::element::any_law::{AnyLaw, Question};
use crate::error::Result;
use crate::math::{Real, lagrange, values};
use crate::model::point::RodId;
use crate::model::rod::Mesh;

impl<T: Real> Assembly<T> {
    /// Gives each rod its place in a memory of zeros, if any needs one.
    pub(super) fn allot_memory(&mut self) {
        let mut count = 0;
        for response in self.rods.iter_mut().map(|mesh| &mut mesh.response).filter(|own| own.numbers > 0) {
            response.first_number = count;
            count += response.numbers * response.gauges.len();
        }
        self.initial.memory =
            (count > 0).then(|| Arc::new(Memory { time: 0.0, numbers: vec![T::zero(); count] }));
    }

    /// The key of a rod whose law has variables.
    pub fn inelastic_rod(&self) -> Option<&str> {
        self.initial.memory.as_ref()?;
        self.rods.iter().position(|mesh| mesh.response.numbers > 0).map(|leg| &*self.parts[leg].key)
    }

    /// Whether a state depends on the way to it.
    pub fn remembers(&self) -> bool {
        self.initial.memory.is_some() || self.has_friction()
    }

    /// The step to where a formula turns back within `reach`. A law remembers that peak, so no step may pass over it.
    pub fn monotone_step(&self, time: f64, reach: f64) -> f64 {
        let turns = self.load_histories().chain(self.drive_histories());
        turns.filter_map(|own| own.turning_point([time, time + reach])).fold(f64::INFINITY, f64::min) - time
    }

    /// Calls `each` for every point that has variables, with the length that it stands for.
    fn for_each_question(
        &self,
        at: &Configuration<T>,
        mut each: impl FnMut(&dyn AnyLaw<T>, &Question<T>, T),
    ) {
        let recall = at.recall();
        for mesh @ Mesh { response, rule, .. } in self.rods.iter().filter(|mesh| mesh.response.numbers > 0) {
            let (Some(law), shifts) = (&response.law, mesh.shifts(&at.clock)) else { continue };
            for e in 0..mesh.chain.elements {
                mesh.kernel.strains(rule.of(e), &at.poses[mesh.chain.nodes(e)], &mut |k, scaled| {
                    let point = e * rule.len() + k;
                    let length = response.gauges[point].inverse_length.recip() * rule.weight(k);
                    each(
                        &**law,
                        &response.question(point, (None, &shifts.relieve(point, scaled)), &recall),
                        length,
                    );
                });
            }
        }
    }

    /// Makes `at` the start of the next step.
    pub fn commit(&self, at: &mut Configuration<T>) {
        self.commit_touches(at);
        let Some(old) = &at.memory else { return };
        let mut numbers = Vec::with_capacity(old.numbers.len());
        self.for_each_question(at, |law, question, _| {
            numbers.extend(question.step.after.iter().copied().chain(law.evolved(question)))
        });
        at.memory = Some(Arc::new(Memory { time: at.clock.time, numbers }));
    }

    /// What the laws have dissipated since the last commit.
    pub fn law_dissipation(&self, at: &Configuration<T>) -> f64 {
        let mut sum = 0.0;
        self.for_each_question(at, |law, question, length| {
            sum += (law.dissipation(question) * length).value()
        });
        sum
    }

    /// The rods' own stresses, but where a law has variables those that the quadratic law would give for the strains.
    pub fn elastic_stresses(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        let mut stresses = self.with_active_stresses(at, -1.0);
        let mut points = self.rods.iter().filter(|mesh| mesh.response.numbers > 0).flat_map(Mesh::points);
        self.for_each_question(at, |_, question, _| {
            let stress = values(&(question.stiffness * question.step.after));
            points.next().into_iter().for_each(|point| stresses[point] = stress);
        });
        stresses
    }

    /// The same with those of the free strains, so that they tell the shape.
    pub fn shaping_stresses(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        let mut stresses = self.elastic_stresses(at);
        for mesh in self.actuated_rods() {
            for (point, shift) in mesh.shifts(&at.clock).values.iter().enumerate() {
                stresses[mesh.first_point + point] +=
                    values(&mesh.response.proportional(point, shift, &Vector6::repeat(T::one())));
            }
        }
        stresses
    }

    /// The name of a rod in which strain has run away from the stress.
    pub fn collapsing_rod(&self, at: &Configuration<T>) -> Option<&str> {
        /// The share of its elastic stress that a point has left then.
        const LEFT: f64 = 0.1;
        let elastic = at.memory.as_ref().map(|_| self.elastic_stresses(at))?;
        let has_yielded = |&leg: &usize| {
            let size = |stress: &Vector6<f64>| self.parts[leg].as_moment(stress);
            let largest =
                |all: &[Vector6<f64>]| all[self.rods[leg].points()].iter().map(size).fold(0.0, f64::max);
            largest(&self.with_active_stresses(at, -1.0)) < LEFT * largest(&elastic)
        };
        (0..self.rods.len()).find(has_yielded).map(|leg| self.parts[leg].name())
    }

    /// The memory of `other`, a mesh of the same model.
    pub(super) fn carry_memory(&self, memory: &Memory<T>, other: &Self) -> Arc<Memory<T>> {
        let of_leg = |(own, mesh): (&Mesh<T>, &Mesh<T>)| {
            let places =
                (0..mesh.chain.elements).flat_map(|e| mesh.rule.places().map(move |at| mesh.place(e, at)));
            places.flat_map(|xi| remembered(own, memory, xi)).collect::<Vec<_>>()
        };
        Arc::new(Memory {
            time: memory.time,
            numbers: self.rods.iter().zip(&other.rods).flat_map(of_leg).collect(),
        })
    }
}

/// A point's numbers at `xi`, by the polynomial through its element's quadrature points.
fn remembered<T: Real>(mesh: &Mesh<T>, memory: &Memory<T>, xi: f64) -> Vec<T> {
    let ((element, at), count) = (mesh.locate(xi), mesh.response.numbers);
    let own = &memory.numbers[mesh.response.first_number + element * mesh.rule.len() * count..];
    let weights: Vec<f64> = (0..mesh.rule.len()).map(|k| lagrange(mesh.rule.places(), k, at)).collect();
    (0..count)
        .map(|i| weights.iter().enumerate().map(|(k, &weight)| own[k * count + i] * weight).sum())
        .collect()
}

impl<T: Real> State<T> {
    /// The internal variables of a rod's [law](crate::element::InelasticLaw) at `xi`; none if it has none.
    #[inline(never)]
    pub fn internal_variables(&self, rod: RodId, xi: f64) -> Result<Vec<T>> {
        let mesh = &self.system.0.rods[self.system.0.leg(rod, xi)?];
        Ok(self.configuration.memory.iter().flat_map(|memory| remembered(mesh, memory, xi)).skip(6).collect())
    }
}
