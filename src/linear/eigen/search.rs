//! The lowest eigenvalues of K·x = λ·B·x, with none left out.
//!
//! Each round starts Arnoldi's method afresh on (K − σ·B)⁻¹·B, less what is already verified. Its largest
//! value tells how far from the shift σ no other lies. The search ends when that clear stretch holds
//! enough values, and a round that verifies nothing moves σ along it, which parts a cluster.

use nalgebra::{Complex, ComplexField};

use super::arnoldi::{Arnoldi, Ritz};
use super::locked::{Locked, Pair};
use super::vectors::dot;
use crate::error::Failure;

/// The residual at which a Ritz value is put to the check, as a fraction of it.
const CONVERGED: f64 = 1e-10;
/// A smaller imaginary part is a double value that round-off has split.
const REAL: f64 = 1e-9;
/// Values that differ by less than this share are equal, so either may be the last one listed.
const TIE: f64 = 1e-8;
/// A Ritz value with a smaller residual than this is near enough to bound the largest eigenvalue.
const ROUGH: f64 = 1e-2;
/// The restarts of a round. If they do not suffice, a better shift is cheaper than more.
const RESTARTS: usize = 8;
/// The most values that one round asks for, and the room that it has beyond them.
const BATCH: usize = 48;
const SPARE: usize = 16;
/// Rounds in a row that may verify nothing: enough to cross the whole range, and to close in on a value.
const FRUITLESS: usize = 40;
/// The fraction of the clear stretch that the shift moves by.
const ADVANCE: f64 = 0.9;
/// A wanted value is sure to show beside an unwanted one that is this many times larger.
const VISIBLE: f64 = 30.0;
/// The same beside a verified one, whose round-off stays in the operator.
const PRECISE: f64 = 1e8;
/// No model has values this many times its lowest.
const RANGE: f64 = 1e24;

pub(crate) trait Pencil {
    fn size(&self) -> usize;
    /// Factors K − `shift`·B.
    fn shift(&mut self, shift: f64) -> Result<(), Failure>;
    /// x ← (K − shift·B)⁻¹·B·x
    fn apply(&mut self, x: &mut [f64]);
}

/// Where to look.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// The first shift. The values nearest to it are found.
    pub start: f64,
    /// If given, only values between the start and this count.
    pub end: Option<f64>,
}

struct Search {
    window: Window,
    count: usize,
    shift: f64,
    locked: Locked,
}

/// The `count` values nearest to the window's start, or all that there are.
pub(super) fn nearest(pencil: &mut dyn Pencil, count: usize, window: Window) -> Result<Vec<Pair>, Failure> {
    let mut search = Search { window, count, shift: window.start, locked: Locked::default() };
    let (mut fruitless, mut block) = (0, 3);
    pencil.shift(search.shift)?;
    for seed in 1.. {
        let before = search.locked.values().count();
        let clear = search.round(pencil, block, seed)?;
        let added = search.locked.values().count() - before;
        if search.is_complete(clear, added == 0) {
            break;
        }
        // A block finds a value at most as often as it has vectors.
        block = if seed > 1 && added >= block { (2 * block).min(BATCH / 2) } else { block };
        fruitless = if added == 0 { fruitless + 1 } else { 0 };
        if fruitless > FRUITLESS {
            return Err(Failure::Eigenvalues);
        } else if added == 0 {
            search.shift += ADVANCE * clear;
            pencil.shift(search.shift)?;
        }
    }
    Ok(search.listed().into_iter().take(count).map(|(index, _)| search.locked.pair(index)).collect())
}

impl Search {
    fn is_wanted(&self, value: Complex<f64>) -> bool {
        self.window.end.is_none() || value.re > self.window.start
    }

    /// The verified values within the window, nearest first: each one's place, and its distance from the start.
    fn listed(&self) -> Vec<(usize, f64)> {
        let Window { start, end } = self.window;
        let distances = self.locked.values().map(|value| (value - start).modulus()).enumerate();
        let mut all: Vec<_> =
            distances.filter(|(_, distance)| end.is_none_or(|end| start + distance <= end)).collect();
        all.sort_by(|a, b| a.1.total_cmp(&b.1));
        all
    }

    /// Whether the list stands, given that no other value lies within `clear` of the shift.
    fn is_complete(&self, clear: f64, is_fruitless: bool) -> bool {
        let (listed, reach) = (self.listed(), self.shift + clear - self.window.start);
        let has_all = match self.window.end {
            Some(end) => self.shift + clear >= end,
            None => is_fruitless && reach >= listed.first().map_or(f64::INFINITY, |first| RANGE * first.1),
        };
        has_all || listed.get(self.count - 1).is_some_and(|last| last.1 <= (1.0 + TIE) * reach)
    }

    /// How far from the shift no value lies but the verified ones, by these Ritz values.
    fn clear(&self, all: &[Ritz]) -> f64 {
        let nearest = all.first().filter(|ritz| self.is_wanted(ritz.value.inv() + self.shift));
        let largest = all.iter().map(Ritz::magnitude).fold(0.0, f64::max);
        let verified =
            self.locked.values().map(|value| (value - self.shift).modulus()).fold(f64::INFINITY, f64::min);
        let bound = nearest.map_or(0.0, |ritz| ritz.magnitude() + ritz.residual);
        bound.recip().min(VISIBLE / largest).min(PRECISE * verified)
    }

    /// Verifies what converges, and returns the stretch that was clear before that.
    fn round(&mut self, pencil: &mut dyn Pencil, block: usize, seed: u64) -> Result<f64, Failure> {
        let (size, listed) = (pencil.size(), self.listed());
        let wanted = self.count.saturating_sub(listed.len()).max(if seed > 2 { block } else { 1 }).min(BATCH);
        let block = block.min(wanted);
        let mut deflated = |x: &mut [f64]| {
            self.locked.project(x);
            pencil.apply(x);
            // Again if the verified values are far larger than the rest.
            let shares = self.locked.project(x);
            if dot(&shares, &shares) > dot(x, x) {
                self.locked.project(x);
            }
        };
        let priority =
            |z: Complex<f64>| if self.is_wanted(z.inv() + self.shift) { z.modulus() } else { -z.modulus() };
        let is_converged =
            |ritz: &&Ritz| priority(ritz.value) > 0.0 && ritz.residual <= CONVERGED * ritz.magnitude();
        let enough = |all: &[Ritz]| {
            let is_bounded = all.first().is_some_and(|ritz| ritz.residual <= ROUGH * ritz.magnitude());
            all.iter().take_while(is_converged).count() >= wanted
                || (is_bounded && self.is_complete(self.clear(all), false))
        };
        let mut arnoldi =
            Arnoldi::new(size, block, wanted + SPARE.max(wanted).max(4 * block), seed, &mut deflated);
        let all = arnoldi.iterate(wanted, RESTARTS, priority, enough).ok_or(Failure::Eigenvalues)?;
        let clear = self.clear(&all);
        // A conjugate comes with its twin.
        let converged =
            all.iter().take_while(is_converged).filter(|ritz| ritz.value.im >= 0.0).take(wanted + block);
        let candidates: Vec<_> = converged.map(|ritz| (ritz.value, arnoldi.vector(ritz))).collect();
        drop(arnoldi);
        let mut operator = |x: &mut [f64]| pencil.apply(x);
        for (value, parts) in candidates {
            let mut add = |parts: &[Vec<f64>]| self.locked.add(parts, self.shift, &mut operator);
            if !(value.im > REAL * value.modulus() && add(&parts)) {
                parts[..if value.im == 0.0 { 1 } else { 2 }].chunks(1).for_each(|part| _ = add(part));
            }
        }
        Ok(clear)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::linear::eigen::{Noise, lowest};

    struct Dense {
        stiffness: DMatrix<f64>,
        inverse: DMatrix<f64>,
    }

    impl Pencil for Dense {
        fn size(&self) -> usize {
            self.stiffness.nrows()
        }

        fn shift(&mut self, shift: f64) -> Result<(), Failure> {
            let shifted = &self.stiffness - DMatrix::identity(self.size(), self.size()) * shift;
            self.inverse = shifted.try_inverse().ok_or(Failure::Singular)?;
            Ok(())
        }

        fn apply(&mut self, x: &mut [f64]) {
            x.copy_from_slice((&self.inverse * DVector::from_column_slice(x)).as_slice());
        }
    }

    /// Similar to a matrix with the pair 1.5 ± 0.2i, and these real values.
    fn pencil(values: &[f64]) -> Dense {
        let (n, mut noise) = (values.len() + 2, Noise::new(5));
        let mut plain =
            DMatrix::from_diagonal(&DVector::from_iterator(n, [1.5, 1.5].iter().chain(values).copied()));
        (plain[(0, 1)], plain[(1, 0)]) = (0.2, -0.2);
        let mix = DMatrix::from_fn(n, n, |i, j| f64::from(u8::from(i == j)) + 0.04 * noise.next());
        Dense { stiffness: &mix * plain * mix.try_inverse().unwrap(), inverse: DMatrix::zeros(0, 0) }
    }

    #[test]
    fn repeated_complex_and_clustered_values_come_with_their_vectors() {
        let cluster = (0..150).map(|k| 2.0 + 1e-5 * f64::from(k * k));
        let values: Vec<f64> = [1.0; 11].into_iter().chain(cluster).collect();
        let mut pencil = pencil(&values);
        let found = lowest(&mut pencil, 17, Window { start: 0.0, end: None }).unwrap();
        let expected = values[..11]
            .iter()
            .map(|&re| (re, 0.0))
            .chain([(1.5, 0.2); 2])
            .chain(values[11..15].iter().map(|&re| (re, 0.0)));
        assert_eq!(found.len(), 17);
        for (Pair { value, vector: [a, b] }, (re, im)) in found.iter().zip(expected) {
            assert!((value.re - re).hypot(value.im.abs() - im) < 1e-8, "{value}");
            let x = DVector::from_fn(a.len(), |i, _| Complex::new(a[i], b.get(i).copied().unwrap_or(0.0)));
            assert!(
                (pencil.stiffness.map(Complex::from) * &x - &x * *value).norm() < 1e-6 * x.norm(),
                "{value}"
            );
        }
    }

    #[test]
    fn slices_leave_out_no_value_of_clusters_and_pairs() {
        let pairs = (1..50).flat_map(|k| [2.0 + f64::from(k).powi(3); 2]);
        let mut values: Vec<f64> = pairs.chain([500.0; 30]).collect();
        values.sort_by(f64::total_cmp);
        let found = lowest(&mut pencil(&values), 102, Window { start: 0.0, end: None }).unwrap();
        let real: Vec<f64> = found[2..].iter().map(|pair| pair.value.re).collect();
        approx::assert_relative_eq!(real[..], values[..100], max_relative = 1e-7);
    }

    #[test]
    fn positive_values_are_found_behind_far_smaller_negative_ones_and_no_more() {
        let values: Vec<f64> = (1..60).map(|k| -1e-5 * f64::from(k * k)).chain([700.0, 5e4]).collect();
        let found = lowest(&mut pencil(&values), 6, Window { start: 0.0, end: Some(1e4) }).unwrap();
        approx::assert_relative_eq!(
            found.iter().map(|pair| pair.value.re).collect::<Vec<_>>()[..],
            [1.5, 1.5, 700.0],
            max_relative = 1e-7
        );
    }
}
