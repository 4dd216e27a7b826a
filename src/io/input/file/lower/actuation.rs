//! The keys of tendons, free strains, magnets and fluids.

use super::keys::given;
use super::names::Names;
use super::reader::Reader;
use super::schedule::{self, Timing};
use crate::error::{Error, Result};
use crate::io::input::file::formula::Formula;
use crate::io::input::file::spec::{self, Along, LoadKind, Number, Value, vector};
use crate::math::Real;
use crate::model::actuation::ActuatorEntry;
use crate::model::{Fluid, FreeStrain, Magnet, Model, RodId, Tendon, TendonId, Varying};

const VARIABLES: [&str; 2] = ["xi", "t"];

fn formula(key: &str, text: &str) -> Result<Formula> {
    Formula::parse_of(text, &VARIABLES).map_err(|reason| Error::invalid(key, reason))
}

fn timed<T: Real>(formula: Formula) -> Varying<T> {
    let (copy, most) = (formula.clone(), if formula.has_variable() { usize::MAX } else { 1 });
    let courses =
        move |places: &[f64]| places.iter().take(most).map(|&xi| copy.fixed(xi).into_history()).collect();
    Varying::with_courses(move |xi, t| formula.at_time(xi.into(), t), courses)
}

fn varying<T: Real, const N: usize>(key: &str, entries: &[Along]) -> Result<[Varying<T>; N]> {
    let own = |entry: &Along| match entry {
        Along::Number(number) => Ok(number.get::<T>().into()),
        Along::Formula(text) => formula(key, text).map(|own| match own.has_time() {
            true => timed(own),
            false => Varying::along(move |xi| own.at(xi)),
        }),
    };
    let all = entries.iter().map(own).collect::<Result<Vec<_>>>()?;
    all.try_into().map_err(|_| {
        let expected = if N == 1 {
            "one number or formula".into()
        } else {
            format!("a list of {N} numbers or formulas")
        };
        Error::invalid(key, format!("must be {expected}, not {}", entries.len()))
    })
}

impl spec::Load {
    pub(super) fn is_actuator(&self) -> bool {
        matches!(self.kind, LoadKind::Strain | LoadKind::Heat)
    }

    fn entries(&self) -> Result<&[Along]> {
        Ok(match given("value", self.value.as_ref())? {
            Value::Many(all) => all,
            Value::One(own) => std::slice::from_ref(own),
        })
    }

    /// Its `value` as plain numbers, if it is that.
    pub(super) fn numbers(&self) -> Result<Option<Vec<Number>>> {
        let number = |own: &Along| if let Along::Number(number) = own { Some(*number) } else { None };
        Ok(self.entries()?.iter().map(number).collect())
    }

    /// Whether a formula of it has t, which then takes the place of the load factor.
    pub(super) fn is_timed(&self) -> bool {
        let lists = [self.entries().ok(), self.gradient.as_ref().map(|own| &own[..])];
        let strengths = self.magnetisation.iter().chain(&self.dipole).flatten();
        let mut all = lists.into_iter().flatten().flatten().chain(strengths);
        all.any(
            |own| matches!(own, Along::Formula(text) if formula("", text).is_ok_and(|own| own.has_time())),
        )
    }
}

/// A strain or heat, which is yet to be put on its rod.
pub(super) fn free_strain<T: Real>(name: &str, spec: &spec::Load) -> Result<ActuatorEntry<T>> {
    let strain = if spec.kind == LoadKind::Heat {
        let [rise] = varying("value", spec.entries()?)?;
        let gradient = spec
            .gradient
            .as_ref()
            .map_or(Ok([0; 2].map(|_| T::zero().into())), |own| varying("gradient", own))?;
        FreeStrain::heat(given("expansion", spec.expansion)?.get(), rise, gradient)
    } else {
        FreeStrain::new(varying::<T, 6>("value", spec.entries()?)?)
    };
    let strain = strain.between(spec.start.unwrap_or(0.0), spec.end.unwrap_or(1.0));
    Ok(ActuatorEntry::new(&format!("load.{name}"), RodId(0), strain))
}

pub(super) fn magnet<T: Real>(spec: &spec::Load) -> Result<Magnet<T>> {
    let field = varying::<T, 3>("value", spec.entries()?)?;
    match (&spec.magnetisation, &spec.dipole) {
        (Some(own), None) => Ok(Magnet::new(varying::<T, 3>("magnetisation", own)?, field)),
        (None, Some(own)) => Ok(Magnet::dipole(varying::<T, 3>("dipole", own)?, field)),
        _ => Err(Error::invalid("magnetisation", "give either `magnetisation` or `dipole`")),
    }
}

pub(super) fn fluid<T: Real>(spec: &spec::Load) -> Result<Fluid<T>> {
    let fluid = spec
        .current
        .into_iter()
        .map(vector)
        .fold(Fluid::new(given("density", spec.density)?.get()), Fluid::current);
    let numbers: [(_, fn(_, _) -> _); 4] = [
        (spec.drag, Fluid::drag),
        (spec.tangential_drag, Fluid::tangential_drag),
        (spec.added_mass, Fluid::added_mass),
        (spec.diameter, Fluid::diameter),
    ];
    Ok(numbers
        .into_iter()
        .fold(fluid, |fluid, (number, set)| number.into_iter().map(Number::get).fold(fluid, set)))
}

/// The key that drives a tendon, and its number.
fn drive(tension: Option<Number>, pull: Option<Number>) -> Result<(&'static str, Number)> {
    match (tension, pull) {
        (Some(own), None) => Ok(("tension", own)),
        (None, Some(own)) => Ok(("pull", own)),
        (None, None) => Err(Error::invalid("tension", "is missing; give it, or a `pull`")),
        _ => Err(Error::invalid(
            "pull",
            "cannot go with `tension`: one of them drives a tendon, and the other follows",
        )),
    }
}

pub(super) fn tendon<T: Real>(
    reader: &mut Reader,
    model: &mut Model<T>,
    names: &Names,
    (name, spec): (&str, &spec::Tendon),
    analysis: &spec::Analysis,
) -> Result<TendonId> {
    let tendon = Tendon::new(varying::<T, 2>("offset", &spec.offset)?)
        .between(spec.start.unwrap_or(0.0), spec.end.unwrap_or(1.0));
    let tendon = match drive(spec.tension, spec.pull)? {
        ("pull", pull) => tendon.pull(pull.get()),
        (_, tension) => tendon.tension(tension.get()),
    };
    let tendon = spec.stiffness.into_iter().map(Number::get).fold(tendon, Tendon::stiffness);
    let id = model.tendon(
        name,
        names.rod("on", &spec.on)?,
        tendon.friction(spec.friction.unwrap_or_default().get()),
    );
    let timing = Timing { history: spec.history.as_ref(), held: spec.held, released: spec.released };
    schedule::lower::<T>(reader, &mut model.actuators[id.0].schedule, &timing, analysis).map(|()| id)
}
