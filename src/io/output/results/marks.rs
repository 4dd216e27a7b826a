//! Which symbols stand for a model's joints, loads and springs, and where each state puts them.

use nalgebra::{Matrix3, Vector3};

use super::sampler::Sampler;
use crate::discrete::fixtures::{Action, Hold, Place};
use crate::error::Result;
use crate::io::output::scene::{Kind, Placement, Span, Symbol};
use crate::math::Pose;
use crate::model::{JointId, Point, State, System};
use crate::terms::springs::Fitted;

/// More would hide the model, and take the room of its frames.
const MAX_SYMBOLS: usize = 600;
/// The gaps between the arrows of a line load.
const ARROWS: u32 = 12;
/// The straight pieces that a tendon is drawn with.
const CHORDS: usize = 32;
/// Axes whose cosine is above this are one. A joint's are either that or at right angles.
const PARALLEL: f64 = 0.5;

/// A point, and a pose that is fixed to it.
type End = (Point, Pose);

/// What gives a symbol its placement.
enum Source {
    /// The joint's centre, and a direction that turns with a point.
    Joint(JointId, Point, Vector3<f64>),
    /// A load's force at the end of an arm, or without one its moment.
    Load(usize, Point, Option<Vector3<f64>>),
    Gravity,
    /// One end, and the way to the other.
    Chord([End; 2]),
    /// The second end, and a direction that is fixed to the first.
    Axis([End; 2], Vector3<f64>),
}

/// A symbol, with points where the scene has anchors.
struct Mark<'a> {
    kind: Kind,
    name: &'a str,
    point: Point,
    far: Option<Point>,
    source: Source,
}

pub(super) struct Marks {
    sources: Vec<Source>,
    /// How many found no room, welds aside.
    pub omitted: usize,
}

impl Marks {
    /// Also gives the sampler's parts their symbols.
    pub fn new(system: &System, sampler: &mut Sampler) -> Result<Self> {
        let mut marks = Vec::new();
        marks.extend(
            system.has_gravity().then(|| Mark::at(Kind::Gravity, "gravity", Point::Ground, Source::Gravity)),
        );
        let start = system.initial_state();
        for (joint, name) in system.joints() {
            marks.extend(of_joint(&start, joint, name)?);
        }
        marks.extend(system.fitted_springs().map(|(name, spring)| of_spring(name, spring)));
        marks.extend(system.actions().flat_map(of_load));
        marks.extend(system.tendon_routes(CHORDS).flat_map(of_tendon));
        if marks.len() > MAX_SYMBOLS {
            // In a large frame, every corner is one.
            marks.retain(|mark| mark.kind != Kind::Weld);
        }
        let omitted = marks.drain(MAX_SYMBOLS.min(marks.len())..).count();
        let symbol = |mark: &Mark| Symbol {
            kind: mark.kind,
            name: mark.name.into(),
            anchor: sampler.anchor(mark.point),
            span: mark.far.map(|far| Span { anchor: sampler.anchor(far) }),
        };
        sampler.parts.symbols = marks.iter().map(symbol).collect();
        Ok(Self { sources: marks.into_iter().map(|mark| mark.source).collect(), omitted })
    }

    pub fn placements(&self, state: &State) -> Result<Vec<Placement>> {
        let end = |&(point, frame): &End| state.pose(point).map(|pose| pose * frame);
        let place = |source: &Source| {
            let (position, vector) = match source {
                Source::Joint(joint, point, own) => {
                    (state.joint_centre(*joint), state.pose(*point)?.rotation * own)
                }
                Source::Load(index, point, arm) => match (state.action(*index, *point)?, arm) {
                    ((pose, wrench), Some(arm)) => (pose.position + pose.rotation * arm, wrench.force),
                    ((pose, wrench), None) => (pose.position, pose.rotation * wrench.local_moment),
                },
                Source::Gravity => (Vector3::zeros(), state.gravity()),
                Source::Chord([a, b]) => (end(a)?.position, end(b)?.position - end(a)?.position),
                Source::Axis([a, b], own) => (end(b)?.position, end(a)?.rotation * own),
            };
            Ok(Placement { position: position.into(), vector: vector.into() })
        };
        self.sources.iter().map(place).collect()
    }
}

impl<'a> Mark<'a> {
    fn at(kind: Kind, name: &'a str, point: Point, source: Source) -> Self {
        Self { kind, name, point, far: None, source }
    }
}

fn of_joint<'a>(start: &State, joint: JointId, name: &'a str) -> Result<Vec<Mark<'a>>> {
    let Hold { points, slides, turns } = start.system().hold(joint);
    let (is_grounded, part) =
        (points.contains(&Point::Ground), points[usize::from(points[1] != Point::Ground)]);
    let (axes, none) = (start.pose(points[0])?.rotation, Vector3::zeros());
    let free = |held: &[Vector3<f64>]| held[0].cross(&held[1]);
    let mut symbols = match (slides.len(), turns.len()) {
        (3, 3) if is_grounded => {
            let inward = match part {
                Point::Rod(_, xi) => Vector3::x() * (xi - 0.5).signum(),
                _ => -Vector3::z(),
            };
            return Ok(vec![Mark::at(Kind::Wall, name, part, Source::Joint(joint, part, inward))]);
        }
        (3, 3) => vec![(Kind::Weld, none)],
        (3, 2) => vec![(Kind::Axle, free(&turns))],
        (3, 0) => vec![(Kind::Ball, none)],
        (2, 3) => vec![(Kind::Rail, free(&slides)), (Kind::Weld, none)],
        (2, 2) if free(&slides).dot(&free(&turns)).abs() > PARALLEL => {
            vec![(Kind::Rail, free(&slides)), (Kind::Axle, free(&turns))]
        }
        _ => slides
            .iter()
            .map(|&own| (Kind::Stop, own))
            .chain(turns.iter().map(|&own| (Kind::Lock, own)))
            .collect(),
    };
    if is_grounded && matches!(symbols[..], [(Kind::Axle | Kind::Ball, _)]) {
        symbols.insert(0, (Kind::Stand, none));
    }
    let mark = |(kind, direction)| {
        Mark::at(kind, name, part, Source::Joint(joint, points[0], axes.tr_mul(&direction)))
    };
    Ok(symbols.into_iter().map(mark).collect())
}

fn of_spring<'a>(name: &'a str, fitted: &Fitted<f64>) -> Mark<'a> {
    let (spring, [a, b]) = (&fitted.spring, [0, 1].map(|i| (fitted.points[i], fitted.frames[i])));
    let kind = match (spring.is_torsion, spring.stiffness > 0.0, spring.damping > 0.0) {
        (true, ..) => Kind::Coil,
        (_, true, true) => Kind::DampedSpring,
        (_, false, true) => Kind::Damper,
        _ => Kind::Spring,
    };
    // With the ground first, the part's end is the one that a short symbol follows.
    let [a, b] = if b.0 == Point::Ground { [b, a] } else { [a, b] };
    if spring.is_torsion || !fitted.is_apart {
        let every_way = if spring.is_torsion { Vector3::zeros() } else { Vector3::z() };
        let axis = spring.axis.map_or(every_way, |_| Vector3::x());
        return Mark::at(kind, name, b.0, Source::Axis([a, b], axis));
    }
    Mark { kind, name, point: a.0, far: Some(b.0), source: Source::Chord([a, b]) }
}

fn of_tendon((name, route): (&str, Vec<(Point, Vector3<f64>)>)) -> Vec<Mark<'_>> {
    let chord = |pair: &[(Point, Vector3<f64>)]| {
        let [a, b] =
            [pair[0], pair[1]].map(|(point, offset)| (point, Pose::new(offset, Matrix3::identity())));
        Mark { kind: Kind::Tendon, name, point: a.0, far: Some(b.0), source: Source::Chord([a, b]) }
    };
    route.windows(2).map(chord).collect()
}

fn of_load(Action { index, name, place, arm }: Action<'_>) -> Vec<Mark<'_>> {
    let (kinds, points) = match place {
        Place::At(point) => ([Kind::Force, Kind::Moment], vec![point]),
        Place::Along(rod) => (
            [Kind::LineForce, Kind::LineMoment],
            (0..=ARROWS).map(|i| rod.at(f64::from(i) / f64::from(ARROWS))).collect(),
        ),
    };
    let kind = kinds[usize::from(arm.is_none())];
    points.into_iter().map(|point| Mark::at(kind, name, point, Source::Load(index, point, arm))).collect()
}
