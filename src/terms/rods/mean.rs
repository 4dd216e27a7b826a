//! The rods' forces, averaged along the path of a step, and their tangent.

use nalgebra::Vector6;

use super::activity;
use super::assembly::allot_gradients;
use super::draw::Tension;
use super::inertia;
use super::mesh::Mesh;
use super::rigid::RigidRows;
use super::set::Rods;
use super::stress::{GaussPoint, StressTerm, Stresses};
use crate::element::{Inertia, Rates};
use crate::limits::{NODES, POINTS};
use crate::linear::Block;
use crate::math::{Pose, Real, split, values};
use crate::system::{
    Configuration, Forces, Gearing, MeanStep, Path, Share, TangentSink, Waypoint, add_geared_rows, gear,
    geared,
};

/// At every point of the rods: the felt strain at the start, and the start's share of the actuators' mean stress.
fn first_points<'a, T: Real>(rods: &Rods<T>, path: &'a Path<T>) -> &'a [Vec<Vector6<T>>; 2] {
    path.first_points.get_or_init(|| {
        let [mut strains, mut active] = [Vec::new(), Vec::new()];
        for mesh in &rods.meshes {
            let stresses =
                Stresses::new(mesh, path.start.nodal(), 0..mesh.chain.elements, Tension::Found, Share::Start);
            for e in 0..mesh.chain.elements {
                mesh.kernel.strains(
                    mesh.rule.of(e),
                    &path.start.poses[mesh.chain.nodes(e)],
                    &mut |k, strain| {
                        let point = stresses.point(e, k, strain);
                        strains.push(point.felt);
                        active.push(stresses.active(&point));
                    },
                );
            }
        }
        [strains, active]
    })
}

pub(super) fn add_forces<T: Real>(
    rods: &Rods<T>,
    path: &Path<T>,
    end: &Configuration<T>,
    out: &mut Forces<T>,
) {
    let [first_strains, first_stresses] = first_points(rods, path);
    let mut means = [Vector6::zeros(); POINTS];
    for mesh in &rods.meshes {
        let stresses = Stresses::new(mesh, end.nodal(), 0..mesh.chain.elements, Tension::True, Share::End);
        let first_shifts = activity::shifts(mesh, &path.start.clock);
        for e in 0..mesh.chain.elements {
            let nodes = mesh.chain.nodes(e);
            mesh.kernel.strains(mesh.rule.of(e), &end.poses[nodes.clone()], &mut |k, strain| {
                let point = stresses.point(e, k, strain);
                let index = mesh.first_point + point.index;
                // Damping resists the change of a free strain too.
                let rate = mesh.response.damping.map(|_| {
                    (first_shifts.relieve(point.index, strain) - first_strains[index]) / T::from(path.step)
                });
                let point = GaussPoint {
                    start: Some((&first_strains[index], path.stress_bias)),
                    rate: rate.as_ref(),
                    ..point
                };
                means[k] = stresses.stress(&point) + first_stresses[index];
                out.stresses[index] = values(&means[k]);
            });
            let forces = &mut out.residual[nodes.clone()];
            for Waypoint { weight, at, .. } in &path.waypoints {
                mesh.kernel.stress_forces(
                    mesh.rule.of(e),
                    &at.poses[nodes.clone()],
                    &|k| means[k] * T::from(*weight),
                    forces,
                );
            }
            let motion = [&end.velocities[nodes.clone()], &end.accelerations[nodes.clone()]];
            let halfway = if mesh.is_posed { path.halfway(end, nodes) } else { Vec::new() };
            inertia::add_forces(mesh, e, &halfway, motion, forces);
        }
    }
}

/// Overwrites the blocks of the elements.
pub(super) fn set_tangent<T: Real>(rods: &Rods<T>, step: &MeanStep<T>, out: &mut TangentSink<T>) {
    allot_gradients(rods, &mut out.forces.gradients);
    let [first_strains, _] = first_points(rods, step.path);
    for (segment, (mesh, gradients)) in rods.meshes.iter().zip(&mut out.forces.gradients).enumerate() {
        set_mesh(mesh, step, &first_strains[mesh.points()], gradients, out.matrix.chain_mut(segment));
    }
}

/// Sets a mesh's blocks, and the `gradients` of its mean stresses.
fn set_mesh<T: Real>(
    mesh: &Mesh<T>,
    step: &MeanStep<T>,
    first_strains: &[Vector6<T>],
    gradients: &mut [Block],
    blocks: &mut [Block],
) {
    let &MeanStep { path, end, gearings, rates, .. } = step;
    let (n, size, points) = (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len());
    let mut geared = vec![Block::zeros(); points * n];
    let mut at_waypoint = vec![Block::zeros(); n * n];
    let mut poses = [Pose::identity(); NODES];
    let mut velocities = [Vector6::zeros(); NODES];
    let mut masses: Vec<Inertia> = Vec::new();
    let mut rigid = (size > n).then(RigidRows::default);
    let mut nonlinear = vec![None; points];
    let stresses = Stresses::new(mesh, end.nodal(), 0..mesh.chain.elements, Tension::Iterate, Share::End);
    let response = &mesh.response;
    // The multiples of C·Δε that damping, the bias and the quadratic law's mean add.
    let damping = response.damping.map_or_else(Vector6::zeros, |times| values(&times) / path.step);
    let factors =
        damping.add_scalar(path.stress_bias).add_scalar(if response.law.is_some() { 0.0 } else { 0.5 });
    for (e, (blocks, gradients)) in
        blocks.chunks_exact_mut(size * size).zip(gradients.chunks_exact_mut(points * n)).enumerate()
    {
        let (nodes, first) = (mesh.chain.nodes(e), e * points);
        let take_poses = |poses: &mut [Pose], at: &Configuration<T>| {
            for (real, pose) in poses.iter_mut().zip(&at.poses[nodes.clone()]) {
                *real = pose.map(T::value);
            }
        };
        if response.law.is_some() || response.stop.is_some() || mesh.is_actuated() {
            mesh.kernel.strains(mesh.rule.of(e), &end.poses[nodes.clone()], &mut |k, strain| {
                let start = Some((&first_strains[first + k], path.stress_bias));
                nonlinear[k] = stresses.tangent(&GaussPoint { start, ..stresses.point(e, k, strain) });
            });
        }
        if let Some(rows) = &mut rigid {
            rows.clear(mesh);
        }
        take_poses(&mut poses, end);
        mesh.kernel.strain_gradients(mesh.rule.of(e), &poses[..n], &mut |k, j, strain| {
            if let Some(rows) = &mut rigid {
                rows.record(mesh, k, j, strain);
            }
            let gradient = &mut gradients[k * n + j];
            *gradient = response.scaled_linear(first + k, strain, &factors);
            if let Some(tangent) = &nonlinear[k] {
                *gradient += tangent * strain;
            }
        });
        blocks.fill(Block::zeros());
        let iterates = &end.stresses[mesh.first_point + first..][..points];
        for Gearing { waypoint: Waypoint { weight, at, fraction }, turns } in gearings {
            geared.fill(Block::zeros());
            add_geared_rows(&mut geared, gradients, &turns[nodes.clone()], 1, [fraction.recip(), 1.0]);
            at_waypoint.fill(Block::zeros());
            take_poses(&mut poses, at);
            mesh.kernel.stiffness_with(mesh.rule.of(e), &poses[..n], iterates, &geared, &mut at_waypoint);
            add_geared_rows(blocks, &at_waypoint, &turns[nodes.clone()], 0, [*fraction, *weight]);
        }
        let rates = rates.starting_at(nodes.start);
        if mesh.is_posed {
            add_posed_inertia(mesh, e, (path, end), &rates, blocks);
        } else {
            masses.clear();
            masses.extend(mesh.inertia(e).iter().map(|point| point.map(T::value)));
            for (real, velocity) in velocities.iter_mut().zip(&end.velocities[nodes.clone()]) {
                *real = values(velocity);
            }
            mesh.kernel.inertia_tangent(
                mesh.full_rule.of(e),
                &masses,
                &velocities[..n],
                &rates,
                &mut blocks[..n * n],
            );
        }
        if let Some(rows) = &rigid {
            let along = gearings
                .iter()
                .map(|gearing| (gearing.waypoint.weight, &gearing.waypoint.at.poses[nodes.clone()]));
            rows.add(mesh, e, along, blocks);
        }
    }
}

/// Adds the tangent of an element's inertia in the middle of the step.
fn add_posed_inertia<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    (path, end): (&Path<T>, &Configuration<T>),
    rates: &Rates,
    blocks: &mut [Block],
) {
    let (nodes, n) = (mesh.chain.nodes(e), mesh.chain.degree + 1);
    let motion = [&end.velocities[nodes.clone()], &end.accelerations[nodes.clone()]];
    let of_node = |(u, rate)| gear(&(split(&values(u)).1 * path.step), rate, 0.5, path.step);
    let gears: Vec<_> = motion[0].iter().zip(rates.angular).map(of_node).collect();
    let angular: Vec<_> = rates.angular.iter().zip(&gears).map(|(rate, gear)| rate * gear[1]).collect();
    let poses: Vec<_> = path.halfway(end, nodes).iter().map(|pose| pose.map(T::value)).collect();
    let mut halfway = vec![Block::zeros(); n * n];
    let rates = Rates { linear: 2.0 * rates.linear, angular: &angular, ..*rates };
    inertia::add_posed_tangent(mesh, e, &poses, motion, &rates, &mut halfway);
    for i in 0..n * n {
        blocks[i] += geared(&halfway[i], 0.5, &gears[i % n][0]);
    }
}
