//! Element boundaries: how they follow a curve and meet given places, and where they put the nodes.

use crate::math::spline::interval;
use crate::math::{Real, so3, values};
use crate::model::Curve;

/// The fewest elements of a rod whose mesh is neither stated nor refined.
const ELEMENTS: usize = 16;
/// The mean turn between nodes, in radians: 15°.
const MEAN_TURN: f64 = std::f64::consts::PI / 12.0;
/// The most that the frames may turn between two nodes, where the curve is uneven.
const LOCAL_TURN: f64 = 2.0 * MEAN_TURN;
/// The samples of an uneven curve. A prime, so that no period hides between them.
const SAMPLES: usize = 4099;
/// Places closer than this in ξ share a boundary, since a shorter element is mostly round-off.
pub(crate) const SHORTEST: f64 = 1e-9;
/// Keeps a count that is whole but for round-off from being rounded up.
const SLACK: f64 = 1e-6;

/// A kink within this fraction of an element from its end lies on that boundary, as rounded stations leave it.
const ON_BOUNDARY: f64 = 0.01;

/// A mesh that an analysis chose.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Division {
    /// The ξ at which each element starts, and then 1.
    pub boundaries: Vec<f64>,
    /// Whether it may be refined further. Then the degree and the interpolation are ours too.
    pub is_refinable: bool,
}

impl Division {
    /// A refinable one whose boundaries are yet to be found.
    pub const OPEN: Self = Self { boundaries: Vec::new(), is_refinable: true };
}

/// The angle by which a curve's frames turn, summed over the pieces between `places`, but for corners.
pub(crate) fn turns<T: Real>(
    curve: &Curve<T>,
    places: impl Iterator<Item = f64>,
) -> impl Iterator<Item = f64> {
    let mut samples = places.map(|xi| {
        (curve.corners.partition_point(|&corner| corner <= xi), curve.at(xi).rotation.map(T::value))
    });
    let mut last = samples.next().unwrap_or_default();
    samples.map(move |next| {
        let (leg, rotation) = std::mem::replace(&mut last, next);
        if leg == next.0 { so3::log(&rotation.tr_mul(&next.1)).norm() } else { 0.0 }
    })
}

/// The turn between two places. The frames there cannot tell a turn from its complement, so it follows
/// the curve; uneven samples are not fooled by whole turns either.
pub(crate) fn turn_between<T: Real>(curve: &Curve<T>, ends: [f64; 2]) -> f64 {
    turns(curve, [0.0, 0.13, 0.41, 0.76, 1.0].into_iter().map(|at| place(&ends, 0, at))).sum()
}

/// How far a curve's frames have turned, as a function of ξ.
struct Turning<'a, T: Real> {
    curve: &'a Curve<T>,
    /// At equal steps of ξ.
    sums: Vec<f64>,
}

impl<'a, T: Real> Turning<'a, T> {
    fn new(curve: &'a Curve<T>) -> Self {
        if curve.is_even {
            // So short that no number of coils fits into it, yet long enough for nine digits.
            let step = 1e-7;
            return Self {
                curve,
                sums: vec![0.0, turns(curve, [0.0, step].into_iter()).sum::<f64>() / step],
            };
        }
        let turns = turns(curve, (0..=SAMPLES).map(|i| i as f64 / SAMPLES as f64));
        let sums = turns.scan(0.0, |sum, turn| Some(std::mem::replace(sum, *sum + turn) + turn));
        Self { curve, sums: [0.0].into_iter().chain(sums).collect() }
    }

    fn at(&self, xi: f64) -> f64 {
        let cells = self.sums.len() - 1;
        let i = ((xi * cells as f64) as usize).min(cells - 1);
        place(&self.sums, i, xi * cells as f64 - i as f64)
    }

    fn between(&self, [from, to]: [f64; 2]) -> f64 {
        let sampled = self.at(to) - self.at(from);
        if self.curve.is_even { sampled } else { sampled.max(turn_between(self.curve, [from, to])) }
    }
}

/// The equal elements that keep the mean turn between nodes small.
pub(crate) fn elements_for_turning<T: Real>(curve: &Curve<T>, degree: usize) -> usize {
    (Turning::new(curve).at(1.0) / MEAN_TURN / degree as f64 - SLACK).ceil() as usize
}

/// A table of poses gets a node a row, where the degree allows.
pub(crate) fn default_elements<T: Real>(curve: &Curve<T>, degree: usize) -> usize {
    match curve.rows {
        Some(rows) if (rows - 1).is_multiple_of(degree) => (rows - 1) / degree,
        _ => ELEMENTS.max(elements_for_turning(curve, degree)).max(curve.corners.len() + 1),
    }
}

pub(crate) fn equal(elements: usize) -> Vec<f64> {
    (0..=elements).map(|e| e as f64 / elements as f64).collect()
}

/// The ends and the corners, and the other `places` that are not too near to one before them; sorted.
pub(crate) fn required_nodes(corners: &[f64], places: impl Iterator<Item = f64>) -> Vec<f64> {
    let fixed = [&[0.0], corners, &[1.0]].concat();
    let mut all: Vec<f64> =
        places.filter(|&xi| distance(&fixed, xi) > SHORTEST && (0.0..1.0).contains(&xi)).collect();
    all.sort_by(f64::total_cmp);
    all.dedup_by(|later, first| *later - *first <= SHORTEST);
    all.extend(fixed);
    all.sort_by(f64::total_cmp);
    all
}

/// From `xi` to the nearest of two or more sorted places.
pub(crate) fn distance(places: &[f64], xi: f64) -> f64 {
    let i = interval(places, xi);
    (xi - places[i]).abs().min((places[i + 1] - xi).abs())
}

/// Equal elements between the `required_nodes`, none longer than one of `elements` on the whole rod.
pub(crate) fn between(required_nodes: &[f64], elements: usize) -> Vec<f64> {
    let own = |i: usize| {
        let count = ((required_nodes[i + 1] - required_nodes[i]) * elements as f64 - SLACK).ceil().max(1.0);
        (0..count as usize).map(move |e| place(required_nodes, i, e as f64 / count))
    };
    (0..required_nodes.len() - 1).flat_map(own).chain([1.0]).collect()
}

/// The `required_nodes`, and those of `boundaries` that leave no sliver beside one.
pub(crate) fn merged(boundaries: &[f64], required_nodes: &[f64]) -> Vec<f64> {
    /// A sliver is shorter than this fraction of the element that it is cut from.
    const SLIVER: f64 = 0.1;
    let is_clear = |three: &&[f64]| {
        distance(required_nodes, three[1]) > SLIVER * (three[1] - three[0]).min(three[2] - three[1])
    };
    let mut all: Vec<f64> = boundaries
        .windows(3)
        .filter(is_clear)
        .map(|three| three[1])
        .chain(required_nodes.iter().copied())
        .collect();
    all.sort_by(f64::total_cmp);
    all
}

/// Moves the nearest free boundary onto each corner. There must be an element for each leg.
pub(crate) fn snap(boundaries: &mut [f64], corners: &[f64]) {
    let (mut taken, last) = (0, boundaries.len() - 1);
    let original = boundaries.to_vec();
    for (i, &corner) in corners.iter().chain(&[1.0]).enumerate() {
        let e = interval(&original, corner);
        let nearest = e + usize::from(corner - original[e] > original[e + 1] - corner);
        let own = nearest.clamp(taken + 1, last + i - corners.len());
        // The leg's boundaries keep their proportions.
        let (start, scale) =
            (boundaries[taken], (corner - boundaries[taken]) / (original[own] - original[taken]));
        (taken + 1..own).for_each(|k| boundaries[k] = start + (original[k] - original[taken]) * scale);
        (boundaries[own], taken) = (corner, own);
    }
}

/// Halves the elements, again and again, in which the curve turns too much between two nodes; or, if it touches
/// at a `radius`, so much that its surface would be out of true.
pub(crate) fn following<T: Real>(
    boundaries: &[f64],
    curve: &Curve<T>,
    degree: usize,
    radius: Option<f64>,
) -> Vec<f64> {
    /// The surface misses an arc by 3/128 of its length times its turn cubed. This allows a thousandth of the diameter.
    const TRUE: f64 = 2e-3 * 128.0 / 3.0;
    let turning = Turning::new(curve);
    let (mut done, mut ahead): (Vec<f64>, Vec<f64>) =
        (vec![0.0], boundaries[1..].iter().rev().copied().collect());
    while let (Some(&from), Some(&to)) = (done.last(), ahead.last()) {
        let is_sharp = |pair: &[f64]| {
            let turn = turning.between([pair[0], pair[1]]);
            let chord = || values(&(curve.at(pair[1]).position - curve.at(pair[0]).position)).norm();
            turn > LOCAL_TURN || radius.is_some_and(|radius| chord() * turn.powi(3) > TRUE * radius)
        };
        // A curve that turns at random is refused by its nodes, and must not take all memory first.
        let has_room = to - from > 2.0 * SHORTEST
            && (done.len() + ahead.len()) * degree.pow(2) < crate::limits::MESH / 8;
        if has_room && places(&[from, to], degree).windows(2).any(is_sharp) {
            ahead.push(0.5 * (from + to));
        } else {
            done.extend(ahead.pop());
        }
    }
    done
}

/// The indices of the `boundaries` that `kinks` lie on.
pub(crate) fn kinked(boundaries: &[f64], kinks: &[f64]) -> Vec<usize> {
    let mut indices = Vec::new();
    for &kink in kinks {
        let e = interval(boundaries, kink);
        let at = (kink - boundaries[e]) / (boundaries[e + 1] - boundaries[e]);
        indices.extend((0..2).filter(|&end| (at - end as f64).abs() < ON_BOUNDARY).map(|end| e + end));
    }
    indices
}

/// Where to divide an element. Its polynomials cannot follow a kink, so it is cut at the one that is nearest to its middle; and in the
/// middle too, unless that leaves both pieces fairly long.
pub(crate) fn cuts([from, to]: [f64; 2], kinks: &[f64]) -> Vec<f64> {
    let middle = place(&[from, to], 0, 0.5);
    let offset = |xi: f64| (xi - middle).abs() / (to - from);
    match kinks.iter().copied().min_by(|&a, &b| offset(a).total_cmp(&offset(b))) {
        Some(kink) if offset(kink) < 0.25 => vec![kink],
        Some(kink) if offset(kink) <= 0.5 - ON_BOUNDARY => vec![kink.min(middle), kink.max(middle)],
        _ => vec![middle],
    }
}

/// The ξ of a point of an element.
pub(crate) fn place(boundaries: &[f64], element: usize, at: f64) -> f64 {
    boundaries[element] * (1.0 - at) + boundaries[element + 1] * at
}

/// The ξ of every node.
pub(crate) fn places(boundaries: &[f64], degree: usize) -> Vec<f64> {
    let nodes = 0..degree * (boundaries.len() - 1);
    nodes
        .map(|i| place(boundaries, i / degree, (i % degree) as f64 / degree as f64))
        .chain(boundaries.last().copied())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn snapping_gives_every_leg_an_element_and_keeps_the_count() {
        let mut boundaries = equal(5);
        snap(&mut boundaries, &[0.01, 0.02, 0.98]);
        approx::assert_abs_diff_eq!(boundaries[..], [0.0, 0.01, 0.02, 0.5, 0.98, 1.0], epsilon = 1e-15);
    }
}
