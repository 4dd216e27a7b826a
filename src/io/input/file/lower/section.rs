//! A rod's section and material, which may vary along it.

use nalgebra::{Matrix6, SVector};

use super::{Reader, given, only};
use crate::element::{Material, Section};
use crate::error::{Error, Result, require};
use crate::io::input::file::spec::{self, SectionKind, ShearFactor, Stiffness};
use crate::io::input::table::Table;
use crate::math::spline::interval;
use crate::model::{Curve, Rod};

/// A section's single numbers, by their key or their column in a table of stations.
const SCALARS: [&str; 6] = ["diameter", "wall", "width", "height", "mass_per_length", "torsion_constant"];
const DIAGONAL: [&str; 6] = ["ea", "ga_y", "ga_z", "gj", "ei_y", "ei_z"];
const INERTIA: [&str; 3] = ["inertia_x", "inertia_y", "inertia_z"];

/// All of a section's numbers in one vector, to be interpolated: the scalars, the shear factors, the
/// inertia and the stiffness. NaN stands for a key that was not given.
type Numbers = SVector<f64, 47>;

/// What varies, without the kind and the material.
fn numbers(spec: &spec::Section) -> Numbers {
    let scalars =
        [spec.diameter, spec.wall, spec.width, spec.height, spec.mass_per_length, spec.torsion_constant];
    let factors = match spec.shear_factor {
        Some(ShearFactor::Both(factor)) => [factor; 2],
        Some(ShearFactor::Each(factors)) => factors,
        None => [f64::NAN; 2],
    };
    let stiffness = match &spec.stiffness {
        Some(Stiffness::Diagonal(diagonal)) => Matrix6::from_diagonal(&(*diagonal).into()),
        Some(Stiffness::Full(rows)) => Matrix6::from(**rows).transpose(),
        None => Matrix6::repeat(f64::NAN),
    };
    let head = scalars
        .map(|value| value.unwrap_or(f64::NAN))
        .into_iter()
        .chain(factors)
        .chain(spec.inertia.unwrap_or([f64::NAN; 3]));
    Numbers::from_iterator(head.chain(stiffness.iter().copied()))
}

fn section(kind: SectionKind, material: Option<Material>, numbers: &Numbers) -> Result<Section> {
    let optional = |index: usize| Some(numbers[index]).filter(|value| !value.is_nan());
    let scalar = |index: usize| given(&format!("section.{}", SCALARS[index]), optional(index));
    let material = || given("material", material);
    let mut section = match kind {
        SectionKind::Circle => Section::circle(scalar(0)?, material()?),
        SectionKind::Tube => Section::tube(scalar(0)?, scalar(1)?, material()?),
        SectionKind::Rectangle => Section::rectangle(scalar(2)?, scalar(3)?, material()?),
        SectionKind::Stiffness => {
            given("section.stiffness", optional(11))?;
            Section::coupled(Matrix6::from_column_slice(&numbers.as_slice()[11..]))
        }
    };
    if optional(4).or(optional(8)).is_some() {
        section = section.mass(scalar(4)?, [8, 9, 10].map(|index| optional(index).unwrap_or(0.0)));
    }
    if let Some(factor) = optional(6) {
        section = section.shear_factors(factor, numbers[7]);
    }
    Ok(optional(5).into_iter().fold(section, Section::torsion_constant))
}

fn material(spec: &spec::Material) -> Result<Material> {
    let material = match (spec.young, spec.shear, spec.poisson) {
        (Some(young), Some(shear), None) => Material::from_moduli(young, shear),
        (Some(young), None, Some(poisson)) => Material::from_young(young, poisson),
        (None, Some(shear), Some(poisson)) => Material::from_shear(shear, poisson),
        _ => return Err(Error::invalid("material", "give exactly two of `young`, `shear` and `poisson`")),
    };
    Ok(spec.density.into_iter().fold(material, Material::density))
}

/// The keys that a kind of section takes.
fn keys(kind: SectionKind) -> &'static [&'static str] {
    match kind {
        SectionKind::Circle => &["diameter", "shear_factor", "torsion_constant"],
        SectionKind::Tube => &["diameter", "wall", "shear_factor", "torsion_constant"],
        SectionKind::Rectangle => &["width", "height", "shear_factor", "torsion_constant"],
        SectionKind::Stiffness => &["stiffness", "mass_per_length", "inertia"],
    }
}

/// Each station's key, its ξ, and the numbers that it gives.
type Stations = Vec<(String, f64, Numbers)>;

fn from_table(table: &Table) -> Result<Stations, Box<dyn std::error::Error>> {
    let (diagonals, inertias) = (table.optional_vectors(DIAGONAL)?, table.optional_vectors(INERTIA)?);
    let station = |(row, &xi): (usize, &f64)| {
        let mut numbers = Numbers::repeat(f64::NAN);
        SCALARS
            .iter()
            .enumerate()
            .for_each(|(i, name)| numbers[i] = table.column(name).map_or(f64::NAN, |column| column[row]));
        inertias.iter().for_each(|rows| numbers.as_mut_slice()[8..11].copy_from_slice(&rows[row]));
        diagonals.iter().for_each(|rows| {
            numbers.as_mut_slice()[11..].copy_from_slice(Matrix6::from_diagonal(&rows[row].into()).as_slice())
        });
        (table.refuse(row, ""), xi, numbers)
    };
    Ok(table.column("xi").unwrap_or_default().iter().enumerate().map(station).collect())
}

impl Reader<'_> {
    /// The stations, each with the text that places an error in it; none if the section is uniform.
    fn stations(&mut self, spec: &spec::Section, kind: SectionKind) -> Result<(&'static str, Stations)> {
        let station = |own: &spec::Section, xi: &[&str]| {
            require(own.kind.is_none_or(|own| own == kind), "kind", || {
                "must be the section's own; leave it out".into()
            })?;
            only(own, kind, &[keys(kind), xi]).map(|()| numbers(own))
        };
        match (&spec.end, &spec.stations, &spec.file) {
            (None, None, None) => Ok(("", Vec::new())),
            (Some(end), None, None) => {
                let end = station(end, &[]).map_err(|error| error.within("end"))?;
                Ok(("end", vec![("at the start: ".into(), 0.0, numbers(spec)), (String::new(), 1.0, end)]))
            }
            (None, Some(list), None) => {
                let listed = |(i, own): (usize, &spec::Section)| {
                    let both = station(own, &["xi"]).and_then(|numbers| {
                        Ok((format!("station {}: ", i + 1), given("xi", own.xi)?, numbers))
                    });
                    both.map_err(|error| error.within(&format!("stations.{i}")))
                };
                require(!list.is_empty(), "stations", || "is empty".into())?;
                Ok(("stations", list.iter().enumerate().map(listed).collect::<Result<_>>()?))
            }
            (None, None, Some(file)) => {
                let mut columns: Vec<_> =
                    SCALARS.into_iter().filter(|name| keys(kind).contains(name)).collect();
                columns
                    .extend(DIAGONAL.into_iter().chain(INERTIA).filter(|_| kind == SectionKind::Stiffness));
                Ok(("file", self.table(file, [&["xi"], &columns], from_table)?))
            }
            _ => Err(Error::invalid("", "give only one of `end`, `stations` and `file`")),
        }
    }

    pub(super) fn rod_with_section(&mut self, shape: Curve, rod: &spec::Rod) -> Result<Rod> {
        let (spec, kind) = (&rod.section, given("section.kind", rod.section.kind)?);
        only(spec, kind, &[keys(kind), &["end", "stations", "file"]])
            .map_err(|error| error.within("section"))?;
        require(kind != SectionKind::Stiffness || rod.material.is_none(), "material", || {
            "has no effect on a section that is given by its stiffness; remove it, and give the mass as `mass_per_length`".into()
        })?;
        let (material, base) = (rod.material.as_ref().map(material).transpose()?, numbers(spec));
        let (source, stations) = self.stations(spec, kind).map_err(|error| error.within("section"))?;
        if stations.is_empty() {
            return Ok(Rod::new(shape, section(kind, material, &base)?));
        }
        let (mut places, mut values): (Vec<f64>, Vec<Numbers>) = (Vec::new(), Vec::new());
        for (place, xi, own) in &stations {
            let refuse =
                |reason: String| Error::invalid(format!("section.{source}"), format!("{place}{reason}"));
            let own = own.zip_map(&base, |own, base| if own.is_nan() { base } else { own });
            match section(kind, material, &own).and_then(|section| section.check()) {
                Err(Error::Invalid { key, reason }) if key.starts_with("section.") => {
                    return Err(refuse(format!("{} {reason}", &key[8..])));
                }
                verdict => verdict?,
            }
            if !(places.last().copied().unwrap_or(0.0)..=1.0).contains(xi) {
                return Err(refuse(format!("xi must rise from 0 to 1, but is {xi}")));
            }
            if values.first().is_some_and(|first| first.map(f64::is_nan) != own.map(f64::is_nan)) {
                return Err(refuse(
                    "gives other keys than the first; give each at every station, or for the whole section"
                        .into(),
                ));
            }
            places.push(*xi);
            values.push(own);
        }
        require(places[0] == 0.0 && places[places.len() - 1] == 1.0, &format!("section.{source}"), || {
            "the stations must run from xi = 0 to xi = 1".into()
        })?;
        let first = section(kind, material, &values[0])?;
        Ok(Rod::varying(shape, move |xi| {
            let i = interval(&places, xi);
            let share =
                if places[i + 1] > places[i] { (xi - places[i]) / (places[i + 1] - places[i]) } else { 1.0 };
            // Only a missing key fails, and every station has the first one's keys.
            section(kind, material, &values[i].lerp(&values[i + 1], share)).unwrap_or_else(|_| first.clone())
        }))
    }
}
