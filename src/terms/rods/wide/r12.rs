//! [`R12`] in lanes. Its coordinates are the nine entries of a rotation.

use nalgebra::Matrix3;
use pulp::x86::V3;

use super::algebra::{dot, plain_dot, scaled, times_skew};
use super::ansatz::{Ansatz, Field, Section};
use super::four::{Four, Lane, Matrix, Pair, Vector, WIDTH, each, gather};
use crate::interpolation::R12;
use crate::math::Real;

#[inline(always)]
fn matrix<L: Lane>(entries: &[L; 9]) -> Matrix<L> {
    each!(c => each!(i => entries[3 * c + i]))
}

impl Ansatz for R12 {
    type Coordinates<L: Lane> = [L; 9];
    /// r′ and A′.
    type Kept<L: Lane> = (Vector<L>, Matrix<L>);

    #[inline(always)]
    fn filled<L: Lane>(entry: L) -> [L; 9] {
        [entry; 9]
    }

    #[inline(always)]
    fn coordinates<T: Real>(lanes: V3, rotations: [&Matrix3<T>; WIDTH], _: Option<&[Four; 9]>) -> [Four; 9] {
        each!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8] => gather!(lanes, lane => rotations[lane].data.0[i / 3][i % 3].value()))
    }

    #[inline(always)]
    fn rate(node: &[Four; 9], omega: Vector) -> [Four; 9] {
        let rate = times_skew(&matrix(node), omega);
        each!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8] => rate[i / 3][i % 3])
    }

    #[inline(always)]
    fn section<L: Lane>(field: &Field<Self, L>) -> Section<Self, L> {
        let (a, slope) = (matrix(&field.value), matrix(&field.slope));
        // γ̄ = Aᵀr′ and κ̄ = axial(AᵀA′)
        let stretch = each!(i => plain_dot(a[i], field.tangent));
        let curvature = each!(i => {
            (plain_dot(a[(i + 2) % 3], slope[(i + 1) % 3]) - plain_dot(a[(i + 1) % 3], slope[(i + 2) % 3])).times(0.5)
        });
        Section { rotation: a, strain: [stretch, curvature], kept: (field.tangent, slope) }
    }

    #[inline(always)]
    fn strain_by_turn<L: Lane>(
        section: &Section<Self, L>,
        node: &[L; 9],
        [value, slope]: [Four; 2],
    ) -> [Pair<L>; 3] {
        // δA = Nⱼ·Aⱼ·skew(δφ)
        let (nodal, (tangent, rotation_slope)) = (matrix(node), &section.kept);
        let [x, y, z] = each!(i => dot(nodal[i], *tangent).scaled(value));
        let zero = x.constant(0.0);
        let stretch = [[zero, z, -y], [-z, zero, x], [y, -x, zero]];
        let mixed = each!(c => each!(i => {
            section.rotation[c][i].scaled(slope.times(0.5)) - rotation_slope[c][i].scaled(value.times(0.5))
        }));
        let product = each!(c => each!(i => dot(mixed[c], nodal[i])));
        each!(c => [
            stretch[c],
            each!(i => if i == c { product[(c + 1) % 3][(c + 1) % 3] + product[(c + 2) % 3][(c + 2) % 3] } else { -product[c][i] }),
        ])
    }

    #[inline(always)]
    fn force_by_turn(_: &Section<Self>, node: &[Four; 9], value: Four, n: Vector) -> Matrix {
        times_skew(&matrix(node), scaled(n, -value))
    }
}
