//! A banded matrix of numbers that needs no pivoting, for fields along a rod.

use nalgebra::SVector;

use crate::math::Real;

pub(crate) struct Band {
    /// The entries on each side of the diagonal.
    half: usize,
    /// Row by row, with the diagonal in the middle.
    entries: Vec<f64>,
}

impl Band {
    pub fn zeros(size: usize, half: usize) -> Self {
        Self { half, entries: vec![0.0; size * (2 * half + 1)] }
    }

    fn index(&self, row: usize, column: usize) -> usize {
        2 * self.half * row + self.half + column
    }

    /// Adds to a row, from the column `first` on.
    pub fn add(&mut self, row: usize, first: usize, entries: impl Iterator<Item = f64>) {
        let start = self.index(row, first);
        self.entries[start..].iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry);
    }

    /// Turns it into L and U; none if a pivot vanishes.
    pub fn factored(mut self) -> Option<Self> {
        let size = self.entries.len() / (2 * self.half + 1);
        for k in 0..size {
            let (pivot, near) = (self.entries[self.index(k, k)], k + 1..size.min(k + self.half + 1));
            for i in near.clone() {
                let own = self.index(i, k);
                self.entries[own] /= pivot;
                for j in near.clone() {
                    let (target, above) = (self.index(i, j), self.index(k, j));
                    self.entries[target] -= self.entries[own] * self.entries[above];
                }
            }
            if !pivot.is_normal() {
                return None;
            }
        }
        Some(self)
    }

    /// With the factors, overwrites a right-hand side with the solution.
    pub fn solve<T: Real, const N: usize>(&self, x: &mut [SVector<T, N>]) {
        let entry = |i: usize, j: usize| T::from(self.entries[self.index(i, j)]);
        for i in 0..x.len() {
            (i.saturating_sub(self.half)..i).for_each(|j| x[i] -= x[j] * entry(i, j));
        }
        for i in (0..x.len()).rev() {
            (i + 1..x.len().min(i + self.half + 1)).for_each(|j| x[i] -= x[j] * entry(i, j));
            x[i] /= entry(i, i);
        }
    }
}
