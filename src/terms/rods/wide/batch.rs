//! Four neighbouring elements, and R12 between their nodes.

use std::ops::Range;

use nalgebra::Vector6;
use pulp::x86::V3;

use super::four::{Four, Matrix, Vector, WIDTH, dot, each, gather, times_skew};
use crate::math::{Basis, Real};
use crate::system::Nodal;
use crate::terms::rods::mesh::Mesh;
use crate::terms::rods::stress::Stresses;

/// A linear part and an angular one.
pub(super) type Pair = [Vector; 2];

/// A pose, or its rate.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub position: Vector,
    pub rotation: Matrix,
}

/// r′, A and A′, or their rates. They are linear in the nodes.
#[derive(Clone, Copy)]
pub(super) struct Section {
    pub tangent: Vector,
    pub rotation: Matrix,
    pub slope: Matrix,
}

pub(super) struct Batch<'a, T: Real> {
    pub lanes: V3,
    pub mesh: &'a Mesh<T>,
    pub acting: &'a Stresses<'a, T>,
    /// Spare lanes repeat the last one.
    pub elements: [usize; WIDTH],
    pub count: usize,
}

/// The four elements' nodes, in lists that serve one batch after another.
#[derive(Default)]
pub(super) struct Nodes {
    pub poses: Vec<Node>,
    /// Empty at rest.
    pub velocities: Vec<Pair>,
    /// Of the poses; empty without damping.
    pub rates: Vec<Node>,
}

impl<'a, T: Real> Batch<'a, T> {
    #[inline(always)]
    pub fn new(lanes: V3, mesh: &'a Mesh<T>, acting: &'a Stresses<T>, run: Range<usize>) -> Self {
        let elements = each!(lane in [0, 1, 2, 3] => (run.start + lane).min(run.end - 1));
        Self { lanes, mesh, acting, elements, count: run.len().min(WIDTH) }
    }

    /// Whether each stress is a constant times its own strain.
    #[inline(always)]
    pub fn is_simple(&self) -> bool {
        self.mesh.response.is_simple() && self.acting.activity.is_none()
    }

    #[inline(always)]
    pub fn splat(&self, number: f64) -> Four {
        Four::splat(self.lanes, number)
    }

    /// Each element's `j`-th node among the system's.
    #[inline(always)]
    pub fn nodes(&self, j: usize) -> [usize; WIDTH] {
        each!(lane in [0, 1, 2, 3] => self.mesh.chain.nodes(self.elements[lane]).start + j)
    }

    /// Each element's `k`-th of so many points, among the rod's.
    #[inline(always)]
    pub fn points(&self, k: usize, points: usize) -> [usize; WIDTH] {
        each!(lane in [0, 1, 2, 3] => self.elements[lane] * points + k)
    }

    #[inline(always)]
    pub fn pair<S: Real>(&self, all: &[Vector6<S>], places: [usize; WIDTH]) -> Pair {
        let own = each!(lane in [0, 1, 2, 3] => &all[places[lane]].data.0[0]);
        each!(half in [0, 1] => each!(i => gather!(self.lanes, lane => own[lane][3 * half + i].value())))
    }

    #[inline(always)]
    pub fn read(&self, nodal: &Nodal<T>, nodes: &mut Nodes) {
        nodes.poses.clear();
        nodes.velocities.clear();
        nodes.rates.clear();
        for j in 0..=self.mesh.chain.degree {
            let places = self.nodes(j);
            let own = each!(lane in [0, 1, 2, 3] => &nodal.poses[places[lane]]);
            let position = each!(i => gather!(self.lanes, lane => own[lane].position.data.0[0][i].value()));
            let rotation =
                each!(c => each!(i => gather!(self.lanes, lane => own[lane].rotation.data.0[c][i].value())));
            nodes.poses.push(Node { position, rotation });
            if nodal.is_moving() {
                let velocity = self.pair(nodal.velocities, places);
                nodes.velocities.push(velocity);
                if self.mesh.is_damped(nodal) {
                    nodes
                        .rates
                        .push(Node { position: velocity[0], rotation: times_skew(&rotation, velocity[1]) });
                }
            }
        }
    }

    /// The diagonal of the stiffness at point `k`, and 1/J.
    #[inline(always)]
    pub fn stiffness(&self, k: usize) -> (Pair, Four) {
        let (response, points) = (&self.mesh.response, self.points(k, self.mesh.rule.len()));
        let own = each!(lane in [0, 1, 2, 3] => &response.stiffness(points[lane]).data.0);
        (
            each!(half in [0, 1] => each!(i => gather!(self.lanes, lane => own[lane][3 * half + i][3 * half + i].value()))),
            gather!(self.lanes, lane => response.gauges[points[lane]].inverse_length.value()),
        )
    }

    /// The mass and the diagonal of the rotary inertia at point `k` of the full rule.
    #[inline(always)]
    pub fn inertia(&self, k: usize) -> (Four, Vector) {
        let own = each!(lane in [0, 1, 2, 3] => &self.mesh.inertia(self.elements[lane])[k]);
        (
            gather!(self.lanes, lane => own[lane].mass.value()),
            each!(i => gather!(self.lanes, lane => own[lane].tensor.data.0[i][i].value())),
        )
    }

    /// Σ Nᵢ·xᵢ for one half of each pair.
    #[inline(always)]
    pub fn weighted(&self, basis: &Basis, nodal: &[Pair], half: usize) -> Vector {
        let mut sum = [self.splat(0.0); 3];
        for (&weight, own) in basis.values().iter().zip(nodal) {
            sum = each!(i => sum[i].plus(own[half][i], self.splat(weight)));
        }
        sum
    }

    /// Rounded just as [`Basis::interpolate`] rounds, so that the reference is free of stress to the last bit.
    #[inline(always)]
    pub fn section(&self, basis: &Basis, nodes: &[Node]) -> Section {
        let (first, zero) = (&nodes[0], [self.splat(0.0); 3]);
        let mut own = Section { tangent: zero, rotation: first.rotation, slope: [zero; 3] };
        for ((node, &value), &slope) in nodes.iter().zip(basis.values()).zip(basis.slopes()).skip(1) {
            let (value, slope) = (self.splat(value), self.splat(slope));
            own.tangent = each!(i => own.tangent[i] + (node.position[i] - first.position[i]) * slope);
            for c in 0..3 {
                let difference = each!(i => node.rotation[c][i] - first.rotation[c][i]);
                own.rotation[c] = each!(i => own.rotation[c][i] + difference[i] * value);
                own.slope[c] = each!(i => own.slope[c][i] + difference[i] * slope);
            }
        }
        own
    }
}

/// Without fused products, for the same reason.
#[inline(always)]
fn plain_dot(a: Vector, b: Vector) -> Four {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Section {
    /// γ̄ = Aᵀr′ and κ̄ = axial(AᵀA′) with the slopes of `other`. Both ways round, with a rate, give the strain's rate.
    #[inline(always)]
    pub fn strain(&self, other: &Self) -> Pair {
        let (a, slope, half) = (&self.rotation, &other.slope, Four::splat(self.tangent[0].1, 0.5));
        [
            each!(i => plain_dot(a[i], other.tangent)),
            each!(i => (plain_dot(a[(i + 2) % 3], slope[(i + 1) % 3]) - plain_dot(a[(i + 1) % 3], slope[(i + 2) % 3])) * half),
        ]
    }

    /// The columns of ∂γ̄/∂φ and ∂κ̄/∂φ for a node with this `rotation`, Nⱼ and Nⱼ′. They are linear in it and in the section.
    #[inline(always)]
    pub fn turned(&self, rotation: &Matrix, value: Four, slope: Four) -> [Pair; 3] {
        let (zero, half) = (Four::splat(value.1, 0.0), Four::splat(value.1, 0.5));
        let [x, y, z] = each!(i => dot(rotation[i], self.tangent) * value);
        let stretch = [[zero, z, zero - y], [zero - z, zero, x], [y, zero - x, zero]];
        let mixed = each!(c => each!(i => (self.rotation[c][i] * (slope * half)).minus(self.slope[c][i], value * half)));
        let product = each!(c => each!(i => dot(mixed[c], rotation[i])));
        each!(c => [
            stretch[c],
            each!(i => if i == c { product[(c + 1) % 3][(c + 1) % 3] + product[(c + 2) % 3][(c + 2) % 3] } else { zero - product[c][i] }),
        ])
    }
}
