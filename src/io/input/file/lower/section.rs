//! A rod's section and material, which may vary along it.

use super::keys::{given, only};
use super::reader::Reader;
use super::section_values::{SCALARS, SectionValues, matrix_columns};
use crate::element::Material;
use crate::error::{Error, Result, require};
use crate::io::input::file::spec::{self, Number, SectionKind};
use crate::io::input::table::{Columns, Table};
use crate::math::Real;
use crate::math::spline::interval;
use crate::model::{Curve, Rod};

fn material<T: Real>(spec: &spec::Material) -> Result<Material<T>> {
    let material = match [spec.young, spec.shear, spec.poisson].map(|own| own.map(Number::get)).into() {
        (Some(young), Some(shear), None) => Material::from_moduli(young, shear),
        (Some(young), None, Some(poisson)) => Material::from_young(young, poisson),
        (None, Some(shear), Some(poisson)) => Material::from_shear(shear, poisson),
        _ => return Err(Error::invalid("material", "give exactly two of `young`, `shear` and `poisson`")),
    };
    Ok(spec.density.into_iter().map(Number::get).fold(material, Material::density))
}

/// The keys that a kind of section takes.
fn keys(kind: SectionKind) -> &'static [&'static str] {
    match kind {
        SectionKind::Circle => &["diameter", "shear_factor", "torsion_constant"],
        SectionKind::Tube => &["diameter", "wall", "shear_factor", "torsion_constant"],
        SectionKind::Rectangle => &["width", "height", "shear_factor", "torsion_constant"],
        SectionKind::Stiffness => &["stiffness", "mass_per_length", "inertia", "mass_centre", "mass"],
    }
}

/// What is given for one place along the rod.
struct Station<T: Real> {
    /// The text that places an error in it.
    label: String,
    xi: f64,
    values: SectionValues<T>,
}

fn from_table<T: Real>(table: &Table) -> Result<Vec<Station<T>>, Box<dyn std::error::Error>> {
    if SCALARS.into_iter().chain(matrix_columns()).all(|name| table.column(name).is_none()) {
        let reason = "the table has no column of this section beside `xi`; add one, or check its spelling";
        return Err(table.refuse(0, reason).into());
    }
    let rows = table.column("xi").unwrap_or_default().iter().zip(SectionValues::from_table(table)?);
    Ok(rows
        .enumerate()
        .map(|(row, (&xi, values))| Station { label: table.refuse(row, ""), xi, values })
        .collect())
}

/// The key that gives the stations, and the stations; none if the section is uniform.
fn stations<T: Real>(
    reader: &mut Reader,
    spec: &spec::Section,
    kind: SectionKind,
) -> Result<(&'static str, Vec<Station<T>>)> {
    let station = |own: &spec::Section, xi: &[&str]| {
        require(own.kind.is_none_or(|own| own == kind), "kind", || {
            "must be the section's own; leave it out".into()
        })?;
        only(own, kind, &[keys(kind), xi]).map(|()| SectionValues::from_keys(own))
    };
    match (&spec.end, &spec.stations, &spec.file) {
        (None, None, None) => Ok(("", Vec::new())),
        (Some(end), None, None) => {
            let end = station(end, &[]).map_err(|error| error.within("end"))?;
            let start =
                Station { label: "at the start: ".into(), xi: 0.0, values: SectionValues::from_keys(spec) };
            Ok(("end", vec![start, Station { label: String::new(), xi: 1.0, values: end }]))
        }
        (None, Some(list), None) => {
            let listed = |(i, own): (usize, &spec::Section)| {
                let both = station(own, &["xi"]).and_then(|values| {
                    Ok(Station { label: format!("station {}: ", i + 1), xi: given("xi", own.xi)?, values })
                });
                both.map_err(|error| error.within(&format!("stations.{i}")))
            };
            require(!list.is_empty(), "stations", || "is empty".into())?;
            Ok(("stations", list.iter().enumerate().map(listed).collect::<Result<_>>()?))
        }
        (None, None, Some(file)) => {
            let mut columns: Vec<_> = SCALARS.into_iter().filter(|name| keys(kind).contains(name)).collect();
            columns.extend(matrix_columns().filter(|_| kind == SectionKind::Stiffness));
            // Other sections have several sizes, whose order would be a guess.
            let unnamed: &[&str] = if kind == SectionKind::Circle { &["xi", "diameter"] } else { &[] };
            let columns = Columns { required: &["xi"], optional: &columns, unnamed, ..Columns::NONE };
            Ok(("file", reader.table(file, columns, from_table)?))
        }
        _ => Err(Error::invalid("", "give only one of `end`, `stations` and `file`")),
    }
}

pub(super) fn rod_with_section<T: Real>(
    reader: &mut Reader,
    shape: Curve<T>,
    rod: &spec::Rod,
) -> Result<Rod<T>> {
    let spec = given("section", rod.section.as_ref())?;
    let kind = given("section.kind", spec.kind)?;
    only(spec, kind, &[keys(kind), &["end", "stations", "file"]]).map_err(|error| error.within("section"))?;
    require(kind != SectionKind::Stiffness || rod.material.is_none(), "material", || {
        "has no effect on a section that is given by its stiffness; remove it, and give the mass as `mass_per_length`".into()
    })?;
    let (material, base) = (rod.material.as_ref().map(material).transpose()?, SectionValues::from_keys(spec));
    let (source, stations) = stations::<T>(reader, spec, kind).map_err(|error| error.within("section"))?;
    if stations.is_empty() {
        return Ok(Rod::new(shape, base.section(kind, material)?));
    }
    let (mut places, mut values): (Vec<f64>, Vec<SectionValues<T>>) = (Vec::new(), Vec::new());
    for Station { label, xi, values: own } in &stations {
        let refuse = |reason: String| Error::invalid(format!("section.{source}"), format!("{label}{reason}"));
        let own = own.or(&base);
        match own.section(kind, material).and_then(|section| section.check()) {
            Err(Error::Invalid { ref key, reason }) if let Some(key) = key.strip_prefix("section.") => {
                return Err(refuse(format!("{key} {reason}")));
            }
            verdict => verdict?,
        }
        if !(places.last().copied().unwrap_or(0.0)..=1.0).contains(xi) {
            return Err(refuse(format!("xi must rise from 0 to 1, but is {xi}")));
        }
        if values.first().is_some_and(|first| !first.has_keys_of(&own)) {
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
    rod_through(shape, (places, values), kind, material)
}

/// A rod whose section runs linearly from station to station.
pub(super) fn rod_through<T: Real>(
    shape: Curve<T>,
    (places, values): (Vec<f64>, Vec<SectionValues<T>>),
    kind: SectionKind,
    material: Option<Material<T>>,
) -> Result<Rod<T>> {
    let first = values[0].section(kind, material)?;
    let breaks = places.clone();
    Ok(Rod::varying(shape, move |xi| {
        let i = interval(&places, xi);
        let share =
            if places[i + 1] > places[i] { (xi - places[i]) / (places[i + 1] - places[i]) } else { 1.0 };
        // Only a missing key fails, and every station has the first one's keys.
        values[i].toward(&values[i + 1], share).section(kind, material).unwrap_or_else(|_| first.clone())
    })
    .section_breaks(breaks))
}
