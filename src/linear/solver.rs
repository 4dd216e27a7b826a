//! Factors a [`BlockMatrix`]: the block solver along rods, and pivoted LU for what joins them.
//!
//! The matrix is never scattered. Each element owns its 6×6 blocks. Runs of elements are condensed in place onto their end
//! nodes, and every pivot is then the stiffness of a piece that is clamped at both ends. That is regular even for a rod held
//! only by multipliers, or not at all. What remains (rod ends, bodies, multipliers, and rods with rigid strains or
//! overlapping elements) goes to a multifrontal LU.
//!
//! Growth, not a residual, guards the block solver. A residual needs a second copy of the matrix. If a diagonal entry grows
//! 10⁷-fold, which none does in a positive definite matrix, the whole matrix is factored with pivoting.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nalgebra::Vector6;

use super::block::Block;
use super::lanes::with_lanes;
use super::matrix::{BlockMatrix, Pattern};
use super::span::Span;
use super::sparse::Junctions;
use super::update::Border;
use crate::error::Failure;
use crate::math::{Real, parallel};

/// The most elements in a span. Spans are the jobs of the threads.
const SPAN: usize = 256;

/// A matrix and its factors, with every buffer kept from one factorisation to the next.
pub(crate) struct Factorisation {
    matrix: BlockMatrix,
    fast: Plan,
    /// Pivots across the whole matrix. Made when the block solver first proves unstable.
    careful: Option<Plan>,
    is_careful: bool,
    border: Option<Border>,
}

impl Factorisation {
    pub fn new(pattern: &Arc<Pattern>) -> Self {
        Self {
            matrix: BlockMatrix::empty(pattern),
            fast: Plan::new(pattern, &[], true),
            careful: None,
            is_careful: false,
            border: None,
        }
    }

    /// The memory that the factors of the junctions will take.
    pub fn junction_bytes(&self) -> usize {
        self.fast.junctions.bytes()
    }

    /// Frees the matrix. Nothing can be solved before the next factorisation.
    pub fn release(&mut self) {
        (self.matrix.blocks, self.careful) = (Vec::new(), None);
    }

    /// Has `assemble` overwrite every block, and factors the result.
    pub fn factor(&mut self, assemble: &mut dyn FnMut(&mut BlockMatrix)) -> Result<(), Failure> {
        self.border = None;
        self.factor_blocks(assemble)?;
        if self.matrix.updates.is_empty() {
            return Ok(());
        }
        let (updates, size) = (std::mem::take(&mut self.matrix.updates), self.matrix.pattern.widths.len());
        self.border = Border::new(&updates, size, &mut |x| self.solve(x));
        self.matrix.updates = updates;
        self.border.as_ref().map(drop).ok_or(Failure::Singular)
    }

    fn factor_blocks(&mut self, assemble: &mut dyn FnMut(&mut BlockMatrix)) -> Result<(), Failure> {
        if self.matrix.blocks.is_empty() {
            self.matrix = BlockMatrix::try_zeros(&self.matrix.pattern).ok_or(Failure::OutOfMemory)?;
        }
        assemble(&mut self.matrix);
        if self.fast.links != self.matrix.links {
            (self.fast, self.careful) = (Plan::new(&self.matrix.pattern, &self.matrix.links, true), None);
        }
        self.is_careful = !self.fast.condense(&mut self.matrix);
        if !self.is_careful {
            return self.fast.factor_junctions(&self.matrix);
        }
        assemble(&mut self.matrix);
        if !self.matrix.blocks.iter().flatten().all(|x| x.is_finite()) {
            return Err(Failure::NotFinite);
        }
        self.careful
            .get_or_insert_with(|| Plan::new(&self.matrix.pattern, &self.matrix.links, false))
            .factor_junctions(&self.matrix)
    }

    /// Whether the last matrix's rigid updates hold something twice.
    pub fn has_redundant_updates(&self) -> bool {
        self.border.as_ref().is_some_and(|border| border.is_redundant(&self.matrix.updates))
    }

    /// Overwrites a right-hand side with the solution.
    pub fn solve(&mut self, x: &mut [Vector6<f64>]) {
        match &mut self.careful {
            Some(plan) if self.is_careful => plan.solve(&self.matrix, x),
            _ => self.fast.solve(&self.matrix, x),
        }
        self.border.iter().for_each(|border| border.correct(&self.matrix.updates, x));
    }
}

/// Lets `solve` overwrite the values of `x` and each derivative of dual numbers, which all share the real factors.
#[expect(clippy::ptr_arg, reason = "a slice cannot be downcast")]
pub(crate) fn solve_parts<T: Real>(x: &mut Vec<Vector6<T>>, solve: &mut dyn FnMut(&mut [Vector6<f64>])) {
    if let Some(real) = (x as &mut dyn Any).downcast_mut::<Vec<Vector6<f64>>>() {
        return solve(real);
    }
    let stride = x.len();
    let mut parts = Vec::with_capacity(T::PARTS * stride);
    for part in 0..T::PARTS {
        parts.extend(x.iter().map(|block| block.map(|entry| entry.part(part))));
        solve(&mut parts[part * stride..]);
    }
    for (i, block) in x.iter_mut().enumerate() {
        *block = Vector6::from_fn(|row, _| T::from_parts(|part| parts[part * stride + i][row]));
    }
}

/// Which elements are condensed, and the system of what remains.
struct Plan {
    spans: Vec<(Span, Vec<Block>)>,
    elements: usize,
    /// The matrix's blocks that enter the junctions as they are.
    direct: Vec<usize>,
    junctions: Junctions,
    /// Those of the matrix that it is for.
    links: Vec<(usize, usize)>,
}

impl Plan {
    fn new(pattern: &Pattern, links: &[(usize, usize)], condense: bool) -> Self {
        let mut kept = vec![false; pattern.widths.len()];
        pattern.patches.iter().flatten().for_each(|&unknown| kept[unknown] = true);
        links.iter().for_each(|&(row, _)| kept[row] = true);
        // Multipliers have no diagonal to pivot on, and elements that overlap have no inner nodes.
        let whole = |c: usize, element: usize| {
            let (chain, nodes) = (&pattern.chains[c], pattern.chains[c].nodes(element));
            !condense
                || chain.multipliers > 0
                || chain.overlap() > 1
                || kept[nodes.start + 1..nodes.end - 1].contains(&true)
        };
        let mut spans: Vec<Span> = Vec::new();
        for (c, chain) in pattern.chains.iter().enumerate() {
            for element in (0..chain.elements).filter(|&element| !whole(c, element)) {
                let first = chain.nodes(element).start;
                match spans.last_mut() {
                    Some(span) if span.last_node() == first && !kept[first] && span.elements < SPAN => {
                        span.elements += 1
                    }
                    _ => spans.push(Span::new(pattern.element_offset(c, element), first, 1, chain.degree)),
                }
            }
        }
        let (mut direct, mut places) = (Vec::new(), Vec::new());
        pattern.for_each_block(whole, |index, row, column| {
            direct.push(index);
            places.push((row, column));
        });
        direct.extend((pattern.blocks()..).take(links.len()));
        places.extend(links);
        for span in &spans {
            let (first, last) = (span.first_node, span.last_node());
            places.extend([(first, first), (first, last), (last, first), (last, last)]);
        }
        let with_fill = |span: Span| {
            let fill = vec![Block::zeros(); span.elements];
            (span, fill)
        };
        Self {
            elements: spans.iter().map(|span| span.elements).sum(),
            spans: spans.into_iter().map(with_fill).collect(),
            direct,
            links: links.to_vec(),
            junctions: Junctions::new(pattern, places),
        }
    }

    /// Returns whether every span was factored stably.
    fn condense(&mut self, matrix: &mut BlockMatrix) -> bool {
        let stable = AtomicBool::new(true);
        let jobs =
            carve(&mut self.spans, &mut matrix.blocks, |span| span.offset..span.offset + span.blocks());
        parallel::for_each(self.elements, jobs, |((span, fill), blocks)| {
            if !with_lanes!(|lanes| span.factor(lanes, blocks, fill)) {
                stable.store(false, Ordering::Relaxed);
            }
        });
        stable.into_inner()
    }

    fn factor_junctions(&mut self, matrix: &BlockMatrix) -> Result<(), Failure> {
        self.junctions.factor(&|place| match place.checked_sub(self.direct.len()) {
            None => &matrix.blocks[self.direct[place]],
            Some(end) => &self.spans[end / 4].0.ends[end % 4],
        })
    }

    fn solve(&mut self, matrix: &BlockMatrix, x: &mut [Vector6<f64>]) {
        let inner = |span: &Span| span.first_node + 1..span.last_node();
        let blocks = |span: &Span| &matrix.blocks[span.offset..span.offset + span.blocks()];
        parallel::for_each(self.elements, carve(&mut self.spans, x, inner), |((span, fill), x)| {
            with_lanes!(|lanes| span.forward(lanes, blocks(span), fill, x));
        });
        for (span, _) in &self.spans {
            x[span.first_node] += span.loads[0];
            x[span.last_node()] += span.loads[1];
        }
        self.junctions.solve(x);
        for (span, _) in &mut self.spans {
            span.loads = [x[span.first_node], x[span.last_node()]];
        }
        parallel::for_each(self.elements, carve(&mut self.spans, x, inner), |((span, _), x)| {
            with_lanes!(|lanes| span.backward(lanes, blocks(span), x));
        });
    }
}

/// Pairs each span with its own range of `rest`. The ranges ascend and do not overlap.
fn carve<'a, Item: Send>(
    spans: &'a mut [(Span, Vec<Block>)],
    mut rest: &'a mut [Item],
    range: impl Fn(&Span) -> Range<usize> + Send,
) -> impl Iterator<Item = (&'a mut (Span, Vec<Block>), &'a mut [Item])> + Send {
    let mut taken = 0;
    spans.iter_mut().map(move |span| {
        let range = range(&span.0);
        let (own, later) = std::mem::take(&mut rest)[range.start - taken..].split_at_mut(range.len());
        (rest, taken) = (later, range.end);
        (span, own)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::Chain;
    use crate::linear::eigen::Noise;

    /// Two rods, joined inside an element and at an end through multipliers.
    fn pattern(degree: usize, elements: usize) -> Arc<Pattern> {
        let nodes = degree * elements + 1;
        let chain = |first_node| Chain { first_node, ..Chain::new(elements, degree, degree) };
        let mut widths = vec![6; 2 * nodes];
        widths.extend([6, 2]);
        let patches = vec![vec![0, 2 * nodes], vec![degree + 1, 2 * nodes - 1, 2 * nodes + 1]];
        Arc::new(Pattern::new(vec![chain(0), chain(nodes)], patches, 2 * nodes, widths))
    }

    /// Solves with a matrix that is not symmetric, and returns the error.
    fn error(pattern: &Arc<Pattern>, spoil: impl Fn(&mut BlockMatrix)) -> (f64, bool) {
        let mut noise = Noise::new(7);
        let mut matrix = BlockMatrix::zeros(pattern);
        pattern.for_each_block(
            |_, _| true,
            |index, row, column| {
                let shift = if row == column { 12.0 } else { 0.0 };
                matrix.blocks[index] = Block::from_fn(|_, _| noise.next()) + Block::identity() * shift;
            },
        );
        spoil(&mut matrix);
        let masked = |&width: &u8| Vector6::from_fn(|i, _| if i < width.into() { noise.next() } else { 0.0 });
        let exact: Vec<_> = pattern.widths.iter().map(masked).collect();
        let mut x = vec![Vector6::zeros(); exact.len()];
        matrix.subtract_product(&mut x, &exact);
        let mut factors = Factorisation::new(pattern);
        factors.factor(&mut |target| target.blocks.clone_from(&matrix.blocks)).unwrap();
        factors.solve(&mut x);
        (crate::math::max_abs(x.iter().zip(&exact).map(|(x, exact)| (x + exact).norm())), factors.is_careful)
    }

    #[test]
    fn the_block_solver_solves_every_degree_and_many_spans() {
        for (degree, elements) in [(1, 4), (2, 5), (3, 4), (5, 3), (1, 4000)] {
            let (error, careful) = error(&pattern(degree, elements), |_| ());
            assert!(error < 1e-10 && !careful, "degree {degree}: {error}");
        }
    }

    /// Short rods between the `ends`, which are bodies, each end held by so many multipliers.
    fn network(ends: &[[usize; 2]], width: u8) -> Arc<Pattern> {
        let bodies = ends.iter().flatten().max().unwrap() + 1;
        let nodes = 3 * ends.len() + bodies;
        let chains =
            (0..ends.len()).map(|rod| Chain { first_node: 3 * rod, ..Chain::new(1, 2, 2) }).collect();
        let joint =
            |(i, body): (usize, &usize)| vec![3 * (i / 2) + 2 * (i % 2), 3 * ends.len() + body, nodes + i];
        let widths = [vec![6; nodes], vec![width; 2 * ends.len()]].concat();
        Arc::new(Pattern::new(chains, ends.iter().flatten().enumerate().map(joint).collect(), nodes, widths))
    }

    fn clear_multipliers(matrix: &mut BlockMatrix) {
        let pattern = matrix.pattern.clone();
        pattern.for_each_block(
            |_, _| true,
            |index, row, column| {
                let own = &mut matrix.blocks[index];
                *own = match (row >= pattern.nodes, column >= pattern.nodes) {
                    (true, true) => Block::zeros(),
                    (false, false) => *own,
                    _ => *own + Block::identity() * 3.0,
                };
            },
        );
    }

    #[test]
    fn fronts_solve_hubs_and_lattices_whose_multipliers_have_no_diagonal() {
        let cube = (0..512).flat_map(|i| {
            [1, 8, 64].into_iter().filter(move |step| i / step % 8 < 7).map(move |step| [i, i + step])
        });
        for ends in [cube.collect::<Vec<_>>(), (1..400).map(|i| [0, i]).collect()] {
            for width in [6, 3] {
                let (error, _) = error(&network(&ends, width), clear_multipliers);
                assert!(error < 1e-10, "{} rods, {width}: {error}", ends.len());
            }
        }
    }

    #[test]
    fn unknowns_without_a_pivot_are_handed_on() {
        let ends: Vec<_> = (0..144).flat_map(|i| [[i, (i + 1) % 144], [i, (i + 12) % 144]]).collect();
        // Where a node's own block is next to nothing, only its neighbours' rows hold it.
        let hollow = |matrix: &mut BlockMatrix| {
            let pattern = matrix.pattern.clone();
            let is_hollow =
                |row: usize, column: usize| row == column && (row >= pattern.nodes || row % 3 != 1);
            pattern.for_each_block(
                |_, _| true,
                |i, row, column| matrix.blocks[i] *= if is_hollow(row, column) { 1e-13 } else { 1.0 },
            );
        };
        let (error, _) = error(&network(&ends, 1), hollow);
        assert!(error < 1e-6, "{error}");
    }

    #[test]
    fn the_fill_of_a_hub_is_linear_in_its_spokes() {
        let bytes = |spokes: usize| {
            let ends: Vec<_> = (1..=spokes).map(|i| [0, i]).collect();
            Factorisation::new(&network(&ends, 6)).junction_bytes()
        };
        assert!(bytes(2000) <= 2 * bytes(1000));
    }

    #[test]
    fn a_vanishing_pivot_falls_back_to_full_pivoting() {
        for pivot in [0.0, 1e-14] {
            let (error, careful) = error(&pattern(2, 30), |matrix| matrix.chain_mut(1)[4][(0, 0)] = pivot);
            assert!(error < 1e-10 && careful, "{error}");
        }
    }
}
