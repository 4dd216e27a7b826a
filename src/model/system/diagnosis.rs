//! Signs that a state is no answer, though it solves the discrete equations.

use nalgebra::Vector3;

use super::Assembly;
use crate::error::Failure;
use crate::math::{Pose, Real, so3, values};

/// The turn from one node to the next, if it is more than 120°.
fn sharp_turn<T: Real>(pair: &[Pose<T>]) -> Option<Vector3<f64>> {
    let (a, b) = (values(&pair[0].rotation), values(&pair[1].rotation));
    (a.dot(&b) < 0.0).then(|| so3::log(&a.tr_mul(&b)))
}

/// An element with two nodes about half a turn apart.
pub(crate) struct Kink {
    pub rod: String,
    /// Counted from 1.
    pub element: usize,
    pub jumps: bool,
}

impl From<Kink> for Failure {
    fn from(Kink { rod, element, .. }: Kink) -> Self {
        Self::HalfTurn { rod, element }
    }
}

impl<T: Real> Assembly<T> {
    /// Each rod's first sharp turn between neighbouring nodes that `is_bad`, given its first node.
    fn kinks(
        &self,
        poses: &[Pose<T>],
        is_bad: impl Fn(usize, &Vector3<f64>) -> bool,
    ) -> impl Iterator<Item = Kink> {
        self.rods.iter().zip(&self.parts).filter_map(move |(mesh, part)| {
            let mut pairs = part.nodes.clone().zip(poses[part.nodes.clone()].windows(2));
            let index =
                pairs.position(|(node, pair)| sharp_turn(pair).is_some_and(|turn| is_bad(node, &turn)))?;
            Some(Kink {
                rod: part.name().into(),
                element: index / mesh.chain.degree + 1,
                jumps: mesh.kernel.jumps_at_half_turn(),
            })
        })
    }

    /// Where two nodes have passed through 180° against each other; of several rods, one that jumps there.
    pub fn crossed_half_turn(&self, before: &[Pose<T>], after: &[Pose<T>]) -> Option<Kink> {
        let has_crossed = |node: usize, turn: &Vector3<f64>| {
            let earlier =
                so3::log(&values(&before[node].rotation).tr_mul(&values(&before[node + 1].rotation)));
            (turn - earlier).norm() > std::f64::consts::PI
        };
        self.kinks(after, has_crossed).max_by_key(|kink| kink.jumps)
    }

    /// Whether two nodes are so near 180° against each other that this explains a failure.
    pub fn near_half_turn(&self, poses: &[Pose<T>]) -> Option<Failure> {
        self.kinks(poses, |_, turn| turn.norm() > 3.0).next().map(Failure::from)
    }
}
