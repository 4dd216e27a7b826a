//! One entry in a comparison.

use std::sync::Arc;

use super::experiment::Experiment;
use crate::analysis::Dynamics;
use crate::analysis::integrator::{Scheme, TimeIntegrator};
use crate::element::{Method, Quadrature};
use crate::interpolation::Interpolation;
use crate::model::{Formulation, Model, Parametrization, Rod};
use crate::orientation::Orientation;
use crate::terms::rods::MeshPlan;

/// A named way to solve a model. What it does not set stays as the model has it.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub(crate) name: String,
    formulation: Option<Formulation>,
    method: Option<Method>,
    degree: Option<usize>,
    quadrature: Option<Quadrature>,
    parametrization: Option<Parametrization>,
    scheme: Option<Scheme>,
}

impl Candidate {
    /// The model as it is.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            formulation: None,
            method: None,
            degree: None,
            quadrature: None,
            parametrization: None,
            scheme: None,
        }
    }

    /// Gives every rod this interpolation, at its default degree unless one is set.
    #[must_use]
    pub fn interpolation(self, interpolation: impl Interpolation) -> Self {
        self.formulation(Formulation::new(interpolation))
    }

    /// The same for any element.
    #[must_use]
    pub fn formulation(self, formulation: Formulation) -> Self {
        Self { formulation: Some(formulation), ..self }
    }

    /// Gives every rod this method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Gives every rod this degree.
    #[must_use]
    pub fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// Gives every rod this quadrature.
    #[must_use]
    pub fn quadrature(self, quadrature: Quadrature) -> Self {
        Self { quadrature: Some(quadrature), ..self }
    }

    /// Gives every rod and body this orientation.
    #[must_use]
    pub fn orientation<const N: usize>(self, orientation: impl Orientation<N>) -> Self {
        self.parametrization(Parametrization::new(orientation))
    }

    /// The same for one chosen at run time.
    #[must_use]
    pub fn parametrization(self, parametrization: Parametrization) -> Self {
        Self { parametrization: Some(parametrization), ..self }
    }

    /// Uses this integrator in a dynamic comparison.
    #[must_use]
    pub fn integrator(self, integrator: impl TimeIntegrator) -> Self {
        self.scheme(Scheme::new(integrator))
    }

    /// The same for one chosen at run time.
    #[must_use]
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    pub(super) fn apply(&self, mut rod: Rod) -> Rod {
        if let Some(formulation) = &self.formulation {
            rod = rod
                .formulation(formulation.clone())
                .degree(formulation.nearest_degree(crate::terms::rods::DEGREE));
            // A whole element brings its own.
            rod.method = rod.method.filter(|_| formulation.galerkin().is_some());
        }
        rod.method = self.method.or(rod.method);
        rod.quadrature = self.quadrature.unwrap_or(rod.quadrature);
        rod.parametrization = self.parametrization.clone().unwrap_or(rod.parametrization);
        let degree = self.degree.unwrap_or(MeshPlan::new(rod.clone()).chosen_degree());
        rod.degree(degree)
    }

    pub(crate) fn model(&self, model: &Model) -> Model {
        let mut model = model.map_rods(|_, rod| self.apply(rod));
        if let Some(parametrization) = &self.parametrization {
            model.bodies.iter_mut().for_each(|(_, body, _)| body.parametrization = parametrization.clone());
        }
        model
    }

    pub(super) fn problem(&self, problem: &Experiment) -> Experiment {
        problem.map_dynamics(|dynamics| self.scheme.iter().cloned().fold(dynamics, Dynamics::scheme))
    }

    /// Whether both are sure to make the same error in space.
    pub(super) fn shares_elements(&self, other: &Self) -> bool {
        let key = |own: &Self| {
            (own.formulation.as_ref().map(|own| own.kernel.address()), own.method, own.degree, own.quadrature)
        };
        key(self) == key(other)
    }

    /// The same in time, where the orientation counts too.
    pub(super) fn shares_steps(&self, other: &Self) -> bool {
        let key = |own: &Self| {
            let scheme = own.scheme.as_ref().map(|own| Arc::as_ptr(&own.0).addr());
            (scheme, own.parametrization.as_ref().map(|own| Arc::as_ptr(&own.0).addr()))
        };
        key(self) == key(other)
    }
}
