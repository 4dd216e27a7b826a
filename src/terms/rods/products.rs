//! Products of the stiffness and of the mass with a motion, formed through the elements and not through the matrix.

use std::ops::Range;

use nalgebra::{Vector3, Vector6};

use super::inertia;
use super::mesh::Mesh;
use super::set::Rods;
use crate::limits::{NODES, POINTS};
use crate::linear::block::subtract_vector;
use crate::linear::lanes::{Lanes, with_lanes};
use crate::linear::{Block, Chain};
use crate::math::parallel::{self, take};
use crate::math::{Real, lift, stack, values};
use crate::system::{Configuration, Forces, Nodal};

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
    let gradients = &gradients[(e * mesh.rule.len() + k) * (mesh.chain.degree + 1)..];
    let mut fall = Vector6::zeros();
    for (gradient, node) in gradients.iter().zip(&increment[mesh.chain.nodes(e)]) {
        subtract_vector(lanes, &mut fall, gradient, &values(node));
    }
    -fall
}

/// The mixed iteration: the stresses of the last residual, linearised along an increment.
pub(super) fn linearise_stresses<T: Real>(
    rods: &Rods<T>,
    last: &Forces<T>,
    increment: &[Vector6<T>],
    mut stresses: &mut [Vector6<f64>],
) {
    let jobs = rods.runs.iter().map(|(segment, run)| {
        (*segment, run, take(&mut stresses, run.len() * rods.meshes[*segment].rule.len()))
    });
    parallel::for_each(rods.elements, jobs, |(segment, run, stresses)| {
        let (mesh @ Mesh { chain, rule, .. }, gradients) = (&rods.meshes[segment], &last.gradients[segment]);
        with_lanes!(|lanes| {
            for (e, stresses) in run.clone().zip(stresses.chunks_exact_mut(rule.len())) {
                for (k, stress) in stresses.iter_mut().enumerate() {
                    *stress = last.stresses[mesh.first_point + e * rule.len() + k]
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

/// Adds the forces of a segment's element to those of its nodes.
type ElementForces<'a, T> = &'a (dyn Fn(usize, usize, &mut [Vector6<T>]) + Sync);

fn add_by_element<T: Real>(rods: &Rods<T>, forces: &mut [Vector6<T>], add: ElementForces<T>) {
    // Runs share nodes, so the last elements of all but a rod's last run wait until they are done.
    let inner = |chain: &Chain, run: &Range<usize>| {
        if run.end == chain.elements { run.len() } else { run.len() - chain.degree / chain.stride }
    };
    let mut rest = &mut forces[..];
    let jobs = rods.runs.iter().map(|(segment, run)| {
        let chain = &rods.meshes[*segment].chain;
        let last = if run.end == chain.elements { chain.overlap() } else { 0 };
        (*segment, run, take(&mut rest, run.len() * chain.stride + last))
    });
    parallel::for_each(rods.elements, jobs, |(segment, run, forces)| {
        let chain = &rods.meshes[segment].chain;
        for i in 0..inner(chain, run) {
            add(segment, run.start + i, &mut forces[i * chain.stride..][..=chain.degree]);
        }
    });
    for (segment, run) in &rods.runs {
        let chain = &rods.meshes[*segment].chain;
        for e in run.start + inner(chain, run)..run.end {
            add(*segment, e, &mut forces[chain.nodes(e)]);
        }
    }
}

/// Adds −K·x for the material stiffness of the last tangent.
pub(super) fn subtract_material<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    last: &Forces<T>,
    x: &[Vector6<T>],
    sum: &mut [Vector6<T>],
) {
    add_by_element(rods, sum, &|segment, e, forces| {
        let (mesh, gradients) = (&rods.meshes[segment], &last.gradients[segment]);
        let stress = |k| lift(&with_lanes!(|lanes| stress_change(lanes, mesh, gradients, e, k, x)));
        mesh.kernel.stress_forces(mesh.rule.of(e), &at.poses[mesh.chain.nodes(e)], &stress, forces);
    });
}

/// Adds −M·x.
pub(super) fn subtract_mass<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    x: &[Vector6<T>],
    sum: &mut [Vector6<T>],
) {
    let rest = [Vector6::zeros(); NODES];
    add_by_element(rods, sum, &|segment, e, forces| {
        let mesh = &rods.meshes[segment];
        let nodes = mesh.chain.nodes(e);
        inertia::add_forces(mesh, e, &at.poses[nodes.clone()], [&rest[..forces.len()], &x[nodes]], forces);
    });
}

/// Adds −K·x for strings from node to node that are taut with the size of the axial force.
pub(super) fn subtract_strings<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    x: &[Vector6<T>],
    sum: &mut [Vector6<T>],
) {
    for mesh in &rods.meshes {
        for (e, stresses) in at.stresses[mesh.points()].chunks(mesh.rule.len()).enumerate() {
            let force = stresses.iter().map(|stress| stress.x.abs()).fold(f64::INFINITY, f64::min);
            // Elements that overlap share their strings.
            let stiffness = force
                * (mesh.chain.stride.pow(2) as f64 / mesh.chain.degree as f64)
                * mesh.response.gauges[e * stresses.len()].inverse_length.value();
            for node in mesh.chain.nodes(e).skip(1) {
                let pull = stack(&((x[node] - x[node - 1]).xyz() * T::from(stiffness)), &Vector3::zeros());
                sum[node] -= pull;
                sum[node - 1] += pull;
            }
        }
    }
}

/// Adds −D·x for Kelvin–Voigt damping.
pub(super) fn subtract_damping<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    x: &[Vector6<T>],
    sum: &mut [Vector6<T>],
) {
    let moving = Nodal { velocities: x, ..at.nodal() };
    let mut stresses = [Vector6::zeros(); POINTS];
    for mesh in rods.meshes.iter().filter(|mesh| mesh.response.damping.is_some()) {
        for e in 0..mesh.chain.elements {
            let nodes = mesh.chain.nodes(e);
            mesh.strain_rates(e, &moving, &mut |k, strain| {
                stresses[k] = mesh.response.viscous(e * mesh.rule.len() + k, &strain.map(|x| x.eps));
            });
            mesh.kernel.stress_forces(
                mesh.rule.of(e),
                &at.poses[nodes.clone()],
                &|k| stresses[k],
                &mut sum[nodes],
            );
        }
    }
}
