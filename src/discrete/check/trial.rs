//! The states at which a tangent is checked.

use nalgebra::{Matrix3, Vector3, Vector6};

use super::differences::{test_differences, test_orientations};
use super::duals::{test_declarations, test_duals};
use super::flaws::Flaws;
use crate::discrete::system::Discrete;
use crate::element::Rates;
use crate::linear::eigen::Noise;
use crate::math::{Real, lift, stack};
use crate::system::{Assembly, Clock, Configuration, Forces, Weights};

/// How far the nodes are shaken, in radians and in their spacing. A law's range may need one of the smaller.
const SHAKES: [f64; 3] = [0.03, 1e-3, 1e-5];
/// The time steps whose tangents are tried, so that stiffness, damping and inertia each prevail in one.
const STEPS: [f64; 4] = [1e-6, 1e-3, 1.0, 1e3];
/// A time at which no load is likely to vanish.
const TIME: f64 = 0.37;

/// Random blocks of these sizes, times `scale`.
fn random<T: Real>(noise: &mut Noise, units: &[Vector6<f64>], scale: f64) -> Vec<Vector6<T>> {
    units
        .iter()
        .map(|unit| lift(&(Vector6::from_fn(|_, _| noise.next()).component_mul(unit) * scale)))
        .collect()
}

/// Checks the tangent near `start`, at rest and in motion.
pub(crate) fn check_tangent<T: Real>(system: &Discrete<T>, start: &Configuration<T>) -> Flaws {
    let bilateral = system.bilateral();
    let mut flaws = Flaws::default();
    let mut noise = Noise::new(13);
    let mut forces = Forces::new(&system.layout);
    let units = units(system);
    let nodal = &units[..system.layout.nodes()];
    let rest = shaken(&bilateral, start, &units, &mut noise, &mut forces);
    test_declarations(system, &rest, &mut flaws);
    for step in [None].into_iter().chain(STEPS.map(Some)) {
        let (mut at, h) = (rest.clone(), step.unwrap_or(1.0));
        if step.is_some() {
            at.make_moving();
            at.velocities = random(&mut noise, nodal, 0.3 / h);
            at.accelerations = random(&mut noise, nodal, 0.3 / h / h);
            test_orientations(system, &at, h, &mut flaws);
        }
        let angular: Vec<_> = nodal
            .iter()
            .map(|_| (Matrix3::identity() + Matrix3::from_fn(|_, _| 0.3 * noise.next())) / h)
            .collect();
        let rates = step.map(|_| Rates { linear: h.recip(), angular: &angular, acceleration: 1.3 / h });
        bilateral.residual(&at, &mut forces);
        at.stresses.clone_from(&forces.stresses);
        let weights = Weights { rates, ..Weights::stiffness(&at.stresses) };
        test_differences(system, (&at, weights), &units, (&mut noise, &mut forces), &mut flaws);
        test_duals(system, (&at, weights), &units, &mut forces, &mut flaws);
    }
    flaws
}

/// The natural size of each unknown; zero for those that a short block lacks.
fn units<T: Real>(system: &Assembly<T>) -> Vec<Vector6<f64>> {
    let mut units = Vec::new();
    for part in &system.layout.parts {
        let spacing = part.length / (part.nodes.len() - 1).max(1) as f64;
        units.resize(part.nodes.end, stack(&Vector3::repeat(spacing), &Vector3::repeat(1.0)));
    }
    let force = system
        .components()
        .iter()
        .map(|component| component.softest / component.length)
        .find(|&force| force > 0.0);
    units.resize(system.layout.blocks(), Vector6::repeat(force.unwrap_or(1.0)));
    for (unit, &width) in units.iter_mut().zip(&system.layout.pattern.widths) {
        unit.as_mut_slice()[width.into()..].fill(0.0);
    }
    units
}

/// At rest in a state without symmetries, in which no term of the tangent vanishes.
fn shaken<T: Real>(
    system: &Assembly<T>,
    start: &Configuration<T>,
    units: &[Vector6<f64>],
    noise: &mut Noise,
    forces: &mut Forces<T>,
) -> Configuration<T> {
    let (nodal, of_multipliers) = units.split_at(system.layout.nodes());
    let mut at = start.clone();
    for shake in SHAKES {
        at = start.at_clock(Clock { time: start.clock.time + TIME, ..Clock::START });
        at.make_static();
        at.velocities.fill(Vector6::zeros());
        let mut shift = random(noise, nodal, shake);
        shift.append(&mut random(noise, of_multipliers, 1.0));
        system.kinematics.displace(&mut at, &shift);
        at.add_multipliers(&shift);
        system.residual(&at, forces);
        if forces.residual.iter().flatten().all(|x| x.value().is_finite()) {
            break;
        }
    }
    at
}
