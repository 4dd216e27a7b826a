//! Structures of many parts, against closed forms.

use std::f64::consts::TAU;

use crate::common::*;

#[test]
fn a_hub_on_many_spokes_is_as_stiff_as_all_of_them() {
    // The hub does not tilt, so each spoke is a guided cantilever, or a plain one.
    for (joint, stiffness) in [(Joint::rigid(), 12.0), (Joint::spherical(), 3.0)] {
        let (mut model, spokes) = (Model::new(), 600);
        let hub = model.body("hub", Body::new(1.0, Matrix3::identity()));
        for i in 0..spokes {
            let along = Vector3::new(
                (TAU * i as f64 / spokes as f64).cos(),
                (TAU * i as f64 / spokes as f64).sin(),
                0.0,
            );
            let section = Section::diagonal([1e7, 1e7, 1e7, 1.0, 1.0, 1.0]);
            let rod = model.rod(
                &i.to_string(),
                Rod::new(Curve::straight(along * 0.5, along * 1.5), section).elements(2),
            );
            model.joint("inner", hub, rod.at(0.0), joint.clone());
            model.joint("outer", Point::Ground, rod.at(1.0), Joint::rigid());
        }
        model.load("push", hub, Force::space([0.0, 0.0, 1e-7 * stiffness * spokes as f64]));
        verify_share("a hub on 600 spokes", position(&equilibrium(&model), hub).z, 1e-7, 1e-5);
    }
}

#[test]
fn many_point_masses_bend_a_cantilever_as_their_weights_add_up() {
    let section = Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, 1.0]).mass(0.0, [0.0; 3]);
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), section).elements(10).degree(3));
    let places: Vec<f64> = (1..=1000).map(|i| f64::from(i) / 1000.0).collect();
    places.iter().for_each(|&xi| _ = model.point_mass("bead", rod.at(xi), 1e-7));
    model.gravity([0.0, 0.0, -1.0]);
    let sag: f64 = places.iter().map(|a| 1e-7 * a * a * (3.0 - a) / 6.0).sum();
    verify_share("a thousand point masses", position(&equilibrium(&model), rod.at(1.0)).z, -sag, 1e-5);
}
