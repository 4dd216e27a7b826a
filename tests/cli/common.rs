//! A scratch folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_cosserat");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A cantilever of unit length, mass and bending stiffness under a small tip force.
pub const BEAM: &str = r#"format = 1
title = "Beam"

[rod.beam]
shape = { kind = "straight", from = [0, 0, 0], to = [1, 0, 0] }
section = { kind = "stiffness", stiffness = [1e8, 1e8, 1e8, 1, 1, 1], mass_per_length = 1 }
elements = 8

[joint.clamp]
kind = "rigid"
between = ["ground", "beam@0"]

[load.push]
kind = "force"
at = "beam@1"
value = [0, 0, 3e-4]

[probe.tip]
at = "beam@1"

[analysis]
kind = "static"
steps = 2
"#;

pub struct Sandbox(tempfile::TempDir);

pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// It ended with this code, and its complaints hold these words.
    #[track_caller]
    pub fn expect(self, code: i32, words: &[&str]) -> Self {
        assert!(
            self.code == code && words.iter().all(|word| self.stderr.contains(word)),
            "expected {code} and {words:?}, got {}:\n{}",
            self.code,
            self.stderr
        );
        self
    }
}

impl Sandbox {
    /// With `model.toml` in it.
    pub fn new(model: &str) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("model.toml", model);
        sandbox
    }

    pub fn example(name: &str) -> Self {
        Self::new(&Outcome::of(Command::new(BINARY).args(["example", name])).expect(0, &[]).stdout)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A file's length so far.
    #[cfg(unix)]
    pub fn size(&self, name: &str) -> u64 {
        self.path(name).metadata().map_or(0, |file| file.len())
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    pub fn cosserat(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(self.command(BINARY).args(arguments))
    }

    /// Runs the model into `out`. Arguments without dashes are overrides.
    pub fn run(&self, arguments: &[&str]) -> Outcome {
        let spelt = arguments.iter().flat_map(|&argument| {
            if argument.starts_with("--") { vec![argument] } else { vec!["--set", argument] }
        });
        self.cosserat(&["run", "model.toml", "--out", "out"].into_iter().chain(spelt).collect::<Vec<_>>())
    }

    #[track_caller]
    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let mut reader = csv::Reader::from_path(self.path("out").join(file)).unwrap();
        let index = reader.headers().unwrap().iter().position(|own| own == name).expect(name);
        reader.records().map(|row| row.unwrap()[index].parse().unwrap()).collect()
    }

    /// The last value of a probe's column, after a run that must converge.
    #[track_caller]
    pub fn last(&self, arguments: &[&str], name: &str) -> f64 {
        self.run(arguments).expect(0, &[]);
        self.column("probes.csv", name).pop().unwrap()
    }

    pub fn summary(&self) -> serde_json::Value {
        serde_json::from_str(&self.read("out/summary.json")).unwrap()
    }

    /// The names in `out`, sorted, without that of the hidden list of them.
    pub fn files(&self) -> Vec<String> {
        names(&self.path("out")).into_iter().filter(|name| name != ".cosserat.json").collect()
    }
}

pub fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// The names of the built-in models.
pub fn examples() -> Vec<String> {
    let list = Outcome::of(Command::new(BINARY).arg("example")).stdout;
    list.lines()
        .take_while(|line| !line.is_empty())
        .map(|line| line.split(' ').next().unwrap().into())
        .collect()
}
