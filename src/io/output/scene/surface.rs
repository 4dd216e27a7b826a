//! The surfaces of rods and bodies, as rings of vertices that move with a station or a body.

use std::f64::consts::{PI, TAU};

use super::error::{SceneError, are_drawable};
use super::parts::{Outline, Parts, Solid};

/// The vertices of a ring: five for each side of a rectangle, whose corners count twice.
pub(crate) const RING: usize = 20;
/// The bands of a sphere from pole to pole.
const BANDS: u32 = 12;
/// The diameter of a rod without an outline, over the size of the scene.
const UNKNOWN_DIAMETER: f64 = 0.012;
/// The radius of a body without a shape, over the size of the scene.
const MARKER_RADIUS: f64 = 0.02;

/// A point of a surface in the frame of its anchor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Vertex {
    /// Where it is.
    pub position: [f64; 3],
    /// The outward unit normal.
    pub normal: [f64; 3],
}

/// A closed loop of vertices. On a rod the first lies on the section's +z axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ring {
    /// What it moves with, as a place among [`Frame::anchors`](super::frame::Frame::anchors).
    pub anchor: usize,
    /// The loop.
    pub vertices: [Vertex; RING],
}

/// Rings of which each is joined to the next.
///
/// The face through vertices `k` and `k + 1` of one ring, then `k + 1` and `k` of the next, runs
/// anticlockwise when seen from outside.
pub(crate) type Strip = Vec<Ring>;

/// The closed surfaces of all parts, in a scene whose diagonal is `size`.
pub(crate) fn strips(parts: &Parts, size: f64) -> Result<Vec<Strip>, SceneError> {
    let mut strips = Vec::new();
    let mut anchor = 0;
    for rod in &parts.rods {
        let slices: Vec<_> = rod
            .outlines
            .iter()
            .zip(anchor..)
            .map(|(&outline, anchor)| Slice::of_rod(outline, anchor, size))
            .collect();
        if slices.len() < 2 || !slices.iter().all(Slice::is_sound) {
            return Err(SceneError::Shape(rod.name.clone()));
        }
        strips.extend(prism(&slices));
        anchor += slices.len();
    }
    for (body, anchor) in parts.bodies.iter().zip(anchor..) {
        let mut surface =
            solid(body.solid, anchor, size).ok_or_else(|| SceneError::Shape(body.name.clone()))?;
        // Solids are built along x, like rods, and belong along z.
        for vertex in surface.iter_mut().flatten().flat_map(|ring| &mut ring.vertices) {
            vertex.position.rotate_left(1);
            vertex.normal.rotate_left(1);
        }
        strips.extend(surface);
    }
    Ok(strips)
}

/// A cut across a part, normal to x.
#[derive(Clone, Copy)]
struct Slice {
    anchor: usize,
    x: f64,
    is_round: bool,
    /// Half the extent along y and z.
    half: [f64; 2],
    /// The size of the hole over that of the slice.
    bore: f64,
}

impl Slice {
    /// A solid circle at x = 0.
    fn disc(anchor: usize, radius: f64) -> Self {
        Self { anchor, x: 0.0, is_round: true, half: [radius; 2], bore: 0.0 }
    }

    /// A solid rectangle at x = 0.
    fn rectangle(anchor: usize, sides: [f64; 2]) -> Self {
        Self { is_round: false, half: sides.map(|side| side / 2.0), ..Self::disc(anchor, 0.0) }
    }

    /// A rod's section.
    fn of_rod(outline: Outline, anchor: usize, size: f64) -> Self {
        let circle = |diameter: f64| Self::disc(anchor, diameter / 2.0);
        match outline {
            Outline::Circle { diameter } => circle(diameter),
            Outline::Tube { diameter, wall } => {
                Self { bore: (1.0 - 2.0 * wall / diameter).max(0.0), ..circle(diameter) }
            }
            Outline::Rectangle { width, height } => Self::rectangle(anchor, [width, height]),
            Outline::Unknown => circle(UNKNOWN_DIAMETER * size),
        }
    }

    /// Whether its sizes make sense.
    fn is_sound(&self) -> bool {
        are_drawable(&self.half) && self.half.iter().all(|&half| half >= 0.0) && self.bore <= 1.0
    }

    /// The outline times `scale`, with normals that have these parts along x and outward.
    fn ring(&self, scale: f64, [along, outward]: [f64; 2]) -> Ring {
        let vertex = |k| {
            let (point, normal) = if self.is_round { circle_vertex(k) } else { square_vertex(k) };
            Vertex {
                position: [self.x, scale * self.half[0] * point[0], scale * self.half[1] * point[1]],
                normal: [along, outward * normal[0], outward * normal[1]],
            }
        };
        Ring { anchor: self.anchor, vertices: std::array::from_fn(vertex) }
    }
}

/// Vertex `k` of the unit circle, anticlockwise from the top, and its normal.
fn circle_vertex(k: usize) -> ([f64; 2], [f64; 2]) {
    let (sin, cos) = (TAU * k as f64 / RING as f64).sin_cos();
    ([-sin, cos], [-sin, cos])
}

/// Vertex `k` of the square of side 2, anticlockwise from the middle of the top, and its normal.
fn square_vertex(k: usize) -> ([f64; 2], [f64; 2]) {
    const NORMALS: [[f64; 2]; 4] = [[0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]];
    // The inner vertices stand close to the middle, where they bound the view's stripe.
    const OFFSETS: [f64; 5] = [-1.0, -0.3, 0.0, 0.3, 1.0];
    let from_corner = (k + 2) % RING;
    let ([y, z], offset) = (NORMALS[from_corner / 5], OFFSETS[from_corner % 5]);
    ([y - offset * z, z + offset * y], [y, z])
}

/// The wall through the slices, both ends, and the wall of the hole if there is one.
fn prism(slices: &[Slice]) -> Vec<Strip> {
    let (Some(first), Some(last)) = (slices.first(), slices.last()) else {
        return Vec::new();
    };
    let mut strips = vec![
        slices.iter().map(|slice| slice.ring(1.0, [0.0, 1.0])).collect(),
        [first.bore, 1.0].map(|scale| first.ring(scale, [-1.0, 0.0])).to_vec(),
        [1.0, last.bore].map(|scale| last.ring(scale, [1.0, 0.0])).to_vec(),
    ];
    if slices.iter().any(|slice| slice.bore > 0.0) {
        strips.push(slices.iter().rev().map(|slice| slice.ring(slice.bore, [0.0, -1.0])).collect());
    }
    strips
}

/// A body's surface with its axis along x, if its sizes make sense.
fn solid(shape: Solid, anchor: usize, size: f64) -> Option<Vec<Strip>> {
    let extrude = |slice: Slice, height: f64| {
        let is_sound = slice.is_sound() && height >= 0.0 && are_drawable(&[height]);
        is_sound.then(|| prism(&[-0.5, 0.5].map(|end| Slice { x: end * height, ..slice })))
    };
    let sphere = |radius: f64| {
        let equator = Slice::disc(anchor, radius);
        let ring = |band| {
            let (sin, cos) = (PI * f64::from(band) / f64::from(BANDS)).sin_cos();
            Slice { x: -radius * cos, ..equator }.ring(sin, [-cos, sin])
        };
        equator.is_sound().then(|| vec![(0..=BANDS).map(ring).collect()])
    };
    match shape {
        Solid::Cylinder { radius, height } => extrude(Slice::disc(anchor, radius), height),
        Solid::Box { size: [x, y, z] } => extrude(Slice::rectangle(anchor, [x, y]), z),
        Solid::Sphere { radius } => sphere(radius),
        Solid::Marker => sphere(MARKER_RADIUS * size),
        Solid::Sheet { side } => {
            let mut top = extrude(Slice::rectangle(anchor, [side; 2]), 0.0)?.pop()?;
            // The view's stripe lies beside the first vertex, and would look like a crack.
            top.iter_mut()
                .for_each(|Ring { vertices, .. }| [vertices[1], vertices[RING - 1]] = [vertices[0]; 2]);
            Some(vec![top])
        }
        Solid::Drum { radius, height } => {
            extrude(Slice::disc(anchor, radius), height).map(|_| vec![drum(anchor, radius, height)])
        }
        Solid::Hollow { radius, height } => {
            // Its flats lie outside the true wall.
            let radius = radius / (PI / RING as f64).cos();
            let mut wall = height
                .map_or_else(|| sphere(radius), |height| extrude(Slice::disc(anchor, radius), height))?
                .swap_remove(0);
            wall.reverse();
            wall.iter_mut()
                .flat_map(|ring| &mut ring.vertices)
                .for_each(|own| own.normal = own.normal.map(|x| -x));
            Some(vec![wall])
        }
    }
}

/// A rectangle that is turned about x, since a ring has too few vertices for a drum under a thin rope.
fn drum(anchor: usize, radius: f64, height: f64) -> Strip {
    const STEPS: u32 = 120;
    let ring = |step: u32| {
        let (sin, cos) = (TAU * f64::from(step) / f64::from(STEPS)).sin_cos();
        let vertex = |k: usize| {
            // Half a ring on, so that the stripe lies on the axis.
            let ([x, r], [along, outward]) = square_vertex((k + RING / 2) % RING);
            let r = 0.5 * (r + 1.0) * radius;
            Vertex {
                position: [0.5 * height * x, r * sin, r * cos],
                normal: [along, outward * sin, outward * cos],
            }
        };
        Ring { anchor, vertices: std::array::from_fn(vertex) }
    };
    (0..=STEPS).rev().map(ring).collect()
}

/// The faces of the strips, as places among all their vertices in order.
///
/// Where vertices coincide, at a corner or at the middle of an end, a face is a triangle or is left out.
pub(crate) fn faces(strips: &[Strip]) -> Vec<Vec<usize>> {
    let mut faces = Vec::new();
    let mut first_ring = 0;
    for strip in strips {
        for ring in 1..strip.len() {
            for k in 0..RING {
                let next = (k + 1) % RING;
                let mut corners = vec![(ring - 1, k), (ring - 1, next), (ring, next), (ring, k)];
                corners.dedup_by_key(|&mut (ring, k)| (ring, strip[ring].vertices[k].position));
                if corners.len() > 2 {
                    faces.push(corners.iter().map(|(ring, k)| (first_ring + ring) * RING + k).collect());
                }
            }
        }
        first_ring += strip.len();
    }
    faces
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Vector3;

    use super::*;
    use crate::io::output::scene::parts::{Body, Rod};

    /// The area of a regular polygon of 20 corners on the unit circle, 10·sin 18°.
    const DISC: f64 = 3.090_169_943_749_474;

    fn rod(outlines: &[Outline]) -> Parts {
        Parts { rods: vec![Rod { name: "rod".into(), outlines: outlines.to_vec() }], ..Default::default() }
    }

    fn body(solid: Solid) -> Parts {
        Parts { bodies: vec![Body { name: "body".into(), solid }], ..Parts::default() }
    }

    /// The signed volume and the far corner, with anchors one unit apart along x.
    fn measure(parts: &Parts) -> (f64, [f64; 3]) {
        let strips = strips(parts, 1.0).unwrap();
        let place = |ring: &Ring| {
            ring.vertices.map(|vertex| {
                (
                    Vector3::from(vertex.position) + Vector3::x() * ring.anchor as f64,
                    Vector3::from(vertex.normal),
                )
            })
        };
        let (points, normals): (Vec<_>, Vec<_>) = strips.iter().flatten().flat_map(place).unzip();
        let mut volume = 0.0;
        for face in faces(&strips) {
            for pair in face[1..].windows(2) {
                let [a, b, c] = [face[0], pair[0], pair[1]].map(|index| points[index]);
                assert!((b - a).cross(&(c - a)).dot(&normals[face[0]]) > -1e-15);
                volume += a.dot(&b.cross(&c)) / 6.0;
            }
        }
        (volume, points.iter().fold(Vector3::zeros(), |corner, point| corner.sup(point)).into())
    }

    #[test]
    fn rods_enclose_their_volume() {
        let rectangle = Outline::Rectangle { width: 4.0, height: 1.0 };
        let (volume, corner) = measure(&rod(&[rectangle; 3]));
        assert_relative_eq!(volume, 8.0, epsilon = 1e-12);
        assert_eq!(corner, [2.0, 2.0, 0.5]);
        let tube = Outline::Tube { diameter: 4.0, wall: 0.5 };
        assert_relative_eq!(measure(&rod(&[tube; 2])).0, DISC * (4.0 - 2.25), epsilon = 1e-12);
        let cone = [2.0, 0.0].map(|diameter| Outline::Circle { diameter });
        assert_relative_eq!(measure(&rod(&cone)).0, DISC / 3.0, epsilon = 1e-12);
    }

    #[test]
    fn bodies_enclose_their_volume_along_their_axes() {
        let (volume, corner) = measure(&body(Solid::Box { size: [2.0, 4.0, 6.0] }));
        assert_relative_eq!(volume, 48.0, epsilon = 1e-12);
        assert_eq!(corner, [1.0, 2.0, 3.0]);
        let (volume, corner) = measure(&body(Solid::Cylinder { radius: 1.0, height: 6.0 }));
        assert_relative_eq!(volume, 6.0 * DISC, epsilon = 1e-12);
        assert_eq!(corner, [1.0, 1.0, 3.0]);
        let (volume, _) = measure(&body(Solid::Sphere { radius: 1.0 }));
        assert_relative_eq!(volume, 4.0 * PI / 3.0, max_relative = 0.04);
    }

    #[test]
    fn senseless_shapes_are_refused() {
        for parts in [
            rod(&[Outline::Unknown]),
            rod(&[Outline::Circle { diameter: f64::NAN }; 2]),
            body(Solid::Sphere { radius: -1.0 }),
            body(Solid::Cylinder { radius: 1.0, height: f64::INFINITY }),
        ] {
            assert!(matches!(strips(&parts, 1.0), Err(SceneError::Shape(_))));
        }
    }
}
