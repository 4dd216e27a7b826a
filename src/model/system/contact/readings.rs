//! What can be read of contact.

use nalgebra::Vector3;

use crate::contact::geometry::obstacle::AnyObstacle;
use crate::error::Result;
use crate::math::{Pose, Real};
use crate::model::system::{State, System, foreign};
use crate::model::{ContactId, ObstacleId, RodId};

/// What a [`Contact`](crate::model::Contact) does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ContactState<T: Real = f64> {
    /// The sum of the forces on its first side, in space. Those between two surfaces of that side cancel.
    pub force: Vector3<T>,
    /// The sum of the sizes of the normal forces, in which nothing cancels.
    pub pressing: T,
    /// The largest overlap; zero if nothing touches.
    pub overlap: T,
}

/// What touches put on a rod, per reference length. It is the mean over an element, since the nodes share it unevenly.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pressure<T: Real = f64> {
    /// The sum of the sizes of the normal forces.
    pub normal: T,
    /// The sum of all forces, friction included, in space.
    pub force: Vector3<T>,
}

impl<T: Real> System<T> {
    /// Each contact, with its name.
    pub fn contacts(&self) -> impl Iterator<Item = (ContactId, &str)> {
        self.0.model.contacts.iter().enumerate().map(|(i, own)| (ContactId(i), own.0.as_str()))
    }

    /// Each obstacle, with its name.
    pub fn obstacles(&self) -> impl Iterator<Item = (ObstacleId, &str)> {
        self.0.model.obstacles.iter().enumerate().map(|(i, own)| (ObstacleId(i), own.name.as_str()))
    }

    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub(crate) fn obstacle_shape(&self, obstacle: ObstacleId) -> &dyn AnyObstacle<T> {
        &*self.0.model.obstacles[obstacle.0].shape
    }
}

impl<T: Real> State<T> {
    /// A contact's force and overlap.
    #[inline(never)]
    pub fn contact(&self, contact: ContactId) -> Result<ContactState<T>> {
        let at = &self.configuration;
        let (surfaces, contacts) = self.system.0.touches(at).ok_or_else(|| foreign("contact"))?;
        let first = &surfaces.pairs.get(contact.0).ok_or_else(|| foreign("contact"))?.sides[0];
        let mut sum = ContactState { force: Vector3::zeros(), pressing: T::zero(), overlap: T::zero() };
        for (touch, own) in surfaces.exertions(contacts, &at.poses).filter(|own| own.0.pair == contact.0) {
            let [a, b] = touch.key.faces.map(|face| f64::from(u8::from(first.binary_search(&face).is_ok())));
            sum.force += (own.normal + own.friction) * T::from(a - b);
            sum.pressing += own.pressing;
            sum.overlap = if own.overlap.value() > sum.overlap.value() { own.overlap } else { sum.overlap };
        }
        Ok(sum)
    }

    /// What touches put on a rod at each of `places`.
    #[inline(never)]
    pub fn pressures(&self, rod: RodId, places: &[f64]) -> Result<Vec<Pressure<T>>> {
        let (system, at) = (&self.system.0, &self.configuration);
        let (legs, none) = (system.legs(rod)?, Pressure { normal: T::zero(), force: Vector3::zeros() });
        let mut sums: Vec<_> =
            system.rods[legs.clone()].iter().map(|mesh| vec![none; mesh.chain.elements]).collect();
        if let Some((touching, contacts)) = system.touching.as_ref().zip(at.contacts.as_ref()) {
            let leg = |face: usize| touching.owners[face].1.filter(|part| legs.contains(part));
            let surfaces = &touching.surfaces;
            for (touch, grip) in
                contacts.closed().filter(|own| own.0.key.faces.iter().any(|&face| leg(face).is_some()))
            {
                let own = surfaces.exertion(touch, grip, contacts, &at.poses);
                for (side, leg) in (0..2).filter_map(|side| Some((side, leg(touch.key.faces[side])?))) {
                    let (mesh, xi) = (&system.rods[leg], touch.places[side]);
                    let force = (own.normal + own.friction) * T::from(1.0 - 2.0 * side as f64);
                    // A touch stands for a node's stretch of the rod, which may lie in two elements.
                    let (e, at) = mesh.locate(xi);
                    let beyond = |room: f64| (0.5 - room * mesh.chain.stride as f64).max(0.0);
                    let (before, after) = (beyond(at), beyond(1.0 - at));
                    for (e, share) in [
                        (e.saturating_sub(1), before),
                        (e, 1.0 - before - after),
                        ((e + 1).min(mesh.chain.elements - 1), after),
                    ] {
                        let (sum, weight) = (
                            &mut sums[leg - legs.start][e],
                            mesh.lengths(e).iter().copied().sum::<T>().recip() * share,
                        );
                        *sum = Pressure {
                            normal: sum.normal + own.pressing * weight,
                            force: sum.force + force * weight,
                        };
                    }
                }
            }
        }
        let at =
            |&xi: &f64| system.leg(rod, xi).map(|leg| sums[leg - legs.start][system.rods[leg].locate(xi).0]);
        places.iter().map(at).collect()
    }

    /// The rigid motion that has taken an obstacle from where it stood at t = 0.
    #[inline(never)]
    pub fn obstacle_motion(&self, obstacle: ObstacleId) -> Result<Pose<T>> {
        let system = &self.system.0;
        let carrier = system
            .touching
            .as_ref()
            .and_then(|own| own.carriers.get(obstacle.0))
            .ok_or_else(|| foreign("obstacle"))?;
        Ok(carrier.map_or(Pose::identity(), |part| {
            let node = system.parts[part].nodes.start;
            self.configuration.poses[node] * Pose::identity().relative_to(&system.initial.poses[node])
        }))
    }
}
