//! Values that several tables take.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::declare::table;

pub(crate) type Vector = [f64; 3];

/// The name of an interpolation.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct InterpolationName(pub String);

/// The name of a parametrization of rotations.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct OrientationName(pub String);

/// The name of a time integrator.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct IntegratorName(pub String);

/// The name of a material law.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct LawName(pub String);

table! {
    /// A turn about an axis.
    Rotation {
        /// The axis, of any length.
        pub axis: Vector,
        /// The angle, in degrees.
        pub degrees: f64,
    }
}
