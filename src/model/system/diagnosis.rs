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

impl<T: Real> Assembly<T> {
    /// The first sharp turn between neighbouring nodes that `is_bad`, given its first node.
    fn find_turn(&self, poses: &[Pose<T>], is_bad: impl Fn(usize, &Vector3<f64>) -> bool) -> Option<Failure> {
        self.rods.iter().zip(&self.parts).find_map(|(mesh, part)| {
            let mut pairs = part.nodes.clone().zip(poses[part.nodes.clone()].windows(2));
            let index =
                pairs.position(|(node, pair)| sharp_turn(pair).is_some_and(|turn| is_bad(node, &turn)))?;
            Some(Failure::HalfTurn { rod: part.name().into(), element: index / mesh.chain.degree + 1 })
        })
    }

    /// Whether two nodes have passed through 180° against each other, where the interpolation jumps
    /// to the other way round.
    pub fn crossed_half_turn(&self, before: &[Pose<T>], after: &[Pose<T>]) -> Option<Failure> {
        self.find_turn(after, |node, turn| {
            let earlier =
                so3::log(&values(&before[node].rotation).tr_mul(&values(&before[node + 1].rotation)));
            (turn - earlier).norm() > std::f64::consts::PI
        })
    }

    /// Whether two nodes are so near 180° against each other that this explains a failure.
    pub fn near_half_turn(&self, poses: &[Pose<T>]) -> Option<Failure> {
        self.find_turn(poses, |_, turn| turn.norm() > 3.0)
    }
}
