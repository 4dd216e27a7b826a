//! An element's linearisations at one state, by dual numbers, to hold its own to.

use nalgebra::{Matrix6, Vector6};

use super::{Element, Inertia, Rates, dual};
use crate::math::{Pose, QuadraturePoint};

/// Where an element is linearised.
pub(crate) struct Linearisation<'a> {
    /// For the internal forces, and for the inertia.
    pub rules: [&'a [QuadraturePoint]; 2],
    pub nodes: &'a [Pose],
    pub stresses: &'a [Vector6<f64>],
    /// Of the stresses, by point and then by node.
    pub gradients: &'a [Matrix6<f64>],
    pub inertia: &'a [Inertia],
    pub velocities: &'a [Vector6<f64>],
    pub rates: Rates<'a>,
}

impl Linearisation<'_> {
    pub(super) fn zeros(&self) -> [Vec<Matrix6<f64>>; 3] {
        let n = self.nodes.len();
        [n * n, n * n, self.rules[0].len() * n].map(|count| vec![Matrix6::zeros(); count])
    }

    pub(super) fn by_duals(&self, element: &impl Element) -> [Vec<Matrix6<f64>>; 3] {
        let ([rule, full_rule], [mut stiffness, mut inertia, mut strains]) = (self.rules, self.zeros());
        let n = self.nodes.len();
        dual::stiffness(
            element,
            rule,
            self.nodes,
            self.stresses,
            |k, j, _| self.gradients[k * n + j],
            &mut stiffness,
        );
        dual::inertia_tangent(element, full_rule, self.inertia, self.velocities, &self.rates, &mut inertia);
        dual::strain_gradients(element, rule, self.nodes, |k, j, own| strains[k * n + j] = *own);
        [stiffness, inertia, strains]
    }
}
