//! How terms hold parts to each other and to the ground.

use super::site::Site;
use crate::linear::Block;
use crate::math::Pose;

/// One side of a bilateral constraint, at the start.
#[derive(Clone)]
pub(crate) struct Hold {
    pub part: usize,
    pub pose: Pose,
    /// The gap's derivative by the site's unknowns.
    pub gradient: Block,
}

/// Parts that a term joins into one structure.
#[derive(Clone)]
pub struct Tie {
    /// None stands for the ground.
    pub(crate) parts: Vec<Option<usize>>,
    /// Whether it resists their relative motion.
    pub(crate) is_support: bool,
    /// Its [stiffness](quadrant_sizes), if it is elastic.
    pub(crate) stiffness: [f64; 3],
    /// The equations of a bilateral constraint, and unless they are six, its sides.
    pub(crate) equations: usize,
    pub(crate) holds: Vec<Hold>,
}

opaque_debug!(Tie);

impl Tie {
    /// Holds the parts of these sites to each other.
    pub fn between<'a>(sites: impl IntoIterator<Item = &'a Site>) -> Self {
        Self::of_parts(sites.into_iter().map(|site| site.part).collect())
    }

    pub(crate) fn of_parts(parts: Vec<Option<usize>>) -> Self {
        Self { parts, is_support: true, stiffness: [0.0; 3], equations: 0, holds: Vec::new() }
    }

    /// The moment with which it resists a radian, or a displacement of `arm`.
    pub(crate) fn moment(&self, arm: f64) -> f64 {
        let [linear, mixed, angular] = self.stiffness;
        (linear * arm * arm).max(mixed * arm).max(angular)
    }
}

/// The largest entries of a stiffness: between displacements, between those and rotations, and between rotations.
pub(crate) fn quadrant_sizes(blocks: &[Block]) -> [f64; 3] {
    let mut sizes = [0.0_f64; 3];
    for block in blocks {
        for (index, entry) in block.iter().enumerate() {
            let quadrant = index % 6 / 3 + index / 18;
            sizes[quadrant] = sizes[quadrant].max(entry.abs());
        }
    }
    sizes
}
