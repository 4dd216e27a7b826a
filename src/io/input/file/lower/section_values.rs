//! The numbers that describe a section at one place.

use std::ops::{Add, Mul};
use std::sync::LazyLock;

use nalgebra::{Matrix6, Vector2, Vector3};

use super::keys::given;
use crate::element::{Material, Section};
use crate::error::{Result, require};
use crate::io::input::file::spec::{self, Number, SectionKind, ShearFactor, Stiffness, matrix, vector};
use crate::io::input::table::{Table, TableError};
use crate::math::Real;

/// The keys of single numbers, which are also columns in a table of stations.
pub(super) const SCALARS: [&str; 6] =
    ["diameter", "wall", "width", "height", "mass_per_length", "torsion_constant"];
/// The columns that stand for `stiffness`, `inertia` and `mass_centre`.
const DIAGONAL: [&str; 6] = ["ea", "ga_y", "ga_z", "gj", "ei_y", "ei_z"];
const INERTIA: [&str; 3] = ["inertia_x", "inertia_y", "inertia_z"];
const CENTRE: [&str; 2] = ["mass_centre_y", "mass_centre_z"];
/// Those of the whole stiffness and of the whole mass, row by row: `k11` to `k66`, and `m11` to `m66`.
static ENTRIES: LazyLock<[[String; 36]; 2]> = LazyLock::new(|| {
    ['k', 'm'].map(|letter| std::array::from_fn(|i| format!("{letter}{}{}", i / 6 + 1, i % 6 + 1)))
});

/// All the columns that only a `stiffness` section has.
pub(super) fn matrix_columns() -> impl Iterator<Item = &'static str> {
    DIAGONAL.into_iter().chain(INERTIA).chain(CENTRE).chain(ENTRIES.iter().flatten().map(String::as_str))
}

/// The matrix in a row, if the table has any of its `entries`. One that it lacks is its mirror, or else zero.
fn matrix_in<T: Real>(table: &Table, entries: &[String; 36], row: usize) -> Option<Matrix6<T>> {
    let columns = entries.each_ref().map(|name| table.column(name));
    let entry =
        |i: usize, j: usize| columns[6 * i + j].or(columns[6 * j + i]).map_or(0.0, |own| own[row]).into();
    columns.iter().any(Option::is_some).then(|| Matrix6::from_fn(entry))
}

/// Declares the struct, and what is done alike to each of its fields.
macro_rules! section_values {
    ($($field:ident: $type:ty,)+) => {
        /// What may vary along a rod, as far as it was given.
        #[derive(Clone)]
        pub(super) struct SectionValues<T: Real> {
            $($field: Option<$type>,)+
        }

        impl<T: Real> SectionValues<T> {
            const NONE: Self = Self { $($field: None,)+ };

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
    mass_centre: Vector2<T>,
    stiffness: Matrix6<T>,
    mass: Matrix6<T>,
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
            mass_centre: spec.mass_centre.map(vector),
            mass: spec.mass.as_deref().map(matrix),
            stiffness: spec.stiffness.as_ref().map(|stiffness| match stiffness {
                Stiffness::Diagonal(diagonal) => Matrix6::from_diagonal(&vector(*diagonal)),
                Stiffness::Full(rows) => matrix(rows),
            }),
        }
    }

    pub fn from_matrices([stiffness, mass]: [Matrix6<T>; 2]) -> Self {
        Self { stiffness: Some(stiffness), mass: Some(mass), ..Self::NONE }
    }

    /// One for each row.
    pub fn from_table(table: &Table) -> Result<Vec<Self>, TableError> {
        let (diagonals, inertias) = (table.optional_vectors(DIAGONAL)?, table.optional_vectors(INERTIA)?);
        let centres = CENTRE.map(|name| table.column(name));
        let of_row = |row: usize| {
            let [whole, mass] = ENTRIES.each_ref().map(|own| matrix_in::<T>(table, own, row));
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
                mass_centre: centres[0]
                    .or(centres[1])
                    .map(|_| centres.map(|own| own.map_or(0.0, |own| own[row]).into()).into()),
                // The named diagonal may go with coupling terms.
                stiffness: match &diagonals {
                    Some(rows) => Some(Matrix6::from_fn(|i, j| {
                        if i == j { rows[row][i].into() } else { whole.map_or(T::zero(), |own| own[(i, j)]) }
                    })),
                    None => whole,
                },
                mass,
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
        let has_parts =
            self.mass_per_length.is_some() || self.inertia.is_some() || self.mass_centre.is_some();
        if let Some(matrix) = self.mass {
            require(!has_parts, "section.mass", || {
                "cannot go with `mass_per_length`, `inertia` or `mass_centre`, which it holds".into()
            })?;
            section = section.mass_matrix(matrix);
        } else if has_parts {
            let mass = given("section.mass_per_length", self.mass_per_length)?;
            section = section.mass(mass, self.inertia.unwrap_or_else(Vector3::zeros).into());
            section = section.mass_centre(self.mass_centre.unwrap_or_else(Vector2::zeros).into());
        }
        if let Some(factors) = self.shear_factors {
            section = section.shear_factors(factors.x, factors.y);
        }
        Ok(self.torsion_constant.into_iter().fold(section, Section::torsion_constant))
    }
}
