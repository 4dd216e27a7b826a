//! The state of an unbalanced rotor beyond its critical speed.
//!
//! As the spin rises, the path of equilibria bends the rotor ever further. A real one is run through the resonance, and then
//! centres itself on another path, which statics calls unstable and Coriolis forces hold.

use super::stability::look;
use crate::analysis::solver::newton::{Equilibrium, Newton, Options};
use crate::analysis::solver::steadying::{Pin, Steadiness};
use crate::math::Real;
use crate::model::State;
use crate::model::system::Configuration;

/// A rotor that has moved by less than this, in part lengths and radians, is on no resonant path.
const BENT: f64 = 1e-3;
/// The centred state has moved by less than this share of that.
const NEARER: f64 = 0.5;
/// A rod that is pressed with more than this many EI/L² may have buckled instead.
const PRESSED: f64 = 0.5;

/// The centred equilibrium under the state's loads, if the model spins and has one beside it.
pub(crate) fn centred<T: Real>(state: &State<T>, newton: &Newton<T>) -> Option<Configuration<T>> {
    let free = || newton.steadying.pins.iter().filter(|pin| !pin.is_held);
    // Coriolis forces need two directions, so what swings out on a hinge, as a governor does, stays out.
    let may_whirl = |pin: &Pin| {
        state.system.0.spins_on_springs() && free().filter(|own| own.part == pin.part).count() > 1
    };
    free().all(may_whirl).then(|| centred_at(state, newton, state.configuration.clock.level()))?
}

/// The same under the loads of another `level`, for a rotor on springs, whose path runs off to infinity on the way there.
pub(super) fn centred_at<T: Real>(
    state: &State<T>,
    newton: &Newton<T>,
    level: f64,
) -> Option<Configuration<T>> {
    let (system, at) = (&state.system.0, &state.configuration);
    system.model.spin.as_ref().filter(|_| !system.remembers() && at.contacts.is_none())?;
    let motion = |at: &Configuration<T>| {
        system
            .largest_motion(&system.initial.poses, &at.poses)
            .max(system.largest_turn(&system.initial.poses, &at.poses))
    };
    let bent = Some(motion(at)).filter(|&own| own > BENT)?;
    let (mut other, mut own) = (Newton::new(&state.system, Options::default()), system.initial.clone());
    other.steadying.pins.clone_from(&newton.steadying.pins);
    (own.clock, own.velocities) = (at.clock, at.velocities.clone());
    own.clock.set_level(level);
    other.converge_values(&mut Equilibrium, &mut own, Steadiness::Held).ok()?;
    let is_pressed = |leg: usize| {
        let most = PRESSED * system.bending(leg) / system.parts[leg].length;
        own.stresses[system.rods[leg].points()].iter().any(|stress| stress.x < -most)
    };
    let is_centred = motion(&own) < NEARER * bent && !(0..system.rods.len()).any(is_pressed);
    (is_centred
        && look(&mut other, &own, &[]).growing.is_some()
        && other.iterate(&mut Equilibrium, &mut own).is_ok())
    .then_some(own)
}
