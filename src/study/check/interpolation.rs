//! The laws of the pose and the strains between the nodes.

use nalgebra::Vector6;

use super::{DIFFERENCES, EXACT, Report, distance, random, slope};
use crate::linear::eigen::Noise;
use crate::math::{Basis, Pose, gauss_legendre, max_abs, so3, split};
use crate::model::Formulation;

/// Nodes of one element: straight and not turned at all, turned by 180°, and bent at random.
pub(super) fn states(degree: usize, noise: &mut Noise) -> Vec<Vec<Pose>> {
    let mut element = |start: Pose, wobble: f64| {
        let (bend, mut pose) = (random(noise) * wobble, start);
        let mut next = |_| {
            let own = pose;
            pose = pose * Pose::exp(&((Vector6::x() + bend + random(noise) * 0.3 * wobble) / degree as f64));
            own
        };
        (0..=degree).map(&mut next).collect()
    };
    let half_turn = Pose::new([0.0; 3].into(), nalgebra::Matrix3::from_diagonal(&[-1.0, 1.0, -1.0].into()));
    let starts =
        [[0.3, -0.2, 0.9, 0.5, 1.1, -0.7], [1.0, 0.4, -0.6, -2.0, 0.8, 1.5], [0.0, 0.7, 0.2, 0.1, 0.2, 2.9]];
    let mut states = vec![element(Pose::identity(), 0.0), element(half_turn, 0.0)];
    states.extend(starts.map(|start| element(Pose::exp(&start.into()), 0.7)));
    states
}

fn pose_distance(ours: &Pose, expected: &Pose) -> f64 {
    max_abs([distance(&ours.position, &expected.position), distance(&ours.rotation, &expected.rotation)])
}

pub(super) fn measure(report: &mut Report, formulation: &Formulation, nodes: &[Pose], noise: &mut Noise) {
    let (kernel, degree) = (&formulation.0, nodes.len() - 1);
    let section = |at: f64, nodes: &[Pose]| kernel.section(&Basis::new(degree, at), nodes);
    let raw_pose =
        |at: f64, nodes: &[Pose]| Pose::new(section(at, nodes).position, section(at, nodes).rotation);
    for (i, node) in nodes.iter().enumerate() {
        report.measure(
            "nodal values",
            EXACT,
            pose_distance(&raw_pose(i as f64 / degree as f64, nodes), node),
        );
    }

    let at = 0.5 + 0.4 * noise.next();
    let (own, tangent) = (section(at, nodes), slope(|step| section(at + step, nodes).position));
    // Only the skew part of AᵀA′ counts, since R12's A is not orthogonal.
    let curvature = so3::axial(&own.rotation.tr_mul(&slope(|step| section(at + step, nodes).rotation)));
    let defects = [
        distance(&own.tangent, &tangent),
        distance(&own.stretch, &own.rotation.tr_mul(&tangent)),
        distance(&own.curvature, &curvature),
    ];
    report.measure("strains are the derivative of the pose", DIFFERENCES, max_abs(defects));

    let motion = Pose::exp(&(random(noise) * 1.7));
    let moved: Vec<_> = nodes.iter().map(|&node| motion * node).collect();
    report.measure(
        "objectivity",
        EXACT,
        pose_distance(&raw_pose(at, &moved), &(motion * raw_pose(at, nodes))),
    );
    let (rule, stress) = (gauss_legendre(degree, degree), random(noise));
    let [(strains, forces), (moved_strains, moved_forces)] = [nodes, &moved].map(|nodes| {
        let (mut strains, mut forces) = (Vec::new(), vec![Vector6::zeros(); nodes.len()]);
        kernel.strains(&rule, nodes, &mut |_, strain| strains.push(*strain));
        kernel.stress_forces(&rule, nodes, &|_| stress, &mut forces);
        (strains, forces)
    });
    report.measure(
        "objectivity",
        EXACT,
        max_abs(moved_strains.iter().zip(&strains).map(|(moved, own)| distance(moved, own))),
    );
    for ((force, moment), (moved_force, moved_moment)) in
        forces.iter().map(split).zip(moved_forces.iter().map(split))
    {
        report.measure(
            "objectivity",
            EXACT,
            max_abs([distance(&moved_force, &(motion.rotation * force)), distance(&moved_moment, &moment)]),
        );
    }
}
