//! Holds a station that cannot make up its mind.
//!
//! A loaded station pushes its rod away, and so may make a dip in the gap on either side of itself. Whichever it slides to, the other
//! becomes the deeper, and no iteration ends. Such a station is held between the two for as long as the gap is level there.

use nalgebra::Vector2;

/// The turns after which the place on each rod is held.
const HELD: [f64; 2] = [2.0, 4.0];
/// A move below this fraction of a segment, or of the last one, is the convergence of a place.
const SLIGHT: [f64; 2] = [5e-3, 0.3];
/// The slope of the gap at which a hold ends: for each turn, and at most. It acts as so much friction.
const LEVEL: [f64; 2] = [5e-3, 0.05];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wavering {
    /// The last move of the two places, in segments.
    pub last: Vector2<f64>,
    /// How often they have turned back in this step, or since they were held.
    pub turns: f64,
    pub is_held: bool,
}

impl Wavering {
    /// Which places are to be held.
    pub fn holds(&self) -> [bool; 2] {
        HELD.map(|turns| self.turns >= turns)
    }

    pub fn allows(&self, tilts: [f64; 2]) -> bool {
        tilts
            .into_iter()
            .zip(self.holds())
            .all(|(tilt, is_held)| !is_held || tilt <= LEVEL[1].min(LEVEL[0] * self.turns))
    }

    /// Takes note of a move, and says whether it has turned back.
    pub fn note(&mut self, step: Vector2<f64>) -> bool {
        if step.norm() < SLIGHT[0].max(SLIGHT[1] * self.last.norm()) {
            return false;
        }
        let has_turned = step.dot(&std::mem::replace(&mut self.last, step)) < 0.0;
        self.turns += f64::from(u8::from(has_turned));
        has_turned
    }

    /// For the next step.
    pub fn rested(self) -> Self {
        if self.is_held { Self { last: Vector2::zeros(), ..self } } else { Self::default() }
    }
}
