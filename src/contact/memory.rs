//! What a touch remembers of the last step, and the damper that this gives its layer.
//!
//! A layer only stands in for surfaces that do not give way, so what rests on it must neither ring nor bounce. In time it is
//! Kelvin and Voigt's solid, with the rate as a backward difference: the laws feel x + β·(x − x₀), for an overlap or an elastic slip x.
//! That rate leaves out the tether's slack, or else a crossing would be braked as it passes from station to station.

use nalgebra::Vector3;

use super::geometry::kinematics::Kinematics;
use super::laws::grip::direction;
use super::surfaces::Surfaces;
use super::touch::{Contacts, Key, Memory, Past, Strained, Touch, find};
use crate::math::{Real, values};

/// The least share of a part's weight with which a touch is still damped critically. Friction is such a share.
const LIGHT: f64 = 0.1;
/// The most that β may be a diameter from the origin. It magnifies round-off, which must stay far below a millionth of the layer.
const STIFFEST: f64 = 1e5;
/// The most stations that a crossing is followed over in one step.
const PASSED: usize = 16;

impl<T: Real> Memory<T> {
    /// Of a touch that has been through nothing.
    pub fn blank(touch: &Touch) -> Self {
        Self {
            key: touch.key,
            place: touch.places[1],
            overlap: Strained { elastic: T::zero(), viscous: T::zero() },
            slip: Strained { elastic: Vector3::zeros(), viscous: Vector3::zeros() },
        }
    }

    /// By how much the overlap that the law feels falls short of (1 + β) times that of a touch with this `slack`.
    pub fn lag(&self, touch: &Touch, slack: T) -> T {
        if touch.is_under_way {
            (self.overlap.elastic - slack) * touch.stiffening[0]
        } else {
            -self.overlap.viscous
        }
    }

    /// The slip that friction feels if nothing moves.
    pub fn stored(&self, touch: &Touch) -> Vector3<T> {
        if touch.is_under_way { self.slip.elastic } else { self.slip.elastic + self.slip.viscous }
    }
}

impl<T: Real> Surfaces<T> {
    /// A touch's own; or else the slip of a neighbour, from which it takes over, and the overlap of a crossing that has moved here.
    pub fn memory(&self, touch: &Touch, past: &Past<T>) -> Memory<T> {
        let (key, place) = (touch.key, touch.places[1]);
        let (reach, blank) = (self.reach(key, place), Memory::blank(touch));
        let of = |station| find(&past.memories, (Key { station, ..key }, place), reach);
        let side = if self.strand(key.faces[0]).is_some() { self.slide(key.faces[1]).min(1) } else { 0 };
        let neighbour = || [key.station.saturating_sub(side), key.station + side].into_iter().find_map(of);
        let crossing = || {
            let stations = (1..=PASSED).flat_map(|far| [key.station.saturating_sub(far), key.station + far]);
            (touch.is_under_way && self.sharpness(touch) > 0.5).then(|| stations.into_iter().find_map(of))?
        };
        of(key.station).copied().unwrap_or_else(|| Memory {
            slip: neighbour().unwrap_or(&blank).slip,
            overlap: crossing().unwrap_or(&blank).overlap,
            ..blank
        })
    }

    /// The β of a touch's overlap and of its slip, so long into a step.
    pub(super) fn stiffening(&self, touch: &Touch, Contacts { elapsed, past, .. }: &Contacts<T>) -> [f64; 2] {
        let acceleration =
            touch.key.faces.map(|face| self.accelerations[face]).into_iter().fold(f64::INFINITY, f64::min);
        let (pairing, node) =
            (self.pairing(touch.key), self.faces[touch.key.faces[0]].node(touch.key.station));
        let relaxation = 2.0 * (pairing.layer().value() / (LIGHT * acceleration)).sqrt();
        let remoteness =
            node.map_or(0.0, |node| values(&past.poses[node].position).amax() / pairing.diameter.value());
        let own =
            if *elapsed > 0.0 { (relaxation / elapsed).min(STIFFEST / remoteness.max(1.0)) } else { 0.0 };
        [if self.pairs[touch.pair].law.is_rigid() { own } else { 0.0 }, own]
    }

    /// What the next step is to know of a touch that has come to these kinematics.
    pub(super) fn remember(
        &self,
        touch: &Touch,
        old: &Memory<T>,
        &Kinematics { overlap, slack, ref slip, .. }: &Kinematics<T>,
    ) -> Memory<T> {
        let (layer, [normal, along]) = (self.pairing(touch.key).layer(), touch.stiffening);
        let mut new = Memory::blank(touch);
        new.overlap =
            Strained { elastic: overlap + slack, viscous: overlap * normal - old.lag(touch, slack) };
        if touch.force() > 0.0 {
            let felt = direction(slip, layer) * layer;
            let viscous = (felt - old.slip.elastic) * T::from(along / (1.0 + along));
            new.slip = Strained { elastic: felt - viscous, viscous };
        }
        new
    }
}
