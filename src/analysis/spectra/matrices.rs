//! The stiffness and mass matrices, for use elsewhere.

use std::io::{self, Write};

use crate::linear::BlockMatrix;
use crate::model::State;
use crate::system::{Forces, Weights};

/// The matrices of small motions about a state: M·ẍ + K·x = 0.
///
/// The unknowns are (δr, δφ) of each node, rods first and then bodies, with δr in space and δφ in
/// the node's frame. The multipliers follow, of rigid strains and then of joints.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Matrices {
    /// K, with the constraints' rows and columns. It is not symmetric.
    pub stiffness: SparseMatrix,
    /// M, which is zero for the multipliers.
    pub mass: SparseMatrix,
}

/// A square matrix, as a list of entries.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SparseMatrix {
    /// The number of rows.
    pub size: usize,
    /// The row and the column, counted from 0, and the value; sorted, and each place at most once.
    pub entries: Vec<(usize, usize, f64)>,
}

impl Matrices {
    /// Assembles both, from the true stresses of the state.
    pub fn at(state: &State) -> Self {
        let (system, at) = (&state.system.0, &state.configuration);
        let (mut forces, mut matrix) =
            (Forces::new(&system.layout), BlockMatrix::zeros(&system.layout.pattern));
        system.residual(at, &mut forces);
        let stresses = forces.stresses.clone();
        let [stiffness, mut mass] = [Weights::stiffness(&stresses), Weights::MASS].map(|tangent| {
            system.tangent(at, tangent, &mut forces, &mut matrix);
            let (entries, size) = matrix.entries();
            SparseMatrix { size, entries }
        });
        let nodal = system.layout.pattern.widths[..system.layout.nodes()]
            .iter()
            .map(|&width| usize::from(width))
            .sum();
        mass.entries.retain(|&(row, column, _)| row.max(column) < nodal);
        Self { stiffness, mass }
    }
}

impl SparseMatrix {
    /// Writes the matrix in the Matrix Market format.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_matrix_market(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(
            out,
            "%%MatrixMarket matrix coordinate real general\n{0} {0} {1}",
            self.size,
            self.entries.len()
        )?;
        self.entries
            .iter()
            .try_for_each(|(row, column, value)| writeln!(out, "{} {} {value:e}", row + 1, column + 1))?;
        out.flush()
    }
}
