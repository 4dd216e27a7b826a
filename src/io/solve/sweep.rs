//! Solves a model file for each value of its sweep, every one from the last where that is sound.

use std::time::{Duration, Instant};

use indexmap::IndexMap;

use super::cause::Cause;
use super::outcome::Progress;
use super::task::{self, Eigen, Solved, start};
use crate::analysis::{Cancel, Leg, Tracked, Warning, WarningKind, follow};
use crate::error::{Error, Result, require};
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::results::{DataTable, Findings, Probes, SweepPoints, Swept};
use crate::model::System;

/// The least time between two handovers of the table, each of which copies all its rows.
const HANDOVER: Duration = Duration::from_millis(200);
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
    let (probes, has_modes) = (Probes::of(file, system).header(), file.task().has_modes());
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
        last: Option<(&Self, Leg)>,
        count: usize,
        cancelled: &Cancel,
    ) -> Result<Self> {
        let (task, mut probes) = (task::adapted(file, cancelled, Some(count)), Probes::of(file, system));
        let continued = last.and_then(|(_, leg)| match &task {
            Task::Static(own) => Some(own.continued(leg, cancelled)?.map(|(state, record)| Solved {
                state,
                record,
                eigen: None,
            })),
            Task::Modes(own) => Some(own.continued(leg)?.map(|own| Solved::new(own, Eigen::Vibrations))),
            _ => None,
        });
        if let Some((solved, (last, _))) = continued.zip(last) {
            return Ok(Self { solved: solved?, probes: probes.following(&last.probes) });
        }
        let mut run = start(file, system)?;
        for run in run.iter_mut() {
            run.cancel_by(cancelled.clone());
            while run.advance_with(&mut |state| drop(probes.follow(state)))?.is_some() {}
        }
        let solved = match (run, &task) {
            (Some(run), Task::Static(_) | Task::Dynamic(_) | Task::ArcLength(_)) => Solved::of(&run),
            (run, _) => task::solve_modes(task, system, run)?,
        };
        Ok(Self { solved, probes })
    }

    /// The next one, if its modes can be had from these with no judgement of the mesh.
    fn glided(&self, file: &ModelFile, leg: Leg, cancelled: &Cancel) -> Option<Self> {
        let (Task::Modes(task), Solved { record, eigen: Some(Eigen::Vibrations(modes)), .. }) =
            (task::adapted(file, cancelled, None), &self.solved)
        else {
            return None;
        };
        let solved = Solved::new(task.glided(leg, modes, record.error_estimate?)?, Eigen::Vibrations);
        Some(Self { solved, probes: Probes::of(file, leg.system).following(&self.probes) })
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

/// The kind and the subject of a warning; none for that of a mode which was lost.
type DoubtKey = Option<(WarningKind, String)>;

/// Takes the table so far, and what a resumed run would need of it.
type Handover<'a> = &'a mut dyn FnMut(Swept, SweepPoints) -> Result<(), Cause>;

#[derive(Clone)]
pub(super) struct Sweep<'a> {
    file: &'a ModelFile,
    key: &'a str,
    plot: Option<&'a Vec<String>>,
    cancelled: &'a Cancel,
    last: Option<Point>,
    tracks: Vec<Track>,
    /// The columns of the probes.
    probes: Vec<String>,
    /// For each point, the probes and any error estimate.
    rows: Vec<Vec<f64>>,
    /// The warnings of the points that a saved run had solved.
    saved_doubts: Vec<String>,
    /// The first warning of each kind and subject, and at how many more points it came.
    doubts: IndexMap<DoubtKey, (String, usize)>,
}

impl<'a> Sweep<'a> {
    /// The file's sweep, if it has one, which goes on after the `saved` points.
    pub fn new(
        file: &'a ModelFile,
        system: &System,
        cancelled: &'a Cancel,
        saved: SweepPoints,
    ) -> Option<Self> {
        let spec = file.spec.sweep.as_ref()?;
        Some(Self {
            file,
            key: &spec.key,
            plot: spec.plot.as_ref(),
            cancelled,
            last: None,
            tracks: Vec::new(),
            probes: Probes::of(file, system).header().split_off(1),
            rows: saved.rows,
            saved_doubts: saved.warnings,
            doubts: IndexMap::new(),
        })
    }

    fn doubt(&mut self, value: f64, key: DoubtKey, text: &str) {
        let first = || (format!("at {} = {}: {text}", self.key, value as f32), 0);
        self.doubts.entry(key).and_modify(|(_, more)| *more += 1).or_insert_with(first);
    }

    fn warnings(&self) -> Vec<String> {
        let new = self
            .doubts
            .values()
            .filter(|(text, _)| !self.saved_doubts.iter().any(|saved| saved.starts_with(text)));
        let counted = new.map(|(text, more)| match more {
            0 => text.clone(),
            _ => format!("{text} (and {more} more like it)"),
        });
        self.saved_doubts.iter().cloned().chain(counted).collect()
    }

    /// Returns whether the point was judged.
    fn add(&mut self, value: f64, may_glide: bool) -> Result<bool, Cause> {
        let (file, system) = at(self.file, self.key, value)?;
        let places: Vec<_> = self.tracks.iter().map(|own| own.place).collect();
        let count = places.iter().max().map_or(0, |highest| highest + 1 + SPARE);
        let from = self.file.lowered.values[self.rows.len().saturating_sub(1)];
        let between = |fraction: f64| {
            at(self.file, self.key, from + (value - from) * fraction).ok().map(|(_, system)| system)
        };
        let last = self
            .last
            .as_ref()
            .map(|last| (last, Leg { last: &last.solved.state, system: &system, between: &between }));
        let solve = |count: usize| {
            let point = Point::new((&file, &system), last, count, self.cancelled)?;
            Ok((self.last.as_ref().map_or(Vec::new(), |last| point.follow(last, &places)), point))
        };
        let is_whole = |found: &[Option<(usize, bool)>]| found.iter().all(|own| own.is_some_and(|own| own.1));
        let glided = last.filter(|_| may_glide).and_then(|(last, leg)| {
            let point = last.glided(&file, leg, self.cancelled)?;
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
        let is_spare = |own: &Warning| self.last.is_some() && own.kind == WarningKind::FewerModes;
        let warnings: Vec<_> =
            point.solved.record.warnings.iter().filter(|warning| !is_spare(warning)).collect();
        for warning in warnings {
            let (kind, subject) = warning.key();
            self.doubt(value, Some((kind, subject.into())), &warning.to_string());
        }
        self.last = Some(point);
        Ok(is_judged)
    }

    /// Points that were not judged stand only once the next judgement shows that the mesh has stayed good.
    pub fn run(&mut self, progress: &mut dyn FnMut(Progress), take: Handover) -> Result<(), Cause> {
        self.hand_over(take)?;
        let values = &self.file.lowered.values;
        let mut handed_over: Option<Instant> = None;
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
            if handed_over.is_none_or(|last| last.elapsed() > HANDOVER) {
                self.hand_over(take)?;
                handed_over = Some(Instant::now());
            }
        }
        Ok(())
    }

    fn hand_over(&self, take: Handover) -> Result<(), Cause> {
        let points = || SweepPoints { rows: self.rows.clone(), warnings: self.warnings() };
        self.swept().map_or(Ok(()), |table| take(table, points()))
    }

    /// The points so far.
    fn swept(&self) -> Option<Swept> {
        let has_estimate = self.rows.last()?.len() > self.probes.len();
        let eigen = self.last.as_ref().and_then(|last| last.solved.eigen.as_ref());
        let quantities = eigen.map_or(Vec::new(), |own| own.found().quantities());
        let of_modes = self
            .tracks
            .iter()
            .flat_map(|own| quantities.iter().map(|name| format!("mode{}.{name}", own.number)));
        let (of_modes, of_probes): (Vec<_>, _) = (of_modes.collect(), self.probes.clone());
        let usual = match quantities.len() {
            0 => of_probes.iter().take(3).cloned().collect(),
            width => of_modes.iter().step_by(width).cloned().collect(),
        };
        let estimate = has_estimate.then(|| "error_estimate".into());
        let columns =
            ["point".into(), self.key.into()].into_iter().chain(of_modes).chain(of_probes).chain(estimate);
        let row = |(i, (rest, value)): (usize, (&Vec<f64>, &f64))| {
            let modes = self.tracks.iter().flat_map(|own| &own.rows[i]);
            [(i + 1) as f64, *value].into_iter().chain(modes.chain(rest).copied()).collect::<Vec<_>>()
        };
        let values = self.rows.iter().zip(&self.file.lowered.values).enumerate().flat_map(row).collect();
        Some(Swept {
            table: DataTable { columns: columns.collect(), values },
            plotted: self.plot.cloned().unwrap_or(usual),
        })
    }

    /// Leaves the table in the `findings`, as far as it has come.
    pub fn conclude(self, has_ended: bool, findings: &mut Findings) {
        findings.swept = self.swept();
        if let Some(Swept { table, plotted }) = &findings.swept {
            let strays = plotted.iter().filter(|name| !table.columns.contains(name));
            findings.doubts.extend(strays.map(|name| format!("sweep.plot: has no column `{name}`")));
        }
        findings.doubts.extend(self.warnings());
        if let Some(&value) = self.file.lowered.values.get(self.rows.len()).filter(|_| !has_ended) {
            findings.doubts.push(format!("the sweep stopped at {} = {}", self.key, value as f32));
        }
    }
}
