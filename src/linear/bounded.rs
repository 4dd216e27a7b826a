//! A small quadratic problem with bounds, by an active set.

use nalgebra::{DMatrix, DVector};

/// The x within `bounds` that minimises ½·xᵀHx − gᵀx. H is positive definite, and zero lies within the bounds.
pub(crate) fn minimise(h: &DMatrix<f64>, g: &DVector<f64>, bounds: &[[f64; 2]]) -> DVector<f64> {
    let (n, mut x) = (g.len(), DVector::zeros(g.len()));
    let mut is_held = vec![false; n];
    // Each round holds or frees one entry. Only round-off could go on for longer.
    for _ in 0..10 * (n + 1) {
        let entry = |i: usize, j: usize| if is_held[i] { f64::from(u8::from(i == j)) } else { h[(i, j)] };
        let mut least = DVector::from_fn(n, |i, _| if is_held[i] { x[i] } else { g[i] });
        if !DMatrix::from_fn(n, n, entry).lu().solve_mut(&mut least) {
            break;
        }
        let within = |i: usize, x: f64| x.clamp(bounds[i][0], bounds[i][1]);
        let outside = (0..n).filter(|&i| !is_held[i] && within(i, least[i]) != least[i]);
        let shares = outside.map(|i| (i, (within(i, least[i]) - x[i]) / (least[i] - x[i])));
        let first = shares.min_by(|a, b| a.1.total_cmp(&b.1));
        for i in (0..n).filter(|&i| !is_held[i]) {
            let share = first.filter(|own| own.0 != i).map_or(1.0, |own| own.1);
            x[i] = within(i, x[i] + (least[i] - x[i]) * share);
        }
        let push = |i: usize| g[i] - (0..n).map(|j| h[(i, j)] * x[j]).sum::<f64>();
        let inward = (0..n).filter(|&i| is_held[i] && bounds[i][usize::from(push(i) > 0.0)] != x[i]);
        match (first, inward.max_by(|&a, &b| push(a).abs().total_cmp(&push(b).abs()))) {
            (Some((index, _)), _) => is_held[index] = true,
            (None, Some(index)) if push(index) != 0.0 => is_held[index] = false,
            _ => break,
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_that_is_met_on_the_way_is_left_again() {
        let h = DMatrix::from_row_slice(2, 2, &[2.0, -1.0, -1.0, 2.0]);
        // The free minimum is (−1, −4). With y held at −1 that of x is ½.
        let x = minimise(&h, &DVector::from_vec(vec![2.0, -7.0]), &[[0.0, 9.0], [-1.0, 9.0]]);
        approx::assert_abs_diff_eq!(x.as_slice(), &[0.5, -1.0][..], epsilon = 1e-14);
    }
}
