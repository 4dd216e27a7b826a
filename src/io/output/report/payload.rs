//! A scene as the compact JSON that `viewer/scene.js` reads.
//!
//! Lengths are taken from the middle of the scene and divided by its size, so that single
//! precision serves in any units and at any distance from the origin.

use nalgebra::Vector3;
use serde_json::{Value, json};

use super::selection::Selection;
use crate::io::output::binary::{base64, singles};
use crate::io::output::bounds::{bounds, fraction};
use crate::io::output::scene::surface::{self, RING, Strip, Vertex};
use crate::io::output::scene::{Frame, Mode, Scene, SceneError, Station, Symbol, Twist, extent};

/// The largest displacement of an animated mode, over the size of the scene.
const MODE_DISPLACEMENT: f64 = 0.12;
/// The largest rotation of an animated mode, in radians.
const MODE_ROTATION: f64 = 0.7;

/// The JSON, safe inside a `script` element; `None` if there is nothing to see.
pub(super) fn encode(scene: &Scene, warnings: &mut Vec<String>) -> Result<Option<String>, SceneError> {
    let Selection { parts, anchors, frames, modes } = Selection::new(scene, warnings);
    // The modes' base states follow the frames, and are stored like them.
    let states: Vec<&Frame> = frames.iter().copied().chain(modes.iter().map(|mode| &mode.base)).collect();
    let Some(&initial) = states.first().filter(|_| !anchors.is_empty()) else {
        return Ok(None);
    };
    let (center, size) = extent(&states);
    let (rings, strips) = encode_strips(&surface::strips(&parts, extent(&[initial]).1)?, size);

    let mut stations = Vec::with_capacity(states.len() * anchors.len());
    for state in &states {
        let all: Vec<_> = state.anchors().collect();
        stations.extend(anchors.iter().map(|&anchor| all[anchor]));
    }
    let place = |position: [f64; 3]| <[f64; 3]>::from((Vector3::from(position) - center) / size);
    let position = |station: &Station| place(station.pose.position);
    let placements =
        states.iter().flat_map(|state| state.symbols.iter().zip(&parts.symbols)).flat_map(|(own, symbol)| {
            [
                place(own.position),
                if symbol.span.is_some() { own.vector.map(|length| length / size) } else { own.vector },
            ]
        });
    let payload = json!({
        "size": size,
        "names": parts.names().collect::<Vec<_>>(),
        "rods": parts.rods.len(),
        "owners": parts.owners(),
        "ringSize": RING,
        "rings": rings,
        "strips": strips,
        "timeLabel": scene.time_label,
        "times": frames.iter().map(|frame| frame.time).collect::<Vec<_>>(),
        "positions": base64(&singles(stations.iter().flat_map(position))),
        "orientations": quantise(stations.iter().map(modified_rodrigues).collect()),
        "forces": quantise(stations.iter().map(|station| station.force).collect()),
        "moments": quantise(stations.iter().map(|station| station.moment).collect()),
        "stresses": quantise(stations.iter().map(|station| [station.stress.unwrap_or(0.0)]).collect()),
        "pressures": stations.iter().any(|own| own.pressure.is_some()).then(|| quantise(stations.iter().map(|own| [own.pressure.unwrap_or_default()[0]]).collect())),
        "obstacles": parts.obstacles,
        "hasStress": stations[..anchors.len()].iter().map(|station| u8::from(station.stress.is_some())).collect::<Vec<_>>(),
        "symbols": parts.symbols.iter().map(encode_symbol).collect::<Vec<_>>(),
        "placements": base64(&singles(placements.flatten())),
        "modes": modes.iter().map(|mode| encode_mode(mode, &anchors, size)).collect::<Vec<_>>(),
    });
    // Without `<`, no name can end the element or open a comment in it.
    Ok(Some(payload.to_string().replace('<', "\\u003c")))
}

/// The rings' positions and normals, and each strip as pairs of an anchor and a ring.
fn encode_strips(strips: &[Strip], size: f64) -> (String, Vec<Vec<[usize; 2]>>) {
    let mut shapes: Vec<[Vertex; RING]> = Vec::new();
    let mut encoded = Vec::new();
    for strip in strips {
        let pairs = strip.iter().map(|ring| {
            // Most rods have one section throughout, which is then stored once.
            if shapes.last() != Some(&ring.vertices) {
                shapes.push(ring.vertices);
            }
            [ring.anchor, shapes.len() - 1]
        });
        encoded.push(pairs.collect());
    }
    let vertices = shapes.iter().flatten();
    let values = vertices.flat_map(|vertex| [vertex.position.map(|length| length / size), vertex.normal]);
    (base64(&singles(values.flatten())), encoded)
}

/// A section's rotation in three numbers from −1 to 1, which resolve every rotation about equally well.
fn modified_rodrigues(station: &Station) -> [f64; 3] {
    let quaternion = station.pose.rotation();
    (quaternion.imag() / (quaternion.w + quaternion.w.signum())).into()
}

/// With one anchor for each place that it has; null is the ground.
fn encode_symbol(Symbol { kind, name, anchor, span }: &Symbol) -> Value {
    let anchors: Vec<_> = [*anchor].into_iter().chain(span.map(|span| span.anchor)).collect();
    json!({ "kind": kind, "name": name, "anchors": anchors })
}

/// A mode, scaled so that either its displacement or its rotation is as large as looks right.
fn encode_mode(mode: &Mode, anchors: &[usize], size: f64) -> Value {
    let largest = |vector: fn(&Twist) -> [f64; 3]| {
        let motions = mode.real.iter().chain(&mode.imaginary);
        motions.map(|motion| Vector3::from(vector(motion)).norm()).fold(0.0, f64::max)
    };
    let excess = f64::max(
        largest(|motion| motion.displacement) / (MODE_DISPLACEMENT * size),
        largest(|motion| motion.rotation) / MODE_ROTATION,
    );
    let divisor = if excess > 0.0 { excess } else { 1.0 };
    let encode = |motions: &[Twist]| {
        let chosen = || anchors.iter().map(|&anchor| motions.get(anchor).copied().unwrap_or_default());
        json!({
            "displacements": quantise(chosen().map(|motion| motion.displacement.map(|length| length / divisor / size)).collect()),
            "rotations": quantise(chosen().map(|motion| motion.rotation.map(|angle| angle / divisor)).collect()),
        })
    };
    json!({ "label": mode.label, "real": encode(&mode.real), "imaginary": encode(&mode.imaginary) })
}

/// Rows of numbers as 16-bit steps between the bounds of each column.
fn quantise<const N: usize>(rows: Vec<[f64; N]>) -> Value {
    let ranges: [_; N] =
        std::array::from_fn(|column| bounds(rows.iter().map(|row| row[column])).unwrap_or_default());
    let mut bytes = Vec::with_capacity(2 * N * rows.len());
    for row in rows {
        for (value, range) in row.into_iter().zip(ranges) {
            let step = (fraction(value, range) * f64::from(u16::MAX) + 0.5) as u16;
            bytes.extend(step.to_le_bytes());
        }
    }
    json!({ "ranges": ranges.as_slice(), "steps": base64(&bytes) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_quantised_between_their_own_bounds() {
        let table = quantise(vec![[-1.0, 7.0], [4.0, 7.0], [0.0, 7.0]]);
        assert_eq!(table["ranges"], json!([[-1.0, 4.0], [7.0, 7.0]]));
        // A fifth of 0xFFFF is 0x3333.
        assert_eq!(table["steps"], base64(&[0, 0, 0, 0, 0xFF, 0xFF, 0, 0, 0x33, 0x33, 0, 0]));
    }

    #[test]
    fn a_mode_is_scaled_by_whichever_motion_is_larger() {
        let peak = |displacement: f64, rotation: f64, field: &str| {
            let real = vec![Twist { displacement: [displacement, 0.0, 0.0], rotation: [rotation, 0.0, 0.0] }];
            let mode = Mode { label: String::new(), base: Frame::default(), real, imaginary: Vec::new() };
            encode_mode(&mode, &[0], 50.0)["real"][field]["ranges"][0][1].as_f64().unwrap()
        };
        approx::assert_relative_eq!(peak(1e-9, 1e-12, "displacements"), MODE_DISPLACEMENT);
        approx::assert_relative_eq!(peak(1e-9, 3.0, "rotations"), MODE_ROTATION);
        assert_eq!(peak(0.0, 0.0, "rotations"), 0.0);
    }
}
