//! The hot loop of the Petrov–Galerkin tangent. The checks hold it to dual numbers.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use crate::interpolation::{CrossSection, Variation};
use crate::linear::lanes::{Lanes, with_lanes};
use crate::math::{QuadraturePoint, so3, split};

/// One quadrature point's product rule: δ(A·n) = A·δn + δA·n, and
/// δ(γ̄ × n + κ̄ × m) = γ̄ × δn + κ̄ × δm − n × δγ̄ − m × δκ̄.
pub(super) struct ChainRule {
    /// The columns that take δn to (A·δn, 0).
    flux: [[f64; 6]; 3],
    /// The columns that take δn, δm, δγ̄ and δκ̄ to (0, the couple's change).
    couple: [[f64; 6]; 12],
}

impl ChainRule {
    #[inline(always)]
    pub fn empty() -> Self {
        Self { flux: [[0.0; 6]; 3], couple: [[0.0; 6]; 12] }
    }

    #[inline(always)]
    pub fn set(&mut self, section: &CrossSection, stress: &Vector6<f64>) {
        #[inline(always)]
        fn place(columns: &mut [[f64; 6]], first_row: usize, matrix: &Matrix3<f64>) {
            for (column, entries) in columns.iter_mut().zip(&matrix.data.0) {
                column[first_row..first_row + 3].copy_from_slice(entries);
            }
        }
        let (n, m): (Vector3<f64>, _) = split(&-stress);
        place(&mut self.flux, 0, &section.rotation);
        for (i, vector) in [section.stretch, section.curvature, n, m].iter().enumerate() {
            place(&mut self.couple[3 * i..], 3, &so3::skew(vector));
        }
    }

    /// Adds one node's column of blocks, of which `blocks` holds every `stride`-th.
    #[inline(never)]
    pub fn add(
        &self,
        point: &QuadraturePoint,
        changes: (&Variation, &Matrix6<f64>),
        blocks: &mut [Matrix6<f64>],
        stride: usize,
    ) {
        with_lanes!(|lanes| self.add_in(lanes, point, changes, blocks, stride));
    }

    #[inline(always)]
    fn add_in(
        &self,
        lanes: impl Lanes,
        point: &QuadraturePoint,
        (variation, stress): (&Variation, &Matrix6<f64>),
        blocks: &mut [Matrix6<f64>],
        stride: usize,
    ) {
        let [mut flux, mut couple] = [[lanes.load(&[0.0; 6]); 6]; 2];
        for c in 0..6 {
            let (stress, strain, [x, y, z]) =
                (&stress.data.0[c], &variation.strain.data.0[c], variation.force.data.0[c]);
            flux[c] = lanes.load(&[x, y, z, stress[3], stress[4], stress[5]]);
            for (column, &change) in self.flux.iter().zip(stress) {
                flux[c] = lanes.add_scaled(flux[c], lanes.load(column), change);
            }
            for k in 0..6 {
                couple[c] = lanes.add_scaled(couple[c], lanes.load(&self.couple[k]), stress[k]);
                couple[c] = lanes.add_scaled(couple[c], lanes.load(&self.couple[6 + k]), strain[k]);
            }
        }
        for (i, (value, slope)) in point.basis.values().iter().zip(point.basis.slopes()).enumerate() {
            let (block, value, slope) =
                (&mut blocks[i * stride].data.0, value * point.weight, slope * point.weight);
            for c in 0..6 {
                block[c] = lanes.store(lanes.subtract_scaled(
                    lanes.add_scaled(lanes.load(&block[c]), flux[c], slope),
                    couple[c],
                    value,
                ));
            }
        }
    }
}
