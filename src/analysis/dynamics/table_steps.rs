//! Steps that respect the rows of a table.

use std::sync::Arc;

use super::breakpoint::{Breakpoint, Stride};
use crate::math::max_abs;
use crate::model::History;
use crate::system::Jump;

/// A lone kink this near to an end of a step is passed, since a sliver of a step jolts the reactions,
const NEAR: f64 = 0.05;
/// if the load's mean over the step is then off by less than this fraction of its range.
const SLIGHT: f64 = 1e-3;
/// A load that rises through its whole range between rows that cut the steps takes this many. An integrator with a memory
/// owes some impulse after a step, and loses that where the next is shorter.
const RISING: f64 = 8.0;
/// Rows that are this many steps apart are no samples of a smooth motion: a support's velocity truly jumps at them.
const APART: f64 = 2.0;
/// Neither are those where it changes by this fraction of the largest.
const SHARP: f64 = 0.5;
/// A row within this fraction of a step from a report lies on it.
const IN_LINE: f64 = 1e-6;

/// Whether a support's velocity truly jumps where it changes by this fraction of the largest, with so much `room` to the next such place.
pub(super) fn is_impact(stride: &Stride, kink: f64, room: f64) -> bool {
    kink > SLIGHT && (room >= APART * stride.step() || kink > SHARP)
}

#[derive(Clone)]
pub(super) struct Table {
    times: Arc<[f64]>,
    factors: Arc<[f64]>,
    is_drive: bool,
    /// From its least factor to its greatest; for a drive, its largest slope.
    range: f64,
}

impl Table {
    pub fn new(history: &History, is_drive: bool) -> Option<Self> {
        let [times, factors] = history.rows()?.map(Arc::clone);
        let mut table = Self { times, factors, is_drive, range: 0.0 };
        let extreme = |pick: fn(f64, f64) -> f64| table.factors.iter().copied().reduce(pick).unwrap_or(0.0);
        table.range = if is_drive {
            max_abs((0..table.times.len()).map(|row| table.before(row).1))
        } else {
            extreme(f64::max) - extreme(f64::min)
        };
        Some(table)
    }

    /// The length and the slope of the line that ends at a row. The first and the last have no end.
    fn before(&self, row: usize) -> (f64, f64) {
        if row == 0 || row == self.times.len() {
            return (f64::INFINITY, 0.0);
        }
        let length = self.times[row] - self.times[row - 1];
        (length, if length > 0.0 { (self.factors[row] - self.factors[row - 1]) / length } else { 0.0 })
    }

    fn first_after(&self, stride: &Stride, time: f64) -> usize {
        self.times.partition_point(|&t| t <= time + stride.slack(time))
    }

    /// The longest step on the line that `from` lies on.
    pub fn longest(&self, stride: &Stride, from: f64) -> f64 {
        let row = self.first_after(stride, from);
        let (length, slope) = self.before(row);
        let is_in_line = |t: &f64| (t / stride.reported - (t / stride.reported).round()).abs() < IN_LINE;
        let is_cutting = slope != 0.0 && !self.times[row - 1..=row].iter().all(is_in_line);
        let rising = if is_cutting && stride.is_low_order && !self.is_drive {
            self.range / (RISING * slope.abs())
        } else {
            length
        };
        // Undivided steps stop at the rows anyway.
        let longest = if stride.parts > 1.0 || rising < length {
            rising.min(length) / stride.parts
        } else {
            f64::INFINITY
        };
        longest.max(stride.shortest())
    }

    /// The first breakpoint after `from` and up to `to` at which a step must end.
    pub fn breakpoint(&self, stride: &Stride, [from, to]: [f64; 2]) -> Option<Breakpoint> {
        let (mut row, last) = (self.first_after(stride, from), self.first_after(stride, to));
        while row < last {
            let (time, next) = (self.times[row], self.first_after(stride, self.times[row]));
            let ((behind, old), (ahead, new)) = (self.before(row), self.before(next));
            let (kink, room) = ((new - old).abs(), behind.min(ahead));
            let jump = if self.factors[row] != self.factors[next - 1] {
                Jump::Force
            } else if self.is_drive && is_impact(stride, kink / self.range, room) {
                Jump::Velocity
            } else {
                Jump::Slope
            };
            let distance = (time - from).min(to - time);
            let is_slight = self.is_drive || 0.5 * kink * distance <= SLIGHT * self.range;
            let may_pass =
                distance > stride.slack(time) && distance < NEAR * stride.step().min(room) && is_slight;
            if !(jump == Jump::Slope && stride.is_low_order && may_pass) {
                return Some(Breakpoint { before: time.next_down(), after: self.times[next - 1], jump });
            }
            row = next;
        }
        None
    }
}
