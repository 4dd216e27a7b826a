//! The von Mises stress in the files of a run.

use std::f64::consts::PI;

use approx::assert_relative_eq;

use crate::common::*;

const ROUND: [&str; 5] = [
    "rod.beam.section={kind='circle', diameter=0.01}",
    "rod.beam.material={young=1e9, poisson=0.3}",
    "probe.root.at=beam@0",
    "probe.wall.joint=clamp",
    "analysis.steps=2",
];
/// 32·F·L / (π·d³)
const AT_ROOT: f64 = 32.0 * 3e-4 / (PI * 1e-6);

fn header(sandbox: &Sandbox, file: &str) -> String {
    sandbox.read(&format!("out/{file}")).lines().next().unwrap().into()
}

#[test]
fn the_stress_comes_last_in_each_row_and_is_in_the_report() {
    let sandbox = Sandbox::new(BEAM);
    assert_relative_eq!(sandbox.last(&ROUND, "root.von_mises"), AT_ROOT, max_relative = 1e-5);
    assert!(header(&sandbox, "probes.csv").ends_with(",wall.mz,tip.von_mises,root.von_mises"));
    assert!(header(&sandbox, "rods.csv").ends_with(",kz,von_mises"));
    assert_relative_eq!(sandbox.column("rods.csv", "von_mises")[16], AT_ROOT / 2.0, max_relative = 1e-5);
    let report = sandbox.read("out/report.html");
    let row = r#"beam</td><td class="number">3055.7"#;
    assert!(report.contains("beam: von Mises stress") && report.contains(row));
}

#[test]
fn a_section_without_a_shape_has_no_stress() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&[]).expect(0, &[]);
    assert!(["probes.csv", "rods.csv"].iter().all(|file| header(&sandbox, file).ends_with("kz")));
    let wire = "rod.wire={shape={kind='straight', from=[1, 0, 0], to=[1, 1, 0]}, section={kind='circle', diameter=0.1}, material={young=1e9, poisson=0.3}}";
    sandbox.run(&[wire, "joint.weld={kind='rigid', between=['beam@1', 'wire@0']}"]).expect(0, &[]);
    let table = sandbox.read("out/rods.csv");
    assert!(table.lines().skip(1).all(|row| row.ends_with(',') == row.starts_with("beam,")));
}

#[test]
fn a_resumed_run_keeps_the_columns_that_its_file_has() {
    let dynamic = ["rod.beam.material.density=1000", "analysis={kind='dynamic', step=0.1, end=0.2}"];
    let (sandbox, model) = (Sandbox::new(BEAM), [&ROUND[..], &dynamic].concat());
    sandbox.run(&[&model[..], &["--save"]].concat()).expect(0, &[]);
    let resume = |end: &str| sandbox.run(&[&model[..], &[end, "--resume"]].concat()).expect(0, &[]);
    resume("analysis.end=0.3");
    assert_eq!(sandbox.column("probes.csv", "root.von_mises").len(), 4);

    // The same run as a release without stresses saved it.
    let table = sandbox.read("out/probes.csv");
    let earlier: String =
        table.lines().map(|row| row.rsplitn(3, ',').last().unwrap().to_owned() + "\n").collect();
    let mut state: serde_json::Value = serde_json::from_str(&sandbox.read("out/state.json")).unwrap();
    state.as_object_mut().unwrap().retain(|key, _| !["tables", "checksums", "sweep"].contains(&key.as_str()));
    (state["format"], state["lengths"][0]) = (2.into(), earlier.len().into());
    sandbox.write("out/state.json", state.to_string());
    sandbox.write("out/probes.csv", earlier);
    resume("analysis.end=0.5");
    // Reading fails on rows of unequal length.
    assert!(
        header(&sandbox, "probes.csv").ends_with("wall.mz") && sandbox.column("probes.csv", "t").len() == 6
    );
}
