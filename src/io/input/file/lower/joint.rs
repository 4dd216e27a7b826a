//! A joint's keys.

use super::keys::{given, only, rotation_vector};
use super::reader::Reader;
use super::schedule;
use crate::error::{Result, require};
use crate::io::input::file::spec::{self, JointKind, vector};
use crate::math::{Real, values};
use crate::model::{Direction, Joint, Model, Point, RodId};

fn direction(word: &spec::Direction) -> Direction {
    match word {
        spec::Direction::X => Direction::X,
        spec::Direction::Y => Direction::Y,
        spec::Direction::Z => Direction::Z,
        spec::Direction::AboutX => Direction::AboutX,
        spec::Direction::AboutY => Direction::AboutY,
        spec::Direction::AboutZ => Direction::AboutZ,
    }
}

/// The distance between two rods' points, if it is more than a tenth of either rod.
pub(super) fn gap<T: Real>(model: &Model<T>, points: [Point; 2]) -> Option<f64> {
    let [Point::Rod(a, first), Point::Rod(b, second)] = points else { return None };
    let at = |rod: RodId, xi: f64| values(&model.rods[rod.0].1.start().at(xi).position);
    let length = |rod: RodId| {
        (0..8).map(f64::from).map(|i| (at(rod, (i + 1.0) / 8.0) - at(rod, i / 8.0)).norm()).sum::<f64>()
    };
    Some((at(a, first) - at(b, second)).norm()).filter(|&gap| gap > 0.1 * length(a).min(length(b)))
}

/// For the joints with these names and [gaps](gap). A hub's thousand would bury every other warning.
pub(super) fn warn_of_gaps(reader: &mut Reader, apart: &[(&String, f64)]) {
    const NAMED: usize = 5;
    for (name, gap) in apart.iter().take(NAMED) {
        reader.warnings.push(format!(
            "joint.{name}: its points are {gap:.3e} apart, and it keeps them so; if that is meant, give `at`"
        ));
    }
    if apart.len() > NAMED {
        reader.warnings.push(format!("the same goes for {} more joints", apart.len() - NAMED));
    }
}

pub(super) fn lower<T: Real>(reader: &mut Reader, spec: &spec::Joint) -> Result<Joint<T>> {
    let takes = |keys: &[&str]| {
        only(spec, spec.kind, &[&["between"], keys, &["at", "shift", "turn", "history", "held"]])
    };
    let axis = || takes(&["axis"]).and(given("axis", spec.axis)).map(vector);
    let joint = match spec.kind {
        JointKind::Rigid => takes(&[]).map(|()| Joint::rigid())?,
        JointKind::Spherical => takes(&[]).map(|()| Joint::spherical())?,
        JointKind::Revolute => Joint::revolute(axis()?),
        JointKind::Prismatic => Joint::prismatic(axis()?),
        JointKind::Cylindrical => Joint::cylindrical(axis()?),
        JointKind::Custom => {
            let held: Vec<_> = given("hold", spec.hold.as_ref())?.iter().map(direction).collect();
            spec.axis.into_iter().map(vector).fold(Joint::holding(&held), Joint::axis)
        }
    };
    let joint = driven(reader, joint, spec.shift, spec.turn.as_ref(), spec.history.as_ref(), spec.held)?;
    Ok(spec.at.into_iter().map(vector).fold(joint, Joint::at))
}

pub(super) fn driven<T: Real>(
    reader: &mut Reader,
    mut joint: Joint<T>,
    shift: Option<spec::Vector>,
    turn: Option<&spec::Rotation>,
    history: Option<&spec::History>,
    held: Option<bool>,
) -> Result<Joint<T>> {
    let is_held = held == Some(true);
    for (key, is_given) in [("history", history.is_some()), ("held", is_held)] {
        require(!is_given || shift.is_some() || turn.is_some(), key, || {
            "drives nothing; add `shift` or `turn`".into()
        })?;
    }
    let history = history.map(|history| schedule::history::<T>(reader, history)).transpose()?;
    if let Some(shift) = shift {
        joint = match history.clone() {
            Some(history) => joint.shift_with(vector(shift), history),
            None => joint.shift(vector(shift)),
        };
    }
    if let Some(turn) = turn {
        let rotation = rotation_vector("turn", turn)?;
        joint = match history {
            Some(history) => joint.turn_with(rotation, history),
            None => joint.turn(rotation),
        };
    }
    Ok(if is_held { joint.held() } else { joint })
}
