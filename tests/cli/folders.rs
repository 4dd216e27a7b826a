//! A folder of results holds one run, and loses nothing that we did not write.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::common::*;
#[cfg(unix)]
use crate::running::Running;

const COMPARE: [&str; 6] = [
    "compare",
    "model.toml",
    "--out",
    "out",
    "--set",
    "compare={interpolations=['r12'], degrees=[2], refinements=[0.5, 1]}",
];
const SCORECARD: [&str; 4] = ["scorecard", "midpoint", "--out", "out"];
const RUN: [&str; 4] = ["run", "model.toml", "--out", "out"];
/// No step of any size converges under this load.
const HOPELESS: &str = "load.push.value=[0, 0, 1e90]";

/// Every file in a folder, hidden ones too, with its content.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let read = |name: String| (name.clone(), fs::read(folder.join(name)).unwrap_or_default());
    names(folder).into_iter().map(read).collect()
}

/// The command must be refused with these words, and must leave `out` as it is.
#[track_caller]
fn refused(sandbox: &Sandbox, arguments: &[&str], words: &[&str]) {
    let before = contents(&sandbox.path("out"));
    sandbox.cosserat(arguments).expect(2, words);
    assert!(contents(&sandbox.path("out")) == before, "{arguments:?} changed the folder");
}

#[test]
fn a_users_file_with_the_name_of_a_result_is_refused_and_stays() {
    let theirs = [
        (&RUN[..], "rods.csv", "rod,xi,length\n1,0,2\n"),
        (&RUN, "probes.csv", "t,x,y\n0,1,2\n"),
        (&RUN, "summary.json", "{\n  \"status\": \"converged\"\n}\n"),
        (&RUN, "report.html", "<!DOCTYPE html>\n<h1>My report</h1>"),
        (&RUN, "mass.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2.5\n"),
        (&RUN, "state.json", "{\"format\":1}"),
        (&COMPARE, "compare.csv", "interpolation,note\n"),
        (&COMPARE, "report.html", "mine"),
        (&SCORECARD, "scorecard.md", "### My scores\n"),
    ];
    for (command, name, content) in theirs {
        let sandbox = Sandbox::new(BEAM);
        fs::create_dir(sandbox.path("out")).unwrap();
        sandbox.write(&format!("out/{name}"), content);
        refused(&sandbox, command, &[name, "another --out"]);
    }
}

#[test]
fn a_result_that_was_changed_or_added_since_is_the_users() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&[]).expect(0, &[]);
    let probes = sandbox.read("out/probes.csv");
    sandbox.write("out/probes.csv", probes.replace("0.5,", "0.6,"));
    refused(&sandbox, &RUN, &["probes.csv", "changed"]);
    sandbox.write("out/probes.csv", probes);
    sandbox.write("out/mass.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2.5\n");
    refused(&sandbox, &RUN, &["mass.mtx"]);
    // A comparison has no such name, so it replaces our files and leaves that one.
    sandbox.cosserat(&COMPARE).expect(0, &[]);
    assert_eq!(
        sandbox.files(),
        ["compare.csv", "error_time.svg", "error_unknowns.svg", "mass.mtx", "report.html"]
    );
}

#[cfg(unix)]
#[test]
fn a_link_is_refused_and_its_target_stays() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["--save"]).expect(0, &[]);
    fs::rename(sandbox.path("out/probes.csv"), sandbox.path("kept.csv")).unwrap();
    std::os::unix::fs::symlink("../kept.csv", sandbox.path("out/probes.csv")).unwrap();
    refused(&sandbox, &RUN, &["probes.csv", "link"]);
    refused(&sandbox, &[&RUN[..], &["--resume"]].concat(), &["probes.csv", "link"]);
    // A link to nothing must not make its target either.
    fs::remove_file(sandbox.path("kept.csv")).unwrap();
    refused(&sandbox, &RUN, &["probes.csv", "link"]);
    assert!(!sandbox.path("kept.csv").exists());
}

#[test]
fn a_rerun_replaces_the_folders_of_every_release() {
    for case in ["folder-0", "folder-1"] {
        let (sandbox, stored) = (Sandbox::new(BEAM), Path::new(ROOT).join("tests/formats").join(case));
        fs::create_dir(sandbox.path("out")).unwrap();
        for (name, content) in contents(&stored) {
            sandbox.write(&format!("out/{name}"), content);
        }
        let ours = sandbox.read("out/mass.mtx");
        sandbox.write("out/mass.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2.5\n");
        refused(&sandbox, &RUN, &["mass.mtx"]);
        sandbox.write("out/mass.mtx", ours);
        sandbox.run(&[]).expect(0, &[]);
        assert_eq!(sandbox.files(), ["probes.csv", "report.html", "rods.csv", "summary.json"], "{case}");
    }
}

#[test]
fn results_that_were_copied_without_the_hidden_file_are_still_known() {
    let sandbox = Sandbox::new(BEAM);
    let all = ["--vtk", "--save", "--derivative=load.push.value", "--sweep=load.push.value.2=0:1:2"];
    let earlier: [&dyn Fn() -> Outcome; 3] = [
        &|| sandbox.run(&[&all[..], &["output.energies=true", "output.matrices=true"]].concat()),
        &|| sandbox.run(&["analysis={kind='modes', count=1}"]),
        &|| sandbox.cosserat(&COMPARE),
    ];
    for write in earlier {
        write().expect(0, &[]);
        fs::remove_file(sandbox.path("out/.cosserat.json")).unwrap();
        sandbox.run(&["output.report=false"]).expect(0, &[]);
        assert_eq!(sandbox.files(), ["probes.csv", "rods.csv", "summary.json"]);
    }
}

#[test]
fn a_saved_run_is_not_lost_by_forgetting_to_resume_it() {
    let model = BEAM
        .replace("\"static\"\nsteps = 2", "\"dynamic\"\nintegrator = \"midpoint\"\nstep = 0.01\nend = 0.2");
    let sandbox = Sandbox::new(&model);
    sandbox.run(&["analysis.end=0.1", "--save"]).expect(0, &[]);
    // It has ended, so the same run may be repeated.
    sandbox.run(&["analysis.end=0.1", "--save"]).expect(0, &[]);
    for command in [&RUN[..], &COMPARE, &SCORECARD] {
        refused(&sandbox, command, &["state.json", "--resume", "--fresh"]);
    }
    refused(&sandbox, &[&RUN[..], &["--vtk"]].concat(), &["state.json"]);
    sandbox.run(&["--fresh"]).expect(0, &[]);
    assert!(!sandbox.path("out/state.json").exists());
}

#[cfg(unix)]
#[test]
fn a_folder_is_locked_while_a_run_writes_and_then_guards_its_stopped_run() {
    let sandbox = Sandbox::example("wilberforce");
    let mut running = Running::start(sandbox.command(BINARY), &["--set", "analysis.end=1e5"]);
    running.wait_until(|| sandbox.size("out/probes.csv") > 1000);
    for command in [&RUN[..], &[&RUN[..], &["--fresh"]].concat(), &COMPARE, &SCORECARD] {
        sandbox.cosserat(command).expect(2, &["another run is writing"]);
    }
    running.signal("INT");
    running.outcome().expect(130, &["--resume"]);
    refused(
        &sandbox,
        &[&RUN[..], &["--set", "analysis.end=0.01"]].concat(),
        &["state.json", "--resume", "--fresh"],
    );
    sandbox.run(&["analysis.end=0.01", "--fresh"]).expect(0, &[]);
}

#[test]
fn a_run_that_fails_at_its_start_keeps_the_earlier_results() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["--save"]).expect(0, &[]);
    let before = contents(&sandbox.path("out"));
    let held = format!("{HOPELESS}, held=true}}")
        .replace("load.push.value=", "load.push={kind='force', at='beam@1', value=");
    for arguments in
        [&[HOPELESS][..], &[HOPELESS, "--save"], &[&held], &[HOPELESS, "analysis={kind='modes'}"]]
    {
        sandbox.run(arguments).expect(1, &["t = 0.0", "earlier results in out stay"]);
        assert!(contents(&sandbox.path("out")) == before, "{arguments:?}");
    }
    // With nothing to keep, it leaves its own account.
    fs::remove_dir_all(sandbox.path("out")).unwrap();
    sandbox.run(&[HOPELESS]).expect(1, &["t = 0.0"]);
    assert!(sandbox.summary()["status"].as_str().unwrap().contains("gave up"));
}

#[test]
fn two_models_of_one_name_do_not_share_their_default_folder() {
    let sandbox = Sandbox::new("");
    for folder in ["project/a", "project/b"] {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
        sandbox.write(&format!("{folder}/model.toml"), BEAM.replace("Beam", folder));
    }
    let within = |folder: &str, arguments: &[&str]| {
        Outcome::of(sandbox.command(BINARY).current_dir(sandbox.path(folder)).args(arguments))
    };
    within("project", &["run", "a/model.toml"]).expect(0, &[]);
    within("project", &["run", "b/model.toml"]).expect(2, &["another model", "model.toml", "--out"]);
    assert!(sandbox.read("project/results/model/summary.json").contains("project/a"));
    fs::rename(sandbox.path("project"), sandbox.path("moved")).unwrap();
    within("moved", &["run", "./b/../a/model.toml"]).expect(0, &[]);
    within("moved", &["run", "b/model.toml", "--out", "results/model"]).expect(0, &[]);
    assert!(sandbox.read("moved/results/model/summary.json").contains("project/b"));
    fs::rename(sandbox.path("moved/b"), sandbox.path("moved/c")).unwrap();
    within("moved", &["run", "c/model.toml"]).expect(0, &[]);
}

#[test]
fn a_run_is_not_resumed_with_other_numbers_in_a_table_or_in_its_probes() {
    let sandbox = Sandbox::new(&BEAM.replace("value = [", "history = { file = \"pull.csv\" }\nvalue = ["));
    let resume = [&RUN[..], &["--resume"]].concat();
    sandbox.write("pull.csv", "t,factor\n0,0\n1,1\n");
    sandbox.run(&["--save"]).expect(0, &[]);
    sandbox.write("pull.csv", "t,factor\n0,0\n1,2\n");
    refused(&sandbox, &resume, &["pull.csv", "other numbers"]);
    sandbox.write("pull.csv", "# saved again\r\nFactor;t\r\n0,0;0\r\n1,0;1\r\n");
    sandbox.run(&["--resume"]).expect(0, &[]);
    let probes = sandbox.read("out/probes.csv");
    for changed in [probes.replace("0.5,", "0.6,"), probes + "checked\n"] {
        sandbox.write("out/probes.csv", changed);
        refused(&sandbox, &resume, &["probes.csv", "changed"]);
    }
}

#[cfg(unix)]
#[test]
fn a_saving_run_that_is_killed_at_once_can_be_resumed() {
    let [unbroken, killed] = [(); 2].map(|()| Sandbox::example("wilberforce"));
    let mut running = Running::start(killed.command(BINARY), &["--set", "analysis.end=1e5", "--save"]);
    running.wait_until(|| killed.size("out/probes.csv") > 10_000);
    running.signal("KILL");
    running.outcome();
    refused(&killed, &RUN, &["state.json", "--resume"]);
    let end =
        format!("analysis.end={}", (killed.read("out/probes.csv").lines().count() + 100) as f64 / 200.0);
    killed.run(&[&end, "--resume"]).expect(0, &[]);
    unbroken.run(&[&end]).expect(0, &[]);
    assert!(killed.read("out/probes.csv") == unbroken.read("out/probes.csv"));
}

#[cfg(unix)]
#[test]
fn a_killed_sweep_keeps_its_points_and_goes_on_from_them() {
    // Its second point would take for ever, and its first and third no time.
    let sweep = "sweep={key='analysis.end', values=[0.01, 1e5, 0.02]}";
    let sandbox = Sandbox::example("wilberforce");
    let mut running =
        Running::start(sandbox.command(BINARY), &["--set", "analysis.end=0.01", "--set", sweep, "--save"]);
    running.wait_until(|| sandbox.size("out/sweep.csv") > 0);
    running.signal("KILL");
    running.outcome();
    assert_eq!(sandbox.column("sweep.csv", "bob.z"), sandbox.column("probes.csv", "bob.z")[2..]);

    // The saved point is marked, to show that it is not solved again, and the rest is made quick.
    let mut state: serde_json::Value = serde_json::from_str(&sandbox.read("out/state.json")).unwrap();
    state["sweep"]["rows"][0][2] = 7.0.into();
    state["model"]["sweep"]["values"][1] = 0.015.into();
    sandbox.write("out/state.json", state.to_string());
    sandbox.run(&["analysis.end=0.01", &sweep.replace("1e5", "0.015"), "--resume"]).expect(0, &[]);
    let heights = sandbox.column("sweep.csv", "bob.z");
    assert_eq!((heights.len(), heights[0]), (3, 7.0));
    assert_eq!(heights[2], Sandbox::example("wilberforce").last(&["analysis.end=0.02"], "bob.z"));
}

#[cfg(unix)]
#[test]
fn a_saving_run_has_a_state_while_it_still_chooses_its_steps() {
    let sandbox = Sandbox::example("suture");
    let mut running = Running::start(sandbox.command(BINARY), &["--set", "analysis.end=100", "--save"]);
    running.wait_until(|| sandbox.size("out/state.json") > 0);
    running.signal("KILL");
    running.outcome();
    let resumed = sandbox.last(&["analysis.end=0.05", "--resume"], "tip.z");
    assert_eq!(resumed, Sandbox::example("suture").last(&["analysis.end=0.05"], "tip.z"));
}

#[test]
fn what_a_run_left_that_was_killed_while_it_cleared_the_folder_is_removed() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&[]).expect(0, &[]);
    fs::rename(sandbox.path("out/rods.csv"), sandbox.path("out/.cosserat.partial.17")).unwrap();
    sandbox.run(&[]).expect(0, &[]);
    assert_eq!(sandbox.files(), ["probes.csv", "report.html", "rods.csv", "summary.json"]);
}
