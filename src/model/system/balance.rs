//! Whether the reactions balance the loads.
//!
//! Where round-off swamps the tangent, Newton's increments may be tiny far from any root, and a residual is all noise. But that
//! noise is of internal forces, which cancel in the sum over a structure.

use nalgebra::Vector6;

use super::components::SWAMPED;
use super::{Assembly, Configuration, Forces};
use crate::math::{Real, split, stack, values};

impl<T: Real> Assembly<T> {
    /// The largest share of its loads that a structure with a very stiff leg leaves unbalanced, and that leg.
    pub fn imbalance(&self, at: &Configuration<T>) -> Option<(f64, usize)> {
        let is_swamped = self.swamped(&vec![0.0; self.components().len()]);
        let is_suspect = |&leg: &usize| self.own_round_off(leg) > SWAMPED * self.component(leg).softest;
        let mut suspects: Vec<usize> = (0..self.rods.len()).filter(is_suspect).collect();
        suspects.sort_by(|&a, &b| self.own_round_off(a).total_cmp(&self.own_round_off(b)));
        let mut forces = suspects.first().map(|_| Forces::new(self))?;
        self.residual(at, &mut forces);
        let external = self.external_forces(at);
        // For each component: the point that moments are taken about, what is left over, and the size of the loads.
        let mut sums = vec![(None, Vector6::zeros(), 0.0); is_swamped.len()];
        for (node, (pose, load)) in at.poses.iter().map(|pose| pose.map(T::value)).zip(&external).enumerate()
        {
            let (index, part) = (self.component_index(self.owner(node)), self.owner(node));
            let ((origin, left, size), extent) = (&mut sums[index], self.component(part).extent);
            let (force, moment) = split(&values(&forces.residual[node]));
            let moment =
                pose.rotation * moment + (pose.position - *origin.get_or_insert(pose.position)).cross(&force);
            // A coarse Petrov–Galerkin rod does not quite balance its moments, so they count only where they must.
            *left += stack(&(force * extent), &(moment * f64::from(u8::from(is_swamped[index]))));
            *size += split(load).0.norm() * extent + split(load).1.norm();
        }
        let share = |leg: usize| {
            let (_, left, size) = sums[self.component_index(leg)];
            (size > 0.0).then(|| (left.amax() / size, leg))
        };
        suspects.into_iter().filter_map(share).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
