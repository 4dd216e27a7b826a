//! Whether the joints hold too much, or too little.

use std::collections::BTreeMap;

use nalgebra::{Matrix6, Vector6};

use super::Assembly;
use super::configuration::Configuration;
use super::echelon::{Echelon, Row};
use super::groups::Groups;
use super::joints::Link;
use super::site::Site;
use crate::error::{Error, Failure, Result, finite};
use crate::math::{Pose, Real, so3, split, values};

/// A gap's gradient below this share of its terms is their round-off.
const ROUND_OFF: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct Mobility {
    /// A part that nothing ties to the ground.
    unsupported: Option<usize>,
    freedoms: Vec<Freedom>,
}

/// A rigid motion that the joints leave free, like a cable's spin between two ball joints, named by
/// an unknown of a part's first node. Holding those of all freedoms leaves no motion free.
#[derive(Clone, Debug)]
pub(crate) struct Freedom {
    pub part: usize,
    /// From 0 to 5.
    pub direction: usize,
    /// If a straight bar spins about its own axis and nothing else moves: the parts welded into it.
    pub spinning: Vec<usize>,
}

impl<T: Real> Assembly<T> {
    /// The gap's derivative by each side's unknowns, with displacements in lengths of the part.
    fn gap_gradients(&self, link: &Link<T>) -> impl Iterator<Item = (usize, usize, Matrix6<f64>)> {
        (0..2).filter_map(move |side| {
            let part = link.sites[side].part?;
            let mut gradient = self.reaction_jacobian(link, &self.initial, side).gap;
            gradient.fixed_columns_mut::<3>(0).scale_mut(self.parts[part].length);
            Some((side, part, gradient))
        })
    }

    /// For each joint, whether it is sure to be independent: a built-in one that has a node to itself, or will once others
    /// of its kind are set aside. That leaves nothing of a hub with its spokes.
    fn loose_joints(&self) -> Vec<bool> {
        let nodes = |index: usize| self.joints[index].sites.iter().flat_map(|site| site.nodes.clone());
        // How many joints each node has, and the sum of their indices, which names the last.
        let mut users = vec![[0; 2]; self.nodes()];
        for index in 0..self.joints.len() {
            nodes(index).for_each(|node| users[node] = [users[node][0] + 1, users[node][1] + index]);
        }
        let (mut is_loose, mut pending) =
            (vec![false; self.joints.len()], (0..self.joints.len()).collect::<Vec<_>>());
        while let Some(index) = pending.pop() {
            let link = &self.joints[index];
            let is_alone = |site: &Site| site.nodes.len() == 1 && users[site.nodes.start] == [1, index];
            if link.built_in().is_some() && link.sites.iter().any(is_alone) {
                is_loose[index] = true;
                for node in nodes(index) {
                    users[node] = [users[node][0] - 1, users[node][1] - index];
                    pending.extend((users[node][0] == 1).then_some(users[node][1]));
                }
            }
        }
        is_loose
    }

    /// Refuses a joint that holds what is already held, since its reaction would be undetermined.
    pub(super) fn check_joints(&self) -> Result<()> {
        let (mut echelon, is_loose) = (Echelon::default(), self.loose_joints());
        // The joints of rings and point masses first, so that the user's own get the blame.
        let own = |index: &usize| self.joints[*index].name.is_some();
        let doubtful = (0..self.joints.len()).filter(|&index| !is_loose[index]);
        for index in doubtful.clone().filter(|index| !own(index)).chain(doubtful.filter(own)) {
            let link = &self.joints[index];
            let mut rows = vec![Row::new(); link.constraint.equations()];
            for (side, _, gradient) in self.gap_gradients(link) {
                finite(&link.key, gradient.iter().copied())?;
                for (node, weight) in link.sites[side].nodes.clone().zip(link.sites[side].weights()) {
                    for (i, row) in rows.iter_mut().enumerate() {
                        (0..6)
                            .for_each(|k| *row.entry(6 * node + k).or_default() += weight * gradient[(i, k)]);
                    }
                }
            }
            if let Some(other) = rows.into_iter().find_map(|row| echelon.add(row, index)) {
                let part = link
                    .sites
                    .iter()
                    .rev()
                    .find_map(|site| site.part)
                    .map_or("", |part| &self.parts[part].key);
                let reason = if other == index {
                    format!("holds a motion that {part} cannot make there")
                } else {
                    format!("holds {part} in a direction that {} already holds", self.joints[other].key)
                };
                return Err(Error::invalid(
                    &link.key,
                    format!("{reason}; remove the redundant joint, or free that direction"),
                ));
            }
        }
        Ok(())
    }

    fn mobility(&self) -> &Mobility {
        self.mobility.get_or_init(|| {
            let parts = self.parts.len();
            let (mut tied, mut welded) = (Groups::new(parts), Groups::new(parts));
            for Link { sites: [a, b], constraint, .. } in &self.joints {
                tied.join(a.part, b.part);
                if constraint.equations() == 6 {
                    welded.join(a.part, b.part);
                }
            }
            for load in self.loads.iter().filter(|load| self.spring_stiffness(load, 1.0) > 0.0) {
                // A load on one point, or along a rod, works against the ground.
                let parts = load.parts();
                parts.iter().for_each(|&part| tied.join(part, parts[0].filter(|_| load.sites.len() > 1)));
            }
            for own in self.touching_parts() {
                own.windows(2).for_each(|pair| tied.join(pair[0], pair[1]));
            }
            let unsupported = (0..parts).find(|&part| tied.find(Some(part)) != parts);
            Mobility { unsupported, freedoms: self.find_freedoms(&mut welded, &mut tied) }
        })
    }

    /// Each group of welded parts moves with the first node of its first part.
    fn find_freedoms(&self, welded: &mut Groups, tied: &mut Groups) -> Vec<Freedom> {
        let ground = self.parts.len();
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        (0..ground).for_each(|part| members.entry(welded.find(Some(part))).or_default().push(part));
        members.remove(&ground);
        let (mut echelon, mut is_felt) = (Echelon::default(), vec![false; 6 * ground]);
        let mut is_turn_held = vec![false; ground];
        for link in self.joints.iter().filter(|link| link.constraint.equations() < 6) {
            let (mut rows, mut size) = (vec![Row::new(); link.constraint.equations()], [0.0; 6]);
            for (side, part, gradient) in self.gap_gradients(link) {
                is_turn_held[part] |= gradient.column(3).amax() > ROUND_OFF * gradient.amax();
                let Some(&leader) = members.get(&welded.find(Some(part))).map(|group| &group[0]) else {
                    continue;
                };
                let pose = self.pose(&link.sites[side], &self.initial.poses).map(T::value);
                let gradient = gradient * self.rigid_motion(leader, &pose, self.parts[part].length);
                for (i, row) in rows.iter_mut().enumerate() {
                    size[i] += gradient.row(i).amax();
                    (0..6).for_each(|k| *row.entry(6 * leader + k).or_default() += gradient[(i, k)]);
                }
            }
            for (mut row, size) in rows.into_iter().zip(size) {
                row.retain(|_, entry| entry.abs() > ROUND_OFF * size);
                row.keys().for_each(|&column| is_felt[column] = true);
                echelon.add(row, 0);
            }
        }
        let mut freedoms = Vec::new();
        for group in members.values() {
            let part = group[0];
            let is_free = |direction: usize| echelon.is_free(6 * part + direction);
            // Bent before it was joined, a straight rod may still spin inside its curve, which is no rigid motion.
            let is_bent =
                group.len() == 1 && ((3..6).any(is_free) || !is_turn_held[part]) && self.starts_bent(part);
            for direction in (0..6).filter(|&direction| is_free(direction) || (is_bent && direction >= 3)) {
                let spins = || is_bent || (!is_felt[6 * part + 3] && self.is_straight(group));
                let is_spin = direction == 3 && tied.find(Some(part)) == ground && spins();
                freedoms.push(Freedom {
                    part,
                    direction,
                    spinning: if is_spin { group.clone() } else { Vec::new() },
                });
            }
        }
        freedoms
    }

    /// How a pose moves, in units of `length`, with the first node of `leader`.
    fn rigid_motion(&self, leader: usize, pose: &Pose, length: f64) -> Matrix6<f64> {
        let first = self.initial.poses[self.parts[leader].nodes.start].map(T::value);
        let mut motion = Matrix6::from_diagonal_element(self.parts[leader].length / length);
        motion
            .fixed_view_mut::<3, 3>(0, 3)
            .copy_from(&(so3::skew(&((first.position - pose.position) / length)) * first.rotation));
        motion.fixed_view_mut::<3, 3>(3, 3).copy_from(&pose.rotation.tr_mul(&first.rotation));
        motion
    }

    fn starts_bent(&self, part: usize) -> bool {
        part < self.rods.len()
            && self.model.rods[self.rod_of(part).0].1.initial.is_some()
            && !self.is_straight(&[part])
    }

    /// Whether the first part is a rod, and all nodes of these parts lie on its first x axis.
    fn is_straight(&self, group: &[usize]) -> bool {
        let (leader, poses) = (&self.parts[group[0]], &self.initial.poses);
        let is_on_axis = |node: usize| {
            values(&poses[node].relative_to(&poses[leader.nodes.start]).position).yz().norm()
                < ROUND_OFF * leader.length
        };
        group[0] < self.rods.len()
            && group.iter().flat_map(|&part| self.parts[part].nodes.clone()).all(is_on_axis)
    }

    /// Refuses a part that statics cannot place.
    pub fn require_support(&self) -> Result<()> {
        let reason = "has no support: no joint, spring or contact ties it to the ground, so it has no static equilibrium; add a joint";
        self.mobility().unsupported.map_or(Ok(()), |part| Err(Error::invalid(&self.parts[part].key, reason)))
    }

    pub fn freedoms(&self) -> &[Freedom] {
        &self.mobility().freedoms
    }

    /// The failure of a mechanism that the loads drive along `motion`, which has a twist for each node.
    pub fn runaway(&self, at: &Configuration<T>, motion: &[Vector6<f64>]) -> Failure {
        let weighted =
            motion.iter().zip(self.twist_weights()).map(|(twist, weights)| twist.component_mul(&weights));
        let (node, twist) =
            weighted.enumerate().max_by(|a, b| a.1.norm().total_cmp(&b.1.norm())).unwrap_or_default();
        let (slide, turn) = split(&twist);
        // A turn about any point of the structure moves no node by more than a few lengths.
        let is_turn = turn.norm() > 0.1 * slide.norm();
        let (verb, axis) = if is_turn {
            ("turn about", values(&at.poses[node].rotation) * turn)
        } else {
            ("slide along", slide)
        };
        let axis = (axis / axis[axis.iamax()]).normalize().map(|x| (x * 1e2).round() / 1e2 + 0.0);
        let contacts = if self.may_touch(self.owner(node)) {
            ", its contacts and their friction do not hold it"
        } else {
            ""
        };
        Failure::Mechanism {
            part: self.parts[self.owner(node)].key.clone(),
            motion: format!("{verb} ({}, {}, {}){contacts}", axis.x, axis.y, axis.z),
        }
    }
}
