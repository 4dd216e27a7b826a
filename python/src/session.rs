//! A run, and its states.

use std::collections::HashMap;

use std::sync::{Arc, Mutex, PoisonError};

use cosserat::analysis::{Target, WarningKind};
use cosserat::io::{self, Cause, Progress, Task, rod_tables, with_floats};
use cosserat::model::State;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict, PyString};

use crate::call::{Stop, set_stage};
use crate::draft::Draft;
use crate::errors::{cause, input, solver};
use crate::results::Results;
use crate::values::{Raw, buffer, from_toml, named, to_toml};

/// A warning about energy may lapse while little is in play, so it is passed on once it has stood for this many steps.
const STANDING: usize = 50;

/// Whether a target is reached, the distance and the angle that are left, and the tensions by name.
type RawReach = (bool, f64, f64, Vec<(String, f64)>);

#[pyclass(module = "cosserat._native")]
pub(crate) struct Session {
    /// Only `&mut self` reaches it, and so never locks.
    session: Mutex<io::Session>,
    stop: Stop,
    columns: Arc<[Py<PyString>]>,
    stations: Option<Arc<[f64]>>,
    of_file: Vec<String>,
    /// For each kind and subject of a warning, how many steps it has stood; none once it has been passed on.
    seen: HashMap<(WarningKind, String), Option<usize>>,
    #[pyo3(get)]
    has_steps: bool,
}

impl Session {
    fn own(&mut self) -> &mut io::Session {
        self.session.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn new_warnings(&mut self) -> Vec<String> {
        let session = self.session.get_mut().unwrap_or_else(PoisonError::into_inner);
        let mut news = std::mem::take(&mut self.of_file);
        // A warning that has lapsed before it was passed on is forgotten.
        let standing: HashMap<_, _> = self.seen.extract_if(|_, steps| steps.is_some()).collect();
        for warning in session.warnings() {
            let steps = self
                .seen
                .entry((warning.kind, warning.subject.clone()))
                .or_insert_with_key(|key| standing.get(key).copied().unwrap_or(Some(0)));
            let may_lapse = matches!(warning.kind, WarningKind::EnergyMade | WarningKind::EnergyLost);
            if steps.take_if(|steps| !may_lapse || *steps >= STANDING || session.is_finished()).is_some() {
                news.push(warning.to_string());
            }
            *steps = steps.map(|steps| steps + 1);
        }
        news
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(
        py: Python,
        draft: &Bound<Draft>,
        stations: Option<Vec<f64>>,
        keeps_rods: bool,
        keeps_energies: bool,
    ) -> PyResult<Self> {
        let (stop, read) = (Stop::default(), draft.borrow().reader());
        let start = || -> Result<_, Cause> {
            let file = Arc::new(read()?);
            Ok((io::Session::new(file.clone())?, file))
        };
        let (mut session, file) = stop.call(py, None, start).0.map_err(cause)?;
        if let Some(stations) = &stations {
            session = session.stations(stations.clone()).map_err(solver)?;
        }
        if keeps_energies {
            session = session.keep_energies();
        }
        session.cancel_when(stop.question());
        Ok(Self {
            columns: session.probe_columns().iter().map(|name| PyString::intern(py, name).unbind()).collect(),
            session: Mutex::new(if keeps_rods { session.keep_rods() } else { session }),
            stop,
            stations: stations.map(Into::into),
            of_file: file.warnings().into(),
            seen: HashMap::new(),
            has_steps: !matches!(file.task(), Task::Modes(_) | Task::Buckling(_)),
        })
    }

    fn copy(&mut self) -> Self {
        let (mut session, stop) = (self.own().clone(), Stop::default());
        session.cancel_when(stop.question());
        Self {
            session: Mutex::new(session),
            stop,
            columns: self.columns.clone(),
            stations: self.stations.clone(),
            of_file: self.of_file.clone(),
            seen: self.seen.clone(),
            has_steps: self.has_steps,
        }
    }

    fn get<'py>(&mut self, py: Python<'py>, key: &str) -> PyResult<Bound<'py, PyAny>> {
        from_toml(py, &with_floats(key, self.own().get(key).map_err(input)?))
    }

    fn set(&mut self, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.own().set(key, to_toml(value, key)?).map_err(input)
    }

    /// The next state, whether it is the last, and the warnings that are new.
    fn advance(&mut self, py: Python) -> PyResult<(Option<Snapshot>, bool, Vec<String>)> {
        let (stop, session) = (self.stop.clone(), self.own());
        match stop.call(py, None, || session.advance().map(|state| state.is_some())) {
            (_, Some(raised)) => Err(raised),
            (outcome, None) => Ok((
                outcome.map_err(cause)?.then(|| self.state()).flatten(),
                self.own().is_finished(),
                self.new_warnings(),
            )),
        }
    }

    fn jacobian(
        &mut self,
        py: Python,
        point: &str,
        keys: Vec<String>,
    ) -> PyResult<(Py<PyByteArray>, Vec<String>)> {
        let (stop, session) = (self.stop.clone(), self.own());
        let point = session.point(point).map_err(input)?;
        let columns = stop.call(py, None, || session.jacobian(point, &keys)).0.map_err(cause)?;
        Ok((buffer(py, columns.iter().flatten().copied()), self.new_warnings()))
    }

    /// The `options` are the tolerance and the largest tension.
    fn reach(
        &mut self,
        py: Python,
        point: &str,
        position: [f64; 3],
        direction: Option<[f64; 3]>,
        options: [Option<f64>; 2],
    ) -> PyResult<(RawReach, Vec<String>)> {
        let (stop, session) = (self.stop.clone(), self.own());
        let target = Target::new(session.point(point).map_err(input)?, position);
        let target = options[0]
            .into_iter()
            .fold(direction.into_iter().fold(target, Target::direction), Target::tolerance);
        let target = options[1].into_iter().fold(target, Target::max_tension);
        let (outcome, raised) = stop.call(py, None, || session.reach(&target));
        let reach = raised.map_or_else(|| outcome.map_err(cause), Err)?;
        let names = session.state().into_iter().flat_map(|state| state.system().tendons());
        let tensions = names
            .filter_map(|(id, name)| Some((name.into(), reach.tensions.iter().find(|own| own.0 == id)?.1)));
        Ok(((reach.is_reached, reach.distance, reach.angle, tensions.collect()), self.new_warnings()))
    }

    fn state(&mut self) -> Option<Snapshot> {
        let (columns, stations, session) = (self.columns.clone(), self.stations.clone(), self.own());
        Some(Snapshot {
            state: session.state()?.clone(),
            values: session.probe_values().into(),
            columns,
            stations,
        })
    }

    fn progress(&mut self) -> f64 {
        self.own().progress()
    }

    fn so_far(&mut self) -> Option<Results> {
        self.own().so_far().map(|results| Results { results })
    }

    /// Solves a copy. Returns the results as far as there are any, and what is to be raised.
    fn solve(
        &mut self,
        py: Python,
        keys: Vec<String>,
        verifies: bool,
        progress: Option<Py<PyAny>>,
    ) -> (Option<Results>, Option<Py<PyAny>>) {
        let session = self.own().clone().derivatives(keys);
        let session = if verifies { session.verify() } else { session };
        let tell = |progress: Progress| match progress {
            Progress::Step { share, .. } => set_stage("solving", share),
            Progress::Verifying { share, .. } => set_stage("verifying", share),
            Progress::Sweeping { share, .. } => set_stage("sweeping", share),
            Progress::Derivatives => set_stage("finding the derivatives", 0.0),
            _ => set_stage("finding the modes", 0.0),
        };
        let (results, raised) = match self.stop.call(py, progress, || session.solve(tell)) {
            (Ok(results), raised) => (Some(results), raised),
            (Err(error), raised) => (error.partial.map(|own| *own), raised.or(Some(cause(error.cause)))),
        };
        (results.map(|results| Results { results }), raised.map(|own| own.into_value(py).into_any()))
    }
}

#[pyclass(module = "cosserat._native", frozen)]
pub(crate) struct Snapshot {
    state: Arc<State>,
    columns: Arc<[Py<PyString>]>,
    values: Vec<f64>,
    stations: Option<Arc<[f64]>>,
}

#[pymethods]
impl Snapshot {
    fn fill_probes(&self, probes: &Bound<PyDict>) -> PyResult<()> {
        self.columns.iter().zip(&self.values).try_for_each(|(name, value)| probes.set_item(name, value))
    }

    fn rods(&self, py: Python) -> PyResult<Vec<(String, Raw)>> {
        Ok(named(py, &rod_tables(&self.state, self.stations.as_deref()).map_err(solver)?))
    }

    fn energies(&self) -> [f64; 4] {
        let own = self.state.energies();
        [own.strain, own.kinetic, own.gravity, own.total()]
    }

    fn reactions(&self) -> PyResult<Vec<(String, [[f64; 3]; 2])>> {
        let reaction = |(joint, name): (_, &str)| {
            let own = self.state.reaction(joint).map_err(solver)?;
            Ok((name.into(), [own.force.into(), own.moment.into()]))
        };
        self.state.system().joints().map(reaction).collect()
    }
}
