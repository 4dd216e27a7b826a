//! Signs that a state is no answer, though it solves the discrete equations.

use std::f64::consts::PI;

use nalgebra::{Vector3, Vector6};

use super::inelastic::{elastic_stresses, with_active_stresses};
use super::mesh::Mesh;
use super::set::Rods;
use crate::error::Failure;
use crate::math::{Pose, Real, so3, split, values};
use crate::system::{Configuration, Findings};
use crate::warning::Warning;

/// The rotation from a node to the next.
fn turn<T: Real>(poses: &[Pose<T>], node: usize) -> Vector3<f64> {
    so3::log(&values(&poses[node].rotation).tr_mul(&values(&poses[node + 1].rotation)))
}

/// One plus twice the cosine of that rotation's angle.
fn trace<T: Real>(poses: &[Pose<T>], node: usize) -> f64 {
    poses[node].rotation.dot(&poses[node + 1].rotation).value()
}

/// The element, counted from 1, that follows the mesh's first node that `is_bad`.
fn first_element<T: Real>(mesh: &Mesh<T>, is_bad: impl Fn(usize) -> bool) -> Option<usize> {
    let nodes = mesh.nodes();
    (nodes.start..nodes.end - 1)
        .position(is_bad)
        .map(|index| (index / mesh.chain.stride + 1).min(mesh.chain.elements))
}

/// Refuses a step in which two nodes have passed through 180° against each other. A motion goes on with a warning if its pose does
/// not jump there, and its energy would stop it: a Galerkin R12 element tears without making any.
pub(super) fn check_half_turns<T: Real>(
    rods: &Rods<T>,
    before: &[Pose<T>],
    at: &Configuration<T>,
    findings: &mut Findings,
) {
    let has_crossed = |node: usize| {
        trace(&at.poses, node) < 0.0 && (turn(&at.poses, node) - turn(before, node)).norm() > PI
    };
    for mesh in &rods.meshes {
        let Some(element) = first_element(mesh, has_crossed) else { continue };
        if at.is_static() || mesh.kernel.interpolation().jumps_at_half_turn() || mesh.kernel.is_galerkin() {
            findings.failure = Some(Failure::HalfTurn { rod: mesh.name().into(), element });
        } else {
            findings.warnings.push(Warning::coarse_mesh(mesh.name(), element, at.clock.time));
        }
    }
}

/// Where two nodes are so near 180° against each other that this explains a failure.
pub(super) fn near_half_turn<T: Real>(rods: &Rods<T>, poses: &[Pose<T>]) -> Option<Failure> {
    rods.meshes.iter().find_map(|mesh| {
        let element = first_element(mesh, |node| trace(poses, node) < 0.0 && turn(poses, node).norm() > 3.0)?;
        Some(Failure::HalfTurn { rod: mesh.name().into(), element })
    })
}

/// Warns of the first place in each rod where the rotation from node to node has changed by much more than its neighbour. A sharp but
/// even bend is not suspect, since SE(3) follows that exactly. Neither is a mesh of our choosing that `is_judged`.
pub(super) fn warn_of_kinks<T: Real>(
    rods: &Rods<T>,
    [initial, poses]: [&[Pose<T>]; 2],
    (time, is_judged): (f64, bool),
    warnings: &mut Vec<Warning>,
) {
    let change = |node: usize| turn(poses, node) - turn(initial, node);
    for mesh in rods.meshes.iter().filter(|mesh| !(is_judged && mesh.is_refinable)) {
        let intervals = mesh.nodes().start..mesh.nodes().end - 1;
        let differs = |node: usize, other: usize| {
            intervals.contains(&other) && (change(node) - change(other)).norm() > 0.6
        };
        // 2.65 is the trace of a rotation by 0.6 rad.
        let is_kink = |node: usize| {
            trace(poses, node) < 2.65 && (differs(node, node.wrapping_sub(1)) || differs(node, node + 1))
        };
        warnings.extend(
            first_element(mesh, is_kink).map(|element| Warning::coarse_mesh(mesh.name(), element, time)),
        );
    }
}

/// Warns of each rod with the quadratic law or a law with variables, whose stretch or shear exceeds one; and of one that a free
/// strain has shortened to nothing.
pub(super) fn warn_of_large_strains<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    warnings: &mut Vec<Warning>,
) {
    let elastic =
        (at.internal.is_some() || rods.actuated().next().is_some()).then(|| elastic_stresses(rods, at));
    let stresses = elastic.as_ref().unwrap_or(&at.stresses);
    for mesh @ Mesh { response, .. } in &rods.meshes {
        let is_beyond = |point: usize| {
            let (stress, stiffness) = (&stresses[mesh.first_point + point], response.stiffness(point));
            // A rigid strain has no stiffness here.
            (0..3).any(|i| (f64::MIN_POSITIVE..stress[i].abs()).contains(&stiffness[(i, i)].value()))
        };
        let is_overstrained =
            (response.law.is_none() || response.numbers > 0) && (0..response.gauges.len()).any(is_beyond);
        if is_overstrained
            || (mesh.has_free_strain()
                && mesh.all_strains(&at.poses).iter().any(|strain| strain.x.value() <= 0.0))
        {
            warnings.push(Warning::large_strain(mesh.name()));
        }
    }
}

/// A rod in which strain has run away from the stress.
pub(super) fn collapse<T: Real>(rods: &Rods<T>, at: &Configuration<T>) -> Option<Failure> {
    /// The fraction of its elastic stress that a point has left then.
    const LEFT: f64 = 0.1;
    let elastic = at.internal.as_ref().map(|_| elastic_stresses(rods, at))?;
    let actual = with_active_stresses(rods, at, -1.0);
    let has_yielded = |mesh: &&Mesh<T>| {
        let length = mesh.length().value();
        let size = |stress: &Vector6<f64>| split(stress).0.norm() * length + split(stress).1.norm();
        let largest = |all: &[Vector6<f64>]| all[mesh.points()].iter().map(size).fold(0.0, f64::max);
        largest(&actual) < LEFT * largest(&elastic)
    };
    rods.meshes.iter().find(has_yielded).map(|mesh| Failure::Collapse { rod: mesh.name().into() })
}
