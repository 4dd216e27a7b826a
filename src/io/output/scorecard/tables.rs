//! A scorecard's tables: a row for each candidate, and a column for each problem.

use indexmap::IndexMap;

use super::problems::Problem;
use crate::study::{Measurement, Ranking, Row};

pub(super) struct Table {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<(String, Vec<Score>)>,
}

/// A candidate's finest run.
#[derive(Clone, Copy)]
pub(super) enum Score {
    /// With any order, and what casts doubt on it.
    Error(f64, Option<f64>, Doubt),
    Count(usize),
    Milliseconds(f64),
    Failed,
    None,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Doubt {
    None,
    /// It is below the error of the reference's coarser twin.
    Reference,
    /// Steps failed and were cut back.
    Cut,
}

/// What a table shows of a run, given the reference's error; none if its problem has nothing of the kind.
type Scorer = fn(&Measurement, f64) -> Option<Score>;

fn error(run: &Measurement, reference: f64) -> Option<Score> {
    let doubt = if run.cut_steps > 0 {
        Doubt::Cut
    } else if run.error < reference {
        Doubt::Reference
    } else {
        Doubt::None
    };
    Some(Score::Error(run.error, run.order.filter(|_| doubt == Doubt::None), doubt))
}

const SCORERS: [(&str, Scorer); 5] = [
    ("error of the positions, and its order", error),
    ("error of the stress resultants", |run, _| Some(Score::Error(run.stress_error()?, None, Doubt::None))),
    ("drift of the energy", |run, _| Some(Score::Error(run.energy_drift?, None, Doubt::None))),
    ("fewest load steps", |run, _| run.load_steps.map(Score::Count)),
    ("milliseconds", |run, _| (run.seconds > 0.0).then_some(Score::Milliseconds(1e3 * run.seconds))),
];

/// Each candidate's finest run. In time all have the same elements, so the name is enough.
fn finest(ranking: &Ranking) -> IndexMap<String, &Row> {
    ranking
        .rows
        .iter()
        .map(|row| (if ranking.is_in_time { row.name.clone() } else { row.label() }, row))
        .collect()
}

pub(super) fn tables(rankings: &[(&Problem, Ranking)]) -> Vec<Table> {
    let table = |(group, is_in_time): (&str, bool), (title, scorer): (&str, Scorer)| {
        let (mut columns, mut rows) = (Vec::new(), IndexMap::<String, Vec<Score>>::new());
        for (problem, ranking) in rankings.iter().filter(|(problem, _)| problem.is_in_time() == is_in_time) {
            let score = |row: &Row| row.outcome.as_ref().map(|run| scorer(run, ranking.reference_error)).ok();
            if ranking.rows.iter().any(|row| score(row).flatten().is_some()) {
                columns.push(problem.name.into());
                for (name, row) in finest(ranking) {
                    rows.entry(name)
                        .or_default()
                        .push(score(row).map_or(Score::Failed, |own| own.unwrap_or(Score::None)));
                }
            }
        }
        (!columns.is_empty()).then(|| Table {
            title: format!("{group}: {title}"),
            columns,
            rows: rows.into_iter().collect(),
        })
    };
    let groups = [("Elements", false), ("Integrators and orientations", true)].into_iter();
    groups.flat_map(|group| SCORERS.into_iter().filter_map(move |scorer| table(group, scorer))).collect()
}

/// How to read the tables.
pub(super) const LEGEND: &str = "Each entry is of the finer of two runs, with equal unknowns or equal steps for all. Positions are in rod \
    lengths, and their order from the coarser run is in brackets; under objectivity stands the relative change of the strain energy \
    in a rigid rotation. Stresses and the drift are relative. Load steps are those of plain Newton on the bend and the roll-up, \
    and else of the mixed iteration. An error with * is below what the reference is sure of, and a run with † \
    had to cut steps. Times are processor time on one thread.";

impl Score {
    /// With `power` to write a mantissa and its exponent.
    pub fn text(self, power: fn(&str, &str) -> String) -> String {
        match self {
            Self::Error(error, order, doubt) => {
                let plain = format!("{error:.1e}");
                let (mantissa, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
                let mark = [(Doubt::Reference, "*"), (Doubt::Cut, "†")]
                    .iter()
                    .find(|own| own.0 == doubt)
                    .map_or("", |own| own.1);
                format!(
                    "{}{mark}{}",
                    power(mantissa, exponent),
                    order.map_or(String::new(), |order| format!(" ({order:.1})"))
                )
            }
            Self::Count(count) => count.to_string(),
            Self::Milliseconds(time) => format!("{time:.*}", usize::from(time < 10.0)),
            Self::Failed => "failed".into(),
            Self::None => "-".into(),
        }
    }
}
