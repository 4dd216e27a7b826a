//! What a rod's actuators do in one state.
//!
//! A pulled tendon has the tension k·(pull − shortening), where k may be all but rigid. So, like a stress, that has an iterate
//! which follows the linearised strains. The tendon is taut while either is positive.

use std::ops::Range;

use nalgebra::Vector6;
use num_dual::Dual2;

use super::acting::Acting;
use super::cable::{Cable, INEXTENSIBLE, Trace};
use super::{Mesh, Nodal};
use crate::linear::Block;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, Real, values, vanishes};
use crate::model::system::Clock;

/// A tendon that is stretched by less than this share of its length is slack.
const SLACK: f64 = 1e-13;

/// Which tension of a pulled tendon is meant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tension {
    /// That of the residual, which pushes until the iterate lets go.
    True,
    /// That of the tangent.
    Iterate,
    /// The more accurate of the two.
    Found,
}

/// Which share of the stresses is meant, in the mean over a step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Share {
    Whole,
    Start,
    End,
}

/// A tendon's state.
pub(crate) struct Draw<T> {
    pub trace: Trace<T>,
    /// If it is pulled: the tension that it would have if it could push.
    pub signed: T,
    pub is_taut: bool,
    /// At its start.
    pub tension: T,
}

impl<T: Real> Acting<T> {
    /// Whether its stress at one point depends on the strains at others.
    pub fn coupled(&self) -> Option<&Cable<T>> {
        self.fit.cable.as_ref().filter(|own| self.slot.is_some() || !own.turns.is_empty())
    }

    /// An inextensible tendon acts at the end of a step, as a joint does, so that it does not ring.
    pub fn weight(&self, share: Share) -> f64 {
        let is_rigid = self.slot.is_some() && self.fit.cable.as_ref().is_some_and(|own| own.is_lent);
        match share {
            Share::Whole => 1.0,
            _ if is_rigid => f64::from(u8::from(share == Share::End)),
            _ => 0.5,
        }
    }

    /// Its amount; for a tendon that is not pulled, its tension.
    fn size(&self, clock: &Clock) -> T {
        let amount = self.entry.amount(clock, T::from(clock.time));
        if self.fit.cable.is_some() && self.slot.is_none() && amount.value() < 0.0 {
            T::zero()
        } else {
            amount
        }
    }

    /// From the (γ̄, κ̄) of all the mesh's points.
    pub fn draw(
        &self,
        cable: &Cable<T>,
        mesh: &Mesh<T>,
        nodal: &Nodal<T>,
        strains: &[Vector6<T>],
        which: Tension,
    ) -> Draw<T> {
        let (trace, amount) = (cable.trace(mesh, strains), self.size(nodal.clock));
        let Some(slot) = self.slot else {
            return Draw { trace, signed: amount, is_taut: true, tension: amount };
        };
        let signed = cable.stiffness * (amount - trace.shortening) / trace.mean_fade;
        // The waypoints of a step have no iterates.
        let iterate = nodal.iterates.get(slot).map_or(signed.value(), |own| own.x);
        let (least, iterated) =
            (SLACK * (cable.stiffness * cable.length()).value(), signed - signed.value() + iterate);
        // An instant cannot mend an iterate that is stale, nor the round-off of an inextensible tendon.
        let (signed, iterated) = match (nodal.clock.is_instant, cable.is_lent) {
            (true, true) => (iterated, iterated),
            (true, false) => (signed, signed),
            _ => (signed, iterated),
        };
        let is_taut = signed.value() > least || iterated.value() > least / INEXTENSIBLE[1];
        let tension = match which {
            Tension::True => signed,
            Tension::Found if !cable.is_lent => signed,
            _ => iterated,
        };
        let pulls = is_taut && (which == Tension::True || tension.value() > 0.0);
        Draw { trace, signed, is_taut, tension: if pulls { tension } else { T::zero() } }
    }
}

/// The free strains at a run of points, times J.
pub(crate) struct Shifts<S> {
    first: usize,
    /// Empty if there are none.
    pub values: Vec<Vector6<S>>,
}

impl<S: Real> Shifts<S> {
    /// (γ̄, κ̄) as laws and rigid strains see it.
    #[inline(always)]
    pub fn relieve(&self, point: usize, scaled: &Vector6<S>) -> Vector6<S> {
        self.values.get(point - self.first).map_or(*scaled, |shift| scaled - shift)
    }
}

/// The actuators at a run of points.
pub(crate) struct Activity<'a, T: Real> {
    mesh: &'a Mesh<T>,
    time: T,
    pub shifts: Shifts<T>,
    stressing: Vec<Stressing<'a, T>>,
}

/// An actuator that has a stress now, its size, and its trace if that may fade.
type Stressing<'a, T> = (&'a Acting<T>, T, Option<Trace<T>>);

impl<T: Real> Mesh<T> {
    /// The (γ̄, κ̄) of all its points.
    pub fn all_strains(&self, poses: &[Pose<T>]) -> Vec<Vector6<T>> {
        let mut strains = Vec::with_capacity(self.response.gauges.len());
        for e in 0..self.chain.elements {
            self.kernel
                .strains(self.rule.of(e), &poses[self.chain.nodes(e)], &mut |_, own| strains.push(*own));
        }
        strains
    }

    fn sum_shifts<S: Real>(
        &self,
        (clock, time): (&Clock, S),
        elements: Range<usize>,
        free_strain: impl Fn(&Acting<T>, usize) -> Option<Vector6<S>>,
    ) -> Shifts<S> {
        let points = elements.start * self.rule.len()..elements.end * self.rule.len();
        let mut values = vec![Vector6::zeros(); if self.has_free_strain() { points.len() } else { 0 }];
        for own @ Acting { fit, .. } in self.acting.iter().filter(|own| own.fit.has_free_strain) {
            let amount = own.entry.amount(clock, time);
            for point in points.start.max(fit.points.start)..points.end.min(fit.points.end) {
                let index = point - fit.points.start;
                let scale = amount * fit.shares[index] / S::lift(self.response.gauges[point].inverse_length);
                free_strain(own, index)
                    .into_iter()
                    .for_each(|strain| values[point - points.start] += strain * scale);
            }
        }
        Shifts { first: points.start, values }
    }

    fn shifts_of(&self, clock: &Clock, elements: Range<usize>) -> Shifts<T> {
        let time = T::from(clock.time);
        self.sum_shifts((clock, time), elements, |own, index| own.fit.locals.free_strain(index, time))
    }

    pub fn shifts(&self, clock: &Clock) -> Shifts<T> {
        self.shifts_of(clock, 0..self.chain.elements)
    }

    /// With their first two derivatives by t.
    pub fn moving_shifts(&self, clock: &Clock) -> Shifts<Dual2<T>> {
        let time = Dual2::new(T::from(clock.time), T::one(), T::zero());
        self.sum_shifts((clock, time), 0..self.chain.elements, |own, index| {
            own.fit.locals.moving_strain(index, time)
        })
    }

    /// None if it has no actuator.
    #[inline(always)]
    pub fn activity(
        &self,
        nodal: &Nodal<T>,
        elements: Range<usize>,
        which: Tension,
    ) -> Option<Activity<'_, T>> {
        self.is_actuated().then(|| self.shared_activity(nodal, elements, which, Share::Whole))
    }

    #[inline(never)]
    pub fn shared_activity(
        &self,
        nodal: &Nodal<T>,
        elements: Range<usize>,
        which: Tension,
        share: Share,
    ) -> Activity<'_, T> {
        let is_coupled = self.acting.iter().any(|own| own.coupled().is_some());
        let strains = if is_coupled { self.all_strains(nodal.poses) } else { Vec::new() };
        let stressing = self.acting.iter().filter(|own| own.fit.has_stress).filter_map(|own| {
            let draw = own.coupled().map(|cable| own.draw(cable, self, nodal, &strains, which));
            let size =
                draw.as_ref().map_or_else(|| own.size(nodal.clock), |draw| draw.tension) * own.weight(share);
            (!vanishes(size)).then(|| (own, size, draw.map(|draw| draw.trace)))
        });
        let (time, shifts) = (nodal.clock.time.into(), self.shifts_of(nodal.clock, elements));
        Activity { mesh: self, time, shifts, stressing: stressing.collect() }
    }

    /// The actuators' stress at each of its points, whose (γ̄, κ̄) these are.
    pub fn active_stresses(
        &self,
        nodal: &Nodal<T>,
        strains: &[Vector6<T>],
        which: Tension,
        share: Share,
    ) -> Vec<Vector6<T>> {
        let activity = self.shared_activity(nodal, 0..self.chain.elements, which, share);
        strains.iter().enumerate().map(|(point, scaled)| activity.stress(point, scaled)).collect()
    }
}

impl<T: Real> Activity<'_, T> {
    /// Each actuator that has a stress at a point, the point's place among its own, and the factor on that stress.
    fn at(&self, point: usize) -> impl Iterator<Item = (&Acting<T>, usize, T)> {
        let reaching = self.stressing.iter().filter(move |own| own.0.fit.points.contains(&point));
        reaching.map(move |(own, size, trace)| {
            let index = point - own.fit.points.start;
            (
                *own,
                index,
                trace.as_ref().map_or(*size, |trace| *size * trace.fade(index)) * own.fit.shares[index],
            )
        })
    }

    #[inline(never)]
    pub fn stress(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        let strain = self.mesh.whole_strain(point, scaled);
        let stresses = self
            .at(point)
            .filter_map(|(own, index, size)| Some(own.fit.locals.stress(index, self.time, &strain)? * size));
        stresses.fold(Vector6::zeros(), |sum, own| sum + own)
    }

    /// Its derivative by (γ̄, κ̄), at a fixed tension; none if there is no stress.
    pub fn tangent(&self, point: usize, scaled: &Vector6<T>) -> Option<Block> {
        let (strain, scale) = (
            Jet::variables(&self.mesh.whole_strain(point, scaled)),
            self.mesh.response.gauges[point].inverse_length,
        );
        let tangents = self.at(point).filter_map(|(own, index, size)| {
            Some(values(&jacobian(&own.fit.locals.jets(index, self.time, &strain)?)) * (size * scale).value())
        });
        tangents.reduce(|sum, own| sum + own)
    }
}
