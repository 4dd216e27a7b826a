//! The prescribed motion of a support.

use nalgebra::{Matrix3, Vector3};
use num_dual::{Dual, Dual2_64};

use crate::math::{Real, lift, values, vanishes};
use crate::system::history::History;

/// The vector times the history's change since t = 0; or if it is held, times the history itself.
#[derive(Clone)]
pub(crate) struct Drive<T: Real> {
    pub vector: Vector3<T>,
    pub history: History,
    /// Whether the history is the default, t.
    is_steady: bool,
    is_held: bool,
    lag: Option<Lag<T>>,
    /// The largest speed that it has had at a change of its vector.
    fastest: f64,
}

/// A support cannot jump. When its vector changes, it catches up at a steady speed.
#[derive(Clone)]
struct Lag<T: Real> {
    /// How far it is off at the first of the `times`. At the second it has caught up.
    gap: Vector3<T>,
    times: [f64; 2],
    /// The t at which its history stands still meanwhile.
    frozen: f64,
    /// Whether its times are the fractions of a static continuation.
    is_passing: bool,
}

impl<T: Real> Drive<T> {
    pub fn new(vector: Vector3<T>, history: History) -> Self {
        Self { vector, history, is_steady: false, is_held: false, lag: None, fastest: 0.0 }
    }

    /// In proportion to t.
    pub fn steady(vector: Vector3<T>) -> Self {
        Self { is_steady: true, ..Self::new(vector, History::function(|t| t)) }
    }

    /// At a steady speed from `start` at t = 0 to `end` at t = 1.
    pub fn between(start: Vector3<T>, end: Vector3<T>) -> Self {
        let lag = Lag { gap: start - end, times: [0.0, 1.0], frozen: 1.0, is_passing: false };
        Self { lag: Some(lag), ..Self::steady(end) }
    }

    /// Counts its history from zero. Without one, it stands at its whole vector.
    fn hold(&mut self) {
        self.is_held = true;
        if self.is_steady {
            self.history = History::table([(0.0, 1.0)]);
        }
    }

    pub fn at<S: Real>(&self, time: S) -> Vector3<S> {
        let origin = if self.is_held { S::zero() } else { self.history.varied(S::zero()) };
        let own = |time: S| lift(&self.vector) * (self.history.varied(time) - origin);
        let Some(Lag { gap, times: [from, to], frozen, .. }) = &self.lag else { return own(time) };
        own(S::from(*frozen)) + lift(gap) * ((-time + *to) / (to - from))
    }

    pub fn is_lagging(&self) -> bool {
        self.lag.is_some()
    }

    pub fn is_passing(&self) -> bool {
        self.lag.as_ref().is_some_and(|lag| lag.is_passing)
    }

    /// Makes it start from where `old` stands at `time`. It has caught up at `until`; with none, when a static continuation ends.
    /// Returns the jump of its velocity, over the largest that it has had.
    pub fn follow(&mut self, old: &Self, time: f64, until: Option<f64>) -> f64 {
        let (frozen, is_passing) = (until.unwrap_or(time), until.is_none());
        let gap = old.at(T::from(time)) - self.at(T::from(frozen));
        let times = if is_passing { [0.0, 1.0] } else { [time, frozen] };
        self.lag =
            (is_passing || self.vector != old.vector).then_some(Lag { gap, times, frozen, is_passing });
        let [before, after] =
            [old, self].map(|own| own.at(Dual::new(T::from(time), T::one())).map(|x| x.eps.value()));
        self.fastest = old.fastest.max(before.norm()).max(after.norm());
        (after - before).norm() / self.fastest.max(f64::MIN_POSITIVE)
    }

    pub fn express_in(&mut self, axes: &Matrix3<T>) {
        self.vector = axes.tr_mul(&self.vector);
        self.lag.iter_mut().for_each(|lag| lag.gap = axes.tr_mul(&lag.gap));
    }

    /// The step from `time` in which it moves by about a half.
    pub fn half_unit_step(&self, time: f64) -> f64 {
        let catching_up = |lag: &Lag<T>| 0.5 * (lag.times[1] - lag.times[0]) / values(&lag.gap).norm();
        if let Some(lag) = &self.lag {
            return catching_up(lag);
        }
        // From the rate and from the acceleration.
        let (size, factor) = (values(&self.vector).norm(), self.history.at(Dual2_64::new(time, 1.0, 0.0)));
        let mut step = (0.5 / (size * factor.v1.abs())).min((size * factor.v2.abs()).sqrt().recip()).min(1e6);
        // A smooth start has neither.
        while size * (self.history.at(time + step) - factor.re).abs() > 1.0
            && step > 1e-9 * time.abs() + 1e-15
        {
            step *= 0.5;
        }
        step
    }
}

/// The prescribed shift and turn of a [`Constraint`](super::Constraint). By default it has neither.
#[derive(Clone)]
pub struct Drives<T: Real = f64> {
    pub(crate) shift: Option<Drive<T>>,
    pub(crate) turn: Option<Drive<T>>,
    is_held: bool,
}

opaque_debug!(Drives<T>);

impl<T: Real> Default for Drives<T> {
    fn default() -> Self {
        Self { shift: None, turn: None, is_held: false }
    }
}

impl<T: Real> Drives<T> {
    /// Shifts by `displacement` times the change of `history` since t = 0.
    pub fn set_shift(&mut self, displacement: Vector3<T>, history: History) {
        self.set(0, Drive::new(displacement, history));
    }

    /// Turns by `rotation` times the change of `history` since t = 0.
    pub fn set_turn(&mut self, rotation: Vector3<T>, history: History) {
        self.set(1, Drive::new(rotation, history));
    }

    /// Counts the histories from zero, and has their values at t = 0 put on before the start, as held loads are.
    pub fn hold(&mut self) {
        self.is_held = true;
        for drive in self.shift.iter_mut().chain(&mut self.turn) {
            drive.hold();
        }
    }

    /// Sets the shift (0) or the turn (1).
    pub(crate) fn set(&mut self, kind: usize, mut drive: Drive<T>) {
        if self.is_held {
            drive.hold();
        }
        *(if kind == 0 { &mut self.shift } else { &mut self.turn }) = Some(drive);
    }

    /// Whether it has anything to put on before the start, or a derivative of that.
    pub(crate) fn is_preloaded(&self) -> bool {
        self.is_held && self.at(T::zero()).iter().flatten().any(|&entry| !vanishes(entry))
    }

    /// The way to where it is at t = 0, with the fraction of that way for its t.
    pub(crate) fn preload(&self) -> Self {
        let toward =
            |drive: &Option<Drive<T>>| drive.as_ref().map(|drive| Drive::steady(drive.at(T::zero())));
        Self { shift: toward(&self.shift), turn: toward(&self.turn), is_held: false }
    }

    /// The value at t = 0 of a history that has no effect, since only the change from it counts.
    pub(crate) fn dropped_value(&self) -> Option<f64> {
        // A formula such as sin(π·(t + 1)) misses zero by round-off.
        let moving = self.both().filter(|drive| !drive.is_held && drive.vector != Vector3::zeros());
        moving.map(|drive| drive.history.at(0.0)).find(|first: &f64| first.abs() > 1e-12)
    }

    /// The displacement and the rotation vector at `time`.
    pub fn at<S: Real>(&self, time: S) -> [Vector3<S>; 2] {
        [&self.shift, &self.turn]
            .map(|drive| drive.as_ref().map_or_else(Vector3::zeros, |drive| drive.at(time)))
    }

    fn both(&self) -> impl Iterator<Item = &Drive<T>> {
        self.shift.iter().chain(&self.turn)
    }

    pub(crate) fn histories(&self) -> impl Iterator<Item = &History> {
        self.both().map(|drive| &drive.history)
    }

    /// The step from `time` in which it turns by half a radian.
    pub(crate) fn turning_step(&self, time: f64) -> f64 {
        self.turn.as_ref().map_or(f64::INFINITY, |drive| drive.half_unit_step(time))
    }

    /// Whether it is catching up with a change.
    pub(crate) fn is_lagging(&self) -> bool {
        self.both().any(Drive::is_lagging)
    }

    /// Whether its t is the fraction of a static transition.
    pub(crate) fn is_passing(&self) -> bool {
        self.both().any(Drive::is_passing)
    }

    /// Gives the shift (0) or the turn (1) another vector.
    pub(crate) fn aim(&mut self, kind: usize, vector: Vector3<T>) {
        match if kind == 0 { &mut self.shift } else { &mut self.turn } {
            Some(drive) => drive.vector = vector,
            None => self.set(kind, Drive::steady(vector)),
        }
    }

    /// Ends any lag, and with `times` lets each drive [follow](Drive::follow) its `old` self. Returns the larger jump.
    pub(crate) fn follow(&mut self, old: &Self, times: Option<(f64, Option<f64>)>) -> f64 {
        let mut jump: f64 = 0.0;
        for (drive, old) in [(&mut self.shift, &old.shift), (&mut self.turn, &old.turn)] {
            let Some(drive) = drive else { continue };
            drive.lag = None;
            if let Some((time, until)) = times {
                jump = jump.max(drive.follow(
                    &old.clone().unwrap_or_else(|| Drive::steady(Vector3::zeros())),
                    time,
                    until,
                ));
            }
        }
        jump
    }
}
