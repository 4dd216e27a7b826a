//! Runs that stop early, and runs that go on.

use std::path::Path;

use crate::common::*;
#[cfg(unix)]
use crate::running::Running;

#[test]
fn a_failed_solve_says_where_and_why_and_keeps_its_steps() {
    let sandbox = Sandbox::example("roll-up");
    sandbox
        .run(&["rod.strip.elements=2", "analysis.steps=7"])
        .expect(1, &["t = ", "180°", "strip", "probes.csv"]);
    assert_eq!(sandbox.column("probes.csv", "t").len(), 4);
    assert!(
        sandbox.summary()["status"].as_str().unwrap().contains("gave up")
            && sandbox.read("out/report.html").contains("gave up")
    );
}

#[test]
fn a_bad_model_leaves_earlier_results_alone() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&[]).expect(0, &[]);
    let before = (sandbox.files(), sandbox.read("out/summary.json"));
    let bad: [&[&str]; 5] = [
        &["rod.beam.elements=0"],
        &["joint={}"],
        &["load={}", "analysis.kind=arc-length"],
        &["--resume"],
        &["rod.beam.shape={kind='table', file='out/rods.csv'}"],
    ];
    for arguments in bad {
        sandbox.run(arguments).expect(2, &[]);
        assert_eq!((sandbox.files(), sandbox.read("out/summary.json")), before);
    }
    sandbox.cosserat(&["run", "model.toml", "--out", "model.toml"]).expect(2, &["another --out"]);
}

const STREAMED: [&str; 4] = ["out/probes.csv", "out/energies.csv", "out/rods.csv", "out/centerlines.pvd"];

#[test]
fn a_saved_run_resumes_to_the_same_files() {
    let options = ["output={energies=true, vtk=true, vtk_every=20}", "analysis.end=1"];
    let [unbroken, resumed] = [(); 2].map(|()| Sandbox::example("wilberforce"));
    unbroken.run(&[options[0], options[1], "--save"]).expect(0, &[]);
    resumed.run(&[options[0], "analysis.end=0.4", "--save"]).expect(0, &[]);
    resumed
        .run(&[options[0], options[1], "--resume", "rod.spring.material.density=1"])
        .expect(2, &["rod.spring.material.density"]);
    resumed.run(&[options[0], "analysis.end=0.2", "--resume"]).expect(2, &["analysis.end", "before"]);
    resumed.run(&[options[0], options[1], "--resume"]).expect(0, &[]);
    assert!(STREAMED.iter().all(|file| unbroken.read(file) == resumed.read(file)));
    assert_eq!(
        (unbroken.files(), &unbroken.summary()["iterations"]),
        (resumed.files(), &resumed.summary()["iterations"])
    );
}

#[test]
fn a_damaged_or_newer_state_is_refused() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["--save"]).expect(0, &[]);
    let state = sandbox.read("out/state.json");
    let damages = [
        (state[..state.len() / 2].into(), "damaged"),
        (state.replacen("\"format\":3", "\"format\":4", 1), "format 4"),
        (state.replace("\"coordinates\":[", "\"coordinates\":[1,"), "coordinates"),
    ];
    for (damaged, word) in damages {
        sandbox.write("out/state.json", damaged);
        sandbox.run(&["--resume"]).expect(2, &[word]);
    }
}

/// Every release must pass this on the folders of all earlier formats.
#[test]
fn states_of_every_format_resume() {
    let formats = Path::new(ROOT).join("tests/formats");
    for case in names(&formats).iter().filter(|name| name.starts_with(char::is_numeric)) {
        let [unbroken, resumed] = [(); 2].map(|()| Sandbox::new(""));
        std::fs::create_dir(resumed.path("out")).unwrap();
        for file in names(&formats.join(case)) {
            let content = std::fs::read(formats.join(case).join(&file)).unwrap();
            if ["state.json", "probes.csv"].contains(&&*file) {
                resumed.write(&format!("out/{file}"), content);
            } else {
                unbroken.write(&file, &content);
                resumed.write(&file, &content);
            }
        }
        // That contact gave way, and took more of the blow than a hard one. Its release went on to this place.
        let (expected, share) =
            if case == "2-contact" { (-0.0466, 2e-3) } else { (unbroken.last(&[], "tip.z"), 1e-6) };
        approx::assert_relative_eq!(resumed.last(&["--resume"], "tip.z"), expected, max_relative = share);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_keeps_its_steps_and_resumes() {
    let [unbroken, stopped] = [(); 2].map(|()| Sandbox::example("wilberforce"));
    let mut running = Running::start(stopped.command(BINARY), &["--set", "analysis.end=1e5"]);
    running.wait_until(|| stopped.size("out/probes.csv") > 1000);
    running.signal("INT");
    running.outcome().expect(130, &["--resume"]);
    assert!(stopped.summary()["status"].as_str().unwrap().starts_with("interrupted"));
    let end = format!("analysis.end={}", (stopped.column("probes.csv", "t").len() + 20) as f64 / 200.0);
    stopped.run(&[&end, "--resume"]).expect(0, &[]);
    unbroken.run(&[&end]).expect(0, &[]);
    assert!(stopped.read("out/probes.csv") == unbroken.read("out/probes.csv"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_hang_up_saves_a_run_unless_nohup_protects_it() {
    let [exposed, protected] = [(); 2].map(|()| Sandbox::example("wilberforce"));
    // The tests themselves may run under `nohup`.
    let mut command = exposed.command("env");
    command.args(["--default-signal=HUP", BINARY]);
    let mut running = Running::start(command, &["--set", "analysis.end=1e5"]);
    running.wait_until(|| exposed.size("out/probes.csv") > 1000);
    running.signal("HUP");
    running.outcome().expect(130, &["--resume"]);

    let mut command = protected.command("nohup");
    command.arg(BINARY);
    let mut running = Running::start(command, &["--set", "analysis.end=1e5"]);
    running.wait_until(|| protected.size("out/probes.csv") > 1000);
    running.signal("HUP");
    // Several buffers of rows, more than a run that is stopping still writes.
    let later = protected.size("out/probes.csv") + 300_000;
    running.wait_until(|| protected.size("out/probes.csv") > later);
    running.signal("TERM");
    running.outcome().expect(130, &["--resume"]);
}

#[test]
fn results_that_cannot_all_be_removed_all_stay() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["--vtk", "--save"]).expect(0, &[]);
    std::fs::remove_file(sandbox.path("out/probes.csv")).unwrap();
    std::fs::create_dir(sandbox.path("out/probes.csv")).unwrap();
    let before = (sandbox.files(), sandbox.read("out/summary.json"));
    sandbox.run(&[]).expect(2, &["probes.csv", "another --out"]);
    assert_eq!((sandbox.files(), sandbox.read("out/summary.json")), before);
}

/// A limit on the size of files fails a write just as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_whole_rows_and_says_so() {
    let sandbox = Sandbox::example("wilberforce");
    let script = "trap '' XFSZ; ulimit -f 100; exec \"$0\" run model.toml --out out";
    Outcome::of(sandbox.command("sh").args(["-c", script, BINARY]))
        .expect(1, &["cannot write", "probes.csv"]);
    assert!(
        sandbox.read("out/probes.csv").ends_with('\n')
            && (100..1000).contains(&sandbox.column("probes.csv", "bob.wz").len())
    );
    assert!(sandbox.summary()["status"].as_str().unwrap().contains("cannot write"));
    assert!(names(&sandbox.path("out")).iter().all(|name| !name.contains("partial")));
}
