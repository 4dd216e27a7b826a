//! The folder of results, and the names that are ours in it. No name comes from a user's text.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::error::{OutputError, at};
use crate::io::output::durable::sync_folder;
use crate::io::output::report::Report;
use crate::io::output::vtk;

/// Written step by step, so that a resumed run continues them.
pub(super) const STREAMS: [&str; 2] = ["probes.csv", "energies.csv"];
pub(super) const STATE: &str = "state.json";
/// Written at the end.
const WHOLE: [&str; 20] = [
    "sweep.csv",
    "sweep.svg",
    "derivatives.csv",
    "summary.json",
    "report.html",
    "rods.csv",
    "modes.csv",
    "buckling.csv",
    "shapes.csv",
    "stiffness.mtx",
    "mass.mtx",
    "compare.csv",
    "error_unknowns.svg",
    "error_time.svg",
    "error_slenderness.svg",
    "scorecard.csv",
    "scorecard.tex",
    "scorecard.md",
    "scorecard_sizes.svg",
    "scorecard_times.svg",
];
/// How our tables begin. One of our names with another beginning is the user's, and is not removed.
const HEADERS: [&str; 11] = [
    "point,",
    "key,t",
    "key,mode,",
    "problem,refined,",
    "interpolation,degree,",
    "t,",
    "t\n",
    "rod,xi,",
    "mode,frequency_hz,",
    "mode,load_factor,",
    "mode,part,",
];

pub(crate) struct Folder {
    pub path: PathBuf,
    /// The names of the files written so far.
    pub written: Vec<&'static str>,
}

impl Folder {
    /// Touches nothing yet.
    pub fn new(path: &Path) -> Self {
        Self { path: path.into(), written: Vec::new() }
    }

    /// The paths of the files written so far.
    pub fn files(&self) -> Vec<PathBuf> {
        self.written.iter().map(|name| self.path.join(name)).collect()
    }

    /// The first of `inputs` that a run would remove or overwrite.
    pub fn endangered<'a>(&self, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Option<&'a PathBuf> {
        let ours: Vec<_> = STREAMS
            .iter()
            .chain(&WHOLE)
            .chain([&STATE])
            .filter_map(|name| self.path.join(name).canonicalize().ok())
            .collect();
        inputs.find(|input| input.canonicalize().is_ok_and(|input| ours.contains(&input)))
    }

    /// Makes the folder and removes an earlier run's files: all, or only those that a resumed run
    /// writes anew. If one cannot be removed, none is.
    pub fn prepare(&self, is_resumed: bool) -> Result<(), OutputError> {
        at(&self.path, fs::create_dir_all(&self.path))?;
        let continued = STREAMS.iter().chain([&STATE]).filter(|_| !is_resumed);
        let paths = WHOLE.iter().chain(continued).map(|name| self.path.join(name));
        let paths: Vec<_> = paths.filter(|path| !is_foreign(path)).collect();
        // A rename takes the same rights as a removal, and can be undone.
        for (count, path) in paths.iter().enumerate() {
            at(path, set_aside(path)).inspect_err(|_| {
                paths[..count].iter().for_each(|path| drop(fs::rename(partial(path), path)));
            })?;
        }
        // What stays under its partial name is no result, and the next run tries again.
        paths.iter().for_each(|path| drop(fs::remove_file(partial(path))));
        Ok(())
    }

    /// Removes an earlier run's series for ParaView.
    pub fn remove_series(&self) -> Result<(), OutputError> {
        at(&self.path, vtk::remove(&self.path))
    }

    /// Writes a whole file, or leaves the earlier one as it is.
    pub fn write(
        &mut self,
        name: &'static str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), OutputError> {
        debug_assert!(WHOLE.contains(&name) || name == STATE, "a later run would not remove {name}");
        let (path, partial) = (self.path.join(name), partial(&self.path.join(name)));
        // Other files can be made again, but after a power cut the saved state is all that is left.
        let is_durable = name == STATE;
        let written = File::create(&partial).map(BufWriter::new).and_then(|mut file| {
            fill(&mut file).and_then(|()| file.flush())?;
            if is_durable { file.get_ref().sync_all() } else { Ok(()) }
        });
        at(&path, written.and_then(|()| fs::rename(&partial, &path)))
            .inspect_err(|_| drop(fs::remove_file(&partial)))?;
        self.note(name);
        if is_durable { at(&self.path, sync_folder(&self.path)) } else { Ok(()) }
    }

    pub fn write_report(&mut self, report: &Report) -> Result<(), OutputError> {
        self.write("report.html", |out| out.write_all(report.to_html().map_err(io::Error::other)?.as_bytes()))
    }

    pub(super) fn note(&mut self, name: &'static str) {
        if !self.written.contains(&name) {
            self.written.push(name);
        }
    }
}

/// Makes a folder, and removes an earlier run's results from it. Other files stay.
///
/// # Errors
/// If that is not allowed. Nothing has then been removed.
pub fn clear_results(folder: impl AsRef<Path>) -> Result<(), OutputError> {
    let folder = Folder::new(folder.as_ref());
    folder.prepare(false).and_then(|()| folder.remove_series())
}

/// Gives a file, if there is one, its partial name.
fn set_aside(path: &Path) -> io::Result<()> {
    let if_present = |result: io::Result<()>| match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    };
    if path.symlink_metadata().is_ok_and(|entry| entry.is_dir()) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    if_present(fs::remove_file(partial(path))).and_then(|()| if_present(fs::rename(path, partial(path))))
}

fn is_foreign(table: &Path) -> bool {
    let mut start = Vec::new();
    let is_table = table.is_file() && table.extension().is_some_and(|extension| extension == "csv");
    is_table
        && File::open(table)
            .and_then(|file| file.take(40).read_to_end(&mut start))
            .is_ok_and(|length| length > 0)
        && !HEADERS.iter().any(|header| start.starts_with(header.as_bytes()))
}

fn partial(path: &Path) -> PathBuf {
    path.with_added_extension("partial")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_names_the_file_and_leaves_nothing() {
        let temporary = tempfile::tempdir().unwrap();
        fs::create_dir(temporary.path().join("report.html")).unwrap();
        let error = Folder::new(temporary.path()).write_report(&Report::default()).unwrap_err();
        assert!(error.to_string().contains("report.html"));
        assert_eq!(fs::read_dir(temporary.path()).unwrap().count(), 1);
    }
}
