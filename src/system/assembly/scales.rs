//! The size of the forces in each structure, and what round-off leaves of them.

use nalgebra::Vector6;

use super::list::Assembly;
use crate::error::Failure;
use crate::math::{Real, split, stack, values, vanishes};
use crate::system::components::SWAMPED;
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

    /// A limp part whose round-off exceeds both its bending and all that the loads of `at` do to its structure.
    pub fn lost_in_round_off(&self, at: &Configuration<T>) -> Option<&str> {
        let parts = &self.layout.parts;
        let forces = self.limp_parts().next().map(|_| self.force_scales(at))?;
        let is_lost = |&part: &usize| {
            parts[part].round_off() > parts[part].bending.max(forces[self.component_index(part)])
        };
        self.limp_parts().find(is_lost).map(|part| parts[part].key.as_str())
    }

    /// The largest fraction of its loads that a structure with a very stiff part leaves unbalanced, and that part.
    ///
    /// Where round-off swamps the tangent, Newton's increments may be tiny far from any root, and a residual is all noise. But that
    /// noise is of internal forces, which cancel in the sum over a structure.
    pub fn imbalance(&self, at: &Configuration<T>) -> Option<(f64, usize)> {
        let parts = &self.layout.parts;
        let is_suspect = |&part: &usize| parts[part].round_off() > SWAMPED * self.component(part).softest;
        let suspects: Vec<usize> = (0..self.layout.chains()).filter(is_suspect).collect();
        let mut forces = suspects.first().map(|_| Forces::new(&self.layout))?;
        self.residual(at, &mut forces);
        let external = self.external_forces(at);

        // For each component: the point that moments are taken about, what is left over, and the size of the loads.
        let mut sums = vec![(None, Vector6::zeros(), 0.0); self.components().len()];
        for (index, part) in parts.iter().enumerate().filter(|(_, part)| part.unknowns.is_spatial()) {
            let i = self.component_index(index);
            let (origin, left, size) = &mut sums[i];
            let extent = self.component(index).extent;
            for node in part.nodes.clone() {
                let pose = at.poses[node].map(T::value);
                let (force, moment) = split(&values(&forces.residual[node]));
                let moment = pose.rotation * moment
                    + (pose.position - *origin.get_or_insert(pose.position)).cross(&force);
                // A coarse Petrov–Galerkin mesh does not quite balance its moments, so they count only where they must.
                *left += stack(
                    &(force * extent),
                    &(moment * f64::from(u8::from(self.components()[i].is_swamped))),
                );
                let (force, moment) = split(&external[node]);
                *size += force.norm() * extent + moment.norm();
            }
        }
        let fraction = |part: usize| {
            let (_, left, size) = sums[self.component_index(part)];
            (size > 0.0).then(|| (left.amax() / size, part))
        };
        let by_round_off = |a: usize, b: usize| parts[a].round_off().total_cmp(&parts[b].round_off());
        suspects
            .into_iter()
            .filter_map(fraction)
            .max_by(|a, b| a.0.total_cmp(&b.0).then(by_round_off(a.1, b.1)))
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
