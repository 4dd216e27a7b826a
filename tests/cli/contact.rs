//! The keys of contact, and what a run writes of it.

use approx::assert_relative_eq;

use crate::common::*;

const PROP: [&str; 4] = [
    "rod.beam.contact_radius=1e-3",
    "obstacle.Stop={kind='plane', point=[0, 0, 1.05e-3], normal=[0, 0, -1]}",
    "contact.prop.between=['beam', ['Stop']]",
    "probe.prop.contact=prop",
];

#[test]
fn a_stop_bears_half_a_load_in_every_file() {
    let sandbox = Sandbox::new(BEAM);
    // The free tip would rise twice as far.
    assert_relative_eq!(
        sandbox.last(&[&PROP[..], &["--vtk"]].concat(), "prop.fz"),
        -1.5e-4,
        max_relative = 1e-2
    );
    let [pressure, load] = ["pressure", "pz"].map(|column| sandbox.column("rods.csv", column));
    assert_eq!(pressure[0], 0.0);
    assert_relative_eq!(pressure[pressure.len() - 1] / 8.0, 1.5e-4, max_relative = 1e-2);
    assert_relative_eq!(load[load.len() - 1], -pressure[pressure.len() - 1], max_relative = 1e-9);
    let surfaces = names(&sandbox.path("out/vtk")).pop().unwrap();
    assert!(sandbox.read(&format!("out/vtk/{surfaces}")).contains("touch_load"));
    assert!(sandbox.read("out/report.html").contains(r#""obstacles":1"#));
}

#[test]
fn senseless_keys_of_contact_are_refused() {
    for (change, words) in [
        ("contact.prop.between=['beam', 'stob']", &["contact.prop.between", "Stop"][..]),
        ("contact.prop.friction=-1", &["contact.prop.friction"]),
        ("obstacle.Stop.radius=1", &["obstacle.Stop.radius", "plane"]),
        ("obstacle.Stop.point=[0, 0, 0]", &["contact.prop", "inside each other"]),
        ("rod.beam.contact_radius=0", &["rod.beam.contact_radius"]),
    ] {
        Sandbox::new(BEAM).run(&[&PROP[..], &[change]].concat()).expect(2, words);
    }
}

#[test]
#[ignore = "slow"]
fn the_guides_models_give_what_it_says() {
    for (name, column, expected) in [
        ("capstan", "haul.fz", -2468.0),
        ("solid-spring", "head.z", 0.03 - 0.01799),
        ("knot", "pull.fx", 451.0 * 3.068e-4),
    ] {
        let (sandbox, model) =
            (Sandbox::new(""), format!("{}/examples/contact/{name}.toml", env!("CARGO_MANIFEST_DIR")));
        sandbox.cosserat(&["run", &model, "--out", "out"]).expect(0, &[]);
        assert_relative_eq!(
            *sandbox.column("probes.csv", column).last().unwrap(),
            expected,
            max_relative = 0.02
        );
    }
}
