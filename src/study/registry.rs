//! The names that model files and the command line know.

use std::sync::Arc;

use super::check::{self, Report};
use crate::analysis::integrator::{
    Conserving, DormandPrince, GeneralizedAlpha, RadauIIA, Scheme, TimeIntegrator,
};
use crate::element::response::{AnyLaw, erase};
use crate::element::{Element, MaterialLaw, NeoHookean, Quadratic};
use crate::interpolation::{Interpolation, QuaternionLagrange, R3So3, R12, Se3};
use crate::model::{Formulation, Parametrization};
use crate::orientation::{ModifiedRodrigues, Orientation, Quaternion, RotationVector};

/// Orientations, interpolations, integrators and material laws by name. It is an ordinary value:
/// add your own, and pass it to the command line or to the reader of model files.
#[derive(Clone)]
pub struct Registry {
    pub(crate) orientations: Vec<Entry<Parametrization>>,
    pub(crate) formulations: Vec<Entry<Formulation>>,
    pub(crate) integrators: Vec<Entry<Scheme>>,
    pub(crate) laws: Vec<Entry<Option<Arc<dyn AnyLaw<f64>>>>>,
}

opaque_debug!(Registry);

type Check = Arc<dyn Fn(&str) -> Report + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Entry<Value> {
    pub name: String,
    pub value: Value,
    check: Option<Check>,
}

fn insert<Value>(entries: &mut Vec<Entry<Value>>, name: &str, value: Value, check: Option<Check>) {
    entries.retain(|entry| entry.name != name);
    entries.push(Entry { name: name.into(), value, check });
}

fn named<Value>(entries: &[Entry<Value>]) -> impl Iterator<Item = (&str, &Value)> {
    entries.iter().map(|entry| (entry.name.as_str(), &entry.value))
}

fn checks<Value>(entries: &[Entry<Value>]) -> impl Iterator<Item = (&str, &Check)> {
    entries.iter().filter_map(|entry| Some((entry.name.as_str(), entry.check.as_ref()?)))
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
        Self { orientations: Vec::new(), formulations: Vec::new(), integrators: Vec::new(), laws: Vec::new() }
            .orientation("quaternion", Quaternion)
            .orientation("rotation-vector", RotationVector)
            .orientation("modified-rodrigues", ModifiedRodrigues)
            .interpolation("r12", R12)
            .interpolation("se3", Se3)
            .interpolation("quaternion", QuaternionLagrange)
            .interpolation("r3-so3", R3So3)
            .integrator("generalized-alpha", GeneralizedAlpha::default())
            .integrator("conserving", Conserving::default())
            .integrator("radau", RadauIIA)
            .integrator("dormand-prince", DormandPrince)
            .law("quadratic", Quadratic)
            .law("neo-hookean", NeoHookean)
    }

    /// Adds a value for the key `orientation`. Like the methods below, it replaces one of that name.
    #[must_use]
    pub fn orientation<const N: usize>(mut self, name: &str, orientation: impl Orientation<N>) -> Self {
        let shared = Arc::new(orientation);
        let value = Parametrization::shared(shared.clone());
        insert(
            &mut self.orientations,
            name,
            value,
            Some(Arc::new(move |name| check::orientation(name, &*shared))),
        );
        self
    }

    /// Adds a value for the key `interpolation`.
    #[must_use]
    pub fn interpolation(mut self, name: &str, interpolation: impl Interpolation) -> Self {
        let shared = Arc::new(interpolation);
        let value = Formulation::shared(&shared);
        insert(
            &mut self.formulations,
            name,
            value,
            Some(Arc::new(move |name| check::shared_interpolation(name, &shared))),
        );
        self
    }

    /// Adds a whole element as a value for the key `interpolation`.
    #[must_use]
    pub fn element(mut self, name: &str, element: impl Element) -> Self {
        let shared = Arc::new(element);
        let value = Formulation(shared.clone(), None);
        insert(
            &mut self.formulations,
            name,
            value,
            Some(Arc::new(move |name| check::shared_element(name, &shared))),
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
            Some(Arc::new(move |name| check::scheme(name, &scheme))),
        );
        self
    }

    /// Adds a value for the key `law`.
    #[must_use]
    pub fn law(mut self, name: &str, law: impl MaterialLaw) -> Self {
        insert(&mut self.laws, name, erase(law), None);
        self
    }

    /// The orientations, with their names.
    pub fn parametrizations(&self) -> impl Iterator<Item = (&str, &Parametrization)> {
        named(&self.orientations)
    }

    /// The interpolations and elements, with their names.
    pub fn formulations(&self) -> impl Iterator<Item = (&str, &Formulation)> {
        named(&self.formulations)
    }

    /// The integrators, with their names.
    pub fn schemes(&self) -> impl Iterator<Item = (&str, &Scheme)> {
        named(&self.integrators)
    }

    /// Checks each orientation, interpolation and integrator whose name is `chosen`, as the
    /// iterator reaches it.
    pub fn check(&self, chosen: impl Fn(&str) -> bool) -> impl Iterator<Item = Report> {
        self.checks().filter(move |(name, _)| chosen(name)).map(|(name, check)| check(name))
    }

    /// The names that [`check`](Self::check) knows.
    pub fn checked_names(&self) -> impl Iterator<Item = &str> {
        self.checks().map(|(name, _)| name)
    }

    fn checks(&self) -> impl Iterator<Item = (&str, &Check)> {
        checks(&self.orientations).chain(checks(&self.formulations)).chain(checks(&self.integrators))
    }
}
