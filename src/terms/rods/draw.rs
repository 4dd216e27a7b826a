//! A tendon's tension in one state.
//!
//! A pulled tendon has the tension k·(pull − shortening), where k may be all but rigid. So, like a stress, that has an iterate
//! which follows the linearised strains. The tendon is taut while either is positive.

use std::ops::Range;

use nalgebra::Vector6;

use super::acting::{Acting, Cable};
use super::cable::{INEXTENSIBLE, Trace};
use super::friction::Gate;
use super::mesh::Mesh;
use crate::math::Real;
use crate::system::{Nodal, Regime};

/// A tendon that is stretched by less than this fraction of its length is slack.
const SLACK: f64 = 1e-13;
/// Against a change within a time step, an inextensible tendon is this many times stiffer than any mass, so that nothing rebounds on it.
const OVER_INERTIA: f64 = 1e3;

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

/// A tendon's state.
pub(crate) struct Draw<T> {
    pub trace: Trace<T>,
    /// If it is pulled: its stretch, which is negative while it is slack, and the tension that it would have if it could push.
    pub stretch: T,
    pub signed: T,
    pub is_taut: bool,
    /// At its start.
    pub tension: T,
    /// One from its start, and one from each gate that sticks.
    pub spans: Vec<Span<T>>,
    /// With friction, the fraction of its span's tension that reaches each point and then the anchor, and those tensions.
    fades: Vec<T>,
    tensions: Vec<T>,
}

/// A stretch of a tendon that slides as one.
pub(crate) struct Span<T> {
    /// The gate that it starts at.
    pub gate: Option<usize>,
    pub points: Range<usize>,
    /// Its tension, by how much the true one exceeds that, and that one's slope by the length of its path.
    pub tension: T,
    pub misfit: f64,
    pub stiffness: T,
}

impl<T: Real> Draw<T> {
    pub fn fade(&self, index: usize) -> T {
        self.fades.get(index).copied().unwrap_or_else(T::one)
    }

    /// The tension at a point; after the last, at the anchor.
    pub fn at(&self, index: usize) -> T {
        self.tensions.get(index).copied().unwrap_or(self.tension)
    }
}

/// A tendon's state, from the (γ̄, κ̄) of all the mesh's points.
pub(crate) fn draw<T: Real>(
    acting: &Acting<T>,
    cable: &Cable<T>,
    mesh: &Mesh<T>,
    nodal: &Nodal<T>,
    strains: &[Vector6<T>],
    which: Tension,
) -> Draw<T> {
    let (trace, amount, memory) =
        (cable.trace(mesh, strains), acting.size(nodal.clock), acting.memory(nodal));
    let gates = memory.map_or(&[][..], |memory| &memory.gates);
    let (mut spans, fades) = divide(cable, &trace, gates);
    // What is left for the first span to stretch by.
    let mut stretch = amount - trace.shortening;
    let ends: Vec<usize> = spans.iter().filter_map(|span| span.gate).chain([gates.len()]).collect();
    for (span, cells) in spans[1..].iter_mut().zip(ends.windows(2)) {
        let drawn: T = gates[cells[0]..cells[1]].iter().map(|gate| gate.drawn).sum();
        let own = drawn - trace.shortenings[span.points.clone()].iter().copied().sum::<T>();
        let signed = own * span.stiffness;
        let value = if which == Tension::True { signed.value() } else { span.tension.value() };
        (span.tension, span.misfit) = (signed - signed.value() + value, signed.value() - value);
        stretch -= own;
    }
    let (mut signed, mut is_taut, mut tension) = (amount, true, amount);
    if let Some(slot) = acting.slot {
        let is_braked = cable.is_lent && nodal.elapsed > 0.0;
        let brake = if is_braked { OVER_INERTIA * acting.mass / nodal.elapsed.powi(2) } else { 0.0 };
        let gained = amount - trace.shortening - memory.map_or(T::zero(), |memory| memory.stretch);
        signed = stretch * spans[0].stiffness + gained * brake;
        spans[0].stiffness += brake;
        // The waypoints of a step have no iterates.
        let iterate = nodal.iterates.get(slot).map_or(signed.value(), |own| own.x);
        (signed, is_taut, tension) = pull(cable, (signed, iterate), nodal.regime, which);
    }
    spans[0].tension = tension;
    let mut tensions = fades.clone();
    for span in spans.iter().filter(|_| !fades.is_empty()) {
        let end = span.points.end + usize::from(span.points.end == cable.routes.len());
        tensions[span.points.start..end].iter_mut().for_each(|own| *own *= span.tension);
    }
    Draw { stretch: amount - trace.shortening, trace, signed, is_taut, tension, spans, fades, tensions }
}

/// A tendon's spans, with the iterates for their tensions, and its fades.
fn divide<T: Real>(cable: &Cable<T>, trace: &Trace<T>, gates: &[Gate<T>]) -> (Vec<Span<T>>, Vec<T>) {
    let count = cable.routes.len();
    let span = |gate: Option<usize>, tension: f64| Span {
        gate,
        points: gate.map_or(0, |gate| cable.points(gate..gate).start)..count,
        tension: T::from(tension),
        misfit: 0.0,
        stiffness: cable.stiffness,
    };
    let stuck = gates.iter().enumerate().filter_map(|(index, gate)| Some(span(Some(index), gate.tension?)));
    let mut spans: Vec<Span<T>> = [span(None, 0.0)].into_iter().chain(stuck).collect();
    let (directions, mut fades) = (cable.directions(gates), Vec::with_capacity(trace.angles.len()));
    for index in (0..spans.len()).filter(|_| !trace.angles.is_empty()) {
        let end = spans.get(index + 1).map(|next| next.points.start);
        let mut angle = T::zero();
        let legs = fades.len()..end.unwrap_or(count + 1);
        for (&direction, &turn) in directions[legs.clone()].iter().zip(&trace.angles[legs]) {
            angle += direction * turn;
            fades.push((-angle * cable.friction).exp());
        }
        let span = &mut spans[index];
        span.points.end = end.unwrap_or(count);
        span.stiffness = span.points.clone().map(|i| fades[i] * cable.compliance(i)).sum::<T>().recip();
    }
    (spans, fades)
}

/// The least tension that is no round-off for the iterate of a pulled tendon.
pub(crate) fn least_iterate<T: Real>(cable: &Cable<T>) -> f64 {
    SLACK * (cable.stiffness * cable.length).value() / INEXTENSIBLE[1]
}

/// A pulled tendon's signed tension, whether it is taut, and its tension.
fn pull<T: Real>(
    cable: &Cable<T>,
    (signed, iterate): (T, f64),
    regime: Regime,
    which: Tension,
) -> (T, bool, T) {
    let (least, iterated) = (least_iterate(cable), signed - signed.value() + iterate);
    // An instant cannot mend an iterate that is stale, nor the round-off of an inextensible tendon.
    let (signed, iterated) = match (regime == Regime::Instant, cable.is_lent) {
        (true, true) => (iterated, iterated),
        (true, false) => (signed, signed),
        _ => (signed, iterated),
    };
    let is_taut = signed.value() > least * INEXTENSIBLE[1] || iterated.value() > least;
    let tension = match which {
        _ if !is_taut => T::zero(),
        Tension::True => signed,
        Tension::Found if !cable.is_lent => signed - signed.value().min(0.0),
        _ => iterated - iterated.value().min(0.0),
    };
    (signed, is_taut, tension)
}
