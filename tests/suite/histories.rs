//! Loads that vary in time: pulses, corners, and functions on which dual numbers alone give NaN.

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

#[test]
fn every_integrator_gives_a_pulse_its_impulse() {
    let bell = |middle: f64, width: f64| History::function(move |t| (-((t - middle) / width).powi(2)).exp());
    let cap = History::function(|t| {
        let x = -((t - 0.0275) / 0.0025).powi(2) + 1.0;
        if x.re > 0.0 { x * x } else { x * 0.0 }
    });
    let pulses = [
        ("cap", cap, 0.0025 * 16.0 / 15.0),
        ("bell inside a step", bell(0.0533, 1e-4), 1e-4 * PI.sqrt()),
        ("blast inside the first step", History::table([(0.0, 1.0), (2e-4, 0.0)]), 1e-4),
        ("late spike", History::table([(0.0701, 0.0), (0.0702, 1.0), (0.0704, 0.0)]), 1.5e-4),
        ("box", History::table([(0.0102, 0.0), (0.0102, 1.0), (0.0337, 1.0), (0.0337, 0.0)]), 0.0235),
    ];
    for (name, dynamics) in
        each_integrator(1e-3, 0.1).into_iter().chain([("default".into(), Dynamics::new(1e-3, 0.1))])
    {
        for (shape, history, impulse) in &pulses {
            let mut model = Model::new();
            let block = model.body("block", Body::new(1.0, Matrix3::identity()));
            model.load("hit", block, Force::space([1e3, 0.0, 0.0])).history(history.clone());
            let end = dynamics.solve(&model.build().unwrap()).unwrap().state;
            verify_share(&format!("{shape}, {name}, impulse"), end.momenta().linear.x, 1e3 * impulse, 2e-3);
        }
    }
}

#[test]
fn a_blast_that_ends_inside_the_first_step_gives_a_rod_its_impulse() {
    let mut model = Model::new();
    let rod = model.rod("rod", Rod::new(line(1.0), steel(0.01)));
    model.point_mass("mass", rod.at(0.5), 1.0);
    let blast = History::table([(0.0, 1.0), (0.002, 0.0)]);
    model.load("blast", rod.at(0.5), Force::space([100.0, 0.0, 0.0])).history(blast);
    let end = Dynamics::new(0.01, 0.5).solve(&model.build().unwrap()).unwrap().state;
    verify_share("short blast, impulse", end.momenta().linear.x, 0.1, 1e-3);
}
