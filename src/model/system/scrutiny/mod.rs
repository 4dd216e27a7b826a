//! Holds a model's tangent to dual numbers and to differences, piece by piece.

mod differences;
mod duals;
pub(super) mod flaws;

use nalgebra::{Matrix3, Vector3, Vector6};

use super::assembly::Forces;
use super::configuration::Configuration;
use super::{Assembly, Clock, Tangent};
use crate::element::Rates;
use crate::linear::eigen::Noise;
use crate::math::{Real, lift, stack};
use flaws::Flaws;

/// How far the nodes are shaken, in radians and in their spacing. A law's range may need one of the smaller.
const SHAKES: [f64; 3] = [0.03, 1e-3, 1e-5];
/// The time steps whose tangents are tried, so that stiffness, damping and inertia each prevail in one.
const STEPS: [f64; 4] = [1e-6, 1e-3, 1.0, 1e3];
/// A time at which no load is likely to vanish.
const TIME: f64 = 0.37;

fn random(noise: &mut Noise) -> Vector6<f64> {
    Vector6::from_fn(|_, _| noise.next())
}

impl<T: Real> Assembly<T> {
    /// Near `start`, at rest and in motion.
    pub fn scrutinise(&self, start: &Configuration<T>) -> Flaws {
        let (mut flaws, mut noise, mut forces) = (Flaws::default(), Noise::new(13), Forces::new(self));
        let units = self.units();
        let rest = self.shaken(start, &units, &mut noise, &mut forces);
        self.test_declarations(&rest, &mut flaws);
        for step in [None].into_iter().chain(STEPS.map(Some)) {
            let (mut at, h) = (rest.clone(), step.unwrap_or(1.0));
            let mut speeds = |scale: f64| -> Vec<Vector6<T>> {
                units[..self.nodes()]
                    .iter()
                    .map(|unit| lift(&(random(&mut noise).component_mul(unit) * scale)))
                    .collect()
            };
            if step.is_some() {
                (at.velocities, at.accelerations) = (speeds(0.3 / h), speeds(0.3 / h / h));
                self.test_orientations(&at, h, &mut flaws);
            }
            let turning = |_| (Matrix3::identity() + Matrix3::from_fn(|_, _| 0.3 * noise.next())) / h;
            let angular: Vec<_> = (0..self.nodes()).map(turning).collect();
            let rates = step.map(|_| Rates { linear: h.recip(), angular: &angular, acceleration: 1.3 / h });
            self.residual(&at, &mut forces);
            at.stresses.clone_from(&forces.stresses);
            let tangent = Tangent { rates, ..Tangent::stiffness(&at.stresses) };
            self.test_differences((&at, tangent), &units, (&mut noise, &mut forces), &mut flaws);
            self.test_duals((&at, tangent), &units, &mut forces, &mut flaws);
        }
        flaws
    }

    /// The natural size of each unknown.
    fn units(&self) -> Vec<Vector6<f64>> {
        let of_part = |part: &super::Part<T>| {
            let spacing = part.length / (part.nodes.len() - 1).max(1) as f64;
            std::iter::repeat_n(stack(&Vector3::repeat(spacing), &Vector3::repeat(1.0)), part.nodes.len())
        };
        let force = self
            .components()
            .iter()
            .map(|own| own.softest / own.length)
            .find(|&own| own > 0.0)
            .unwrap_or(1.0);
        let multipliers = self.pattern.widths[self.nodes()..].iter();
        let multipliers =
            multipliers.map(|&width| Vector6::from_fn(|i, _| if i < width.into() { force } else { 0.0 }));
        self.parts.iter().flat_map(of_part).chain(multipliers).collect()
    }

    /// At rest in a state without symmetries, in which no term of the tangent vanishes.
    fn shaken(
        &self,
        start: &Configuration<T>,
        units: &[Vector6<f64>],
        noise: &mut Noise,
        forces: &mut Forces<T>,
    ) -> Configuration<T> {
        let mut at = start.clone();
        for shake in SHAKES {
            at = Configuration {
                accelerations: Vec::new(),
                // A shake would open them all, or bury them.
                contacts: None,
                clock: Clock { time: start.clock.time + TIME, ..Clock::START },
                ..start.clone()
            };
            at.velocities.fill(Vector6::zeros());
            let size = |i: usize| if i < self.nodes() { shake } else { 1.0 };
            let shift: Vec<_> = units
                .iter()
                .enumerate()
                .map(|(i, unit)| lift(&(random(noise).component_mul(unit) * size(i))))
                .collect();
            self.displace(&mut at, &shift);
            at.add_multipliers(&shift);
            self.residual(&at, forces);
            if forces.residual.iter().flatten().all(|x| x.value().is_finite()) {
                break;
            }
        }
        at
    }
}
