//! The nodes of a contact point, and its two sides in terms of them.

use nalgebra::{Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts, InternalState, Past};
use super::geometry::cubic::Cubic;
use super::geometry::kinematics::{Kinematics, Setting, Side};
use super::geometry::swept_sphere::blend;
use super::surfaces::{Face, Surfaces};
use crate::contact::internal_state;
use crate::math::{Pose, Real, Times, so3, split, values};

/// A side's nodes, each with its weight about the place of the contact point.
pub(super) type Stencil = Vec<(usize, Cubic<f64>)>;

/// The sign of the force on each side.
pub(super) const SIGNS: [f64; 2] = [1.0, -1.0];

/// All that the kinematics of a contact point are found from.
pub(super) struct Local<T: Real> {
    pub stencils: [Stencil; 2],
    pub sides: [Side<T>; 2],
    pub setting: Setting<T>,
    pub internal_state: InternalState<T>,
}

/// A node's rotation vector since the step began, in the frame that it had then.
pub(super) fn turn<T: Real>(now: &Pose<T>, then: &Pose<T>) -> Vector3<T> {
    so3::log(&then.rotation.tr_times(&now.rotation))
}

pub(super) fn stencil<T: Real>(surfaces: &Surfaces<T>, contact_point: &ContactPoint, side: usize) -> Stencil {
    match &surfaces.faces[contact_point.key.faces[side]] {
        Face::Rigid(own) => own.node.map(|node| (node, Cubic([1.0, 0.0, 0.0, 0.0]))).into_iter().collect(),
        // A station that cannot slide needs no more than its own node, which keeps it to the block solver.
        Face::SweptSphere(own) if side == 0 && surfaces.slide(contact_point.key.faces[1]) == 0 => {
            let weights = own.control_points[contact_point.key.station].weights.iter();
            weights.map(|&(node, weight)| (node, Cubic([weight, 0.0, 0.0, 0.0]))).collect()
        }
        Face::SweptSphere(own) => own.about(contact_point.places[side]).0.collect(),
    }
}

/// The nodes of the contact points that have friction, some of them many times.
pub fn rubbing_nodes<'a, T: Real>(
    surfaces: &'a Surfaces<T>,
    contacts: &'a Contacts<T>,
) -> impl Iterator<Item = usize> {
    let rubbing = contacts
        .closed()
        .filter(|(contact_point, _)| surfaces.pairs[contact_point.pair].friction.value() > 0.0);
    rubbing
        .flat_map(|(contact_point, _)| [0, 1].map(|side| stencil(surfaces, contact_point, side)))
        .flatten()
        .map(|own| own.0)
}

pub(super) fn local<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    poses: &[Pose<T>],
    past: &Past<T>,
) -> Local<T> {
    let (stencils, rubs) = (
        [0, 1].map(|side| stencil(surfaces, contact_point, side)),
        surfaces.pairs[contact_point.pair].friction.value() > 0.0,
    );
    let side = |side: usize| {
        let field = |is_needed: bool, nodal: &dyn Fn(usize) -> Vector3<T>| {
            blend(stencils[side].iter().copied().filter(|_| is_needed), nodal)
        };
        let mut own = Side {
            centre: field(true, &|node| poses[node].position),
            radius: Cubic([T::zero(); 4]),
            before: field(rubs, &|node| past.poses[node].position),
            turn: field(rubs, &|node| {
                past.poses[node].rotation.times(&turn(&poses[node], &past.poses[node]))
            }),
            rotations: None,
            foot: None,
        };
        match &surfaces.faces[contact_point.key.faces[side]] {
            Face::SweptSphere(swept_sphere) => own.radius = swept_sphere.about(contact_point.places[side]).1,
            Face::Rigid(rigid) => {
                own.rotations = Some([poses, &past.poses].map(|all| rigid.pose(all).rotation));
                own.foot = (side == 0).then(|| rigid.feet[contact_point.key.station]);
            }
        }
        own
    };
    let tether = surfaces
        .swept_sphere(contact_point.key.faces[0])
        .map(|swept_sphere| surfaces.tether(swept_sphere, contact_point.key));
    let internal_state = internal_state::of(surfaces, contact_point, past);
    let setting = Setting {
        offset: tether.map_or(0.0, |own| contact_point.places[0] - own.0.home),
        tether: tether.map_or(T::zero(), |own| own.1),
        yielding: contact_point.yielding,
        stored: rubs.then(|| internal_state.stored(contact_point)),
        gain: 1.0 + contact_point.stiffening[1],
    };
    Local { sides: [side(0), side(1)], stencils, setting, internal_state }
}

pub(super) fn kinematics<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    Local { sides, setting, .. }: &Local<T>,
) -> Kinematics<T> {
    let field = |point: &Vector3<T>| {
        surfaces
            .rigid(contact_point.key.faces[1])
            .map_or((T::zero(), *point), |own| own.shape.gradient(&(point + own.origin)))
    };
    super::geometry::kinematics::kinematics(sides.each_ref(), setting, &field)
}

/// A contact point's kinematics at `poses`, and what it remembers.
pub(super) fn measure<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    poses: &[Pose<T>],
    past: &Past<T>,
) -> (Kinematics<T>, InternalState<T>) {
    let local = local(surfaces, contact_point, poses, past);
    (kinematics(surfaces, contact_point, &local), local.internal_state)
}

/// How the first side's material moves past the second's, for a twist of each node.
pub fn relative_motion<T: Real, S: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    poses: &[Pose],
    twists: &[Vector6<S>],
) -> Vector3<f64> {
    let of_side = |side: usize| {
        let (mut shift, mut turn) = (Vector3::zeros(), Vector3::zeros());
        for (node, weight) in stencil(surfaces, contact_point, side) {
            let (linear, angular) = split(&values(&twists[node]));
            shift += linear * weight.0[0];
            turn += poses[node].rotation * angular * weight.0[0];
        }
        shift + turn.cross(&contact_point.levers[side])
    };
    of_side(0) - of_side(1)
}
