//! What brings energy into a system and takes it out, as forces and the motions that they work on.

use nalgebra::{Vector3, Vector6};

use super::loads::{Applied, Call};
use super::{Assembly, Configuration};
use crate::limits::NODES;
use crate::math::{Real, lift, stack, values};
use crate::model::rod::Mesh;

/// Forces on the nodes. Either list is empty if the model has none of its kind.
#[derive(Clone)]
pub(crate) struct Exerted {
    /// Of loads and driven supports, and of gravity if it varies.
    pub active: Vec<Vector6<f64>>,
    /// Of friction and drag, and of other passive loads that are no springs.
    pub passive: Vec<Vector6<f64>>,
}

/// The strains at the quadrature points of damped rods, and then the deflections of dampers.
#[derive(Clone, Default)]
pub(crate) struct Dampers {
    pub strains: Vec<Vector6<f64>>,
    pub rates: Vec<Vector6<f64>>,
}

impl<T: Real> Assembly<T> {
    fn has_varying_gravity(&self) -> bool {
        self.model.gravity.schedule.own_history().is_some() || self.has_turning_gravity()
    }

    /// Those of one kind that do work which no potential stands for.
    fn working_loads(&self, are_passive: bool) -> impl Iterator<Item = &Applied<T>> {
        let works = |load: &&Applied<T>| !load.is_weight() || self.has_varying_gravity();
        self.other_loads().filter(move |load| load.entry.is_passive == are_passive).filter(works)
    }

    fn has_loads(&self, are_passive: bool) -> bool {
        self.working_loads(are_passive).next().is_some()
    }

    fn has_active_forces(&self) -> bool {
        self.has_loads(false)
            || self.has_varying_gravity()
            || self.joints.iter().any(|link| link.may_be_driven())
    }

    /// Whether anything does work on it, or damps it.
    pub fn exchanges_energy(&self) -> bool {
        self.has_active_forces()
            || self.has_loads(true)
            || self.remembers()
            || self.is_actuated()
            || self.initial.contacts.is_some()
            || self.damped_rods().next().is_some()
            || self.springs().any(|(load, _)| load.entry.follows_velocity)
    }

    pub(super) fn damped_rods(&self) -> impl Iterator<Item = &Mesh<T>> {
        self.rods.iter().filter(|mesh| mesh.response.damping.is_some())
    }

    pub fn exerted(&self, at: &Configuration<T>) -> Exerted {
        let [mut active, mut passive] =
            [(false, self.has_active_forces()), (true, self.has_loads(true) || at.contacts.is_some())].map(
                |(kind, exists)| {
                    let mut forces = vec![Vector6::zeros(); if exists { self.nodes() } else { 0 }];
                    let mut loads = self.working_loads(kind);
                    self.add_scheduled(&mut loads, at, 1.0, &mut Call::new(), &mut forces);
                    forces
                },
            );
        self.add_touch_forces(at, false, &mut passive);
        for mesh in self.rods.iter().filter(|mesh| !mesh.added.is_empty()) {
            passive.resize(self.nodes(), Vector6::zeros());
            mesh.add_fluid_exchange(&at.poses, &at.velocities, &mut passive);
        }
        if self.has_varying_gravity() {
            self.add_weights(&at.clock, 1.0, &mut active);
        }
        for link in self.joints.iter().filter(|link| link.may_be_driven()) {
            self.add_reaction(link, at, 1.0, &mut active);
        }
        Exerted { active: active.iter().map(values).collect(), passive: passive.iter().map(values).collect() }
    }

    /// The energies that go with the [exerted](Self::exerted) forces, active and passive. What a force's work adds to
    /// one of those is neither put in nor taken out.
    pub fn exerted_potentials(&self, at: &Configuration<T>) -> [f64; 2] {
        let gravity = if self.has_varying_gravity() { self.gravity_energy(at) } else { T::zero() };
        [gravity, self.stored_energy(&mut self.other_loads(), at)].map(T::value)
    }

    pub(super) fn gravity_energy(&self, at: &Configuration<T>) -> T {
        let own = |(node, mass, factor): (usize, T, T)| {
            -self.model.gravity.at(&at.clock).dot(&at.poses[node].position) * mass * factor
        };
        self.weights(&at.clock, T::from(at.clock.time)).map(own).sum::<T>() + self.offset_energy(at)
    }

    pub fn dampers(&self, at: &Configuration<T>) -> Dampers {
        let mut all = Dampers::default();
        let mut add = |strain: Vector6<f64>, rate: Vector6<f64>| {
            all.strains.push(strain);
            all.rates.push(rate);
        };
        for mesh in self.damped_rods() {
            for e in 0..mesh.chain.elements {
                mesh.strain_rates(e, &at.nodal(), &mut |_, strain| {
                    add(strain.map(|x| x.re.value()), strain.map(|x| x.eps.value()))
                });
            }
        }
        for (load, spring) in self.springs().filter(|(load, _)| load.entry.follows_velocity) {
            let points = self.motions(&load.sites, at);
            let own = spring.deflection(&points);
            let [strain, rate] = [own.value, own.change([points[0].twist(), points[1].twist()])]
                .map(|vector| stack(&values(&vector), &Vector3::zeros()));
            add(strain, rate);
        }
        all
    }

    /// The viscous stresses at these [rates](Dampers::rates), times the weights of their points.
    pub fn damper_stresses(&self, rates: &[Vector6<f64>]) -> Vec<Vector6<f64>> {
        let (mut rates, mut stresses) = (rates.iter(), Vec::with_capacity(rates.len()));
        for mesh in self.damped_rods() {
            let points = (0..mesh.response.gauges.len()).zip(mesh.rule.of(0).iter().cycle()).zip(&mut rates);
            stresses.extend(
                points
                    .map(|((i, point), rate)| values(&mesh.response.viscous(i, &lift(rate))) * point.weight),
            );
        }
        let dampers = self.springs().filter(|(load, _)| load.entry.follows_velocity);
        stresses.extend(dampers.zip(rates).map(|((_, own), rate)| rate * own.spring.damping.value()));
        stresses
    }

    /// The power that a leg's mesh makes from nothing: that of its internal forces, plus that of its stresses.
    pub fn mesh_power(&self, leg: usize, at: &Configuration<T>) -> f64 {
        let mesh = &self.rods[leg];
        let of_element = |e: usize| {
            let (nodes, mut power) = (mesh.chain.nodes(e), 0.0);
            let stresses = &at.stresses[mesh.first_point + e * mesh.rule.len()..];
            let forces = &mut [Vector6::zeros(); NODES][..nodes.len()];
            mesh.kernel.stress_forces(
                mesh.rule.of(e),
                &at.poses[nodes.clone()],
                &|k| lift(&stresses[k]),
                forces,
            );
            mesh.strain_rates(e, &at.nodal(), &mut |k, strain| {
                power += mesh.rule.weight(k) * stresses[k].dot(&strain.map(|x| x.eps.value()))
            });
            power
                + forces.iter().zip(&at.velocities[nodes]).map(|(force, u)| force.dot(u).value()).sum::<f64>()
        };
        if mesh.kernel.is_galerkin() { 0.0 } else { (0..mesh.chain.elements).map(of_element).sum() }
    }
}
