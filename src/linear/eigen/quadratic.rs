//! The lowest roots of (λ²·M + λ·D + K)·x = 0.
//!
//! They are sought in a subspace that starts from undamped modes, and grows by what each wanted root still misses. A search
//! by size alone would drown in the slow, real roots that viscous strains have, one for every unknown.
//!
//! K is known only by S = (K + σ·M)⁻¹. Each vector of the subspace is S·f, and the equation is tested with those f. For a symmetric K that is
//! Galerkin's method, whose values are twice as accurate as its vectors.

use faer::linalg::matmul::matmul;
use faer::{Accum, ColRef, Mat, MatRef, Par};
use nalgebra::Complex;

use super::arnoldi::INDEPENDENT;
use super::locked::Pair;
use super::small::{Root, Small};
use super::vectors::{add_scaled, dot, orthonormalise};
use crate::error::Failure;

type Number = Complex<f64>;

/// A vector of which less than this share is new adds only round-off.
const NEW: f64 = 1e-9;
/// Each round gains a digit or so.
const ROUNDS: i32 = 30;
/// The slow root of an overdamped mode may lie in the dense band of those of all higher ones, where its vector converges slowly and
/// matters little. So after these rounds each doubles the tolerance, up to so many times. A value's error is about its square.
const STRICT: i32 = 3;
const LENIENCE: f64 = 128.0;

/// On vectors and loads whose dot product is their work.
pub(crate) trait Quadratic {
    /// M·x; and D·x, if it is wanted.
    fn loads(&mut self, x: &[f64], wants_both: bool) -> [Vec<f64>; 2];
    /// S·`load`
    fn solve(&mut self, load: &[f64]) -> Vec<f64>;
}

/// The subspace: orthonormal vectors, and as columns each with its f, its loads M·x and D·x, and S times those.
struct Space {
    basis: Vec<Vec<f64>>,
    vectors: Mat<f64>,
    tests: Mat<f64>,
    loads: [Mat<f64>; 2],
    images: [Mat<f64>; 2],
}

/// On one thread, so that threads change no bit.
fn add_product(sum: &mut Mat<f64>, left: MatRef<f64>, right: &Mat<f64>) {
    matmul(sum, Accum::Add, left, right, 1.0, Par::Seq);
}

fn product(left: MatRef<f64>, right: &Mat<f64>) -> Mat<f64> {
    let mut sum = Mat::zeros(left.nrows(), right.ncols());
    add_product(&mut sum, left, right);
    sum
}

/// With room for as many again, since faer would copy the matrix for every column.
fn push(all: &mut Mat<f64>, column: &[f64]) {
    all.reserve(column.len(), (all.ncols() + 1).next_power_of_two());
    all.push_col(ColRef::from_slice(column));
}

impl Space {
    /// Makes a vector normal to the basis, and its `test` follow. Returns the fraction of it that was left.
    fn orthonormalise(&self, vector: &mut [f64], test: &mut [f64]) -> f64 {
        let (n, mut shares) = (self.basis.len(), vec![0.0; self.basis.len() + 1]);
        let left = orthonormalise(vector, &self.basis, |i, share| shares[i] += share);
        for (i, share) in shares[..n].iter().enumerate() {
            add_scaled(test, self.tests.col_as_slice(i), -share);
        }
        for entry in test {
            *entry /= shares[n];
        }
        left
    }

    /// Takes S·`test`, and says whether it was new.
    fn add(&mut self, problem: &mut dyn Quadratic, mut vector: Vec<f64>, mut test: Vec<f64>) -> bool {
        if self.orthonormalise(&mut vector, &mut test) <= NEW {
            return false;
        }
        // Cancellation has parted the two, and what they differ by would grow from vector to vector.
        vector = problem.solve(&test);
        if self.orthonormalise(&mut vector, &mut test) <= INDEPENDENT {
            return false;
        }
        for (k, load) in problem.loads(&vector, true).iter().enumerate() {
            push(&mut self.images[k], &problem.solve(load));
            push(&mut self.loads[k], load);
        }
        push(&mut self.vectors, &vector);
        push(&mut self.tests, &test);
        self.basis.push(vector);
        true
    }

    fn projected(&self, shift: f64) -> Small {
        Small::new(
            [&self.vectors, &self.images[0], &self.images[1]].map(|all| product(self.tests.transpose(), all)),
            shift,
        )
    }
}

/// The `count` lowest modes, each with its λ, and the size of the last. `seeds` are undamped ones, `shift` is σ, and `pole` is a rate
/// among those that are wanted. `tolerance` is the residual that is accepted, as a fraction of the vector.
pub(crate) fn lowest(
    problem: &mut dyn Quadratic,
    seeds: &mut dyn Iterator<Item = &Vec<f64>>,
    count: usize,
    [shift, pole, tolerance]: [f64; 3],
) -> Result<(Vec<Pair>, f64), Failure> {
    let mut seeds = seeds.peekable();
    let Some(size) = seeds.peek().map(|own| own.len()) else { return Ok((Vec::new(), 0.0)) };
    let none = || Mat::zeros(size, 0);
    let mut space = Space {
        basis: Vec::new(),
        vectors: none(),
        tests: none(),
        loads: [none(), none()],
        images: [none(), none()],
    };
    for seed in seeds {
        let [load, _] = problem.loads(seed, false);
        let vector = problem.solve(&load);
        space.add(problem, vector, load);
    }
    for round in 0..ROUNDS {
        let tolerance = tolerance * 2f64.powi(round - STRICT).clamp(1.0, LENIENCE);
        let roots = space.projected(shift).lowest(count, pole).ok_or(Failure::Eigenvalues)?;
        // The real and the imaginary part of each root's weights, times the factors of K + σ·M, of M and of D.
        let factors: [&dyn Fn(Number) -> Number; 3] =
            [&|_| Number::ONE, &|own| own * own - shift, &|own| own];
        let [plain, weights @ ..] = factors.map(|factor| {
            Mat::from_fn(space.basis.len(), 2 * roots.len(), |i, j| {
                let own = roots[j / 2].weights[i] * factor(roots[j / 2].value);
                [own.re, own.im][j % 2]
            })
        });
        let (vectors, loads) =
            (product(space.vectors.as_ref(), &plain), product(space.tests.as_ref(), &plain));
        let (mut residuals, mut tests) = (vectors.clone(), loads.clone());
        for (k, weights) in weights.iter().enumerate() {
            add_product(&mut residuals, space.images[k].as_ref(), weights);
            add_product(&mut tests, space.loads[k].as_ref(), weights);
        }
        // By its length and by its energy. A limp rod's twist may be long, and yet too soft to change any root.
        let energy = |x: &Mat<f64>, f: &Mat<f64>, j: usize| dot(x.col_as_slice(j), f.col_as_slice(j)).abs();
        let is_missed = |&j: &usize| {
            let first = j / 2 * 2;
            let whole = energy(&vectors, &loads, first) + energy(&vectors, &loads, first + 1);
            // A complex pair that stands for two modes has one residual. Its copy would add only round-off.
            let is_copy =
                first > 0 && roots[j / 2].value.im != 0.0 && roots[j / 2].value == roots[j / 2 - 1].value;
            !is_copy
                && residuals.col(j).norm_l2() > tolerance * vectors.subcols(first, 2).norm_l2()
                && energy(&residuals, &tests, j) > tolerance.powi(2) * whole
        };
        let (missed, column) =
            ((0..residuals.ncols()).filter(is_missed), |all: &Mat<f64>, j| all.col_as_slice(j).to_vec());
        let added: Vec<_> =
            missed.map(|j| space.add(problem, column(&residuals, j), column(&tests, j))).collect();
        if added.is_empty() {
            // One inverse iteration, which mends such a twist.
            let vectors = &vectors - &residuals;
            let pair = |(i, Root { value, .. }): (usize, &Root)| Pair {
                value: *value,
                vector: [
                    column(&vectors, 2 * i),
                    if value.im == 0.0 { Vec::new() } else { column(&vectors, 2 * i + 1) },
                ],
            };
            return Ok((
                roots.iter().enumerate().map(pair).collect(),
                roots.last().map_or(0.0, |own| own.size),
            ));
        } else if !added.contains(&true) {
            break;
        }
    }
    Err(Failure::Eigenvalues)
}
