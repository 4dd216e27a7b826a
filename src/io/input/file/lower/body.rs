//! A body's keys.

use nalgebra::Matrix3;

use super::keys::{given, only, rotation_vector};
use super::reader::Reader;
use super::rod;
use crate::error::{Error, Result, not_negative};
use crate::io::input::file::spec::{self, Number, SolidKind, Tensor, matrix, vector};
use crate::math::{Real, so3};
use crate::model::{Body, Solid};

fn solid<T: Real>(spec: &spec::Solid) -> Result<Solid<T>> {
    let takes = |keys: &[&str]| only(spec, spec.kind, &[keys]);
    match spec.kind {
        SolidKind::Cylinder => {
            takes(&["radius", "height"])?;
            Ok(Solid::Cylinder {
                radius: given("radius", spec.radius)?.get(),
                height: given("height", spec.height)?.get(),
            })
        }
        SolidKind::Box => takes(&["size"])
            .and(given("size", spec.size))
            .map(|size| Solid::Box { size: size.map(Number::get) }),
        SolidKind::Sphere => takes(&["radius"])
            .and(given("radius", spec.radius))
            .map(|radius| Solid::Sphere { radius: radius.get() }),
    }
}

pub(super) fn lower<T: Real>(reader: &Reader, spec: &spec::Body) -> Result<Body<T>> {
    let shape = spec.shape.as_ref().map(solid).transpose().map_err(|error| error.within("shape"))?;
    let tensor = spec.inertia.as_ref().map(|tensor| match *tensor {
        Tensor::Principal(moments) => Matrix3::from_diagonal(&vector(moments)),
        Tensor::Full(rows) => matrix(&rows),
    });
    let mut body = match (shape, spec.density.map(Number::get), spec.mass.map(Number::get::<T>), tensor) {
        (Some(shape), Some(density), None, None) => Body::solid(shape, density),
        (Some(shape), None, Some(mass), None) => {
            not_negative("mass", mass.value()).map(|()| Body::solid(shape, mass / shape.volume()))?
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
        body = body.parametrization(rod::parametrization(reader, name)?);
    }
    Ok(body.at(vector(spec.position.unwrap_or_default())).velocity(
        vector(spec.velocity.unwrap_or_default()),
        vector(spec.angular_velocity.unwrap_or_default()),
    ))
}
