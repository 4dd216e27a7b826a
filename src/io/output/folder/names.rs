//! The names of results, and how to tell ours by their content. No name comes from a user's text.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use serde_json::Value;

use crate::io::output::vtk;

/// The tables that are written step by step, and that a resumed run continues.
pub(crate) const STREAMS: [&str; 2] = ["probes.csv", "energies.csv"];
/// The saved run.
pub(crate) const STATE: &str = "state.json";
pub(crate) const SUMMARY: &str = "summary.json";

/// What a folder of results holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    /// A static, dynamic or arc-length run.
    Steps,
    /// A modal or buckling run.
    Spectrum,
    Comparison,
    Scorecard,
}

use Content::{Comparison, Scorecard, Spectrum, Steps};

/// A file that we may write.
pub(super) struct Name {
    /// Its path within the folder, with `/`.
    pub path: String,
    /// How every release has begun it.
    start: &'static str,
    pub belongs_to: &'static [Content],
}

const RUNS: &[Content] = &[Steps, Spectrum];
const XML: &str = "<?xml version=\"1.0\"?>\n<VTKFile type=\"";
const SVG: &str = "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"";
const MATRIX: &str = "%%MatrixMarket matrix coordinate real general\n";
const PAGE: &str = "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none';";

const NAMES: [(&str, &str, &[Content]); 27] = [
    (STATE, "{\"format\":", RUNS),
    (SUMMARY, "{\n  \"status\": ", RUNS),
    ("probes.csv", "t", RUNS),
    ("energies.csv", "t,strain,kinetic,gravity,total,", RUNS),
    ("rods.csv", "rod,xi,", RUNS),
    ("derivatives.csv", "key,", RUNS),
    ("sweep.csv", "point,", RUNS),
    ("sweep.svg", SVG, RUNS),
    ("branches.csv", "branch,stable,", RUNS),
    ("branches.svg", SVG, RUNS),
    ("stiffness.mtx", MATRIX, RUNS),
    ("mass.mtx", MATRIX, RUNS),
    ("centerlines.pvd", XML, RUNS),
    ("surfaces.pvd", XML, RUNS),
    ("modes.csv", "mode,frequency_hz,", &[Spectrum]),
    ("buckling.csv", "mode,load_factor,", &[Spectrum]),
    ("shapes.csv", "mode,part,", &[Spectrum]),
    ("report.html", PAGE, &[Steps, Spectrum, Comparison, Scorecard]),
    ("compare.csv", "interpolation,degree,elements,unknowns,error,iterations,seconds", &[Comparison]),
    ("error_unknowns.svg", SVG, &[Comparison]),
    ("error_time.svg", SVG, &[Comparison]),
    ("error_slenderness.svg", SVG, &[Comparison]),
    ("scorecard.csv", "problem,refined,candidate,degree,elements,unknowns,", &[Scorecard]),
    ("scorecard.tex", "% Needs \\usepackage{graphicx}.", &[Scorecard]),
    ("scorecard.md", "### ", &[Scorecard]),
    ("scorecard_sizes.svg", SVG, &[Scorecard]),
    ("scorecard_times.svg", SVG, &[Scorecard]),
];

impl Name {
    /// None if we never give a file this path.
    pub fn new(path: &str) -> Option<Self> {
        let listed =
            NAMES.iter().find(|(name, ..)| *name == path).map(|&(_, start, content)| (start, content));
        let (start, belongs_to) = listed.or_else(|| vtk::frame_number(path).map(|_| (XML, RUNS)))?;
        Some(Self { path: path.into(), start, belongs_to })
    }

    /// Every one of our names that something in `folder` has, be it a file, a link or a folder.
    pub fn all_in(folder: &Path) -> Vec<Self> {
        let listed = NAMES.iter().map(|(name, ..)| name.to_string());
        let present = listed.filter(|name| folder.join(name).symlink_metadata().is_ok());
        present.chain(vtk::frames_in(folder)).filter_map(|path| Self::new(&path)).collect()
    }

    fn begins_as_ours(&self, folder: &Path) -> bool {
        start_of(&folder.join(&self.path)).starts_with(self.start)
    }
}

/// What shows that a folder without a list of its files holds our results. An earlier release leaves such a folder, as does
/// a run that is killed, or a copy that skips hidden files.
pub(super) struct Evidence {
    /// The kinds of results whose main file is there.
    contents: Vec<Content>,
    /// The size of the matrices, by the summary.
    unknowns: Option<u64>,
}

impl Evidence {
    pub fn of(folder: &Path) -> Self {
        let summary = summary(folder);
        let has = |name: &str| Name::new(name).is_some_and(|name| name.begins_as_ours(folder));
        let has_state = has(STATE) && start_of(&folder.join(STATE)).contains(",\"model\":{");
        let found = [
            (Steps, summary.is_some() || has_state),
            (Spectrum, summary.is_some()),
            (Comparison, has("compare.csv")),
            (Scorecard, has("scorecard.csv")),
        ];
        Self {
            contents: found
                .into_iter()
                .filter_map(|(content, is_there)| is_there.then_some(content))
                .collect(),
            unknowns: summary.and_then(|summary| summary["unknowns"].as_u64()),
        }
    }

    /// Whether the file goes with those results, and begins as ours do.
    pub fn covers(&self, folder: &Path, name: &Name) -> bool {
        let start = start_of(&folder.join(&name.path));
        let Some(rest) = start.strip_prefix(name.start).or(start.is_empty().then_some("")) else {
            return false;
        };
        let fits = match name.start {
            // A run may be killed before it has flushed a header.
            _ if start.is_empty() => true,
            MATRIX => self.unknowns.is_some_and(|size| rest.starts_with(&format!("{size} {size} "))),
            // Every other column is `PROBE.COLUMN`.
            "t" => rest.starts_with('\n') || rest.lines().next().is_some_and(|header| header.contains('.')),
            _ => true,
        };
        fits && name.belongs_to.iter().any(|content| self.contents.contains(content))
    }
}

/// The folder's `summary.json`, if it is one of ours.
pub(super) fn summary(folder: &Path) -> Option<Value> {
    Name::new(SUMMARY).filter(|name| name.begins_as_ours(folder))?;
    let summary: Value = serde_json::from_slice(&fs::read(folder.join(SUMMARY)).ok()?).ok()?;
    ["solve_seconds", "factorisations", "version"]
        .iter()
        .all(|key| summary.get(key).is_some())
        .then_some(summary)
}

/// The first lines of an ordinary file. Nothing else is opened, since a pipe might never answer.
fn start_of(path: &Path) -> String {
    let mut bytes = Vec::new();
    let read =
        path.is_file() && File::open(path).and_then(|file| file.take(4096).read_to_end(&mut bytes)).is_ok();
    if read { String::from_utf8_lossy(&bytes).replace('\r', "") } else { char::REPLACEMENT_CHARACTER.into() }
}
