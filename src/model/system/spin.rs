//! The loads that a spinning frame and offset masses add.

use nalgebra::Vector3;

use super::loads::Applied;
use super::{Assembly, Clock, Configuration};
use crate::error::Result;
use crate::math::{Real, values};
use crate::model::apparent::{Apparent, Lump, Source};
use crate::model::builder::{LoadEntry, Target};
use crate::model::{BodyId, RodId, Schedule};

/// Gravity that is within this many radians of the axis lies along it.
const ALONG: f64 = 1e-6;

impl<T: Real> Applied<T> {
    /// Whether it is gravity's moment on an offset mass.
    pub(super) fn is_weight(&self) -> bool {
        matches!(self.entry.apparent, Some(Apparent { source: Source::Gravity(_), .. }))
    }
}

impl<T: Real> Assembly<T> {
    fn lumps(&self, rod: RodId) -> Vec<Lump<T>> {
        let mut lumps = Vec::new();
        for mesh in &self.rods[self.legs[rod.0].clone()] {
            for e in 0..mesh.chain.elements {
                let mut offsets = mesh.offsets_at(e).map(|own| *own.1);
                for ((point, inertia), &length) in
                    mesh.full_rule.of(e).iter().zip(mesh.inertia(e)).zip(mesh.lengths(e))
                {
                    let (xi, offset) =
                        (mesh.place(e, point.basis.at()), offsets.next().unwrap_or_else(Vector3::zeros));
                    lumps.push(Lump { xi, inertia: inertia.map(|x| x / length), offset: offset / length });
                }
            }
        }
        lumps
    }

    /// They come after the model's own.
    pub(super) fn apparent_loads(&self) -> Result<Vec<LoadEntry<T>>> {
        let mut loads = Vec::new();
        let mut add = |key: &str, target, lumps: Vec<Lump<T>>, source, schedule: Schedule| {
            let own = Apparent { lumps: lumps.into(), source };
            let entry = LoadEntry::new("", target, own.at(&Clock::START));
            loads.push(LoadEntry { key: key.into(), schedule, apparent: Some(own), ..entry });
        };
        let (rods, gravity) = ((0..self.legs.len()).map(RodId), &self.model.gravity);
        for (rod, legs) in rods.clone().map(|rod| (rod, &self.rods[self.legs[rod.0].clone()])) {
            if legs.iter().any(|mesh| !mesh.offsets.is_empty() && !mesh.is_weightless) {
                let schedule =
                    if legs[0].hangs { gravity.schedule.not_rising() } else { gravity.schedule.clone() };
                add(
                    "gravity",
                    Target::Line(rod),
                    self.lumps(rod),
                    Source::Gravity(gravity.clone()),
                    schedule,
                );
            }
        }
        if let Some(spin) = &self.model.spin {
            spin.check()?;
            self.require_mass("spin", |_| true)?;
            let of_body = |(i, body): (usize, &crate::model::Body<T>)| {
                let lump = Lump { xi: 0.0, inertia: body.inertia, offset: Vector3::zeros() };
                (Target::Points(vec![BodyId(i).into()]), vec![lump])
            };
            let bodies = self.bodies.iter().take(self.model.bodies.len()).enumerate().map(of_body);
            for (target, lumps) in rods.map(|rod| (Target::Line(rod), self.lumps(rod))).chain(bodies) {
                add("spin", target, lumps, Source::Spin(spin.clone()), spin.schedule.clone());
            }
        }
        Ok(loads)
    }

    /// Lets the offset masses know of a change of gravity.
    pub(super) fn pass_gravity_on(&mut self) {
        for own in self.loads.iter_mut().filter(|own| own.is_weight()).flat_map(|own| &mut own.entry.apparent)
        {
            own.source = Source::Gravity(self.model.gravity.clone());
        }
    }

    /// What offset masses add to the potential of gravity.
    pub(super) fn offset_energy(&self, at: &Configuration<T>) -> T {
        let (gravity, mut sum) = (self.model.gravity.at(&at.clock), T::zero());
        for load in self.loads.iter().filter(|own| own.is_weight()) {
            let factor = load.entry.schedule.factor(&at.clock, T::from(at.clock.time));
            for mesh in &self.rods[load.legs.clone()] {
                for (e, (basis, offset)) in
                    (0..mesh.chain.elements).flat_map(|e| mesh.offsets_at(e).map(move |own| (e, own)))
                {
                    let rotation = mesh.kernel.section(basis, &at.poses[mesh.chain.nodes(e)]).pose().rotation;
                    sum -= gravity.dot(&(rotation * offset)) * factor;
                }
            }
        }
        sum
    }

    /// Whether gravity goes round, as the spinning frame sees it.
    pub fn has_turning_gravity(&self) -> bool {
        let gravity = values(&self.model.gravity.value);
        let spin = self.model.gravity.turning.map_or_else(Vector3::zeros, |own| values(&own));
        gravity.cross(&spin).norm() > ALONG * gravity.norm() * spin.norm()
    }

    /// The frame's rate in a state, if it spins.
    pub fn spin_rate(&self, clock: &Clock) -> Option<f64> {
        let spin = self.model.spin.as_ref()?;
        Some(values(&spin.velocity).norm() * spin.schedule.factor(clock, clock.time).max(0.0).sqrt())
    }

    /// Whether a load that is no part of the structure may have a stiffness.
    pub fn has_stiffening_load(&self) -> bool {
        self.loads.iter().any(|load| load.turns && !load.entry.is_passive)
    }
}
