//! Supports, loads and springs, as symbols of a fixed size on the screen.

use serde::Serialize;

/// What a symbol shows, and what its [vector](Placement::vector) means.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Kind {
    /// A wall that holds everything; the vector points into it.
    Wall,
    /// A rigid joint between two parts.
    Weld,
    /// A stand on the ground, under a ball or an axle.
    Stand,
    /// A joint that turns freely.
    Ball,
    /// Free turning about the vector.
    Axle,
    /// Free sliding along the vector.
    Rail,
    /// No sliding along the vector.
    Stop,
    /// No turning about the vector.
    Lock,
    /// A load, whose value is the vector.
    Force,
    Moment,
    LineForce,
    LineMoment,
    Gravity,
    /// The vector leads to the other end; or, if the symbol spans nothing, is the direction that it acts in.
    Spring,
    Damper,
    DampedSpring,
    /// A piece of one, likewise.
    Tendon,
    /// A torsion spring or damper about the vector, or about every axis if that is zero.
    Coil,
}

/// What does not change of a symbol.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub kind: Kind,
    /// The user's name for what it shows.
    pub name: String,
    /// What it moves with in a mode, as a place among [`Frame::anchors`](super::frame::Frame::anchors).
    pub anchor: Option<usize>,
    /// If it spans two places, what the second moves with.
    pub span: Option<Span>,
}

/// The far end of a symbol.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub anchor: Option<usize>,
}

/// A symbol in one state, in space.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Placement {
    pub position: [f64; 3],
    pub vector: [f64; 3],
}
