//! A spring between its two points, as a load.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3, Vector6};

use super::deflection::{Deflection, Measure};
use crate::error::{Result, require};
use crate::math::{Pose, Real, lift, norm, so3, values, vanishes};
use crate::model::Spring;

use crate::system::load::{Load, Motion, Wrench};
use crate::system::point::Point;

/// Ends that start nearer than this fraction of the model's size are in one place, as a ring's are.
const COINCIDENT: f64 = 1e-6;
/// A range may end just where the spring starts or stops, which the solver's own error then oversteps.
const GRACE: f64 = 1f64.to_radians();

/// A spring with its ends fixed to its points.
#[derive(Clone, Copy)]
pub(crate) struct Fitted<T: Real> {
    pub spring: Spring<T>,
    #[cfg_attr(not(feature = "io"), expect(dead_code, reason = "only a report draws them"))]
    pub points: [Point; 2],
    /// Each end as its point sees it, with the axis as x.
    pub frames: [Pose<T>; 2],
    /// Whether the ends start in two places.
    pub is_apart: bool,
    measure: Measure,
    /// The measure's value where the spring is free of stress.
    rest: Vector3<T>,
    /// That value as the model gives it, and the one at the start.
    misfit: [Vector3<T>; 2],
}

impl<T: Real> Fitted<T> {
    /// Fixes the ends to points that start with these poses, in a model of about this `size`.
    pub fn new(spring: &Spring<T>, points: [Point; 2], start: [Pose<T>; 2], size: f64) -> Result<Self> {
        spring.check()?;
        require(points[0] != points[1], "between", || "joins a point to itself".into())?;
        let own = |i: usize| spring.ends[i].or((points[i] != Point::Ground).then_some(start[i].position));
        let ends = [0, 1].map(|i| own(i).or(own(1 - i)).unwrap_or(start[i].position));
        let axes = spring.axis.as_ref().map_or(Matrix3::identity(), so3::frame_along);
        let frames = [0, 1].map(|i| Pose::new(ends[i], axes).relative_to(&start[i]));
        let is_apart = values(&(ends[1] - ends[0])).norm() > COINCIDENT * size;
        let has_length = spring.length.map_or(is_apart, |length| length.value() > 0.0);
        let [least, greatest] = spring.chosen_range();
        let measure = match (spring.is_torsion, spring.axis) {
            (true, Some(_)) => Measure::Twist { middle: least.midpoint(greatest) },
            (true, None) => Measure::Turn,
            (false, Some(_)) => Measure::Slide,
            (false, None) if has_length => Measure::Distance,
            (false, None) => Measure::Offset,
        };
        require(is_apart || measure != Measure::Distance, "length", || {
            "gives the force no direction, since both ends start in one place; give an `axis`, or part them by `from` or `to`".into()
        })?;
        let fitted = Self {
            spring: *spring,
            points,
            frames,
            is_apart,
            measure,
            rest: Vector3::zeros(),
            misfit: [Vector3::zeros(); 2],
        };
        let rest = fitted.rest_from(start);
        Ok(Self { rest, misfit: [rest, measure.deflection(start, frames).value], ..fitted })
    }

    pub fn has_misfit(&self) -> bool {
        !(self.misfit[0] - self.misfit[1]).iter().all(|&entry| vanishes(entry))
    }

    /// Leaves it this fraction of the stress that it starts with.
    pub fn set_prestress(&mut self, fraction: f64) {
        let [rest, start] = self.misfit;
        self.rest = if fraction == 1.0 { rest } else { start + (rest - start) * T::from(fraction) };
    }

    fn rest_from(&self, start: [Pose<T>; 2]) -> Vector3<T> {
        match self.spring.length {
            Some(length) if !self.measure.is_vector() => Vector3::x() * length,
            Some(_) if self.is_apart => Vector3::zeros(),
            // Taken from the measure itself, round-off and all, so that an unloaded model stays exactly at rest.
            _ => {
                self.measure.deflection(start, self.frames).value
                    + Vector3::x() * self.spring.angle.unwrap_or(T::zero())
            }
        }
    }

    /// With the value counted from rest.
    pub fn deflection<S: Real>(&self, points: &[Motion<S>]) -> Deflection<S> {
        let frames = self.frames.map(|frame| frame.map(S::lift));
        let Deflection { value, gradient } =
            self.measure.deflection([points[0].pose, points[1].pose], frames);
        Deflection { value: value - lift(&self.rest), gradient }
    }

    /// s = k·e + c·ė
    fn stress<S: Real>(&self, deflection: &Deflection<S>, points: &[Motion<S>]) -> Vector3<S> {
        let rate = deflection.change([points[0].twist(), points[1].twist()]);
        deflection.value * S::lift(self.spring.stiffness) + rate * S::lift(self.spring.damping)
    }

    /// The stress and the deflection, each as one number.
    pub fn tension_and_extension(&self, points: &[Motion<T>]) -> [T; 2] {
        let deflection = self.deflection(points);
        // A magnitude has no derivative at zero.
        let has_magnitude =
            |vector: &Vector3<T>| self.measure.is_vector() && vector.dot(vector).value() > 0.0;
        [self.stress(&deflection, points), deflection.value]
            .map(|own| if has_magnitude(&own) { norm(&own) } else { own.x })
    }

    /// The stress that small motions of the points add.
    pub fn stress_change(&self, points: &[Motion<T>], motions: [Vector6<T>; 2]) -> Vector3<T> {
        self.deflection(points).change(motions) * self.spring.stiffness
    }

    /// A torsion spring's turn from the start.
    pub fn turn(&self, points: &[Motion<T>]) -> Vector3<f64> {
        values(&(self.deflection(points).value + self.rest))
    }

    /// Whether a step between two turns stays in range. One that passes the end of the range
    /// altogether comes back in at the other end, and so seems to go more than half a turn.
    pub fn allows(&self, from: &Vector3<f64>, to: &Vector3<f64>) -> bool {
        let ([least, greatest], angle) =
            (self.spring.chosen_range(), if self.measure.is_vector() { to.norm() } else { to.x });
        (least - GRACE..=greatest + GRACE).contains(&angle) && (to - from).norm() <= PI
    }
}

impl<T: Real> Load<T> for Fitted<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let deflection = self.deflection(points);
        wrenches.copy_from_slice(&deflection.wrenches(&self.stress(&deflection, points)));
    }

    fn stored_energy(&self, points: &[Motion<T>]) -> T {
        let deflection = self.deflection(points).value;
        deflection.dot(&deflection) * self.spring.stiffness * 0.5
    }

    fn is_passive(&self) -> bool {
        true
    }

    fn follows_velocity(&self) -> bool {
        (0..T::PARTS).any(|i| self.spring.damping.part(i) != 0.0)
    }
}

/// A spring whose stress stays as it is, so that its tangent is the geometric stiffness alone.
pub(crate) struct Stressed<T: Real> {
    pub spring: Fitted<T>,
    pub stress: Vector3<T>,
}

impl<T: Real> Load<T> for Stressed<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        wrenches.copy_from_slice(&self.spring.deflection(points).wrenches(&lift(&self.stress)));
    }
}
