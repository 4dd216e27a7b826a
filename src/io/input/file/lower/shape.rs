//! A rod's shape.

use nalgebra::{Vector3, Vector4};

use super::keys::{formula, given, only, rotation_vector};
use super::reader::Reader;
use crate::error::{Error, Result};
use crate::io::input::file::spec::{Shape, ShapeKind};
use crate::io::input::table::{Columns, Table};
use crate::math::{Pose, so3};
use crate::model::Curve;

impl Reader<'_> {
    pub(super) fn shape(&mut self, spec: &Shape) -> Result<Curve> {
        let takes = |keys: &[&str]| only(spec, spec.kind, &[keys, &["rotation", "origin", "up", "twist"]]);
        let mut curve = match spec.kind {
            ShapeKind::Straight => {
                takes(&["from", "to"])?;
                Curve::straight(given("from", spec.from)?, given("to", spec.to)?)
            }
            ShapeKind::Arc => {
                takes(&["radius", "degrees"])?;
                Curve::arc(given("radius", spec.radius)?, given("degrees", spec.degrees)?.to_radians())
            }
            ShapeKind::Helix => {
                takes(&["radius", "pitch", "coils"])?;
                Curve::helix(
                    given("radius", spec.radius)?,
                    given("pitch", spec.pitch)?,
                    given("coils", spec.coils)?,
                )
            }
            ShapeKind::Table => match (takes(&["file", "points"])?, &spec.file, &spec.points) {
                ((), Some(file), None) => self.table(file, COLUMNS, from_table)?,
                ((), None, Some(points)) => {
                    Curve::through_points(&points.iter().map(|&point| point.into()).collect::<Vec<_>>())
                }
                _ => return Err(Error::invalid("file", "a table needs either `file` or `points`")),
            },
            ShapeKind::Formula => {
                takes(&["position"])?;
                let [x, y, z] = given("position", spec.position.as_ref())?
                    .each_ref()
                    .map(|text| formula("position", text, "xi"));
                let formulas = [x?, y?, z?];
                Curve::from_centerline(move |xi| formulas.each_ref().map(|formula| formula.at(xi)))
            }
        };
        if curve.rows.is_some() && !is_along_x(&curve) {
            self.warnings.push(
                "a table's frames point their x axis away from the curve; is q0 the scalar part?".into(),
            );
        }
        if spec.rotation.is_some() || spec.origin.is_some() {
            let turn = spec
                .rotation
                .as_ref()
                .map_or(Ok(Vector3::zeros()), |rotation| rotation_vector("rotation", rotation))?;
            curve = curve.placed(Pose::new(spec.origin.unwrap_or_default().into(), so3::exp(&turn)));
        }
        curve = spec.up.into_iter().fold(curve, Curve::up);
        Ok(spec.twist.into_iter().map(f64::to_radians).fold(curve, Curve::twisted))
    }
}

/// Whether the frames' x axis is within 45° of the tangent, in some places along the curve.
fn is_along_x(curve: &Curve) -> bool {
    (0..20).map(|i| (f64::from(i) + 0.5) / 20.0).all(|xi| {
        let step = curve.at(xi + 1e-4).relative_to(&curve.at(xi)).position;
        step.x > step.yz().norm()
    })
}

const POSITION: [&str; 3] = ["x", "y", "z"];
const QUATERNION: [&str; 4] = ["q0", "q1", "q2", "q3"];
/// Without a header there is no telling whether a quaternion starts or ends with its scalar.
const COLUMNS: Columns = Columns { required: &POSITION, optional: &QUATERNION, unnamed: &POSITION };

fn from_table(table: &Table) -> Result<Curve, Box<dyn std::error::Error>> {
    let points: Vec<Vector3<f64>> = table.vectors(POSITION)?.into_iter().map(Vector3::from).collect();
    if let Some(row) = points.windows(2).position(|pair| pair[0] == pair[1]) {
        return Err(table.refuse(row + 1, "repeats the point before it; remove the row").into());
    }
    let Some(quaternions) = table.optional_vectors(QUATERNION)? else {
        return Ok(Curve::through_points(&points));
    };
    let pose = |(row, (&position, quaternion)): (usize, (&Vector3<f64>, [f64; 4]))| {
        let unit = Vector4::from(quaternion)
            .try_normalize(1e-150)
            .ok_or_else(|| table.refuse(row, "the quaternion is zero"))?;
        Ok(Pose::new(position, so3::from_quaternion(&unit)))
    };
    Ok(Curve::through_poses(
        &points.iter().zip(quaternions).enumerate().map(pose).collect::<Result<Vec<_>, String>>()?,
    ))
}
