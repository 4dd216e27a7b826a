//! The tangent of four elements at once, a column of blocks at a time.

use nalgebra::Vector6;
use pulp::x86::V3;

use super::batch::{Batch, Nodes, Pair, Section};
use super::four::{
    Four, Matrix, Vector, WIDTH, add_cross, add_product, add_scaled, each, gather, scaled, scatter, sum,
    times_skew,
};
use crate::element::Rates;
use crate::linear::Block;
use crate::math::{Real, lift, values};
use crate::system::{Nodal, Share};
use crate::terms::rods::activity::Tension;
use crate::terms::rods::mesh::Mesh;
use crate::terms::rods::stress::{StressTerm, Stresses};
use crate::terms::rods::sweep::TangentJob;

/// The six columns of a block.
type Columns = [Pair; 6];

/// What the product rule needs of a quadrature point.
struct Point {
    section: Section,
    strain: Pair,
    /// With its sign reversed.
    stress: Pair,
    /// The diagonal of C/J.
    stiffness: Pair,
}

#[derive(Default)]
pub(super) struct Scratch {
    nodes: Nodes,
    points: Vec<Point>,
    /// At each point, the section's rate under damping, and the stiffness unless it is a constant diagonal.
    rates: Vec<Section>,
    laws: Vec<Columns>,
    /// At each point of the full rule, the mass and the derivative of the inertial moment by ω.
    inertia: Vec<(Four, Matrix)>,
    /// For one column of blocks, at each point: the changes of the strain, of (A·n, m) and of the couple.
    changes: Vec<[(Pair, Pair, Vector); 6]>,
}

/// Each element's block, of which `blocks` holds every `stride`-th. Lanes beyond the last write to a spare one.
#[inline(always)]
fn targets<'a>(
    blocks: &'a mut [Block],
    stride: usize,
    spare: &'a mut [Block; WIDTH],
) -> [&'a mut Block; WIDTH] {
    let mut own = blocks.iter_mut().step_by(stride);
    let [a, b, c, d] = spare;
    [own.next().unwrap_or(a), own.next().unwrap_or(b), own.next().unwrap_or(c), own.next().unwrap_or(d)]
}

#[inline(always)]
fn store(blocks: &mut [&mut Block; WIDTH], column: usize, own: Pair) {
    let lanes = scatter(own);
    each!(lane in [0, 1, 2, 3] => lanes[lane].write(&mut blocks[lane].data.0[column]));
}

#[inline(always)]
pub(super) fn sweep<T: Real>(
    lanes: V3,
    mesh: &Mesh<T>,
    job: TangentJob<T>,
    stresses: &[Vector6<f64>],
    own: &mut Scratch,
) {
    let (n, size, points) = (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len());
    let zero = [Four::splat(lanes, 0.0); 3];
    let mut spare = [Block::zeros(); WIDTH];
    let acting = Stresses::new(mesh, job.nodal, job.elements.clone(), Tension::Iterate, Share::Whole);
    own.changes.resize(points, [([zero; 2], [zero; 2], zero); 6]);
    for first in (0..job.elements.len()).step_by(WIDTH) {
        let batch = Batch::new(lanes, mesh, &acting, job.elements.start + first..job.elements.end);
        let (blocks, gradients) =
            (&mut job.blocks[first * size * size..], &mut job.gradients[first * points * n..]);
        own.prepare(&batch, &job.nodal, &stresses[mesh.points()], job.weights.rates.as_ref());
        for j in 0..size {
            let mut rates = None;
            if j < n {
                if let Some(all) = &job.weights.rates {
                    let nodes = batch.nodes(j);
                    let angular = each!(lane in [0, 1, 2, 3] => &all.angular[nodes[lane]].data.0);
                    rates = Some((
                        batch.splat(all.linear),
                        each!(c => each!(i => gather!(lanes, lane => angular[lane][c][i]))),
                    ));
                }
                for k in 0..points {
                    own.vary_node(
                        &batch,
                        [k, j],
                        rates.as_ref(),
                        targets(&mut gradients[k * n + j..], points * n, &mut spare),
                    );
                }
            } else {
                own.vary_multipliers(&batch, j - n);
            }
            for i in 0..n {
                own.set_block(
                    &batch,
                    [i, j],
                    rates.as_ref(),
                    targets(&mut blocks[i * size + j..], size * size, &mut spare),
                );
            }
            for i in n..size {
                own.set_gaps(&batch, i - n, targets(&mut blocks[i * size + j..], size * size, &mut spare));
            }
        }
    }
}

#[inline(never)]
fn law<T: Real>(batch: &Batch<T>, [e, k]: [usize; 2], strain: Vector6<f64>) -> Block {
    let (response, strain) = (&batch.mesh.response, lift(&strain));
    let point = batch.acting.point(e, k, &strain);
    let tangent = batch.acting.tangent(&point).unwrap_or_default();
    if response.law.is_some() {
        return tangent;
    }
    values(response.stiffness(point.index)) * response.gauges[point.index].inverse_length.value() + tangent
}

impl Point {
    /// δ(A·n) = A·δn + δA·n, and δ(γ̄ × n + κ̄ × m) = γ̄ × δn + κ̄ × δm − n × δγ̄ − m × δκ̄. A shift has no δκ̄ and no δm.
    #[inline(always)]
    fn chain(&self, strain: Pair, stress: Pair, turned: Vector, is_shift: bool) -> (Pair, Pair, Vector) {
        let zero = [Four::splat(turned[0].1, 0.0); 3];
        let of_forces = add_cross(add_cross(zero, self.strain[0], stress[0]), self.stress[0], strain[0]);
        let couple = if is_shift {
            of_forces
        } else {
            add_cross(add_cross(of_forces, self.strain[1], stress[1]), self.stress[1], strain[1])
        };
        (strain, [add_product(turned, &self.section.rotation, stress[0]), stress[1]], couple)
    }
}

impl Scratch {
    #[inline(always)]
    fn prepare<T: Real>(
        &mut self,
        batch: &Batch<T>,
        nodal: &Nodal<T>,
        stresses: &[Vector6<f64>],
        rates: Option<&Rates>,
    ) {
        let (mesh, zero) = (batch.mesh, batch.splat(0.0));
        batch.read(nodal, &mut self.nodes);
        self.points.clear();
        self.rates.clear();
        self.laws.clear();
        self.inertia.clear();
        for (k, point) in mesh.rule.of(0).iter().enumerate() {
            let (section, places) =
                (batch.section(&point.basis, &self.nodes.poses), batch.points(k, mesh.rule.len()));
            let (strain, stress, (stiffness, scale)) =
                (section.strain(&section), batch.pair(stresses, places), batch.stiffness(k));
            let stress = each!(h in [0, 1] => each!(i => zero - stress[h][i]));
            self.points.push(Point {
                section,
                strain,
                stress,
                stiffness: each!(h in [0, 1] => scaled(stiffness[h], scale)),
            });
            if rates.is_some() && mesh.is_damped(nodal) {
                self.rates.push(batch.section(&point.basis, &self.nodes.rates));
            }
            if !batch.is_simple() {
                let (strains, mut laws) = (scatter(strain), [Block::zeros(); WIDTH]);
                for lane in 0..batch.count {
                    laws[lane] = law(batch, [batch.elements[lane], k], strains[lane].vector());
                }
                self.laws.push(each!(c in [0, 1, 2, 3, 4, 5] => {
                    each!(h in [0, 1] => each!(i => gather!(batch.lanes, lane => laws[lane].data.0[c][3 * h + i])))
                }));
            }
        }
        let Some(rates) = rates.filter(|_| mesh.has_mass()) else { return };
        for (k, point) in mesh.full_rule.of(0).iter().enumerate() {
            let ((mass, tensor), omega) =
                (batch.inertia(k), batch.weighted(&point.basis, &self.nodes.velocities, 1));
            let factor = batch.splat(rates.acceleration);
            // Euler's equations: row i has I_i·ω̇_i + (I_{i+2} − I_{i+1})·ω_{i+1}·ω_{i+2}.
            let by_omega = each!(c => each!(i => {
                if i == c { tensor[i] * factor } else { (tensor[(i + 2) % 3] - tensor[(i + 1) % 3]) * omega[(6 - i - c) % 3] }
            }));
            self.inertia.push((mass * factor, by_omega));
        }
    }

    /// The changes at point `k` by the unknowns of node `j`, whose velocity has these `rates`.
    #[inline(always)]
    fn vary_node<T: Real>(
        &mut self,
        batch: &Batch<T>,
        [k, j]: [usize; 2],
        rates: Option<&(Four, Matrix)>,
        mut gradients: [&mut Block; WIDTH],
    ) {
        let (mesh, point, rotation) = (batch.mesh, &self.points[k], &self.nodes.poses[j].rotation);
        let (basis, zero) = (&mesh.rule.of(0)[k].basis, [batch.splat(0.0); 3]);
        let (value, slope) = (batch.splat(basis.values()[j]), batch.splat(basis.slopes()[j]));
        let turned = point.section.turned(rotation, value, slope);
        let shifted = each!(c => [each!(i => point.section.rotation[i][c] * slope), zero]);
        let strains = [shifted[0], shifted[1], shifted[2], turned[0], turned[1], turned[2]];
        // What the diagonal stiffness acts on: the strain, and under damping a multiple of its rate B·u.
        let mut loaded = if self.laws.is_empty() { strains } else { [[zero; 2]; 6] };
        if let (Some(rate), Some((linear, angular)), Some(time)) =
            (self.rates.get(k), rates, mesh.response.damping)
        {
            let (time, [x, y, z]) = (batch.splat(time.x.value()), self.nodes.velocities[j][1]);
            let rising = [
                rate.turned(rotation, value, slope),
                point.section.turned(&self.nodes.rates[j].rotation, value, slope),
            ];
            // Turns do not commute, hence −ω̃.
            let [a, b, c] = *angular;
            let by_turn =
                [[a[0], a[1] - z, a[2] + y], [b[0] + z, b[1], b[2] - x], [c[0] - y, c[1] + x, c[2]]];
            for c in 0..3 {
                let moved = add_scaled(each!(i => rate.rotation[i][c] * slope), shifted[c][0], *linear);
                loaded[c][0] = add_scaled(loaded[c][0], moved, time);
                for h in 0..2 {
                    let own = add_product(
                        sum(rising[0][c][h], rising[1][c][h]),
                        &each!(i => turned[i][h]),
                        by_turn[c],
                    );
                    loaded[3 + c][h] = add_scaled(loaded[3 + c][h], own, time);
                }
            }
        }
        let forces = times_skew(rotation, scaled(point.stress[0], value));
        each!(c in [0, 1, 2, 3, 4, 5] => {
            let mut stress = each!(h in [0, 1] => each!(i => point.stiffness[h][i] * loaded[c][h][i]));
            let is_shift = c < 3 && self.laws.is_empty();
            if let Some(law) = self.laws.get(k) {
                for (column, &factor) in law.iter().zip(strains[c].as_flattened()) {
                    stress = each!(h in [0, 1] => add_scaled(stress[h], column[h], factor));
                }
            }
            store(&mut gradients, c, stress);
            self.changes[k][c] = point.chain(strains[c], stress, if c < 3 { zero } else { forces[c % 3] }, is_shift);
        });
    }

    /// The same at all points by one `block` of multipliers, each of which is a stress without a strain.
    #[inline(always)]
    fn vary_multipliers<T: Real>(&mut self, batch: &Batch<T>, block: usize) {
        let zero = [batch.splat(0.0); 3];
        for (k, (point, changes)) in self.points.iter().zip(&mut self.changes).enumerate() {
            *changes = [([zero; 2], [zero; 2], zero); 6];
            for (m, entry, share) in batch.mesh.response.rigid.shares(k).skip(6 * block).take(6) {
                let mut stress = [zero; 2];
                stress[entry / 3][entry % 3] = batch.splat(share);
                changes[m % 6] = point.chain([zero; 2], stress, zero, false);
            }
        }
    }

    /// The derivative of node `i`'s forces by the unknowns `j` that were last varied.
    #[inline(always)]
    fn set_block<T: Real>(
        &self,
        batch: &Batch<T>,
        [i, j]: [usize; 2],
        rates: Option<&(Four, Matrix)>,
        mut blocks: [&mut Block; WIDTH],
    ) {
        let (mesh, zero) = (batch.mesh, [batch.splat(0.0); 3]);
        let (mut mass, mut rotary) = (zero[0], [zero; 3]);
        if let Some((linear, angular)) = rates {
            for (point, (own, by_omega)) in mesh.full_rule.of(0).iter().zip(&self.inertia) {
                let weight = batch.splat(point.basis.values()[i] * point.basis.values()[j]);
                (mass, rotary) =
                    (mass.plus(*own, weight), each!(c => add_scaled(rotary[c], by_omega[c], weight)));
            }
            (mass, rotary) = (mass * *linear, each!(c => add_product(zero, &rotary, angular[c])));
        }
        // Half a block at a time nearly fits into the registers.
        each!(half in [0, 1] => {
            let mut columns = each!(c => {
                if half == 0 { [each!(row => if row == c { mass } else { zero[0] }), zero] } else { [zero, rotary[c]] }
            });
            for (point, changes) in mesh.rule.of(0).iter().zip(&self.changes) {
                let value = batch.splat(-point.basis.values()[i] * point.weight);
                let slope = batch.splat(point.basis.slopes()[i] * point.weight);
                columns = each!(c => {
                    let ((_, flux, couple), [force, moment]) = (&changes[3 * half + c], columns[c]);
                    [add_scaled(force, flux[0], slope), add_scaled(add_scaled(moment, flux[1], slope), *couple, value)]
                });
            }
            each!(c => store(&mut blocks, 3 * half + c, columns[c]));
        });
    }

    /// The same of one `block` of the gaps of rigid strains.
    #[inline(always)]
    fn set_gaps<T: Real>(&self, batch: &Batch<T>, block: usize, mut blocks: [&mut Block; WIDTH]) {
        let mesh = batch.mesh;
        let mut columns: Columns = [[[batch.splat(0.0); 3]; 2]; 6];
        for (k, changes) in self.changes.iter().enumerate() {
            for (m, entry, share) in mesh.response.rigid.shares(k).skip(6 * block).take(6) {
                let weight = batch.splat(share * mesh.rule.weight(k));
                for (own, (strain, ..)) in columns.iter_mut().zip(changes) {
                    let own = &mut own.as_flattened_mut()[m % 6];
                    *own = own.plus(strain.as_flattened()[entry], weight);
                }
            }
        }
        for (c, &own) in columns.iter().enumerate() {
            store(&mut blocks, c, own);
        }
    }
}
