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
    // It is spread over the half of a node's spacing that lies on the rod.
    assert_relative_eq!(pressure[pressure.len() - 1] / 32.0, 1.5e-4, max_relative = 1e-2);
    assert_relative_eq!(sandbox.column("probes.csv", "prop.my").pop().unwrap(), 1.5e-4, max_relative = 1e-2);
    assert_eq!(sandbox.summary()["contact_zones"]["beam"], serde_json::json!([[1.0, 1.0]]));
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

const SLOPE: &str = r#"
gravity = [0, 0, -9.81]
body.ball = { shape = { kind = "sphere", radius = 0.03 }, mass = 0.4, position = [0, 0, 0.25] }
obstacle.slope = { kind = "plane", normal = [0.6, 0, 0.8] }
contact.blow = { between = ["ball", "slope"], friction = 0.6 }
probe.ball.at = "ball"
analysis = { kind = "dynamic", step = 0.005, end = 0.4 }
"#;

/// The blow keeps the angular momentum about its point, and from then on the ball rolls. Both give it 5/7 of a free slide.
#[test]
fn a_derivative_takes_in_that_an_impact_comes_later() {
    let place = |height: f64| {
        let fall = (2.0 * (height - 0.03 / 0.8) / 9.81).sqrt();
        0.8 * 5.0 / 7.0 * 0.6 * 9.81 * (0.4f64.powi(2) - fall * fall) / 2.0
    };
    let sandbox = Sandbox::new(SLOPE);
    assert_relative_eq!(
        sandbox.last(&["--derivative=body.ball.position.2"], "ball.x"),
        place(0.25),
        max_relative = 1e-3
    );
    let found = sandbox.column("derivatives.csv", "ball.x").pop().unwrap();
    assert_relative_eq!(found, (place(0.26) - place(0.24)) / 0.02, max_relative = 2e-3);
    assert_eq!(sandbox.summary()["warnings"], serde_json::json!([]));
}

/// Of three tendons with no pull, the one across from that which is drawn stays taut, and the one beside it goes slack.
#[test]
fn at_no_pull_derivatives_are_those_of_drawing_in() {
    let sandbox = Sandbox::new(
        r#"
        rod.arm.shape = { kind = "straight", from = [0, 0, 0], to = [1, 0, 0] }
        rod.arm.section = { kind = "stiffness", stiffness = [1e4, 1e4, 1e4, 1, 1, 1] }
        joint.clamp = { kind = "rigid", between = ["ground", "arm@0"] }
        tendon.drawn = { on = "arm", offset = [0.02, 0], pull = 0.0 }
        tendon.across = { on = "arm", offset = [-0.02, 0], pull = 0.0 }
        tendon.beside = { on = "arm", offset = [0.01, 0], pull = 0.0 }
        probe.tip.at = "arm@1"
        analysis.kind = "static"
        "#,
    );
    sandbox.run(&["--derivative=tendon.drawn.pull"]).expect(0, &[]);
    // The two that are taut fix the curvature at pull/(2·d).
    assert_relative_eq!(
        sandbox.column("derivatives.csv", "tip.y").pop().unwrap(),
        0.5 / 0.04,
        max_relative = 1e-4
    );
}
