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
    /// The fraction of its tension that reaches each point; empty without friction.
    fades: Vec<T>,
    pub mean_fade: T,
    /// That which reaches its anchor.
    pub last_fade: T,
}

impl<T: Real> Trace<T> {
    pub fn fade(&self, index: usize) -> T {
        self.fades.get(index).copied().unwrap_or_else(T::one)
    }
}

impl<T: Real> Cable<T> {
    pub fn new(
        mesh: &Mesh<T>,
        rigging: &Rigging<T>,
        first: usize,
        shares: &[f64],
        spots: &mut dyn Iterator<Item = Spot<T>>,
    ) -> Self {
        let (mut routes, mut lengths, mut at_rest, mut compliance) =
            (Vec::new(), Vec::new(), Vec::new(), 0.0);
        let mut stretching = 0.0;
        for ((point, share), Spot { xi, length, section }) in (first..).zip(shares).zip(spots) {
            let (gauge, route) = (&mesh.response.gauges[point], rigging.local(xi, length, &section));
            let (strain, length) = (
                mesh.whole_strain(point, &gauge.strain),
                gauge.inverse_length.recip() * (share * mesh.rule.weight(point % mesh.rule.len())),
            );
            let stress = values(&route.stress(&strain));
            compliance += solve(&values(section.stiffness()), &stress).map_or(0.0, |own| own.dot(&stress))
                * length.value().abs();
            stretching += (length / section.stiffness().m11).value().abs();
            at_rest.push(norm(&route.path(&strain)));
            routes.push(route);
            lengths.push(length);
        }
        let (points, has_friction) = (first..first + shares.len(), rigging.has_friction());
        let before = |at: f64| (0..mesh.rule.len()).map(|k| mesh.share(k, [0.0, at])).collect();
        let [least, most] = INEXTENSIBLE.map(|factor| factor / compliance);
        // Against a rigid stretch no stiffness is enough, and a great one only lets round-off decide which tendon is taut.
        let lent = if mesh.response.rigid.entries.contains(&0) {
            least
        } else {
            (OVER_STRETCH / stretching).max(least).min(most)
        };
        Self {
            first,
            routes,
            lengths,
            at_rest,
            stiffness: rigging.stiffness.unwrap_or(lent.into()),
            is_lent: rigging.stiffness.is_none(),
            friction: rigging.friction,
            turns: if has_friction { turns(mesh, points) } else { Vec::new() },
            partial: mesh.rule.places().filter(|_| has_friction).map(before).collect(),
        }
    }

    pub fn length(&self) -> T {
        self.lengths.iter().copied().sum()
    }

    /// From the (γ̄, κ̄) of all the mesh's points.
    pub fn trace(&self, mesh: &Mesh<T>, strains: &[Vector6<T>]) -> Trace<T> {
        let path =
            |i: usize| self.routes[i].path(&mesh.whole_strain(self.first + i, &strains[self.first + i]));
        let count = self.routes.len();
        let shortening = (0..count).map(|i| (self.at_rest[i] - norm(&path(i))) * self.lengths[i]).sum();
        if self.turns.is_empty() {
            return Trace { shortening, fades: Vec::new(), mean_fade: T::one(), last_fade: T::one() };
        }
        let mut angles = vec![T::zero(); count];
        let (mut whole, mut done) = (T::zero(), 0);
        for turn in &self.turns {
            angles[done..turn.before].iter_mut().for_each(|angle| *angle += whole);
            let vector = self.turning(turn, mesh, &|i| strains[self.first + i]);
            let size = (vector.dot(&vector) + STRAIGHT * STRAIGHT).sqrt() - STRAIGHT;
            let near = angles[..turn.before].iter_mut().enumerate().rev().take(self.partial.len());
            near.for_each(|(i, angle)| *angle += size * self.reach(turn, i));
            (whole, done) = (whole + size, turn.before);
        }
        let fades: Vec<T> = angles.into_iter().map(|angle| (-angle * self.friction).exp()).collect();
        let mean_fade =
            fades.iter().zip(&self.lengths).map(|(fade, length)| *fade * *length).sum::<T>() / self.length();
        Trace { shortening, fades, mean_fade, last_fade: (-whole * self.friction).exp() }
    }

    /// The fraction of a turn that lies before a point.
    pub fn reach(&self, turn: &Turn, index: usize) -> f64 {
        let count = self.partial.len();
        match turn.own {
            Some((own, _)) if own / count == index / count => self.partial[index % count][own % count],
            _ => f64::from(u8::from(index >= turn.before)),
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

/// Those of a tendon on these points of a mesh, in their order.
fn turns<T: Real>(mesh: &Mesh<T>, points: Range<usize>) -> Vec<Turn> {
    let (count, mut turns) = (mesh.rule.len(), Vec::new());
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
            turns.push(Turn { stencil: sides.collect(), own: None, before: first });
        }
        for k in 0..count {
            let (weight, slopes) = (mesh.rule.weight(k), polynomials(e, mesh.point_place(e * count + k)));
            let stencil = slopes.into_iter().map(|(i, own)| (i, own.eps * mesh.width(e) * weight)).collect();
            turns.push(Turn { stencil, own: Some((first + k, weight)), before: first + count });
        }
    }
    turns
}
