//! Sparse Gaussian elimination, a row at a time, to find dependent rows and free columns.

use std::collections::{BTreeMap, HashMap};

use crate::math::max_abs;

pub(crate) type Row = BTreeMap<usize, f64>;

#[derive(Default)]
pub(crate) struct Echelon {
    /// Each row's pivot column, the row scaled to one there, and its owner.
    rows: Vec<(usize, Row, usize)>,
    by_pivot: HashMap<usize, usize>,
}

impl Echelon {
    /// Adds a row. If the earlier ones span it, returns the owner of the last that it needed.
    pub fn add(&mut self, mut row: Row, owner: usize) -> Option<usize> {
        let floor = 1e-9 * max_abs(row.values().copied());
        let mut needed = owner;
        while let Some(&index) = row.keys().filter_map(|column| self.by_pivot.get(column)).min() {
            let (pivot, other, by) = &self.rows[index];
            let factor = row[pivot];
            if factor.abs() > 1e-3 * floor {
                other.iter().for_each(|(&column, entry)| *row.entry(column).or_default() -= factor * entry);
                needed = if factor.abs() > floor && *by != owner { *by } else { needed };
            }
            row.remove(pivot);
        }
        row.retain(|_, entry| entry.abs() > 1e-3 * floor);
        let largest = row.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let Some((&pivot, &size)) = largest.filter(|largest| largest.1.abs() > floor) else {
            return Some(needed);
        };
        row.values_mut().for_each(|entry| *entry /= size);
        self.by_pivot.insert(pivot, self.rows.len());
        self.rows.push((pivot, row, owner));
        None
    }

    /// Whether no row has its pivot in this column. Those columns span the null space.
    pub fn is_free(&self, column: usize) -> bool {
        !self.by_pivot.contains_key(&column)
    }
}
