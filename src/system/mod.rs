//! The equations of a model, as a sum of [`Term`]s over one map of unknowns.
//!
//! The unknowns come in blocks of at most six: first the nodes, and then the multipliers. A node has a pose (δr, δφ), a
//! position alone, or extra coordinates. The residual is the sum of the forces on each node, and minus the gap of each
//! constraint. The tangent is minus its derivative.
//!
//! Nothing here knows a kind of part. Rods, joints, contact and the rest are terms, and so is a plug-in that
//! [`Model::term`](crate::model::Model::term) adds.

mod assembly;
mod averaging;
mod builder;
mod components;
mod configuration;
mod declaration;
pub(crate) mod echelon;
mod energy;
mod forces;
mod groups;
pub(crate) mod history;
pub(crate) mod host;
mod inspection;
mod kinematics;
mod layout;
pub(crate) mod load;
mod mobility;
mod patch;
mod path;
pub(crate) mod point;
mod properties;
mod rows;
mod site;
mod tangent;
mod term;
mod tie;
mod unilateral;

pub(crate) use assembly::{Assembly, Damping, Entry, Notes};
pub use averaging::MeanStep;
pub(crate) use averaging::{Gearing, Region, add_geared_rows, gear, geared};
pub(crate) use builder::{Builder, Lump};
pub(crate) use components::Component;
pub use configuration::{Configuration, Multipliers, Regime, Slot, Variables};
pub(crate) use configuration::{InternalVariables, Nodal, Nodes, States};
pub use declaration::{Declaration, Node};
pub(crate) use energy::{Conjugates, Share, dot_blocks};
pub use energy::{Energies, Momenta, Power};
pub use forces::Forces;
pub(crate) use forces::{Coupling, Iterate};
pub(crate) use groups::Groups;
pub(crate) use history::Clock;
pub use inspection::{Diagnosis, Event, Findings, Jump, Occasion, Request, StepStart};
pub(crate) use kinematics::Kinematics;
pub(crate) use layout::{ElementConstraints, Layout, Part, Unknowns, largest_turn, twists_between};
pub(crate) use mobility::Freedom;
pub use patch::Patch;
pub(crate) use patch::{ScaledLoad, motions, stiffness_of};
pub use path::Path;
pub(crate) use path::Waypoint;
pub use properties::{Gap, Histories, Operator, Phase, Properties, StepLimit};
pub(crate) use rows::Rows;
pub use site::Site;
pub(crate) use site::{Lever, moving_node};
pub use tangent::{TangentSink, Weights};
pub use term::Term;
pub(crate) use term::quadrature_work;
pub use tie::Tie;
pub(crate) use tie::{Hold, quadrant_sizes};
pub use unilateral::{Condition, Fit, Unilateral};
