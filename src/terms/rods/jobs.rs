//! Gives a run of elements to the fastest loop that can take it.

use super::mesh::Mesh;
use super::sweep::{self, ForceJob, TangentJob};
#[cfg(target_arch = "x86_64")]
use super::wide;
use crate::math::Real;

pub(crate) fn set_forces<T: Real>(mesh: &Mesh<T>, job: ForceJob<T>) {
    #[cfg(target_arch = "x86_64")]
    let Some(job) = (if const { T::PARTS == 1 } { wide::forces(mesh, job) } else { Some(job) }) else {
        return;
    };
    sweep::forces(mesh, job);
}

pub(crate) fn set_tangent<T: Real>(mesh: &Mesh<T>, job: TangentJob<T>) {
    #[cfg(target_arch = "x86_64")]
    let Some(job) = (if const { T::PARTS == 1 } { wide::tangent(mesh, job) } else { Some(job) }) else {
        return;
    };
    sweep::tangent(mesh, job);
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nalgebra::{Matrix3, Matrix6, Vector6};

    use crate::element::{Elastoplastic, Method, NeoHookean, Quadrature, Rates, Section, Strain};
    use crate::interpolation::{QuaternionLagrange, R12};
    use crate::linear::BlockMatrix;
    use crate::linear::eigen::Noise;
    use crate::math::max_abs;
    use crate::model::{Curve, FreeStrain, Model, Rod, Tendon};
    use crate::system::{Configuration, Forces, Weights};

    /// The residual, the stresses, the tangent and the stresses' gradients, in a state far from the reference.
    fn numbers(rod: &Rod, [is_moving, is_actuated]: [bool; 2], is_wide: bool) -> [Vec<f64>; 4] {
        let (mut model, mut noise) = (Model::new(), Noise::new(3));
        let id = model.rod("rod", rod.clone());
        if is_actuated {
            model.tendon("tendon", id, Tendon::new([0.1, 0.2]).tension(0.3).between(0.0, 0.7).held());
            let strain = FreeStrain::new([0.01, 0.0, 0.02, 0.1, 0.2, 0.3]);
            (rod.rigid_strains() == 0).then(|| model.actuator("muscle", id, strain).hold());
        }
        let built = model.build().unwrap();
        let mut terms = built.0.terms.clone();
        let wide = &mut Arc::make_mut(&mut terms.rods).meshes[0].wide;
        assert!(wide.is_some());
        *wide = wide.filter(|_| is_wide);
        let system = built.0.with_entries(terms.entries());
        let mut at = Configuration::clone(&system.initial);
        if is_moving {
            at.make_moving();
        }
        let mut forces = Forces::new(&system.layout);
        system.residual(&system.initial, &mut forces);
        let is_stress_free = forces.residual.iter().all(|force| *force == Vector6::zeros());
        assert!(is_actuated || is_stress_free, "the reference has a stress");
        let mut random = |count: usize| {
            (0..count).map(|_| Vector6::from_fn(|_, _| 0.02 * noise.next())).collect::<Vec<_>>()
        };
        let (nodes, unknowns) = (system.layout.nodes(), system.layout.blocks());
        system.kinematics.displace(
            &mut at,
            &random(nodes).iter().map(|own| own * (3.0 / nodes as f64)).collect::<Vec<_>>(),
        );
        (at.velocities, at.multipliers, at.stresses) =
            (random(nodes), random(unknowns - nodes), random(at.stresses.len()));
        at.accelerations = random(if is_moving { nodes } else { 0 });
        let angular: Vec<_> =
            random(nodes).iter().map(|own| Matrix3::from_fn(|i, j| own[(i + 2 * j) % 6])).collect();
        let rates = is_moving.then_some(Rates { linear: 3.0, angular: &angular, acceleration: 5.0 });
        let mut matrix = BlockMatrix::zeros(&system.layout.pattern);
        system.residual(&at, &mut forces);
        system.tangent(&at, Weights { rates, ..Weights::stiffness(&at.stresses) }, &mut forces, &mut matrix);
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
        let rods: Vec<Rod> = rods
            .iter()
            .flat_map(|rod| {
                let quaternion = rod.clone().interpolation(QuaternionLagrange);
                [rod.clone().interpolation(R12), quaternion.clone().method(Method::Galerkin), quaternion]
            })
            .collect();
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
