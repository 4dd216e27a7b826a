//! `state.json`: a run that can be resumed.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::angles::Attitude;
use super::folder::{STATE, STREAMS};
use crate::analysis::Checkpoint;
use crate::io::input::file::{InputError, ModelFile};
use crate::io::input::text;

/// Raise it with any change to the fields or to the checkpoint, and migrate the older ones in `read`.
const FORMAT: u64 = 2;
const MAX_BYTES: u64 = 8 << 30;

#[derive(Deserialize, Serialize)]
pub(crate) struct Saved {
    format: u64,
    /// The model's values that the results depend on.
    model: Value,
    pub checkpoint: Checkpoint,
    pub seconds: f64,
    pub(super) attitudes: Vec<Attitude>,
    /// The length of each streamed file, if it is written.
    pub(super) lengths: [Option<u64>; 2],
    pub(super) vtk_frames: usize,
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
    pub(super) fn new(file: &ModelFile, checkpoint: Checkpoint, seconds: f64) -> Self {
        Self {
            format: FORMAT,
            model: identity(file),
            checkpoint,
            seconds,
            attitudes: Vec::new(),
            lengths: [None; 2],
            vtk_frames: 0,
        }
    }

    /// The state in `folder`, if it belongs to this model and to the results beside it.
    pub fn read(folder: &Path, file: &ModelFile) -> Result<Self, InputError> {
        let path = folder.join(STATE);
        let refuse = |reason: String| InputError::in_file(&path, reason);
        if !path.exists() {
            return Err(refuse(
                "there is no saved state to resume; run with --save first, or without --resume".into(),
            ));
        }
        let text = text::read(&path, MAX_BYTES).map_err(|error| refuse(error.fault.to_string()))?;
        let damaged = |error: serde_json::Error| refuse(format!("the saved state is damaged: {error}"));
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let Version { format } = serde_json::from_str(&text).map_err(damaged)?;
        if !(1..=FORMAT).contains(&format) {
            return Err(refuse(format!(
                "has format {format}, and this release reads up to {FORMAT}; update cosserat"
            )));
        }
        let saved: Self = serde_json::from_str(&text).map_err(damaged)?;
        if let Some(key) = difference(&saved.model, &identity(file)) {
            return Err(refuse(format!(
                "was saved with another `{}`; only the end and the title may change",
                key.join(".")
            )));
        }
        for (name, length) in STREAMS.iter().zip(saved.lengths) {
            if length.is_some_and(|length| folder.join(name).metadata().map_or(0, |file| file.len()) < length)
            {
                return Err(refuse(format!(
                    "{name} beside it is missing or has been cut short; restore it, or run anew"
                )));
            }
        }
        Ok(saved)
    }
}
