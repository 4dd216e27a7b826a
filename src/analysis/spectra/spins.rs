//! Straight bars that are free to spin about their own axes, like those of a truss.
//!
//! Each spin is a mode of frequency zero that is known beforehand. It is listed beside the others, and
//! taken out of the search by its inertia, which leaves them as they are.

use std::ops::Range;

use nalgebra::{Vector3, Vector6};

use crate::analysis::solver::shift_invert::{right_side, to_flat};
use crate::math::stack;
use crate::system::{Assembly, Operator};

struct Spin {
    /// Its place among the gauges.
    gauge: usize,
    /// For each part, its entries in a flat motion.
    entries: Vec<Range<usize>>,
}

#[derive(Default)]
pub(super) struct Spins {
    all: Vec<Spin>,
    /// All of them together, as a flat motion; and the momentum of that.
    motion: Vec<f64>,
    momentum: Vec<f64>,
}

impl Spins {
    /// Those of the freedoms with these places.
    pub fn new(system: &Assembly<f64>, gauges: impl Iterator<Item = usize>) -> Self {
        let (mut all, mut twists) = (Vec::new(), vec![Vector6::zeros(); system.layout.nodes()]);
        for gauge in gauges {
            let (freedom, poses) = (&system.freedoms()[gauge], &system.initial.poses);
            let axis = poses[system.layout.parts[freedom.part].nodes.start].rotation * Vector3::x();
            let nodes = freedom.rolling.iter().map(|&part| system.layout.parts[part].nodes.clone());
            // A lone rod spins about its own tangent, even if it is bent.
            let turn = |node: usize| {
                if freedom.rolling.len() == 1 { Vector3::x() } else { poses[node].rotation.tr_mul(&axis) }
            };
            nodes.clone().flatten().for_each(|node| twists[node] = stack(&Vector3::zeros(), &turn(node)));
            all.push(Spin { gauge, entries: nodes.map(|nodes| 6 * nodes.start..6 * nodes.end).collect() });
        }
        if all.is_empty() {
            return Self::default();
        }
        let motion = to_flat(system, &twists);
        // It has moments alone, which need no weights.
        let momentum = to_flat(
            system,
            &right_side(system, &motion, |x, product| {
                system.subtract_product(Operator::Mass, &system.initial, x, product)
            }),
        );
        Self { all, motion, momentum }
    }

    fn product(spin: &Spin, a: &[f64], b: &[f64]) -> f64 {
        spin.entries.iter().cloned().flatten().map(|i| a[i] * b[i]).sum()
    }

    /// Forgets those without inertia, which are no modes.
    pub fn with_inertia(mut self) -> Self {
        self.all.retain(|spin| Self::product(spin, &self.motion, &self.momentum) > 0.0);
        self
    }

    pub fn gauges(&self) -> impl Iterator<Item = usize> {
        self.all.iter().map(|spin| spin.gauge)
    }

    /// Forgets those that `operator` does not keep, as where a bent bar swings rather than spins.
    pub fn verified(mut self, operator: impl FnOnce(&mut [f64])) -> Self {
        /// The fraction of its square that a product may lack along its spin.
        const KEPT: f64 = 1e-8;
        let mut product = self.motion.clone();
        if !self.all.is_empty() {
            operator(&mut product);
        }
        self.all.retain(|spin| {
            let [along, own, whole] =
                [(&product, &self.motion), (&self.motion, &self.motion), (&product, &product)]
                    .map(|(a, b)| Self::product(spin, a, b));
            along * along >= (1.0 - KEPT) * own * whole
        });
        self
    }

    /// Leaves a flat motion without angular momentum about any of them.
    pub fn remove(&self, x: &mut [f64]) {
        for spin in &self.all {
            let fraction =
                Self::product(spin, x, &self.momentum) / Self::product(spin, &self.motion, &self.momentum);
            spin.entries.iter().cloned().flatten().for_each(|i| x[i] -= fraction * self.motion[i]);
        }
    }

    /// Each one's first node, and its twists from there on.
    pub fn shapes(&self) -> impl Iterator<Item = (usize, Vec<Vector6<f64>>)> {
        self.all.iter().map(|Spin { entries, .. }| {
            let (first, end) = (entries[0].start, entries[entries.len() - 1].end);
            let mut flat = vec![0.0; end - first];
            entries.iter().cloned().flatten().for_each(|i| flat[i - first] = self.motion[i]);
            (first / 6, flat.chunks(6).map(Vector6::from_column_slice).collect())
        })
    }
}
