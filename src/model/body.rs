//! Rigid bodies.

use std::f64::consts::{FRAC_PI_4, PI};

use nalgebra::{Matrix3, Vector3};

use crate::contact::Obstacle;
use crate::contact::geometry::rigid::Foot;
use crate::element::Inertia;
use crate::element::section::Bulk;
use crate::error::{Result, finite, not_negative, positive, require};
use crate::math::{Pose, Real, gauss_pairs, norm, values};
use crate::orientation::chart::Parametrization;
use crate::orientation::{Orientation, Quaternion};

/// The shape of a homogeneous body, centred on its centre of mass.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Solid<T: Real = f64> {
    /// A cylinder along the body's z axis.
    Cylinder {
        /// The radius.
        radius: T,
        /// The height.
        height: T,
    },
    /// A box.
    Box {
        /// The sides along x, y and z.
        size: [T; 3],
    },
    /// A sphere.
    Sphere {
        /// The radius.
        radius: T,
    },
}

impl<T: Real> Solid<T> {
    /// The volume.
    pub fn volume(&self) -> T {
        match *self {
            Self::Cylinder { radius, height } => radius * radius * height * PI,
            Self::Box { size: [x, y, z] } => x * y * z,
            Self::Sphere { radius } => radius.powi(3) * (4.0 * PI / 3.0),
        }
    }

    pub(crate) fn bulk(&self) -> Bulk<T> {
        let faces = match *self {
            Self::Cylinder { radius, height } => {
                [radius * height * 2.0, radius * height * 2.0, radius * radius * PI]
            }
            Self::Box { size: [x, y, z] } => [y * z, x * z, x * y],
            Self::Sphere { radius } => [radius * radius * PI; 3],
        };
        Bulk { material: self.volume(), displaced: self.volume(), faces }
    }

    /// The means of x², y² and z².
    fn spread(&self) -> Vector3<T> {
        match *self {
            Self::Cylinder { radius, height } => {
                [radius * radius / 4.0, radius * radius / 4.0, height * height / 12.0].into()
            }
            Self::Box { size } => size.map(|side| side * side / 12.0).into(),
            Self::Sphere { radius } => Vector3::repeat(radius * radius / 5.0),
        }
    }

    /// Its least extent.
    pub(crate) fn thickness(&self) -> T {
        let extents = match *self {
            Self::Cylinder { radius, height } => [radius * 2.0, height, height],
            Self::Box { size } => size,
            Self::Sphere { radius } => [radius * 2.0; 3],
        };
        extents
            .into_iter()
            .fold(extents[0], |least, own| if own.value() < least.value() { own } else { least })
    }

    /// What it stands on. If it `rubs`, its faces have the points of a quadrature rule, which resist a slide and a spin as an even
    /// pressure does.
    pub(crate) fn feet(&self, rubs: bool) -> Vec<Foot<T>> {
        /// Radau's rule over a disc: the radius and the weight of each ring of eight points, and the weight of the centre.
        const RINGS: [[f64; 2]; 3] =
            [[0.294_997_790, 0.203_057_135], [0.652_996_234, 0.447_923_776], [0.927_005_976, 0.339_019_089]];
        const CENTRE: f64 = 0.01;
        let (zero, sides) = (T::zero(), [-0.5, 0.5]);
        let point =
            |centre: [T; 3], weight: f64| Foot { centre: centre.into(), radius: zero, is_rim: false, weight };
        let mut feet = Vec::new();
        match *self {
            Self::Sphere { radius } => feet.push(Foot { radius, ..point([zero; 3], 1.0) }),
            Self::Box { size } => {
                // Each half of a side has its own rule, since friction turns round at the middle.
                let rule: Vec<_> = gauss_pairs(3)
                    .into_iter()
                    .flat_map(|(at, weight)| sides.map(|side| (at * side, 0.5 * weight)))
                    .collect();
                let weight = if rubs { CENTRE * CENTRE } else { 0.25 };
                feet.extend((0..8).map(|k| point([0, 1, 2].map(|i| size[i] * sides[k >> i & 1]), weight)));
                for (axis, side) in (0..3).filter(|_| rubs).flat_map(|axis| sides.map(|side| (axis, side))) {
                    for (a, b) in rule.iter().flat_map(|a| rule.iter().map(move |b| (a, b))) {
                        feet.push(point(
                            [0, 1, 2].map(|i| size[i] * [side, a.0, b.0][(i + 3 - axis) % 3]),
                            a.1 * b.1,
                        ));
                    }
                }
            }
            Self::Cylinder { radius, height } => {
                // A rim that lies flat bears at its centre. Lying on its side, the body has the trapezoidal rule.
                let rim = |at: f64, weight: f64| Foot {
                    radius,
                    is_rim: true,
                    ..point([zero, zero, height * at], weight)
                };
                feet.extend(sides.map(|side| rim(side, CENTRE)));
                feet.extend((-3..=3).filter(|_| rubs).map(|k| rim(f64::from(k) / 8.0, 2.0 * CENTRE)));
                for (side, [ring, weight]) in
                    sides.into_iter().flat_map(|side| RINGS.map(|ring| (side, ring)))
                {
                    for (sin, cos) in (0..8).map(|k| (FRAC_PI_4 * f64::from(k)).sin_cos()) {
                        feet.push(point(
                            [radius * ring * cos, radius * ring * sin, height * side],
                            weight / 8.0,
                        ));
                    }
                }
            }
        }
        feet
    }

    fn check(&self) -> Result<()> {
        let lengths = match *self {
            Self::Cylinder { radius, height } => vec![("shape.radius", radius), ("shape.height", height)],
            Self::Box { size } => size.map(|side| ("shape.size", side)).to_vec(),
            Self::Sphere { radius } => vec![("shape.radius", radius)],
        };
        lengths.into_iter().try_for_each(|(key, length)| positive(key, length.value()))
    }
}

impl<T: Real> Obstacle<T> for Solid<T> {
    fn distance<S: Real>(&self, p: &Vector3<S>) -> S {
        let beyond = |x: S, side: T| x.abs() - S::lift(side) * 0.5;
        let excesses = match *self {
            Self::Sphere { radius } => return norm(p) - S::lift(radius),
            Self::Box { size } => [0, 1, 2].map(|i| beyond(p[i], size[i])),
            Self::Cylinder { radius, height } => {
                // On the axis the root has no derivative, and the wall is the nearest only in the very middle.
                let outward = (p.x * p.x + p.y * p.y + f64::MIN_POSITIVE.cbrt()).sqrt() - S::lift(radius);
                [outward, beyond(p.z, height), f64::MIN.into()]
            }
        };
        let largest = excesses.into_iter().max_by(|a, b| a.value().total_cmp(&b.value())).unwrap_or(p.x);
        let outside = excesses.into_iter().filter(|own| own.value() > 0.0);
        if outside.clone().count() < 2 { largest } else { outside.map(|own| own * own).sum::<S>().sqrt() }
    }

    fn depth(&self) -> f64 {
        0.5 * self.thickness().value()
    }
}

/// A rigid body. It starts at rest at the origin unless placed.
#[derive(Clone, Debug)]
pub struct Body<T: Real = f64> {
    pub(crate) inertia: Inertia<T>,
    pub(crate) solid: Option<Solid<T>>,
    pub(crate) pose: Pose<T>,
    /// Both in space.
    pub(crate) velocity: [Vector3<T>; 2],
    pub(crate) parametrization: Parametrization<T>,
    pub(crate) density: Option<f64>,
}

impl<T: Real> Body<T> {
    /// From its mass and its inertia tensor about the centre of mass, in its own axes.
    pub fn new(mass: T, inertia: Matrix3<T>) -> Self {
        Self {
            inertia: Inertia::new(mass, inertia),
            solid: None,
            pose: Pose::identity(),
            velocity: [Vector3::zeros(); 2],
            parametrization: Parametrization::new(Quaternion),
            density: None,
        }
    }

    /// A homogeneous solid.
    pub fn solid(solid: Solid<T>, density: T) -> Self {
        let (mass, spread) = (solid.volume() * density, solid.spread());
        let moments = spread.map(|own| (spread.sum() - own) * mass);
        Self {
            solid: Some(solid),
            density: Some(density.value()),
            ..Self::new(mass, Matrix3::from_diagonal(&moments))
        }
    }

    /// Places the centre of mass.
    #[must_use]
    pub fn at(mut self, position: impl Into<Vector3<T>>) -> Self {
        self.pose.position = position.into();
        self
    }

    /// Turns the body's axes.
    #[must_use]
    pub fn rotation(mut self, rotation: Matrix3<T>) -> Self {
        self.pose.rotation = rotation;
        self
    }

    /// Sets the initial velocity of the centre and the angular velocity, both in space.
    #[must_use]
    pub fn velocity(self, linear: impl Into<Vector3<T>>, angular: impl Into<Vector3<T>>) -> Self {
        Self { velocity: [linear.into(), angular.into()], ..self }
    }

    /// Chooses the coordinates of the rotation; quaternions by default.
    #[must_use]
    pub fn orientation<const N: usize>(self, orientation: impl Orientation<N>) -> Self {
        self.parametrization(Parametrization::new(orientation))
    }

    /// [`orientation`](Self::orientation), for one chosen at run time.
    #[must_use]
    pub fn parametrization(self, parametrization: Parametrization<T>) -> Self {
        Self { parametrization, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.solid.as_ref().map_or(Ok(()), Solid::check)?;
        self.density.map_or(Ok(()), |density| not_negative("density", density))?;
        not_negative("mass", self.inertia.mass.value())?;
        let tensor = values(&self.inertia.tensor);
        let slack = 1e-9 * tensor.trace();
        let padded = tensor + Matrix3::from_diagonal_element(slack + f64::MIN_POSITIVE);
        require(
            (tensor - tensor.transpose()).amax() <= slack && padded.cholesky().is_some(),
            "inertia",
            || "must be symmetric, with no negative principal moment".into(),
        )?;
        finite("position", values(&self.pose.position).iter().copied())?;
        super::shape::curve::check_rotation("rotation", &self.pose.rotation)?;
        finite("velocity", self.velocity.iter().flatten().map(|x| x.value()))
    }
}
