//! Sections and supports on default settings, as model files give them.

use approx::assert_relative_eq;

use crate::common::*;

const POST: &str = r#"
[network.post]
nodes = { points = [[0, 0, 0], [0, 0.001, 2]] }
members = { pairs = [[1, 2]] }
clamped = [1]
section = { kind = "rectangle", width = 0.05, height = 0.01 }
material = { young = 2e11, poisson = 0.3 }

[load.push]
kind = "force"
at = "post@2"
value = [1, 0, 0]

[probe.top]
at = "post@2"

[analysis]
kind = "static"
"#;

#[test]
fn a_leaning_member_keeps_the_upright_section_or_asks_for_up() {
    let sandbox = Sandbox::new(POST);
    for up in [&[][..], &["network.post.up=[0, 0, 1]"]] {
        assert_relative_eq!(sandbox.last(up, "top.x"), 0.0032, max_relative = 1e-3);
    }
    let lean = "network.post.nodes.points=[[0, 0, 0], [0, 0.1, 2]]";
    sandbox.run(&[lean]).expect(2, &["member 1", "`up`"]);
    assert_relative_eq!(
        sandbox.last(&[lean, "network.post.up=[-1, 0, 0]"], "top.x"),
        0.0032,
        max_relative = 1e-2
    );
}

#[test]
fn a_tube_with_stations_shears_by_cowpers_factor() {
    let sandbox = Sandbox::new(POST);
    let tube = "network.post.section={kind='tube', diameter=1, wall=0.001, end={wall=0.001}}";
    let [cowper, stated] =
        [&[tube][..], &[tube, "network.post.section.shear_factor=1"]].map(|keys| sandbox.last(keys, "top.x"));
    let gross = 2e11 / 2.6 * std::f64::consts::PI * 0.999 * 0.001;
    assert_relative_eq!(cowper - stated, 2.0 / gross * (4.9 / 2.6 - 1.0), max_relative = 1e-4);
}

#[test]
fn a_coils_stress_is_the_same_in_every_table() {
    let sandbox = Sandbox::new(BEAM);
    let coil = [
        "rod.beam={shape={kind='arc', radius=1, degrees=90}, section={kind='rectangle', width=1, height=1}, material={young=1e9, poisson=0.3}}",
        "load.push={kind='moment', at='beam@1', value=[0, 0, 1]}",
    ];
    let neutral = 3f64.ln().recip();
    let winkler = (neutral - 0.5) / ((1.0 - neutral) * 0.5);
    assert_relative_eq!(sandbox.last(&coil, "tip.von_mises"), winkler, max_relative = 1e-3);
    for stress in sandbox.column("rods.csv", "von_mises") {
        assert_relative_eq!(stress, winkler, max_relative = 1e-3);
    }
}

#[test]
fn a_history_that_starts_off_zero_is_held_or_warned_of() {
    let sandbox = Sandbox::new(BEAM);
    let lifted = ["joint.clamp.shift=[0, 0, 1]", "joint.clamp.history='0.25 + t'"];
    sandbox.run(&lifted).expect(0, &["joint.clamp", "0.25", "`held = true`"]);
    let outcome = sandbox.run(&[lifted[0], lifted[1], "joint.clamp.held=true"]).expect(0, &[]);
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    let heights = sandbox.column("probes.csv", "tip.z");
    assert_relative_eq!(heights[0], 0.25, max_relative = 1e-9);
    assert_relative_eq!(heights[2], 1.2501, max_relative = 1e-6);
    sandbox.run(&["joint.clamp.held=true"]).expect(2, &["joint.clamp.held", "drives nothing"]);
}
