//! The shape of a chain that hangs between two points, and lies on what it meets.
//!
//! In the upright plane through both points, rays that are cast downward find the floor. Over that the chain is a hull as a convex one
//! is, with arcs of one catenary in place of straight edges. That catenary is the one that gives the hull the chain's length.

use nalgebra::{Vector2, Vector3};

use crate::error::{Result, require};
use crate::math::{Pose, Real, norm, so3, unit, values};

/// The rays over the span, before any is added for a shape that bends or might hide between two.
const RAYS: usize = 512;
/// In radii of the rod: the most by which the floor may leave a straight line between two rays, and the least distance between them.
const FINE: [f64; 2] = [0.02, 0.1];
/// The most steps along a ray, and the halvings of a bracket.
const STEPS: usize = 200;
const BISECTIONS: usize = 50;
/// The catenary's parameter lies between these multiples of the span.
const PARAMETERS: [f64; 2] = [2e-3, 1e6];

/// The distance from the rod's surface to an obstacle, at a point of its centerline.
type Gap<'a, T> = Box<dyn Fn(&Vector3<T>) -> T + 'a>;

/// What a chain may lie on.
pub(crate) struct Floor<'a, T> {
    pub gap: Gap<'a, T>,
    /// Whether a chain that would pass through it can lie on top instead.
    pub is_bounded: bool,
}

/// The upright plane, with the start as its origin.
#[derive(Clone, Copy)]
struct Plane<T> {
    origin: Vector3<T>,
    across: Vector3<T>,
    up: Vector3<T>,
    /// The chain's other end.
    end: Vector2<T>,
    length: T,
    radius: f64,
}

/// What a downward ray finds at a fraction of the span: the floor's height, or else how near it has come.
#[derive(Clone, Copy)]
struct Ray<T> {
    at: f64,
    found: std::result::Result<T, f64>,
}

/// A point that the chain may lie on. Those with consecutive `place`s are neighbours on one floor.
#[derive(Clone, Copy)]
struct Vertex<T> {
    point: Vector2<T>,
    place: Option<usize>,
}

/// The chain from one vertex to the next.
#[derive(Clone, Copy)]
struct Arc<T> {
    start: Vector2<T>,
    length: T,
    slope: T,
    /// The slope's rate along it; zero where it lies on the floor.
    rate: T,
}

impl<T: Real> Arc<T> {
    /// Of the catenary z = a·cosh(x/a).
    fn between(from: &Vertex<T>, to: &Vertex<T>, a: T) -> Self {
        let (start, chord) = (from.point, to.point - from.point);
        if from.place.zip(to.place).is_some_and(|(from, to)| to == from + 1) {
            return Self {
                start,
                length: (chord.dot(&chord)).sqrt(),
                slope: chord.y / chord.x,
                rate: T::zero(),
            };
        }
        let half = chord.x / (a * 2.0);
        let level = half.sinh() * a * 2.0;
        let length = (level * level + chord.y * chord.y).sqrt();
        Self { start, length, slope: ((chord.y / level).asinh() - half).sinh(), rate: a.recip() }
    }

    fn angle(&self, along: T) -> T {
        (self.slope + self.rate * along).atan()
    }

    fn point(&self, along: T) -> Vector2<T> {
        let (first, slope) = (self.slope, self.slope + self.rate * along);
        let [before, after] = [first, slope].map(|slope| (slope * slope + 1.0).sqrt());
        let x = if self.rate.value() > 0.0 {
            (slope.asinh() - first.asinh()) / self.rate
        } else {
            along / before
        };
        self.start + Vector2::new(x, along * (first + slope) / (before + after))
    }
}

impl<T: Real> Plane<T> {
    fn point(&self, at: Vector2<T>) -> Vector3<T> {
        self.origin + self.across * at.x + self.up * at.y
    }

    /// How far the rod can move from `start` along a unit `direction`, up to `reach`; or else how near it comes.
    fn trace(
        &self,
        floor: &Floor<T>,
        start: Vector2<T>,
        direction: Vector2<T>,
        reach: f64,
    ) -> std::result::Result<T, f64> {
        let gap = |along: T| (floor.gap)(&self.point(start + direction * along));
        let (mut along, mut nearest, least) = (0.0, f64::INFINITY, FINE[0] * self.radius);
        for _ in 0..STEPS {
            let here = gap(along.into()).value();
            if here < least {
                // Newton's method, by differences, finishes the value and adds the derivatives.
                let slope = ((gap((along + least).into()).value() - here) / least).min(-FINE[0]);
                return Ok((0..=T::NDERIV).fold(T::from(along), |along, _| along - gap(along) / slope));
            }
            (along, nearest) = (along + here, nearest.min(here));
            if along > reach || along.is_nan() {
                break;
            }
        }
        Err(nearest)
    }

    /// The points of a floor, from the start on. A gap between two is marked by none.
    fn survey(&self, floor: &Floor<T>) -> Vec<Option<Vector2<T>>> {
        let (span, chord) = (self.end.x.value(), self.end.dot(&self.end).sqrt());
        let is_pierced =
            floor.is_bounded && self.trace(floor, Vector2::zeros(), self.end / chord, chord.value()).is_ok();
        let height = self.length * f64::from(u8::from(is_pierced));
        let cast = |at: f64| {
            let start = self.end * T::from(at) + Vector2::y() * height;
            let found = self.trace(floor, start, -Vector2::y(), (height + self.length).value());
            Ray { at, found: found.map(|depth| start.y - depth) }
        };
        let mut pending: Vec<Ray<T>> = (1..=RAYS).rev().map(|i| cast(i as f64 / RAYS as f64)).collect();
        let mut rays = vec![cast(0.0)];
        while let Some((&before, &after)) = rays.last().zip(pending.last()) {
            let (middle, width) = (cast(before.at.midpoint(after.at)), (after.at - before.at) * span);
            let is_known = match [before, middle, after].map(|ray| ray.found.map(T::value)) {
                [Ok(a), Ok(b), Ok(c)] => (a.midpoint(c) - b).abs() < FINE[0] * self.radius,
                [Err(a), Err(_), Err(c)] => a + c > width,
                _ => false,
            };
            if is_known || width < FINE[1] * self.radius {
                rays.extend(pending.pop())
            } else {
                pending.push(middle)
            }
        }
        rays.iter().map(|ray| Some(Vector2::new(self.end.x * ray.at, ray.found.ok()?))).collect()
    }

    /// The chain's ends, and the points of all floors between them.
    fn vertices(&self, floors: &[Floor<T>]) -> Vec<Vertex<T>> {
        let mut ends = [Vector2::zeros(), self.end].map(|point| Vertex { point, place: None });
        let (mut all, mut count) = (Vec::new(), 0);
        for points in floors.iter().map(|floor| self.survey(floor)) {
            for (index, point) in
                points.iter().enumerate().filter_map(|(index, point)| Some((index, (*point)?)))
            {
                let place = Some(count + index);
                match [0, points.len() - 1].iter().position(|&end| end == index) {
                    Some(end) if (ends[end].point.y - point.y).value() < FINE[1] * self.radius => {
                        ends[end].place = place
                    }
                    Some(_) => {}
                    None => all.push(Vertex { point, place }),
                }
            }
            count += points.len() + 1;
        }
        // Of those on one vertical, only the highest counts.
        let order = |vertex: &Vertex<T>| (vertex.point.x.value(), -vertex.point.y.value());
        all.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal));
        all.dedup_by_key(|vertex| vertex.point.x.value());
        [ends[0]].into_iter().chain(all).chain([ends[1]]).collect()
    }
}

/// The indices of the `vertices` that a chain with the parameter `a` lies on, by the monotone chain algorithm (Andrew, 1979).
fn hull(vertices: &[Vertex<f64>], a: f64) -> Vec<usize> {
    let slope = |from: usize, to: usize| {
        Arc::between(&Vertex { place: None, ..vertices[from] }, &vertices[to], a).slope
    };
    let mut kept: Vec<usize> = Vec::new();
    for next in 0..vertices.len() {
        while let [.., before, last] = kept[..]
            && slope(before, last) <= slope(before, next)
        {
            kept.pop();
        }
        kept.push(next);
    }
    kept
}

fn arcs<T: Real>(vertices: &[Vertex<T>], hull: &[usize], a: T) -> impl Iterator<Item = Arc<T>> {
    hull.windows(2).map(move |pair| Arc::between(&vertices[pair[0]], &vertices[pair[1]], a))
}

/// The arcs of a chain of this `length`, or of the shortest if that is longer. None if it lies on nothing.
fn chain<T: Real>(vertices: &[Vertex<T>], length: T, span: f64) -> Result<Option<Vec<Arc<T>>>> {
    let real: Vec<_> =
        vertices.iter().map(|own| Vertex { point: values(&own.point), place: own.place }).collect();
    let length_for = |a: f64| arcs(&real, &hull(&real, a), a).map(|arc| arc.length).sum::<f64>();
    let [mut slack, mut taut] = PARAMETERS.map(|multiple| multiple * span);
    require(length_for(slack) > length.value(), "length", || {
        "is so great that the line would lie in loose heaps; shorten it, or give an `initial` shape in its place".into()
    })?;
    for _ in 0..BISECTIONS {
        let middle = (slack * taut).sqrt();
        *(if length_for(middle) > length.value() { &mut slack } else { &mut taut }) = middle;
    }
    let (kept, mut a) = (hull(&real, taut), T::from(taut));
    let total = |a: T| arcs(vertices, &kept, a).map(|arc| arc.length).sum::<T>();
    let nudge = taut * f64::EPSILON.cbrt();
    let slope = (total(a + nudge) - total(a - nudge)).value() / (2.0 * nudge);
    for _ in (0..T::NDERIV).filter(|_| length_for(PARAMETERS[1] * span) < length.value() && slope < 0.0) {
        let excess = total(a) - length;
        a -= (excess - excess.value()) / slope;
    }
    Ok((kept.len() > 2).then(|| arcs(vertices, &kept, a).collect()))
}

/// The chain's pose at each share of its length; none if it hangs clear of the `floors`. Its `ends` are those of the free chain.
pub(super) fn poses<T: Real>(
    ends: [Pose<T>; 2],
    (length, down): (T, Vector3<T>),
    radius: f64,
    floors: &[Floor<T>],
) -> Result<Option<impl Fn(f64) -> Pose<T> + use<T>>> {
    let (chord, up) = (ends[1].position - ends[0].position, -unit(&down));
    let level = chord - up * chord.dot(&up);
    let end = Vector2::new(norm(&level), chord.dot(&up));
    if end.x.value() < radius {
        return Ok(None);
    }
    let plane = Plane { origin: ends[0].position, across: unit(&level), up, end, length, radius };
    let vertices = plane.vertices(floors);
    let Some(arcs) =
        (vertices.len() > 2).then(|| chain(&vertices, length, end.x.value())).transpose()?.flatten()
    else {
        return Ok(None);
    };
    let mut starts = vec![T::zero()];
    arcs.iter().for_each(|arc| starts.push(starts[starts.len() - 1] + arc.length));
    // The frame turns through the corner at a vertex along both arcs, and mostly along the shorter.
    let corner = move |before: &Arc<T>, after: &Arc<T>| {
        (after.angle(T::zero()) - before.angle(before.length)) / (before.length + after.length)
    };
    let tangent = ends[0].rotation.column(0).into_owned();
    let (axis, first) = (plane.across.cross(&up), (tangent.dot(&up) / tangent.dot(&plane.across)).atan());
    Ok(Some(move |xi: f64| {
        let along = starts[arcs.len()] * xi;
        let index = starts[1..arcs.len()].partition_point(|start| start.value() <= along.value());
        let (arc, along) = (&arcs[index], along - starts[index]);
        let mut angle = arc.angle(along);
        if let Some(before) = arcs[..index].last() {
            angle -= corner(before, arc) * before.length * (T::one() - along / arc.length);
        }
        if let Some(after) = arcs.get(index + 1) {
            angle += corner(arc, after) * after.length * along / arc.length;
        }
        Pose::new(plane.point(arc.point(along)), so3::exp(&(axis * (angle - first))) * ends[0].rotation)
    }))
}
