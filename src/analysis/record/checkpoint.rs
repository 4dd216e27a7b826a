//! Saved runs.

use std::collections::BTreeMap;

use super::snapshot::Snapshot;
use crate::error::{Result, misfit, require};

/// Raise it with any change to the snapshot or the history, and migrate the older ones. Hints may come and go.
pub(super) const FORMAT: u32 = 3;

pub(super) type Lists = BTreeMap<String, Vec<f64>>;

/// A saved [`Run`](crate::analysis::Run): its physical state, the history of its integrator, and hints for its step controllers.
///
/// With the `io` feature it implements serde's traits. Every later release restores it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize))]
pub struct Checkpoint {
    pub(super) format: u32,
    /// The kind of analysis, if that is known.
    pub(super) kind: Option<String>,
    /// Whether inputs had been changed, which it does not hold.
    pub(super) is_steered: bool,
    /// None before the run has begun.
    pub(super) snapshot: Option<Snapshot>,
    /// What the next step needs of the earlier ones.
    pub(super) history: Lists,
    /// What only decides how long steps are and when results are judged. With them, a run goes on to the same bits.
    pub(super) hints: Lists,
}

impl Checkpoint {
    pub(crate) fn new(kind: &str, is_steered: bool, snapshot: Option<Snapshot>) -> Self {
        Self {
            format: FORMAT,
            kind: Some(kind.into()),
            is_steered,
            snapshot,
            history: Lists::new(),
            hints: Lists::new(),
        }
    }

    /// Its snapshot, if a run of this `kind` can take it up.
    pub(crate) fn open(&self, kind: &str) -> Result<Option<&Snapshot>> {
        require(self.format == FORMAT, "checkpoint", || {
            format!("has format {}, and this release reads up to {FORMAT}; update cosserat", self.format)
        })?;
        require(!self.is_steered, "checkpoint", || {
            "does not hold inputs that were changed during a run; clone the run instead".into()
        })?;
        if self.kind.as_ref().is_some_and(|saved| saved != kind) {
            Err(misfit(kind))
        } else {
            Ok(self.snapshot.as_ref())
        }
    }

    /// The time or load factor that the run had reached, if it had begun.
    #[cfg(feature = "io")]
    pub(crate) fn time(&self) -> Option<f64> {
        self.snapshot.as_ref().map(|snapshot| snapshot.time)
    }
}
