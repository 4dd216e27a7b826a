//! The forces, the tangent, the gaps and the energies of all rods.

use nalgebra::Vector6;

use super::mesh::Mesh;
use super::set::Rods;
use super::stress::{StressTerm, Stresses};
use super::sweep::{ForceJob, TangentJob};
use super::{activity, inertia, jobs};
use crate::element::inertia::weighted;
use crate::limits::NODES;
use crate::linear::Block;
use crate::math::parallel::{self, take};
use crate::math::{Pose, Real, lift, values};
use crate::system::{Configuration, Conjugates, Forces, Gap, TangentSink, Weights, moving_node};

/// Overwrites the forces on the rods' nodes, their gaps and their true stresses.
pub(super) fn set_forces<T: Real>(rods: &Rods<T>, at: &Configuration<T>, out: &mut Forces<T>) {
    let nodal = at.nodal();
    let each_run = || rods.runs.iter().map(|(segment, run)| (&rods.meshes[*segment], run.clone()));
    out.shared.resize(each_run().map(|(mesh, _)| mesh.chain.overlap()).sum(), Vector6::zeros());
    let first_gap = rods.meshes.first().map_or(0, |mesh| mesh.chain.first_multiplier);
    let (mut nodes, mut gaps) = out.residual.split_at_mut(first_gap);
    let (mut stresses, mut shared) = (&mut out.stresses[..], &mut out.shared[..]);
    let jobs = each_run().map(|(mesh, elements)| {
        let chain = &mesh.chain;
        let forces = take(&mut nodes, elements.len() * chain.stride);
        if elements.end == chain.elements {
            take(&mut nodes, chain.overlap());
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
    parallel::for_each(rods.elements, jobs, |(mesh, job)| jobs::set_forces(mesh, job));
    let mut shared = &mut out.shared[..];
    for (Mesh { chain, .. }, run) in each_run() {
        for (sum, last) in
            out.residual[chain.nodes(run.end).start..].iter_mut().zip(take(&mut shared, chain.overlap()))
        {
            *sum += *last;
        }
    }
}

/// Makes room for ∂stress/∂node, at the first tangent.
pub(super) fn allot_gradients<T: Real>(rods: &Rods<T>, gradients: &mut Vec<Vec<Block>>) {
    for mesh in &rods.meshes[gradients.len()..] {
        gradients.push(vec![Block::zeros(); mesh.response.gauges.len() * (mesh.chain.degree + 1)]);
    }
}

/// Overwrites the blocks of the elements.
pub(super) fn set_tangent<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    weights: Weights,
    out: &mut TangentSink<T>,
) {
    allot_gradients(rods, &mut out.forces.gradients);
    let mut of_meshes = out.forces.gradients.iter_mut();
    let mut gradients = &mut [][..];
    let mut blocks = out.matrix.chains_mut(0..rods.meshes.len());
    let nodal = at.nodal();
    let jobs = rods.runs.iter().map(|(segment, elements)| {
        let mesh = &rods.meshes[*segment];
        if elements.start == 0 {
            gradients = of_meshes.next().map(Vec::as_mut_slice).unwrap_or_default();
        }
        let blocks = take(&mut blocks, elements.len() * mesh.chain.size().pow(2));
        let gradients = take(&mut gradients, elements.len() * mesh.rule.len() * (mesh.chain.degree + 1));
        (mesh, TangentJob { elements: elements.clone(), nodal, weights, blocks, gradients })
    });
    parallel::for_each(rods.elements, jobs, |(mesh, job)| jobs::set_tangent(mesh, job));
}

/// Subtracts the gaps of the rigid strains, or a time derivative of those.
pub(super) fn add_gaps<T: Real>(mesh: &Mesh<T>, gap: Gap, at: &Configuration<T>, rows: &mut [Vector6<T>]) {
    let Mesh { chain, response, rule, kernel, .. } = mesh;
    if gap == Gap::Position {
        let shifts = activity::shifts(mesh, &at.clock);
        for e in 0..chain.elements {
            kernel.strains(rule.of(e), &at.poses[chain.nodes(e)], &mut |k, strain| {
                let point = e * rule.len() + k;
                let change = shifts.relieve(point, strain) - response.gauges[point].strain;
                response.rigid.subtract_gaps(k, rule.weight(k), &change, &mut rows[chain.own_multipliers(e)]);
            });
        }
    } else if gap != Gap::LinearDrive {
        let shifts = activity::moving_shifts(mesh, &at.clock);
        let mut nodes = [Pose::identity(); NODES];
        for e in 0..chain.elements {
            for (pose, node) in nodes.iter_mut().zip(chain.nodes(e)) {
                *pose = moving_node(at, node);
            }
            kernel.strains(rule.of(e), &nodes[..=chain.degree], &mut |k, strain| {
                let rate = shifts
                    .relieve(e * rule.len() + k, strain)
                    .map(|x| if gap == Gap::Velocity { x.v1 } else { x.v2 });
                response.rigid.subtract_gaps(k, rule.weight(k), &rate, &mut rows[chain.own_multipliers(e)]);
            });
        }
    }
}

pub(super) fn strain_energy<T: Real>(rods: &Rods<T>, at: &Configuration<T>) -> T {
    let mut sum = T::zero();
    for mesh in &rods.meshes {
        let stresses = Stresses::passive(mesh, at.nodal());
        for e in 0..mesh.chain.elements {
            mesh.kernel.strains(mesh.rule.of(e), &at.poses[mesh.chain.nodes(e)], &mut |k, strain| {
                sum += stresses.energy(&stresses.point(e, k, strain)) * mesh.rule.weight(k);
            });
        }
    }
    sum
}

/// A mass's momentum, its velocity, and a way to its pose.
type EachMass<'a, T> = &'a mut dyn FnMut(&Vector6<T>, &Vector6<T>, &dyn Fn() -> Pose<T>);

/// Calls `each` for every quadrature point. Where the inertia depends on the poses, an element's nodes stand in for its points.
pub(super) fn for_each_mass<T: Real>(rods: &Rods<T>, at: &Configuration<T>, each: EachMass<T>) {
    for mesh in &rods.meshes {
        for e in 0..mesh.chain.elements {
            let (poses, velocities) = (&at.poses[mesh.chain.nodes(e)], &at.velocities[mesh.chain.nodes(e)]);
            if mesh.is_posed {
                let [rest, mut forces] = [[Vector6::zeros(); NODES]; 2];
                inertia::add_forces(
                    mesh,
                    e,
                    poses,
                    [&rest[..poses.len()], velocities],
                    &mut forces[..poses.len()],
                );
                for j in 0..poses.len() {
                    each(&-forces[j], &velocities[j], &|| poses[j]);
                }
                continue;
            }
            for (point, inertia) in mesh.full_rule.of(e).iter().zip(mesh.inertia(e)) {
                let velocity = weighted(point.basis.values(), velocities);
                each(&inertia.times(&velocity), &velocity, &|| {
                    let section = mesh.kernel.section(&point.basis, poses);
                    Pose::new(section.position, section.rotation)
                });
            }
        }
    }
}

/// Adds the strain at every point of the damped rods, with the viscous stress times the point's weight.
pub(super) fn add_viscous<T: Real>(rods: &Rods<T>, at: &Configuration<T>, out: &mut Conjugates) {
    for mesh in rods.meshes.iter().filter(|mesh| mesh.response.damping.is_some()) {
        for e in 0..mesh.chain.elements {
            mesh.strain_rates(e, &at.nodal(), &mut |k, strain| {
                let stress = mesh.response.viscous(e * mesh.rule.len() + k, &strain.map(|x| x.eps));
                out.push(strain.map(|x| x.re.value()), values(&stress) * mesh.rule.weight(k));
            });
        }
    }
}

/// The weighted viscous stresses at those points, for these rates of their strains.
pub(super) fn viscous_stresses<T: Real>(rods: &Rods<T>, rates: &[Vector6<f64>]) -> Vec<Vector6<f64>> {
    let mut stresses = Vec::with_capacity(rates.len());
    for mesh in rods.meshes.iter().filter(|mesh| mesh.response.damping.is_some()) {
        for point in 0..mesh.response.gauges.len() {
            let stress = mesh.response.viscous(point, &lift(&rates[stresses.len()]));
            stresses.push(values(&stress) * mesh.rule.weight(point % mesh.rule.len()));
        }
    }
    stresses
}

/// The power that a mesh makes from nothing: that of its internal forces, plus that of its stresses.
pub(crate) fn spurious_power<T: Real>(mesh: &Mesh<T>, at: &Configuration<T>) -> f64 {
    let mut power = 0.0;
    for e in (0..mesh.chain.elements).filter(|_| !mesh.kernel.is_galerkin()) {
        let nodes = mesh.chain.nodes(e);
        let stresses = &at.stresses[mesh.first_point + e * mesh.rule.len()..];
        let forces = &mut [Vector6::zeros(); NODES][..nodes.len()];
        mesh.kernel.stress_forces(mesh.rule.of(e), &at.poses[nodes.clone()], &|k| lift(&stresses[k]), forces);
        mesh.strain_rates(e, &at.nodal(), &mut |k, strain| {
            power += mesh.rule.weight(k) * stresses[k].dot(&strain.map(|x| x.eps.value()));
        });
        power += forces.iter().zip(&at.velocities[nodes]).map(|(force, u)| force.dot(u).value()).sum::<f64>();
    }
    power
}
