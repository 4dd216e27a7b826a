//! The events of contact: impact, lift-off, stick and slip.
//!
//! What happens to two faces as a whole is located. A rod that lands or stops station by station, or in a heap, has an event in every step, which
//! is passed where it falls.

use nalgebra::{Vector3, Vector6};

use super::set::{Touching, first_contacts};
use crate::contact::search::haste;
use crate::contact::stencil::{self, Nodes};
use crate::contact::{ContactPoint, Contacts, Surfaces, between, progress};
use crate::math::{Pose, Real, stack, values};
use crate::system::{Configuration, Event, Jump, StepStart, twists_between};

/// A rod that touches already has an impact if the force on new stations is this many times what the old ones have lost.
const JUMP: f64 = 2.0;
/// Sides that meet at less than this fraction of their parts' largest speed come together smoothly.
const BRISK: f64 = 0.02;
/// Faces have stuck if points with this fraction of their force stop sliding in one step, and have done so as a whole from the second.
const SEIZED: [f64; 2] = [0.2, 0.9];
/// Surfaces within so many penalty depths were meant to touch, and have slid once they are this fraction of a diameter from where they did.
const MEANT: f64 = 10.0;
const SLID: f64 = 0.5;

/// A time step, as contact sees it.
struct Step<'a, T: Real> {
    touching: &'a Touching<T>,
    contacts: &'a Contacts<T>,
    length: f64,
    /// Those at its start.
    velocities: Vec<Vector6<T>>,
    accelerations: Vec<Vector6<T>>,
    twists: Vec<Vector6<f64>>,
    /// How many faces each rod touched then.
    partners: Vec<usize>,
}

pub(super) fn event<T: Real>(
    touching: &Touching<T>,
    start: &StepStart<T>,
    at: &Configuration<T>,
) -> Option<Event<T>> {
    let contacts = touching.contacts(at)?;
    let blocks = |flat: &[T]| flat.as_chunks::<6>().0.iter().map(|&block| Vector6::from(block)).collect();
    let mut partners = vec![0; touching.owners.len()];
    for points in contacts.past.contact_points.chunk_by(|a, b| a.key.faces == b.key.faces) {
        let [a, b] = points[0].key.faces;
        for face in
            [a].into_iter().chain((a != b).then_some(b)).filter(|&face| touching.segment(face).is_some())
        {
            partners[face] += usize::from(points.iter().any(|point| point.force() > 0.0));
        }
    }
    let step = Step {
        partners,
        touching,
        contacts,
        length: start.step,
        velocities: blocks(start.velocities),
        accelerations: blocks(start.accelerations),
        twists: twists_between(&contacts.past.poses, &at.poses),
    };
    let closed: Vec<&ContactPoint> =
        contacts.contact_points.iter().filter(|point| point.force() > 0.0).collect();
    let by_faces = closed.chunk_by(|a, b| a.key.faces == b.key.faces);
    let events = by_faces.filter_map(|points| {
        step.impact(points)
            .or_else(|| step.stick(points))
            .or_else(|| if start.is_impact { None } else { step.chatter(points, &at.velocities) })
            .or_else(|| step.slip(points))
    });
    let mut event = events.chain(step.lift_off()).reduce(Event::with)?;
    if event.is_located && event.jump == Jump::Velocity {
        event.turn =
            haste::largest_swing(&touching.surfaces, contacts, Nodes::at_rest(&at.poses), &step.twists, true);
    }
    Some(event)
}

fn total(points: &[&ContactPoint]) -> f64 {
    points.iter().map(|point| point.force()).sum()
}

/// The least time in which a motion with this speed and acceleration goes a `distance`.
fn time_to_go(distance: f64, speed: f64, acceleration: f64) -> Option<f64> {
    let mean = 0.5 * (speed + (speed * speed + 2.0 * acceleration * distance).sqrt());
    (mean > 0.0).then(|| distance.max(0.0) / mean)
}

impl<T: Real> Step<'_, T> {
    fn surfaces(&self) -> &Surfaces<T> {
        &self.touching.surfaces
    }

    fn relative<S: Real>(&self, point: &ContactPoint, twists: &[Vector6<S>]) -> Vector3<f64> {
        stencil::relative_motion(self.surfaces(), point, &self.contacts.detected, twists)
    }

    /// Whether no rod of two faces has touched anything else.
    fn is_alone(&self, faces: [usize; 2]) -> bool {
        let own = usize::from(between(&self.contacts.past.contact_points, faces).next().is_some());
        self.surfaces().swept_sphere(faces[0]).is_none()
            || faces.iter().all(|&face| self.partners[face] <= own)
    }

    /// The least motion of a point's sides against each other that counts in this step.
    fn least_motion(&self, point: &ContactPoint) -> f64 {
        let nodes = point.key.faces.into_iter().flat_map(|face| self.touching.owners[face].nodes.clone());
        let reach = |node: usize| {
            (self.length * values(&self.velocities[node]).xyz().norm()).max(self.twists[node].xyz().norm())
        };
        let tolerance =
            self.contacts.penalty(self.surfaces(), point, &self.surfaces().terms(point)).allowance(0.0);
        (BRISK * nodes.map(reach).fold(0.0, f64::max)).max(tolerance)
    }

    /// Of the closed `points` between two faces.
    fn impact(&self, points: &[&ContactPoint]) -> Option<Event<T>> {
        let (surfaces, faces) = (self.surfaces(), points[0].key.faces);
        let earlier = |point: &ContactPoint| {
            progress::earlier(surfaces, self.contacts, point).map_or(0.0, |traction| traction.force)
        };
        let before: f64 = between(&self.contacts.past.contact_points, faces).map(ContactPoint::force).sum();
        let kept: f64 = points.iter().map(|point| point.force().min(earlier(point))).sum();
        let is_rod = surfaces.swept_sphere(faces[0]).is_some();
        let mut fresh =
            points.iter().filter(|point| surfaces.is_hard(point) && earlier(point) == 0.0).peekable();
        // What rolls only hands its force on from station to station.
        if fresh.peek().is_none() || (is_rod && total(points) - kept <= JUMP * (before - kept)) {
            return None;
        }
        let least = self.least_motion(points[0]);
        let strike = |point: &&ContactPoint| {
            let (gap, speed) =
                stencil::approach(surfaces, point, &self.contacts.past.poses, &self.velocities);
            let acceleration = -point.normal.dot(&self.relative(point, &self.accelerations));
            // The instant's derivatives are those of the gap, over the speed at which it closes.
            let instant = time_to_go(gap.value(), speed.value(), acceleration).map(|time| {
                (gap - gap.value() - (speed - speed.value()) * time) / (speed.value() + acceleration * time)
                    + time
            });
            let event = Event {
                is_located: !is_rod || (before == 0.0 && self.is_alone(faces)),
                instant,
                ..Event::new(Jump::Velocity)
            };
            (gap.value().max(speed.value() * self.length) > least).then_some(event)
        };
        fresh.filter_map(strike).reduce(Event::with)
    }

    /// Friction jumps where sliding stops or turns back.
    fn stick(&self, points: &[&ContactPoint]) -> Option<Event<T>> {
        let stopping = |point: &&ContactPoint| {
            let before = progress::earlier(self.surfaces(), self.contacts, point)
                .filter(|traction| traction.is_sliding)?;
            let now = point.traction?;
            let speed = before.direction.dot(&self.relative(point, &self.velocities));
            let braking = -before.direction.dot(&self.relative(point, &self.accelerations));
            (!now.is_at_limit() || now.direction.dot(&before.direction) < 0.0)
                .then_some((now.force, speed, braking))
        };
        let stopped: Vec<_> = points.iter().filter_map(stopping).collect();
        let force: f64 = stopped.iter().map(|point| point.0).sum();
        if force <= SEIZED[0] * total(points) {
            return None;
        }
        let speed: f64 = stopped.iter().map(|point| point.0 * point.1).sum();
        let braking: f64 = stopped.iter().map(|point| point.0 * point.2).sum();
        let is_located = force > SEIZED[1] * total(points) && self.is_alone(points[0].key.faces);
        Some(Event {
            is_located,
            instant: time_to_go(speed, braking, 0.0).map(T::from),
            ..Event::new(Jump::Force)
        })
    }

    /// Faces that cross, and yet have `velocities` against each other, have met too gently to be noticed. They would ring and gain energy.
    fn chatter(&self, points: &[&ContactPoint], velocities: &[Vector6<T>]) -> Option<Event<T>> {
        let hard = points.iter().filter(|point| self.surfaces().is_hard(point) && point.freedom > 0.0);
        let power: f64 =
            hard.map(|point| point.force() * point.normal.dot(&self.relative(point, velocities)).abs()).sum();
        (power * self.length > total(points) * self.least_motion(points[0]))
            .then_some(Event { is_located: false, ..Event::new(Jump::Force) })
    }

    fn slip(&self, points: &[&ContactPoint]) -> Option<Event<T>> {
        let starts = |point: &&ContactPoint| {
            let before = progress::earlier(self.surfaces(), self.contacts, point);
            before.is_some_and(|traction| !traction.is_at_limit())
                && point.traction.is_some_and(|traction| traction.is_sliding)
        };
        points.iter().all(starts).then(|| Event::new(Jump::Slope))
    }

    fn lift_off(&self) -> Option<Event<T>> {
        let mut by_faces = self.contacts.past.contact_points.chunk_by(|a, b| a.key.faces == b.key.faces);
        let has_parted = |points: &[ContactPoint]| {
            points.iter().any(|point| point.force() > 0.0)
                && between(&self.contacts.contact_points, points[0].key.faces).next().is_none()
        };
        by_faces.any(has_parted).then(|| Event::new(Jump::Slope))
    }
}

/// A contact with friction whose surfaces touched `before`, and have slid or rolled far from there `after`.
pub(super) fn slid_pair<T: Real>(
    surfaces: &Surfaces<T>,
    before: &[Pose<T>],
    after: &[Pose<T>],
) -> Option<usize> {
    let contacts = surfaces.has_friction().then(|| first_contacts(surfaces, before))?;
    let shifts: Vec<_> =
        twists_between(before, after).iter().map(|twist| stack(&twist.xyz(), &Vector3::zeros())).collect();
    let has_slid = |contact_point: &&ContactPoint| {
        let pairing = surfaces.pairing(contact_point.key);
        surfaces.pairs[contact_point.pair].friction.value() > 0.0
            && contact_point.overlap > -MEANT * pairing.penalty_depth().value()
            && stencil::relative_motion(surfaces, contact_point, &contacts.detected, &shifts)
                .cross(&contact_point.normal)
                .norm()
                > SLID * pairing.diameter.value()
    };
    contacts.contact_points.iter().find(has_slid).map(|contact_point| contact_point.pair)
}
