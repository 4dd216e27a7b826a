//! The derivatives of a contact point's kinematics by the unknowns of its nodes.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, SMatrix, SVector, Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts};
use super::geometry::kinematics::{Kinematics, Setting, Side, Slip, kinematics};
use super::progress::Progress;
use super::stencil::{self, Nodes, SIGNS, turn};
use super::surfaces::Surfaces;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Real, Times, lift, so3, split, values};
use crate::system::Weights;

/// The derivatives of a contact point's kinematics, in the order of their fields.
pub(super) type Gradient = SMatrix<f64, 15, 6>;
pub(super) const OVERLAP: usize = 2;
pub(super) const NORMAL: usize = 3;
pub(super) const LEVERS: usize = 6;
pub(super) const SLIP: usize = 12;

/// Those of each contact point of one narrow phase, as far as they have been needed.
#[derive(Clone, Default)]
pub(crate) struct Cache(Arc<[OnceLock<ByNode>]>);

type ByNode = Vec<(usize, Gradient)>;

impl Cache {
    pub fn new(points: usize) -> Self {
        Self((0..points).map(|_| OnceLock::new()).collect())
    }
}

/// Those of the `index`-th contact point, each with its node. The `weights` tell how the velocities follow the unknowns.
pub(super) fn of<'a, T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &'a Contacts<T>,
    index: usize,
    (nodes, weights): (Nodes<T>, &Weights),
) -> Cow<'a, [(usize, Gradient)]> {
    let find = || gradients(surfaces, &contacts.contact_points[index], contacts, nodes, weights);
    // Between iterations, the poses may move with no narrow phase.
    match contacts.gradients.0.get(index).filter(|_| contacts.phase != Progress::Settled) {
        Some(cell) => Cow::Borrowed(cell.get_or_init(find)),
        None => Cow::Owned(find()),
    }
}

/// What an `increment` adds to its slip, if it was in the tangent. A large penalty magnifies any difference from that gradient.
pub(super) fn slip_change<T: Real>(
    contacts: &Contacts<T>,
    index: usize,
    increment: &[Vector6<T>],
) -> Option<Vector3<f64>> {
    let all = contacts.gradients.0.get(index)?.get()?;
    Some(all.iter().map(|(node, gradient)| gradient.fixed_rows::<3>(SLIP) * values(&increment[*node])).sum())
}

/// The derivative of a contact point's normal by a shift of its first side.
pub(super) fn curvature<T: Real>(
    surfaces: &Surfaces<T>,
    point: &ContactPoint,
    contacts: &Contacts<T>,
    nodes: Nodes<T>,
) -> Matrix3<f64> {
    let all = gradients(surfaces, point, contacts, nodes, &Weights::CONSTRAINTS);
    let first = &all[..stencil::stencil(surfaces, point, 0).len()];
    first.iter().map(|(_, gradient)| gradient.fixed_view::<3, 3>(NORMAL, 0).into_owned()).sum()
}

fn gradients<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    contacts: &Contacts<T>,
    nodes: Nodes<T>,
    weights: &Weights,
) -> ByNode {
    let local = stencil::local(surfaces, contact_point, contacts, nodes);
    let sides = local.sides.each_ref().map(|side| side.map(T::value));
    let Setting { offset, tether, yielding, slip } = local.setting;
    let constant = |x: T| Jet::constant(x.value());
    let setting = Setting { offset, tether: constant(tether), yielding, slip };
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
        let Kinematics { shifts, overlap, normal, levers, slip: slid } =
            kinematics([&a, &b], &setting, &field);
        let all = shifts
            .into_iter()
            .chain([overlap])
            .chain([normal, levers[0], levers[1], slid].into_iter().flat_map(<[_; 3]>::from));
        let whole: Gradient = jacobian(&SVector::<_, 15>::from_iterator(all));
        let lever = contact_point.levers[if expansion.is_some() && slip == Slip::Motion { 0 } else { side }];
        let along =
            (Matrix3::identity() - contact_point.normal * contact_point.normal.transpose()) * SIGNS[side];
        let rolling = -along * so3::skew(&lever);
        for &(node, weight) in stencil {
            let ([value, slope, ..], mut own) = (weight.0, whole);
            if sides[side].rotations.is_none() {
                own.fixed_columns_mut::<3>(0)
                    .copy_from(&(whole.fixed_columns::<3>(0) * value + whole.fixed_columns::<3>(3) * slope));
                own.fixed_columns_mut::<3>(3).fill(0.0);
            }
            let now = nodes.poses[node].map(T::value);
            match nodes.velocities {
                _ if slip == Slip::None => {}
                Some(velocities) => {
                    let (spinning, rates) = (rolling * now.rotation, weights.velocity(node));
                    let mut change = along * rates.fixed_rows::<3>(0) + spinning * rates.fixed_rows::<3>(3);
                    let mut by_turn = change.fixed_columns_mut::<3>(3);
                    by_turn -= spinning * so3::skew(&split(&values(&velocities[node])).1);
                    let mut rows = own.fixed_rows_mut::<3>(SLIP);
                    rows += change * (value * contacts.elapsed);
                }
                None => {
                    let then = contacts.past.poses[node].map(T::value);
                    let mut by_turn = own.fixed_view_mut::<3, 3>(SLIP, 3);
                    by_turn += rolling * then.rotation * so3::inverse_tangent(&turn(&now, &then)) * value;
                }
            }
            gradients.push((node, own));
        }
    }
    gradients
}
