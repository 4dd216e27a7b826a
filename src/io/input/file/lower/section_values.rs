//! The numbers that describe a section at one place.

use std::ops::{Add, Mul};

use nalgebra::{Matrix6, Vector2, Vector3};

use super::keys::given;
use crate::element::{Material, Section};
use crate::error::Result;
use crate::io::input::file::spec::{self, SectionKind, ShearFactor, Stiffness};
use crate::io::input::table::{Table, TableError};

/// The keys of single numbers, which are also columns in a table of stations.
pub(super) const SCALARS: [&str; 6] =
    ["diameter", "wall", "width", "height", "mass_per_length", "torsion_constant"];
/// The columns that stand for `stiffness` and `inertia`.
pub(super) const DIAGONAL: [&str; 6] = ["ea", "ga_y", "ga_z", "gj", "ei_y", "ei_z"];
pub(super) const INERTIA: [&str; 3] = ["inertia_x", "inertia_y", "inertia_z"];

/// Declares the struct, and what is done alike to each of its fields.
macro_rules! section_values {
    ($($field:ident: $type:ty,)+) => {
        /// What may vary along a rod, as far as it was given.
        #[derive(Clone)]
        pub(super) struct SectionValues {
            $($field: Option<$type>,)+
        }

        impl SectionValues {
            /// With what is missing taken from `base`.
            pub fn or(&self, base: &Self) -> Self {
                Self { $($field: self.$field.or(base.$field),)+ }
            }

            pub fn has_keys_of(&self, other: &Self) -> bool {
                $(self.$field.is_some() == other.$field.is_some())&&+
            }

            /// The values at a `share` of the way to `next`.
            pub fn toward(&self, next: &Self, share: f64) -> Self {
                Self { $($field: between(self.$field, next.$field, share),)+ }
            }
        }
    };
}

section_values! {
    diameter: f64,
    wall: f64,
    width: f64,
    height: f64,
    mass_per_length: f64,
    torsion_constant: f64,
    shear_factors: Vector2<f64>,
    inertia: Vector3<f64>,
    stiffness: Matrix6<f64>,
}

fn between<Value>(start: Option<Value>, end: Option<Value>, share: f64) -> Option<Value>
where
    Value: Add<Output = Value> + Mul<f64, Output = Value>,
{
    Some(start? * (1.0 - share) + end? * share)
}

impl SectionValues {
    pub fn from_keys(spec: &spec::Section) -> Self {
        Self {
            diameter: spec.diameter,
            wall: spec.wall,
            width: spec.width,
            height: spec.height,
            mass_per_length: spec.mass_per_length,
            torsion_constant: spec.torsion_constant,
            shear_factors: spec.shear_factor.as_ref().map(|factor| match *factor {
                ShearFactor::Both(factor) => Vector2::repeat(factor),
                ShearFactor::Each(factors) => factors.into(),
            }),
            inertia: spec.inertia.map(Vector3::from),
            stiffness: spec.stiffness.as_ref().map(|stiffness| match stiffness {
                Stiffness::Diagonal(diagonal) => Matrix6::from_diagonal(&(*diagonal).into()),
                Stiffness::Full(rows) => Matrix6::from(**rows).transpose(),
            }),
        }
    }

    /// One for each row.
    pub fn from_table(table: &Table) -> Result<Vec<Self>, TableError> {
        let (diagonals, inertias) = (table.optional_vectors(DIAGONAL)?, table.optional_vectors(INERTIA)?);
        let of_row = |row: usize| {
            let [diameter, wall, width, height, mass_per_length, torsion_constant] =
                SCALARS.map(|name| table.column(name).map(|column| column[row]));
            Self {
                diameter,
                wall,
                width,
                height,
                mass_per_length,
                torsion_constant,
                shear_factors: None,
                inertia: inertias.as_ref().map(|rows| rows[row].into()),
                stiffness: diagonals.as_ref().map(|rows| Matrix6::from_diagonal(&rows[row].into())),
            }
        };
        Ok((0..table.rows()).map(of_row).collect())
    }

    /// Fails only if a key that this kind needs is missing.
    pub fn section(&self, kind: SectionKind, material: Option<Material>) -> Result<Section> {
        let (diameter, material) =
            (|| given("section.diameter", self.diameter), || given("material", material));
        let mut section = match kind {
            SectionKind::Circle => Section::circle(diameter()?, material()?),
            SectionKind::Tube => Section::tube(diameter()?, given("section.wall", self.wall)?, material()?),
            SectionKind::Rectangle => Section::rectangle(
                given("section.width", self.width)?,
                given("section.height", self.height)?,
                material()?,
            ),
            SectionKind::Stiffness => Section::coupled(given("section.stiffness", self.stiffness)?),
        };
        if self.mass_per_length.is_some() || self.inertia.is_some() {
            let mass = given("section.mass_per_length", self.mass_per_length)?;
            section = section.mass(mass, self.inertia.unwrap_or_default().into());
        }
        if let Some(factors) = self.shear_factors {
            section = section.shear_factors(factors.x, factors.y);
        }
        Ok(self.torsion_constant.into_iter().fold(section, Section::torsion_constant))
    }
}
