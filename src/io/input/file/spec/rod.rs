//! The keys of a rod.

use super::common::{InterpolationName, LawName, OrientationName, Rotation, Sheet, Vector};
use super::declare::{forms, table, words};
use super::number::Number;

table! {
    /// A rod.
    #[derive(Default)]
    Rod {
        /// The shape in which it is free of stress.
        pub shape: Option<Shape>,
        /// The cross-section.
        pub section: Option<Section>,
        /// In the place of `shape` and `section`: a blade from BeamDyn's files.
        pub beamdyn: Option<BeamDyn>,
        /// The material, unless the section is given by its stiffness.
        pub material: Option<Material>,
        /// The number of elements. Without it and `grading`, the mesh is chosen and refined for you.
        pub elements: Option<usize>,
        /// Their degree: 2 by default, 4 in a mesh that is refined, or 1 if the interpolation has two nodes.
        pub degree: Option<usize>,
        /// How the pose is interpolated; r12 by default, or quaternion in a mesh that is refined.
        pub interpolation: Option<InterpolationName>,
        /// The element: petrov-galerkin by default, or galerkin in a dynamic analysis that chooses the mesh.
        pub method: Option<Method>,
        /// The coordinates of the nodes' rotations; quaternion by default.
        pub orientation: Option<OrientationName>,
        /// The quadrature of the internal forces; reduced by default.
        pub quadrature: Option<Quadrature>,
        /// How the nodes are put on the curve; nodal by default.
        pub reference: Option<Reference>,
        /// The last element's length over the first one's; or the ξ of every element boundary.
        pub grading: Option<Grading>,
        /// The strain energy; quadratic by default.
        pub law: Option<LawName>,
        /// In the place of `law`: the rod yields at these stress resultants.
        pub plastic: Option<Plastic>,
        /// In the place of `law`: the rod relaxes and creeps as a standard linear solid.
        pub viscoelastic: Option<Viscoelastic>,
        /// Strains that are held at their reference values.
        pub rigid: Option<Vec<Strain>>,
        /// Kelvin-Voigt damping.
        pub damping: Option<Damping>,
        /// Exempts the rod from gravity.
        pub weightless: Option<bool>,
        /// The radius at which it touches; by default that of a round section.
        pub contact_radius: Option<Number>,
        /// Welds the ends into a ring.
        pub closed: Option<bool>,
        /// The shape that it starts in, if that is not the stress-free one.
        pub initial: Option<Shape>,
        /// The initial velocity at ξ = 0.
        pub velocity: Option<Vector>,
        /// The initial angular velocity of the whole rod, in space.
        pub angular_velocity: Option<Vector>,
    }
}

table! {
    /// A curve, with its frames.
    #[derive(Default)]
    Shape {
        /// Which curve.
        pub kind: ShapeKind,
        /// straight: the start.
        pub from: Option<Vector>,
        /// straight: the end.
        pub to: Option<Vector>,
        /// straight: its length, if that is not the distance. It then starts hanging between the two, or stretched.
        pub length: Option<Number>,
        /// arc, helix: the radius.
        pub radius: Option<Number>,
        /// arc: the angle, from the origin along +x and turning toward +y.
        pub degrees: Option<Number>,
        /// helix: the rise of one coil along z.
        pub pitch: Option<Number>,
        /// helix: the number of coils.
        pub coils: Option<Number>,
        /// table, polyline: a CSV file with the columns x, y, z; for a table optionally q0, q1, q2, q3.
        pub file: Option<Sheet>,
        /// table, polyline: the points themselves.
        pub points: Option<Vec<Vector>>,
        /// formula: x, y and z as formulas of xi, which runs from 0 to 1.
        pub position: Option<[String; 3]>,
        /// Turns the curve about the origin.
        pub rotation: Option<Rotation>,
        /// Then moves the origin here.
        pub origin: Option<Vector>,
        /// The direction that the first section's z axis should be nearest to.
        pub up: Option<Vector>,
        /// A pre-twist over the whole length, in degrees.
        pub twist: Option<Number>,
    }
}

table! {
    /// A cross-section. Its x axis is the tangent.
    #[derive(Default)]
    Section {
        /// Which section. Stations take the section's own.
        pub kind: Option<SectionKind>,
        /// circle, tube: the outer diameter.
        pub diameter: Option<Number>,
        /// tube: the thickness of the wall.
        pub wall: Option<Number>,
        /// rectangle: the side along y.
        pub width: Option<Number>,
        /// rectangle: the side along z.
        pub height: Option<Number>,
        /// stiffness: in the order stretch, shear y, shear z, twist, bend y, bend z.
        pub stiffness: Option<Stiffness>,
        /// stiffness: the mass per length.
        pub mass_per_length: Option<Number>,
        /// stiffness: the rotary inertia per length about the rod's x, y and z axes; zero by default.
        pub inertia: Option<Vector>,
        /// stiffness: the y and z of the mass centre.
        pub mass_centre: Option<[Number; 2]>,
        /// stiffness: in the place of those three, the whole 6×6 mass matrix per length.
        pub mass: Option<Box<[[Number; 6]; 6]>>,
        /// Scales the shear stiffness GA: one factor, or one along y and one along z. By default Cowper's for a tube, and else 1.
        pub shear_factor: Option<ShearFactor>,
        /// Replaces the J of GJ.
        pub torsion_constant: Option<Number>,
        /// A taper: the values that differ at ξ = 1.
        pub end: Option<Box<Section>>,
        /// The values that differ at each station, joined by straight lines.
        pub stations: Option<Vec<Section>>,
        /// The stations as a CSV file, with a column xi.
        pub file: Option<Sheet>,
        /// A station's place along the rod, from 0 to 1.
        pub xi: Option<f64>,
    }
}

table! {
    /// An isotropic material: two of young, shear and poisson.
    Material {
        /// Young's modulus.
        pub young: Option<Number>,
        /// The shear modulus.
        pub shear: Option<Number>,
        /// Poisson's ratio.
        pub poisson: Option<Number>,
        /// The mass per volume, for gravity, dynamics and modes; 0 for a massless rod.
        pub density: Option<Number>,
    }
}

table! {
    /// Kelvin-Voigt damping: a ratio at a frequency, or a time.
    Damping {
        /// The share of critical damping at the frequency. It grows in proportion to the frequency.
        pub ratio: Option<Number>,
        /// In cycles per unit of time.
        pub frequency: Option<Number>,
        /// The viscous stress is this time, times the stiffness, times the strain rate. It may be one for each of the six stresses.
        pub time: Option<Times>,
    }
}

table! {
    /// A blade in BeamDyn's files, whose axes are the global ones.
    BeamDyn {
        /// The primary file, which names the blade file.
        pub file: String,
        /// Turns the blade about the origin.
        pub rotation: Option<Rotation>,
        /// Then moves the origin here.
        pub origin: Option<Vector>,
    }
}

table! {
    /// The resultants at which a section yields, each acting alone. One that is left out never makes it yield.
    Plastic {
        /// The axial force.
        pub axial: Option<Number>,
        /// Either shear force.
        pub shear: Option<Number>,
        /// The shear force along y.
        pub shear_y: Option<Number>,
        /// The shear force along z.
        pub shear_z: Option<Number>,
        /// The torque.
        pub torque: Option<Number>,
        /// Either bending moment.
        pub moment: Option<Number>,
        /// The bending moment about y.
        pub moment_y: Option<Number>,
        /// The bending moment about z.
        pub moment_z: Option<Number>,
        /// The stiffness after yield, as a share of the elastic one; next to none by default.
        pub hardening: Option<Number>,
    }
}

table! {
    /// A standard linear solid, whose relaxed stiffness is the section's.
    Viscoelastic {
        /// The time in which the excess stress under a held strain falls to 1/e.
        pub time: Number,
        /// The stiffness under a sudden strain, as a multiple of the relaxed one.
        pub instant: Number,
    }
}

words!(
    #[derive(Default)]
    ShapeKind {
        #[default]
        Straight,
        Arc,
        Helix,
        Table,
        Formula,
        Polyline
    }
);
words!(SectionKind { Circle, Tube, Rectangle, Stiffness });
words!(Method { PetrovGalerkin, Galerkin });
words!(Quadrature { Reduced, Full });
words!(Reference { Nodal, Fit });
words!(Strain { Stretch, Shear, ShearY, ShearZ, Twist, BendY, BendZ });

forms!(Stiffness expecting "must be six numbers, or six rows of six numbers" {
    Diagonal([Number; 6]),
    Full(Box<[[Number; 6]; 6]>),
});
forms!(Times expecting "must be a number, or a list of six" { All(Number), Each([Number; 6]) });
forms!(ShearFactor expecting "must be a number, or a list of two" { Both(Number), Each([Number; 2]) });
forms!(Grading expecting "must be a number, or a list of numbers from 0 to 1" { Ratio(f64), Boundaries(Vec<f64>) });
