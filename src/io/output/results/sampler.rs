//! States as plain data to draw.

use super::obstacles::drawn;
use crate::analysis::Shape;
use crate::element::Outline;
use crate::error::Result;
use crate::io::output::scene;
use crate::math::{Pose, Real, so3};
use crate::model::{ObstacleId, Point, RodId, Solid, State, System};

/// The stations of the report, and of the VTK series and `rods.csv`.
pub(super) const FOR_REPORT: usize = 2_000;
pub(super) const FOR_FILES: usize = 20_000;

/// The fewest intervals along a rod; and along one whose mesh may yet be refined, since its stations stay.
const LEAST: usize = 32;
const REFINED: usize = 128;
/// A corner has a station on either leg. The first lies this far before it in ξ.
const BEFORE_CORNER: f64 = 1e-9;

pub(super) struct Sampler {
    /// Each rod with the ξ of its stations.
    pub rods: Vec<(RodId, Vec<f64>)>,
    pub parts: scene::Parts,
    /// Those that are drawn, each with its solid's pose at t = 0.
    obstacles: Vec<(ObstacleId, Pose)>,
}

fn pose(pose: &Pose) -> scene::Pose {
    scene::Pose { position: pose.position.into(), orientation: so3::to_quaternion(&pose.rotation).into() }
}

/// The columns of what touches put on a rod.
pub(super) const PRESSURE: [&str; 4] = ["pressure", "px", "py", "pz"];

/// Their values at each place; none if the model has no contact.
pub(super) fn pressures<T: Real>(
    state: &State<T>,
    rod: RodId,
    places: &[f64],
) -> Result<Vec<Option<[T; 4]>>> {
    if state.system().contacts().next().is_none() {
        return Ok(vec![None; places.len()]);
    }
    Ok(state
        .pressures(rod, places)?
        .iter()
        .map(|own| Some([own.normal, own.force.x, own.force.y, own.force.z]))
        .collect())
}

/// A rod's nodes and points between them; or, to keep all rods within about `most` stations, some of the nodes.
pub(super) fn places(system: &System, rod: RodId, most: usize) -> Result<Vec<f64>> {
    let nodes = system.0.layout.nodes();
    let own = system.nodes(rod)?;
    let least = if system.0.blueprint.plans[rod.0].is_refinable() { REFINED } else { LEAST };
    let between = least.div_ceil(own.len() - 1).max(2).min(most / nodes).max(1);
    let fine = own
        .windows(2)
        .flat_map(|pair| (0..between).map(|i| pair[0] + (pair[1] - pair[0]) * i as f64 / between as f64));
    let corners = system.0.model().rods[rod.0].1.corners().iter().flat_map(|&xi| [xi - BEFORE_CORNER, xi]);
    let mut places: Vec<f64> = fine.step_by(nodes.div_ceil(most)).chain(corners).chain([1.0]).collect();
    places.sort_by(f64::total_cmp);
    places.dedup();
    Ok(places)
}

impl Sampler {
    /// With about `most` stations, or fewer.
    pub fn new(system: &System, most: usize) -> Result<Self> {
        let mut sampler = Self { rods: Vec::new(), parts: scene::Parts::default(), obstacles: Vec::new() };
        for (rod, name) in system.rods() {
            let places = places(system, rod, most)?;
            let outline = |&xi: &f64| {
                Ok(match system.section(rod, xi)?.outline() {
                    Outline::Circle { diameter } => scene::Outline::Circle { diameter },
                    Outline::Tube { diameter, wall } => scene::Outline::Tube { diameter, wall },
                    Outline::Rectangle { width, height } => scene::Outline::Rectangle { width, height },
                    Outline::Unknown => scene::Outline::Unknown,
                })
            };
            sampler.parts.rods.push(scene::Rod {
                name: name.into(),
                outlines: places.iter().map(outline).collect::<Result<_>>()?,
            });
            sampler.rods.push((rod, places));
        }
        for (_, name, solid) in system.bodies() {
            let solid = match solid {
                Some(Solid::Cylinder { radius, height }) => scene::Solid::Cylinder { radius, height },
                Some(Solid::Box { size }) => scene::Solid::Box { size },
                Some(Solid::Sphere { radius }) => scene::Solid::Sphere { radius },
                None => scene::Solid::Marker,
            };
            sampler.parts.bodies.push(scene::Body { name: name.into(), solid });
        }
        for (obstacle, name) in system.obstacles() {
            let Some((solid, pose)) = drawn(system, obstacle) else { continue };
            sampler.parts.bodies.push(scene::Body { name: name.into(), solid });
            sampler.obstacles.push((obstacle, pose));
        }
        sampler.parts.obstacles = sampler.obstacles.len();
        Ok(sampler)
    }

    /// The stations of every rod, and then the bodies. Obstacles stand still in a mode, as the ground does.
    pub fn points(&self, system: &System) -> Vec<Point> {
        let stations = self.rods.iter().flat_map(|(rod, places)| places.iter().map(|&xi| rod.at(xi)));
        stations
            .chain(system.bodies().map(|(body, ..)| body.into()))
            .chain(self.obstacles.iter().map(|_| Point::Ground))
            .collect()
    }

    /// The place among [`points`](Self::points) that is next to a point; none for the ground.
    pub fn anchor(&self, point: Point) -> Option<usize> {
        let before = |rods: usize| self.rods[..rods].iter().map(|(_, places)| places.len()).sum::<usize>();
        match point {
            Point::Ground => None,
            Point::Body(body) => Some(before(self.rods.len()) + body.0),
            Point::Rod(rod, xi) => {
                Some(before(rod.0) + self.rods[rod.0].1.partition_point(|&place| place < xi))
            }
        }
    }

    /// Without stresses and symbols.
    pub fn frame(&self, state: &State) -> Result<scene::Frame> {
        let rod = |(rod, places): &(RodId, Vec<f64>)| {
            let station = |((&xi, station), pressure): ((&f64, crate::model::Station), Option<[f64; 4]>)| {
                Ok(scene::Station {
                    pose: pose(&state.pose(rod.at(xi))?),
                    force: station.contact_force.into(),
                    moment: station.contact_moment.into(),
                    stress: None,
                    pressure,
                })
            };
            places
                .iter()
                .zip(state.stations(*rod, places)?)
                .zip(pressures(state, *rod, places)?)
                .map(station)
                .collect()
        };
        Ok(scene::Frame {
            time: state.time(),
            symbols: Vec::new(),
            rods: self.rods.iter().map(rod).collect::<Result<_>>()?,
            bodies: state
                .system()
                .bodies()
                .map(|(body, ..)| state.pose(body))
                .chain(
                    self.obstacles
                        .iter()
                        .map(|&(obstacle, start)| Ok(state.obstacle_motion(obstacle)? * start)),
                )
                .map(|own| own.map(|own| pose(&own)))
                .collect::<Result<_>>()?,
        })
    }

    pub fn mode(
        &self,
        label: String,
        system: &System,
        base: scene::Frame,
        shape: &Shape,
        is_complex: bool,
    ) -> Result<scene::Mode> {
        let motion = |twist: nalgebra::Vector6<f64>| scene::Twist {
            displacement: [twist.x, twist.y, twist.z],
            rotation: [twist.w, twist.a, twist.b],
        };
        let points = self.points(system);
        Ok(scene::Mode {
            label,
            base,
            real: points.iter().map(|&point| shape.at(point).map(motion)).collect::<Result<_>>()?,
            imaginary: points
                .iter()
                .filter(|_| is_complex)
                .map(|&point| shape.imaginary_at(point).map(motion))
                .collect::<Result<_>>()?,
        })
    }
}
