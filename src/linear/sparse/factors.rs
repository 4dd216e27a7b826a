//! The factors of a run of fronts, laid out in the order in which a solve reads them.

use super::dense::{Dense, Four, keep_loop, masked, subtract_scaled};

/// Columns lack their diagonals, and are padded with zeros so that every load of a solve is aligned with its stores.
#[derive(Default)]
pub(super) struct Factors {
    /// Each front's size, and its pivots.
    fronts: Vec<[usize; 2]>,
    rows: Vec<u32>,
    columns: Vec<u32>,
    lower: Vec<Four>,
    upper: Vec<Four>,
    /// Of the pivots.
    inverses: Vec<f64>,
}

/// How many entries a front adds to the lower factor and to the upper one.
fn lengths([size, pivots]: [usize; 2]) -> [usize; 2] {
    [(0..pivots).map(|k| size.div_ceil(4) - k / 4).sum(), (0..size).map(|j| j.min(pivots).div_ceil(4)).sum()]
}

/// The bytes that fronts of these sizes and pivots take.
pub(super) fn bytes(fronts: impl Iterator<Item = [usize; 2]>) -> usize {
    fronts.flat_map(lengths).sum::<usize>() * size_of::<Four>()
}

/// A call to copy memory costs more than most of these columns.
#[inline(always)]
fn append(list: &mut Vec<Four>, column: &[Four]) {
    list.extend(column.iter().inspect(|_| keep_loop()));
}

#[inline(always)]
fn first<'a, Item>(rest: &mut &'a [Item], count: usize) -> &'a [Item] {
    let (own, later) = rest.split_at(count);
    *rest = later;
    own
}

#[inline(always)]
fn last<'a, Item>(rest: &mut &'a [Item], count: usize) -> &'a [Item] {
    let (earlier, own) = rest.split_at(rest.len() - count);
    *rest = earlier;
    own
}

#[inline(always)]
fn gather<'a>(all: &[f64], places: &[u32], local: &'a mut Vec<Four>) -> &'a mut [Four] {
    let fours = places.len().div_ceil(4);
    local.resize(local.len().max(fours), [0.0; 4]);
    local.as_flattened_mut().iter_mut().zip(places).for_each(|(own, &place)| *own = all[place as usize]);
    &mut local[..fours]
}

impl Factors {
    /// Empties it. The first time it makes room for fronts of these sizes and pivots, or returns none.
    pub fn restart(&mut self, fronts: impl Iterator<Item = [usize; 2]>) -> Option<()> {
        let Self { fronts: shapes, rows, columns, lower, upper, inverses } = self;
        shapes.clear();
        inverses.clear();
        [rows, columns].into_iter().for_each(Vec::clear);
        [&mut *lower, &mut *upper].into_iter().for_each(Vec::clear);
        if lower.capacity() == 0 {
            let [below, above] =
                fronts.map(lengths).fold([0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
            lower.try_reserve_exact(below).and(upper.try_reserve_exact(above)).ok()?;
        }
        Some(())
    }

    /// Takes them from a matrix that has been eliminated. None if there is no memory for that.
    pub fn push(&mut self, dense: &Dense, rows: &[u32], columns: &[u32], pivots: usize) -> Option<()> {
        let [below, above] = lengths([rows.len(), pivots]);
        self.lower.try_reserve(below).and(self.upper.try_reserve(above)).ok()?;
        self.fronts.push([rows.len(), pivots]);
        self.rows.extend(rows);
        self.columns.extend(columns);
        for j in 0..rows.len() {
            let (column, above) = (dense.padded(j), j.min(pivots));
            append(&mut self.upper, &column[..above / 4]);
            if above % 4 > 0 {
                self.upper.push(masked(column[above / 4], 0..above % 4));
            }
            if j < pivots {
                self.inverses.push(column[j / 4][j % 4]);
                self.lower.push(masked(column[j / 4], j % 4 + 1..4));
                append(&mut self.lower, &column[j / 4 + 1..]);
            }
        }
        Some(())
    }

    /// Eliminates the pivots' rows from the right-hand side.
    #[inline(always)]
    pub fn forward(&self, right: &mut [f64], local: &mut Vec<Four>) {
        let (mut rows, mut lower) = (&self.rows[..], &self.lower[..]);
        for &[size, pivots] in &self.fronts {
            let rows = first(&mut rows, size);
            let local = gather(right, rows, local);
            for k in 0..pivots {
                let (factor, column) = (local[k / 4][k % 4], first(&mut lower, local.len() - k / 4));
                subtract_scaled(&mut local[k / 4..], column, factor);
            }
            rows.iter().zip(local.as_flattened()).for_each(|(&row, &value)| right[row as usize] = value);
        }
    }

    /// Finds the pivots' unknowns from the later ones.
    #[inline(always)]
    pub fn backward(&self, right: &[f64], solution: &mut [f64], local: &mut Vec<Four>) {
        let (mut rows, mut columns) = (&self.rows[..], &self.columns[..]);
        let (mut upper, mut inverses) = (&self.upper[..], &self.inverses[..]);
        for &[size, pivots] in self.fronts.iter().rev() {
            let (local, inverses) =
                (gather(right, &last(&mut rows, size)[..pivots], local), last(&mut inverses, pivots));
            for (j, &unknown) in last(&mut columns, size).iter().enumerate().rev() {
                let own = &mut solution[unknown as usize];
                if j < pivots {
                    *own = local[j / 4][j % 4] * inverses[j];
                }
                subtract_scaled(local, last(&mut upper, j.min(pivots).div_ceil(4)), *own);
            }
        }
    }
}
