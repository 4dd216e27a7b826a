//! What a user says of a rod.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::{Formulation, nodes};
use crate::element::response::{AnyLaw, erase};
use crate::element::{Element, MaterialLaw, Quadrature, Section, Strain};
use crate::error::{Result, count, not_negative, require};
use crate::interpolation::{Interpolation, R12};
use crate::limits;
use crate::math::{Real, recast};
use crate::model::{Curve, Parametrization};
use crate::orientation::{Orientation, Quaternion};

type Field<Value> = Arc<dyn Fn(f64) -> Value + Send + Sync>;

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

/// A rod. By default it has quadratic R12 elements with quaternions: the paper's.
#[derive(Clone)]
pub struct Rod<T: Real = f64> {
    pub(super) shape: Curve<T>,
    pub(super) section: Field<Section<T>>,
    pub(super) is_uniform: bool,
    elements: Option<usize>,
    pub(super) degree: Option<usize>,
    pub(super) formulation: Formulation<T>,
    pub(crate) parametrization: Parametrization<T>,
    pub(crate) quadrature: Quadrature,
    pub(super) reference: Reference,
    pub(super) spacing: Option<Field<f64>>,
    pub(super) law: Option<Arc<dyn AnyLaw<T>>>,
    pub(super) rigid: Vec<Strain>,
    pub(super) damping: Option<T>,
    pub(super) is_weightless: bool,
    pub(crate) is_closed: bool,
    pub(super) initial: Option<Curve<T>>,
    pub(crate) velocity: Option<Velocities<T>>,
}

opaque_debug!(Rod<T>);

impl<T: Real> Rod<T> {
    /// A rod that is free of stress in `shape`.
    pub fn new(shape: Curve<T>, section: Section<T>) -> Self {
        Self { is_uniform: true, ..Self::varying(shape, move |_| section.clone()) }
    }

    /// A rod whose section is a function of ξ.
    pub fn varying(shape: Curve<T>, section: impl Fn(f64) -> Section<T> + Send + Sync + 'static) -> Self {
        Self {
            shape,
            section: Arc::new(section),
            is_uniform: false,
            elements: None,
            degree: None,
            formulation: if const { T::PARTS == 1 } { recast(real_r12()) } else { Formulation::new(R12) },
            parametrization: Parametrization::new(Quaternion),
            quadrature: Quadrature::default(),
            reference: Reference::default(),
            spacing: None,
            law: None,
            rigid: Vec::new(),
            damping: None,
            is_weightless: false,
            is_closed: false,
            initial: None,
            velocity: None,
        }
    }

    /// Sets the number of elements. The default is 16, or more if the curve turns by over 15° between
    /// two nodes; a table of poses gets a node a row where the degree allows.
    #[must_use]
    pub fn elements(self, elements: usize) -> Self {
        Self { elements: Some(elements), ..self }
    }

    /// Sets the elements' degree: by default 2, or 1 if the interpolation has two nodes.
    #[must_use]
    pub fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// Uses the Petrov–Galerkin element with this interpolation.
    #[must_use]
    pub fn interpolation(self, interpolation: impl Interpolation) -> Self {
        self.formulation(Formulation::new(interpolation))
    }

    /// Uses this element.
    #[must_use]
    pub fn element(self, element: impl Element) -> Self {
        self.formulation(Formulation::from_element(element))
    }

    /// [`element`](Self::element), for one chosen at run time.
    #[must_use]
    pub fn formulation(self, formulation: Formulation<T>) -> Self {
        Self { formulation, ..self }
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

    /// Holds these strains at their reference values, exactly, by multipliers.
    #[must_use]
    pub fn rigid(self, strains: &[Strain]) -> Self {
        Self { rigid: strains.to_vec(), ..self }
    }

    /// Adds Kelvin–Voigt damping: the stress `time`·C·ε̇. Rigid motion stays undamped.
    #[must_use]
    pub fn damping(self, time: T) -> Self {
        Self { damping: Some(time), ..self }
    }

    /// Adds Kelvin–Voigt damping that gives a mode of this frequency, in cycles per unit of time,
    /// this share of critical damping. The share grows in proportion to the frequency.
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

    /// The shape that the rod starts in.
    pub(crate) fn start(&self) -> &Curve<T> {
        self.initial.as_ref().unwrap_or(&self.shape)
    }

    pub(crate) fn chosen_elements(&self) -> usize {
        self.elements.unwrap_or_else(|| nodes::default_elements(&self.shape, self.chosen_degree()))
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
        self.degree.unwrap_or_else(|| self.formulation.default_degree())
    }

    /// Everything that can be refused without allocating.
    pub(crate) fn check(&self) -> Result<()> {
        let (degree, degrees) = (self.chosen_degree(), self.formulation.degrees());
        require(degrees.contains(&degree), "degree", || match (degrees.start(), degrees.end()) {
            (low, high) if low == high => {
                format!("must be {low} for this interpolation, not {degree}; leave it out")
            }
            (low, high) => format!("must be from {low} to {high}, not {degree}"),
        })?;

        self.shape.check().map_err(|error| error.within("shape"))?;
        count("elements", self.chosen_elements(), limits::MESH / degree.pow(2))?;
        self.initial.as_ref().map_or(Ok(()), Curve::check).map_err(|error| error.within("initial"))?;
        self.damping.map_or(Ok(()), |time| not_negative("damping", time.value()))
    }
}

#[inline(never)]
fn real_r12() -> Formulation {
    Formulation::new(R12)
}
