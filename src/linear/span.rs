//! Condenses a run of elements onto its two end nodes.
//!
//! Each pivot is the stiffness of a piece of rod that is clamped at both ends. So it is regular even
//! where the rod is held by multipliers alone, or not at all.

use nalgebra::Vector6;

use super::block::{self, Block};
use super::lanes::Lanes;

type Vector = Vector6<f64>;

pub(super) struct Span {
    /// Where its elements' blocks start in the matrix.
    pub offset: usize,
    pub first_node: usize,
    pub elements: usize,
    pub degree: usize,
    /// The condensed matrix of the first and the last node, row by row.
    pub ends: [Block; 4],
    /// What the inner nodes' right-hand sides add to those of the two ends.
    pub loads: [Vector; 2],
}

impl Span {
    pub fn new(offset: usize, first_node: usize, elements: usize, degree: usize) -> Self {
        Self { offset, first_node, elements, degree, ends: [Block::zeros(); 4], loads: [Vector::zeros(); 2] }
    }

    pub fn last_node(&self) -> usize {
        self.first_node + self.elements * self.degree
    }

    pub fn blocks(&self) -> usize {
        self.elements * (self.degree + 1).pow(2)
    }

    /// Factors the elements' blocks in place, with one block of `fill` an element. Returns whether
    /// that was stable.
    #[inline(always)]
    pub fn factor(&mut self, lanes: impl Lanes, blocks: &mut [Block], fill: &mut [Block]) -> bool {
        let (p, n) = (self.degree, self.degree + 1);
        let mut stable = condense_interior(lanes, &mut blocks[..n * n], p);
        let [first, to_first, from_first, last] = &mut self.ends;
        // Each node's coupling to the first is kept in `fill`, and in the place of the previous
        // element's last block once that has been absorbed.
        (*first, *to_first, *from_first) = (blocks[0], blocks[p], blocks[p * n]);
        for e in 1..self.elements {
            let (earlier, rest) = blocks.split_at_mut(e * n * n);
            let (element, coupling) = (&mut rest[..n * n], &mut earlier[e * n * n - 1]);
            stable &= condense_interior(lanes, element, p);
            let Ok([pivot, upper, lower, next]) = element.get_disjoint_mut([0, p, p * n, p * n + p]) else {
                return false;
            };
            let before = (block::diagonal(first), block::diagonal(next));
            pivot.as_mut_slice().iter_mut().zip(coupling.as_slice()).for_each(|(sum, entry)| *sum += entry);
            stable &= block::factor(pivot);
            fill[e] = *to_first;
            *coupling = *from_first;
            block::divide(lanes, lower, pivot);
            block::subtract_product(lanes, next, lower, upper);
            block::negative_product(lanes, from_first, lower, coupling);
            block::divide(lanes, &mut fill[e], pivot);
            block::subtract_product(lanes, first, &fill[e], coupling);
            block::negative_product(lanes, to_first, &fill[e], upper);
            stable &= block::is_bounded(&before.0, first) & block::is_bounded(&before.1, next);
        }
        *last = blocks[blocks.len() - 1];
        stable
    }

    /// Eliminates the right-hand sides of the nodes after the first. The last node's entry in `x`
    /// is left alone.
    #[inline(always)]
    pub fn forward(&mut self, lanes: impl Lanes, blocks: &[Block], fill: &[Block], x: &mut [Vector]) {
        let (p, n) = (self.degree, self.degree + 1);
        let (mut first, mut carried) = (Vector::zeros(), Vector::zeros());
        for (e, element) in blocks.chunks_exact(n * n).enumerate() {
            // The element's node i is x[e·p + i − 1].
            let (mut left, mut right) = (carried, Vector::zeros());
            for k in 1..p {
                let value = x[e * p + k - 1];
                block::subtract_vector(lanes, &mut left, &element[k], &value);
                block::subtract_vector(lanes, &mut right, &element[p * n + k], &value);
                for i in k + 1..p {
                    block::subtract_vector(lanes, &mut x[e * p + i - 1], &element[i * n + k], &value);
                }
            }
            if e == 0 {
                first = left;
            } else {
                let value = x[e * p - 1] + left;
                x[e * p - 1] = value;
                block::subtract_vector(lanes, &mut first, &fill[e], &value);
                block::subtract_vector(lanes, &mut right, &element[p * n], &value);
            }
            carried = right;
        }
        self.loads = [first, carried];
    }

    /// Finds the inner nodes from the solution at the ends, which the solver has put in `loads`.
    #[inline(always)]
    pub fn backward(&self, lanes: impl Lanes, blocks: &[Block], x: &mut [Vector]) {
        let (p, n) = (self.degree, self.degree + 1);
        let [first, mut right] = self.loads;
        for (e, element) in blocks.chunks_exact(n * n).enumerate().rev() {
            let mut left = first;
            if e > 0 {
                left = x[e * p - 1];
                block::subtract_vector(lanes, &mut left, &blocks[e * n * n - 1], &first);
                block::subtract_vector(lanes, &mut left, &element[p], &right);
                block::solve(&mut left, &element[0]);
                x[e * p - 1] = left;
            }
            for k in (1..p).rev() {
                let mut value = x[e * p + k - 1];
                block::subtract_vector(lanes, &mut value, &element[k * n], &left);
                block::subtract_vector(lanes, &mut value, &element[k * n + p], &right);
                for j in k + 1..p {
                    block::subtract_vector(lanes, &mut value, &element[k * n + j], &x[e * p + j - 1]);
                }
                block::solve(&mut value, &element[k * n + k]);
                x[e * p + k - 1] = value;
            }
            right = left;
        }
    }
}

/// Block elimination of an element's nodes 1 to p − 1.
#[inline(always)]
fn condense_interior(lanes: impl Lanes, element: &mut [Block], p: usize) -> bool {
    // With a constant degree, the default one's indices and their checks fold away.
    if p == 2 { eliminate_nodes(lanes, &mut element[..9], 2) } else { eliminate_nodes(lanes, element, p) }
}

#[inline(always)]
fn eliminate_nodes(lanes: impl Lanes, element: &mut [Block], p: usize) -> bool {
    let n = p + 1;
    let mut stable = true;
    for k in 1..p {
        stable &= block::factor(&mut element[k * n + k]);

        // The nodes that remain: k + 1 to p, and then 0.
        let remaining = (k + 1..n + 1).map(|i| if i == n { 0 } else { i });
        for i in remaining.clone() {
            let before = block::diagonal(&element[i * n + i]);
            let Ok([row, pivot]) = element.get_disjoint_mut([i * n + k, k * n + k]) else { return false };
            block::divide(lanes, row, pivot);
            for j in remaining.clone() {
                let Ok([c, a, b]) = element.get_disjoint_mut([i * n + j, i * n + k, k * n + j]) else {
                    return false;
                };
                block::subtract_product(lanes, c, a, b);
            }
            stable &= block::is_bounded(&before, &element[i * n + i]);
        }
    }
    stable
}
