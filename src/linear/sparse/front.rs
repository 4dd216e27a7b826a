//! One dense matrix of the elimination: it sums its entries and what its children left, and eliminates what it can.
//!
//! An unknown that finds no stable pivot is handed on to the parent, where more rows are complete.

use std::ops::Range;

use super::dense::{Dense, Labels};
use crate::error::Failure;
use crate::linear::Block;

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
    /// The unknowns as pivoting has left them, with those that were handed to it.
    rows: Vec<u32>,
    columns: Vec<u32>,
    pivots: usize,
    /// The pivots' columns, and then the pivots' rows of the other columns.
    factors: Vec<f64>,
    /// What is left for the parent.
    remainder: Vec<f64>,
}

fn emptied(numbers: &mut Vec<f64>, capacity: usize) -> Result<(), Failure> {
    numbers.clear();
    numbers.try_reserve_exact(capacity).map_err(|_| Failure::OutOfMemory)
}

#[inline(always)]
fn subtract_scaled(from: &mut [f64], column: &[f64], factor: f64) {
    if factor != 0.0 {
        from.iter_mut().zip(column).for_each(|(target, entry)| *target -= entry * factor);
    }
}

impl Front {
    /// The places of the unknowns that it hands on.
    fn delayed(&self) -> Range<usize> {
        self.pivots..self.rows.len() + self.own - self.unknowns.len()
    }

    /// Its children are among the fronts `before` it.
    pub fn factor(&mut self, before: &mut [Self], source: &Source, dense: &mut Dense) -> Result<(), Failure> {
        self.rows.clear();
        self.columns.clear();
        for child in self.children.iter().map(|back| &before[before.len() - back]) {
            self.rows.extend(&child.rows[child.delayed()]);
            self.columns.extend(&child.columns[child.delayed()]);
        }
        let delayed = self.rows.len();
        self.rows.extend(&self.unknowns);
        self.columns.extend(&self.unknowns);
        let (size, mut first) = (self.rows.len(), 0);
        dense.reset(size).ok_or(Failure::OutOfMemory)?;
        self.add_entries(source, delayed, dense)?;
        for back in &self.children {
            let child = &mut before[before.len() - back];
            child.add_remainder(first, delayed, dense);
            first += child.delayed().len();
        }
        let (rows, columns, summed) = (&mut self.rows, &mut self.columns, delayed + self.own);
        self.pivots = dense.eliminate(&mut Labels { rows, columns, summed, nodal: source.nodal });
        let left = size - self.pivots;
        if summed == size && left > 0 {
            return Err(Failure::Singular);
        }
        emptied(&mut self.factors, size * size - left * left)?;
        emptied(&mut self.remainder, left * left)?;
        for j in 0..size {
            let (kept, passed) = dense.column(j).split_at(if j < self.pivots { size } else { self.pivots });
            self.factors.extend_from_slice(kept);
            self.remainder.extend_from_slice(passed);
        }
        Ok(())
    }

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
    fn add_remainder(&mut self, first: usize, offset: usize, dense: &mut Dense) {
        let shifted = self.runs.iter().map(|run| run.start + offset..run.end + offset);
        let runs = std::iter::once(first..first + self.delayed().len()).chain(shifted);
        let mut entries = &std::mem::take(&mut self.remainder)[..];
        for j in runs.clone().flatten() {
            let column = dense.column(j);
            for run in runs.clone() {
                let (own, later) = entries.split_at(run.len());
                column[run].iter_mut().zip(own).for_each(|(sum, entry)| *sum += entry);
                entries = later;
            }
        }
    }

    /// Eliminates its pivots' rows from the right-hand side.
    #[inline(always)]
    pub fn forward(&self, right: &mut [f64], local: &mut Vec<f64>) {
        local.clear();
        local.extend(self.rows.iter().map(|&row| right[row as usize]));
        for (k, column) in self.factors.chunks_exact(local.len().max(1)).take(self.pivots).enumerate() {
            let factor = local[k];
            subtract_scaled(&mut local[k + 1..], &column[k + 1..], factor);
        }
        self.rows.iter().zip(&*local).for_each(|(&row, &value)| right[row as usize] = value);
    }

    /// Finds its pivots' unknowns from the later ones.
    #[inline(always)]
    pub fn backward(&self, right: &[f64], solution: &mut [f64], local: &mut Vec<f64>) {
        local.clear();
        local.extend(self.rows[..self.pivots].iter().map(|&row| right[row as usize]));
        let (own, others) = self.factors.split_at(self.rows.len() * self.pivots);
        for (column, &unknown) in others.chunks_exact(self.pivots.max(1)).zip(&self.columns[self.pivots..]) {
            subtract_scaled(local, column, solution[unknown as usize]);
        }
        for (k, column) in own.chunks_exact(self.rows.len().max(1)).enumerate().rev() {
            let value = local[k] * column[k];
            solution[self.columns[k] as usize] = value;
            subtract_scaled(&mut local[..k], column, value);
        }
    }
}
