//! The residual and the tangent of a whole system.

use std::ops::Range;

use nalgebra::Vector6;

use super::loads::Call;
use super::{Assembly, Configuration, Tangent};
use crate::element::inertia;
use crate::linear::{Block, BlockMatrix};
use crate::math::jet::Jet;
use crate::math::parallel::{self, take};
use crate::math::{Real, values};
use crate::model::rod::{Coupling, ForceJob, Mesh, Share, TangentJob};

/// The residual, and the buffers that assembly reuses.
pub(crate) struct Forces<T: Real> {
    pub residual: Vec<Vector6<T>>,
    /// The true stress at each quadrature point, from the last residual.
    pub stresses: Vec<Vector6<f64>>,
    /// ∂stress/∂node from the last tangent, rod by rod.
    pub(super) gradients: Vec<Vec<Block>>,
    /// What tendons add to those.
    pub(super) couplings: Vec<Coupling>,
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
            couplings: Vec::new(),
            spare: None,
            values: Call::new(),
            jets: Call::new(),
        }
    }

    pub(super) fn set_updates(&self, matrix: &mut BlockMatrix) {
        matrix.updates = self.couplings.iter().map(|own| own.update.clone()).collect();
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
        self.add_touch_forces(at, true, &mut forces.residual);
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
        if self.has_pulled_tendon() {
            self.set_tensions(at, &mut forces.stresses);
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
        for rate in self.active_rate(at).iter().map(|own| &own.residual) {
            rates.iter_mut().zip(rate).for_each(|(sum, own)| *sum += values(own));
        }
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
        matrix.clear_links();
        if tangent.stresses.is_some() {
            self.add_touch_tangent(at, matrix);
        }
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
        forces.couplings.clear();
        for mesh in self.actuated_rods().filter(|_| tangent.material) {
            mesh.add_couplings(&nodal, Share::Whole, &[(1.0, &at.poses)], &mut forces.couplings);
        }
        forces.set_updates(matrix);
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

    /// The block that couples a node to itself, or one of the two that add up to it.
    pub fn diagonal_block<'a>(&self, matrix: &'a mut BlockMatrix, node: usize) -> &'a mut Block {
        self.block(matrix, node, node)
    }

    /// A block that couples two nodes: that of a body or of an element that has both, or else a link.
    pub(super) fn block<'a>(&self, matrix: &'a mut BlockMatrix, row: usize, column: usize) -> &'a mut Block {
        let (first, last) = (row.min(column), row.max(column));
        let part = self.owner(first);
        let Some(Mesh { chain, .. }) = self.rods.get(part) else {
            return if row == column {
                &mut matrix.patch_mut(part - self.rods.len())[0]
            } else {
                matrix.link(row, column)
            };
        };
        let element = ((first - chain.first_node) / chain.stride).min(chain.elements - 1);
        let nodes = chain.nodes(element);
        if !nodes.contains(&last) {
            return matrix.link(row, column);
        }
        &mut matrix.chain_mut(part)
            [(element * chain.size() + row - nodes.start) * chain.size() + column - nodes.start]
    }
}

fn zero_gradients<T: Real>(mesh: &Mesh<T>) -> Vec<Block> {
    vec![Block::zeros(); mesh.response.gauges.len() * (mesh.chain.degree + 1)]
}
