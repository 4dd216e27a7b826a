//! The eigenvalues that have been verified, and the subspace that they span.
//!
//! The subspace is the same for every shift. Projected out of the operator, it leaves the other
//! eigenvalues as they are, so that a new search finds further copies of a repeated one.

use nalgebra::{Complex, ComplexField, Matrix2};

use super::arnoldi::INDEPENDENT;
use super::vectors::{add_scaled, dot, orthonormalise};

type Number = Complex<f64>;

/// The largest true residual that is accepted, as a fraction of the operator's eigenvalue.
const VERIFIED: f64 = 1e-6;
/// Eigenvalues of the operator that differ by less than this share are one, and any mix of their vectors serves.
const REPEATED: f64 = 1e-5;

/// An eigenvalue with its vector's real and imaginary part. The latter is empty if the value is real.
pub(crate) struct Pair {
    pub value: Number,
    pub vector: [Vec<f64>; 2],
}

struct Entry {
    value: Number,
    /// Its vector in the basis, as far as that reached when it was added.
    weights: Vec<Number>,
}

#[derive(Default)]
pub(super) struct Locked {
    basis: Vec<Vec<f64>>,
    /// One for each vector of the basis. A complex one is followed by its conjugate.
    entries: Vec<Entry>,
}

impl Locked {
    pub fn values(&self) -> impl Iterator<Item = Number> {
        self.entries.iter().map(|entry| entry.value)
    }

    /// Removes the subspace from `x`, and returns what it had of each vector.
    pub fn project(&self, x: &mut [f64]) -> Vec<f64> {
        let remove = |vector: &Vec<f64>| {
            let share = dot(x, vector);
            add_scaled(x, vector, -share);
            share
        };
        self.basis.iter().map(remove).collect()
    }

    /// Adds a real vector, or the plane of a complex one, if the operator at `shift` keeps it. That is
    /// the check by the true residual.
    pub fn add(&mut self, parts: &[Vec<f64>], shift: f64, operator: &mut dyn FnMut(&mut [f64])) -> bool {
        let first = self.basis.len();
        for mut part in parts.iter().cloned() {
            if orthonormalise(&mut part, &self.basis, |_, _| ()) > INDEPENDENT {
                self.basis.push(part);
            }
        }
        let image = |vector: &Vec<f64>| {
            let mut image = vector.clone();
            operator(&mut image);
            (self.project(&mut image), dot(&image, &image).sqrt())
        };
        let (images, residuals): (Vec<_>, Vec<_>) = self.basis[first..].iter().map(image).unzip();
        let found = match &images[..] {
            _ if images.len() != parts.len() => None,
            [only] => Some((only[first].into(), vec![Number::ONE])),
            [a, b] => complex_pair(Matrix2::new(a[first], b[first], a[first + 1], b[first + 1])),
            _ => None,
        };
        let Some((inverse, own)) =
            found.filter(|(inverse, _)| residuals.iter().all(|&r| r < VERIFIED * inverse.modulus()))
        else {
            self.basis.truncate(first);
            return false;
        };
        let coupling = (0..first).map(|i| images.iter().zip(&own).map(|(image, own)| own * image[i]).sum());
        let weights = [self.completion(coupling.collect(), inverse, shift), own].concat();
        let value = inverse.inv() + shift;
        let conjugate = (parts.len() == 2)
            .then(|| Entry { value: value.conj(), weights: weights.iter().map(Number::conj).collect() });
        self.entries.extend([Entry { value, weights }].into_iter().chain(conjugate));
        true
    }

    /// If A·z = μ·z + Σ dⱼ·xⱼ for the earlier eigenvectors xⱼ, then z + Σ dⱼ·xⱼ/(μ − μⱼ) is the next one.
    /// Takes the first sum in the basis, and returns the second.
    fn completion(&self, mut coupling: Vec<Number>, inverse: Number, shift: f64) -> Vec<Number> {
        let mut sum = vec![Number::ZERO; coupling.len()];
        for (j, entry) in self.entries.iter().enumerate().rev() {
            let w = &entry.weights;
            // The second of a pair shares its last two rows with the first.
            let share = if entry.value.im != 0.0 && w.len() == j + 1 {
                let (a, b) = (w[j - 1], w[j]);
                (coupling[j] * a.conj() - coupling[j - 1] * b.conj()) / (b * a.conj() - a * b.conj())
            } else {
                let row = if w.len() > j + 1 && w[j + 1].modulus() > w[j].modulus() { j + 1 } else { j };
                coupling[row] / w[row]
            };
            coupling.iter_mut().zip(w).for_each(|(rest, weight)| *rest -= share * weight);
            let gap = inverse - (entry.value - shift).inv();
            if gap.modulus() > REPEATED * inverse.modulus() {
                sum.iter_mut().zip(w).for_each(|(sum, weight)| *sum += share / gap * weight);
            }
        }
        sum
    }

    pub fn pair(&self, index: usize) -> Pair {
        let Entry { value, weights } = &self.entries[index];
        let part = |pick: fn(&Number) -> f64| {
            let mut sum = vec![0.0; self.basis[0].len()];
            self.basis
                .iter()
                .zip(weights)
                .for_each(|(vector, weight)| add_scaled(&mut sum, vector, pick(weight)));
            sum
        };
        Pair {
            value: *value,
            vector: [part(|z| z.re), if value.im == 0.0 { Vec::new() } else { part(|z| z.im) }],
        }
    }
}

/// One eigenvalue and its vector, if they are complex.
fn complex_pair(matrix: Matrix2<f64>) -> Option<(Number, Vec<Number>)> {
    let half = 0.5 * (matrix.m11 - matrix.m22);
    let imaginary = (-(half * half + matrix.m12 * matrix.m21)).sqrt();
    let size = matrix.m12.abs().max(imaginary);
    (imaginary > 0.0).then(|| {
        (
            Number::new(0.5 * matrix.trace(), imaginary),
            vec![(matrix.m12 / size).into(), Number::new(-half, imaginary) / size],
        )
    })
}
