//! The forces of the contact points on the nodes, and their tangent.

use nalgebra::{Matrix3, Matrix3x6, RowVector6, SMatrix, SVector, Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts, InternalState, Past};
use super::geometry::kinematics::{Kinematics, Setting, Side, kinematics};
use super::laws::traction::Traction;
use super::stencil::{Local, SIGNS, turn};
use super::surfaces::Surfaces;
use crate::contact::stencil;
use crate::linear::Block;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, Real, Times, lift, so3, stack, values};

/// The derivatives of a contact point's kinematics, in the order of their fields.
type Gradient = SMatrix<f64, 15, 6>;
const OVERLAP: usize = 2;
const NORMAL: usize = 3;
const LEVERS: usize = 6;
const SLIP: usize = 12;

/// What a contact point puts on its first side, in space.
pub(crate) struct Exertion<T> {
    pub normal: Vector3<T>,
    pub friction: Vector3<T>,
    /// The normal force's size.
    pub pressing: T,
    pub overlap: T,
}

fn exert<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    traction: &Traction,
    found: &Kinematics<T>,
    internal_state: &InternalState<T>,
) -> Exertion<T> {
    let felt =
        found.overlap * (1.0 + contact_point.stiffening[0]) - internal_state.lag(contact_point, found.slack);
    let (pressing, friction) =
        traction.forces(&surfaces.terms(contact_point.pair, contact_point.key), felt, &found.slip);
    Exertion {
        normal: found.normal * pressing,
        friction,
        pressing,
        overlap: found.overlap + contact_point.slack,
    }
}

/// That of each closed contact point, as Newton's method has balanced it.
pub fn exertions<'a, T: Real>(
    surfaces: &'a Surfaces<T>,
    contacts: &'a Contacts<T>,
    poses: &'a [Pose<T>],
) -> impl Iterator<Item = (&'a ContactPoint, Exertion<T>)> {
    contacts.closed().map(|(contact_point, traction)| {
        (contact_point, exertion(surfaces, contact_point, traction, contacts, poses))
    })
}

pub fn exertion<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    traction: &Traction,
    contacts: &Contacts<T>,
    poses: &[Pose<T>],
) -> Exertion<T> {
    let (found, internal_state) = stencil::measure(surfaces, contact_point, poses, &contacts.past);
    exert(surfaces, contact_point, traction, &found, &internal_state)
}

/// Adds the forces on the nodes; those of friction and of the dampers alone unless `is_whole`.
pub fn add_forces<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    poses: &[Pose<T>],
    is_whole: bool,
    forces: &mut [Vector6<T>],
) {
    for (contact_point, traction) in contacts.closed() {
        let local = stencil::local(surfaces, contact_point, poses, &contacts.past);
        let found = stencil::kinematics(surfaces, contact_point, &local);
        let Exertion { normal, friction, .. } =
            exert(surfaces, contact_point, traction, &found, &local.internal_state);
        let elastic = || {
            let terms = surfaces.terms(contact_point.pair, contact_point.key);
            found.normal * terms.law.force(elastic_overlap(contact_point, traction).into(), &terms.pairing)
        };
        let force = if is_whole { normal + friction } else { normal + friction - elastic() };
        for (side, stencil) in local.stencils.iter().enumerate() {
            let moment = found.levers[side].cross(&force);
            for (node, weight) in stencil {
                let share = weight.map(T::from).at(found.shifts[side]) * SIGNS[side];
                forces[*node] += stack(&force, &poses[*node].rotation.tr_times(&moment)) * share;
            }
        }
    }
}

/// What the penalties store.
pub fn energy<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>, poses: &[Pose<T>]) -> T {
    let own = |(contact_point, traction): (&ContactPoint, &Traction)| {
        let terms = surfaces.terms(contact_point.pair, contact_point.key);
        let overlap = if T::PARTS > 1 {
            stencil::measure(surfaces, contact_point, poses, &contacts.past).0.overlap
        } else {
            T::zero()
        };
        terms.law.energy(overlap - overlap.value() + elastic_overlap(contact_point, traction), &terms.pairing)
    };
    contacts.closed().map(own).sum()
}

/// Calls `add` with the row, the column and the block of every term of the tangent.
pub fn add_tangent<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    poses: &[Pose<T>],
    add: &mut dyn FnMut(usize, usize, &Block),
) {
    for (contact_point, traction) in contacts.closed() {
        let (local, terms) = (
            stencil::local(surfaces, contact_point, poses, &contacts.past),
            surfaces.terms(contact_point.pair, contact_point.key),
        );
        let (friction, normal, levers) = (terms.friction.value(), contact_point.normal, contact_point.levers);
        let (along, turning) =
            (normal - traction.direction * friction, traction.turning(terms.pairing.penalty_depth().value()));
        let force = along * contact_point.borne;
        let rotation = |node: usize| values(&poses[node].rotation);
        if contacts.is_smoothed
            && surfaces.slide(contact_point.key.faces[1]) > 0
            && local.sides[0].rotations.is_none()
        {
            add_smoothing(contact_point, &local, add);
        }
        for (column, gradient) in gradients(surfaces, contact_point, &local, poses, &contacts.past) {
            let rows = |first: usize| -> Matrix3x6<f64> { gradient.fixed_rows::<3>(first).into() };
            let rate = along
                * (gradient.row(OVERLAP) * (traction.stiffness * (1.0 + contact_point.stiffening[0])))
                + rows(NORMAL) * contact_point.borne
                - turning * rows(SLIP) * (friction * traction.bearing(terms.pairing.penalty_depth().value()));
            for (side, stencil) in local.stencils.iter().enumerate() {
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

/// The derivative of a contact point's normal by a shift of its first side.
pub(super) fn curvature<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    poses: &[Pose<T>],
    past: &Past<T>,
) -> Matrix3<f64> {
    let local = stencil::local(surfaces, contact_point, poses, past);
    let all = gradients(surfaces, contact_point, &local, poses, past);
    all[..local.stencils[0].len()].iter().map(|own| own.1.fixed_view::<3, 3>(NORMAL, 0).into_owned()).sum()
}

/// The derivatives of a contact point's kinematics by the unknowns of each of its nodes.
fn gradients<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    local: &Local<T>,
    poses: &[Pose<T>],
    past: &Past<T>,
) -> Vec<(usize, Gradient)> {
    let sides = local.sides.each_ref().map(|side| side.map(T::value));
    let Setting { offset, tether, yielding, stored, gain } = local.setting;
    let constant = |x: T| Jet::constant(x.value());
    let setting = Setting {
        offset,
        tether: constant(tether),
        yielding,
        stored: stored.map(|own| own.map(constant)),
        gain,
    };
    // To second order, which is all that the tangent sees.
    let expansion =
        surfaces.rigid(contact_point.key.faces[1]).zip(sides[1].rotations).map(|(rigid, [now, _])| {
            let arm = sides[0]
                .foot
                .zip(sides[0].rotations)
                .map_or(Vector3::zeros(), |(foot, [own, _])| own * foot.centre);
            let point = now.tr_mul(&(sides[0].centre.0[0] + arm - sides[1].centre.0[0]));
            let inside = lift::<T, f64, 3, 1>(&point) + rigid.origin;
            let (distance, normal) = rigid.shape.gradient(&inside);
            (point, distance.value(), values(&normal), rigid.shape.hessian(&inside))
        });
    let field = |at: &Vector3<Jet<f64>>| {
        let (point, distance, normal, hessian) = expansion.unwrap_or_default();
        let (step, normal) = (at - point.map(Jet::constant), normal.map(Jet::constant));
        (normal.dot(&step) + distance, normal + hessian.map(Jet::constant).times(&step))
    };
    let mut gradients = Vec::new();
    for (side, stencil) in local.stencils.iter().enumerate().filter(|(_, own)| !own.is_empty()) {
        let [a, b]: [Side<_>; 2] =
            [0, 1].map(|i| if i == side { sides[i].varied() } else { sides[i].map(Jet::constant) });
        let Kinematics { shifts, overlap, normal, levers, slip, .. } = kinematics([&a, &b], &setting, &field);
        let all = shifts
            .into_iter()
            .chain([overlap])
            .chain([normal, levers[0], levers[1], slip].into_iter().flat_map(<[_; 3]>::from));
        let whole: Gradient = jacobian(&SVector::<_, 15>::from_iterator(all));
        let lever = contact_point.levers[if expansion.is_some() { 0 } else { side }];
        let rolling = (contact_point.normal * contact_point.normal.transpose() - Matrix3::identity())
            * so3::skew(&lever)
            * (SIGNS[side] * gain);
        for &(node, weight) in stencil {
            let ([value, slope, ..], mut own) = (weight.0, whole);
            if sides[side].rotations.is_none() {
                own.fixed_columns_mut::<3>(0)
                    .copy_from(&(whole.fixed_columns::<3>(0) * value + whole.fixed_columns::<3>(3) * slope));
                own.fixed_columns_mut::<3>(3).fill(0.0);
            }
            if stored.is_some() {
                let [now, then] = [poses, &past.poses].map(|all| all[node].map(T::value));
                let mut by_turn = own.fixed_view_mut::<3, 3>(SLIP, 3);
                by_turn += rolling * then.rotation * so3::inverse_tangent(&turn(&now, &then)) * value;
            }
            gradients.push((node, own));
        }
    }
    gradients
}

/// That which goes with a contact point's force, less what its damper adds. It is never more: a station may inherit a depth from a
/// crossing, at which the steep law would store energy that no force has put in.
fn elastic_overlap(contact_point: &ContactPoint, traction: &Traction) -> f64 {
    ((traction.overlap + contact_point.lag) / (1.0 + contact_point.stiffening[0]))
        .min(traction.overlap)
        .max(0.0)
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
