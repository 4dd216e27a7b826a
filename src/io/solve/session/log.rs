//! What a session keeps of its steps. A copy shares it, so that states can be copied at every step of a long run.

use std::sync::Arc;

use crate::io::output::results::DataTable;
use crate::model::State;

/// The numbers in a block that copies share.
const BLOCK: usize = 2048;
/// The states that are kept for the report: at most so many, and with at most so many nodes in all.
const FRAMES: (usize, usize) = (2048, 300_000);

/// Rows of one width.
#[derive(Clone, Default)]
pub(super) struct Tape {
    full: Option<Arc<Block>>,
    last: Vec<f64>,
}

struct Block {
    before: Option<Arc<Block>>,
    numbers: Vec<f64>,
}

// In a loop, since the chain may be longer than the stack is deep.
impl Drop for Block {
    fn drop(&mut self) {
        while let Some(mut block) = self.before.take().and_then(Arc::into_inner) {
            self.before = block.before.take();
        }
    }
}

impl Tape {
    pub fn push(&mut self, row: &[f64]) {
        if self.last.len() >= BLOCK {
            self.full =
                Some(Arc::new(Block { before: self.full.take(), numbers: std::mem::take(&mut self.last) }));
        }
        self.last.extend(row.iter().map(|number| number + 0.0));
    }

    /// Its last row, which has this width.
    pub fn last(&self, width: usize) -> &[f64] {
        &self.last[self.last.len().saturating_sub(width)..]
    }

    pub fn table(&self, columns: Vec<String>) -> DataTable {
        let blocks = std::iter::successors(self.full.as_deref(), |block| block.before.as_deref());
        let mut all: Vec<&[f64]> =
            [&self.last[..]].into_iter().chain(blocks.map(|block| &block.numbers[..])).collect();
        all.reverse();
        DataTable { columns, values: all.concat() }
    }
}

/// Evenly spaced states, with their steps.
#[derive(Clone)]
pub(super) struct Frames {
    pub kept: Vec<(usize, Arc<State>)>,
    stride: usize,
    /// That of the VTK series, whose frames are all kept.
    series: Option<usize>,
}

impl Frames {
    pub fn new(series: Option<usize>) -> Self {
        Self { kept: Vec::new(), stride: 1, series }
    }

    pub fn offer(&mut self, step: usize, state: &Arc<State>) {
        if step / self.stride > FRAMES.0.min(FRAMES.1 / state.system.0.nodes()).max(2) {
            self.stride *= 2;
            let kept = std::mem::take(&mut self.kept);
            self.kept = kept.into_iter().filter(|own| self.keeps(own.0)).collect();
        }
        if self.keeps(step) {
            self.kept.push((step, state.clone()));
        }
    }

    fn keeps(&self, step: usize) -> bool {
        step.is_multiple_of(self.stride) || self.series.is_some_and(|every| step.is_multiple_of(every))
    }
}
