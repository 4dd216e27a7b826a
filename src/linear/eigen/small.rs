//! A small, dense (P + λ·D + (λ² − σ)·M)·y = 0.

use faer::Mat;
use faer::linalg::solvers::Solve;
use nalgebra::{Complex, ComplexField};

use super::vectors::Noise;

type Number = Complex<f64>;

/// A smaller imaginary part is a double real root that round-off has split.
const REAL: f64 = 1e-7;
/// Roots whose squares differ by less than this share are one, with several vectors.
const SAME: f64 = 1e-9;
/// Inverse iteration keeps this share away from a root, so that its matrix is regular.
const OFFSET: f64 = 1e-13;

pub(super) struct Root {
    pub value: Number,
    /// Its modulus; or for an overdamped one, the frequency that it would have without damping.
    pub size: f64,
    pub weights: Vec<Number>,
}

pub(super) struct Small {
    /// P, M and D, scaled on both sides so that P has ones on its diagonal.
    matrices: [Mat<f64>; 3],
    scales: Vec<f64>,
    shift: f64,
}

impl Small {
    pub fn new(matrices: [Mat<f64>; 3], shift: f64) -> Self {
        let n = matrices[0].nrows();
        let scales: Vec<_> = (0..n).map(|i| matrices[0][(i, i)].abs().sqrt().recip()).collect();
        Self {
            matrices: matrices.map(|own| Mat::from_fn(n, n, |i, j| own[(i, j)] * scales[i] * scales[j])),
            scales,
            shift,
        }
    }

    /// All but the lower ones of complex pairs, by their modulus. With λ = `pole`·(1 + 1/μ), no mass needs an inverse.
    fn values(&self, pole: f64) -> Option<Vec<Number>> {
        let ([p, m, d], n) = (&self.matrices, self.scales.len());
        let lead = (p + d * pole + m * (pole * pole - self.shift)).partial_piv_lu();
        let lower = [lead.solve(m * (pole * pole)), lead.solve((d + m * (2.0 * pole)) * pole)];
        let companion = Mat::from_fn(2 * n, 2 * n, |i, j| match i.checked_sub(n) {
            Some(row) => -lower[j / n][(row, j % n)],
            None => f64::from(u8::from(j == i + n)),
        });
        let all = companion.is_all_finite().then(|| companion.eigenvalues().ok())??;
        let cleaned = |own: Number| if own.im.abs() <= REAL * own.modulus() { own.re.into() } else { own };
        let mut values: Vec<Number> = all.iter().map(|own| cleaned((own.inv() + 1.0) * pole)).collect();
        values.retain(|own| own.im >= 0.0 && own.is_finite());
        values.sort_by(|a, b| a.modulus().total_cmp(&b.modulus()));
        Some(values)
    }

    /// By inverse iteration, and normal to `others`. The vectors of a Schur form are poor for the double roots of round rods.
    fn vector(&self, value: Number, others: &[&Root]) -> Vec<Number> {
        let ([p, m, d], n, mut noise) = (&self.matrices, self.scales.len(), Noise::new(others.len() as u64));
        let of_mass = value * value - self.shift + OFFSET * (value.modulus_squared() + self.shift);
        let factors =
            Mat::from_fn(n, n, |i, j| value * d[(i, j)] + of_mass * m[(i, j)] + p[(i, j)]).partial_piv_lu();
        let mut y = Mat::from_fn(n, 1, |_, _| Number::from(noise.next()));
        for _ in 0..2 {
            y = factors.solve(&y);
            let own = y.col_as_slice_mut(0);
            for other in others.iter().map(|own| &own.weights) {
                let share: Number = own.iter().zip(other).map(|(a, b)| a * b.conj()).sum();
                own.iter_mut().zip(other).for_each(|(a, b)| *a -= share * b);
            }
            // The largest entry becomes real, so that a real shape has no imaginary part.
            let largest = own
                .iter()
                .copied()
                .max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))
                .unwrap_or(Number::ONE);
            let length = own.iter().map(|own| (own / largest).norm_sqr()).sum::<f64>().sqrt();
            own.iter_mut().for_each(|own| *own /= largest * length);
        }
        y.col_as_slice(0).into()
    }

    /// That of a root; none for the faster of an overdamped mode's two.
    fn size(&self, value: Number) -> Option<f64> {
        if value.im != 0.0 || value.re >= 0.0 {
            return Some(value.modulus());
        }
        let (y, n) = (self.vector(value, &[]), self.scales.len());
        let [stiffness, mass, damping] = self
            .matrices
            .each_ref()
            .map(|own| (0..n * n).map(|i| y[i / n].re * own[(i / n, i % n)] * y[i % n].re).sum::<f64>());
        let size = (stiffness / mass - self.shift).abs().sqrt().max(-value.re);
        (2.0 * mass * value.re + damping > 0.0 && size.is_finite()).then_some(size)
    }

    /// One root for each of the `count` lowest modes, ascending. `pole` is a rate among them.
    pub fn lowest(&self, count: usize, pole: f64) -> Option<Vec<Root>> {
        let mut sized: Vec<(f64, Number)> = Vec::new();
        for value in self.values(pole)? {
            if sized.get(count - 1).is_some_and(|last| last.0 <= value.modulus()) {
                break;
            }
            sized.extend(self.size(value).map(|size| (size, value)));
            sized.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let mut roots: Vec<Root> = Vec::new();
        for (size, value) in sized.into_iter().take(count) {
            let is_same = |own: &&Root| {
                (own.value * own.value - value * value).modulus()
                    <= SAME * (value.modulus_squared() + self.shift)
            };
            let weights = self.vector(value, &roots.iter().filter(is_same).collect::<Vec<_>>());
            roots.push(Root { value, size, weights });
        }
        for root in &mut roots {
            root.weights.iter_mut().zip(&self.scales).for_each(|(own, scale)| *own *= scale);
        }
        roots.iter().flat_map(|own| &own.weights).all(|own| own.is_finite()).then_some(roots)
    }
}
