//! The names that model files and the command line know.

use std::any::type_name;
use std::sync::Arc;

use num_dual::Dual64;

use super::check::{self, Report};
use crate::analysis::integrator::{
    Conserving, DormandPrince, GeneralizedAlpha, LieGroupAlpha, Midpoint, RadauIIA, Scheme, TimeIntegrator,
};
use crate::element::any_law::{AnyLaw, Elastic, erase_constant, erase_inelastic};
use crate::element::{
    Elastoplastic, Element, InelasticLaw, MaterialLaw, NeoHookean, Quadratic, Se3Consistent, Viscoelastic,
};
use crate::interpolation::{BSpline, Interpolation, QuaternionLagrange, R3So3, R12, Se3, Se3Lagrange};
use crate::math::Twice;
use crate::model::{Formulation, Parametrization};
use crate::orientation::{ModifiedRodrigues, Orientation, Quaternion, RotationVector};

/// Orientations, interpolations, integrators and material laws by name. It is an ordinary value:
/// add your own, and pass it to the command line or to the reader of model files.
#[derive(Clone)]
pub struct Registry {
    pub(crate) orientations: Vec<Entry<Orientations>>,
    pub(crate) formulations: Vec<Entry<Formulation>>,
    pub(crate) integrators: Vec<Entry<Scheme>>,
    pub(crate) laws: Vec<Entry<Option<Laws>>>,
    /// Built-in laws that take their settings from a table of the file, with some for their checks.
    samples: Vec<Entry<()>>,
}

opaque_debug!(Registry);

/// A plug-in on each scalar that a model file is read with: for its results, their derivatives, and those of eigenvalues.
#[derive(Clone)]
pub(crate) struct OnScalars<Plain, First, Second>(Plain, First, Second);

type Orientations = OnScalars<Parametrization, Parametrization<Dual64>, Parametrization<Twice>>;
type Laws = OnScalars<Arc<dyn AnyLaw<f64>>, Arc<dyn AnyLaw<Dual64>>, Arc<dyn AnyLaw<Twice>>>;

#[cfg(feature = "io")]
impl<Plain: Clone + 'static, First: Clone + 'static, Second: Clone + 'static>
    OnScalars<Plain, First, Second>
{
    /// The one for the scalar `T`.
    pub fn on<T: crate::math::Real, Value: 'static>(&self) -> Value {
        match T::PARTS {
            1 => crate::math::recast(self.0.clone()),
            2 => crate::math::recast(self.1.clone()),
            _ => crate::math::recast(self.2.clone()),
        }
    }
}

fn on_scalars(law: impl InelasticLaw, name: &'static str) -> Laws {
    let law = Arc::new(law);
    OnScalars(erase_constant(law.clone(), name), erase_constant(law.clone(), name), erase_constant(law, name))
}

type Check = Arc<dyn Fn(&str) -> Report + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Entry<Value> {
    pub name: String,
    pub value: Value,
    check: Check,
}

fn insert<Value>(entries: &mut Vec<Entry<Value>>, name: &str, value: Value, check: Check) {
    entries.retain(|entry| entry.name != name);
    entries.push(Entry { name: name.into(), value, check });
}

fn named<Value>(entries: &[Entry<Value>]) -> impl Iterator<Item = (&str, &Value)> {
    entries.iter().map(|entry| (entry.name.as_str(), &entry.value))
}

fn checks<Value>(entries: &[Entry<Value>]) -> impl Iterator<Item = (&str, &Check)> {
    entries.iter().map(|entry| (entry.name.as_str(), &entry.check))
}

fn law_check(law: Arc<dyn AnyLaw<f64>>) -> Check {
    Arc::new(move |name| check::any_law(name, &*law))
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl Registry {
    /// All the built-ins.
    #[inline(never)]
    pub fn new() -> Self {
        let mut samples = Vec::new();
        let yielding = Elastoplastic::new([300.0, 200.0, f64::INFINITY, 30.0, 50.0, 40.0]).hardening(0.02);
        insert(&mut samples, "plastic", (), law_check(erase_inelastic(yielding)));
        insert(&mut samples, "viscoelastic", (), law_check(erase_inelastic(Viscoelastic::new(0.5, 3.0))));
        Self {
            orientations: Vec::new(),
            formulations: Vec::new(),
            integrators: Vec::new(),
            laws: Vec::new(),
            samples,
        }
        .orientation("quaternion", Quaternion)
        .orientation("rotation-vector", RotationVector)
        .orientation("modified-rodrigues", ModifiedRodrigues)
        .interpolation("r12", R12)
        .interpolation("se3", Se3)
        .interpolation("quaternion", QuaternionLagrange)
        .interpolation("r3-so3", R3So3)
        .interpolation("se3-lagrange", Se3Lagrange)
        .interpolation("b-spline", BSpline)
        .element("se3-consistent", Se3Consistent)
        .integrator("generalized-alpha", GeneralizedAlpha::default())
        .integrator("conserving", Conserving::default())
        .integrator("lie-group-alpha", LieGroupAlpha::default())
        .integrator("midpoint", Midpoint)
        .integrator("radau", RadauIIA)
        .integrator("dormand-prince", DormandPrince)
        .law("quadratic", Quadratic)
        .law("neo-hookean", NeoHookean)
    }

    /// Adds a value for the key `orientation`. Like the methods below, it replaces one of that name.
    #[must_use]
    pub fn orientation<const N: usize>(mut self, name: &str, orientation: impl Orientation<N>) -> Self {
        let shared = Arc::new(orientation);
        let value = OnScalars(
            Parametrization::shared(shared.clone()),
            Parametrization::shared(shared.clone()),
            Parametrization::shared(shared.clone()),
        );
        insert(&mut self.orientations, name, value, Arc::new(move |name| check::orientation(name, &*shared)));
        self
    }

    /// Adds a value for the key `interpolation`.
    #[must_use]
    pub fn interpolation(self, name: &str, interpolation: impl Interpolation) -> Self {
        self.formulation(name, Formulation::new(interpolation))
    }

    /// Adds a whole element as a value for the key `interpolation`.
    #[must_use]
    pub fn element(self, name: &str, element: impl Element) -> Self {
        self.formulation(name, Formulation::from_element(element))
    }

    fn formulation(mut self, name: &str, own: Formulation) -> Self {
        insert(
            &mut self.formulations,
            name,
            own.clone(),
            Arc::new(move |name| check::formulation(name, &own)),
        );
        self
    }

    /// Adds a value for the key `integrator`.
    #[must_use]
    pub fn integrator(mut self, name: &str, integrator: impl TimeIntegrator) -> Self {
        let scheme = Scheme::new(integrator);
        insert(
            &mut self.integrators,
            name,
            scheme.clone(),
            Arc::new(move |name| check::scheme(name, &scheme)),
        );
        self
    }

    /// Adds a value for the key `law`.
    #[must_use]
    pub fn law<L: MaterialLaw>(mut self, name: &str, law: L) -> Self {
        let is_quadratic = law.is_quadratic();
        let laws = on_scalars(Elastic(law), type_name::<L>());
        let check = law_check(laws.0.clone());
        insert(&mut self.laws, name, (!is_quadratic).then_some(laws), check);
        self
    }

    /// Adds a law with internal variables as a value for the key `law`.
    #[must_use]
    pub fn inelastic_law(mut self, name: &str, law: impl InelasticLaw) -> Self {
        let type_name = std::any::type_name_of_val(&law);
        let laws = on_scalars(law, type_name);
        let check = law_check(laws.0.clone());
        insert(&mut self.laws, name, Some(laws), check);
        self
    }

    /// The orientations, with their names.
    pub fn parametrizations(&self) -> impl Iterator<Item = (&str, &Parametrization)> {
        named(&self.orientations).map(|(name, scalars)| (name, &scalars.0))
    }

    /// The interpolations and elements, with their names.
    pub fn formulations(&self) -> impl Iterator<Item = (&str, &Formulation)> {
        named(&self.formulations)
    }

    /// The integrators, with their names.
    pub fn schemes(&self) -> impl Iterator<Item = (&str, &Scheme)> {
        named(&self.integrators)
    }

    /// Checks each orientation, interpolation, integrator and law whose name is `chosen`, as the
    /// iterator reaches it.
    pub fn check(&self, chosen: impl Fn(&str) -> bool) -> impl Iterator<Item = Report> {
        self.checks().filter(move |(name, _)| chosen(name)).map(|(name, check)| check(name))
    }

    /// The names that [`check`](Self::check) knows.
    pub fn checked_names(&self) -> impl Iterator<Item = &str> {
        self.checks().map(|(name, _)| name)
    }

    fn checks(&self) -> impl Iterator<Item = (&str, &Check)> {
        let formulations = checks(&self.orientations).chain(checks(&self.formulations));
        formulations.chain(checks(&self.integrators)).chain(checks(&self.laws)).chain(checks(&self.samples))
    }
}
