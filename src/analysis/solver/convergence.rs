//! The affine covariant convergence test of Newton's method, by the sizes of its increments (Deuflhard, 2004).

use nalgebra::Vector6;

use crate::analysis::record::counts::Record;
use crate::error::Failure;
use crate::math::{Real, column_maxima, max_abs};
use crate::warning::{Warning, WarningKind};

/// The largest rotation that one iteration may ask for, in radians.
pub(crate) const TURN: f64 = 2.0;
/// Far more than a good start needs; beyond it a shorter step is cheaper.
pub(super) const ITERATIONS: usize = 28;
/// The default tolerance: the error that may remain, in radians and in part lengths.
const ACCURACY: f64 = 1e-11;
/// After a new tangent, what remains is below this fraction of a small increment.
const FRESH_CONTRACTION: f64 = 1e-2;
/// A smaller ratio of two increments is not believed, since the stresses lag behind the nodes.
const BEST_CONTRACTION: f64 = 1e-3;
/// The same for old factors in statics. They take a slender rod's false axial force for a small lateral one,
/// which no inertia resists. Any that contract less cost more iterations than new ones would.
pub(super) const STALE_CONTRACTION: f64 = 0.1;
/// Increments that shrink less than this have stopped converging.
pub(super) const SLOW: f64 = 0.5;
/// Increments that stop shrinking below this are round-off.
pub(crate) const STALL: f64 = 1e-7;
/// Increments that grow above this are no round-off, and two states that differ by more are two.
pub(crate) const GROWING: f64 = 1e-6;

/// The round-off of an increment, in units of the last place of a position.
const ULPS: f64 = 8.0;
/// How far above its round-off an increment may stall, and a residual above a given tolerance.
const LENIENCE: f64 = 1e3;
/// The iterations that the stresses need to catch up. Until then increments may grow, and a residual is not yet at its floor.
const SETTLED: usize = 3;

/// Why an iteration was given up.
pub(crate) struct Setback {
    pub cause: Failure,
    /// The rotation that its first increment asked for, if that is in proportion to the load.
    pub turn: f64,
}

impl From<Failure> for Setback {
    fn from(cause: Failure) -> Self {
        Self { cause, turn: 0.0 }
    }
}

/// The size of an increment, in part lengths and radians.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub whole: f64,
    /// Its largest rotation.
    pub turn: f64,
}

/// Judges the residuals if a tolerance is given, and else the increments.
pub(super) struct Convergence {
    tolerance: Option<f64>,
    is_static: bool,
    /// The error that may remain.
    pub accuracy: f64,
    /// An increment this small cannot move a position.
    pub floor: f64,
    first: f64,
    pub last: f64,
    count: usize,
    settled: usize,
}

impl Convergence {
    pub fn new(tolerance: Option<f64>, resolution: f64, is_static: bool) -> Self {
        let floor = ULPS * (resolution + f64::EPSILON);
        Self {
            tolerance,
            is_static,
            accuracy: ACCURACY,
            floor,
            first: 0.0,
            last: f64::INFINITY,
            count: 0,
            settled: 0,
        }
    }

    /// Whether a given tolerance is met, or so nearly that a warning will do.
    pub fn accepts_residual<T: Real>(
        &self,
        residual: &[Vector6<T>],
        record: &mut Record,
    ) -> Result<bool, Failure> {
        let Some(tolerance) = self.tolerance else { return Ok(false) };
        let residual = max_abs(column_maxima(residual, 0));
        if residual <= tolerance || self.settled < SETTLED {
            return Ok(residual <= tolerance);
        } else if !residual.is_finite() {
            return Err(Failure::NotFinite);
        } else if residual > LENIENCE * tolerance {
            return Err(Failure::RoundOff { tolerance, floor: residual });
        }
        let known = record
            .warnings
            .iter_mut()
            .find(|warning| warning.kind == WarningKind::RoundOff && warning.subject.is_empty());
        match known {
            Some(known) => *known = Warning::round_off(known.estimate.unwrap_or(0.0).max(residual)),
            None => record.warnings.push(Warning::round_off(residual)),
        }
        Ok(true)
    }

    /// Refuses an increment that leads away from any root.
    pub fn check_divergence(&self, size: Size) -> Result<(), Setback> {
        let is_growing = self.count >= SETTLED && size.whole > self.last.max(self.first).max(GROWING);
        if size.turn > TURN || is_growing {
            let turn = if self.count == 0 { size.turn } else { 0.0 };
            return Err(Setback { cause: Failure::Diverged, turn });
        }
        Ok(())
    }

    /// Forgets that increments have been small, since something else is still amiss.
    pub fn unsettle(&mut self) {
        self.settled = 0;
    }

    /// Forgets all increments, since the equations have changed.
    pub fn restart(&mut self) {
        (self.last, self.count, self.settled) = (f64::INFINITY, 0, 0);
    }

    /// Takes note of an increment that has been applied, and says whether it was the last.
    pub fn accepts_increment(&mut self, Size { whole: size, .. }: Size, is_fresh: bool) -> bool {
        let contraction = size / self.last;
        let best = if is_fresh || !self.is_static { BEST_CONTRACTION } else { STALE_CONTRACTION };
        // What remains is the rest of a geometric series at most.
        let is_accurate = size
            <= self.floor.max(if is_fresh { self.accuracy / FRESH_CONTRACTION } else { self.accuracy })
            || (self.count > 0 && contraction < SLOW && size * contraction.max(best) <= SLOW * self.accuracy);
        let is_stalled =
            is_fresh && self.count >= 2 && contraction >= SLOW && size <= STALL + LENIENCE * self.floor;
        self.first = if self.count == 0 { size } else { self.first };
        (self.last, self.count) = (size, self.count + 1);
        self.settled += usize::from(is_accurate || is_stalled);
        self.settled > 0 && self.tolerance.is_none()
    }
}

/// Whether the increments of a derivative have shrunk to nothing, or to their round-off.
pub(super) fn is_exhausted(size: f64, last: f64, largest: f64) -> bool {
    size <= ACCURACY / FRESH_CONTRACTION * largest || size >= SLOW * last
}
