//! The part of a tangent by which a tendon ties its points to each other: its tension follows its length, and each of its turns.

use std::ops::Range;

use nalgebra::Vector6;

use super::activity::{Share, Tension};
use super::{Mesh, Nodal};
use crate::linear::{Block, Stretch, Update};
use crate::math::{Pose, Real, lift, values};

/// One number of a tendon, and what a unit change of it does.
pub(crate) struct Coupling {
    /// Its derivative by the nodes is the row.
    pub update: Update,
    /// Among the system's: the stresses of the tendon's points, and its tension if that has an iterate.
    pub stresses: Stretch,
    pub tension: Option<(usize, f64)>,
}

impl<T: Real> Mesh<T> {
    /// The forces of stresses at a run of the system's points, which is one of whole elements, summed over poses with their weights.
    pub fn forces_of(&self, stresses: &Stretch, poses: &[(f64, &[Pose<T>])]) -> Stretch {
        let first = (stresses.first - self.first_point) / self.rule.len();
        let nodes = self.nodes_of(first..first + stresses.blocks.len() / self.rule.len());
        let mut forces = vec![Vector6::zeros(); nodes.len()];
        for (e, own) in (first..).zip(stresses.blocks.chunks(self.rule.len())) {
            let local = self.chain.nodes(e);
            for (weight, poses) in poses.iter().filter(|_| own.iter().any(|own| *own != Vector6::zeros())) {
                let forces = &mut forces[local.start - nodes.start..][..local.len()];
                self.kernel.stress_forces(
                    self.rule.of(e),
                    &poses[local.clone()],
                    &|k| lift(&(own[k] * *weight)),
                    forces,
                );
            }
        }
        Stretch { first: nodes.start, blocks: forces.iter().map(values).collect() }
    }

    fn nodes_of(&self, elements: Range<usize>) -> Range<usize> {
        self.chain.nodes(elements.start).start..self.chain.nodes(elements.end - 1).end
    }

    /// ∂(γ̄, κ̄)/∂node, by point and then by node.
    fn all_strain_gradients(&self, poses: &[Pose<T>]) -> Vec<Block> {
        let n = self.chain.degree + 1;
        let mut all = vec![Block::zeros(); self.response.gauges.len() * n];
        for (e, own) in all.chunks_exact_mut(self.rule.len() * n).enumerate() {
            let real: Vec<_> = poses[self.chain.nodes(e)].iter().map(|pose| pose.map(T::value)).collect();
            self.kernel
                .strain_gradients(self.rule.of(e), &real, &mut |k, j, gradient| own[k * n + j] = *gradient);
        }
        all
    }

    /// A number's derivative by the nodes, from those by the (γ̄, κ̄) of some points.
    fn row(&self, gradients: &[Block], slopes: &[(usize, Vector6<f64>)]) -> Stretch {
        let (n, elements) = (self.chain.degree + 1, slopes.iter().map(|own| own.0 / self.rule.len()));
        let nodes = self.nodes_of(elements.clone().min().unwrap_or(0)..elements.max().unwrap_or(0) + 1);
        let mut blocks = vec![Vector6::zeros(); nodes.len()];
        for (point, slope) in slopes {
            let own = &mut blocks[self.chain.nodes(point / self.rule.len()).start - nodes.start..];
            own.iter_mut()
                .zip(&gradients[point * n..][..n])
                .for_each(|(sum, gradient)| *sum += gradient.tr_mul(slope));
        }
        Stretch { first: nodes.start, blocks }
    }

    /// Adds those of its tendons. Their stresses act through these `poses`.
    pub fn add_couplings(
        &self,
        nodal: &Nodal<T>,
        share: Share,
        poses: &[(f64, &[Pose<T>])],
        couplings: &mut Vec<Coupling>,
    ) {
        if self.acting.iter().all(|own| own.coupled().is_none()) {
            return;
        }
        let (strains, gradients) = (self.all_strains(nodal.poses), self.all_strain_gradients(nodal.poses));
        for (own, cable) in self.acting.iter().filter_map(|own| Some((own, own.coupled()?))) {
            let (draw, points) = (
                own.draw(cable, self, nodal, &strains, Tension::Iterate),
                own.fit.points.clone().enumerate(),
            );
            let units: Vec<Vector6<f64>> = points
                .clone()
                .map(|(i, point)| {
                    values(&cable.routes[i].stress(&self.whole_strain(point, &strains[point])))
                        * own.fit.shares[i]
                })
                .collect();
            // The tension at its start rises by `rise`, and that at each point falls by `loss` before it fades.
            let mut add =
                |slopes: &[(usize, Vector6<f64>)], rise: f64, loss: &dyn Fn(usize) -> f64, is_rigid: bool| {
                    let stress = |(i, unit): (usize, &Vector6<f64>)| {
                        unit * ((rise - loss(i)) * draw.trace.fade(i).value() * own.weight(share))
                    };
                    let stresses = Stretch {
                        first: self.first_point + cable.first,
                        blocks: units.iter().enumerate().map(stress).collect(),
                    };
                    let mut column = self.forces_of(&stresses, poses);
                    column.blocks.iter_mut().for_each(|own| *own = -*own);
                    let update = Update { column, row: self.row(&gradients, slopes), is_rigid };
                    couplings.push(Coupling { update, stresses, tension: own.slot.map(|slot| (slot, rise)) });
                };
            if own.slot.is_some() && draw.is_taut {
                let slopes: Vec<_> = points
                    .map(|(i, point)| (point, units[i] * self.rule.weight(point % self.rule.len())))
                    .collect();
                add(&slopes, (cable.stiffness / draw.trace.mean_fade).value(), &|_| 0.0, cable.is_lent);
            }
            let drop = (draw.tension * cable.friction).value();
            for turn in cable.turns.iter().filter(|_| drop != 0.0) {
                let slope =
                    |&(i, _): &(usize, f64)| (cable.first + i, cable.turn_gradient(turn, self, &strains, i));
                // What is lost beyond a turn stretches a pulled tendon less.
                let beyond = (0..units.len())
                    .map(|i| (draw.trace.fade(i) * cable.lengths[i]).value() * cable.reach(turn, i));
                let rise = own
                    .slot
                    .map_or(0.0, |_| beyond.sum::<f64>() / (cable.length() * draw.trace.mean_fade).value());
                add(
                    &turn.stencil.iter().map(slope).collect::<Vec<_>>(),
                    drop * rise,
                    &|i| drop * cable.reach(turn, i),
                    false,
                );
            }
        }
    }
}
