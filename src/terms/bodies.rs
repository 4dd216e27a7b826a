//! The inertia of single nodes, by the Newton–Euler equations: rigid bodies, and the nodes of plug-ins.

use nalgebra::Vector6;

use crate::element::inertia;
use crate::math::{QuadraturePoint, Real, gauss_legendre, split};
use crate::system::{
    Configuration, Energies, Forces, Lump, MeanStep, Momenta, Operator, Part, Path, Properties, TangentSink,
    Term, Weights,
};

pub(crate) struct Bodies<T: Real> {
    pub lumps: Vec<Lump<T>>,
    /// A node's one point.
    rule: Vec<QuadraturePoint>,
}

impl<T: Real> Bodies<T> {
    /// Gives the `parts` of the lumps their scales.
    pub fn new(lumps: Vec<Lump<T>>, parts: &mut [Part]) -> Self {
        let first = parts.len() - lumps.len();
        for (part, Lump { inertia, .. }) in parts[first..].iter_mut().zip(&lumps) {
            part.mass = inertia.mass.value();
            part.gyration = (inertia.tensor.trace() / inertia.mass).value().max(0.0).sqrt();
            part.has_inertia = std::array::from_fn(|k| {
                if k < 3 { inertia.mass } else { inertia.tensor[(k - 3, k - 3)] }.value() > 0.0
            });
        }
        Self { lumps, rule: gauss_legendre(1, 0) }
    }
}

impl<T: Real> Term<T> for Bodies<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        for Lump { site, inertia, .. } in self.lumps.iter().filter(|_| !at.is_static()) {
            let (velocity, acceleration) = (&at.velocities[site.nodes()], &at.accelerations[site.nodes()]);
            inertia::forces(&self.rule, &[*inertia], velocity, acceleration, &mut out.residual[site.nodes()]);
        }
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        for Lump { site, inertia, .. } in &self.lumps {
            let mut velocity = [Vector6::zeros()];
            if let Some(rates) = weights.inertial(&at.nodal(), site.nodes(), &mut velocity) {
                let block =
                    std::slice::from_mut(out.layout.block(out.matrix, site.nodes.start, site.nodes.start));
                inertia::tangent(&self.rule, &[inertia.map(T::value)], &velocity, &rates, block);
            }
        }
    }

    fn properties(&self) -> Properties {
        Properties::NONE
    }

    fn add_energies(&self, at: &Configuration<T>, sum: &mut Energies<T>) {
        for Lump { site, inertia, .. } in &self.lumps {
            let velocity = &at.velocities[site.nodes.start];
            sum.kinetic += inertia.times(velocity).dot(velocity) * 0.5;
        }
    }

    fn add_momenta(&self, at: &Configuration<T>, sum: &mut Momenta<T>) {
        for Lump { site, inertia, .. } in self.lumps.iter().filter(|lump| lump.is_spatial) {
            let pose = &at.poses[site.nodes.start];
            let (linear, angular) = split(&inertia.times(&at.velocities[site.nodes.start]));
            sum.linear += linear;
            sum.angular += pose.position.cross(&linear) + pose.rotation * angular;
        }
    }

    fn subtract_product(
        &self,
        operator: Operator<T>,
        _: &Configuration<T>,
        x: &[Vector6<T>],
        sum: &mut [Vector6<T>],
    ) {
        for Lump { site, inertia, .. } in self.lumps.iter().filter(|_| matches!(operator, Operator::Mass)) {
            sum[site.nodes.start] -= inertia.times(&x[site.nodes.start]);
        }
    }

    fn mean_residual(&self, _: &Path<T>, end: &Configuration<T>, out: &mut Forces<T>) {
        self.residual(end, out);
    }

    fn mean_tangent(&self, step: &MeanStep<T>, out: &mut TangentSink<T>) {
        let (end, weights) = step.end();
        self.tangent(end, &weights, out);
    }
}
