//! A network's keys: a rod for each member, and joints where they meet.

use std::collections::HashSet;

use nalgebra::Vector3;

use super::names::Names;
use super::network_tables;
use super::network_tables::{Node, Nodes, Support};
use super::reader::Reader;
use super::rod;
use crate::error::{Error, Result, require};
use crate::io::input::file::spec::{self, vector};
use crate::math::{Real, so3, values};
use crate::model::{Curve, Force, Joint, Model, Point, Rod};

pub(super) fn lower<T: Real>(
    reader: &mut Reader,
    model: &mut Model<T>,
    names: &mut Names,
    name: &str,
    spec: &spec::Network,
) -> Result<()> {
    let templates = templates::<T>(reader, spec)?;
    let mut nodes = network_tables::nodes(reader, &spec.nodes).map_err(|error| error.within("nodes"))?;
    let members = network_tables::members(reader, &spec.members, &nodes, templates.len())
        .map_err(|error| error.within("members"))?;
    for (key, ids, support) in
        [("pinned", &spec.pinned, Support::Pinned), ("clamped", &spec.clamped, Support::Clamped)]
    {
        for &id in ids.iter().flatten() {
            let place = nodes.place(id).map_err(|reason| Error::invalid(key, reason))?;
            nodes.all[place].support = support.max(nodes.all[place].support);
        }
    }
    require(spec.up.map(vector) != Some(Vector3::<f64>::zeros()), "up", || {
        "must be a direction, not zero".into()
    })?;
    // Each node is the end of its first member, and the others are joined to that.
    let mut points: Vec<Option<Point>> = vec![None; nodes.all.len()];
    for member in &members {
        let [from, to] = member.ends.map(|end| vector::<T, 3>(nodes.all[end].position));
        let up = spec
            .up
            .map(vector::<T, 3>)
            .filter(|up| values(up).angle(&values(&(to - from))).sin() >= so3::PLUMB);
        let (mut rod, own) = (templates[member.section].clone(), format!("{name}.{}", member.id));
        rod.shape = up.into_iter().fold(Curve::straight(from, to), Curve::up);
        rod.check_lean(&rod.shape).map_err(|error| match error {
            Error::Invalid { key, reason } => {
                Error::invalid(key, format!("for member {}, {reason}", member.id))
            }
            error => error,
        })?;
        let rod = model.rod(&own, rod);
        require(names.rods.insert(own.clone(), rod).is_none(), "", || {
            format!("a rod is already named `{own}`")
        })?;
        for (end, xi) in member.ends.into_iter().zip([0.0, 1.0]) {
            let Some(first) = points[end] else {
                points[end] = Some(rod.at(xi));
                continue;
            };
            // A clamp holds every member.
            let is_weld =
                spec.joints != Some(spec::Joints::Spherical) || nodes.all[end].support == Support::Clamped;
            let key = format!("network.{name}.members");
            model.unnamed_joint(
                key,
                [first, rod.at(xi)],
                if is_weld { Joint::rigid() } else { Joint::spherical() },
            );
        }
    }
    warn_of_loose_nodes(reader, name, &nodes, &points);
    nodes.all.iter().zip(points).try_for_each(|(node, point)| equip(model, names, name, node, point))?;
    names.networks.push(name.into());
    Ok(())
}

/// A rod for each section, whose shape is yet to be set.
fn templates<T: Real>(reader: &mut Reader, spec: &spec::Network) -> Result<Vec<Rod<T>>> {
    let sections = match (&spec.section, &spec.sections) {
        (Some(section), None) => std::slice::from_ref(section),
        (None, Some(sections)) if !sections.is_empty() => sections,
        _ => {
            return Err(Error::invalid("section", "give either `section`, or `sections` with one at least"));
        }
    };
    let spec::Network {
        material,
        elements,
        degree,
        interpolation,
        method,
        law,
        plastic,
        rigid,
        damping,
        weightless,
        ..
    } = spec.clone();
    let shape = spec::Shape {
        from: Some(Default::default()),
        to: Some([1.0, 0.0, 0.0].map(Into::into)),
        ..Default::default()
    };
    let rod = spec::Rod {
        shape: Some(shape),
        material,
        elements,
        degree,
        interpolation,
        method,
        law,
        plastic,
        rigid,
        damping,
        weightless,
        ..Default::default()
    };
    let template = |(index, section): (usize, &spec::Section)| {
        let own = rod::lower(reader, &spec::Rod { section: Some(section.clone()), ..rod.clone() });
        own.and_then(|rod| rod.check_section().map(|()| rod)).map_err(|error| match error {
            Error::Invalid { key, reason } if spec.sections.is_some() && key.starts_with("section") => {
                Error::invalid(key.replacen("section", &format!("sections.{index}"), 1), reason)
            }
            error => error,
        })
    };
    sections.iter().enumerate().map(template).collect()
}

/// Two nodes at one place are not joined, which a picture does not show.
fn warn_of_loose_nodes(reader: &mut Reader, name: &str, nodes: &Nodes, points: &[Option<Point>]) {
    let mut places = HashSet::new();
    let mut used = nodes.all.iter().zip(points).filter(|(_, point)| point.is_some());
    if let Some((node, _)) =
        used.find(|(node, _)| !places.insert(node.position.map(|x| (x.value + 0.0).to_bits())))
    {
        reader.warnings.push(format!(
            "network.{name}: node {} lies where another does, and the two are not joined; if they should be, give them one number",
            node.id
        ));
    }
}

/// Names a node, and adds its support, its force and its mass.
fn equip<T: Real>(
    model: &mut Model<T>,
    names: &mut Names,
    network: &str,
    node: &Node,
    point: Option<Point>,
) -> Result<()> {
    let name = format!("{network}@{}", node.id);
    let Some(point) = point else {
        return require(node.force == Vector3::zeros() && node.mass == 0.0, "nodes", || {
            format!("node {} has a force or a mass, but no member ends there", node.id)
        });
    };
    if node.support != Support::Free {
        let joint = if node.support == Support::Clamped { Joint::rigid() } else { Joint::spherical() };
        names.joints.insert(name.clone(), model.joint(&name, Point::Ground, point, joint));
    }
    if node.force != Vector3::zeros() {
        model.load(&name, point, Force::space(node.force.map(T::from)));
    }
    if node.mass > 0.0 {
        model.point_mass(&name, point, node.mass.into());
    }
    names.nodes.insert(name, point);
    Ok(())
}
