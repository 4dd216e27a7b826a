//! From the keys of a file to a model and an analysis.

mod analysis;
mod body;
mod joint;
mod load;
mod names;
mod rod;
mod section;
mod shape;

use std::path::{Path, PathBuf};

use nalgebra::Vector3;
use serde::Serialize;

pub(super) use analysis::comparison;

use super::formula::Formula;
use super::{Task, spec};
use crate::error::{Error, Result, require};
use crate::io::input::table::Table;
use crate::model::{JointId, Model, Point};
use crate::study::Registry;
use names::Names;

/// What a probe records.
#[derive(Clone, Copy)]
pub(crate) enum Probe {
    Point(Point),
    Joint(JointId),
}

pub(crate) struct Lowered {
    pub model: Model,
    pub task: Task,
    pub probes: Vec<(String, Probe)>,
    pub(super) names: Names,
    pub(super) tables: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

/// What lowering reads from, and what it notes on the way.
struct Reader<'a> {
    folder: &'a Path,
    registry: &'a Registry,
    tables: Vec<PathBuf>,
    warnings: Vec<String>,
}

pub(super) fn lower(file: &spec::File, folder: &Path, registry: &Registry) -> Result<Lowered> {
    let mut reader = Reader { folder, registry, tables: Vec::new(), warnings: Vec::new() };
    let (mut model, mut names) = (Model::new(), Names::default());
    for (name, rod) in &file.rod {
        names.rods.insert(name.clone(), model.rod(name, within("rod", name, reader.rod(rod))?));
    }
    for (name, body) in &file.body {
        within(
            "body",
            name,
            reader.body(body).and_then(|body| names.add_body(name, model.body(name, body))),
        )?;
    }
    for (name, mass) in &file.mass {
        within(
            "mass",
            name,
            names
                .point("at", &mass.at)
                .and_then(|at| names.add_body(name, model.point_mass(name, at, mass.mass))),
        )?;
    }
    for (name, joint) in &file.joint {
        let [a, b] =
            joint.between.each_ref().map(|point| within("joint", name, names.point("between", point)));
        let points = [a?, b?];
        names.joints.insert(
            name.clone(),
            model.joint(name, points[0], points[1], within("joint", name, reader.joint(joint))?),
        );
        if let Some(gap) = joint::gap(&model, points).filter(|_| joint.at.is_none()) {
            reader.warnings.push(format!("joint.{name}: its points are {gap:.3e} apart, and it keeps them so; if that is meant, give `at`"));
        }
    }
    for (name, load) in &file.load {
        within("load", name, reader.load(&mut model, &names, name, load, &file.analysis))?;
    }
    if let Some(gravity) = &file.gravity {
        reader.gravity(&mut model, gravity, &file.analysis).map_err(|error| error.within("gravity"))?;
    }
    let probe = |(name, probe): (&String, &spec::Probe)| {
        Ok((name.clone(), within("probe", name, names.probe(probe))?))
    };
    let probes = file.probe.iter().map(probe).collect::<Result<_>>()?;
    let is_thrown = file.rod.values().any(|rod| rod.velocity.or(rod.angular_velocity).is_some())
        || file.body.values().any(|body| body.velocity.or(body.angular_velocity).is_some());
    if is_thrown && file.analysis.kind != spec::AnalysisKind::Dynamic {
        reader.warnings.push("initial velocities have no effect outside a dynamic analysis".into());
    }
    let task = reader.analysis(&file.analysis).map_err(|error| error.within("analysis"))?;
    require(file.output.vtk_every != Some(0), "output.vtk_every", || "must be 1 or more".into())?;
    Ok(Lowered { model, task, probes, names, tables: reader.tables, warnings: reader.warnings })
}

fn within<Value>(kind: &str, name: &str, result: Result<Value>) -> Result<Value> {
    result.map_err(|error| error.within(&format!("{kind}.{name}")))
}

/// A word as the file spells it.
fn spelt(word: impl Serialize) -> String {
    toml::Value::try_from(word).ok().and_then(|value| value.as_str().map(String::from)).unwrap_or_default()
}

/// Refuses the keys of a table that would be ignored in a table of this kind.
fn only(table: &impl Serialize, kind: impl Serialize, allowed: &[&[&str]]) -> Result<()> {
    let (given, allowed) = (toml::Table::try_from(table).unwrap_or_default(), allowed.concat());
    let stray = given.keys().find(|key| *key != "kind" && !allowed.contains(&key.as_str()));
    stray.map_or(Ok(()), |key| {
        let keys = allowed.join("`, `");
        Err(Error::invalid(
            key,
            format!("has no meaning for the kind `{}`, which takes `{keys}`; remove it", spelt(kind)),
        ))
    })
}

/// A key that this kind of table needs.
fn given<Value>(key: &str, value: Option<Value>) -> Result<Value> {
    value.ok_or_else(|| Error::invalid(key, "is missing; add it"))
}

fn formula(key: &str, text: &str, variable: &str) -> Result<Formula> {
    Formula::parse(text, variable).map_err(|reason| Error::invalid(key, reason))
}

/// The rotation vector of the table at `key`.
fn rotation_vector(key: &str, rotation: &spec::Rotation) -> Result<Vector3<f64>> {
    let axis = Vector3::from(rotation.axis).try_normalize(1e-150);
    Ok(axis.ok_or_else(|| Error::invalid(format!("{key}.axis"), "must be a direction, not zero"))?
        * rotation.degrees.to_radians())
}

impl Reader<'_> {
    /// Reads the table that the key `file` names, and takes what `read` wants from it.
    fn table<Value>(
        &mut self,
        file: &str,
        [required, optional]: [&[&str]; 2],
        read: impl FnOnce(&Table) -> Result<Value, Box<dyn std::error::Error>>,
    ) -> Result<Value> {
        // A model written on Windows should run anywhere.
        let path = [file.into(), file.replace('\\', "/")]
            .map(|file| self.folder.join(file))
            .into_iter()
            .rfind(|path| path.exists());
        let path = path.unwrap_or_else(|| self.folder.join(file));
        // A pipe or a device might never answer.
        require(!path.exists() || path.is_file(), "file", || {
            format!("{} is not an ordinary file", path.display())
        })?;
        let table = Table::read(&path, required, optional)
            .map_err(|error| Error::invalid("file", error.to_string()))?;
        if !table.ignored().is_empty() {
            self.warnings.push(format!(
                "{}: ignored the columns `{}`",
                path.display(),
                table.ignored().join("`, `")
            ));
        }
        self.tables.push(path);
        read(&table).map_err(|error| Error::invalid("file", error.to_string()))
    }
}
