//! Loads that must know what they are put on, as magnets and fluids do.

use std::sync::Arc;

use crate::error::{Result, require};
use crate::math::Real;
use crate::model::{LoadEntry, Model, Target};
use crate::system::Builder;
use crate::system::host::Host;
use crate::system::point::Point;
use crate::terms::rods::{self, Rods};

fn host<T: Real>(model: &Model<T>, target: &Target) -> Host<T> {
    match target {
        Target::Line(rod) => {
            let Some((_, rod)) = model.rods.get(rod.0) else { return Host::new(true, None, None) };
            let section = rod.section.clone();
            Host::new(
                true,
                section(0.0).bulk,
                (!rod.is_uniform).then(|| Arc::new(move |xi| section(xi).bulk) as _),
            )
        }
        Target::Points(points) => {
            let solid = if let [Point::Body(body)] = points[..] {
                model.bodies.get(body.0).and_then(|body| body.1.solid)
            } else {
                None
            };
            Host::new(false, solid.map(|solid| solid.bulk()), None)
        }
    }
}

/// The load, as it is on its rod or its body.
pub(crate) fn fitted<T: Real>(model: &Model<T>, entry: &LoadEntry<T>) -> Result<LoadEntry<T>> {
    let load = entry.load.fitted(&host(model, &entry.target))?.unwrap_or_else(|| entry.load.clone());
    Ok(LoadEntry { load, ..entry.clone() })
}

/// Gives the part of a [`fitted`] load its buoyancy and its added mass, if it is a fluid. `immersed` lists the parts that have theirs.
pub(crate) fn immerse<T: Real>(
    model: &Model<T>,
    entry: &LoadEntry<T>,
    (rods, builder): (&mut Rods<T>, &mut Builder<T>),
    immersed: &mut Vec<Target>,
) -> Result<()> {
    let Some(first) = entry.load.immersion(0.0) else { return Ok(()) };
    require(model.spin.is_none(), "", || {
        "a fluid cannot go with `spin`, since it would turn with the frame".into()
    })?;
    require(!immersed.contains(&entry.target), "", || "puts a part into a second fluid".into())?;
    immersed.push(entry.target.clone());
    match &entry.target {
        Target::Line(rod) => {
            for segment in rods.segments_of(*rod)? {
                let (mesh, part) = (&mut rods.meshes[segment], &mut builder.parts[segment]);
                rods::immerse(mesh, part, &|xi| entry.load.immersion(xi).unwrap_or(first));
            }
        }
        Target::Points(points) => {
            if let [Point::Body(body)] = points[..]
                && let Some(lump) = builder.lumps.get_mut(body.0)
            {
                if lump.inertia.tensor.trace().value() == 0.0 && lump.inertia.mass.value() == 0.0 {
                    // Without any rotary inertia, nothing would decide how a massless body turns.
                    let volume =
                        host(model, &entry.target).bulk(0.0).map_or(T::zero(), |bulk| bulk.displaced);
                    let radius = volume.cbrt() * rods::ADDED_GYRATION;
                    lump.inertia.tensor.fill_diagonal(first.added[0] * radius * radius);
                }
                lump.inertia.mass += first.added[0];
                lump.weight -= first.displaced;
            }
        }
    }
    Ok(())
}
