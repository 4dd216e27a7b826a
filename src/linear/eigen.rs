//! The dominant eigenvalues of an operator that is not symmetric, by restarted block Arnoldi.
//!
//! A single starting vector would find each multiple eigenvalue once, and rods have many: two for
//! each bending mode of a round section, six at zero when nothing holds them.

use faer::Mat;
use nalgebra::{Complex, DMatrix, DVector};

/// The rows of the basis that are worked on together.
const SLAB: usize = 2048;

/// Seeded numbers between −1 and 1 (SplitMix64).
pub(crate) struct Noise(u64);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }
}

/// An approximate eigenvalue. Of a complex pair, each is listed.
pub(crate) struct Ritz {
    pub value: Complex<f64>,
    /// The length of A·x − value·x for the unit vector x.
    pub residual: f64,
    /// The vector's real and imaginary parts in the basis.
    weights: [DVector<f64>; 2],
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

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Eight running sums, so that the loop vectorises.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|i| sums[i] += a[i] * b[i]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn add_scaled(to: &mut [f64], vector: &[f64], factor: f64) {
    to.iter_mut().zip(vector).for_each(|(target, entry)| *target += entry * factor);
}

/// Makes `vector` a unit vector normal to `basis`, and tells `share` what it had of each and of
/// itself. Returns whether anything was left.
fn orthonormalise(vector: &mut [f64], basis: &[Vec<f64>], mut share: impl FnMut(usize, f64)) -> bool {
    let start = dot(vector, vector).sqrt();
    let mut length = start;
    // Again while a pass cancels most of the vector, and with it the digits of what is left.
    for _ in 0..3 {
        // A slab at a time, so that only the basis streams through the cache.
        let mut along = vec![0.0; basis.len()];
        for (slab, rows) in vector.chunks(SLAB).zip((0..).step_by(SLAB)) {
            along
                .iter_mut()
                .zip(basis)
                .for_each(|(sum, other)| *sum += dot(slab, &other[rows..rows + slab.len()]));
        }
        for (slab, rows) in vector.chunks_mut(SLAB).zip((0..).step_by(SLAB)) {
            along.iter().zip(basis).for_each(|(along, other)| add_scaled(slab, &other[rows..], -along));
        }
        along.into_iter().enumerate().for_each(|(i, along)| share(i, along));
        let before = std::mem::replace(&mut length, dot(vector, vector).sqrt());
        if length > 0.3 * before {
            break;
        }
    }
    let left = length > 1e-15 * start && basis.len() < vector.len();
    if left {
        vector.iter_mut().for_each(|entry| *entry /= length);
        share(basis.len(), length);
    }
    left
}

impl<'a> Arnoldi<'a> {
    /// Starts from `block` vectors, with room to apply the operator `room` times between restarts.
    pub fn new(size: usize, block: usize, room: usize, operator: &'a mut dyn FnMut(&mut [f64])) -> Self {
        let projection = DMatrix::zeros(room + block, room);
        let mut arnoldi = Self {
            operator,
            size,
            basis: Vec::new(),
            applied: 0,
            projection,
            noise: Noise::new(1),
            spare: Vec::new(),
        };
        for _ in 0..block {
            let mut vector: Vec<f64> = (0..size).map(|_| arnoldi.noise.next()).collect();
            // From the operator's range, so that the vector obeys the constraints.
            (arnoldi.operator)(&mut vector);
            if orthonormalise(&mut vector, &arnoldi.basis, |_, _| ()) {
                arnoldi.basis.push(vector);
            }
        }
        arnoldi
    }

    /// Fills the room, and returns the Ritz values with the largest `priority` first.
    fn extend(&mut self, priority: impl Fn(Complex<f64>) -> f64) -> Option<Vec<Ritz>> {
        while self.applied < self.projection.ncols().min(self.basis.len()) {
            let mut vector = self.spare.pop().unwrap_or_default();
            vector.clone_from(&self.basis[self.applied]);
            (self.operator)(&mut vector);
            let mut column = self.projection.column_mut(self.applied);
            if orthonormalise(&mut vector, &self.basis, |i, share| column[i] += share) {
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
        let ritz = |k: usize| {
            let (value, vector) = (eigen.S()[k], eigen.U().col(k));
            let mut weights =
                [DVector::from_fn(n, |i, _| vector[i].re), DVector::from_fn(n, |i, _| vector[i].im)];
            let length = weights[0].norm().hypot(weights[1].norm());
            weights.iter_mut().for_each(|part| *part /= length);
            let residual = (beyond * &weights[0]).norm().hypot((beyond * &weights[1]).norm());
            Ritz { value: Complex::new(value.re, value.im), residual, weights }
        };
        let mut all: Vec<Ritz> = (0..n).map(ritz).collect();
        all.sort_by(|a, b| priority(b.value).total_cmp(&priority(a.value)));
        all.iter().all(|ritz| ritz.residual.is_finite()).then_some(all)
    }

    /// Shrinks the basis to the span of `kept` and the vectors not yet applied.
    fn restart(&mut self, kept: &[Ritz]) {
        let (n, pending) = (self.applied, self.basis.len() - self.applied);
        let mut span: Vec<Vec<f64>> = Vec::new();
        for (k, ritz) in kept.iter().enumerate() {
            if ritz.value.im != 0.0 && kept[..k].iter().any(|other| other.value == ritz.value.conj()) {
                continue;
            }
            for part in &ritz.weights[..if ritz.value.im == 0.0 { 1 } else { 2 }] {
                let mut vector = part.as_slice().to_vec();
                if orthonormalise(&mut vector, &span, |_, _| ()) {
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

    /// Restarts until `converged` accepts the first `count` values, and returns those; or, when the
    /// `restarts` run out, the leading ones that it accepts. It is also told the largest magnitude.
    pub fn converge(
        &mut self,
        count: usize,
        restarts: usize,
        priority: impl Fn(Complex<f64>) -> f64,
        converged: impl Fn(&Ritz, f64) -> bool,
    ) -> Option<Vec<Ritz>> {
        for left in (0..=restarts).rev() {
            let mut all = self.extend(&priority)?;
            let largest = all.iter().map(Ritz::magnitude).fold(0.0, f64::max);
            let accepted = all.iter().take(count).take_while(|ritz| converged(ritz, largest)).count();
            if accepted == count.min(all.len()) || left == 0 {
                all.truncate(accepted);
                return Some(all);
            }
            let kept = count + all.len().saturating_sub(count) / 3;
            self.restart(&all[..kept.min(all.len())]);
        }
        None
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
        let mut arnoldi = Arnoldi::new(300, 4, 20, &mut operator);
        let found = arnoldi.converge(6, 50, |z| z.re.hypot(z.im), |ritz, _| ritz.residual < 1e-12).unwrap();
        let expected = [(1.0, 0.0), (1.0, 0.0), (1.0, 0.0), (0.8, 0.3), (0.8, 0.3), (0.5, 0.0)];
        assert_eq!(found.len(), 6);
        for (ritz, (re, im)) in found.iter().zip(expected) {
            assert!((ritz.value.re - re).hypot(ritz.value.im.abs() - im) < 1e-10, "{}", ritz.value);
        }
    }
}
