//! `cosserat check`.

use std::path::Path;

use super::console::Console;
use super::stop::Stop;
use crate::io::ModelFile;
use crate::io::input::file::words::{same_word, unknown};
use crate::study::{Registry, check};

/// Each of `names` is a registered one or a model file.
pub(super) fn check(
    names: &[String],
    overrides: &[String],
    registry: &Registry,
    console: &Console,
) -> Result<(), Stop> {
    let known: Vec<_> = registry.checked_names().collect();
    let (chosen, files): (Vec<_>, Vec<_>) =
        names.iter().partition(|name| known.iter().any(|known| same_word(known, name)));
    let is_path = |name: &str| Path::new(name).extension().is_some() || Path::new(name).exists();
    if let Some(name) = files.iter().find(|name| !is_path(name)) {
        return Err(Stop::bad_input(unknown("name", name, &known)));
    } else if files.is_empty() && !overrides.is_empty() {
        return Err(Stop::bad_input("--set changes a model file, and none is given"));
    }
    let read = |path: &&String| ModelFile::read(path, overrides, registry)?.build();
    let systems = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let of_models =
        files.iter().zip(&systems).map(|(path, system)| check::model(path, &system.initial_state()));
    let of_names = registry.check(|own| names.is_empty() || chosen.iter().any(|name| same_word(name, own)));
    let (mut passed, mut failed) = (0, Vec::new());
    for report in of_names.chain(of_models) {
        console.tell(&format!("{report}\n\n"))?;
        if report.passed() {
            passed += 1;
        } else {
            failed.push(format!("{} ({})", report.subject, report.failures().join("; ")));
        }
    }
    console.tell(&format!("{passed} of {} passed\n", passed + failed.len()))?;
    if failed.is_empty() {
        Ok(())
    } else {
        Err(Stop::failure(format!("checks failed: {}", failed.join(", "))))
    }
}
