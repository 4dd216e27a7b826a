//! How far a static solution is from that on the reference mesh.

use nalgebra::{Matrix3, Vector6};

use super::target::is_stated;
use crate::math::{Real, split, values};
use crate::model::State;
use crate::model::rod::division::distance;
use crate::terms::rods::recovery::recover;

/// The places in each of the reference mesh's elements at which stresses are compared.
const SAMPLES: [f64; 3] = [0.0, 0.5, 1.0];
/// How far inside an element its end is taken, so that a jump there is seen from within.
const INSIDE: f64 = 1e-11;
/// A moment matters little below this fraction of the axial force times the section's radius of gyration,
/// since so do its stresses. On a stated mesh it must reach the whole of that to draw a warning.
const SLIGHT_MOMENT: f64 = 1e-3;
/// A rod is a chain if its bending dies out within this fraction of its length, √(EI/N).
const CHAIN: f64 = 1e-5;
/// A chain's moment matters little if the force has a lever of less than this fraction of the length.
const SLIGHT_LEVER: f64 = 1e-3;
/// The stresses of a rod matter little below this fraction of the forces in play in its structure.
const SLIGHT_ROD: f64 = 1e-6;
/// The same for a rod that lies on something, whose stresses are the small difference of its loads and what bears them.
const SLIGHT_BED: f64 = 1e-2;

/// The largest difference and the largest value of something.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub error: f64,
    pub size: f64,
    /// Where the error is.
    pub xi: f64,
}

impl Extent {
    fn add(&mut self, error: f64, size: f64, xi: f64) {
        self.size = self.size.max(size);
        if error > self.error {
            (self.error, self.xi) = (error, xi);
        }
    }
}

/// The displacements of each component. A rotation counts by what it moves the section's material.
pub(super) fn displacements<T: Real>(coarse: &State<T>, fine: &State<T>) -> Vec<Extent> {
    let system = &fine.system.0;
    let [own, better] = [coarse, fine].map(|state| state.system.0.motions_at(&state.configuration, system));
    let mut extents = vec![Extent::default(); system.components().len()];
    for (index, part) in system.layout.parts.iter().enumerate() {
        let radius = if index < system.layout.chains() { system.layout.parts[index].gyration } else { 0.0 };
        for (a, b) in own[part.nodes.clone()].iter().zip(&better[part.nodes.clone()]) {
            let error = (a.position - b.position).norm().max(radius * (a.rotation - b.rotation).amax());
            let size = b.position.norm().max(radius * (b.rotation - Matrix3::identity()).amax());
            extents[system.component_index(index)].add(error, size, 0.0);
        }
    }
    extents
}

/// The forces and the moments of each segment. A size is raised to what is slight for it.
pub(super) fn stresses<T: Real>(coarse: &State<T>, fine: &State<T>, scales: &[f64]) -> Vec<[Extent; 2]> {
    let mut touched = vec![Vec::new(); fine.system.0.layout.chains()];
    for state in [coarse, fine] {
        state
            .system
            .0
            .wandering_forces(&state.configuration)
            .into_iter()
            .for_each(|(segment, xi)| touched[segment].push(xi));
    }
    let of_segment = |segment: usize| {
        let (own, mesh) = (&coarse.system.0.meshes()[segment], &fine.system.0.meshes()[segment]);
        let places: Vec<f64> = (0..mesh.chain.elements)
            .flat_map(|e| SAMPLES.map(|at| mesh.place(e, at).min(mesh.boundaries[e + 1] - INSIDE)))
            .collect();
        let [ours, better] = [coarse, fine].map(|State { system, configuration: at }| {
            recover(&system.0.meshes()[segment], &at.nodal(), &places)
                .into_iter()
                .map(|(_, stress)| values(&stress))
        });
        // A stated mesh is known to smear the jump of a force inside an element.
        let jumps = mesh.breaks.iter().map(|&boundary| mesh.boundaries[boundary]);
        let mut smeared: Vec<usize> =
            jumps.filter(|&xi| distance(&own.boundaries, xi) > INSIDE).map(|xi| own.locate(xi).0).collect();
        // Any mesh smears that at a contact point, into the next elements too.
        let elements = touched[segment].iter().map(|&xi| own.locate(xi).0);
        smeared.extend(elements.flat_map(|e| e.saturating_sub(1)..=e + 1));
        smeared.sort_unstable();
        let [mut force, mut moment] = [Extent::default(); 2];
        for ((a, b), &xi) in ours.zip(better).zip(&places) {
            let [errors, sizes]: [(f64, f64); 2] =
                [a - b, b].map(|stress: Vector6<f64>| (split(&stress).0.norm(), split(&stress).1.norm()));
            let is_smeared = smeared.binary_search(&own.locate(xi).0).is_ok();
            force.add(if is_smeared { 0.0 } else { errors.0 }, sizes.0, xi);
            // No shorter element would follow the moment's corner at a contact point more truly.
            moment.add(
                if is_smeared && !coarse.system.0.may_cut(segment, xi) { 0.0 } else { errors.1 },
                sizes.1,
                xi,
            );
        }
        let (system, length) = (&fine.system.0, fine.system.0.layout.parts[segment].length);
        let slight =
            (SLIGHT_ROD * scales[system.component_index(segment)]).min(system.layout.parts[segment].bending);
        let slight = if touched[segment].is_empty() {
            slight
        } else {
            SLIGHT_BED * scales[system.component_index(segment)]
        };
        let fraction = if is_stated(&coarse.system.0, segment) { 1.0 } else { SLIGHT_MOMENT };
        let is_chain = system.layout.parts[segment].bending < CHAIN.powi(2) * force.size * length;
        let lever =
            if is_chain { SLIGHT_LEVER * length } else { fraction * system.layout.parts[segment].gyration };
        moment.size = moment.size.max(force.size * lever).max(slight);
        force.size = force.size.max(moment.size / length);
        [force, moment]
    };
    (0..fine.system.0.layout.chains()).map(of_segment).collect()
}
