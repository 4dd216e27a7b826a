//! What the keys of every kind of table have in common.

use nalgebra::Vector3;
use serde::Serialize;

use crate::error::{Error, Result, require};
use crate::io::input::file::formula::Formula;
use crate::io::input::file::spec::{self, vector};
use crate::math::{Real, norm};

pub(super) fn within<Value>(kind: &str, name: &str, result: Result<Value>) -> Result<Value> {
    result.map_err(|error| error.within(&format!("{kind}.{name}")))
}

/// A word as the file spells it.
fn spelt(word: impl Serialize) -> String {
    toml::Value::try_from(word).ok().and_then(|value| value.as_str().map(String::from)).unwrap_or_default()
}

/// Refuses the keys of a table that would be ignored in a table of this kind.
pub(super) fn only(table: &impl Serialize, kind: impl Serialize, allowed: &[&[&str]]) -> Result<()> {
    let (given, allowed) = (toml::Table::try_from(table).unwrap_or_default(), allowed.concat());
    let stray = given.keys().find(|key| *key != "kind" && !allowed.contains(&key.as_str()));
    stray.map_or(Ok(()), |key| {
        let keys = allowed.join("`, `");
        Err(Error::invalid(
            key,
            format!("has no meaning for the kind `{}`, which takes `{keys}`; remove it", spelt(kind)),
        ))
    })
}

/// A key that this kind of table needs.
pub(super) fn given<Value>(key: &str, value: Option<Value>) -> Result<Value> {
    value.ok_or_else(|| Error::invalid(key, "is missing; add it"))
}

pub(super) fn formula(key: &str, text: &str, variable: &str) -> Result<Formula> {
    Formula::parse(text, variable).map_err(|reason| Error::invalid(key, reason))
}

/// The rotation vector of the table at `key`.
pub(super) fn rotation_vector<T: Real>(key: &str, rotation: &spec::Rotation) -> Result<Vector3<T>> {
    Ok(axis::<T>(key, rotation.axis)? * rotation.degrees.radians::<T>())
}

/// The `axis` of the table at `key`, as a unit vector.
pub(super) fn axis<T: Real>(key: &str, axis: spec::Vector) -> Result<Vector3<T>> {
    let axis: Vector3<T> = vector(axis);
    require(norm(&axis).value() > 1e-150, &format!("{key}.axis"), || "must be a direction, not zero".into())?;
    Ok(axis / norm(&axis))
}
