//! Springs that let Newton's method work where the structure alone resists some motion not at all.
//!
//! Each is anchored where an iteration starts, so it carries nothing at an equilibrium that stays there.

use nalgebra::Vector6;

use crate::linear::BlockMatrix;
use crate::math::{Pose, Real, lift};
use crate::system::{Assembly, Component, Configuration, Freedom, twists_between};

/// A held pin is this much stiffer than what acts on it.
const FIRM: f64 = 1e3;
/// A motion is neutral if its stiffness is below this share of the forces in play,
const NEUTRAL: f64 = 1e-7;
/// or this one for the plane of a buckled shape, which is neutral on any mesh or not at all;
const NEUTRAL_CHOICE: f64 = 1e-10;
/// or below this many times the round-off in that stiffness,
const ABOVE_ROUND_OFF: f64 = 10.0;
/// unless it is above this share of the part's own bending stiffness: a limp rope's end turns almost freely.
const BENT: f64 = 1e-3;
/// A released pin keeps this share of that threshold in the tangent alone, against an exact zero.
const FEEBLE: f64 = 1e-4;

/// The least brakes on a loose state. They are a tenth of the softest twist of a ply, and keep it from spinning.
const LOOSE: f64 = 3e-4;

/// One unknown of one node, which stands for a motion that may be free.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pin {
    pub part: usize,
    /// The node is the nearest to this ξ, on any mesh.
    pub xi: f64,
    /// From 0 to 5.
    pub direction: usize,
    /// Whether the motion is neutral, and held where it is.
    pub is_held: bool,
}

impl Pin {
    pub fn node<T: Real>(&self, system: &Assembly<T>) -> usize {
        system.layout.parts[self.part].nearest_node(self.xi)
    }

    /// What frees its unknown of units.
    pub fn weight<T: Real>(&self, system: &Assembly<T>) -> f64 {
        if self.direction < 3 { system.layout.parts[self.part].length.recip() } else { 1.0 }
    }
}

struct Spring<T> {
    node: usize,
    stiffness: Vector6<f64>,
    /// Whether it pulls, or only enters the tangent.
    is_real: bool,
    stretch: Vector6<T>,
}

/// What an iteration is steadied for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Steadiness {
    /// An equilibrium: the held pins are firm.
    Held,
    /// A test of the released pins, each with the stiffness at which a motion counts as neutral.
    Probing,
    /// An eigenvalue, which nothing but the held pins may touch.
    Exact,
    /// A creeping step: no pin is held, and every node has drag of this share of the forces in play.
    Dragged(f64),
}

pub(crate) struct Steadying<T> {
    pub pins: Vec<Pin>,
    /// For each component, the moment that its forces could exert; never zero.
    pub scales: Vec<f64>,
    /// One for each pin and then for each limp node; or one for every node.
    springs: Vec<Spring<T>>,
    /// A drag on each node that only enters the tangent, and so shortens an increment and leaves the root.
    pub brakes: Vec<Vector6<f64>>,
    /// Whether the springs are the drag of a creeping step.
    pub is_dragged: bool,
}

impl<T: Real> Steadying<T> {
    pub fn none() -> Self {
        Self {
            pins: Vec::new(),
            scales: Vec::new(),
            springs: Vec::new(),
            brakes: Vec::new(),
            is_dragged: false,
        }
    }

    /// Holds every motion that the joints leave free.
    pub fn hold_freedoms(&mut self, system: &Assembly<T>) {
        let pin = |own: &Freedom| Pin { part: own.part, xi: 0.0, direction: own.direction, is_held: true };
        self.pins = system.freedoms().iter().map(pin).collect();
    }

    /// For each component, whether more motions are neutral than the joints leave free, as the plane of a round
    /// column is once it has buckled.
    pub fn choices(&self, system: &Assembly<T>) -> Vec<bool> {
        let mut spare = vec![0; system.components().len()];
        system.freedoms().iter().for_each(|own| spare[system.component_index(own.part)] -= 1);
        self.pins
            .iter()
            .filter(|pin| pin.is_held)
            .for_each(|pin| spare[system.component_index(pin.part)] += 1);
        spare.iter().map(|&count| count > 0).collect()
    }

    /// Anchors the springs at `at`.
    pub fn anchor(&mut self, system: &Assembly<T>, at: &Configuration<T>, steadiness: Steadiness) {
        self.springs.clear();
        let is_dragged = matches!(steadiness, Steadiness::Dragged(_));
        self.is_dragged = is_dragged;
        self.brakes.clear();
        if steadiness == Steadiness::Held {
            self.brake(system, at, 0.0);
        }
        if !at.is_static() {
            return;
        } else if !self.pins.is_empty() || is_dragged {
            self.anchor_motions(system, at, steadiness);
        }
        if !is_dragged {
            self.anchor_limp_nodes(system, steadiness == Steadiness::Held);
        }
    }

    /// A rod's nodes can turn to and fro without shearing it at any Gauss point. Only bending resists that,
    /// and in a limp rod it is lost in round-off. So there each node gets a spring that is far too weak to
    /// compete with the tension. In an iteration it holds the twist too, which is as soft.
    fn anchor_limp_nodes(&mut self, system: &Assembly<T>, is_real: bool) {
        for &(node, least) in system.limp_parts().flat_map(|part| &system.layout.parts[part].limp_nodes) {
            let stiffness = Vector6::new(0.0, 0.0, 0.0, if is_real { least } else { 0.0 }, least, least);
            self.springs.push(Spring { node, stiffness, is_real, stretch: Vector6::zeros() });
        }
    }

    fn anchor_motions(&mut self, system: &Assembly<T>, at: &Configuration<T>, steadiness: Steadiness) {
        self.scales = scales(system, at);
        let spring =
            |node, stiffness, is_real| Spring { node, stiffness, is_real, stretch: Vector6::zeros() };
        if let Steadiness::Dragged(share) = steadiness {
            let drags = drags(system, &self.scales, share).enumerate();
            self.springs.extend(drags.map(|(node, own)| spring(node, own, true)));
            return;
        }
        for (index, pin) in self.pins.iter().enumerate() {
            let (scale, own) = (self.scales[system.component_index(pin.part)], system.component(pin.part));
            let neutral = self.neutral(system, index);
            let stiffness = match steadiness {
                _ if pin.is_held => FIRM * (scale + own.softest + own.round_off),
                Steadiness::Probing => neutral,
                Steadiness::Exact => 0.0,
                _ => FEEBLE * neutral,
            };
            let stiffness = Vector6::ith(pin.direction, stiffness * pin.weight(system).powi(2));
            self.springs.push(spring(pin.node(system), stiffness, pin.is_held));
        }
    }

    /// The stiffness below which the `index`-th pin's motion is neutral. Those of the joints' freedoms come first.
    pub fn neutral(&self, system: &Assembly<T>, index: usize) -> f64 {
        let (part, share) =
            (self.pins[index].part, if index < system.freedoms().len() { NEUTRAL } else { NEUTRAL_CHOICE });
        (share * self.scales[system.component_index(part)])
            .max(ABOVE_ROUND_OFF * system.component(part).round_off)
            .min(BENT * system.layout.parts[part].bending)
    }

    /// Anchors the springs at `origin`, though they are now at `poses`.
    pub fn move_anchors(&mut self, origin: &[Pose<T>], poses: &[Pose<T>]) {
        for spring in self.springs.iter_mut() {
            let own = spring.node..=spring.node;
            spring.stretch = lift(&twists_between(&origin[own.clone()], &poses[own])[0]);
        }
    }

    pub fn has_limp_nodes(&self) -> bool {
        self.springs.len() > self.pins.len()
    }

    /// That of the spring on the `index`-th pin.
    pub fn stiffness(&self, index: usize) -> f64 {
        self.springs[index].stiffness[self.pins[index].direction]
    }

    /// What the `index`-th pin has come to hold since it was anchored.
    pub fn reaction(&self, index: usize) -> f64 {
        let (pin, spring) = (&self.pins[index], &self.springs[index]);
        if spring.is_real { self.stiffness(index) * spring.stretch[pin.direction].value() } else { 0.0 }
    }

    pub fn add_forces(&self, residual: &mut [Vector6<T>]) {
        for spring in self.springs.iter().filter(|spring| spring.is_real) {
            residual[spring.node] -=
                spring.stretch.zip_map(&spring.stiffness, |stretch, stiffness| stretch * stiffness);
        }
    }

    pub fn add_stiffness(&self, system: &Assembly<T>, matrix: &mut BlockMatrix) {
        let springs = self.springs.iter().map(|spring| (spring.node, &spring.stiffness));
        for (node, stiffness) in springs.chain(self.brakes.iter().enumerate()) {
            let block = system.layout.block(matrix, node, node);
            block.set_diagonal(&(block.diagonal() + stiffness));
        }
    }

    /// Sets the brakes to this share of the forces in play, or to what a loose state needs.
    pub fn brake(&mut self, system: &Assembly<T>, at: &Configuration<T>, share: f64) {
        let share = if at.is_rough { share.max(LOOSE) } else { share };
        self.brakes =
            if share > 0.0 { drags(system, &scales(system, at), share).collect() } else { Vec::new() };
    }

    pub fn stretch(&mut self, increment: &[Vector6<T>]) {
        self.springs.iter_mut().for_each(|spring| spring.stretch += increment[spring.node]);
    }

    /// The force against each node in a dragged iteration.
    pub fn drags(&self) -> Vec<Vector6<f64>> {
        self.springs
            .iter()
            .zip(self.drift())
            .map(|(spring, drift)| spring.stiffness.component_mul(&drift))
            .collect()
    }

    /// How each node has moved in a dragged iteration.
    pub fn drift(&self) -> Vec<Vector6<f64>> {
        self.springs.iter().map(|spring| spring.stretch.map(T::value)).collect()
    }
}

fn scales<T: Real>(system: &Assembly<T>, at: &Configuration<T>) -> Vec<f64> {
    let scale = |(&force, own): (&f64, &Component)| {
        [force, own.softest].into_iter().find(|&x| x > 0.0).unwrap_or(1.0)
    };
    system.force_scales(at).iter().zip(system.components()).map(scale).collect()
}

/// The stiffness of each node's drag, for a `share` of the forces in play.
fn drags<T: Real>(system: &Assembly<T>, scales: &[f64], share: f64) -> impl Iterator<Item = Vector6<f64>> {
    system.layout.twist_weights().zip(system.layout.nodal_extents()).enumerate().map(
        move |(node, (weights, extent))| {
            weights.component_mul(&weights)
                * (share * scales[system.component_index(system.layout.owner(node))] * extent)
        },
    )
}
