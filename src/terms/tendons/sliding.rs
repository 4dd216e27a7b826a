//! Finds where a tendon with friction sticks, between two iterations of Newton's method.
//!
//! Switching one gate at a time would move the edge of a stuck stretch by one cell in each iteration. So the whole tendon is solved
//! by dynamic programming, on a rod that yields to it as a cantilever does. That only proposes; Newton's method then solves the true
//! rod, and its root is a fixed point of the proposal.

use super::runs::Run;
use crate::math::Real;
use crate::terms::rods::friction::{Gate, Memory};

/// A proposal that changes the tensions by less than this fraction of the largest is round-off.
const SAME: f64 = 1e-6;
/// A motor that has moved by less than this fraction of the tendon's length has stood still.
const STILL: f64 = 1e-14;

/// A cell, linearised.
struct Cell {
    tension: f64,
    /// The length of tendon that has left it in this step, and its slope by the tension.
    drawn: f64,
    compliance: f64,
    /// μθ of its gate.
    grip: f64,
}

/// The slip through a gate as a function of the tension behind it: its corners from no tension on, and its last slope.
struct Slip {
    corners: Vec<[f64; 2]>,
    slope: f64,
}

impl Slip {
    /// The tension that gives this `slip`, or zero; and the first corner beyond it.
    fn tension_for(&self, slip: f64) -> (f64, usize) {
        let next = self.corners.partition_point(|corner| corner[1] < slip);
        let Some([tension, below]) = next.checked_sub(1).map(|last| self.corners[last]) else {
            return (0.0, 0);
        };
        let slope =
            self.corners.get(next).map_or(self.slope, |above| (above[1] - below) / (above[0] - tension));
        (tension + (slip - below) / slope, next)
    }

    fn add(&mut self, cell: &Cell) {
        for [tension, slip] in &mut self.corners {
            *slip += cell.drawn + cell.compliance * (*tension - cell.tension);
        }
        self.slope += cell.compliance;
    }

    /// Makes it a function of the tension before the gate.
    fn pass(&mut self, grip: f64) {
        let ((root, next), gain) = (self.tension_for(0.0), grip.exp());
        for (index, [tension, _]) in self.corners.iter_mut().enumerate() {
            *tension *= if index < next { gain.recip() } else { gain };
        }
        if next > 0 {
            self.corners.splice(next..next, [[root / gain, 0.0], [root * gain, 0.0]]);
        }
        self.slope /= gain;
    }
}

/// Each cell's tension and its gate's direction, which is none where it sticks. A `motor` has drawn so much in within the step.
fn solve(cells: &[Cell], start: f64, motor: Option<f64>) -> Vec<(f64, Option<f64>)> {
    let (mut slip, mut roots) = (Slip { corners: vec![[0.0; 2]], slope: 0.0 }, vec![0.0; cells.len()]);
    for (index, cell) in cells.iter().enumerate().rev() {
        slip.add(cell);
        roots[index] = slip.tension_for(motor.filter(|_| index == 0).unwrap_or(0.0)).0;
        slip.pass(cell.grip);
    }
    let mut before = start;
    let gate = |(index, (cell, &root)): (usize, (&Cell, &f64))| {
        let [least, most] = [-cell.grip, cell.grip].map(|grip| before * grip.exp());
        let found = match motor {
            Some(slip) if index == 0 => (root, Some(slip.signum())),
            _ if root <= least => (least, Some(1.0)),
            _ if root >= most => (most, Some(-1.0)),
            _ => (root, None),
        };
        before = found.0;
        found
    };
    cells.iter().zip(&roots).enumerate().map(gate).collect()
}

impl<T: Real> Run<'_, T> {
    /// The length of tendon that has left each cell.
    fn drawn(&self) -> impl Iterator<Item = T> {
        let of_point = |i: usize| self.draw.trace.shortenings[i] + self.draw.at(i) * self.cable.compliance(i);
        (0..self.cable.cells()).map(move |cell| self.cable.points(cell..cell + 1).map(of_point).sum())
    }

    fn grip(&self, gate: usize) -> T {
        self.draw.trace.angles[self.cable.legs_of(gate)].iter().copied().sum::<T>() * self.cable.friction
    }

    /// What it remembers of this state. No gate sticks, and each keeps its share of friction, which is a safe start for any step.
    pub fn remembered(&self) -> Memory<T> {
        let gate = |(index, drawn): (usize, T)| {
            let old = self.gates.get(index);
            let behind = self.draw.at(self.cable.middle(index));
            let before =
                index.checked_sub(1).map_or(self.draw.tension, |cell| self.draw.at(self.cable.middle(cell)));
            let found = (before / behind).ln() / self.grip(index);
            let direction = match old {
                Some(old) if old.tension.is_some() && found.value().is_finite() => {
                    found - found.value() + found.value().clamp(-1.0, 1.0)
                }
                _ => old.map_or(T::one(), |old| old.direction),
            };
            Gate { direction, drawn, tension: None }
        };
        let stretch = if self.draw.stretch.value() > 0.0 { self.draw.stretch } else { T::zero() };
        Memory { stretch, is_frozen: false, gates: self.drawn().enumerate().map(gate).collect() }
    }

    /// Other gates, if this state calls for them.
    pub fn proposal(&self) -> Option<Vec<Gate<T>>> {
        let cell = |(index, (gate, drawn)): (usize, (&Gate<T>, T))| Cell {
            tension: self.draw.at(self.cable.middle(index)).value(),
            drawn: (drawn - gate.drawn).value(),
            compliance: (self.cable.points(index..index + 1))
                .map(|i| self.cable.yielding[i] + self.cable.compliance(i).value())
                .sum(),
            grip: self.grip(index).value().max(0.0),
        };
        let cells: Vec<Cell> = self.gates.iter().zip(self.drawn()).enumerate().map(cell).collect();
        let (first, before) = (self.gates.first()?, self.gates.iter().map(|gate| gate.drawn).sum::<T>());
        let motor =
            self.acting.slot.map(|_| (self.draw.stretch + self.draw.trace.shortening - before).value());
        let is_still = motor.is_some_and(|slip| slip.abs() < STILL * self.cable.length.value());
        let found = solve(&cells, self.draw.tension.value(), motor);
        let noise = SAME * cells.iter().map(|cell| cell.tension.abs()).fold(0.0, f64::max);
        let mut gates: Vec<Gate<T>> = (self.gates.iter().zip(&found))
            .map(|(old, &(tension, direction))| Gate {
                direction: direction.map_or(old.direction, T::from),
                tension: direction.is_none().then_some(tension),
                ..*old
            })
            .collect();
        if is_still {
            gates[0] = *first;
        }
        let state = |gate: &Gate<T>| gate.tension.is_none().then(|| gate.direction.value());
        let mut changed =
            self.gates.iter().zip(&gates).filter(|(old, new)| state(old) != state(new)).peekable();
        let matters = state(first) != state(&gates[0]) && self.acting.slot.is_some()
            || cells.iter().zip(&found).any(|(cell, found)| (cell.tension - found.0).abs() > noise);
        let is_unsure =
            |(old, _): (&Gate<T>, _)| state(old).is_some_and(|direction| direction.abs() < 1.0 - SAME);
        (changed.peek().is_some() && (matters || changed.any(is_unsure))).then_some(gates)
    }
}
