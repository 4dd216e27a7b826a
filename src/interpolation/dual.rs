//! Derivatives of any interpolation, by dual numbers.

use nalgebra::{Matrix3, Matrix6, Vector3};

use num_dual::DualNum;

use super::{CrossSection, Interpolation, Variation};
use crate::limits::NODES;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Basis, Pose, Real, so3};

type Varied<'a, T> = &'a mut dyn FnMut(usize, &[Pose<Jet<T>>]);

/// Calls `each` once a node, with all the nodes and that one varied.
#[inline(always)]
pub(crate) fn vary_each<T: Real>(nodes: &[Pose<T>], each: impl FnMut(usize, &[Pose<Jet<T>>])) {
    #[inline(always)]
    fn within<T: Real, const ROOM: usize>(nodes: &[Pose<T>], mut each: impl FnMut(usize, &[Pose<Jet<T>>])) {
        let mut seeded: [_; ROOM] = std::array::from_fn(|i| nodes[i.min(nodes.len() - 1)].map(Jet::constant));
        for (j, node) in nodes.iter().enumerate() {
            seeded[j] = node.varied();
            each(j, &seeded[..nodes.len()]);
            seeded[j] = node.map(Jet::constant);
        }
    }
    // Filling the room for the highest degree would cost a small element more than its formulas.
    let mut each = each;
    let each: Varied<T> = &mut each;
    if nodes.len() <= 3 { within::<T, 3>(nodes, each) } else { within::<T, NODES>(nodes, each) }
}

#[inline]
pub(crate) fn linearise<T: Real, I: Interpolation + ?Sized>(
    interpolation: &I,
    basis: &Basis,
    nodes: &[Pose<T>],
    force: &Vector3<T>,
    mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
) {
    vary_each(nodes, |j, seeded| {
        let section = interpolation.evaluate(basis, seeded);
        let [x, y, z] = &section.rotation.data.0;
        let turned =
            Vector3::from_fn(|i, _| x[i].scale(&force.x) + y[i].scale(&force.y) + z[i].scale(&force.z));
        let variation = Variation { strain: jacobian(&section.strain()), force: jacobian(&turned) };
        each(j, &section.map(|x| x.re), variation);
    });
}

/// The pose of a `section`, and in `jacobians` its (δr, δφ) for those of each node. `evaluate` gives it for varied nodes.
pub(super) fn pose_gradients<T: Real>(
    section: &CrossSection<T>,
    nodes: &[Pose<T>],
    evaluate: impl Fn(&[Pose<Jet<T>>]) -> CrossSection<Jet<T>>,
    jacobians: &mut [Matrix6<T>],
) -> Pose<T> {
    let pose = section.pose();
    // With A = R·U and U symmetric, axial(RᵀδA) = axial(U·skew(δφ)).
    let back = pose.rotation.transpose();
    let unstretch = so3::inverse_transpose(&so3::axial_of_product(&(back * section.rotation)));
    vary_each(nodes, |j, seeded| {
        let section = evaluate(seeded);
        jacobians[j].fixed_rows_mut::<3>(0).copy_from(&jacobian(&section.position));
        for k in 0..6 {
            let change: Matrix3<T> = section.rotation.map(|x| x.eps[k]);
            jacobians[j].fixed_view_mut::<3, 1>(3, k).copy_from(&(unstretch * so3::axial(&(back * change))));
        }
    });
    pose
}
