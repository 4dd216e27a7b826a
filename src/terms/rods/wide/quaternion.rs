//! [`QuaternionLagrange`] in lanes.

use nalgebra::Matrix3;
use pulp::x86::V3;

use super::algebra::{add_cross, cross, dot, plain_dot, product, scaled};
use super::ansatz::{Ansatz, Field, Section};
use super::four::{Four, Lane, Matrix, Pair, Vector, WIDTH, each, gather};
use crate::interpolation::QuaternionLagrange;
use crate::math::{Real, so3};

pub(super) type Quaternion<L = Four> = [L; 4];

#[derive(Clone, Copy)]
pub(super) struct Kept<L> {
    /// P⁻¹
    pub inverse: Quaternion<L>,
    /// P⁻¹P′
    pub relative: Quaternion<L>,
}

#[inline(always)]
pub(super) fn vector_part<L: Lane>([_, x, y, z]: Quaternion<L>) -> Vector<L> {
    [x, y, z]
}

#[inline(always)]
pub(super) fn conjugate<L: Lane>([scalar, x, y, z]: Quaternion<L>) -> Quaternion<L> {
    [scalar, -x, -y, -z]
}

/// p ∘ q
#[inline(always)]
pub(super) fn times<L: Lane>(p: Quaternion<L>, q: Quaternion<L>) -> Quaternion<L> {
    let (u, v) = (vector_part(p), vector_part(q));
    let [x, y, z] = add_cross(each!(i => (v[i] * p[0]).plus(u[i], q[0])), u, v);
    [(p[0] * q[0]).minus(u[0], v[0]).minus(u[1], v[1]).minus(u[2], v[2]), x, y, z]
}

/// p ∘ (0, v)
#[inline(always)]
pub(super) fn times_vector<L: Lane>(p: Quaternion<L>, v: Vector<L>) -> Quaternion<L> {
    let [x, y, z] = add_cross(each!(i => v[i] * p[0]), vector_part(p), v);
    [-dot(vector_part(p), v), x, y, z]
}

/// p ∘ q without fused operations, which rounds as [`so3::product`] does.
#[inline(always)]
fn plain_times<L: Lane>(p: Quaternion<L>, q: Quaternion<L>) -> Quaternion<L> {
    let (u, v) = (vector_part(p), vector_part(q));
    let [x, y, z] = each!(i => v[i] * p[0] + u[i] * q[0] + (u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]));
    [p[0] * q[0] - plain_dot(u, v), x, y, z]
}

/// The columns of ∂φ/∂φⱼ over Nⱼ, for the node whose quaternion is P ∘ `seen`.
#[inline(always)]
fn turn_by_node<L: Lane>([scalar, x, y, z]: Quaternion<L>) -> Matrix<L> {
    [[scalar, z, -y], [-z, scalar, x], [y, -x, scalar]]
}

impl Ansatz for QuaternionLagrange {
    type Coordinates<L: Lane> = Quaternion<L>;
    type Kept<L: Lane> = Kept<L>;

    #[inline(always)]
    fn filled<L: Lane>(entry: L) -> Quaternion<L> {
        [entry; 4]
    }

    #[inline(always)]
    fn coordinates<T: Real>(
        lanes: V3,
        rotations: [&Matrix3<T>; WIDTH],
        before: Option<&Quaternion>,
    ) -> Quaternion {
        let plain = each!(lane in [0, 1, 2, 3] => so3::to_quaternion(rotations[lane]).data.0[0]);
        let p = each!(i in [0, 1, 2, 3] => gather!(lanes, lane => plain[lane][i].value()));
        let Some(&before) = before else { return p };
        let nearness = dot(vector_part(p), vector_part(before)).plus(p[0], before[0]);
        each!(i in [0, 1, 2, 3] => p[i].flipped_by(nearness))
    }

    #[inline(always)]
    fn rate(node: &Quaternion, omega: Vector) -> Quaternion {
        times_vector(*node, each!(i => omega[i].times(0.5)))
    }

    #[inline(always)]
    fn section<L: Lane>(field: &Field<Self, L>) -> Section<Self, L> {
        let p @ [scalar, x, y, z] = field.value;
        let scale = ((scalar * scalar + y * y) + (x * x + z * z)).recip();
        let inverse = each!(i in [0, 1, 2, 3] => conjugate(p)[i] * scale);
        let relative = plain_times(inverse, field.slope);
        // A(P) = 1 + 2 (p̃² + p₀ p̃) / |P|²
        let (vector, factor) = (vector_part(p), scale.times(2.0));
        let odd = each!(i => vector[i] * (scalar * factor));
        let even = each!(i => vector[i] * factor);
        let [xx, yy, zz] = each!(i => even[i] * vector[i]);
        let [xy, xz, yz] = [even[0] * y, even[0] * z, even[1] * z];
        let one = scalar.constant(1.0);
        let rotation = [
            [one - (yy + zz), xy + odd[2], xz - odd[1]],
            [xy - odd[2], one - (xx + zz), yz + odd[0]],
            [xz + odd[1], yz - odd[0], one - (xx + yy)],
        ];
        let strain =
            [each!(i => plain_dot(rotation[i], field.tangent)), each!(i => relative[i + 1].times(2.0))];
        Section { rotation, strain, kept: Kept { inverse, relative } }
    }

    #[inline(always)]
    fn strain_by_turn<L: Lane>(
        section: &Section<Self, L>,
        node: &Quaternion<L>,
        [value, slope]: [Four; 2],
    ) -> [Pair<L>; 3] {
        // δP = Nⱼ·Pⱼ ∘ (0, δφ/2), seen from P
        let Kept { inverse, relative } = section.kept;
        let seen = times(inverse, *node);
        let turn = turn_by_node(seen);
        let stretch = scaled(section.strain[0], value);
        let half_curvature = scaled(vector_part(relative), value);
        let growth = relative[0].scaled(value);
        each!(c => {
            let along = each!(i => turn[c][i].scaled(slope).minus(turn[c][i], growth).plus(half_curvature[i], seen[c + 1]));
            [cross(stretch, turn[c]), add_cross(along, half_curvature, turn[c])]
        })
    }

    #[inline(always)]
    fn force_by_turn(section: &Section<Self>, node: &Quaternion, value: Four, n: Vector) -> Matrix {
        let turn = turn_by_node(times(section.kept.inverse, *node));
        each!(c => product(&section.rotation, cross(turn[c], scaled(n, value))))
    }
}
