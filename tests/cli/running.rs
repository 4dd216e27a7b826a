//! A run in the background, to send signals to.

use std::io::read_to_string;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::common::Outcome;

const PATIENCE: Duration = Duration::from_secs(120);

pub struct Running(Child);

impl Running {
    /// Runs `model.toml` into `out`, with further arguments.
    pub fn start(mut command: Command, arguments: &[&str]) -> Self {
        command.args(["run", "model.toml", "--out", "out"]).args(arguments);
        Self(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap())
    }

    #[track_caller]
    pub fn wait_until(&mut self, condition: impl Fn() -> bool) {
        let start = Instant::now();
        while !condition() {
            assert!(self.0.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE, "it ended or hangs");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn signal(&self, name: &str) {
        Outcome::of(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())])).expect(0, &[]);
    }

    pub fn outcome(mut self) -> Outcome {
        let stderr = read_to_string(self.0.stderr.take().unwrap()).unwrap();
        Outcome { code: self.0.wait().unwrap().code().unwrap_or(-1), stdout: String::new(), stderr }
    }
}

impl Drop for Running {
    /// A failed test leaves no endless run behind.
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
