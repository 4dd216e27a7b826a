//! A folder of results. It holds one run, has one writer at a time, and loses only files that we wrote.

mod error;
mod manifest;
mod names;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub use error::OutputError;
pub(crate) use error::at;
pub(crate) use names::{Content, STATE, STREAMS, SUMMARY};

use self::manifest::{Manifest, checksum};
use self::names::{Evidence, Name};
use super::durable::sync_folder;
use super::vtk;

/// The name of a file while it is written, and the start of that of one which is being removed.
const PARTIAL: &str = ".cosserat.partial";

/// What becomes of a saved run that is in the folder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SavedRun {
    /// The folder is refused.
    Protected,
    /// The folder is refused, unless that run came to its end.
    ProtectedIfStopped,
    Discarded,
    /// Its state and the files that grow step by step stay.
    Resumed,
}

/// What is to be written in a folder.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub content: Content,
    pub saved_run: SavedRun,
    /// The model file that the results are of.
    pub model: Option<PathBuf>,
    /// Whether the results of another model file are refused, since the folder was not named by the user.
    pub spares_other_models: bool,
}

impl Claim {
    /// Only a run takes the place of a saved one.
    pub fn new(content: Content) -> Self {
        let is_run = matches!(content, Content::Steps | Content::Spectrum);
        let saved_run = if is_run { SavedRun::ProtectedIfStopped } else { SavedRun::Protected };
        Self { content, saved_run, model: None, spares_other_models: false }
    }
}

/// A folder that is locked for our results.
pub(crate) struct Folder {
    pub path: PathBuf,
    claim: Claim,
    has_earlier_results: bool,
    /// Whether those have been removed, so that all of ours in it are of this run.
    is_cleared: bool,
    /// The files of this run, without the frames of its series.
    written: Vec<String>,
    manifest: Manifest,
    /// It comes after the manifest, which must be dropped first.
    _made: MadeFolders,
}

/// The folders that were made on the way to ours, innermost first. Those that stay empty are removed again.
struct MadeFolders(Vec<PathBuf>);

impl Drop for MadeFolders {
    fn drop(&mut self) {
        let _ = self.0.iter().try_for_each(fs::remove_dir);
    }
}

impl Folder {
    /// Locks the folder, and refuses it if the results would destroy anything but earlier ones. Until it is
    /// [cleared](Self::clear), dropping it leaves all as it was.
    pub fn claim(path: &Path, claim: Claim) -> Result<Self, OutputError> {
        let missing = path.ancestors().take_while(|folder| !folder.exists());
        let made = MadeFolders(missing.map(Path::to_owned).collect());
        at(path, fs::create_dir_all(path))?;
        let mut folder = Self {
            path: path.into(),
            claim,
            has_earlier_results: false,
            is_cleared: false,
            written: Vec::new(),
            manifest: Manifest::lock(path)?,
            _made: made,
        };
        let earlier = folder.earlier_results()?;
        folder.has_earlier_results = !earlier.is_empty();
        if earlier.iter().any(|name| name == STATE) && folder.protects_saved_run() {
            return Err(folder.saved_run_refusal());
        } else if folder.has_earlier_results {
            folder.refuse_other_model()?;
        }
        Ok(folder)
    }

    /// Whether it held any of our results when it was claimed.
    pub fn has_earlier_results(&self) -> bool {
        self.has_earlier_results
    }

    /// The error for a saved run that is in the way.
    pub fn saved_run_refusal(&self) -> OutputError {
        let reason = "it holds a saved run; go on with `cosserat run --resume`, or discard it with `cosserat run --fresh` \
                      or by deleting this file";
        OutputError { path: self.path.join(STATE), reason: reason.into() }
    }

    fn protects_saved_run(&self) -> bool {
        // A solver that gave up would do so again.
        let is_end = |status: &str| status == "converged" || status.starts_with("the solver gave up");
        let has_ended =
            || names::summary(&self.path).is_some_and(|run| run["status"].as_str().is_some_and(is_end));
        match self.claim.saved_run {
            SavedRun::Protected => true,
            SavedRun::ProtectedIfStopped => !has_ended(),
            SavedRun::Discarded | SavedRun::Resumed => false,
        }
    }

    fn refuse_other_model(&self) -> Result<(), OutputError> {
        match (&self.manifest.listing.model, self.path_to_model()) {
            // A model that is gone has been moved, and this one takes its place.
            (Some(earlier), Some(ours))
                if self.claim.spares_other_models
                    && *earlier != ours
                    && let Ok(earlier) = self.path.join(earlier).canonicalize() =>
            {
                let reason = format!(
                    "it holds the results of another model, {}; to replace them, pass --out {}",
                    earlier.display(),
                    self.path.display()
                );
                at(&self.path, Err(reason))
            }
            _ => Ok(()),
        }
    }

    /// It is relative, so that a project may move as a whole.
    fn path_to_model(&self) -> Option<PathBuf> {
        let model = self.claim.model.as_ref()?.canonicalize().ok()?;
        let path = pathdiff::diff_paths(model, self.path.join(".").canonicalize().ok()?)?;
        Some(path.to_string_lossy().replace('\\', "/").into())
    }

    /// Our files in the folder. Anything else under a name that this run's results have is an error.
    fn earlier_results(&self) -> Result<Vec<String>, OutputError> {
        let listed = self.manifest.listing.files.as_ref().ok_or_else(|| Evidence::of(&self.path));
        let mut ours = Vec::new();
        for name in Name::all_in(&self.path) {
            let path = self.path.join(&name.path);
            let is_ours = || match &listed {
                Ok(files) => {
                    files.get(&name.path).is_some_and(|sum| checksum(&path).is_ok_and(|now| now == *sum))
                }
                Err(evidence) => evidence.covers(&self.path, &name),
            };
            let kind = at(&path, path.symlink_metadata())?.file_type();
            // The saved state vouches for what a resumed run continues.
            let is_continued = self.claim.saved_run == SavedRun::Resumed && is_continued(&name.path);
            if kind.is_file() && (is_continued || is_ours()) {
                ours.push(name.path);
            } else if name.belongs_to.contains(&self.claim.content) {
                return Err(foreign(&path));
            }
        }
        Ok(ours)
    }

    /// Removes the earlier results, but for what a resumed run continues. If one cannot be removed, none is.
    pub fn clear(&mut self) -> Result<(), OutputError> {
        if self.is_cleared {
            return Ok(());
        }
        let mut earlier = self.earlier_results()?;
        if self.claim.saved_run == SavedRun::Resumed {
            self.written.extend(earlier.iter().filter(|name| *name == STATE).cloned());
            earlier.retain(|name| !is_continued(name) && !vtk::is_of_series(name));
        }
        let aside = |index: usize| self.path.join(format!("{PARTIAL}.{index}"));
        // A rename takes the same rights as a removal, and can be undone.
        for (count, name) in earlier.iter().enumerate() {
            let path = self.path.join(name);
            if let Err(error) = fs::rename(&path, aside(count)) {
                for (index, name) in earlier[..count].iter().enumerate() {
                    let _ = fs::rename(aside(index), self.path.join(name));
                }
                return at(&path, Err(error));
            }
        }
        // That takes in what a run has left that was killed at this point.
        for entry in fs::read_dir(self.path.join(".")).into_iter().flatten().flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(PARTIAL.as_bytes()) {
                let _ = fs::remove_file(entry.path());
            }
        }
        if earlier.iter().any(|name| vtk::is_of_series(name)) {
            // This fails if the user keeps files there, and then the folder should stay.
            let _ = fs::remove_dir(self.path.join(vtk::FRAMES));
        }
        self.is_cleared = true;
        self.manifest.listing.model = self.path_to_model();
        self.manifest.listing.files = None;
        self.manifest.save()
    }

    /// Starts anew though a run was to be resumed, since that had not begun.
    pub fn discard_saved_run(&mut self) {
        self.claim.saved_run = SavedRun::Discarded;
    }

    /// Removes what has been written, and so leaves a folder that had no earlier results as it was.
    pub fn abandon(mut self) {
        if std::mem::take(&mut self.is_cleared) {
            for file in self.files() {
                let _ = fs::remove_file(file);
            }
            self.manifest.empty();
        }
    }

    /// The paths of the files written so far.
    pub fn files(&self) -> Vec<PathBuf> {
        self.written.iter().map(|name| self.path.join(name)).collect()
    }

    /// Writes a whole file, or leaves the one that this run wrote before as it is.
    pub fn write(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), OutputError> {
        assert!(self.is_cleared && Name::new(name).is_some(), "a later run would not remove {name}");
        let (path, partial) = (self.path.join(name), self.path.join(PARTIAL));
        if !self.written.iter().any(|own| own == name) && path.symlink_metadata().is_ok() {
            return Err(foreign(&path));
        }
        // Other files can be made again, but after a power cut the saved state is all that is left.
        let is_durable = name == STATE;
        let _ = fs::remove_file(&partial);
        let written = File::create_new(&partial).map(BufWriter::new).and_then(|mut file| {
            fill(&mut file).and_then(|()| file.flush())?;
            if is_durable { file.get_ref().sync_all() } else { Ok(()) }
        });
        at(&path, written.and_then(|()| fs::rename(&partial, &path)))
            .inspect_err(|_| drop(fs::remove_file(&partial)))?;
        self.note(name);
        if is_durable { at(&self.path, sync_folder(&self.path)) } else { Ok(()) }
    }

    /// Counts a file among this run's that was not written [whole](Self::write).
    pub fn note(&mut self, name: &str) {
        if vtk::frame_number(name).is_none() && !self.written.iter().any(|own| own == name) {
            self.written.push(name.into());
        }
    }
}

/// Lists the files as they now are, so that a later run knows them, and knows if they were changed.
impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_cleared {
            let names = self.written.drain(..).chain(vtk::frames_in(&self.path));
            let sums = names.filter_map(|name| Some((name.clone(), checksum(&self.path.join(name)).ok()?)));
            self.manifest.listing.files = Some(sums.collect());
            // Without the list, a later run tells our files by their content.
            let _ = self.manifest.save();
        }
    }
}

fn is_continued(name: &str) -> bool {
    name == STATE || STREAMS.contains(&name)
}

fn foreign(path: &Path) -> OutputError {
    let fault = match path.symlink_metadata() {
        Ok(entry) if entry.is_symlink() => "this is a link",
        Ok(entry) if entry.is_dir() => "this is a folder",
        _ => "cosserat did not write this file, or it has been changed since",
    };
    OutputError { path: path.into(), reason: format!("{fault}, and results have that name; move it away") }
}

/// The first of `inputs` that has the name of a result in `folder`.
pub(crate) fn endangered<'a>(folder: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Option<&'a Path> {
    let folder = folder.join(".").canonicalize().ok()?;
    let is_result = |input: &&Path| {
        let input = input.canonicalize().unwrap_or_default();
        input.strip_prefix(&folder).ok().and_then(Path::to_str).and_then(Name::new).is_some()
    };
    inputs.into_iter().find(is_result)
}

/// Writes results that were read from another folder, each with its path within that, in the place of any earlier results.
/// Returns the paths, without the frames of a series.
///
/// # Errors
/// If a path is not that of a result, a file cannot be written, or the folder is refused as a [`Job`](crate::io::Job) would
/// refuse it.
pub fn write_results(
    files: &[(String, Vec<u8>)],
    folder: impl AsRef<Path>,
) -> Result<Vec<PathBuf>, OutputError> {
    let path = folder.as_ref();
    let names: Option<Vec<Name>> = files.iter().map(|(name, _)| Name::new(name)).collect();
    let holds_all = |content: &Content| {
        names.as_ref().is_some_and(|names| names.iter().all(|name| name.belongs_to.contains(content)))
    };
    let contents = [Content::Steps, Content::Spectrum, Content::Comparison, Content::Scorecard];
    let content = at(path, contents.into_iter().find(holds_all).ok_or("these are not the files of one run"))?;
    let mut folder = Folder::claim(path, Claim::new(content))?;
    folder.clear()?;
    for (name, bytes) in files {
        if vtk::frame_number(name).is_some() {
            at(path, fs::create_dir_all(path.join(vtk::FRAMES)))?;
        }
        folder.write(name, |out| out.write_all(bytes))?;
    }
    Ok(folder.files())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_appears_during_a_run_is_named_and_stays() {
        let temporary = tempfile::tempdir().unwrap();
        let mut folder = Folder::claim(temporary.path(), Claim::new(Content::Steps)).unwrap();
        folder.clear().unwrap();
        fs::write(temporary.path().join("report.html"), "mine").unwrap();
        let error = folder.write("report.html", |out| out.write_all(b"ours")).unwrap_err();
        assert!(error.to_string().contains("report.html"));
        assert_eq!(fs::read_to_string(temporary.path().join("report.html")).unwrap(), "mine");
    }

    #[test]
    fn a_failed_write_names_the_file_and_leaves_nothing() {
        let temporary = tempfile::tempdir().unwrap();
        let mut folder = Folder::claim(temporary.path(), Claim::new(Content::Steps)).unwrap();
        folder.clear().unwrap();
        let error = folder.write("report.html", |_| Err(io::ErrorKind::StorageFull.into())).unwrap_err();
        assert!(error.to_string().contains("report.html"));
        assert_eq!(fs::read_dir(temporary.path()).unwrap().count(), 1);
    }
}
