//! Where an error arises, and which elements to divide.
//!
//! The difference between two meshes shows where an error ends up. Its source is where the better
//! solution holds something that a coarse element's polynomials cannot.

use nalgebra::{SVector, Vector3, Vector6};

use super::target::is_stated;
use crate::discrete::Discrete;
use crate::math::{Real, lagrange, split, values};
use crate::model::State;
use crate::model::rod::division;
use crate::terms::rods::Mesh;

/// Where in an element a polynomial's miss is taken; it is largest near the ends.
const PROBES: [f64; 4] = [0.01, 0.35, 0.65, 0.99];
/// Elements with this fraction of the largest energy of error are divided too, which saves rounds.
const WORST: f64 = 0.05;
/// An element of more boundary layers than this has not resolved one.
const UNRESOLVED: f64 = 8.0;
/// Toward a boundary layer, each element is this many times shorter than the one before.
const GRADING: f64 = 2.5;

/// A solution on the reference mesh, or a change of one.
pub(crate) struct Field<'a> {
    /// At its quadrature points.
    pub stresses: &'a [Vector6<f64>],
    /// Those that its strains would have under the quadratic law.
    pub strained: &'a [Vector6<f64>],
    /// At its nodes: the direction of the rod, or how that turns.
    pub slopes: Vec<Vector3<f64>>,
}

/// What one coarse element misses of a field.
#[derive(Clone, Copy)]
pub(crate) struct Miss {
    pub segment: usize,
    pub element: usize,
    /// Against the stiffness of the section and of the axial force.
    pub energy: f64,
    pub force: f64,
    pub moment: f64,
}

impl Miss {
    pub fn place<T: Real>(&self, coarse: &Discrete<T>) -> (usize, f64) {
        (self.segment, coarse.meshes()[self.segment].place(self.element, 0.5))
    }
}

/// The polynomial through an element's quadrature points.
fn stress_at<T: Real>(mesh: &Mesh<T>, stresses: &[Vector6<f64>], xi: f64) -> Vector6<f64> {
    let (element, at) = mesh.locate(xi);
    let points = mesh.rule.places();
    let own = stresses[mesh.first_point + element * mesh.rule.len()..].iter().take(mesh.rule.len());
    own.enumerate().map(|(k, stress)| stress * lagrange(points.clone(), k, at)).sum()
}

fn slope_at<T: Real>(mesh: &Mesh<T>, slopes: &[Vector3<f64>], xi: f64) -> Vector3<f64> {
    let (element, at) = mesh.locate(xi);
    let nodes = (0..=mesh.chain.degree).map(|j| j as f64 / mesh.chain.degree as f64);
    slopes[mesh.chain.nodes(element)]
        .iter()
        .enumerate()
        .map(|(j, slope)| slope * lagrange(nodes.clone(), j, at))
        .sum()
}

/// What each element of `coarse` misses of a field about the state `fine`.
pub(crate) fn misses<T: Real>(coarse: &Discrete<T>, fine: &State<T>, field: &Field) -> Vec<Miss> {
    let of_element = |segment: usize, element: usize| {
        let (own, mesh) = (&coarse.meshes()[segment], &fine.system.0.meshes()[segment]);
        let stiffness = |at: f64| values((mesh.section)(own.place(element, at)).stiffness()).diagonal();
        // The stress, the strain and the slope.
        let sample = |at: f64| {
            let xi = own.place(element, at);
            let stress = stress_at(mesh, field.stresses, xi);
            let (strain, slope) = (
                stress_at(mesh, field.strained, xi).component_div(&stiffness(at)),
                slope_at(mesh, &field.slopes, xi),
            );
            SVector::<f64, 15>::from_iterator(stress.iter().chain(&strain).chain(&slope).copied())
        };
        let places = own.response.rigid.places.iter().copied();
        let known: Vec<_> = places.clone().map(sample).collect();
        let tension = stress_at(mesh, &fine.configuration.stresses, own.place(element, 0.5)).x.abs();
        let (length, section): (T, _) = (own.lengths(element).iter().copied().sum(), stiffness(0.5));
        let mut miss = Miss { segment, element, energy: 0.0, force: 0.0, moment: 0.0 };
        for at in PROBES {
            let rest = known
                .iter()
                .enumerate()
                .fold(sample(at), |rest, (k, value)| rest - value * lagrange(places.clone(), k, at));
            let elastic = (0..6).filter(|i| !own.response.rigid.entries.contains(i));
            let density: f64 =
                elastic.map(|i| rest[i].powi(2) / section[i] + rest[6 + i].powi(2) * section[i]).sum();
            miss.energy += (density + tension * rest.fixed_rows::<3>(12).norm_squared()) * length.value();
            let (force, moment) = split(&rest.fixed_rows::<6>(0).into());
            (miss.force, miss.moment) = (miss.force.max(force.norm()), miss.moment.max(moment.norm()));
        }
        miss
    };
    let elements = coarse
        .meshes()
        .iter()
        .enumerate()
        .flat_map(|(segment, mesh)| (0..mesh.chain.elements).map(move |e| (segment, e)));
    elements.map(|(segment, element)| of_element(segment, element)).collect()
}

/// Those with the most energy, the very most first.
pub(crate) fn worst(misses: impl Iterator<Item = Miss>) -> Vec<Miss> {
    let mut all: Vec<Miss> = misses.collect();
    all.sort_by(|a, b| b.energy.total_cmp(&a.energy));
    let least = all.first().map_or(0.0, |first| WORST * first.energy);
    all.retain(|miss| miss.energy >= least);
    all
}

/// New boundaries in the marked elements that may be divided.
///
/// Under a tension N, bending dies out within √(EI/N) of a joint or a load. Until that layer is resolved,
/// its error is spread over the whole rod, so such a rod is only graded toward it.
pub(crate) fn cuts<T: Real>(coarse: &Discrete<T>, fine: &State<T>, marked: &[Miss]) -> Vec<(usize, f64)> {
    let mut elements: Vec<_> = marked
        .iter()
        .map(|miss| (miss.segment, miss.element))
        .filter(|own| !is_stated(coarse, own.0))
        .collect();
    elements.sort_unstable();
    elements.dedup();
    let of_segment = |marked: &[(usize, usize)]| {
        let (segment, own) = (marked[0].0, &coarse.meshes()[marked[0].0]);
        let mut cuts = Vec::new();
        for (&(_, e), end) in marked.iter().flat_map(|element| [(element, 0), (element, 1)]) {
            if e + end == 0 || e + end == own.chain.elements || own.breaks.contains(&(e + end)) {
                let xi = own.place(e, 0.5);
                let stiffness = values((own.section)(xi).stiffness()).diagonal();
                let tension =
                    stress_at(&fine.system.0.meshes()[segment], &fine.configuration.stresses, xi).x.max(0.0);
                let length: T = own.lengths(e).iter().copied().sum();
                let layer = (stiffness.a.min(stiffness.b) / tension).sqrt() / length.value();
                let fractions =
                    std::iter::successors(Some(GRADING.recip()), |fraction| Some(fraction / GRADING));
                let fractions =
                    fractions.take_while(|&fraction| layer * UNRESOLVED < 1.0 && fraction > layer);
                cuts.extend(
                    fractions.map(|fraction| own.place(e, if end == 0 { fraction } else { 1.0 - fraction })),
                );
            }
        }
        if cuts.is_empty() {
            let kinks = coarse.plan_of(segment).shape.kinks();
            for &(_, e) in marked {
                cuts.extend(division::cuts([own.boundaries[e], own.boundaries[e + 1]], kinks));
            }
        }
        cuts.into_iter().map(move |xi| (segment, xi))
    };
    elements.chunk_by(|a, b| a.0 == b.0).flat_map(of_segment).collect()
}

/// The middles of the elements that may be divided and that bend most, for want of a reference mesh.
pub(super) fn sharpest<T: Real>(State { system, configuration }: &State<T>) -> Vec<(usize, f64)> {
    let mut bends = Vec::new();
    for (segment, mesh) in system.0.meshes().iter().enumerate().filter(|own| !is_stated(&system.0, own.0)) {
        for e in 0..mesh.chain.elements {
            let pairs = configuration.poses[mesh.chain.nodes(e)].windows(2);
            let bend: f64 = pairs.map(|pair| values(&(pair[1].rotation - pair[0].rotation)).norm()).sum();
            bends.push((bend.powi(2), (segment, mesh.place(e, 0.5))));
        }
    }
    let least = WORST * bends.iter().map(|own| own.0).fold(0.0, f64::max);
    bends.into_iter().filter(|own| own.0 >= least).map(|own| own.1).collect()
}
