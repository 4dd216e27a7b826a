//! One dense matrix of the elimination: it sums its entries and what its children left, and eliminates what it can.
//!
//! An unknown that finds no stable pivot is handed on to the parent, where more rows are complete.

use std::ops::Range;

use super::dense::{Dense, Four, Labels, masked, subtract_scaled};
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
    /// The columns of L and of U without their diagonals, padded with zeros so that every load of a solve is aligned with its stores.
    lower: Vec<Four>,
    upper: Vec<Four>,
    /// Of the pivots.
    inverses: Vec<f64>,
    /// What is left for the parent.
    remainder: Vec<f64>,
}

fn emptied<Item>(numbers: &mut Vec<Item>, capacity: usize) -> Result<(), Failure> {
    numbers.clear();
    numbers.try_reserve_exact(capacity).map_err(|_| Failure::OutOfMemory)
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
        if summed == size && self.pivots < size {
            return Err(Failure::Singular);
        }
        self.keep(dense)
    }

    /// Takes the factors and the remainder out of the dense matrix, column by column.
    fn keep(&mut self, dense: &mut Dense) -> Result<(), Failure> {
        let (size, pivots) = (self.rows.len(), self.pivots);
        emptied(&mut self.lower, (0..pivots).map(|k| size.div_ceil(4) - k / 4).sum())?;
        emptied(&mut self.upper, (0..size).map(|j| j.min(pivots).div_ceil(4)).sum())?;
        emptied(&mut self.remainder, (size - pivots).pow(2))?;
        self.inverses.clear();
        for j in 0..size {
            let (column, above) = (dense.padded(j), j.min(pivots));
            self.upper.extend_from_slice(&column[..above / 4]);
            self.upper.extend((above % 4 > 0).then(|| masked(column[above / 4], 0..above % 4)));
            if j < pivots {
                self.inverses.push(column[j / 4][j % 4]);
                self.lower.push(masked(column[j / 4], j % 4 + 1..4));
                self.lower.extend_from_slice(&column[j / 4 + 1..]);
            } else {
                self.remainder.extend_from_slice(&column.as_flattened()[pivots..size]);
            }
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
    pub fn forward(&self, right: &mut [f64], local: &mut Vec<Four>) {
        let (local, mut lower) = (gather(right, &self.rows, local), &self.lower[..]);
        for k in 0..self.pivots {
            let (factor, (column, later)) = (local[k / 4][k % 4], lower.split_at(local.len() - k / 4));
            subtract_scaled(&mut local[k / 4..], column, factor);
            lower = later;
        }
        self.rows.iter().zip(local.as_flattened()).for_each(|(&row, &value)| right[row as usize] = value);
    }

    /// Finds its pivots' unknowns from the later ones.
    #[inline(always)]
    pub fn backward(&self, right: &[f64], solution: &mut [f64], local: &mut Vec<Four>) {
        let (local, mut upper) = (gather(right, &self.rows[..self.pivots], local), &self.upper[..]);
        for (j, &unknown) in self.columns.iter().enumerate().rev() {
            if j < self.pivots {
                solution[unknown as usize] = local[j / 4][j % 4] * self.inverses[j];
            }
            let (earlier, column) = upper.split_at(upper.len() - j.min(self.pivots).div_ceil(4));
            subtract_scaled(local, column, solution[unknown as usize]);
            upper = earlier;
        }
    }
}

#[inline(always)]
fn gather<'a>(all: &[f64], places: &[u32], local: &'a mut Vec<Four>) -> &'a mut [Four] {
    let fours = places.len().div_ceil(4);
    local.resize(local.len().max(fours), [0.0; 4]);
    local.as_flattened_mut().iter_mut().zip(places).for_each(|(own, &place)| *own = all[place as usize]);
    &mut local[..fours]
}
