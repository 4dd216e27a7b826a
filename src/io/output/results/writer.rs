//! Writes a run's results as its steps come.

use super::derivatives::write_derivatives;
use super::error::{OutputError, at};
use super::findings::Findings;
use super::folder::{Folder, STATE, STREAMS};
use super::page::Page;
use super::probes::{ENERGIES, Probes, energies, energy_columns};
use super::rods::write_rods;
use super::rows::Rows;
use super::sampler::{FOR_FILES, FOR_REPORT, Sampler};
use super::saved::Saved;
use super::spectrum::Found;
use super::summary::Summary;
use super::verification::{RowSource, Verifier};
use crate::analysis::{Matrices, Record, Run};
use crate::error::percent;
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::report::Status;
use crate::io::output::vtk::VtkSeries;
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
    probes: Probes,
    /// The header and the last row of `probes.csv`.
    pub last: (Vec<String>, Vec<f64>),
    streams: [Option<Rows>; 2],
    energy_columns: usize,
    vtk: Option<Vtk>,
    page: Option<Page>,
    iterations: usize,
    pub findings: Findings,
}

impl<'a> Writer<'a> {
    /// Starts the files in a prepared folder, or continues those of a saved run. `frames` is the number of states that will
    /// come, if not every step brings one.
    pub fn new(
        file: &'a ModelFile,
        mut folder: Folder,
        state: &State,
        record: &Record,
        saved: Option<&Saved>,
        frames: Option<usize>,
    ) -> Result<Self, OutputError> {
        let (output, task) = (&file.spec.output, file.task());
        let mut probes = Probes::new(&file.lowered.probes, state.system(), matches!(task, Task::Dynamic(_)));
        probes.attitudes.extend(saved.iter().flat_map(|saved| &saved.attitudes));
        let is_dynamic = matches!(task, Task::Dynamic(_));
        let mut energies = energy_columns(is_dynamic);
        // A resumed file keeps the columns that an earlier release gave it.
        for i in (0..2).filter(|&i| saved.is_some_and(|saved| saved.lengths[i].is_some())) {
            let path = folder.path.join(STREAMS[i]);
            let width = csv::Reader::from_path(&path)
                .and_then(|mut table| table.byte_headers().map(|header| header.len()));
            let width = at(&path, width)?;
            if i == 0 { probes.fit_to(width) } else { energies.truncate(width.max(ENERGIES.len())) }
        }
        let energy_columns = energies.len();
        let headers = [Some(probes.header()), (output.energies == Some(true)).then_some(energies)];
        let mut streams = [None, None];
        for (i, header) in headers.iter().enumerate() {
            let Some(header) = header else { continue };
            streams[i] = Some(Rows::open(
                &folder.path.join(STREAMS[i]),
                header,
                saved.and_then(|saved| saved.lengths[i]),
            )?);
            folder.note(STREAMS[i]);
        }
        let mut vtk = None;
        if let Some(every) = vtk_every(file) {
            let sampler = at(&folder.path, Sampler::new(state.system(), FOR_FILES))?;
            let initial = at(&folder.path, sampler.frame(&state.system().initial_state()))?;
            let series = at(
                &folder.path,
                VtkSeries::open(
                    &folder.path,
                    &sampler.parts,
                    &initial,
                    saved.map_or(0, |saved| saved.vtk_frames),
                ),
            )?;
            vtk = Some(Vtk { series, sampler, every, step: None });
            folder.written.extend(["centerlines.pvd", "surfaces.pvd"]);
        }
        let page = (output.report != Some(false)).then(|| {
            Page::new(
                state,
                task,
                &probes,
                frames.unwrap_or(planned_steps(file).saturating_sub(record.steps)),
            )
        });
        let page = at(&folder.path, page.transpose())?;
        let mut writer = Self {
            file,
            folder,
            last: (probes.header(), Vec::new()),
            probes,
            streams,
            energy_columns,
            vtk,
            page,
            iterations: record.iterations,
            findings: Findings::default(),
        };
        if saved.is_some() {
            writer.reread(state, record)?;
        }
        // So that a run that is killed outright is not taken for one that ended.
        writer.summarise("unfinished", state, record, 0.0)?;
        Ok(writer)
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

    /// Sees a step that is not reported.
    pub fn pass(&mut self, state: &State) {
        // The probes' points are on this model, and `add` would report it if they were not.
        let _ = self.probes.follow(state);
    }

    pub fn add(&mut self, state: &State, record: &Record) -> Result<(), OutputError> {
        let probes = at(&self.folder.path, self.probes.row(state))?;
        let balance = record.energy.as_ref().filter(|_| self.energy_columns > ENERGIES.len());
        let energies = if self.streams[1].is_some() { energies(state, balance) } else { Vec::new() };
        self.add_entry(&Entry {
            probes: &probes,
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

    fn flush(&mut self) -> Result<[Option<u64>; 2], OutputError> {
        let [probes, energies] =
            self.streams.each_mut().map(|stream| stream.as_mut().map(Rows::flush).transpose());
        Ok([probes?, energies?])
    }

    /// Starts to hold the probes so far to those of a finer run.
    pub fn verifier(&mut self, state: &State) -> Result<Verifier<'static>, OutputError> {
        self.flush()?;
        let path = self.folder.path.join(STREAMS[0]);
        let read = || {
            at(&path, csv::Reader::from_path(&path))
                .map(|own| Box::new(own.into_deserialize().flatten()) as RowSource)
        };
        Ok(Verifier::new(&self.file.lowered.probes, [read()?, read()?], state))
    }

    /// Writes `state.json`, once all that it refers to is on the disk.
    pub fn save(&mut self, run: &mut Run, seconds: f64) -> Result<(), OutputError> {
        let mut saved = Saved::new(self.file, run.checkpoint(), seconds);
        (saved.lengths, saved.attitudes) = (self.flush()?, self.probes.attitudes.clone());
        saved.vtk_frames = self.vtk.as_ref().map_or(0, |vtk| vtk.series.frames());
        self.streams.iter().flatten().try_for_each(Rows::sync)?;
        at(&self.folder.path, self.vtk.iter_mut().try_for_each(|vtk| vtk.series.sync()))?;
        self.folder.write(STATE, |out| Ok(serde_json::to_writer(out, &saved)?))
    }

    /// The warnings of the file, of the run, and of what followed it.
    pub fn warnings(&self, record: &Record) -> Vec<String> {
        self.findings.warnings(self.file, record)
    }

    fn summarise(
        &mut self,
        status: &str,
        state: &State,
        record: &Record,
        seconds: f64,
    ) -> Result<(), OutputError> {
        let (title, warnings, probes) =
            (&self.file.title(), &self.warnings(record), (&self.last.0[..], &self.last.1[..]));
        Summary { status, title, state, record, seconds, warnings, findings: &self.findings, probes }
            .write(&mut self.folder)
    }

    /// Writes the files of the end. The summary comes last, and tells of any that failed.
    pub fn finish(&mut self, ending: &Ending) -> Result<(), OutputError> {
        let written = self.flush().and_then(|_| self.write_ending(ending));
        let status = ending
            .failure
            .clone()
            .or(written.as_ref().err().map(ToString::to_string))
            .unwrap_or("converged".into());
        written.and(self.summarise(&status, ending.state, ending.record, ending.seconds))
    }

    fn write_ending(&mut self, ending: &Ending) -> Result<(), OutputError> {
        let Ending { state, record, seconds, found, .. } = *ending;
        if ending.failure.is_none() {
            self.add_vtk(state, record.steps)?;
        }
        write_rods(&mut self.folder, state)?;
        write_derivatives(&mut self.folder, &self.findings.derivatives)?;
        self.findings.swept.iter().try_for_each(|own| own.write(&mut self.folder))?;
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
            (&self.file.title(), &self.warnings(record), (&self.last.0[..], &self.last.1[..]));
        let estimate =
            record.error_estimate.map(|estimate| format!("; estimated error {}", percent(estimate)));
        let subtitle = format!(
            "{}{}",
            self.file.path().file_name().unwrap_or_default().display(),
            estimate.unwrap_or_default()
        );
        let report = page.report(
            &Summary {
                status: "",
                title,
                state,
                record,
                seconds,
                warnings,
                findings: &self.findings,
                probes,
            },
            subtitle,
            status,
            found,
        );
        self.folder.write_report(&at(&self.folder.path, report)?)
    }
}
