//! D in M·ẍ + D·ẋ + K·x = 0, for small motions about an equilibrium.

use nalgebra::{Matrix3, Vector6};

use super::loads::{Applied, Call};
use super::{Assembly, Configuration, Tangent};
use crate::element::Rates;
use crate::limits::POINTS;
use crate::linear::BlockMatrix;

pub(crate) struct Damping {
    /// That of dampers, drag and Coriolis forces.
    of_loads: BlockMatrix,
    /// If the rods' own counts: the equilibrium, to be given a velocity. Through the strains, a stiff rod leaves no round-off.
    moving: Option<Configuration<f64>>,
}

impl Damping {
    /// Unless it `is_damped`, it has the forces of the spinning frame alone.
    pub fn new(system: &Assembly<f64>, at: &Configuration<f64>, is_damped: bool) -> Self {
        let rest = vec![Vector6::zeros(); system.nodes()];
        let at = Configuration { velocities: rest.clone(), accelerations: rest, ..at.clone() };
        let counts = |load: &&Applied<f64>| {
            load.entry.follows_velocity && (is_damped || load.entry.apparent.is_some())
        };
        let (angular, mut of_loads) =
            (vec![Matrix3::identity(); system.nodes()], BlockMatrix::zeros(&system.pattern));
        let tangent = Tangent {
            rates: Some(Rates { linear: 1.0, angular: &angular, acceleration: 0.0 }),
            ..Tangent::stiffness(&[])
        };
        // Without their stiffness.
        let loads: Vec<_> =
            system.loads.iter().filter(counts).map(|own| Applied { turns: false, ..own.clone() }).collect();
        system.add_load_tangents(&mut loads.iter(), &at, &tangent, &mut Call::new(), &mut of_loads);
        Self { of_loads, moving: is_damped.then_some(at) }
    }

    /// Adds −D·x.
    pub fn subtract_image(&mut self, system: &Assembly<f64>, x: &[Vector6<f64>], image: &mut [Vector6<f64>]) {
        self.of_loads.subtract_image(image, x);
        let Some(at) = &mut self.moving else { return };
        at.velocities.copy_from_slice(&x[..system.nodes()]);
        let mut stresses = [Vector6::zeros(); POINTS];
        for mesh in system.damped_rods() {
            for (e, nodes) in (0..mesh.chain.elements).map(|e| (e, mesh.chain.nodes(e))) {
                mesh.strain_rates(e, &at.nodal(), &mut |k, strain| {
                    stresses[k] = mesh.response.viscous(e * mesh.rule.len() + k, &strain.map(|x| x.eps))
                });
                mesh.kernel.stress_forces(
                    mesh.rule.of(e),
                    &at.poses[nodes.clone()],
                    &|k| stresses[k],
                    &mut image[nodes],
                );
            }
        }
    }
}
