//! The actuators' share of the equations, beyond what each rod assembles.

use nalgebra::Vector6;

use super::{Assembly, Clock, Configuration, Forces};
use crate::error::{Error, Result, require};
use crate::linear::{Block, BlockMatrix};
use crate::math::{Pose, Real, max_abs, values, vanishes};
use crate::model::rod::{Mesh, Share, Tension};

/// The step in t of a difference. The rate that it gives only guides an iteration, and is exact for what rises in proportion.
const NUDGE: f64 = 1e-6;
/// A rigid strain or an inextensible tendon that is off by less than this share fits.
pub(super) const FITS: f64 = 1e-6;

/// What the actuators add from one t to another, at fixed unknowns.
pub(crate) struct Rise<T: Real> {
    pub residual: Vec<Vector6<T>>,
    pub stresses: Vec<Vector6<f64>>,
}

/// Strains, and the stresses that work on them times the weights of their points.
pub(crate) type Exertion = [Vec<Vector6<f64>>; 2];

impl<T: Real> Assembly<T> {
    pub(super) fn add_actuators(&mut self) -> Result<()> {
        for own in &self.model.actuators {
            for leg in self.legs(own.rod).map_err(|error| error.within(&own.key))? {
                own.breaks().filter(|xi| xi.fract() != 0.0).for_each(|xi| self.rods[leg].add_break(xi));
            }
        }
        (0..self.model.actuators.len()).try_for_each(|index| self.add_actuator(index))
    }

    /// Puts the model's actuator of this index on its meshes.
    pub(super) fn add_actuator(&mut self, index: usize) -> Result<()> {
        let (entry, mut legs) = (&self.model.actuators[index], 0);
        for mesh in &mut self.rods[self.legs[entry.rod.0].clone()] {
            let Some(mut own) = mesh.fitted(index, entry).map_err(|error| error.within(&entry.key))? else {
                continue;
            };
            if entry.is_pulled() {
                own.slot = Some(self.initial.stresses.len());
                self.initial.stresses.push(Vector6::zeros());
            }
            mesh.acting.push(own);
            (mesh.is_wide, legs) = (mesh.is_wide && mesh.may_be_wide(), legs + 1);
        }
        require(legs <= 1 || !(entry.is_pulled() || entry.has_friction()), &entry.key, || {
            "passes a corner, or a cut of a B-spline, which it cannot with `pull` or `friction`".into()
        })
    }

    pub fn is_actuated(&self) -> bool {
        !self.model.actuators.is_empty()
    }

    pub(super) fn actuated_rods(&self) -> impl Iterator<Item = &Mesh<T>> {
        self.rods
            .iter()
            .take(if self.is_actuated() { usize::MAX } else { 0 })
            .filter(|mesh| mesh.is_actuated())
    }

    /// The stresses of `at`, plus this multiple of the actuators'.
    pub fn with_active_stresses(&self, at: &Configuration<T>, factor: f64) -> Vec<Vector6<f64>> {
        let mut stresses = at.stresses.clone();
        for mesh in self.actuated_rods().filter(|mesh| mesh.has_active_stress()) {
            let active = mesh.active_stresses(
                &at.nodal(),
                &mesh.all_strains(&at.poses),
                Tension::Iterate,
                Share::Whole,
            );
            stresses[mesh.points()]
                .iter_mut()
                .zip(active)
                .for_each(|(sum, own)| *sum += values(&own) * factor);
        }
        stresses
    }

    /// None without actuators.
    pub fn active_rise(&self, at: &Configuration<T>, clock: Clock) -> Option<Rise<T>> {
        let mut forces = self.is_actuated().then(|| Forces::new(self))?;
        self.set_part_forces(at, &mut forces);
        let (residual, stresses) = (forces.residual.clone(), forces.stresses.clone());
        self.set_part_forces(&Configuration { clock, ..at.clone() }, &mut forces);
        forces.residual.iter_mut().zip(residual).for_each(|(own, before)| *own -= before);
        forces.stresses.iter_mut().zip(stresses).for_each(|(own, before)| *own -= before);
        Some(Rise { residual: forces.residual, stresses: forces.stresses })
    }

    /// The same per unit of t.
    pub fn active_rate(&self, at: &Configuration<T>) -> Option<Rise<T>> {
        let step = NUDGE * at.clock.time.abs().max(1.0);
        let mut rise = self.active_rise(at, Clock { time: at.clock.time + step, ..at.clock })?;
        rise.residual.iter_mut().for_each(|own| *own /= T::from(step));
        rise.stresses.iter_mut().for_each(|own| *own /= step);
        Some(rise)
    }

    /// The legs on which an actuator acts at t = 0, or has a derivative there.
    pub(super) fn held_actuation(&self, at: &Configuration<T>) -> impl Iterator<Item = usize> {
        let clock = Clock { preload: Some(1.0), ..at.clock };
        let acts = move |mesh: &Mesh<T>| {
            mesh.acting.iter().any(|own| !vanishes(own.entry.amount(&clock, T::from(clock.time))))
        };
        (0..self.rods.len()).filter(move |&leg| acts(&self.rods[leg]))
    }

    /// Adds a multiple of the stiffness that the actuators have at fixed tensions, without the geometric one of their stresses.
    pub fn add_active_stiffness(&self, at: &Configuration<T>, factor: f64, matrix: &mut BlockMatrix) {
        for (leg, mesh) in self.rods.iter().enumerate() {
            let Some(activity) = mesh.activity(&at.nodal(), 0..mesh.chain.elements, Tension::Iterate) else {
                continue;
            };
            let (n, size, points, strains) =
                (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len(), mesh.all_strains(&at.poses));
            for (e, blocks) in matrix.chain_mut(leg).chunks_exact_mut(size * size).enumerate() {
                let poses: Vec<Pose> =
                    at.poses[mesh.chain.nodes(e)].iter().map(|pose| pose.map(T::value)).collect();
                let (mut gradients, mut own) =
                    (vec![Block::zeros(); points * n], vec![Block::zeros(); n * n]);
                mesh.kernel.strain_gradients(mesh.rule.of(e), &poses, &mut |k, j, strain| {
                    let point = e * points + k;
                    gradients[k * n + j] =
                        activity.tangent(point, &strains[point]).unwrap_or_default() * strain;
                });
                mesh.kernel.stiffness_with(
                    mesh.rule.of(e),
                    &poses,
                    &vec![Vector6::zeros(); points],
                    &gradients,
                    &mut own,
                );
                (0..n * n).for_each(|i| blocks[i / n * size + i % n] += own[i] * factor);
            }
        }
    }

    /// What the actuators do work by: their stresses on the rod's strains, the rod's own stresses on the free strains, and the tensions
    /// of pulled tendons on their stretch.
    pub fn exertion(&self, at: &Configuration<T>, share: Share) -> Exertion {
        let (nodal, [mut motions, mut forces]) = (at.nodal(), Exertion::default());
        for mesh @ Mesh { rule, response, .. } in self.actuated_rods() {
            let activity = mesh.shared_activity(&nodal, 0..mesh.chain.elements, Tension::Found, share);
            let own_share = if share == Share::Whole { 1.0 } else { 0.5 };
            for (point, scaled) in mesh.all_strains(&at.poses).iter().enumerate() {
                let (e, k) = (point / rule.len(), point % rule.len());
                motions.push(values(scaled));
                forces.push(values(&activity.stress(point, scaled)) * -rule.weight(k));
                if let Some(shift) = activity.shifts.values.get(point) {
                    let own = response.elastic(point, &(scaled - shift), &nodal.recall)
                        + response.rigid.stress(k, nodal.multipliers(mesh.chain.own_multipliers(e)));
                    motions.push(values(shift));
                    forces.push(values(&own) * (-own_share * rule.weight(k)));
                }
            }
        }
        self.for_each_stretch(at, share, &mut |stretch, tension| {
            motions.push(Vector6::x() * stretch);
            forces.push(Vector6::x() * tension);
        });
        [motions, forces]
    }

    /// Refuses a dynamic run in which what is rigid would have to jump. `start` is its state, unless it comes to rest first.
    pub fn require_gradual_actuation(&self, start: Option<&Configuration<T>>) -> Result<()> {
        for mesh @ Mesh { response, .. } in self.actuated_rods() {
            let strains = mesh.all_strains(&start.unwrap_or(&self.initial).poses);
            for own in &mesh.acting {
                let (what, is_off) = match &own.fit.cable {
                    Some(cable) if own.slot.is_some() && cable.is_lent => {
                        let stretch = |at: &Configuration<T>| {
                            own.draw(cable, mesh, &at.nodal(), &strains, Tension::True).signed
                                / cable.stiffness
                        };
                        (
                            "an inextensible tendon",
                            start.is_some_and(|at| stretch(at).value() > FITS * cable.length().value()),
                        )
                    }
                    None if own.fit.locals.free_strain(0, T::zero()).is_some()
                        && self.moves_rigid_strain(mesh, own.index) =>
                    {
                        let misfit =
                            |at: &Configuration<T>| {
                                let shifts = mesh.shifts(&at.clock);
                                let gaps = strains.iter().enumerate().map(|(point, scaled)| {
                                    response.strain(point, &shifts.relieve(point, scaled))
                                });
                                max_abs(gaps.flat_map(|gap| {
                                    response.rigid.entries.iter().map(move |&i| gap[i].value())
                                }))
                            };
                        ("a rigid strain", start.is_some_and(|at| misfit(at) > FITS))
                    }
                    _ => continue,
                };
                if is_off
                    || own.entry.schedule.own_history().is_some_and(|own| own.has_jump())
                    || (own.fit.cable.is_none() && own.entry.schedule.has_jump())
                {
                    let reason = format!(
                        "would make {what} jump; let it rise by a `history` without jumps, or start `from_equilibrium` and keep it on"
                    );
                    return Err(Error::invalid(&*own.entry.key, reason));
                }
            }
        }
        Ok(())
    }

    /// Whether the actuator of this index prescribes a strain that a mesh holds rigid.
    pub(super) fn moves_rigid_strain(&self, mesh: &Mesh<T>, index: usize) -> bool {
        /// One that varies in time may be zero at the start.
        const TIMES: [f64; 2] = [0.0, 0.37];
        let moves = |strain: Vector6<T>| mesh.response.rigid.entries.iter().any(|&i| !vanishes(strain[i]));
        mesh.acting.iter().filter(|own| own.index == index).any(|own| {
            let mut samples = (0..own.fit.points.len())
                .flat_map(|i| TIMES.map(|time| own.fit.locals.free_strain(i, time.into())));
            samples.any(|own| own.is_some_and(moves))
        })
    }
}
