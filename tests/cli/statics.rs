//! Prestress, sweeps, the standard problems of stability, and spectra that are hard to find.

use approx::assert_relative_eq;

use crate::common::*;

/// A strip that rises a little, and is drawn together by a spring or by a string that is too short.
fn tied_strip(rise: f64, length: f64, load: f64, is_string: bool) -> String {
    let tie = if is_string {
        format!(
            r#"
[rod.string]
shape = {{ kind = "straight", from = [-1.5, 0, 0], to = [1.5, 0, 0], length = {length} }}
section = {{ kind = "stiffness", stiffness = [2.8e5, 2.8e5, 2.8e5, 1e-3, 1e-3, 1e-3] }}
[joint.left]
kind = "spherical"
between = ["strip@0", "string@0"]
[joint.right]
kind = "spherical"
between = ["strip@1", "string@1"]"#
        )
    } else {
        format!("[spring.tie]\nbetween = ['strip@0', 'strip@1']\nlength = {length}\nstiffness = 1e5")
    };
    format!(
        r#"
[rod.strip]
shape = {{ kind = "formula", position = ["3 * xi - 1.5", "0", "{rise} * (1 - (2 * xi - 1)^2)"] }}
section = {{ kind = "rectangle", width = 0.06, height = 0.014 }}
material = {{ young = 40e9, poisson = 0.3 }}
[joint.pin]
kind = "revolute"
axis = [0, 1, 0]
between = ["ground", "strip@0"]
[joint.roller]
kind = "custom"
hold = ["y", "z"]
between = ["ground", "strip@1"]
[load.press]
kind = "force"
at = "strip@0.5"
value = [0, 0, {load}]
[probe.crown]
at = "strip@0.5"
[analysis]
kind = "static"
{tie}
"#
    )
}

#[test]
fn a_tied_strip_bends_the_way_that_it_leans() {
    // By a SciPy elastica, whose tie is shortened in small steps.
    assert_relative_eq!(
        Sandbox::new(&tied_strip(0.04, 2.8, 0.0, false)).last(&[], "crown.z"),
        0.4763,
        max_relative = 1e-3
    );
}

#[test]
fn a_held_load_a_rising_one_and_a_sweep_reach_one_state_of_a_prestrained_strip() {
    let mut seed = 0x9e37_79b9_u32;
    let mut random = move || {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        f64::from(seed) / f64::from(u32::MAX)
    };
    for case in 0..10 {
        let rise = 10f64.powf(-3.0 + 2.0 * random()).copysign(random() - 0.5);
        let (length, load) = (2.99 - 0.3 * random(), 200.0 * random() - 100.0);
        let sandbox = Sandbox::new(&tied_strip(rise, length, load, case % 2 == 1));
        let rising = sandbox.last(&[], "crown.z");
        assert!(sandbox.column("probes.csv", "crown.z")[0] * rise > 0.0, "case {case} is inside out");
        assert_relative_eq!(sandbox.last(&["load.press.held=true"], "crown.z"), rising, max_relative = 1e-3);
        for (key, from, to) in
            [("load.press.value.2", 0.0, load), ("spring.tie.length", 2.7, length)].iter().take(2 - case % 2)
        {
            sandbox
                .run(&[&format!("sweep={{key='{key}', from={from:?}, to={to:?}, points=3}}")])
                .expect(0, &[]);
            assert_relative_eq!(sandbox.column("sweep.csv", "crown.z")[2], rising, max_relative = 1e-3);
        }
    }
}

#[test]
fn a_bow_is_strung_before_a_held_load_draws_it() {
    let bow = r#"
[rod.limb]
shape = { kind = "formula", position = ["0.02 * (2 * xi - 1)^2", "0", "1.6 * xi - 0.8"] }
section = { kind = "rectangle", width = 0.04, height = 0.012, stations = [{xi=0, width=0.012}, {xi=0.5, width=0.04}, {xi=1, width=0.012}] }
material = { young = 12e9, poisson = 0.3 }
[rod.string]
shape = { kind = "straight", from = [0.02, 0, -0.8], to = [0.02, 0, 0.8], length = 1.54 }
section = { kind = "stiffness", stiffness = [4e4, 4e4, 4e4, 1e-4, 1e-4, 1e-4] }
[joint.grip]
kind = "rigid"
between = ["ground", "limb@0.5"]
[joint.lower]
kind = "spherical"
between = ["limb@0", "string@0"]
[joint.upper]
kind = "spherical"
between = ["limb@1", "string@1"]
[load.draw]
kind = "force"
at = "string@0.5"
value = [120, 0, 0]
held = true
[probe.nock]
at = "string@0.5"
[analysis]
kind = "static"
"#;
    // By a SciPy elastica.
    assert_relative_eq!(Sandbox::new(bow).last(&[], "nock.x"), 0.6976, max_relative = 1e-3);
}

#[test]
fn the_standard_problems_of_stability_have_their_critical_loads() {
    for (name, key, expected, tolerance) in [
        ("williams-toggle", "limit_points", 33.87, 1e-3),
        ("deep-arch", "limit_points", 897.0, 1e-3),
        ("hinged-frame", "bifurcations", 622.208, 5e-5),
        ("michell-ring", "bifurcations", 0.866_025, 1e-5),
    ] {
        let sandbox = Sandbox::example(name);
        sandbox.run(&[]).expect(0, &[]);
        let summary = sandbox.summary();
        assert_relative_eq!(summary[key][0].as_f64().unwrap(), expected, max_relative = tolerance);
        assert_eq!(summary["critical_points"][0]["load_factor"], summary[key][0]);
        assert!(summary["critical_points"][0]["mode"][0]["displacement"].is_array());
    }
}

#[test]
fn all_branches_are_listed_and_drawn() {
    let sandbox = Sandbox::example("hinged-frame");
    sandbox.run(&["analysis.branch=all", "analysis.steps=200"]).expect(0, &["took a stable branch"]);
    let [branches, stable, loads] =
        ["branch", "stable", "t"].map(|name| sandbox.column("branches.csv", name));
    for row in (0..loads.len()).filter(|&row| branches[row] == 1.0 && (loads[row] - 622.2).abs() > 1.0) {
        assert_eq!(stable[row] == 1.0, loads[row] < 622.2);
    }
    // Each side swings once round, and is flat again under the opposite moment.
    for branch in [2.0, 3.0] {
        let last = branches.iter().rposition(|&number| number == branch).unwrap();
        assert_relative_eq!(loads[last], -622.2, max_relative = 1e-3);
    }
    assert!(
        sandbox.read("out/branches.svg").contains("unstable")
            && sandbox.read("out/report.html").contains("bifurcation diagram")
    );
    sandbox.run(&["analysis={kind='static', branch='all'}"]).expect(2, &["analysis.branch", "arc-length"]);
}

const PENDULUM: &str = r#"
gravity = [0, 0, -9.81]
[rod.bar]
shape = { kind = "straight", from = [0, 0, 0], to = [0, 0, -4.6] }
section = { kind = "circle", diameter = 0.05 }
material = { young = 2e17, poisson = 0.3, density = 2700 }
[joint.hinge]
kind = "revolute"
between = ["ground", "bar@0"]
axis = [0, 1, 0]
[spring.damper]
kind = "torsion"
between = ["ground", "bar@0"]
axis = [0, 1, 0]
damping = 40.0
[analysis]
kind = "modes"
count = 3
damped = true
"#;

#[test]
fn a_bar_of_any_stiffness_swings_as_a_compound_pendulum() {
    let inertia = 2700.0 * std::f64::consts::PI * 0.025f64.powi(2) * 4.6f64.powi(3) / 3.0;
    let decay = 40.0 / (2.0 * inertia);
    for young in ["2e13", "2e17", "2e19"] {
        let sandbox = Sandbox::new(PENDULUM);
        assert_eq!(
            sandbox.run(&[&format!("rod.bar.material.young={young}"), "--quiet"]).expect(0, &[]).stderr,
            ""
        );
        let rate = sandbox.column("modes.csv", "frequency_hz")[0] * std::f64::consts::TAU;
        assert_relative_eq!(rate, f64::sqrt(1.5 * 9.81 / 4.6 - decay * decay), max_relative = 1e-3);
        assert_relative_eq!(sandbox.column("modes.csv", "growth_rate")[0], -decay, max_relative = 1e-3);
    }
}

#[test]
fn a_buoy_on_a_limp_tether_has_its_damped_modes() {
    let buoy = r#"
gravity = { value = [0, 0, -9.81], held = true }
[rod.line]
shape = { kind = "straight", from = [0, 0, 0], to = [0, 0, 30] }
section = { kind = "stiffness", stiffness = [2e7, 2e7, 2e7, 1, 1, 1], mass_per_length = 0.322 }
[body.buoy]
shape = { kind = "sphere", radius = 1 }
mass = 1000
position = [0, 0, 31]
[joint.anchor]
kind = "spherical"
between = ["ground", "line@0"]
[joint.eye]
kind = "spherical"
between = ["line@1", "buoy"]
[load.on_line]
kind = "fluid"
on = "line"
density = 1025
diameter = 0.02
drag = 1.2
current = [1.5, 0, 0]
[load.on_buoy]
kind = "fluid"
at = "buoy"
density = 1025
drag = 0.5
current = [1.5, 0, 0]
[analysis]
kind = "modes"
damped = true
"#;
    let sandbox = Sandbox::new(buoy);
    assert_eq!(sandbox.run(&["--quiet"]).expect(0, &[]).stderr, "");
    // An inverted pendulum of 0.0916 Hz, with a damping ratio of 0.38 across the current.
    let frequencies = sandbox.column("modes.csv", "frequency_hz");
    assert!(frequencies.iter().any(|frequency| (frequency / 0.0845 - 1.0).abs() < 0.01), "{frequencies:?}");
}

#[test]
fn a_rigid_bar_on_a_torsion_spring_buckles_though_a_step_ends_on_its_critical_load() {
    let sandbox = Sandbox::new(
        r#"
body.bar = { mass = 1, inertia = [0.1, 0.1, 0.1], position = [0, 0, 1] }
joint.hinge = { kind = "revolute", between = ["ground", "bar"], axis = [0, 1, 0], at = [0, 0, 0] }
spring.coil = { kind = "torsion", between = ["ground", "bar"], axis = [0, 1, 0], stiffness = 10 }
load.press = { kind = "force", at = "bar", value = [0, 0, -20] }
probe.top = { at = "bar" }
analysis.kind = "static"
"#,
    );
    for kind in ["analysis.kind=static", "analysis.kind=arc-length"] {
        // θ = 2·sin θ.
        assert_relative_eq!(sandbox.last(&[kind], "top.z"), 1.895_494_267f64.cos(), epsilon = 1e-7);
        assert_relative_eq!(sandbox.summary()["bifurcations"][0].as_f64().unwrap(), 0.5, epsilon = 1e-6);
    }
}

#[test]
fn a_buckled_column_straightens_without_a_snap() {
    let sandbox = Sandbox::new(
        r#"
[rod.post]
shape = { kind = "straight", from = [0, 0, 0], to = [0.36, 0.48, 0.8] }
section = { kind = "circle", diameter = 0.01 }
material = { young = 200e9, poisson = 0.3 }
[joint.foot]
kind = "rigid"
between = ["ground", "post@0"]
[load.press]
kind = "force"
at = "post@1"
value = [-180, -240, -400]
history = [[0, 0], [0.5, 1], [1, 0]]
[probe.top]
at = "post@1"
[analysis]
kind = "static"
"#,
    );
    assert_relative_eq!(sandbox.last(&[], "top.z"), 0.8, epsilon = 1e-9);
    assert_eq!(sandbox.summary()["limit_points"], serde_json::json!([]));
}
