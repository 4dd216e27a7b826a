//! Inverse kinematics of an arm with three tendons.

use super::*;

fn three_tendons() -> (Model, RodId, [TendonId; 3]) {
    let (mut model, rod) = clamped(ARM, |rod| rod.elements(8));
    model.gravity([9.81, 0.0, 0.0]);
    let tendons = [0, 1, 2].map(|i| {
        let (sin, cos) = (f64::from(i) * TAU / 3.0).sin_cos();
        model.tendon(&i.to_string(), rod, Tendon::new([0.008 * cos, 0.008 * sin]))
    });
    (model, rod, tendons)
}

#[test]
fn inverse_kinematics_finds_the_tensions_that_made_a_pose() {
    let (model, rod, tendons) = three_tendons();
    for tensions in [[6.0, 2.0, 0.0], [0.0, 0.0, 9.0], [3.0, 7.0, 4.0]] {
        let [mut forward, mut inverse] = [0; 2].map(|_| finished(&model));
        tendons
            .iter()
            .zip(tensions)
            .for_each(|(&tendon, tension)| forward.set_tendon(tendon, tension).unwrap());
        forward.advance().unwrap();
        let reach = inverse.reach(&Target::new(rod.at(1.0), tip(&forward, rod))).unwrap();
        assert!(reach.is_reached && (tip(&inverse, rod) - tip(&forward, rod)).norm() < 2e-8);
        reach
            .tensions
            .iter()
            .zip(tensions)
            .for_each(|(found, tension)| verify("inverse kinematics", found.1, tension, 1e-4));
    }
}

#[test]
fn a_target_out_of_reach_is_said_to_be() {
    let (model, rod, _) = three_tendons();
    let mut run = finished(&model);
    // Its own weight stretches it by ρgL²/2E, and no tendon can lengthen it.
    let reach = run.reach(&Target::new(rod.at(1.0), [0.25, 0.0, 0.0])).unwrap();
    assert!(!reach.is_reached && reach.tensions.iter().all(|own| own.1 == 0.0));
    verify("distance to a target out of reach", reach.distance, 0.05 - 9810.0 * 0.04 / 2e6, 1e-9);
    let reach = run.reach(&Target::new(rod.at(1.0), [0.1, 0.12, 0.0]).max_tension(2.0)).unwrap();
    assert!(!reach.is_reached && reach.tensions[0].1 == 2.0);
}
