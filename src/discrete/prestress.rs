//! The same system with only a fraction of the stresses that it starts with.
//!
//! The stress-free strains of its rods, and the rest lengths of its springs, lie that fraction of the way from those of the
//! initial shape to their own. So the model is an elastic structure at every fraction, and with none it rests as it starts.

use std::sync::Arc;

use super::blueprint::Blueprint;
use super::system::{Discrete, System};
use crate::math::Real;

/// The fractions of the initial stresses that act.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Prestress {
    /// Those of stretch, of shear and of springs.
    pub stretch: f64,
    /// Those of bending and twist.
    pub bending: f64,
}

impl Prestress {
    pub const FULL: Self = Self { stretch: 1.0, bending: 1.0 };
}

impl<T: Real> Discrete<T> {
    /// Whether it starts with any stress of the kind of [`Prestress::stretch`], and of [`Prestress::bending`].
    pub fn misfits(&self) -> [bool; 2] {
        let of_rods =
            |first: usize| self.meshes().iter().any(|mesh| mesh.response.has_misfit(first..first + 3));
        [of_rods(0) || self.terms.springs.0.iter().any(|coil| coil.fitted.has_misfit()), of_rods(3)]
    }
}

impl<T: Real> System<T> {
    pub(crate) fn prestressed(&self, prestress: Prestress) -> Self {
        let old = &*self.0;
        if prestress == old.blueprint.prestress {
            return self.clone();
        }
        // The structures must be found as the model is.
        old.components();
        old.freedoms();
        let mut terms = old.terms.clone();
        for mesh in &mut Arc::make_mut(&mut terms.rods).meshes {
            mesh.response.set_prestress([prestress.stretch, prestress.bending]);
        }
        for coil in &mut Arc::make_mut(&mut terms.springs).0 {
            coil.fitted.set_prestress(prestress.stretch);
        }
        let (assembly, blueprint) =
            (old.with_entries(terms.entries()), Blueprint { prestress, ..old.blueprint.clone() });
        Self(Arc::new(Discrete { assembly, terms, blueprint, later_bytes: old.later_bytes }))
    }
}
