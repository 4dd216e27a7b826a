//! Reads a checkpoint of any format. Formats 1 and 2 were one table of named lists.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::checkpoint::{Checkpoint, FORMAT, Lists};
use super::counts::{EnergyBalance, Record};
use super::snapshot::Snapshot;
use crate::error::EnergySource;
use crate::error::percent;
use crate::model::rod::division::Division;
use crate::warning::WarningKind;
use crate::warning::{Place, Warning};

/// The fields of all formats.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Stored {
    format: u32,
    kind: Option<String>,
    is_steered: bool,
    snapshot: Option<Snapshot>,
    history: Lists,
    hints: Lists,
    values: Lists,
    warnings: Vec<OldWarning>,
}

#[derive(Deserialize)]
struct OldWarning {
    kind: String,
    name: String,
    numbers: Vec<f64>,
}

impl<'de> Deserialize<'de> for Checkpoint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { format, kind, is_steered, snapshot, history, hints, values, warnings } =
            Stored::deserialize(deserializer)?;
        if !(1..FORMAT).contains(&format) {
            return Ok(Self { format, kind, is_steered, snapshot, history, hints });
        }
        Old(values)
            .migrate(format, warnings)
            .map_err(|name| D::Error::custom(format!("its '{name}' is damaged")))
    }
}

/// An error is the name of what is missing.
struct Old(Lists);

impl Old {
    fn list(&mut self, name: &str) -> Result<Vec<f64>, String> {
        self.0.remove(name).ok_or(name.into())
    }

    fn optional(&mut self, name: &str) -> Option<f64> {
        self.0.remove(name)?.first().copied()
    }

    fn number(&mut self, name: &str) -> Result<f64, String> {
        self.optional(name).ok_or(name.into())
    }

    fn flag(&mut self, name: &str) -> bool {
        self.optional(name) == Some(1.0)
    }

    /// Takes out all whose names start so, by the rest of their names.
    fn group(&mut self, prefix: &str) -> Lists {
        self.0
            .extract_if(.., |name, _| name.starts_with(prefix))
            .map(|(name, list)| (name[prefix.len()..].into(), list))
            .collect()
    }

    fn migrate(mut self, format: u32, mut warnings: Vec<OldWarning>) -> Result<Checkpoint, String> {
        let kind =
            ["static", "arc-length", "dynamic"].into_iter().find(|kind| self.flag(kind)).map(String::from);
        let is_steered = self.flag("is_steered");
        let has_begun = self.number("has_begun")? == 1.0;
        if format == 1 && has_begun {
            warnings = self.upgrade_format_1()?;
        }
        let snapshot = has_begun.then(|| self.snapshot(&warnings)).transpose()?;
        // Format 2 has the worst places of the whole model, and not those of each structure.
        let places = ["leg.0", "xi.0", "leg.1", "xi.1"]
            .into_iter()
            .filter_map(|name| self.optional(&format!("accuracy.{name}")))
            .collect();
        self.0.insert("accuracy.places".into(), places);
        Ok(Checkpoint { format: FORMAT, kind, is_steered, snapshot, history: self.0, hints: Lists::new() })
    }

    /// Adds what format 2 came to need, and takes out the warnings. Each was a code, its numbers, and the bytes of its name.
    fn upgrade_format_1(&mut self) -> Result<Vec<OldWarning>, String> {
        const KINDS: [(&str, usize); 7] = [
            ("critical-point", 2),
            ("unstable", 1),
            ("snap", 1),
            ("round-off", 1),
            ("velocities-changed", 0),
            ("coarse-mesh", 2),
            ("large-strain", 0),
        ];
        // Such a run goes on with the steps that it had.
        self.0.insert("dynamic.is_chosen".into(), vec![0.0]);
        let stages: Vec<String> =
            self.0.keys().filter_map(|name| name.strip_suffix(".rate").map(String::from)).collect();
        for stage in stages {
            self.0.extend([
                (format!("{stage}.exchanged"), vec![0.0; 2]),
                (format!("{stage}.averaged_over"), Vec::new()),
            ]);
        }
        let warning = |list: Vec<f64>| {
            let (&code, rest) = list.split_first()?;
            let &(kind, count) = KINDS.get(code as usize)?;
            let (numbers, bytes) = rest.split_at_checked(count)?;
            Some(OldWarning {
                kind: kind.into(),
                name: String::from_utf8(bytes.iter().map(|&byte| byte as u8).collect()).ok()?,
                numbers: numbers.into(),
            })
        };
        self.group("warning.").into_values().map(warning).collect::<Option<_>>().ok_or("warnings".into())
    }

    fn snapshot(&mut self, warnings: &[OldWarning]) -> Result<Snapshot, String> {
        let meshes = self.group("mesh.");
        let division = |(name, boundaries): (&String, &Vec<f64>)| {
            let is_refinable = *meshes.get(&format!("{name}.is_refinable"))? == [1.0];
            Some((name.parse().ok()?, Division { boundaries: boundaries.clone(), is_refinable }))
        };
        let is_rough = self.flag("touches.is_loose");
        Ok(Snapshot {
            time: self.number("time")?,
            meshes: meshes.iter().filter_map(division).collect(),
            coordinates: self.list("coordinates")?,
            velocities: self.list("velocities")?,
            accelerations: self.list("accelerations")?,
            multipliers: self.list("multipliers")?,
            stresses: self.list("stresses")?,
            variables: self.optional("memory.time").zip(self.0.remove("memory.numbers")),
            terms: [("contact".into(), self.contact())].into(),
            is_rough,
            record: self.record(warnings)?,
        })
    }

    /// The contact points of a layer that gave way, without its lag and its elastic slip.
    fn contact(&mut self) -> Lists {
        let mut lists = self.group("touches.");
        lists.remove("memories");
        if let Some(numbers) = lists.get_mut("numbers") {
            let point = |old: &[f64; 32]| {
                [&old[..9], &[0.0; 2], &old[10..14], &[1.0, old[11]], &old[14..23], &old[29..]].concat()
            };
            *numbers = numbers.as_chunks().0.iter().flat_map(point).collect();
        }
        lists
    }

    fn record(&mut self, warnings: &[OldWarning]) -> Result<Record, String> {
        let mut energy = self.flag("has_energy").then(EnergyBalance::default);
        for (name, number) in energy.iter_mut().flat_map(EnergyBalance::entries) {
            *number = self.number(&format!("energy.{name}"))?;
        }
        Ok(Record {
            work: Default::default(),
            bifurcations: Vec::new(),
            critical_points: Vec::new(),
            steps: self.number("steps")? as usize,
            accepted: self.number("accepted")? as usize,
            rejected: self.number("rejected")? as usize,
            iterations: self.number("iterations")? as usize,
            factorisations: self.number("factorisations")? as usize,
            limit_points: self.list("limit_points")?,
            error_estimate: self.optional("error_estimate"),
            energy,
            divisions: self.optional("divisions").unwrap_or(0.0) as usize,
            warnings: warnings.iter().map(OldWarning::warning).collect::<Option<_>>().ok_or("warnings")?,
        })
    }
}

impl OldWarning {
    fn warning(&self) -> Option<Warning> {
        let name = &self.name;
        let place = |xi: f64, stated: f64| Place { rod: name.clone(), xi, is_stated: stated != 0.0 };
        // What no later run does still holds of the part that was saved.
        let mended = |table: &str, fault: &str| {
            Warning::new(
                WarningKind::Inaccurate,
                format!("{table}.{name}"),
                format!("before the run was saved, {table} '{name}' {fault}"),
            )
        };
        Some(match (&*self.kind, &self.numbers[..]) {
            ("critical-point", &[after, before]) => Warning::critical_point(after, before),
            ("unstable", &[time]) => Warning::unstable(time),
            ("slid", &[time]) => Warning::slid(name, time),
            ("just-taut", []) => Warning::just_taut(name),
            ("snap", &[time]) => Warning::snap(time),
            ("branched", &[time]) => Warning::branched(time),
            ("round-off", &[residual]) => Warning::round_off(residual),
            ("velocities-changed", []) => Warning::velocities_changed(),
            ("coarse-mesh", &[element, time]) => Warning::coarse_mesh(name, element as usize, time),
            ("sliding-back", &[time]) => {
                mended("tendon", "slid back with the friction of being drawn in").at(time)
            }
            ("soft-contact", &[estimate]) => {
                mended("contact", "gave way more than a hard one does").estimated(estimate)
            }
            ("struck-derivatives", &[time]) => {
                let message = "before the run was saved, its derivatives left out that the instant of an impact changes";
                Warning::new(WarningKind::Inaccurate, "", message).at(time)
            }
            ("overstretched", []) => Warning::overstretched(name),
            ("large-strain", []) => Warning::large_strain(name),
            ("inaccurate", &[estimate, xi, stated]) => Warning::inaccurate(estimate, &place(xi, stated)),
            ("inaccurate-stresses", &[estimate, xi, stated]) => {
                Warning::inaccurate_stresses(estimate, &place(xi, stated))
            }
            ("unconfirmed", []) => Warning::unconfirmed(),
            ("supercritical", &[time]) => Warning::supercritical(time),
            ("turning-gravity", []) => Warning::turning_gravity(),
            ("unbalanced", &[share]) => {
                let message = format!(
                    "the reactions miss the loads by {}, since round-off in the stiffness of rod '{name}' swamps what is softer",
                    percent(share)
                );
                Warning::new(WarningKind::RoundOff, format!("rod.{name}"), message).estimated(share)
            }
            ("lost-digits", []) => Warning::lost_digits(name),
            ("energy-by-mesh", &[share, time]) => {
                Warning::energy_made(share, time, &EnergySource::Mesh { rod: name.clone() })
            }
            ("energy-by-step", &[share, time]) => Warning::energy_made(share, time, &EnergySource::Step),
            ("energy-lost", &[share]) => Warning::energy_lost(share),
            ("rough-contact", &[estimate]) => Warning::rough_force(["contact", name], estimate),
            ("rough-reactions", &[estimate]) => Warning::rough_force(["joint", name], estimate),
            ("slithering", &[time]) => Warning::slithering(time),
            ("drift", &[time, estimate]) => Warning::drift(time, estimate),
            ("unresolved", &[time, estimate, mesh]) => Warning::unresolved(time, estimate, mesh != 0.0),
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_of_format_1_is_read_from_its_bytes() {
        let mut old = Old([("warning.0".into(), vec![5.0, 3.0, 0.25, 97.0, 114.0, 109.0])].into());
        assert_eq!(old.upgrade_format_1().unwrap()[0].warning(), Some(Warning::coarse_mesh("arm", 3, 0.25)));
    }
}
