//! What the kernel needs of an interpolation: Lagrange polynomials through the nodal positions, and through some coordinates c
//! of the nodal rotations.

use nalgebra::Matrix3;
use pulp::x86::V3;

use super::dual::Dual;
use super::four::{Four, Lane, Matrix, Pair, Vector, WIDTH, each};
use crate::math::{Basis, Real};

pub(super) trait Ansatz: Copy + 'static {
    type Coordinates<L: Lane>: Copy + AsRef<[L]> + AsMut<[L]>;
    /// What its derivatives need of a section, beyond the rotation and the strain.
    type Kept<L: Lane>: Copy;

    fn filled<L: Lane>(entry: L) -> Self::Coordinates<L>;

    /// The coordinates of a node of each element, given those of the node `before` it.
    fn coordinates<T: Real>(
        lanes: V3,
        rotations: [&Matrix3<T>; WIDTH],
        before: Option<&Self::Coordinates<Four>>,
    ) -> Self::Coordinates<Four>;

    /// ċ for an angular velocity.
    fn rate(node: &Self::Coordinates<Four>, omega: Vector) -> Self::Coordinates<Four>;

    /// It must round as the plain interpolation does, so that the reference is free of stress to the last bit.
    fn section<L: Lane>(field: &Field<Self, L>) -> Section<Self, L>;

    /// The columns of ∂γ̄/∂φ and ∂κ̄/∂φ, for a node with these Nⱼ and Nⱼ′.
    fn strain_by_turn<L: Lane>(
        section: &Section<Self, L>,
        node: &Self::Coordinates<L>,
        shape: [Four; 2],
    ) -> [Pair<L>; 3];

    /// The columns of ∂(A·n)/∂φ at a fixed n, for a node with this Nⱼ.
    fn force_by_turn(
        section: &Section<Self>,
        node: &Self::Coordinates<Four>,
        value: Four,
        n: Vector,
    ) -> Matrix;
}

/// A nodal pose, or its rate.
#[derive(Clone, Copy)]
pub(super) struct Node<A: Ansatz> {
    pub position: Vector,
    pub coordinates: A::Coordinates<Four>,
}

/// r′, c and c′ at a point, or their changes. They are linear in the nodes.
#[derive(Clone, Copy)]
pub(super) struct Field<A: Ansatz, L: Lane = Four> {
    pub tangent: Vector<L>,
    pub value: A::Coordinates<L>,
    pub slope: A::Coordinates<L>,
}

#[derive(Clone, Copy)]
pub(super) struct Section<A: Ansatz, L: Lane = Four> {
    pub rotation: Matrix<L>,
    pub strain: Pair<L>,
    pub kept: A::Kept<L>,
}

/// Coordinates with their change, as dual numbers.
#[inline(always)]
pub(super) fn changing<A: Ansatz>(
    values: &A::Coordinates<Four>,
    changes: &A::Coordinates<Four>,
) -> A::Coordinates<Dual> {
    let mut duals = A::filled(Dual { re: values.as_ref()[0], eps: changes.as_ref()[0] });
    for i in 0..values.as_ref().len() {
        duals.as_mut()[i] = Dual { re: values.as_ref()[i], eps: changes.as_ref()[i] };
    }
    duals
}

impl<A: Ansatz> Field<A> {
    /// It rounds as [`Basis::interpolate`] does.
    #[inline(always)]
    pub fn at(basis: &Basis, nodes: &[Node<A>]) -> Self {
        let first = &nodes[0];
        let zero = first.position[0].constant(0.0);
        let mut field = Self { tangent: [zero; 3], value: first.coordinates, slope: A::filled(zero) };
        for ((node, &value), &slope) in nodes.iter().zip(basis.values()).zip(basis.slopes()).skip(1) {
            field.tangent =
                each!(i => field.tangent[i] + (node.position[i] - first.position[i]).times(slope));
            for i in 0..first.coordinates.as_ref().len() {
                let difference = node.coordinates.as_ref()[i] - first.coordinates.as_ref()[i];
                field.value.as_mut()[i] = field.value.as_ref()[i] + difference.times(value);
                field.slope.as_mut()[i] = field.slope.as_ref()[i] + difference.times(slope);
            }
        }
        field
    }

    /// The field with its `change`, as dual numbers.
    #[inline(always)]
    pub fn changing(&self, change: &Self) -> Field<A, Dual> {
        Field {
            tangent: each!(i => Dual { re: self.tangent[i], eps: change.tangent[i] }),
            value: changing::<A>(&self.value, &change.value),
            slope: changing::<A>(&self.slope, &change.slope),
        }
    }
}
