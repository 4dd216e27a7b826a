//! A system's terms, by kind. This is the one list of them.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{Result, foreign};
use crate::math::Real;
use crate::system::point::Point;
use crate::system::{Entry, Patch, Region, Site, Term};
use crate::terms::bodies::Bodies;
use crate::terms::contact::Touching;
use crate::terms::joints::Joints;
use crate::terms::loads::{Gravity, Loads, Spin};
use crate::terms::rods::Rods;
use crate::terms::springs::Springs;
use crate::terms::tendons::Tendons;

/// A term of the user's, and what it has declared.
#[derive(Clone)]
pub(crate) struct PlugIn<T: Real> {
    pub key: String,
    pub type_name: &'static str,
    pub term: Arc<dyn Term<T>>,
    pub parts: Range<usize>,
    pub variables: Range<usize>,
    pub patches: Arc<[Patch]>,
}

#[derive(Clone)]
pub(crate) struct Terms<T: Real> {
    pub rods: Arc<Rods<T>>,
    /// The user's, a massless one for each obstacle that moves, and then the nodes of plug-ins.
    pub bodies: Arc<Bodies<T>>,
    pub gravity: Arc<Gravity<T>>,
    pub loads: Arc<Loads<T>>,
    pub springs: Arc<Springs<T>>,
    pub spin: Arc<Spin<T>>,
    pub joints: Arc<Joints<T>>,
    pub contact: Option<Arc<Touching<T>>>,
    pub plug_ins: Vec<PlugIn<T>>,
    /// The part and the joint that carry each obstacle, if it moves.
    pub carriers: Arc<[Option<[usize; 2]>]>,
}

/// The site of a point, among these rods and so many `bodies`.
pub(super) fn site<T: Real>(rods: &Rods<T>, bodies: usize, point: Point) -> Result<Site> {
    match point {
        Point::Ground => Ok(Site::GROUND),
        Point::Body(body) if body.0 < bodies => Ok(Site::on_node(
            rods.meshes.len() + body.0,
            rods.meshes.last().map_or(0, |mesh| mesh.nodes().end) + body.0,
            0.0,
        )),
        Point::Body(_) => Err(foreign("body")),
        Point::Rod(rod, xi) => Ok(rods.site(rods.segment(rod, xi)?, xi)),
    }
}

impl<T: Real> Terms<T> {
    /// Those that have anything in them, in the order in which they are assembled.
    pub fn entries(&self) -> Vec<Entry<T>> {
        let rods = &self.rods;
        let variables =
            0..rods.meshes.iter().map(|mesh| mesh.response.numbers * mesh.response.gauges.len()).sum();
        let mut entries = vec![Entry { variables, ..Entry::new("rods", rods.clone(), Region::default()) }];
        let mut add = |key: &str, is_wanted: bool, term: Arc<dyn Term<T>>, region: Region| {
            entries.extend(is_wanted.then(|| Entry::new(key, term, region)));
        };
        add("tendons", rods.actuated().next().is_some(), Arc::new(Tendons(rods.clone())), Region::default());
        add("bodies", !self.bodies.lumps.is_empty(), self.bodies.clone(), Region::default());
        add("gravity", true, self.gravity.clone(), self.gravity.offsets.region());
        add("loads", !self.loads.list.is_empty(), self.loads.clone(), self.loads.region());
        add("springs", !self.springs.0.is_empty(), self.springs.clone(), self.springs.region());
        add("spin", !self.spin.0.list.is_empty(), self.spin.clone(), self.spin.0.region());
        add("joints", !self.joints.links.is_empty(), self.joints.clone(), self.joints.region());
        if let Some(contact) = &self.contact {
            add("contact", true, contact.clone(), Region::default());
        }
        for PlugIn { key, term, variables, patches, .. } in &self.plug_ins {
            // It may write anywhere.
            let region =
                Region { has_chains: true, patches: 0..self.joints.region().patches.end, has_gaps: true };
            entries.push(Entry {
                variables: variables.clone(),
                patches: patches.clone(),
                ..Entry::new(key, term.clone(), region)
            });
        }
        entries
    }
}
