//! A rod's surface: what a ball sweeps along a smooth curve through its nodes.
//!
//! Elements meet with a kink, at which a crossing rod would never come to rest. So each segment from one node to the next is
//! Hermite's cubic, with the slope of the parabola through a node and its neighbours. That needs four nodes whatever the
//! element, and none of their rotations, which in a limp rod are too soft to bear a force.

use std::collections::BTreeMap;

use nalgebra::Vector3;
use num_dual::Dual64;

use super::cubic::Cubic;
use crate::math::spline::interval;
use crate::math::{Real, lagrange, values};

/// How many nodes a station may slide to either side.
pub(crate) const SLIDE: usize = 2;
/// The diameters of arc within which a rod does not touch itself.
pub(crate) const NEIGHBOURLY: f64 = 3.0;
/// A tip's diameter counts as at least this fraction of the largest, so that a cone's penalty depth does not vanish.
const THINNEST: f64 = 0.1;

/// What a rod is like at the place of one of its nodes.
pub(crate) struct ControlPoint<T> {
    pub xi: f64,
    /// The nodes whose weighted sum lies on the centerline there.
    pub weights: Vec<(usize, f64)>,
    /// The ball's radius, and its slope by ξ.
    pub radius: [T; 2],
    /// The reference length from one node to the next.
    pub spacing: T,
    pub bending: T,
    /// Whether a joint holds it. Were it to slide a little away from there, its force would have next to no lever.
    pub is_joined: bool,
}

pub(crate) struct SweptSphere<T> {
    pub control_points: Vec<ControlPoint<T>>,
    pub places: Vec<f64>,
    /// The reference length up to each place.
    pub arcs: Vec<f64>,
    /// For each segment: its nodes, each with its weight as a cubic in ξ.
    weights: Vec<Vec<(usize, Cubic<f64>)>>,
    radii: Vec<Cubic<T>>,
    /// The least.
    pub diameter: T,
}

impl<T: Real> SweptSphere<T> {
    pub fn new(control_points: Vec<ControlPoint<T>>) -> Self {
        let places: Vec<f64> = control_points.iter().map(|control_point| control_point.xi).collect();
        let slope = |i: usize| {
            let first = i.saturating_sub(1).min(places.len().saturating_sub(3));
            let three = &places[first..places.len().min(first + 3)];
            let at = Dual64::new(places[i], 1.0);
            (0..three.len()).map(move |k| (first + k, lagrange(three.iter().copied(), k, at).eps))
        };
        let weights = |i: usize| {
            // The value and the slope of each node's weight, at both ends.
            let mut sums: BTreeMap<usize, [[f64; 2]; 2]> = BTreeMap::new();
            for end in 0..2 {
                for (order, (control_point, share)) in
                    slope(i + end).map(|own| (1, own)).chain([(0, (i + end, 1.0))])
                {
                    for &(node, weight) in &control_points[control_point].weights {
                        sums.entry(node).or_default()[order][end] += share * weight;
                    }
                }
            }
            let width = places[i + 1] - places[i];
            sums.into_iter()
                .map(|(node, [ends, slopes])| (node, Cubic::between::<f64>(ends, slopes, width)))
                .collect()
        };
        let radius = |pair: &[ControlPoint<T>]| {
            let [ends, slopes] = [0, 1].map(|order| [pair[0].radius[order], pair[1].radius[order]]);
            Cubic::between::<f64>(ends, slopes, pair[1].xi - pair[0].xi)
        };
        let mut radii: Vec<T> = control_points.iter().map(|control_point| control_point.radius[0]).collect();
        radii.sort_by(|a, b| a.value().total_cmp(&b.value()));
        let (least, floor) = (radii[0], radii[radii.len() - 1] * THINNEST);
        let lengths = control_points.iter().map(|control_point| control_point.spacing.value());
        Self {
            arcs: lengths.scan(0.0, |sum, length| Some(std::mem::replace(sum, *sum + length))).collect(),
            weights: (0..control_points.len() - 1).map(weights).collect(),
            radii: control_points.windows(2).map(radius).collect(),
            diameter: if least.value() < floor.value() { floor } else { least } * 2.0,
            places,
            control_points,
        }
    }

    pub fn segments(&self) -> usize {
        self.places.len() - 1
    }

    pub fn width(&self, segment: usize) -> f64 {
        self.places[segment + 1] - self.places[segment]
    }

    /// The mean ξ from a station to its neighbours.
    pub fn station_width(&self, station: usize) -> f64 {
        let [low, high] = self.around(station, 1);
        (self.places[high] - self.places[low]) / (high - low) as f64
    }

    /// The stations so many before and after one, as far as there are any.
    pub fn around(&self, station: usize, reach: usize) -> [usize; 2] {
        [station.saturating_sub(reach), self.segments().min(station + reach)]
    }

    pub fn nearest_station(&self, xi: f64) -> usize {
        let segment = interval(&self.places, xi);
        segment + usize::from(xi - self.places[segment] > 0.5 * self.width(segment))
    }

    /// The first station that is no neighbour of wherever this one slides; beyond the last if there is none.
    pub fn first_stranger(&self, station: usize) -> usize {
        let last = self.around(station, SLIDE)[1];
        let arc = self.arcs[last] + 2.0 * NEIGHBOURLY * self.control_points[last].radius[0].value();
        self.arcs.partition_point(|&own| own < arc).max(last + 1)
    }

    /// The weights of the nodes and the radius, all about `xi`.
    pub fn about(&self, xi: f64) -> (impl Iterator<Item = (usize, Cubic<f64>)> + Clone, Cubic<T>) {
        let segment = interval(&self.places, xi);
        let x = xi - self.places[segment];
        (
            self.weights[segment].iter().map(move |(node, own)| (*node, own.about(x))),
            self.radii[segment].about(x),
        )
    }

    /// The segments of a field that has this value at each node.
    pub fn through(&self, nodal: impl Fn(usize) -> Vector3<f64>) -> Vec<Cubic<Vector3<f64>>> {
        self.weights.iter().map(|own| blend(own.iter().copied(), &nodal)).collect()
    }

    /// The largest radius of a segment.
    pub fn radius(&self, segment: usize) -> f64 {
        self.control_points[segment].radius[0].value().max(self.control_points[segment + 1].radius[0].value())
    }
}

/// Σ weight·value, with the first value taken off, so that the distance from the origin leaves no round-off in the slopes.
pub(crate) fn blend<S: Real>(
    mut weights: impl Iterator<Item = (usize, Cubic<f64>)>,
    nodal: impl Fn(usize) -> Vector3<S>,
) -> Cubic<Vector3<S>> {
    let mut sum = Cubic([Vector3::zeros(); 4]);
    let Some(first) = weights.next().map(|(node, _)| nodal(node)) else { return sum };
    for (node, weight) in weights {
        let offset = nodal(node) - first;
        sum.0.iter_mut().zip(weight.0).for_each(|(sum, weight)| *sum += offset.map(|x| x * weight));
    }
    sum.0[0] += first;
    sum
}

/// A swept-sphere surface as it lies.
pub(crate) struct Lay<'a, T> {
    pub swept_sphere: &'a SweptSphere<T>,
    pub segments: Vec<Cubic<Vector3<f64>>>,
}

/// The centerline and the radius about one place.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub centre: Cubic<Vector3<f64>>,
    pub radius: Cubic<f64>,
}

impl<'a, T: Real> Lay<'a, T> {
    pub fn new<S: Real>(swept_sphere: &'a SweptSphere<T>, poses: &[crate::math::Pose<S>]) -> Self {
        Self { swept_sphere, segments: swept_sphere.through(|node| values(&poses[node].position)) }
    }

    pub fn spot(&self, xi: f64) -> Spot {
        let segment = interval(&self.swept_sphere.places, xi);
        let x = xi - self.swept_sphere.places[segment];
        Spot {
            centre: self.segments[segment].about(x),
            radius: self.swept_sphere.radii[segment].map(T::value).about(x),
        }
    }

    pub fn station(&self, station: usize) -> Vector3<f64> {
        match self.segments.get(station) {
            Some(own) => own.0[0],
            None => self.segments[station - 1].at(self.swept_sphere.width(station - 1)),
        }
    }
}
