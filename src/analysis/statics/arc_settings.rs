//! The settings of an arc-length analysis.

use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::solver::newton::Options;

/// An analysis that follows the equilibrium path by its length, so that the load factor may fall as
/// well as rise. It stops exactly at each limit point, and lists them in its
/// [`Record`](crate::analysis::Record).
#[derive(Clone, Debug)]
pub struct ArcLength {
    pub(super) end: f64,
    pub(super) steps: Option<usize>,
    pub(super) options: Options,
    pub(super) accuracy: Accuracy,
}

impl Default for ArcLength {
    fn default() -> Self {
        Self { end: 1.0, steps: None, options: Options::default(), accuracy: Accuracy::default() }
    }
}

impl ArcLength {
    /// Follows the path until the load factor first reaches 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the load factor at which to stop.
    #[must_use]
    pub fn end(self, end: f64) -> Self {
        Self { end, ..self }
    }

    /// Stops after this many steps, if the end has not come by then.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// As [`Statics::mesh_accuracy`](crate::analysis::Statics::mesh_accuracy).
    #[must_use]
    pub fn mesh_accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: Accuracy(accuracy), ..self }
    }

    /// As [`Statics::tolerance`](crate::analysis::Statics::tolerance).
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.tolerance = Some(tolerance);
        self
    }
}
