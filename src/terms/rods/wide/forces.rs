//! The forces of four elements at once.

use nalgebra::Vector6;
use pulp::x86::V3;

use super::batch::{Batch, Nodes, Pair};
use super::four::{Four, WIDTH, add_cross, add_product, add_scaled, each, gather, scaled, scatter};
use crate::math::{Real, lift, values};
use crate::system::{Nodal, Share};
use crate::terms::rods::activity::Tension;
use crate::terms::rods::mesh::Mesh;
use crate::terms::rods::stress::Stresses;
use crate::terms::rods::sweep::ForceJob;

#[derive(Default)]
pub(super) struct Scratch {
    nodes: Nodes,
    accelerations: Vec<Pair>,
    forces: Vec<Pair>,
    gaps: Vec<Four>,
}

#[inline(always)]
pub(super) fn sweep<T: Real>(lanes: V3, mesh: &Mesh<T>, job: ForceJob<T>, own: &mut Scratch) {
    let (chain, points, zero) = (&mesh.chain, mesh.rule.len(), Four::splat(lanes, 0.0));
    let mut carried = Vector6::zeros();
    let acting = Stresses::new(mesh, job.nodal, job.elements.clone(), Tension::True, Share::Whole);
    for first in (0..job.elements.len()).step_by(WIDTH) {
        let batch = Batch::new(lanes, mesh, &acting, job.elements.start + first..job.elements.end);
        batch.read(&job.nodal, &mut own.nodes);
        own.forces.clear();
        own.forces.resize(chain.degree + 1, [[zero; 3]; 2]);
        own.gaps.clear();
        own.gaps.resize(6 * chain.multipliers, zero);
        for k in 0..points {
            let stresses = scatter(add_internal(&batch, &job.nodal, k, own));
            for (lane, &stress) in stresses.iter().enumerate().take(batch.count) {
                stress.write(&mut job.stresses[(first + lane) * points + k].data.0[0]);
            }
        }
        if job.nodal.is_moving() && mesh.has_mass() {
            add_inertial(&batch, &job.nodal, own);
        }
        for j in 0..chain.degree {
            for (lane, &force) in scatter(own.forces[j]).iter().enumerate().take(batch.count) {
                job.forces[(first + lane) * chain.degree + j] = lift(&force.vector());
            }
        }
        for (lane, &last) in scatter(own.forces[chain.degree]).iter().enumerate().take(batch.count) {
            job.forces[(first + lane) * chain.degree] +=
                std::mem::replace(&mut carried, lift(&last.vector()));
        }
        for (m, gaps) in own.gaps.as_chunks::<3>().0.as_chunks::<2>().0.iter().enumerate() {
            for (lane, &gap) in scatter(*gaps).iter().enumerate().take(batch.count) {
                job.gaps[(first + lane) * chain.multipliers + m] = lift(&gap.vector());
            }
        }
    }
    job.last[0] = carried;
}

/// Adds what point `k` gives to the forces and the gaps, and returns its stress.
#[inline(always)]
fn add_internal<T: Real>(batch: &Batch<T>, nodal: &Nodal<T>, k: usize, own: &mut Scratch) -> Pair {
    let (mesh @ Mesh { response, .. }, lanes) = (batch.mesh, batch.lanes);
    let (point, places) = (&mesh.rule.of(0)[k], batch.points(k, mesh.rule.len()));
    let section = batch.section(&point.basis, &own.nodes.poses);
    let (strain, (stiffness, scale)) = (section.strain(&section), batch.stiffness(k));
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
        let rate = batch.section(&point.basis, &own.nodes.rates);
        let ([a, b], factor) =
            ([rate.strain(&section), section.strain(&rate)], scale * batch.splat(time.x.value()));
        stress =
            each!(h in [0, 1] => each!(i => stress[h][i].plus(stiffness[h][i] * factor, a[h][i] + b[h][i])));
    }
    if mesh.chain.multipliers > 0 {
        let multipliers = each!(lane in [0, 1, 2, 3] => nodal.multipliers(mesh.chain.own_multipliers(batch.elements[lane])));
        for (m, entry, share) in response.rigid.shares(k) {
            let (value, (h, i)) =
                (gather!(lanes, lane => multipliers[lane][m / 6][m % 6].value()), (entry / 3, entry % 3));
            stress[h][i] = stress[h][i].plus(value, batch.splat(share));
            own.gaps[m] = own.gaps[m].minus(change[h][i], batch.splat(share * point.weight));
        }
    }
    let zero = [batch.splat(0.0); 3];
    let force = add_product(zero, &section.rotation, stress[0]);
    let couple = add_cross(add_cross(zero, strain[0], stress[0]), strain[1], stress[1]);
    for ((sum, value), slope) in own.forces.iter_mut().zip(point.basis.values()).zip(point.basis.slopes()) {
        let (value, slope) = (batch.splat(value * point.weight), batch.splat(-slope * point.weight));
        *sum = [
            add_scaled(sum[0], force, slope),
            add_scaled(add_scaled(sum[1], stress[1], slope), couple, value),
        ];
    }
    stress
}

#[inline(never)]
fn elastic<T: Real>(acting: &Stresses<T>, [e, k]: [usize; 2], strain: Vector6<f64>) -> Vector6<f64> {
    let strain = lift(&strain);
    let point = acting.point(e, k, &strain);
    values(&(acting.elastic(&point) + acting.active(&point)))
}

#[inline(always)]
fn add_inertial<T: Real>(batch: &Batch<T>, nodal: &Nodal<T>, own: &mut Scratch) {
    own.accelerations.clear();
    for j in 0..own.forces.len() {
        own.accelerations.push(batch.pair(nodal.accelerations, batch.nodes(j)));
    }
    for (k, point) in batch.mesh.full_rule.of(0).iter().enumerate() {
        let ((mass, tensor), omega) =
            (batch.inertia(k), batch.weighted(&point.basis, &own.nodes.velocities, 1));
        let [linear, angular] = each!(h in [0, 1] => batch.weighted(&point.basis, &own.accelerations, h));
        let moment = add_cross(each!(i => tensor[i] * angular[i]), omega, each!(i => tensor[i] * omega[i]));
        let force = scaled(linear, mass);
        for (total, &value) in own.forces.iter_mut().zip(point.basis.values()) {
            *total = [
                add_scaled(total[0], force, batch.splat(-value)),
                add_scaled(total[1], moment, batch.splat(-value)),
            ];
        }
    }
}
