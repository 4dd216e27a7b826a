//! Keeps what the tendons remember: from one iteration, step, mesh or saved run to the next.

use std::collections::BTreeMap;

use super::runs::{for_each_run, for_each_run_with};
use crate::error::{Result, misfit};
use crate::math::{Real, from_parts, to_parts, values};
use crate::system::{Configuration, Forces, Iterate};
use crate::terms::rods::acting::{Acting, Cable};
use crate::terms::rods::draw::Tension;
use crate::terms::rods::friction::{Gate, Memories, Memory};
use crate::terms::rods::{Mesh, Rods};

/// The iterate of a tension is the small difference of its true value and what an increment takes off that. If the first was more than
/// so many times larger, it has lost digits that a proposal needs, and another iteration comes first.
const RELIABLE: f64 = 100.0;

fn memories<'a, T: Real>(rods: &Rods<T>, at: &'a mut Configuration<T>) -> Option<&'a mut Memories<T>> {
    at.state_mut(rods.actuated().flat_map(|mesh| &mesh.acting).find_map(|acting| acting.memories.as_ref())?)
}

fn remembers<T: Real>(acting: &Acting<T>) -> bool {
    acting.memories.is_some()
}

/// Makes `at` the start of the next step.
pub(super) fn commit<T: Real>(rods: &Rods<T>, at: &mut Configuration<T>) {
    let mut all = Memories::new();
    for_each_run(rods, at, &remembers, &mut |run| drop(all.insert(run.acting.index, run.remembered())));
    memories(rods, at).into_iter().for_each(|own| *own = std::mem::take(&mut all));
}

/// Brings the tensions of the spans to where the last increment has led, and switches gates. Returns whether any has switched.
pub(super) fn update_gates<T: Real>(rods: &Rods<T>, last: &Forces<T>, at: &mut Configuration<T>) -> bool {
    let mut is_reliable = rubbing(rods).filter_map(|(_, acting, _)| acting.slot).all(|slot| {
        let (before, now) = (last.stresses[slot].x, at.stresses[slot].x);
        now <= 0.0 || (before - now).abs() < RELIABLE * now
    });
    let Some(all) = memories(rods, at) else { return false };
    for coupling in &last.couplings {
        if let Some((Iterate::Span { tendon, gate, misfit }, rate)) = coupling.iterate
            && let Some(tension) = all.get_mut(&tendon).and_then(|own| own.gates[gate].tension.as_mut())
        {
            *tension +=
                last.fraction * misfit + rate * coupling.update.row.dot(|node| values(&last.residual[node]));
            is_reliable &= misfit.abs() <= RELIABLE * tension.abs();
        }
    }
    if !is_reliable {
        return true;
    }
    let mut proposals = Vec::new();
    let rubs = |acting: &Acting<T>| {
        acting.entry.has_friction() && acting.memory(&at.nodal()).is_some_and(|own| !own.is_frozen)
    };
    for_each_run_with(rods, at, (&rubs, Tension::Iterate), &mut |run| {
        proposals.extend(run.proposal().map(|gates| (run.acting.index, gates)));
    });
    let has_switched = !proposals.is_empty();
    for (index, gates) in proposals {
        memories(rods, at)
            .and_then(|all| all.get_mut(&index))
            .into_iter()
            .for_each(|own| own.gates.clone_from(&gates));
    }
    has_switched
}

/// Takes back the gates that have stuck in a step that is tried anew.
pub(super) fn restart<T: Real>(rods: &Rods<T>, at: &mut Configuration<T>) {
    for gate in memories(rods, at).into_iter().flat_map(|all| all.values_mut()).flat_map(|own| &mut own.gates)
    {
        gate.tension = None;
    }
}

fn rubbing<T: Real>(rods: &Rods<T>) -> impl Iterator<Item = (&Mesh<T>, &Acting<T>, &Cable<T>)> {
    let all = rods.actuated().flat_map(|mesh| mesh.acting.iter().map(move |acting| (mesh, acting)));
    all.filter_map(|(mesh, acting)| Some((mesh, acting, acting.coupled().filter(|cable| cable.cells() > 0)?)))
}

/// Gives the tendons these directions of friction, and lets them remember the rest from `at`.
fn start_from<T: Real>(rods: &Rods<T>, at: &mut Configuration<T>, directions: Vec<(usize, Vec<T>)>) {
    let gate = |direction| Gate { direction, drawn: T::zero(), tension: None };
    let memory = |own: Vec<T>| Memory {
        stretch: T::zero(),
        is_frozen: false,
        gates: own.into_iter().map(gate).collect(),
    };
    let Some(all) = memories(rods, at) else { return };
    *all = directions.into_iter().map(|(index, own)| (index, memory(own))).collect();
    commit(rods, at);
}

/// From `at` on the `old` meshes to `to`, which has its poses and its iterates.
pub(crate) fn carry<T: Real>(
    (old, at): (&Rods<T>, &Configuration<T>),
    new: &Rods<T>,
    to: &mut Configuration<T>,
) {
    let directions = |(mesh, acting, cable): (&Mesh<T>, &Acting<T>, &Cable<T>)| {
        let (from, before, coarse) = rubbing(old).find(|(_, own, _)| own.index == acting.index)?;
        let gates = &before.memory(&at.nodal())?.gates;
        let [old_ends, ends] = [(from, coarse), (mesh, cable)].map(|(mesh, cable)| {
            let middles = (0..cable.cells()).map(|cell| mesh.point_place(cable.first + cable.middle(cell)));
            [mesh.boundaries[cable.first / mesh.rule.len()]].into_iter().chain(middles).collect::<Vec<_>>()
        });
        // The mean over a gate's legs keeps the tension beyond them.
        let direction = |cell: usize| {
            let (mut sum, last) = (T::zero(), gates.last()?.direction);
            for (gate, old) in gates.iter().zip(old_ends.windows(2)) {
                sum +=
                    (gate.direction - last) * (old[1].min(ends[cell + 1]) - old[0].max(ends[cell])).max(0.0);
            }
            Some(last + sum / (ends[cell + 1] - ends[cell]))
        };
        Some((acting.index, (0..cable.cells()).map(direction).collect::<Option<_>>()?))
    };
    start_from(new, to, rubbing(new).filter_map(directions).collect());
    memories(new, to).into_iter().flat_map(|all| all.values_mut()).for_each(|own| own.is_frozen = true);
}

pub(super) fn save<T: Real>(rods: &Rods<T>, at: &Configuration<T>, lists: &mut BTreeMap<String, Vec<f64>>) {
    for (_, acting, _) in rubbing(rods) {
        let directions = |own: &Memory<T>| own.gates.iter().map(|gate| gate.direction).collect::<Vec<_>>();
        lists.extend(
            acting.memory(&at.nodal()).map(|own| (acting.entry.key.to_string(), to_parts(&directions(own)))),
        );
    }
}

/// A tendon that has no list is being drawn in.
pub(super) fn restore<T: Real>(
    rods: &Rods<T>,
    at: &mut Configuration<T>,
    lists: &BTreeMap<String, Vec<f64>>,
) -> Result<()> {
    let mut directions = Vec::new();
    for (_, acting, cable) in rubbing(rods) {
        let Some(list) = lists.get(&*acting.entry.key) else { continue };
        directions
            .push((acting.index, from_parts(list, cable.cells()).ok_or_else(|| misfit(&acting.entry.key))?));
    }
    start_from(rods, at, directions);
    Ok(())
}
