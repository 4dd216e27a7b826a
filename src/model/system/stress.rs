//! The stress in a rod's material.

use super::state::State;
use crate::error::Result;
use crate::math::Real;
use crate::model::point::RodId;

impl<T: Real> State<T> {
    /// The [largest von Mises stress](crate::element::Section::von_mises) in the section at `xi`; none if
    /// that is known only by its stiffness.
    #[inline(never)]
    pub fn von_mises(&self, rod: RodId, xi: f64) -> Result<Option<T>> {
        let station = self.station(rod, xi)?;
        Ok(self.system().section(rod, xi)?.von_mises(&station.contact_force, &station.contact_moment))
    }
}
