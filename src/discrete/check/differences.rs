//! The tangent and the orientations against central differences.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3, Vector6};

use super::flaws::{Flaws, Test, moment};
use super::pieces::{Piece, Shares, for_each_tangent_share, residual_shares};
use crate::discrete::system::Discrete;
use crate::element::Rates;
use crate::linear::eigen::Noise;
use crate::math::{Real, lift, max_abs, split, stack};
use crate::system::Unknowns;
use crate::system::{Configuration, Forces, Weights, twists_between};

/// The steps, in radians and in the spacing of the nodes. The better counts, so that neither round-off nor a kink does.
const NUDGES: [f64; 2] = [1e-4, 1e-6];
/// An error is measured against at least this fraction of the largest term in its equations, which sets their round-off.
const FLOOR: f64 = 1e-3;

/// The slope of each piece's residual along `direction`, with the velocities that go with it.
fn slopes<T: Real>(
    system: &Discrete<T>,
    (at, rates): (&Configuration<T>, Option<Rates>),
    direction: &[Vector6<f64>],
    nudge: f64,
    forces: &mut Forces<T>,
) -> Shares {
    let [ahead, behind] = [nudge, -nudge].map(|nudge| {
        let (mut moved, shift): (_, Vec<Vector6<T>>) =
            (at.clone(), direction.iter().map(|x| lift(&(x * nudge))).collect());
        moved.poses.iter_mut().zip(&shift).for_each(|(pose, shift)| *pose = pose.moved(shift));
        moved.add_multipliers(&shift);
        for (rates, node) in
            rates.iter().flat_map(|rates| (0..system.layout.nodes()).map(move |node| (rates, node)))
        {
            let change = rates.velocity(node) * direction[node] * nudge;
            moved.velocities[node] += lift(&change);
            moved.accelerations[node] += lift(&(change * rates.acceleration));
        }
        residual_shares(system, &moved, forces)
    });
    ahead.into_iter().map(|(key, ahead)| (key, (ahead - behind[&key]) / (2.0 * nudge))).collect()
}

/// Along a random displacement, a random turn and random multipliers.
pub(super) fn test_differences<T: Real>(
    system: &Discrete<T>,
    (at, weights): (&Configuration<T>, Weights),
    units: &[Vector6<f64>],
    (noise, forces): (&mut Noise, &mut Forces<T>),
    flaws: &mut Flaws,
) {
    let kind = |block: usize, entry: usize| if block < system.layout.nodes() { entry / 3 } else { 2 };
    let directions: [Vec<Vector6<f64>>; 3] = [0, 1, 2].map(|own| {
        let mut entry = |block: usize, i: usize| {
            if kind(block, i) == own { units[block][i] * noise.next() } else { 0.0 }
        };
        (0..units.len()).map(|block| Vector6::from_fn(|i, _| entry(block, i))).collect()
    });
    // K·d, and the sum of the sizes of its terms.
    let mut images: [BTreeMap<_, [Vector6<f64>; 2]>; 3] = Default::default();
    for_each_tangent_share(system, at, weights, forces, &mut |piece, [row, column], block| {
        for (image, direction) in images.iter_mut().zip(&directions) {
            let [sum, size] = image.entry((piece, row)).or_default();
            (*sum, *size) = (*sum + block * direction[column], *size + block.abs() * direction[column].abs());
        }
    });
    // By piece, kind of equation and direction.
    let mut largest: BTreeMap<(Piece, usize, usize), f64> = BTreeMap::new();
    let residual = residual_shares(system, at, forces);
    let sizes = images
        .iter()
        .enumerate()
        .flat_map(|(own, image)| image.iter().map(move |(key, [_, size])| (own, key, size)));
    for (direction, &(piece, row), size) in sizes.chain(residual.iter().map(|(key, size)| (3, key, size))) {
        for (i, size) in size.iter().enumerate() {
            for (direction, share) in [(direction, 1.0), (0, FLOOR), (1, FLOOR), (2, FLOOR)] {
                let own = largest.entry((piece, kind(row, i), direction)).or_default();
                *own = own.max(share * size.abs());
            }
        }
    }
    for (own, (image, direction)) in images.iter().zip(&directions).enumerate() {
        let slopes = NUDGES.map(|nudge| slopes(system, (at, weights.rates), direction, nudge, forces));
        for (key @ &(piece, row), i) in residual.keys().flat_map(|key| (0..6).map(move |i| (key, i))) {
            let (ours, [first, second]) =
                (image.get(key).map_or(0.0, |own| own[0][i]), slopes.each_ref().map(|own| -own[key][i]));
            let scale = max_abs([largest[&(piece, kind(row, i), own)], first, f64::MIN_POSITIVE]);
            flaws.note(
                Test::Differences,
                piece,
                (ours - first).abs().min((ours - second).abs()) / scale,
                || {
                    let [what, by] = [
                        ["force", "moment", "gap"][kind(row, i)],
                        ["displacements", "turns", "multipliers"][own],
                    ];
                    format!(
                        "the derivative of a {what}{} by the {by}, {}",
                        whereabouts(system, row),
                        moment(weights.rates.as_ref())
                    )
                },
            );
        }
    }
}

/// Where a block of equations lies, if it is a node's.
fn whereabouts<T: Real>(system: &Discrete<T>, row: usize) -> String {
    let Some(part) = system.layout.parts.get(system.layout.owner(row)) else { return String::new() };
    let node =
        if part.nodes.len() > 1 { format!("node {} of ", row - part.nodes.start + 1) } else { String::new() };
    format!(" on {node}{}", part.key)
}

/// A static increment must turn a node by just that much, and so must the change of ω that an implicit step gives for it.
pub(super) fn test_orientations<T: Real>(
    system: &Discrete<T>,
    at: &Configuration<T>,
    step: f64,
    flaws: &mut Flaws,
) {
    let (turn, mut stage) = (Vector3::new(0.6, -0.5, 0.7) * NUDGES[1], at.clone());
    system.kinematics.step_coordinates(&mut stage, &at.coordinates, step);
    let mut angular = vec![Matrix3::zeros(); system.layout.nodes()];
    system.kinematics.implicit_rates(&stage, step, &mut angular);
    let [ahead, behind] = [turn, -turn].map(|turn| {
        let (mut displaced, mut faster) = (stage.clone(), stage.clone());
        system
            .kinematics
            .displace(&mut displaced, &vec![lift(&stack(&Vector3::zeros(), &turn)); system.layout.nodes()]);
        faster
            .velocities
            .iter_mut()
            .zip(&angular)
            .for_each(|(u, rate)| *u += lift(&stack(&Vector3::zeros(), &(rate * turn))));
        system.kinematics.step_coordinates(&mut faster, &at.coordinates, step);
        [displaced.poses, faster.poses]
    });
    for (method, (ahead, behind)) in ["rate", "implicit_rate"].into_iter().zip(ahead.iter().zip(&behind)) {
        for (node, twist) in twists_between(behind, ahead).iter().enumerate() {
            if system.layout.parts[system.layout.owner(node)].unknowns != Unknowns::Pose {
                continue;
            }
            let defect = (split(twist).1 * 0.5 - turn).norm() / turn.norm();
            flaws.note(Test::Orientation, Piece::Part(system.layout.owner(node)), defect, || {
                format!("`{method}`{}", whereabouts(system, node))
            });
        }
    }
}
