//! A rod's shape.

use nalgebra::{Matrix3, Vector3, Vector4};

use super::keys::{formula, given, only, rotation_vector};
use super::reader::Reader;
use crate::error::{Error, Result, positive};
use crate::io::input::file::spec::{Number, Shape, ShapeKind, vector};
use crate::io::input::table::{Columns, Table};
use crate::math::{Pose, Real, norm, so3, values};
use crate::model::Curve;

pub(super) fn lower<T: Real>(reader: &mut Reader, spec: &Shape) -> Result<Curve<T>> {
    let takes = |keys: &[&str]| only(spec, spec.kind, &[keys, &["rotation", "origin", "up", "twist"]]);
    let curve = match spec.kind {
        ShapeKind::Straight => {
            takes(&["from", "to", "length"])?;
            let [from, to] = [given("from", spec.from)?, given("to", spec.to)?].map(vector::<T, 3>);
            match spec.length.filter(|_| from != to) {
                Some(length) => positive("length", length.value).map(|()| {
                    Curve::straight(from, from + (to - from) / norm(&(to - from)) * length.get::<T>())
                })?,
                None => Curve::straight(from, to),
            }
        }
        ShapeKind::Arc => {
            takes(&["radius", "degrees"])?;
            Curve::arc(given("radius", spec.radius)?.get(), given("degrees", spec.degrees)?.radians())
        }
        ShapeKind::Helix => {
            takes(&["radius", "pitch", "coils"])?;
            Curve::helix(
                given("radius", spec.radius)?.get(),
                given("pitch", spec.pitch)?.get(),
                given("coils", spec.coils)?.get(),
            )
        }
        ShapeKind::Table | ShapeKind::Polyline => {
            let (points, poses) = match (takes(&["file", "points"])?, &spec.file, &spec.points) {
                ((), Some(file), None) => reader.table(file, COLUMNS, from_table)?,
                ((), None, Some(points)) => (points.iter().copied().map(vector).collect(), None),
                _ => return Err(Error::invalid("file", "give either `file` or `points`")),
            };
            match (spec.kind, poses) {
                (ShapeKind::Table, Some(poses)) => Curve::through_poses(&poses),
                (ShapeKind::Table, None) => {
                    warn_of_corners(reader, &points.iter().map(values).collect::<Vec<_>>());
                    Curve::through_points(&points)
                }
                (_, None) => Curve::polyline(&points),
                (_, Some(_)) => {
                    return Err(Error::invalid(
                        "file",
                        "has quaternions, which a polyline does not take; use `up`",
                    ));
                }
            }
        }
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
        reader
            .warnings
            .push("a table's frames point their x axis away from the curve; is q0 the scalar part?".into());
    }

    placed(curve, spec)
}

/// The shape that a straight rod with a `length` starts in.
pub(super) fn hanging<T: Real>(reader: &Reader, spec: &Shape) -> Result<Option<Curve<T>>> {
    let (Some(from), Some(to), Some(length)) = (spec.from, spec.to, spec.length) else { return Ok(None) };
    placed(
        Curve::catenary(
            vector(from),
            vector(to),
            length.get(),
            turn::<T>(spec)?.tr_mul(&vector(reader.down)),
        ),
        spec,
    )
    .map(Some)
}

fn warn_of_corners(reader: &mut Reader, points: &[Vector3<f64>]) {
    if let Some(i) =
        points.windows(3).position(|three| (three[1] - three[0]).angle(&(three[2] - three[1])) > CORNER)
    {
        reader.warnings.push(format!(
            "a table turns sharply at its point {}, and its spline rounds that and bulges; for a corner use the kind `polyline`, and for a smooth curve more points",
            i + 2
        ));
    }
}

/// A turn of more than this, 70°, from one chord of a table to the next looks like a corner.
const CORNER: f64 = 1.22;

fn turn<T: Real>(spec: &Shape) -> Result<Matrix3<T>> {
    spec.rotation
        .as_ref()
        .map_or(Ok(Matrix3::identity()), |rotation| Ok(so3::exp(&rotation_vector("rotation", rotation)?)))
}

/// Applies the keys that every shape takes.
fn placed<T: Real>(mut curve: Curve<T>, spec: &Shape) -> Result<Curve<T>> {
    if spec.rotation.is_some() || spec.origin.is_some() {
        curve = curve.placed(Pose::new(vector(spec.origin.unwrap_or_default()), turn(spec)?));
    }
    curve = spec.up.into_iter().map(vector).fold(curve, Curve::up);
    Ok(spec.twist.into_iter().map(Number::radians).fold(curve, Curve::twisted))
}

/// Whether the frames' x axis is within 45° of the tangent, in some places along the curve.
fn is_along_x<T: Real>(curve: &Curve<T>) -> bool {
    (0..20).map(|i| (f64::from(i) + 0.5) / 20.0).all(|xi| {
        let step = values(&curve.at(xi + 1e-4).relative_to(&curve.at(xi)).position);
        step.x > step.yz().norm()
    })
}

const POSITION: [&str; 3] = ["x", "y", "z"];
const QUATERNION: [&str; 4] = ["q0", "q1", "q2", "q3"];
/// Without a header there is no telling whether a quaternion starts or ends with its scalar.
const COLUMNS: Columns =
    Columns { required: &POSITION, optional: &QUATERNION, unnamed: &POSITION, ..Columns::NONE };

/// The points, and their poses if the table has quaternions.
type Rows<T> = (Vec<Vector3<T>>, Option<Vec<Pose<T>>>);

fn from_table<T: Real>(table: &Table) -> Result<Rows<T>, Box<dyn std::error::Error>> {
    let points: Vec<Vector3<T>> =
        table.vectors(POSITION)?.into_iter().map(|row| row.map(T::from).into()).collect();
    if let Some(row) = points.windows(2).position(|pair| pair[0] == pair[1]) {
        return Err(table.refuse(row + 1, "repeats the point before it; remove the row").into());
    }
    let Some(quaternions) = table.optional_vectors(QUATERNION)? else {
        return Ok((points, None));
    };
    let pose = |(row, (&position, quaternion)): (usize, (&Vector3<T>, [f64; 4]))| {
        let unit = Vector4::from(quaternion)
            .try_normalize(1e-150)
            .ok_or_else(|| table.refuse(row, "the quaternion is zero"))?;
        Ok(Pose::new(position, so3::from_quaternion(&unit).map(T::from)))
    };
    let poses = points.iter().zip(quaternions).enumerate().map(pose).collect::<Result<Vec<_>, String>>()?;
    Ok((points, Some(poses)))
}
