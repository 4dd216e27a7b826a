//! The paper's element.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::{Element, Inertia, Rates, inertia};
use crate::interpolation::Interpolation;
use crate::math::{Pose, QuadraturePoint, Real, split, stack};

/// The Petrov–Galerkin element: virtual displacements, virtual rotations and velocities are
/// Lagrange polynomials, whatever interpolates the pose.
#[derive(Clone, Copy, Debug, Default)]
pub struct PetrovGalerkin<I>(pub I);

impl<I: Interpolation> Element for PetrovGalerkin<I> {
    type Interpolation = I;

    fn interpolation(&self) -> &I {
        &self.0
    }

    #[inline(always)]
    fn internal_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        mut stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        for (k, point) in rule.iter().enumerate() {
            let section = self.0.evaluate(&point.basis, nodes);
            let (n, m) = split(&stress(k, &section.strain()).map(|x| x * point.weight));
            // The internal generalized forces: fᵢ = −∫ Nᵢ′·(A n, m) − Nᵢ·(0, γ̄ × n + κ̄ × m) dξ
            let couple = section.stretch.cross(&n) + section.curvature.cross(&m);
            inertia::spread(point.basis.slopes(), &-stack(&(section.rotation * n), &m), forces);
            inertia::spread(point.basis.values(), &stack(&Vector3::zeros(), &couple), forces);
        }
    }

    fn strain_gradients<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        mut each: impl FnMut(usize, usize, &Matrix6<T>),
    ) {
        for (k, point) in rule.iter().enumerate() {
            self.0.linearise(&point.basis, nodes, &Vector3::zeros(), |j, _, variation| {
                each(k, j, &variation.strain)
            });
        }
    }

    /// The product rule on the forces above, so that dual numbers pass only through the
    /// interpolation.
    #[inline(always)]
    fn stiffness(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        mut respond: impl FnMut(usize, usize, &Matrix6<f64>) -> Matrix6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        for (k, point) in rule.iter().enumerate() {
            let (n, m) = split(&stresses[k]);
            self.0.linearise(
                &point.basis,
                nodes,
                &n,
                #[inline(always)]
                |j, section, variation| {
                    let stress = respond(k, j, &variation.strain);
                    let (mut flux, mut couple) = ([[0.0; 6]; 6], [[0.0; 6]; 6]);
                    for c in 0..6 {
                        let (dn, dm) = split(&stress.data.0[c].into());
                        let (stretch, curvature) = split(&variation.strain.data.0[c].into());
                        let force = section.rotation * dn + Vector3::from(variation.force.data.0[c]);
                        let moment = (stretch.cross(&n) + section.stretch.cross(&dn))
                            + (curvature.cross(&m) + section.curvature.cross(&dm));
                        flux[c] = stack(&force, &dm).into();
                        couple[c] = stack(&Vector3::zeros(), &moment).into();
                    }
                    for (i, (value, slope)) in
                        point.basis.values().iter().zip(point.basis.slopes()).enumerate()
                    {
                        let (value, slope) = (value * point.weight, slope * point.weight);
                        let block = blocks[i * nodes.len() + j].as_mut_slice();
                        for ((entry, flux), couple) in
                            block.iter_mut().zip(flux.as_flattened()).zip(couple.as_flattened())
                        {
                            *entry += slope * flux - value * couple;
                        }
                    }
                },
            );
        }
    }

    #[inline(always)]
    fn inertia_tangent(
        &self,
        rule: &[QuadraturePoint],
        inertia: &[Inertia],
        velocities: &[Vector6<f64>],
        rates: &Rates,
        blocks: &mut [Matrix6<f64>],
    ) {
        inertia::tangent(rule, inertia, velocities, rates, blocks);
    }
}
