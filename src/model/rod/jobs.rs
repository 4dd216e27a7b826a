//! Gives a run of elements to the fastest loop that can take it.

use std::any::Any;

#[cfg(target_arch = "x86_64")]
use super::wide;
use super::{ForceJob, Mesh, TangentJob, sweep};
use crate::element::kernel::Kernel;
use crate::interpolation::R12;
use crate::math::Real;

impl<T: Real> Mesh<T> {
    /// Whether it is the paper's element, with nothing that the loops over four of those at once leave out.
    pub fn may_be_wide(&self) -> bool {
        let response = &self.response;
        let mut inertia = (0..self.chain.elements).flat_map(|e| self.inertia(e));
        matches!(self.kernel, Kernel::PetrovGalerkin(_))
            && (self.kernel.interpolation() as &dyn Any).is::<R12>()
            && response.stop.is_none()
            && (self.chain.multipliers == 0 || !self.has_free_strain())
            && !self.is_posed
            && response
                .damping
                .is_none_or(|times| response.is_diagonal && times.iter().all(|own| *own == times.x))
            && inertia
                .all(|point| point.tensor.iter().enumerate().all(|(i, x)| i % 4 == 0 || x.value() == 0.0))
    }

    pub fn set_forces(&self, job: ForceJob<T>) {
        #[cfg(target_arch = "x86_64")]
        let Some(job) = (if const { T::PARTS == 1 } { wide::forces(self, job) } else { Some(job) }) else {
            return;
        };
        sweep::forces(self, job);
    }

    pub fn set_tangent(&self, job: TangentJob<T>) {
        #[cfg(target_arch = "x86_64")]
        let Some(job) = (if const { T::PARTS == 1 } { wide::tangent(self, job) } else { Some(job) }) else {
            return;
        };
        sweep::tangent(self, job);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nalgebra::{Matrix3, Matrix6, Vector6};

    use crate::element::{Elastoplastic, NeoHookean, Quadrature, Rates, Section, Strain};
    use crate::linear::BlockMatrix;
    use crate::linear::eigen::Noise;
    use crate::math::max_abs;
    use crate::model::system::{Forces, Tangent};
    use crate::model::{Curve, FreeStrain, Model, Rod, Tendon};

    /// The residual, the stresses, the tangent and the stresses' gradients, in a state far from the reference.
    fn numbers(rod: &Rod, [is_moving, is_actuated]: [bool; 2], is_wide: bool) -> [Vec<f64>; 4] {
        let (mut model, mut noise) = (Model::new(), Noise::new(3));
        let id = model.rod("rod", rod.clone());
        if is_actuated {
            model.tendon("tendon", id, Tendon::new([0.1, 0.2]).tension(0.3).between(0.0, 0.7).held());
            let strain = FreeStrain::new([0.01, 0.0, 0.02, 0.1, 0.2, 0.3]);
            (rod.rigid_strains() == 0).then(|| model.actuator("muscle", id, strain).hold());
        }
        let mut system = model.build().unwrap();
        let system = Arc::get_mut(&mut system.0).unwrap();
        assert!(std::mem::replace(&mut system.rods[0].is_wide, is_wide));
        let mut at = system.initial.clone();
        let mut random = |count: usize| {
            (0..count).map(|_| Vector6::from_fn(|_, _| 0.02 * noise.next())).collect::<Vec<_>>()
        };
        let (nodes, unknowns) = (system.nodes(), system.pattern.widths.len());
        system.displace(
            &mut at,
            &random(nodes).iter().map(|own| own * (3.0 / nodes as f64)).collect::<Vec<_>>(),
        );
        (at.velocities, at.multipliers, at.stresses) =
            (random(nodes), random(unknowns - nodes), random(at.stresses.len()));
        at.accelerations = random(if is_moving { nodes } else { 0 });
        let angular: Vec<_> =
            random(nodes).iter().map(|own| Matrix3::from_fn(|i, j| own[(i + 2 * j) % 6])).collect();
        let rates = is_moving.then_some(Rates { linear: 3.0, angular: &angular, acceleration: 5.0 });
        let (mut forces, mut matrix) = (Forces::new(system), BlockMatrix::zeros(&system.pattern));
        system.residual(&at, &mut forces);
        system.tangent(&at, Tangent { rates, ..Tangent::stiffness(&at.stresses) }, &mut forces, &mut matrix);
        let changes = system.stress_changes(&mut forces, &random(unknowns));
        let flat = |blocks: &[Vector6<f64>]| blocks.iter().flatten().copied().collect();
        [
            flat(&forces.residual),
            flat(&forces.stresses),
            matrix.blocks.iter().flatten().copied().collect(),
            flat(&changes),
        ]
    }

    #[test]
    fn four_elements_at_once_give_what_one_at_a_time_does() {
        let section = |xi: f64| {
            Section::diagonal([9.0, 5.0 + xi, 4.0, 1.0, 2.0, 3.0 - xi]).mass(1.0 + xi, [0.6, 0.1, 0.3 + xi])
        };
        let shape = || Curve::helix(1.0, 1.0, 0.4);
        let (rod, coupled) =
            (Rod::varying(shape(), section), Matrix6::identity() * 2.0 + Matrix6::repeat(0.1));
        let rods = [
            rod.clone(),
            rod.clone().damping(0.3).quadrature(Quadrature::Full),
            rod.clone().rigid(&[Strain::Stretch, Strain::Shear, Strain::BendY]).damping(0.1),
            rod.clone().law(NeoHookean).damping(0.2).rigid(&[Strain::Twist]),
            rod.inelastic_law(Elastoplastic::new([0.1; 6]).hardening(0.2)),
            Rod::new(shape(), Section::coupled(coupled).mass(1.0, [0.2; 3])),
        ];
        for (rod, (degree, elements)) in
            rods.iter().flat_map(|rod| [(1, 4), (2, 7), (3, 1), (5, 2), (1, 261)].map(|mesh| (rod, mesh)))
        {
            for case in [[false; 2], [true, false], [true; 2]] {
                let rod = rod.clone().degree(degree).elements(elements);
                for (wide, plain) in numbers(&rod, case, true).iter().zip(numbers(&rod, case, false)) {
                    let miss = max_abs(wide.iter().zip(&plain).map(|(a, b)| a - b));
                    assert!(miss <= 1e-13 * max_abs(plain), "degree {degree}, {elements} elements: {miss}");
                }
            }
        }
    }
}
