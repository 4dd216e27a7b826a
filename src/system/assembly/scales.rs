//! The size of the forces in each structure, and what round-off leaves of them.

use nalgebra::Vector6;

use super::list::Assembly;
use crate::error::Failure;
use crate::math::{Real, split, values, vanishes};
use crate::system::configuration::Configuration;
use crate::system::forces::Forces;
use crate::system::history::Clock;

/// A chain is limp if bending resists a radian by less than this many times the round-off of its stretch.
const LIMP: f64 = 1e3;

impl<T: Real> Assembly<T> {
    fn applied_forces(&self, at: &Configuration<T>) -> Vec<Vector6<T>> {
        let mut forces = Forces::for_loads(self.layout.blocks());
        for entry in self.entries.iter().filter(|entry| entry.properties.is_applied) {
            entry.term.residual(at, &mut forces);
        }
        forces.residual.truncate(self.layout.nodes());
        forces.residual
    }

    /// The forces of the [applied](crate::system::Properties::is_applied) terms on the nodes.
    pub fn external_forces(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        self.applied_forces(at).iter().map(values).collect()
    }

    /// For each component, whether a load, a driven stress or a held support's motion acts on it at t = 0, or has a derivative there.
    pub fn held_loads(&self, at: &Configuration<T>) -> Vec<bool> {
        let [none, full] =
            [0.0, 1.0].map(|fraction| at.at_clock(Clock { preload: Some(fraction), ..at.clock }));
        let mut rise = self.applied_forces(&full);
        for (rise, none) in rise.iter_mut().zip(self.applied_forces(&none)) {
            *rise -= none;
        }
        let mut acted = self.acted_on(&rise);
        for node in self.terms().flat_map(|term| term.driven_nodes(&full)) {
            acted[self.component_index(self.layout.owner(node))] = true;
        }
        acted
    }

    /// For each component, whether any of these nodal forces acts on it.
    pub fn acted_on(&self, forces: &[Vector6<T>]) -> Vec<bool> {
        let mut acted = vec![false; self.components().len()];
        for (index, part) in self.layout.parts.iter().enumerate() {
            acted[self.component_index(index)] |=
                forces[part.nodes.clone()].iter().flatten().any(|&x| !vanishes(x));
        }
        acted
    }

    /// For each component, the size of the moment that its loads and stresses could exert.
    pub fn force_scales(&self, at: &Configuration<T>) -> Vec<f64> {
        let shaping = self.terms().find_map(|term| term.shaping_stresses(at));
        self.scales_of(&self.external_forces(at), shaping.as_ref().unwrap_or(&at.stresses))
    }

    /// For each component, the size of the moment that these nodal forces and these stresses could exert.
    pub fn scales_of(&self, external: &[Vector6<f64>], stresses: &[Vector6<f64>]) -> Vec<f64> {
        let mut scales = vec![0.0; self.components().len()];
        for (index, part) in self.layout.parts.iter().enumerate() {
            let as_moment = |wrench: &Vector6<f64>| part.as_moment(wrench);
            let loads: f64 = external[part.nodes.clone()].iter().map(as_moment).sum();
            scales[self.component_index(index)] +=
                loads + stresses[part.points.clone()].iter().map(as_moment).fold(0.0, f64::max);
        }
        scales
    }

    /// The factor that makes a length in its structure of a part's displacement.
    pub fn length_scale(&self, part: usize) -> f64 {
        let own = &self.layout.parts[part];
        if own.unknowns.is_spatial() { 1.0 } else { self.component(part).length / own.length }
    }

    /// The parts whose tangent is mostly round-off until tension holds them.
    pub fn limp_parts(&self) -> impl Iterator<Item = usize> {
        let parts = &self.layout.parts;
        (0..self.layout.chains()).filter(|&part| parts[part].bending < LIMP * parts[part].round_off())
    }

    /// Whether a stiff part's round-off swamps the rest of any component.
    pub fn is_swamped(&self) -> bool {
        self.components().iter().any(|component| component.is_swamped)
    }

    /// The failure of a solve that round-off has spoilt, with the part that stretches least.
    pub fn lost_digits(&self) -> Failure {
        let stiffest = self.layout.parts.iter().max_by(|a, b| a.stretching.total_cmp(&b.stretching));
        Failure::LostDigits { part: stiffest.map(|part| part.key.clone()).unwrap_or_default() }
    }

    /// A limp part whose round-off exceeds both its bending and all that the loads of `at` do to its structure.
    pub fn lost_in_round_off(&self, at: &Configuration<T>) -> Option<&str> {
        let parts = &self.layout.parts;
        let forces = self.limp_parts().next().map(|_| self.force_scales(at))?;
        let is_lost = |&part: &usize| {
            parts[part].round_off() > parts[part].bending.max(forces[self.component_index(part)])
        };
        self.limp_parts().find(is_lost).map(|part| parts[part].key.as_str())
    }

    /// The failure of a mechanism that the loads drive along `motion`, which has a twist for each node.
    pub fn runaway(&self, at: &Configuration<T>, motion: &[Vector6<f64>]) -> Failure {
        let weighted = motion
            .iter()
            .zip(self.layout.twist_weights())
            .map(|(twist, weights)| twist.component_mul(&weights));
        let (node, twist) =
            weighted.enumerate().max_by(|a, b| a.1.norm().total_cmp(&b.1.norm())).unwrap_or_default();
        let (slide, turn) = split(&twist);
        // A rotation about any point of the structure moves no node by more than a few lengths.
        let is_turn = turn.norm() > 0.1 * slide.norm();
        let (verb, axis) = if is_turn {
            ("turn about", values(&at.poses[node].rotation) * turn)
        } else {
            ("slide along", slide)
        };
        let axis = (axis / axis[axis.iamax()]).normalize().map(|x| (x * 1e2).round() / 1e2 + 0.0);
        let part = &self.layout.parts[self.layout.owner(node)];
        let unheld =
            if part.penalty_depth > 0.0 { ", its contacts and their friction do not hold it" } else { "" };
        Failure::Mechanism {
            part: part.key.clone(),
            motion: format!("{verb} ({}, {}, {}){unheld}", axis.x, axis.y, axis.z),
        }
    }
}
