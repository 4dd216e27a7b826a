//! Where a station is nearest to another surface.
//!
//! Each node is a station, which slides along its rod to the least of gap + κ·Δ²/2, with Δ in nodes. Along a line of contact, that
//! tether keeps it where it is. At a crossing it is free within its own cell, and so finds the closest point exactly.

use nalgebra::{Matrix2, Vector3};

use super::rigid::Rigid;
use super::swept_sphere::{Lay, Spot};
use crate::math::{Pose, Real, lift};

/// Newton's method has converged after a step of this fraction of the distance between nodes.
const CONVERGED: f64 = 1e-7;
/// A step below this share is taken on trust, since round-off hides what it gains.
const TRUSTED: f64 = 1e-3;
const ITERATIONS: usize = 40;
/// The least curvature of the gap that is believed: as a fraction of the tether's, and of that across a straight rod.
const CONVEX: f64 = 0.03;

/// What the other surface looks like from a point of a centerline.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub distance: f64,
    /// Toward the point.
    pub normal: Vector3<f64>,
    /// The distance's second derivative along the centerline's tangent.
    bend: f64,
    /// On a rod: the nearest ξ, its rate along that tangent, and the inverse of the distance's second derivative by it.
    pub place: f64,
    rate: f64,
    compliance: f64,
    /// The distance's slope along that rod.
    tilt: f64,
}

/// The surface of a rod, between two ξ, from the nearest point to `start`.
pub(crate) fn view_of_swept_sphere<T: Real>(
    lay: &Lay<T>,
    [low, high]: [f64; 2],
    spot: &Spot,
    start: f64,
) -> View {
    let ([point, tangent, ..], mut place) = (spot.centre.0, start.clamp(low, high));
    let (mut reach, mut last) =
        (lay.swept_sphere.station_width(lay.swept_sphere.nearest_station(place)), f64::INFINITY);
    let width = reach;
    for iteration in 0.. {
        let Spot { centre, radius } = lay.spot(place);
        let ([other, along, curl, _], [size, taper, flare, _]) = (centre.0, radius.0);
        let distance = (point - other).norm().max(f64::MIN_POSITIVE.sqrt());
        let normal = (point - other) / distance;
        let across =
            |a: &Vector3<f64>, b: &Vector3<f64>| (a.dot(b) - normal.dot(a) * normal.dot(b)) / distance;
        let curvature = across(&along, &along) - 2.0 * (normal.dot(&curl) + flare);
        let compliance = curvature.max(CONVEX * along.norm_squared() / distance).recip();
        let step = (normal.dot(&along) + taper) * compliance;
        // A step that turns back has passed a minimum.
        reach = if step * last < 0.0 && last.is_finite() { reach.min(0.5 * last.abs()) } else { reach };
        let next = (place + step.clamp(-reach, reach)).clamp(low, high);
        if next == place
            || last.abs() < CONVERGED * width.min(distance / along.norm())
            || iteration == ITERATIONS
        {
            let tilt = (normal.dot(&along) + taper).abs() / along.norm();
            let compliance =
                if low < high && (low..=high).contains(&(place + step)) { compliance } else { 0.0 };
            let rate = across(&tangent, &along) * compliance;
            let bend = across(&tangent, &tangent) - rate * across(&tangent, &along);
            return View { distance: distance - size, normal, bend, place, rate, compliance, tilt };
        }
        (place, last) = (next, next - place);
    }
    unreachable!("the last iteration returns")
}

pub(crate) fn view_of_rigid<T: Real>(rigid: &Rigid<T>, pose: &Pose, spot: &Spot) -> View {
    let [point, tangent, ..] = spot.centre.0;
    let local = lift(&rigid.local(pose, &point));
    let (distance, normal) = rigid.shape.gradient(&local);
    let bend = if rigid.is_wall() {
        0.0
    } else {
        rigid.shape.along(&local, &pose.rotation.tr_mul(&tangent)).v2.value()
    };
    View {
        distance: distance.value(),
        normal: pose.rotation * normal.map(T::value),
        bend,
        place: 0.0,
        rate: 0.0,
        compliance: 0.0,
        tilt: 0.0,
    }
}

/// The two ξ between which a station is free, the stiffness of its tether by ξ beyond those, and the two that it stays between.
#[derive(Clone, Copy)]
pub(crate) struct Tether {
    pub free: [f64; 2],
    pub stiffness: f64,
    pub range: [f64; 2],
}

impl Tether {
    /// How far it is stretched at a place; none where it is slack.
    pub fn stretch(&self, place: f64) -> Option<f64> {
        let [low, high] = self.free;
        (low == high || !(low..=high).contains(&place)).then(|| place - place.clamp(low, high))
    }
}

/// Where a station has come to.
pub(crate) struct Nearest {
    pub places: [f64; 2],
    /// What the tether adds to the gap.
    pub slack: f64,
    /// The inverse of the gap's Hessian by the places, with zeros for one that cannot move.
    pub yielding: Matrix2<f64>,
    /// The gap's slope along each rod.
    pub tilts: [f64; 2],
    /// The true gap, its second derivative along the first rod, and the view from there.
    gap: f64,
    curvature: f64,
    view: View,
}

/// Slides a station from the first of the `start`. A `view` takes the second, or what it has become.
pub(crate) fn slide<T: Real>(
    lay: &Lay<T>,
    tether @ Tether { free, stiffness, range: [low, high] }: Tether,
    start: [f64; 2],
    view: impl Fn(&Spot, f64) -> View,
) -> Nearest {
    let look = |place: f64, other: f64| {
        let spot = lay.spot(place);
        let (view, [size, taper, flare, _]) = (view(&spot, other), spot.radius.0);
        let (stretch, [_, tangent, curl, _]) = (tether.stretch(place), spot.centre.0);
        let offset = stretch.unwrap_or(0.0);
        let slope = view.normal.dot(&tangent) - taper + stiffness * offset;
        let curvature = view.bend + 2.0 * (view.normal.dot(&curl) - flare);
        let compliance = (curvature + stretch.map_or(0.0, |_| stiffness)).max(CONVEX * stiffness).recip();
        let slack = 0.5 * stiffness * offset * offset;
        (view, view.distance - size + slack, slack, slope, compliance, curvature)
    };
    let width = lay.swept_sphere.station_width(lay.swept_sphere.nearest_station(free[0].midpoint(free[1])));
    let (mut place, mut reach) = (start[0].clamp(low, high), 0.5 * width);
    let mut here = look(place, start[1]);
    for _ in 0..ITERATIONS {
        let (view, gap, _, slope, compliance, _) = here;
        let step = (place - (slope * compliance).clamp(-reach, reach)).clamp(low, high) - place;
        if !step.is_normal() {
            break;
        }
        let there = look(place + step, view.place + view.rate * step);
        // On a slender rod the gap's bowl is far narrower than a segment.
        let bowl = width.min((lay.swept_sphere.diameter.value() * compliance).sqrt());
        if there.1 > gap && step.abs() > TRUSTED * bowl {
            reach = step.abs() / 3.0;
            continue;
        }
        (place, here) = (place + step, there);
        if step.abs() < CONVERGED * bowl {
            break;
        }
    }
    let (view, gap, slack, slope, compliance, curvature) = here;
    let own =
        if low < high && (low..=high).contains(&(place - slope * compliance)) { compliance } else { 0.0 };
    let yielding =
        Matrix2::new(own, own * view.rate, own * view.rate, view.compliance + own * view.rate * view.rate);
    let tilt =
        (slope - stiffness * tether.stretch(place).unwrap_or(0.0)).abs() / lay.spot(place).centre.0[1].norm();
    Nearest {
        places: [place, view.place],
        slack,
        yielding,
        tilts: [tilt, view.tilt],
        gap: gap - slack,
        curvature,
        view,
    }
}

impl Nearest {
    /// One at a crossing, and zero along a line. At a crossing the gap opens toward both neighbours as it would beside a straight rod,
    /// or far more than the tether does. Between the stations of a line, it may dip by the error of the mesh.
    pub fn freedom<T: Real>(&self, lay: &Lay<T>, tether: &Tether, view: impl Fn(&Spot, f64) -> View) -> f64 {
        /// The least and the most curvature that a crossing is measured against, as multiples of the tether's.
        const SHARP: [f64; 2] = [0.1, 8.0];
        let scale = self.view.bend.max(SHARP[0] * tether.stiffness).min(SHARP[1] * tether.stiffness);
        let ramp = |curvature: f64| (2.0 * curvature / scale - 0.5).clamp(0.0, 1.0);
        let width = lay.swept_sphere.station_width(lay.swept_sphere.nearest_station(self.places[0]));
        if ramp(self.curvature) == 0.0 {
            return 0.0;
        }
        let gap = |step: f64| {
            let spot = lay.spot(self.places[0] + step);
            view(&spot, self.places[1] + self.view.rate * step).distance - spot.radius.0[0]
        };
        // At the end of a line it opens to one side only.
        let sides = gap(2.0 * width).min(gap(-2.0 * width)) - self.gap;
        ramp(self.curvature.min((gap(width) + gap(-width) - 2.0 * self.gap).min(sides) / width.powi(2)))
    }
}
