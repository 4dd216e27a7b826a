//! What can be read off a solution.

use nalgebra::{Vector3, Vector6};

use super::{Configuration, System, foreign};
use crate::element::inertia::weighted;
use crate::error::Result;
use crate::math::{Pose, Real, split, stack};
use crate::model::{JointId, Motion, Point, RodId};

/// A system at one time or load factor.
///
/// A method that takes a point fails only if the point is not on this model.
#[derive(Clone)]
pub struct State<T: Real = f64> {
    pub(crate) system: System<T>,
    pub(crate) configuration: Configuration<T>,
}

opaque_debug!(State<T>);

/// The strains and the stress resultants of a cross-section, all in its own frame.
///
/// The force and the moment are those that the part of the rod at larger ξ puts on the rest. They are the rod's own, without
/// those of tendons; the strains take in any free ones.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Station<T: Real = f64> {
    /// γ − γ⁰: extension, and shear along y and z.
    pub linear_strain: Vector3<T>,
    /// κ − κ⁰: twist, and bending about y and z.
    pub angular_strain: Vector3<T>,
    /// The axial force, and the shear forces.
    pub contact_force: Vector3<T>,
    /// The torque, and the bending moments.
    pub contact_moment: Vector3<T>,
}

/// What a joint puts on its second point, in space.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reaction<T: Real = f64> {
    /// The force.
    pub force: Vector3<T>,
    /// The moment about the joint.
    pub moment: Vector3<T>,
}

/// The energies of a whole system.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Energies<T: Real = f64> {
    /// Stored in the rods, the springs and the tendons that are pulled, and where surfaces touch.
    pub strain: T,
    /// Of translation and rotation.
    pub kinetic: T,
    /// The potential of gravity, which is zero at the origin. Other loads have no share in it.
    pub gravity: T,
}

impl<T: Real> Energies<T> {
    /// The sum of the three.
    pub fn total(&self) -> T {
        self.strain + self.kinetic + self.gravity
    }
}

/// The momenta of a whole system, in space.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Momenta<T: Real = f64> {
    /// The linear momentum.
    pub linear: Vector3<T>,
    /// The angular momentum about the origin.
    pub angular: Vector3<T>,
}

impl<T: Real> State<T> {
    pub(crate) fn new(system: &System<T>, configuration: Configuration<T>) -> Self {
        Self { system: system.clone(), configuration }
    }

    /// The system that this is a state of.
    pub fn system(&self) -> &System<T> {
        &self.system
    }

    /// t: the time in dynamics, and the load factor in statics.
    pub fn time(&self) -> f64 {
        self.configuration.clock.time
    }

    /// The pose of a point.
    pub fn pose(&self, point: impl Into<Point>) -> Result<Pose<T>> {
        Ok(self.motion(point)?.pose)
    }

    /// The pose and the velocities of a point.
    pub fn motion(&self, point: impl Into<Point>) -> Result<Motion<T>> {
        let (system, at) = (&self.system.0, &self.configuration);
        let point = point.into();
        let site = system.site(point)?;
        let pose = match point {
            // The mesh changes from state to state, and its small error of shape must not pass for a motion.
            Point::Rod(rod, xi) if system.model.rods[rod.0].1.is_refinable() => {
                system.carried(&site, &at.poses, &system.model.rods[rod.0].1.start().at(xi))
            }
            _ => system.pose(&site, &at.poses),
        };
        Ok(Motion::new(pose, &system.velocity(&site, at), site.xi))
    }

    /// A nodal field's value at a point, by the test functions. It is given for whole parts from the node
    /// `first` on, and is zero elsewhere.
    pub(crate) fn interpolate(&self, point: Point, first: usize, nodal: &[Vector6<T>]) -> Result<Vector6<T>> {
        let site = self.system.0.site(point)?;
        let own = site.nodes.start.checked_sub(first).and_then(|i| nodal.get(i..)).unwrap_or(&[]);
        Ok(self.system.0.twist(&site, &self.configuration.poses, own))
    }

    /// The strains and the contact force and moment at `xi`, recovered so that they do not swing
    /// between Gauss points. Where a joint or a load on an element boundary makes them jump, they are
    /// those after it; inside an element, the jump is smeared over that element.
    pub fn station(&self, rod: RodId, xi: f64) -> Result<Station<T>> {
        Ok(self.stations(rod, &[xi])?[0])
    }

    /// [`station`](Self::station) at many places; fastest if they ascend.
    #[inline(never)]
    pub fn stations(&self, rod: RodId, places: &[f64]) -> Result<Vec<Station<T>>> {
        let station = |(strain, stress): &(Vector6<T>, Vector6<T>)| {
            let ((linear_strain, angular_strain), (contact_force, contact_moment)) =
                (split(strain), split(stress));
            Station { linear_strain, angular_strain, contact_force, contact_moment }
        };
        Ok(self.system.0.recover(&self.configuration, rod, places)?.iter().map(station).collect())
    }

    /// A joint's reaction.
    #[inline(never)]
    pub fn reaction(&self, joint: JointId) -> Result<Reaction<T>> {
        let system = &self.system.0;
        let link = system.joints.get(joint.0).ok_or_else(|| foreign("joint"))?;
        let [_, pose] = system.link_poses(link, &self.configuration);
        let (force, moment) = split(&-system.reaction(link, &self.configuration).gradient[1]);
        let arm = pose.position - link.constraint.centre(&pose);
        Ok(Reaction { force, moment: pose.rotation * moment + arm.cross(&force) })
    }

    /// The energies.
    #[inline(never)]
    pub fn energies(&self) -> Energies<T> {
        let (system, at) = (&self.system.0, &self.configuration);
        let (mut strain, mut kinetic) = (system.stored_energy(&mut system.loads.iter(), at), T::zero());
        strain += system.layer_energy(at) + system.tendon_energy(at);
        let recall = at.recall();
        for mesh in &system.rods {
            let shifts = mesh.shifts(&at.clock);
            for e in 0..mesh.chain.elements {
                mesh.kernel.strains(mesh.rule.of(e), &at.poses[mesh.chain.nodes(e)], &mut |k, scaled| {
                    let point = e * mesh.rule.len() + k;
                    strain += mesh.response.energy(point, &shifts.relieve(point, scaled), &recall)
                        * mesh.rule.weight(k);
                });
            }
        }
        self.for_each_mass(|momentum, velocity, _| kinetic += momentum.dot(velocity) * 0.5);
        Energies { strain, kinetic, gravity: system.gravity_energy(at) }
    }

    /// The momenta.
    #[inline(never)]
    pub fn momenta(&self) -> Momenta<T> {
        let mut sum = Momenta { linear: Vector3::zeros(), angular: Vector3::zeros() };
        self.for_each_mass(|momentum, _, pose| {
            let ((linear, spin), pose) = (split(momentum), pose());
            sum.linear += linear;
            sum.angular += pose.position.cross(&linear) + pose.rotation * spin;
        });
        sum
    }

    /// Calls `each` for every body and every quadrature point: its momentum, velocity and pose. Where the inertia
    /// depends on the poses, an element's nodes stand in for its points.
    fn for_each_mass(&self, mut each: impl FnMut(&Vector6<T>, &Vector6<T>, &dyn Fn() -> Pose<T>)) {
        let (system, at) = (&self.system.0, &self.configuration);
        for mesh in &system.rods {
            for e in 0..mesh.chain.elements {
                let (poses, velocities) =
                    (&at.poses[mesh.chain.nodes(e)], &at.velocities[mesh.chain.nodes(e)]);
                if mesh.is_posed {
                    let [rest, mut forces] = [0; 2].map(|_| vec![Vector6::zeros(); poses.len()]);
                    mesh.add_inertial_forces(e, poses, [&rest, velocities], &mut forces);
                    (0..poses.len()).for_each(|j| each(&-forces[j], &velocities[j], &|| poses[j]));
                    continue;
                }
                for (point, inertia) in mesh.full_rule.of(e).iter().zip(mesh.inertia(e)) {
                    let velocity = weighted(point.basis.values(), velocities);
                    each(&inertia.times(&velocity), &velocity, &|| {
                        let section = mesh.kernel.section(&point.basis, poses);
                        Pose::new(section.position, section.rotation)
                    });
                }
            }
        }
        for (i, body) in system.bodies.iter().enumerate() {
            let node = system.body_part(i).nodes.start;
            each(&body.inertia.times(&at.velocities[node]), &at.velocities[node], &|| at.poses[node]);
        }
    }
}

impl State {
    /// How a point's pose changes with these increments of the unknowns: its displacement and its rotation, both in space.
    pub(crate) fn pose_changes(
        &self,
        point: Point,
        increments: &[Vec<Vector6<f64>>],
    ) -> Result<Vec<Vector6<f64>>> {
        let (system, poses) = (&self.system.0, &self.configuration.poses);
        let site = system.site(point)?;
        let (rotation, gradients) =
            (system.pose(&site, poses).rotation, system.pose_gradients(&site, &poses[site.nodes.clone()]));
        let change = |increment: &Vec<Vector6<f64>>| {
            let nodal = increment[site.nodes.clone()].iter().zip(&gradients);
            let (shift, turn) = split(
                &nodal.map(|(own, gradient)| if site.basis.is_some() { gradient * own } else { *own }).sum(),
            );
            stack(&shift, &(rotation * turn))
        };
        Ok(increments.iter().map(change).collect())
    }
}
