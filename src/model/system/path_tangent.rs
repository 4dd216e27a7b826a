//! The tangent of a path's residual, by the unknowns of its end.
//!
//! A waypoint at s moves by s·δr, and turns by s·T(s·Δφ)·T⁻¹(Δφ)·δφ. So the tangent is a sum of ordinary ones, each
//! with its columns mapped by that. Only the stresses and the gaps belong to the end itself. The sum is over the path's
//! outline, so a finer rule costs no more.

use nalgebra::{Matrix3, Vector3, Vector6};

use super::path::{Path, Waypoint};
use super::rows::Rows;
use super::{Assembly, Configuration, Forces, Tangent};
use crate::element::{Inertia, Rates};
use crate::limits::NODES;
use crate::linear::lanes::{Lanes, with_lanes};
use crate::linear::{Block, BlockMatrix};
use crate::math::{Pose, Real, so3, split, values};
use crate::model::rod::{Activity, Mesh, RigidRows, Share, Tension};

/// A waypoint, and how its unknowns follow those of the end.
struct Gearing<T: Real> {
    waypoint: Waypoint<T>,
    /// For each node's turn; and its inverse.
    turns: Vec<[Matrix3<f64>; 2]>,
}

impl<T: Real> Gearing<T> {
    /// A derivative by the waypoint's unknowns as one by the end's.
    #[inline]
    fn to_end(&self, node: usize, block: &Block) -> Block {
        times(block, self.waypoint.share, &self.turns[node][0])
    }
}

/// How a node turns at a `share` of its `turn` for a turn at the end, given its ∂ω̄/∂φ; and the inverse.
fn gear(turn: &Vector3<f64>, rate: &Matrix3<f64>, share: f64, step: f64) -> [Matrix3<f64>; 2] {
    let forward = so3::tangent(&(turn * share)) * rate * (share * step);
    [forward, so3::inverse_transpose(&forward).transpose()]
}

fn times(block: &Block, linear: f64, angular: &Matrix3<f64>) -> Block {
    let mut product = Block::zeros();
    with_lanes!(|lanes| add_geared(lanes, &mut product, block, linear, angular));
    product
}

/// Adds a block with its first three columns times `linear`, and the others times `angular`.
#[inline(always)]
fn add_geared(lanes: impl Lanes, sum: &mut Block, block: &Block, linear: f64, angular: &Matrix3<f64>) {
    let (sum, block) = (&mut sum.data.0, &block.data.0);
    for (c, factors) in angular.data.0.iter().enumerate() {
        sum[c] = lanes.store(lanes.add_scaled(lanes.load(&sum[c]), lanes.load(&block[c]), linear));
        let mut own = lanes.load(&sum[3 + c]);
        for k in 0..3 {
            own = lanes.add_scaled(own, lanes.load(&block[3 + k]), factors[k]);
        }
        sum[3 + c] = lanes.store(own);
    }
}

/// The same for rows of blocks, with the `gears` of each column's node.
fn add_geared_rows(
    sums: &mut [Block],
    blocks: &[Block],
    gears: &[[Matrix3<f64>; 2]],
    way: usize,
    [linear, weight]: [f64; 2],
) {
    with_lanes!(|lanes| {
        for (j, gear) in gears.iter().enumerate() {
            let angular = gear[way] * weight;
            for i in (j..blocks.len()).step_by(gears.len()) {
                add_geared(lanes, &mut sums[i], &blocks[i], linear * weight, &angular);
            }
        }
    });
}

impl<T: Real> Assembly<T> {
    /// Overwrites `matrix`, and sets `angular` to each node's ∂ω̄/∂φ.
    pub fn path_tangent(
        &self,
        (path, end): (&Path<T>, &Configuration<T>),
        angular: &mut [Matrix3<f64>],
        forces: &mut Forces<T>,
        matrix: &mut BlockMatrix,
    ) {
        let turns: Vec<_> = end.velocities.iter().map(|u| split(&values(u)).1 * path.step).collect();
        angular
            .iter_mut()
            .zip(&turns)
            .for_each(|(rate, turn)| *rate = so3::inverse_tangent(turn) / path.step);
        let gearing = |waypoint: Waypoint<T>| {
            let own = |(turn, rate)| gear(turn, rate, waypoint.share, path.step);
            Gearing { turns: turns.iter().zip(&*angular).map(own).collect(), waypoint }
        };
        let gearings = path.outline(end).map(gearing);
        let rates = Rates {
            linear: path.step.recip(),
            angular,
            acceleration: (path.velocity_share * path.step).recip(),
        };
        for (rod, (mesh, gradients)) in self.rods.iter().zip(&mut forces.gradients).enumerate() {
            set_rod(mesh, (path, end), (&gearings, &rates), gradients, matrix.chain_mut(rod));
        }
        forces.couplings.clear();
        let poses: Vec<_> = path.waypoints.iter().map(|own| (own.weight, &own.at.poses[..])).collect();
        self.actuated_rods()
            .for_each(|mesh| mesh.add_couplings(&end.nodal(), Share::End, &poses, &mut forces.couplings));
        forces.set_updates(matrix);
        self.set_link_tangents((path, end), (&gearings, &rates), forces, matrix);
        self.set_body_tangents(end, &Tangent { rates: Some(rates), ..Tangent::MASS }, matrix);
        matrix.clear_links();
        self.add_touch_tangent(end, matrix);
    }

    /// Sets the patches of joints and loads, and adds to the elements under line loads.
    fn set_link_tangents(
        &self,
        (path, end): (&Path<T>, &Configuration<T>),
        (gearings, rates): (&[Gearing<T>], &Rates),
        forces: &mut Forces<T>,
        matrix: &mut BlockMatrix,
    ) {
        // Of the end, only the rows of the gaps stay.
        self.set_joint_tangents(end, &Tangent::MASS, matrix);
        let (pattern, nodes) = (&self.pattern, self.nodes());
        pattern.for_each_block(
            |_, _| false,
            |i, row, _| {
                if row < nodes {
                    matrix.blocks[i].fill(0.0);
                }
            },
        );
        let has_line_tangent = self
            .loads
            .iter()
            .any(|load| !load.legs.is_empty() && (load.turns || load.entry.follows_velocity));
        let (springs, own) =
            (self.mean_springs(path, end), forces.spare.get_or_insert_with(|| BlockMatrix::zeros(pattern)));
        for gearing @ Gearing { waypoint: Waypoint { share, weight, at }, .. } in gearings {
            if has_line_tangent {
                own.chains_mut(0..self.rods.len()).fill(Block::zeros());
            }
            let angular: Vec<_> =
                rates.angular.iter().zip(&gearing.turns).map(|(rate, turn)| rate * turn[1]).collect();
            let rates = Rates { linear: rates.linear / share, angular: &angular, ..*rates };
            let tangent = Tangent { rates: Some(rates), ..Tangent::stiffness(&[]) };
            self.set_joint_tangents(at, &tangent, own);
            self.add_load_tangents(
                &mut self.other_loads().chain(&springs),
                at,
                &tangent,
                &mut forces.jets,
                own,
            );
            pattern.for_each_block(
                |_, _| has_line_tangent,
                |i, row, column| {
                    if row < nodes {
                        let block = if column < nodes {
                            gearing.to_end(column, &own.blocks[i])
                        } else {
                            own.blocks[i]
                        };
                        matrix.blocks[i] += block * *weight;
                    }
                },
            );
            self.add_spring_rates((path, end), at, *weight, matrix);
        }
    }

    /// The change of the springs' mean stresses, through their gradients at one waypoint.
    fn add_spring_rates(
        &self,
        (path, end): (&Path<T>, &Configuration<T>),
        at: &Configuration<T>,
        weight: f64,
        matrix: &mut BlockMatrix,
    ) {
        for (load, fitted, patch) in
            self.springs().filter_map(|(load, fitted)| Some((load, fitted, load.patch?)))
        {
            let [along, last] = [at, end]
                .map(|at| fitted.deflection(&self.motions(&load.sites, at)).gradient.map(|own| values(&own)));
            let (stride, rate) =
                (self.pattern.patches[patch].len(), weight * path.spring_rate(fitted).value());
            let mut rows = Rows {
                system: self,
                poses: &at.poses,
                blocks: matrix.patch_mut(patch),
                stride,
                sites: &load.sites,
            };
            for (b, site) in load.sites.iter().enumerate() {
                let first = rows.first(b);
                self.chain_rule(site, &end.poses, &mut |j, by_node| {
                    (0..2)
                        .for_each(|a| rows.add(a, first + j, &by_node(&(along[a].tr_mul(&last[b]) * rate))));
                });
            }
        }
    }
}

/// Sets a rod's blocks, and the `gradients` of its mean stresses.
fn set_rod<T: Real>(
    mesh: &Mesh<T>,
    (path, end): (&Path<T>, &Configuration<T>),
    (gearings, rates): (&[Gearing<T>], &Rates),
    gradients: &mut [Block],
    blocks: &mut [Block],
) {
    let (n, size, points) = (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len());
    let (mut geared, mut own) = (vec![Block::zeros(); points * n], vec![Block::zeros(); n * n]);
    let (mut poses, mut velocities) = ([Pose::identity(); NODES], [Vector6::zeros(); NODES]);
    let (mut inertia, mut rigid): (Vec<Inertia>, _) = (Vec::new(), (size > n).then(RigidRows::default));
    let mut laws = vec![None; points];
    let activity = mesh
        .is_actuated()
        .then(|| mesh.shared_activity(&end.nodal(), 0..mesh.chain.elements, Tension::Iterate, Share::End));
    let response = &mesh.response;
    let factors = values(&path.viscosity(mesh)).add_scalar(if response.law.is_some() { 0.0 } else { 0.5 });
    for (e, (blocks, gradients)) in
        blocks.chunks_exact_mut(size * size).zip(gradients.chunks_exact_mut(points * n)).enumerate()
    {
        let (nodes, first) = (mesh.chain.nodes(e), e * points);
        let take_poses = |poses: &mut [Pose], at: &Configuration<T>| {
            poses.iter_mut().zip(&at.poses[nodes.clone()]).for_each(|(real, pose)| *real = pose.map(T::value))
        };
        if response.law.is_some() || response.stop.is_some() || activity.is_some() {
            mesh.kernel.strains(mesh.rule.of(e), &end.poses[nodes.clone()], &mut |k, last| {
                laws[k] = nonlinear_tangent(mesh, (path, end), activity.as_ref(), first + k, last);
            });
        }
        rigid.iter_mut().for_each(|rows| rows.clear(mesh));
        take_poses(&mut poses, end);
        mesh.kernel.strain_gradients(mesh.rule.of(e), &poses[..n], &mut |k, j, strain| {
            rigid.iter_mut().for_each(|rows| rows.record(mesh, k, j, strain));
            let own = &mut gradients[k * n + j];
            *own = response.scaled_linear(first + k, strain, &factors);
            laws[k].iter().for_each(|law: &Block| *own += law * strain);
        });

        blocks.fill(Block::zeros());
        let stresses = &end.stresses[mesh.first_point + first..][..points];
        for Gearing { waypoint: Waypoint { weight, at, share }, turns } in gearings {
            geared.fill(Block::zeros());
            add_geared_rows(&mut geared, gradients, &turns[nodes.clone()], 1, [share.recip(), 1.0]);
            own.fill(Block::zeros());
            take_poses(&mut poses, at);
            mesh.kernel.stiffness_with(mesh.rule.of(e), &poses[..n], stresses, &geared, &mut own);
            add_geared_rows(blocks, &own, &turns[nodes.clone()], 0, [*share, *weight]);
        }
        let rates = rates.starting_at(nodes.start);
        if mesh.is_posed {
            add_posed_inertia(mesh, e, (path, end), &rates, blocks);
        } else {
            inertia.clear();
            inertia.extend(mesh.inertia(e).iter().map(|point| point.map(T::value)));
            velocities.iter_mut().zip(&end.velocities[nodes.clone()]).for_each(|(real, u)| *real = values(u));
            mesh.kernel.inertia_tangent(
                mesh.full_rule.of(e),
                &inertia,
                &velocities[..n],
                &rates,
                &mut blocks[..n * n],
            );
        }
        if let Some(rows) = &rigid {
            let along =
                gearings.iter().map(|own| (own.waypoint.weight, &own.waypoint.at.poses[nodes.clone()]));
            rows.add(mesh, e, along, blocks);
        }
    }
}

/// Adds the tangent of an element's inertia in the middle of the step.
fn add_posed_inertia<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    (path, end): (&Path<T>, &Configuration<T>),
    rates: &Rates,
    blocks: &mut [Block],
) {
    let (nodes, n) = (mesh.chain.nodes(e), mesh.chain.degree + 1);
    let motion = [&end.velocities[nodes.clone()], &end.accelerations[nodes.clone()]];
    let of_node = |(u, rate)| gear(&(split(&values(u)).1 * path.step), rate, 0.5, path.step);
    let gears: Vec<_> = motion[0].iter().zip(rates.angular).map(of_node).collect();
    let angular: Vec<_> = rates.angular.iter().zip(&gears).map(|(rate, gear)| rate * gear[1]).collect();
    let poses: Vec<_> = path.halfway(end, nodes).iter().map(|pose| pose.map(T::value)).collect();
    let mut own = vec![Block::zeros(); n * n];
    mesh.add_posed_tangent(
        e,
        &poses,
        motion,
        &Rates { linear: 2.0 * rates.linear, angular: &angular, ..*rates },
        &mut own,
    );
    (0..n * n).for_each(|i| blocks[i] += times(&own[i], 0.5, &gears[i % n][0]));
}

/// The derivative by the `last` strain of the mean stress of a nonlinear law, of a stop and of actuators.
fn nonlinear_tangent<T: Real>(
    mesh: &Mesh<T>,
    (path, end): (&Path<T>, &Configuration<T>),
    activity: Option<&Activity<T>>,
    point: usize,
    whole: &Vector6<T>,
) -> Option<Block> {
    let last = &activity.map_or(*whole, |own| own.shifts.relieve(point, whole));
    let (response, first) = (&mesh.response, &path.strains[mesh.first_point + point]);
    let of_law = response.tangent(point, (Some(first), last), &end.recall());
    let of_stop =
        response.stop.as_ref().and_then(|stop| stop.tangent(point, Some(first), last, path.stress_bias));
    of_law
        .into_iter()
        .chain(of_stop)
        .chain(activity.and_then(|own| own.tangent(point, whole)))
        .reduce(|a, b| a + b)
}
