//! Laws with internal variables: what they have been through, and the stresses that stand for a rod's shape beside them.

use nalgebra::Vector6;

use super::activity;
use super::draw::Tension;
use super::mesh::Mesh;
use super::set::Rods;
use super::stress::Stresses;
use crate::element::any_law::{AnyLaw, Question};
use crate::math::{Real, lagrange, lift, values};
use crate::system::{Configuration, Nodal};

/// An increment stands unless the forces at its end push back with this fraction of the work at its start.
const OVERSHOOT: f64 = 0.5;
/// The shortest fraction of an increment, and the bisections of its logarithm, which find it to a thousandth.
const SHORTEST: f64 = 1e-10;
const BISECTIONS: usize = 15;

/// A point's law, its step, and the length that it stands for.
type EachQuestion<'a, T> = &'a mut dyn FnMut(&dyn AnyLaw<T>, &Question<T>, T);

/// Calls `each` for every point that has internal variables.
pub(super) fn for_each_question<T: Real>(rods: &Rods<T>, at: &Configuration<T>, each: EachQuestion<T>) {
    let internal_variables = at.internal_variables();
    for mesh @ Mesh { response, rule, .. } in rods.meshes.iter().filter(|mesh| mesh.response.numbers > 0) {
        let Some(law) = &response.law else { continue };
        let shifts = activity::shifts(mesh, &at.clock);
        for e in 0..mesh.chain.elements {
            mesh.kernel.strains(rule.of(e), &at.poses[mesh.chain.nodes(e)], &mut |k, strain| {
                let point = e * rule.len() + k;
                let length = response.gauges[point].inverse_length.recip() * rule.weight(k);
                each(
                    &**law,
                    &response.question(point, (None, &shifts.relieve(point, strain)), &internal_variables),
                    length,
                );
            });
        }
    }
}

/// A point's strain and internal variables at `xi`, by the polynomial through its element's quadrature points.
pub(crate) fn variables_at<T: Real>(mesh: &Mesh<T>, numbers: &[T], xi: f64) -> Vec<T> {
    let ((element, at), count) = (mesh.locate(xi), mesh.response.numbers);
    let numbers = &numbers[mesh.response.first_number + element * mesh.rule.len() * count..];
    let mut sums = vec![T::zero(); count];
    for k in 0..mesh.rule.len() {
        let weight = lagrange(mesh.rule.places(), k, at);
        for (sum, &number) in sums.iter_mut().zip(&numbers[k * count..]) {
            *sum += number * weight;
        }
    }
    sums
}

/// The stresses of `at`, plus this multiple of the actuators'.
pub(crate) fn with_active_stresses<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    factor: f64,
) -> Vec<Vector6<f64>> {
    let mut sums = at.stresses.clone();
    for mesh in rods.actuated() {
        let stresses = Stresses::whole(mesh, at.nodal(), Tension::Iterate);
        for (index, strain) in mesh.all_strains(&at.poses).iter().enumerate() {
            let point = stresses.point(index / mesh.rule.len(), index % mesh.rule.len(), strain);
            sums[mesh.first_point + index] += values(&stresses.active(&point)) * factor;
        }
    }
    sums
}

/// The rods' own stresses, but where a law has variables those that the quadratic law would give for the strains.
pub(super) fn elastic_stresses<T: Real>(rods: &Rods<T>, at: &Configuration<T>) -> Vec<Vector6<f64>> {
    let mut stresses = with_active_stresses(rods, at, -1.0);
    let mut points = rods.meshes.iter().filter(|mesh| mesh.response.numbers > 0).flat_map(Mesh::points);
    for_each_question(rods, at, &mut |_, question, _| {
        if let Some(point) = points.next() {
            stresses[point] = values(&(question.stiffness * question.step.after));
        }
    });
    stresses
}

/// The [elastic stresses](elastic_stresses) with those of the free strains, so that they tell the shape.
pub(crate) fn shaping_stresses<T: Real>(rods: &Rods<T>, at: &Configuration<T>) -> Vec<Vector6<f64>> {
    let mut stresses = elastic_stresses(rods, at);
    for mesh in rods.actuated() {
        for (point, shift) in activity::shifts(mesh, &at.clock).values.iter().enumerate() {
            stresses[mesh.first_point + point] +=
                values(&mesh.response.proportional(point, shift, &Vector6::repeat(T::one())));
        }
    }
    stresses
}

/// A point's strain along an increment.
struct Ray<'a, T: Real> {
    law: &'a dyn AnyLaw<T>,
    question: Question<'a, T>,
    change: Vector6<f64>,
    length: f64,
    /// The work of the stress on the change, and its slope.
    work: [f64; 2],
}

impl<T: Real> Ray<'_, T> {
    fn work_at(&self, fraction: f64) -> f64 {
        let mut question = self.question;
        question.step.after += lift(&(self.change * fraction));
        values(&self.law.stress(&question)).dot(&self.change) * self.length
    }
}

/// The fraction of `increment` at which the forces do no more work along it. At its start they do `work`.
///
/// The tangent of a yielding point is next to nothing, so Newton's method leaps from yielding one way to yielding the other. The
/// search is along the linearised strains, since the true ones of a slender rod would forbid every rotation.
pub(super) fn line_search<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    increment: &[Vector6<T>],
    work: f64,
) -> f64 {
    let nodal = Nodal { velocities: increment, ..at.nodal() };
    let mut rays = Vec::new();
    for mesh @ Mesh { response, .. } in rods.meshes.iter().filter(|mesh| mesh.response.numbers > 0) {
        let Some(law) = &response.law else { continue };
        let shifts = activity::shifts(mesh, &at.clock);
        for e in 0..mesh.chain.elements {
            mesh.strain_rates(e, &nodal, &mut |k, strain| {
                let point = e * mesh.rule.len() + k;
                let question = response.question(
                    point,
                    (None, &shifts.relieve(point, &strain.map(|x| x.re))),
                    &nodal.internal_variables,
                );
                let scale = response.gauges[point].inverse_length.value();
                let (change, length) = (strain.map(|x| x.eps.value() * scale), mesh.rule.weight(k) / scale);
                let mut ray = Ray { law: &**law, question, change, length, work: [0.0; 2] };
                ray.work = [ray.work_at(0.0), change.dot(&(law.tangent(&question) * change)) * length];
                rays.push(ray);
            });
        }
    }
    // Joints that are open may do negative work.
    let work = work.max(rays.iter().map(|ray| ray.work[1]).sum());
    let remaining = |fraction: f64| {
        let beyond: f64 =
            rays.iter().map(|ray| ray.work_at(fraction) - ray.work[0] - fraction * ray.work[1]).sum();
        work * (1.0 - fraction) - beyond
    };
    if remaining(1.0) >= -OVERSHOOT * work {
        return 1.0;
    }
    let [mut short, mut long] = [SHORTEST, 1.0];
    for _ in 0..BISECTIONS {
        let middle = (short * long).sqrt();
        *(if remaining(middle) > 0.0 { &mut short } else { &mut long }) = middle;
    }
    long
}
