//! Solves a model file for each value of its sweep, every one from the last where that is sound.

use std::mem::{Discriminant, discriminant};

use super::cause::Cause;
use super::eigen::{self, Eigen, Solved};
use super::outcome::Progress;
use super::request::start;
use crate::analysis::{Cancel, Tracked, Warning, follow};
use crate::error::{Error, Result, require};
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::results::{DataTable, Findings, Probes, Swept, is_relevant};
use crate::model::System;

/// The modes beyond the highest that is followed, which it may have crossed.
const SPARE: usize = 2;
/// The most points in a row that go without a judgement of their mesh.
const UNJUDGED: usize = 24;
/// The error may have grown this many times over those, or they are solved again.
const GROWN: f64 = 30.0;
/// Or it may have grown to this, below which an estimate comes and goes by chance.
const NEGLIGIBLE: f64 = 1e-6;

/// The model at one value.
fn at(file: &ModelFile, key: &str, value: f64) -> Result<(ModelFile, System), Cause> {
    let built = file.swept(key, value).and_then(|own| own.build().map(|system| (own, system)));
    built.map_err(|error| {
        let reason = format!("fails at {key} = {}: {} {}", value as f32, error.key, error.reason);
        file.locate(&Error::invalid("sweep", reason)).into()
    })
}

/// Refuses a sweep whose ends are no models, or whose plot has no such column.
pub(super) fn check(file: &ModelFile, system: &System) -> Result<(), Cause> {
    let (Some(spec), values) = (&file.spec.sweep, &file.lowered.values) else { return Ok(()) };
    for &value in [values.first(), values.last()].into_iter().flatten() {
        at(file, &spec.key, value)?;
    }
    let (probes, has_modes) =
        (probes(file, system).header(), matches!(file.task(), Task::Modes(_) | Task::Buckling(_)));
    let is_column = |name: &&String| {
        probes.contains(name) || *name == "error_estimate" || (has_modes && name.starts_with("mode"))
    };
    let stray = spec.plot.iter().flatten().find(|name| !is_column(name));
    let verdict =
        stray.map_or(Ok(()), |name| Err(Error::invalid("sweep.plot", format!("has no column `{name}`"))));
    let verdict = verdict.and(require(has_modes || probes.len() > 1, "sweep", || {
        "lists the probes, so add at least one".into()
    }));
    verdict.map_err(|error| Cause::new(file, error))
}

fn probes(file: &ModelFile, system: &System) -> Probes {
    Probes::new(&file.lowered.probes, system, matches!(file.task(), Task::Dynamic(_)))
}

/// A model that has been solved.
#[derive(Clone)]
struct Point {
    solved: Solved,
    probes: Probes,
}

impl Point {
    /// With at least `count` modes, if it has any.
    fn new(
        (file, system): (&ModelFile, &System),
        last: Option<&Self>,
        count: usize,
        cancelled: &Cancel,
    ) -> Result<Self> {
        let (task, mut probes) = (eigen::task(file, cancelled, Some(count)), probes(file, system));
        let continued = last.and_then(|Self { solved: Solved { state, .. }, .. }| match &task {
            Task::Static(own) => {
                Some(own.continued(state, system, cancelled)?.map(|(state, record)| Solved {
                    state,
                    record,
                    eigen: None,
                }))
            }
            Task::Modes(own) => {
                Some(own.continued(state, system)?.map(|own| Solved::new(own, Eigen::Vibrations)))
            }
            _ => None,
        });
        if let Some((solved, last)) = continued.zip(last) {
            return Ok(Self { solved: solved?, probes: probes.following(&last.probes) });
        }
        let mut run = start(file, system)?;
        for run in run.iter_mut() {
            run.cancel_by(cancelled.clone());
            while run.advance_with(&mut |state| drop(probes.follow(state)))?.is_some() {}
        }
        let solved = match (run, &task) {
            (Some(run), Task::Static(_) | Task::Dynamic(_) | Task::ArcLength(_)) => Solved::of(&run),
            (run, _) => eigen::solve_task(task, system, run)?,
        };
        Ok(Self { solved, probes })
    }

    /// The next one, if its modes can be had from these with no judgement of the mesh.
    fn glided(&self, (file, system): (&ModelFile, &System), cancelled: &Cancel) -> Option<Self> {
        let (Task::Modes(task), Solved { state, record, eigen: Some(Eigen::Vibrations(modes)) }) =
            (eigen::task(file, cancelled, None), &self.solved)
        else {
            return None;
        };
        let solved =
            Solved::new(task.glided((state, modes), record.error_estimate?, system)?, Eigen::Vibrations);
        Some(Self { solved, probes: probes(file, system).following(&self.probes) })
    }

    fn estimate(&self) -> f64 {
        self.solved.record.error_estimate.unwrap_or(0.0)
    }

    /// The place here of each mode that has one of these `places` in the `last` point.
    fn follow(&self, last: &Self, places: &[usize]) -> Vec<Option<(usize, bool)>> {
        let [old, new] = [last, self].map(|own| own.solved.eigen.as_ref().map(Eigen::found));
        let [old, new]: [Vec<Tracked>; 2] = [&old, &new]
            .map(|own| own.iter().flat_map(|own| own.numbers()).map(|own| (own.0[0], own.1)).collect());
        let followed: Vec<_> = places.iter().map(|&place| old[place]).collect();
        follow(&followed, &new, matches!(self.solved.eigen, Some(Eigen::Vibrations(_))))
    }
}

/// A mode on its way through the sweep.
#[derive(Clone)]
struct Track {
    /// Its number at the first point, and its place among the modes of the last.
    number: usize,
    place: usize,
    rows: Vec<Vec<f64>>,
}

#[derive(Clone)]
struct Sweep<'a> {
    file: &'a ModelFile,
    key: &'a str,
    cancelled: &'a Cancel,
    last: Option<Point>,
    tracks: Vec<Track>,
    /// For each point, the probes and any error estimate.
    rows: Vec<Vec<f64>>,
    /// The first of each kind, and how many more there were.
    doubts: Vec<(Option<Discriminant<Warning>>, String, usize)>,
}

impl Sweep<'_> {
    fn doubt(&mut self, value: f64, kind: Option<Discriminant<Warning>>, text: &str) {
        match self.doubts.iter_mut().find(|own| own.0 == kind) {
            Some(own) => own.2 += 1,
            None => self.doubts.push((kind, format!("at {} = {}: {text}", self.key, value as f32), 0)),
        }
    }

    /// Returns whether the point was judged.
    fn add(&mut self, value: f64, may_glide: bool) -> Result<bool, Cause> {
        let (file, system) = at(self.file, self.key, value)?;
        let places: Vec<_> = self.tracks.iter().map(|own| own.place).collect();
        let count = places.iter().max().map_or(0, |highest| highest + 1 + SPARE);
        let solve = |count: usize| {
            let point = Point::new((&file, &system), self.last.as_ref(), count, self.cancelled)?;
            Ok((self.last.as_ref().map_or(Vec::new(), |last| point.follow(last, &places)), point))
        };
        let is_whole = |found: &[Option<(usize, bool)>]| found.iter().all(|own| own.is_some_and(|own| own.1));
        let glided = self.last.as_ref().filter(|_| may_glide).and_then(|last| {
            let point = last.glided((&file, &system), self.cancelled)?;
            Some((point.follow(last, &places), point)).filter(|own| is_whole(&own.0))
        });
        let is_judged = glided.is_none();
        let judged =
            || solve(count).and_then(|own| if is_whole(&own.0) { Ok(own) } else { solve(2 * count) });
        let outcome = glided.map_or_else(judged, Ok);
        let (found, mut point) = outcome.map_err(|error| Cause::new(&file, error))?;
        if let Some((track, own)) = self.tracks.iter().zip(&found).find(|own| !is_whole(&[*own.1])) {
            let mend = if own.is_some() {
                "its column may go on with another; use more points"
            } else {
                "it is left out"
            };
            self.doubt(
                value,
                None,
                &format!("no mode is like mode {} of the last point, so {mend}", track.number),
            );
        }
        let spectrum = point.solved.eigen.as_ref().map(Eigen::found);
        let modes: Vec<_> = spectrum.iter().flat_map(|own| own.numbers()).map(|own| own.0).collect();
        let row = point.probes.row(&point.solved.state)?;
        if self.last.is_none() {
            self.tracks.extend((0..modes.len()).map(|place| Track {
                number: place + 1,
                place,
                rows: Vec::new(),
            }));
        } else {
            let tracks = self.tracks.drain(..).zip(found);
            self.tracks = tracks.filter_map(|(track, own)| Some(Track { place: own?.0, ..track })).collect();
        }
        self.tracks.iter_mut().for_each(|own| own.rows.push(modes[own.place].clone()));
        self.rows.push(row[1..].iter().copied().chain(point.solved.record.error_estimate).collect());
        // Spare modes need not exist.
        let is_spare = |own: &Warning| {
            self.last.is_some() && matches!(own, Warning::FewerModes { .. } | Warning::FewerLoads { .. })
        };
        let warnings: Vec<_> = point
            .solved
            .record
            .warnings
            .iter()
            .filter(|own| is_relevant(&file, own) && !is_spare(own))
            .collect();
        for warning in warnings {
            self.doubt(value, Some(discriminant(warning)), &warning.to_string());
        }
        self.last = Some(point);
        Ok(is_judged)
    }

    /// Points that were not judged stand only once the next judgement shows that the mesh has stayed good.
    fn run(&mut self, values: &[f64], progress: &mut dyn FnMut(Progress)) -> Result<(), Cause> {
        let (mut sound, mut may_glide) = (self.clone(), true);
        while let Some(&value) = values.get(self.rows.len()) {
            let (index, first) = (self.rows.len(), sound.rows.len());
            progress(Progress::Sweeping { share: index as f64 / values.len() as f64 });
            let glides = may_glide && index + 1 < values.len() && index < first + UNJUDGED;
            let outcome =
                self.cancelled.check(1.0).map_err(Cause::from).and_then(|()| self.add(value, glides));
            if matches!(outcome, Ok(false)) {
                continue;
            }
            let [before, after] = [&sound, &*self].map(|own| {
                own.last
                    .as_ref()
                    .map_or((0.0, 0), |own| (own.estimate(), own.solved.state.system().unknowns()))
            });
            let holds =
                outcome.is_ok() && after.0 <= (GROWN * before.0).max(NEGLIGIBLE) && after.1 == before.1;
            if may_glide && index > first && !holds {
                (*self, may_glide) = (sound.clone(), false);
                continue;
            }
            outcome?;
            if may_glide {
                self.rows[first..index]
                    .iter_mut()
                    .flat_map(|row| row.last_mut())
                    .for_each(|own| *own = own.max(after.0));
                sound.clone_from(self);
            }
        }
        Ok(())
    }

    /// The points so far.
    fn swept(&self, plot: Option<&Vec<String>>) -> Option<Swept> {
        let Point { solved, probes } = self.last.as_ref()?;
        let quantities = solved.eigen.as_ref().map_or(Vec::new(), |own| own.found().quantities());
        let of_modes = self
            .tracks
            .iter()
            .flat_map(|own| quantities.iter().map(|name| format!("mode{}.{name}", own.number)));
        let (of_modes, of_probes): (Vec<_>, _) = (of_modes.collect(), probes.header().split_off(1));
        let usual = match quantities.len() {
            0 => of_probes.iter().take(3).cloned().collect(),
            width => of_modes.iter().step_by(width).cloned().collect(),
        };
        let estimate = solved.record.error_estimate.map(|_| "error_estimate".into());
        let columns =
            ["point".into(), self.key.into()].into_iter().chain(of_modes).chain(of_probes).chain(estimate);
        let row = |(i, (rest, value)): (usize, (&Vec<f64>, &f64))| {
            let modes = self.tracks.iter().flat_map(|own| &own.rows[i]);
            [(i + 1) as f64, *value].into_iter().chain(modes.chain(rest).copied()).collect::<Vec<_>>()
        };
        let values = self.rows.iter().zip(&self.file.lowered.values).enumerate().flat_map(row).collect();
        Some(Swept {
            table: DataTable { columns: columns.collect(), values },
            plotted: plot.cloned().unwrap_or(usual),
        })
    }
}

/// Leaves the table in the `findings`, as far as it has come.
pub(super) fn run(
    file: &ModelFile,
    cancelled: &Cancel,
    findings: &mut Findings,
    progress: &mut dyn FnMut(Progress),
) -> Result<(), Cause> {
    let (Some(spec), values) = (&file.spec.sweep, &file.lowered.values) else { return Ok(()) };
    let mut sweep = Sweep {
        file,
        key: &spec.key,
        cancelled,
        last: None,
        tracks: Vec::new(),
        rows: Vec::new(),
        doubts: Vec::new(),
    };
    let verdict = sweep.run(values, progress);
    findings.swept = sweep.swept(spec.plot.as_ref());
    if let Some(Swept { table, plotted }) = &findings.swept {
        let strays = plotted.iter().filter(|name| !table.columns.contains(name));
        findings.doubts.extend(strays.map(|name| format!("sweep.plot: has no column `{name}`")));
    }
    let doubts = sweep
        .doubts
        .into_iter()
        .map(|(_, text, more)| if more > 0 { format!("{text} (and {more} more like it)") } else { text });
    findings.doubts.extend(doubts);
    let failed = values.get(sweep.rows.len()).filter(|_| verdict.is_err());
    findings
        .doubts
        .extend(failed.map(|&value| format!("the sweep stopped at {} = {}", spec.key, value as f32)));
    verdict
}
