//! Whether the joints hold too much, or too little.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::echelon::{Echelon, Row};
use super::joints::Link;
use super::{Assembly, Configuration};
use crate::error::{Error, Failure, Result, finite};
use crate::linear::BlockMatrix;
use crate::math::{Real, max_abs, so3, split, stack, values};
use crate::model::builder::Target;

/// Beyond this many rigid groups of parts, free motions are not searched for but assumed.
const GROUPS: usize = 200;

pub(super) struct Mobility {
    /// A part that nothing ties to the ground.
    unsupported: Option<usize>,
    /// Whether some motion may strain nothing, like a cable's spin between two ball joints.
    is_mobile: bool,
    /// Such a motion, if no spring may hold it.
    mechanism: Option<Failure>,
}

/// Disjoint sets of parts; the last item is the ground.
struct Groups(Vec<usize>);

impl Groups {
    fn new(parts: usize) -> Self {
        Self((0..=parts).collect())
    }

    /// The largest item of the set.
    fn find(&mut self, part: Option<usize>) -> usize {
        let mut item = part.unwrap_or(self.0.len() - 1);
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    fn join(&mut self, a: Option<usize>, b: Option<usize>) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.min(b)] = a.max(b);
    }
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

    /// Refuses a joint that holds what is already held, since its reaction would be undetermined.
    pub(super) fn check_joints(&self) -> Result<()> {
        let mut echelon = Echelon::default();
        // The joints of rings and point masses first, so that the user's own get the blame.
        let own = |index: &usize| self.joints[*index].name.is_some();
        for index in
            (0..self.joints.len()).filter(|index| !own(index)).chain((0..self.joints.len()).filter(own))
        {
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
            let springs: Vec<_> = self.loads.iter().filter(|load| self.is_spring(load)).collect();
            for load in &springs {
                match (&load.entry.target, &load.sites[..]) {
                    (Target::Line(rod), _) => tied.join(Some(rod.0), None),
                    (_, [site]) => tied.join(site.part, None),
                    (_, sites) => sites.windows(2).for_each(|pair| tied.join(pair[0].part, pair[1].part)),
                }
            }
            let free: Vec<usize> = (0..parts).filter(|&part| welded.find(Some(part)) == part).collect();
            let mechanism = (free.len() <= GROUPS).then(|| self.free_motion(&free, &mut welded));
            Mobility {
                unsupported: (0..parts).find(|&part| tied.find(Some(part)) != parts),
                is_mobile: !matches!(mechanism, Some(None)),
                mechanism: mechanism.flatten().filter(|_| springs.is_empty()),
            }
        })
    }

    /// A rigid motion of the welded groups that no joint holds. Each moves about its leader's first node.
    fn free_motion(&self, leaders: &[usize], welded: &mut Groups) -> Option<Failure> {
        let mut echelon = Echelon::default();
        for link in self.joints.iter().filter(|link| link.constraint.equations() < 6) {
            let (mut rows, mut size) = (vec![Row::new(); link.constraint.equations()], [0.0; 6]);
            for (side, part, gradient) in self.gap_gradients(link) {
                let Ok(group) = leaders.binary_search(&welded.find(Some(part))) else { continue };
                let (leader, pose) = (
                    &self.parts[leaders[group]],
                    self.pose(&link.sites[side], &self.initial.poses).map(T::value),
                );
                let arm = pose.position - values(&self.initial.poses[leader.nodes.start].position);
                let mut motion = Matrix6::from_diagonal_element(leader.length / self.parts[part].length);
                motion.fixed_view_mut::<3, 3>(0, 3).copy_from(&so3::skew(&(-arm / self.parts[part].length)));
                motion.fixed_view_mut::<3, 3>(3, 3).copy_from(&pose.rotation.transpose());
                let gradient = gradient * motion;
                for (i, row) in rows.iter_mut().enumerate() {
                    size[i] += gradient.row(i).amax();
                    (0..6).for_each(|k| *row.entry(6 * group + k).or_default() += gradient[(i, k)]);
                }
            }
            // A joint within one group leaves rows of round-off.
            for (row, _) in rows
                .into_iter()
                .zip(&size)
                .filter(|(row, size)| max_abs(row.values().copied()) > 1e-9 * **size)
            {
                echelon.add(row, 0);
            }
        }
        let motion = echelon.null_vector(6 * leaders.len())?;
        let twists = motion.as_chunks::<6>().0.iter().map(|&twist| Vector6::from(twist));
        let (&leader, twist) = leaders.iter().zip(twists).max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))?;
        let (slide, turn) = split(&twist);
        let (verb, axis) =
            if turn.norm() > 1e-6 * slide.norm() { ("turn about", turn) } else { ("slide along", slide) };
        let axis = (axis / axis[axis.iamax()]).normalize().map(|x| (x * 1e3).round() / 1e3 + 0.0);
        Some(Failure::Mechanism {
            part: self.parts[leader].key.clone(),
            motion: format!("{verb} ({}, {}, {})", axis.x, axis.y, axis.z),
        })
    }

    /// Refuses a part that statics cannot place.
    pub fn require_support(&self) -> Result<()> {
        let reason =
            "has no support: no joint ties it to the ground, so it has no static equilibrium; add a joint";
        self.mobility().unsupported.map_or(Ok(()), |part| Err(Error::invalid(&self.parts[part].key, reason)))
    }

    pub fn mechanism(&self) -> Option<Failure> {
        self.mobility().mechanism.clone()
    }

    pub fn is_mobile(&self) -> bool {
        self.mobility().is_mobile
    }

    /// Ties each part to the ground by a feeble spring, in the tangent alone. The root stays where it
    /// is, and Newton's method can start before any tension holds a free motion.
    pub fn steady(&self, stiffness: f64, matrix: &mut BlockMatrix) {
        for (index, part) in self.parts.iter().enumerate() {
            let blocks = if index < self.rods.len() {
                matrix.chain_mut(index)
            } else {
                matrix.patch_mut(index - self.rods.len())
            };
            blocks[0] += Matrix6::from_diagonal(&stack(
                &Vector3::repeat(stiffness / part.length.powi(2)),
                &Vector3::repeat(stiffness),
            ));
        }
    }

    /// The size of the moment that turns the softest part by a radian, against its bending stiffness
    /// and against the forces that act.
    pub fn typical_stiffness(&self, at: &Configuration<T>, residual: &[Vector6<T>]) -> [f64; 2] {
        let bending = self.rods.iter().zip(&self.parts).map(|(mesh, part)| {
            values((mesh.section)(0.5).stiffness()).diagonal().fixed_rows::<3>(3).min() / part.length
        });
        let loads = self.parts.iter().flat_map(|part| {
            let loads = residual[part.nodes.clone()].iter().map(|load| split(&values(load)));
            loads.map(|(force, moment)| force.norm() * part.length + moment.norm())
        });
        let tension = max_abs(at.stresses.iter().map(|stress| stress.x))
            + self.mass() * values(&self.gravity(at)).norm();
        let forces = loads.sum::<f64>() + tension * self.longest_part();
        let fallback = if forces > 0.0 { 0.0 } else { self.mass() * self.longest_part().powi(2) };
        [bending.reduce(f64::min).unwrap_or(fallback), forces]
    }
}
