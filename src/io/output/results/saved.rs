//! `state.json`: a run that can be resumed.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::angles::Attitude;
use super::probes::Probes;
use super::rows::{has_only_rows_after, hash_of_start};
use super::swept::SweepPoints;
use crate::analysis::Checkpoint;
use crate::io::input::file::{InputError, ModelFile, Task};
use crate::io::input::text::read_bytes;
use crate::io::output::folder::{Folder, OutputError, STATE, STREAMS};

/// Raise it with any change to the fields or to the checkpoint, and migrate the older ones in `read`.
const FORMAT: u64 = 3;
const MAX_BYTES: u64 = 8 << 30;

/// The fields with a default came with format 3. Older files lack them, and are not held to any checksum.
#[derive(Deserialize, Serialize)]
pub(crate) struct Saved {
    format: u64,
    /// The model's values that the results depend on.
    model: Value,
    /// The checksum of the numbers in each file that the model reads, by the name that it gives the file.
    #[serde(default)]
    tables: BTreeMap<String, String>,
    pub checkpoint: Checkpoint,
    pub seconds: f64,
    pub(super) attitudes: Vec<Attitude>,
    /// The length of each streamed file, if it is written, and the checksum of that much of it.
    pub(super) lengths: [Option<u64>; 2],
    #[serde(default)]
    pub(super) checksums: [Option<String>; 2],
    pub(super) vtk_frames: usize,
    #[serde(default)]
    pub sweep: SweepPoints,
}

/// All but what a resumed run may change.
fn identity(file: &ModelFile) -> Value {
    let mut values = file.values().as_table().cloned().unwrap_or_default();
    values.retain(|key, _| !["title", "compare", "format"].contains(&key));
    if let Some(toml::Value::Table(analysis)) = values.get_mut("analysis") {
        analysis.remove("end");
    }
    serde_json::to_value(values).unwrap_or_default()
}

/// The first key at which two models differ.
fn difference(a: &Value, b: &Value) -> Option<Vec<String>> {
    let (Value::Object(ours), Value::Object(theirs)) = (a, b) else { return (a != b).then(Vec::new) };
    ours.keys()
        .chain(theirs.keys())
        .find_map(|key| Some([vec![key.clone()], difference(&a[key], &b[key])?].concat()))
}

impl Saved {
    /// The writer adds how far the files have come.
    pub fn new(
        file: &ModelFile,
        checkpoint: Checkpoint,
        seconds: f64,
        probes: &Probes,
        sweep: SweepPoints,
    ) -> Self {
        Self {
            format: FORMAT,
            model: identity(file),
            tables: file.table_checksums(),
            checkpoint,
            seconds,
            attitudes: probes.attitudes.clone(),
            lengths: [None; 2],
            checksums: [None, None],
            vtk_frames: 0,
            sweep,
        }
    }

    /// Whether `folder` holds a saved run of this very model, whose end has since been put later. Its output may differ.
    pub fn is_extended_by(folder: &Path, file: &ModelFile) -> bool {
        let Task::Dynamic(dynamics) = file.task() else { return false };
        let Ok(Self { mut model, checkpoint, .. }) = Self::parse(folder) else { return false };
        let mut now = identity(file);
        for values in [&mut model, &mut now].into_iter().filter_map(Value::as_object_mut) {
            values.remove("output");
        }
        let is_earlier = |time: f64| time + 0.5 * dynamics.timing.step < dynamics.timing.end;
        model == now && checkpoint.time().is_some_and(is_earlier)
    }

    /// Writes `state.json`.
    pub fn write(&self, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(STATE, |out| Ok(serde_json::to_writer(out, self)?))
    }

    fn parse(folder: &Path) -> Result<Self, InputError> {
        let path = folder.join(STATE);
        let refuse = |reason: String| InputError::in_file(&path, reason);
        if !path.exists() {
            return Err(refuse(
                "there is no saved state to resume; start without --resume, and with --save".into(),
            ));
        }
        let bytes = read_bytes(&path, MAX_BYTES).map_err(|fault| refuse(fault.to_string()))?;
        let damaged = |error: serde_json::Error| refuse(format!("the saved state is damaged: {error}"));
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let Version { format } = serde_json::from_slice(&bytes).map_err(damaged)?;
        if !(1..=FORMAT).contains(&format) {
            return Err(refuse(format!(
                "has format {format}, and this release reads up to {FORMAT}; update cosserat"
            )));
        }
        serde_json::from_slice(&bytes).map_err(damaged)
    }

    /// The state in `folder`, if it belongs to this model and to the results beside it.
    pub fn read(folder: &Path, file: &ModelFile) -> Result<Self, InputError> {
        let saved = Self::parse(folder)?;
        let refuse = |reason: String| InputError::in_file(&folder.join(STATE), reason);
        if let Some(key) = difference(&saved.model, &identity(file)) {
            return Err(refuse(format!(
                "was saved with another `{}`; only the end and the title may change",
                key.join(".")
            )));
        }
        let tables = file.table_checksums();
        if let Some((name, _)) =
            saved.tables.iter().find(|&(name, sum)| tables.get(name).is_some_and(|now| now != sum))
        {
            return Err(refuse(format!(
                "was saved with other numbers in {name}; restore that file, or start anew with --fresh"
            )));
        }
        if saved.sweep.rows.iter().any(|row| row.len() != saved.sweep.rows[0].len()) {
            return Err(refuse(
                "the saved state is damaged: the points of its sweep differ in length".into(),
            ));
        }
        for ((name, length), checksum) in STREAMS.iter().zip(saved.lengths).zip(&saved.checksums) {
            let (Some(length), path) = (length, folder.join(name)) else { continue };
            let is_same = |sum: &String| {
                hash_of_start(&path, length).is_ok_and(|hash| format!("{:016x}", hash.digest()) == *sum)
            };
            if !has_only_rows_after(&path, length) || !checksum.as_ref().is_none_or(is_same) {
                return Err(refuse(format!(
                    "{name} beside it is missing, or has been changed or cut short; restore it, or start anew with --fresh"
                )));
            }
        }
        Ok(saved)
    }
}
