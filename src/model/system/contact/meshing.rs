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
            let wanted = strand.diameter.value().max(self.parts[leg].length / NODES);
            cuts.extend((0..self.rods[leg].chain.elements).flat_map(|e| self.cuts_for(leg, e, wanted)));
        }
        cuts
    }

    /// New element boundaries that tell where a rod lifts off a surface, which its modes need far more closely than its shape.
    pub fn lifting_cuts(&self, at: &Configuration<T>) -> Vec<(usize, f64)> {
        /// The nodes there are so many diameters apart, or so small a share of the leg.
        const WANTED: [f64; 2] = [1.0, 1e-3];
        let Some((own, contacts)) = self.touching.as_ref().zip(at.contacts.as_ref()) else {
            return Vec::new();
        };
        let mut cuts = Vec::new();
        for touch in own.surfaces.edge(contacts) {
            let Some(leg) = own.owners[touch.key.faces[0]].1 else { continue };
            let diameter = own.surfaces.pairing(touch.key).diameter.value();
            let wanted = (WANTED[0] * diameter).max(WANTED[1] * self.parts[leg].length);
            cuts.extend(self.cuts_for(leg, self.rods[leg].locate(touch.places[0]).0, wanted));
        }
        cuts
    }

    /// Those that give an element about the `wanted` spacing.
    fn cuts_for(&self, leg: usize, element: usize, wanted: f64) -> impl Iterator<Item = (usize, f64)> {
        let pieces = (self.spacing(leg, element) / wanted).round();
        (1..pieces as usize)
            .map(move |k| (leg, place(&self.rods[leg].boundaries, element, k as f64 / pieces)))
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
