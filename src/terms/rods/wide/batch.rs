//! Four neighbouring elements, and what they read of their mesh and their nodes.

use std::ops::Range;

use nalgebra::Vector6;
use pulp::x86::V3;

use super::ansatz::{Ansatz, Node};
use super::four::{Four, Lane, Pair, Vector, WIDTH, each, gather};
use crate::math::{Basis, QuadraturePoint, Real};
use crate::system::Nodal;
use crate::terms::rods::mesh::Mesh;
use crate::terms::rods::stress::Stresses;

pub(super) struct Batch<'a, T: Real> {
    pub lanes: V3,
    pub mesh: &'a Mesh<T>,
    pub acting: &'a Stresses<'a, T>,
    /// Spare lanes repeat the last one.
    pub elements: [usize; WIDTH],
    pub count: usize,
}

/// The four elements' nodes, in lists that serve one batch after another.
pub(super) struct Nodes<A: Ansatz> {
    pub poses: Vec<Node<A>>,
    /// Empty at rest.
    pub velocities: Vec<Pair>,
    /// Of the poses; empty without damping.
    pub rates: Vec<Node<A>>,
}

impl<A: Ansatz> Default for Nodes<A> {
    fn default() -> Self {
        Self { poses: Vec::new(), velocities: Vec::new(), rates: Vec::new() }
    }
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
    pub fn read<A: Ansatz>(&self, nodal: &Nodal<T>, nodes: &mut Nodes<A>) {
        nodes.poses.clear();
        nodes.velocities.clear();
        nodes.rates.clear();
        for j in 0..=self.mesh.chain.degree {
            let places = self.nodes(j);
            let own = each!(lane in [0, 1, 2, 3] => &nodal.poses[places[lane]]);
            let position = each!(i => gather!(self.lanes, lane => own[lane].position.data.0[0][i].value()));
            let rotations = each!(lane in [0, 1, 2, 3] => &own[lane].rotation);
            let before = nodes.poses.last().map(|node| &node.coordinates);
            let coordinates = A::coordinates(self.lanes, rotations, before);
            nodes.poses.push(Node { position, coordinates });
            if nodal.is_moving() {
                let velocity = self.pair(nodal.velocities, places);
                nodes.velocities.push(velocity);
                if self.mesh.is_damped(nodal) {
                    nodes.rates.push(Node {
                        position: velocity[0],
                        coordinates: A::rate(&coordinates, velocity[1]),
                    });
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

    /// Nᵢ and Nᵢ′ at a point, times its weight.
    #[inline(always)]
    pub fn weighted_shape(
        &self,
        QuadraturePoint { basis, weight, .. }: &QuadraturePoint,
        i: usize,
    ) -> [Four; 2] {
        [self.splat(basis.values()[i] * weight), self.splat(basis.slopes()[i] * weight)]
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
}
