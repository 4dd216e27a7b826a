//! Holds a model's tangent to dual numbers and to differences, piece by piece.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3, Vector6};

use super::assembly::Forces;
use super::configuration::Configuration;
use super::loads::Call;
use super::pieces::{Piece, Shares};
use super::{Assembly, Clock, Tangent};
use crate::element::Rates;
use crate::linear::Block;
use crate::linear::eigen::Noise;
use crate::math::{Real, lift, max_abs, split, stack, values};
use crate::model::rod::Linearisation;

/// How far the nodes are shaken, in radians and in their spacing. A law's range may need one of the smaller.
const SHAKES: [f64; 3] = [0.03, 1e-3, 1e-5];
/// The steps of the differences, in the same units. The better counts, so that neither round-off nor a kink does.
const NUDGES: [f64; 2] = [1e-4, 1e-6];
/// The time steps whose tangents are tried, so that stiffness, damping and inertia each prevail in one.
const STEPS: [f64; 4] = [1e-6, 1e-3, 1.0, 1e3];
/// An error is measured against at least this share of the largest term in its equations, which sets their round-off.
const FLOOR: f64 = 1e-3;
/// A time at which no load is likely to vanish.
const TIME: f64 = 0.37;

/// What a piece is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Test {
    Duals,
    Differences,
    /// A load reads no pose that it says it does not.
    Declarations,
    /// A part's coordinates turn as its unknowns say.
    Orientation,
}

impl Test {
    /// The largest relative defect that is round-off, or the error of differences.
    pub const fn limit(self) -> f64 {
        match self {
            Self::Duals | Self::Declarations => 1e-10,
            Self::Differences | Self::Orientation => 1e-5,
        }
    }
}

/// The largest defect of each piece in each test, and where it is.
#[derive(Default)]
pub(crate) struct Flaws(pub BTreeMap<(Test, Piece), (f64, String)>);

impl Flaws {
    fn note(&mut self, test: Test, piece: Piece, defect: f64, place: impl FnOnce() -> String) {
        let (defect, own) =
            (if defect.is_nan() { f64::INFINITY } else { defect }, self.0.entry((test, piece)).or_default());
        if defect > own.0 {
            *own = (defect, place());
        }
    }
}

fn random(noise: &mut Noise) -> Vector6<f64> {
    Vector6::from_fn(|_, _| noise.next())
}

fn moment(rates: Option<&Rates>) -> String {
    rates.map_or("in statics".into(), |own| format!("in a time step of {:.0e}", own.linear.recip()))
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

    /// The slope of each piece's residual along `direction`, with the velocities that go with it.
    fn slopes(
        &self,
        (at, rates): (&Configuration<T>, Option<Rates>),
        direction: &[Vector6<f64>],
        nudge: f64,
        forces: &mut Forces<T>,
    ) -> Shares {
        let [ahead, behind] = [nudge, -nudge].map(|nudge| {
            let (mut moved, shift): (_, Vec<Vector6<T>>) =
                (at.clone(), direction.iter().map(|x| lift(&(x * nudge))).collect());
            moved.poses.iter_mut().zip(&shift).for_each(|(pose, shift)| *pose = pose.moved(shift));
            moved.add_multipliers(&shift);
            for (rates, node) in
                rates.iter().flat_map(|rates| (0..self.nodes()).map(move |node| (rates, node)))
            {
                let change = rates.velocity(node) * direction[node] * nudge;
                moved.velocities[node] += lift(&change);
                moved.accelerations[node] += lift(&(change * rates.acceleration));
            }
            self.residual_shares(&moved, forces)
        });
        ahead.into_iter().map(|(key, ahead)| (key, (ahead - behind[&key]) / (2.0 * nudge))).collect()
    }

    /// Along a random displacement, a random turn and random multipliers.
    fn test_differences(
        &self,
        (at, tangent): (&Configuration<T>, Tangent),
        units: &[Vector6<f64>],
        (noise, forces): (&mut Noise, &mut Forces<T>),
        flaws: &mut Flaws,
    ) {
        let kind = |block: usize, entry: usize| if block < self.nodes() { entry / 3 } else { 2 };
        let directions: [Vec<Vector6<f64>>; 3] = [0, 1, 2].map(|own| {
            let mut entry = |block: usize, i: usize| {
                if kind(block, i) == own { units[block][i] * noise.next() } else { 0.0 }
            };
            (0..units.len()).map(|block| Vector6::from_fn(|i, _| entry(block, i))).collect()
        });
        // K·d, and the sum of the sizes of its terms.
        let mut images: [BTreeMap<_, [Vector6<f64>; 2]>; 3] = Default::default();
        self.for_each_tangent_share(at, tangent, forces, &mut |piece, [row, column], block| {
            for (image, direction) in images.iter_mut().zip(&directions) {
                let [sum, size] = image.entry((piece, row)).or_default();
                (*sum, *size) =
                    (*sum + block * direction[column], *size + block.abs() * direction[column].abs());
            }
        });
        // By piece, kind of equation and direction.
        let mut largest: BTreeMap<(Piece, usize, usize), f64> = BTreeMap::new();
        let residual = self.residual_shares(at, forces);
        let sizes = images
            .iter()
            .enumerate()
            .flat_map(|(own, image)| image.iter().map(move |(key, [_, size])| (own, key, size)));
        for (direction, &(piece, row), size) in sizes.chain(residual.iter().map(|(key, size)| (3, key, size)))
        {
            for (i, size) in size.iter().enumerate() {
                for (direction, share) in [(direction, 1.0), (0, FLOOR), (1, FLOOR), (2, FLOOR)] {
                    let own = largest.entry((piece, kind(row, i), direction)).or_default();
                    *own = own.max(share * size.abs());
                }
            }
        }
        for (own, (image, direction)) in images.iter().zip(&directions).enumerate() {
            let slopes = NUDGES.map(|nudge| self.slopes((at, tangent.rates), direction, nudge, forces));
            for (key @ &(piece, row), i) in residual.keys().flat_map(|key| (0..6).map(move |i| (key, i))) {
                let (ours, [first, second]) =
                    (image.get(key).map_or(0.0, |own| own[0][i]), slopes.each_ref().map(|own| -own[key][i]));
                let scale = max_abs([largest[&(piece, kind(row, i), own)], first, f64::MIN_POSITIVE]);
                flaws.note(
                    Test::Differences,
                    piece,
                    (ours - first).abs().min((ours - second).abs()) / scale,
                    || {
                        let [what, by] = [
                            ["force", "moment", "gap"][kind(row, i)],
                            ["displacements", "turns", "multipliers"][own],
                        ];
                        format!(
                            "the derivative of a {what}{} by the {by}, {}",
                            self.whereabouts(row),
                            moment(tangent.rates.as_ref())
                        )
                    },
                );
            }
        }
    }

    /// Where a block of equations lies, if it is a node's.
    fn whereabouts(&self, row: usize) -> String {
        let Some(part) = self.parts.get(self.owner(row)) else { return String::new() };
        let node = if part.nodes.len() > 1 {
            format!("node {} of ", row - part.nodes.start + 1)
        } else {
            String::new()
        };
        format!(" on {node}{}", part.key)
    }

    /// The assembled blocks of rods, and the reactions of joints. Those of loads and laws come from dual numbers anyway.
    fn test_duals(
        &self,
        (at, tangent): (&Configuration<T>, Tangent),
        units: &[Vector6<f64>],
        forces: &mut Forces<T>,
        flaws: &mut Flaws,
    ) {
        let mut matrix = crate::linear::BlockMatrix::zeros(&self.pattern);
        self.set_unloaded_tangent(at, tangent, forces, &mut matrix);
        for (leg, mesh) in self.rods.iter().enumerate() {
            let (n, size, points, unit) =
                (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len(), units[mesh.chain.first_node]);
            let is_inert = tangent.rates.is_some() && mesh.has_mass();
            for (e, blocks) in matrix
                .chain_mut(leg)
                .chunks_exact(size * size)
                .enumerate()
                .filter(|_| !(is_inert && mesh.is_posed))
            {
                let (nodes, still) = (mesh.chain.nodes(e), vec![Matrix3::zeros(); n]);
                let point = Linearisation {
                    rules: [mesh.rule.of(e), if is_inert { mesh.full_rule.of(e) } else { &[] }],
                    nodes: &at.poses[nodes.clone()].iter().map(|pose| pose.map(T::value)).collect::<Vec<_>>(),
                    stresses: &at.stresses[mesh.first_point + e * points..][..points],
                    gradients: &forces.gradients[leg][e * points * n..][..points * n],
                    inertia: &mesh.inertia(e).iter().map(|point| point.map(T::value)).collect::<Vec<_>>(),
                    velocities: &at.velocities[nodes.clone()].iter().map(values).collect::<Vec<_>>(),
                    rates: tangent
                        .rates
                        .map_or(Rates { linear: 0.0, angular: &still, acceleration: 0.0 }, |own| {
                            own.starting_at(nodes.start)
                        }),
                };
                let Some([stiffness, inertia, strains]) = mesh.kernel.by_duals(&point) else { continue };
                let scaled = |block: Block| block.component_mul(&(unit * unit.transpose()));
                let assembled =
                    (0..n * n).map(|i| [blocks[i / n * size + i % n], stiffness[i] + inertia[i]].map(scaled));
                let [_, _, own] = point.own(&*mesh.kernel);
                let by_nodes = own.into_iter().zip(strains).map(|(own, dual)| [own, dual]);
                let defect = max_abs([relative(assembled), relative(by_nodes)]);
                flaws.note(Test::Duals, Piece::Part(leg), defect, || {
                    format!("element {}, {}", e + 1, moment(tangent.rates.as_ref()))
                });
            }
        }
        for (index, link) in self.joints.iter().enumerate() {
            let (own, multipliers) =
                (self.reaction(link, at).gradient, values(&at.multipliers[link.unknown - self.nodes()]));
            let pairs = [0, 1].map(|side| {
                [values(&own[side]), self.reaction_jacobian(link, at, side).gap.tr_mul(&multipliers)]
                    .map(|own| Block::from_diagonal(&own))
            });
            flaws.note(Test::Duals, Piece::Joint(index), relative(pairs.into_iter()), || {
                "its reaction".into()
            });
        }
    }

    fn test_declarations(&self, at: &Configuration<T>, flaws: &mut Flaws) {
        for (index, load) in self.loads.iter().enumerate().filter(|(_, load)| !load.entry.follows_pose) {
            let [declared, read] = [false, true].map(|follows_pose| {
                let (mut load, mut forces) = (load.clone(), vec![Vector6::zeros(); self.nodes()]);
                load.entry.follows_pose = follows_pose;
                self.add_load(&load, at, 1.0, &mut Call::new(), &mut forces);
                self.loaded_nodes(&load)
                    .map(|node| Block::from_diagonal(&values(&forces[node])))
                    .collect::<Vec<_>>()
            });
            let defect = relative(declared.into_iter().zip(read).map(Into::into));
            flaws.note(Test::Declarations, Piece::Load(index), defect, || "`follows_pose` is false".into());
        }
    }

    /// A static increment must turn a node by just that much, and so must the change of ω that an implicit step gives for it.
    fn test_orientations(&self, at: &Configuration<T>, step: f64, flaws: &mut Flaws) {
        let (turn, mut stage) = (Vector3::new(0.6, -0.5, 0.7) * NUDGES[1], at.clone());
        self.step_coordinates(&mut stage, &at.coordinates, step);
        let mut angular = vec![Matrix3::zeros(); self.nodes()];
        self.implicit_rates(&stage, step, &mut angular);
        let [ahead, behind] = [turn, -turn].map(|turn| {
            let (mut displaced, mut faster) = (stage.clone(), stage.clone());
            self.displace(&mut displaced, &vec![lift(&stack(&Vector3::zeros(), &turn)); self.nodes()]);
            faster
                .velocities
                .iter_mut()
                .zip(&angular)
                .for_each(|(u, rate)| *u += lift(&stack(&Vector3::zeros(), &(rate * turn))));
            self.step_coordinates(&mut faster, &at.coordinates, step);
            [displaced.poses, faster.poses]
        });
        for (method, (ahead, behind)) in ["rate", "implicit_rate"].into_iter().zip(ahead.iter().zip(&behind))
        {
            for (node, twist) in self.twists_between(behind, ahead).iter().enumerate() {
                let defect = (split(twist).1 * 0.5 - turn).norm() / turn.norm();
                flaws.note(Test::Orientation, Piece::Part(self.owner(node)), defect, || {
                    format!("`{method}`{}", self.whereabouts(node))
                });
            }
        }
    }
}

/// The largest difference within pairs, over the largest entry.
fn relative(pairs: impl Iterator<Item = [Block; 2]>) -> f64 {
    let largest = |block: Block| max_abs(block.iter().copied());
    let [difference, size] = pairs.fold([0.0, f64::MIN_POSITIVE], |[difference, size], [a, b]| {
        [max_abs([difference, largest(a - b)]), max_abs([size, largest(a), largest(b)])]
    });
    difference / size
}
