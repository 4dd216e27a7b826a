//! What is found out after a run has ended, and the warnings of it all.

use std::collections::HashMap;

use super::critical::Diagram;
use super::derivatives::Derivative;
use super::swept::Swept;
use super::verification::Verification;
use crate::analysis::{Record, Warning};
use crate::io::input::file::ModelFile;

/// The most warnings of one kind that are spelt out. A network may have thousands.
const SPELT_OUT: usize = 10;

#[derive(Clone, Default)]
pub(crate) struct Findings {
    pub verification: Option<Verification>,
    pub derivatives: Vec<Derivative>,
    pub swept: Option<Swept>,
    pub diagram: Option<Diagram>,
    /// Of the derivatives, the sweep and the diagram.
    pub doubts: Vec<String>,
}

/// The text of each warning. Beyond the first few of a kind, one more names the parts that the others are about.
fn texts(warnings: &[Warning]) -> Vec<String> {
    let mut texts = Vec::new();
    // For each kind: the place of its last text, and its subjects.
    let mut kinds: HashMap<_, (usize, Vec<&str>)> = HashMap::new();
    for warning in warnings {
        let (kind, subject) = warning.key();
        let (last, subjects) = kinds.entry(kind).or_default();
        subjects.push(subject);
        if subjects.len() <= SPELT_OUT || subject.is_empty() {
            *last = texts.len();
            texts.push(warning.to_string());
        }
    }
    for (last, subjects) in kinds.into_values() {
        if let Some(others) =
            subjects.get(SPELT_OUT..).filter(|others| others.iter().any(|name| !name.is_empty()))
        {
            texts[last] += &format!(". The same goes for {} more: '{}'", others.len(), others.join("', '"));
        }
    }
    texts
}

impl Findings {
    /// Those of the file and of the run come first.
    pub fn warnings(&self, file: &ModelFile, record: &Record) -> Vec<String> {
        let of_run = texts(&record.warnings);
        let later =
            self.verification.iter().flat_map(Verification::warnings).chain(self.doubts.iter().cloned());
        file.warnings().iter().cloned().chain(of_run).chain(later).collect()
    }
}
