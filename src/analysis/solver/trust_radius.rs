//! A trust region with artificial damping, for Newton's method with inequality constraints (Conn, Gould and Toint,
//! Trust-Region Methods, 2000).

use nalgebra::Vector6;

use crate::error::Failure;
use crate::math::Real;
use crate::system::Assembly;

/// The longest increment, in radians and part lengths.
pub(super) const STRIDE: f64 = 0.5;
/// An increment that turns back, and is this fraction of the last one or more, goes half as far as that went.
const UNSHRUNK: f64 = 0.7;
/// The turns after which an iteration goes to and fro.
const STALLED: usize = 4;
/// One that has turned back, and whose increments are below this, goes round a root.
const CIRCLING: f64 = 3e-3;
/// The least fraction of the forces in play that artificial damping has, the first, and the most.
const ARTIFICIAL_DAMPING: [f64; 3] = [1e-3, 0.3, 1e6];
/// How much harder they are at each try, and the least and the most that a whole increment leaves of them.
const HARDER: f64 = 5.0;
const EASED: [f64; 2] = [0.1, 0.7];

pub(super) struct TrustRadius {
    /// As a fraction of the forces in play.
    pub damping: f64,
    /// The last increment, its size, and how far it went.
    last: Vec<Vector6<f64>>,
    size: f64,
    taken: f64,
    /// How far the next may go.
    reach: f64,
    turns: usize,
    has_turned: bool,
}

impl TrustRadius {
    pub fn new() -> Self {
        Self {
            damping: 0.0,
            last: Vec::new(),
            size: f64::INFINITY,
            taken: 0.0,
            reach: STRIDE,
            turns: 0,
            has_turned: false,
        }
    }

    /// For another try at an increment that was far too long, or fitted no forces.
    pub fn damp_harder(&mut self) -> Result<(), Failure> {
        self.damping = ARTIFICIAL_DAMPING[1].max(HARDER * self.damping);
        if self.damping > ARTIFICIAL_DAMPING[2] { Err(Failure::Diverged) } else { Ok(()) }
    }

    /// How much to take of an `increment` of this `size`.
    pub fn fraction<T: Real>(&mut self, system: &Assembly<T>, increment: &[Vector6<f64>], size: f64) -> f64 {
        let pairs = system.layout.twist_weights().zip(increment).zip(&self.last);
        let agreement: f64 =
            pairs.map(|((weights, a), b)| a.component_mul(&weights).dot(&b.component_mul(&weights))).sum();
        self.has_turned = size > UNSHRUNK * self.size && agreement < 0.0;
        self.reach = if self.has_turned { 0.5 * self.taken } else { STRIDE.min(2.0 * self.reach) };
        (self.last, self.size, self.turns) =
            (increment.into(), size, self.turns + usize::from(self.has_turned));
        (self.reach / size).min(1.0)
    }

    /// Takes note of the fraction that was taken.
    pub fn take(&mut self, fraction: f64) {
        self.taken = fraction * self.size;
        if fraction == 1.0 {
            let damping = self.damping * (self.size / STRIDE).clamp(EASED[0], EASED[1]);
            self.damping = if damping > ARTIFICIAL_DAMPING[0] { damping } else { 0.0 };
        }
    }

    pub fn is_circling(&self) -> bool {
        self.turns > 0 && self.size < CIRCLING
    }

    pub fn is_stalled(&self) -> bool {
        self.has_turned && self.turns >= STALLED && self.damping == 0.0
    }
}
