//! Terms of rank one beside a sparse matrix, and Woodbury's identity for them.

use nalgebra::{DMatrix, DVector, Dyn, LU, Vector6};

/// A rigid update that yields this fraction of what is asked of it is held by others.
const YIELDS: f64 = 0.01;

/// Blocks of a vector, from the unknown `first` on. All others are zero.
#[derive(Clone)]
pub(crate) struct Stretch {
    pub first: usize,
    pub blocks: Vec<Vector6<f64>>,
}

impl Stretch {
    pub fn dot(&self, x: impl Fn(usize) -> Vector6<f64>) -> f64 {
        self.blocks.iter().zip(self.first..).map(|(own, index)| own.dot(&x(index))).sum()
    }

    /// x += factor·self
    pub fn add_to(&self, x: &mut [Vector6<f64>], factor: f64) {
        x[self.first..].iter_mut().zip(&self.blocks).for_each(|(sum, own)| *sum += own * factor);
    }
}

/// column·rowᵀ
#[derive(Clone)]
pub(crate) struct Update {
    pub column: Stretch,
    pub row: Stretch,
    /// Whether it is so stiff as to stand for a constraint.
    pub is_rigid: bool,
}

/// What turns a solution with the sparse matrix into one with its updates too.
pub(super) struct Border {
    /// The solution for each column.
    responses: Vec<Stretch>,
    capacitance: LU<f64, Dyn, Dyn>,
}

impl Border {
    /// None if the sum is singular.
    pub fn new(updates: &[Update], size: usize, solve: &mut dyn FnMut(&mut [Vector6<f64>])) -> Option<Self> {
        let response = |update: &Update| {
            let mut blocks = vec![Vector6::zeros(); size];
            update.column.add_to(&mut blocks, 1.0);
            solve(&mut blocks);
            Stretch { first: 0, blocks }
        };
        let responses: Vec<_> = updates.iter().map(response).collect();
        let entry =
            |i: usize, j: usize| updates[i].row.dot(|k| responses[j].blocks[k]) + f64::from(u8::from(i == j));
        let capacitance = DMatrix::from_fn(updates.len(), updates.len(), entry).lu();
        capacitance.is_invertible().then_some(Self { responses, capacitance })
    }

    /// Whether the rigid updates hold something twice.
    pub fn is_redundant(&self, updates: &[Update]) -> bool {
        (0..updates.len()).filter(|&i| updates[i].is_rigid).any(|i| {
            let mut shares = DVector::from_fn(updates.len(), |j, _| f64::from(u8::from(i == j)));
            self.capacitance.solve_mut(&mut shares) && shares[i].abs() > YIELDS
        })
    }

    pub fn correct(&self, updates: &[Update], x: &mut [Vector6<f64>]) {
        let mut shares =
            DVector::from_iterator(updates.len(), updates.iter().map(|own| own.row.dot(|k| x[k])));
        self.capacitance.solve_mut(&mut shares);
        self.responses.iter().zip(&shares).for_each(|(own, share)| own.add_to(x, -share));
    }
}
