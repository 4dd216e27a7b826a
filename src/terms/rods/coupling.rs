//! The part of a tangent by which a tendon ties its points to each other: each span's tension follows its length, and its turns.

use std::ops::Range;

use nalgebra::Vector6;

use super::acting::{Acting, Cable, Turn};
use super::draw::{Draw, Span, Tension, draw};
use super::mesh::Mesh;
use crate::linear::{Block, Stretch, Update};
use crate::math::{Pose, Real, lift, values};
use crate::system::{Coupling, Iterate, Nodal, Share};

/// The most couplings of friction times the tendon's points, and the fewest couplings. Beyond that, legs share one, which leaves the
/// tangent a little off, and the cost linear in the mesh.
const BUDGET: [usize; 2] = [1 << 14, 4];

/// The forces of stresses at a run of the system's points, which is one of whole elements, summed over poses with their weights.
pub(crate) fn forces_of<T: Real>(mesh: &Mesh<T>, stresses: &Stretch, poses: &[(f64, &[Pose<T>])]) -> Stretch {
    let first = (stresses.first - mesh.first_point) / mesh.rule.len();
    let nodes = nodes_of(mesh, first..first + stresses.blocks.len() / mesh.rule.len());
    let mut forces = vec![Vector6::zeros(); nodes.len()];
    for (e, own) in (first..).zip(stresses.blocks.chunks(mesh.rule.len())) {
        let local = mesh.chain.nodes(e);
        for (weight, poses) in poses.iter().filter(|_| own.iter().any(|own| *own != Vector6::zeros())) {
            let forces = &mut forces[local.start - nodes.start..][..local.len()];
            mesh.kernel.stress_forces(
                mesh.rule.of(e),
                &poses[local.clone()],
                &|k| lift(&(own[k] * *weight)),
                forces,
            );
        }
    }
    Stretch { first: nodes.start, blocks: forces.iter().map(values).collect() }
}

fn nodes_of<T: Real>(mesh: &Mesh<T>, elements: Range<usize>) -> Range<usize> {
    mesh.chain.nodes(elements.start).start..mesh.chain.nodes(elements.end - 1).end
}

/// ∂(γ̄, κ̄)/∂node, by point and then by node.
fn all_strain_gradients<T: Real>(mesh: &Mesh<T>, poses: &[Pose<T>]) -> Vec<Block> {
    let n = mesh.chain.degree + 1;
    let mut all = vec![Block::zeros(); mesh.response.gauges.len() * n];
    for (e, own) in all.chunks_exact_mut(mesh.rule.len() * n).enumerate() {
        let real: Vec<_> = poses[mesh.chain.nodes(e)].iter().map(|pose| pose.map(T::value)).collect();
        mesh.kernel
            .strain_gradients(mesh.rule.of(e), &real, &mut |k, j, gradient| own[k * n + j] = *gradient);
    }
    all
}

/// A number's derivative by the nodes, from those by the (γ̄, κ̄) of some points.
fn row<T: Real>(mesh: &Mesh<T>, gradients: &[Block], slopes: &[(usize, Vector6<f64>)]) -> Stretch {
    let (n, elements) = (mesh.chain.degree + 1, slopes.iter().map(|own| own.0 / mesh.rule.len()));
    let nodes = nodes_of(mesh, elements.clone().min().unwrap_or(0)..elements.max().unwrap_or(0) + 1);
    let mut blocks = vec![Vector6::zeros(); nodes.len()];
    for (point, slope) in slopes {
        let own = &mut blocks[mesh.chain.nodes(point / mesh.rule.len()).start - nodes.start..];
        own.iter_mut()
            .zip(&gradients[point * n..][..n])
            .for_each(|(sum, gradient)| *sum += gradient.tr_mul(slope));
    }
    Stretch { first: nodes.start, blocks }
}

/// Adds those of its tendons. Their stresses act through these `poses`.
pub(crate) fn add_couplings<T: Real>(
    mesh: &Mesh<T>,
    nodal: &Nodal<T>,
    share: Share,
    poses: &[(f64, &[Pose<T>])],
    couplings: &mut Vec<Coupling>,
) {
    if mesh.acting.iter().all(|own| own.coupled().is_none()) {
        return;
    }
    let (strains, gradients) = (mesh.all_strains(nodal.poses), all_strain_gradients(mesh, nodal.poses));
    for (acting, cable) in mesh.acting.iter().filter_map(|own| Some((own, own.coupled()?))) {
        let unit = |(i, point): (usize, usize)| {
            values(&cable.routes[i].stress(&mesh.whole_strain(point, &strains[point]))) * acting.fit.shares[i]
        };
        let tendon = Linearised {
            mesh,
            acting,
            cable,
            draw: draw(acting, cable, mesh, nodal, &strains, Tension::Iterate),
            units: acting.fit.points.clone().enumerate().map(unit).collect(),
            gradients: &gradients,
            poses,
            weight: acting.weight(share),
        };
        let slopes = |turn: &Turn| -> Slopes {
            let slope =
                |&(i, _): &(usize, f64)| (cable.first + i, cable.turn_gradient(turn, mesh, &strains, i));
            turn.stencil.iter().map(slope).collect()
        };
        let turns: Vec<Slopes> = cable.turns.iter().map(slopes).collect();
        let directions = cable.directions(acting.memory(nodal).map_or(&[], |memory| &memory.gates));
        for span in &tendon.draw.spans {
            couplings.extend(tendon.by_length(span));
            couplings.extend(tendon.by_turns(span, &turns, &directions));
        }
    }
}

/// A number's derivatives by the (γ̄, κ̄) of some of a mesh's points.
type Slopes = Vec<(usize, Vector6<f64>)>;

/// A tendon in the state of a tangent.
struct Linearised<'a, T: Real> {
    mesh: &'a Mesh<T>,
    acting: &'a Acting<T>,
    cable: &'a Cable<T>,
    draw: Draw<T>,
    /// The stress of a unit of tension at each point.
    units: Vec<Vector6<f64>>,
    gradients: &'a [Block],
    poses: &'a [(f64, &'a [Pose<T>])],
    weight: f64,
}

impl<T: Real> Linearised<'_, T> {
    /// The tension of a span whose length is given.
    fn iterate(&self, span: &Span<T>, misfit: f64) -> Option<Iterate> {
        let of_span = span.gate.map(|gate| Iterate::Span { tendon: self.acting.index, gate, misfit });
        of_span.or(self.acting.slot.filter(|_| self.draw.is_taut).map(Iterate::Slot))
    }

    /// That of a number which raises a span's tension by `rise`, and lowers that at each point by `loss` before it fades.
    fn coupling(&self, span: &Span<T>, slopes: &Slopes, rise: f64, loss: &dyn Fn(usize) -> f64) -> Coupling {
        let (mesh, count) = (self.mesh, self.mesh.rule.len());
        let points = span.points.start / count * count..span.points.end.next_multiple_of(count);
        let stress = |i: usize| {
            let change = if span.points.contains(&i) { rise - loss(i) } else { 0.0 };
            self.units[i] * (change * self.draw.fade(i).value() * self.weight)
        };
        let stresses = Stretch {
            first: mesh.first_point + self.cable.first + points.start,
            blocks: points.map(stress).collect(),
        };
        let mut column = forces_of(mesh, &stresses, self.poses);
        column.blocks.iter_mut().for_each(|own| *own = -*own);
        let update = Update { column, row: row(mesh, self.gradients, slopes), is_rigid: false };
        Coupling { update, stresses, iterate: self.iterate(span, 0.0).map(|iterate| (iterate, rise)) }
    }

    /// That of the length of a span's path.
    fn by_length(&self, span: &Span<T>) -> Option<Coupling> {
        let (iterate, rule, rise) =
            (self.iterate(span, span.misfit)?, &self.mesh.rule, span.stiffness.value());
        let slope = |i: usize| (self.cable.first + i, self.units[i] * rule.weight(i % rule.len()));
        let mut coupling = self.coupling(span, &span.points.clone().map(slope).collect(), rise, &|_| 0.0);
        coupling.update.is_rigid = self.cable.is_lent && span.gate.is_none();
        Some(Coupling { iterate: Some((iterate, rise)), ..coupling })
    }

    /// Those of the angles that a span turns through, from the slopes of the `turns` and the `directions` of friction.
    fn by_turns(&self, span: &Span<T>, turns: &[Slopes], directions: &[T]) -> Vec<Coupling> {
        let (cable, drop) = (self.cable, (span.tension * self.cable.friction).value());
        let together = cable.routes.len().div_ceil((BUDGET[0] / cable.routes.len()).max(BUDGET[1]));
        let compliance = |i: usize| (self.draw.fade(i) * cable.compliance(i)).value();
        let of_legs = |first: usize| {
            let (legs, mut slopes) = (first..span.points.end.min(first + together), Slopes::new());
            for leg in legs.clone() {
                for &(turn, fraction) in &cable.legs[leg] {
                    let factor = fraction * directions[leg].value();
                    slopes.extend(turns[turn].iter().map(|(point, slope)| (*point, slope * factor)));
                }
            }
            let passed = |i: usize| ((i + 1).saturating_sub(first) as f64 / legs.len() as f64).min(1.0);
            // What is lost beyond a turn stretches a span of a given length less.
            let [beyond, whole] = [&passed as &dyn Fn(usize) -> f64, &|_| 1.0]
                .map(|share| span.points.clone().map(|i| compliance(i) * share(i)).sum::<f64>());
            let rise = self.iterate(span, 0.0).map_or(0.0, |_| drop * beyond / whole);
            self.coupling(span, &slopes, rise, &|i| drop * passed(i))
        };
        span.points
            .clone()
            .step_by(together)
            .filter(|_| drop != 0.0 && !turns.is_empty())
            .map(of_legs)
            .collect()
    }
}
