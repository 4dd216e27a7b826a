//! Polynomial extrapolation of past steps, as the predictor of Newton's method (Allgower and Georg, Numerical Continuation
//! Methods, 1990).

use nalgebra::Vector6;

use crate::analysis::record::archive::Archive;
use crate::error::Result;
use crate::linear::lanes::with_lanes;
use crate::math::Real;

/// The highest order that can be asked for.
pub(crate) const ORDER: usize = 10;

/// Newton's polynomial through the latest steps. Its terms are summed only while they shrink, so
/// the order falls by itself at a kink, and where round-off takes over.
#[derive(Clone)]
pub(crate) struct Predictor<T> {
    order: usize,
    /// The latest first.
    times: Vec<f64>,
    /// The divided differences, and the size of each.
    differences: Vec<Vec<T>>,
    sizes: Vec<f64>,
    buffer: Vec<T>,
}

/// What is extrapolated after the coordinates or the velocities: multipliers and stresses.
pub(crate) type Tail<'a, T> = (&'a [Vector6<T>], &'a [Vector6<f64>]);

impl<T: Real> Predictor<T> {
    pub fn new(order: usize) -> Self {
        Self { order, times: Vec::new(), differences: Vec::new(), sizes: Vec::new(), buffer: Vec::new() }
    }

    /// Forgets all steps, as after a jump or on a new mesh.
    pub fn clear(&mut self) {
        *self = Self::new(self.order);
    }

    /// Whether it has more than one step to go by.
    pub fn has_trend(&self) -> bool {
        self.differences.len() > 1
    }

    /// Adds a step. `size` measures the head of a difference.
    pub fn push(
        &mut self,
        time: f64,
        head: &[T],
        (multipliers, stresses): Tail<T>,
        size: impl Fn(&[T]) -> f64,
    ) {
        self.buffer.clear();
        self.buffer.reserve_exact(head.len() + 6 * (multipliers.len() + stresses.len()));
        self.buffer.extend_from_slice(head);
        multipliers.iter().for_each(|block| self.buffer.extend_from_slice(block.as_slice()));
        stresses.iter().for_each(|block| self.buffer.extend(block.data.0[0].map(T::from)));
        for (k, (difference, earlier)) in self.differences.iter_mut().zip(&self.times).enumerate() {
            std::mem::swap(difference, &mut self.buffer);
            if k < self.order {
                let scale = (time - earlier).recip();
                with_lanes!(|_lanes| for (old, new) in self.buffer.iter_mut().zip(&*difference) {
                    *old = (*new - *old) * scale;
                });
            }
        }
        if self.differences.len() <= self.order {
            self.differences.push(std::mem::take(&mut self.buffer));
        }
        self.times.insert(0, time);
        self.times.truncate(self.order + 1);
        self.sizes.clear();
        self.sizes.push(0.0);
        self.sizes.extend(self.differences[1..].iter().map(|difference| size(difference)));
    }

    /// Sets the multipliers and the stresses at `time`, and returns the head.
    pub fn predict(
        &mut self,
        time: f64,
        multipliers: &mut [Vector6<T>],
        stresses: &mut [Vector6<f64>],
    ) -> &[T] {
        self.buffer.clone_from(&self.differences[0]);
        let (mut weight, mut previous) = (1.0, f64::INFINITY);
        for ((difference, size), earlier) in self.differences.iter().zip(&self.sizes).skip(1).zip(&self.times)
        {
            weight *= time - earlier;
            if size * weight.abs() >= previous {
                break;
            }
            previous = size * weight.abs();
            with_lanes!(|_lanes| for (sum, &term) in self.buffer.iter_mut().zip(difference) {
                *sum += term * weight;
            });
        }
        let (head, tail) = self.buffer.split_at(self.buffer.len() - 6 * (multipliers.len() + stresses.len()));
        let (for_multipliers, for_stresses) = tail.as_chunks::<6>().0.split_at(multipliers.len());
        multipliers.iter_mut().zip(for_multipliers).for_each(|(block, &values)| *block = values.into());
        stresses
            .iter_mut()
            .zip(for_stresses)
            .for_each(|(block, values)| *block = values.map(T::value).into());
        head
    }

    /// The latest step, and the differences that a change of chart must carry along.
    pub fn history(&mut self) -> (&mut [T], Vec<&mut [T]>) {
        let mut all = self.differences.iter_mut().map(Vec::as_mut_slice);
        (all.next().unwrap_or_default(), all.collect())
    }

    /// `length` is that of the head and the tail together. Returns whether the checkpoint had the steps.
    pub fn transfer(&mut self, archive: &mut Archive, length: usize) -> Result<bool> {
        let has_steps = archive.hints(|archive| self.transfer_steps(archive, length))?;
        if !has_steps {
            self.clear();
        }
        Ok(has_steps)
    }

    fn transfer_steps(&mut self, archive: &mut Archive, length: usize) -> Result<()> {
        let mut older = self.times.len().saturating_sub(1);
        archive.count("predictor.order", &mut older, self.order)?;
        self.times.resize(older + 1, 0.0);
        self.sizes.resize(older + 1, 0.0);
        self.differences.resize(older + 1, vec![T::zero(); length]);
        archive.numbers("predictor.times", &mut self.times)?;
        archive.numbers("predictor.sizes", &mut self.sizes)?;
        self.differences
            .iter_mut()
            .enumerate()
            .try_for_each(|(k, difference)| archive.numbers(&format!("predictor.{k}"), difference))
    }
}

/// The end of the next step, if what remains from `time` to `target` is cut into equal steps of at
/// most `step`.
pub(crate) fn next_time(time: f64, target: f64, step: f64) -> f64 {
    let steps = ((target - time) / step - 1e-6).ceil();
    if steps <= 1.0 { target } else { time + (target - time) / steps }
}

/// `target`, or the stop that lies `distance` ahead if that comes clearly before it.
pub(crate) fn next_stop(time: f64, target: f64, distance: f64) -> f64 {
    if distance < (target - time) * (1.0 - 1e-9) { time + distance } else { target }
}
