//! The same model on another mesh, and a state carried over to it.

use nalgebra::Vector6;

use super::configuration::Configuration;
use super::site::Site;
use super::{Assembly, System};
use crate::element::inertia::weighted;
use crate::error::Result;
use crate::math::{Pose, Real, values};
use crate::model::rod::division::{self, Division};
use crate::model::rod::{Collocation, Mesh};
use crate::model::{BodyId, Model, Rod, RodId};

/// The elements of a refinable rod at first. With them, a lone rod has the nodes of the default mesh.
const FIRST_ELEMENTS: usize = 8;
/// Rods in a larger structure share this many, though each gets two.
const FIRST_SHARED: usize = 64;
/// A stated mesh of more elements than this is judged by fewer of a higher degree, so that judging it
/// takes no more memory than solving it.
const FINE: usize = 1024;
/// The most of its elements that one of those takes the place of.
const THINNING: usize = 8;

impl<T: Real> System<T> {
    /// With each rod as `change` leaves it.
    pub(crate) fn rebuilt(&self, change: impl FnMut(RodId, Rod<T>) -> Rod<T>) -> Result<Self> {
        self.0.model.map_rods(change).build()
    }

    /// With these meshes on the rods that state none.
    pub(crate) fn divided(&self, mut division: impl FnMut(RodId) -> Option<Division>) -> Result<Self> {
        let (mut model, mut has_changed) = (self.0.model.clone(), false);
        for (index, (_, rod)) in model.rods.iter_mut().enumerate().filter(|(_, (_, rod))| rod.is_mesh_open())
        {
            let own = self.0.division(RodId(index));
            if let Some(new) = division(RodId(index)).filter(|new| Some(new) != own.as_ref()) {
                (rod.division, has_changed) = (Some(new), true);
            }
        }
        if has_changed { model.build() } else { Ok(self.clone()) }
    }

    /// With the elements for dynamics on the rods that state no mesh.
    pub(crate) fn for_motion(&self) -> Result<Self> {
        let is_ready = self.0.model.rods.iter().all(|(_, rod)| rod.is_moving || !rod.is_mesh_open());
        if is_ready { Ok(self.clone()) } else { self.rebuilt(|_, rod| rod.moving()) }
    }

    /// With a mesh to start refining from, on each rod that states none and has none yet.
    pub(crate) fn refinable(&self) -> Result<Self> {
        self.refinable_below(1)
    }

    /// The same with this many times fewer elements, where the shape and the landmarks allow.
    pub(crate) fn refinable_below(&self, thinning: usize) -> Result<Self> {
        let (system, landmarks) = (&self.0, self.0.model.landmarks());
        self.divided(|id| {
            let (mut rod, legs) = (system.model.rods[id.0].1.clone(), system.legs[id.0].clone());
            if rod.division.replace(Division::OPEN).is_some() {
                return None;
            }
            let length: f64 = system.parts[legs.clone()].iter().map(|part| part.length).sum();
            let share =
                (FIRST_SHARED as f64 * length / system.component(legs.start).rod_length).round() as usize;
            // No fewer nodes than the default mesh would have, and a low degree gets more.
            let times = (4 / rod.chosen_stride()).max(if rod.degree.is_some() { 2 } else { 1 });
            let least = share.clamp(2, FIRST_ELEMENTS) * times;
            let elements = least.max(division::elements_for_turning(&rod.shape, rod.chosen_stride()));
            Some(Division {
                boundaries: rod.following(division::between(&landmarks[id.0], elements.div_ceil(thinning))),
                is_refinable: true,
            })
        })
    }

    /// With each element cut into `parts`, on the rods that state no mesh.
    pub(crate) fn cut(&self, parts: usize) -> Result<Self> {
        self.divided(|rod| {
            let own = self.0.division(rod)?;
            Some(Division { boundaries: division::places(&own.boundaries, parts), ..own })
        })
    }

    /// With each element of every rod halved.
    pub(crate) fn halved(&self) -> Result<Self> {
        let stated = |_, rod: Rod<T>| {
            if rod.is_mesh_open() { rod } else { rod.clone().elements(2 * rod.chosen_elements()) }
        };
        self.cut(2)?.rebuilt(stated)
    }

    /// With the equal elements that format 1 of saved states took for granted.
    pub(crate) fn as_in_format_1(&self) -> Result<Self> {
        self.divided(|id| {
            let mut rod = self.0.model.rods[id.0].1.clone();
            rod.division = None;
            Some(Division { boundaries: division::equal(rod.chosen_elements()), is_refinable: false })
        })
    }

    /// A far more accurate system, to judge this one by: at least twice the nodes, a high degree, the
    /// true shape, and a boundary at every landmark.
    pub(crate) fn yardstick(&self) -> Result<Self> {
        let landmarks = self.0.model.landmarks();
        let model = self.0.model.map_rods(|id, rod| {
            let own = self.0.boundaries(id);
            let ((thinning, parts, _), mut rod) = (yardstick_mesh(&rod, own.len() - 1), rod.yardstick());
            let thinned: Vec<f64> =
                own[..own.len() - 1].iter().step_by(thinning).chain(&[1.0]).copied().collect();
            let boundaries = division::places(&division::merged(&thinned, &landmarks[id.0]), parts);
            rod.division = Some(Division { boundaries: rod.following(boundaries), is_refinable: true });
            rod
        });
        Model { is_yardstick: true, ..model }.build()
    }
}

/// How the yardstick of a rod of so many `elements` differs: how many of them one takes the place of, into how many each is
/// cut, and its degree.
pub(super) fn yardstick_mesh<T: Real>(rod: &Rod<T>, elements: usize) -> (usize, usize, usize) {
    let thinning = if rod.is_refinable() { 1 } else { elements.div_ceil(FINE).min(THINNING) };
    let degree = rod.yardstick_degree();
    (thinning, if thinning == 1 { (2 * rod.chosen_degree()).div_ceil(degree) } else { 1 }, degree)
}

impl<T: Real> Assembly<T> {
    /// The ξ at which each of a rod's elements starts, and then 1.
    pub fn boundaries(&self, rod: RodId) -> Vec<f64> {
        let legs = self.rods[self.legs[rod.0].clone()].iter();
        legs.flat_map(|mesh| &mesh.boundaries[..mesh.chain.elements]).chain(&[1.0]).copied().collect()
    }

    pub fn is_refinable(&self) -> bool {
        self.model.rods.iter().any(|(_, rod)| rod.is_refinable())
    }

    /// Whether a leg's mesh may be refined.
    pub fn is_leg_refinable(&self, leg: usize) -> bool {
        self.model.rods[self.rod_of(leg).0].1.is_refinable()
    }

    /// Whether any rod leaves its mesh to us.
    pub fn has_unstated_mesh(&self) -> bool {
        (0..self.legs.len()).any(|rod| self.division(RodId(rod)).is_some())
    }

    /// The rod that a leg belongs to.
    pub fn rod_of(&self, leg: usize) -> RodId {
        RodId(self.legs.partition_point(|legs| legs.end <= leg))
    }

    /// A rod's mesh, if it states none.
    pub fn division(&self, id: RodId) -> Option<Division> {
        let rod = &self.model.rods[id.0].1;
        rod.is_mesh_open()
            .then(|| Division { boundaries: self.boundaries(id), is_refinable: rod.is_refinable() })
    }

    /// Whether a state of this one can be [carried](Self::carry) to `other`, whose model has other numbers.
    #[cfg(feature = "io")]
    pub fn has_parts_of(&self, other: &Self) -> bool {
        let counts =
            |own: &Self| [own.parts.len(), own.joints.len(), own.initial.stresses.len() - own.points()];
        self.legs == other.legs && counts(self) == counts(other)
    }

    /// Each of `other`'s nodes as a site of this system, which has the same parts.
    fn sites_of<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Site> + 'a {
        let on_rods = other.rods.iter().enumerate();
        let on_rods = on_rods
            .flat_map(move |(leg, mesh)| mesh.node_places().into_iter().map(move |xi| self.site_on(leg, xi)));
        on_rods.chain((0..self.bodies.len()).filter_map(|body| self.site(BodyId(body).into()).ok()))
    }

    /// Twists at this system's nodes, interpolated at `other`'s.
    pub fn carry_twists<S: Real>(&self, twists: &[Vector6<S>], other: &Self) -> Vec<Vector6<S>> {
        let mut carried: Vec<_> =
            self.sites_of(other).map(|site| weighted(site.weights(), &twists[site.nodes.clone()])).collect();
        other.collocations().for_each(|(mesh, own)| own.solve(&mut carried[mesh.nodes()]));
        carried
    }

    /// The meshes whose nodes may lie off the rod.
    fn collocations(&self) -> impl Iterator<Item = (&Mesh<T>, Collocation)> {
        self.rods.iter().filter_map(|mesh| Some((mesh, Collocation::new(&mesh.layout())?)))
    }

    /// The poses of `other`'s nodes.
    fn carry_poses(&self, poses: &[Pose<T>], other: &Self) -> Vec<Pose<T>> {
        let mut starts = other.initial.poses.clone();
        for (mesh, own) in other.collocations() {
            starts[mesh.nodes()]
                .copy_from_slice(&own.poses(&mesh.kernel, &other.initial.poses[mesh.nodes()]));
        }
        let mut carried: Vec<_> = self
            .sites_of(other)
            .zip(&starts)
            .map(|(site, start)| self.carried(&site, poses, start))
            .collect();
        for (mesh, own) in other.collocations() {
            // Where none are found, Newton's method starts from the poses on the rod.
            let nodes = own.through(&mesh.kernel, &carried[mesh.nodes()]);
            nodes.iter().for_each(|nodes| carried[mesh.nodes()].copy_from_slice(nodes));
        }
        carried
    }

    /// The same motion and stresses on `other`, a mesh of the same model.
    pub fn carry(&self, at: &Configuration<T>, other: &Self) -> Configuration<T> {
        let mut new = Configuration {
            clock: at.clock,
            velocities: self.carry_twists(&at.velocities, other),
            accelerations: if at.accelerations.is_empty() {
                Vec::new()
            } else {
                self.carry_twists(&at.accelerations, other)
            },
            memory: at.memory.as_ref().map(|memory| self.carry_memory(memory, other)),
            ..other.initial.clone()
        };
        let mut poses = self.carry_poses(&at.poses, other);
        self.keep_surfaces(at, other, &mut poses);
        other.set_poses(&mut new, &poses);
        self.carry_touches(at, other, &mut new);
        for (own, mesh) in self.rods.iter().zip(&other.rods) {
            let stresses = |within: &[f64]| {
                let places =
                    (0..mesh.chain.elements).flat_map(|e| within.iter().map(move |&at| mesh.place(e, at)));
                own.recover(&at.nodal(), &places.collect::<Vec<_>>()).into_iter().map(|(_, stress)| stress)
            };
            let points: Vec<f64> = mesh.rule.places().collect();
            new.stresses[mesh.first_point..]
                .iter_mut()
                .zip(stresses(&points))
                .for_each(|(own, stress)| *own = values(&stress));
            let rigid = &mesh.response.rigid;
            for (point, stress) in stresses(if rigid.count() > 0 { &rigid.places } else { &[] }).enumerate() {
                let first = mesh.chain.own_multipliers(point / mesh.chain.degree).start - other.nodes();
                for (i, &entry) in (point % mesh.chain.degree * rigid.entries.len()..).zip(&rigid.entries) {
                    new.multipliers[first + i / 6][i % 6] = stress[entry];
                }
            }
        }
        new.stresses[other.points()..].copy_from_slice(&at.stresses[self.points()..]);
        new.stresses = other.with_active_stresses(&new, 1.0);
        new.multipliers
            .iter_mut()
            .rev()
            .zip(at.multipliers.iter().rev().take(self.joints.len()))
            .for_each(|(own, old)| *own = *old);
        new
    }

    /// At each of `other`'s nodes, the displacement and the rotation, both in space, that
    /// this system gives there.
    pub fn motions_at(&self, at: &Configuration<T>, other: &Self) -> Vec<Pose> {
        let motion = |site: Site| {
            let [before, after] =
                [&self.initial.poses, &at.poses].map(|poses| self.pose(&site, poses).map(T::value));
            Pose::new(after.position - before.position, after.rotation * before.rotation.transpose())
        };
        self.sites_of(other).map(motion).collect()
    }
}
