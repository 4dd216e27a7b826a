//! Nodes that do not lie on the rod, from what the rod is to have at their places.

use nalgebra::Vector6;

use super::elements::Elements;
use crate::element::kernel::Kernel;
use crate::linear::Band;
use crate::math::{Basis, Pose, Real, max_abs, so3, split, stack, values};

/// Each gains a factor that is about the square of the turn between nodes.
const ITERATIONS: usize = 200;
/// The miss that may remain, in lengths of the segment and in radians.
const MET: f64 = 1e-9;

/// The shape functions at the nodes' places, as a banded matrix and its factors.
pub(crate) struct Collocation {
    /// For each place, its element's first node and its basis.
    rows: Vec<(usize, Basis)>,
    degree: usize,
    factors: Band,
}

impl Collocation {
    /// None if the nodes lie on the rod anyway.
    pub fn new(layout: &Elements) -> Option<Self> {
        let (chain, p) = (layout.functions.map(|_| layout.chain())?, layout.degree);
        let row = |xi: f64| {
            let (element, at) = layout.locate(xi);
            (chain.nodes(element).start, layout.basis(element, at))
        };
        let rows: Vec<_> = layout.places().into_iter().map(row).collect();
        // The matrix of a spline is totally positive, and so needs no pivoting.
        let mut band = Band::zeros(rows.len(), p);
        rows.iter()
            .enumerate()
            .for_each(|(i, (first, basis))| band.add(i, *first, basis.values().iter().copied()));
        Some(Self { rows, degree: p, factors: band.factored()? })
    }

    /// Turns a field's values at the places into those of the nodes.
    pub fn solve<T: Real>(&self, x: &mut [Vector6<T>]) {
        self.factors.solve(x);
    }

    /// The rod's pose at each place.
    pub fn poses<T: Real>(&self, kernel: &Kernel, nodes: &[Pose<T>]) -> Vec<Pose<T>> {
        self.rows
            .iter()
            .map(|(first, basis)| kernel.section(basis, &nodes[*first..][..=self.degree]).pose())
            .collect()
    }

    /// The nodes that give the rod these poses at the places, if they can be found.
    pub fn through<T: Real>(&self, kernel: &Kernel, targets: &[Pose<T>]) -> Option<Vec<Pose<T>>> {
        let length: f64 =
            targets.windows(2).map(|pair| values(&(pair[1].position - pair[0].position)).norm()).sum();
        let (mut nodes, mut last) = (targets.to_vec(), [f64::INFINITY; 2]);
        for _ in 0..ITERATIONS {
            let miss = |(own, target): (&Pose<T>, &Pose<T>)| {
                let turn = so3::log(&(target.rotation * own.rotation.transpose()));
                stack(&((target.position - own.position) / T::from(length)), &turn)
            };
            let mut misses: Vec<_> = self.poses(kernel, &nodes).iter().zip(targets).map(miss).collect();
            // Of the values, and of the derivatives, which lag behind them.
            let sizes = [0..1, 1..T::PARTS]
                .map(|parts| max_abs(misses.iter().flatten().flat_map(|x| parts.clone().map(|i| x.part(i)))));
            if sizes[0] < MET && sizes.iter().zip(last).all(|(&size, last)| size == 0.0 || size >= last) {
                return Some(nodes);
            }
            last = [sizes[0].min(last[0]), if sizes[0] < MET { sizes[1].min(last[1]) } else { last[1] }];
            self.solve(&mut misses);
            for (node, (shift, turn)) in nodes.iter_mut().zip(misses.iter().map(split)) {
                *node = Pose::new(node.position + shift * T::from(length), so3::exp(&turn) * node.rotation);
            }
        }
        (last[0] < MET && nodes.iter().all(Pose::is_finite)).then_some(nodes)
    }
}
