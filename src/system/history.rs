//! How loads and prescribed motions vary with time or with the load factor.

use std::sync::Arc;

use num_dual::Dual2_64;

use crate::error::{Result, finite, require};
use crate::math::spline::interval;
use crate::math::{Real, limit};

/// A factor as a function of t, which is the time in dynamics and the load factor in statics.
#[derive(Clone)]
pub struct History {
    kind: Kind,
    /// Its derivative by the number that a model of dual numbers has seeded, if that is one of its own.
    slope: Option<Arc<History>>,
}

opaque_debug!(History);

/// A function of t for any scalar, to the second order.
pub(crate) fn expanded<S: Real>(function: &dyn Fn(Dual2_64) -> Dual2_64, time: S) -> S {
    let (f, offset) = (limit::derivatives(function, time.value()), time - time.value());
    if S::PARTS == 1 {
        return f.re.into();
    }
    // t^1.5 has no second derivative at zero, but its value and rate are still good.
    let [slope, bend] = [f.v1, f.v2].map(|x| if x.is_finite() { x } else { 0.0 });
    (offset * (0.5 * bend) + slope) * offset + f.re
}

#[derive(Clone)]
enum Kind {
    Table { times: Arc<[f64]>, factors: Arc<[f64]> },
    Function(Arc<dyn Fn(Dual2_64) -> Dual2_64 + Send + Sync>, Option<Bounds>),
}

/// Takes a range of t to a range that holds all the values in it.
type Bounds = Arc<dyn Fn([f64; 2]) -> [f64; 2] + Send + Sync>;

impl History {
    /// Straight lines through rows of (t, factor), and level before the first and after the last.
    /// Two rows with one t make a jump. Automatic load steps, and time steps, stop at every row.
    pub fn table(rows: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (times, factors): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        Self::new(Kind::Table { times: times.into(), factors: factors.into() })
    }

    /// Any function, such as `|t| (t * 3.0).sin()`. Its argument is a dual number, which gives a
    /// moving support its velocity and acceleration. At a single t where dual numbers give NaN, as
    /// `t.powf(1.5)` does at zero, the function's limit is taken.
    ///
    /// A dynamic run samples it a dozen times a step to find its pulses. Give a narrower pulse as a
    /// [`table`](Self::table).
    pub fn function(function: impl Fn(Dual2_64) -> Dual2_64 + Send + Sync + 'static) -> Self {
        Self::new(Kind::Function(Arc::new(function), None))
    }

    /// A function with `bounds` on its values, by which no pulse of it can hide.
    #[cfg(feature = "io")]
    pub(crate) fn bounded(
        function: impl Fn(Dual2_64) -> Dual2_64 + Send + Sync + 'static,
        bounds: impl Fn([f64; 2]) -> [f64; 2] + Send + Sync + 'static,
    ) -> Self {
        Self::new(Kind::Function(Arc::new(function), Some(Arc::new(bounds))))
    }

    fn new(kind: Kind) -> Self {
        Self { kind, slope: None }
    }

    /// A table whose factors may have a derivative, as their first part after the value.
    #[cfg(feature = "io")]
    pub(crate) fn seeded<T: Real>(rows: &[(f64, T)]) -> Self {
        let part = |part: usize| Self::table(rows.iter().map(|(time, factor)| (*time, factor.part(part))));
        let is_seeded = T::PARTS > 1 && rows.iter().any(|row| row.1.part(1) != 0.0);
        Self { slope: is_seeded.then(|| Arc::new(part(1))), ..part(0) }
    }

    /// [`at`](Self::at) with that derivative, for the model's scalar or a dual number over it.
    pub(crate) fn varied<S: Real>(&self, time: S) -> S {
        let Some(slope) = &self.slope else { return self.at(time) };
        self.at(time) + slope.at(time) * S::from_parts(|part| f64::from(u8::from(part == 1)))
    }

    /// A range that holds all its values over a range of t, if one is known.
    pub(crate) fn bounds(&self, times: [f64; 2]) -> Option<[f64; 2]> {
        if let Kind::Function(_, Some(bounds)) = &self.kind { Some(bounds(times)) } else { None }
    }

    /// A table's times and factors.
    pub(crate) fn rows(&self) -> Option<[&Arc<[f64]>; 2]> {
        if let Kind::Table { times, factors } = &self.kind { Some([times, factors]) } else { None }
    }

    /// The factor at `time`, with its first two derivatives if `time` is a dual number.
    pub fn at<S: Real>(&self, time: S) -> S {
        let t = time.value();
        match &self.kind {
            Kind::Function(function, _) => expanded(function.as_ref(), time),
            Kind::Table { times, factors } => match (times.first(), times.last()) {
                (Some(&first), _) if t < first => factors[0].into(),
                (_, Some(&last)) if t < last => {
                    let i = interval(times, t);
                    (time - times[i]) * ((factors[i + 1] - factors[i]) / (times[i + 1] - times[i]))
                        + factors[i]
                }
                _ => factors.last().copied().unwrap_or(0.0).into(),
            },
        }
    }

    pub(crate) fn has_jump(&self) -> bool {
        let Kind::Table { times, factors } = &self.kind else { return false };
        times.windows(2).zip(factors.windows(2)).any(|(t, factor)| t[0] == t[1] && factor[0] != factor[1])
    }

    /// How far a step from `time` may go without passing over a feature unseen.
    pub(crate) fn longest_step(&self, time: f64) -> f64 {
        match &self.kind {
            Kind::Table { times, .. } => {
                let next = times.partition_point(|&t| t <= time + 1e-12 * time.abs());
                times.get(next).map_or(f64::INFINITY, |next| next - time)
            }
            Kind::Function(..) => f64::INFINITY,
        }
    }

    /// Where a function first turns back between two times.
    pub(crate) fn turning_point(&self, [from, to]: [f64; 2]) -> Option<f64> {
        /// A prime, so that no period fits.
        const SAMPLES: usize = 61;
        /// Each leaves two thirds, and all of them 1e-9.
        const NARROWINGS: usize = 50;
        let Kind::Function(..) = self.kind else { return None };
        let time = |i: usize| from + (to - from) * i as f64 / SAMPLES as f64;
        let mut rises =
            (0..SAMPLES).map(|i| (i, self.at(time(i + 1)) - self.at(time(i)))).filter(|own| own.1 != 0.0);
        let sign = rises.next()?.1.signum();
        let (i, _) = rises.find(|own| own.1 * sign < 0.0)?;
        let narrow = |[a, b]: [f64; 2], _| {
            let [left, right] = [a + (b - a) / 3.0, b - (b - a) / 3.0];
            if sign * self.at(left) < sign * self.at(right) { [left, b] } else { [a, right] }
        };
        // It has not turned yet at the first sample, so a step to there gains something.
        Some((0..NARROWINGS).fold([time(i - 1), time(i + 1)], narrow)[0].max(time(1)))
    }

    pub(crate) fn check(&self) -> Result<()> {
        if let Kind::Table { times, factors } = &self.kind {
            require(!times.is_empty(), "history", || "needs at least one row".into())?;
            finite("history", times.iter().chain(factors.iter()).copied())?;
            let backward = times.windows(2).find(|pair| pair[1] < pair[0]).unwrap_or(&[]);
            require(backward.is_empty(), "history", || {
                format!("t must not decrease, but {:?} follows {:?}", backward[1], backward[0])
            })?;
        }
        finite("history", [self.at(0.0)])
    }
}

/// When a load acts. By default it rises with the load factor in statics, and is constant in
/// dynamics.
#[derive(Clone, Default)]
pub struct Schedule(Timing);

opaque_debug!(Schedule);

#[derive(Clone, Default)]
enum Timing {
    #[default]
    Rising,
    History(History),
    Held,
    Released,
    Passive,
}

/// What decides the factors of the loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clock {
    pub time: f64,
    pub is_dynamic: bool,
    /// While the loads of t = 0 are put on before a run, the fraction that is on.
    pub preload: Option<f64>,
    /// The time of the driven supports, where it is not `time`.
    pub supports: Option<f64>,
    /// While statics passes from old inputs to new ones, or to another model, at one `time`, the fraction of that way that is done.
    pub passed: Option<f64>,
}

impl Clock {
    pub const START: Self =
        Self { time: 0.0, is_dynamic: false, preload: None, supports: None, passed: None };

    pub fn support_time(&self) -> f64 {
        self.supports.unwrap_or(self.time)
    }

    /// Whether something else than `time` leads along a static path.
    pub fn is_aside(&self) -> bool {
        self.preload.or(self.passed).is_some()
    }

    /// What does.
    pub fn level(&self) -> f64 {
        self.passed.or(self.preload).unwrap_or(self.time)
    }

    pub fn set_level(&mut self, level: f64) {
        *self.passed.as_mut().or(self.preload.as_mut()).unwrap_or(&mut self.time) = level;
    }
}

impl Schedule {
    /// Scales the load by a function of t.
    pub fn history(&mut self, history: History) {
        self.0 = Timing::History(history);
    }

    /// Keeps the load at its full value while others rise. Statics puts it on before t = 0.
    pub fn hold(&mut self) {
        self.0 = Timing::Held;
    }

    /// Lets the load shape the equilibrium that a dynamic run starts from, and removes it at t = 0.
    pub fn release(&mut self) {
        self.0 = Timing::Released;
    }

    pub(crate) fn new(is_passive: bool) -> Self {
        Self(if is_passive { Timing::Passive } else { Timing::Rising })
    }

    pub(crate) fn factor<S: Real>(&self, clock: &Clock, time: S) -> S {
        let factor = match &self.0 {
            Timing::Passive => return S::one(),
            Timing::Rising | Timing::Released if !clock.is_dynamic => time,
            Timing::Released if clock.preload.is_none() => S::zero(),
            Timing::History(history) => history.varied(time),
            Timing::Rising | Timing::Released | Timing::Held => S::one(),
        };
        factor * clock.preload.unwrap_or(1.0)
    }

    /// The same, for a load that is held where others rise.
    pub(crate) fn held_factor<S: Real>(&self, clock: &Clock, time: S) -> S {
        self.not_rising().factor(clock, time)
    }

    pub(crate) fn not_rising(&self) -> Self {
        if matches!(self.0, Timing::Rising) { Self(Timing::Held) } else { self.clone() }
    }

    /// Whether it drops or jumps in dynamics.
    pub(crate) fn has_jump(&self) -> bool {
        matches!(self.0, Timing::Released) || self.own_history().is_some_and(History::has_jump)
    }

    /// Whether it is the same for every t.
    pub(crate) fn is_held(&self) -> bool {
        matches!(self.0, Timing::Held | Timing::Passive)
    }

    pub(crate) fn own_history(&self) -> Option<&History> {
        if let Timing::History(history) = &self.0 { Some(history) } else { None }
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.own_history().map_or(Ok(()), History::check)
    }
}
