//! Rigid placements: the group SE(3).

use std::ops::Mul;

use nalgebra::{Matrix3, Vector3, Vector6};

use super::jet::Jet;
use super::so3::{self, Angle};
use super::{Real, Times, split, stack};

/// Where a cross-section or a body is, and how it is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose<T: Real = f64> {
    /// The position r, in space.
    pub position: Vector3<T>,
    /// The rotation A. Its columns are the section's axes in space.
    pub rotation: Matrix3<T>,
}

impl<T: Real> Pose<T> {
    /// The pose with this position and rotation.
    #[inline(always)]
    pub fn new(position: Vector3<T>, rotation: Matrix3<T>) -> Self {
        Self { position, rotation }
    }

    /// At the origin, along the global axes.
    #[inline(always)]
    pub fn identity() -> Self {
        Self::new(Vector3::zeros(), Matrix3::identity())
    }

    /// The exponential of a twist, given as its translation and then its rotation.
    #[inline]
    pub fn exp(twist: &Vector6<T>) -> Self {
        let (translation, psi) = split(twist);
        let angle = Angle::from_square(psi.dot(&psi));
        Self::new(angle.tangent(&psi).tr_mul(&translation), angle.exp(&psi))
    }

    /// The inverse of [`exp`](Self::exp), with a rotation of at most 180°.
    #[inline]
    pub fn log(&self) -> Vector6<T> {
        let psi = so3::log(&self.rotation);
        stack(&so3::inverse_tangent(&psi).tr_times(&self.position), &psi)
    }

    /// This pose as seen from `base`: H_base⁻¹·H.
    #[inline(always)]
    pub fn relative_to(&self, base: &Self) -> Self {
        let back = base.rotation.transpose();
        Self::new(back * (self.position - base.position), back * self.rotation)
    }

    /// The pose after a displacement in space and then a rotation vector in its own frame: the
    /// six unknowns of a node.
    #[inline]
    pub fn moved(&self, by: &Vector6<T>) -> Self {
        let (displacement, turn) = split(by);
        Self::new(
            self.position + displacement,
            self.rotation.times(&so3::Angle::from_square(turn.dot(&turn)).exp(&turn)),
        )
    }

    /// The same pose over another scalar, such as `pose.map(S::lift)`.
    #[inline(always)]
    pub fn map<S: Real>(&self, convert: impl Fn(T) -> S) -> Pose<S> {
        Pose::new(self.position.map(&convert), self.rotation.map(&convert))
    }

    /// The pose with its derivatives by the six unknowns of [`moved`](Self::moved).
    #[inline(always)]
    pub(crate) fn varied(&self) -> Pose<Jet<T>> {
        let mut pose = self.map(Jet::constant);
        for i in 0..3 {
            pose.position[i].eps[i] = T::one();
            // δA = A·skew(δφ), whatever the parametrization.
            let (j, k) = ((i + 1) % 3, (i + 2) % 3);
            for row in 0..3 {
                pose.rotation[(row, j)].eps[3 + i] = self.rotation[(row, k)];
                pose.rotation[(row, k)].eps[3 + i] = -self.rotation[(row, j)];
            }
        }
        pose
    }

    /// The pose with its rate of change at a velocity.
    #[inline(always)]
    pub(crate) fn moving(&self, velocity: &Vector6<T>) -> Pose<num_dual::Dual<T>> {
        let (linear, angular) = split(velocity);
        let turning = self.rotation * so3::skew(&angular);
        let dual = num_dual::Dual::new;
        Pose::new(self.position.zip_map(&linear, dual), self.rotation.zip_map(&turning, dual))
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.position.iter().chain(&self.rotation).all(|x| x.value().is_finite())
    }
}

/// Composition: `base * relative` undoes [`Pose::relative_to`].
impl<T: Real> Mul for Pose<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, relative: Self) -> Self {
        Self::new(self.position + self.rotation * relative.position, self.rotation * relative.rotation)
    }
}
