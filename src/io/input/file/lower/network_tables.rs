//! A network's nodes and members, from a file or from a list.

use std::collections::HashMap;
use std::error::Error as AnyError;

use nalgebra::Vector3;

use super::reader::Reader;
use crate::error::{Error, Result};
use crate::io::input::file::spec;
use crate::io::input::table::{Columns, Table};

const POSITION: [&str; 3] = ["x", "y", "z"];
const FORCE: [&str; 3] = ["fx", "fy", "fz"];
/// A table without a header might start with the numbers or not.
const NODES: Columns = Columns {
    required: &POSITION,
    optional: &["id", "clamped", "pinned", "fx", "fy", "fz", "mass"],
    zero_if_blank: &["clamped", "pinned", "fx", "fy", "fz", "mass"],
    ..Columns::NONE
};
const MEMBERS: Columns = Columns { required: &["from", "to"], optional: &["id", "section"], ..Columns::NONE };

/// Of two, the one that holds more counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Support {
    Free,
    Pinned,
    Clamped,
}

pub(super) struct Node {
    pub id: usize,
    pub position: spec::Vector,
    pub support: Support,
    pub force: Vector3<f64>,
    pub mass: f64,
}

pub(super) struct Member {
    pub id: usize,
    /// Their places among the nodes.
    pub ends: [usize; 2],
    /// Counted from zero.
    pub section: usize,
}

pub(super) struct Nodes {
    pub all: Vec<Node>,
    places: HashMap<usize, usize>,
}

/// What is wrong with a row.
type Fault = (usize, String);

impl Nodes {
    fn new(all: Vec<Node>) -> Result<Self, Fault> {
        let places = numbered(all.iter().map(|node| node.id))?;
        Ok(Self { all, places })
    }

    pub fn place(&self, id: usize) -> Result<usize, String> {
        let first = self.all.iter().map(|node| node.id).min().unwrap_or(1);
        self.places
            .get(&id)
            .copied()
            .ok_or_else(|| format!("there is no node {id}; their numbers start at {first}"))
    }

    /// From each row's number, ends and section, of so many `sections`.
    fn members(&self, rows: Vec<[usize; 4]>, sections: usize) -> Result<Vec<Member>, Fault> {
        numbered(rows.iter().map(|row| row[0]))?;
        let mut seen = HashMap::new();
        let mut member = |[id, from, to, section]: [usize; 4]| {
            let ends = [self.place(from)?, self.place(to)?];
            if (0..3).all(|i| self.all[ends[0]].position[i].value == self.all[ends[1]].position[i].value) {
                Err(format!("the nodes {from} and {to} lie at one place, so the member has no length"))
            } else if let Some(other) = seen.insert((from.min(to), from.max(to)), id) {
                Err(format!("member {other} already joins the nodes {from} and {to}; remove one"))
            } else if !(1..=sections).contains(&section) {
                Err(format!("the section must be from 1 to {sections}, not {section}"))
            } else {
                Ok(Member { id, ends, section: section - 1 })
            }
        };
        rows.into_iter().enumerate().map(|(row, own)| member(own).map_err(|reason| (row, reason))).collect()
    }
}

/// The row of each number.
fn numbered(ids: impl Iterator<Item = usize>) -> Result<HashMap<usize, usize>, Fault> {
    let mut rows = HashMap::new();
    for (row, id) in ids.enumerate() {
        if rows.insert(id, row).is_some() {
            return Err((row, format!("the id {id} is given twice")));
        }
    }
    Ok(rows)
}

/// A column of whole numbers up to `most`, or else what each row has by `default`.
fn whole(table: &Table, name: &str, most: usize, default: fn(usize) -> usize) -> Result<Vec<usize>, String> {
    let Some(column) = table.column(name) else { return Ok((0..table.rows()).map(default).collect()) };
    let checked = |(row, &value): (usize, &f64)| {
        let wanted = if most == 1 { "0 or 1" } else { "a whole number that is not negative" };
        Some(value as usize)
            .filter(|&own| own as f64 == value && own <= most)
            .ok_or_else(|| table.refuse(row, &format!("`{name}` must be {wanted}, not {value}")))
    };
    column.iter().enumerate().map(checked).collect()
}

fn nodes_of(table: &Table) -> Result<Nodes, Box<dyn AnyError>> {
    let (ids, positions) = (whole(table, "id", usize::MAX, |row| row + 1)?, table.vectors(POSITION)?);
    let (clamped, pinned) = (whole(table, "clamped", 1, |_| 0)?, whole(table, "pinned", 1, |_| 0)?);
    let ([x, y, z], masses) = (FORCE.map(|name| table.column(name)), table.column("mass"));
    let node = |row: usize| {
        let number = |column: Option<&[f64]>| column.map_or(0.0, |own| own[row]);
        let support = [Support::Free, Support::Pinned, Support::Clamped][pinned[row].max(2 * clamped[row])];
        let (force, mass) = ([x, y, z].map(number).into(), number(masses));
        if mass < 0.0 {
            return Err((row, format!("`mass` must not be negative, as {mass} is")));
        }
        Ok(Node { id: ids[row], position: positions[row].map(Into::into), support, force, mass })
    };
    let nodes = (0..table.rows()).map(node).collect::<Result<_, _>>().and_then(Nodes::new);
    Ok(nodes.map_err(|(row, reason)| table.refuse(row, &reason))?)
}

pub(super) fn nodes(reader: &mut Reader, spec: &spec::Nodes) -> Result<Nodes> {
    match (&spec.file, &spec.points) {
        (Some(file), None) => reader.table(file, NODES, nodes_of),
        (None, Some(points)) => {
            let (support, force) = (Support::Free, Vector3::zeros());
            let node = |(id, &point): (usize, &spec::Vector)| Node {
                id,
                position: point,
                support,
                force,
                mass: 0.0,
            };
            Nodes::new((1..).zip(points).map(node).collect())
                .map_err(|(_, reason)| Error::invalid("points", reason))
        }
        _ => Err(Error::invalid("file", "give either `file` or `points`")),
    }
}

pub(super) fn members(
    reader: &mut Reader,
    spec: &spec::Members,
    nodes: &Nodes,
    sections: usize,
) -> Result<Vec<Member>> {
    match (&spec.file, &spec.pairs) {
        (Some(file), None) => reader.table(file, MEMBERS, |table| {
            if sections > 1 && table.column("section").is_none() {
                return Err(table
                    .refuse(0, "there are several `sections`, so add a column `section`")
                    .into());
            }
            // A damaged first row would pass for one of units, but they would differ.
            table.vectors(["from", "to"])?;
            let ids = whole(table, "id", usize::MAX, |row| row + 1)?;
            let [from, to, section] =
                ["from", "to", "section"].map(|name| whole(table, name, usize::MAX, |_| 1));
            let columns = [ids, from?, to?, section?];
            let rows = (0..table.rows()).map(|row| columns.each_ref().map(|column| column[row])).collect();
            Ok(nodes.members(rows, sections).map_err(|(row, reason)| table.refuse(row, &reason))?)
        }),
        (None, Some(pairs)) if !pairs.is_empty() => {
            let row = |(row, pair): (usize, &Vec<usize>)| match pair[..] {
                [from, to] if sections == 1 => Ok([row + 1, from, to, 1]),
                [from, to, section] => Ok([row + 1, from, to, section]),
                _ => Err((row, "must be two nodes, and then its section if there are several".into())),
            };
            let rows = pairs.iter().enumerate().map(row).collect::<Result<_, Fault>>();
            rows.and_then(|rows| nodes.members(rows, sections)).map_err(|(row, reason)| {
                Error::invalid(format!("pairs.{row}"), format!("member {}: {reason}", row + 1))
            })
        }
        _ => Err(Error::invalid("file", "give either `file`, or `pairs` with one at least")),
    }
}
