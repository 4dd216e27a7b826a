//! The trait for rigid shapes.

use nalgebra::{Matrix3, Vector3};
use num_dual::Dual2;

use crate::error::Result;
use crate::math::Real;

/// A rigid shape that rods and spheres cannot enter.
///
/// `T` is the model's scalar. Dual numbers give the normal and the curvature. This is a whole implementation, a ring about z:
///
/// ```
/// use cosserat::contact::Obstacle;
/// use cosserat::nalgebra::Vector3;
/// use cosserat::prelude::*;
///
/// struct Ring {
///     radius: f64,
///     wire: f64,
/// }
///
/// impl Obstacle for Ring {
///     fn distance<S: Real>(&self, p: &Vector3<S>) -> S {
///         let outward = (p.x * p.x + p.y * p.y).sqrt() - self.radius;
///         (outward * outward + p.z * p.z).sqrt() - self.wire
///     }
/// }
///
/// let ring = Ring { radius: 0.1, wire: 0.01 };
/// assert!(cosserat::study::check::obstacle("ring", ring, 0.2).passed());
/// ```
pub trait Obstacle<T: Real = f64>: Send + Sync + 'static {
    /// The true distance of a point from its surface, negative inside. The point is in space, as the obstacle stands at t = 0.
    fn distance<S: Real>(&self, point: &Vector3<S>) -> S;

    /// How deep a point may lie anywhere under its surface, and still be nearest to where it went in. The solver's trials may
    /// sink a quarter of that, which lets it take longer steps. It is infinite if the free space is convex.
    fn depth(&self) -> f64 {
        0.0
    }

    /// The point that it turns about if it is moved.
    fn centre(&self) -> Vector3<T> {
        Vector3::zeros()
    }

    /// Checks its own values as the model is built.
    ///
    /// # Errors
    /// Return [`Error::invalid`](crate::Error::invalid) to refuse them.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Its form, if that is a simple one. A report then draws it, and boxes and cylinders can rest on a plane.
    fn form(&self) -> Option<Form<T>> {
        None
    }
}

/// The simple form of an obstacle, about its [centre](Obstacle::centre).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Form<T: Real = f64> {
    /// All that lies behind a plane.
    Plane {
        /// Of unit length, toward the free side.
        normal: Vector3<T>,
    },
    /// A ball, or a cylinder without ends.
    Round {
        /// The cylinder's, of unit length.
        axis: Option<Vector3<T>>,
        /// The radius.
        radius: T,
        /// Whether its inside is the free side.
        is_hollow: bool,
    },
}

pub(crate) trait AnyObstacle<T: Real>: Send + Sync {
    fn form(&self) -> Option<Form<T>>;
    fn name(&self) -> &'static str;
    fn depth(&self) -> f64;
    fn centre(&self) -> Vector3<T>;
    fn check(&self) -> Result<()>;
    fn distance(&self, point: &Vector3<f64>) -> f64;
    /// The distance, with its first two derivatives along a direction.
    fn along(&self, point: &Vector3<T>, direction: &Vector3<f64>) -> Dual2<T>;
}

impl<T: Real, O: Obstacle<T>> AnyObstacle<T> for O {
    fn form(&self) -> Option<Form<T>> {
        Obstacle::form(self)
    }

    fn name(&self) -> &'static str {
        std::any::type_name::<O>()
    }

    fn depth(&self) -> f64 {
        Obstacle::depth(self)
    }

    fn centre(&self) -> Vector3<T> {
        Obstacle::centre(self)
    }

    fn check(&self) -> Result<()> {
        Obstacle::check(self)
    }

    fn distance(&self, point: &Vector3<f64>) -> f64 {
        Obstacle::distance(self, point)
    }

    #[inline(never)]
    fn along(&self, point: &Vector3<T>, direction: &Vector3<f64>) -> Dual2<T> {
        Obstacle::distance(self, &point.zip_map(direction, |x, rate| Dual2::new(x, rate.into(), T::zero())))
    }
}

impl<T: Real> dyn AnyObstacle<T> {
    /// The distance and the normal.
    pub fn gradient(&self, point: &Vector3<T>) -> (T, Vector3<T>) {
        let axes = [0, 1, 2].map(|i| self.along(point, &Vector3::ith(i, 1.0)));
        (axes[0].re, axes.map(|own| own.v1).into())
    }

    /// The normal's derivative.
    pub fn hessian(&self, point: &Vector3<T>) -> Matrix3<f64> {
        let bend =
            |i: usize, j: usize| self.along(point, &(Vector3::ith(i, 1.0) + Vector3::ith(j, 1.0))).v2.value();
        let mut hessian = Matrix3::from_diagonal(&Vector3::from_fn(|i, _| 0.25 * bend(i, i)));
        for (i, j) in [(0, 1), (0, 2), (1, 2)] {
            let mixed = 0.5 * (bend(i, j) - hessian[(i, i)] - hessian[(j, j)]);
            (hessian[(i, j)], hessian[(j, i)]) = (mixed, mixed);
        }
        hessian
    }
}
