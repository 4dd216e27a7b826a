//! The forces of four elements at once.

use nalgebra::Vector6;
use pulp::x86::V3;

use super::algebra::{add_cross, add_scaled, scaled};
use super::ansatz::{Ansatz, Field};
use super::batch::{Batch, Nodes};
use super::four::{Four, Lane, Pair, WIDTH, each, gather, scatter};
use super::weak::{Sum, WeakForm};
use crate::math::{Real, lift, values};
use crate::system::{Nodal, Share};
use crate::terms::rods::draw::Tension;
use crate::terms::rods::mesh::Mesh;
use crate::terms::rods::stress::Stresses;
use crate::terms::rods::sweep::ForceJob;

pub(super) struct Scratch<W: WeakForm> {
    nodes: Nodes<W::Ansatz>,
    sums: Vec<Sum<W>>,
    accelerations: Vec<Pair>,
    forces: Vec<Pair>,
    gaps: Vec<Four>,
}

impl<W: WeakForm> Default for Scratch<W> {
    fn default() -> Self {
        Self {
            nodes: Nodes::default(),
            sums: Vec::new(),
            accelerations: Vec::new(),
            forces: Vec::new(),
            gaps: Vec::new(),
        }
    }
}

impl<W: WeakForm> Scratch<W> {
    #[inline(always)]
    pub fn sweep<T: Real>(&mut self, lanes: V3, mesh: &Mesh<T>, job: ForceJob<T>) {
        let (chain, points, zero) = (&mesh.chain, mesh.rule.len(), Four::splat(lanes, 0.0));
        let mut carried = Vector6::zeros();
        let acting = Stresses::new(mesh, job.nodal, job.elements.clone(), Tension::True, Share::Whole);
        for first in (0..job.elements.len()).step_by(WIDTH) {
            let batch = Batch::new(lanes, mesh, &acting, job.elements.start + first..job.elements.end);
            batch.read(&job.nodal, &mut self.nodes);
            self.sums.clear();
            self.sums.resize(chain.degree + 1, Sum::zeros(zero));
            self.gaps.clear();
            self.gaps.resize(6 * chain.multipliers, zero);
            for k in 0..points {
                let stresses = scatter(self.add_internal(&batch, &job.nodal, k));
                for (lane, &stress) in stresses.iter().enumerate().take(batch.count) {
                    stress.write(&mut job.stresses[(first + lane) * points + k].data.0[0]);
                }
            }
            self.forces.clear();
            for (sum, node) in self.sums.iter().zip(&self.nodes.poses) {
                self.forces.push([sum.force, W::moment(&node.coordinates, sum.angular)]);
            }
            if job.nodal.is_moving() && mesh.has_mass() {
                self.add_inertial(&batch, &job.nodal);
            }
            for j in 0..chain.degree {
                for (lane, &force) in scatter(self.forces[j]).iter().enumerate().take(batch.count) {
                    job.forces[(first + lane) * chain.degree + j] = lift(&force.vector());
                }
            }
            for (lane, &last) in scatter(self.forces[chain.degree]).iter().enumerate().take(batch.count) {
                job.forces[(first + lane) * chain.degree] +=
                    std::mem::replace(&mut carried, lift(&last.vector()));
            }
            for (m, gaps) in self.gaps.as_chunks::<3>().0.as_chunks::<2>().0.iter().enumerate() {
                for (lane, &gap) in scatter(*gaps).iter().enumerate().take(batch.count) {
                    job.gaps[(first + lane) * chain.multipliers + m] = lift(&gap.vector());
                }
            }
        }
        job.last[0] = carried;
    }

    /// Adds what point `k` gives to the forces and the gaps, and returns its stress.
    #[inline(always)]
    fn add_internal<T: Real>(&mut self, batch: &Batch<T>, nodal: &Nodal<T>, k: usize) -> Pair {
        let (mesh @ Mesh { response, .. }, lanes) = (batch.mesh, batch.lanes);
        let (point, places) = (&mesh.rule.of(0)[k], batch.points(k, mesh.rule.len()));
        let field = Field::at(&point.basis, &self.nodes.poses);
        let section = W::Ansatz::section(&field);
        let (strain, (stiffness, scale)) = (section.strain, batch.stiffness(k));
        let gauges = each!(lane in [0, 1, 2, 3] => &response.gauges[places[lane]].strain.data.0[0]);
        let change = each!(h in [0, 1] => each!(i => strain[h][i] - gather!(lanes, lane => gauges[lane][3 * h + i].value())));
        let mut stress = each!(h in [0, 1] => each!(i => stiffness[h][i] * (change[h][i] * scale)));
        if !batch.is_simple() {
            let (strains, mut stresses) = (scatter(strain), [Vector6::zeros(); WIDTH]);
            for lane in 0..batch.count {
                stresses[lane] = elastic(batch.acting, [batch.elements[lane], k], strains[lane].vector());
            }
            stress = batch.pair(&stresses, [0, 1, 2, 3]);
        }
        if let Some(time) = response.damping.filter(|_| nodal.is_moving()) {
            let moving = W::Ansatz::section(&field.changing(&Field::at(&point.basis, &self.nodes.rates)));
            let factor = scale.times(time.x.value());
            stress = each!(h in [0, 1] => each!(i => stress[h][i].plus(stiffness[h][i] * factor, moving.strain[h][i].eps)));
        }
        if mesh.chain.multipliers > 0 {
            let multipliers = each!(lane in [0, 1, 2, 3] => nodal.multipliers(mesh.chain.own_multipliers(batch.elements[lane])));
            for (m, entry, share) in response.rigid.shares(k) {
                let (value, (h, i)) =
                    (gather!(lanes, lane => multipliers[lane][m / 6][m % 6].value()), (entry / 3, entry % 3));
                stress[h][i] = stress[h][i].plus(value, batch.splat(share));
                self.gaps[m] = self.gaps[m].minus(change[h][i], batch.splat(share * point.weight));
            }
        }
        let flux = W::flux(&section, stress);
        for ((sum, value), slope) in self.sums.iter_mut().zip(point.basis.values()).zip(point.basis.slopes())
        {
            *sum = sum.plus(&flux, [batch.splat(-value * point.weight), batch.splat(-slope * point.weight)]);
        }
        stress
    }

    #[inline(always)]
    fn add_inertial<T: Real>(&mut self, batch: &Batch<T>, nodal: &Nodal<T>) {
        self.accelerations.clear();
        for j in 0..self.forces.len() {
            self.accelerations.push(batch.pair(nodal.accelerations, batch.nodes(j)));
        }
        for (k, point) in batch.mesh.full_rule.of(0).iter().enumerate() {
            let ((mass, tensor), omega) =
                (batch.inertia(k), batch.weighted(&point.basis, &self.nodes.velocities, 1));
            let [linear, angular] =
                each!(h in [0, 1] => batch.weighted(&point.basis, &self.accelerations, h));
            let moment =
                add_cross(each!(i => tensor[i] * angular[i]), omega, each!(i => tensor[i] * omega[i]));
            let force = scaled(linear, mass);
            for (total, &value) in self.forces.iter_mut().zip(point.basis.values()) {
                *total = [
                    add_scaled(total[0], force, batch.splat(-value)),
                    add_scaled(total[1], moment, batch.splat(-value)),
                ];
            }
        }
    }
}

#[inline(never)]
fn elastic<T: Real>(acting: &Stresses<T>, [e, k]: [usize; 2], strain: Vector6<f64>) -> Vector6<f64> {
    let strain = lift(&strain);
    let point = acting.point(e, k, &strain);
    values(&(acting.elastic(&point) + acting.active(&point)))
}
