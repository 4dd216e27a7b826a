//! Cross-sections: their stiffness and their inertia.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Matrix6, Vector2, Vector3, Vector6};

use super::inertia::Inertia;
use super::material::Material;
use super::stress::{Gauge, Profile};
use super::torsion;
use crate::error::{Result, finite, not_negative, positive, require};
use crate::math::{Real, so3, values};

/// A cross-section. Its x axis is the rod's tangent, and its origin lies on the centerline.
///
/// Senseless values are refused when the model is built.
#[derive(Clone, Debug)]
pub struct Section<T: Real = f64> {
    pub(crate) stiffness: Matrix6<T>,
    /// Per reference length.
    pub(crate) inertia: Option<Inertia<T>>,
    /// Its mass centre. The rotary inertia is about the centerline all the same.
    pub(crate) centre: Vector3<T>,
    pub(crate) outline: Outline,
    /// If it is round.
    pub(crate) radius: Option<T>,
    /// None if only its stiffness is known.
    pub(crate) bulk: Option<Bulk<T>>,
    material: Option<Material<T>>,
    profile: Option<Profile<T>>,
    /// GA, while the stiffness holds a default shear factor that a stated one would replace.
    gross_shear: Option<T>,
    verdict: Result<()>,
}

/// What a section looks like.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outline {
    /// A solid circle.
    #[non_exhaustive]
    Circle {
        /// The diameter.
        diameter: f64,
    },
    /// A round tube.
    #[non_exhaustive]
    Tube {
        /// The outer diameter.
        diameter: f64,
        /// The wall's thickness.
        wall: f64,
    },
    /// A solid rectangle.
    #[non_exhaustive]
    Rectangle {
        /// The side along y.
        width: f64,
        /// The side along z.
        height: f64,
    },
    /// Only the stiffness is known.
    Unknown,
}

/// The room that a body takes, or a rod per length.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bulk<T = f64> {
    /// The volume of its material.
    pub material: T,
    /// The volume within its outline.
    pub displaced: T,
    /// The areas that a flow along x, y and z meets. For a rod, the first is its perimeter.
    pub faces: [T; 3],
}

impl<T: Real> Bulk<T> {
    /// From the diameters of a tube.
    pub fn round(outer: T, inner: T) -> Self {
        let (material, displaced) =
            ((outer * outer - inner * inner) * (PI / 4.0), outer * outer * (PI / 4.0));
        Self { material, displaced, faces: [outer * PI, outer, outer] }
    }
}

impl<T: Real> Section<T> {
    /// A solid circle.
    #[inline(never)]
    pub fn circle(diameter: T, material: Material<T>) -> Self {
        let section =
            Self::round(diameter, T::zero(), material, Outline::Circle { diameter: diameter.value() });
        section.checked(positive("section.diameter", diameter.value()))
    }

    /// A round tube, from its outer diameter and the thickness of its wall. It has Cowper's [shear factor](Self::shear_factors).
    #[inline(never)]
    pub fn tube(diameter: T, wall: T, material: Material<T>) -> Self {
        let (outer, thickness) = (diameter.value(), wall.value());
        let inner = diameter - wall * 2.0;
        let mut tube =
            Self::round(diameter, inner, material, Outline::Tube { diameter: outer, wall: thickness });
        let factor = cowper_factor(inner / diameter, material.poisson());
        tube.gross_shear = Some(tube.stiffness.m22);
        tube.stiffness.m22 *= factor;
        tube.stiffness.m33 *= factor;
        tube.checked(positive("section.diameter", outer))
            .checked(positive("section.wall", thickness))
            .checked(require(2.0 * thickness <= outer, "section.wall", || {
                format!("must be at most half the diameter, {:?}, not {thickness:?}", outer / 2.0)
            }))
    }

    /// A solid rectangle, `width` along y and `height` along z, with Saint-Venant's torsion constant.
    #[inline(never)]
    pub fn rectangle(width: T, height: T, material: Material<T>) -> Self {
        let area = width * height;
        let moments = [height, width].map(|side| area * side * side / 12.0);
        let outline = Outline::Rectangle { width: width.value(), height: height.value() };
        let torsion = torsion::torsion_constant(width, height);
        let profile = Some(Profile::rectangle([width, height], torsion, moments));
        let bulk =
            Some(Bulk { material: area, displaced: area, faces: [(width + height) * 2.0, height, width] });
        Self { profile, bulk, ..Self::isotropic(area, torsion, moments, material, outline) }
            .checked(positive("section.width", width.value()))
            .checked(positive("section.height", height.value()))
    }

    /// From EA, GA along y and z, GJ, and EI about y and z.
    pub fn diagonal(stiffness: [T; 6]) -> Self {
        Self::coupled(Matrix6::from_diagonal(&stiffness.into()))
    }

    /// From a symmetric, positive definite matrix, in the order stretch, shear y, shear z, twist,
    /// bend y, bend z.
    #[inline(never)]
    pub fn coupled(stiffness: Matrix6<T>) -> Self {
        Self {
            stiffness,
            inertia: None,
            centre: Vector3::zeros(),
            outline: Outline::Unknown,
            radius: None,
            bulk: None,
            material: None,
            profile: None,
            gross_shear: None,
            verdict: Ok(()),
        }
    }

    /// Scales the shear stiffness GA along y and along z. In a tube they take the place of Cowper's factor.
    #[must_use]
    pub fn shear_factors(mut self, y: T, z: T) -> Self {
        if let Some(gross) = self.gross_shear.take() {
            self.stiffness.m22 = gross;
            self.stiffness.m33 = gross;
        }
        self.stiffness.m22 *= y;
        self.stiffness.m33 *= z;
        self.checked([y, z].iter().try_for_each(|factor| positive("section.shear_factor", factor.value())))
    }

    /// Replaces the torsion constant J in GJ of a section that has a material.
    #[must_use]
    pub fn torsion_constant(mut self, constant: T) -> Self {
        let key = "section.torsion_constant";
        let has_material = require(self.material.is_some(), key, || "needs a section with a material".into());
        self.stiffness.m44 = self.material.map_or(self.stiffness.m44, |material| material.shear * constant);
        self.checked(has_material).checked(positive(key, constant.value()))
    }

    /// Sets the mass, and the rotary inertia about x, y and z, per reference length. A massless rod has zeros.
    #[must_use]
    pub fn mass(mut self, mass: T, rotary: [T; 3]) -> Self {
        self.inertia = Some(Inertia::new(mass, Matrix3::from_diagonal(&rotary.into())));
        self.checked(not_negative("section.mass_per_length", mass.value()))
            .checked(rotary.iter().try_for_each(|moment| not_negative("section.inertia", moment.value())))
    }

    /// The 6×6 stiffness.
    pub fn stiffness(&self) -> &Matrix6<T> {
        &self.stiffness
    }

    /// The mass and the rotary inertia about the rod's axis, per reference length, if they are known.
    pub fn inertia(&self) -> Option<&Inertia<T>> {
        self.inertia.as_ref()
    }

    /// The shape, for drawing.
    pub fn outline(&self) -> Outline {
        self.outline
    }

    /// The largest von Mises stress anywhere in the section under a contact force and moment, which
    /// are given in its frame. A section that is known only by its stiffness has none.
    ///
    /// It joins the linear normal stress, Jourawski's transverse shear and Saint-Venant's torsion, on the
    /// shape alone. A rectangle is searched on a grid, which finds the largest to within 0.5%.
    /// It is that of a straight rod; [`State::von_mises`](crate::model::State::von_mises) takes in a rod's curvature.
    pub fn von_mises(&self, force: &Vector3<T>, moment: &Vector3<T>) -> Option<T> {
        self.gauge(Vector2::zeros(), None).map(|gauge| gauge.von_mises(force, moment))
    }

    /// For many stresses of one section, with the rod's stress-free `curvature` about y and z. The gauge of a section like it saves time.
    pub(crate) fn gauge(&self, curvature: Vector2<T>, similar: Option<&Gauge<T>>) -> Option<Gauge<T>> {
        self.profile.map(|profile| Gauge::new(profile, curvature, similar))
    }

    fn round(outer: T, inner: T, material: Material<T>, outline: Outline) -> Self {
        let bulk @ Bulk { material: area, .. } = Bulk::round(outer, inner);
        let moment = area * (outer * outer + inner * inner) / 16.0;
        let profile = Some(Profile::round([outer, inner], area, moment));
        Self {
            profile,
            radius: Some(outer * 0.5),
            bulk: Some(bulk),
            ..Self::isotropic(area, moment * 2.0, [moment; 2], material, outline)
        }
    }

    fn isotropic(
        area: T,
        torsion: T,
        [about_y, about_z]: [T; 2],
        material: Material<T>,
        outline: Outline,
    ) -> Self {
        let (e, g) = (material.young, material.shear);
        let moments = Matrix3::from_diagonal(&Vector3::new(about_y + about_z, about_y, about_z));
        Self {
            inertia: material.density.map(|density| Inertia::new(density * area, moments * density)),
            outline,
            material: Some(material),
            verdict: material.check(),
            ..Self::diagonal([e * area, g * area, g * area, g * torsion, e * about_y, e * about_z])
        }
    }

    /// Whether a rod would behave otherwise with the section turned by `angle` about its axis. Entries may differ by 2%, as those of a measured round one do.
    pub(crate) fn is_changed_by_turn(&self, angle: f64) -> bool {
        let turn = so3::exp(&(Vector3::x() * angle));
        let mut both = Matrix6::zeros();
        both.fixed_view_mut::<3, 3>(0, 0).copy_from(&turn);
        both.fixed_view_mut::<3, 3>(3, 3).copy_from(&turn);
        let (stiffness, centre) = (values(&self.stiffness), values(&self.centre));
        let scales = stiffness.diagonal().map(f64::sqrt);
        let change =
            (both * stiffness * both.transpose() - stiffness).component_div(&(scales * scales.transpose()));
        change.amax().max((turn * centre - centre).norm() / centre.norm()) > 0.02
    }

    /// Keeps the first fault.
    pub(super) fn checked(mut self, verdict: Result<()>) -> Self {
        self.verdict = self.verdict.and(verdict);
        self
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.verdict.clone()?;
        let (c, key) = (values(&self.stiffness), "section.stiffness");
        let inertia = self.inertia.iter().flat_map(|inertia| inertia.tensor.iter().chain([&inertia.mass]));
        finite("section", inertia.map(|x| x.value()))?;
        self.check_centre()?;
        let scales: Vector6<f64> = c.diagonal().map(f64::sqrt);
        require(c.iter().all(|x| x.is_finite()) && scales.iter().all(|&x| x > 0.0), key, || {
            "must be finite and positive definite, so every diagonal entry must be above zero".into()
        })?;
        let scaled = c.component_div(&(scales * scales.transpose()));
        let (i, j) = (scaled - scaled.transpose()).iamax_full();
        require((scaled[(i, j)] - scaled[(j, i)]).abs() < 1e-6, key, || {
            let (row, column, entry, mirrored) = (i + 1, j + 1, c[(i, j)], c[(j, i)]);
            format!(
                "must be symmetric, but row {row}, column {column} is {entry:?} and its mirror is {mirrored:?}"
            )
        })?;
        require(scaled.cholesky().is_some(), key, || {
            "must be positive definite, but its coupling terms are too large for its diagonal".into()
        })
    }
}

/// Cowper's (1966) shear factor of a tube whose inner diameter is m = `bore` times its outer.
fn cowper_factor<T: Real>(bore: T, poisson: T) -> T {
    // k = 6·(1 + ν)·(1 + m²)² / ((7 + 6ν)·(1 + m²)² + (20 + 12ν)·m²)
    let square = (bore * bore + 1.0).powi(2);
    (poisson + 1.0) * square * 6.0 / ((poisson * 6.0 + 7.0) * square + (poisson * 12.0 + 20.0) * bore * bore)
}
