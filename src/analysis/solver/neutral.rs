//! Tells the free motions that are neutral, like a round cable's spin, from those that the loads act on.

use nalgebra::Vector6;

use super::newton::Newton;
use super::steadying::{Pin, Steadiness};
use crate::linear::eigen::Noise;
use crate::math::Real;
use crate::system::{Configuration, Weights};

/// A probing spring s lets a motion of stiffness λ follow its anchor by s/(s + λ). Above this it is neutral.
const FOLLOWS: f64 = 0.3;
/// Repeats that wear all other motions down to nothing.
const REPEATS: i32 = 6;
/// A pin that follows two anchors alike within this share moves by itself.
const ALONE: f64 = 1e-3;
/// A smaller reaction, beside the forces in play, is the error of Newton's method.
const IDLE: f64 = 1e-8;
/// A pin that keeps a buckled shape in its plane also bears this many times its neutral stiffness, since
/// an imperfection too weak to end its neutrality is too weak to turn it.
const BORNE: f64 = 10.0;

impl<T: Real> Newton<T> {
    /// Holds one pin for each motion that `tangent` does not resist, and releases the others.
    pub fn sort_pins(&mut self, at: &Configuration<T>, tangent: Weights) {
        self.steadying.pins.iter_mut().for_each(|pin| pin.is_held = false);
        let mut noise = Noise::new(2);
        while self.steadying.pins.iter().any(|pin| !pin.is_held) {
            self.steadying.anchor(&self.system.0, at, Steadiness::Probing);
            let neutral = match self.factor_static(at, tangent) {
                Ok(()) => self.find_neutral(&mut noise),
                Err(_) => (0..self.steadying.pins.len()).collect(),
            };
            if neutral.is_empty() {
                break;
            }
            neutral.into_iter().for_each(|index| self.steadying.pins[index].is_held = true);
        }
        self.steadying.anchor(&self.system.0, at, Steadiness::Held);
    }

    /// All released pins that are neutral by themselves; or else, in each component, the one that moves
    /// most in a neutral motion.
    fn find_neutral(&mut self, noise: &mut Noise) -> Vec<usize> {
        let pins = self.steadying.pins.clone();
        let anchors = [(); 2].map(|()| {
            let away = |x: f64| x.signum() + x;
            pins.iter().map(|pin| if pin.is_held { 0.0 } else { away(noise.next()) }).collect::<Vec<_>>()
        });
        let [first, second] = anchors.each_ref().map(|anchors| self.follow(anchors));
        let is_alone = |&i: &usize| {
            let share = first[i] / anchors[0][i];
            share.abs() > FOLLOWS && (second[i] / anchors[1][i] - share).abs() < ALONE * share.abs()
        };
        let alone: Vec<usize> = (0..pins.len()).filter(is_alone).collect();
        if !alone.is_empty() {
            return alone;
        }
        let left = (1..REPEATS).fold(first, |motion, _| self.follow(&motion));
        let mut neutral: Vec<usize> =
            (0..pins.len()).filter(|&i| left[i].abs() > FOLLOWS.powi(REPEATS)).collect();
        let component = |&i: &usize| self.system.0.component_index(pins[i].part);
        neutral
            .sort_by(|a, b| component(a).cmp(&component(b)).then(left[*b].abs().total_cmp(&left[*a].abs())));
        neutral.dedup_by_key(|i| component(i));
        neutral
    }

    /// How far the released pins move when their anchors do.
    fn follow(&mut self, anchors: &[f64]) -> Vec<f64> {
        let system = self.system.clone();
        let pull =
            |i: usize| self.steadying.stiffness(i) * anchors[i] / self.steadying.pins[i].weight(&system.0);
        let motion = self.response_to(&(0..anchors.len()).map(pull).collect::<Vec<_>>());
        let pins = self.steadying.pins.iter();
        pins.map(|pin| {
            if pin.is_held { 0.0 } else { motion[pin.node(&system.0)][pin.direction] * pin.weight(&system.0) }
        })
        .collect()
    }

    /// The motion under a force on each pin, by the last factors.
    fn response_to(&mut self, forces: &[f64]) -> Vec<Vector6<f64>> {
        let mut motion = vec![Vector6::zeros(); self.forces.residual.len()];
        for (pin, force) in self.steadying.pins.iter().zip(forces) {
            motion[pin.node(&self.system.0)][pin.direction] += force;
        }
        self.factors.solve(&mut motion);
        motion
    }

    /// What each pin holds after an iteration; zero if that is next to nothing.
    pub fn pin_reactions(&self) -> Vec<f64> {
        let system = &self.system.0;
        let reaction = |(i, pin): (usize, &Pin)| {
            let (force, scale) =
                (self.steadying.reaction(i), self.steadying.scales[system.component_index(pin.part)]);
            let borne =
                if i < system.freedoms().len() { 0.0 } else { BORNE * self.steadying.neutral(system, i) };
            if force.abs() / pin.weight(system) > borne.max(IDLE * scale) { force } else { 0.0 }
        };
        self.steadying.pins.iter().enumerate().map(reaction).collect()
    }

    /// The [driven motion](Self::driven_motion) of a linear response to the loads of `at`, by the pins as anchored.
    pub fn driven_by(&mut self, at: &Configuration<T>, response: &[Vector6<T>]) -> Option<Vec<Vector6<f64>>> {
        self.steadying.stretch(response);
        self.driven_motion(at, &self.pin_reactions())
    }

    /// The motion that the loads would drive if the held pins let go of these `reactions`, if any.
    ///
    /// A coarse Petrov–Galerkin rod does not quite balance its moments, which leaves a reaction that no
    /// load stands behind. So this asks for the work of the loads alone.
    pub fn driven_motion(&mut self, at: &Configuration<T>, reactions: &[f64]) -> Option<Vec<Vector6<f64>>> {
        if reactions.iter().all(|&force| force == 0.0) {
            return None;
        }
        self.factor_static(at, Weights::stiffness(&at.stresses)).ok()?;
        let (motion, system) = (self.response_to(reactions), &self.system.0);
        let mut works = vec![[0.0; 2]; system.components().len()];
        for (pin, force) in self.steadying.pins.iter().zip(reactions) {
            works[system.component_index(pin.part)][0] += force * motion[pin.node(system)][pin.direction];
        }
        for (node, force) in system.external_forces(at).iter().enumerate() {
            works[system.component_index(system.layout.owner(node))][1] += force.dot(&motion[node]);
        }
        works.iter().any(|[held, loads]| *held > 0.0 && loads.abs() > FOLLOWS * held).then_some(motion)
    }
}
