//! The spring that lets Newton's method start where parts can move freely.

use super::convergence::{Size, TURN};

/// The usual share of the typical stiffness with which free motions are steadied.
pub(crate) const FEEBLE: f64 = 1e-7;
/// The turn by which a stiffened spring lets a part down, in radians.
const DESCENT: f64 = 0.5;
/// Finding that spring may take a few tries, where round-off outweighs the feeble one.
const TRIES: usize = 3;

pub(super) struct Steadying {
    is_mobile: bool,
    share: f64,
    tries: usize,
}

impl Steadying {
    pub fn new(is_mobile: bool) -> Self {
        Self { is_mobile, share: FEEBLE, tries: 0 }
    }

    pub fn share(&self) -> f64 {
        self.share
    }

    /// A part that is free to swing falls without bound until tension holds it, however small the
    /// load. Says whether this increment is to be found again with a stiffer spring.
    pub fn stiffens(&mut self, size: Size) -> bool {
        let is_needed = self.is_mobile && size.turn > TURN && self.tries < TRIES;
        if is_needed {
            (self.share, self.tries) = (self.share * size.turn / DESCENT, self.tries + 1);
        }
        is_needed
    }

    /// Goes back to the feeble spring, and says whether it had been stiffened.
    pub fn relax(&mut self) -> bool {
        self.share = FEEBLE;
        std::mem::take(&mut self.tries) > 0
    }
}
