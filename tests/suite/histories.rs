//! Functions on which dual numbers alone give NaN.

use crate::common::*;

#[test]
fn a_load_rises_as_a_fractional_power() {
    let (mut model, rod, _) = clamped(slender());
    model
        .load("push", rod.at(1.0), Force::space([0.0, 0.0, 3e-4]))
        .history(History::function(|t| t.powf(1.5)));
    let heights = track(&model, &Statics::new().steps(4), |state| position(state, rod.at(1.0)).z);
    assert_eq!(heights[0], 0.0);
    verify_share("load as t^1.5, at t = 1/4", heights[1], 1e-4 / 8.0, 1e-6);
}

#[test]
fn a_centerline_starts_as_a_fractional_power() {
    let start = Curve::from_centerline(|xi: Dual64| [xi, xi.powf(1.5), 0.0.into()]).at(0.0);
    assert!(start.position.norm() < 1e-20 && (start.rotation - Matrix3::identity()).norm() < 1e-14);
}
