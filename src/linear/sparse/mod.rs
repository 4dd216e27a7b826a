//! A multifrontal LU of what the block solver leaves: rod ends, bodies, multipliers and whole elements.
//!
//! Its fill is that of the graph of the nodes. An LU that may pivot on any row must allow for far more: every part on one hub
//! would be coupled to every other.

mod dense;
mod front;
mod tree;

use std::ops::Range;
use std::sync::OnceLock;

use nalgebra::Vector6;

use self::dense::{Dense, Four};
use self::front::{Entry, Front, Source};
use self::tree::Branch;
use super::block::Block;
use super::lanes::with_lanes;
use super::matrix::{Pattern, starts};
use crate::error::Failure;
use crate::math::{max_abs, parallel};

/// Up to this many unknowns one front is fastest.
const WHOLE: usize = 48;
/// The threads' jobs are subtrees with at most one in so many of the fronts.
const JOBS: usize = 8;

pub(super) struct Junctions {
    /// The blocks of unknowns that take part, each with its place among the scalar ones.
    unknowns: Vec<(usize, Range<usize>)>,
    /// How many of those blocks are nodes. They come first.
    nodes: usize,
    /// The matrix's blocks that set the scales, with their row and column among those.
    scaling: Vec<[usize; 3]>,
    levers: [f64; 2],
    fronts: Vec<Front>,
    /// Runs of whole subtrees.
    jobs: Vec<Range<usize>>,
    dense: Dense,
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
        let branches = if size <= WHOLE {
            tree::whole(blocks.len())
        } else {
            tree::grow(&neighbours(blocks.len(), &places), nodes)
        };
        let scaling = places.iter().enumerate().map(|(index, &(row, column))| [index, row, column]);
        Self {
            scaling: scaling
                .filter(|&[_, row, column]| row < nodes && (row == column || column >= nodes))
                .collect(),
            levers: pattern.levers,
            fronts: fronts(&branches, &unknowns, &places),
            jobs: jobs(&branches),
            dense: Dense::default(),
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
        let source =
            &Source { block: &|index| block(index), scales: &self.scales, nodal: 6 * self.nodes as u32 };
        let factor = |fronts: &mut [Front], run: Range<usize>, dense: &mut Dense| {
            run.into_iter().try_for_each(|index| {
                let (before, rest) = fronts.split_at_mut(index);
                rest[0].factor(before, source, dense)
            })
        };
        let (mut rest, mut taken) = (&mut self.fronts[..], 0);
        let failures: Vec<_> = self.jobs.iter().map(|_| OnceLock::new()).collect();
        let jobs = self.jobs.iter().zip(&failures).map(|(job, failure)| {
            parallel::take(&mut rest, job.start - std::mem::replace(&mut taken, job.end));
            (parallel::take(&mut rest, job.len()), failure)
        });
        parallel::for_each(self.unknowns.len(), jobs, |(fronts, failure)| {
            if let Err(cause) = factor(fronts, 0..fronts.len(), &mut Dense::default()) {
                failure.get_or_init(|| cause);
            }
        });
        failures.into_iter().find_map(OnceLock::into_inner).map_or(Ok(()), Err)?;
        let (ends, count) = ([0].into_iter().chain(self.jobs.iter().map(|job| job.end)), self.fronts.len());
        let mut gaps = ends.zip(self.jobs.iter().map(|job| job.start).chain([count]));
        gaps.try_for_each(|(start, end)| factor(&mut self.fronts, start..end, &mut self.dense))
    }

    /// Scales rows and columns alike, so that pivots do not depend on the units: all displacements by
    /// the stiffest one, all rotations likewise, and each multiplier by what it holds. An unknown's
    /// own diagonal would not do, since a body's is only round-off in statics.
    fn equilibrate<'a>(&mut self, block: &dyn Fn(usize) -> &'a Block) {
        self.scales.fill(0.0);
        let (of_nodes, of_multipliers) = self.scales.split_at_mut(6 * self.nodes);
        for &[index, row, _] in self.scaling.iter().filter(|own| own[1] == own[2]) {
            (0..6).for_each(|i| of_nodes[6 * row + i] += block(index)[(i, i)]);
        }
        let [linear, angular] =
            [0, 1].map(|kind| max_abs(of_nodes.chunks(3).skip(kind).step_by(2).flatten().copied()));
        let stiffest =
            [linear.max(angular / self.levers[1].powi(2)), angular.max(linear * self.levers[0].powi(2))];
        let kinds = stiffest.map(|own| {
            [own, max_abs(stiffest), 1.0].into_iter().find(|&x| x != 0.0).unwrap_or(1.0).sqrt().recip()
        });
        of_nodes.iter_mut().enumerate().for_each(|(j, scale)| *scale = kinds[j / 3 % 2]);
        for &[index, _, column] in self.scaling.iter().filter(|own| own[1] != own[2]) {
            for (j, entries) in self.unknowns[column].1.clone().zip(&block(index).data.0) {
                let held = &mut of_multipliers[j - of_nodes.len()];
                *held = max_abs((0..6).map(|i| entries[i] * kinds[i / 3]).chain([*held]));
            }
        }
        of_multipliers.iter_mut().for_each(|held| *held = if *held == 0.0 { 1.0 } else { held.recip() });
    }

    /// Solves for the junctions' own entries of `x`.
    pub fn solve(&mut self, x: &mut [Vector6<f64>]) {
        let ([right, solution], local) = (&mut self.vectors, &mut self.local);
        for (block, own) in &self.unknowns {
            own.clone().zip(&x[*block]).for_each(|(i, entry)| right[i] = entry * self.scales[i]);
        }
        with_lanes!(|_lanes| {
            for front in &self.fronts {
                front.forward(right, local);
            }
            for front in self.fronts.iter().rev() {
                front.backward(right, solution, local);
            }
        });
        for (block, own) in &self.unknowns {
            x[*block] = Vector6::zeros();
            own.clone().zip(&mut x[*block]).for_each(|(i, entry)| *entry = solution[i] * self.scales[i]);
        }
    }
}

fn neighbours(blocks: usize, places: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new(); blocks];
    places.iter().for_each(|&(row, column)| all[column].push(row));
    for list in &mut all {
        list.sort_unstable();
        list.dedup();
    }
    all
}

/// Lays out each front, and gives it the blocks whose row or column it is the first to eliminate.
fn fronts(branches: &[Branch], unknowns: &[(usize, Range<usize>)], places: &[(usize, usize)]) -> Vec<Front> {
    let mut hosts = vec![0; unknowns.len()];
    branches
        .iter()
        .enumerate()
        .for_each(|(index, own)| own.own.iter().for_each(|&block| hosts[block] = index));
    let mut entries = vec![Vec::new(); branches.len()];
    places
        .iter()
        .enumerate()
        .for_each(|(index, &(row, column))| entries[hosts[row].min(hosts[column])].push(index));
    let (mut fronts, mut spans): (Vec<Front>, _) = (Vec::new(), vec![0..0; unknowns.len()]);
    for (index, (branch, entries)) in branches.iter().zip(entries).enumerate() {
        let mut front = Front::default();
        for &block in branch.own.iter().chain(&branch.rest) {
            let first = front.unknowns.len() as u32;
            front.unknowns.extend(unknowns[block].1.clone().map(|own| own as u32));
            spans[block] = first..front.unknowns.len() as u32;
        }
        front.own = front.unknowns.len() - 6 * branch.rest.len();
        front.children = branch.children.iter().map(|child| index - child).collect();
        let entry = |block: usize| Entry {
            block,
            rows: spans[places[block].0].clone(),
            columns: spans[places[block].1].clone(),
        };
        front.entries = entries.into_iter().map(entry).collect();
        for &child in &branch.children {
            for span in branches[child]
                .rest
                .iter()
                .map(|&block| spans[block].start as usize..spans[block].end as usize)
            {
                match fronts[child].runs.last_mut() {
                    Some(run) if run.end == span.start => run.end = span.end,
                    _ => fronts[child].runs.push(span),
                }
            }
        }
        fronts.push(front);
    }
    fronts
}

/// The largest subtrees that are small enough, with neighbouring ones joined. A short tree has none.
fn jobs(branches: &[Branch]) -> Vec<Range<usize>> {
    let (mut firsts, mut jobs): (Vec<usize>, Vec<Range<usize>>) = (Vec::new(), Vec::new());
    let most = if branches.len() < parallel::CHUNK { 0 } else { branches.len() / JOBS };
    for (index, branch) in branches.iter().enumerate() {
        firsts.push(branch.children.iter().map(|&child| firsts[child]).min().unwrap_or(index));
    }
    let mut end = branches.len();
    while end > 0 {
        let own = firsts[end - 1]..end;
        end = if own.len() <= most { own.start } else { end - 1 };
        match jobs.last_mut() {
            Some(job) if job.start == own.end && job.end - own.start <= most => job.start = own.start,
            _ => jobs.extend((own.len() <= most).then_some(own)),
        }
    }
    jobs.reverse();
    jobs
}
