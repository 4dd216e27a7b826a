//! The keys that say when a load acts.

use super::keys::formula;
use super::reader::Reader;
use crate::error::{Error, Result, require};
use crate::io::input::file::spec;
use crate::io::input::table::Columns;
use crate::math::Real;
use crate::model::{History, Schedule};

/// The columns of a history.
const HISTORY: [&str; 2] = ["t", "factor"];

/// The keys that say when a load acts.
pub(super) struct Timing<'a> {
    pub history: Option<&'a spec::History>,
    pub held: Option<bool>,
    pub released: Option<bool>,
}

pub(super) fn lower<T: Real>(
    reader: &mut Reader,
    schedule: &mut Schedule,
    timing: &Timing,
    analysis: &spec::Analysis,
) -> Result<()> {
    match (timing.history, timing.held == Some(true), timing.released == Some(true)) {
        (None, false, false) => {}
        (Some(history), false, false) => schedule.history(self::history::<T>(reader, history)?),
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

pub(super) fn history<T: Real>(reader: &mut Reader, spec: &spec::History) -> Result<History> {
    match spec {
        spec::History::Rows(rows) => {
            Ok(History::seeded(&rows.iter().map(|row| (row.0, row.1.get::<T>())).collect::<Vec<_>>()))
        }
        spec::History::Formula(text) => Ok(formula("history", text, "t")?.into_history()),
        spec::History::File { file } => {
            let history = reader.table(
                file,
                Columns { required: &HISTORY, unnamed: &HISTORY, ..Columns::NONE },
                |table| {
                    let [times, factors] =
                        HISTORY.map(|name| table.column(name).unwrap_or_default().iter().copied());
                    match times.clone().zip(times.clone().skip(1)).position(|(t, next)| next < t) {
                        Some(row) => Err(table.refuse(row + 1, "t must not decrease; sort the rows").into()),
                        None => Ok(History::table(times.zip(factors))),
                    }
                },
            );
            history.map_err(|error| error.within("history"))
        }
    }
}
