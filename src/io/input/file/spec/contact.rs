//! The keys of obstacles and contacts.

use super::common::{Rotation, Vector};
use super::declare::{forms, table, words};
use super::number::Number;
use super::parts::History;

table! {
    /// A rigid shape that is fixed, or moved as a support is. Only a contact makes anything feel it.
    Obstacle {
        /// Which shape.
        pub kind: ObstacleKind,
        /// A point of the plane or of the axis, or the centre; the origin by default.
        pub point: Option<Vector>,
        /// plane: the normal, toward the free side.
        pub normal: Option<Vector>,
        /// cylinder: the axis. It has no ends.
        pub axis: Option<Vector>,
        /// cylinder, sphere: the radius.
        pub radius: Option<Number>,
        /// cylinder, sphere: makes the inside the free side.
        pub inside: Option<bool>,
        /// Moves it by this displacement times t.
        pub shift: Option<Vector>,
        /// Turns it about its point by this rotation times t.
        pub turn: Option<Rotation>,
        /// Takes the place of t in the shift and the turn.
        pub history: Option<History>,
        /// Counts the history from zero, and puts its value at t = 0 on before the start; without a history, the whole shift and turn.
        pub held: Option<bool>,
    }
}

table! {
    /// Keeps surfaces from passing through each other.
    Contact {
        /// Two sides: each a rod, a network, a body, an obstacle, or a list of them. A rod on both touches itself.
        pub between: [Side; 2],
        /// Coulomb's coefficient; 0 by default.
        pub friction: Option<Number>,
        /// The fraction of an impact's normal speed with which the surfaces part, from 0 to 1; 0 by default.
        pub restitution: Option<Number>,
    }
}

words!(ObstacleKind { Plane, Cylinder, Sphere });

forms!(Side expecting "must be a name in quotes, or a list of names" { One(String), Many(Vec<String>) });
