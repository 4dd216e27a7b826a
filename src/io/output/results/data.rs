//! Results in memory.

use crate::math::Real;

/// Rows of numbers under named columns.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DataTable {
    /// The names, as the file of that table has them.
    pub columns: Vec<String>,
    /// One row after another.
    pub values: Vec<f64>,
}

impl DataTable {
    /// One part of dual numbers: 0 for the values.
    pub(crate) fn of_part<T: Real>(columns: Vec<String>, numbers: &[T], part: usize) -> Self {
        Self { columns, values: numbers.iter().map(|number| number.part(part) + 0.0).collect() }
    }

    /// Each row.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        self.values.chunks_exact(self.columns.len().max(1))
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let index = self.columns.iter().position(|own| own == name)?;
        Some(self.rows().map(|row| row[index]).collect())
    }
}
