//! An element's linearisations against dual numbers, and those against central differences.

use nalgebra::{Matrix3, Matrix6, Vector6};

use super::{DIFFERENCES, EXACT, Report, distance, random, slope};
use crate::element::{Element, Inertia, Quadrature, Rates, dual};
use crate::linear::eigen::Noise;
use crate::math::{Pose, QuadraturePoint, gauss_legendre, max_abs};
use crate::model::Formulation;

type Blocks = Vec<Matrix6<f64>>;

/// A random state of one element, with a stress that is linear in the strain about it.
pub(super) struct Sample<'a> {
    nodes: &'a [Pose],
    rule: Vec<QuadraturePoint>,
    stresses: Vec<Vector6<f64>>,
    stiffness: Matrix6<f64>,
    full_rule: Vec<QuadraturePoint>,
    inertia: Vec<Inertia>,
    velocities: Vec<Vector6<f64>>,
    angular: Vec<Matrix3<f64>>,
}

impl<'a> Sample<'a> {
    pub fn new(nodes: &'a [Pose], noise: &mut Noise) -> Self {
        let (n, degree) = (nodes.len(), nodes.len() - 1);
        let full_rule = gauss_legendre(Quadrature::Full.points(degree), degree);
        Self {
            nodes,
            rule: gauss_legendre(degree, degree),
            stresses: (0..degree).map(|_| random(noise)).collect(),
            stiffness: Matrix6::from_fn(|_, _| noise.next()),
            inertia: full_rule
                .iter()
                .map(|_| Inertia::new(1.5 + noise.next(), Matrix3::from_fn(|_, _| noise.next())))
                .collect(),
            full_rule,
            velocities: (0..n).map(|_| random(noise)).collect(),
            angular: (0..n).map(|_| Matrix3::from_fn(|_, _| noise.next())).collect(),
        }
    }

    /// The stiffness, the inertia's tangent and the strain gradients: first as the element gives
    /// them, and then by dual numbers through its values alone.
    pub fn linearise<E: Element>(&self, element: &E) -> [[Blocks; 3]; 2] {
        let Self { nodes, rule, stresses, full_rule, inertia, velocities, .. } = self;
        let n = nodes.len();
        let blocks = [n * n, n * n, rule.len() * n].map(|count| vec![Matrix6::zeros(); count]);
        let (mut own, mut by_duals) = (blocks.clone(), blocks);
        let respond = |_: usize, _: usize, strain: &Matrix6<f64>| self.stiffness * strain;
        let rates = Rates { linear: 1.3, angular: &self.angular, acceleration: 0.7 };
        element.stiffness(rule, nodes, stresses, respond, &mut own[0]);
        element.inertia_tangent(full_rule, inertia, velocities, &rates, &mut own[1]);
        element.strain_gradients(rule, nodes, |k, j, gradient| own[2][k * n + j] = *gradient);
        dual::stiffness(element, rule, nodes, stresses, respond, &mut by_duals[0]);
        dual::inertia_tangent(element, full_rule, inertia, velocities, &rates, &mut by_duals[1]);
        dual::strain_gradients(element, rule, nodes, |k, j, gradient| by_duals[2][k * n + j] = *gradient);
        [own, by_duals]
    }

    pub fn measure(&self, report: &mut Report, formulation: &Formulation, [own, by_duals]: [[Blocks; 3]; 2]) {
        let defects =
            own.iter().flatten().zip(by_duals.iter().flatten()).map(|(own, dual)| distance(own, dual));
        report.measure("linearisation against dual numbers", EXACT, max_abs(defects));

        let (kernel, n) = (&formulation.0, self.nodes.len());
        let strains = |nodes: &[Pose]| {
            let mut strains = vec![Vector6::zeros(); self.rule.len()];
            kernel.strains(&self.rule, nodes, &mut |k, strain| strains[k] = *strain);
            strains
        };
        let reference = strains(self.nodes);
        for (index, block) in by_duals[0].iter().enumerate() {
            let force = |unknown: usize, step: f64| {
                let (mut nodes, mut forces) = (self.nodes.to_vec(), vec![Vector6::zeros(); n]);
                nodes[index % n] = nodes[index % n].moved(&Vector6::ith(unknown, step));
                let strains = strains(&nodes);
                kernel.stress_forces(
                    &self.rule,
                    &nodes,
                    &|k| self.stresses[k] + self.stiffness * (strains[k] - reference[k]),
                    &mut forces,
                );
                forces[index / n]
            };
            let differences =
                Matrix6::from_columns(&[0, 1, 2, 3, 4, 5].map(|unknown| -slope(|step| force(unknown, step))));
            report.measure(
                "dual numbers against finite differences",
                DIFFERENCES,
                distance(block, &differences),
            );
        }
    }
}
