//! An element's inertia, whether or not that depends on its pose.

use nalgebra::Vector6;

use super::mesh::Mesh;
use super::{added_mass, offset_mass};
use crate::element::Rates;
use crate::element::dual::{seeded, subtract_column};
use crate::interpolation::vary_each;
use crate::linear::Block;
use crate::math::jet::Jet;
use crate::math::{Pose, Real, lift, values};

/// Adds the inertial forces of an element, from the `motion` of its own nodes: velocities, and accelerations.
#[inline(never)]
pub(crate) fn add_forces<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    poses: &[Pose<T>],
    motion: [&[Vector6<T>]; 2],
    forces: &mut [Vector6<T>],
) {
    let (rule, inertia) = (mesh.full_rule.of(e), mesh.inertia(e));
    added_mass::add_forces(mesh, e, poses, motion[1], forces);
    offset_mass::add_forces(mesh, e, poses, motion, forces);
    if mesh.has_own_inertia {
        let own = mesh.kernel.posed_inertial_forces(rule, inertia, poses, motion);
        forces.iter_mut().zip(own.into_iter().flatten()).for_each(|(sum, own)| *sum += own);
    } else {
        mesh.kernel.inertial_forces(rule, inertia, motion, forces);
    }
}

/// Adds minus their derivative, where they depend on the poses. An empty `motion` is rest.
#[inline(never)]
pub(crate) fn add_posed_tangent<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    poses: &[Pose],
    motion: [&[Vector6<T>]; 2],
    rates: &Rates,
    blocks: &mut [Block],
) {
    added_mass::add_tangent(mesh, e, poses, motion[1], rates, blocks);
    offset_mass::add_tangent(mesh, e, poses, motion, rates, blocks);
    if !mesh.has_own_inertia {
        let inertia: Vec<_> = mesh.inertia(e).iter().map(|point| point.map(T::value)).collect();
        let velocities: Vec<_> =
            (0..poses.len()).map(|i| motion[0].get(i).map_or_else(Vector6::zeros, values)).collect();
        return mesh.kernel.inertia_tangent(mesh.full_rule.of(e), &inertia, &velocities, rates, blocks);
    }
    let inertia: Vec<_> = mesh.inertia(e).iter().map(|point| point.map(|x| Jet::from(x.value()))).collect();
    vary_each(poses, |j, varied| {
        let by_unknowns = [rates.velocity(j), rates.velocity(j) * rates.acceleration];
        let [velocities, accelerations] = [0, 1].map(|order| {
            let node = |i: usize| {
                let value = motion[order].get(i).map_or_else(Vector6::zeros, values);
                if i == j { seeded(&value, &by_unknowns[order]) } else { lift(&value) }
            };
            (0..poses.len()).map(node).collect::<Vec<_>>()
        });
        let rule = mesh.full_rule.of(e);
        let forces = mesh.kernel.posed_inertial_forces(rule, &inertia, varied, [&velocities, &accelerations]);
        forces.iter().for_each(|forces| subtract_column(blocks, j, forces));
    });
}
