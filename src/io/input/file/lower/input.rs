//! The keys that may change between the steps of a run.

use toml::Value;

use super::keys::{given, rotation_vector};
use super::names::Names;
use super::{actuation, load};
use crate::discrete::Input;
use crate::error::{Error, Result, require};
use crate::io::input::file::spec::{self, part, vector};
use crate::model::Support;

const REFUSAL: &str = "cannot change during a run; what can is `gravity`, the `value` of a load, the `current` of a fluid, the `tension` or the `pull` of a tendon, and the `shift` and `turn` of a joint or an obstacle";

/// What the key `path` comes to, given the `table` of its part with the new value in it. Errors are keyed within that part.
pub(in crate::io::input::file) fn input(names: &Names, path: &[String], table: &Value) -> Result<Input<f64>> {
    let words: Vec<&str> = path.iter().map(String::as_str).collect();
    let drive = |support: Option<Support>, key: &str| {
        let (support, value) = (given("", support)?, given(key, table.get(key))?);
        Ok(match key {
            "shift" => Input::Drive(support, 0, vector(part(value).map_err(|error| error.within(key))?)),
            _ => Input::Drive(
                support,
                1,
                rotation_vector(key, &part(value).map_err(|error| error.within(key))?)?,
            ),
        })
    };
    match words[..] {
        ["gravity", "history" | "held" | "released", ..] => Err(Error::invalid(words[1], REFUSAL)),
        ["gravity", ..] => part::<spec::Gravity>(table).map(|own| Input::Gravity(vector(own.value()))),
        ["load", name, key @ ("value" | "current" | "gradient"), ..] => {
            let spec: spec::Load = part(table)?;
            let fits = match key {
                "gradient" => spec.kind == spec::LoadKind::Heat,
                _ => (key == "current") == (spec.kind == spec::LoadKind::Fluid),
            };
            require(fits, key, || "has no meaning for this kind of load".into())?;
            if spec.is_actuator() {
                actuation::free_strain(name, &spec).map(Input::Actuator)
            } else {
                load::entry(name, &spec).map(Input::Load)
            }
        }
        ["tendon", name, key @ ("tension" | "pull")] => {
            let other = if key == "pull" { "tension" } else { "pull" };
            require(table.get(other).is_none(), key, || {
                format!("cannot be set, since this tendon is driven by its `{other}`")
            })?;
            let value: f64 = part(given(key, table.get(key))?).map_err(|error| error.within(key))?;
            Ok(Input::Tendon(*given("", names.tendons.get(name))?, value))
        }
        ["joint", name, key @ ("shift" | "turn"), ..] => {
            drive(names.joints.get(name).map(|&id| id.into()), key)
        }
        ["obstacle", name, key @ ("shift" | "turn"), ..] => {
            drive(names.obstacles.get(name).map(|&id| id.into()), key)
        }
        _ => Err(Error::invalid(words[words.len().min(2)..].join("."), REFUSAL)),
    }
}
