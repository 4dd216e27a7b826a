//! The modes at the next point of a sweep, from those at the last.

use super::mode::Mode;
use super::modes::Modes;
use super::spectrum::Spectrum;
use crate::analysis::statics::sweep::Leg;
use crate::error::Result;

/// A mesh has enough to spare if its error could grow this many times.
const SPARE: f64 = 30.0;

impl Modes {
    /// The end of this analysis, if its equilibrium can be had from the last one.
    pub(crate) fn continued(&self, leg: Leg) -> Option<Result<Spectrum<Mode>>> {
        self.check(leg.system).ok()?;
        leg.equilibrium(&self.cancelled).map(|context| self.refined(context, true))
    }

    /// Those that the `last` ones have become, where the `estimate` of their mesh leaves so much to spare that it need not be judged again.
    pub(crate) fn glided(&self, leg: Leg, last: &[Mode], estimate: f64) -> Option<Spectrum<Mode>> {
        if !self.is_quadratic(leg.system)
            || SPARE * estimate > self.accuracy.aim()
            || self.check(leg.system).is_err()
        {
            return None;
        }
        self.glide(leg.equilibrium(&self.cancelled)?, last, estimate)
    }
}
