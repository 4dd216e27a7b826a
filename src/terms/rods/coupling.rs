//! The part of a tangent by which a tendon ties its points to each other: its tension follows its length, and each of its turns.

use std::ops::Range;

use nalgebra::Vector6;

use super::activity::{Tension, draw};
use super::mesh::Mesh;
use crate::linear::{Block, Stretch, Update};
use crate::math::{Pose, Real, lift, values};
use crate::system::{Coupling, Nodal, Share};

/// The forces of stresses at a run of the system's points, which is one of whole elements, summed over poses with their weights.
pub(crate) fn forces_of<T: Real>(mesh: &Mesh<T>, stresses: &Stretch, poses: &[(f64, &[Pose<T>])]) -> Stretch {
    let first = (stresses.first - mesh.first_point) / mesh.rule.len();
    let nodes = nodes_of(mesh, first..first + stresses.blocks.len() / mesh.rule.len());
    let mut forces = vec![Vector6::zeros(); nodes.len()];
    for (e, own) in (first..).zip(stresses.blocks.chunks(mesh.rule.len())) {
        let local = mesh.chain.nodes(e);
        for (weight, poses) in poses.iter().filter(|_| own.iter().any(|own| *own != Vector6::zeros())) {
            let forces = &mut forces[local.start - nodes.start..][..local.len()];
            mesh.kernel.stress_forces(
                mesh.rule.of(e),
                &poses[local.clone()],
                &|k| lift(&(own[k] * *weight)),
                forces,
            );
        }
    }
    Stretch { first: nodes.start, blocks: forces.iter().map(values).collect() }
}

fn nodes_of<T: Real>(mesh: &Mesh<T>, elements: Range<usize>) -> Range<usize> {
    mesh.chain.nodes(elements.start).start..mesh.chain.nodes(elements.end - 1).end
}

/// ∂(γ̄, κ̄)/∂node, by point and then by node.
fn all_strain_gradients<T: Real>(mesh: &Mesh<T>, poses: &[Pose<T>]) -> Vec<Block> {
    let n = mesh.chain.degree + 1;
    let mut all = vec![Block::zeros(); mesh.response.gauges.len() * n];
    for (e, own) in all.chunks_exact_mut(mesh.rule.len() * n).enumerate() {
        let real: Vec<_> = poses[mesh.chain.nodes(e)].iter().map(|pose| pose.map(T::value)).collect();
        mesh.kernel
            .strain_gradients(mesh.rule.of(e), &real, &mut |k, j, gradient| own[k * n + j] = *gradient);
    }
    all
}

/// A number's derivative by the nodes, from those by the (γ̄, κ̄) of some points.
fn row<T: Real>(mesh: &Mesh<T>, gradients: &[Block], slopes: &[(usize, Vector6<f64>)]) -> Stretch {
    let (n, elements) = (mesh.chain.degree + 1, slopes.iter().map(|own| own.0 / mesh.rule.len()));
    let nodes = nodes_of(mesh, elements.clone().min().unwrap_or(0)..elements.max().unwrap_or(0) + 1);
    let mut blocks = vec![Vector6::zeros(); nodes.len()];
    for (point, slope) in slopes {
        let own = &mut blocks[mesh.chain.nodes(point / mesh.rule.len()).start - nodes.start..];
        own.iter_mut()
            .zip(&gradients[point * n..][..n])
            .for_each(|(sum, gradient)| *sum += gradient.tr_mul(slope));
    }
    Stretch { first: nodes.start, blocks }
}

/// Adds those of its tendons. Their stresses act through these `poses`.
pub(crate) fn add_couplings<T: Real>(
    mesh: &Mesh<T>,
    nodal: &Nodal<T>,
    share: Share,
    poses: &[(f64, &[Pose<T>])],
    couplings: &mut Vec<Coupling>,
) {
    if mesh.acting.iter().all(|own| own.coupled().is_none()) {
        return;
    }
    let (strains, gradients) = (mesh.all_strains(nodal.poses), all_strain_gradients(mesh, nodal.poses));
    for (own, cable) in mesh.acting.iter().filter_map(|own| Some((own, own.coupled()?))) {
        let (draw, points) =
            (draw(own, cable, mesh, nodal, &strains, Tension::Iterate), own.fit.points.clone().enumerate());
        let units: Vec<Vector6<f64>> = points
            .clone()
            .map(|(i, point)| {
                values(&cable.routes[i].stress(&mesh.whole_strain(point, &strains[point])))
                    * own.fit.shares[i]
            })
            .collect();
        // The tension at its start rises by `rise`, and that at each point falls by `loss` before it fades.
        let mut add =
            |slopes: &[(usize, Vector6<f64>)], rise: f64, loss: &dyn Fn(usize) -> f64, is_rigid: bool| {
                let stress = |(i, unit): (usize, &Vector6<f64>)| {
                    unit * ((rise - loss(i)) * draw.trace.fade(i).value() * own.weight(share))
                };
                let stresses = Stretch {
                    first: mesh.first_point + cable.first,
                    blocks: units.iter().enumerate().map(stress).collect(),
                };
                let mut column = forces_of(mesh, &stresses, poses);
                column.blocks.iter_mut().for_each(|own| *own = -*own);
                let update = Update { column, row: row(mesh, &gradients, slopes), is_rigid };
                couplings.push(Coupling { update, stresses, iterate: own.slot.map(|slot| (slot, rise)) });
            };
        if own.slot.is_some() && draw.is_taut {
            let slopes: Vec<_> = points
                .map(|(i, point)| (point, units[i] * mesh.rule.weight(point % mesh.rule.len())))
                .collect();
            add(&slopes, (cable.stiffness / draw.trace.mean_fade).value(), &|_| 0.0, cable.is_lent);
        }
        let drop = (draw.tension * cable.friction).value();
        for turn in cable.turns.iter().filter(|_| drop != 0.0) {
            let slope =
                |&(i, _): &(usize, f64)| (cable.first + i, cable.turn_gradient(turn, mesh, &strains, i));
            // What is lost beyond a turn stretches a pulled tendon less.
            let beyond = (0..units.len())
                .map(|i| (draw.trace.fade(i) * cable.lengths[i]).value() * cable.reach(turn, i));
            let rise = own
                .slot
                .map_or(0.0, |_| beyond.sum::<f64>() / (cable.length() * draw.trace.mean_fade).value());
            add(
                &turn.stencil.iter().map(slope).collect::<Vec<_>>(),
                drop * rise,
                &|i| drop * cable.reach(turn, i),
                false,
            );
        }
    }
}
