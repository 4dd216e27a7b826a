//! A rod from BeamDyn's files.

use std::path::Path;

use nalgebra::{Matrix3, Vector3, Vector4};

use super::keys::rotation_vector;
use super::reader::{Reader, require_file};
use super::section::rod_through;
use super::section_values::SectionValues;
use crate::error::{Error, Result};
use crate::io::input::beamdyn::{self, Fault};
use crate::io::input::file::spec::{self, SectionKind, vector};
use crate::io::input::table::MAX_TABLE_BYTES;
use crate::io::input::text;
use crate::math::spline::{Spline, interval};
use crate::math::{Pose, Real, gauss_pairs, lift, so3};
use crate::model::rod::division::place;
use crate::model::{Curve, Rod};

/// Members whose tangents differ by less than this many radians meet without a corner.
const SMOOTH: f64 = 1e-9;

/// A spline in z through the key points, and their twists.
struct Member {
    line: Spline<f64, 3>,
    heights: Vec<f64>,
    twists: Vec<f64>,
}

impl Member {
    fn new(points: &[Vector4<f64>]) -> Self {
        let heights: Vec<_> = points.iter().map(|own| own.z).collect();
        let line = Spline::new(heights.clone(), points.iter().map(|own| own.xyz()).collect(), false);
        Self { line, heights, twists: points.iter().map(|own| own.w.to_radians()).collect() }
    }

    fn length(&self) -> f64 {
        let of_piece = |pair: &[f64]| {
            let slope =
                |(at, weight): (f64, f64)| weight * self.line.at(pair[0] + (pair[1] - pair[0]) * at).1.norm();
            gauss_pairs(6).into_iter().map(slope).sum::<f64>() * (pair[1] - pair[0])
        };
        self.heights.windows(2).map(of_piece).sum()
    }

    /// At a share of its z. Before the twist, which turns about the negative tangent, the section's y lies in the XZ plane.
    fn pose(&self, share: f64) -> Pose {
        let z = self.heights[0] * (1.0 - share) + self.heights[self.heights.len() - 1] * share;
        let ((position, slope), i) = (self.line.at(z), interval(&self.heights, z));
        let along = (z - self.heights[i]) / (self.heights[i + 1] - self.heights[i]);
        let twist = self.twists[i] * (1.0 - along) + self.twists[i + 1] * along;
        let (x, y) = (slope.normalize(), Vector3::new(slope.z, 0.0, -slope.x).normalize());
        Pose::new(position, Matrix3::from_columns(&[x, y, x.cross(&y)]) * so3::exp(&(Vector3::x() * -twist)))
    }
}

/// Its ξ is BeamDyn's η, which the members share by their lengths.
fn curve<T: Real>(members: &[Vec<Vector4<f64>>]) -> Curve<T> {
    let members: Vec<_> = members.iter().map(|own| Member::new(own)).collect();
    let mut ends = vec![0.0];
    members.iter().for_each(|own| ends.push(ends[ends.len() - 1] + own.length()));
    let ends: Vec<f64> = ends.iter().map(|own| own / ends[members.len()]).collect();
    let is_corner =
        |&i: &usize| (members[i].pose(0.0).rotation - members[i - 1].pose(1.0).rotation).amax() > SMOOTH;
    let corners = (1..members.len()).filter(is_corner).map(|i| ends[i]).collect();
    let mut key_points = Vec::new();
    for (member, span) in members.iter().zip(ends.windows(2)) {
        let (root, tip) = (member.heights[0], member.heights[member.heights.len() - 1]);
        key_points.extend(member.heights[1..].iter().map(|z| place(span, 0, (z - root) / (tip - root))));
    }
    let mut curve = Curve::from_poses(move |xi| {
        let i = interval(&ends, xi);
        members[i].pose((xi - ends[i]) / (ends[i + 1] - ends[i])).map(T::from)
    });
    curve.corners = corners;
    curve.with_kinks_among(key_points)
}

fn placed(path: &Path, Fault { line, reason }: Fault) -> String {
    format!("{}{}: {reason}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())
}

/// What `parse` makes of a file, which it may say that it ignores a part of.
fn parsed<Value>(
    reader: &mut Reader,
    name: &str,
    parse: impl FnOnce(&str) -> Result<(Value, Option<Fault>), Fault>,
) -> Result<Value> {
    let path = reader.source.beside(name);
    let text = match reader.source.attached.get(name) {
        Some(text) => text.clone(),
        None => {
            require_file(&path)?;
            text::read(&path, MAX_TABLE_BYTES).map_err(|error| Error::invalid("file", error.to_string()))?
        }
    };
    let (value, ignored) = parse(&text).map_err(|fault| Error::invalid("file", placed(&path, fault)))?;
    reader.warnings.extend(ignored.map(|own| placed(&path, own)));
    Ok(value)
}

pub(super) fn lower<T: Real>(reader: &mut Reader, spec: &spec::BeamDyn) -> Result<Rod<T>> {
    let source = reader.source;
    let (members, name) = parsed(reader, &spec.file, |text| {
        let (own, (name, line)) = (beamdyn::primary(text)?, beamdyn::blade_file(text)?);
        let name = source.named_by(&spec.file, &name);
        if !source.attached.contains_key(&name) && !source.beside(&name).exists() {
            return Err(Fault {
                line: Some(line),
                reason: format!("there is no blade file {}", source.beside(&name).display()),
            });
        }
        Ok(((own.members, name), own.ignored))
    })?;
    let length = members.iter().map(|points| points[points.len() - 1].z - points[0].z).sum();
    let blade = parsed(reader, &name, |text| {
        beamdyn::blade(text, length)
            .map(|mut own| (own.ignored.take(), own))
            .map(|(ignored, own)| (own, ignored))
    })?;
    reader.note_file(&spec.file, members.iter().flatten().flatten().copied());
    let matrices = blade.matrices.iter().flatten().flatten();
    reader
        .note_file(&name, blade.places.iter().chain(matrices).chain(blade.damping.iter().flatten()).copied());
    let turn =
        spec.rotation.as_ref().map_or(Ok(Vector3::zeros()), |own| rotation_vector::<T>("rotation", own))?;
    let shape = curve(&members).placed(Pose::new(vector(spec.origin.unwrap_or_default()), so3::exp(&turn)));
    let values =
        blade.matrices.iter().map(|both| SectionValues::from_matrices(both.each_ref().map(lift))).collect();
    let rod = rod_through(shape, (blade.places, values), SectionKind::Stiffness, None)?;
    Ok(blade.damping.into_iter().map(|times| times.map(T::from)).fold(rod, Rod::damping_by_strain))
}
