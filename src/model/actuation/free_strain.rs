//! A strain that is prescribed.

use nalgebra::Vector6;

use super::Actuator;
use crate::element::Section;
use crate::math::Real;
use crate::model::{History, Varying};

/// A change of a rod's stress-free shape, as by muscle, growth or heat. Its stiffness and its mass stay as they are.
#[derive(Clone, Debug)]
pub struct FreeStrain<T: Real = f64> {
    values: [Varying<T>; 6],
    scales: [T; 6],
    range: [f64; 2],
}

impl<T: Real> FreeStrain<T> {
    /// From stretch, shear y, shear z, twist, bend y and bend z, per reference length.
    pub fn new(values: [impl Into<Varying<T>>; 6]) -> Self {
        Self { values: values.map(Into::into), scales: [T::one(); 6], range: [0.0, 1.0] }
    }

    /// That of a homogeneous section with this coefficient of `expansion`. Its temperature rises by `rise` on the axis, and has
    /// this `gradient` along its y and z.
    pub fn heat(expansion: T, rise: impl Into<Varying<T>>, gradient: [impl Into<Varying<T>>; 2]) -> Self {
        let ([by_y, by_z], none) = (gradient.map(Into::into), || T::zero().into());
        let scales = [1.0, 0.0, 0.0, 0.0, 1.0, -1.0].map(|sign| expansion * sign);
        Self { scales, ..Self::new([rise.into(), none(), none(), none(), by_z, by_y]) }
    }

    /// Confines it to the ξ from `start` to `end`.
    #[must_use]
    pub fn between(self, start: f64, end: f64) -> Self {
        Self { range: [start, end], ..self }
    }
}

impl<T: Real> Actuator<T> for FreeStrain<T> {
    type Local = (f64, [Varying<T>; 6]);

    fn local(&self, xi: f64, _: T, _: &Section<T>) -> Self::Local {
        (xi, self.values.each_ref().map(|own| own.placed(xi)))
    }

    fn free_strain<S: Real>(&self, (xi, values): &Self::Local, time: S) -> Option<Vector6<S>> {
        Some(Vector6::from_fn(|i, _| values[i].at(*xi, time) * S::lift(self.scales[i])))
    }

    fn range(&self) -> [f64; 2] {
        self.range
    }

    fn details(&self) -> Vec<f64> {
        self.values.iter().flat_map(|value| value.details(self.range)).collect()
    }

    fn histories(&self) -> Vec<History> {
        self.values.iter().flat_map(|value| value.courses(self.range)).collect()
    }
}
