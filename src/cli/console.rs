//! What is printed.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use log::LevelFilter;

use super::stop::Stop;
use crate::io::label::printable;

/// The resolution of the progress bar.
pub(super) const TICKS: u64 = 1000;

pub(super) struct Console {
    pub is_quiet: bool,
    /// The lines of a log would tear them.
    has_bars: bool,
}

/// Prints to standard output. A reader that has left, like `head`, is no error.
pub(super) fn say(text: &str) -> Result<(), Stop> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Stop::failure(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints to standard error, without the control codes that a user's names may hold.
pub(super) fn complain(kind: &str, message: &str) {
    let lines: Vec<_> = message.lines().map(|line| printable(line, 2000)).collect();
    // There is nowhere left to report a failure of this.
    let _ = writeln!(io::stderr(), "{kind}: {}", lines.join("\n"));
}

/// The line that lists what was written.
pub(super) fn files(folder: &Path, files: &[PathBuf]) -> String {
    let names: Vec<_> = files.iter().filter_map(|file| file.file_name()?.to_str()).collect();
    let report = files.iter().find(|file| file.ends_with("report.html"));
    let look = report.map(|report| format!("Open {} to see it.\n", report.display()));
    format!("Wrote {} in {}\n{}", names.join(", "), folder.display(), look.unwrap_or_default())
}

impl Console {
    /// Sends the solvers' log to standard error, if the `verbosity` asks for it.
    pub fn new(is_quiet: bool, verbosity: u8) -> Self {
        if verbosity > 0 {
            let level = if verbosity == 1 { LevelFilter::Debug } else { LevelFilter::Trace };
            // A program that has a logger of its own keeps it.
            let _ = env_logger::Builder::new()
                .filter_module("cosserat", level)
                .format(|out, record| writeln!(out, "{}", record.args()))
                .try_init();
        }
        Self { is_quiet, has_bars: !is_quiet && verbosity == 0 }
    }

    pub fn tell(&self, text: &str) -> Result<(), Stop> {
        if self.is_quiet { Ok(()) } else { say(text) }
    }

    /// It shows only where standard error is a terminal.
    pub fn bar(&self) -> ProgressBar {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}  {eta} left");
        let bar = if self.has_bars { ProgressBar::new(TICKS) } else { ProgressBar::hidden() };
        bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
    }

    /// For work of unknown length.
    pub fn spinner(&self, message: &'static str) -> ProgressBar {
        let spinner = if self.has_bars { ProgressBar::new_spinner() } else { ProgressBar::hidden() }
            .with_message(message);
        if !spinner.is_hidden() {
            spinner.enable_steady_tick(Duration::from_millis(150));
        }
        spinner
    }
}
