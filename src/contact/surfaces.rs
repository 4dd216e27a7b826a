//! All surfaces of a system, and which of them may touch.

use std::sync::Arc;

use super::contact_point::{ContactPoint, Key};
use super::geometry::nearest::Tether;
use super::geometry::rigid::Rigid;
use super::geometry::swept_sphere::{SLIDE, SweptSphere};
use super::laws::normal::{AnyContactLaw, PENALTY_DEPTH, Pairing};
use super::laws::penalty::Terms;
use crate::math::Real;

/// A tether's κ in penalty depths. Between two tethered stations, surfaces may overlap by an eighth of that.
const TETHER: f64 = 24.0;
/// A contact point starts as stiff as its rod between two nodes, or over so many diameters.
const SPAN: f64 = 4.0;
/// The most that κ may be beside the distance between nodes. Half of it is the false drag on a tethered station.
const DAMPING: f64 = 6e-3;

pub(crate) enum Face<T: Real> {
    SweptSphere(SweptSphere<T>),
    Rigid(Rigid<T>),
}

impl<T: Real> Face<T> {
    /// One near a station; none if it is fixed.
    pub fn node(&self, station: usize) -> Option<usize> {
        match self {
            Self::SweptSphere(own) => own.control_points[station].weights.first().map(|own| own.0),
            Self::Rigid(own) => own.node,
        }
    }
}

/// What one [`Contact`](crate::model::Contact) comes to.
pub(crate) struct Pair<T: Real> {
    /// The faces on each side, in order.
    pub sides: [Vec<usize>; 2],
    pub friction: T,
    pub restitution: T,
    pub law: Arc<dyn AnyContactLaw<T>>,
}

/// Stations that start inside another face beside a joint, and so do not touch it.
#[derive(Clone)]
pub(crate) struct Exclusion {
    pub face: usize,
    /// The first and the last, on each of the two.
    pub stations: [[usize; 2]; 2],
}

/// The size of the part that a face belongs to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bulk {
    pub length: f64,
    pub mass: f64,
    pub weight: f64,
}

pub(crate) struct Surfaces<T: Real> {
    pub faces: Vec<Face<T>>,
    pub pairs: Vec<Pair<T>>,
    /// For each face, the pairs that it is in, each with the side.
    memberships: Vec<Vec<(usize, usize)>>,
    /// Each face's.
    pub exclusions: Vec<Vec<Exclusion>>,
    /// Each face's.
    pub bulks: Vec<Bulk>,
}

impl<T: Real> Surfaces<T> {
    pub fn new(faces: Vec<Face<T>>, pairs: Vec<Pair<T>>, bulks: Vec<Bulk>) -> Self {
        let mut memberships = vec![Vec::new(); faces.len()];
        for (index, pair) in pairs.iter().enumerate() {
            for (side, own) in pair.sides.iter().enumerate() {
                own.iter().for_each(|&face| memberships[face].push((index, side)));
            }
        }
        Self { exclusions: vec![Vec::new(); faces.len()], faces, pairs, memberships, bulks }
    }

    pub fn swept_sphere(&self, face: usize) -> Option<&SweptSphere<T>> {
        if let Face::SweptSphere(swept_sphere) = &self.faces[face] { Some(swept_sphere) } else { None }
    }

    pub fn rigid(&self, face: usize) -> Option<&Rigid<T>> {
        if let Face::Rigid(rigid) = &self.faces[face] { Some(rigid) } else { None }
    }

    /// The pair that lets two faces touch, and the side that the first is on.
    pub fn pair_of(&self, a: usize, b: usize) -> Option<(usize, usize)> {
        self.memberships[a]
            .iter()
            .copied()
            .find(|&(pair, side)| self.memberships[b].contains(&(pair, 1 - side)))
    }

    /// The faces that may touch this one, some of them twice.
    pub fn partners(&self, face: usize) -> impl Iterator<Item = usize> {
        self.memberships[face]
            .iter()
            .flat_map(|&(pair, side)| self.pairs[pair].sides[1 - side].iter().copied())
    }

    pub fn has_friction(&self) -> bool {
        self.pairs.iter().any(|pair| pair.friction.value() > 0.0)
    }

    /// How far apart on the second face two contact points with one key may be taken for the same.
    pub fn reach(&self, key: Key, place: f64) -> f64 {
        /// A station slides two nodes, and the nearest point follows.
        const NODES: f64 = 3.0;
        self.swept_sphere(key.faces[1])
            .map_or(0.0, |own| NODES * own.station_width(own.nearest_station(place)))
    }

    /// Whether the first of two faces has the stations. A thin rod may wind round a thick one, whose axis is then equally near to all of it.
    pub fn leads(&self, a: usize, b: usize) -> bool {
        /// Diameters within this ratio count as one, so that round-off does not choose.
        const ALIKE: f64 = 1.2;
        match (&self.faces[a], &self.faces[b]) {
            (Face::SweptSphere(own), Face::SweptSphere(other)) => {
                let ratio = (own.diameter / other.diameter).value();
                if a <= b { ratio < ALIKE } else { ratio.recip() >= ALIKE }
            }
            (Face::Rigid(own), Face::Rigid(other)) => match [own.feet.len(), other.feet.len()] {
                [1, 1] => a < b,
                [own, other] => own == 1 || (own > 0 && other == 0),
            },
            (own, _) => matches!(own, Face::SweptSphere(_)),
        }
    }

    pub fn is_excluded(&self, Key { faces: [a, b], station }: Key, other: usize) -> bool {
        let holds = |[low, high]: [usize; 2], station: usize| (low..=high).contains(&station);
        self.exclusions[a]
            .iter()
            .any(|own| own.face == b && holds(own.stations[0], station) && holds(own.stations[1], other))
    }

    /// That of a rod or a body; none for an obstacle.
    pub fn diameter(&self, face: usize) -> Option<T> {
        match &self.faces[face] {
            Face::SweptSphere(own) => Some(own.diameter),
            Face::Rigid(own) => (!own.feet.is_empty()).then_some(own.diameter),
        }
    }

    pub fn pairing(&self, Key { faces, station }: Key) -> Pairing<T> {
        let thinner = |a: T, b: T| if b.value() < a.value() { b } else { a };
        let diameter =
            faces.into_iter().filter_map(|face| self.diameter(face)).reduce(thinner).unwrap_or(T::one());
        match &self.faces[faces[0]] {
            Face::Rigid(own) => {
                Pairing { diameter, length: diameter, force: own.force * own.feet[station].weight }
            }
            Face::SweptSphere(own) => {
                let (length, bending) =
                    (own.control_points[station].spacing, own.control_points[station].bending);
                Pairing {
                    diameter,
                    length,
                    force: bending * diameter * PENALTY_DEPTH * length / span(diameter, length).powi(4),
                }
            }
        }
    }

    pub fn terms(&self, point: &ContactPoint) -> Terms<'_, T> {
        let pair = &self.pairs[point.pair];
        Terms { law: &*pair.law, pairing: self.pairing(point.key), friction: pair.friction }
    }

    /// A contact point's [penalty depth](Pairing::penalty_depth).
    pub fn depth(&self, point: &ContactPoint) -> f64 {
        self.pairing(point.key).penalty_depth().value()
    }

    /// Whether a contact point may not overlap at all.
    pub fn is_hard(&self, point: &ContactPoint) -> bool {
        self.pairs[point.pair].law.is_rigid()
    }

    pub fn rubs(&self, point: &ContactPoint) -> bool {
        self.pairs[point.pair].friction.value() > 0.0
    }

    /// The fraction of its first face's part that a contact point stands for.
    pub fn share(&self, Key { faces: [face, _], station }: Key) -> f64 {
        match &self.faces[face] {
            Face::SweptSphere(rod) => rod.control_points[station].spacing.value() / self.bulks[face].length,
            Face::Rigid(body) => body.feet[station].weight,
        }
    }

    /// How many nodes the stations of a contact point with this face may slide.
    pub fn slide(&self, face: usize) -> usize {
        if self.rigid(face).is_some_and(Rigid::is_wall) { 0 } else { SLIDE }
    }

    /// That of a contact point on a rod, and its stiffness with derivatives.
    pub fn tether(&self, &ContactPoint { key, freedom, .. }: &ContactPoint) -> Option<(Tether, T)> {
        let (rod, pairing) = (self.swept_sphere(key.faces[0])?, self.pairing(key));
        let [firm, smooth] = [pairing.penalty_depth() * TETHER, pairing.length * DAMPING];
        let stiffness = if firm.value() < smooth.value() { firm } else { smooth }
            / rod.station_width(key.station).powi(2);
        let range = rod.around(key.station, self.slide(key.faces[1])).map(|station| rod.places[station]);
        let home = rod.places[key.station];
        let free =
            rod.around(key.station, 1).map(|station| home + 0.5 * freedom * (rod.places[station] - home));
        Some((Tether { free, stiffness: stiffness.value(), range }, stiffness))
    }
}

/// The length over which a rod is as stiff as the penalty depth of one of its stations.
fn span<T: Real>(diameter: T, spacing: T) -> T {
    if spacing.value() < SPAN * diameter.value() { diameter * SPAN } else { spacing }
}
