//! What cannot be drawn.

/// Data that cannot be drawn.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum SceneError {
    /// The named part has a size that is negative or not finite, or is a rod of one station.
    #[error("the shape of `{0}` cannot be drawn")]
    Shape(String),
    /// The frame at this time has other numbers of rods, stations or bodies than the parts.
    #[error("the state at {0} does not match the model's rods and bodies")]
    Mismatch(f64),
    /// The frame at this time holds a value that is not finite, or a zero quaternion.
    #[error("the state at {0} holds a value that is not finite")]
    NotFinite(f64),
    /// The named mode has the wrong length or a value that is not finite.
    #[error("the mode `{0}` does not match the model or is not finite")]
    Mode(String),
}

/// Whether all values leave room to be added and squared. Larger ones mean a diverged solution.
pub(crate) fn are_drawable(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() < 1e150)
}
