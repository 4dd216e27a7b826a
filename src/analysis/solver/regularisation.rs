//! Tikhonov regularisation of a singular tangent (Tikhonov and Arsenin, 1977).
//!
//! A *gauge* is a constraint, imposed by a stiff spring, on one motion that the structure does not resist.
//! Each spring is anchored where an iteration starts, so it carries nothing at an equilibrium that stays there.

use nalgebra::Vector6;

use crate::linear::BlockMatrix;
use crate::math::{Pose, Real, lift};
use crate::system::{Assembly, Component, Configuration, Freedom, twists_between};

/// A held gauge is this much stiffer than what acts on it.
const FIRM: f64 = 1e3;
/// A motion is neutral if its stiffness is below this fraction of the forces in play,
const NEUTRAL: f64 = 1e-7;

/// or below this many times the round-off in that stiffness,
const ABOVE_ROUND_OFF: f64 = 10.0;
/// unless it is above this fraction of the part's own bending stiffness: a limp rope's end turns almost freely.
const BENT: f64 = 1e-3;
/// A released gauge keeps this fraction of that threshold in the tangent alone, against an exact zero.
const FEEBLE: f64 = 1e-4;

/// The least artificial damping of a rough state. It is a tenth of the softest twist of a ply, and keeps it from spinning.
const LOOSE: f64 = 3e-4;

/// One unknown of one node, which stands for a motion that may be free.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Gauge {
    pub part: usize,
    /// The node is the nearest to this ξ, on any mesh.
    pub xi: f64,
    /// From 0 to 5.
    pub direction: usize,
    /// Whether the motion is neutral, and held where it is.
    pub is_held: bool,
}

impl Gauge {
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
pub(crate) enum Restraint {
    /// An equilibrium: the held gauges are firm.
    Held,
    /// A test of the released gauges, each with the stiffness at which a motion counts as neutral.
    Probing,
    /// An eigenvalue, which nothing but the held gauges may touch.
    Exact,
    /// A pseudo-time step: no gauge is held, and every node has damping of this fraction of the forces in play.
    Damped(f64),
}

pub(crate) struct Regularisation<T> {
    pub gauges: Vec<Gauge>,
    /// For each component, the moment that its forces could exert; never zero.
    pub scales: Vec<f64>,
    /// One for each gauge and then for each limp node; or one for every node.
    springs: Vec<Spring<T>>,
    /// Artificial damping on each node that only enters the tangent, and so shortens an increment and leaves the root.
    pub artificial_damping: Vec<Vector6<f64>>,
    /// Whether the springs are the damping of a pseudo-time step.
    pub is_damped: bool,
}

impl<T: Real> Regularisation<T> {
    pub fn none() -> Self {
        Self {
            gauges: Vec::new(),
            scales: Vec::new(),
            springs: Vec::new(),
            artificial_damping: Vec::new(),
            is_damped: false,
        }
    }

    /// Holds every motion that the joints leave free.
    pub fn hold_freedoms(&mut self, system: &Assembly<T>) {
        let gauge =
            |own: &Freedom| Gauge { part: own.part, xi: 0.0, direction: own.direction, is_held: true };
        self.gauges = system.freedoms().iter().map(gauge).collect();
    }

    /// Whether more motions are neutral than the joints leave free, as the plane of a round column is once it has buckled.
    pub fn has_choice(&self, system: &Assembly<T>) -> bool {
        let mut spare = vec![0; system.components().len()];
        system.freedoms().iter().for_each(|own| spare[system.component_index(own.part)] -= 1);
        self.gauges
            .iter()
            .filter(|gauge| gauge.is_held)
            .for_each(|gauge| spare[system.component_index(gauge.part)] += 1);
        spare.iter().any(|&count| count > 0)
    }

    /// Anchors the springs at `at`.
    pub fn anchor(&mut self, system: &Assembly<T>, at: &Configuration<T>, restraint: Restraint) {
        self.springs.clear();
        let is_damped = matches!(restraint, Restraint::Damped(_));
        self.is_damped = is_damped;
        self.artificial_damping.clear();
        if restraint == Restraint::Held {
            self.damp(system, at, 0.0);
        }
        if !at.is_static() {
            return;
        } else if !self.gauges.is_empty() || is_damped {
            self.anchor_motions(system, at, restraint);
        }
        if !is_damped {
            self.anchor_limp_nodes(system, restraint == Restraint::Held);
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

    fn anchor_motions(&mut self, system: &Assembly<T>, at: &Configuration<T>, restraint: Restraint) {
        self.scales = scales(system, at);
        let spring =
            |node, stiffness, is_real| Spring { node, stiffness, is_real, stretch: Vector6::zeros() };
        if let Restraint::Damped(fraction) = restraint {
            let damping_forces = damping_forces(system, &self.scales, fraction).enumerate();
            self.springs.extend(damping_forces.map(|(node, own)| spring(node, own, true)));
            return;
        }
        for (index, gauge) in self.gauges.iter().enumerate() {
            let (scale, own) =
                (self.scales[system.component_index(gauge.part)], system.component(gauge.part));
            let neutral = self.neutral(system, index);
            let stiffness = match restraint {
                _ if gauge.is_held => FIRM * (scale + own.softest + own.round_off),
                Restraint::Probing => neutral,
                Restraint::Exact => 0.0,
                _ => FEEBLE * neutral,
            };
            let stiffness = Vector6::ith(gauge.direction, stiffness * gauge.weight(system).powi(2));
            self.springs.push(spring(gauge.node(system), stiffness, gauge.is_held));
        }
    }

    /// The stiffness below which the `index`-th gauge's motion is neutral.
    pub fn neutral(&self, system: &Assembly<T>, index: usize) -> f64 {
        let part = self.gauges[index].part;
        (NEUTRAL * self.scales[system.component_index(part)])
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
        self.springs.len() > self.gauges.len()
    }

    /// That of the spring on the `index`-th gauge.
    pub fn stiffness(&self, index: usize) -> f64 {
        self.springs[index].stiffness[self.gauges[index].direction]
    }

    /// What the `index`-th gauge has come to hold since it was anchored.
    pub fn reaction(&self, index: usize) -> f64 {
        let (gauge, spring) = (&self.gauges[index], &self.springs[index]);
        if spring.is_real { self.stiffness(index) * spring.stretch[gauge.direction].value() } else { 0.0 }
    }

    pub fn add_forces(&self, residual: &mut [Vector6<T>]) {
        for spring in self.springs.iter().filter(|spring| spring.is_real) {
            residual[spring.node] -=
                spring.stretch.zip_map(&spring.stiffness, |stretch, stiffness| stretch * stiffness);
        }
    }

    pub fn add_stiffness(&self, system: &Assembly<T>, matrix: &mut BlockMatrix) {
        let springs = self.springs.iter().map(|spring| (spring.node, &spring.stiffness));
        for (node, stiffness) in springs.chain(self.artificial_damping.iter().enumerate()) {
            let block = system.layout.block(matrix, node, node);
            block.set_diagonal(&(block.diagonal() + stiffness));
        }
    }

    /// Sets the artificial damping to this fraction of the forces in play, or to what a loose state needs.
    pub fn damp(&mut self, system: &Assembly<T>, at: &Configuration<T>, fraction: f64) {
        let fraction = if at.is_rough { fraction.max(LOOSE) } else { fraction };
        self.artificial_damping = if fraction > 0.0 {
            damping_forces(system, &scales(system, at), fraction).collect()
        } else {
            Vec::new()
        };
    }

    pub fn stretch(&mut self, increment: &[Vector6<T>]) {
        self.springs.iter_mut().for_each(|spring| spring.stretch += increment[spring.node]);
    }

    /// The force against each node in a dragged iteration.
    pub fn damping_forces(&self) -> Vec<Vector6<f64>> {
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

/// The stiffness of each node's damping, for a `fraction` of the forces in play.
fn damping_forces<T: Real>(
    system: &Assembly<T>,
    scales: &[f64],
    fraction: f64,
) -> impl Iterator<Item = Vector6<f64>> {
    system.layout.twist_weights().zip(system.layout.nodal_extents()).enumerate().map(
        move |(node, (weights, extent))| {
            weights.component_mul(&weights)
                * (fraction * scales[system.component_index(system.layout.owner(node))] * extent)
        },
    )
}
