//! The springs' share of the equations.

use nalgebra::{Vector3, Vector6};

use super::fitted::{Fitted, Stressed};
use crate::error::{Failure, Result, finite};
use crate::math::{Real, stack, values};
use crate::system::load::{Load, Wrench};
use crate::system::{
    Configuration, Diagnosis, Energies, Findings, Forces, MeanStep, Occasion, Operator, Patch, Path, Power,
    Properties, Region, Rows, ScaledLoad, TangentSink, Term, Tie, Weights, quadrant_sizes, stiffness_of,
};

/// What a [`Spring`](crate::model::Spring) does, its damper included.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SpringState<T: Real = f64> {
    /// The force on its second point, in space.
    pub force: Vector3<T>,
    /// The moment on its second point and about it, in space.
    pub moment: Vector3<T>,
    /// Its tension, or a torsion spring's torque. If it acts in every direction, the magnitude.
    pub tension: T,
    /// Its length beyond the rest length, or its angle beyond the rest angle; likewise.
    pub extension: T,
}

/// One spring, on its two sites.
#[derive(Clone)]
pub(crate) struct Coil<T: Real> {
    pub name: String,
    pub fitted: Fitted<T>,
    pub patch: Patch,
}

impl<T: Real> Coil<T> {
    pub fn state(&self, at: &Configuration<T>) -> SpringState<T> {
        let points = self.patch.motions(at);
        let mut wrenches = [Wrench::from_vector(&Vector6::zeros()); 2];
        self.fitted.wrenches(at.clock.time.into(), &points, &mut wrenches);
        let [tension, extension] = self.fitted.tension_and_extension(&points);
        SpringState {
            force: wrenches[1].force,
            moment: points[1].pose.rotation * wrenches[1].local_moment,
            tension,
            extension,
        }
    }

    /// Refuses a spring whose forces are not finite at the `start`.
    pub fn check(&self, start: &Configuration<T>) -> Result<()> {
        let SpringState { force, moment, .. } = self.state(start);
        finite(&format!("spring.{}", self.name), [(force + moment).sum().value()])
    }

    /// Held at this multiple of the stress that a linear `response` gives it.
    pub fn stressed(&self, at: &Configuration<T>, response: &[Vector6<T>], factor: f64) -> Stressed<T> {
        let moved =
            [0, 1].map(|i| self.patch.sites[i].twist(&at.poses, &response[self.patch.sites[i].nodes()]));
        Stressed {
            spring: self.fitted,
            stress: self.fitted.stress_change(&self.patch.motions(at), moved) * T::from(factor),
        }
    }

    fn deflection(&self, at: &Configuration<T>) -> Vector3<T> {
        self.fitted.deflection(&self.patch.motions(at)).value
    }

    /// The derivative of its mean stress along a path by its last deflection.
    fn mean_rate(&self, path: &Path<T>) -> T {
        self.fitted.spring.stiffness * (0.5 + path.stress_bias) + self.fitted.spring.damping / path.step
    }

    /// Held at its mean stress along a path.
    fn mean(&self, path: &Path<T>, end: &Configuration<T>) -> Stressed<T> {
        let (first, last) = (self.deflection(&path.start), self.deflection(end));
        Stressed {
            spring: self.fitted,
            stress: first * self.fitted.spring.stiffness + (last - first) * self.mean_rate(path),
        }
    }

    /// Adds the change of its mean stress, through its gradients at a waypoint of this `weight`.
    fn add_mean_rate(
        &self,
        step: &MeanStep<T>,
        at: &Configuration<T>,
        weight: f64,
        out: &mut TangentSink<T>,
    ) {
        let Patch { sites, index } = &self.patch;
        let [along, last] = [at, step.end].map(|at| {
            self.fitted.deflection(&self.patch.motions(at)).gradient.map(|gradient| values(&gradient))
        });
        let rate = weight * self.mean_rate(step.path).value();
        let mut rows = Rows {
            poses: &at.poses,
            blocks: out.matrix.patch_mut(*index),
            stride: out.layout.pattern.patches[*index].len(),
            sites,
        };
        for (b, site) in sites.iter().enumerate() {
            let first = rows.first(b);
            site.chain_rule(&step.end.poses, &mut |j, by_node| {
                for (a, along) in along.iter().enumerate() {
                    rows.add(a, first + j, &by_node(&(along.tr_mul(&last[b]) * rate)));
                }
            });
        }
    }
}

#[derive(Clone)]
pub(crate) struct Springs<T: Real>(pub Vec<Coil<T>>);

impl<T: Real> Springs<T> {
    pub fn region(&self) -> Region {
        let first = self.0.first().map_or(0, |coil| coil.patch.index);
        Region { patches: first..first + self.0.len(), ..Region::default() }
    }

    fn dampers(&self) -> impl Iterator<Item = &Coil<T>> {
        self.0.iter().filter(|coil| coil.fitted.follows_velocity())
    }

    /// A torsion spring that has left its range since it had the rotations in `notes`, or else stands beyond it. Leaves the present ones there.
    fn overwound(&self, at: &Configuration<T>, notes: &mut Vec<f64>) -> Option<Failure> {
        let before = std::mem::take(notes);
        let mut failure = None;
        for coil in self.0.iter().filter(|coil| coil.fitted.spring.is_torsion) {
            let turn = coil.fitted.turn(&coil.patch.motions(at));
            let before = before.get(notes.len()..notes.len() + 3).map_or(turn, Vector3::from_column_slice);
            notes.extend_from_slice(turn.as_slice());
            if failure.is_none() && !coil.fitted.allows(&before, &turn) {
                failure = Some(Failure::SpringRange { spring: coil.name.clone() });
            }
        }
        failure
    }
}

impl<T: Real> Term<T> for Springs<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        for coil in &self.0 {
            coil.patch.add_forces(&coil.fitted, at, out);
        }
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        for coil in &self.0 {
            coil.patch.add_tangent(&coil.fitted, at, weights, out);
        }
    }

    fn properties(&self) -> Properties {
        let has_damping = self.dampers().next().is_some();
        Properties {
            is_applied: true,
            has_damping,
            exchanges_energy: has_damping,
            is_elastic_support: !self.0.is_empty(),
            ..Properties::NONE
        }
    }

    fn ties(&self, start: &Configuration<T>) -> Vec<Tie> {
        let tie = |Coil { fitted, patch, .. }: &Coil<T>| {
            let stiffness = quadrant_sizes(&stiffness_of(&ScaledLoad::whole(fitted), &patch.sites, start).1);
            Tie { stiffness, is_support: stiffness != [0.0; 3], ..Tie::between(&patch.sites) }
        };
        self.0.iter().map(tie).collect()
    }

    fn add_energies(&self, at: &Configuration<T>, sum: &mut Energies<T>) {
        for coil in &self.0 {
            sum.strain += coil.fitted.stored_energy(&coil.patch.motions(at));
        }
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        for Coil { fitted, patch, .. } in self.dampers() {
            let points = patch.motions(at);
            let deflection = fitted.deflection(&points);
            let stress = deflection.change([points[0].twist(), points[1].twist()]) * fitted.spring.damping;
            let [strain, stress] =
                [deflection.value, stress].map(|vector| stack(&values(&vector), &Vector3::zeros()));
            out.internal[1].push(strain, stress);
        }
    }

    fn inspect(&self, at: &Configuration<T>, occasion: &Occasion<T>, findings: &mut Findings) {
        if matches!(occasion, Occasion::Step)
            && let Some(failure) = self.overwound(at, &mut findings.notes)
        {
            findings.failure = Some(failure);
        }
    }

    fn diagnose(&self, at: &Configuration<T>, _: &Failure) -> Diagnosis {
        Diagnosis { certain: self.overwound(at, &mut Vec::new()), ..Diagnosis::default() }
    }

    fn subtract_product(
        &self,
        operator: Operator<T>,
        at: &Configuration<T>,
        x: &[Vector6<T>],
        sum: &mut [Vector6<T>],
    ) {
        for coil in self.0.iter().filter(|_| matches!(operator, Operator::Definite)) {
            let mut wrenches = [Wrench::from_vector(&Vector6::zeros()); 2];
            coil.stressed(at, x, 1.0).wrenches(T::zero(), &coil.patch.motions(at), &mut wrenches);
            for (site, wrench) in coil.patch.sites.iter().zip(wrenches) {
                site.exert(&at.poses, &wrench.to_vector(), sum);
            }
        }
    }

    fn add_softening(
        &self,
        [at, _]: [&Configuration<T>; 2],
        response: &[Vector6<T>],
        out: &mut TangentSink<T>,
    ) {
        for coil in &self.0 {
            coil.patch.add_tangent(
                &coil.stressed(at, response, -1.0),
                at,
                &Weights::stiffness(&at.stresses),
                out,
            );
        }
    }

    fn add_time_derivative(&self, _: &Configuration<T>, _: &mut Forces<T>) {}

    fn mean_residual(&self, path: &Path<T>, end: &Configuration<T>, out: &mut Forces<T>) {
        for coil in &self.0 {
            let mean = coil.mean(path, end);
            for waypoint in &path.waypoints {
                out.weight = waypoint.weight;
                coil.patch.add_forces(&mean, &waypoint.at, out);
            }
        }
        out.weight = 1.0;
    }

    fn mean_tangent(&self, step: &MeanStep<T>, out: &mut TangentSink<T>) {
        step.add_mean(out, &|at, weights, out| {
            for coil in &self.0 {
                coil.patch.add_tangent(&coil.mean(step.path, step.end), at, weights, out);
            }
        });
        for coil in &self.0 {
            for gearing in step.gearings {
                coil.add_mean_rate(step, &gearing.waypoint.at, gearing.waypoint.weight, out);
            }
        }
    }

    fn mean_work(&self, path: &Path<T>, end: &Configuration<T>) -> [f64; 2] {
        let dissipated = |coil: &Coil<T>| {
            values(&(coil.deflection(end) - coil.deflection(&path.start))).norm_squared()
                * coil.fitted.spring.damping.value()
                / path.step
        };
        [0.0, self.dampers().map(dissipated).sum()]
    }
}
