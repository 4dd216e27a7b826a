//! The rigid motions that the constraints leave free.

use std::collections::BTreeMap;

use nalgebra::Matrix6;

use super::echelon::{Echelon, Row};
use super::groups::Groups;
use super::layout::Layout;
use super::tie::{Hold, Tie};
use crate::math::{Pose, so3};

/// A gap's gradient below this fraction of its terms is their round-off.
const ROUND_OFF: f64 = 1e-9;

pub(super) struct Mobility {
    /// A part that nothing ties to the ground.
    pub unsupported: Option<usize>,
    pub freedoms: Vec<Freedom>,
    /// Whether it may be assembled in two ways. The least that can is two links that are hinged to each other, and at their far ends.
    pub is_linkage: bool,
}

/// A rigid motion that the constraints leave free, like a cable's rotation between two ball joints, named by
/// an unknown of a part's first node. Holding those of all freedoms leaves no motion free.
#[derive(Clone, Debug)]
pub(crate) struct Freedom {
    pub part: usize,
    /// From 0 to 5.
    pub direction: usize,
    /// If a straight bar turns about its own axis and nothing else moves: the parts welded into it.
    pub rolling: Vec<usize>,
}

/// The parts as they start.
struct Start<'a> {
    layout: &'a Layout,
    poses: &'a [Pose],
}

impl Mobility {
    pub fn new(layout: &Layout, poses: &[Pose], ties: &[Tie]) -> Self {
        let ground = layout.parts.len();
        let mut tied = Groups::new(ground);
        let mut welded = Groups::new(ground);
        for tie in ties.iter().filter(|tie| tie.is_support) {
            for pair in tie.parts.windows(2) {
                tied.join(pair[0], pair[1]);
            }
            if tie.equations == 6 {
                welded.join(tie.parts[0], tie.parts[1]);
            }
        }
        let unsupported = (0..ground).find(|&part| tied.find(Some(part)) != ground);
        let hinges = || ties.iter().filter(|tie| (1..6).contains(&tie.equations));
        let is_linkage = hinges().count() >= 3
            && hinges().any(|tie| matches!(tie.parts[..], [Some(a), Some(b)] if a != b));
        Self {
            unsupported,
            is_linkage,
            freedoms: Start { layout, poses }.freedoms(ties, &mut welded, &mut tied),
        }
    }
}

impl Start<'_> {
    /// Each group of welded parts moves with the first node of its first part.
    fn freedoms(&self, ties: &[Tie], welded: &mut Groups, tied: &mut Groups) -> Vec<Freedom> {
        let parts = &self.layout.parts;
        let ground = parts.len();
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for part in 0..ground {
            members.entry(welded.find(Some(part))).or_default().push(part);
        }
        members.remove(&ground);
        let mut echelon = Echelon::default();
        let mut is_felt = vec![false; 6 * ground];
        let mut is_roll_held = vec![false; ground];
        for tie in ties.iter().filter(|tie| !tie.holds.is_empty()) {
            let mut rows = vec![Row::new(); tie.equations];
            let mut sizes = [0.0; 6];
            for &Hold { part, ref pose, mut gradient } in &tie.holds {
                gradient.fixed_columns_mut::<3>(0).scale_mut(parts[part].length);
                is_roll_held[part] |= gradient.column(3).amax() > ROUND_OFF * gradient.amax();
                let Some(&leader) = members.get(&welded.find(Some(part))).map(|group| &group[0]) else {
                    continue;
                };
                let gradient = gradient * self.rigid_motion(leader, pose, parts[part].length);
                for (i, row) in rows.iter_mut().enumerate() {
                    sizes[i] += gradient.row(i).amax();
                    for k in 0..6 {
                        *row.entry(6 * leader + k).or_default() += gradient[(i, k)];
                    }
                }
            }
            for (mut row, size) in rows.into_iter().zip(sizes) {
                row.retain(|_, entry| entry.abs() > ROUND_OFF * size);
                for &column in row.keys() {
                    is_felt[column] = true;
                }
                echelon.add(row, 0);
            }
        }
        let mut freedoms = Vec::new();
        for group in members.values() {
            let part = group[0];
            let is_free = |direction: usize| echelon.is_free(6 * part + direction);
            // Bent before it was joined, a straight chain may still roll inside its curve, which is no rigid motion.
            let is_bent = group.len() == 1
                && ((3..6).any(is_free) || !is_roll_held[part])
                && parts[part].starts_deformed
                && !self.is_straight(group);
            for direction in (0..parts[part].unknowns.width())
                .filter(|&direction| is_free(direction) || (is_bent && direction >= 3))
            {
                let rolls = direction == 3
                    && tied.find(Some(part)) == ground
                    && (is_bent || (!is_felt[6 * part + 3] && self.is_straight(group)));
                freedoms.push(Freedom {
                    part,
                    direction,
                    rolling: if rolls { group.clone() } else { Vec::new() },
                });
            }
        }
        freedoms
    }

    /// How a pose moves, in units of `length`, with the first node of `leader`.
    fn rigid_motion(&self, leader: usize, pose: &Pose, length: f64) -> Matrix6<f64> {
        let leader = &self.layout.parts[leader];
        let first = self.poses[leader.nodes.start];
        let mut motion = Matrix6::from_diagonal_element(leader.length / length);
        motion
            .fixed_view_mut::<3, 3>(0, 3)
            .copy_from(&(so3::skew(&((first.position - pose.position) / length)) * first.rotation));
        motion.fixed_view_mut::<3, 3>(3, 3).copy_from(&pose.rotation.tr_mul(&first.rotation));
        motion
    }

    /// Whether the first part is a chain, and all nodes of these parts lie on its first x axis.
    fn is_straight(&self, group: &[usize]) -> bool {
        let parts = &self.layout.parts;
        let leader = &parts[group[0]];
        let is_on_axis = |pose: &Pose| {
            pose.relative_to(&self.poses[leader.nodes.start]).position.yz().norm() < ROUND_OFF * leader.length
        };
        group[0] < self.layout.chains()
            && group.iter().all(|&part| self.poses[parts[part].nodes.clone()].iter().all(is_on_axis))
    }
}
