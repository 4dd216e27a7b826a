//! Signs that a state is no answer, though it solves the discrete equations.

use nalgebra::Vector3;

use super::{Assembly, Configuration, Mesh, Part};
use crate::error::Failure;
use crate::math::{Pose, Real, so3, values};

/// The turn from one node to the next, if it is more than 120°.
fn sharp_turn<T: Real>(pair: &[Pose<T>]) -> Option<Vector3<f64>> {
    let (a, b) = (values(&pair[0].rotation), values(&pair[1].rotation));
    (a.dot(&b) < 0.0).then(|| so3::log(&a.tr_mul(&b)))
}

/// An element that bends too sharply.
pub(crate) struct Kink {
    pub rod: String,
    /// Counted from 1.
    pub element: usize,
    /// Whether its pose jumps at half a turn, or nothing else would stop it: a Galerkin R12 element tears without making energy.
    pub jumps: bool,
}

impl Kink {
    /// After the rod's `node`-th node.
    fn new<T: Real>(mesh: &Mesh<T>, part: &Part<T>, node: usize) -> Self {
        Self {
            rod: part.name().into(),
            element: (node / mesh.chain.stride + 1).min(mesh.chain.elements),
            jumps: mesh.kernel.interpolation().jumps_at_half_turn() || mesh.kernel.is_galerkin(),
        }
    }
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
            Some(Kink::new(mesh, part, index))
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

    /// The first place in each rod where the turn from node to node has changed by much more than its neighbour. A sharp but even
    /// bend is not suspect, since SE(3) follows that exactly. Neither is a mesh of our choosing that `is_judged`.
    pub fn unresolved_bends(&self, poses: &[Pose<T>], is_judged: bool) -> impl Iterator<Item = Kink> {
        let turn = |poses: &[Pose<T>], node: usize| {
            so3::log(&values(&poses[node].rotation).tr_mul(&values(&poses[node + 1].rotation)))
        };
        let change = move |node: usize| turn(poses, node) - turn(&self.initial.poses, node);
        let is_trusted = move |leg: usize| is_judged && self.is_leg_refinable(leg);
        (0..self.rods.len()).filter(move |&leg| !is_trusted(leg)).filter_map(move |leg| {
            let (mesh, part) = (&self.rods[leg], &self.parts[leg]);
            let intervals = part.nodes.start..part.nodes.end - 1;
            let is_suspect = |node: usize| {
                // The trace of a turn by 0.6 rad.
                poses[node].rotation.dot(&poses[node + 1].rotation).value() < 2.65
                    && [node.wrapping_sub(1), node + 1].iter().any(|other| {
                        intervals.contains(other) && (change(node) - change(*other)).norm() > 0.6
                    })
            };
            intervals.clone().position(is_suspect).map(|index| Kink::new(mesh, part, index))
        })
    }

    /// Each rod with the quadratic law or a law with variables, whose stretch or shear exceeds one; or one that a free strain has
    /// shortened to nothing.
    pub fn overstrained_rods(&self, at: &Configuration<T>) -> Vec<&str> {
        let elastic = (at.memory.is_some() || self.is_actuated()).then(|| self.elastic_stresses(at));
        let stresses = elastic.as_ref().unwrap_or(&at.stresses);
        let is_overstrained = |mesh: &Mesh<T>| {
            let response = &mesh.response;
            let is_beyond = |point: usize| {
                let (stress, stiffness) = (&stresses[mesh.first_point + point], response.stiffness(point));
                // A rigid strain has no stiffness here.
                (0..3).any(|i| (f64::MIN_POSITIVE..stress[i].abs()).contains(&stiffness[(i, i)].value()))
            };
            ((response.law.is_none() || response.numbers > 0) && (0..response.gauges.len()).any(is_beyond))
                || (mesh.has_free_strain()
                    && mesh.all_strains(&at.poses).iter().any(|own| own.x.value() <= 0.0))
        };
        self.rods
            .iter()
            .zip(&self.parts)
            .filter(|(mesh, _)| is_overstrained(mesh))
            .map(|(_, part)| part.name())
            .collect()
    }

    /// A rod with rigid strains that more than one joint holds.
    pub fn rigid_rod(&self) -> Option<&str> {
        let joints = |rod: usize| {
            self.joints.iter().flat_map(|link| &link.sites).filter(|site| site.part == Some(rod)).count()
        };
        (0..self.rods.len())
            .find(|&rod| self.rods[rod].chain.multipliers > 0 && joints(rod) > 1)
            .map(|rod| self.parts[rod].name())
    }

    /// Whether two nodes are so near 180° against each other that this explains a failure.
    pub fn near_half_turn(&self, poses: &[Pose<T>]) -> Option<Failure> {
        self.kinks(poses, |_, turn| turn.norm() > 3.0).next().map(Failure::from)
    }
}
