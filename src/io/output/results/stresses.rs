//! The von Mises stress at the stations of rods.

use super::sampler::Sampler;
use crate::element::stress::Gauge;
use crate::error::Result;
use crate::io::output::scene::Station;
use crate::model::System;

/// The name of its column.
pub(super) const VON_MISES: &str = "von_mises";

/// For each rod, a gauge at each station; none if its section is known only by its stiffness.
pub(super) struct Gauges(Vec<Option<Vec<Gauge>>>);

impl Gauges {
    pub fn new(system: &System, sampler: &Sampler) -> Result<Self> {
        let (mut rods, mut previous) = (Vec::new(), None);
        for (rod, places) in &sampler.rods {
            let gauge = |&xi: &f64| {
                previous = system.gauge(*rod, xi, previous.as_ref())?;
                Ok(previous.clone())
            };
            rods.push(places.iter().map(gauge).collect::<Result<_>>()?);
        }
        Ok(Self(rods))
    }

    /// Gives the stations of a frame their stress.
    pub fn read(&self, rods: &mut [Vec<Station>]) {
        for (stations, gauges) in rods.iter_mut().zip(&self.0) {
            for (station, gauge) in stations.iter_mut().zip(gauges.iter().flatten()) {
                station.stress = Some(gauge.von_mises(&station.force.into(), &station.moment.into()));
            }
        }
    }
}
