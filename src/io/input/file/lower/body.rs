//! A body's keys.

use nalgebra::Matrix3;

use super::keys::{given, only, rotation_vector};
use super::reader::Reader;
use crate::error::{Error, Result, positive};
use crate::io::input::file::spec::{self, SolidKind, Tensor};
use crate::io::input::file::words::registered;
use crate::math::so3;
use crate::model::{Body, Solid};

fn solid(spec: &spec::Solid) -> Result<Solid> {
    let takes = |keys: &[&str]| only(spec, spec.kind, &[keys]);
    match spec.kind {
        SolidKind::Cylinder => {
            takes(&["radius", "height"])?;
            Ok(Solid::Cylinder {
                radius: given("radius", spec.radius)?,
                height: given("height", spec.height)?,
            })
        }
        SolidKind::Box => takes(&["size"]).and(given("size", spec.size)).map(|size| Solid::Box { size }),
        SolidKind::Sphere => {
            takes(&["radius"]).and(given("radius", spec.radius)).map(|radius| Solid::Sphere { radius })
        }
    }
}

impl Reader<'_> {
    pub(super) fn body(&self, spec: &spec::Body) -> Result<Body> {
        let shape = spec.shape.as_ref().map(solid).transpose().map_err(|error| error.within("shape"))?;
        let tensor = spec.inertia.as_ref().map(|tensor| match *tensor {
            Tensor::Principal(moments) => Matrix3::from_diagonal(&moments.into()),
            Tensor::Full(rows) => Matrix3::from(rows).transpose(),
        });
        let mut body = match (shape, spec.density, spec.mass, tensor) {
            (Some(shape), Some(density), None, None) => Body::solid(shape, density),
            (Some(shape), None, Some(mass), None) => {
                positive("mass", mass).map(|()| Body::solid(shape, mass / shape.volume()))?
            }
            (_, None, Some(mass), Some(tensor)) => Body::new(mass, tensor),
            _ => {
                return Err(Error::invalid(
                    "",
                    "give a `shape` with its `density` or its `mass`, or give `mass` and `inertia`; a point mass is a [mass.NAME]",
                ));
            }
        };
        body.solid = shape;
        if let Some(rotation) = &spec.rotation {
            body = body.rotation(so3::exp(&rotation_vector("rotation", rotation)?));
        }
        if let Some(name) = &spec.orientation {
            body = body.parametrization(
                registered("orientation", "orientation", &name.0, &self.registry.orientations)?.value.clone(),
            );
        }
        Ok(body
            .at(spec.position.unwrap_or_default())
            .velocity(spec.velocity.unwrap_or_default(), spec.angular_velocity.unwrap_or_default()))
    }
}
