//! The numbers that results can be differentiated by.
//!
//! A key that takes a plain `f64` cannot be seeded, so no derivative is ever zero for want of wiring.

use std::fmt;

use nalgebra::{SMatrix, SVector};
use serde::de::{Deserializer, Error, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use crate::math::Real;

/// The name under which a [`Number`] asks a deserializer for itself.
pub(super) const NUMBER: &str = "Number";

/// A number of the model.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Number {
    pub value: f64,
    is_seeded: bool,
}

impl Number {
    /// With a derivative of one, if it is the seeded number.
    pub fn get<T: Real>(self) -> T {
        T::from_parts(
            |part| if part == 0 { self.value } else { f64::from(u8::from(part == 1 && self.is_seeded)) },
        )
    }

    pub fn radians<T: Real>(self) -> T {
        self.get::<T>() * 1f64.to_radians()
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self { value, is_seeded: false }
    }
}

pub(crate) fn vector<T: Real, const N: usize>(numbers: [Number; N]) -> SVector<T, N> {
    numbers.map(Number::get).into()
}

pub(crate) fn matrix<T: Real, const N: usize>(rows: &[[Number; N]; N]) -> SMatrix<T, N, N> {
    SMatrix::from_fn(|i, j| rows[i][j].get())
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.value)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(NUMBER, Reader)
    }
}

struct Reader;

impl<'de> Visitor<'de> for Reader {
    type Value = Number;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a number")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<Number, D::Error> {
        deserializer.deserialize_any(self)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<Number, E> {
        Ok(value.into())
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Number, E> {
        Ok((value as f64).into())
    }

    /// The seeded number comes as bytes, which no TOML has.
    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Number, E> {
        Ok(Number { value: f64::from_le_bytes(bytes.try_into().map_err(E::custom)?), is_seeded: true })
    }
}

#[cfg(feature = "schema")]
impl schemars::JsonSchema for Number {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        f64::schema_name()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        f64::json_schema(generator)
    }
}
