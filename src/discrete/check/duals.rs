//! What is overridden for speed, or declared, against the plain values and their dual numbers.

use nalgebra::{Matrix3, Vector6};

use super::flaws::{Flaws, Test, moment};
use super::pieces::{Piece, loads};
use crate::discrete::system::Discrete;
use crate::element::Rates;
use crate::element::linearisation::Linearisation;
use crate::linear::{Block, BlockMatrix};
use crate::math::{Real, max_abs, values};
use crate::system::{Configuration, Forces, TangentSink, Term, Weights};

/// The assembled blocks of rods, and the reactions of joints. Those of loads and laws come from dual numbers anyway.
pub(super) fn test_duals<T: Real>(
    system: &Discrete<T>,
    (at, weights): (&Configuration<T>, Weights),
    units: &[Vector6<f64>],
    forces: &mut Forces<T>,
    flaws: &mut Flaws,
) {
    let mut matrix = BlockMatrix::zeros(&system.layout.pattern);
    system.terms.rods.tangent(
        at,
        &weights,
        &mut TangentSink { layout: &system.layout, matrix: &mut matrix, forces },
    );
    for (segment, mesh) in system.meshes().iter().enumerate() {
        let (n, size, points, unit) =
            (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len(), units[mesh.chain.first_node]);
        let is_inert = weights.rates.is_some() && mesh.has_mass();
        for (e, blocks) in matrix
            .chain_mut(segment)
            .chunks_exact(size * size)
            .enumerate()
            .filter(|_| !(is_inert && mesh.is_posed))
        {
            let (nodes, still) = (mesh.chain.nodes(e), vec![Matrix3::zeros(); n]);
            let point = Linearisation {
                rules: [mesh.rule.of(e), if is_inert { mesh.full_rule.of(e) } else { &[] }],
                nodes: &at.poses[nodes.clone()].iter().map(|pose| pose.map(T::value)).collect::<Vec<_>>(),
                stresses: &at.stresses[mesh.first_point + e * points..][..points],
                gradients: &forces.gradients[segment][e * points * n..][..points * n],
                inertia: &mesh.inertia(e).iter().map(|point| point.map(T::value)).collect::<Vec<_>>(),
                velocities: &at.velocities[nodes.clone()].iter().map(values).collect::<Vec<_>>(),
                rates: weights
                    .rates
                    .map_or(Rates { linear: 0.0, angular: &still, acceleration: 0.0 }, |own| {
                        own.starting_at(nodes.start)
                    }),
            };
            let [stiffness, inertia, strains] = mesh.kernel.by_duals(&point);
            let scaled = |block: Block| block.component_mul(&(unit * unit.transpose()));
            let assembled =
                (0..n * n).map(|i| [blocks[i / n * size + i % n], stiffness[i] + inertia[i]].map(scaled));
            let [_, _, own] = mesh.kernel.linearisations(&point);
            let by_nodes = own.into_iter().zip(strains).map(|(own, dual)| [own, dual]);
            let defect = max_abs([relative(assembled), relative(by_nodes)]);
            flaws.note(Test::Duals, Piece::Part(segment), defect, || {
                format!("element {}, {}", e + 1, moment(weights.rates.as_ref()))
            });
        }
    }
    for (index, link) in system.terms.joints.links.iter().enumerate() {
        let (own, multipliers) = (link.closure(at).gradient, values(&at.multipliers(link.multipliers)));
        let pairs = [0, 1].map(|side| {
            [values(&own[side]), link.jacobian(at, side).gap.tr_mul(&multipliers)]
                .map(|own| Block::from_diagonal(&own))
        });
        flaws.note(Test::Duals, Piece::Joint(index), relative(pairs.into_iter()), || "its reaction".into());
    }
}

pub(super) fn test_declarations<T: Real>(system: &Discrete<T>, at: &Configuration<T>, flaws: &mut Flaws) {
    for (index, load) in loads(system).enumerate().filter(|(_, load)| !load.entry.follows_pose) {
        let [declared, read] = [false, true].map(|follows_pose| {
            let (mut load, mut forces) = (load.clone(), Forces::for_loads(system.layout.nodes()));
            load.entry.follows_pose = follows_pose;
            load.add_scaled(&system.terms.rods, at, T::one(), &mut forces);
            load.nodes(&system.terms.rods)
                .into_iter()
                .map(|node| Block::from_diagonal(&values(&forces.residual[node])))
                .collect::<Vec<_>>()
        });
        let defect = relative(declared.into_iter().zip(read).map(Into::into));
        flaws.note(Test::Declarations, Piece::Load(index), defect, || "`follows_pose` is false".into());
    }
}

/// The largest difference within pairs, over the largest entry.
fn relative(pairs: impl Iterator<Item = [Block; 2]>) -> f64 {
    let largest = |block: Block| max_abs(block.iter().copied());
    let [difference, size] = pairs.fold([0.0, f64::MIN_POSITIVE], |[difference, size], [a, b]| {
        [max_abs([difference, largest(a - b)]), max_abs([size, largest(a), largest(b)])]
    });
    difference / size
}
