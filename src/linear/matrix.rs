//! A sparse matrix kept as the sum of its elements' dense matrices.
//!
//! Nothing is scattered: each element writes its own blocks, so assembly needs no locks.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::Vector6;

use super::block::{self, Block};
use super::lanes::Portable;
use super::update::Update;

/// The elements of one rod. Unknowns are counted in blocks: a node, or up to six multipliers.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub first_node: usize,
    pub elements: usize,
    pub degree: usize,
    /// The nodes that each further element adds: its degree, unless elements overlap.
    pub stride: usize,
    /// The first element's first block of multipliers.
    pub first_multiplier: usize,
    /// Blocks of multipliers in each element.
    pub multipliers: usize,
}

impl Chain {
    /// One that starts at the first node, and has no multipliers.
    pub fn new(elements: usize, degree: usize, stride: usize) -> Self {
        Self { first_node: 0, elements, degree, stride, first_multiplier: 0, multipliers: 0 }
    }

    /// The nodes that an element shares with the next.
    pub fn overlap(&self) -> usize {
        self.degree + 1 - self.stride
    }

    /// The unknown blocks of one element: its nodes, then its multipliers.
    pub fn size(&self) -> usize {
        self.degree + 1 + self.multipliers
    }

    pub fn nodes(&self, element: usize) -> Range<usize> {
        let first = self.first_node + element * self.stride;
        first..first + self.degree + 1
    }

    pub fn own_multipliers(&self, element: usize) -> Range<usize> {
        let first = self.first_multiplier + element * self.multipliers;
        first..first + self.multipliers
    }

    pub fn unknowns(&self, element: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        self.nodes(element).chain(self.own_multipliers(element))
    }
}

/// Which unknowns each dense matrix couples. Its blocks lie row by row.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub chains: Vec<Chain>,
    /// The unknowns of each body, joint and load.
    pub patches: Vec<Vec<usize>>,
    /// The blocks of unknowns that are nodes. The multipliers follow.
    pub nodes: usize,
    /// How many of each block's six unknowns exist.
    pub widths: Vec<u8>,
    /// The least and the most length that a rotation may be weighed with against a displacement.
    pub levers: [f64; 2],
    /// Where each chain's blocks start, then each patch's, then the end.
    offsets: Vec<usize>,
}

impl Pattern {
    /// Whether its matrices have the same blocks.
    #[cfg(feature = "io")]
    pub fn is_like(&self, other: &Self) -> bool {
        self.offsets == other.offsets && self.patches == other.patches && self.widths == other.widths
    }

    pub fn new(chains: Vec<Chain>, patches: Vec<Vec<usize>>, nodes: usize, widths: Vec<u8>) -> Self {
        let of_chains = chains.iter().map(|chain| chain.elements * chain.size().pow(2));
        let mut offsets = vec![0];
        for count in of_chains.chain(patches.iter().map(|patch| patch.len().pow(2))) {
            offsets.push(offsets[offsets.len() - 1] + count);
        }
        Self { chains, patches, nodes, widths, levers: [0.0, f64::INFINITY], offsets }
    }

    pub(super) fn blocks(&self) -> usize {
        self.offsets[self.offsets.len() - 1]
    }

    /// Where an element's blocks start.
    pub(super) fn element_offset(&self, chain: usize, element: usize) -> usize {
        self.offsets[chain] + element * self.chains[chain].size().pow(2)
    }

    /// Calls `each` with the index, the row and the column of every block of the patches and of
    /// the chosen elements.
    pub fn for_each_block(
        &self,
        chosen: impl Fn(usize, usize) -> bool,
        mut each: impl FnMut(usize, usize, usize),
    ) {
        for (c, chain) in self.chains.iter().enumerate() {
            for element in (0..chain.elements).filter(|&element| chosen(c, element)) {
                square(self.element_offset(c, element), chain.unknowns(element), &mut each);
            }
        }
        (0..self.patches.len()).for_each(|patch| self.for_each_of_patch(patch, &mut each));
    }

    /// The same for one chain.
    pub fn for_each_of_chain(&self, c: usize, each: &mut impl FnMut(usize, usize, usize)) {
        let chain = &self.chains[c];
        (0..chain.elements)
            .for_each(|element| square(self.element_offset(c, element), chain.unknowns(element), each));
    }

    /// The same for one patch.
    pub fn for_each_of_patch(&self, patch: usize, each: &mut impl FnMut(usize, usize, usize)) {
        square(self.offsets[self.chains.len() + patch], self.patches[patch].iter().copied(), each);
    }
}

fn square(
    mut index: usize,
    unknowns: impl Iterator<Item = usize> + Clone,
    each: &mut impl FnMut(usize, usize, usize),
) {
    for row in unknowns.clone() {
        for column in unknowns.clone() {
            each(index, row, column);
            index += 1;
        }
    }
}

pub(crate) struct BlockMatrix {
    pub pattern: Arc<Pattern>,
    /// The pattern's, and then one for each link.
    pub blocks: Vec<Block>,
    /// The row and the column of each block that couples nodes beyond the pattern, as touches do. They come in mirrored pairs.
    pub(super) links: Vec<(usize, usize)>,
    places: HashMap<(usize, usize), usize>,
    /// What couples all of a rod, as a tendon of a given length does.
    pub updates: Vec<Update>,
}

impl BlockMatrix {
    pub fn zeros(pattern: &Arc<Pattern>) -> Self {
        Self { blocks: vec![Block::zeros(); pattern.blocks()], ..Self::empty(pattern) }
    }

    pub(super) fn empty(pattern: &Arc<Pattern>) -> Self {
        Self {
            pattern: pattern.clone(),
            blocks: Vec::new(),
            links: Vec::new(),
            places: HashMap::new(),
            updates: Vec::new(),
        }
    }

    pub fn clear_links(&mut self) {
        self.blocks.truncate(self.pattern.blocks());
        self.links.clear();
        self.places.clear();
    }

    /// The block at a row and a column that the pattern lacks.
    pub fn link(&mut self, row: usize, column: usize) -> &mut Block {
        let place = *self.places.entry((row, column)).or_insert_with(|| {
            self.links.push((row, column));
            self.blocks.push(Block::zeros());
            self.blocks.len() - 1
        });
        &mut self.blocks[place]
    }

    /// Calls `each` with the index, the row and the column of every block.
    fn for_each_block(&self, mut each: impl FnMut(usize, usize, usize)) {
        self.pattern.for_each_block(|_, _| true, &mut each);
        (self.pattern.blocks()..)
            .zip(&self.links)
            .for_each(|(index, &(row, column))| each(index, row, column));
    }

    /// Calls `each` with the row, the column and the value of every block of the updates.
    pub fn for_each_updated(&self, each: &mut dyn FnMut(usize, usize, &Block)) {
        for Update { column, row, .. } in &self.updates {
            for (left, i) in column.blocks.iter().zip(column.first..) {
                row.blocks
                    .iter()
                    .zip(row.first..)
                    .for_each(|(right, j)| each(i, j, &(left * right.transpose())));
            }
        }
    }

    /// None if there is no memory for it.
    pub fn try_zeros(pattern: &Arc<Pattern>) -> Option<Self> {
        let (count, mut blocks) = (pattern.blocks(), Vec::new());
        blocks.try_reserve_exact(count).ok()?;
        blocks.resize(count, Block::zeros());
        Some(Self { blocks, ..Self::empty(pattern) })
    }

    pub fn chain_mut(&mut self, chain: usize) -> &mut [Block] {
        self.chains_mut(chain..chain + 1)
    }

    pub fn chains_mut(&mut self, chains: Range<usize>) -> &mut [Block] {
        &mut self.blocks[self.pattern.offsets[chains.start]..self.pattern.offsets[chains.end]]
    }

    pub fn patch_mut(&mut self, patch: usize) -> &mut [Block] {
        self.chain_mut(self.pattern.chains.len() + patch)
    }

    pub fn patches_mut(&mut self, patches: Range<usize>) -> &mut [Block] {
        let first = self.pattern.chains.len();
        self.chains_mut(first + patches.start..first + patches.end)
    }

    /// Each link's row and column, with its block.
    pub fn linked_blocks(&self) -> impl Iterator<Item = ((usize, usize), &Block)> {
        self.links.iter().copied().zip(&self.blocks[self.pattern.blocks()..])
    }

    /// y −= A·x
    pub fn subtract_product(&self, y: &mut [Vector6<f64>], x: &[Vector6<f64>]) {
        self.for_each_block(|i, row, column| {
            block::subtract_vector(Portable, &mut y[row], &self.blocks[i], &x[column])
        });
        self.updates.iter().for_each(|own| own.column.add_to(y, -own.row.dot(|k| x[k])));
    }

    /// The entries that are not zero, summed and sorted by row and column, and the matrix's size.
    pub fn entries(&self) -> (Vec<(usize, usize, f64)>, usize) {
        let widths = &self.pattern.widths;
        let (starts, size) = starts(widths.iter().map(|&width| width.into()));
        let mut entries = Vec::new();
        let mut add = |row: usize, column: usize, block: &Block| {
            for i in 0..widths[row].into() {
                for j in 0..widths[column].into() {
                    entries.push((starts[row] + i, starts[column] + j, block[(i, j)]));
                }
            }
        };
        self.for_each_block(|index, row, column| add(row, column, &self.blocks[index]));
        self.for_each_updated(&mut add);
        entries.sort_by_key(|&(row, column, _)| (row, column));
        entries.dedup_by(|later, first| {
            let same = (later.0, later.1) == (first.0, first.1);
            first.2 += if same { later.2 } else { 0.0 };
            same
        });
        entries.retain(|entry| entry.2 != 0.0);
        (entries, size)
    }
}

/// Where each of several runs starts when they are laid end to end, and their total length.
pub(super) fn starts(lengths: impl Iterator<Item = usize>) -> (Vec<usize>, usize) {
    let mut total = 0;
    let starts = lengths.map(|length| {
        total += length;
        total - length
    });
    (starts.collect(), total)
}
