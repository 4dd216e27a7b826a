//! Values that several tables take.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::declare::{forms, table};
use super::number::Number;

pub(crate) type Vector = [Number; 3];

/// The name of an interpolation.
#[derive(Clone, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct InterpolationName(pub String);

/// The name of a parametrization of rotations.
#[derive(Clone, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct OrientationName(pub String);

/// The name of a time integrator.
#[derive(Clone, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct IntegratorName(pub String);

/// The name of a material law.
#[derive(Clone, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct LawName(pub String);

table! {
    /// A turn about an axis.
    Rotation {
        /// The axis, of any length.
        pub axis: Vector,
        /// The angle, in degrees.
        pub degrees: Number,
    }
}

forms!(Sheet expecting "must name a CSV file in quotes, or be the table itself: rows of numbers, or named columns" {
    /// A CSV file.
    Path(String),
    /// The rows of a table without a header.
    Rows(Vec<Vec<f64>>),
    /// Its columns, by name.
    Columns(IndexMap<String, Vec<f64>>),
});
