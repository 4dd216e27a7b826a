//! The description of obstacles, and of what may touch what.

use std::sync::Arc;

use nalgebra::Vector3;

use super::shape::draping::Floor;
use super::{Curve, Model};

use super::joint::Joint;
use crate::contact::geometry::obstacle::AnyObstacle;
use crate::contact::laws::normal::AnyContactLaw;
use crate::contact::{ContactLaw, Firm};
use crate::math::Real;
use crate::system::point::{BodyId, RodId};

/// An obstacle of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObstacleId(pub(crate) usize);

/// A contact of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContactId(pub(crate) usize);

/// Something that can be touched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Surface {
    /// That of a round section, or else of the rod's [`contact_radius`](super::Rod::contact_radius). Each end has a half ball on it.
    Rod(RodId),
    /// That of a body's [`Solid`](super::Solid).
    Body(BodyId),
    /// An obstacle.
    Obstacle(ObstacleId),
}

impl From<RodId> for Surface {
    fn from(rod: RodId) -> Self {
        Self::Rod(rod)
    }
}

impl From<BodyId> for Surface {
    fn from(body: BodyId) -> Self {
        Self::Body(body)
    }
}

impl From<ObstacleId> for Surface {
    fn from(obstacle: ObstacleId) -> Self {
        Self::Obstacle(obstacle)
    }
}

/// Keeps surfaces from passing through each other, with Coulomb's friction between them.
///
/// A rod touches anything, and so does a spherical body. Cylinders and boxes also rest on planes.
///
/// ```
/// use cosserat::contact::Plane;
/// use cosserat::model::Contact;
/// use cosserat::prelude::*;
///
/// let wire = Section::circle(0.004, Material::from_young(200e9, 0.3).density(7800.0));
/// let mut model = Model::new();
/// let rod = model.rod("rod", Rod::new(Curve::straight([0.0, 0.0, 0.002], [2.0, 0.0, 0.002]), wire));
/// let floor = model.obstacle("floor", Plane::new([0.0; 3], [0.0, 0.0, 1.0]));
/// let rest = model.contact("rest", Contact::between(rod, floor).friction(0.3));
/// model.gravity([0.0, 0.0, -9.81]);
///
/// let state = Statics::new().solve(&model.build()?)?.state;
/// assert!((state.contact(rest)?.force.z - 1.923).abs() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Contact<T: Real = f64> {
    pub(crate) sides: [Vec<Surface>; 2],
    pub(crate) friction: T,
    pub(crate) restitution: T,
    pub(crate) law: Arc<dyn AnyContactLaw<T>>,
}

opaque_debug!(Contact<T>);

impl<T: Real> Contact<T> {
    /// Between two surfaces, without friction. A rod twice touches itself.
    pub fn between(first: impl Into<Surface>, second: impl Into<Surface>) -> Self {
        Self::between_lists([first], [second])
    }

    /// Between each of the `first` and each of the `second`.
    pub fn between_lists(
        first: impl IntoIterator<Item = impl Into<Surface>>,
        second: impl IntoIterator<Item = impl Into<Surface>>,
    ) -> Self {
        let sides =
            [first.into_iter().map(Into::into).collect(), second.into_iter().map(Into::into).collect()];
        Self { sides, friction: T::zero(), restitution: T::zero(), law: Arc::new(Firm) }
    }

    /// Sets the coefficient of friction.
    #[must_use]
    pub fn friction(self, friction: T) -> Self {
        Self { friction, ..self }
    }

    /// Sets the coefficient of restitution: the fraction of the speed of an impact, along the normal, with which the surfaces part.
    #[must_use]
    pub fn restitution(self, restitution: T) -> Self {
        Self { restitution, ..self }
    }

    /// Replaces the law of the normal force, which is [`Firm`] by default.
    #[must_use]
    pub fn law(self, law: impl ContactLaw<T>) -> Self {
        Self { law: Arc::new(law), ..self }
    }
}

#[derive(Clone)]
pub(crate) struct ObstacleEntry<T: Real> {
    pub name: String,
    pub shape: Arc<dyn AnyObstacle<T>>,
    /// What moves it, if anything does.
    pub support: Option<Joint<T>>,
}

impl<T: Real> Model<T> {
    /// The start of a rod that hangs as a chain, if it would meet obstacles that it may touch.
    pub(crate) fn draped(&self, id: RodId) -> Option<Curve<T>> {
        let rod = &self.rods[id.0].1;
        let (start, radius) =
            (rod.initial.as_ref()?, rod.radius_at(0.5).filter(|radius| radius.value() > 0.0)?);
        let sides = self.contacts.iter().flat_map(|(_, Contact { sides: [a, b], .. })| [(a, b), (b, a)]);
        let partners = sides.filter(|(own, _)| own.contains(&Surface::Rod(id))).flat_map(|(_, other)| other);
        let floor = |surface: &Surface| {
            let Surface::Obstacle(obstacle) = surface else { return None };
            let shape = Some(&self.obstacles.get(obstacle.0)?.shape).filter(|shape| shape.check().is_ok())?;
            let gap = Box::new(move |point: &Vector3<T>| shape.along(point, &Vector3::zeros()).re - radius);
            Some(Floor { gap, is_bounded: shape.depth().is_finite() })
        };
        start.draped(radius.value(), &partners.filter_map(floor).collect::<Vec<_>>())
    }
}
