//! A trust region with artificial damping, for Newton's method with inequality constraints (Conn, Gould and Toint,
//! Trust-Region Methods, 2000), and its forcing term (Dembo, Eisenstat and Steihaug, 1982).
//!
//! Rods that are wound round each other without friction slither almost freely, and the ripple of their stations is then all
//! that places them. Newton's method cannot follow that, and there is no need to.

use nalgebra::Vector6;

use super::convergence::SLOW;
use crate::error::Failure;
use crate::math::{Real, split};
use crate::system::{Assembly, Condition, Configuration, Fit};

/// The longest increment, in radians and part lengths.
const STRIDE: f64 = 0.5;
/// An increment that turns back, and is this fraction of the last one or more, goes half as far as that went.
const UNSHRUNK: f64 = 0.7;
/// The turns after which an iteration goes to and fro.
const STALLED: usize = 4;
/// One that still takes tiny increments after so many goes round a few points that open and close in turn.
const CAUGHT: usize = 14;
/// One that has turned back, and whose increments are below this, goes round a root.
const CIRCLING: f64 = 3e-3;
/// The least fraction of the forces in play that artificial damping has, the first, and the most.
const ARTIFICIAL_DAMPING: [f64; 3] = [1e-3, 0.3, 1e6];
/// An increment is good enough to take if no overlap exceeds that of its force by so many penalty depths,
const EXCESS: f64 = 5.0;
/// and what pulls is below this fraction of what presses. A step in pseudo-time meets the laws to this fraction too.
const ROUGH: f64 = 0.1;
/// Where a station has two places to choose from, the force has a corner, and the root may lie on it. So an iteration that goes to
/// and fro ends if it has less than a penalty depth and this angle to go, and meets the laws to this fraction. Any other meets
/// them to its square.
const NEAR: f64 = 1e-3;
/// The increment, in radians and part lengths, and the fraction of the laws that a rough state may be left with.
const LOOSE: [f64; 2] = [5e-3, 1e-2];

/// How closely a root is sought.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ForcingTerm {
    Exact,
    /// It is only a step on the way to rest.
    PseudoTransient,
    /// What the artificial damping of a [rough](Configuration::is_rough) state slows down is left where it is.
    Loose,
}

pub(super) fn is_fit(fit: &Fit) -> bool {
    fit.excess < EXCESS && fit.pulled <= ROUGH * fit.total
}

pub(super) struct TrustRegion {
    pub forcing_term: ForcingTerm,
    /// As a fraction of the forces in play.
    pub damping: f64,
    /// The size of the first increment that was taken.
    first: Option<f64>,
    /// The last increment, its size, and how far it went.
    last: Vec<Vector6<f64>>,
    size: f64,
    taken: f64,
    /// How far the next may go.
    reach: f64,
    turns: usize,
    count: usize,
    has_turned: bool,
}

impl TrustRegion {
    pub fn new<T: Real>(system: &Assembly<T>, at: &Configuration<T>, is_damped: bool) -> Self {
        let forcing_term = match at.is_static() {
            true if is_damped && system.is(Condition::Indeterminate, at) => ForcingTerm::PseudoTransient,
            true if at.is_rough => ForcingTerm::Loose,
            _ => ForcingTerm::Exact,
        };
        Self {
            forcing_term,
            damping: 0.0,
            first: None,
            last: Vec::new(),
            size: f64::INFINITY,
            taken: 0.0,
            reach: STRIDE,
            turns: 0,
            count: 0,
            has_turned: false,
        }
    }

    /// Whether an increment is far too long, or fits no forces. If so, the next try has more damping.
    pub fn refuses(&mut self, size: f64, fit: &Fit) -> Result<bool, Failure> {
        if is_fit(fit) && size <= 2.0 * STRIDE {
            return Ok(false);
        }
        self.damping = ARTIFICIAL_DAMPING[1].max(SLOW * self.damping / ROUGH);
        if self.damping > ARTIFICIAL_DAMPING[2] { Err(Failure::Diverged) } else { Ok(true) }
    }

    /// How much to take of an `increment` of this `size`.
    pub fn fraction<T: Real>(&mut self, system: &Assembly<T>, increment: &[Vector6<f64>], size: f64) -> f64 {
        let pairs = system.layout.twist_weights().zip(increment).zip(&self.last);
        let agreement: f64 =
            pairs.map(|((weights, a), b)| a.component_mul(&weights).dot(&b.component_mul(&weights))).sum();
        self.has_turned = size > UNSHRUNK * self.size && agreement < 0.0;
        self.reach = if self.has_turned { 0.5 * self.taken } else { STRIDE.min(2.0 * self.reach) };
        self.turns += usize::from(self.has_turned);
        (self.last, self.size) = (increment.into(), size);
        (self.reach / size).min(1.0)
    }

    pub fn is_circling(&self) -> bool {
        self.turns > 0 && self.size < CIRCLING
    }

    /// Whether the forces meet their laws, with no damping left.
    pub fn is_lawful(&self, fit: &Fit) -> bool {
        fit.missed <= NEAR * NEAR * fit.total && self.damping == 0.0
    }

    /// Takes note of the `fraction` of the last increment that was taken. Returns whether that is near enough, short of convergence.
    pub fn take<T: Real>(&mut self, system: &Assembly<T>, fraction: f64, fit: &Fit) -> bool {
        let is_within_depths = |(node, twist): (usize, &Vector6<f64>)| {
            let (shift, turn) = split(twist);
            shift.norm() <= system.component(system.layout.owner(node)).penalty_depth && turn.norm() <= NEAR
        };
        self.count += 1;
        let is_caught =
            self.count > CAUGHT && fraction == 1.0 && fit.excess < LOOSE[1] && self.size < ROUGH * NEAR;
        let is_stalled = (is_caught || (self.has_turned && self.turns >= STALLED))
            && self.damping == 0.0
            && fit.missed <= NEAR * fit.total
            && self.last.iter().enumerate().all(is_within_depths);
        let is_content =
            self.first.filter(|_| fraction == 1.0).is_some_and(|first| match self.forcing_term {
                ForcingTerm::Exact => false,
                ForcingTerm::PseudoTransient => {
                    self.size < (1.0 - UNSHRUNK) * first && fit.missed <= ROUGH * fit.total
                }
                ForcingTerm::Loose => {
                    self.damping == 0.0 && self.size < LOOSE[0] && fit.missed <= LOOSE[1] * fit.total
                }
            });
        (self.first, self.taken) = (self.first.or(Some(self.size)), fraction * self.size);
        if fraction == 1.0 {
            let damping = self.damping * (self.size / STRIDE).clamp(ROUGH, UNSHRUNK);
            self.damping = if damping > ARTIFICIAL_DAMPING[0] { damping } else { 0.0 };
        }
        is_stalled || is_content
    }
}
