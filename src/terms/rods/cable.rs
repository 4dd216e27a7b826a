//! A tendon as a whole: its length, and the angle through which it has turned at each point.
//!
//! That angle is a sum of *turns*: one for each quadrature point, and one for each kink where the strains jump. A turn is the length
//! of κ̄×t + t′, with t′ from the polynomial through the nearest points.

use std::ops::Range;

use nalgebra::{Vector3, Vector6};
use num_dual::{Dual64, DualNum};

use super::acting::{Cable, Turn};
use super::mesh::Mesh;
use crate::math::jet::Jet;
use crate::math::{Real, lagrange, lift, norm, solve, split, unit, values};
use crate::model::Actuator;
use crate::model::actuation::{Rigging, Spot};

/// A tendon that states no stiffness is at least this many times stiffer than the rod that it bends, and at most the second, which
/// round-off allows.
pub(super) const INEXTENSIBLE: [f64; 2] = [1e7, 1e10];
/// Within those, it is this many times stiffer than the rod's stretch, which is what opposed tendons work against.
const OVER_STRETCH: f64 = 1e6;
/// A smaller turn has no direction.
const STRAIGHT: f64 = 1e-10;

/// A tendon in one state.
pub(crate) struct Trace<T> {
    /// How much shorter its path is than at rest.
    pub shortening: T,
    /// With friction: the share of that at each point, and the angle that it turns through in each [leg](Cable::legs).
    pub shortenings: Vec<T>,
    pub angles: Vec<T>,
}

impl<T: Real> Cable<T> {
    pub fn new(
        mesh: &Mesh<T>,
        rigging: &Rigging<T>,
        first: usize,
        shares: &[f64],
        spots: &mut dyn Iterator<Item = Spot<T>>,
    ) -> Self {
        let (mut routes, mut lengths, mut at_rest, mut yielding) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut stretching = 0.0;
        for ((point, share), Spot { xi, length, section }) in (first..).zip(shares).zip(spots) {
            let (gauge, route) = (&mesh.response.gauges[point], rigging.local(xi, length, &section));
            let (strain, length) = (
                mesh.whole_strain(point, &gauge.strain),
                gauge.inverse_length.recip() * (share * mesh.rule.weight(point % mesh.rule.len())),
            );
            let stress = values(&route.stress(&strain));
            yielding.push(
                solve(&values(section.stiffness()), &stress).map_or(0.0, |own| own.dot(&stress))
                    * length.value().abs(),
            );
            stretching += (length / section.stiffness().m11).value().abs();
            at_rest.push(norm(&route.path(&strain)));
            routes.push(route);
            lengths.push(length);
        }
        let (turns, legs) = if rigging.has_friction() {
            turns(mesh, first..first + shares.len())
        } else {
            Default::default()
        };
        let [least, most] = INEXTENSIBLE.map(|factor| factor / yielding.iter().sum::<f64>());
        // Against a rigid stretch no stiffness is enough, and a great one only lets round-off decide which tendon is taut, or sticks.
        let lent = if mesh.response.rigid.entries.contains(&0) || rigging.has_friction() {
            least
        } else {
            (OVER_STRETCH / stretching).max(least).min(most)
        };
        Self {
            first,
            routes,
            length: lengths.iter().copied().sum(),
            lengths,
            at_rest,
            stiffness: rigging.stiffness.unwrap_or(lent.into()),
            is_lent: rigging.stiffness.is_none(),
            friction: rigging.friction,
            turns,
            legs,
            yielding,
        }
    }

    /// How much a unit of tension stretches it at a point.
    pub fn compliance(&self, index: usize) -> T {
        self.lengths[index] / (self.stiffness * self.length)
    }

    /// From the (γ̄, κ̄) of all the mesh's points.
    pub fn trace(&self, mesh: &Mesh<T>, strains: &[Vector6<T>]) -> Trace<T> {
        let path =
            |i: usize| self.routes[i].path(&mesh.whole_strain(self.first + i, &strains[self.first + i]));
        let shortenings =
            (0..self.routes.len()).map(|i| (self.at_rest[i] - norm(&path(i))) * self.lengths[i]);
        if self.turns.is_empty() {
            return Trace { shortening: shortenings.sum(), shortenings: Vec::new(), angles: Vec::new() };
        }
        let size = |turn: &Turn| {
            let vector = self.turning(turn, mesh, &|i| strains[self.first + i]);
            (vector.dot(&vector) + STRAIGHT * STRAIGHT).sqrt() - STRAIGHT
        };
        let (sizes, shortenings): (Vec<T>, Vec<T>) =
            (self.turns.iter().map(size).collect(), shortenings.collect());
        let angle =
            |leg: &Vec<(usize, f64)>| leg.iter().map(|&(turn, fraction)| sizes[turn] * fraction).sum();
        Trace {
            shortening: shortenings.iter().copied().sum(),
            shortenings,
            angles: self.legs.iter().map(angle).collect(),
        }
    }

    /// The vector whose length is a turn, from the (γ̄, κ̄) of the tendon's points.
    fn turning<S: Real>(
        &self,
        turn: &Turn,
        mesh: &Mesh<T>,
        scaled: &dyn Fn(usize) -> Vector6<S>,
    ) -> Vector3<S> {
        let tangent = |i: usize| {
            unit(
                &self.routes[i]
                    .path(&(scaled(i) * S::lift(mesh.response.gauges[self.first + i].inverse_length))),
            )
        };
        let bend = turn.own.map(|(i, weight)| split(&scaled(i)).1.cross(&tangent(i)) * S::from(weight));
        turn.stencil.iter().map(|&(i, factor)| tangent(i) * S::from(factor)).chain(bend).sum()
    }

    /// The derivative of a turn by the (γ̄, κ̄) of one point.
    pub fn turn_gradient(
        &self,
        turn: &Turn,
        mesh: &Mesh<T>,
        strains: &[Vector6<T>],
        index: usize,
    ) -> Vector6<f64> {
        let scaled = |i: usize| {
            let own = &strains[self.first + i];
            if i == index { Jet::variables(own) } else { lift(own) }
        };
        let vector: Vector3<Jet<T>> = self.turning(turn, mesh, &scaled);
        Vector6::from((vector.dot(&vector) + STRAIGHT * STRAIGHT).sqrt().eps.map(T::value))
    }
}

/// The turns and the legs of a tendon on these points of a mesh.
fn turns<T: Real>(mesh: &Mesh<T>, points: Range<usize>) -> (Vec<Turn>, Vec<Vec<(usize, f64)>>) {
    let (count, mut turns, mut legs) = (mesh.rule.len(), Vec::new(), vec![Vec::new(); points.len() + 1]);
    let stops: Vec<f64> = [0.0].into_iter().chain(mesh.rule.places()).chain([1.0]).collect();
    let fractions: Vec<Vec<f64>> =
        (0..count).map(|k| stops.windows(2).map(|leg| mesh.share(k, [leg[0], leg[1]])).collect()).collect();
    let elements = points.start / count..points.end / count;
    let is_smooth = |boundary: usize| {
        (elements.start + 1..elements.end).contains(&boundary) && !mesh.breaks.contains(&boundary)
    };
    // The polynomial of each of an element's points and of the nearest beside it, at `xi`.
    let polynomials = |e: usize, xi: f64| {
        let near = e * count - usize::from(is_smooth(e))..(e + 1) * count + usize::from(is_smooth(e + 1));
        let places = near.clone().map(|point| mesh.point_place(point));
        let own = |(k, point): (usize, usize)| {
            (point - points.start, lagrange(places.clone(), k, Dual64::new(xi, 1.0)))
        };
        near.enumerate().map(own).collect::<Vec<_>>()
    };
    for e in elements.clone() {
        let first = e * count - points.start;
        if e > elements.start && !is_smooth(e) {
            let sides = [(e - 1, -1.0), (e, 1.0)].into_iter().flat_map(|(side, sign)| {
                polynomials(side, mesh.boundaries[e]).into_iter().map(move |(i, own)| (i, sign * own.re))
            });
            legs[first].push((turns.len(), 1.0));
            turns.push(Turn { stencil: sides.collect(), own: None });
        }
        for (k, fractions) in fractions.iter().enumerate() {
            let (weight, slopes) = (mesh.rule.weight(k), polynomials(e, mesh.point_place(e * count + k)));
            let stencil = slopes.into_iter().map(|(i, own)| (i, own.eps * mesh.width(e) * weight)).collect();
            for (leg, &fraction) in legs[first..].iter_mut().zip(fractions) {
                leg.push((turns.len(), fraction));
            }
            turns.push(Turn { stencil, own: Some((first + k, weight)) });
        }
    }
    (turns, legs)
}
