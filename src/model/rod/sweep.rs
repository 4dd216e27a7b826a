//! The loops over a rod's elements that assemble its forces and its tangent.

use std::ops::Range;

use nalgebra::{Matrix3, Vector6};
use num_dual::Dual64;

use super::Mesh;
use super::activity::{Activity, Tension};
use super::rigid::RigidRows;
use crate::element::response::Recall;
use crate::element::stop::Stop;
use crate::element::{Inertia, Rates};
use crate::limits::{NODES, POINTS};
use crate::linear::Block;
use crate::math::{Pose, Real, so3, split, values};
use crate::model::system::Clock;

/// The whole system's nodal values, as a rod reads them.
#[derive(Clone, Copy)]
pub(crate) struct Nodal<'a, T: Real> {
    pub poses: &'a [Pose<T>],
    pub velocities: &'a [Vector6<T>],
    /// Empty in statics.
    pub accelerations: &'a [Vector6<T>],
    /// The blocks of unknowns that follow the nodes.
    pub multipliers: &'a [Vector6<T>],
    pub recall: Recall<'a, T>,
    pub clock: &'a Clock,
    /// The stresses of the mixed iteration.
    pub iterates: &'a [Vector6<f64>],
}

impl<T: Real> Nodal<'_, T> {
    pub fn is_moving(&self) -> bool {
        !self.accelerations.is_empty()
    }

    /// The multipliers at these places among the unknowns.
    pub fn multipliers(&self, unknowns: Range<usize>) -> &[Vector6<T>] {
        &self.multipliers[unknowns.start - self.poses.len()..unknowns.end - self.poses.len()]
    }
}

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
    let activity = mesh.activity(&nodal, job.elements.clone(), Tension::True);
    for (i, e) in job.elements.enumerate() {
        let nodes = mesh.chain.nodes(e);
        let stresses = &mut job.stresses[i * points..][..points];
        let gaps = &mut job.gaps[i * mesh.chain.multipliers..][..mesh.chain.multipliers];
        if !is_plain {
            gaps.fill(Vector6::zeros());
            mesh.inelastic_stresses(e, &nodal, &mut inelastic[..points]);
        }
        // The first nodes start from what the element before left on its last.
        let local = &mut local[..=p];
        (0..overlap).for_each(|j| local[j] = local[j + stride]);
        local[overlap..].fill(Vector6::zeros());
        mesh.kernel.internal_forces(
            mesh.rule.of(e),
            &nodal.poses[nodes.clone()],
            &mut |k, whole| {
                let point = e * points + k;
                let strain = &activity.as_ref().map_or(*whole, |own| own.shifts.relieve(point, whole));
                let mut stress = response.elastic(point, strain, &nodal.recall);
                if let Some(activity) = &activity {
                    stress += activity.stress(point, whole);
                }
                if !is_plain {
                    stress += inelastic[k];
                    let change = strain - response.gauges[point].strain;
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
                mesh.add_inertial_forces(e, &nodal.poses[nodes], [u, acceleration], local);
            } else {
                mesh.kernel.inertial_forces(mesh.full_rule.of(e), mesh.inertia(e), [u, acceleration], local);
            }
        }
        job.forces[i * stride..][..stride].copy_from_slice(&local[..stride]);
    }
    job.last.copy_from_slice(&local[stride..=p]);
}

/// Which terms of the tangent are assembled. The constraints' rows and columns always are.
#[derive(Clone, Copy)]
pub(crate) struct Tangent<'a> {
    /// The stresses of the geometric stiffness. With none it is left out, as are the stiffnesses of
    /// loads and reactions.
    pub stresses: Option<&'a [Vector6<f64>]>,
    /// Whether the material stiffness is in.
    pub material: bool,
    /// The multiple of the mass matrix that is added, outside a time step.
    pub mass: f64,
    /// In a time step, which has inertia and damping.
    pub rates: Option<Rates<'a>>,
}

const AT_REST: [Vector6<f64>; NODES] = [Vector6::new(0.0, 0.0, 0.0, 0.0, 0.0, 0.0); NODES];
const IDENTITIES: [Matrix3<f64>; NODES] = [Matrix3::new(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0); NODES];

impl<'a> Tangent<'a> {
    pub const MASS: Self = Self { stresses: None, material: false, mass: 1.0, rates: None };

    pub fn stiffness(stresses: &'a [Vector6<f64>]) -> Self {
        Self { stresses: Some(stresses), material: true, mass: 0.0, rates: None }
    }

    /// The rates for the inertia of some nodes, if it is assembled. In a time step it sets their
    /// `velocities`, which otherwise stay at rest.
    #[inline(always)]
    pub fn inertial<T: Real>(
        &self,
        nodal: &Nodal<T>,
        nodes: Range<usize>,
        velocities: &mut [Vector6<f64>],
    ) -> Option<Rates<'a>> {
        let Some(rates) = self.rates else {
            return (self.mass != 0.0).then_some(Rates {
                linear: 1.0,
                angular: &IDENTITIES,
                acceleration: self.mass,
            });
        };
        velocities.iter_mut().zip(&nodal.velocities[nodes.clone()]).for_each(|(real, u)| *real = values(u));
        Some(rates.starting_at(nodes.start))
    }
}

pub(crate) struct TangentJob<'a, T: Real> {
    pub elements: Range<usize>,
    pub nodal: Nodal<'a, T>,
    pub tangent: Tangent<'a>,
    pub blocks: &'a mut [Block],
    /// ∂stress/∂node, by point and then by node.
    pub gradients: &'a mut [Block],
}

pub(super) fn tangent<T: Real>(mesh: &Mesh<T>, job: TangentJob<T>) {
    let TangentJob { nodal, tangent, .. } = job;
    let (n, size, points) = (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len());
    let damping = tangent.rates.filter(|_| mesh.is_damped(&nodal));
    let activity =
        tangent.material.then(|| mesh.activity(&nodal, job.elements.clone(), Tension::Iterate)).flatten();
    let is_plain = size == n
        && damping.is_none()
        && mesh.response.law.is_none()
        && tangent.material
        && activity.is_none();
    let is_mass_alone = size == n && !tangent.material && tangent.stresses.is_none();
    let mut poses = [Pose::identity(); NODES];
    let (mut inertia, mut velocities) = ([Inertia::new(0.0, Matrix3::zeros()); POINTS], AT_REST);
    let mut kept: Option<Box<General>> = None;
    let own = job.blocks.chunks_exact_mut(size * size).zip(job.gradients.chunks_exact_mut(points * n));
    for (e, (blocks, gradients)) in job.elements.zip(own) {
        let nodes = mesh.chain.nodes(e);
        poses.iter_mut().zip(&nodal.poses[nodes.clone()]).for_each(|(real, pose)| *real = pose.map(T::value));
        blocks.fill(Block::zeros());
        let rates = tangent.inertial(&nodal, nodes.clone(), &mut velocities);
        let motion = rates.as_ref().filter(|_| damping.is_some()).map(|rates| (&velocities[..n], rates));
        let is_bent = mesh.response.stop.is_some()
            && poses[..n].windows(2).any(|pair| Stop::<T>::is_near(pair[0].rotation.dot(&pair[1].rotation)));
        let mut general = (!is_mass_alone && (!is_plain || is_bent)).then(|| kept.get_or_insert_default());
        if let Some(general) = &mut general {
            general.prepare(mesh, e, (&nodal, activity.as_ref()), motion, gradients);
        }
        let stresses = match tangent.stresses {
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
                            *gradient = if tangent.material {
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
                .map(|all| all.get(nodes.clone()).filter(|_| tangent.rates.is_some()).unwrap_or_default());
            mesh.add_posed_tangent(e, &poses[..n], motion, rates, &mut blocks[..n * n]);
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
    /// A nonlinear law's tangent at each point.
    laws: [Block; POINTS],
    /// That of actuators and of a stop, where any acts.
    others: [Option<Block>; POINTS],
    rows: RigidRows,
}

impl Default for General {
    #[inline(never)]
    fn default() -> Self {
        Self { laws: [Block::zeros(); POINTS], others: [None; POINTS], rows: RigidRows::default() }
    }
}

impl General {
    /// Under damping, it leaves Ḃ in `gradients`.
    #[inline(never)]
    fn prepare<T: Real>(
        &mut self,
        mesh: &Mesh<T>,
        e: usize,
        (nodal, activity): (&Nodal<T>, Option<&Activity<T>>),
        motion: Option<(&[Vector6<f64>], &Rates)>,
        gradients: &mut [Block],
    ) {
        let poses = &nodal.poses[mesh.chain.nodes(e)];
        let n = poses.len();
        self.rows.clear(mesh);
        let (response, first) = (&mesh.response, e * mesh.rule.len());
        if response.law.is_some() || response.stop.is_some() || activity.is_some() {
            mesh.kernel.strains(mesh.rule.of(e), poses, &mut |k, whole| {
                let strain = &activity.map_or(*whole, |own| own.shifts.relieve(first + k, whole));
                response
                    .tangent(first + k, (None, strain), &nodal.recall)
                    .into_iter()
                    .for_each(|own| self.laws[k] = own);
                let of_stop =
                    response.stop.as_ref().and_then(|stop| stop.tangent(first + k, None, strain, 0.0));
                let of_actuators = activity.and_then(|own| own.tangent(first + k, whole));
                self.others[k] = of_stop.into_iter().chain(of_actuators).reduce(|a, b| a + b);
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
        let elastic =
            if response.law.is_some() { self.laws[k] * strain } else { response.linear(point, strain) };
        let elastic = self.others[k].as_ref().map_or(elastic, |other| elastic + other * strain);
        match rate.zip(response.damping) {
            Some((rate, times)) => elastic + response.scaled_linear(point, &rate, &values(&times)),
            None => elastic,
        }
    }
}
