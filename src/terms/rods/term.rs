//! The rods' share of the equations.

use nalgebra::Vector6;

use super::set::Rods;
use super::{added_mass, assembly, diagnosis, inelastic, mean, products};
use crate::error::{Failure, Result, require};
use crate::math::{Real, split};
use crate::system::{
    Configuration, Diagnosis, Energies, Findings, Forces, Gap, MeanStep, Momenta, Occasion, Operator, Path,
    Power, Properties, Request, TangentSink, Term, Weights, dot_blocks, quadrature_work,
};

impl<T: Real> Rods<T> {
    fn add_fluid_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        for mesh in self.meshes.iter().filter(|mesh| !mesh.added.is_empty()) {
            added_mass::add_exchange(mesh, &at.poses, &at.velocities, &mut out.dissipating(at).residual);
        }
    }

    /// The key of a rod whose law has internal variables.
    pub fn inelastic_rod(&self) -> Option<&str> {
        self.meshes.iter().find(|mesh| mesh.response.numbers > 0).map(|mesh| &*mesh.key)
    }
}

impl<T: Real> Term<T> for Rods<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        assembly::set_forces(self, at, out);
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        assembly::set_tangent(self, at, *weights, out);
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::NONE;
        for mesh in &self.meshes {
            properties.exchanges_energy |=
                mesh.response.damping.is_some() || mesh.response.numbers > 0 || !mesh.added.is_empty();
            properties.makes_energy |= !mesh.kernel.is_galerkin();
            properties.lacks_inertia |= !mesh.has_rotary_inertia;
            properties.drives_stresses |= mesh.is_actuated();
            properties.is_perfectly_plastic |=
                mesh.response.law.as_ref().is_some_and(|law| law.is_perfectly_plastic());
        }
        properties
    }

    fn add_energies(&self, at: &Configuration<T>, sum: &mut Energies<T>) {
        sum.strain += assembly::strain_energy(self, at);
        assembly::for_each_mass(self, at, &mut |momentum, velocity, _| {
            sum.kinetic += momentum.dot(velocity) * 0.5
        });
    }

    fn add_momenta(&self, at: &Configuration<T>, sum: &mut Momenta<T>) {
        assembly::for_each_mass(self, at, &mut |momentum, _, pose| {
            let ((linear, angular), pose) = (split(momentum), pose());
            sum.linear += linear;
            sum.angular += pose.position.cross(&linear) + pose.rotation * angular;
        });
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        self.add_fluid_power(at, out);
        assembly::add_viscous(self, at, &mut out.internal[1]);
    }

    fn dissipation(&self, at: &Configuration<T>) -> f64 {
        let mut sum = 0.0;
        inelastic::for_each_question(self, at, &mut |law, question, length| {
            sum += (law.dissipation(question) * length).value()
        });
        sum
    }

    fn commit(&self, at: &Configuration<T>, variables: &mut [T]) {
        let mut variables = variables.iter_mut();
        inelastic::for_each_question(self, at, &mut |law, question, _| {
            for (new, variable) in
                question.step.after.iter().copied().chain(law.evolved(question)).zip(&mut variables)
            {
                *variable = new;
            }
        });
    }

    fn admit(&self, request: &Request<T>) -> Result<()> {
        match *request {
            Request::ArcLength => require(self.inelastic_rod().is_none(), "analysis.kind", || {
                format!(
                    "an arc-length analysis cannot follow the internal variables of {}; \
                     to pass a limit load, move a support in a static analysis",
                    self.inelastic_rod().unwrap_or_default()
                )
            }),
            Request::Modes { is_damped } => {
                require(!is_damped || self.inelastic_rod().is_none(), "analysis.damped", || {
                    "cannot take in a rod that yields or creeps; give it `damping` instead".into()
                })?;
                self.require_mass("a modal analysis", &|_| true)
            }
            Request::Dynamics { .. } => self.require_mass("dynamics", &|_| true),
            _ => Ok(()),
        }
    }

    fn inspect(&self, at: &Configuration<T>, occasion: &Occasion<T>, findings: &mut Findings) {
        match *occasion {
            Occasion::Trial(before) => diagnosis::check_half_turns(self, before, at, findings),
            Occasion::Report { initial, is_mesh_judged, .. } => {
                diagnosis::warn_of_kinks(
                    self,
                    [initial, &at.poses],
                    (at.clock.time, is_mesh_judged),
                    &mut findings.warnings,
                );
                diagnosis::warn_of_large_strains(self, at, &mut findings.warnings);
            }
            _ => {}
        }
    }

    fn diagnose(&self, at: &Configuration<T>, cause: &Failure) -> Diagnosis {
        let may_collapse = at.is_static() && (cause.is_vague() || *cause == Failure::LimitPoint);
        Diagnosis {
            certain: may_collapse.then(|| diagnosis::collapse(self, at)).flatten(),
            likely: diagnosis::near_half_turn(self, &at.poses),
            culprit: None,
        }
    }

    fn add_gaps(&self, gap: Gap, at: &Configuration<T>, out: &mut Forces<T>) {
        for mesh in self.meshes.iter().filter(|mesh| mesh.chain.multipliers > 0) {
            assembly::add_gaps(mesh, gap, at, &mut out.residual);
        }
    }

    fn linearise_iterates(&self, last: &Forces<T>, increment: &[Vector6<T>], iterates: &mut [Vector6<f64>]) {
        products::linearise_stresses(self, last, increment, iterates);
    }

    fn line_search(&self, at: &Configuration<T>, increment: &[Vector6<T>], work: f64) -> f64 {
        inelastic::line_search(self, at, increment, work)
    }

    fn shaping_stresses(&self, at: &Configuration<T>) -> Option<Vec<Vector6<f64>>> {
        self.actuated().next().map(|_| inelastic::shaping_stresses(self, at))
    }

    fn subtract_product(
        &self,
        operator: Operator<T>,
        at: &Configuration<T>,
        x: &[Vector6<T>],
        sum: &mut [Vector6<T>],
    ) {
        match operator {
            Operator::Mass => products::subtract_mass(self, at, x, sum),
            Operator::Material(last) => products::subtract_material(self, at, last, x, sum),
            Operator::Definite => products::subtract_strings(self, at, x, sum),
            Operator::Damping => products::subtract_damping(self, at, x, sum),
        }
    }

    fn mean_residual(&self, path: &Path<T>, end: &Configuration<T>, out: &mut Forces<T>) {
        mean::add_forces(self, path, end, out);
    }

    fn mean_tangent(&self, step: &MeanStep<T>, out: &mut TangentSink<T>) {
        mean::set_tangent(self, step, out);
    }

    fn mean_work(&self, path: &Path<T>, end: &Configuration<T>) -> [f64; 2] {
        let [_, of_fluid] = quadrature_work(path, end, false, &|at, power| self.add_fluid_power(at, power));
        let [mut first, mut last] = Default::default();
        assembly::add_viscous(self, &path.start, &mut first);
        assembly::add_viscous(self, end, &mut last);
        let strains = last.since(&first);
        [0.0, of_fluid + dot_blocks(&assembly::viscous_stresses(self, &strains), &strains) / path.step]
    }
}
