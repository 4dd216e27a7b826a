//! Sends a job's results to its folder, and saves its state.
//!
//! Earlier results stay until the new run has something to put in their place: its first step, or its modes.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::analysis::Record;
use crate::io::input::file::ModelFile;
use crate::io::output::folder::{Folder, OutputError};
use crate::io::output::results::{Ending, RowSource, Saved, SweepPoints, Swept, Writer};
use crate::io::solve::cause::Cause;
use crate::io::solve::course::{Course, Sink};
use crate::io::solve::task::{Eigen, Solved};
use crate::model::State;

/// The shortest and the longest time between two saves. Within those it is as long as the job has run, so that a kill loses
/// at most half the work, and saving a large model still takes little of the time.
const SAVE_INTERVAL: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(60)];

/// When the state is to be saved.
struct Schedule {
    started: Instant,
    last: Option<Instant>,
}

impl Schedule {
    fn is_due(&self) -> bool {
        let [shortest, longest] = SAVE_INTERVAL;
        self.last.is_none_or(|last| last.elapsed() > (last - self.started).clamp(shortest, longest))
    }
}

pub(super) struct FolderSink<'a> {
    file: &'a ModelFile,
    /// The folder as long as it is untouched, and after that its writer.
    folder: Option<Folder>,
    writer: Option<Writer<'a>>,
    /// The start of the run and its probes, while the folder is untouched.
    start: Option<(State, Record, Vec<f64>)>,
    /// None unless the job saves as it goes.
    schedule: Option<Schedule>,
    points: SweepPoints,
}

impl<'a> FolderSink<'a> {
    pub fn new(file: &'a ModelFile, folder: Folder, saves: bool) -> Self {
        let schedule = saves.then(|| Schedule { started: Instant::now(), last: None });
        Self {
            file,
            folder: Some(folder),
            writer: None,
            start: None,
            schedule,
            points: SweepPoints::default(),
        }
    }

    /// Whether nothing has been written, and there are earlier results to keep.
    pub fn spares_earlier_results(&self) -> bool {
        self.folder.as_ref().is_some_and(Folder::has_earlier_results)
    }

    /// Leaves the folder as it was, if no results have been written. Returns whether it could.
    pub fn abandon(&mut self) -> bool {
        self.folder.take().map(Folder::abandon).is_some()
    }

    /// Takes up the files of the `saved` run, which the course has been restored from.
    pub fn resume(&mut self, course: &mut Course, saved: &Saved) -> Result<(), Cause> {
        if let Some(folder) = self.folder.as_mut().filter(|_| saved.checkpoint.time().is_none()) {
            folder.discard_saved_run();
            return Ok(());
        }
        self.points = course.saved_points.clone();
        self.open(course, Some(saved)).map(drop)
    }

    /// Saves a run that has not begun, since choosing its mesh and its steps may take long. Earlier results come first.
    pub fn save_start(&mut self, course: &mut Course) -> Result<(), Cause> {
        let folder =
            self.folder.as_mut().filter(|folder| self.schedule.is_some() && !folder.has_earlier_results());
        let Some((folder, run)) = folder.zip(course.run.as_mut()) else { return Ok(()) };
        folder.clear().map_err(Cause::Folder)?;
        Ok(Saved::new(self.file, run.checkpoint(), 0.0, &course.probes, SweepPoints::default())
            .write(folder)?)
    }

    /// The writer. On the first call, the new results take the place of the earlier ones.
    fn open(&mut self, course: &mut Course, saved: Option<&Saved>) -> Result<&mut Writer<'a>, Cause> {
        if let Some(folder) = &mut self.folder {
            folder.clear().map_err(Cause::Folder)?;
        }
        if let Some(folder) = self.folder.take() {
            let (state, record, row) = match self.start.take() {
                Some((state, record, row)) => (state, record, Some(row)),
                None => {
                    let Solved { state, record, .. } = course.reached();
                    (state, record, None)
                }
            };
            let writer = Writer::new(self.file, folder, &mut course.probes, (&state, &record), saved, None)?;
            let writer = self.writer.insert(writer);
            row.map_or(Ok(()), |row| writer.add(&state, &record, &row))?;
        }
        Ok(self.writer.as_mut().expect("a job ends at once if its files cannot be opened"))
    }

    /// Writes `state.json`. Returns whether the analysis has a state to save.
    pub fn save(&mut self, course: &mut Course) -> Result<bool, Cause> {
        let Some(run) = course.run.as_mut().filter(|_| !self.file.task().has_modes()) else {
            return Ok(false);
        };
        let saved = Saved::new(
            self.file,
            run.checkpoint(),
            course.watch.seconds,
            &course.probes,
            self.points.clone(),
        );
        self.open(course, None)?.save(saved)?;
        if let Some(schedule) = &mut self.schedule {
            schedule.last = Some(Instant::now());
        }
        Ok(true)
    }

    /// Writes the files of the end. Returns the paths of all files, and whether those could be written.
    pub fn finish(
        &mut self,
        course: &mut Course,
        solved: &Solved,
        failure: Option<&Cause>,
    ) -> Result<(Vec<PathBuf>, Result<(), OutputError>), Cause> {
        let writer = self.open(course, None)?;
        let written = writer.finish(&Ending {
            failure: failure.map(Cause::to_string),
            is_interrupted: matches!(failure, Some(Cause::Interrupted { .. })),
            state: &solved.state,
            record: &solved.record,
            seconds: course.watch.seconds,
            found: solved.eigen.as_ref().map(Eigen::found).as_ref(),
            findings: &course.findings,
        });
        Ok((writer.folder.files(), written))
    }

    /// Whether its files are open, or can still be.
    pub fn can_write(&self) -> bool {
        self.folder.is_some() || self.writer.is_some()
    }

    /// The last row of probes that was written.
    pub fn last_row(&self) -> &[f64] {
        self.writer.as_ref().map_or(&[], |writer| &writer.last.1)
    }
}

impl Sink for FolderSink<'_> {
    fn report(&mut self, course: &mut Course, row: &[f64]) -> Result<(), Cause> {
        let is_last = course.run.as_ref().is_none_or(|run| run.is_finished());
        if self.spares_earlier_results() && self.start.is_none() && !is_last {
            let (state, record) = course.current();
            self.start = Some((state.clone(), record.clone(), row.into()));
            return Ok(());
        }
        let writer = self.open(course, None)?;
        let (state, record) = course.current();
        writer.add(state, record, row)?;
        if self.schedule.as_ref().is_some_and(|schedule| is_last || schedule.is_due()) {
            self.save(course)?;
        }
        Ok(())
    }

    fn rows(&mut self, course: &mut Course) -> Result<RowSource<'static>, Cause> {
        Ok(self.open(course, None)?.rows()?)
    }

    fn sweep(&mut self, course: &mut Course, table: Swept, points: SweepPoints) -> Result<(), Cause> {
        let is_first = std::mem::replace(&mut self.points, points).rows.is_empty();
        if self.schedule.as_ref().is_some_and(|schedule| is_first || schedule.is_due()) {
            self.save(course)?;
        }
        Ok(table.write_table(&mut self.open(course, None)?.folder)?)
    }
}
