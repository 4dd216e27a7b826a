//! A dynamic run's probes, held to those of a finer run.

use std::ops::Range;

use serde_json::{Map, Value, json};

use super::probes::Probes;
use crate::error::{Error, percent};
use crate::io::input::file::Probe;
use crate::io::label::{printable, significant};
use crate::io::output::report::{Cell, ReportTable};
use crate::model::State;

/// Two runs agree while they differ by less than this share of a quantity's size.
const AGREE: f64 = 0.01;
/// A larger difference draws a warning.
const DOUBTFUL: f64 = 0.02;
/// A point that moves less than this, in lengths and radians, is held, and its forces are what it was put there for.
const HELD: f64 = 1e-7;
/// A point whose quaternion changes by this much, a turn of 60°, is judged by that too, since travel may hide its error.
const TURNED: f64 = 0.5;

/// How one probe of a dynamic run differs from that of a run with half the step and twice the elements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProbeError {
    /// The probe's name.
    pub probe: String,
    /// What is compared: a point's `position`, or its `rotation` if it only turns, or turns far and that is worse; a spring's `tension` or `torque`;
    /// else the `force` or the `moment`, whichever is larger.
    pub quantity: &'static str,
    /// The largest difference, over that quantity's largest size. A pose counts from where it starts.
    pub error: f64,
    /// The last reported time before that exceeded 1%.
    pub agrees_until: f64,
}

struct Quantity {
    name: &'static str,
    columns: Range<usize>,
    is_pose: bool,
    size: f64,
}

pub(crate) type RowSource<'a> = Box<dyn Iterator<Item = Vec<f64>> + 'a>;

/// The comparison, as the finer run's states come.
pub(crate) struct Verifier<'a> {
    probes: Probes,
    rows: RowSource<'a>,
    /// Those of each probe.
    quantities: Vec<Vec<Quantity>>,
    /// The first row of each run.
    firsts: Option<[Vec<f64>; 2]>,
    pub found: Verification,
}

/// What it has found.
#[derive(Clone, Default)]
pub(crate) struct Verification {
    pub errors: Vec<ProbeError>,
    /// Why the finer run did not end, if it did not.
    pub failure: Option<Error>,
}

fn norm(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.map(|x| x * x).sum::<f64>().sqrt()
}

impl Quantity {
    /// Those among a probe's columns, which start at `first`.
    fn all(probes: &Probes, probe: Probe, first: usize) -> Vec<Self> {
        const STARTS: [(&str, &str, usize); 7] = [
            ("tension", "tension", 1),
            ("torque", "torque", 1),
            ("x", "position", 3),
            ("q0", "rotation", 4),
            ("nx", "force", 3),
            ("fx", "force", 3),
            ("mx", "moment", 3),
        ];
        let columns = probes.columns(probe);
        let own = |(column, name, count): (&str, &'static str, usize)| {
            let start = first + columns.iter().position(|&own| own == column)?;
            Some(Self {
                name,
                columns: start..start + count,
                is_pose: matches!(column, "x" | "q0"),
                size: 0.0,
            })
        };
        STARTS.into_iter().filter_map(own).collect()
    }

    fn values<'a>(&'a self, row: &'a [f64], first: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.columns.clone().map(move |i| if self.is_pose { row[i] - first[i] } else { row[i] })
    }

    /// Those of a probe's that it is judged by.
    fn main(all: Vec<Self>, length: f64) -> Vec<Self> {
        let weight = |own: &Self| match own.name {
            "position" => own.size / length,
            "force" => own.size * length,
            _ => own.size,
        };
        let first = all.iter().position(|own| own.columns.len() == 1 || (own.is_pose && weight(own) > HELD));
        let largest = (0..all.len())
            .filter(|&i| !all[i].is_pose)
            .max_by(|&a, &b| weight(&all[a]).total_cmp(&weight(&all[b])));
        let chosen = first.or(largest).unwrap_or(0);
        let kept = all
            .into_iter()
            .enumerate()
            .filter(|(i, own)| *i == chosen || (own.name == "rotation" && own.size > TURNED));
        let least = |own: &Self| if own.name == "position" { HELD * length } else { 0.0 };
        kept.map(|(_, own)| Self { size: own.size.max(least(&own)), ..own }).collect()
    }
}

impl<'a> Verifier<'a> {
    /// For the run that has come to `state`. Each of the two sources has all its rows of probes.
    pub fn new(named: &[(String, Probe)], [sizes, rows]: [RowSource<'a>; 2], state: &State) -> Self {
        let (probes, mut first) = (Probes::new(named, state.system(), true), 1);
        let mut all: Vec<Vec<Quantity>> = Vec::new();
        for &(_, probe) in named {
            all.push(Quantity::all(&probes, probe, first));
            first += probes.columns(probe).len();
        }
        let mut start = None;
        for row in sizes.filter(|row| row.len() >= first) {
            let start = start.get_or_insert_with(|| row.clone());
            all.iter_mut().flatten().for_each(|own| own.size = own.size.max(norm(own.values(&row, start))));
        }
        let length = state.system().0.layout.longest_part();
        let quantities: Vec<_> = all.into_iter().map(|all| Quantity::main(all, length)).collect();
        let error = |((name, _), own): (&(String, Probe), &Vec<Quantity>)| ProbeError {
            probe: name.clone(),
            quantity: own.first().map_or("position", |own| own.name),
            error: 0.0,
            agrees_until: 0.0,
        };
        let found =
            Verification { errors: named.iter().zip(&quantities).map(error).collect(), failure: None };
        Self { probes, rows, quantities, firsts: None, found }
    }

    /// Sees a step that is not reported.
    pub fn pass(&mut self, state: &State) {
        self.probes.follow(state).ok();
    }

    /// Takes the finer run's next state.
    pub fn add(&mut self, state: &State) {
        let (Some(ours), Ok(finer)) = (self.rows.next(), self.probes.row(state)) else { return };
        if self.quantities.iter().flatten().any(|own| own.columns.end > ours.len()) {
            return;
        }
        let [our_first, its_first] = self.firsts.get_or_insert_with(|| [ours.clone(), finer.clone()]);
        for (quantities, found) in self.quantities.iter().zip(&mut self.found.errors) {
            for own in quantities {
                let miss =
                    norm(own.values(&ours, our_first).zip(own.values(&finer, its_first)).map(|(a, b)| a - b));
                let error = miss / own.size.max(miss).max(f64::MIN_POSITIVE);
                if error > found.error {
                    (found.error, found.quantity) = (error, own.name);
                }
            }
            found.agrees_until = if found.error <= AGREE { state.time() } else { found.agrees_until };
        }
    }
}

impl std::fmt::Display for ProbeError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (name, until) = (printable(&self.probe, 40), significant(self.agrees_until, 5));
        write!(
            out,
            "{name}: {} differs from a finer run by {}, and agrees within 1% up to t = {until}",
            self.quantity,
            percent(self.error)
        )
    }
}

impl Verification {
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let doubts = self.errors.iter().filter(|own| own.error > DOUBTFUL).map(|own| format!("probe {own}"));
        doubts.chain(
            self.failure.iter().map(|error| format!("the finer run verifies only a part, since {error}")),
        )
    }

    pub fn json(&self) -> Value {
        let entry = |own: &ProbeError| {
            (
                own.probe.clone(),
                json!({ "quantity": own.quantity, "error": own.error, "agrees_until": own.agrees_until }),
            )
        };
        let until = self.errors.iter().map(|own| own.agrees_until).reduce(f64::min);
        json!({ "agrees_until": until, "probes": self.errors.iter().map(entry).collect::<Map<_, _>>() })
    }

    pub fn table(&self) -> ReportTable {
        let row = |own: &ProbeError| {
            vec![
                Cell::Text(own.probe.clone()),
                Cell::Text(own.quantity.into()),
                Cell::Number(own.error),
                Cell::Number(own.agrees_until),
            ]
        };
        ReportTable {
            title: "Against a finer run".into(),
            columns: ["probe", "quantity", "error", "agrees until"].map(String::from).into(),
            rows: self.errors.iter().map(row).collect(),
        }
    }
}
