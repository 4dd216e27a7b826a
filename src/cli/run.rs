//! `cosserat run`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::console::{self, Console, TICKS};
use super::stop::Stop;
use crate::analysis::{Analysis, Modes, Record, Run, Spectrum, Statics, at_rest};
use crate::error::Result;
use crate::io::label::{printable, significant};
use crate::io::output::results::{Ending, Folder, Found, Saved, Writer};
use crate::io::{ModelFile, Task};
use crate::model::{State, System};

const SAVE_EVERY: Duration = Duration::from_secs(60);
/// Short runs show no bar.
const BAR_AFTER: Duration = Duration::from_millis(300);
/// The most probes or modes in the printed summary.
const LISTED: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Options {
    pub save: bool,
    pub resume: bool,
}

/// A run under way, with the time that it has spent on solving alone.
struct Job<'a> {
    file: &'a ModelFile,
    options: Options,
    console: &'a Console,
    seconds: f64,
}

pub(super) fn run(file: &ModelFile, folder: Folder, options: Options, console: &Console) -> Result<(), Stop> {
    let mut job = Job { file, options, console, seconds: 0.0 };
    let system = job.timed(|| file.build())?;
    let run = match file.task() {
        Task::Static(statics) => job.timed(|| statics.start(&system)),
        Task::Dynamic(dynamics) => job.timed(|| dynamics.start(&system)),
        Task::ArcLength(path) => job.timed(|| path.start(&system)),
        _ if options.save || options.resume => {
            return Err(Stop::bad_input("only static, dynamic and arc-length runs can be saved and resumed"));
        }
        Task::Modes(modes) if Modes::needs_statics(&system) => {
            modes.check(&system).and_then(|()| Statics::new().start(&system))
        }
        Task::Modes(modes) => {
            return job.spectrum(folder, &system, || modes.solve(&system), Found::vibrations);
        }
        Task::Buckling(buckling) => {
            return job.spectrum(folder, &system, || buckling.solve(&system), Found::buckling);
        }
    };
    job.follow(folder, run.map_err(|error| Stop::from_error(&error, file))?)
}

/// A flag that Ctrl-C or a request to terminate sets. A second one ends the process at once.
fn interruption() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let seen = flag.clone();
    // A program that embeds the command may have a handler of its own, which then stays.
    let _ = ctrlc::set_handler(move || {
        if seen.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
    flag
}

impl<'a> Job<'a> {
    fn timed<Value>(&mut self, work: impl FnOnce() -> Value) -> Value {
        let start = Instant::now();
        let value = work();
        self.seconds += start.elapsed().as_secs_f64();
        value
    }

    /// Turns a solver's error into the reason to stop. Bad input ends the command before it has
    /// touched any earlier result.
    fn verdict<Value>(&self, outcome: Result<Value>) -> Result<Result<Value, Stop>, Stop> {
        match outcome.map_err(|error| Stop::from_error(&error, self.file)) {
            Err(stop) if stop.code == 2 => Err(stop),
            outcome => Ok(outcome),
        }
    }

    fn open(
        &self,
        folder: Folder,
        state: &State,
        record: &Record,
        saved: Option<&Saved>,
    ) -> Result<Writer<'a>, Stop> {
        folder
            .prepare(saved.is_some())
            .map_err(|error| Stop::bad_input(format!("{error}; choose another --out")))?;
        Ok(Writer::new(self.file, folder, state, record, saved)?)
    }

    /// An analysis without steps.
    fn spectrum<Mode>(
        mut self,
        folder: Folder,
        system: &System,
        solve: impl FnOnce() -> Result<Spectrum<Mode>>,
        tabulate: fn(Vec<Mode>) -> Found,
    ) -> Result<(), Stop> {
        let spinner = self.console.spinner("finding the modes");
        let outcome = self.timed(solve);
        spinner.finish_and_clear();
        let (state, record, found) = match self.verdict(outcome)? {
            Ok(Spectrum { state, modes, record }) => (state, record, Ok(Some(tabulate(modes)))),
            Err(stop) => (at_rest(system), Record::default(), Err(stop)),
        };
        let mut writer = self.open(folder, &state, &record, None)?;
        let added = writer.add(&state, &record).map_err(Stop::from);
        self.conclude(writer, &state, &record, added.and(found))
    }

    /// An analysis with steps; for modes, the way to the equilibrium.
    fn follow(mut self, folder: Folder, mut run: Run) -> Result<(), Stop> {
        let saved = self.options.resume.then(|| Saved::read(&folder.path, self.file)).transpose()?;
        if let Some(saved) = &saved {
            (run, self.seconds) = (
                run.restore(&saved.checkpoint).map_err(|error| Stop::from_error(&error, self.file))?,
                saved.seconds,
            );
        }
        run.cancel_on(interruption());
        let is_new = !run.has_begun();
        let begun = if is_new { self.timed(|| run.advance().map(drop)) } else { Ok(()) };
        let begun = self.verdict(begun)?;
        let mut writer = self.open(folder, run.state(), run.record(), saved.as_ref())?;
        let mut outcome = begun.and_then(|()| {
            if is_new {
                writer.add(run.state(), run.record())?;
            }
            self.step_to_end(&mut run, &mut writer)
        });
        let mut record = run.record().clone();
        let mut found = None;
        match (&outcome, self.file.task()) {
            (Ok(()), Task::Modes(modes)) => match self.timed(|| modes.about(run.state())) {
                Ok(spectrum) => {
                    record.warnings.extend(spectrum.record.warnings);
                    found = Some(Found::vibrations(spectrum.modes));
                }
                Err(error) => outcome = Err(Stop::from_error(&error, self.file)),
            },
            (_, Task::Modes(_)) => {}
            (Err(Stop { code: 130, message }), _) => {
                let remark = writer
                    .save(&mut run, self.seconds)
                    .map_or_else(|error| error.to_string(), |()| "go on with --resume".into());
                outcome = Err(Stop { code: 130, message: format!("{message}; {remark}") });
            }
            (Ok(()), _) if self.options.save => {
                outcome = writer.save(&mut run, self.seconds).map_err(Stop::from)
            }
            _ => {}
        }
        self.conclude(writer, run.state(), &record, outcome.map(|()| found))
    }

    fn step_to_end(&mut self, run: &mut Run, writer: &mut Writer) -> Result<(), Stop> {
        let (bar, mut saved) = (self.console.bar(), Instant::now());
        let mut steps = || loop {
            let has_moved =
                self.timed(|| run.advance_with(&mut |state| writer.pass(state)).map(|state| state.is_some()));
            if !has_moved.map_err(|error| Stop::from_error(&error, self.file))? {
                return Ok(());
            }
            writer.add(run.state(), run.record())?;
            if self.options.save && saved.elapsed() > SAVE_EVERY {
                writer.save(run, self.seconds)?;
                saved = Instant::now();
            }
            if !bar.is_hidden() && bar.elapsed() > BAR_AFTER {
                bar.set_message(format!("t = {:.4}", run.state().time()));
                bar.set_position((run.progress() * TICKS as f64) as u64);
            }
        };
        let outcome = steps();
        bar.finish_and_clear();
        outcome
    }

    /// Writes the last files, and says how it went.
    fn conclude(
        &self,
        mut writer: Writer,
        state: &State,
        record: &Record,
        outcome: Result<Option<Found>, Stop>,
    ) -> Result<(), Stop> {
        let (stop, found) = (outcome.as_ref().err(), outcome.as_ref().ok().and_then(Option::as_ref));
        let (failure, is_interrupted) =
            (stop.map(|stop| stop.message.clone()), stop.is_some_and(|stop| stop.code == 130));
        let written =
            writer.finish(&Ending { failure, is_interrupted, state, record, seconds: self.seconds, found });
        writer.warnings(record).iter().for_each(|warning| console::complain("warning", warning));
        let kept =
            format!("the steps that converged are in {}", writer.folder.path.join("probes.csv").display());
        match (outcome.as_ref(), written) {
            (Ok(_), Ok(())) => {
                self.console.tell(&(self.summary(&writer, record, found) + &console::files(&writer.folder)))
            }
            (Ok(_), Err(error)) => Err(Stop::failure(format!("{error}\n{kept}, as far as they fitted"))),
            (Err(stop), written) => {
                let also = written
                    .err()
                    .map(|error| format!("\n{error}"))
                    .filter(|also| !also.contains(&stop.message));
                Err(Stop {
                    code: stop.code,
                    message: format!("{}{}\n{kept}", stop.message, also.unwrap_or_default()),
                })
            }
        }
    }

    fn summary(&self, writer: &Writer, record: &Record, found: Option<&Found>) -> String {
        let effort = if record.steps > 0 {
            format!(" ({} steps, {} Newton iterations)", record.steps, record.iterations)
        } else {
            String::new()
        };
        let mut lines = vec![format!(
            "{}: converged in {} s{effort}",
            printable(&self.file.title(), 100),
            significant(self.seconds, 2)
        )];
        lines.extend(
            record
                .limit_points
                .iter()
                .take(LISTED)
                .map(|&t| format!("  limit point at t = {}", significant(t, 7))),
        );
        let (header, row) = &writer.last;
        let vectors = header.iter().enumerate().filter_map(|(i, column)| {
            let (name, kind) = column
                .strip_suffix(".x")
                .map(|name| (name, "position"))
                .or(column.strip_suffix(".fx").map(|name| (name, "force")))?;
            let vector = row.get(i..i + 3)?;
            // Round-off beside the largest component reads as zero.
            let floor = 1e-12 * crate::math::max_abs(vector.iter().copied());
            let numbers: Vec<_> =
                vector.iter().map(|&x| significant(if x.abs() < floor { 0.0 } else { x }, 6)).collect();
            Some(format!(
                "  {} at t = {}: {kind} ({})",
                printable(name, 40),
                significant(row[0], 6),
                numbers.join(", ")
            ))
        });
        lines.extend(vectors.take(LISTED));
        lines.extend(
            found.iter().flat_map(|found| found.labels().take(LISTED)).map(|label| format!("  {label}")),
        );
        lines.join("\n") + "\n"
    }
}
