//! The helpers for authors of plug-ins.

use approx::assert_abs_diff_eq;
use cosserat::math::{atan2, se3, solve};
use cosserat::num_dual::Dual2_64;

use crate::common::*;

#[test]
fn atan2_has_its_derivatives_all_round_the_circle() {
    for eighth in -3..=4 {
        let angle = Dual2_64::new(f64::from(eighth) * PI / 4.0, 1.0, 0.0);
        // Exactly on the axes, too.
        let [y, x] = [angle.sin(), angle.cos()].map(|own| own - own.re + (own.re * 1e9).round() / 1e9);
        let own = atan2(y * 3.0, x * 3.0);
        assert_abs_diff_eq!([own.re, own.v1, own.v2][..], [angle.re, 1.0, 0.0], epsilon = 1e-8);
    }
    assert_eq!(atan2(Dual64::new(0.0, 1.0), Dual64::new(0.0, 1.0)), Dual64::from(0.0));
}

#[test]
fn a_solve_pivots_carries_derivatives_and_refuses_a_singular_matrix() {
    let mut next = random(3);
    let mut matrix = Matrix6::from_fn(|_, _| Dual64::new(next(), next()));
    matrix.m11.re = 0.0;
    let exact = Vector6::from_fn(|_, _| Dual64::new(next(), next()));
    let miss = solve(&matrix, &(matrix * exact)).unwrap() - exact;
    assert!(largest(miss.iter().flat_map(|x| [x.re, x.eps])) < 1e-12);
    assert!(solve(&Matrix3::repeat(1.0), &Vector3::x()).is_none());
}

#[test]
fn the_tangent_map_of_se3_is_the_derivative_of_its_exponential() {
    let mut next = random(5);
    for size in [0.0, 1e-9, 0.3, 2.0] {
        let [twist, rate] = [size, 1.0].map(|size| Vector6::from_fn(|_, _| size * next()));
        let section = CrossSection::from_pose(&Pose::exp(&twist.zip_map(&rate, Dual64::new)));
        assert_abs_diff_eq!(se3::tangent(&twist) * rate, section.strain(), epsilon = 1e-14);
        assert_abs_diff_eq!(se3::inverse_tangent(&twist) * section.strain(), rate, epsilon = 1e-13);
    }
}
