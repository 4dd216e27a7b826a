//! The overlap, the normal and the slip of one contact point, on any scalar.

use nalgebra::{Matrix2, Matrix3, Vector3};

use super::cubic::Cubic;
use super::rigid::Foot;
use crate::math::jet::Jet;
use crate::math::{Pose, Real, Times, norm};

/// One of the two surfaces, about the place where it touches. A rigid one is the same at every place.
#[derive(Clone, Copy)]
pub(crate) struct Side<S: Real> {
    /// The centerline, or a body's centre.
    pub centre: Cubic<Vector3<S>>,
    pub radius: Cubic<S>,
    /// Only friction needs these, in space. In statics: where that was as the step began, and the rotation vector since. In time: its
    /// velocity and its angular velocity, times the length of the step.
    pub before: Cubic<Vector3<S>>,
    pub turn: Cubic<Vector3<S>>,
    /// A rigid one's rotation, now and then.
    pub rotations: Option<[Matrix3<S>; 2]>,
    pub foot: Option<Foot<S>>,
}

impl<S: Real> Side<S> {
    pub fn map<R: Real>(&self, convert: impl Fn(S) -> R + Copy) -> Side<R> {
        let field = |own: &Cubic<Vector3<S>>| own.map(|vector| vector.map(convert));
        Side {
            centre: field(&self.centre),
            radius: self.radius.map(convert),
            before: field(&self.before),
            turn: field(&self.turn),
            rotations: self.rotations.map(|both| both.map(|own| own.map(convert))),
            foot: self.foot.map(|foot| foot.map(convert)),
        }
    }
}

impl Side<f64> {
    /// With six variables: the centerline's point and its slope, or a rigid one's pose.
    pub fn varied(&self) -> Side<Jet<f64>> {
        let mut side = self.map(Jet::constant);
        if let (Some([now, _]), Some([varied, _])) = (self.rotations, &mut side.rotations) {
            let pose = Pose::new(self.centre.0[0], now).varied();
            (side.centre.0[0], *varied) = (pose.position, pose.rotation);
        } else {
            (0..6).for_each(|k| side.centre.0[k / 3][k % 3].eps[k] = 1.0);
        }
        side
    }
}

/// What friction opposes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Slip {
    /// There is no friction.
    None,
    /// The motion since the step began.
    Motion,
    /// The velocity at the end of the step. Holding that instead keeps the order of the integrator, and does not ring.
    Velocity,
}

/// What a contact point has beside its sides.
#[derive(Clone, Copy)]
pub(crate) struct Setting<S> {
    /// How far the station has slid against its tether, and its tether's stiffness.
    pub offset: f64,
    pub tether: S,
    pub yielding: Matrix2<f64>,
    pub slip: Slip,
}

pub(crate) struct Kinematics<S> {
    /// The change of each side's place, which has only derivatives.
    pub shifts: [S; 2],
    /// Less what the tether adds to the gap.
    pub overlap: S,
    /// Toward the first side.
    pub normal: Vector3<S>,
    /// From each side's centre to the point where they touch.
    pub levers: [Vector3<S>; 2],
    /// The first side's motion past the second, in the tangent plane.
    pub slip: Vector3<S>,
}

/// The distance and the normal of a rigid side, at a point in its own axes.
pub(crate) type Field<'a, S> = &'a dyn Fn(&Vector3<S>) -> (S, Vector3<S>);

pub(crate) fn kinematics<S: Real>(
    [a, b]: [&Side<S>; 2],
    setting: &Setting<S>,
    field: Field<S>,
) -> Kinematics<S> {
    let arm = a.foot.zip(a.rotations).map_or(Vector3::zeros(), |(foot, [now, _])| now.times(&foot.centre));
    let look = |[s, t]: [S; 2]| {
        let offset = a.centre.at(s) + arm - b.centre.at(t);
        let (distance, normal) = match &b.rotations {
            Some([now, _]) => {
                let (distance, normal) = field(&now.tr_times(&offset));
                (distance, now.times(&normal))
            }
            None => {
                let distance = norm(&offset);
                (distance - b.radius.at(t), offset * distance.recip())
            }
        };
        (offset, distance, normal)
    };
    // The places are known by value. Each step of Newton's method adds one order of their derivatives.
    let mut shifts = [S::zero(); 2];
    for _ in 0..if setting.yielding == Matrix2::zeros() { 0 } else { S::NDERIV } {
        let ((_, _, normal), [s, t]) = (look(shifts), shifts);
        let slopes = [
            normal.dot(&a.centre.slope(s)) - a.radius.slope(s) + setting.tether * (s + setting.offset),
            -normal.dot(&b.centre.slope(t)) - b.radius.slope(t),
        ];
        let [first, second] = slopes.map(|slope| slope - slope.value());
        (0..2)
            .for_each(|i| shifts[i] -= first * setting.yielding[(i, 0)] + second * setting.yielding[(i, 1)]);
    }
    let ((offset, distance, normal), [s, t]) = (look(shifts), shifts);
    let reach = match a.foot.zip(a.rotations) {
        Some((foot, [now, _])) => foot.reach(&now.column(2).into(), &normal),
        None => -normal * a.radius.at(s),
    };
    let levers = [arm + reach, offset + reach];
    let slip = (setting.slip != Slip::None).then(|| {
        let (moved, turn) = match &b.rotations {
            _ if setting.slip == Slip::Velocity => {
                (a.before.at(s) - b.before.at(t), b.turn.at(t).cross(&levers[1]))
            }
            // In the frame of a drum, so that what rides on it does not slip however far it turns.
            Some([now, then]) => {
                let carried = now.times(&then.tr_times(&(a.before.at(s) - b.before.0[0])));
                (offset - arm - carried, b.turn.0[0].cross(&levers[0]))
            }
            None => (offset - (a.before.at(s) - b.before.at(t)), b.turn.at(t).cross(&levers[1])),
        };
        let whole = moved + a.turn.at(s).cross(&levers[0]) - turn;
        whole - normal * normal.dot(&whole)
    });
    let slack = setting.tether * (s + setting.offset).powi(2) * 0.5;
    Kinematics {
        shifts,
        overlap: -normal.dot(&reach) - distance - slack,
        normal,
        levers,
        slip: slip.unwrap_or_else(Vector3::zeros),
    }
}
