//! The residual and the tangent of a whole system.

use std::ops::Range;

use nalgebra::{Vector3, Vector6};

use super::loads::Call;
use super::{Assembly, Configuration, Tangent};
use crate::element::inertia;
use crate::limits::NODES;
use crate::linear::block::subtract_vector;
use crate::linear::lanes::{Lanes, with_lanes};
use crate::linear::{Block, BlockMatrix, Chain};
use crate::math::jet::Jet;
use crate::math::parallel::{self, take};
use crate::math::{Pose, Real, lift, stack, values};
use crate::model::rod::{ForceJob, Mesh, TangentJob};

/// The residual, and the buffers that assembly reuses.
pub(crate) struct Forces<T: Real> {
    pub residual: Vec<Vector6<T>>,
    /// The true stress at each quadrature point, from the last residual.
    pub stresses: Vec<Vector6<f64>>,
    /// ∂stress/∂node from the last tangent, rod by rod.
    pub(super) gradients: Vec<Vec<Block>>,
    /// The forces on the last nodes of each run of elements.
    shared: Vec<Vector6<T>>,
    /// For the terms of a path's tangent.
    pub(super) spare: Option<BlockMatrix>,
    pub(super) values: Call<T>,
    pub(super) jets: Call<Jet<T>>,
}

impl<T: Real> Forces<T> {
    pub fn new(system: &Assembly<T>) -> Self {
        Self {
            residual: vec![Vector6::zeros(); system.pattern.widths.len()],
            stresses: system.initial.stresses.clone(),
            gradients: system.rods.iter().map(zero_gradients).collect(),
            shared: vec![Vector6::zeros(); system.each_run().map(|(mesh, _)| mesh.chain.overlap()).sum()],
            spare: None,
            values: Call::new(),
            jets: Call::new(),
        }
    }
}

impl<T: Real> Assembly<T> {
    /// The threads' jobs: runs of elements of one rod.
    fn each_run(&self) -> impl Iterator<Item = (&Mesh<T>, Range<usize>)> {
        self.runs.iter().map(|(leg, run)| (&self.rods[*leg], run.clone()))
    }

    /// f_int + f_ext − M·u̇ − f_gyr − Gᵀλ for the nodes, and −g for the constraints.
    pub fn residual(&self, at: &Configuration<T>, forces: &mut Forces<T>) {
        self.set_part_forces(at, forces);
        self.add_loads(at, &mut forces.values, &mut forces.residual);
        self.add_joint_forces(at, &mut forces.residual);
    }

    /// The share of rods and bodies in that.
    pub(super) fn set_part_forces(&self, at: &Configuration<T>, forces: &mut Forces<T>) {
        let nodal = at.nodal();
        let (mut nodes, mut gaps) = forces.residual.split_at_mut(at.poses.len());
        let (mut stresses, mut shared) = (&mut forces.stresses[..], &mut forces.shared[..]);
        let jobs = self.each_run().map(|(mesh, elements)| {
            let chain = &mesh.chain;
            let forces = take(&mut nodes, elements.len() * chain.stride);
            if elements.end == chain.elements {
                take(&mut nodes, chain.overlap()).fill(Vector6::zeros());
            }
            let job = ForceJob {
                nodal,
                forces,
                last: take(&mut shared, chain.overlap()),
                gaps: take(&mut gaps, elements.len() * chain.multipliers),
                stresses: take(&mut stresses, elements.len() * mesh.rule.len()),
                elements,
            };
            (mesh, job)
        });
        parallel::for_each(self.elements, jobs, |(mesh, job)| mesh.set_forces(job));
        nodes.fill(Vector6::zeros());
        let mut shared = &mut forces.shared[..];
        for (Mesh { chain, .. }, run) in self.each_run() {
            let sums = forces.residual[chain.nodes(run.end).start..].iter_mut();
            sums.zip(take(&mut shared, chain.overlap())).for_each(|(sum, last)| *sum += *last);
        }
        if nodal.is_moving() {
            self.add_body_forces(at, &mut forces.residual);
        }
    }

    /// Adds the bodies' inertial forces.
    pub(super) fn add_body_forces(&self, at: &Configuration<T>, forces: &mut [Vector6<T>]) {
        for (i, body) in self.bodies.iter().enumerate() {
            let node = self.body_part(i).nodes.clone();
            let (u, acceleration) = (&at.velocities[node.clone()], &at.accelerations[node.clone()]);
            inertia::forces(&self.body_rule, &[body.inertia], u, acceleration, &mut forces[node]);
        }
    }

    /// The residual's derivative by t, at fixed unknowns.
    pub fn residual_rate(&self, at: &Configuration<T>, forces: &mut Forces<T>, rates: &mut [Vector6<f64>]) {
        rates.fill(Vector6::zeros());
        self.add_load_rates(at, &mut forces.jets, rates);
        self.add_joint_rates(at, rates);
    }

    /// Overwrites `matrix`.
    pub fn tangent(
        &self,
        at: &Configuration<T>,
        tangent: Tangent,
        forces: &mut Forces<T>,
        matrix: &mut BlockMatrix,
    ) {
        self.set_unloaded_tangent(at, tangent, forces, matrix);
        self.add_load_tangents(&mut self.loads.iter(), at, &tangent, &mut forces.jets, matrix);
    }

    /// The share of rods, bodies and joints in that.
    pub(super) fn set_unloaded_tangent(
        &self,
        at: &Configuration<T>,
        tangent: Tangent,
        forces: &mut Forces<T>,
        matrix: &mut BlockMatrix,
    ) {
        let (mut rods, mut gradients) = (forces.gradients.iter_mut(), &mut [][..]);
        let (nodal, mut blocks) = (at.nodal(), matrix.chains_mut(0..self.rods.len()));
        let jobs = self.each_run().map(|(mesh, elements)| {
            if elements.start == 0 {
                gradients = rods.next().map(Vec::as_mut_slice).unwrap_or_default();
            }
            let blocks = take(&mut blocks, elements.len() * mesh.chain.size().pow(2));
            let gradients = take(&mut gradients, elements.len() * mesh.rule.len() * (mesh.chain.degree + 1));
            (mesh, TangentJob { elements, nodal, tangent, blocks, gradients })
        });
        parallel::for_each(self.elements, jobs, |(mesh, job)| mesh.set_tangent(job));
        self.set_body_tangents(at, &tangent, matrix);
        self.set_joint_tangents(at, &tangent, matrix);
    }

    /// A matrix with the constraints' rows of the tangent.
    pub fn gap_tangent(&self, at: &Configuration<T>) -> BlockMatrix {
        let (mut matrix, bare) = (BlockMatrix::zeros(&self.pattern), Tangent { mass: 0.0, ..Tangent::MASS });
        for (rod, mesh) in self.rods.iter().enumerate().filter(|(_, mesh)| mesh.chain.multipliers > 0) {
            let (blocks, gradients) = (matrix.chain_mut(rod), &mut zero_gradients(mesh));
            let elements = 0..mesh.chain.elements;
            mesh.set_tangent(TangentJob { elements, nodal: at.nodal(), tangent: bare, blocks, gradients });
        }
        self.set_joint_tangents(at, &bare, &mut matrix);
        matrix
    }

    pub(super) fn set_body_tangents(
        &self,
        at: &Configuration<T>,
        tangent: &Tangent,
        matrix: &mut BlockMatrix,
    ) {
        for (i, body) in self.bodies.iter().enumerate() {
            let blocks = matrix.patch_mut(i);
            blocks.fill(Block::zeros());
            let mut velocity = [Vector6::zeros()];
            if let Some(rates) = tangent.inertial(&at.nodal(), self.body_part(i).nodes.clone(), &mut velocity)
            {
                inertia::tangent(&self.body_rule, &[body.inertia.map(T::value)], &velocity, &rates, blocks);
            }
        }
    }

    /// The mixed iteration: the stresses of the last residual, linearised along an increment.
    pub fn linearise_stresses(
        &self,
        forces: &Forces<T>,
        increment: &[Vector6<T>],
        mut stresses: &mut [Vector6<f64>],
    ) {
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

    /// The block that couples a node to itself, or one of the two that add up to it.
    pub fn diagonal_block<'a>(&self, matrix: &'a mut BlockMatrix, node: usize) -> &'a mut Block {
        let part = self.owner(node);
        let Some(Mesh { chain, .. }) = self.rods.get(part) else {
            return &mut matrix.patch_mut(part - self.rods.len())[0];
        };
        let element = ((node - chain.first_node) / chain.stride).min(chain.elements - 1);
        &mut matrix.chain_mut(part)
            [element * chain.size().pow(2) + (node - chain.nodes(element).start) * (chain.size() + 1)]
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

fn zero_gradients<T: Real>(mesh: &Mesh<T>) -> Vec<Block> {
    vec![Block::zeros(); mesh.response.gauges.len() * (mesh.chain.degree + 1)]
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
