//! What the candidates of a comparison solve.

use crate::analysis::{Dynamics, Statics};

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a comparison has only one")]
pub(super) enum Experiment {
    Static(Statics),
    Dynamic(Dynamics),
}

impl Experiment {
    pub fn map_dynamics(&self, change: impl FnOnce(Dynamics) -> Dynamics) -> Self {
        match self.clone() {
            Self::Dynamic(dynamics) => Self::Dynamic(change(dynamics)),
            other => other,
        }
    }

    pub fn without_tolerance(self) -> Self {
        match self {
            Self::Static(statics) => Self::Static(statics.without_tolerance()),
            Self::Dynamic(dynamics) => Self::Dynamic(dynamics.without_tolerance()),
        }
    }
}
