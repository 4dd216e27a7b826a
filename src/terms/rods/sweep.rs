//! The loops over a rod's elements that assemble its forces and its tangent.

use std::ops::Range;

use nalgebra::{Matrix3, Vector6};
use num_dual::Dual64;

use super::draw::Tension;
use super::inertia;
use super::mesh::Mesh;
use super::rigid::RigidRows;
use super::stress::{StressTerm, Stresses};

use crate::element::stop::Stop;
use crate::element::{Inertia, Rates};
use crate::limits::{NODES, POINTS};
use crate::linear::Block;
use crate::math::{Pose, Real, so3, split, values};
use crate::system::{Nodal, Share, Weights};

/// A run of elements, with the slices that it alone writes.
pub(crate) struct ForceJob<'a, T: Real> {
    pub elements: Range<usize>,
    pub nodal: Nodal<'a, T>,
    /// The forces on its nodes but the last ones, which it shares with the next run.
    pub forces: &'a mut [Vector6<T>],
    pub last: &'a mut [Vector6<T>],
    pub gaps: &'a mut [Vector6<T>],
    pub stresses: &'a mut [Vector6<f64>],
}

pub(super) fn forces<T: Real>(mesh: &Mesh<T>, job: ForceJob<T>) {
    let ForceJob { nodal, .. } = job;
    let (p, points, response) = (mesh.chain.degree, mesh.rule.len(), &mesh.response);
    let (stride, overlap) = (mesh.chain.stride, mesh.chain.overlap());
    let is_plain = mesh.chain.multipliers == 0 && !mesh.is_damped(&nodal);
    let (mut local, mut inelastic) = ([Vector6::zeros(); NODES], [Vector6::zeros(); POINTS]);
    let acting = Stresses::new(mesh, nodal, job.elements.clone(), Tension::True, Share::Whole);
    for (i, e) in job.elements.enumerate() {
        let nodes = mesh.chain.nodes(e);
        let stresses = &mut job.stresses[i * points..][..points];
        let gaps = &mut job.gaps[i * mesh.chain.multipliers..][..mesh.chain.multipliers];
        if !is_plain {
            gaps.fill(Vector6::zeros());
            acting.set_inelastic(e, &mut inelastic[..points]);
        }
        // The first nodes start from what the element before left on its last.
        let local = &mut local[..=p];
        (0..overlap).for_each(|j| local[j] = local[j + stride]);
        local[overlap..].fill(Vector6::zeros());
        mesh.kernel.internal_forces(
            mesh.rule.of(e),
            &nodal.poses[nodes.clone()],
            &mut |k, strain| {
                let point = acting.point(e, k, strain);
                let mut stress = acting.elastic(&point);
                if let Some(activity) = &acting.activity {
                    stress += activity.stress(&point);
                }
                if !is_plain {
                    stress += inelastic[k];
                    let change = point.felt - response.gauges[point.index].strain;
                    response.rigid.subtract_gaps(k, mesh.rule.weight(k), &change, gaps);
                }
                stresses[k] = values(&stress);
                stress
            },
            local,
        );
        if nodal.is_moving() {
            let (u, acceleration) = (&nodal.velocities[nodes.clone()], &nodal.accelerations[nodes.clone()]);
            if mesh.is_posed {
                inertia::add_forces(mesh, e, &nodal.poses[nodes], [u, acceleration], local);
            } else {
                mesh.kernel.inertial_forces(mesh.full_rule.of(e), mesh.inertia(e), [u, acceleration], local);
            }
        }
        job.forces[i * stride..][..stride].copy_from_slice(&local[..stride]);
    }
    job.last.copy_from_slice(&local[stride..=p]);
}

const AT_REST: [Vector6<f64>; NODES] = [Vector6::new(0.0, 0.0, 0.0, 0.0, 0.0, 0.0); NODES];

pub(crate) struct TangentJob<'a, T: Real> {
    pub elements: Range<usize>,
    pub nodal: Nodal<'a, T>,
    pub weights: Weights<'a>,
    pub blocks: &'a mut [Block],
    /// ∂stress/∂node, by point and then by node.
    pub gradients: &'a mut [Block],
}

pub(super) fn tangent<T: Real>(mesh: &Mesh<T>, job: TangentJob<T>) {
    let TangentJob { nodal, weights, .. } = job;
    let (n, size, points) = (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len());
    let damping = weights.rates.filter(|_| mesh.is_damped(&nodal));
    let acting = Stresses::new(mesh, nodal, job.elements.clone(), Tension::Iterate, Share::Whole);
    let is_plain = size == n
        && damping.is_none()
        && mesh.response.law.is_none()
        && weights.material
        && acting.activity.is_none();
    let is_mass_alone = size == n && !weights.material && weights.stresses.is_none();
    let mut poses = [Pose::identity(); NODES];
    let (mut inertia, mut velocities) = ([Inertia::new(0.0, Matrix3::zeros()); POINTS], AT_REST);
    let mut kept: Option<Box<General>> = None;
    let own = job.blocks.chunks_exact_mut(size * size).zip(job.gradients.chunks_exact_mut(points * n));
    for (e, (blocks, gradients)) in job.elements.zip(own) {
        let nodes = mesh.chain.nodes(e);
        poses.iter_mut().zip(&nodal.poses[nodes.clone()]).for_each(|(real, pose)| *real = pose.map(T::value));
        blocks.fill(Block::zeros());
        let rates = weights.inertial(&nodal, nodes.clone(), &mut velocities);
        let motion = rates.as_ref().filter(|_| damping.is_some()).map(|rates| (&velocities[..n], rates));
        let is_bent = mesh.response.stop.is_some()
            && poses[..n].windows(2).any(|pair| Stop::<T>::is_near(pair[0].rotation.dot(&pair[1].rotation)));
        let mut general = (!is_mass_alone && (!is_plain || is_bent)).then(|| kept.get_or_insert_default());
        if let Some(general) = &mut general {
            general.prepare(mesh, e, (&nodal, &acting), motion, gradients);
        }
        let stresses = match weights.stresses {
            Some(all) => &all[mesh.first_point + e * points..][..points],
            None => &[AT_REST[0]; POINTS][..points],
        };
        if is_mass_alone {
            gradients.fill(Block::zeros());
        } else {
            mesh.kernel.stiffness(
                mesh.rule.of(e),
                &poses[..n],
                stresses,
                &mut |k, j, strain| {
                    let gradient = &mut gradients[k * n + j];
                    match &mut general {
                        None => *gradient = mesh.response.linear(e * points + k, strain),
                        Some(general) => {
                            general.rows.record(mesh, k, j, strain);
                            let viscous = motion.map(|(velocities, rates)| {
                                rate_gradient(strain, gradient, &velocities[j], &rates.velocity(j))
                            });
                            *gradient = if weights.material {
                                general.respond(mesh, e, k, strain, viscous)
                            } else {
                                Block::zeros()
                            };
                        }
                    }
                    *gradient
                },
                &mut blocks[..n * n],
            );
        }
        if let Some(rates) = rates.as_ref().filter(|_| mesh.is_posed) {
            let motion = [nodal.velocities, nodal.accelerations]
                .map(|all| all.get(nodes.clone()).filter(|_| weights.rates.is_some()).unwrap_or_default());
            inertia::add_posed_tangent(mesh, e, &poses[..n], motion, rates, &mut blocks[..n * n]);
        } else if let Some(rates) = &rates {
            inertia.iter_mut().zip(mesh.inertia(e)).for_each(|(real, point)| *real = point.map(T::value));
            mesh.kernel.inertia_tangent(
                mesh.full_rule.of(e),
                &inertia[..mesh.full_rule.len()],
                &velocities[..n],
                rates,
                &mut blocks[..n * n],
            );
        }
        if let Some(general) = &general {
            general.rows.add(mesh, e, [(1.0, &nodal.poses[nodes])].into_iter(), blocks);
        }
    }
}

/// The derivative of the strain rate B·u by a node's unknowns, from B and Ḃ. Turns do not commute,
/// hence the last term.
#[inline(never)]
fn rate_gradient(gradient: &Block, rate: &Block, velocity: &Vector6<f64>, by_unknowns: &Block) -> Block {
    let mut factor = *by_unknowns;
    let mut angular = factor.fixed_view_mut::<3, 3>(3, 3);
    angular -= so3::skew(&split(velocity).1);
    gradient * factor + rate
}

/// The part of an element's tangent that nonlinear laws, actuators, damping and rigid strains add.
struct General {
    /// The tangent of each point's stress terms, where any has one.
    tangents: [Option<Block>; POINTS],
    rows: RigidRows,
}

impl Default for General {
    #[inline(never)]
    fn default() -> Self {
        Self { tangents: [None; POINTS], rows: RigidRows::default() }
    }
}

impl General {
    /// Under damping, it leaves Ḃ in `gradients`.
    #[inline(never)]
    fn prepare<T: Real>(
        &mut self,
        mesh: &Mesh<T>,
        e: usize,
        (nodal, acting): (&Nodal<T>, &Stresses<T>),
        motion: Option<(&[Vector6<f64>], &Rates)>,
        gradients: &mut [Block],
    ) {
        let poses = &nodal.poses[mesh.chain.nodes(e)];
        let n = poses.len();
        self.rows.clear(mesh);
        if mesh.response.law.is_some() || mesh.response.stop.is_some() || acting.activity.is_some() {
            mesh.kernel.strains(mesh.rule.of(e), poses, &mut |k, strain| {
                self.tangents[k] = acting.tangent(&acting.point(e, k, strain))
            });
        }
        if let Some((velocities, _)) = motion {
            let mut moving = [Pose::<Dual64>::identity(); NODES];
            (0..n).for_each(|j| moving[j] = poses[j].map(T::value).moving(&velocities[j]));
            mesh.kernel.strain_gradients(mesh.rule.of(e), &moving[..n], &mut |k, j, gradient| {
                gradients[k * n + j] = gradient.map(|x| x.eps)
            });
        }
    }

    #[inline(never)]
    fn respond<T: Real>(
        &self,
        mesh: &Mesh<T>,
        e: usize,
        k: usize,
        strain: &Block,
        rate: Option<Block>,
    ) -> Block {
        let (response, point) = (&mesh.response, e * mesh.rule.len() + k);
        let elastic = match (&self.tangents[k], &response.law) {
            (Some(tangent), Some(_)) => tangent * strain,
            (Some(tangent), None) => response.linear(point, strain) + tangent * strain,
            (None, _) => response.linear(point, strain),
        };
        match rate.zip(response.damping) {
            Some((rate, times)) => elastic + response.scaled_linear(point, &rate, &values(&times)),
            None => elastic,
        }
    }
}
