//! Conservative advancement (Mirtich, 1996): when two things that move in straight lines first come too near.
//!
//! Both searches bound the distance from below over whole pieces of curve and of time, so no step is long enough to slip past them.

use nalgebra::Vector3;

/// Halvings that leave a millionth of a segment's sag.
const HALVINGS: usize = 10;
/// The advances in time after which a search stops where it is, which is safe.
const ADVANCES: usize = 50;

/// Two distances: less than `near` is too near, and an advance goes on to the `floor` below it, so that the search ends.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub near: f64,
    pub floor: f64,
}

/// A segment's Bézier points, and how far each moves.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub points: [Vector3<f64>; 4],
    pub motions: [Vector3<f64>; 4],
}

/// De Casteljau's algorithm.
fn halves([a, b, c, d]: [Vector3<f64>; 4]) -> [[Vector3<f64>; 4]; 2] {
    let (first, middle, last) = (0.5 * (a + b), 0.5 * (b + c), 0.5 * (c + d));
    let (left, right) = (0.5 * (first + middle), 0.5 * (middle + last));
    let centre = 0.5 * (left + right);
    [[a, first, left, centre], [centre, right, last, d]]
}

/// How far a curve may lie from its chord.
pub(super) fn sag([a, b, c, d]: &[Vector3<f64>; 4]) -> f64 {
    (b - (2.0 * a + d) / 3.0).norm_squared().max((c - (a + 2.0 * d) / 3.0).norm_squared()).sqrt()
}

/// The shortest vector from the chord of `b` to that of `a`.
pub(super) fn between_chords(a: &[Vector3<f64>; 4], b: &[Vector3<f64>; 4]) -> Vector3<f64> {
    let (u, v, offset) = (a[3] - a[0], b[3] - b[0], a[0] - b[0]);
    let share = |above: f64, below: f64| if below > 0.0 { (above / below).clamp(0.0, 1.0) } else { 0.0 };
    let normal = u.cross(&v);
    let s = share(v.cross(&offset).dot(&normal), normal.norm_squared());
    let t = share((offset + u * s).dot(&v), v.norm_squared());
    let s = share((v * t - offset).dot(&u), u.norm_squared());
    offset + u * s - v * t
}

impl Piece {
    fn at(&self, time: f64) -> [Vector3<f64>; 4] {
        std::array::from_fn(|i| self.points[i] + self.motions[i] * time)
    }

    fn halves(&self) -> [Self; 2] {
        let [points, motions] = [self.points, self.motions].map(halves);
        [0, 1].map(|i| Self { points: points[i], motions: motions[i] })
    }

    /// Shortens `times` to end before two pieces are too near. They are safe for as long as a plane lies between them,
    /// however far they slide along it.
    pub fn approach(&self, other: &Self, limit: Limit, times: [f64; 2], halvings: usize) -> f64 {
        let [mut time, end] = times;
        for _ in 0..ADVANCES {
            let (a, b) = (self.at(time), other.at(time));
            let chord = between_chords(&a, &b);
            let normal = chord / chord.norm().max(f64::MIN_POSITIVE);
            let heights = |i: usize, j: usize| {
                [(a[i] - b[j]).dot(&normal), (other.motions[j] - self.motions[i]).dot(&normal)]
            };
            let all: [[f64; 2]; 16] = std::array::from_fn(|k| heights(k / 4, k % 4));
            if all.iter().any(|own| own[0] < limit.near) {
                let sags = [sag(&a), sag(&b)];
                if sags[0] + sags[1] < 0.25 * (limit.near - limit.floor) || halvings == 2 * HALVINGS {
                    return time;
                }
                let (split, whole) = if sags[0] > sags[1] { (self, other) } else { (other, self) };
                return split
                    .halves()
                    .iter()
                    .fold(end, |end, half| half.approach(whole, limit, [time, end], halvings + 1));
            }
            let leaps =
                all.iter().filter(|own| own[1] > 0.0).map(|[height, speed]| (height - limit.floor) / speed);
            time += leaps.fold(f64::INFINITY, f64::min);
            if time >= end {
                return end;
            }
        }
        time
    }

    /// The same for a rigid shape, of which only distances are known.
    pub fn approach_shape(&self, shape: &Shape, times: [f64; 2], halvings: usize) -> f64 {
        let [mut time, end] = times;
        let speed = (0..4).map(|i| (shape.speed)(&self.points[i], &self.motions[i])).fold(0.0, f64::max);
        for _ in 0..ADVANCES * ADVANCES {
            let points = self.at(time);
            let middle = halves(points)[0][3];
            let size = points.iter().map(|point| (point - middle).norm_squared()).fold(0.0, f64::max).sqrt();
            let clearance = (shape.clearance)(&middle, time);
            if clearance < shape.least || clearance.is_nan() || halvings == 2 * HALVINGS {
                return time;
            } else if clearance < 2.0 * size && clearance - size < speed * (end - time) {
                return self
                    .halves()
                    .iter()
                    .fold(end, |end, half| half.approach_shape(shape, [time, end], halvings + 1));
            }
            time += (clearance - size) / speed;
            if time >= end || time.is_nan() {
                return end;
            }
        }
        time
    }
}

/// A rigid shape in motion.
pub(super) struct Shape<'a> {
    /// By how much a point at a time is farther than it must stay.
    pub clearance: &'a dyn Fn(&Vector3<f64>, f64) -> f64,
    /// A bound on how fast a point with a motion moves, as the shape sees it.
    pub speed: &'a dyn Fn(&Vector3<f64>, &Vector3<f64>) -> f64,
    /// Less clearance is too near.
    pub least: f64,
}
