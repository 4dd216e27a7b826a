//! What a list of loads adds to the equations.

use std::sync::Arc;

use super::applied::Applied;
use crate::error::{Result, finite};
use crate::math::Real;
use crate::system::{
    Configuration, Energies, Forces, Histories, Power, Properties, Region, TangentSink, Term, Tie, Weights,
};
use crate::terms::rods::Rods;

#[derive(Clone)]
pub(crate) struct Loads<T: Real> {
    pub rods: Arc<Rods<T>>,
    pub list: Vec<Applied<T>>,
    /// The length of the longest part.
    pub size: f64,
}

impl<T: Real> Loads<T> {
    /// The blocks that they write. Their patches follow each other.
    pub fn region(&self) -> Region {
        let mut patches = self.list.iter().filter_map(|load| load.patch);
        let patches = patches.next().map_or(0..0, |first| first..patches.next_back().unwrap_or(first) + 1);
        Region {
            has_chains: self.list.iter().any(|load| !load.segments.is_empty() && load.has_tangent()),
            patches,
            has_gaps: false,
        }
    }

    /// Refuses a load that is not finite at the `start`. It adds to `forces`.
    pub fn check(&self, load: &Applied<T>, start: &Configuration<T>, forces: &mut Forces<T>) -> Result<()> {
        load.add_scaled(&self.rods, start, T::one(), forces);
        finite(
            &load.entry.key,
            load.nodes(&self.rods).into_iter().map(|node| forces.residual[node].sum().value()),
        )
    }
}

impl<T: Real> Term<T> for Loads<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        for load in &self.list {
            load.add_forces(&self.rods, at, out);
        }
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        for load in &self.list {
            load.add_tangent(&self.rods, at, weights, out);
        }
    }

    fn properties(&self) -> Properties {
        Properties {
            is_applied: true,
            has_load_stiffness: self.list.iter().any(|load| load.has_stiffness && !load.entry.is_passive),
            has_damping: self.list.iter().any(|load| load.entry.follows_velocity),
            exchanges_energy: !self.list.is_empty(),
            ..Properties::NONE
        }
    }

    fn ties(&self, start: &Configuration<T>) -> Vec<Tie> {
        self.list.iter().map(|load| load.tie(&self.rods, start)).collect()
    }

    fn add_energies(&self, at: &Configuration<T>, sum: &mut Energies<T>) {
        for load in &self.list {
            sum.strain += load.energy(&self.rods, at);
        }
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        for load in &self.list {
            load.add_forces(
                &self.rods,
                at,
                if load.entry.is_passive { out.dissipating(at) } else { out.driving(at) },
            );
            if out.is_whole {
                out.potentials[1] += load.energy(&self.rods, at).value();
            }
        }
    }

    fn add_histories(&self, histories: &mut Histories) {
        for Applied { entry, sites, .. } in &self.list {
            histories.loads.extend(entry.schedule.own_history().cloned());
            histories
                .loads
                .append(&mut entry.load.histories(sites.first().map_or([0.0, 1.0], |site| [site.xi; 2])));
        }
    }

    fn is_circulatory(&self, at: &Configuration<T>) -> bool {
        self.list.iter().any(|load| load.is_circulatory(&self.rods, at, self.size, 6))
    }

    fn has_follower_force(&self, at: &Configuration<T>) -> bool {
        let mut undamped =
            self.list.iter().filter(|load| load.entry.follows_pose && !load.entry.follows_velocity);
        undamped.any(|load| load.is_circulatory(&self.rods, at, self.size, 3))
    }

    fn add_time_derivative(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        for load in &self.list {
            load.add_time_derivative(&self.rods, at, out);
        }
    }
}
