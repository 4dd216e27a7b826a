//! From the keys of a file to a model and an analysis.

mod actuation;
mod analysis;
mod blade;
mod body;
mod comparison;
mod contact;
mod input;
mod joint;
mod keys;
mod load;
mod names;
mod network;
mod network_tables;
mod reader;
mod rod;
mod schedule;
mod section;
mod section_values;
mod shape;
mod spring;
mod sweep;

pub(super) use comparison::comparison;
pub(super) use input::input;
pub(crate) use names::Probe;

use super::source::Source;
use super::spec;
use super::task::Task;
use crate::error::{Result, require};
use crate::math::Real;
use crate::memory::Gauge;
use crate::model::Model;
use crate::study::Registry;
use keys::within;
use names::Names;
use reader::{Reader, TableFile};

pub(crate) struct Lowered<T: Real = f64> {
    pub model: Model<T>,
    pub task: Task,
    /// Those of its sweep, if it has one.
    pub values: Vec<f64>,
    pub probes: Vec<(String, Probe)>,
    pub(super) names: Names,
    pub(super) tables: Vec<TableFile>,
    pub(super) warnings: Vec<String>,
}

pub(super) fn lower<T: Real>(file: &spec::File, source: &Source, registry: &Registry) -> Result<Lowered<T>> {
    let gravity = file.gravity.as_ref().map(spec::Gravity::value);
    let down =
        gravity.filter(|own| own.iter().any(|x| x.value != 0.0)).unwrap_or([0.0, 0.0, -1.0].map(Into::into));
    let mut reader = Reader { source, registry, down, tables: Vec::new(), warnings: Vec::new() };
    let (mut model, mut names) = (Model::new(), Names::default());
    let mut gauge = Gauge::new(file.rod.len());
    for (name, rod) in &file.rod {
        gauge.count("rod", "reading these rods")?;
        let own = within("rod", name, rod::lower(&mut reader, rod))?;
        names.rods.insert(name.clone(), model.rod(name, own));
    }
    for (name, network) in &file.network {
        within("network", name, network::lower(&mut reader, &mut model, &mut names, name, network))?;
    }
    for (name, body) in &file.body {
        within(
            "body",
            name,
            body::lower(&reader, body).and_then(|body| names.add_body(name, model.body(name, body))),
        )?;
    }
    for (name, mass) in &file.mass {
        within(
            "mass",
            name,
            names
                .point("at", &mass.at)
                .and_then(|at| names.add_body(name, model.point_mass(name, at, mass.mass.get()))),
        )?;
    }
    let mut apart = Vec::new();
    for (name, joint) in &file.joint {
        let points = within("joint", name, names.between(&joint.between))?;
        names.joints.insert(
            name.clone(),
            model.joint(
                name,
                points[0],
                points[1],
                within("joint", name, joint::lower::<T>(&mut reader, joint))?,
            ),
        );
        apart.extend(joint::gap(&model, points).filter(|_| joint.at.is_none()).map(|gap| (name, gap)));
    }
    joint::warn_of_gaps(&mut reader, &apart);
    for (name, spec) in &file.spring {
        let [a, b] = within("spring", name, names.between(&spec.between))?;
        let spring = within("spring", name, spring::spring::<T>(spec))?;
        let probe = if spring.is_torsion { Probe::TorsionSpring } else { Probe::LinearSpring };
        names.springs.insert(name.clone(), probe(model.spring(name, a, b, spring)));
    }
    for (name, load) in &file.load {
        within("load", name, load::lower(&mut reader, &mut model, &names, name, load, &file.analysis))?;
    }
    for (name, tendon) in &file.tendon {
        let id = within(
            "tendon",
            name,
            actuation::tendon(&mut reader, &mut model, &names, (name, tendon), &file.analysis),
        )?;
        names.tendons.insert(name.clone(), id);
    }
    for (name, obstacle) in &file.obstacle {
        let id = within("obstacle", name, contact::obstacle(&mut reader, &mut model, name, obstacle))?;
        names.obstacles.insert(name.clone(), id);
    }
    for (name, spec) in &file.contact {
        let id = model.contact(name, within("contact", name, contact::contact(&names, spec))?);
        names.contacts.insert(name.clone(), id);
    }
    for (name, &id) in &names.obstacles {
        if !model.contacts.iter().any(|(_, own)| own.sides.iter().any(|side| side.contains(&id.into()))) {
            reader.warnings.push(format!("obstacle.{name} is in no contact, so nothing feels it"));
        }
    }
    if let Some(gravity) = &file.gravity {
        load::gravity(&mut reader, &mut model, gravity, &file.analysis)
            .map_err(|error| error.within("gravity"))?;
    }
    if let Some(spin) = &file.spin {
        let schedule = model.spin(keys::axis::<T>("spin", spin.axis)? * spin.rate.get::<T>());
        if spin.held == Some(true) {
            schedule.hold();
        }
    }
    let values =
        file.sweep.as_ref().map_or(Ok(Vec::new()), sweep::values).map_err(|error| error.within("sweep"))?;
    let probe = |(name, probe): (&String, &spec::Probe)| {
        Ok((name.clone(), within("probe", name, names.probe(probe))?))
    };
    let probes = file.probe.iter().map(probe).collect::<Result<_>>()?;
    let is_thrown = file.rod.values().any(|rod| rod.velocity.or(rod.angular_velocity).is_some())
        || file.body.values().any(|body| body.velocity.or(body.angular_velocity).is_some());
    if is_thrown && file.analysis.kind != spec::AnalysisKind::Dynamic {
        reader.warnings.push("initial velocities have no effect outside a dynamic analysis".into());
    }
    let task = analysis::lower(&mut reader, &file.analysis).map_err(|error| error.within("analysis"))?;
    require(file.output.vtk_every != Some(0), "output.vtk_every", || "must be 1 or more".into())?;
    Ok(Lowered { model, task, values, probes, names, tables: reader.tables, warnings: reader.warnings })
}
