//! Joints, loads and springs as a drawing needs them.

use std::any::Any;

use nalgebra::{Vector3, Vector6};

use super::site::Site;
use super::state::State;
use super::{Assembly, System};
use crate::error::Result;
use crate::math::{Pose, split};
use crate::model::builder::Target;
use crate::model::forces::Force;
use crate::model::load::Wrench;
use crate::model::point::{BodyId, JointId, Point, RodId};
use crate::model::spring::Fitted;

/// What a joint holds at the start.
pub(crate) struct Hold {
    pub points: [Point; 2],
    /// The directions, in space, along which it cannot slide and about which it cannot turn.
    pub slides: Vec<Vector3<f64>>,
    pub turns: Vec<Vector3<f64>>,
}

/// A load that is no part of the structure.
pub(crate) struct Action<'a> {
    /// Its place among the loads.
    pub index: usize,
    pub name: &'a str,
    pub place: Place,
    /// A force's point of attack, in its point's frame; none for a moment.
    pub arm: Option<Vector3<f64>>,
}

pub(crate) enum Place {
    At(Point),
    Along(RodId),
}

impl Assembly<f64> {
    fn point(&self, site: &Site) -> Point {
        match site.part {
            None => Point::Ground,
            Some(part) if part < self.rods.len() => self.rod_of(part).at(site.xi),
            Some(part) => BodyId(part - self.rods.len()).into(),
        }
    }
}

impl System {
    pub(crate) fn hold(&self, joint: JointId) -> Hold {
        let (system, link) = (&self.0, &self.0.joints[joint.0]);
        let [_, second] = system.link_poses(link, &system.initial);
        let gradient = system.reaction_jacobian(link, &system.initial, 1).gap;
        let (mut slides, mut turns) = (Vec::new(), Vec::new());
        for row in gradient.row_iter().take(link.constraint.equations()) {
            match split(&row.transpose()) {
                (slide, turn) if slide == Vector3::zeros() => turns.push(second.rotation * turn),
                (slide, _) => slides.push(slide),
            }
        }
        Hold { points: link.sites.each_ref().map(|site| system.point(site)), slides, turns }
    }

    /// Those on one point, or along a rod.
    pub(crate) fn actions(&self) -> impl Iterator<Item = Action<'_>> {
        let active = self
            .0
            .loads
            .iter()
            .map(|load| &load.entry)
            .enumerate()
            .filter(|(_, load)| !load.is_passive && load.apparent.is_none());
        active.filter_map(|(index, load)| {
            let place = match &load.target {
                Target::Line(rod) => Place::Along(*rod),
                Target::Points(points) if points.len() == 1 => Place::At(points[0]),
                Target::Points(_) => return None,
            };
            let arm = (load.load.as_ref() as &dyn Any).downcast_ref().map(Force::arm);
            let arm = arm.or(load.fluid().map(|_| Vector3::zeros()));
            Some(Action { index, name: load.name(), place, arm })
        })
    }

    /// Each tendon's name, and its places at so many equal steps: a point of its rod, and its offset there.
    pub(crate) fn tendon_routes(
        &self,
        steps: usize,
    ) -> impl Iterator<Item = (&str, Vec<(Point, Vector3<f64>)>)> {
        self.0.tendons().filter_map(move |(_, entry)| {
            let rigging = entry.rigging.as_ref()?;
            let place = |i: usize| {
                let xi =
                    crate::model::rod::division::place(&entry.range, 0, i as f64 / steps as f64).min(1.0);
                let [y, z] = rigging.offset.each_ref().map(|own| own.at(xi, 0.0));
                (entry.rod.at(xi), Vector3::new(0.0, y, z))
            };
            Some((entry.name(), (0..=steps).map(place).filter(|own| own.1.sum().is_finite()).collect()))
        })
    }

    pub(crate) fn fitted_springs(&self) -> impl Iterator<Item = (&str, &Fitted<f64>)> {
        self.0.loads.iter().filter_map(|load| Some((load.entry.name(), load.entry.spring()?)))
    }

    pub(crate) fn has_gravity(&self) -> bool {
        self.0.model.gravity.value != Vector3::zeros()
    }
}

impl State {
    pub(crate) fn joint_centre(&self, joint: JointId) -> Vector3<f64> {
        let (system, link) = (&self.system.0, &self.system.0.joints[joint.0]);
        link.constraint.centre(&system.link_poses(link, &self.configuration)[1])
    }

    /// The pose of a point, and what an [`Action`] puts on it now.
    pub(crate) fn action(&self, index: usize, point: Point) -> Result<(Pose, Wrench)> {
        let (load, motion) = (&self.system.0.loads[index].entry, self.motion(point)?);
        let mut wrench = [Wrench::from_vector(&Vector6::zeros())];
        load.load.values(self.time(), &[motion], &mut wrench);
        let factor = load.schedule.factor(&self.configuration.clock, self.time());
        Ok((motion.pose, Wrench::from_vector(&(wrench[0].to_vector() * factor))))
    }

    pub(crate) fn gravity(&self) -> Vector3<f64> {
        let (own, clock) = (&self.system.0.model.gravity, &self.configuration.clock);
        own.at(clock) * own.schedule.factor(clock, clock.time)
    }
}
