//! The nodes of a contact point, and its two sides in terms of them.

use nalgebra::{Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts};
use super::geometry::cubic::Cubic;
use super::geometry::kinematics::{Kinematics, Setting, Side, Slip};
use super::geometry::swept_sphere::blend;
use super::progress;
use super::surfaces::{Face, Surfaces};
use crate::math::{Pose, Real, Times, so3, split, values, vanishes};
pub(crate) use crate::system::Nodes;

/// A side's nodes, each with its weight about the place of the contact point.
pub(super) type Stencil = Vec<(usize, Cubic<f64>)>;

/// The sign of the force on each side.
pub(super) const SIGNS: [f64; 2] = [1.0, -1.0];

/// All that the kinematics of a contact point are found from.
pub(super) struct Local<T: Real> {
    pub stencils: [Stencil; 2],
    pub sides: [Side<T>; 2],
    pub setting: Setting<T>,
}

/// A node's rotation vector since the step began, in the frame that it had then.
pub(super) fn turn<T: Real>(now: &Pose<T>, then: &Pose<T>) -> Vector3<T> {
    so3::log(&then.rotation.tr_times(&now.rotation))
}

pub(super) fn stencil<T: Real>(surfaces: &Surfaces<T>, contact_point: &ContactPoint, side: usize) -> Stencil {
    match &surfaces.faces[contact_point.key.faces[side]] {
        Face::Rigid(own) => own.node.map(|node| (node, Cubic([1.0, 0.0, 0.0, 0.0]))).into_iter().collect(),
        // A station that cannot slide needs no more than its own node, which keeps it to the block solver.
        Face::SweptSphere(own)
            if side == 0 && (contact_point.is_pinned || surfaces.slide(contact_point.key.faces[1]) == 0) =>
        {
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
    let rubbing = contacts.closed().filter(|(point, _)| surfaces.rubs(point));
    rubbing
        .flat_map(|(point, _)| [0, 1].map(|side| stencil(surfaces, point, side)))
        .flatten()
        .map(|(node, _)| node)
}

fn local_at<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    contacts: Option<&Contacts<T>>,
    nodes: Nodes<T>,
) -> Local<T> {
    let (stencils, poses) = ([0, 1].map(|side| stencil(surfaces, contact_point, side)), nodes.poses);
    let rubs = contacts.is_some() && surfaces.rubs(contact_point);
    let (past, step) = contacts.map_or((poses, 0.0), |contacts| (&contacts.past.poses, contacts.elapsed));
    let step = T::from(if step.is_finite() { step } else { 0.0 });
    let before = |node: usize| {
        nodes.velocities.map_or(past[node].position, |velocities| velocities[node].xyz() * step)
    };
    let turned = |node: usize| match nodes.velocities {
        Some(velocities) => poses[node].rotation.times(&split(&velocities[node]).1) * step,
        None => past[node].rotation.times(&turn(&poses[node], &past[node])),
    };
    let side = |side: usize| {
        let field = |is_needed: bool, nodal: &dyn Fn(usize) -> Vector3<T>| {
            blend(stencils[side].iter().copied().filter(|_| is_needed), nodal)
        };
        let mut own = Side {
            centre: field(true, &|node| poses[node].position),
            radius: Cubic([T::zero(); 4]),
            before: field(rubs, &before),
            turn: field(rubs, &turned),
            rotations: None,
            foot: None,
        };
        match &surfaces.faces[contact_point.key.faces[side]] {
            Face::SweptSphere(swept_sphere) => own.radius = swept_sphere.about(contact_point.places[side]).1,
            Face::Rigid(rigid) => {
                own.rotations = Some([poses, past].map(|all| rigid.pose(all).rotation));
                own.foot = (side == 0).then(|| rigid.feet[contact_point.key.station]);
            }
        }
        own
    };
    let tether = surfaces.tether(contact_point);
    let (offset, tether) = tether
        .and_then(|(tether, stiffness)| Some((tether.stretch(contact_point.places[0])?, stiffness)))
        .unwrap_or((0.0, T::zero()));
    let slip = match nodes.velocities {
        _ if !rubs => Slip::None,
        Some(_) => Slip::Velocity,
        None => Slip::Motion,
    };
    let setting = Setting { offset, tether, yielding: contact_point.yielding, slip };
    Local { sides: [side(0), side(1)], stencils, setting }
}

pub(super) fn local<T: Real>(
    surfaces: &Surfaces<T>,
    point: &ContactPoint,
    contacts: &Contacts<T>,
    nodes: Nodes<T>,
) -> Local<T> {
    local_at(surfaces, point, Some(contacts), nodes)
}

fn kinematics<T: Real>(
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

/// A contact point's nodes and its kinematics. In the step of an impact, its overlap counts from the gap that the rebound opens.
pub(super) fn measure<T: Real>(
    surfaces: &Surfaces<T>,
    point: &ContactPoint,
    contacts: &Contacts<T>,
    nodes: Nodes<T>,
) -> (Local<T>, Kinematics<T>) {
    let local = local(surfaces, point, contacts, nodes);
    let mut found = kinematics(surfaces, point, &local);
    let (past, restitution) = (&contacts.past, surfaces.pairs[point.pair].restitution);
    if !past.incoming.is_empty()
        && !vanishes(restitution)
        && progress::earlier(surfaces, contacts, point).is_none()
    {
        let (gap, speed) = approach(surfaces, point, &past.poses, &past.incoming);
        if gap.value().max(0.0) < speed.value() * contacts.elapsed {
            // Newton's law of impact, for the mean velocity of the step.
            found.overlap += gap + restitution * speed * contacts.elapsed;
        }
    }
    (local, found)
}

/// A contact point's nodes and its kinematics at any `poses`, without its slip.
pub(super) fn at_poses<T: Real>(
    surfaces: &Surfaces<T>,
    point: &ContactPoint,
    poses: &[Pose<T>],
) -> (Local<T>, Kinematics<T>) {
    let local = local_at(surfaces, point, None, Nodes::at_rest(poses));
    let found = kinematics(surfaces, point, &local);
    (local, found)
}

/// A contact point's gap at other `poses`, and the speed at which these `velocities` close it.
pub fn approach<T: Real>(
    surfaces: &Surfaces<T>,
    point: &ContactPoint,
    poses: &[Pose<T>],
    velocities: &[Vector6<T>],
) -> (T, T) {
    let (local, found) = at_poses(surfaces, point, poses);
    let mut speed = T::zero();
    for (side, stencil) in local.stencils.iter().enumerate() {
        for (node, weight) in stencil {
            let (linear, angular) = split(&velocities[*node]);
            let velocity = linear + poses[*node].rotation.times(&angular).cross(&found.levers[side]);
            speed -= found.normal.dot(&velocity) * weight.map(T::from).at(found.shifts[side]) * SIGNS[side];
        }
    }
    (-found.overlap, speed)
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
