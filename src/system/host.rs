//! The room that a rod or a body takes, as fields and fluids need it.

use std::sync::Arc;

use nalgebra::Vector3;

use crate::element::section::Bulk;
use crate::math::Real;

type Varying<T> = Arc<dyn Fn(f64) -> Option<Bulk<T>> + Send + Sync>;

/// The rod or the point that a [`Load`](crate::model::Load) is put on.
#[derive(Clone)]
pub struct Host<T: Real = f64> {
    is_rod: bool,
    first: Option<Bulk<T>>,
    /// None if it is the same everywhere.
    varying: Option<Varying<T>>,
}

opaque_debug!(Host<T>);

impl<T: Real> Host<T> {
    pub(crate) fn new(is_rod: bool, first: Option<Bulk<T>>, varying: Option<Varying<T>>) -> Self {
        Self { is_rod, first, varying }
    }

    /// Whether the load acts along a rod.
    pub fn is_rod(&self) -> bool {
        self.is_rod
    }

    /// Its size at `xi`; none if it has no shape.
    pub fn bulk(&self, xi: f64) -> Option<Bulk<T>> {
        self.varying.as_ref().and_then(|bulk| bulk(xi)).or(self.first)
    }
}

/// What a fluid does to the mass of a body, or of a unit length of a rod.
#[derive(Clone, Copy, Debug)]
pub struct Immersion<T: Real = f64> {
    /// The mass of the fluid that it displaces.
    pub displaced: T,
    /// The mass that moves with it, along its y and z. A body takes the first for every direction.
    pub added: [T; 2],
    /// The fluid's velocity.
    pub current: Vector3<T>,
}
