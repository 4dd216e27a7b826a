//! The centrifugal and Coriolis forces of a spinning frame. They are loads on every mass.

use nalgebra::Vector3;

use super::apparent::{Apparent, GravityField, Mass, Source};
use super::applied::Applied;
use super::set::Loads;
use crate::error::Result;
use crate::math::Real;
use crate::model::{Frame, LoadEntry, Target};
use crate::system::history::Schedule;
use crate::system::point::RodId;
use crate::system::{
    Clock, Configuration, Forces, Lump, Power, Properties, Site, TangentSink, Term, Weights,
};
use crate::terms::rods::{Rods, offset_mass};

pub(crate) struct Spin<T: Real>(pub Loads<T>);

impl<T: Real> Term<T> for Spin<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        self.0.residual(at, out);
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        self.0.tangent(at, weights, out);
    }

    fn properties(&self) -> Properties {
        Properties { is_gyroscopic: !self.0.list.is_empty(), ..self.0.properties() }
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        self.0.add_power(at, out);
    }

    fn is_circulatory(&self, at: &Configuration<T>) -> bool {
        self.0.is_circulatory(at)
    }

    fn add_time_derivative(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        self.0.add_time_derivative(at, out);
    }
}

/// A rod's mass per length at each point of its full rule.
fn masses<T: Real>(rods: &Rods<T>, rod: usize) -> Vec<Mass<T>> {
    let mut masses = Vec::new();
    for mesh in &rods.meshes[rods.segments[rod].clone()] {
        for e in 0..mesh.chain.elements {
            let mut offsets = offset_mass::offsets_at(mesh, e).map(|(_, offset)| *offset);
            for ((point, inertia), &length) in
                mesh.full_rule.of(e).iter().zip(mesh.inertia(e)).zip(mesh.lengths(e))
            {
                let offset = offsets.next().unwrap_or_else(Vector3::zeros) / length;
                masses.push(Mass {
                    xi: mesh.place(e, point.basis.at()),
                    inertia: inertia.map(|x| x / length),
                    offset,
                });
            }
        }
    }
    masses
}

/// The loads of gravity on offset masses, and those of the spin on all masses. They have no patches yet.
pub(crate) fn apparent_loads<T: Real>(
    rods: &Rods<T>,
    lumps: &[Lump<T>],
    gravity: &GravityField<T>,
    frame: Option<&Frame<T>>,
) -> Result<[Vec<Applied<T>>; 2]> {
    let load =
        |key: &str, (sites, segments): (Vec<Site>, _), masses: Vec<Mass<T>>, source, schedule: Schedule| {
            let apparent = Apparent { masses: masses.into(), source };
            let entry = LoadEntry {
                key: key.into(),
                schedule,
                ..LoadEntry::new("", Target::Line(RodId(0)), apparent.at(&Clock::START))
            };
            Applied { apparent: Some(apparent), ..Applied::new(entry, sites, segments, rods) }
        };
    let [mut of_gravity, mut of_spin] = [Vec::new(), Vec::new()];
    for (rod, segments) in rods.segments.iter().enumerate() {
        let meshes = &rods.meshes[segments.clone()];
        if meshes.iter().any(|mesh| !mesh.offsets.is_empty() && !mesh.is_weightless) {
            let schedule =
                if meshes[0].hangs { gravity.schedule.not_rising() } else { gravity.schedule.clone() };
            of_gravity.push(load(
                "gravity",
                (Vec::new(), segments.clone()),
                masses(rods, rod),
                Source::Gravity(gravity.clone()),
                schedule,
            ));
        }
    }
    if let Some(frame) = frame {
        frame.check()?;
        rods.require_mass("spin", &|_| true)?;
        let mut add = |place, masses| {
            of_spin.push(load("spin", place, masses, Source::Spin(frame.clone()), frame.schedule.clone()))
        };
        for (rod, segments) in rods.segments.iter().enumerate() {
            add((Vec::new(), segments.clone()), masses(rods, rod));
        }
        for lump in lumps.iter().filter(|lump| lump.is_spatial && lump.inertia.mass.value() > 0.0) {
            add(
                (vec![lump.site.clone()], 0..0),
                vec![Mass { xi: 0.0, inertia: lump.inertia, offset: Vector3::zeros() }],
            );
        }
    }
    Ok([of_gravity, of_spin])
}
