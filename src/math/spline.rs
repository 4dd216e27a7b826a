//! Cubic splines through vectors, and the search in a table that they share with other tables.

use nalgebra::SVector;

use super::Real;

/// The interval of ascending `knots` that holds `x`, or the nearest one. Needs two knots.
pub(crate) fn interval(knots: &[f64], x: f64) -> usize {
    knots.partition_point(|&knot| knot <= x).clamp(1, knots.len() - 1) - 1
}

/// A twice differentiable piecewise cubic.
pub(crate) struct Spline<T, const N: usize> {
    knots: Vec<T>,
    /// The knots' values, to search in.
    places: Vec<f64>,
    points: Vec<SVector<T, N>>,
    /// The second derivative at each knot.
    moments: Vec<SVector<T, N>>,
}

impl<T: Real, const N: usize> Spline<T, N> {
    /// The not-a-knot spline through two or more points; or the periodic one, if `closed`, whose
    /// last point repeats its first.
    pub fn new(knots: Vec<T>, points: Vec<SVector<T, N>>, closed: bool) -> Self {
        let widths: Vec<T> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let slopes: Vec<_> =
            points.windows(2).zip(&widths).map(|(pair, &h)| (pair[1] - pair[0]) / h).collect();
        let moments = if closed { periodic(&widths, &slopes) } else { not_a_knot(&widths, &slopes) };
        Self { places: knots.iter().map(|knot| knot.value()).collect(), knots, points, moments }
    }

    /// The value and the slope.
    pub fn at(&self, x: T) -> (SVector<T, N>, SVector<T, N>) {
        let i = interval(&self.places, x.value());
        let h = self.knots[i + 1] - self.knots[i];
        let (left, right) = ((self.knots[i + 1] - x) / h, (x - self.knots[i]) / h);
        let (p, m) = (&self.points[i..], &self.moments[i..]);
        let cubic = |s: T| s * (s * s - 1.0) * h * h / 6.0;
        let slope = |s: T| (s * s * 3.0 - 1.0) * h / 6.0;
        (
            p[0] * left + p[1] * right + m[0] * cubic(left) + m[1] * cubic(right),
            (p[1] - p[0]) / h - m[0] * slope(left) + m[1] * slope(right),
        )
    }
}

/// The equation that makes the slope continuous between intervals `a` and `b`.
fn continuity<T: Real, const N: usize>(
    h: &[T],
    slopes: &[SVector<T, N>],
    a: usize,
    b: usize,
) -> ([T; 3], SVector<T, N>) {
    ([h[a], (h[a] + h[b]) * 2.0, h[b]], (slopes[b] - slopes[a]) * T::from(6.0))
}

fn not_a_knot<T: Real, const N: usize>(h: &[T], slopes: &[SVector<T, N>]) -> Vec<SVector<T, N>> {
    let n = h.len();
    match n {
        1 => return vec![SVector::zeros(); 2],
        2 => return vec![(slopes[1] - slopes[0]) * T::from(2.0) / (h[0] + h[1]); 3],
        _ => {}
    }
    let (mut rows, mut moments): (Vec<_>, Vec<_>) = (1..n).map(|i| continuity(h, slopes, i - 1, i)).unzip();
    // The end moments extend their neighbours linearly.
    let (start, end) = (h[0] / h[1], h[n - 1] / h[n - 2]);
    rows[0][1] += h[0] * (start + 1.0);
    rows[0][2] -= h[0] * start;
    rows[n - 2][1] += h[n - 1] * (end + 1.0);
    rows[n - 2][0] -= h[n - 1] * end;
    solve_tridiagonal(rows, &mut moments);
    moments.push(moments[n - 2] * (end + 1.0) - moments[n - 3] * end);
    moments.insert(0, moments[0] * (start + 1.0) - moments[1] * start);
    moments
}

fn periodic<T: Real, const N: usize>(h: &[T], slopes: &[SVector<T, N>]) -> Vec<SVector<T, N>> {
    let n = h.len();
    let rows: Vec<_> = (0..n).map(|i| continuity(h, slopes, (i + n - 1) % n, i)).collect();
    let mut moments = vec![SVector::zeros(); n];
    // The diagonal is twice the rest of its row, so each sweep at least halves the error.
    for _ in 0..60 {
        for (i, ([before, own, after], right)) in rows.iter().enumerate() {
            moments[i] = (right - moments[(i + n - 1) % n] * *before - moments[(i + 1) % n] * *after) / *own;
        }
    }
    moments.push(moments[0]);
    moments
}

fn solve_tridiagonal<T: Real, const N: usize>(mut rows: Vec<[T; 3]>, x: &mut [SVector<T, N>]) {
    for i in 1..rows.len() {
        let (factor, above) = (rows[i][0] / rows[i - 1][1], rows[i - 1][2]);
        rows[i][1] -= factor * above;
        let above = x[i - 1] * factor;
        x[i] -= above;
    }
    let mut next = SVector::zeros();
    for (row, x) in rows.iter().zip(x).rev() {
        *x = (*x - next * row[2]) / row[1];
        next = *x;
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector1;

    use super::*;

    #[test]
    fn a_cubic_is_reproduced_on_uneven_knots() {
        let cubic = |x: f64| 1.0 - 2.0 * x + 0.7 * x.powi(3);
        for knots in [vec![0.0, 0.1, 0.7, 1.0], vec![0.0, 0.3, 0.35, 0.6, 0.8, 1.0]] {
            let points = knots.iter().map(|&x| Vector1::new(cubic(x))).collect();
            let spline = Spline::new(knots, points, false);
            for x in [0.0, 0.05, 0.5, 0.93] {
                let (value, slope) = spline.at(x);
                approx::assert_relative_eq!(value.x, cubic(x), epsilon = 1e-13);
                approx::assert_relative_eq!(slope.x, -2.0 + 2.1 * x * x, epsilon = 1e-12);
            }
        }
    }
}
