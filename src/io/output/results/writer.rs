//! Writes a run's results as its steps come.

use super::derivatives::write_derivatives;
use super::findings::Findings;
use super::page::Page;
use super::probes::{ENERGIES, Probes, energies, energy_columns};
use super::rods::write_rods;
use super::rows::Rows;
use super::sampler::{FOR_FILES, FOR_REPORT, Sampler};
use super::saved::Saved;
use super::spectrum::Found;
use super::summary::Summary;
use super::verification::RowSource;
use crate::analysis::{Matrices, Record};
use crate::error::percent;
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::folder::{Claim, Content, Folder, OutputError, STREAMS, at};
use crate::io::output::report::Status;
use crate::io::output::vtk::{self, VtkSeries};
use crate::model::State;

/// The frames of a VTK series, unless the file says otherwise.
const VTK_FRAMES: usize = 200;

/// How a run ended.
pub(crate) struct Ending<'a> {
    /// None if it converged.
    pub failure: Option<String>,
    pub is_interrupted: bool,
    pub state: &'a State,
    pub record: &'a Record,
    pub seconds: f64,
    pub found: Option<&'a Found<'a>>,
    pub findings: &'a Findings,
}

/// One reported step.
pub(crate) struct Entry<'a> {
    pub probes: &'a [f64],
    /// Empty, unless they are written.
    pub energies: &'a [f64],
    /// In dynamics: the work, the dissipation and the balance.
    pub balance: Option<[f64; 3]>,
    pub step: usize,
    /// Those of the whole run so far.
    pub iterations: usize,
    /// If it has been kept.
    pub state: Option<&'a State>,
}

/// What a run of the file claims of its folder.
pub(crate) fn run_claim(file: &ModelFile) -> Claim {
    let content = if file.task().has_modes() { Content::Spectrum } else { Content::Steps };
    Claim { model: Some(file.path().into()), ..Claim::new(content) }
}

/// Zero if they are not known.
fn planned_steps(file: &ModelFile) -> usize {
    match file.task() {
        Task::Dynamic(dynamics) => dynamics.timing.steps() as usize,
        Task::Static(_) => file.spec.analysis.steps.unwrap_or(0),
        _ => 0,
    }
}

/// The steps from one frame of the VTK series to the next, if there is one.
pub(crate) fn vtk_every(file: &ModelFile) -> Option<usize> {
    let output = &file.spec.output;
    (output.vtk == Some(true))
        .then(|| output.vtk_every.unwrap_or(planned_steps(file).div_ceil(VTK_FRAMES).max(1)))
}

struct Vtk {
    series: VtkSeries,
    sampler: Sampler,
    every: usize,
    /// The step of the last frame.
    step: Option<usize>,
}

pub(crate) struct Writer<'a> {
    file: &'a ModelFile,
    pub folder: Folder,
    /// The header and the last row of `probes.csv`.
    pub last: (Vec<String>, Vec<f64>),
    streams: [Option<Rows>; 2],
    energy_columns: usize,
    vtk: Option<Vtk>,
    page: Option<Page>,
    iterations: usize,
}

impl<'a> Writer<'a> {
    /// Starts the files in a folder that has been cleared; or continues those of a saved run, and makes the `probes` do so
    /// too. `frames` is the number of states that will come, if not every step brings one.
    pub fn new(
        file: &'a ModelFile,
        folder: Folder,
        probes: &mut Probes,
        (state, record): (&State, &Record),
        saved: Option<&Saved>,
        frames: Option<usize>,
    ) -> Result<Self, OutputError> {
        let (output, task) = (&file.spec.output, file.task());
        let lengths = saved.map_or([None; 2], |saved| saved.lengths);
        let mut energies = energy_columns(matches!(task, Task::Dynamic(_)));
        // A resumed file keeps the columns that an earlier release gave it.
        for i in (0..2).filter(|&i| lengths[i].is_some()) {
            let path = folder.path.join(STREAMS[i]);
            let width = csv::Reader::from_path(&path)
                .and_then(|mut table| table.byte_headers().map(|header| header.len()));
            let width = at(&path, width)?;
            if i == 0 { probes.fit_to(width) } else { energies.truncate(width.max(ENERGIES.len())) }
        }
        if let Some(saved) = saved {
            probes.attitudes.clone_from(&saved.attitudes);
        }
        let mut writer = Self {
            file,
            folder,
            last: (probes.header(), Vec::new()),
            streams: [None, None],
            energy_columns: energies.len(),
            vtk: None,
            page: None,
            iterations: record.iterations,
        };
        // It comes first, so that a run that is killed outright leaves a folder that is known as ours, and as unfinished.
        writer.summarise("unfinished", (state, record), 0.0, &Findings::default())?;
        let headers = [Some(probes.header()), (output.energies == Some(true)).then_some(energies)];
        for (i, header) in headers.iter().enumerate() {
            let Some(header) = header else { continue };
            writer.streams[i] = Some(Rows::open(&writer.folder.path.join(STREAMS[i]), header, lengths[i])?);
            writer.folder.note(STREAMS[i]);
        }
        if let Some(every) = vtk_every(file) {
            writer.open_series(state, every, saved.map_or(0, |saved| saved.vtk_frames))?;
        }
        if output.report != Some(false) {
            let frames = frames.unwrap_or(planned_steps(file).saturating_sub(record.steps));
            writer.page = Some(at(&writer.folder.path, Page::new(state, task, probes, frames))?);
        }
        if saved.is_some() {
            writer.reread(state, record)?;
        }
        Ok(writer)
    }

    /// Starts the series for ParaView after their first `kept` frames.
    fn open_series(&mut self, state: &State, every: usize, kept: usize) -> Result<(), OutputError> {
        for list in vtk::LISTS {
            self.folder.note(list);
        }
        let path = &self.folder.path;
        let sampler = at(path, Sampler::new(state.system(), FOR_FILES))?;
        let initial = at(path, sampler.frame(&state.system().initial_state()))?;
        let series = at(path, VtkSeries::open(path, &sampler.parts, &initial, kept))?;
        self.vtk = Some(Vtk { series, sampler, every, step: None });
        Ok(())
    }

    /// Gives the report's plots the rows from before the run was resumed.
    fn reread(&mut self, state: &State, record: &Record) -> Result<(), OutputError> {
        for (i, width) in [self.last.0.len(), self.energy_columns]
            .into_iter()
            .enumerate()
            .filter(|(i, _)| self.streams[*i].is_some())
        {
            let path = self.folder.path.join(STREAMS[i]);
            for row in at(&path, csv::Reader::from_path(&path))?
                .deserialize::<Vec<f64>>()
                .flatten()
                .filter(|row| row.len() == width)
            {
                self.page.iter_mut().for_each(|page| page.add_row(i, &row));
                if i == 0 {
                    self.last.1 = row;
                }
            }
        }
        self.page.iter_mut().for_each(|page| page.add_state(Some(state), 0, record.iterations));
        Ok(())
    }

    /// Adds a reported state, which has these `probes`.
    pub fn add(&mut self, state: &State, record: &Record, probes: &[f64]) -> Result<(), OutputError> {
        let balance = record.energy.as_ref().filter(|_| self.energy_columns > ENERGIES.len());
        let energies = if self.streams[1].is_some() { energies(state, balance) } else { Vec::new() };
        self.add_entry(&Entry {
            probes,
            energies: &energies,
            balance: record.energy.map(|own| [own.work, own.dissipated, own.balance]),
            step: record.steps,
            iterations: record.iterations,
            state: Some(state),
        })
    }

    pub fn add_entry(&mut self, entry: &Entry) -> Result<(), OutputError> {
        entry.probes.clone_into(&mut self.last.1);
        for (i, (stream, row)) in self.streams.iter_mut().zip([entry.probes, entry.energies]).enumerate() {
            let Some(stream) = stream else { continue };
            stream.push(row)?;
            self.page.iter_mut().for_each(|page| page.add_row(i, row));
        }
        if let Some(balance) = entry.balance.filter(|_| self.streams[1].is_none()) {
            self.page.iter_mut().for_each(|page| page.add_balance(entry.probes[0], balance));
        }
        let iterations = entry.iterations - std::mem::replace(&mut self.iterations, entry.iterations);
        self.page.iter_mut().for_each(|page| page.add_state(entry.state, entry.step, iterations));
        let is_due = self.vtk.as_ref().is_some_and(|vtk| entry.step.is_multiple_of(vtk.every));
        entry.state.filter(|_| is_due).map_or(Ok(()), |state| self.add_vtk(state, entry.step))
    }

    fn add_vtk(&mut self, state: &State, step: usize) -> Result<(), OutputError> {
        let Some(vtk) = self.vtk.as_mut().filter(|vtk| vtk.step != Some(step)) else { return Ok(()) };
        // ParaView sorts by this, and along an arc the load factor can turn back.
        let timestep = if let Task::ArcLength(_) = self.file.task() { step as f64 } else { state.time() };
        vtk.step = Some(step);
        if !vtk.series.is_next(timestep) {
            return Ok(());
        }
        at(&self.folder.path, vtk.series.write(timestep, &at(&self.folder.path, vtk.sampler.frame(state))?))
    }

    fn flush(&mut self) -> Result<(), OutputError> {
        self.streams.iter_mut().flatten().map(Rows::flush).fold(Ok(()), Result::and)
    }

    /// The rows of `probes.csv` so far.
    pub fn rows(&mut self) -> Result<RowSource<'static>, OutputError> {
        self.flush()?;
        let path = self.folder.path.join(STREAMS[0]);
        Ok(Box::new(at(&path, csv::Reader::from_path(&path))?.into_deserialize().flatten()))
    }

    /// Writes `state.json`, once all that it refers to is on the disk.
    pub fn save(&mut self, mut saved: Saved) -> Result<(), OutputError> {
        for (i, stream) in self.streams.iter_mut().enumerate() {
            (saved.lengths[i], saved.checksums[i]) = stream.as_mut().map(Rows::sync).transpose()?.unzip();
        }
        if let Some(vtk) = &mut self.vtk {
            saved.vtk_frames = vtk.series.frames();
            at(&self.folder.path, vtk.series.sync())?;
        }
        saved.write(&mut self.folder)
    }

    fn summarise(
        &mut self,
        status: &str,
        (state, record): (&State, &Record),
        seconds: f64,
        findings: &Findings,
    ) -> Result<(), OutputError> {
        let (title, warnings) = (&self.file.title(), &findings.warnings(self.file, record));
        let probes = (&self.last.0[..], &self.last.1[..]);
        Summary { status, title, state, record, seconds, warnings, findings, probes }.write(&mut self.folder)
    }

    /// Writes the files of the end. The summary comes last, and tells of any that failed.
    pub fn finish(&mut self, ending: &Ending) -> Result<(), OutputError> {
        let written = self.flush().and_then(|()| self.write_ending(ending));
        let status = ending
            .failure
            .clone()
            .or(written.as_ref().err().map(ToString::to_string))
            .unwrap_or("converged".into());
        written.and(self.summarise(&status, (ending.state, ending.record), ending.seconds, ending.findings))
    }

    fn write_ending(&mut self, ending: &Ending) -> Result<(), OutputError> {
        let Ending { state, record, seconds, found, findings, .. } = *ending;
        if ending.failure.is_none() {
            self.add_vtk(state, record.steps)?;
        }
        write_rods(&mut self.folder, state)?;
        write_derivatives(&mut self.folder, &findings.derivatives)?;
        findings.swept.iter().try_for_each(|own| own.write(&mut self.folder))?;
        findings.diagram.iter().try_for_each(|diagram| diagram.write(&mut self.folder))?;
        if let Some(found) = found {
            let sampler = at(&self.folder.path, Sampler::new(state.system(), FOR_REPORT))?;
            found.write(&mut self.folder, state.system(), &sampler)?;
        }
        if self.file.spec.output.matrices == Some(true) {
            let matrices = Matrices::at(state);
            self.folder.write("stiffness.mtx", |out| matrices.stiffness.write_matrix_market(out))?;
            self.folder.write("mass.mtx", |out| matrices.mass.write_matrix_market(out))?;
        }
        let Some(page) = self.page.take() else { return Ok(()) };
        let status = match ending.failure.clone() {
            None => Status::Converged,
            Some(reason) if ending.is_interrupted => Status::Interrupted(reason),
            Some(reason) => Status::Failed(reason),
        };
        let (title, warnings, probes) =
            (&self.file.title(), &findings.warnings(self.file, record), (&self.last.0[..], &self.last.1[..]));
        let estimate =
            record.error_estimate.map(|estimate| format!("; estimated error {}", percent(estimate)));
        let subtitle = format!(
            "{}{}",
            self.file.path().file_name().unwrap_or_default().display(),
            estimate.unwrap_or_default()
        );
        let report = page.report(
            &Summary { status: "", title, state, record, seconds, warnings, findings, probes },
            subtitle,
            status,
            found,
        );
        at(&self.folder.path, report)?.write(&mut self.folder)
    }
}
