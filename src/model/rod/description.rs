//! What a user says of a rod.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use nalgebra::{Vector3, Vector6};

use super::formulation::Formulation;
use crate::element::any_law::{AnyLaw, erase, erase_inelastic};
use crate::element::{Element, InelasticLaw, MaterialLaw, Method, Quadrature, Section, Strain};
use crate::interpolation::Interpolation;
use crate::math::Real;
use crate::model::{Curve, Parametrization};
use crate::orientation::{Orientation, Quaternion};

pub(crate) type Field<Value> = Arc<dyn Fn(f64) -> Value + Send + Sync>;

type Velocities<T> = Arc<dyn Fn(f64, &Vector3<T>) -> [Vector3<T>; 2] + Send + Sync>;

/// How the nodes are put on a curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reference {
    /// The nodes lie on the curve.
    #[default]
    Nodal,
    /// The paper's least-squares fit of the whole interpolation to the curve.
    Fit,
}

/// A rod.
///
/// If it states its [`elements`](Self::elements) or their [`spacing`](Self::spacing), it keeps that
/// mesh, by default of quadratic R12 elements with quaternions: the paper's. If not, the analysis
/// chooses a mesh and refines it, and chooses the degree, the interpolation and the method too unless
/// it states those.
#[derive(Clone)]
pub struct Rod<T: Real = f64> {
    pub(crate) shape: Curve<T>,
    pub(crate) section: Field<Section<T>>,
    pub(crate) is_uniform: bool,
    pub(crate) elements: Option<usize>,
    pub(crate) degree: Option<usize>,
    pub(crate) formulation: Option<Formulation<T>>,
    pub(crate) method: Option<Method>,
    /// Whether its number of elements is a study's and not its own, so that they still meet its joints and loads.
    pub(crate) is_counted: bool,
    /// Where the section has a step or a kink.
    pub(crate) breaks: Arc<OnceLock<Vec<f64>>>,
    pub(crate) parametrization: Parametrization<T>,
    pub(crate) quadrature: Quadrature,
    pub(crate) reference: Reference,
    pub(crate) spacing: Option<Field<f64>>,
    pub(crate) law: Option<Arc<dyn AnyLaw<T>>>,
    pub(crate) rigid: Vec<Strain>,
    pub(crate) damping: Option<Vector6<T>>,
    pub(crate) is_weightless: bool,
    pub(crate) is_closed: bool,
    pub(crate) contact_radius: Option<T>,
    pub(crate) initial: Option<Curve<T>>,
    pub(crate) velocity: Option<Velocities<T>>,
}

opaque_debug!(Rod<T>);

impl<T: Real> Rod<T> {
    /// Checks the section at its start.
    #[cfg(feature = "io")]
    pub(crate) fn check_section(&self) -> crate::error::Result<()> {
        (self.section)(0.0).check()
    }

    /// A rod that is free of stress in `shape`.
    pub fn new(shape: Curve<T>, section: Section<T>) -> Self {
        Self { is_uniform: true, ..Self::varying(shape, move |_| section.clone()).section_breaks([]) }
    }

    /// A rod whose section is a function of ξ.
    pub fn varying(shape: Curve<T>, section: impl Fn(f64) -> Section<T> + Send + Sync + 'static) -> Self {
        Self {
            shape,
            section: Arc::new(section),
            is_uniform: false,
            elements: None,
            degree: None,
            formulation: None,
            method: None,
            is_counted: false,
            breaks: Arc::default(),
            parametrization: Parametrization::new(Quaternion),
            quadrature: Quadrature::default(),
            reference: Reference::default(),
            spacing: None,
            law: None,
            rigid: Vec::new(),
            damping: None,
            is_weightless: false,
            is_closed: false,
            contact_radius: None,
            initial: None,
            velocity: None,
        }
    }

    /// Says at which ξ a varying section has a step or a kink, so that a mesh of our choosing has element
    /// boundaries there. Without this, steps are searched for, and a notch that is narrower than a
    /// thousandth of the rod may be missed.
    #[must_use]
    pub fn section_breaks(self, places: impl IntoIterator<Item = f64>) -> Self {
        Self { breaks: Arc::new(OnceLock::from(places.into_iter().collect::<Vec<_>>())), ..self }
    }

    /// Makes it [touch](crate::model::Contact) as a round rod of this radius would. A section that is not round needs one.
    #[must_use]
    pub fn contact_radius(self, radius: T) -> Self {
        Self { contact_radius: Some(radius), ..self }
    }

    /// Sets the number of elements, and so keeps the mesh as it is.
    #[must_use]
    pub fn elements(self, elements: usize) -> Self {
        Self { elements: Some(elements), ..self }
    }

    /// Sets the elements' degree: by default 2, or 4 in a mesh that is refined; 1 if the interpolation
    /// has two nodes.
    #[must_use]
    pub fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// Uses this interpolation, in the element of its [`method`](Self::method).
    #[must_use]
    pub fn interpolation(self, interpolation: impl Interpolation) -> Self {
        self.formulation(Formulation::new(interpolation))
    }

    /// Chooses the element that is made of the interpolation: by default Petrov–Galerkin, but Galerkin in a
    /// dynamic analysis that chooses the mesh.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Uses this element.
    #[must_use]
    pub fn element(self, element: impl Element) -> Self {
        self.formulation(Formulation::from_element(element))
    }

    /// [`element`](Self::element), for one chosen at run time.
    #[must_use]
    pub fn formulation(self, formulation: Formulation<T>) -> Self {
        Self { formulation: Some(formulation), ..self }
    }

    /// Chooses the coordinates of the nodes' rotations.
    #[must_use]
    pub fn orientation<const N: usize>(self, orientation: impl Orientation<N>) -> Self {
        self.parametrization(Parametrization::new(orientation))
    }

    /// [`orientation`](Self::orientation), for one chosen at run time.
    #[must_use]
    pub fn parametrization(self, parametrization: Parametrization<T>) -> Self {
        Self { parametrization, ..self }
    }

    /// Chooses the quadrature of the internal forces.
    #[must_use]
    pub fn quadrature(self, quadrature: Quadrature) -> Self {
        Self { quadrature, ..self }
    }

    /// Chooses how the nodes are put on the curve.
    #[must_use]
    pub fn reference(self, reference: Reference) -> Self {
        Self { reference, ..self }
    }

    /// Grades the mesh: element `e` of `n` starts at ξ = `spacing(e / n)`, which must rise from 0 to 1.
    #[must_use]
    pub fn spacing(self, spacing: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { spacing: Some(Arc::new(spacing)), ..self }
    }

    /// Replaces the quadratic law.
    #[must_use]
    pub fn law<L: MaterialLaw<T>>(self, law: L) -> Self {
        self.any_law(erase(law))
    }

    /// Replaces it by a law with internal variables. An arc-length analysis and error control in time refuse such a rod.
    #[must_use]
    pub fn inelastic_law(self, law: impl InelasticLaw<T>) -> Self {
        self.any_law(Some(erase_inelastic(law)))
    }

    /// Holds these strains at their reference values, exactly, by multipliers.
    #[must_use]
    pub fn rigid(self, strains: &[Strain]) -> Self {
        Self { rigid: strains.to_vec(), ..self }
    }

    /// Adds Kelvin–Voigt damping: the stress `time`·C·ε̇. Rigid motion stays undamped.
    #[must_use]
    pub fn damping(self, time: T) -> Self {
        self.damping_by_strain([time; 6])
    }

    /// The same with a time for each entry of the stress: stretch, shear y, shear z, twist, bend y and bend z.
    #[must_use]
    pub fn damping_by_strain(self, times: [T; 6]) -> Self {
        Self { damping: Some(times.into()), ..self }
    }

    /// Adds Kelvin–Voigt damping that gives a mode of this frequency, in cycles per unit of time,
    /// this fraction of critical damping. The share grows in proportion to the frequency.
    #[must_use]
    pub fn damping_ratio(self, ratio: T, frequency: T) -> Self {
        self.damping(ratio / (frequency * PI))
    }

    /// Exempts the rod from gravity.
    #[must_use]
    pub fn weightless(self) -> Self {
        Self { is_weightless: true, ..self }
    }

    /// Welds the rod's ends, which must start at one place, into a ring.
    #[must_use]
    pub fn closed(self) -> Self {
        Self { is_closed: true, ..self }
    }

    /// Starts the rod in another shape than its stress-free one.
    #[must_use]
    pub fn initial(self, shape: Curve<T>) -> Self {
        Self { initial: Some(shape), ..self }
    }

    /// Sets the initial velocity and angular velocity, both in space, from ξ and the position.
    #[must_use]
    pub fn velocity(
        self,
        field: impl Fn(f64, &Vector3<T>) -> [Vector3<T>; 2] + Send + Sync + 'static,
    ) -> Self {
        Self { velocity: Some(Arc::new(field)), ..self }
    }
}
