//! Gauss–Legendre quadrature over an element.

use std::f64::consts::PI;

use num_dual::Dual64;

use super::Basis;

/// A point of a quadrature rule, with the element's basis there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuadraturePoint {
    /// The weight. A rule's weights sum to one.
    pub weight: f64,
    /// The basis at the point.
    pub basis: Basis,
}

/// The Gauss–Legendre rule with this many points, for an element of this degree.
pub fn gauss_legendre(points: usize, degree: usize) -> Vec<QuadraturePoint> {
    let point = |k: usize| {
        let mut x = -(PI * (k as f64 + 0.75) / (points as f64 + 0.5)).cos();
        // Newton's method; the start is within a hundredth of the root.
        for _ in 0..6 {
            let p = legendre(points, x);
            x -= p.re / p.eps;
        }
        let weight = 1.0 / ((1.0 - x * x) * legendre(points, x).eps.powi(2));
        QuadraturePoint { weight, basis: Basis::new(degree, 0.5 * (x + 1.0)) }
    };
    (0..points).map(point).collect()
}

/// The same rule as places and weights.
pub(crate) fn gauss_pairs(points: usize) -> Vec<(f64, f64)> {
    gauss_legendre(points, 0).iter().map(|point| (point.basis.at(), point.weight)).collect()
}

/// A Legendre polynomial and its slope, by Bonnet's recursion.
fn legendre(degree: usize, x: f64) -> Dual64 {
    let x = Dual64::new(x, 1.0);
    let (mut lower, mut current) = (Dual64::from(0.0), Dual64::from(1.0));
    for n in (0..degree).map(|n| n as f64) {
        (lower, current) = (current, (x * current * (2.0 * n + 1.0) - lower * n) / (n + 1.0));
    }
    current
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_points_integrate_degree_2n_minus_1_exactly() {
        for n in 1..=41 {
            let rule = gauss_legendre(n, 1);
            for power in 0..2 * n as i32 {
                let sum: f64 = rule.iter().map(|p| p.weight * p.basis.at().powi(power)).sum();
                approx::assert_relative_eq!(sum, 1.0 / f64::from(power + 1), max_relative = 1e-13);
            }
        }
    }
}
