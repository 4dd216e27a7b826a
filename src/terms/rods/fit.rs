//! The paper's least-squares fit of a rod to a curve, by Levenberg–Marquardt.
//!
//! It minimises Σ |Log(Hⱼ⁻¹·H(ξⱼ))|² over evenly spaced samples. Where the interpolated matrix is
//! not orthogonal, H takes its nearest rotation. Translations are measured in rod lengths, so that
//! the result does not depend on the units. The normal equations have the pattern of the tangent,
//! so the block solver takes them in linear time.

use std::sync::Arc;

use nalgebra::{Matrix6, Vector3, Vector6};

use super::elements::{Elements, Rule};
use crate::element::kernel::Kernel;
use crate::error::{Result, require};
use crate::limits::NODES;
use crate::linear::block::subtract_product;
use crate::linear::lanes::with_lanes;
use crate::linear::solve_parts;
use crate::linear::{Block, BlockMatrix, Chain, Factorisation, Pattern};
use crate::math::jet::jacobian;
use crate::math::{Basis, Pose, Real, max_abs, stack, values};
use crate::model::Curve;
use crate::model::rod::division::place;

/// Samples an element, or four a node if that is more. With one a node the fit is underdetermined.
const SAMPLES: usize = 10;

struct LeastSquares<'a, T: Real> {
    kernel: &'a Kernel,
    curve: &'a Curve<T>,
    boundaries: &'a [f64],
    chain: Chain,
    /// At an element's samples, and then at its end.
    bases: Rule,
    weights: Vector6<f64>,
}

impl<T: Real> LeastSquares<'_, T> {
    /// An element's samples: the basis, and the curve's pose.
    fn samples(&self, e: usize) -> impl Iterator<Item = (&Basis, Pose<T>)> {
        let count = self.bases.len() - usize::from(e + 1 < self.chain.elements);
        let bases = self.bases.of(e)[..count].iter().map(|point| &point.basis);
        bases.map(move |basis| (basis, self.curve.at(place(self.boundaries, e, basis.at()))))
    }

    /// The weighted twist of a pose, as seen from its target.
    fn twist<S: Real>(&self, seen: &Pose<S>) -> Vector6<S> {
        seen.log().zip_map(&self.weights, |x, weight| x * weight)
    }

    fn cost(&self, nodes: &[Pose<T>]) -> f64 {
        let of_element = |e: usize| {
            let pose = |basis| self.kernel.section(basis, &nodes[self.chain.nodes(e)]).pose();
            self.samples(e)
                .map(|(basis, target)| values(&self.twist(&pose(basis).relative_to(&target))).norm_squared())
                .sum::<f64>()
        };
        (0..self.chain.elements).map(of_element).sum()
    }

    /// JᵀJ with its diagonal raised by the share `damping`, and −Jᵀθ.
    fn normal_equations(
        &self,
        nodes: &[Pose<T>],
        damping: f64,
        matrix: &mut BlockMatrix,
        descent: &mut [Vector6<T>],
    ) {
        let n = self.chain.degree + 1;
        let mut rows = [Matrix6::zeros(); NODES];
        descent.fill(Vector6::zeros());
        for (e, blocks) in matrix.chain_mut(0).chunks_exact_mut(n * n).enumerate() {
            blocks.fill(Block::zeros());
            for (basis, target) in self.samples(e) {
                let pose = self.kernel.linearised_pose(basis, &nodes[self.chain.nodes(e)], &mut rows);
                let twist = self.twist(&pose.relative_to(&target).varied());
                let mut by_pose = jacobian(&twist);
                let by_shift = by_pose.fixed_view::<3, 3>(0, 0) * target.rotation.transpose();
                by_pose.fixed_view_mut::<3, 3>(0, 0).copy_from(&by_shift);
                rows[..n].iter_mut().for_each(|row| *row = by_pose * *row);
                for (i, node) in self.chain.nodes(e).enumerate() {
                    let column = rows[i].transpose();
                    descent[node] -= column * twist.map(|x| x.re);
                    let negative = -values(&column);
                    with_lanes!(|lanes| for j in 0..n {
                        subtract_product(lanes, &mut blocks[i * n + j], &negative, &values(&rows[j]));
                    });
                }
            }
            blocks
                .iter_mut()
                .step_by(n + 1)
                .for_each(|block| block.set_diagonal(&(block.diagonal() * (1.0 + damping))));
        }
    }
}

/// Moves `nodes`, which start on the curve, to the best fit.
pub(super) fn fit<T: Real>(
    kernel: &Kernel,
    curve: &Curve<T>,
    layout: &Elements,
    nodes: &mut Vec<Pose<T>>,
) -> Result<()> {
    let samples = SAMPLES.max(4 * layout.degree);
    let length: f64 =
        nodes.windows(2).map(|pair| values(&(pair[1].position - pair[0].position)).norm()).sum();
    let problem = LeastSquares {
        kernel,
        curve,
        boundaries: layout.boundaries,
        chain: layout.chain(),
        bases: layout.rule(&(0..=samples).map(|j| (j as f64 / samples as f64, 1.0)).collect::<Vec<_>>()),
        weights: stack(&Vector3::repeat(length.recip()), &Vector3::repeat(1.0)),
    };
    let mut factors = Factorisation::new(&Arc::new(Pattern::new(
        vec![problem.chain.clone()],
        vec![],
        nodes.len(),
        vec![6; nodes.len()],
    )));
    let mut step = vec![Vector6::zeros(); nodes.len()];
    let (mut cost, mut damping, mut settled) = (problem.cost(nodes), 1e-9, 0);
    for _ in 0..100 {
        if factors.factor(&mut |matrix| problem.normal_equations(nodes, damping, matrix, &mut step)).is_err()
        {
            break;
        }
        solve_parts(&mut step, &mut |part| factors.solve(part));
        let size = max_abs(step.iter().map(|step| values(step).component_mul(&problem.weights).amax()));
        let trial: Vec<_> = nodes.iter().zip(&step).map(|(node, step)| node.moved(step)).collect();
        let trial_cost = problem.cost(&trial);
        // So small a step changes the cost by less than its round-off.
        let is_settled = size < 1e-7;
        if is_settled || trial_cost < cost {
            (*nodes, cost, damping) = (trial, trial_cost, (damping * 0.1).max(1e-9));
        } else {
            damping = (damping * 10.0).max(1e-4);
        }
        settled += usize::from(is_settled);
        // The derivatives lag behind the values.
        if settled > 3 * T::NDERIV {
            break;
        }
    }
    require(settled > 0, "reference", || {
        "the fit does not converge; use more elements, or the nodal reference".into()
    })
}
