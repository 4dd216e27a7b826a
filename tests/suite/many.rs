//! Structures of many parts, against closed forms.

use std::f64::consts::TAU;

use cosserat::analysis::Solution;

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

#[test]
fn a_hanging_chain_of_many_bodies_has_the_frequencies_of_bessel() {
    let (mut model, links, mut above) = (Model::new(), 4000, Point::Ground);
    let length = 1.0 / f64::from(links);
    for top in (0..links).map(|i| -f64::from(i) * length) {
        let link =
            Body::new(length, Matrix3::identity() * length.powi(3) / 12.0).at([0.0, 0.0, top - 0.5 * length]);
        let link = model.body("link", link);
        model.joint("hinge", above, link, Joint::revolute([0.0, 1.0, 0.0]).at([0.0, 0.0, top]));
        above = link.into();
    }
    model.gravity([0.0, 0.0, -4.0]);
    let modes = Modes::new(2).solve(&model.build().unwrap()).unwrap().modes;
    // The first zeros of J₀
    for (mode, zero) in modes.iter().zip([2.404_825_558, 5.520_078_110]) {
        verify_share("a chain of 4,000 links", TAU * mode.frequency, zero, 1e-5);
    }
}

#[test]
fn a_very_stiff_extension_is_right() {
    for (ratio, elements, load) in
        [(1e9, 20, 1e-3), (1e7, 200, 1e-2), (1e8, 200, 1e-3), (1e12, 200, 0.1), (1e9, 4, 1e-3)]
    {
        let section = |ratio: f64| Section::circle(0.02, Material::from_young(210e9 * ratio, 0.3));
        let (mut model, rod, _) = clamped(Rod::new(line(1.0), section(1.0)).elements(elements));
        let shape = Curve::straight([1.0, 0.0, 0.0], [2.0, 0.0, 0.0]);
        let stiff = model.rod("stiff", Rod::new(shape, section(ratio)).elements(elements));
        model.joint("weld", rod.at(1.0), stiff.at(0.0), Joint::rigid());
        model.load("push", stiff.at(1.0), Force::space([0.0, 0.0, load]));
        let Solution { state, record, .. } = Statics::new().solve(&model.build().unwrap()).unwrap();
        let exact = load * (1.0 / 3.0 + 0.5) / section(1.0).stiffness().m55;
        assert_eq!(record.warnings, []);
        verify_share("under a stiff extension", position(&state, rod.at(1.0)).z, exact, 1e-3);
    }
}
