//! A spring's keys.

use crate::error::{Result, require};
use crate::io::input::file::spec::{self, Number, SpringKind, vector};
use crate::math::Real;
use crate::model::Spring;

/// Keys of the other kind are refused when the model is built.
pub(super) fn spring<T: Real>(spec: &spec::Spring) -> Result<Spring<T>> {
    require(spec.stiffness.or(spec.damping).is_some(), "stiffness", || {
        "is missing; add it, or `damping`".into()
    })?;
    let stiffness = spec.stiffness.unwrap_or_default().get();
    let mut spring = match spec.kind {
        None | Some(SpringKind::Linear) => Spring::linear(stiffness),
        Some(SpringKind::Torsion) => Spring::torsion(stiffness),
    };
    spring = spec.damping.into_iter().map(Number::get).fold(spring, Spring::damping);
    spring = spec.axis.into_iter().map(vector).fold(spring, Spring::axis);
    spring = spec.length.into_iter().map(Number::get).fold(spring, Spring::length);
    spring = spec.from.into_iter().map(vector).fold(spring, Spring::first_at);
    spring = spec.to.into_iter().map(vector).fold(spring, Spring::second_at);
    spring = spec.degrees.into_iter().map(Number::radians).fold(spring, Spring::angle);
    Ok(spec.range.map_or(spring, |[least, greatest]| spring.range(least.to_radians(), greatest.to_radians())))
}
