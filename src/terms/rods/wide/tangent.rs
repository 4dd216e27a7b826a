//! The tangent of four elements at once, a column of blocks at a time.

use nalgebra::Vector6;
use pulp::x86::V3;

use super::algebra::{add_product, add_scaled, product, scaled};
use super::ansatz::{Ansatz, Field, Section, changing};
use super::batch::{Batch, Nodes};
use super::dual::Dual;
use super::four::{Four, Lane, Matrix, Pair, WIDTH, each, gather, scatter};
use super::weak::{Change, Flux, Point, Sum, Unknown, WeakForm, unit};
use crate::element::Rates;
use crate::linear::Block;
use crate::math::{Real, lift, values};
use crate::system::{Nodal, Share};
use crate::terms::rods::draw::Tension;
use crate::terms::rods::mesh::Mesh;
use crate::terms::rods::stress::{StressTerm, Stresses};
use crate::terms::rods::sweep::TangentJob;

/// The six columns of a block.
type Columns = [Pair; 6];

pub(super) struct Scratch<W: WeakForm> {
    nodes: Nodes<W::Ansatz>,
    points: Vec<Point<W::Ansatz>>,
    /// At each point, the diagonal of C/J.
    stiffnesses: Vec<Pair>,
    /// At each point, the section with its rate under damping, and the stiffness unless it is a constant diagonal.
    moving: Vec<Section<W::Ansatz, Dual>>,
    laws: Vec<Columns>,
    /// At each point of the full rule, the mass and the derivative of the inertial moment by ω.
    inertia: Vec<(Four, Matrix)>,
    /// For one column of blocks, at each point: the changes of the strain and of the flux.
    changes: Vec<[(Pair, Flux<W>); 6]>,
}

impl<W: WeakForm> Default for Scratch<W> {
    fn default() -> Self {
        Self {
            nodes: Nodes::default(),
            points: Vec::new(),
            stiffnesses: Vec::new(),
            moving: Vec::new(),
            laws: Vec::new(),
            inertia: Vec::new(),
            changes: Vec::new(),
        }
    }
}

/// The change at a point by an unknown that does nothing there.
#[inline(always)]
fn unchanged<W: WeakForm>(zero: Four) -> (Pair, Flux<W>) {
    ([[zero; 3]; 2], Flux { force: [zero; 3], by_slope: W::zeros(zero), by_value: W::zeros(zero) })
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

impl<W: WeakForm> Scratch<W> {
    #[inline(always)]
    pub fn sweep<T: Real>(
        &mut self,
        lanes: V3,
        mesh: &Mesh<T>,
        job: TangentJob<T>,
        stresses: &[Vector6<f64>],
    ) {
        let (n, size, points) = (mesh.chain.degree + 1, mesh.chain.size(), mesh.rule.len());

        let mut spare = [Block::zeros(); WIDTH];
        let acting = Stresses::new(mesh, job.nodal, job.elements.clone(), Tension::Iterate, Share::Whole);
        self.changes.resize(points, [unchanged(Four::splat(lanes, 0.0)); 6]);
        for first in (0..job.elements.len()).step_by(WIDTH) {
            let batch = Batch::new(lanes, mesh, &acting, job.elements.start + first..job.elements.end);
            let (blocks, gradients) =
                (&mut job.blocks[first * size * size..], &mut job.gradients[first * points * n..]);
            self.prepare(&batch, &job.nodal, &stresses[mesh.points()], job.weights.rates.as_ref());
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
                        self.vary_node(
                            &batch,
                            [k, j],
                            rates.as_ref(),
                            targets(&mut gradients[k * n + j..], points * n, &mut spare),
                        );
                    }
                } else {
                    self.vary_multipliers(&batch, j - n);
                }
                for i in 0..n {
                    self.set_block(
                        &batch,
                        [i, j],
                        rates.as_ref(),
                        targets(&mut blocks[i * size + j..], size * size, &mut spare),
                    );
                }
                for i in n..size {
                    self.set_gaps(
                        &batch,
                        i - n,
                        targets(&mut blocks[i * size + j..], size * size, &mut spare),
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn prepare<T: Real>(
        &mut self,
        batch: &Batch<T>,
        nodal: &Nodal<T>,
        stresses: &[Vector6<f64>],
        rates: Option<&Rates>,
    ) {
        let mesh = batch.mesh;
        batch.read(nodal, &mut self.nodes);
        self.points.clear();
        self.stiffnesses.clear();
        self.moving.clear();
        self.laws.clear();
        self.inertia.clear();
        for (k, point) in mesh.rule.of(0).iter().enumerate() {
            let field = Field::at(&point.basis, &self.nodes.poses);
            let section = W::Ansatz::section(&field);
            let stress = batch.pair(stresses, batch.points(k, mesh.rule.len()));
            self.points.push(Point { field, section, stress });
            let (stiffness, scale) = batch.stiffness(k);
            self.stiffnesses.push(each!(h in [0, 1] => scaled(stiffness[h], scale)));
            if rates.is_some() && mesh.is_damped(nodal) {
                self.moving
                    .push(W::Ansatz::section(&field.changing(&Field::at(&point.basis, &self.nodes.rates))));
            }
            if !batch.is_simple() {
                let (strains, mut laws) = (scatter(section.strain), [Block::zeros(); WIDTH]);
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
        let (mesh, point, node) = (batch.mesh, &self.points[k], &self.nodes.poses[j].coordinates);
        let (basis, zero) = (&mesh.rule.of(0)[k].basis, [batch.splat(0.0); 3]);
        let shape @ [value, slope] = [batch.splat(basis.values()[j]), batch.splat(basis.slopes()[j])];
        let turned = W::Ansatz::strain_by_turn(&point.section, node, shape);
        let shifted = each!(c => [each!(i => point.section.rotation[i][c] * slope), zero]);
        let strains = [shifted[0], shifted[1], shifted[2], turned[0], turned[1], turned[2]];
        // What the diagonal stiffness acts on: the strain, and under damping a multiple of its rate B·u.
        let is_uncoupled = self.laws.is_empty();
        let mut loaded = if is_uncoupled { strains } else { [[zero; 2]; 6] };
        if let (Some(moving), Some((linear, angular)), Some(time)) =
            (self.moving.get(k), rates, mesh.response.damping)
        {
            let (time, [x, y, z]) = (batch.splat(time.x.value()), self.nodes.velocities[j][1]);
            let turning = changing::<W::Ansatz>(node, &self.nodes.rates[j].coordinates);
            let rising = W::Ansatz::strain_by_turn(moving, &turning, shape);
            // Turns do not commute, hence −ω̃.
            let [a, b, c] = *angular;
            let by_turn =
                [[a[0], a[1] - z, a[2] + y], [b[0] + z, b[1], b[2] - x], [c[0] - y, c[1] + x, c[2]]];
            for c in 0..3 {
                let moved = add_scaled(each!(i => moving.rotation[i][c].eps * slope), shifted[c][0], *linear);
                loaded[c][0] = add_scaled(loaded[c][0], moved, time);
                for h in 0..2 {
                    let rate =
                        add_product(each!(i => rising[c][h][i].eps), &each!(i => turned[i][h]), by_turn[c]);
                    loaded[3 + c][h] = add_scaled(loaded[3 + c][h], rate, time);
                }
            }
        }
        let forces = W::Ansatz::force_by_turn(&point.section, node, value, point.stress[0]);
        let stiffness = &self.stiffnesses[k];
        each!(c in [0, 1, 2, 3, 4, 5] => {
            let mut stress = each!(h in [0, 1] => each!(i => stiffness[h][i] * loaded[c][h][i]));
            if let Some(law) = self.laws.get(k) {
                for (column, &factor) in law.iter().zip(strains[c].as_flattened()) {
                    stress = each!(h in [0, 1] => add_scaled(stress[h], column[h], factor));
                }
            }
            store(&mut gradients, c, stress);
            let unknown = if c < 3 {
                Unknown::Shift { is_uncoupled }
            } else {
                Unknown::Turn { axis: c % 3, node, shape, force: forces[c % 3] }
            };
            self.changes[k][c] = (strains[c], W::flux_change(point, &Change { unknown, strain: strains[c], stress }));
        });
    }

    /// The changes at all points by one `block` of multipliers.
    #[inline(always)]
    fn vary_multipliers<T: Real>(&mut self, batch: &Batch<T>, block: usize) {
        let zero = [batch.splat(0.0); 3];
        for (k, (point, changes)) in self.points.iter().zip(&mut self.changes).enumerate() {
            *changes = [unchanged(zero[0]); 6];
            for (m, entry, share) in batch.mesh.response.rigid.shares(k).skip(6 * block).take(6) {
                let mut stress = [zero; 2];
                stress[entry / 3][entry % 3] = batch.splat(share);
                changes[m % 6].1 = W::flux_change(
                    point,
                    &Change { unknown: Unknown::Multiplier, strain: [zero; 2], stress },
                );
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
        let rule = mesh.rule.of(0);
        let (mut mass, mut rotary) = (zero[0], [zero; 3]);
        if let Some((linear, angular)) = rates {
            for (point, (own, by_omega)) in mesh.full_rule.of(0).iter().zip(&self.inertia) {
                let weight = batch.splat(point.basis.values()[i] * point.basis.values()[j]);
                (mass, rotary) =
                    (mass.plus(*own, weight), each!(c => add_scaled(rotary[c], by_omega[c], weight)));
            }
            (mass, rotary) = (mass * *linear, each!(c => product(&rotary, angular[c])));
        }
        let node = &self.nodes.poses[i].coordinates;
        if W::FOLLOWS_NODES && i == j {
            let mut sum = Sum::<W>::zeros(zero[0]);
            for (place, point) in rule.iter().zip(&self.points) {
                sum = sum.plus(&W::flux(&point.section, point.stress), batch.weighted_shape(place, i));
            }
            for (c, column) in rotary.iter_mut().enumerate() {
                let moment = W::moment(&W::Ansatz::rate(node, unit(c, batch.splat(1.0))), sum.angular);
                *column = each!(row => column[row] + moment[row]);
            }
        }
        // Half a block at a time nearly fits into the registers.
        each!(half in [0, 1] => {
                    let mut sums = each!(c => Sum::<W> { force: if half == 0 { unit(c, mass) } else { zero }, ..Sum::zeros(zero[0]) });
                    for (place, changes) in rule.iter().zip(&self.changes) {
        let shape = batch.weighted_shape(place, i);
                        sums = each!(c => sums[c].plus(&changes[3 * half + c].1, shape));
                    }
                    each!(c => {
                        let moment = W::moment(node, sums[c].angular);
                        let moment = if half == 0 { moment } else { each!(row => moment[row] + rotary[c][row]) };
                        store(&mut blocks, 3 * half + c, [sums[c].force, moment]);
                    });
                });
    }

    /// The derivative of one `block` of the gaps of rigid strains by the unknowns that were last varied.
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
