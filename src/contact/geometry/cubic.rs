//! Polynomials of degree three.

use std::ops::{Add, Mul, Sub};

/// Its coefficients, from the constant on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cubic<V>(pub [V; 4]);

impl<V: Copy + Add<Output = V> + Sub<Output = V>> Cubic<V> {
    /// Hermite's, from the values and the slopes at zero and at `width`.
    pub fn between<S: From<f64>>([start, end]: [V; 2], [first, last]: [V; 2], width: f64) -> Self
    where
        V: Mul<S, Output = V>,
    {
        let over = |value: V| value * S::from(width.recip());
        let chord = over(end - start);
        let twist = first + last - chord - chord;
        Self([start, first, over(chord - first - twist), over(over(twist))])
    }

    #[inline(always)]
    pub fn at<S: Copy>(&self, x: S) -> V
    where
        V: Mul<S, Output = V>,
    {
        let [a, b, c, d] = self.0;
        ((d * x + c) * x + b) * x + a
    }

    #[inline(always)]
    pub fn slope<S: Copy>(&self, x: S) -> V
    where
        V: Mul<S, Output = V>,
    {
        let [_, b, c, d] = self.0;
        ((d + d + d) * x + c + c) * x + b
    }

    /// The same curve, with its origin at `x`.
    #[inline(always)]
    pub fn about<S: Copy>(&self, x: S) -> Self
    where
        V: Mul<S, Output = V>,
    {
        let [_, _, c, d] = self.0;
        Self([self.at(x), self.slope(x), (d + d + d) * x + c, d])
    }

    #[inline(always)]
    pub fn map<W>(&self, convert: impl Fn(V) -> W) -> Cubic<W> {
        Cubic(self.0.map(convert))
    }

    /// Bézier's points for the piece from zero to `width`, whose hull holds it.
    pub fn hull(&self, width: f64) -> [V; 4]
    where
        V: Mul<f64, Output = V>,
    {
        let (start, end, third) = (self.0[0], self.at(width), width / 3.0);
        [start, start + self.0[1] * third, end - self.slope(width) * third, end]
    }
}
