//! What follows from a rod's description, and what is refused in it.

use std::sync::Arc;

use nalgebra::Vector6;

use super::description::Rod;
use super::steps;
use crate::element::any_law::AnyLaw;
use crate::element::{Section, Strain};
use crate::error::{Result, not_negative, positive, require};
use crate::math::Real;
use crate::model::Curve;

impl<T: Real> Rod<T> {
    pub(crate) fn corners(&self) -> &[f64] {
        &self.shape.corners
    }

    /// The shape that the rod starts in.
    pub(crate) fn start(&self) -> &Curve<T> {
        self.initial.as_ref().unwrap_or(&self.shape)
    }

    /// Whether it leaves the mesh to us.
    pub(crate) fn is_mesh_open(&self) -> bool {
        self.elements.is_none() && self.spacing.is_none()
    }

    pub(crate) fn section_at(&self, xi: f64) -> Section<T> {
        (self.section)(xi)
    }

    /// The radius at which it touches, if it has one.
    pub(crate) fn radius_at(&self, xi: f64) -> Option<T> {
        self.contact_radius.or_else(|| self.section_at(xi).radius)
    }

    pub(crate) fn breaks(&self) -> &[f64] {
        self.breaks.get_or_init(|| steps::find(&*self.section))
    }

    pub(crate) fn rigid_strains(&self) -> usize {
        Strain::entries(&self.rigid).len()
    }

    pub(crate) fn any_law(self, law: Option<Arc<dyn AnyLaw<T>>>) -> Self {
        Self { law, ..self }
    }

    /// The rod as if it were `factor` times as slender, with the same bending stiffness.
    pub(crate) fn slenderer(self, factor: f64) -> Self {
        let (section, scales) =
            (self.section, Vector6::from([factor, factor, factor, 1.0, 1.0, 1.0].map(T::from)));
        let stiffer = move |xi: f64| {
            let mut section = section(xi);
            section.stiffness.component_mul_assign(&(scales * scales.transpose()));
            section
        };
        Self { section: Arc::new(stiffer), ..self }
    }

    /// Everything that can be refused without allocating.
    pub(crate) fn check(&self) -> Result<()> {
        require(self.breaks().iter().all(|xi| (0.0..=1.0).contains(xi)), "section", || {
            "has a break outside ξ = 0 to 1".into()
        })?;
        self.initial.as_ref().map_or(Ok(()), Curve::check).map_err(|error| error.within("initial"))?;
        self.check_corners()?;
        self.check_lean(&self.shape).map_err(|error| error.within("shape"))?;
        self.check_lean(self.start()).map_err(|error| error.within("initial"))?;
        self.contact_radius.map_or(Ok(()), |radius| positive("contact_radius", radius.value()))?;
        self.damping.iter().flatten().try_for_each(|time| not_negative("damping", time.value()))
    }

    /// Refuses a curve whose default frames are ambiguous, if that matters to the section.
    pub(crate) fn check_lean(&self, curve: &Curve<T>) -> Result<()> {
        let Some(roll) = curve.ambiguous_roll else { return Ok(()) };
        let mut places = [0.0, 0.5, 1.0].iter().chain(self.breaks());
        require(!places.any(|&xi| self.section_at(xi).is_changed_by_turn(roll)), "up", || {
            "is needed, since the rod leans from z by only a few degrees and its section is not round; give `up` as [-1, 0, 0] \
             for the section of a column that rises along z, or as [0, 0, 1] for that of an inclined beam"
                .into()
        })
    }

    /// A corner is rigid, so the initial shape must have it as it is.
    fn check_corners(&self) -> Result<()> {
        let Some(initial) = &self.initial else { return Ok(()) };
        let turn = |curve: &Curve<T>, xi: f64| {
            curve.at(xi).relative_to(&curve.at(xi.next_down())).map(T::value).rotation
        };
        let is_kept = |&xi: &f64| (turn(initial, xi) - turn(&self.shape, xi)).norm() < 1e-6;
        require(self.shape.corners.iter().chain(&initial.corners).all(is_kept), "initial", || {
            "must have the corners of `shape`, at the same ξ and of the same angles".into()
        })
    }
}
