//! Writes a run's results as its steps come.

use super::error::{OutputError, at};
use super::folder::{Folder, STATE, STREAMS};
use super::page::Page;
use super::probes::{BALANCE, ENERGIES, Probes, energies};
use super::rows::Rows;
use super::sampler::{FOR_FILES, FOR_REPORT, Sampler};
use super::saved::Saved;
use super::spectrum::Found;
use super::summary::{Summary, write_rods};
use super::verification::{Verification, Verifier};
use crate::analysis::{Matrices, Record, Run, Warning};
use crate::error::percent;
use crate::io::input::file::{ModelFile, Probe, Task};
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
    pub verification: Option<Verification>,
}

impl<'a> Writer<'a> {
    /// Starts the files in a prepared folder, or continues those of a saved run.
    pub fn new(
        file: &'a ModelFile,
        mut folder: Folder,
        state: &State,
        record: &Record,
        saved: Option<&Saved>,
    ) -> Result<Self, OutputError> {
        let (output, task) = (&file.spec.output, file.task());
        let steps = match task {
            Task::Dynamic(dynamics) => dynamics.timing.steps() as usize,
            Task::Static(_) => file.spec.analysis.steps.unwrap_or(0),
            _ => 0,
        };
        let mut probes = Probes::new(&file.lowered.probes, state.system(), matches!(task, Task::Dynamic(_)));
        probes.attitudes.extend(saved.iter().flat_map(|saved| &saved.attitudes));
        let is_dynamic = matches!(task, Task::Dynamic(_));
        let mut energies: Vec<String> = ENERGIES
            .iter()
            .chain(if is_dynamic { &BALANCE[..] } else { &[] })
            .map(|&name| name.into())
            .collect();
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
        if output.vtk == Some(true) {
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
            vtk = Some(Vtk {
                series,
                sampler,
                every: output.vtk_every.unwrap_or(steps.div_ceil(VTK_FRAMES).max(1)),
                step: None,
            });
            folder.written.extend(["centerlines.pvd", "surfaces.pvd"]);
        }
        let page = (output.report != Some(false))
            .then(|| Page::new(state, task, &probes, steps.saturating_sub(record.steps)));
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
            verification: None,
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
        self.page.iter_mut().for_each(|page| page.add_state(state, 0, record.iterations));
        Ok(())
    }

    /// Sees a step that is not reported.
    pub fn pass(&mut self, state: &State) {
        // The probes' points are on this model, and `add` would report it if they were not.
        let _ = self.probes.follow(state);
    }

    pub fn add(&mut self, state: &State, record: &Record) -> Result<(), OutputError> {
        self.last.1 = at(&self.folder.path, self.probes.row(state))?;
        for (i, stream) in self.streams.iter_mut().enumerate() {
            let Some(stream) = stream else { continue };
            let balance = record.energy.as_ref().filter(|_| self.energy_columns > ENERGIES.len());
            let row = if i == 0 { &self.last.1 } else { &energies(state, balance) };
            stream.push(row)?;
            self.page.iter_mut().for_each(|page| page.add_row(i, row));
        }
        if let Some(own) = record.energy.filter(|_| self.streams[1].is_none()) {
            self.page
                .iter_mut()
                .for_each(|page| page.add_balance(state.time(), [own.work, own.dissipated, own.balance]));
        }
        let iterations = record.iterations - std::mem::replace(&mut self.iterations, record.iterations);
        self.page.iter_mut().for_each(|page| page.add_state(state, record.steps, iterations));
        let is_due = self.vtk.as_ref().is_some_and(|vtk| record.steps.is_multiple_of(vtk.every));
        if is_due { self.add_vtk(state, record) } else { Ok(()) }
    }

    fn add_vtk(&mut self, state: &State, record: &Record) -> Result<(), OutputError> {
        let Some(vtk) = self.vtk.as_mut().filter(|vtk| vtk.step != Some(record.steps)) else { return Ok(()) };
        // ParaView sorts by this, and along an arc the load factor can turn back.
        let timestep =
            if let Task::ArcLength(_) = self.file.task() { record.steps as f64 } else { state.time() };
        vtk.step = Some(record.steps);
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
    pub fn verifier(&mut self, state: &State) -> Result<Verifier, OutputError> {
        self.flush()?;
        Verifier::new(&self.file.lowered.probes, &self.folder.path.join(STREAMS[0]), state)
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

    /// The warnings of the file and of the run.
    pub fn warnings(&self, record: &Record) -> Vec<String> {
        // Every undamped rod under a sudden load has rough reactions, which matter only to whoever records them.
        let probes = || self.file.lowered.probes.iter().map(|own| &own.1);
        let relevant = record.warnings.iter().filter(|own| match own {
            Warning::RoughReactions { .. } | Warning::RoughContact { .. } => {
                probes().any(|own| matches!(own, Probe::Joint(_) | Probe::Contact(_)))
            }
            _ => true,
        });
        let own = self.file.warnings().iter().cloned().chain(relevant.map(ToString::to_string));
        own.chain(self.verification.iter().flat_map(Verification::warnings)).collect()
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
        let verification = self.verification.as_ref();
        Summary { status, title, state, record, seconds, warnings, verification, probes }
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
            self.add_vtk(state, record)?;
        }
        write_rods(&mut self.folder, state)?;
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
                verification: self.verification.as_ref(),
                probes,
            },
            subtitle,
            status,
            found,
        );
        self.folder.write_report(&at(&self.folder.path, report)?)
    }
}
