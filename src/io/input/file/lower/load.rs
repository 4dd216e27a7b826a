//! The keys of loads.

use super::actuation;
use super::keys::{given, only};
use super::names::Names;
use super::reader::Reader;
use super::schedule::{self, Timing};
use crate::error::{Error, Result, not_negative, require};
use crate::io::input::file::spec::{self, Amount, Frame, Gravity, LoadKind, Value, Vector, vector};
use crate::math::Real;
use crate::model::actuation::ActuatorEntry;
use crate::model::{Drag, Force, Model, Moment};
use crate::model::{LoadEntry, Target};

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

pub(super) fn lower<T: Real>(
    reader: &mut Reader,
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
    schedule::lower::<T>(reader, schedule, &timing, analysis)
}

pub(super) fn gravity<T: Real>(
    reader: &mut Reader,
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
    schedule::lower::<T>(reader, model.gravity(vector(gravity.value())), &timing, analysis)
}
