//! The built-in joints: any set of held directions, at rest or driven.

mod tangent;

use nalgebra::{Matrix3, Vector3, Vector6};
use num_dual::Dual;

use super::constraint::{Attachment, Constraint, ConstraintJacobian};
use super::drive::{Drive, Drives};
use crate::error::{Result, finite, require};
use crate::math::{Pose, Real, Times, lift, so3, values};
use crate::system::history::History;
use crate::system::load::Wrench;

/// A relative motion that a joint can hold, in the joint's axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Sliding along x.
    X,
    /// Sliding along y.
    Y,
    /// Sliding along z.
    Z,
    /// Turning about x.
    AboutX,
    /// Turning about y.
    AboutY,
    /// Turning about z.
    AboutZ,
}

/// Holds chosen directions of the relative pose that two points start with.
///
/// Axes and places are given in space, at the start, and then move with the first point.
#[derive(Clone)]
pub struct Joint<T: Real = f64> {
    held: [bool; 6],
    axis: Option<Vector3<T>>,
    centre: Option<Vector3<T>>,
    pub(crate) drives: Drives<T>,
    /// The joint's frame as each point sees it.
    frames: [Pose<T>; 2],
    /// The round-off in the gap at the start. With it taken off, an unloaded model stays exactly at rest.
    slack: Vector6<T>,
}

opaque_debug!(Joint<T>);

impl<T: Real> Joint<T> {
    /// Holds any set of directions, along the global axes unless [`axis`](Self::axis) turns them.
    pub fn holding(directions: &[Direction]) -> Self {
        let mut held = [false; 6];
        directions.iter().for_each(|&direction| held[direction as usize] = true);
        Self::new(held)
    }

    /// Holds everything: a clamp or a weld.
    pub fn rigid() -> Self {
        Self::new([true; 6])
    }

    /// Leaves every rotation free.
    pub fn spherical() -> Self {
        Self::new([true, true, true, false, false, false])
    }

    /// Leaves the rotation about `axis` free.
    pub fn revolute(axis: impl Into<Vector3<T>>) -> Self {
        Self::new([true, true, true, false, true, true]).axis(axis)
    }

    /// Leaves the sliding along `axis` free.
    pub fn prismatic(axis: impl Into<Vector3<T>>) -> Self {
        Self::new([false, true, true, true, true, true]).axis(axis)
    }

    /// Leaves the sliding along `axis` and the rotation about it free.
    pub fn cylindrical(axis: impl Into<Vector3<T>>) -> Self {
        Self::new([false, true, true, false, true, true]).axis(axis)
    }

    /// Points the joint's x axis along `axis`, with the y and z axes of a [straight](super::Curve::straight) rod's section.
    #[must_use]
    pub fn axis(self, axis: impl Into<Vector3<T>>) -> Self {
        Self { axis: Some(axis.into()), ..self }
    }

    /// Puts the joint at `position`, and not at [its default](Attachment::centre).
    #[must_use]
    pub fn at(self, position: impl Into<Vector3<T>>) -> Self {
        Self { centre: Some(position.into()), ..self }
    }

    /// Moves the support by `displacement`·t.
    #[must_use]
    pub fn shift(mut self, displacement: impl Into<Vector3<T>>) -> Self {
        self.drives.set(0, Drive::steady(displacement.into()));
        self
    }

    /// Moves the support by `displacement` times the change of `history` since t = 0.
    #[must_use]
    pub fn shift_with(mut self, displacement: impl Into<Vector3<T>>, history: History) -> Self {
        self.drives.set_shift(displacement.into(), history);
        self
    }

    /// Turns the support by the rotation vector `rotation`·t, through any number of turns.
    #[must_use]
    pub fn turn(mut self, rotation: impl Into<Vector3<T>>) -> Self {
        self.drives.set(1, Drive::steady(rotation.into()));
        self
    }

    /// Turns the support by `rotation` times the change of `history` since t = 0.
    #[must_use]
    pub fn turn_with(mut self, rotation: impl Into<Vector3<T>>, history: History) -> Self {
        self.drives.set_turn(rotation.into(), history);
        self
    }

    /// Preloads the support: its histories count from zero, and their values at t = 0 are put on before the start, as
    /// [held](super::Schedule::hold) loads are. A shift or a turn without a history is put on whole, and stays.
    ///
    /// A dynamic run must then start [from the equilibrium](crate::analysis::Dynamics::from_equilibrium), or from a state.
    #[must_use]
    pub fn held(mut self) -> Self {
        self.drives.hold();
        self
    }

    fn new(held: [bool; 6]) -> Self {
        Self {
            held,
            axis: None,
            centre: None,
            drives: Drives::default(),
            frames: [Pose::identity(); 2],
            slack: Vector6::zeros(),
        }
    }

    /// The held directions, in the order of the equations.
    fn directions(&self) -> impl Iterator<Item = usize> {
        (0..6).filter(|&direction| self.held[direction])
    }

    /// The gap about axis `k` as a weighted pair of entries (i, j) and (j, i) of the relative
    /// rotation. A free axis may turn without limit, so an entry must not use it on both sides.
    fn rotation_gap(&self, k: usize) -> (usize, usize, [f64; 2]) {
        let (i, j) = ((k + 2) % 3, (k + 1) % 3);
        let weights = match (self.held[3 + i], self.held[3 + j]) {
            (true, true) => [0.5, -0.5],
            (false, true) => [0.0, -1.0],
            (_, false) => [1.0, 0.0],
        };
        (i, j, weights)
    }

    /// The joint's frame on each side.
    #[inline]
    fn sides<S: Real>(&self, a: &Pose<S>, b: &Pose<S>) -> [Pose<S>; 2] {
        let side = |pose: &Pose<S>, frame: &Pose<T>| {
            Pose::new(
                pose.position + times_constant(&pose.rotation, &frame.position),
                times_constant(&pose.rotation, &frame.rotation),
            )
        };
        [side(a, &self.frames[0]), side(b, &self.frames[1])]
    }

    /// The first side's axes, turned as prescribed.
    #[inline]
    fn turned<S: Real>(&self, time: S, axes: &Matrix3<S>) -> Matrix3<S> {
        self.drives.turn.as_ref().map_or(*axes, |turn| axes * so3::exp(&turn.at(time)))
    }
}

/// A product with a constant, which is cheaper than with a dual number.
#[inline(always)]
fn times_constant<S: Real, T: Real, const C: usize>(
    matrix: &Matrix3<S>,
    constant: &nalgebra::SMatrix<T, 3, C>,
) -> nalgebra::SMatrix<S, 3, C> {
    let term = |x: S, y: T| if T::PARTS == 1 { x * y.value() } else { x * S::lift(y) };
    nalgebra::SMatrix::from_fn(|i, j| {
        term(matrix[(i, 0)], constant[(0, j)])
            + term(matrix[(i, 1)], constant[(1, j)])
            + term(matrix[(i, 2)], constant[(2, j)])
    })
}

impl<T: Real> Constraint<T> for Joint<T> {
    fn equations(&self) -> usize {
        self.directions().count()
    }

    fn gap<S: Real>(&self, time: S, a: &Pose<S>, b: &Pose<S>) -> Vector6<S> {
        let [a, b] = self.sides(a, b);
        let mut offset = a.rotation.tr_times(&(b.position - a.position));
        if let Some(shift) = &self.drives.shift {
            offset -= shift.at(time);
        }
        let axes = self.turned(time, &a.rotation);
        let entry = |i: usize, j: usize| axes.column(i).dot(&b.rotation.column(j));
        let mut gap = Vector6::zeros();
        for (row, direction) in self.directions().enumerate() {
            gap[row] = if direction < 3 {
                offset[direction]
            } else {
                let (i, j, weights) = self.rotation_gap(direction - 3);
                entry(i, j) * weights[0] + entry(j, i) * weights[1]
            };
        }
        gap - lift(&self.slack)
    }

    fn gradient<S: Real>(
        &self,
        time: S,
        a: &Pose<S>,
        b: &Pose<S>,
        multipliers: &Vector6<S>,
    ) -> [Wrench<S>; 2] {
        let [first, second] = self.sides(a, b);
        let axes = self.turned(time, &first.rotation);
        let lever = |i: usize, j: usize| second.rotation.column(j).cross(&axes.column(i));
        let (mut force, mut moment) = (Vector3::zeros(), Vector3::zeros());
        for (&multiplier, direction) in multipliers.iter().zip(self.directions()) {
            if direction < 3 {
                force += first.rotation.column(direction) * multiplier;
            } else {
                let (i, j, weights) = self.rotation_gap(direction - 3);
                moment += lever(i, j) * (multiplier * weights[0]) + lever(j, i) * (multiplier * weights[1]);
            }
        }
        let about = |pose: &Pose<S>| {
            pose.rotation.tr_times(&(moment + (second.position - pose.position).cross(&force)))
        };
        [Wrench { force: -force, local_moment: -about(a) }, Wrench { force, local_moment: about(b) }]
    }

    fn attach(&mut self, start: &Attachment<T>) -> Result<()> {
        require(self.held.contains(&true), "hold", || "must name at least one direction".into())?;
        let axes = self.axis.as_ref().map_or(Matrix3::identity(), so3::frame_along);
        let frame = Pose::new(self.centre.unwrap_or(start.centre), axes);
        finite("at", values(&frame.position).iter().copied())?;
        require(frame.is_finite(), "axis", || "must be a finite direction, not zero".into())?;
        self.frames = [frame.relative_to(&start.a), frame.relative_to(&start.b)];
        for (key, drive, first) in [("shift", &mut self.drives.shift, 0), ("turn", &mut self.drives.turn, 3)]
        {
            let Some(drive) = drive else { continue };
            drive.history.check()?;
            require(!drive.history.has_jump(), "history", || {
                "has a jump, which no support can make; give it some time".into()
            })?;
            drive.express_in(&axes);
            let vector = values(&drive.vector);
            finite(key, [vector.norm()])?;
            let moves = (0..3).any(|k| self.held[first + k] && vector[k].abs() >= 1e-9 * vector.norm());
            require(moves, key, || "drives only directions that this joint leaves free".into())?;
        }
        let still = Self { drives: Drives::default(), ..self.clone() };
        self.slack += still.gap(T::zero(), &start.a, &start.b);
        Ok(())
    }

    fn linear_drive(&self, a: &Pose<T>, b: &Pose<T>) -> Vector6<T> {
        let mut steady = self.clone();
        for drive in steady.drives.shift.iter_mut().chain(&mut steady.drives.turn) {
            *drive = Drive::between(drive.at(T::zero()), drive.at(T::one()));
        }
        let [a, b] = [a, b].map(|pose| pose.map(Dual::from_re));
        steady.gap(Dual::new(T::zero(), T::one()), &a, &b).map(|gap| gap.eps)
    }

    fn centre(&self, b: &Pose<T>) -> Vector3<T> {
        (*b * self.frames[1]).position
    }

    fn longest_step(&self, time: f64) -> f64 {
        self.drives
            .histories()
            .map(|history| history.longest_step(time))
            .fold(self.drives.turning_step(time), f64::min)
    }

    fn derivatives(
        &self,
        time: f64,
        poses: [&Pose<T>; 2],
        multipliers: &Vector6<T>,
        side: usize,
    ) -> Option<ConstraintJacobian> {
        Some(self.tangent(time, poses, multipliers.as_slice(), side))
    }

    fn drives(&self) -> Option<&Drives<T>> {
        Some(&self.drives)
    }

    fn drives_mut(&mut self) -> Option<&mut Drives<T>> {
        Some(&mut self.drives)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::eigen::Noise;
    use crate::model::constraint::{AnyConstraint, dual_gradient};

    #[test]
    fn the_derivatives_of_every_set_of_directions_are_those_of_dual_numbers() {
        let mut noise = Noise::new(3);
        let mut vector = || Vector6::from_fn(|_, _| noise.next());
        for bits in 1..64 {
            let mut joint = Joint::new(std::array::from_fn(|i| bits >> i & 1 == 1)).axis([1.0, 2.0, 3.0]);
            if bits & 8 != 0 {
                joint = joint.turn([0.3, 0.1, 0.9]);
            }
            let [a, b, c, d] = [(); 4].map(|()| Pose::exp(&vector()));
            joint.attach(&Attachment { a, b, centre: vector().xyz() }).unwrap();
            assert!(joint.gap(0.0, &a, &b).norm() < 1e-14);
            let multipliers = vector();
            let expected = dual_gradient(&joint, 0.7, [&c, &d], &multipliers);
            for (ours, expected) in joint.gradient(0.7, &c, &d, &multipliers).iter().zip(expected) {
                approx::assert_relative_eq!(ours.to_vector(), expected.to_vector(), epsilon = 1e-13);
            }
            for side in 0..2 {
                let ours = joint.tangent(0.7, [&c, &d], multipliers.as_slice(), side);
                let expected = AnyConstraint::jacobian(&joint, 0.7, [&c, &d], &multipliers, side);
                approx::assert_relative_eq!(ours.gap, expected.gap, epsilon = 1e-13);
                (0..2).for_each(|i| {
                    approx::assert_relative_eq!(ours.gradient[i], expected.gradient[i], epsilon = 1e-13)
                });
            }
        }
    }
}
