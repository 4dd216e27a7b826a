//! Steps that follow a formula: a load's factor, or the velocity of a support.
//!
//! Equal steps lose nothing of a smooth load that they resolve, since their errors cancel. So they are left alone until a
//! breakpoint or a narrow pulse is near. There a second-order method gets steps over which the load is nearly straight.

use num_dual::Dual2_64;

use super::breakpoint::{Breakpoint, Stride};
use crate::model::History;
use crate::system::Jump;

/// The places in a step at which the formula is sampled. No two are a simple fraction of it apart.
const SAMPLES: [f64; 11] = [0.043, 0.131, 0.227, 0.314, 0.409, 0.503, 0.591, 0.686, 0.773, 0.869, 0.957];
/// The fraction of its size by which it may miss a cubic over a step: a sine at seven steps a period.
const CUBIC: f64 = 1e-3;
/// The same for a straight line: of a load, whose impulse is then right to that, and of a support's velocity.
const LINE: [f64; 2] = [1e-3, 3e-3];
/// A pulse that is more steps wide than this loses under a thousandth of its impulse in equal steps.
const NEAR: u64 = 32;
/// The pieces of the whole run that its mean size starts from, and how many more are cut where pulses may hide.
const PIECES: usize = 256;
/// A jump is as large across a gap as across this many times that.
const WIDER: f64 = 1e3;

#[derive(Clone)]
pub(super) struct Formula {
    history: History,
    is_drive: bool,
    /// Its mean size over the run.
    mean: f64,
    /// The first reported step that has not been examined, and the last that was found rough.
    examined: u64,
    rough: Option<u64>,
}

/// How far it lies from a line and from a cubic over a step, on average and as shares of its size.
struct Misfit {
    line: f64,
    cubic: f64,
    size: f64,
}

fn halves([a, b]: [f64; 2]) -> [[f64; 2]; 2] {
    [[a, a.midpoint(b)], [a.midpoint(b), b]]
}

impl Formula {
    pub fn new(history: &History, is_drive: bool, end: f64) -> Self {
        let mut own = Self { history: history.clone(), is_drive, mean: 0.0, examined: 0, rough: None };
        own.mean = own.integral_of_size(end) / end;
        own
    }

    /// The history and its two derivatives.
    fn derivatives(&self, time: f64) -> [f64; 3] {
        let own = self.history.at(Dual2_64::new(time, 1.0, 0.0));
        [own.re, own.v1, own.v2]
    }

    /// What the steps must follow, and its slope.
    fn signal(&self, time: f64) -> [f64; 2] {
        let all = self.derivatives(time);
        [0, 1].map(|k| all[k + usize::from(self.is_drive)])
    }

    fn integral_of_size(&self, end: f64) -> f64 {
        let doubt = |piece: [f64; 2]| {
            (
                self.history.bounds(piece).map_or(0.0, |[low, high]| (high - low) * (piece[1] - piece[0])),
                piece,
            )
        };
        let mut pieces: Vec<_> =
            (0..PIECES).map(|i| doubt([i, i + 1].map(|i| end * i as f64 / PIECES as f64))).collect();
        for _ in 0..PIECES {
            let worst = (0..pieces.len()).max_by(|&a, &b| pieces[a].0.total_cmp(&pieces[b].0)).unwrap_or(0);
            let piece = pieces.swap_remove(worst).1;
            pieces.extend(halves(piece).map(doubt));
        }
        let areas =
            pieces.iter().map(|&(_, [a, b])| self.signal(a + SAMPLES[5] * (b - a))[0].abs() * (b - a));
        areas.filter(|area| area.is_finite()).sum()
    }

    fn misfit(&self, stride: &Stride, [a, b]: [f64; 2]) -> Misfit {
        let (h, [first, leaving], [last, arriving]) = (b - a, self.signal(a), self.signal(b));
        let bows = [leaving * h - (last - first), (last - first) - arriving * h];
        let (mut line, mut cubic, mut size) = (0.0, 0.0, 0.0);
        for s in SAMPLES {
            let value = self.signal(a + s * h)[0];
            let off = value - (first + s * (last - first));
            line += off.abs();
            cubic += (off - s * (1.0 - s) * ((1.0 - s) * bows[0] + s * bows[1])).abs();
            size += value.abs();
        }
        // However short a step, it may miss as much as a whole one of the mean size.
        let count = SAMPLES.len() as f64;
        let size = (size / count).max(self.mean * stride.step().max(h) / h).max(f64::MIN_POSITIVE);
        let hidden = if self.hides_pulse([a, b], CUBIC * size * if self.is_drive { h } else { 1.0 }) {
            1.0
        } else {
            0.0
        };
        Misfit { line: line / count / size, cubic: cubic / count / size + hidden, size }
    }

    /// Whether the history leaves the range of a few samples by more than that range and `margin`.
    fn hides_pulse(&self, mut piece: [f64; 2], margin: f64) -> bool {
        let Some(mut bounds) = self.history.bounds(piece) else { return false };
        let values = [piece[0], piece[0].midpoint(piece[1]), piece[1]].map(|time| self.history.at(time));
        let [low, high] = [f64::min, f64::max].map(|pick| pick(pick(values[0], values[1]), values[2]));
        let excess = |[least, most]: [f64; 2]| (low - least).max(most - high) - (high - low) - margin;
        for _ in 0..f64::MANTISSA_DIGITS {
            if excess([self.history.at(piece[0].midpoint(piece[1])); 2]) > 0.0 {
                return true;
            } else if excess(bounds) <= 0.0 {
                break;
            }
            let [left, right] = halves(piece).map(|half| (half, self.history.bounds(half).unwrap_or(bounds)));
            (piece, bounds) = if excess(left.1) >= excess(right.1) { left } else { right };
        }
        false
    }

    /// A step, a little later: a breakpoint on its end then lies inside it, and one on its start does not.
    fn shifted(stride: &Stride, step: [f64; 2]) -> [f64; 2] {
        step.map(|time| time + stride.slack(time))
    }

    fn is_near_roughness(&mut self, stride: &Stride, time: f64) -> bool {
        let now = (time / stride.reported) as u64;
        for cell in self.examined.max(now.saturating_sub(NEAR))..=now + NEAR {
            let step = Self::shifted(stride, [cell, cell + 1].map(|i| i as f64 * stride.reported));
            if self.misfit(&Stride { parts: 1.0, ..*stride }, step).cubic > CUBIC {
                self.rough = Some(cell);
            }
            self.examined = cell + 1;
        }
        self.rough.is_some_and(|cell| cell + NEAR >= now)
    }

    /// Where the signal or its slope jumps within a step, if bisection finds it.
    fn breakpoint(&self, stride: &Stride, step: [f64; 2], size: f64) -> Option<Breakpoint> {
        let jumps = if self.is_drive { [Jump::Velocity, Jump::Force] } else { [Jump::Force, Jump::Slope] };
        jumps.into_iter().enumerate().find_map(|(k, jump)| {
            let (change, mut gap) = (|[a, b]: [f64; 2]| (self.signal(b)[k] - self.signal(a)[k]).abs(), step);
            let width = 0.25 * stride.slack(step[1]);
            while gap[1] - gap[0] > width {
                let [left, right] = halves(gap);
                gap = if change(left) >= change(right) { left } else { right };
            }
            // The gap may end on the breakpoint itself, where a formula has either value or none.
            let [before, after] = [gap[0] - 0.25 * width, gap[1] + 0.25 * width];
            let own = change([before, after]);
            let is_large = own * (step[1] - step[0]).powi(k as i32) > CUBIC * size;
            let is_sharp = own > 0.5 * change([before - WIDER * width, after + WIDER * width]);
            (is_large && is_sharp && before > step[0] - width).then_some(Breakpoint { before, after, jump })
        })
    }

    /// Any breakpoint in a step, and whether a step up to there follows the formula.
    pub fn examine(&mut self, stride: &Stride, step: [f64; 2]) -> (Option<Breakpoint>, bool) {
        let is_strict = stride.is_low_order
            && if self.is_drive { stride.is_chosen } else { self.is_near_roughness(stride, step[0]) };
        let line =
            if is_strict { LINE[usize::from(self.is_drive)] / stride.parts.powi(2) } else { f64::INFINITY };
        // A formula without a value is the solver's to report.
        let fails = |misfit: &Misfit| misfit.cubic > CUBIC || misfit.line > line;
        let step = Self::shifted(stride, step);
        let whole = self.misfit(stride, step);
        match (whole.cubic > CUBIC).then(|| self.breakpoint(stride, step, whole.size)).flatten() {
            Some(breakpoint) => {
                (Some(breakpoint), !fails(&self.misfit(stride, [step[0], breakpoint.before])))
            }
            None => (None, !fails(&whole)),
        }
    }
}
