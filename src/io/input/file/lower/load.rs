//! The keys of loads, and their histories.

use super::keys::{formula, given, only};
use super::names::Names;
use super::reader::Reader;
use crate::error::{Error, Result, not_negative, require};
use crate::io::input::file::spec::{self, Amount, Frame, Gravity, LoadKind, Vector};
use crate::io::input::table::Columns;
use crate::model::{Drag, Force, History, Load, Model, Moment, Schedule};

/// The columns of a history.
const HISTORY: [&str; 2] = ["t", "factor"];

/// The keys that say when a load acts.
struct Timing<'a> {
    history: Option<&'a spec::History>,
    held: Option<bool>,
    released: Option<bool>,
}

fn coefficients(key: &str, amount: &Amount) -> Result<Vector> {
    let coefficients = match *amount {
        Amount::Vector(each) => each,
        Amount::Number(all) => [all; 3],
    };
    coefficients.iter().try_for_each(|&coefficient| not_negative(key, coefficient)).map(|()| coefficients)
}

/// Puts the load on its point or its rod.
fn add<'a>(
    model: &'a mut Model,
    names: &Names,
    name: &str,
    spec: &spec::Load,
    keys: &[&str],
    load: impl Load,
) -> Result<&'a mut Schedule> {
    let is_line = matches!(spec.kind, LoadKind::LineForce | LoadKind::LineMoment | LoadKind::LineDrag);
    only(
        spec,
        spec.kind,
        &[&[if is_line { "on" } else { "at" }, "value"], keys, &["history", "held", "released"]],
    )?;
    Ok(if is_line {
        model.line_load(name, names.rod("on", given("on", spec.on.as_ref())?)?, load)
    } else {
        model.load(name, names.point("at", given("at", spec.at.as_ref())?)?, load)
    })
}

impl Reader<'_> {
    pub(super) fn load(
        &mut self,
        model: &mut Model,
        names: &Names,
        name: &str,
        spec: &spec::Load,
        analysis: &spec::Analysis,
    ) -> Result<()> {
        let follows = spec.frame == Some(Frame::Section);
        let schedule = match (spec.kind, &spec.value) {
            (LoadKind::Drag | LoadKind::LineDrag, amount) => {
                let [x, y, z] = coefficients("value", amount)?;
                let drag = if x == y && y == z { Drag::new(x) } else { Drag::directional([x, y, z]) };
                let rotary =
                    spec.rotary.as_ref().map_or(Ok([0.0; 3]), |rotary| coefficients("rotary", rotary))?;
                add(model, names, name, spec, &["rotary"], drag.rotary(rotary))?
            }
            (_, Amount::Number(_)) => {
                return Err(Error::invalid("value", "must be a list of three numbers, such as [0, 0, -10]"));
            }
            (LoadKind::Force | LoadKind::LineForce, &Amount::Vector(value)) => {
                let force = if follows { Force::section(value) } else { Force::space(value) };
                add(
                    model,
                    names,
                    name,
                    spec,
                    &["frame", "offset"],
                    spec.offset.into_iter().fold(force, Force::offset),
                )?
            }
            (LoadKind::Moment | LoadKind::LineMoment, &Amount::Vector(value)) => add(
                model,
                names,
                name,
                spec,
                &["frame"],
                if follows { Moment::section(value) } else { Moment::space(value) },
            )?,
        };
        self.schedule(
            schedule,
            &Timing { history: spec.history.as_ref(), held: spec.held, released: spec.released },
            analysis,
        )
    }

    pub(super) fn gravity(
        &mut self,
        model: &mut Model,
        gravity: &Gravity,
        analysis: &spec::Analysis,
    ) -> Result<()> {
        let (value, timing) = match gravity {
            Gravity::Plain(value) => (value, Timing { history: None, held: None, released: None }),
            Gravity::Scheduled { value, history, held, released } => {
                (value, Timing { history: history.as_ref(), held: *held, released: *released })
            }
        };
        self.schedule(model.gravity(*value), &timing, analysis)
    }

    fn schedule(
        &mut self,
        schedule: &mut Schedule,
        timing: &Timing,
        analysis: &spec::Analysis,
    ) -> Result<()> {
        match (timing.history, timing.held == Some(true), timing.released == Some(true)) {
            (None, false, false) => {}
            (Some(history), false, false) => schedule.history(self.history(history)?),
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

    pub(super) fn history(&mut self, spec: &spec::History) -> Result<History> {
        match spec {
            spec::History::Rows(rows) => Ok(History::table(rows.iter().map(|&row| row.into()))),
            spec::History::Formula(text) => {
                let formula = formula("history", text, "t")?;
                let copy = formula.clone();
                Ok(History::bounded(move |t| formula.at(t), move |times| copy.bounds(times)))
            }
            spec::History::File { file } => {
                let history = self.table(
                    file,
                    Columns { required: &HISTORY, optional: &[], unnamed: &HISTORY },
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
