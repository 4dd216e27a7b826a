//! The numbers that describe a section at one place.

use std::ops::{Add, Mul};

use nalgebra::{Matrix6, Vector2, Vector3};

use super::keys::given;
use crate::element::{Material, Section};
use crate::error::Result;
use crate::io::input::file::spec::{self, Number, SectionKind, ShearFactor, Stiffness, matrix, vector};
use crate::io::input::table::{Table, TableError};
use crate::math::Real;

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
        pub(super) struct SectionValues<T: Real> {
            $($field: Option<$type>,)+
        }

        impl<T: Real> SectionValues<T> {
            /// With what is missing taken from `base`.
            pub fn or(&self, base: &Self) -> Self {
                Self { $($field: self.$field.or(base.$field),)+ }
            }

            pub fn has_keys_of(&self, other: &Self) -> bool {
                $(self.$field.is_some() == other.$field.is_some())&&+
            }

            /// The values at a `share` of the way to `next`.
            pub fn toward(&self, next: &Self, share: f64) -> Self {
                Self { $($field: between(self.$field, next.$field, T::from(share)),)+ }
            }
        }
    };
}

section_values! {
    diameter: T,
    wall: T,
    width: T,
    height: T,
    mass_per_length: T,
    torsion_constant: T,
    shear_factors: Vector2<T>,
    inertia: Vector3<T>,
    stiffness: Matrix6<T>,
}

fn between<T: Real, Value>(start: Option<Value>, end: Option<Value>, share: T) -> Option<Value>
where
    Value: Add<Output = Value> + Mul<T, Output = Value>,
{
    Some(start? * (T::one() - share) + end? * share)
}

impl<T: Real> SectionValues<T> {
    pub fn from_keys(spec: &spec::Section) -> Self {
        Self {
            diameter: spec.diameter.map(Number::get),
            wall: spec.wall.map(Number::get),
            width: spec.width.map(Number::get),
            height: spec.height.map(Number::get),
            mass_per_length: spec.mass_per_length.map(Number::get),
            torsion_constant: spec.torsion_constant.map(Number::get),
            shear_factors: spec.shear_factor.as_ref().map(|factor| match *factor {
                ShearFactor::Both(factor) => Vector2::repeat(factor.get()),
                ShearFactor::Each(factors) => vector(factors),
            }),
            inertia: spec.inertia.map(vector),
            stiffness: spec.stiffness.as_ref().map(|stiffness| match stiffness {
                Stiffness::Diagonal(diagonal) => Matrix6::from_diagonal(&vector(*diagonal)),
                Stiffness::Full(rows) => matrix(rows),
            }),
        }
    }

    /// One for each row.
    pub fn from_table(table: &Table) -> Result<Vec<Self>, TableError> {
        let (diagonals, inertias) = (table.optional_vectors(DIAGONAL)?, table.optional_vectors(INERTIA)?);
        let of_row = |row: usize| {
            let [diameter, wall, width, height, mass_per_length, torsion_constant] =
                SCALARS.map(|name| table.column(name).map(|column| column[row].into()));
            Self {
                diameter,
                wall,
                width,
                height,
                mass_per_length,
                torsion_constant,
                shear_factors: None,
                inertia: inertias.as_ref().map(|rows| rows[row].map(T::from).into()),
                stiffness: diagonals
                    .as_ref()
                    .map(|rows| Matrix6::from_diagonal(&rows[row].map(T::from).into())),
            }
        };
        Ok((0..table.rows()).map(of_row).collect())
    }

    /// Fails only if a key that this kind needs is missing.
    pub fn section(&self, kind: SectionKind, material: Option<Material<T>>) -> Result<Section<T>> {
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
            section = section.mass(mass, self.inertia.unwrap_or_else(Vector3::zeros).into());
        }
        if let Some(factors) = self.shear_factors {
            section = section.shear_factors(factors.x, factors.y);
        }
        Ok(self.torsion_constant.into_iter().fold(section, Section::torsion_constant))
    }
}
