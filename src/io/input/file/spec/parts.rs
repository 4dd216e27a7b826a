//! The keys of bodies, joints, springs, loads and probes.

use super::common::{OrientationName, Rotation, Sheet, Vector};
use super::declare::{forms, table, words};
use super::number::Number;

table! {
    /// A rigid body: a shape with a density or a mass, or a mass and an inertia.
    Body {
        /// A homogeneous solid.
        pub shape: Option<Solid>,
        /// The mass per volume.
        pub density: Option<Number>,
        /// The mass.
        pub mass: Option<Number>,
        /// The inertia about the centre of mass, in the body's axes.
        pub inertia: Option<Tensor>,
        /// The centre of mass; the origin by default.
        pub position: Option<Vector>,
        /// Turns the body's axes.
        pub rotation: Option<Rotation>,
        /// The initial velocity.
        pub velocity: Option<Vector>,
        /// The initial angular velocity, in space.
        pub angular_velocity: Option<Vector>,
        /// The coordinates of its rotation; quaternion by default.
        pub orientation: Option<OrientationName>,
    }
}

table! {
    /// The shape of a body.
    Solid {
        /// Which solid. A cylinder lies along the body's z axis.
        pub kind: SolidKind,
        /// cylinder, sphere: the radius.
        pub radius: Option<Number>,
        /// cylinder: the height.
        pub height: Option<Number>,
        /// box: the sides along x, y and z.
        pub size: Option<Vector>,
    }
}

table! {
    /// A mass without rotary inertia, fixed to a point.
    Mass {
        /// The point: a body's name, or ROD@XI.
        pub at: String,
        /// The mass.
        pub mass: Number,
    }
}

table! {
    /// A joint. It holds directions of the relative pose that two points start with.
    Joint {
        /// Which directions it holds.
        pub kind: JointKind,
        /// Two points: each is ground, a body's name, or ROD@XI.
        pub between: [String; 2],
        /// The free axis, in space at the start. For a custom joint, its x axis.
        pub axis: Option<Vector>,
        /// custom: the held directions.
        pub hold: Option<Vec<Direction>>,
        /// Where the joint lies at the start; by default on the rod, or else at the body's centre.
        pub at: Option<Vector>,
        /// Moves the support by this displacement times t.
        pub shift: Option<Vector>,
        /// Turns the support by this rotation times t.
        pub turn: Option<Rotation>,
        /// Takes the place of t in the shift and the turn.
        pub history: Option<History>,
        /// Counts the history from zero, and puts its value at t = 0 on before the start; without a history, the whole shift and turn.
        pub held: Option<bool>,
    }
}

table! {
    /// A spring without mass between two points, a viscous damper, or both side by side.
    Spring {
        /// linear by default, or torsion.
        pub kind: Option<SpringKind>,
        /// Two points: each is ground, a body's name, or ROD@XI.
        pub between: [String; 2],
        /// The force per extension, or the moment per radian.
        pub stiffness: Option<Number>,
        /// The force per velocity, or the moment per angular velocity.
        pub damping: Option<Number>,
        /// Makes it act only along this direction, or about it. In space at the start.
        pub axis: Option<Vector>,
        /// linear: the length at which it is free of force; by default that which it starts with.
        pub length: Option<Number>,
        /// linear: where its first end starts; by default at the first point, or for the ground at the other end.
        pub from: Option<Vector>,
        /// linear: where its second end starts; likewise.
        pub to: Option<Vector>,
        /// torsion: the turn from the start, about the axis, at which it is free of moment.
        pub degrees: Option<Number>,
        /// torsion: the least and the greatest turn from the start, at most 350 degrees apart; [-175, 175] by default.
        pub range: Option<[f64; 2]>,
    }
}

table! {
    /// A load.
    Load {
        /// Which load.
        pub kind: LoadKind,
        /// force, moment, drag, magnetic, fluid: the point, a body's name or ROD@XI.
        pub at: Option<String>,
        /// line_force, line_moment, line_drag, strain, heat, magnetic, fluid: the rod.
        pub on: Option<String>,
        /// The vector. For drag: one coefficient, or one along each of the section's axes. For a strain, its six
        /// entries; for heat, the rise of temperature; for a magnet, the flux density. Those three may have formulas of xi and t.
        pub value: Option<Value>,
        /// Whether the vector is fixed in space (the default) or follows the section.
        pub frame: Option<Frame>,
        /// A force's point of attack, in the section's or the body's frame.
        pub offset: Option<Vector>,
        /// Drag against the angular velocity: one coefficient, or one about each axis.
        pub rotary: Option<Amount>,
        /// strain, heat: the xi from which it acts; 0 by default.
        pub start: Option<f64>,
        /// strain, heat: the xi up to which it acts; 1 by default.
        pub end: Option<f64>,
        /// heat: the coefficient of expansion.
        pub expansion: Option<Number>,
        /// heat: the temperature's gradient along the section's y and z.
        pub gradient: Option<[Along; 2]>,
        /// magnetic: the remanence over mu0, in the section's or the body's frame.
        #[serde(alias = "magnetization")]
        pub magnetisation: Option<[Along; 3]>,
        /// magnetic: in its place, the dipole moment at a point, or per length along a rod.
        pub dipole: Option<[Along; 3]>,
        /// fluid: its density.
        pub density: Option<Number>,
        /// fluid: its velocity.
        pub current: Option<Vector>,
        /// fluid: the drag coefficient of a body, or across a rod; 0 by default.
        pub drag: Option<Number>,
        /// fluid: the drag coefficient along a rod, on its perimeter; 0 by default.
        pub tangential_drag: Option<Number>,
        /// fluid: the coefficient of added mass; 1 for a rod and 0.5 for a body by default.
        pub added_mass: Option<Number>,
        /// fluid: the rod's diameter, if not that of its section.
        pub diameter: Option<Number>,
        /// Scales the load by a function of t.
        pub history: Option<History>,
        /// Keeps it at its full value while other loads rise.
        pub held: Option<bool>,
        /// Lets it shape the equilibrium that a dynamic run starts from, and removes it at t = 0.
        pub released: Option<bool>,
    }
}

table! {
    /// What to record at every step: a point, a joint's reaction, or the force of a spring, a tendon or a contact.
    Probe {
        /// The point: a body's name, or ROD@XI.
        pub at: Option<String>,
        /// The joint's name.
        pub joint: Option<String>,
        /// The spring's name.
        pub spring: Option<String>,
        /// The contact's name.
        pub contact: Option<String>,
        /// The tendon's name.
        pub tendon: Option<String>,
    }
}

words!(SolidKind { Cylinder, Box, Sphere });
words!(JointKind { Rigid, Spherical, Revolute, Prismatic, Cylindrical, Custom });
words!(SpringKind { Linear, Torsion });
words!(Direction { X, Y, Z, AboutX, AboutY, AboutZ });
words!(Frame { Space, Section });
words!(LoadKind {
    Force,
    Moment,
    Drag,
    #[serde(rename(serialize = "line_force"))]
    #[cfg_attr(feature = "schema", schemars(rename = "line_force"))]
    LineForce,
    #[serde(rename(serialize = "line_moment"))]
    #[cfg_attr(feature = "schema", schemars(rename = "line_moment"))]
    LineMoment,
    #[serde(rename(serialize = "line_drag"))]
    #[cfg_attr(feature = "schema", schemars(rename = "line_drag"))]
    LineDrag,
    Strain,
    Heat,
    Magnetic,
    Fluid,
});

forms!(Tensor expecting "must be three principal moments, or three rows of three numbers" {
    Principal(Vector),
    Full([Vector; 3]),
});
forms!(Amount expecting "must be a list of three numbers, or for drag one number" { Vector(Vector), Number(Number) });
forms!(Along expecting "must be a number, or a formula in quotes" { Number(Number), Formula(String) });
forms!(Value expecting "must be a list of three numbers, or for drag one number; a strain has six, heat one, and those and a field may be formulas" {
    Many(Vec<Along>),
    One(Along),
});
forms!(History expecting "must be rows like [[0, 0], [1, 2.5]], a formula of t in quotes, or { file = \"NAME.csv\" }" {
    /// Rows of t and the factor, joined by straight lines.
    Rows(Vec<(f64, Number)>),
    /// A formula of t.
    Formula(String),
    /// A CSV file with the columns t and factor.
    File { file: Sheet },
});
forms!(Gravity expecting "must be a list of three numbers, or a table with `value` and one of `history`, `held` and `released`" {
    Plain(Vector),
    Scheduled { value: Vector, history: Option<History>, held: Option<bool>, released: Option<bool> },
});

impl Gravity {
    pub fn value(&self) -> Vector {
        let (Self::Plain(value) | Self::Scheduled { value, .. }) = self;
        *value
    }
}

table! {
    /// The whole model's frame turns steadily about the origin.
    Spin {
        /// The axis, of any length.
        pub axis: Vector,
        /// In radians per unit of time.
        pub rate: Number,
        /// Keeps it at its full rate while loads rise.
        pub held: Option<bool>,
    }
}
