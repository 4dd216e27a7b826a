//! The dominant eigenvalues of an operator that is not symmetric, by restarted block Arnoldi.
//!
//! A single starting vector would find each multiple eigenvalue once, and rods have many: two for
//! each bending mode of a round section, six at zero when nothing holds them.

use faer::Mat;
use nalgebra::{Complex, DMatrix, DVector};

use super::vectors::{Noise, SLAB, add_scaled, dot, orthonormalise};

/// A vector with less than this outside the span of others adds their errors to it, and little else.
pub(super) const INDEPENDENT: f64 = 1e-4;
/// An eigenvector of the projection with a larger residual, beside the largest value, would spoil a restart.
const EXACT: f64 = 1e-12;

/// An approximate eigenvalue. Of a complex pair, each is listed.
pub(crate) struct Ritz {
    pub value: Complex<f64>,
    /// The length of A·x − value·x for the unit vector x.
    pub residual: f64,
    /// The vector's real and imaginary parts in the basis.
    weights: [DVector<f64>; 2],
    /// Whether it is a true eigenvector of the projection, which near a repeated value it may not be.
    is_exact: bool,
}

impl Ritz {
    pub fn magnitude(&self) -> f64 {
        self.value.re.hypot(self.value.im)
    }
}

pub(crate) struct Arnoldi<'a> {
    operator: &'a mut dyn FnMut(&mut [f64]),
    size: usize,
    /// Orthonormal. The operator has been applied to the first `applied`.
    basis: Vec<Vec<f64>>,
    applied: usize,
    /// A·basis[j] = Σ projection[(i, j)]·basis[i]
    projection: DMatrix<f64>,
    noise: Noise,
    /// Vectors that a restart has freed. Fresh memory would cost more than filling them.
    spare: Vec<Vec<f64>>,
}

impl<'a> Arnoldi<'a> {
    /// Starts from `block` vectors, with room to apply the operator `room` times between restarts.
    pub fn new(
        size: usize,
        block: usize,
        room: usize,
        seed: u64,
        operator: &'a mut dyn FnMut(&mut [f64]),
    ) -> Self {
        let projection = DMatrix::zeros(room + block, room);
        let mut arnoldi = Self {
            operator,
            size,
            basis: Vec::new(),
            applied: 0,
            projection,
            noise: Noise::new(seed),
            spare: Vec::new(),
        };
        for _ in 0..block {
            let mut vector: Vec<f64> = (0..size).map(|_| arnoldi.noise.next()).collect();
            // From the operator's range, so that the vector obeys the constraints.
            (arnoldi.operator)(&mut vector);
            if orthonormalise(&mut vector, &arnoldi.basis, |_, _| ()) > 0.0 {
                arnoldi.basis.push(vector);
            }
        }
        arnoldi
    }

    /// Turns the first vector toward `direction`, so that of a repeated value's vectors the nearest is found.
    pub fn lean(&mut self, direction: &[f64]) {
        /// Enough for the other values to show, and too little to turn the vector.
        const NOISE: f64 = 1e-6;
        let Some(first) = self.basis.first_mut() else { return };
        let size = dot(direction, direction).sqrt();
        if size > 0.0 {
            add_scaled(first, direction, (NOISE * size).recip());
            orthonormalise(first, &[], |_, _| ());
        }
    }

    /// Fills the room, and returns the Ritz values with the largest `priority` first.
    fn extend(&mut self, priority: impl Fn(Complex<f64>) -> f64) -> Option<Vec<Ritz>> {
        while self.applied < self.projection.ncols().min(self.basis.len()) {
            let mut vector = self.spare.pop().unwrap_or_default();
            vector.clone_from(&self.basis[self.applied]);
            (self.operator)(&mut vector);
            let mut column = self.projection.column_mut(self.applied);
            if orthonormalise(&mut vector, &self.basis, |i, share| column[i] += share) > 0.0 {
                self.basis.push(vector);
            }
            self.applied += 1;
        }
        let n = self.applied;
        if n == 0 || !self.projection.iter().all(|x| x.is_finite()) {
            return (n == 0).then(Vec::new);
        }
        let eigen = Mat::from_fn(n, n, |i, j| self.projection[(i, j)]).eigen().ok()?;
        let beyond = self.projection.view((n, 0), (self.basis.len() - n, n));
        let own = self.projection.view((0, 0), (n, n));
        let scale = own.norm();
        let ritz = |k: usize| {
            let (value, vector) = (eigen.S()[k], eigen.U().col(k));
            let mut weights =
                [DVector::from_fn(n, |i, _| vector[i].re), DVector::from_fn(n, |i, _| vector[i].im)];
            let length = weights[0].norm().hypot(weights[1].norm());
            weights.iter_mut().for_each(|part| *part /= length);
            let [a, b] = &weights;
            let miss = (own * a - a * value.re + b * value.im)
                .norm()
                .hypot((own * b - b * value.re - a * value.im).norm());
            let residual = (beyond * a).norm().hypot((beyond * b).norm()).hypot(miss);
            Ritz {
                value: Complex::new(value.re, value.im),
                residual,
                is_exact: miss <= EXACT * scale,
                weights,
            }
        };
        let mut all: Vec<Ritz> = (0..n).map(ritz).filter(|ritz| ritz.residual.is_finite()).collect();
        all.sort_by(|a, b| priority(b.value).total_cmp(&priority(a.value)));
        Some(all)
    }

    /// Shrinks the basis to the span of `kept` and the vectors not yet applied.
    fn restart(&mut self, kept: &[Ritz]) {
        let (n, pending) = (self.applied, self.basis.len() - self.applied);
        let mut span: Vec<Vec<f64>> = Vec::new();
        for (k, ritz) in kept.iter().enumerate().filter(|(_, ritz)| ritz.is_exact) {
            if ritz.value.im != 0.0 && kept[..k].iter().any(|other| other.value == ritz.value.conj()) {
                continue;
            }
            for part in &ritz.weights[..if ritz.value.im == 0.0 { 1 } else { 2 }] {
                let mut vector = part.as_slice().to_vec();
                if orthonormalise(&mut vector, &span, |_, _| ()) > INDEPENDENT {
                    span.push(vector);
                }
            }
        }
        let k = span.len();
        let q = DMatrix::from_fn(n, k, |i, j| span[j][i]);
        let image = self.projection.view((0, 0), (n + pending, n)) * &q;
        self.projection.fill(0.0);
        self.projection.view_mut((0, 0), (k, k)).copy_from(&q.tr_mul(&image.rows(0, n)));
        self.projection.view_mut((k, 0), (pending, k)).copy_from(&image.rows(n, pending));
        // A slab of rows at a time, so that no second basis is needed.

        let mut slabs = vec![[0.0; SLAB]; k];
        for first in (0..self.size).step_by(SLAB) {
            let rows = first..self.size.min(first + SLAB);
            for (slab, weights) in slabs.iter_mut().zip(&span) {
                slab.fill(0.0);
                self.basis
                    .iter()
                    .zip(weights)
                    .for_each(|(vector, &weight)| add_scaled(slab, &vector[rows.clone()], weight));
            }
            for (vector, slab) in self.basis.iter_mut().zip(&slabs) {
                vector[rows.clone()].copy_from_slice(&slab[..rows.len()]);
            }
        }
        self.spare.extend(self.basis.drain(k..n));
        self.applied = k;
    }

    /// The Ritz values, with the largest `priority` first, once they are `enough` or the `restarts` have
    /// run out. Each restart keeps the first `count`, and some more.
    pub fn iterate(
        &mut self,
        count: usize,
        restarts: usize,
        priority: impl Fn(Complex<f64>) -> f64,
        enough: impl Fn(&[Ritz]) -> bool,
    ) -> Option<Vec<Ritz>> {
        for _ in 0..restarts {
            let all = self.extend(&priority)?;
            if self.applied == self.basis.len() || enough(&all) {
                return Some(all);
            }
            let kept = count + all.len().saturating_sub(count) / 3;
            self.restart(&all[..kept.min(all.len())]);
        }
        self.extend(&priority)
    }

    /// The real and the imaginary part of a Ritz vector from the last `extend`.
    pub fn vector(&self, ritz: &Ritz) -> [Vec<f64>; 2] {
        ritz.weights.each_ref().map(|weights| {
            let mut sum = vec![0.0; self.size];
            self.basis
                .iter()
                .zip(weights.iter())
                .for_each(|(vector, &weight)| add_scaled(&mut sum, vector, weight));
            sum
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiple_and_complex_eigenvalues_are_all_found() {
        // A rotation block with eigenvalues 0.8 ± 0.3i, a triple 1, and then 1/2, 1/3, ...
        let mut operator = |x: &mut [f64]| {
            (x[0], x[1]) = (0.8 * x[0] - 0.3 * x[1], 0.3 * x[0] + 0.8 * x[1]);
            x.iter_mut().enumerate().skip(5).for_each(|(i, x)| *x /= (i - 3) as f64);
        };
        let mut arnoldi = Arnoldi::new(300, 4, 20, 1, &mut operator);
        let found = arnoldi
            .iterate(6, 50, |z| z.re.hypot(z.im), |all| all[..6].iter().all(|ritz| ritz.residual < 1e-12))
            .unwrap();
        let expected = [(1.0, 0.0), (1.0, 0.0), (1.0, 0.0), (0.8, 0.3), (0.8, 0.3), (0.5, 0.0)];
        assert!(found[..6].iter().all(|ritz| ritz.residual < 1e-12));
        for (ritz, (re, im)) in found.iter().zip(expected) {
            assert!((ritz.value.re - re).hypot(ritz.value.im.abs() - im) < 1e-10, "{}", ritz.value);
        }
    }
}
