//! What a scrutiny finds.

use std::collections::BTreeMap;

use super::pieces::Piece;
use crate::element::Rates;

/// What a piece is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Test {
    Duals,
    Differences,
    /// A load reads no pose that it says it does not.
    Declarations,
    /// A part's coordinates turn as its unknowns say.
    Orientation,
}

impl Test {
    /// The largest relative defect that is round-off, or the error of differences.
    pub const fn limit(self) -> f64 {
        match self {
            Self::Duals | Self::Declarations => 1e-10,
            Self::Differences | Self::Orientation => 1e-5,
        }
    }
}

/// The largest defect of each piece in each test, and where it is.
#[derive(Default)]
pub(crate) struct Flaws(pub BTreeMap<(Test, Piece), (f64, String)>);

impl Flaws {
    pub(super) fn note(&mut self, test: Test, piece: Piece, defect: f64, place: impl FnOnce() -> String) {
        let (defect, own) =
            (if defect.is_nan() { f64::INFINITY } else { defect }, self.0.entry((test, piece)).or_default());
        if defect > own.0 {
            *own = (defect, place());
        }
    }
}

/// Statics or the time step, in words.
pub(super) fn moment(rates: Option<&Rates>) -> String {
    rates.map_or("in statics".into(), |own| format!("in a time step of {:.0e}", own.linear.recip()))
}
