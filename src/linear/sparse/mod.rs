//! A multifrontal LU of what the block solver leaves: rod ends, bodies, multipliers and whole elements.
//!
//! Its fill is that of the graph of the nodes. An LU that may pivot on any row must allow for far more: every part on one hub
//! would be coupled to every other. So it takes only the ordering and the matrix products from faer.
//!
//! It eliminates each multiplier with the first of its nodes, which merges a weld's two nodes with no special case. An unknown
//! that finds no stable pivot is handed on to the next front.

mod dense;
mod factors;
mod front;
mod layout;
mod runs;
mod tree;

use std::ops::Range;
use std::sync::Mutex;

use nalgebra::Vector6;

use self::dense::Four;
use self::front::{Front, Source, Work};
use self::layout::fronts;
use self::runs::{Run, runs, shapes};
use super::block::Block;
use super::lanes::with_lanes;
use super::matrix::{Pattern, starts};
use crate::error::Failure;
use crate::math::{max_abs, parallel};

/// Up to this many unknowns one front is fastest.
const WHOLE: usize = 48;
/// A constraint's largest entry over the largest stiffness, so that it is the first choice for a pivot.
const CONSTRAINT: f64 = 8.0;

pub(super) struct Junctions {
    /// The blocks of unknowns that take part, each with its place among the scalar ones.
    unknowns: Vec<(usize, Range<usize>)>,
    /// How many of those blocks are nodes. They come first.
    nodes: usize,
    /// The matrix's blocks that set the scales, with their row and column among those.
    scaling: Vec<[usize; 3]>,
    levers: [f64; 2],
    fronts: Vec<Front>,
    runs: Vec<Run>,
    work: Work,
    scales: Vec<f64>,
    vectors: [Vec<f64>; 2],
    local: Vec<Four>,
}

impl Junctions {
    /// For a sum of blocks at these rows and columns.
    pub fn new(pattern: &Pattern, mut places: Vec<(usize, usize)>) -> Self {
        let mut locals = vec![None; pattern.widths.len()];
        places.iter().for_each(|&(row, _)| locals[row] = Some(0));
        let blocks: Vec<usize> = (0..locals.len()).filter(|&block| locals[block].is_some()).collect();
        blocks.iter().enumerate().for_each(|(local, &block)| locals[block] = Some(local));
        let local = |block: usize| locals[block].unwrap_or(0);
        places.iter_mut().for_each(|place| *place = (local(place.0), local(place.1)));
        let width = |block: usize| usize::from(pattern.widths[block]);
        let (firsts, size) = starts(blocks.iter().map(|&block| width(block)));
        let unknowns: Vec<_> =
            blocks.iter().zip(firsts).map(|(&block, first)| (block, first..first + width(block))).collect();
        let nodes = blocks.partition_point(|&block| block < pattern.nodes);
        let branches =
            if size <= WHOLE { tree::whole(blocks.len()) } else { tree::grow(blocks.len(), nodes, &places) };
        let scaling = places.iter().enumerate().map(|(index, &(row, column))| [index, row, column]);
        Self {
            scaling: scaling
                .filter(|&[_, row, column]| row < nodes && (row == column || column >= nodes))
                .collect(),
            levers: pattern.levers,
            fronts: fronts(&branches, &unknowns, &places),
            runs: runs(&branches),
            work: Work::default(),
            scales: vec![0.0; size],
            vectors: [vec![0.0; size], vec![0.0; size]],
            local: Vec::new(),
            unknowns,
            nodes,
        }
    }

    /// Factors the sum of the blocks, which go by the index of their places.
    pub fn factor<'a>(&mut self, block: &(dyn Fn(usize) -> &'a Block + Sync)) -> Result<(), Failure> {
        self.equilibrate(block);
        let nodal = self.nodal_unknowns() as u32;
        let source = &Source { block: &|index| block(index), scales: &self.scales, nodal };
        let (mut rest, failures) = (&mut self.fronts[..], Mutex::new(Vec::new()));
        let jobs = self.runs.iter_mut().map(|run| (parallel::take(&mut rest, run.fronts.len()), run));
        parallel::for_each(self.unknowns.len(), jobs.filter(|(_, run)| run.is_job), |(fronts, run)| {
            if let (Err(cause), Ok(mut failures)) =
                (run.factor(fronts, source, &mut Work::default()), failures.lock())
            {
                failures.push((run.fronts.start, cause));
            }
        });
        let first = failures.into_inner().into_iter().flatten().min_by_key(|own| own.0);
        first.map_or(Ok(()), |own| Err(own.1))?;
        let mut top = self.runs.iter_mut().filter(|run| !run.is_job);
        top.try_for_each(|run| run.factor(&mut self.fronts[..run.fronts.end], source, &mut self.work))
    }

    /// How many of the unknowns belong to nodes. They come first.
    fn nodal_unknowns(&self) -> usize {
        self.unknowns[..self.nodes].last().map_or(0, |(_, unknowns)| unknowns.end)
    }

    /// The memory that the factors will take, and the largest front with what its children leave.
    pub fn bytes(&self) -> usize {
        let largest = self.fronts.iter().map(|front| front.unknowns.len()).max().unwrap_or(0);
        factors::bytes(shapes(&self.fronts)) + 3 * size_of::<f64>() * largest * largest
    }

    /// Scales rows and columns alike, so that pivots do not depend on the units: all displacements by
    /// the stiffest one, all rotations likewise, and each multiplier by what it holds. An unknown's
    /// own diagonal would not do, since a body's is only round-off in statics.
    fn equilibrate<'a>(&mut self, block: &dyn Fn(usize) -> &'a Block) {
        self.scales.fill(0.0);
        let nodal = self.nodal_unknowns();
        let (of_nodes, of_multipliers) = self.scales.split_at_mut(nodal);
        for &[index, row, _] in self.scaling.iter().filter(|own| own[1] == own[2]) {
            for (i, unknown) in self.unknowns[row].1.clone().enumerate() {
                of_nodes[unknown] += block(index)[(i, i)];
            }
        }
        // Each unknown of a node, with its kind: 0 for a displacement, 1 for a rotation.
        let kinded = || {
            let nodes = self.unknowns[..self.nodes].iter();
            nodes.flat_map(|(_, unknowns)| unknowns.clone().enumerate().map(|(i, unknown)| (unknown, i / 3)))
        };
        let [linear, angular] = [0, 1].map(|wanted| {
            max_abs(kinded().filter(|&(_, kind)| kind == wanted).map(|(unknown, _)| of_nodes[unknown]))
        });
        let stiffest =
            [linear.max(angular / self.levers[1].powi(2)), angular.max(linear * self.levers[0].powi(2))];
        let kinds = stiffest.map(|own| {
            [own, max_abs(stiffest), 1.0].into_iter().find(|&x| x != 0.0).unwrap_or(1.0).sqrt().recip()
        });
        for (unknown, kind) in kinded() {
            of_nodes[unknown] = kinds[kind];
        }
        for &[index, _, column] in self.scaling.iter().filter(|own| own[1] != own[2]) {
            for (j, entries) in self.unknowns[column].1.clone().zip(&block(index).data.0) {
                let held = &mut of_multipliers[j - of_nodes.len()];
                *held = max_abs((0..6).map(|i| entries[i] * kinds[i / 3]).chain([*held]));
            }
        }
        of_multipliers
            .iter_mut()
            .for_each(|held| *held = if *held == 0.0 { 1.0 } else { CONSTRAINT / *held });
    }

    /// Solves for the junctions' own entries of `x`.
    pub fn solve(&mut self, x: &mut [Vector6<f64>]) {
        let ([right, solution], local) = (&mut self.vectors, &mut self.local);
        for (block, own) in &self.unknowns {
            own.clone().zip(&x[*block]).for_each(|(i, entry)| right[i] = entry * self.scales[i]);
        }
        with_lanes!(|_lanes| {
            for run in &self.runs {
                run.factors.forward(right, local);
            }
            for run in self.runs.iter().rev() {
                run.factors.backward(right, solution, local);
            }
        });
        for (block, own) in &self.unknowns {
            x[*block] = Vector6::zeros();
            own.clone().zip(&mut x[*block]).for_each(|(i, entry)| *entry = solution[i] * self.scales[i]);
        }
    }
}
