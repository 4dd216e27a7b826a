//! What a model file asks to have solved.

use crate::analysis::{ArcLength, Buckling, Dynamics, Modes, Statics};

/// The analysis that a model file asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Task {
    /// `kind = "static"`
    Static(Statics),
    /// `kind = "dynamic"`
    Dynamic(Box<Dynamics>),
    /// `kind = "arc-length"`
    ArcLength(ArcLength),
    /// `kind = "modes"`
    Modes(Modes),
    /// `kind = "buckling"`
    Buckling(Buckling),
}

impl Task {
    /// Whether it ends in modes or buckling loads, and not in the last of its steps.
    pub(crate) fn has_modes(&self) -> bool {
        matches!(self, Self::Modes(_) | Self::Buckling(_))
    }
}
