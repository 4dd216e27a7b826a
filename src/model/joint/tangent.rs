//! A joint's derivatives, written out: a structure may have as many joints as elements. Dual numbers are their test.

use nalgebra::{Matrix3, Matrix6, Vector3};

use super::Joint;
use crate::math::so3::{cross_columns, skew};
use crate::math::{Pose, Real, Times, stack, values};
use crate::model::constraint::ConstraintJacobian;

impl<T: Real> Joint<T> {
    /// By the unknowns of point 0 or 1.
    pub(super) fn tangent(
        &self,
        time: f64,
        poses: [&Pose<T>; 2],
        multipliers: &[T],
        side: usize,
    ) -> ConstraintJacobian {
        let [first, second] = self.sides(poses[0], poses[1]);
        let axes = values(&self.turned(T::from(time), &first.rotation));
        let ([first, second], poses) =
            ([first, second].map(|own| own.map(T::value)), poses.map(|own| own.map(T::value)));
        let (arms, signs) = (poses.map(|own| second.position - own.position), [-1.0, 1.0]);
        // The reaction is a force, and a moment that is a sum of cross products. `pairs` is that of their outer products.
        let (mut gap, mut force, mut pairs) = (Matrix6::zeros(), Vector3::zeros(), Matrix3::zeros());
        let mut moment = Vector3::zeros();
        for (row, (direction, multiplier)) in
            self.directions().zip(multipliers.iter().map(|own| own.value())).enumerate()
        {
            let (mut along, mut about) = (Vector3::zeros(), Vector3::zeros());
            if direction < 3 {
                along = first.rotation.column(direction).into();
            } else {
                let (i, j, weights) = self.rotation_gap(direction - 3);
                for (i, j, weight) in [(i, j, weights[0]), (j, i, weights[1])] {
                    let (own, other): (Vector3<f64>, Vector3<f64>) =
                        (second.rotation.column(j) * weight, axes.column(i).into());
                    about += own.cross(&other);
                    pairs += Matrix3::from_fn(|r, c| own[r] * other[c] * multiplier);
                }
            }
            (force, moment) = (force + along * multiplier, moment + about * multiplier);
            let own = stack(&along, &poses[side].rotation.tr_times(&(about + arms[side].cross(&along))));
            (0..6).for_each(|k| gap[(row, k)] = own[k] * signs[side]);
        }
        let (trace, crossed) = (Matrix3::from_diagonal_element(pairs.trace()), skew(&force));
        let of_point = |point: usize| {
            // The moment about the point, by a turn in space.
            let mut by_turn = if side == 0 {
                trace - pairs.transpose() - cross_columns(&arms[point], &crossed)
            } else {
                pairs - trace + cross_columns(&force, &skew(&arms[1]))
            };
            if point == side {
                by_turn += skew(&(moment + arms[point].cross(&force)));
            }
            let (back, turning) = (&poses[point].rotation, &poses[side].rotation);
            let turned = if side == 0 { cross_columns(&-force, turning) } else { Matrix3::zeros() };
            let shifted = if point == 0 { back.tr_times(&crossed) * -signs[side] } else { Matrix3::zeros() };
            let quarters = [[Matrix3::zeros(), turned], [shifted, back.tr_times(&by_turn.times(turning))]];
            Matrix6::from_fn(|i, j| quarters[i / 3][j / 3][(i % 3, j % 3)] * signs[point])
        };
        ConstraintJacobian { gap, gradient: [of_point(0), of_point(1)] }
    }
}
