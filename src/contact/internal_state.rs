//! What a contact point remembers of the last step, and the damper that this gives its penalty depth.
//!
//! A penalty only stands in for surfaces that do not give way, so what rests on it must neither ring nor bounce. In time it is
//! Kelvin and Voigt's solid, with the rate as a backward difference: the laws feel x + β·(x − x₀), for an overlap or an elastic slip x.
//! That rate leaves out the tether's slack, or else a crossing would be braked as it passes from station to station.

use nalgebra::Vector3;

use super::contact_point::{ContactPoint, Contacts, InternalState, Key, Past, Strained, find};
use super::geometry::kinematics::Kinematics;
use super::laws::traction::direction;
use super::surfaces::Surfaces;
use crate::math::{Real, values};

/// The least fraction of a part's weight with which a contact point is still damped critically. Friction is such a fraction.
const LIGHT: f64 = 0.1;
/// The most that β may be a diameter from the origin. It magnifies round-off, which must stay far below a millionth of the penalty depth.
const STIFFEST: f64 = 1e5;
/// The most stations that a crossing is followed over in one step.
const PASSED: usize = 16;

impl<T: Real> InternalState<T> {
    /// Of a contact point that has been through nothing.
    pub fn blank(contact_point: &ContactPoint) -> Self {
        Self {
            key: contact_point.key,
            place: contact_point.places[1],
            overlap: Strained { elastic: T::zero(), viscous: T::zero() },
            slip: Strained { elastic: Vector3::zeros(), viscous: Vector3::zeros() },
        }
    }

    /// By how much the overlap that the law feels falls short of (1 + β) times that of a contact point with this `slack`.
    pub fn lag(&self, contact_point: &ContactPoint, slack: T) -> T {
        if contact_point.is_under_way {
            (self.overlap.elastic - slack) * contact_point.stiffening[0]
        } else {
            -self.overlap.viscous
        }
    }

    /// The slip that friction feels if nothing moves.
    pub fn stored(&self, contact_point: &ContactPoint) -> Vector3<T> {
        if contact_point.is_under_way { self.slip.elastic } else { self.slip.elastic + self.slip.viscous }
    }
}

/// A contact point's own; or else the slip of a neighbour, from which it takes over, and the overlap of a crossing that has moved here.
pub fn of<T: Real>(surfaces: &Surfaces<T>, contact_point: &ContactPoint, past: &Past<T>) -> InternalState<T> {
    let (key, place) = (contact_point.key, contact_point.places[1]);
    let (reach, blank) = (surfaces.reach(key, place), InternalState::blank(contact_point));
    let of = |station| find(&past.internal_states, (Key { station, ..key }, place), reach);
    let side =
        if surfaces.swept_sphere(key.faces[0]).is_some() { surfaces.slide(key.faces[1]).min(1) } else { 0 };
    let neighbour = || [key.station.saturating_sub(side), key.station + side].into_iter().find_map(of);
    let crossing = || {
        let stations = (1..=PASSED).flat_map(|far| [key.station.saturating_sub(far), key.station + far]);
        (contact_point.is_under_way && surfaces.sharpness(contact_point) > 0.5)
            .then(|| stations.into_iter().find_map(of))?
    };
    of(key.station).copied().unwrap_or_else(|| InternalState {
        slip: neighbour().unwrap_or(&blank).slip,
        overlap: crossing().unwrap_or(&blank).overlap,
        ..blank
    })
}

/// The β of a contact point's overlap and of its slip, so long into a step.
pub(super) fn stiffening<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    Contacts { elapsed, past, .. }: &Contacts<T>,
) -> [f64; 2] {
    let acceleration = contact_point
        .key
        .faces
        .map(|face| surfaces.accelerations[face])
        .into_iter()
        .fold(f64::INFINITY, f64::min);
    let (pairing, node) = (
        surfaces.pairing(contact_point.key),
        surfaces.faces[contact_point.key.faces[0]].node(contact_point.key.station),
    );
    let relaxation = 2.0 * (pairing.penalty_depth().value() / (LIGHT * acceleration)).sqrt();
    let remoteness =
        node.map_or(0.0, |node| values(&past.poses[node].position).amax() / pairing.diameter.value());
    let own = if *elapsed > 0.0 { (relaxation / elapsed).min(STIFFEST / remoteness.max(1.0)) } else { 0.0 };
    [if surfaces.pairs[contact_point.pair].law.is_rigid() { own } else { 0.0 }, own]
}

/// What the next step is to know of a contact point that has come to these kinematics.
pub(super) fn remember<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    old: &InternalState<T>,
    &Kinematics { overlap, slack, ref slip, .. }: &Kinematics<T>,
) -> InternalState<T> {
    let (penalty_depth, [normal, along]) =
        (surfaces.pairing(contact_point.key).penalty_depth(), contact_point.stiffening);
    let mut new = InternalState::blank(contact_point);
    new.overlap =
        Strained { elastic: overlap + slack, viscous: overlap * normal - old.lag(contact_point, slack) };
    if contact_point.force() > 0.0 {
        let felt = direction(slip, penalty_depth) * penalty_depth;
        let viscous = (felt - old.slip.elastic) * T::from(along / (1.0 + along));
        new.slip = Strained { elastic: felt - viscous, viscous };
    }
    new
}
