//! Hard magnets in a uniform field.

use nalgebra::Vector3;

use super::varying::Varying;
use crate::error::{Error, Result};
use crate::math::Real;
use crate::system::history::History;
use crate::system::host::Host;
use crate::system::load::{Load, Motion, Wrench};

/// The couple m×B on a permanent magnet in a uniform field, which puts no force on it.
#[derive(Clone)]
pub struct Magnet<T: Real = f64> {
    strength: [Varying<T>; 3],
    field: [Varying<T>; 3],
    is_per_volume: bool,
    /// What it is on, once the model is built.
    host: Option<Host<T>>,
}

opaque_debug!(Magnet<T>);

impl<T: Real> Magnet<T> {
    /// Along a rod or on a body with a shape. The `magnetisation` is the remanence over μ₀, in the section's or the body's frame. The
    /// `field` is the flux density, in space.
    pub fn new(magnetisation: [impl Into<Varying<T>>; 3], field: [impl Into<Varying<T>>; 3]) -> Self {
        Self { is_per_volume: true, ..Self::dipole(magnetisation, field) }
    }

    /// From the dipole `moment` at a point, or per reference length along a rod. It needs no shape.
    pub fn dipole(moment: [impl Into<Varying<T>>; 3], field: [impl Into<Varying<T>>; 3]) -> Self {
        Self {
            strength: moment.map(Into::into),
            field: field.map(Into::into),
            is_per_volume: false,
            host: None,
        }
    }
}

impl<T: Real> Load<T> for Magnet<T> {
    fn wrenches<S: Real>(&self, time: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        for (point, wrench) in points.iter().zip(wrenches) {
            let [strength, field] = [&self.strength, &self.field]
                .map(|vector| Vector3::from(vector.each_ref().map(|own| own.at(point.xi, time))));
            let volume = self
                .host
                .as_ref()
                .and_then(|host| host.bulk(point.xi))
                .map_or(S::one(), |bulk| S::lift(bulk.material));
            wrench.local_moment = strength.cross(&point.pose.rotation.tr_mul(&field)) * volume;
        }
    }

    fn follows_velocity(&self) -> bool {
        false
    }

    fn fitted(&self, host: &Host<T>) -> Result<Option<Self>> {
        if self.is_per_volume && host.bulk(0.0).is_none() {
            let reason =
                "needs a rod or a body with a shape, for its volume; give the `dipole` moment instead";
            return Err(Error::invalid("magnetisation", reason));
        }
        Ok(self.is_per_volume.then(|| Self { host: Some(host.clone()), ..self.clone() }))
    }

    fn histories(&self, range: [f64; 2]) -> Vec<History> {
        self.strength.iter().chain(&self.field).flat_map(|number| number.courses(range)).collect()
    }
}
