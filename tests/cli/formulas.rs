//! Formulas whose derivatives are not finite everywhere.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::common::*;

#[test]
fn a_history_may_hold_roots_and_fractional_powers_of_zero() {
    let sandbox = Sandbox::new(BEAM);
    let cases = [
        ("t^1.5", [0.0, 0.5f64.powf(1.5), 1.0]),
        ("sqrt(t)", [0.0, 0.5f64.sqrt(), 1.0]),
        ("1 + t^0.1", [1.0, 1.0 + 0.5f64.powf(0.1), 2.0]),
        ("(1 - t)^1.5", [1.0, 0.5f64.powf(1.5), 0.0]),
        ("max(0, t - 0.3)^1.5", [0.0, 0.2f64.powf(1.5), 0.7f64.powf(1.5)]),
        ("sqrt(max(t - 0.5, 0))", [0.0, 0.0, 0.5f64.sqrt()]),
        ("t^t", [1.0, 0.5f64.sqrt(), 1.0]),
    ];
    for (formula, factors) in cases {
        sandbox.run(&[&format!("load.push.history='{formula}'")]).expect(0, &[]);
        // F·L³ / 3EI
        let expected = factors.map(|factor| 1e-4 * factor);
        assert_abs_diff_eq!(sandbox.column("probes.csv", "tip.z")[..], expected[..], epsilon = 1e-10);
    }
    for formula in ["t^-0.5", "sqrt(t - 1)"] {
        sandbox.run(&[&format!("load.push.history='{formula}'")]).expect(2, &["history", "finite"]);
    }
}

#[test]
fn a_support_starts_with_the_rate_of_its_history() {
    let model = "[body.cart]\nmass = 1\ninertia = [1, 1, 1]\n[probe.cart]\nat = 'cart'\n\
        [joint.drive]\nkind = 'rigid'\nbetween = ['ground', 'cart']\nshift = [1, 0, 0]\nhistory = '2*t + t^2.5'\n\
        [analysis]\nkind = 'dynamic'\nstep = 0.01\nend = 1\n";
    let sandbox = Sandbox::new(model);
    assert_relative_eq!(sandbox.last(&[], "cart.x"), 3.0, max_relative = 1e-9);
    assert_relative_eq!(sandbox.column("probes.csv", "cart.vx")[0], 2.0, max_relative = 1e-9);
}

#[test]
fn a_shape_may_hold_them_too() {
    let sandbox = Sandbox::new(BEAM);
    // The angles of the tangent at both ends.
    let cases = [
        ("'xi', 'xi^1.5'", [0.0, 1.5f64.atan()]),
        ("'xi', 'sqrt(xi)'", [std::f64::consts::FRAC_PI_2, 0.5f64.atan()]),
        ("'xi', '(1 - xi)^1.5'", [-(1.5f64.atan()), 0.0]),
        ("'xi', 'max(0, xi - 0.75)^1.5'", [0.0, 0.75f64.atan()]),
    ];
    for (formulas, angles) in cases {
        let shape = format!("rod.beam.shape={{kind='formula', position=[{formulas}, '0']}}");
        sandbox.run(&[&shape, "probe.root.at=beam@0", "load={}"]).expect(0, &[]);
        let found = ["root.alpha", "tip.alpha"].map(|name| sandbox.column("probes.csv", name)[0]);
        assert_abs_diff_eq!(found[..], angles[..], epsilon = 1e-7);
    }
}
