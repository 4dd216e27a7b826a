//! The weak forms in lanes. Both give a node the forces fᵢ = −∫ Nᵢ′·(A n, `by_slope`) + Nᵢ·(0, `by_value`) dξ, up to a map
//! from the angular part to a moment.

use std::marker::PhantomData;

use super::algebra::{add_cross, add_product, add_scaled, cross, dot, product};
use super::ansatz::{Ansatz, Field, Section};
use super::dual::Dual;
use super::four::{Four, Lane, Pair, Vector, each};
use super::quaternion::{Kept, Quaternion, conjugate, times, times_vector, vector_part};
use crate::interpolation::QuaternionLagrange;

pub(super) type Coordinates<W> = <<W as WeakForm>::Ansatz as Ansatz>::Coordinates<Four>;

pub(super) trait WeakForm: Copy + 'static {
    type Ansatz: Ansatz;
    type Angular: Copy + AsRef<[Four]> + AsMut<[Four]>;

    /// Whether a node's test functions turn with it.
    const FOLLOWS_NODES: bool;

    fn zeros(zero: Four) -> Self::Angular;

    fn flux(section: &Section<Self::Ansatz>, stress: Pair) -> Flux<Self>;

    /// The change of the flux.
    fn flux_change(point: &Point<Self::Ansatz>, change: &Change<Self::Ansatz>) -> Flux<Self>;

    /// The moment on a node. It is linear in the `node` if the test functions follow that.
    fn moment(node: &Coordinates<Self>, angular: Self::Angular) -> Vector;
}

/// The integrand at a point, before it meets the shape functions.
#[derive(Clone, Copy)]
pub(super) struct Flux<W: WeakForm> {
    pub force: Vector,
    pub by_slope: W::Angular,
    pub by_value: W::Angular,
}

/// The integral of the flux against one node's shape function.
#[derive(Clone, Copy)]
pub(super) struct Sum<W: WeakForm> {
    pub force: Vector,
    pub angular: W::Angular,
}

impl<W: WeakForm> Sum<W> {
    #[inline(always)]
    pub fn zeros(zero: Four) -> Self {
        Self { force: [zero; 3], angular: W::zeros(zero) }
    }

    /// With a point's `flux` added, for these weighted Nᵢ and Nᵢ′.
    #[inline(always)]
    pub fn plus(self, flux: &Flux<W>, [value, slope]: [Four; 2]) -> Self {
        Self {
            force: add_scaled(self.force, flux.force, slope),
            angular: add_scaled(add_scaled(self.angular, flux.by_slope, slope), flux.by_value, value),
        }
    }
}

/// A quadrature point at which the flux is linearised.
pub(super) struct Point<A: Ansatz> {
    pub field: Field<A>,
    pub section: Section<A>,
    pub stress: Pair,
}

/// What one unknown changes at a point.
pub(super) struct Change<'a, A: Ansatz> {
    pub unknown: Unknown<'a, A>,
    pub strain: Pair,
    pub stress: Pair,
}

pub(super) enum Unknown<'a, A: Ansatz> {
    /// A displacement. It changes no curvature, and no moment if it `is_uncoupled`.
    Shift { is_uncoupled: bool },
    /// A turn about an axis, of a node with this Nⱼ and Nⱼ′. It changes A·n by `force` at a fixed n.
    Turn { axis: usize, node: &'a A::Coordinates<Four>, shape: [Four; 2], force: Vector },
    /// A multiplier, which is a stress without a strain.
    Multiplier,
}

#[inline(always)]
pub(super) fn unit(axis: usize, length: Four) -> Vector {
    each!(i => if i == axis { length } else { length.constant(0.0) })
}

/// The paper's test functions: Lagrange polynomials of the virtual rotations.
#[derive(Clone, Copy)]
pub(super) struct PetrovGalerkin<A>(PhantomData<A>);

impl<A: Ansatz> WeakForm for PetrovGalerkin<A> {
    type Ansatz = A;
    type Angular = Vector;

    const FOLLOWS_NODES: bool = false;

    #[inline(always)]
    fn zeros(zero: Four) -> Vector {
        [zero; 3]
    }

    #[inline(always)]
    fn flux(section: &Section<A>, [n, m]: Pair) -> Flux<Self> {
        let [stretch, curvature] = section.strain;
        Flux {
            force: product(&section.rotation, n),
            by_slope: m,
            by_value: add_cross(cross(n, stretch), m, curvature),
        }
    }

    /// δ(A·n) = A·δn + δA·n, and δ(n × γ̄ + m × κ̄) = δn × γ̄ + n × δγ̄ + δm × κ̄ + m × δκ̄.
    #[inline(always)]
    fn flux_change(Point { section, stress, .. }: &Point<A>, change: &Change<A>) -> Flux<Self> {
        let of_forces = add_cross(cross(change.stress[0], section.strain[0]), stress[0], change.strain[0]);
        let by_value = match change.unknown {
            Unknown::Shift { is_uncoupled: true } => of_forces,
            _ => add_cross(
                add_cross(of_forces, change.stress[1], section.strain[1]),
                stress[1],
                change.strain[1],
            ),
        };
        let force = match change.unknown {
            Unknown::Turn { force, .. } => add_product(force, &section.rotation, change.stress[0]),
            _ => product(&section.rotation, change.stress[0]),
        };
        Flux { force, by_slope: change.stress[1], by_value }
    }

    #[inline(always)]
    fn moment(_: &A::Coordinates<Four>, angular: Vector) -> Vector {
        angular
    }
}

/// The variations of the quaternion interpolation as test functions. The flux is half the gradient of σ·ε by P′ and by P.
#[derive(Clone, Copy)]
pub(super) struct Galerkin;

/// A·n, and the two gradients.
#[inline(always)]
fn work_gradients<L: Lane>(
    section: &Section<QuaternionLagrange, L>,
    [n, m]: Pair<L>,
) -> (Vector<L>, Quaternion<L>, Quaternion<L>) {
    let Kept { inverse, relative } = section.kept;
    let half_curvature = vector_part(relative);
    let turn = add_cross(cross(n, section.strain[0]), m, half_curvature);
    let [x, y, z] = each!(i => turn[i].minus(m[i], relative[0]));
    // The gradients by P⁻¹δP′ and P⁻¹δP become those by δP′ and δP.
    let back = conjugate(inverse);
    (product(&section.rotation, n), times_vector(back, m), times(back, [-dot(m, half_curvature), x, y, z]))
}

impl WeakForm for Galerkin {
    type Ansatz = QuaternionLagrange;
    type Angular = Quaternion;

    const FOLLOWS_NODES: bool = true;

    #[inline(always)]
    fn zeros(zero: Four) -> Quaternion {
        [zero; 4]
    }

    #[inline(always)]
    fn flux(section: &Section<QuaternionLagrange>, stress: Pair) -> Flux<Self> {
        let (force, by_slope, by_value) = work_gradients(section, stress);
        Flux { force, by_slope, by_value }
    }

    #[inline(always)]
    fn flux_change(point: &Point<QuaternionLagrange>, change: &Change<QuaternionLagrange>) -> Flux<Self> {
        let Unknown::Turn { axis, node, shape: [value, slope], .. } = change.unknown else {
            // P stays as it is, and the flux is linear in the stress and in γ̄.
            let mut flux = Self::flux(&point.section, change.stress);
            let of_stretch =
                times_vector(conjugate(point.section.kept.inverse), cross(point.stress[0], change.strain[0]));
            flux.by_value = each!(i in [0, 1, 2, 3] => flux.by_value[i] + of_stretch[i]);
            return flux;
        };
        let rate = QuaternionLagrange::rate(node, unit(axis, value.constant(1.0)));
        let direction = Field {
            tangent: [value.constant(0.0); 3],
            value: each!(i in [0, 1, 2, 3] => rate[i] * value),
            slope: each!(i in [0, 1, 2, 3] => rate[i] * slope),
        };
        let stress =
            each!(h in [0, 1] => each!(i => Dual { re: point.stress[h][i], eps: change.stress[h][i] }));
        let (force, by_slope, by_value) =
            work_gradients(&QuaternionLagrange::section(&point.field.changing(&direction)), stress);
        Flux {
            force: each!(i => force[i].eps),
            by_slope: each!(i in [0, 1, 2, 3] => by_slope[i].eps),
            by_value: each!(i in [0, 1, 2, 3] => by_value[i].eps),
        }
    }

    #[inline(always)]
    fn moment(node: &Quaternion, angular: Quaternion) -> Vector {
        vector_part(times(conjugate(*node), angular))
    }
}
