//! Shortens an increment that would carry a yielding point far past its elastic range.
//!
//! The tangent of such a point is next to nothing, so Newton's method leaps from yielding one way to yielding the other. The
//! search is along the linearised strains, since the true ones of a slender rod would forbid every turn.

use nalgebra::Vector6;

use super::Assembly;
use super::configuration::Configuration;
use crate::element::any_law::{AnyLaw, Question};
use crate::math::{Real, lift, values};
use crate::model::rod::Nodal;

/// An increment stands unless the forces at its end push back with this share of the work at its start.
const OVERSHOOT: f64 = 0.5;
/// The shortest share of an increment, and the bisections of its logarithm, which find it to a thousandth.
const SHORTEST: f64 = 1e-10;
const BISECTIONS: usize = 15;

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
    fn work_at(&self, share: f64) -> f64 {
        let mut question = self.question;
        question.step.after += lift(&(self.change * share));
        values(&self.law.stress(&question)).dot(&self.change) * self.length
    }
}

impl<T: Real> Assembly<T> {
    /// The share of `increment` at which the forces do no more work along it. At its start they do `work`.
    pub fn safe_share(&self, at: &Configuration<T>, increment: &[Vector6<T>], work: f64) -> f64 {
        let (nodal, mut rays) = (Nodal { velocities: increment, ..at.nodal() }, Vec::new());
        for mesh in self.rods.iter().filter(|mesh| mesh.response.numbers > 0) {
            let (response, Some(law), shifts) = (&mesh.response, &mesh.response.law, mesh.shifts(&at.clock))
            else {
                continue;
            };
            for e in 0..mesh.chain.elements {
                mesh.strain_rates(e, &nodal, &mut |k, strain| {
                    let point = e * mesh.rule.len() + k;
                    let question = response.question(
                        point,
                        (None, &shifts.relieve(point, &strain.map(|x| x.re))),
                        &nodal.recall,
                    );
                    let scale = response.gauges[point].inverse_length.value();
                    let (change, length) =
                        (strain.map(|x| x.eps.value() * scale), mesh.rule.weight(k) / scale);
                    let mut ray = Ray { law: &**law, question, change, length, work: [0.0; 2] };
                    ray.work = [ray.work_at(0.0), change.dot(&(law.tangent(&question) * change)) * length];
                    rays.push(ray);
                });
            }
        }
        // Joints that are open may do negative work.
        let work = work.max(rays.iter().map(|ray| ray.work[1]).sum());
        let remaining = |share: f64| {
            let beyond: f64 =
                rays.iter().map(|ray| ray.work_at(share) - ray.work[0] - share * ray.work[1]).sum();
            work * (1.0 - share) - beyond
        };
        if remaining(1.0) >= -OVERSHOOT * work {
            return 1.0;
        }
        let halve = |[short, long]: [f64; 2], _| {
            let middle = (short * long).sqrt();
            if remaining(middle) > 0.0 { [middle, long] } else { [short, middle] }
        };
        (0..BISECTIONS).fold([SHORTEST, 1.0], halve)[1]
    }
}
