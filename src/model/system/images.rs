//! Products of the stiffness and of the mass with a motion, formed through the elements and not through the matrix.

use std::ops::Range;

use nalgebra::{Vector3, Vector6};

use super::{Assembly, Configuration, Forces};
use crate::limits::NODES;
use crate::linear::block::subtract_vector;
use crate::linear::lanes::{Lanes, with_lanes};
use crate::linear::{Block, Chain, Update};
use crate::math::parallel::{self, take};
use crate::math::{Pose, Real, lift, stack, values};
use crate::model::rod::Mesh;

impl<T: Real> Assembly<T> {
    /// The mixed iteration: the stresses of the last residual, linearised along an increment.
    pub fn linearise_stresses(&self, forces: &Forces<T>, increment: &[Vector6<T>], all: &mut [Vector6<f64>]) {
        let mut stresses = &mut *all;
        let jobs = self
            .runs
            .iter()
            .map(|(leg, run)| (*leg, run, take(&mut stresses, run.len() * self.rods[*leg].rule.len())));
        parallel::for_each(self.elements, jobs, |(leg, run, stresses)| {
            let (mesh @ Mesh { chain, rule, .. }, gradients) = (&self.rods[leg], &forces.gradients[leg]);
            with_lanes!(|lanes| {
                for (e, stresses) in run.clone().zip(stresses.chunks_exact_mut(rule.len())) {
                    for (k, stress) in stresses.iter_mut().enumerate() {
                        *stress = forces.stresses[mesh.first_point + e * rule.len() + k]
                            + stress_change(lanes, mesh, gradients, e, k, increment);
                        if chain.multipliers > 0 {
                            *stress +=
                                values(&mesh.response.rigid.stress(k, &increment[chain.own_multipliers(e)]));
                        }
                    }
                }
            });
        });
        all[self.points()..].copy_from_slice(&forces.stresses[self.points()..]);
        for own in &forces.couplings {
            let change = own.update.row.dot(|node| values(&increment[node]));
            own.stresses.add_to(all, change);
            own.tension.into_iter().for_each(|(slot, rate)| all[slot].x += rate * change);
        }
    }

    /// Adds −K·x for the material stiffness of the last tangent.
    pub fn subtract_material_image(
        &self,
        at: &Configuration<T>,
        forces: &Forces<T>,
        x: &[Vector6<T>],
        image: &mut [Vector6<T>],
    ) {
        self.add_by_element(image, &|leg, e, own| {
            let (mesh, gradients) = (&self.rods[leg], &forces.gradients[leg]);
            let stress = |k| lift(&with_lanes!(|lanes| stress_change(lanes, mesh, gradients, e, k, x)));
            mesh.kernel.stress_forces(mesh.rule.of(e), &at.poses[mesh.chain.nodes(e)], &stress, own);
        });
        for Update { column, row, .. } in forces.couplings.iter().map(|own| &own.update) {
            let change = row.dot(|node| values(&x[node]));
            image[column.first..]
                .iter_mut()
                .zip(&column.blocks)
                .for_each(|(sum, own)| *sum -= lift(&(own * change)));
        }
    }

    fn add_by_element(&self, forces: &mut [Vector6<T>], add: ElementForces<T>) {
        // Runs share nodes, so the last elements of all but a rod's last wait until they are done.
        let inner = |chain: &Chain, run: &Range<usize>| {
            if run.end == chain.elements { run.len() } else { run.len() - chain.degree / chain.stride }
        };
        let mut rest = &mut forces[..];
        let jobs = self.runs.iter().map(|(leg, run)| {
            let chain = &self.rods[*leg].chain;
            let last = if run.end == chain.elements { chain.overlap() } else { 0 };
            (*leg, run, take(&mut rest, run.len() * chain.stride + last))
        });
        parallel::for_each(self.elements, jobs, |(leg, run, own)| {
            let chain = &self.rods[leg].chain;
            (0..inner(chain, run))
                .for_each(|i| add(leg, run.start + i, &mut own[i * chain.stride..][..=chain.degree]))
        });
        for (leg, run) in &self.runs {
            let chain = &self.rods[*leg].chain;
            (run.start + inner(chain, run)..run.end).for_each(|e| add(*leg, e, &mut forces[chain.nodes(e)]));
        }
    }

    /// Adds −K·x for strings from node to node that are taut with the size of the axial force.
    pub fn subtract_string_image(
        &self,
        stresses: &[Vector6<f64>],
        x: &[Vector6<T>],
        image: &mut [Vector6<T>],
    ) {
        for mesh in &self.rods {
            for (e, own) in stresses[mesh.points()].chunks(mesh.rule.len()).enumerate() {
                let force = own.iter().map(|stress| stress.x.abs()).fold(f64::INFINITY, f64::min);
                // Elements that overlap share their strings.
                let stiffness = force
                    * (mesh.chain.stride.pow(2) as f64 / mesh.chain.degree as f64)
                    * mesh.response.gauges[e * own.len()].inverse_length.value();
                for node in mesh.chain.nodes(e).skip(1) {
                    let pull =
                        stack(&((x[node] - x[node - 1]).xyz() * T::from(stiffness)), &Vector3::zeros());
                    (image[node], image[node - 1]) = (image[node] - pull, image[node - 1] + pull);
                }
            }
        }
    }

    /// The stresses that an increment adds, by the last tangent.
    pub fn stress_changes(&self, forces: &mut Forces<T>, increment: &[Vector6<T>]) -> Vec<Vector6<f64>> {
        let mut changes = vec![Vector6::zeros(); forces.stresses.len()];
        let kept = std::mem::replace(&mut forces.stresses, changes.clone());
        self.linearise_stresses(forces, increment, &mut changes);
        forces.stresses = kept;
        changes
    }

    /// Adds −M·x.
    pub fn subtract_mass_image(&self, poses: &[Pose<T>], x: &[Vector6<T>], image: &mut [Vector6<T>]) {
        let rest = [Vector6::zeros(); NODES];
        self.add_by_element(image, &|leg, e, own| {
            let nodes = self.rods[leg].chain.nodes(e);
            self.rods[leg].add_inertial_forces(
                e,
                &poses[nodes.clone()],
                [&rest[..own.len()], &x[nodes]],
                own,
            );
        });
        for (i, body) in self.bodies.iter().enumerate() {
            let node = self.body_part(i).nodes.start;
            image[node] -= body.inertia.times(&x[node]);
        }
    }
}

/// Adds the forces of a leg's element to those of its nodes.
type ElementForces<'a, T> = &'a (dyn Fn(usize, usize, &mut [Vector6<T>]) + Sync);

/// The change of the elastic and viscous stress at point `k` of element `e` along an increment.
#[inline(always)]
fn stress_change<T: Real>(
    lanes: impl Lanes,
    mesh: &Mesh<T>,
    gradients: &[Block],
    e: usize,
    k: usize,
    increment: &[Vector6<T>],
) -> Vector6<f64> {
    let own = &gradients[(e * mesh.rule.len() + k) * (mesh.chain.degree + 1)..];
    let mut fall = Vector6::zeros();
    for (gradient, node) in own.iter().zip(&increment[mesh.chain.nodes(e)]) {
        subtract_vector(lanes, &mut fall, gradient, &values(node));
    }
    -fall
}
