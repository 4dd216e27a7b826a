//! LU with pivoting of what the block solver leaves: rod ends, bodies and multipliers.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::{LuError, SupernodalThreshold};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};
use nalgebra::Vector6;

use super::block::Block;
use super::matrix::{Pattern, starts};
use crate::error::Failure;
use crate::math::{max_abs, max_abs_of};

/// Up to this many unknowns a dense LU that skips zeros beats the sparse one.
const DENSE: usize = 150;

/// Where a block is added.
struct Place {
    column: usize,
    /// The position of its first row among the entries of a column.
    row: usize,
    height: usize,
    width: usize,
}

pub(super) struct Junctions {
    /// The unknown blocks that take part, each with its width.
    unknowns: Vec<(usize, usize)>,
    /// How many of the scalar unknowns are the nodes'. They come first.
    nodal: usize,
    places: Vec<Place>,
    /// The matrix by compressed columns; a dense one has every row in every column.
    columns: Vec<usize>,
    rows: Vec<usize>,
    entries: Vec<f64>,
    scales: Vec<f64>,
    vector: Vec<f64>,
    swaps: Vec<usize>,
    sparse: Option<(SymbolicLu<usize>, NumericLu<usize, f64>, MemBuffer)>,
}

impl Junctions {
    /// For a sum of blocks at these rows and columns.
    pub fn new(Pattern { widths, nodes, .. }: &Pattern, places: &[(usize, usize)]) -> Self {
        let mut blocks: Vec<usize> = places.iter().map(|place| place.0).collect();
        blocks.sort_unstable();
        blocks.dedup();
        let unknowns: Vec<(usize, usize)> =
            blocks.iter().map(|&block| (block, widths[block].into())).collect();
        let (first, size) = starts(unknowns.iter().map(|unknown| unknown.1));
        let local = |block: usize| blocks.partition_point(|&other| other < block);

        let mut neighbours =
            vec![if size <= DENSE { (0..blocks.len()).collect() } else { Vec::new() }; blocks.len()];
        places.iter().for_each(|&(row, column)| neighbours[local(column)].push(local(row)));
        let (mut columns, mut rows) = (vec![0], Vec::new());
        for (list, &(_, width)) in neighbours.iter_mut().zip(&unknowns) {
            list.sort_unstable();
            list.dedup();
            for _ in 0..width {
                rows.extend(list.iter().flat_map(|&row| first[row]..first[row] + unknowns[row].1));
                columns.push(rows.len());
            }
        }
        let place = |&(row, column): &(usize, usize)| {
            let (i, j) = (local(row), local(column));
            let row =
                rows[columns[first[j]]..columns[first[j] + 1]].partition_point(|&other| other < first[i]);
            Place { column: first[j], row, height: unknowns[i].1, width: unknowns[j].1 }
        };
        Self {
            nodal: 6 * local(*nodes),
            places: places.iter().map(place).collect(),
            entries: vec![0.0; rows.len()],
            scales: vec![0.0; size],
            vector: vec![0.0; size],
            swaps: vec![0; size],
            sparse: None,
            unknowns,
            columns,
            rows,
        }
    }

    /// Sums the blocks, given in the order of their places, and factors the sum.
    pub fn factor<'a>(&mut self, blocks: impl Iterator<Item = &'a Block>) -> Result<(), Failure> {
        self.entries.fill(0.0);
        for (place, block) in self.places.iter().zip(blocks) {
            for (column, &start) in block.data.0[..place.width].iter().zip(&self.columns[place.column..]) {
                let target = &mut self.entries[start + place.row..][..place.height];
                target.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry);
            }
        }
        self.equilibrate()?;
        if self.scales.len() <= DENSE { self.factor_dense() } else { self.factor_sparse() }
    }

    /// Scales rows and columns alike, so that pivots do not depend on the units: all displacements by
    /// the stiffest one, all rotations likewise, and each multiplier by what it holds. An unknown's
    /// own diagonal would not do, since a body's is only round-off in statics.
    fn equilibrate(&mut self) -> Result<(), Failure> {
        let size = self.scales.len();
        let column = |j: usize| self.columns[j]..self.columns[j + 1];
        let diagonal =
            |j: usize| self.entries[column(j).start + self.rows[column(j)].partition_point(|&row| row < j)];
        let stiffest =
            [0, 1].map(|kind| max_abs((0..self.nodal).filter(|j| j / 3 % 2 == kind).map(diagonal)));
        let kinds = stiffest.map(|own| {
            [own, max_abs(stiffest), 1.0].into_iter().find(|&x| x != 0.0).unwrap_or(1.0).sqrt().recip()
        });
        for j in 0..size {
            self.scales[j] = if j < self.nodal {
                kinds[j / 3 % 2]
            } else {
                let held = column(j)
                    .filter(|&k| self.rows[k] < self.nodal)
                    .map(|k| self.entries[k] * self.scales[self.rows[k]]);
                Some(max_abs(held)).filter(|&largest| largest != 0.0).map_or(1.0, f64::recip)
            };
        }
        for j in 0..size {
            let (entries, own) = (self.entries[column(j)].iter_mut(), self.scales[j]);
            if size <= DENSE {
                entries.zip(&self.scales).for_each(|(entry, scale)| *entry *= own * scale);
            } else {
                entries.zip(&self.rows[column(j)]).for_each(|(entry, &row)| *entry *= own * self.scales[row]);
            }
        }
        if max_abs_of(&self.entries).is_finite() { Ok(()) } else { Err(Failure::NotFinite) }
    }

    fn factor_dense(&mut self) -> Result<(), Failure> {
        let n = self.scales.len();
        for k in 0..n {
            let (done, later) = self.entries.split_at_mut((k + 1) * n);
            let pivots = &mut done[k * n..];
            let best = (k..n).fold(k, |best, i| if pivots[i].abs() > pivots[best].abs() { i } else { best });
            if pivots[best] == 0.0 {
                return Err(Failure::Singular);
            }
            self.swaps[k] = best;
            pivots.swap(k, best);
            pivots[k] = pivots[k].recip();
            let inverse = pivots[k];
            pivots[k + 1..].iter_mut().for_each(|entry| *entry *= inverse);
            for column in later.chunks_exact_mut(n) {
                column.swap(k, best);
                let factor = column[k];
                subtract_scaled(&mut column[k + 1..], &pivots[k + 1..], factor);
            }
        }
        Ok(())
    }

    fn factor_sparse(&mut self) -> Result<(), Failure> {
        let n = self.scales.len();
        let structure = SymbolicSparseColMatRef::new_checked(n, n, &self.columns, None, &self.rows);
        if self.sparse.is_none() {
            // Every entry lies in a dense block, which the supernodal kernels are made for.
            let threshold = SupernodalThreshold::FORCE_SUPERNODAL;
            let options =
                LuSymbolicParams { supernodal_flop_ratio_threshold: threshold, ..Default::default() };
            let symbolic = factorize_symbolic_lu(structure, options).map_err(|_| Failure::OutOfMemory)?;
            let room = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
            let buffer = MemBuffer::try_new(room.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)))
                .map_err(|_| Failure::OutOfMemory)?;
            self.sparse = Some((symbolic, NumericLu::new(), buffer));
        }
        let Some((symbolic, numeric, buffer)) = &mut self.sparse else { return Err(Failure::OutOfMemory) };
        let matrix = SparseColMatRef::new(structure, &self.entries);
        symbolic
            .factorize_numeric_lu(numeric, matrix, Par::Seq, MemStack::new(buffer), Default::default())
            .map(drop)
            .map_err(|error| match error {
                LuError::SymbolicSingular { .. } => Failure::Singular,
                LuError::Generic(_) => Failure::OutOfMemory,
            })
    }

    /// Solves for the junctions' own entries of `x`.
    pub fn solve(&mut self, x: &mut [Vector6<f64>]) {
        let (v, n) = (&mut self.vector, self.scales.len());
        let entries = self.unknowns.iter().flat_map(|&(block, width)| &x[block].as_slice()[..width]);
        for ((target, entry), scale) in v.iter_mut().zip(entries).zip(&self.scales) {
            *target = entry * scale;
        }
        if let Some((symbolic, numeric, buffer)) = &mut self.sparse {
            let v = MatMut::from_column_major_slice_mut(v, n, 1);
            LuRef::new_unchecked(symbolic, numeric).solve_in_place_with_conj(
                Conj::No,
                v,
                Par::Seq,
                MemStack::new(buffer),
            );
        } else {
            for (k, column) in self.entries.chunks_exact(n.max(1)).enumerate() {
                v.swap(k, self.swaps[k]);
                let factor = v[k];
                subtract_scaled(&mut v[k + 1..], &column[k + 1..], factor);
            }
            for (k, column) in self.entries.chunks_exact(n.max(1)).enumerate().rev() {
                v[k] *= column[k];
                let factor = v[k];
                subtract_scaled(&mut v[..k], column, factor);
            }
        }
        let mut solution = v.iter().zip(&self.scales).map(|(entry, scale)| entry * scale);
        for &(block, width) in &self.unknowns {
            x[block] = Vector6::zeros();
            x[block].iter_mut().take(width).zip(&mut solution).for_each(|(target, entry)| *target = entry);
        }
    }
}

#[inline(always)]
fn subtract_scaled(from: &mut [f64], column: &[f64], factor: f64) {
    if factor != 0.0 {
        from.iter_mut().zip(column).for_each(|(target, entry)| *target -= entry * factor);
    }
}
