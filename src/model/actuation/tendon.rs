//! Tendons: cables that run inside a rod, and are anchored in it.

use nalgebra::{Vector3, Vector6};

use super::Actuator;
use crate::element::Section;
use crate::error::{Result, finite, not_negative, positive, require};
use crate::math::{Real, norm, vanishes};
use crate::model::{History, Schedule, Varying};

/// A tendon of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TendonId(pub(crate) usize);

/// A massless cable that runs along a rod to an anchor. It is driven at its start, and goes slack rather than push.
#[derive(Clone, Debug)]
pub struct Tendon<T: Real = f64> {
    pub(super) rigging: Rigging<T>,
    pub(super) level: T,
    pub(super) schedule: Schedule,
}

/// A tendon without what drives it. As an actuator, it has a tension of one.
#[derive(Clone, Debug)]
pub(crate) struct Rigging<T: Real> {
    pub offset: [Varying<T>; 2],
    pub(super) range: [f64; 2],
    pub is_pulled: bool,
    pub stiffness: Option<T>,
    pub friction: T,
}

impl<T: Real> Tendon<T> {
    /// One that lies at this y and z in each section, from the rod's start to its end, and has no tension yet.
    pub fn new(offset: [impl Into<Varying<T>>; 2]) -> Self {
        let (offset, zero) = (offset.map(Into::into), T::zero());
        let rigging =
            Rigging { offset, range: [0.0, 1.0], is_pulled: false, stiffness: None, friction: zero };
        Self { rigging, level: zero, schedule: Schedule::default() }
    }

    /// Drives it by this tension.
    #[must_use]
    pub fn tension(mut self, tension: T) -> Self {
        (self.level, self.rigging.is_pulled) = (tension, false);
        self
    }

    /// Drives it by the length that is drawn in. A negative one pays it out.
    #[must_use]
    pub fn pull(mut self, pull: T) -> Self {
        (self.level, self.rigging.is_pulled) = (pull, true);
        self
    }

    /// Lets it run from the ξ of `start`, where its sheath ends, to its anchor at `end`.
    #[must_use]
    pub fn between(mut self, start: f64, end: f64) -> Self {
        self.rigging.range = [start, end];
        self
    }

    /// Makes it elastic, with this force per extension of the whole of it.
    #[must_use]
    pub fn stiffness(mut self, stiffness: T) -> Self {
        self.rigging.stiffness = Some(stiffness);
        self
    }

    /// Lets its tension fall by the capstan law, as while it is drawn in.
    #[must_use]
    pub fn friction(mut self, coefficient: T) -> Self {
        self.rigging.friction = coefficient;
        self
    }

    /// Scales its tension or its pull, as [`Schedule::history`] does a load.
    #[must_use]
    pub fn history(mut self, history: History) -> Self {
        self.schedule.history(history);
        self
    }

    /// As [`Schedule::hold`].
    #[must_use]
    pub fn held(mut self) -> Self {
        self.schedule.hold();
        self
    }

    /// As [`Schedule::release`].
    #[must_use]
    pub fn released(mut self) -> Self {
        self.schedule.release();
        self
    }
}

impl<T: Real> Rigging<T> {
    pub fn has_friction(&self) -> bool {
        !vanishes(self.friction)
    }

    /// The key of what drives it.
    pub fn drive(&self) -> &'static str {
        if self.is_pulled { "pull" } else { "tension" }
    }

    pub fn check(&self, level: T) -> Result<()> {
        finite(self.drive(), [level.value()])?;
        require(self.is_pulled || level.value() >= 0.0, "tension", || {
            format!("must not be negative, as {:?} is: a tendon cannot push", level.value())
        })?;
        require(!self.offset.iter().any(Varying::is_timed), "offset", || "cannot vary in time".into())?;
        self.stiffness.map_or(Ok(()), |own| positive("stiffness", own.value()))?;
        not_negative("friction", self.friction.value())
    }
}

/// Where a tendon lies in one section: its offset d, and d′.
#[derive(Clone, Copy)]
pub(crate) struct Route<T> {
    offset: [T; 2],
    slope: [T; 2],
}

impl<T: Real> Route<T> {
    /// p = γ + κ×d + d′, whose length is the tendon's per reference length of the rod.
    #[inline(always)]
    pub fn path<S: Real>(&self, strain: &Vector6<S>) -> Vector3<S> {
        let ([y, z], [dy, dz]) = (self.offset, self.slope);
        Vector3::new(
            strain[0] + times(strain[4], z) - times(strain[5], y),
            strain[1] - times(strain[3], z) + S::lift(dy),
            strain[2] + times(strain[3], y) + S::lift(dz),
        )
    }

    /// (t, d×t) with t = p/|p|: the stress of a unit tension, and the gradient of |p|.
    #[inline(always)]
    pub fn stress<S: Real>(&self, strain: &Vector6<S>) -> Vector6<S> {
        let (path, [y, z]) = (self.path(strain), self.offset);
        let t = path * norm(&path).recip();
        Vector6::new(t.x, t.y, t.z, times(t.z, y) - times(t.y, z), times(t.x, z), -times(t.x, y))
    }
}

#[inline(always)]
fn times<S: Real, T: Real>(number: S, constant: T) -> S {
    if T::PARTS == 1 { number * constant.value() } else { number * S::lift(constant) }
}

impl<T: Real> Actuator<T> for Rigging<T> {
    type Local = Route<T>;

    fn local(&self, xi: f64, length: T, _: &Section<T>) -> Route<T> {
        let offset = self.offset.each_ref().map(|own| own.with_slope(xi));
        Route { offset: offset.map(|own| own.re), slope: offset.map(|own| own.eps / length) }
    }

    fn stress<S: Real>(&self, route: &Route<T>, _: S, strain: &Vector6<S>) -> Option<Vector6<S>> {
        Some(route.stress(strain))
    }

    fn range(&self) -> [f64; 2] {
        self.range
    }
}
