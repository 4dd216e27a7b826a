//! The command line: arguments, progress and exit codes.

mod check;
mod console;
mod run;
mod signals;
mod stop;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgAction, Args, Parser, Subcommand};

use crate::error::Error;
use crate::io::input::examples;
use crate::io::output::folder::{Claim, Content, Folder};
use crate::io::output::results::ranking::write_ranking_with_title;
use crate::io::{Cause, Job, JobError, ModelFile, Scorecard, schema};
use crate::study::Registry;
use console::{Console, say};
use stop::Stop;

const GUIDE: &str = "\
To begin:
  cosserat example wilberforce > pendulum.toml
  cosserat run pendulum.toml
and open results/pendulum/report.html.

Exit status: 0 solved; 1 the solver gave up, a check failed or a file could not be written;
2 bad input, or a folder of results that is refused; 130 interrupted.";

/// Cosserat rod finite elements: statics, dynamics, modes and buckling of springs, cables and frames.
#[derive(Parser)]
#[command(name = "cosserat", version, after_help = GUIDE)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print only errors and warnings
    #[arg(short, long, global = true)]
    quiet: bool,
    /// Log what the solver does; given twice, each time step and Newton iteration too
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a model file, and write its results and a report
    Run {
        #[command(flatten)]
        input: Input,
        /// Write series for ParaView; short for --set output.vtk=true
        #[arg(long)]
        vtk: bool,
        /// Save the state at the start, at least every minute, and at the end. An interrupted run always saves it
        #[arg(long)]
        save: bool,
        /// Go on from the state saved in the folder of results, and keep saving
        #[arg(long)]
        resume: bool,
        /// Start anew, and discard any state saved in the folder of results
        #[arg(long, conflicts_with = "resume")]
        fresh: bool,
        /// Repeat a dynamic run with half the step and twice the elements, and report each probe's error
        #[arg(long)]
        verify: bool,
        /// Also write the exact derivatives of the results by the number at a key, such as rod.spring.section.diameter; may be repeated
        #[arg(long, value_name = "KEY", alias = "derivatives")]
        derivative: Vec<String>,
        /// Also solve it for equally spaced values of a key, such as spin.rate=0:1.5:20; short for a [sweep] table
        #[arg(long, value_name = "KEY=FROM:TO[:POINTS]", value_parser = sweep_table)]
        sweep: Option<String>,
    },
    /// Rank interpolations, degrees and meshes on a model, as its [compare] table says
    Compare {
        #[command(flatten)]
        input: Input,
        /// Run one at a time and repeat for longer, for the steadiest times
        #[arg(long)]
        timing: bool,
    },
    /// Run formulations over the field's standard problems, and write tables as CSV and LaTeX, and plots
    Scorecard {
        /// Only the interpolations, elements, orientations and integrators of these names
        names: Vec<String>,
        /// The folder of results
        #[arg(short, long, value_name = "DIR", default_value = "results/scorecard")]
        out: PathBuf,
    },
    /// Test every orientation, interpolation, integrator and material law against the laws that it must obey; or a model's tangent
    Check {
        /// Test only those of these names, or these model files
        #[arg(value_name = "NAME | MODEL.toml")]
        names: Vec<String>,
        /// Override or add a key of the model files; may be repeated
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<String>,
    },
    /// List the built-in models, or print one
    Example {
        /// The model to print
        name: Option<String>,
    },
    /// Print the JSON Schema of model files, for completion in editors
    Schema,
}

#[derive(Args)]
struct Input {
    /// The model file
    #[arg(value_name = "MODEL.toml")]
    model: PathBuf,
    /// The folder of results [default: results/MODEL, or results/MODEL-compare]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override or add a key, such as rod.spring.elements=150; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Input {
    /// The model, and its folder of results, which is not touched yet. `suffix` ends its default name.
    fn read(&self, registry: &Registry, suffix: &str) -> Result<(ModelFile, PathBuf), Stop> {
        let file = ModelFile::read(&self.model, &self.set, registry)?;
        // "...toml" has the stem "..", which would lead out of the folder.
        let stem = self
            .model
            .file_stem()
            .filter(|stem| !stem.as_encoded_bytes().starts_with(b"."))
            .unwrap_or("model".as_ref());
        let default = || Path::new("results").join([stem, suffix.as_ref()].join("".as_ref()));
        Ok((file, self.out.clone().unwrap_or_else(default)))
    }
}

/// The override that `--sweep` stands for.
fn sweep_table(text: &str) -> Result<String, &'static str> {
    const FORM: &str = "write KEY=FROM:TO:POINTS, such as spin.rate=0:1.5:20";
    let (key, range) = text.rsplit_once('=').ok_or(FORM)?;
    let numbers = range
        .split(':')
        .map(|own| own.trim().parse::<f64>().map_err(|_| FORM))
        .collect::<Result<Vec<_>, _>>()?;
    let entries =
        ["from", "to", "points"].into_iter().map(String::from).zip(numbers.iter().map(|&own| own.into()));
    let table: toml::Table = entries.chain([("key".into(), key.trim().into())]).collect();
    (2..=3).contains(&numbers.len()).then(|| format!("sweep={}", toml::Value::from(table))).ok_or(FORM)
}

/// The whole `cosserat` command, with the names in `registry`. A program with formulations of its
/// own returns this from its `main`.
pub fn main(registry: &Registry) -> ExitCode {
    ExitCode::from(main_with(std::env::args_os(), registry))
}

/// The same with these `arguments`, of which the first is the program's name. Returns the exit status.
pub fn main_with(arguments: impl IntoIterator<Item = OsString>, registry: &Registry) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(error) => {
            // A reader that has left is no error.
            let _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let console = Console::new(arguments.quiet, arguments.verbose);
    let outcome = match arguments.command {
        Command::Run { mut input, vtk, save, resume, fresh, verify, derivative, sweep } => {
            input.set.extend(sweep);
            input.set.extend(vtk.then(|| "output.vtk=true".into()));
            input.read(registry, "").and_then(|(file, folder)| {
                let job = Job::new(&file, folder).derivatives(derivative);
                let job = if save { job.save() } else { job };
                let job = if verify { job.verify() } else { job };
                let job = if fresh { job.fresh() } else { job };
                let job = if input.out.is_none() && !resume { job.spare_other_models() } else { job };
                run::run(if resume { job.resume() } else { job }, &console)
            })
        }
        Command::Compare { input, timing } => compare(&input, timing, registry, &console),
        Command::Scorecard { names, out } => scorecard(&names, &out, registry, &console),
        Command::Check { names, set } => check::check(&names, &set, registry, &console),
        Command::Example { name } => {
            examples::text(name.as_deref()).map_err(Stop::bad_input).and_then(|text| say(&text))
        }
        Command::Schema => say(&schema(registry)),
    };
    outcome.map_or_else(
        |stop| {
            console::complain("error", &stop.message);
            stop.code
        },
        |()| 0,
    )
}

fn compare(input: &Input, timing: bool, registry: &Registry, console: &Console) -> Result<(), Stop> {
    let (file, folder) = input.read(registry, "-compare")?;
    Cause::spare_inputs(&file, &folder).map_err(JobError::from)?;
    let comparison = file.comparison()?;
    let claim = Claim {
        model: Some(file.path().into()),
        spares_other_models: input.out.is_none(),
        ..Claim::new(Content::Comparison)
    };
    let mut folder = Folder::claim(&folder, claim).map_err(Stop::bad_folder)?;
    file.warnings().iter().for_each(|warning| console::complain("warning", warning));
    let spinner = console.spinner("comparing");
    let ranking = if timing { comparison.timed() } else { comparison }.run();
    spinner.finish_and_clear();
    let ranking = ranking.map_err(|error| match error {
        Error::Invalid { .. } => file.locate(&error).into(),
        _ => Stop::failure(format!("the reference solution failed: {error}")),
    })?;
    ranking
        .warnings
        .iter()
        .for_each(|warning| console::complain("warning", &format!("in the reference solution, {warning}")));
    folder.clear().map_err(Stop::bad_folder)?;
    write_ranking_with_title(&ranking, &file.title(), &mut folder)?;
    console.tell(&format!("{ranking}\n{}", console::files(&folder.path, &folder.files())))
}

fn scorecard(names: &[String], folder: &Path, registry: &Registry, console: &Console) -> Result<(), Stop> {
    let mut folder = Folder::claim(folder, Claim::new(Content::Scorecard)).map_err(Stop::bad_folder)?;
    let spinner = console.spinner("running the standard problems");
    let scorecard = Scorecard::run(registry, names);
    spinner.finish_and_clear();
    let scorecard = scorecard.map_err(|error| match error {
        Error::Invalid { reason, .. } => Stop::bad_input(reason),
        _ => Stop::failure(format!("a reference solution failed: {error}")),
    })?;
    for (name, ranking) in scorecard.rankings() {
        let complain = |warning| {
            console::complain("warning", &format!("in the reference solution of the {name}, {warning}"))
        };
        ranking.warnings.iter().for_each(complain);
    }
    folder.clear().map_err(Stop::bad_folder)?;
    scorecard.write_in(&mut folder)?;
    console.tell(&format!("{scorecard}\n{}", console::files(&folder.path, &folder.files())))
}
