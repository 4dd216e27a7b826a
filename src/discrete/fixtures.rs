//! Joints, loads and springs as a drawing needs them.

use nalgebra::{Vector3, Vector6};

use super::state::State;
use super::system::System;
use crate::error::Result;
use crate::math::{Pose, split};
use crate::model::Target;
use crate::model::rod::division::place;
use crate::system::Site;
use crate::system::load::Wrench;
use crate::system::point::{BodyId, JointId, Point, RodId};
use crate::terms::springs::Fitted;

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

impl System {
    fn point(&self, site: &Site) -> Point {
        match site.part {
            None => Point::Ground,
            Some(part) if part < self.0.layout.chains() => self.0.terms.rods.rod_of(part).at(site.xi),
            Some(part) => BodyId(part - self.0.layout.chains()).into(),
        }
    }

    pub(crate) fn hold(&self, joint: JointId) -> Hold {
        let link = &self.0.terms.joints.links[joint.0];
        let [_, second] = link.poses(&self.0.initial);
        let mut hold = Hold {
            points: link.sites.each_ref().map(|site| self.point(site)),
            slides: Vec::new(),
            turns: Vec::new(),
        };
        for row in link.initial_gradient(&self.0.initial, 1).row_iter().take(link.constraint.equations()) {
            match split(&row.transpose()) {
                (slide, turn) if slide == Vector3::zeros() => hold.turns.push(second.rotation * turn),
                (slide, _) => hold.slides.push(slide),
            }
        }
        hold
    }

    /// The loads on one point, or along a rod.
    pub(crate) fn actions(&self) -> impl Iterator<Item = Action<'_>> {
        self.0.model().loads.iter().enumerate().filter(|(_, load)| !load.is_passive).filter_map(
            |(index, load)| {
                let place = match &load.target {
                    Target::Line(rod) => Place::Along(*rod),
                    Target::Points(points) if points.len() == 1 => Place::At(points[0]),
                    Target::Points(_) => return None,
                };
                Some(Action { index, name: load.name(), place, arm: load.load.arm() })
            },
        )
    }

    /// Each tendon's name, and its places at so many equal steps: a point of its rod, and its offset there.
    pub(crate) fn tendon_routes(
        &self,
        steps: usize,
    ) -> impl Iterator<Item = (&str, Vec<(Point, Vector3<f64>)>)> {
        self.0.tendons().filter_map(move |(_, entry)| {
            let rigging = entry.rigging.as_ref()?;
            let place = |i: usize| {
                let xi = place(&entry.range, 0, i as f64 / steps as f64).min(1.0);
                let [y, z] = rigging.offset.each_ref().map(|offset| offset.at(xi, 0.0));
                (entry.rod.at(xi), Vector3::new(0.0, y, z))
            };
            Some((
                entry.name(),
                (0..=steps).map(place).filter(|(_, offset)| offset.sum().is_finite()).collect(),
            ))
        })
    }

    pub(crate) fn fitted_springs(&self) -> impl Iterator<Item = (&str, &Fitted<f64>)> {
        self.0.terms.springs.0.iter().map(|coil| (coil.name.as_str(), &coil.fitted))
    }

    pub(crate) fn has_gravity(&self) -> bool {
        self.0.model().gravity.value != Vector3::zeros()
    }
}

impl State {
    pub(crate) fn joint_centre(&self, joint: JointId) -> Vector3<f64> {
        let link = &self.system.0.terms.joints.links[joint.0];
        link.constraint.centre(&link.poses(&self.configuration)[1])
    }

    /// The pose of a point, and what an [`Action`] puts on it now.
    pub(crate) fn action(&self, index: usize, point: Point) -> Result<(Pose, Wrench)> {
        let load = &self.system.0.terms.loads.list[index];
        let motion = self.motion(point)?;
        let mut wrench = [Wrench::from_vector(&Vector6::zeros())];
        load.entry.load.values(self.time(), &[motion], &mut wrench);
        Ok((
            motion.pose,
            Wrench::from_vector(&(wrench[0].to_vector() * load.factor(&self.configuration.clock))),
        ))
    }

    pub(crate) fn gravity(&self) -> Vector3<f64> {
        let field = &self.system.0.terms.gravity.field;
        field.at(&self.configuration.clock) * self.configuration.factor(&field.schedule)
    }
}
