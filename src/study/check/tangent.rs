//! An element's linearisations against dual numbers, and those against central differences.

use nalgebra::{Matrix3, Matrix6, Vector6};

use super::interpolation::Patch;
use super::measures::{DIFFERENCES, EXACT, describe, distance, random, slopes};
use super::report::{Law, Report};
use crate::element::linearisation::Linearisation;
use crate::element::{Inertia, Rates};
use crate::linear::eigen::Noise;
use crate::math::{Pose, max_abs};

const DUALS: Law = Law {
    name: "linearisation against dual numbers",
    limit: EXACT,
    slip: "a provided method was overridden and does not match the values, or a derivative is not finite for a straight rod",
};
const FINITE_DIFFERENCES: Law = Law {
    name: "dual numbers against finite differences",
    limit: DIFFERENCES,
    slip: "a number passes through `value()`, or `sqrt`, `norm` or `acos` is taken where it has no derivative",
};

/// At a random state of one element, with a stress that is linear in the strain about it.
pub(super) fn measure(report: &mut Report, patch: &Patch, nodes: &[Pose], noise: &mut Noise) {
    let (kernel, rules @ [rule, full_rule], n) = (&patch.formulation.kernel, patch.rules(), nodes.len());
    let (stiffness, mut gradients) =
        (Matrix6::from_fn(|_, _| noise.next()), vec![Matrix6::zeros(); rule.len() * n]);
    kernel.strain_gradients(rule, nodes, &mut |k, j, own| gradients[k * n + j] = stiffness * own);
    let mut matrices =
        |count: usize| (0..count).map(|_| Matrix3::from_fn(|_, _| noise.next())).collect::<Vec<_>>();
    let (tensors, angular) = (matrices(full_rule.len()), matrices(n));
    let point = Linearisation {
        rules,
        nodes,
        stresses: &(0..rule.len()).map(|_| random(noise)).collect::<Vec<_>>(),
        gradients: &gradients,
        inertia: &tensors.iter().map(|tensor| Inertia::new(1.5 + tensor.m12, *tensor)).collect::<Vec<_>>(),
        velocities: &(0..n).map(|_| random(noise)).collect::<Vec<_>>(),
        rates: Rates { linear: 1.3, angular: &angular, acceleration: 0.7 },
    };
    let (own, by_duals) = (kernel.linearisations(&point), kernel.by_duals(&point));
    let (basis, [mut own_gradients, mut dual_gradients]) =
        (&rule[0].basis, [(); 2].map(|()| vec![Matrix6::zeros(); n]));
    kernel.linearised_pose(basis, nodes, &mut own_gradients);
    kernel.interpolation().pose_by_duals(basis, nodes, &mut dual_gradients);
    let own = own.iter().chain([&own_gradients]);
    let state = |what: &str| format!("`{what}` of an element with the nodes {}", describe(nodes));
    for (what, (own, by_duals)) in ["stiffness", "inertia_tangent", "strain_gradients", "pose_gradients"]
        .iter()
        .zip(own.zip(by_duals.iter().chain([&dual_gradients])))
    {
        report.measure(
            &DUALS,
            max_abs(own.iter().zip(by_duals).map(|(own, dual)| distance(own, dual))),
            || state(what),
        );
    }

    let strains = |nodes: &[Pose]| {
        let mut strains = vec![Vector6::zeros(); rule.len()];
        kernel.strains(rule, nodes, &mut |k, strain| strains[k] = *strain);
        strains
    };
    let reference = strains(nodes);
    for (index, block) in by_duals[0].iter().enumerate() {
        let force = |shift: &Vector6<f64>| {
            let (mut nodes, mut forces) = (nodes.to_vec(), vec![Vector6::zeros(); n]);
            nodes[index % n] = nodes[index % n].moved(shift);
            let strains = strains(&nodes);
            let stress = |k: usize| point.stresses[k] + stiffness * (strains[k] - reference[k]);
            kernel.stress_forces(rule, &nodes, &stress, &mut forces);
            forces[index / n]
        };
        report.measure(&FINITE_DIFFERENCES, distance(block, &-slopes(force)), || state("internal_forces"));
    }
}
