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
