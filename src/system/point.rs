//! Names for the parts of a model and for points on them.

/// A rod of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RodId(pub(crate) usize);

/// A rigid body of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BodyId(pub(crate) usize);

/// A joint of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JointId(pub(crate) usize);

/// Something with a pose, which can be joined, loaded and observed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Point {
    /// The origin and the global axes.
    Ground,
    /// A body's centre of mass and its axes.
    Body(BodyId),
    /// A rod's cross-section at ξ in [0, 1].
    Rod(RodId, f64),
}

impl RodId {
    /// The cross-section at `xi`, from 0 to 1. It may lie inside an element.
    pub fn at(self, xi: f64) -> Point {
        Point::Rod(self, xi)
    }
}

impl From<BodyId> for Point {
    fn from(body: BodyId) -> Self {
        Self::Body(body)
    }
}
