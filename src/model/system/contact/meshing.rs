//! What contact asks of a mesh.

use crate::math::Real;
use crate::model::rod::division::place;
use crate::model::system::{Assembly, Configuration};

impl<T: Real> Assembly<T> {
    /// The distance between the nodes of an element.
    fn spacing(&self, leg: usize, element: usize) -> f64 {
        let mesh = &self.rods[leg];
        mesh.lengths(element).iter().map(|own| own.value()).sum::<f64>() / mesh.chain.stride as f64
    }

    /// Whether a leg may touch, and its element at `xi` is so short that no finer one would tell more.
    pub fn is_too_short_to_touch(&self, leg: usize, xi: f64) -> bool {
        /// In diameters from node to node.
        const SHORTEST: f64 = 0.7;
        let (rod, element) = (&self.model.rods[self.rod_of(leg).0].1, self.rods[leg].locate(xi).0);
        rod.may_touch
            && rod
                .radius_at(xi)
                .is_some_and(|radius| self.spacing(leg, element) < SHORTEST * 2.0 * radius.value())
    }

    /// New element boundaries, each with its leg, that let a rod which touches itself snap into a ply. No mesh can be judged on
    /// the way there, and a coarse one finds no rest.
    pub fn coiling_cuts(&self, at: &Configuration<T>) -> Vec<(usize, f64)> {
        /// The nodes are about a diameter apart, unless a leg would get more than this many.
        const NODES: f64 = 256.0;
        let Some(own) = self.touching.as_ref().filter(|_| !self.remembers() && !self.may_slither(at)) else {
            return Vec::new();
        };
        let mut cuts = Vec::new();
        for face in (0..own.owners.len()).filter(|&face| own.surfaces.pair_of(face, face).is_some()) {
            let Some((strand, leg)) = own.surfaces.strand(face).zip(own.owners[face].1) else { continue };
            let (mesh, wanted) =
                (&self.rods[leg], strand.diameter.value().max(self.parts[leg].length / NODES));
            for e in 0..mesh.chain.elements {
                let pieces = (self.spacing(leg, e) / wanted).round();
                cuts.extend(
                    (1..pieces as usize).map(|k| (leg, place(&mesh.boundaries, e, k as f64 / pieces))),
                );
            }
        }
        cuts
    }

    /// The leg and the ξ of both sides of every closed touch that are rods.
    pub fn touched_places(&self, at: &Configuration<T>) -> Vec<(usize, f64)> {
        let (Some(own), Some(contacts)) = (&self.touching, &at.contacts) else { return Vec::new() };
        let sides = contacts.closed().flat_map(|(touch, _)| {
            [0, 1].map(|side| (own.owners[touch.key.faces[side]].1, touch.places[side]))
        });
        sides.filter_map(|(part, xi)| Some((part.filter(|&part| part < self.rods.len())?, xi))).collect()
    }
}
