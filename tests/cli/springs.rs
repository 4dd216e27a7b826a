//! The keys of springs, and their probes.

use std::f64::consts::PI;

use approx::assert_relative_eq;

use crate::common::*;

#[test]
fn a_preloaded_spring_lifts_a_tip_and_is_probed() {
    let sandbox = Sandbox::new(BEAM);
    let spring = "spring.Prop={between=['beam@1', 'ground'], to=[1, 0, -1], stiffness=6, length=1.0001}";
    // (F + k·δ) / (3EI/L³ + k) is just δ, which leaves the spring free of force.
    assert_relative_eq!(
        sandbox.last(&[spring, "probe.prop.spring=Prop", "output.energies=true"], "tip.z"),
        1e-4,
        max_relative = 1e-6
    );
    for (column, start) in [("prop.fz", -2e-4), ("prop.tension", -2e-4), ("prop.extension", -2e-4 / 6.0)] {
        assert_relative_eq!(sandbox.column("probes.csv", column)[0], start, max_relative = 1e-6);
    }
    let stored = 0.5 * 3.0 * (2e-4f64 / 3.0).powi(2) + 0.5 * 6.0 * (2e-4f64 / 6.0).powi(2);
    assert_relative_eq!(sandbox.column("energies.csv", "strain")[0], stored, max_relative = 1e-6);
}

#[test]
fn a_torsion_spring_turns_its_hinge_to_its_rest_angle() {
    let hinge = "joint.clamp={kind='revolute', between=['ground', 'beam@0'], axis=[0, 0, 1]}";
    let coil = "spring.coil={kind='torsion', between=['ground', 'beam@0'], axis=[0, 0, 1], stiffness=0.1, degrees=30, range=[0, 300]}";
    let model =
        [hinge, coil, "probe.coil.spring=coil", "load.push={kind='moment', at='beam@0', value=[0, 0, 0.4]}"];
    let sandbox = Sandbox::new(BEAM);
    assert_relative_eq!(sandbox.last(&model, "tip.alpha"), PI / 6.0 + 4.0, max_relative = 1e-8);
    for (column, end) in [("coil.mz", -0.4), ("coil.torque", 0.4), ("coil.angle", 4.0)] {
        assert_relative_eq!(sandbox.column("probes.csv", column)[2], end, max_relative = 1e-8);
    }
    // By its load, and before t = 0 by its own preload.
    for beyond in ["spring.coil.range=[-10, 200]", "spring.coil.degrees=-90"] {
        sandbox.run(&[&model[..], &[beyond]].concat()).expect(1, &["'coil'", "range"]);
    }
}

#[test]
fn a_faulty_spring_is_refused_at_its_line() {
    let cases: [(&str, &[&str]); 4] = [
        ("", &["line 24", "spring.s.stiffness", "missing"]),
        ("stiffness = -1", &["line 26", "zero or more"]),
        ("length = 1\nstiffness = 1", &["line 26", "no direction"]),
        ("degrees = 9\ndamping = 1", &["line 26", "torsion spring"]),
    ];
    for (keys, words) in cases {
        Sandbox::new(&format!("{BEAM}[spring.s]\nbetween = ['ground', 'beam@1']\n{keys}"))
            .run(&[])
            .expect(2, words);
    }
    Sandbox::new(BEAM).run(&["probe.p.spring=s"]).expect(2, &["unknown spring `s`"]);
}
