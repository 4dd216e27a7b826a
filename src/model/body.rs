//! Rigid bodies.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3};

use crate::contact::Obstacle;
use crate::contact::geometry::rigid::Foot;
use crate::element::Inertia;
use crate::element::section::Bulk;
use crate::error::{Result, finite, not_negative, positive, require};
use crate::math::{Pose, Real, norm, values};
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

    /// What it stands on.
    pub(crate) fn feet(&self) -> Vec<Foot<T>> {
        /// With the rim itself, four points at this fraction of the radius resist a spin as an even pressure does.
        const INNER: f64 = 5.0 / 6.0;
        let (zero, signs) = (T::zero(), [-0.5, 0.5]);
        let point = |centre: [T; 3]| Foot { centre: centre.into(), radius: zero, is_rim: false, weight: 1.0 };
        match *self {
            Self::Sphere { radius } => vec![Foot { radius, ..point([zero; 3]) }],
            Self::Box { size } => {
                let corner = |k: usize| [0, 1, 2].map(|i| size[i] * signs[k >> i & 1]);
                let inner = |axis: usize| {
                    let share = inner_share(size[(axis + 1) % 3], size[(axis + 2) % 3]);
                    (0..8).map(move |k| {
                        std::array::from_fn(|i| corner(k)[i] * if i == axis { T::one() } else { share })
                    })
                };
                (0..8).map(corner).chain((0..3).flat_map(inner)).map(point).collect()
            }
            Self::Cylinder { radius, height } => {
                let face = |z: T| {
                    let inner = [[INNER, 0.0], [0.0, INNER], [-INNER, 0.0], [0.0, -INNER]];
                    let rim = Foot { radius, is_rim: true, ..point([zero, zero, z]) };
                    inner.map(|[x, y]| point([radius * x, radius * y, z])).into_iter().chain([rim])
                };
                // Lying, it has half its weight at its middle, for the same reason.
                let waist = Foot { radius, is_rim: true, ..point([zero; 3]) };
                signs.into_iter().flat_map(|sign| face(height * sign)).chain([waist; 2]).collect()
            }
        }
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

/// With the corners of a face of these sides, four points at this fraction of the way to them resist a spin as an even pressure does.
fn inner_share<T: Real>(a: T, b: T) -> T {
    // A rectangle's mean distance from its centre, over that of its corners.
    let term = |a: T, b: T| a * a / b * (b / a).asinh();
    let mean = ((term(a, b) + term(b, a)) / (a * a + b * b).sqrt() * 0.5 + 1.0) / 3.0;
    mean * 2.0 - 1.0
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
