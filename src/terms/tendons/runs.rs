//! A tendon's run along each mesh, and what can be read off those.

use nalgebra::Vector6;

use crate::linear::Stretch;
use crate::math::{Real, values};
use crate::system::Configuration;
use crate::terms::rods::acting::{Acting, Cable};
use crate::terms::rods::draw::{Draw, Tension, draw};
use crate::terms::rods::friction::Gate;
use crate::terms::rods::{Mesh, Rods, coupling};

/// A tendon in one state.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TendonState<T: Real = f64> {
    /// At its start.
    pub tension: T,
    /// How much shorter its path is than in the stress-free shape; plus its stretch, if it is elastic.
    pub pull: T,
    /// At its anchor, after any friction.
    pub end_tension: T,
}

/// A tendon on one mesh, in one state.
pub(super) struct Run<'a, T: Real> {
    pub mesh: &'a Mesh<T>,
    pub acting: &'a Acting<T>,
    pub cable: &'a Cable<T>,
    pub draw: Draw<T>,
    pub strains: &'a [Vector6<T>],
    pub gates: &'a [Gate<T>],
}

impl<T: Real> Run<'_, T> {
    /// The tension and the stretch of each of its parts: with friction one for each point, and then what is left.
    pub fn parts(&self) -> Vec<[T; 2]> {
        let rubbed = |i: usize| [self.draw.at(i), self.draw.at(i) * self.cable.compliance(i)];
        let mut parts: Vec<[T; 2]> = (0..self.draw.trace.shortenings.len()).map(rubbed).collect();
        let whole = match self.acting.slot {
            Some(_) => self.draw.stretch,
            None if parts.is_empty() => self.draw.tension / self.cable.stiffness,
            None => return parts,
        };
        parts.push([self.draw.tension, whole - parts.iter().map(|part| part[1]).sum::<T>()]);
        parts
    }

    /// The strain that it would have if it could push.
    pub fn signed_strain(&self) -> f64 {
        (self.draw.stretch / self.cable.length).value()
    }
}

/// Whether an actuator is a tendon of a given pull, whose tension is an iterate.
pub(super) fn is_pulled<T: Real>(acting: &Acting<T>) -> bool {
    acting.slot.is_some()
}

type Chosen<'a, T> = &'a dyn Fn(&Acting<T>) -> bool;

/// Calls `each` for the chosen tendons, on every mesh that they pass.
pub(super) fn for_each_run<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    chosen: Chosen<T>,
    each: &mut dyn FnMut(Run<T>),
) {
    for_each_run_with(rods, at, (chosen, Tension::Found), each);
}

/// The same with either kind of tension.
pub(super) fn for_each_run_with<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    (chosen, which): (Chosen<T>, Tension),
    each: &mut dyn FnMut(Run<T>),
) {
    for mesh in rods.meshes.iter().filter(|mesh| mesh.acting.iter().any(chosen)) {
        let strains = &mesh.all_strains(&at.poses);
        for acting in mesh.acting.iter().filter(|acting| chosen(acting)) {
            if let Some(cable) = &acting.fit.cable {
                let draw = draw(acting, cable, mesh, &at.nodal(), strains, which);
                let gates = acting.memory(&at.nodal()).map_or(&[][..], |memory| &memory.gates);
                each(Run { mesh, acting, cable, draw, strains, gates });
            }
        }
    }
}

/// That of the actuator of this index, if it is a tendon.
pub(crate) fn tendon_state<T: Real>(
    rods: &Rods<T>,
    index: usize,
    at: &Configuration<T>,
) -> Option<TendonState<T>> {
    let mut found: Option<TendonState<T>> = None;
    for_each_run(rods, at, &|acting| acting.index == index, &mut |run| {
        let (tension, trace) = (run.draw.tension, &run.draw.trace);
        let stretch = if run.cable.is_lent || found.is_some() || !run.draw.is_taut {
            T::zero()
        } else {
            run.parts().iter().map(|part| part[1]).sum()
        };
        let pull = trace.shortening + stretch + found.map_or(T::zero(), |before| before.pull);
        found = Some(TendonState { tension, pull, end_tension: run.draw.at(run.cable.routes.len()) });
    });
    found
}

/// For the tendons of these indices, the residual's derivative by the tension or the pull.
pub(crate) fn tendon_loads<T: Real>(
    rods: &Rods<T>,
    indices: &[usize],
    at: &Configuration<T>,
) -> Vec<Vec<Vector6<f64>>> {
    let mut loads = vec![vec![Vector6::zeros(); at.poses.len() + at.multipliers.len()]; indices.len()];
    for_each_run(rods, at, &|_| true, &mut |Run { mesh, acting, cable, draw, strains, .. }| {
        let factor = acting.entry.schedule.factor(&at.clock, at.clock.time);
        let rate = match acting.slot {
            Some(_) if draw.is_taut => factor * draw.spans[0].stiffness.value(),
            Some(_) => 0.0,
            None => factor.max(0.0),
        };
        let stress = |(i, point): (usize, usize)| {
            values(&cable.routes[i].stress(&mesh.whole_strain(point, &strains[point])))
                * (acting.fit.shares[i] * draw.fade(i).value())
        };
        let stresses = Stretch {
            first: mesh.first_point + cable.first,
            blocks: acting.fit.points.clone().enumerate().map(stress).collect(),
        };
        let column = indices.partition_point(|&index| index < acting.index);
        coupling::forces_of(mesh, &stresses, &[(1.0, &at.poses)]).add_to(&mut loads[column], rate);
    });
    loads
}
