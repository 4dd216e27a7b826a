//! Friction along a tendon: which way it slides at each place, and where it sticks.
//!
//! The tendon is divided into *cells*, with a gate at the start of each. Where it slides through a gate, the capstan law changes its
//! tension by exp(∓μθ). Gates that stick divide it into *spans*, each of which keeps the length of tendon that it had, and so is a
//! pulled tendon of its own.

use std::collections::BTreeMap;
use std::ops::Range;

use super::acting::Cable;
use crate::math::Real;

/// The most cells. With more quadrature points than that, several share one, which keeps the cost linear in the mesh.
const CELLS: usize = 64;

/// What each tendon remembers, by its place among the model's actuators.
pub(crate) type Memories<T> = BTreeMap<usize, Memory<T>>;

/// What a tendon was like as the step began, and where it sticks in this one.
#[derive(Clone)]
pub(crate) struct Memory<T> {
    /// How much longer it was than without tension.
    pub stretch: T,
    /// One for each cell; none without friction.
    pub gates: Vec<Gate<T>>,
    /// Whether friction stays as it is, since the state has come from another mesh, and what that changes is no slip.
    pub is_frozen: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Gate<T> {
    /// Friction as a fraction of its limit: 1 while the tendon is drawn in, and −1 while it slides back.
    pub direction: T,
    /// The length of tendon that had left its cell as the step began.
    pub drawn: T,
    /// While it sticks, the iterate of the tension behind it.
    pub tension: Option<f64>,
}

impl<T: Real> Cable<T> {
    pub fn cells(&self) -> usize {
        if self.turns.is_empty() { 0 } else { self.routes.len().min(CELLS) }
    }

    /// The points of some cells.
    pub fn points(&self, cells: Range<usize>) -> Range<usize> {
        let first = |cell: usize| cell * self.routes.len() / self.cells().max(1);
        first(cells.start)..first(cells.end)
    }

    /// The point that stands for a cell.
    pub fn middle(&self, cell: usize) -> usize {
        let points = self.points(cell..cell + 1);
        (points.start + points.end - 1) / 2
    }

    /// The [legs](Cable::legs) whose friction is a gate's. They run from the middle of one cell to that of the next.
    pub fn legs_of(&self, gate: usize) -> Range<usize> {
        gate.checked_sub(1).map_or(0, |before| self.middle(before) + 1)..self.middle(gate) + 1
    }

    /// The direction of friction in each leg. A tendon that remembers nothing is being drawn in.
    pub fn directions(&self, gates: &[Gate<T>]) -> Vec<T> {
        let mut directions = Vec::with_capacity(self.legs.len());
        for (index, gate) in gates.iter().enumerate() {
            directions.resize(self.legs_of(index).end, gate.direction);
        }
        directions.resize(self.legs.len(), gates.last().map_or(T::one(), |last| last.direction));
        directions
    }
}
