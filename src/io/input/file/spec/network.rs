//! The keys of a network.

use super::common::{InterpolationName, LawName, Sheet, Vector};
use super::declare::{table, words};
use super::rod::{Damping, Material, Method, Plastic, Section, Strain};

table! {
    /// Straight rods between numbered nodes, such as a frame, a truss or a net.
    Network {
        /// The nodes.
        pub nodes: Nodes,
        /// The rods between them.
        pub members: Members,
        /// How the members meet at a node; rigid by default.
        pub joints: Option<Joints>,
        /// The numbers of nodes that are fixed to the ground.
        pub clamped: Option<Vec<usize>>,
        /// The numbers of nodes that are held in place, and free to turn.
        pub pinned: Option<Vec<usize>>,
        /// The cross-section of every member.
        pub section: Option<Section>,
        /// In its place, several, which the members name by their number from 1.
        pub sections: Option<Vec<Section>>,
        /// The direction that each section's z axis should be nearest to, unless its member lies along that.
        pub up: Option<Vector>,
        /// As for a rod.
        pub material: Option<Material>,
        /// As for a rod, in each member.
        pub elements: Option<usize>,
        /// As for a rod.
        pub degree: Option<usize>,
        /// As for a rod.
        pub interpolation: Option<InterpolationName>,
        /// As for a rod.
        pub method: Option<Method>,
        /// As for a rod.
        pub law: Option<LawName>,
        /// As for a rod.
        pub plastic: Option<Plastic>,
        /// As for a rod.
        pub rigid: Option<Vec<Strain>>,
        /// As for a rod.
        pub damping: Option<Damping>,
        /// As for a rod.
        pub weightless: Option<bool>,
    }
}

table! {
    /// A network's nodes: a file, or the points themselves.
    Nodes {
        /// A CSV file with the columns x, y, z, and optionally id, clamped, pinned, fx, fy, fz and mass.
        pub file: Option<Sheet>,
        /// The places of the nodes 1, 2, 3 and so on.
        pub points: Option<Vec<Vector>>,
    }
}

table! {
    /// A network's members: a file, or the pairs themselves.
    Members {
        /// A CSV file with the columns from and to, and optionally id and section.
        pub file: Option<Sheet>,
        /// For each member the numbers of its two nodes, and optionally that of its section.
        pub pairs: Option<Vec<Vec<usize>>>,
    }
}

words!(Joints { Rigid, Spherical });
