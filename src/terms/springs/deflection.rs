//! How far a spring is deflected, and how that changes as its points move.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Matrix3x6, RowVector3, Vector3, Vector6};

use crate::math::{Pose, Real, norm, so3};
use crate::system::load::Wrench;

/// What a spring measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    /// The distance between its ends.
    Distance,
    /// The vector from one end to the other, for a spring of no length.
    Offset,
    /// That vector's part along the first end's x axis.
    Slide,
    /// The turn about the ends' x axes, within half a turn of `middle`.
    Twist { middle: f64 },
    /// The rotation vector from one end's axes to the other's.
    Turn,
}

/// A measure's value e, and its gradient G. A single number stands in x.
pub(crate) struct Deflection<S> {
    pub value: Vector3<S>,
    /// By each point's six unknowns: ė = G·u, and a stress s puts −Gᵀ·s on the point.
    pub gradient: [Matrix3x6<S>; 2],
}

impl<S: Real> Deflection<S> {
    /// The rate at these velocities, or the change by these small motions.
    pub fn change(&self, [a, b]: [Vector6<S>; 2]) -> Vector3<S> {
        self.gradient[0] * a + self.gradient[1] * b
    }

    pub fn wrenches(&self, stress: &Vector3<S>) -> [Wrench<S>; 2] {
        self.gradient.map(|gradient| Wrench::from_vector(&-gradient.tr_mul(stress)))
    }
}

impl Measure {
    pub fn is_vector(self) -> bool {
        matches!(self, Self::Offset | Self::Turn)
    }

    /// For points with these `poses`, to which the ends are fixed by `frames`.
    pub fn deflection<S: Real>(self, poses: [Pose<S>; 2], frames: [Pose<S>; 2]) -> Deflection<S> {
        let [a, b] = [poses[0] * frames[0], poses[1] * frames[1]];
        let (chord, relative) = (b.position - a.position, a.rotation.tr_mul(&b.rotation));
        // Each gives the gradient of what changes at `rate` times the ends' relative velocity.
        let sliding = |rate: Matrix3<S>, first_at: Vector3<S>| {
            [(-rate, &poses[0], first_at), (rate, &poses[1], b.position)].map(|(rate, pose, at)| {
                beside(&rate, &(rate * so3::skew(&(pose.position - at)) * pose.rotation))
            })
        };
        let turning = |rate: Matrix3<S>| {
            let rate = rate * b.rotation.transpose();
            [(-rate, &poses[0]), (rate, &poses[1])]
                .map(|(rate, pose)| beside(&Matrix3::zeros(), &(rate * pose.rotation)))
        };
        let (value, gradient) = match self {
            Self::Offset => (chord, sliding(Matrix3::identity(), a.position)),
            // Ends that meet for an instant give the force no direction.
            Self::Distance if chord.dot(&chord).value() == 0.0 => (Vector3::zeros(), [Matrix3x6::zeros(); 2]),
            Self::Distance => {
                (Vector3::x() * norm(&chord), sliding(in_x(&(chord / norm(&chord))), a.position))
            }
            Self::Slide => {
                let along = in_x(&a.rotation.column(0).into_owned());
                (along * chord, sliding(along, b.position))
            }
            Self::Twist { middle } => {
                // Swing and twist: θ̇ = ω·(x₁ + x₂) / (1 + x₁·x₂)
                let axes = relative.row(0).transpose() + Vector3::x();
                let angle = angle_near(middle, relative.m32 - relative.m23, relative.m22 + relative.m33);
                (Vector3::x() * angle, turning(in_x(&(axes / axes.x))))
            }
            Self::Turn => {
                let psi = so3::log(&relative);
                (psi, turning(so3::inverse_tangent(&psi)))
            }
        };
        Deflection { value, gradient }
    }
}

/// The matrix that puts the product with `row` into x.
fn in_x<S: Real>(row: &Vector3<S>) -> Matrix3<S> {
    Matrix3::from_rows(&[row.transpose(), RowVector3::zeros(), RowVector3::zeros()])
}

fn beside<S: Real>(left: &Matrix3<S>, right: &Matrix3<S>) -> Matrix3x6<S> {
    Matrix3x6::from_fn(|i, j| if j < 3 { left[(i, j)] } else { right[(i, j - 3)] })
}

/// The angle of (x, y) that is nearest to `middle`, with derivatives that are sound all round.
fn angle_near<S: Real>(middle: f64, y: S, x: S) -> S {
    let angle = y.value().atan2(x.value());
    let (sin, cos) = angle.sin_cos();
    ((y * cos - x * sin) / (x * cos + y * sin)).atan() + angle + TAU * ((middle - angle) / TAU).round()
}
