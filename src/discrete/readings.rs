//! What can be read off a state, kind by kind.

use nalgebra::{Vector3, Vector6};

use super::state::State;
use super::terms::PlugIn;
use crate::error::{Result, foreign};
use crate::math::{Pose, Real, split, stack, values};
use crate::model::{ContactId, ObstacleId, SpringId, TendonId, TermId};
use crate::system::Site;
use crate::system::load::Motion;
use crate::system::point::{JointId, RodId};
use crate::system::{Configuration, Phase};
use crate::terms::contact::{ContactState, Pressure, contact_state, contact_zones, pressures};
use crate::terms::joints::Reaction;
use crate::terms::rods::inelastic::variables_at;
use crate::terms::rods::recovery::recover;
use crate::terms::springs::SpringState;
use crate::terms::tendons::{TendonState, tendon_loads, tendon_state};

/// The strains and the stress resultants of a cross-section, all in its own frame.
///
/// The force and the moment are those that the part of the rod at larger ξ puts on the rest. They are the rod's own, without
/// those of tendons; the strains take in any free ones.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Station<T: Real = f64> {
    /// γ − γ⁰: extension, and shear along y and z.
    pub linear_strain: Vector3<T>,
    /// κ − κ⁰: twist, and bending about y and z.
    pub angular_strain: Vector3<T>,
    /// The internal force: the axial force, and the shear forces.
    pub contact_force: Vector3<T>,
    /// The internal moment: the torque, and the bending moments.
    pub contact_moment: Vector3<T>,
}

impl<T: Real> State<T> {
    /// The strains and the internal force and moment at `xi`, recovered so that they do not swing
    /// between Gauss points. Where a joint or a load on an element boundary makes them jump, they are
    /// those after it; inside an element, the jump is smeared over that element.
    pub fn station(&self, rod: RodId, xi: f64) -> Result<Station<T>> {
        Ok(self.stations(rod, &[xi])?[0])
    }

    /// [`station`](Self::station) at many places; fastest if they ascend.
    #[inline(never)]
    pub fn stations(&self, rod: RodId, places: &[f64]) -> Result<Vec<Station<T>>> {
        let rods = &self.system.0.terms.rods;
        let segments = places.iter().map(|&xi| rods.segment(rod, xi)).collect::<Result<Vec<_>>>()?;
        let mut stations = Vec::with_capacity(places.len());
        for run in segments.chunk_by(|a, b| a == b) {
            for (strain, stress) in recover(
                &rods.meshes[run[0]],
                &self.configuration.nodal(),
                &places[stations.len()..][..run.len()],
            ) {
                let (linear_strain, angular_strain) = split(&strain);
                let (contact_force, contact_moment) = split(&stress);
                stations.push(Station { linear_strain, angular_strain, contact_force, contact_moment });
            }
        }
        Ok(stations)
    }

    /// The [largest von Mises stress](crate::element::Section::von_mises) in the section at `xi`; none if
    /// that is known only by its stiffness. It takes in the stress-free curvature, by Winkler and Bach's theory of
    /// curved bars and by Göhner's of the torsion of rings.
    #[inline(never)]
    pub fn von_mises(&self, rod: RodId, xi: f64) -> Result<Option<T>> {
        let station = self.station(rod, xi)?;
        let gauge = self.system().gauge(rod, xi, None)?;
        Ok(gauge.map(|gauge| gauge.von_mises(&station.contact_force, &station.contact_moment)))
    }

    /// The internal variables of a rod's [law](crate::element::InelasticLaw) at `xi`; none if it has none.
    #[inline(never)]
    pub fn internal_variables(&self, rod: RodId, xi: f64) -> Result<Vec<T>> {
        let mesh = &self.system.0.meshes()[self.system.0.terms.rods.segment(rod, xi)?];
        Ok(variables_at(mesh, self.configuration.internal_variables().numbers, xi)
            .into_iter()
            .skip(6)
            .collect())
    }

    /// A joint's reaction.
    #[inline(never)]
    pub fn reaction(&self, joint: JointId) -> Result<Reaction<T>> {
        Ok(self
            .system
            .0
            .terms
            .joints
            .links
            .get(joint.0)
            .ok_or_else(|| foreign("joint"))?
            .reaction(&self.configuration))
    }

    /// A spring's force and extension.
    #[inline(never)]
    pub fn spring(&self, spring: SpringId) -> Result<SpringState<T>> {
        Ok(self
            .system
            .0
            .terms
            .springs
            .0
            .get(spring.0)
            .ok_or_else(|| foreign("spring"))?
            .state(&self.configuration))
    }

    /// A tendon's tension and its pull.
    #[inline(never)]
    pub fn tendon(&self, tendon: TendonId) -> Result<TendonState<T>> {
        tendon_state(&self.system.0.terms.rods, tendon.0, &self.configuration)
            .ok_or_else(|| foreign("tendon"))
    }

    /// For each tendon, the residual's derivative by its tension or its pull.
    pub(crate) fn tendon_loads(&self) -> Vec<Vec<Vector6<f64>>> {
        let indices: Vec<usize> = self.system.tendons().map(|(id, _)| id.0).collect();
        tendon_loads(&self.system.0.terms.rods, &indices, &self.differentiable())
    }

    /// Its configuration, on that side of any corner which derivatives are taken on.
    pub(crate) fn differentiable(&self) -> Configuration<T> {
        let mut at = self.configuration.clone();
        self.system.0.update(&mut at, Phase::Differentiate);
        at
    }

    /// A contact's force and moment.
    #[inline(never)]
    pub fn contact(&self, contact: ContactId) -> Result<ContactState<T>> {
        let touching = self.system.0.terms.contact.as_ref();
        touching
            .and_then(|touching| contact_state(touching, contact.0, &self.configuration))
            .ok_or_else(|| foreign("contact"))
    }

    /// What contact puts on a rod at each of `places`.
    #[inline(never)]
    pub fn pressures(&self, rod: RodId, places: &[f64]) -> Result<Vec<Pressure<T>>> {
        let terms = &self.system.0.terms;
        let segments = terms.rods.segments_of(rod)?;
        places.iter().try_for_each(|&xi| terms.rods.segment(rod, xi).map(drop))?;
        let (mut sums, mut order) = (vec![Pressure::none(); places.len()], Vec::from_iter(0..places.len()));
        order.sort_by(|&a, &b| places[a].total_cmp(&places[b]));
        for (ends, pressure) in
            terms.contact.iter().flat_map(|own| pressures(own, &segments, &self.configuration))
        {
            let [from, to] = ends.map(|end| order.partition_point(|&i| places[i] < end || end == 1.0));
            for &i in &order[from..to] {
                sums[i].normal += pressure.normal;
                sums[i].force += pressure.force;
            }
        }
        Ok(sums)
    }

    /// The ξ between which a rod touches anything, ascending. They are the same where it touches at a point.
    #[inline(never)]
    pub fn contact_zones(&self, rod: RodId) -> Result<Vec<[f64; 2]>> {
        let terms = &self.system.0.terms;
        let segments = terms.rods.segments_of(rod)?;
        Ok(terms.contact.iter().flat_map(|own| contact_zones(own, &segments, &self.configuration)).collect())
    }

    /// The rigid motion that has taken an obstacle from where it stood at t = 0.
    #[inline(never)]
    pub fn obstacle_motion(&self, obstacle: ObstacleId) -> Result<Pose<T>> {
        let system = &self.system.0;
        let carrier = system.terms.carriers.get(obstacle.0).ok_or_else(|| foreign("obstacle"))?;
        Ok(carrier.map_or(Pose::identity(), |[part, _]| {
            let node = system.layout.parts[part].nodes.start;
            self.configuration.poses[node] * Pose::identity().relative_to(&system.initial.poses[node])
        }))
    }

    fn plug_in(&self, term: TermId) -> Result<&PlugIn<T>> {
        self.system.0.terms.plug_ins.get(term.0).ok_or_else(|| foreign("term"))
    }

    /// The motion of each node that a [term](crate::model::Model::term) has declared.
    pub fn term_nodes(&self, term: TermId) -> Result<Vec<Motion<T>>> {
        let site = |part: usize| Site::on_node(part, self.system.0.layout.parts[part].nodes.start, 0.0);
        Ok(self.plug_in(term)?.parts.clone().map(|part| site(part).motion(&self.configuration)).collect())
    }

    /// The internal variables that it has declared.
    pub fn term_variables(&self, term: TermId) -> Result<&[T]> {
        Ok(&self.configuration.internal_variables().numbers[self.plug_in(term)?.variables.clone()])
    }

    /// The forces between parts, with the key of each: at most so many reactions, with their moments over the longest part, and as many
    /// contact forces, with how hard they press.
    pub(crate) fn interactions(&self, most: usize) -> impl Iterator<Item = ([&str; 2], Vector6<f64>)> {
        let length = self.system.0.layout.longest_part();
        let of_joints = self.system.joints().take(most).filter_map(move |(joint, name)| {
            let reaction = self.reaction(joint).ok()?;
            Some((["joint", name], stack(&values(&reaction.force), &(values(&reaction.moment) / length))))
        });
        of_joints.chain(self.system.contacts().take(most).filter_map(|(contact, name)| {
            let state = self.contact(contact).ok()?;
            Some((["contact", name], stack(&values(&state.force), &(Vector3::x() * state.pressing.value()))))
        }))
    }
}
