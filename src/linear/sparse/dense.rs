//! Gaussian elimination of the first unknowns of a dense matrix, as far as that is stable.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::reborrow::Reborrow;
use faer::{Accum, MatMut, Par};

use crate::linear::lanes::with_lanes;

/// A pivot must be this fraction of its column's largest entry,
const THRESHOLD: f64 = 0.01;
/// or lie on the diagonal and add at most this to any other. In a positive definite matrix it adds less than is there.
const GROWTH: f64 = 100.0;
/// The columns that are eliminated before the others are brought up to date by one product.
const PANEL: usize = 24;
/// Up to this size all columns are one panel, which skips zeros.
const SMALL: usize = 60;

/// The bits that can hold a row of any matrix that fits into memory.
const ROW: u64 = (1 << 20) - 1;

/// Columns are padded to whole vector registers.
pub(super) type Four = [f64; 4];

/// A square matrix, scaled so that its stiffnesses start at one or less, and its constraints above that.
#[derive(Default)]
pub(super) struct Dense {
    entries: Vec<Four>,
    /// The multiples of the pivot's row that the others lose; zero down to that row.
    shares: Vec<Four>,
    size: usize,
}

/// The unknown of each row and of each column, which pivoting reorders.
pub(super) struct Labels<'a> {
    pub rows: &'a mut [u32],
    pub columns: &'a mut [u32],
    /// How many of the first are complete, and may be pivots.
    pub summed: usize,
    /// Higher labels are multipliers.
    pub nodal: u32,
}

/// Marks a loop that is short and already in lanes. A compiler that rewrites it for long ones makes it far slower.
#[inline(always)]
pub(super) fn keep_loop() {
    std::hint::black_box(());
}

/// Subtracts from each of the `columns`, of so many `fours`, its entry in row `k` times the last `N` fours of `shares`.
#[inline(always)]
fn subtract_outer<const N: usize>(columns: &mut [Four], fours: usize, k: usize, shares: &[Four]) {
    let Some(&shares) = shares.last_chunk::<N>() else { return };
    for own in columns.chunks_exact_mut(fours).filter_map(|column| column.last_chunk_mut::<N>()) {
        let factor = own[0][k % 4];
        if factor != 0.0 {
            for (entries, share) in own.iter_mut().zip(shares) {
                *entries = std::array::from_fn(|i| entries[i] - share[i] * factor);
            }
        }
    }
}

#[inline(always)]
pub(super) fn subtract_scaled(from: &mut [Four], column: &[Four], factor: f64) {
    if factor != 0.0 {
        for (target, entries) in from.iter_mut().zip(column) {
            *target = std::array::from_fn(|i| target[i] - entries[i] * factor);
            keep_loop();
        }
    }
}

/// With zeros but for the entries in `kept`.
#[inline(always)]
pub(super) fn masked(entries: Four, kept: Range<usize>) -> Four {
    std::array::from_fn(|i| if kept.contains(&i) { entries[i] } else { 0.0 })
}

impl Labels<'_> {
    /// The pivot's row for the `k`-th column, if it has one.
    #[inline(always)]
    fn pivot(&self, column: &[f64], k: usize) -> Option<usize> {
        // The bits of sizes order as integers do. The last ones carry the row, so that the search has no branch.
        let key = |i: usize| column[i].abs().to_bits() & !ROW | (ROW - i as u64);
        let largest = |rows: Range<usize>| rows.map(key).inspect(|_| keep_loop()).fold(0, u64::max);
        let (best, others) =
            (largest(k..self.summed), f64::from_bits(largest(self.summed..column.len()) & !ROW));
        let (own, best) = (f64::from_bits(best & !ROW), (!best & ROW) as usize);
        // A constraint is best used to remove an unknown that it holds. Its lesser entries are fill. And a column that took
        // another's row might take the one that a multiplier needs.
        if column.len() > self.summed && (self.rows[best] < self.nodal || own < 1.0) {
            let diagonal = (k..self.summed).find(|&i| self.rows[i] == self.columns[k]);
            if diagonal.is_some_and(|i| own.max(others).powi(2) < GROWTH * column[i].abs()) {
                return diagonal;
            }
        }
        (own > 0.0 && own >= THRESHOLD * others).then_some(best)
    }
}

impl Dense {
    /// Makes it zero, of this size. None if there is no memory for that.
    pub fn reset(&mut self, size: usize) -> Option<()> {
        self.entries.clear();
        self.entries.try_reserve_exact(size * size.div_ceil(4)).ok()?;
        self.entries.resize(size * size.div_ceil(4), [0.0; 4]);
        self.shares.resize(size.div_ceil(4), [0.0; 4]);
        self.size = size;
        Some(())
    }

    #[inline(always)]
    pub fn column(&mut self, j: usize) -> &mut [f64] {
        let fours = self.shares.len();
        &mut self.entries[j * fours..][..fours].as_flattened_mut()[..self.size]
    }

    #[inline(always)]
    pub fn padded(&self, j: usize) -> &[Four] {
        &self.entries[j * self.shares.len()..][..self.shares.len()]
    }

    /// Leaves L and U, with the reciprocals of the pivots, in the first rows and columns, and returns how many those are.
    pub fn eliminate(&mut self, labels: &mut Labels) -> usize {
        let (mut done, mut hopeful) = (0, labels.summed);
        while done < hopeful {
            let (first, end) = (done, if self.size <= SMALL { hopeful } else { hopeful.min(done + PANEL) });
            let reach = if self.size <= SMALL { self.size } else { end };
            done = with_lanes!(|_lanes| self.eliminate_panel(labels, first..end, reach));
            self.update(first, done, reach);
            for failed in (done..end).rev() {
                hopeful -= 1;
                self.swap_columns(labels, failed, hopeful);
            }
        }
        done
    }

    /// Returns the end of the pivots. The columns up to `reach` are kept up to date.
    #[inline(always)]
    fn eliminate_panel(&mut self, labels: &mut Labels, mut panel: Range<usize>, reach: usize) -> usize {
        let fours = self.shares.len();
        while !panel.is_empty() {
            let k = panel.start;
            let Some(row) = labels.pivot(self.column(k), k) else {
                panel.end -= 1;
                self.swap_columns(labels, k, panel.end);
                continue;
            };
            if row != k {
                labels.rows.swap(k, row);
                self.entries
                    .chunks_exact_mut(fours)
                    .for_each(|column| column.as_flattened_mut().swap(k, row));
            }
            let (pivots, later) = self.entries[k * fours..reach * fours].split_at_mut(fours);
            let (first, inverse) = (k / 4, pivots[k / 4][k % 4].recip());
            let shares = &mut self.shares[first..];
            let own = pivots[first];
            for (share, entries) in shares.iter_mut().zip(&mut pivots[first..]) {
                *entries = entries.map(|entry| entry * inverse);
                *share = *entries;
                keep_loop();
            }
            shares[0] = masked(shares[0], k % 4 + 1..4);
            pivots[first] = std::array::from_fn(|i| {
                if i < k % 4 {
                    own[i]
                } else if i == k % 4 {
                    inverse
                } else {
                    shares[0][i]
                }
            });
            // Short columns stay in registers.
            match shares.len() {
                1 => subtract_outer::<1>(later, fours, k, shares),
                2 => subtract_outer::<2>(later, fours, k, shares),
                3 => subtract_outer::<3>(later, fours, k, shares),
                4 => subtract_outer::<4>(later, fours, k, shares),
                5 => subtract_outer::<5>(later, fours, k, shares),
                6 => subtract_outer::<6>(later, fours, k, shares),
                _ => {
                    for column in later.chunks_exact_mut(fours) {
                        let factor = column[first][k % 4];
                        subtract_scaled(&mut column[first..], shares, factor);
                    }
                }
            }
            panel.start += 1;
        }
        panel.start
    }

    /// Applies the pivots from `first` to `done` to the columns from `reach` on.
    fn update(&mut self, first: usize, done: usize, reach: usize) {
        if first == done || reach == self.size {
            return;
        }
        let (size, count, stride) = (self.size, done - first, 4 * self.shares.len());
        let all = MatMut::from_column_major_slice_mut(self.entries.as_flattened_mut(), stride, size);
        let (left, right) = all.subrows_mut(first, size - first).split_at_col_mut(reach);
        let (triangle, lower) = left.rb().subcols(first, count).split_at_row(count);
        let (mut upper, rest) = right.split_at_row_mut(count);
        solve_unit_lower_triangular_in_place(triangle, upper.as_mut(), Par::Seq);
        matmul(rest, Accum::Add, lower, upper.rb(), -1.0, Par::Seq);
    }

    fn swap_columns(&mut self, labels: &mut Labels, a: usize, b: usize) {
        let fours = self.shares.len();
        labels.columns.swap(a, b);
        (0..fours).for_each(|i| self.entries.swap(a * fours + i, b * fours + i));
    }
}
