//! The keys of loads, and their histories.

use super::actuation;
use super::keys::{formula, given, only};
use super::names::Names;
use super::reader::Reader;
use crate::error::{Error, Result, not_negative, require};
use crate::io::input::file::spec::{self, Amount, Frame, Gravity, LoadKind, Value, Vector, vector};
use crate::io::input::table::Columns;
use crate::math::Real;
use crate::model::actuation::ActuatorEntry;
use crate::model::{Drag, Force, History, Model, Moment, Schedule};
use crate::model::{LoadEntry, Target};

/// The columns of a history.
const HISTORY: [&str; 2] = ["t", "factor"];

/// The keys that say when a load acts.
pub(super) struct Timing<'a> {
    pub history: Option<&'a spec::History>,
    pub held: Option<bool>,
    pub released: Option<bool>,
}

fn each(amount: &Amount) -> Vector {
    match *amount {
        Amount::Vector(each) => each,
        Amount::Number(all) => [all; 3],
    }
}

fn coefficients(key: &str, amount: &Amount) -> Result<Vector> {
    let coefficients = each(amount);
    coefficients.iter().try_for_each(|own| not_negative(key, own.value)).map(|()| coefficients)
}

/// The load itself, which is yet to be put on its point or its rod.
pub(super) fn entry<T: Real>(name: &str, spec: &spec::Load) -> Result<LoadEntry<T>> {
    let (follows, nowhere) = (spec.frame == Some(Frame::Section), Target::Points(Vec::new()));
    let amount = || match (&spec.value, spec.numbers()?.as_deref()) {
        (Some(Value::One(_)), Some(&[all])) if matches!(spec.kind, LoadKind::Drag | LoadKind::LineDrag) => {
            Ok(Amount::Number(all))
        }
        (_, Some(&[x, y, z])) => Ok(Amount::Vector([x, y, z])),
        _ => Err(Error::invalid(
            "value",
            "must be a list of three numbers, such as [0, 0, -10], or for drag one number",
        )),
    };
    Ok(match spec.kind {
        LoadKind::Magnetic => LoadEntry::new(name, nowhere, actuation::magnet(spec)?),
        LoadKind::Fluid => LoadEntry::new(name, nowhere, actuation::fluid(spec)?),
        LoadKind::Drag | LoadKind::LineDrag => {
            let all @ [x, y, z] = coefficients("value", &amount()?)?;
            let drag = if x == y && y == z { Drag::new(x.get()) } else { Drag::directional(vector(all)) };
            let rotary = spec.rotary.as_ref().map(|rotary| coefficients("rotary", rotary)).transpose()?;
            LoadEntry::new(name, nowhere, drag.rotary(vector(rotary.unwrap_or_default())))
        }
        LoadKind::Force | LoadKind::LineForce => {
            let value = each(&amount()?);
            let force = if follows { Force::section(vector(value)) } else { Force::space(vector(value)) };
            LoadEntry::new(name, nowhere, spec.offset.into_iter().map(vector).fold(force, Force::offset))
        }
        _ => {
            let value = each(&amount()?);
            let moment = if follows { Moment::section(vector(value)) } else { Moment::space(vector(value)) };
            LoadEntry::new(name, nowhere, moment)
        }
    })
}

fn target(names: &Names, spec: &spec::Load) -> Result<Target> {
    let is_line = match spec.kind {
        LoadKind::Force | LoadKind::Moment | LoadKind::Drag => false,
        LoadKind::Magnetic | LoadKind::Fluid => spec.at.is_none() || spec.on.is_some(),
        _ => true,
    };
    let keys: &[&str] = match spec.kind {
        LoadKind::Drag | LoadKind::LineDrag => &["rotary"],
        LoadKind::Force | LoadKind::LineForce => &["frame", "offset"],
        LoadKind::Moment | LoadKind::LineMoment => &["frame"],
        LoadKind::Strain => &["start", "end"],
        LoadKind::Heat => &["expansion", "gradient", "start", "end"],
        LoadKind::Magnetic => &["magnetisation", "dipole"],
        LoadKind::Fluid => &["density", "current", "drag", "tangential_drag", "added_mass", "diameter"],
    };
    let (value, timing): (&[_], &[_]) = if spec.kind == LoadKind::Fluid {
        (&[], &["held"])
    } else {
        (&["value"], &["history", "held", "released"])
    };
    only(spec, spec.kind, &[&[if is_line { "on" } else { "at" }], value, keys, timing])?;
    Ok(if is_line {
        Target::Line(names.rod("on", given("on", spec.on.as_ref())?)?)
    } else {
        Target::Points(vec![names.point("at", given("at", spec.at.as_ref())?)?])
    })
}

impl Reader<'_> {
    pub(super) fn load<T: Real>(
        &mut self,
        model: &mut Model<T>,
        names: &Names,
        name: &str,
        spec: &spec::Load,
        analysis: &spec::Analysis,
    ) -> Result<()> {
        let schedule = match target(names, spec)? {
            Target::Line(rod) if spec.is_actuator() => {
                &mut model
                    .actuators
                    .push_mut(ActuatorEntry { rod, ..actuation::free_strain(name, spec)? })
                    .schedule
            }
            target => &mut model.loads.push_mut(LoadEntry { target, ..entry(name, spec)? }).schedule,
        };
        if spec.is_timed() {
            require(analysis.kind != spec::AnalysisKind::Buckling, "value", || {
                "cannot have t in buckling, which scales the loads itself".into()
            })?;
            schedule.hold();
        }
        let timing = Timing { history: spec.history.as_ref(), held: spec.held, released: spec.released };
        self.schedule::<T>(schedule, &timing, analysis)
    }

    pub(super) fn gravity<T: Real>(
        &mut self,
        model: &mut Model<T>,
        gravity: &Gravity,
        analysis: &spec::Analysis,
    ) -> Result<()> {
        let timing = match gravity {
            Gravity::Plain(_) => Timing { history: None, held: None, released: None },
            Gravity::Scheduled { history, held, released, .. } => {
                Timing { history: history.as_ref(), held: *held, released: *released }
            }
        };
        self.schedule::<T>(model.gravity(vector(gravity.value())), &timing, analysis)
    }

    pub(super) fn schedule<T: Real>(
        &mut self,
        schedule: &mut Schedule,
        timing: &Timing,
        analysis: &spec::Analysis,
    ) -> Result<()> {
        match (timing.history, timing.held == Some(true), timing.released == Some(true)) {
            (None, false, false) => {}
            (Some(history), false, false) => schedule.history(self.history::<T>(history)?),
            (None, true, false) => schedule.hold(),
            (None, false, true) => {
                let acts =
                    analysis.kind != spec::AnalysisKind::Dynamic || analysis.from_equilibrium == Some(true);
                require(acts, "released", || {
                    "would never act; set `from_equilibrium = true` in [analysis]".into()
                })?;
                schedule.release();
            }
            _ => return Err(Error::invalid("", "give only one of `history`, `held` and `released`")),
        }
        Ok(())
    }

    pub(super) fn history<T: Real>(&mut self, spec: &spec::History) -> Result<History> {
        match spec {
            spec::History::Rows(rows) => {
                Ok(History::seeded(&rows.iter().map(|row| (row.0, row.1.get::<T>())).collect::<Vec<_>>()))
            }
            spec::History::Formula(text) => Ok(formula("history", text, "t")?.into_history()),
            spec::History::File { file } => {
                let history = self.table(
                    file,
                    Columns { required: &HISTORY, unnamed: &HISTORY, ..Columns::NONE },
                    |table| {
                        let [times, factors] =
                            HISTORY.map(|name| table.column(name).unwrap_or_default().iter().copied());
                        match times.clone().zip(times.clone().skip(1)).position(|(t, next)| next < t) {
                            Some(row) => {
                                Err(table.refuse(row + 1, "t must not decrease; sort the rows").into())
                            }
                            None => Ok(History::table(times.zip(factors))),
                        }
                    },
                );
                history.map_err(|error| error.within("history"))
            }
        }
    }
}
