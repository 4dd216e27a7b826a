//! The state of an unbalanced rotor beyond its critical speed.
//!
//! As the spin rises, the path of equilibria bends the rotor ever further. A real one is run through the resonance, and then
//! centres itself on another path, which statics calls unstable and Coriolis forces hold.

use super::stability::check_stability;
use crate::analysis::record::work::Mechanism;
use crate::analysis::solver::newton::{Equilibrium, Newton, Options};
use crate::analysis::solver::regularisation::{Gauge, Restraint};
use crate::math::Real;
use crate::model::State;
use crate::system::{Assembly, Configuration, largest_turn};

/// A rotor that has moved by less than this, in part lengths and radians, is on no resonant path.
const BENT: f64 = 1e-3;
/// The centred state has moved by less than this fraction of that.
const NEARER: f64 = 0.5;
/// A rod that is pressed with more than this many EI/L² may have buckled instead.
const PRESSED: f64 = 0.5;

/// The centred equilibrium under the state's loads, if the model spins and has one beside it.
pub(crate) fn centred<T: Real>(state: &State<T>, newton: &Newton<T>) -> Option<Configuration<T>> {
    let free = || newton.regularisation.gauges.iter().filter(|gauge| !gauge.is_held);
    // Coriolis forces need two directions, so what swings out on a hinge, as a governor does, stays out.
    let may_whirl = |gauge: &Gauge| {
        whirls_on_springs(&state.system.0) && free().filter(|own| own.part == gauge.part).count() > 1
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
    (system.properties.is_gyroscopic && !system.is_path_dependent() && !system.is_unilateral).then_some(())?;
    let motion = |at: &Configuration<T>| {
        system
            .layout
            .largest_motion(&system.initial.poses, &at.poses)
            .max(largest_turn(&system.initial.poses, &at.poses))
    };
    let bent = Some(motion(at)).filter(|&own| own > BENT)?;
    let (mut other, mut own) =
        (Newton::new(&state.system, Options::default()), Configuration::clone(&system.initial));
    newton.count(Mechanism::SelfCentring, at);
    other.record.work = newton.record.work.for_trial();
    other.regularisation.gauges.clone_from(&newton.regularisation.gauges);
    (own.clock, own.velocities) = (at.clock, at.velocities.clone());
    own.clock.set_level(level);
    other.converge_values(&mut Equilibrium, &mut own, Restraint::Held).ok()?;
    let is_pressed = |segment: usize| {
        let most = PRESSED * system.layout.parts[segment].bending / system.layout.parts[segment].length;
        own.stresses[system.layout.parts[segment].points.clone()].iter().any(|stress| stress.x < -most)
    };
    let is_centred = motion(&own) < NEARER * bent && !(0..system.layout.chains()).any(is_pressed);
    (is_centred
        && !check_stability(&mut other, &own, &[]).is_stable()
        && other.iterate(&mut Equilibrium, &mut own).is_ok())
    .then_some(own)
}

/// Whether a critical speed may fling out what elastic supports hold.
pub(super) fn whirls_on_springs<T: Real>(system: &Assembly<T>) -> bool {
    system.properties.is_gyroscopic && system.properties.is_elastic_support
}
