//! The keys of obstacles and contacts.

use super::joint;
use super::keys::{given, only};
use super::names::Names;
use super::reader::Reader;
use crate::contact::{Cylinder, Obstacle, Plane, Sphere};
use crate::error::Result;
use crate::io::input::file::spec::{self, ObstacleKind, Side, vector};
use crate::math::Real;
use crate::model::{Contact, Joint, Model, ObstacleId};

pub(super) fn obstacle<T: Real>(
    reader: &mut Reader,
    model: &mut Model<T>,
    name: &str,
    spec: &spec::Obstacle,
) -> Result<ObstacleId> {
    let takes =
        |keys: &[&str]| only(spec, spec.kind, &[&["point"], keys, &["shift", "turn", "history", "held"]]);
    let support = joint::driven(
        reader,
        Joint::rigid(),
        spec.shift,
        spec.turn.as_ref(),
        spec.history.as_ref(),
        spec.held,
    )?;
    let support = (spec.shift.is_some() || spec.turn.is_some()).then_some(support);
    let (point, is_inside) = (vector::<T, 3>(spec.point.unwrap_or_default()), spec.inside == Some(true));
    Ok(match spec.kind {
        ObstacleKind::Plane => {
            takes(&["normal"])?;
            add(model, name, Plane::new(point, vector(given("normal", spec.normal)?)), support)
        }
        ObstacleKind::Cylinder => {
            takes(&["axis", "radius", "inside"])?;
            let own =
                Cylinder::new(point, vector(given("axis", spec.axis)?), given("radius", spec.radius)?.get());
            add(model, name, if is_inside { own.inside() } else { own }, support)
        }
        ObstacleKind::Sphere => {
            takes(&["radius", "inside"])?;
            let own = Sphere::new(point, given("radius", spec.radius)?.get());
            add(model, name, if is_inside { own.inside() } else { own }, support)
        }
    })
}

fn add<T: Real>(
    model: &mut Model<T>,
    name: &str,
    shape: impl Obstacle<T>,
    support: Option<Joint<T>>,
) -> ObstacleId {
    match support {
        Some(support) => model.moving_obstacle(name, shape, support),
        None => model.obstacle(name, shape),
    }
}

pub(super) fn contact<T: Real>(names: &Names, spec: &spec::Contact) -> Result<Contact<T>> {
    let [first, second] = spec.between.each_ref().map(|side| {
        let listed = match side {
            Side::One(name) => std::slice::from_ref(name),
            Side::Many(names) => names,
        };
        listed.iter().map(|name| names.surfaces(name)).collect::<Result<Vec<_>>>().map(|lists| lists.concat())
    });
    let [friction, restitution] =
        [spec.friction, spec.restitution].map(|number| number.unwrap_or_default().get());
    Ok(Contact::between_lists(first?, second?).friction(friction).restitution(restitution))
}
