//! What a session keeps of its steps. A copy shares it, so that states can be copied at every step of a long run.

use std::sync::Arc;

use crate::error::Failure;
use crate::io::input::file::ModelFile;
use crate::io::output::results::{DataTable, Places, RowSource, energies, vtk_every};
use crate::io::solve::cause::Cause;
use crate::io::solve::course::{Course, Sink};
use crate::model::State;

/// The numbers in a block that copies share.
const BLOCK: usize = 2048;
/// The states that are kept for the report: at most so many, and with at most so many nodes in all.
const FRAMES: (usize, usize) = (2048, 300_000);

/// The sink that keeps results in memory.
#[derive(Clone)]
pub(super) struct Log {
    /// The header of the probes.
    pub columns: Arc<[String]>,
    /// The last state that was reported.
    pub state: Option<Arc<State>>,
    /// A row for each step: of probes; of its iterations so far and the energy balance; and of energies, if they are kept.
    pub probes: Tape,
    pub counts: Tape,
    pub energies: Option<Tape>,
    /// Each rod's rows, if they are kept, and the places where they are read.
    pub rods: Option<Vec<Tape>>,
    places: Option<Places>,
    pub frames: Frames,
}

impl Log {
    pub fn new(file: &ModelFile, course: &Course) -> Self {
        Self {
            columns: course.probes.header().into(),
            state: None,
            probes: Tape::default(),
            counts: Tape::default(),
            energies: (file.spec.output.energies == Some(true)).then(Tape::default),
            rods: None,
            places: None,
            frames: Frames::new(vtk_every(file)),
        }
    }

    /// It has no effect after the first state.
    pub fn keep_energies(&mut self) {
        if self.state.is_none() {
            self.energies = Some(Tape::default());
        }
    }

    /// It has no effect after the first state.
    pub fn keep_rods(&mut self, course: &Course) {
        if self.state.is_none() {
            self.rods = Some(vec![Tape::default(); course.system.rods().count()]);
        }
    }

    /// The last probes; none before the first state.
    pub fn last_row(&self) -> &[f64] {
        self.probes.last(self.columns.len())
    }
}

impl Sink for Log {
    fn report(&mut self, course: &mut Course, row: &[f64]) -> Result<(), Cause> {
        let (state, record) = course.current();
        if !row.iter().all(|number| number.is_finite()) {
            return Err(Failure::NotFinite.at(state.time()).into());
        }
        self.probes.push(row);
        let balance = record.energy.unwrap_or_default();
        self.counts.push(&[record.iterations as f64, balance.work, balance.dissipated, balance.balance]);
        if let Some(tape) = &mut self.energies {
            tape.push(&energies(state, record.energy.as_ref()));
        }
        if let Some(tapes) = &mut self.rods {
            let places = match &mut self.places {
                Some(places) => places,
                none => none.insert(Places::new(state.system(), course.request.stations.as_deref())?),
            };
            for (tape, (_, table)) in tapes.iter_mut().zip(places.read(state, 0)?) {
                tape.push(&table.values);
            }
        }
        self.frames.offer(record.steps, self.state.insert(Arc::new(state.clone())));
        Ok(())
    }

    fn rows(&mut self, _: &mut Course) -> Result<RowSource<'static>, Cause> {
        let (values, width) = (self.probes.table(Vec::new()).values, self.columns.len());
        Ok(Box::new((0..values.len() / width).map(move |row| values[row * width..][..width].into())))
    }
}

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
        if step / self.stride > FRAMES.0.min(FRAMES.1 / state.system.0.layout.nodes()).max(2) {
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
