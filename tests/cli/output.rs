//! What a run writes.

use std::f64::consts::PI;
use std::path::Path;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::common::*;

#[test]
fn the_papers_spring_writes_the_fixed_columns_and_keys() {
    let sandbox = Sandbox::example("spring");
    let outcome = sandbox.run(&["rod.spring.reference=nodal"]).expect(0, &[]);
    assert!(
        outcome.stderr.is_empty()
            && outcome.stdout.contains("converged")
            && outcome.stdout.contains("report.html")
    );
    assert!(
        sandbox
            .read("out/probes.csv")
            .starts_with("t,tip.x,tip.y,tip.z,tip.q0,tip.q1,tip.q2,tip.q3,tip.alpha,tip.beta,tip.gamma,")
    );
    let (times, heights) = (sandbox.column("probes.csv", "t"), sandbox.column("probes.csv", "tip.z"));
    assert_eq!((times.len(), times[0], times[1], times[500]), (501, 0.0, 0.002, 1.0));
    assert_abs_diff_eq!(heights[500], 0.6220342787, epsilon = 1e-9);
    let summary = sandbox.summary();
    assert!(
        summary["status"] == "converged"
            && summary["steps"] == 500
            && summary["solve_seconds"].as_f64().unwrap() > 0.0
    );
    assert!((500..=1500).contains(&summary["iterations"].as_u64().unwrap()));
    assert_eq!(sandbox.files(), ["probes.csv", "report.html", "rods.csv", "summary.json"]);
    assert!(sandbox.read("out/report.html").len() < 6_000_000);
}

#[test]
#[ignore = "slow"]
fn every_example_is_listed_and_runs_without_a_warning() {
    let names = examples();
    assert_eq!(names.len(), 2 + crate::common::names(&Path::new(ROOT).join("examples/models")).len());
    for name in names {
        let outcome = Sandbox::example(&name).run(&["--quiet"]).expect(0, &[]);
        // Two are perfect structures that are meant to buckle, and say so.
        let expected: &[&str] = match &*name {
            "hinged-frame" => &["took a stable branch"],
            "michell-ring" => &["snap", "took a stable branch"],
            _ => &[],
        };
        assert!(
            outcome.stdout.is_empty()
                && outcome.stderr.lines().count() == expected.len()
                && expected.iter().all(|words| outcome.stderr.contains(words)),
            "{name}: {}",
            outcome.stderr
        );
    }
}

#[test]
fn angles_are_unwrapped_through_the_steps_that_are_not_reported() {
    let moment = "load.push={kind='moment', at='beam@1', value=[0, 0, 12.566370614359172]}";
    assert_abs_diff_eq!(
        Sandbox::new(BEAM).last(&[moment, "rod.beam.interpolation=se3", "analysis.steps=1"], "tip.alpha"),
        4.0 * PI,
        epsilon = 1e-9
    );
}

#[test]
fn modes_and_buckling_loads_ascend() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["analysis={kind='modes', count=3}", "output.matrices=true"]).expect(0, &[]);
    assert_eq!(sandbox.column("modes.csv", "mode"), [1.0, 2.0, 3.0]);
    assert_relative_eq!(
        sandbox.column("modes.csv", "frequency_hz")[2],
        4.6941f64.powi(2) / (2.0 * PI),
        max_relative = 1e-3
    );
    assert!(
        sandbox.read("out/stiffness.mtx").starts_with("%%MatrixMarket")
            && sandbox.column("shapes.csv", "dz").len() == 3 * 33
    );
    sandbox
        .run(&["analysis.kind=buckling", "load.push.value=[-1, 0, 0]"])
        .expect(0, &["analysis.steps", "no meaning"]);
    assert_relative_eq!(sandbox.column("buckling.csv", "load_factor")[0], PI * PI / 4.0, max_relative = 1e-5);
    assert!(!sandbox.path("out/modes.csv").exists());
}

#[test]
fn a_comparison_writes_its_table_and_plots() {
    let sandbox = Sandbox::example("bend45");
    let outcome = sandbox
        .cosserat(&["compare", "model.toml", "--out", "out", "--set", "compare.refinements=[0.75, 1.5]"])
        .expect(0, &[]);
    assert!(outcome.stdout.contains("order") && outcome.stdout.contains("r3-so3"));
    assert!(
        sandbox
            .read("out/compare.csv")
            .starts_with("interpolation,degree,elements,unknowns,error,iterations,seconds")
    );
    assert_eq!(sandbox.column("compare.csv", "unknowns"), [78.0, 150.0].repeat(15));
    assert!(sandbox.column("compare.csv", "error").chunks(2).all(|pair| pair[1] < pair[0] / 3.5));
    assert_eq!(sandbox.files(), ["compare.csv", "error_time.svg", "error_unknowns.svg", "report.html"]);
}

#[test]
fn check_passes_and_knows_its_names() {
    let sandbox = Sandbox::new("");
    assert!(sandbox.cosserat(&["check", "quaternion"]).expect(0, &[]).stdout.contains("2 of 2 passed"));
    sandbox.cosserat(&["check", "r13"]).expect(2, &["did you mean `r12`"]);
    sandbox.cosserat(&["example", "wilberforse"]).expect(2, &["did you mean `wilberforce`"]);
}

#[test]
fn names_stay_text_and_never_become_paths() {
    let name = r#"=1+1,\"</script><b>../../x"#;
    let model = BEAM
        .replace("rod.beam", &format!("rod.\"{name}\""))
        .replace("beam@", &format!("{name}@"))
        .replace("probe.tip", &format!("probe.\"{name}\""));
    let sandbox = Sandbox::new(&model.replace("Beam", name));
    sandbox.run(&["--vtk"]).expect(0, &[]);
    assert_eq!(sandbox.column("probes.csv", "'=1+1,\"</script><b>../../x.z").len(), 3);
    assert!(
        ["report.html", "vtk/surfaces_000000.vtp"]
            .iter()
            .all(|file| !sandbox.read(&format!("out/{file}")).contains("<b>"))
    );
    assert_eq!(names(&sandbox.path("")), ["model.toml", "out"]);
}

#[test]
fn no_name_is_a_formula_to_a_spreadsheet_that_splits_at_semicolons() {
    let name = "a;=1+1; -2;b";
    let model = BEAM.replace("rod.beam", &format!("rod.'{name}'")).replace("beam@", &format!("{name}@"));
    let sandbox = Sandbox::new(&model.replace("probe.tip", &format!("probe.'{name}'")));
    sandbox.run(&["analysis={kind='modes', count=1}"]).expect(0, &[]);
    for file in ["probes.csv", "rods.csv", "shapes.csv"] {
        let text = sandbox.read(&format!("out/{file}"));
        assert!(text.contains("a;'=1+1;' -2;b") && !text.contains(";="), "{file}");
    }
}

#[test]
fn a_new_run_removes_our_stale_files_and_no_others() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["--vtk", "--save", "output.energies=true", "output.matrices=true"]).expect(0, &[]);
    assert_eq!(names(&sandbox.path("out/vtk")).len(), 6);
    sandbox.write("out/notes.txt", "mine");
    sandbox.write("out/shapes.csv", "x,y\n1,2\n");
    sandbox.run(&["output.report=false"]).expect(0, &[]);
    assert_eq!(sandbox.files(), ["notes.txt", "probes.csv", "rods.csv", "shapes.csv", "summary.json"]);
}

#[test]
fn the_schema_in_the_docs_is_the_generated_one() {
    let schema = Sandbox::new("").cosserat(&["schema"]).stdout;
    assert!(
        schema.contains("\"line_force\"")
            && schema.contains("\"r3-so3\"")
            && schema.contains("Poisson's ratio")
    );
    let stored = std::fs::read_to_string(Path::new(ROOT).join("docs/model.schema.json")).unwrap();
    assert!(schema == stored.replace('\r', ""), "run: cosserat schema > docs/model.schema.json");
}
