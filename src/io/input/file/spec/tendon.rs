//! The keys of tendons.

use super::declare::table;
use super::number::Number;
use super::parts::{Along, History};

table! {
    /// A massless cable that runs along a rod to an anchor, and goes slack rather than push.
    Tendon {
        /// The rod.
        pub on: String,
        /// Its y and z in the section: numbers, or formulas of xi.
        pub offset: [Along; 2],
        /// The xi at which it leaves its sheath; 0 by default.
        pub start: Option<f64>,
        /// The xi of its anchor; 1 by default.
        pub end: Option<f64>,
        /// Drives it by its tension.
        pub tension: Option<Number>,
        /// Drives it by the length that is drawn in.
        pub pull: Option<Number>,
        /// The force per extension of the whole of it. Without it, it is inextensible.
        pub stiffness: Option<Number>,
        /// The coefficient of the capstan law; 0 by default.
        pub friction: Option<Number>,
        /// Scales the tension or the pull by a function of t.
        pub history: Option<History>,
        /// Keeps it at its full value while other loads rise.
        pub held: Option<bool>,
        /// Lets it shape the equilibrium that a dynamic run starts from, and lets go at t = 0.
        pub released: Option<bool>,
    }
}
