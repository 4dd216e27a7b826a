//! The structures that a model falls into, and the scales of each.
//!
//! Every threshold is relative to a part's own structure, so that one that it never touches has no say.

use nalgebra::{Vector3, Vector6};

use super::configuration::Configuration;
use super::groups::Groups;
use super::loads::{Applied, Call};
use super::{Assembly, Clock};
use crate::math::{Real, values};

/// A rod is limp if bending resists a radian by less than this many times the round-off of its stretch.
const LIMP: f64 = 1e3;

/// A rod that resists bending this many times more than the softest one stands for a rigid part.
const RIGID: f64 = 1e6;
/// Where its round-off is above this share of what holds its structure, Newton's method stalls short of the root.
pub(super) const SWAMPED: f64 = 1e-2;

/// Parts that joints, springs or contacts tie to each other, and not just to the ground.
#[derive(Clone, Default)]
pub(crate) struct Component {
    /// That of its longest part.
    pub length: f64,
    /// How far it reaches along any axis, or else its `length`.
    pub extent: f64,
    /// That of all its rods together.
    pub rod_length: f64,
    /// The moment that turns its softest rod or spring by a radian; zero if it has neither.
    pub softest: f64,
    /// The round-off that its stiffest terms leave in the moment against a rigid turn.
    pub round_off: f64,
    /// The thickest layer of its surfaces, within a few of which no position is known; zero without contact.
    pub layer: f64,
}

#[derive(Clone)]
pub(super) struct Components {
    /// Each part's.
    indices: Vec<usize>,
    all: Vec<Component>,
    limp: Vec<usize>,
}

impl<T: Real> Applied<T> {
    /// The parts that it acts on; none stands for the ground.
    pub(super) fn parts(&self) -> Vec<Option<usize>> {
        self.sites.iter().map(|site| site.part).chain(self.legs.clone().map(Some)).collect()
    }
}

impl<T: Real> Assembly<T> {
    fn find_components(&self) -> Components {
        let mut groups = Groups::new(self.parts.len());
        let joined = self.joints.iter().map(|link| link.sites.iter().map(|site| site.part).collect());
        for parts in joined.chain(self.loads.iter().map(Applied::parts)).chain(self.touching_parts()) {
            let parts: Vec<_> = parts.into_iter().filter(Option::is_some).collect();
            parts.windows(2).for_each(|pair| groups.join(pair[0], pair[1]));
        }
        let leaders: Vec<usize> =
            (0..self.parts.len()).filter(|&part| groups.find(Some(part)) == part).collect();
        let index = |part: usize| {
            let leader = groups.find(Some(part));
            leaders.partition_point(|&other| other < leader)
        };
        let indices: Vec<usize> = (0..self.parts.len()).map(index).collect();
        let mut all = vec![Component::default(); leaders.len()];
        self.parts.iter().zip(&indices).for_each(|(part, &i)| all[i].length = all[i].length.max(part.length));
        let mut boxes = vec![[Vector3::repeat(f64::INFINITY), Vector3::repeat(f64::NEG_INFINITY)]; all.len()];
        for (part, &i) in self.parts.iter().zip(&indices) {
            for position in self.initial.poses[part.nodes.clone()].iter().map(|pose| values(&pose.position)) {
                boxes[i] = [boxes[i][0].inf(&position), boxes[i][1].sup(&position)];
            }
        }
        all.iter_mut()
            .zip(boxes)
            .for_each(|(own, [low, high])| own.extent = own.length.max((high - low).max()));
        let mut add = |part: usize, stiffness: &dyn Fn(f64) -> [f64; 2]| {
            let own = &mut all[indices[part]];
            let [softest, sum] = stiffness(own.length);
            own.softest = if own.softest > 0.0 && softest > 0.0 {
                own.softest.min(softest)
            } else {
                own.softest + softest
            };
            own.round_off += f64::EPSILON * sum;
        };
        for leg in 0..self.rods.len() {
            add(leg, &|arm| [self.bending(leg), self.stretching(leg) * arm * arm]);
        }
        for (load, part) in
            self.loads.iter().filter_map(|load| Some((load, load.parts().into_iter().flatten().next()?)))
        {
            add(part, &|arm| [self.spring_stiffness(load, arm); 2]);
        }
        (0..self.rods.len()).for_each(|leg| all[indices[leg]].rod_length += self.parts[leg].length);
        for (part, layer) in self.layers() {
            all[indices[part]].layer = all[indices[part]].layer.max(layer);
        }
        let limp =
            (0..self.rods.len()).filter(|&leg| self.bending(leg) < LIMP * self.own_round_off(leg)).collect();
        Components { indices, all, limp }
    }

    pub fn components(&self) -> &[Component] {
        &self.components.get_or_init(|| self.find_components()).all
    }

    /// The place of a part's component among them all.
    pub fn component_index(&self, part: usize) -> usize {
        self.components.get_or_init(|| self.find_components()).indices[part]
    }

    pub fn component(&self, part: usize) -> &Component {
        &self.components()[self.component_index(part)]
    }

    /// The legs whose tangent is mostly round-off until tension holds them.
    pub fn limp_legs(&self) -> impl Iterator<Item = usize> {
        self.components.get_or_init(|| self.find_components()).limp.iter().copied()
    }

    /// For each component with these [scales](Self::force_scales), whether a stiff rod's round-off swamps the rest.
    pub fn swamped(&self, scales: &[f64]) -> Vec<bool> {
        let mut is_swamped = vec![false; scales.len()];
        for leg in 0..self.rods.len() {
            let (index, softest) = (self.component_index(leg), self.component(leg).softest);
            is_swamped[index] |= self.bending(leg) > RIGID * softest
                && self.own_round_off(leg) > SWAMPED * (softest + scales[index]);
        }
        is_swamped
    }

    /// A limp rod whose round-off exceeds both its bending and all that the loads of `at` do to its structure.
    pub fn lost_in_round_off(&self, at: &Configuration<T>) -> Option<&str> {
        let forces = self.limp_legs().next().map(|_| self.force_scales(at))?;
        let is_lost =
            |&leg: &usize| self.own_round_off(leg) > self.bending(leg).max(forces[self.component_index(leg)]);
        self.limp_legs().find(is_lost).map(|leg| self.parts[leg].key.as_str())
    }

    /// The round-off that a leg's stretch leaves in the moment against its rigid turn.
    pub fn own_round_off(&self, leg: usize) -> f64 {
        f64::EPSILON * self.stretching(leg) * self.parts[leg].length.powi(2)
    }

    /// The moment that bends or twists a part by a radian; infinite for a body.
    pub fn bending(&self, part: usize) -> f64 {
        self.rods.get(part).map_or(f64::INFINITY, |mesh| {
            let section = (mesh.section)(mesh.place(mesh.chain.elements / 2, 0.5));
            values(section.stiffness()).diagonal().fixed_rows::<3>(3).min() / self.parts[part].length
        })
    }

    /// How far a part's material lies from its axis or its centre.
    pub fn gyration(&self, part: usize) -> f64 {
        let Some(mesh) = self.rods.get(part) else {
            let inertia = &self.bodies[part - self.rods.len()].inertia;
            return (inertia.tensor.trace() / inertia.mass).value().max(0.0).sqrt();
        };
        let stiffness = values((mesh.section)(mesh.place(0, 0.5)).stiffness()).diagonal();
        (stiffness.a.min(stiffness.b) / stiffness.x).sqrt().min(self.parts[part].length)
    }

    /// The stiffness of a leg's nodes against stretch or shear, with the round-off of each taken as independent.
    pub fn stretching(&self, leg: usize) -> f64 {
        let (response, degree) = (&self.rods[leg].response, self.rods[leg].chain.degree as f64);
        let of_point = |point: usize| {
            values(response.stiffness(point)).diagonal().xyz().max()
                * response.gauges[point].inverse_length.value()
                * degree
        };
        (0..response.gauges.len()).map(|point| of_point(point).powi(2)).sum::<f64>().sqrt()
    }

    /// The forces of gravity and of the loads on the nodes.
    pub fn external_forces(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        let mut forces = vec![Vector6::zeros(); self.nodes()];
        self.add_loads(at, &mut Call::new(), &mut forces);
        forces.iter().map(values).collect()
    }

    /// For each component, whether a load that is no part of the structure acts on it at t = 0, or has a
    /// derivative there.
    pub fn held_loads(&self, at: &Configuration<T>) -> Vec<bool> {
        let [none, full] = [0.0, 1.0].map(|share| {
            let mut forces = vec![Vector6::zeros(); self.nodes()];
            let at = Configuration { clock: Clock { preload: Some(share), ..at.clock }, ..at.clone() };
            self.add_loads(&at, &mut Call::new(), &mut forces);
            forces
        });
        let mut acted =
            self.acted_on(&full.iter().zip(none).map(|(full, none)| full - none).collect::<Vec<_>>());
        self.held_actuation(at).for_each(|leg| acted[self.component_index(leg)] = true);
        acted
    }

    /// For each component, whether any of these nodal forces acts on it.
    pub fn acted_on(&self, forces: &[Vector6<T>]) -> Vec<bool> {
        let mut acted = vec![false; self.components().len()];
        for (index, part) in self.parts.iter().enumerate() {
            let mut entries = forces[part.nodes.clone()].iter().flatten();
            acted[self.component_index(index)] |= entries.any(|x| (0..T::PARTS).any(|i| x.part(i) != 0.0));
        }
        acted
    }

    /// For each component, the size of the moment that its loads and stresses could exert.
    pub fn force_scales(&self, at: &Configuration<T>) -> Vec<f64> {
        let own = self.is_actuated().then(|| self.shaping_stresses(at));
        self.scales_of(&self.external_forces(at), own.as_ref().unwrap_or(&at.stresses))
    }

    /// The same for these forces on the nodes, and these stresses.
    pub fn scales_of(&self, external: &[Vector6<f64>], stresses: &[Vector6<f64>]) -> Vec<f64> {
        let mut scales = vec![0.0; self.components().len()];
        for (index, part) in self.parts.iter().enumerate() {
            let as_moment = |wrench: &Vector6<f64>| part.as_moment(wrench);
            let stresses = self.rods.get(index).map_or(&[][..], |mesh| &stresses[mesh.points()]);
            let (loads, stress): (f64, f64) = (
                external[part.nodes.clone()].iter().map(as_moment).sum(),
                stresses.iter().map(as_moment).fold(0.0, f64::max),
            );
            let scale: &mut f64 = &mut scales[self.component_index(index)];
            *scale += loads + stress;
        }
        scales
    }
}
