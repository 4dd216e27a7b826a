//! The forces of the contact points on the nodes, and their tangent.

use nalgebra::{Matrix3x6, RowVector6, Vector3, Vector4, Vector6};

use super::contact_point::{ContactPoint, Contacts};
use super::geometry::kinematics::Kinematics;
use super::gradients::{self, LEVERS, NORMAL, OVERLAP, SLIP};
use super::progress::{self, Progress};
use super::stencil::{self, Local, Nodes, SIGNS};
use super::surfaces::Surfaces;
use crate::linear::Block;
use crate::math::{Pose, Real, Times, lift, so3, stack, values};
use crate::system::Weights;

/// What a contact point puts on its first side, in space.
pub(crate) struct Exertion<T> {
    pub normal: Vector3<T>,
    pub friction: Vector3<T>,
    /// The normal force's size.
    pub pressing: T,
    pub overlap: T,
    /// Where it acts.
    pub point: Vector3<T>,
}

fn differentiated<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    index: usize,
    found: &Kinematics<T>,
) -> Vector4<T> {
    let (point, known) = (&contacts.contact_points[index], contacts.derivatives.get(index));
    let kinematics = (found.overlap, &found.normal, &found.slip);
    point.traction.unwrap_or_default().differentiated(
        &surfaces.terms(point),
        known.unwrap_or(&Vector4::zeros()),
        kinematics,
    )
}

/// The direction of friction and the normal force of the `index`-th contact point, with their derivatives.
pub(super) fn multipliers<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    index: usize,
    nodes: Nodes<T>,
) -> Vector4<T> {
    let point = &contacts.contact_points[index];
    let of =
        |_| differentiated(surfaces, contacts, index, &stencil::measure(surfaces, point, contacts, nodes).1);
    point.traction.map_or_else(Vector4::zeros, of)
}

/// That of the `index`-th contact point, with its nodes and its kinematics.
fn exert<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    index: usize,
    nodes: Nodes<T>,
) -> (Exertion<T>, Local<T>, Kinematics<T>) {
    let point = &contacts.contact_points[index];
    let (traction, coefficient) = (point.traction.unwrap_or_default(), surfaces.pairs[point.pair].friction);
    let (local, found) = stencil::measure(surfaces, point, contacts, nodes);
    let (pressing, friction) = if contacts.phase == Progress::Settled {
        let pressing =
            if surfaces.is_hard(point) { traction.force } else { traction.linearised(found.overlap.value()) };
        (pressing, traction.direction * (-coefficient.value() * pressing))
    } else {
        traction.forces(coefficient.value(), found.overlap.value(), &values(&found.slip))
    };
    let (mut pressing, mut friction) = (T::from(pressing), lift::<T, f64, 3, 1>(&friction));
    if T::PARTS > 1 {
        let multipliers = differentiated(surfaces, contacts, index, &found);
        pressing += multipliers.w - multipliers.w.value();
        friction -= (multipliers.xyz() * (coefficient * multipliers.w)).map(|x| x - x.value());
    }
    let exertion = Exertion {
        normal: found.normal * pressing,
        friction,
        pressing,
        overlap: found.overlap + point.slack,
        point: local.sides[0].centre.at(found.shifts[0]) + found.levers[0],
    };
    (exertion, local, found)
}

/// That of the `index`-th contact point, as Newton's method has balanced it.
pub fn exertion<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    index: usize,
    nodes: Nodes<T>,
) -> Exertion<T> {
    exert(surfaces, contacts, index, nodes).0
}

/// Adds the forces on the nodes; only those that have no potential unless `is_whole`.
pub fn add_forces<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    nodes: Nodes<T>,
    is_whole: bool,
    forces: &mut [Vector6<T>],
) {
    for index in
        contacts.closed_indices().filter(|&index| is_whole || surfaces.rubs(&contacts.contact_points[index]))
    {
        let (Exertion { normal, friction, .. }, local, found) = exert(surfaces, contacts, index, nodes);
        spread(&if is_whole { normal + friction } else { friction }, (&local, &found), nodes.poses, forces);
    }
}

/// Turns the normal forces halfway back to where they pointed as the step began. They then do no work along a chord of a round surface.
pub fn add_mean_normals<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    nodes: Nodes<T>,
    forces: &mut [Vector6<T>],
) {
    for index in contacts.closed_indices() {
        let point = &contacts.contact_points[index];
        let Some(before) = progress::before(surfaces, contacts, point).filter(|own| own.force() > 0.0) else {
            continue;
        };
        // The multiplier alone, since the tangent does not know of this.
        let pressing = exertion(surfaces, contacts, index, nodes).pressing;
        let half = (pressing - pressing.value() + point.force()) * 0.5;
        for (point, poses, half) in [(before, &contacts.past.poses[..], half), (point, nodes.poses, -half)] {
            let (local, found) = stencil::at_poses(surfaces, point, poses);
            spread(&(found.normal * half), (&local, &found), poses, forces);
        }
    }
}

/// Adds a `force` on the first side, and its opposite on the second.
fn spread<T: Real>(
    force: &Vector3<T>,
    (local, found): (&Local<T>, &Kinematics<T>),
    poses: &[Pose<T>],
    forces: &mut [Vector6<T>],
) {
    for (side, stencil) in local.stencils.iter().enumerate() {
        let moment = found.levers[side].cross(force);
        for (node, weight) in stencil {
            let share = weight.map(T::from).at(found.shifts[side]) * SIGNS[side];
            forces[*node] += stack(force, &poses[*node].rotation.tr_times(&moment)) * share;
        }
    }
}

/// What soft laws store.
pub fn energy<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>, nodes: Nodes<T>) -> T {
    let energies =
        contacts.closed().filter(|(point, _)| !surfaces.is_hard(point)).map(|(point, traction)| {
            let (terms, overlap) =
                (surfaces.terms(point), stencil::measure(surfaces, point, contacts, nodes).1.overlap);
            terms.law.energy(overlap - overlap.value() + traction.overlap, &terms.pairing)
        });
    energies.sum()
}

/// Calls `add` with the row, the column and the block of every term of the tangent.
pub fn add_tangent<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    (nodes, weights): (Nodes<T>, &Weights),
    add: &mut dyn FnMut(usize, usize, &Block),
) {
    for (index, point) in contacts.contact_points.iter().enumerate() {
        let Some(traction) = &point.traction else { continue };
        let stencils = [0, 1].map(|side| stencil::stencil(surfaces, point, side));
        let (friction, normal, levers) =
            (surfaces.pairs[point.pair].friction.value(), point.normal, point.levers);
        let (along, turning) =
            (normal - traction.direction * friction, traction.turning() * (friction * traction.bearing));
        let force = along * point.borne;
        let rotation = |node: usize| values(&nodes.poses[node].rotation);
        if contacts.is_smoothed
            && !point.is_pinned
            && surfaces.slide(point.key.faces[1]) > 0
            && surfaces.swept_sphere(point.key.faces[0]).is_some()
        {
            add_smoothing(point, &stencil::local(surfaces, point, contacts, nodes), add);
        }
        for &(column, ref gradient) in gradients::of(surfaces, contacts, index, (nodes, weights)).iter() {
            let rows = |first: usize| -> Matrix3x6<f64> { gradient.fixed_rows::<3>(first).into() };
            let trial = rows(SLIP) / traction.reach - normal * traction.direction.tr_mul(&rows(NORMAL));
            let rate = along * (gradient.row(OVERLAP) * traction.stiffness) + rows(NORMAL) * point.borne
                - turning * trial;
            for (side, stencil) in stencils.iter().enumerate() {
                let (moment, shift): (_, RowVector6<f64>) =
                    (levers[side].cross(&force), gradient.row(side).into());
                let turned = so3::skew(&levers[side]) * rate - so3::skew(&force) * rows(LEVERS + 3 * side);
                let (sliding, rolling) = (force * shift, moment * shift);
                for &(row, weight) in stencil {
                    let ([value, slope, ..], mut block) =
                        (weight.0.map(|own| -SIGNS[side] * own), Block::zeros());
                    block.fixed_rows_mut::<3>(0).copy_from(&(rate * value + sliding * slope));
                    block
                        .fixed_rows_mut::<3>(3)
                        .copy_from(&rotation(row).tr_times(&(turned * value + rolling * slope)));
                    if row == column {
                        let mut own = block.fixed_view_mut::<3, 3>(3, 3);
                        own += so3::skew(&rotation(row).tr_mul(&(moment * value)));
                    }
                    add(row, column, &block);
                }
            }
        }
    }
}

/// A tether draws a crossing away from its station, with a stiffness of at most −f·κ along the rod. This outweighs that.
fn add_smoothing<T: Real>(
    contact_point: &ContactPoint,
    local: &Local<T>,
    add: &mut dyn FnMut(usize, usize, &Block),
) {
    /// For a station that slides, and for one that is held on a hump.
    const OUTWEIGHS: [f64; 2] = [2.0, 10.0];
    let (tangent, mut block) = (values(&local.sides[0].centre.0[1]), Block::zeros());
    let stiffness = OUTWEIGHS[usize::from(contact_point.wavering.is_held)]
        * contact_point.borne
        * local.setting.tether.value();
    block
        .fixed_view_mut::<3, 3>(0, 0)
        .copy_from(&(tangent * tangent.transpose() * (stiffness / tangent.norm_squared().powi(2))));
    let nodes = || {
        (0..2).flat_map(|side| {
            local.stencils[side].iter().map(move |(node, weight)| (*node, SIGNS[side] * weight.0[0]))
        })
    };
    nodes().for_each(|(row, a)| nodes().for_each(|(column, b)| add(row, column, &(block * (a * b)))));
}
