//! The room that a rod or a body takes, as fields and fluids need it.

use std::f64::consts::PI;
use std::sync::Arc;

use super::{Rod, Solid};
use crate::element::section::Bulk;
use crate::math::Real;

/// The [`Bulk`] at each ξ of a rod, or that of a body.
#[derive(Clone)]
pub(crate) struct Bulks<T: Real> {
    first: Bulk<T>,
    /// None if it is the same everywhere.
    varying: Option<Arc<Rod<T>>>,
}

impl<T: Real> Bulks<T> {
    pub fn uniform(first: Bulk<T>) -> Self {
        Self { first, varying: None }
    }

    /// None if only its stiffness is known.
    pub fn of_rod(rod: &Rod<T>) -> Option<Self> {
        Some(Self {
            first: rod.section_at(0.0).bulk?,
            varying: (!rod.is_uniform).then(|| Arc::new(rod.clone())),
        })
    }

    pub fn of_solid(solid: &Solid<T>) -> Self {
        let faces = match *solid {
            Solid::Cylinder { radius, height } => {
                [radius * height * 2.0, radius * height * 2.0, radius * radius * PI]
            }
            Solid::Box { size: [x, y, z] } => [y * z, x * z, x * y],
            Solid::Sphere { radius } => [radius * radius * PI; 3],
        };
        Self::uniform(Bulk { material: solid.volume(), displaced: solid.volume(), faces })
    }

    pub fn at(&self, xi: f64) -> Bulk<T> {
        self.varying.as_ref().and_then(|rod| rod.section_at(xi).bulk).unwrap_or(self.first)
    }
}
