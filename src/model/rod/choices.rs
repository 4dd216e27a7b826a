//! What a rod comes to where its description is silent, and what is refused in it.

use std::sync::Arc;

use nalgebra::Vector6;

use super::description::{Field, Reference, Rod};
use super::division::{self, Division};
use super::formulation::Formulation;
use super::steps;
use crate::element::any_law::AnyLaw;
use crate::element::kernel::Kernel;
use crate::element::{Method, Quadrature, Section, Strain};
use crate::error::{Result, count, not_negative, positive, require};
use crate::interpolation::{QuaternionLagrange, R12};
use crate::limits;
use crate::math::Real;
use crate::model::Curve;

/// The paper's degree.
pub(crate) const DEGREE: usize = 2;
/// Exact for a beam under uniform loads, and near the least cost for a given error on smooth problems.
const REFINED_DEGREE: usize = 4;

impl<T: Real> Rod<T> {
    pub(crate) fn corners(&self) -> &[f64] {
        &self.shape.corners
    }

    /// The shape that the rod starts in.
    pub(crate) fn start(&self) -> &Curve<T> {
        self.initial.as_ref().unwrap_or(&self.shape)
    }

    pub(crate) fn chosen_elements(&self) -> usize {
        self.elements.unwrap_or_else(|| division::default_elements(&self.shape, self.chosen_stride()))
    }

    /// Whether it leaves the mesh to us.
    pub(crate) fn is_mesh_open(&self) -> bool {
        self.elements.is_none() && self.spacing.is_none()
    }

    pub(crate) fn is_refinable(&self) -> bool {
        self.division.as_ref().is_some_and(|division| division.is_refinable)
    }

    pub(crate) fn section_at(&self, xi: f64) -> Section<T> {
        (self.section)(xi)
    }

    /// The radius at which it touches, if it has one.
    pub(crate) fn radius_at(&self, xi: f64) -> Option<T> {
        self.contact_radius.or_else(|| self.section_at(xi).radius)
    }

    /// The section, with any floor on its stiffness.
    pub(super) fn chosen_section(&self) -> Field<Section<T>> {
        let (section, floor) = (self.section.clone(), self.floor);
        if floor == 0.0 {
            return section;
        }
        Arc::new(move |xi| {
            let mut section = section(xi);
            (3..6).for_each(|i| section.stiffness[(i, i)] += floor);
            section
        })
    }

    pub(crate) fn breaks(&self) -> &[f64] {
        self.breaks.get_or_init(|| steps::find(&*self.section))
    }

    pub(super) fn chosen_formulation(&self) -> Formulation<T> {
        self.formulation.clone().unwrap_or_else(|| Formulation::of(default_kernel(self.is_refinable())))
    }

    pub(super) fn is_ours_in_motion(&self) -> bool {
        self.is_moving && self.is_refinable()
    }

    pub(super) fn chosen_kernel(&self) -> Kernel {
        let is_wanted = self.method.map_or(self.is_ours_in_motion(), |method| method == Method::Galerkin);
        let formulation = self.chosen_formulation();
        formulation.galerkin().filter(|_| is_wanted).unwrap_or(formulation.kernel)
    }

    /// The rod in our most accurate formulation, of at least its present degree, to judge it by.
    pub(crate) fn yardstick(self) -> Self {
        Self {
            degree: Some(self.yardstick_degree()),
            formulation: None,
            quadrature: Quadrature::Reduced,
            reference: Reference::Nodal,
            division: Some(Division::OPEN),
            ..self
        }
    }

    pub(crate) fn yardstick_degree(&self) -> usize {
        self.chosen_degree().max(REFINED_DEGREE)
    }

    /// The nodes that each further element would add at this `degree`. At another than its own it is the yardstick.
    pub(crate) fn chosen_stride_at(&self, degree: usize) -> usize {
        if degree == self.chosen_degree() { self.chosen_stride() } else { degree }
    }

    pub(crate) fn rigid_strains(&self) -> usize {
        Strain::entries(&self.rigid).len()
    }

    pub(crate) fn moving(self) -> Self {
        Self { is_moving: true, ..self }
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

    pub(crate) fn chosen_degree(&self) -> usize {
        let wanted = if self.is_refinable() { REFINED_DEGREE } else { DEGREE };
        self.degree.unwrap_or_else(|| self.chosen_formulation().nearest_degree(wanted))
    }

    /// The nodes that each further element adds.
    pub(crate) fn chosen_stride(&self) -> usize {
        self.chosen_formulation().stride(self.chosen_degree()).max(1)
    }

    /// Everything that can be refused without allocating.
    pub(crate) fn check(&self) -> Result<()> {
        let (degree, degrees) = (self.chosen_degree(), self.chosen_formulation().degrees());
        require(degrees.contains(&degree), "degree", || match (degrees.start(), degrees.end()) {
            (low, high) if low == high => {
                format!("must be {low} for this interpolation, not {degree}; leave it out")
            }
            (low, high) => format!("must be from {low} to {high}, not {degree}"),
        })?;
        let stride = self.chosen_formulation().stride(degree);
        require((1..=degree).contains(&stride), "interpolation", || {
            format!("its shape functions must have a stride from 1 to the degree, not {stride}")
        })?;
        require(self.rigid.is_empty() || stride == degree, "rigid", || {
            "cannot go with elements that overlap, as B-splines do; choose another interpolation".into()
        })?;
        require(self.method.is_none() || self.chosen_formulation().galerkin().is_some(), "method", || {
            "cannot go with a whole element, which has a method of its own; leave it out".into()
        })?;
        self.shape.check().map_err(|error| error.within("shape"))?;
        if self.division.is_none() {
            count("elements", self.chosen_elements(), limits::MESH / degree.pow(2))?;
        }
        require(self.breaks().iter().all(|xi| (0.0..=1.0).contains(xi)), "section", || {
            "has a break outside ξ = 0 to 1".into()
        })?;
        self.initial.as_ref().map_or(Ok(()), Curve::check).map_err(|error| error.within("initial"))?;
        self.check_corners()?;
        self.contact_radius.map_or(Ok(()), |radius| positive("contact_radius", radius.value()))?;
        self.damping.iter().flatten().try_for_each(|time| not_negative("damping", time.value()))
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

/// R12's matrices shrink in a sharp bend, which hides real stretch; quaternions have no such freedom.
#[inline(never)]
fn default_kernel(is_refinable: bool) -> Kernel {
    if is_refinable { Formulation::<f64>::new(QuaternionLagrange) } else { Formulation::new(R12) }.kernel
}
