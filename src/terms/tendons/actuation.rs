//! What holds for any actuator: its place on the meshes, its work, and its stiffness.

use std::sync::Arc;

use nalgebra::Vector6;

use super::runs::{for_each_run, is_pulled};
use crate::error::{Error, Result, require};
use crate::linear::{Block, BlockMatrix};
use crate::math::{Pose, Real, max_abs, values, vanishes};
use crate::model::actuation::ActuatorEntry;
use crate::system::{Builder, Configuration, Conjugates, Share};
use crate::terms::rods::acting::{Acting, Ramp};
use crate::terms::rods::activity;
use crate::terms::rods::draw::{Tension, draw};
use crate::terms::rods::friction::Memories;
use crate::terms::rods::{Mesh, Rods, StressTerm, Stresses, fit_actuator};

/// A rigid strain or an inextensible tendon that is off by less than this fraction fits.
pub(super) const FITS: f64 = 1e-6;

/// Puts the model's actuator of this index on its meshes. A pulled tendon gets a place among the iterates for its tension. Only
/// tendons need the `builder`.
pub(crate) fn add_actuator<T: Real>(
    rods: &mut Rods<T>,
    (index, entry, ramp): (usize, &ActuatorEntry<T>, Option<Ramp<T>>),
    mut builder: Option<&mut Builder<T>>,
) -> Result<()> {
    let shared = rods.actuated().flat_map(|mesh| &mesh.acting).find_map(|acting| acting.memories.clone());
    let remembers = entry.is_pulled() || entry.has_friction();
    let memories = builder
        .as_mut()
        .filter(|_| remembers)
        .map(|builder| shared.unwrap_or_else(|| builder.add_state(Memories::new())));
    let mass = builder.as_ref().map_or(0.0, |builder| builder.mass());
    let mut reached = 0;
    for segment in rods.segments_of(entry.rod)? {
        let mesh = &mut rods.meshes[segment];
        let Some(fit) = fit_actuator(mesh, entry).map_err(|error| error.within(&entry.key))? else {
            continue;
        };
        let slot = builder.as_mut().filter(|_| entry.is_pulled()).map(|builder| builder.add_iterates(1));
        mesh.acting.push(Acting {
            index,
            entry: entry.clone(),
            ramp,
            fit: Arc::new(fit),
            slot,
            memories: memories.clone(),
            mass,
        });
        mesh.choose_lanes();
        if remembers {
            // Each job would have to follow the whole tendon.
            rods.join_runs(segment);
        }
        reached += 1;
    }
    require(reached <= 1 || !remembers, &entry.key, || {
        "passes a corner, or a cut of a B-spline, which it cannot with `pull` or `friction`".into()
    })
}

/// Whether the actuator of this index prescribes a strain that a mesh holds rigid.
pub(crate) fn moves_rigid_strain<T: Real>(mesh: &Mesh<T>, index: usize) -> bool {
    /// One that varies in time may be zero at the start.
    const TIMES: [f64; 2] = [0.0, 0.37];
    let moves = |strain: Vector6<T>| mesh.response.rigid.entries.iter().any(|&i| !vanishes(strain[i]));
    mesh.acting.iter().filter(|acting| acting.index == index).any(|Acting { fit, .. }| {
        (0..fit.points.len())
            .any(|i| TIMES.iter().any(|&time| fit.locals.free_strain(i, time.into()).is_some_and(moves)))
    })
}

/// Adds what the actuators do work by: their stresses on the rod's strains, the rod's own stresses on the free strains, and the
/// tensions of pulled tendons on their stretch. The work of the last, and of their stress in the rod, add up to that of their motors.
pub(super) fn add_work<T: Real>(rods: &Rods<T>, at: &Configuration<T>, share: Share, out: &mut Conjugates) {
    for mesh @ Mesh { rule, .. } in rods.actuated() {
        let stresses = Stresses::new(mesh, at.nodal(), 0..mesh.chain.elements, Tension::Found, share);
        let passive_share = if share == Share::Whole { 1.0 } else { 0.5 };
        for (index, strain) in mesh.all_strains(&at.poses).iter().enumerate() {
            let point = stresses.point(index / rule.len(), index % rule.len(), strain);
            out.push(values(strain), values(&stresses.active(&point)) * -rule.weight(point.k));
            if let Some(shift) = stresses.shifts.values.get(index) {
                let passive = stresses.elastic(&point) + stresses.inelastic(&point);
                out.push(values(shift), values(&passive) * (-passive_share * rule.weight(point.k)));
            }
        }
    }
    for_each_run(rods, at, &is_pulled, &mut |run| {
        for [tension, stretch] in run.parts() {
            out.push(
                Vector6::x() * stretch.value(),
                Vector6::x() * (tension.value() * run.acting.weight(share)),
            );
        }
    });
}

/// Adds a multiple of the stiffness that the actuators have at fixed tensions, without the geometric one of their stresses.
pub(super) fn add_stiffness<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    factor: f64,
    matrix: &mut BlockMatrix,
) {
    for (segment, mesh) in rods.meshes.iter().enumerate() {
        let stresses = Stresses::whole(mesh, at.nodal(), Tension::Iterate);
        let Some(activity) = &stresses.activity else { continue };
        let (n, size, points) = (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len());
        let strains = mesh.all_strains(&at.poses);
        for (e, blocks) in matrix.chain_mut(segment).chunks_exact_mut(size * size).enumerate() {
            let poses: Vec<Pose> =
                at.poses[mesh.chain.nodes(e)].iter().map(|pose| pose.map(T::value)).collect();
            let mut gradients = vec![Block::zeros(); points * n];
            mesh.kernel.strain_gradients(mesh.rule.of(e), &poses, &mut |k, j, strain| {
                gradients[k * n + j] =
                    activity.tangent(&stresses.point(e, k, &strains[e * points + k])).unwrap_or_default()
                        * strain;
            });
            let mut stiffness = vec![Block::zeros(); n * n];
            mesh.kernel.stiffness_with(
                mesh.rule.of(e),
                &poses,
                &vec![Vector6::zeros(); points],
                &gradients,
                &mut stiffness,
            );
            for i in 0..n * n {
                blocks[i / n * size + i % n] += stiffness[i] * factor;
            }
        }
    }
}

/// Refuses a dynamic run in which what is rigid would have to jump. `start` is its state, unless it comes to rest first.
pub(super) fn require_gradual<T: Real>(rods: &Rods<T>, start: Option<&Configuration<T>>) -> Result<()> {
    for mesh @ Mesh { response, .. } in rods.actuated() {
        let strains = start.map(|at| mesh.all_strains(&at.poses)).unwrap_or_default();
        for acting in &mesh.acting {
            let (what, is_off) = match &acting.fit.cable {
                Some(cable) if acting.slot.is_some() && cable.is_lent => {
                    let stretch = |at: &Configuration<T>| {
                        draw(acting, cable, mesh, &at.nodal(), &strains, Tension::True).stretch
                    };
                    (
                        "an inextensible tendon",
                        start.is_some_and(|at| stretch(at).value() > FITS * cable.length.value()),
                    )
                }
                None if moves_rigid_strain(mesh, acting.index) => {
                    let misfits = |at: &Configuration<T>| {
                        let shifts = activity::shifts(mesh, &at.clock);
                        strains.iter().enumerate().any(|(point, strain)| {
                            let gap = response.strain(point, &shifts.relieve(point, strain));
                            max_abs(response.rigid.entries.iter().map(|&i| gap[i].value())) > FITS
                        })
                    };
                    ("a rigid strain", start.is_some_and(misfits))
                }
                _ => continue,
            };
            let schedule = &acting.entry.schedule;
            if is_off
                || schedule.own_history().is_some_and(|history| history.has_jump())
                || (acting.fit.cable.is_none() && schedule.has_jump())
            {
                let reason = format!(
                    "would make {what} jump; let it rise by a `history` without jumps, or start `from_equilibrium` and keep it on"
                );
                return Err(Error::invalid(&*acting.entry.key, reason));
            }
        }
    }
    Ok(())
}
