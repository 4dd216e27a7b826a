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
/// Inverse iteration keeps this fraction away from a root, so that its matrix is regular.
const OFFSET: f64 = 1e-13;
/// With a smaller damping ratio, a root's modulus is its undamped frequency.
const LIGHT: f64 = 0.3;
/// A spin below this fraction of the lower frequencies is round-off.
const STILL: f64 = 1e-4;

pub(super) struct Root {
    pub value: Number,
    /// Its modulus; or for a heavily damped one, the frequency that it would have without damping.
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

    /// The stiffness, the mass and the damping between two vectors. Coriolis forces are the skew part of the last.
    fn forms(&self, left: &[Number], right: &[Number]) -> [Number; 3] {
        let n = self.scales.len();
        let [shifted, mass, damping] = self.matrices.each_ref().map(|own| {
            (0..n * n).map(|i| left[i / n].conj() * own[(i / n, i % n)] * right[i % n]).sum::<Number>()
        });
        [shifted - mass * self.shift, mass, damping]
    }

    /// That of a root, and the number of modes that it stands for: none if it is the faster of an overdamped mode's two, and two if a
    /// spin has joined the slower ones of two modes in a complex pair.
    fn size(&self, value: Number) -> (f64, usize) {
        let (modulus, is_real) = (value.modulus(), value.im == 0.0);
        if value.re.abs() <= LIGHT * modulus || (is_real && value.re > 0.0) {
            return (modulus, 1);
        }
        // The root solves λ² + (viscous + 2i·turning)·λ + square = 0.
        let y = self.vector(value, &[]);
        let [stiffness, mass, damping] = self.forms(&y, &y);
        let [square, viscous, turning] =
            [stiffness.re, damping.re, 0.5 * damping.im].map(|own| own / mass.re.abs());
        let (undamped, modes) = if is_real || viscous.powi(2) > 4.0 * (square.abs() + turning.powi(2)) {
            (square.abs().sqrt(), usize::from(2.0 * value.re + viscous > 0.0) * if is_real { 1 } else { 2 })
        } else {
            let side = turning.copysign(modulus * modulus - square.abs());
            (((square + turning * turning).max(0.0).sqrt() + side).abs(), 1)
        };
        (
            if value.re > 0.0 { modulus } else { undamped.max(modulus) },
            modes * usize::from(square.is_finite()),
        )
    }

    /// At a critical speed a whirl stands still, and its complex pair is two zeros. This makes them one again.
    fn join_standing_whirl(&self, values: &mut Vec<Number>, pole: f64) {
        // Round-off makes the two either real or a complex pair, of which only one is listed.
        let is_zero = |value: Number| value.modulus() < REAL * pole;
        let listed = match values[..] {
            [first, ..] if is_zero(first) && first.im != 0.0 => 1,
            [first, second, ..] if is_zero(first) && is_zero(second) && second.im == 0.0 => 2,
            _ => return,
        };
        let first = Root { value: Number::ZERO, size: 0.0, weights: self.vector(Number::ZERO, &[]) };
        let (a, b) = (&first.weights, &self.vector(Number::ZERO, &[&first]));
        let ([stiffness, mass, viscous], skew) =
            (self.forms(b, b), self.forms(a, b)[2] - self.forms(b, a)[2]);
        let is_free = stiffness.modulus() < REAL * pole * pole * mass.re;
        if is_free && 0.5 * skew.modulus() > viscous.re + STILL * pole * mass.re {
            values.splice(..listed, [Number::ZERO]);
        }
    }

    /// One root for each of the `count` lowest modes, ascending. `pole` is a rate among them.
    pub fn lowest(&self, count: usize, pole: f64) -> Option<Vec<Root>> {
        let (mut values, mut sized) = (self.values(pole)?, Vec::<(f64, Number, usize)>::new());
        self.join_standing_whirl(&mut values, pole);
        for value in values {
            if sized.get(count - 1).is_some_and(|last| last.0 <= value.modulus()) {
                break;
            }
            let (size, modes) = self.size(value);
            sized.extend(std::iter::repeat_n((size, value, modes), modes));
            sized.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let mut roots: Vec<Root> = Vec::new();
        for (size, value, modes) in sized.into_iter().take(count) {
            let is_same = |own: &&Root| {
                (own.value * own.value - value * value).modulus()
                    <= SAME * (value.modulus_squared() + self.shift)
            };
            let weights = match roots.last() {
                // The second mode of a complex pair is the first, a quarter period on.
                Some(last) if last.value == value && modes == 2 => {
                    last.weights.iter().map(|own| own * Number::I).collect()
                }
                _ => self.vector(value, &roots.iter().filter(is_same).collect::<Vec<_>>()),
            };
            roots.push(Root { value, size, weights });
        }
        for root in &mut roots {
            root.weights.iter_mut().zip(&self.scales).for_each(|(own, scale)| *own *= scale);
        }
        roots.iter().flat_map(|own| &own.weights).all(|own| own.is_finite()).then_some(roots)
    }
}
