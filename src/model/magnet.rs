//! Hard magnets in a uniform field.

use nalgebra::Vector3;

use super::bulk::Bulks;
use super::{History, Load, Motion, Varying, Wrench};
use crate::error::{Error, Result};
use crate::math::Real;

/// The couple m×B on a permanent magnet in a uniform field, which puts no force on it.
#[derive(Clone)]
pub struct Magnet<T: Real = f64> {
    strength: [Varying<T>; 3],
    field: [Varying<T>; 3],
    is_per_volume: bool,
    /// What it is on, once the model is built.
    bulks: Option<Bulks<T>>,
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
            bulks: None,
        }
    }

    pub(crate) fn courses(&self, range: [f64; 2]) -> impl Iterator<Item = History> {
        self.strength.iter().chain(&self.field).flat_map(move |own| own.courses(range))
    }

    pub(crate) fn fit(&self, bulks: Option<Bulks<T>>) -> Result<Self> {
        if self.is_per_volume && bulks.is_none() {
            let reason =
                "needs a rod or a body with a shape, for its volume; give the `dipole` moment instead";
            return Err(Error::invalid("magnetisation", reason));
        }
        Ok(Self { bulks: bulks.filter(|_| self.is_per_volume), ..self.clone() })
    }
}

impl<T: Real> Load<T> for Magnet<T> {
    fn wrenches<S: Real>(&self, time: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        for (point, wrench) in points.iter().zip(wrenches) {
            let [strength, field] = [&self.strength, &self.field]
                .map(|vector| Vector3::from(vector.each_ref().map(|own| own.at(point.xi, time))));
            let volume = self.bulks.as_ref().map_or(S::one(), |own| S::lift(own.at(point.xi).material));
            wrench.local_moment = strength.cross(&point.pose.rotation.tr_mul(&field)) * volume;
        }
    }

    fn follows_velocity(&self) -> bool {
        false
    }
}
