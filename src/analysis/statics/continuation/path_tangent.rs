//! The path tangent, and the corrector on the plane normal to it, by Keller's bordering algorithm (1977).

use nalgebra::Vector6;

use crate::analysis::solver::newton::{Newton, Problem};
use crate::discrete::Discrete;
use crate::error::Failure;
use crate::math::{Real, lift, values};
use crate::system::{Assembly, Configuration, Weights};

/// The squared weights that measure length along the path.
#[derive(Clone)]
pub(super) struct Metric {
    nodes: Vec<Vector6<f64>>,
    pub load: f64,
}

impl Metric {
    pub fn new<T: Real>(system: &Assembly<T>, load: f64) -> Self {
        Self {
            nodes: system
                .layout
                .twist_weights()
                .map(|w| w.component_mul(&w) / system.layout.nodes() as f64)
                .collect(),
            load,
        }
    }

    pub fn nodal<T: Real>(&self, a: &[Vector6<f64>], b: &[Vector6<T>]) -> f64 {
        self.nodes
            .iter()
            .zip(a)
            .zip(b)
            .map(|((weights, a), b)| weights.component_mul(a).dot(&values(b)))
            .sum()
    }

    pub fn dot(&self, a: &PathTangent, b: &PathTangent) -> f64 {
        self.nodal(&a.unknowns, &b.unknowns) + self.load * a.load * b.load
    }
}

/// The path's tangent.
#[derive(Clone)]
pub(super) struct PathTangent {
    pub unknowns: Vec<Vector6<f64>>,
    pub stresses: Vec<Vector6<f64>>,
    pub load: f64,
}

impl PathTangent {
    /// Along the load factor alone.
    pub fn zero<T: Real>(system: &Assembly<T>) -> Self {
        Self {
            unknowns: vec![Vector6::zeros(); system.layout.blocks()],
            stresses: vec![Vector6::zeros(); system.layout.iterates],
            load: 1.0,
        }
    }

    /// Its nodes' part on another mesh.
    pub fn carried<T: Real>(&self, from: &Discrete<T>, to: &Discrete<T>) -> Self {
        let carried = from.carry_twists(&self.unknowns.iter().map(lift).collect::<Vec<_>>(), to);
        Self { unknowns: carried.iter().map(values).collect(), stresses: Vec::new(), load: self.load }
    }

    /// The rates by the load factor.
    pub fn at<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>) -> Result<Self, Failure> {
        let mut unknowns = Vec::new();
        load_response(newton, at, &mut unknowns)?;
        let mut stresses = newton
            .system
            .0
            .stress_changes(&mut newton.forces, &unknowns.iter().map(lift).collect::<Vec<_>>());
        for rate in newton.system.0.driven_rate(at).into_iter().map(|own| own.stresses) {
            stresses.iter_mut().zip(rate).for_each(|(sum, own)| *sum += own);
        }
        let is_finite = unknowns.iter().flatten().all(|x| x.is_finite());
        if is_finite { Ok(Self { unknowns, stresses, load: 1.0 }) } else { Err(Failure::Singular) }
    }

    /// Scales it to unit length, on the side of `forward`.
    pub fn normalise(&mut self, metric: &Metric, forward: f64) {
        let scale = metric.dot(self, self).sqrt().recip().copysign(forward);
        self.unknowns.iter_mut().chain(&mut self.stresses).for_each(|block| *block *= scale);
        self.load *= scale;
    }
}

/// Factors the tangent, and solves for the unknowns' rates by the load factor.
fn load_response<T: Real>(
    newton: &mut Newton<T>,
    at: &Configuration<T>,
    rates: &mut Vec<Vector6<f64>>,
) -> Result<(), Failure> {
    newton.factor_static(at, Weights::stiffness(&at.stresses))?;
    *rates = newton.system.0.time_derivative(at).iter().map(values).collect();
    newton.solve_real(rates);
    Ok(())
}

/// Equilibrium on the plane normal to the path tangent, with the load factor as one more unknown.
pub(super) struct OnPlane<'a> {
    metric: &'a Metric,
    path_tangent: &'a PathTangent,
    response: Vec<Vector6<f64>>,
    change: f64,
}

impl<'a> OnPlane<'a> {
    pub fn new(metric: &'a Metric, path_tangent: &'a PathTangent) -> Self {
        Self { metric, path_tangent, response: Vec::new(), change: 0.0 }
    }
}

impl<T: Real> Problem<T> for OnPlane<'_> {
    fn factor(&mut self, newton: &mut Newton<T>, at: &Configuration<T>) -> Result<(), Failure> {
        load_response(newton, at, &mut self.response)
    }

    fn correct(&mut self, increment: &mut [Vector6<T>]) {
        let Self { metric, path_tangent, .. } = *self;
        self.change = -metric.nodal(&path_tangent.unknowns, increment)
            / (metric.nodal(&path_tangent.unknowns, &self.response) + metric.load * path_tangent.load);
        for (sum, rate) in increment.iter_mut().zip(&self.response) {
            *sum += lift(&(rate * self.change));
        }
    }

    fn shorten(&mut self, fraction: f64) {
        self.change *= fraction;
    }

    fn apply(&mut self, system: &Assembly<T>, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        system.kinematics.displace(at, increment);
        at.clock.time += self.change;
    }
}
