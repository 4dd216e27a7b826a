//! Curves with their frames.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Vector3, Vector4};
use num_dual::Dual;

use super::draping::{self, Floor};
use super::frames::{self, roll};
use super::{catenary, kinks, polyline};
use crate::error::{Error, Result, finite, positive, require};
use crate::math::spline::Spline;
use crate::math::{Pose, Real, norm, so3, split, unit, values};

/// The fewest frames in the table of a curve's rotation-minimising frames.
const FRAMES: usize = 1024;

/// A pose for every ξ from 0 to 1. The x axis of each is the tangent.
///
/// Senseless values are refused when the model is built.
#[derive(Clone)]
pub struct Curve<T: Real = f64> {
    pose: Arc<dyn Fn(f64) -> Pose<T> + Send + Sync>,
    /// The number of poses, if it is a table of them.
    pub(crate) rows: Option<usize>,
    /// The ξ at which the frame jumps, ascending. There the pose is that of the later leg.
    pub(crate) corners: Vec<f64>,
    /// Whether the frames turn at a constant rate between corners, so that no sample can miss a bend.
    pub(crate) is_even: bool,
    /// If it is a hanging chain, its length and the way down.
    pub(crate) chain: Option<(T, Vector3<T>)>,
    /// If its default frames are ambiguous, the angle about the tangent from them to those of an upright curve.
    pub(crate) ambiguous_roll: Option<f64>,
    /// The ξ of its [kinks], ascending. They are searched for unless they are known.
    kinks: Arc<OnceLock<Vec<f64>>>,
    verdict: Result<()>,
}

opaque_debug!(Curve<T>);

impl<T: Real> Curve<T> {
    /// Any function of ξ, frames included.
    pub fn from_poses(pose: impl Fn(f64) -> Pose<T> + Send + Sync + 'static) -> Self {
        Self {
            pose: Arc::new(pose),
            rows: None,
            corners: Vec::new(),
            is_even: false,
            chain: None,
            ambiguous_roll: None,
            kinks: Arc::default(),
            verdict: Ok(()),
        }
    }

    /// Any centerline, with rotation-minimising frames. Its argument is a dual number, which gives
    /// the tangent.
    pub fn from_centerline(position: impl Fn(Dual<T>) -> [Dual<T>; 3] + Send + Sync + 'static) -> Self {
        let sample = move |xi: f64| {
            let position = Vector3::from(crate::math::limit::with_tangent(&position, xi));
            (position.map(|x| x.re), position.map(|x| x.eps))
        };
        Self::from_poses(frames::minimal(sample, 4 * FRAMES, false)).with_default_frames()
    }

    /// A straight line. The section's z axis is as near to global z as can be; on a line within 2% of z,
    /// its y axis is as near to global y. From there to a lean of 9% either may be meant, so a rod needs
    /// [`up`](Self::up) if the two differ for its section.
    pub fn straight(from: impl Into<Vector3<T>>, to: impl Into<Vector3<T>>) -> Self {
        let (from, to) = (from.into(), to.into());
        let rotation = so3::frame_along(&(to - from));
        Self::even(move |xi| Pose::new(from + (to - from) * T::from(xi), rotation))
            .with_default_frames()
            .checked(finite("from", values(&from).iter().copied()))
            .checked(finite("to", values(&to).iter().copied()))
            .checked(require(from != to, "to", || {
                "must differ from the start, or the rod has no length".into()
            }))
    }

    /// An arc that leaves the origin along x and turns toward y, by `angle` in radians.
    #[inline(never)]
    pub fn arc(radius: T, angle: T) -> Self {
        let twist = nalgebra::Vector6::x() * (radius * angle) + nalgebra::Vector6::b() * angle;
        Self::even(move |xi| Pose::exp(&(twist * T::from(xi))))
            .checked(positive("radius", radius.value()))
            .checked(positive("degrees", angle.value().to_degrees()))
    }

    /// The paper's helix about the z axis, from (0, −radius, 0), with the section's y axis toward
    /// the axis. A negative pitch makes it descend, left-handed.
    #[inline(never)]
    pub fn helix(radius: T, pitch: T, coils: T) -> Self {
        let pose = move |xi: f64| {
            // r = R·(sin φ, −cos φ, c·φ) with c = k / (2πR) and φ = 2π·n·ξ
            let (sin, cos) = (coils * (TAU * xi)).sin_cos();
            let x = unit(&Vector3::new(cos, sin, pitch / (radius * TAU)));
            let y = Vector3::new(-sin, cos, T::zero());
            Pose::new(
                Vector3::new(radius * sin, -radius * cos, pitch * coils * xi),
                Matrix3::from_columns(&[x, y, x.cross(&y)]),
            )
        };
        Self::even(pose)
            .checked(positive("radius", radius.value()))
            .checked(finite("pitch", [pitch.value()]))
            .checked(positive("coils", coils.value()))
    }

    /// Straight legs from point to point, with rigid corners; ξ follows the length. The first leg has
    /// the frame of a [`straight`](Self::straight) line, and each corner turns it the shortest way.
    /// At a corner's own ξ, poses and stresses are those of the later leg.
    #[inline(never)]
    pub fn polyline(points: &[Vector3<T>]) -> Self {
        match chord_knots(points).and_then(|knots| polyline::poses(points, &knots)) {
            Ok((pose, corners)) => Self { corners, ..Self::even(pose) }.with_default_frames(),
            Err(fault) => Self::refused(fault),
        }
    }

    /// A chain of this `length` that hangs between two points, toward `down`; or the straight line
    /// between them, if it is no longer than that. As the [`initial`](crate::model::Rod::initial) shape of a
    /// straight rod of that length, it strings the rod between the points, and lays it on the obstacles below that it may
    /// touch. In statics that rod's weight does not rise with the other loads, but is [held](crate::model::Schedule::hold).
    pub fn catenary(
        from: impl Into<Vector3<T>>,
        to: impl Into<Vector3<T>>,
        length: T,
        down: impl Into<Vector3<T>>,
    ) -> Self {
        let (from, to, down) = (from.into(), to.into(), down.into());
        let taut = Self::straight(from, to).checked(positive("length", length.value()));
        let curve = if taut.check().is_err() || !catenary::is_slack(&(to - from), length) {
            taut
        } else {
            catenary::poses(taut.at(0.0), &(to - from), length, &down)
                .map_or_else(Self::refused, |poses| Self::from_poses(poses).with_kinks_among([]))
        };
        Self { chain: Some((length, down)), ..curve }
    }

    /// If it is a hanging chain that would meet any of the `floors`, the same chain as it lies on them.
    pub(crate) fn draped(&self, radius: f64, floors: &[Floor<T>]) -> Option<Self> {
        let chain = self.chain.filter(|_| self.check().is_ok())?;
        let poses = draping::poses([0.0, 1.0].map(|xi| self.at(xi)), chain, radius, floors).transpose()?;
        let curve = poses.map_or_else(Self::refused, |poses| Self::from_poses(poses).with_kinks_among([]));
        Some(Self { chain: self.chain, ..curve })
    }

    /// A cubic spline through points, with rotation-minimising frames; ξ follows the chord length.
    /// If the last point repeats the first, the curve and its frames close smoothly.
    #[inline(never)]
    pub fn through_points(points: &[Vector3<T>]) -> Self {
        match centerline(points) {
            Ok((spline, _, closed)) => Self::from_poses(frames::minimal(
                move |xi| spline.at(xi.into()),
                FRAMES.max(4 * points.len()),
                closed,
            ))
            .with_kinks_among([])
            .with_default_frames(),
            Err(fault) => Self::refused(fault),
        }
    }

    /// Cubic splines through the positions and the quaternions of poses. The poses lie at equal steps
    /// of ξ, so a rod with as many nodes as there are poses has them as its nodes.
    #[inline(never)]
    pub fn through_poses(poses: &[Pose<T>]) -> Self {
        let points: Vec<_> = poses.iter().map(|pose| pose.position).collect();
        let Ok((spline, knots, _)) = centerline(&points) else { return Self::through_points(&points) };
        let mut previous = Vector4::zeros();
        let aligned = |pose: &Pose<T>| {
            let p = so3::to_quaternion(&pose.rotation);
            previous = p * T::from(1f64.copysign(p.dot(&previous).value()));
            previous
        };
        let quaternions = Spline::new(knots.clone(), poses.iter().map(aligned).collect(), false);
        let (rows, intervals) = (poses.len(), (poses.len() - 1) as f64);
        let pose = move |xi: f64| {
            let i = ((xi * intervals) as usize).min(rows - 2);
            let at = knots[i] + (knots[i + 1] - knots[i]) * (xi * intervals - i as f64);
            Pose::new(spline.at(at).0, so3::from_quaternion(&quaternions.at(at).0))
        };
        Self { rows: Some(rows), ..Self::from_poses(pose) }
            .with_kinks_among((1..rows - 1).map(|row| row as f64 / intervals))
            .checked(poses.iter().try_for_each(|pose| check_rotation("", &pose.rotation)))
    }

    /// Moves the whole curve rigidly: first turned about the origin, then shifted.
    #[must_use]
    #[inline(never)]
    pub fn placed(self, placement: Pose<T>) -> Self {
        let chain = self.chain.map(|(length, down)| (length, placement.rotation * down));
        Self { chain, ..self }
            .mapped(move |_, pose| placement * pose)
            .checked(finite("origin", values(&placement.position).iter().copied()))
            .checked(check_rotation("rotation", &placement.rotation))
    }

    /// Adds a uniform twist about the tangent, of `angle` in radians over the whole length.
    #[must_use]
    #[inline(never)]
    pub fn twisted(self, angle: T) -> Self {
        self.mapped(move |xi, pose| Pose::new(pose.position, pose.rotation * roll(angle * xi)))
            .checked(finite("twist", [angle.value()]))
    }

    /// Turns all sections alike about the tangent, so that the first one's z axis is nearest to `up`.
    #[must_use]
    pub fn up(self, up: impl Into<Vector3<T>>) -> Self {
        let seen = unit(&self.at(0.0).rotation.tr_mul(&up.into()));
        let turn = so3::frame_with(&Vector3::x(), &seen);
        let settled = Self { ambiguous_roll: None, ..self };
        settled.mapped(move |_, pose| Pose::new(pose.position, pose.rotation * turn)).checked(require(
            seen.y.value().hypot(seen.z.value()) > 1e-9,
            "up",
            || "must be a direction that does not lie along the rod".into(),
        ))
    }

    /// The pose at `xi`.
    pub fn at(&self, xi: f64) -> Pose<T> {
        (self.pose)(xi)
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.verdict.clone()
    }

    /// The twist and the curvature per length at `xi`, in the frame there. At a corner they are those of the later leg.
    pub(crate) fn curvature(&self, xi: f64) -> Vector3<T> {
        let leg = self.corners.partition_point(|&corner| corner <= xi);
        let start = self.corners[..leg].last().copied().unwrap_or(0.0);
        let end = self.corners.get(leg).map_or(1.0, |corner| corner.next_down());
        let rates = kinks::rates(self, (xi - kinks::STEP).max(start), (xi + kinks::STEP).min(end));
        let (tangent, turn) = split(&rates);
        turn / norm(&tangent)
    }

    pub(crate) fn kinks(&self) -> &[f64] {
        self.kinks.get_or_init(|| kinks::find(self))
    }

    /// Says that it is smooth but for these ascending places, which saves the search.
    pub(crate) fn with_kinks_among(self, places: impl IntoIterator<Item = f64>) -> Self {
        let found: Vec<f64> = places.into_iter().filter(|&xi| kinks::is_kink(&self, xi)).collect();
        Self { kinks: Arc::new(found.into()), ..self }
    }

    /// Notes that its first frame is [`so3::frame_along`] its tangent. No such rule is continuous for all directions, and this one
    /// jumps near the vertical, where the side to which a column leans would turn its section.
    fn with_default_frames(self) -> Self {
        /// The sine of the least lean that is surely meant: about 5°.
        const INCLINED: f64 = 0.09;
        let frame = values(&self.at(0.0).rotation);
        let is_ambiguous = (so3::PLUMB..INCLINED).contains(&frame.m11.hypot(frame.m21));
        // An upright curve has its y axis toward global y, which is the frame's second row.
        Self { ambiguous_roll: is_ambiguous.then(|| frame.m23.atan2(frame.m22)), ..self }
    }

    fn even(pose: impl Fn(f64) -> Pose<T> + Send + Sync + 'static) -> Self {
        Self { is_even: true, ..Self::from_poses(pose) }.with_kinks_among([])
    }

    fn refused(fault: Error) -> Self {
        Self::from_poses(|_| Pose::identity()).checked(Err(fault))
    }

    fn mapped(self, change: impl Fn(f64, Pose<T>) -> Pose<T> + Send + Sync + 'static) -> Self {
        let pose = self.pose;
        Self { pose: Arc::new(move |xi| change(xi, pose(xi))), ..self }
    }

    /// Keeps the first fault.
    fn checked(mut self, verdict: Result<()>) -> Self {
        self.verdict = self.verdict.and(verdict);
        self
    }
}

/// The fraction of the length at each point, along the chords.
fn chord_knots<T: Real>(points: &[Vector3<T>]) -> Result<Vec<T>> {
    require(points.len() >= 2, "", || format!("needs at least two points, not {}", points.len()))?;
    let mut knots = vec![T::zero()];
    for (i, pair) in points.windows(2).enumerate() {
        knots.push(knots[i] + norm(&(pair[1] - pair[0])));
        finite("", [knots[i + 1].value()])?;
        require(knots[i + 1] > knots[i], "", || format!("points {} and {} coincide", i + 1, i + 2))?;
    }
    let length = knots[points.len() - 1];
    Ok(knots.into_iter().map(|knot| knot / length).collect())
}

/// The spline through points, its knots, and whether it is closed.
fn centerline<T: Real>(points: &[Vector3<T>]) -> Result<(Spline<T, 3>, Vec<T>, bool)> {
    let knots = chord_knots(points)?;
    let (last, mut points) = (points.len() - 1, points.to_vec());
    let length = norm(&(points[1] - points[0])) / knots[1];
    let closed = last >= 3 && values(&(points[last] - points[0])).norm() <= 1e-9 * length.value();
    if closed {
        points[last] = points[0];
    }
    Ok((Spline::new(knots.clone(), points, closed), knots, closed))
}

pub(crate) fn check_rotation<T: Real>(key: &str, rotation: &Matrix3<T>) -> Result<()> {
    let a = values(rotation);
    let is_rotation = (a.tr_mul(&a) - Matrix3::identity()).norm() < 1e-6 && a.determinant() > 0.0;
    require(is_rotation, key, || "has a frame that is not a finite, right-handed rotation".into())
}
