//! Networks from tables, and models that do not fit into memory.

use approx::assert_relative_eq;

use crate::common::*;

/// Two columns of unit height and EI under a far stiffer beam.
const PORTAL: &str = r#"
[network.portal]
nodes = { file = "nodes.csv" }
members = { file = "members.csv" }
sections = [
    { kind = "stiffness", stiffness = [1e9, 1e9, 1e9, 1, 1, 1], mass_per_length = 0 },
    { kind = "stiffness", stiffness = [1e9, 1e9, 1e9, 1e6, 1e6, 1e6], mass_per_length = 0 },
]

[probe.top]
at = "portal@30"

[probe.foot]
joint = "portal@10"

[analysis]
kind = "static"
"#;

fn portal() -> Sandbox {
    let sandbox = Sandbox::new(PORTAL);
    sandbox.write(
        "nodes.csv",
        "id,x,y,z,clamped,fx,mass\n10,0,0,0,1,0,0\n20,0,0,1,0,0.0024,3\n30,2,0,1,0,0,3\n40,2,0,0,1,0,0\n",
    );
    sandbox.write("members.csv", "from;to;section\n10;20;1\n20;30;2\n40;30;1\n");
    sandbox
}

#[test]
fn a_portal_from_tables_sways_as_two_guided_columns() {
    let sandbox = portal();
    assert_relative_eq!(sandbox.last(&[], "top.x") - 2.0, 0.0024 / 24.0, max_relative = 1e-4);
    assert_relative_eq!(sandbox.column("probes.csv", "foot.fx").pop().unwrap(), -0.0012, max_relative = 1e-4);
    // Its lowest mode is out of the plane, where the columns are plain cantilevers.
    let outcome =
        sandbox.run(&["analysis={kind='modes', count=1}", "network.portal.clamped=[40]"]).expect(0, &[]);
    assert_relative_eq!(
        sandbox.column("modes.csv", "frequency_hz")[0],
        1.0 / std::f64::consts::TAU,
        max_relative = 1e-3
    );
    assert!(outcome.stderr.is_empty(), "{}", outcome.stderr);
}

#[test]
fn a_blank_force_mass_or_support_is_none() {
    let sandbox = portal();
    let sway = sandbox.last(&[], "top.x");
    let typed = "id,x,y,z,clamped,fx,mass\n10,0,0,0,1,,\n20,0,0,1,,0.0024,3\n30,2,0,1, , ,3\n40,2,0,0,1\n";
    for table in [typed.into(), typed.replace(',', "\t"), typed.replace(',', ";").replace('.', ",")] {
        sandbox.write("nodes.csv", table);
        assert_eq!(sandbox.last(&[], "top.x"), sway);
    }
    sandbox.write("nodes.csv", typed.replace("30,2,0,1", "30,2,,1"));
    sandbox.run(&[]).expect(2, &["nodes.csv:4", "`y` is empty"]);
    // Between blanks, nothing tells which column a short row lacks.
    sandbox.write("nodes.csv", "id x [m] y [m] z [m] clamped fx mass\n10 0 0 0 1\n20 0 0 1 0 1 3\n");
    sandbox.run(&[]).expect(2, &["nodes.csv:2", "`fx` is empty"]);
}

#[test]
fn a_tripod_from_lists_is_a_truss() {
    let sandbox = Sandbox::new(
        r#"
[network.tripod]
nodes = { points = [[0, 0, 4], [3, 0, 0], [-1.5, 2.598076211353316, 0], [-1.5, -2.598076211353316, 0]] }
members = { pairs = [[2, 1], [3, 1], [4, 1]] }
joints = "spherical"
pinned = [2, 3, 4]
section = { kind = "stiffness", stiffness = [1e6, 1e6, 1e6, 1e4, 1e4, 1e4] }

[load.weight]
kind = "force"
at = "tripod@1"
value = [0, 0, -2.4]

[probe.top]
at = "tripod@1"

[probe.leg]
at = "tripod.2@0.5"

[analysis]
kind = "static"
"#,
    );
    // Each leg of length 5 carries 2.4/(3·0.8).
    assert_relative_eq!(4.0 - sandbox.last(&[], "top.z"), 5e-6 / 0.8, max_relative = 1e-4);
    assert_relative_eq!(sandbox.column("probes.csv", "leg.nx").pop().unwrap(), -1.0, max_relative = 1e-4);
}

#[test]
fn a_faulty_network_is_refused_with_its_row_or_its_key() {
    let faults = [
        ("members.csv", "from,to,section\n10,20,1\n20,31,2\n", &["members.csv:3", "no node 31"][..]),
        ("members.csv", "from,to,section\n10,20,1\n20,10,2\n", &["members.csv:3", "already joins"]),
        ("members.csv", "from,to,section\n10,10,1\n", &["members.csv:2", "no length"]),
        ("members.csv", "from,to,section\n10,20,3\n", &["members.csv:2", "from 1 to 2"]),
        ("members.csv", "from,to,section\n10,20.5,1\n", &["members.csv:2", "whole number"]),
        ("members.csv", "from,to,section\nl,Z,l\n20,30,2\n", &["members.csv", "`l`", "`Z`"]),
        ("members.csv", "from,to\n10,20\n", &["add a column `section`"]),
        ("members.csv", "from,to,section\n10,20,1\n", &["node 30", "no member ends there"]),
        ("nodes.csv", "id,x,y,z\n1,0,0,0\n1,1,0,0\n", &["nodes.csv:3", "twice"]),
        ("nodes.csv", "id,x,y,z\n10,0,0,0\n20,0,0,1\n30,2,0,1\n40,2,0,0\n", &["probe.foot", "portal@10"]),
    ];
    for (file, text, words) in faults {
        let sandbox = portal();
        sandbox.write(file, text);
        sandbox.run(&[]).expect(2, words);
    }
    portal().run(&["network.portal.elements=0"]).expect(2, &["network.portal.elements", "member 1"]);
    portal().run(&["network.portal.pinned=[5]"]).expect(2, &["network.portal.pinned", "no node 5"]);
    portal().run(&["probe.top.at=portal@7"]).expect(2, &["probe.top.at", "`7`"]);
}

#[cfg(target_os = "linux")]
#[test]
fn what_does_not_fit_is_refused_with_the_memory_that_it_needs() {
    let capped = |sandbox: &Sandbox, settings: &str| {
        let script = format!("ulimit -v 1000000; exec \"$0\" run model.toml --out out {settings}");
        Outcome::of(sandbox.command("bash").args(["-c", &script, BINARY]).env("RAYON_NUM_THREADS", "2"))
    };
    let sandbox = Sandbox::new(BEAM);
    capped(&sandbox, "--set rod.beam.elements=1000000")
        .expect(2, &["rod.beam.elements", "would need about", "GB"]);
    capped(&sandbox, "--set rod.beam.elements=10000 --set 'analysis={kind=\"modes\", count=500}'")
        .expect(2, &["analysis.count", "would need about"]);
    capped(&sandbox, "--set rod.beam.elements=3000").expect(0, &[]);
    let coil = |i: usize| {
        format!(
            "[rod.r{i}]\nshape = {{ kind = 'formula', position = ['cos(90*xi)', 'sin(90*xi)', '9*xi'] }}\n\
             section = {{ kind = 'stiffness', stiffness = [1, 1, 1, 1, 1, 1] }}\n"
        )
    };
    let coils = Sandbox::new(&(BEAM.to_owned() + &(0..10_000).map(coil).collect::<String>()));
    capped(&coils, "").expect(2, &["reading these rods would need about"]);
}
