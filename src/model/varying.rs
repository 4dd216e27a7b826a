//! Numbers that may vary along a rod, and in time.

use std::sync::Arc;

use num_dual::{Dual, Dual2_64};

use crate::math::{Real, lagrange};
use crate::system::history::{History, expanded};

/// The fractions of its range at which a dynamic run watches a number's course in time. No two are a simple fraction apart.
const WATCHED: [f64; 7] = [0.02, 0.17, 0.34, 0.51, 0.66, 0.81, 0.98];

/// A number that may vary along a rod, or with t too. Any plain number converts to one.
#[derive(Clone)]
pub struct Varying<T: Real = f64>(Kind<T>);

opaque_debug!(Varying<T>);

#[derive(Clone)]
enum Kind<T: Real> {
    Constant(T),
    Along(Arc<dyn Fn(Dual<T>) -> Dual<T> + Send + Sync>),
    InTime(Arc<dyn Fn(f64, Dual2_64) -> Dual2_64 + Send + Sync>, Courses),
}

/// Gives its histories at some ξ; only one if they are all alike.
type Courses = Arc<dyn Fn(&[f64]) -> Vec<History> + Send + Sync>;

impl<T: Real> From<T> for Varying<T> {
    fn from(value: T) -> Self {
        Self(Kind::Constant(value))
    }
}

impl<T: Real> Varying<T> {
    /// A function of ξ, such as `|xi| xi * 15.0`. Its argument is a dual number, which gives a tendon its slope.
    pub fn along(function: impl Fn(Dual<T>) -> Dual<T> + Send + Sync + 'static) -> Self {
        Self(Kind::Along(Arc::new(function)))
    }

    /// A function of ξ and t, such as `|xi, t| (t - xi).sin()`. The [`Schedule`](super::Schedule) of its load scales it too, so
    /// hold that in statics.
    pub fn in_time(function: impl Fn(f64, Dual2_64) -> Dual2_64 + Send + Sync + 'static) -> Self {
        let function = Arc::new(function);
        let shared = function.clone();
        let course = move |&xi: &f64| {
            let own = shared.clone();
            History::function(move |t| own(xi, t))
        };
        Self::with_courses(move |xi, t| function(xi, t), move |places| places.iter().map(&course).collect())
    }

    pub(crate) fn with_courses(
        function: impl Fn(f64, Dual2_64) -> Dual2_64 + Send + Sync + 'static,
        courses: impl Fn(&[f64]) -> Vec<History> + Send + Sync + 'static,
    ) -> Self {
        Self(Kind::InTime(Arc::new(function), Arc::new(courses)))
    }

    /// Its histories over a range of ξ, which time steps must follow.
    pub(crate) fn courses(&self, [start, end]: [f64; 2]) -> Vec<History> {
        let Kind::InTime(_, courses) = &self.0 else { return Vec::new() };
        courses(&WATCHED.map(|share| start + (end - start) * share))
    }

    pub(crate) fn is_timed(&self) -> bool {
        matches!(self.0, Kind::InTime(..))
    }

    /// Its value at t = 0, with its derivative by ξ unless it varies in time.
    pub(crate) fn with_slope(&self, xi: f64) -> Dual<T> {
        match &self.0 {
            Kind::Along(function) => function(Dual::new(xi.into(), T::one())),
            _ => Dual::from_re(self.at(xi, T::zero())),
        }
    }

    /// The ξ inside a range at which its slope jumps.
    pub(crate) fn kinks(&self, [start, end]: [f64; 2]) -> Vec<f64> {
        /// Kinks that are nearer than one of so many parts pass for one.
        const PARTS: usize = 509;
        /// After these, a smooth change of slope has shrunk a trillionfold, and a kink's has not.
        const HALVINGS: usize = 40;
        /// A lesser jump, as a fraction of the largest slope, is round-off.
        const SLIGHT: f64 = 1e-4;
        let Kind::Along(_) = self.0 else { return Vec::new() };
        let sample = |xi: f64| (xi, self.with_slope(xi).eps.value());
        let all: Vec<_> =
            (0..PARTS).map(|i| sample(start + (end - start) * (i as f64 + 0.5) / PARTS as f64)).collect();
        let least = SLIGHT * all.iter().map(|own| own.1.abs()).fold(0.0, f64::max);
        let kink = |pair: &[(f64, f64)]| {
            let (mut low, mut high) = (pair[0], pair[1]);
            for _ in 0..HALVINGS {
                let middle = ((high.1 - low.1).abs() > least).then(|| sample(low.0.midpoint(high.0)))?;
                *(if (middle.1 - low.1).abs() > (high.1 - middle.1).abs() { &mut high } else { &mut low }) =
                    middle;
            }
            Some(high.0)
        };
        all.windows(2).filter_map(kink).collect()
    }

    /// The ξ inside a range that fence in its narrow peaks and steps, which the points of a coarse mesh could pass by.
    pub(crate) fn details(&self, [start, end]: [f64; 2]) -> Vec<f64> {
        /// A narrower peak than one of so many parts may go unseen.
        const PARTS: usize = 4096;
        /// Any mesh, or the one that judges it, sees what is wider than one of so many.
        const SEEN: usize = 16;
        /// The fraction of its whole area by which a piece may differ from a parabola.
        const SLIGHT: f64 = 1e-3;
        /// No zero of a simple course in time.
        const TIME: f64 = 0.37;
        if matches!(self.0, Kind::Constant(_)) {
            return Vec::new();
        }
        let place = |i: usize| start + (end - start) * i as f64 / PARTS as f64;
        let all: Vec<f64> = (0..=PARTS).map(|i| self.at(place(i), T::from(TIME)).value()).collect();
        let least = SLIGHT * all.iter().map(|own| own.abs()).filter(|own| own.is_finite()).sum::<f64>();
        let width = PARTS / SEEN;
        let (mut found, mut ahead): (_, Vec<_>) =
            (Vec::new(), (0..SEEN).map(|k| [k * width, (k + 1) * width]).collect());
        while let Some([low, high]) = ahead.pop() {
            let three = [low, low.midpoint(high), high];
            let parabola = |i: usize| -> f64 {
                (0..3)
                    .map(|k| all[three[k]] * lagrange(three.iter().map(|&own| own as f64), k, i as f64))
                    .sum()
            };
            if high - low > 2 && (low..high).map(|i| (all[i] - parabola(i)).abs()).sum::<f64>() > least {
                found.extend(three.map(place));
                ahead.extend([[low, three[1]], [three[1], high]]);
            }
        }
        found
    }

    /// With all that depends on ξ alone worked out.
    pub(crate) fn placed(&self, xi: f64) -> Self {
        if self.is_timed() { self.clone() } else { self.at(xi, T::zero()).into() }
    }

    pub(crate) fn at<S: Real>(&self, xi: f64, time: S) -> S {
        match &self.0 {
            Kind::Constant(value) => S::lift(*value),
            Kind::Along(function) => S::lift(function(Dual::from_re(xi.into())).re),
            Kind::InTime(function, _) => expanded(&|t| function(xi, t), time),
        }
    }
}
