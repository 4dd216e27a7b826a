//! One dense matrix of the elimination: it sums its entries and what its children left, and eliminates what it can.
//!
//! An unknown that finds no stable pivot is handed on to the parent, where more rows are complete.

use std::ops::Range;

use super::dense::{Dense, Labels, keep_loop};
use super::factors::Factors;
use crate::error::Failure;
use crate::linear::Block;
use crate::linear::lanes::with_lanes;

/// Where a block of the matrix is added.
pub(super) struct Entry {
    /// Its index among all.
    pub block: usize,
    pub rows: Range<u32>,
    pub columns: Range<u32>,
}

/// The numbers that all fronts read.
pub(super) struct Source<'a> {
    pub block: &'a (dyn Fn(usize) -> &'a Block + Sync),
    pub scales: &'a [f64],
    /// How many of the unknowns are the nodes'. They come first.
    pub nodal: u32,
}

#[derive(Default)]
pub(super) struct Front {
    /// Its `own`, and then those that it is coupled to.
    pub unknowns: Vec<u32>,
    pub own: usize,
    /// How many places before it each lies.
    pub children: Vec<usize>,
    /// Where the unknowns that are not its own lie among its parent's, run by run.
    pub runs: Vec<Range<usize>>,
    pub entries: Vec<Entry>,
    /// What is left for the parent.
    remainder: Vec<f64>,
    /// The rows and the columns of it that found no pivot. They come first.
    delayed: Vec<[u32; 2]>,
}

/// What serves one front after another.
#[derive(Default)]
pub(super) struct Work {
    dense: Dense,
    /// The unknowns as pivoting has left them.
    rows: Vec<u32>,
    columns: Vec<u32>,
}

impl Front {
    /// Appends its part to the `factors`. Its children are among the fronts `before` it.
    pub fn factor(
        &mut self,
        before: &mut [Self],
        source: &Source,
        work: &mut Work,
        factors: &mut Factors,
    ) -> Result<(), Failure> {
        let Work { dense, rows, columns } = work;
        rows.clear();
        columns.clear();
        for &[row, column] in self.children.iter().flat_map(|back| &before[before.len() - back].delayed) {
            rows.push(row);
            columns.push(column);
        }
        let delayed = rows.len();
        rows.extend(&self.unknowns);
        columns.extend(&self.unknowns);
        let (size, summed, mut first) = (rows.len(), delayed + self.own, 0);
        dense.reset(size).ok_or(Failure::OutOfMemory)?;
        with_lanes!(|_lanes| {
            for back in &self.children {
                let child = &mut before[before.len() - back];
                child.add_remainder(first, delayed, dense);
                first += child.delayed.len();
            }
            self.add_entries(source, delayed, dense)
        })?;
        let pivots = dense.eliminate(&mut Labels { rows, columns, summed, nodal: source.nodal });
        if summed == size && pivots < size {
            return Err(Failure::Singular);
        }
        self.delayed.clear();
        self.delayed.extend((pivots..summed).map(|k| [rows[k], columns[k]]));
        self.remainder.clear();
        self.remainder.try_reserve_exact((size - pivots).pow(2)).map_err(|_| Failure::OutOfMemory)?;
        (pivots..size).for_each(|j| self.remainder.extend_from_slice(&dense.column(j)[pivots..]));
        factors.push(dense, rows, columns, pivots).ok_or(Failure::OutOfMemory)
    }

    #[inline(always)]
    fn add_entries(&self, source: &Source, offset: usize, dense: &mut Dense) -> Result<(), Failure> {
        let scales = |range: &Range<u32>| {
            &source.scales[self.unknowns[range.start as usize] as usize..][..range.len()]
        };
        let mut sums = [0.0; 6];
        for Entry { block, rows, columns } in &self.entries {
            let mut left = [0.0; 6];
            left.iter_mut().zip(scales(rows)).for_each(|(own, &scale)| *own = scale);
            for ((j, column), right) in
                columns.clone().zip(&(source.block)(*block).data.0).zip(scales(columns))
            {
                let scaled: [f64; 6] = std::array::from_fn(|i| column[i] * (left[i] * right));
                let target =
                    &mut dense.column(offset + j as usize)[offset + rows.start as usize..][..rows.len()];
                match <&mut [f64; 6]>::try_from(&mut *target) {
                    Ok(six) => *six = std::array::from_fn(|i| six[i] + scaled[i]),
                    Err(_) => target.iter_mut().zip(scaled).for_each(|(sum, entry)| *sum += entry),
                }
                sums = std::array::from_fn(|i| sums[i] + scaled[i]);
            }
        }
        if sums.iter().all(|sum| sum.is_finite()) { Ok(()) } else { Err(Failure::NotFinite) }
    }

    /// Adds it to the parent, in which its delayed unknowns start at `first` and those of all children end at `offset`.
    #[inline(always)]
    fn add_remainder(&mut self, first: usize, offset: usize, dense: &mut Dense) {
        let shifted = self.runs.iter().map(|run| run.start + offset..run.end + offset);
        let runs = std::iter::once(first..first + self.delayed.len()).chain(shifted);
        let mut entries = &std::mem::take(&mut self.remainder)[..];
        for j in runs.clone().flatten() {
            let column = dense.column(j);
            for run in runs.clone() {
                let (own, later) = entries.split_at(run.len());
                let (sixes, rest) = column[run].as_chunks_mut::<6>();
                for (sums, own) in sixes.iter_mut().zip(own.as_chunks::<6>().0) {
                    *sums = std::array::from_fn(|i| sums[i] + own[i]);
                    keep_loop();
                }
                rest.iter_mut().rev().zip(own.iter().rev()).for_each(|(sum, entry)| *sum += entry);
                entries = later;
            }
        }
    }
}
