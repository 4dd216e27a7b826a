//! Time integrators: one step of any system.
//!
//! Integrators share two implicit primitives: y = base + step·ẏ, and a step whose forces are averaged along its path. Radau
//! IIA solves its coupled stages by sweeps of the first, one iteration each, and every stage keeps its own factors. The usual
//! complex factorisation gives all stages one tangent, and a slender rod that has turned since then takes its stiff axial
//! force for a lateral one.

mod averaging;
mod conserving;
mod dormand_prince;
mod generalized_alpha;
mod lie_group_alpha;
mod midpoint;
mod radau;
mod steps;

use std::sync::Arc;

use nalgebra::{DVector, Vector6};

pub use averaging::Averaging;
pub use conserving::Conserving;
pub use dormand_prince::DormandPrince;
pub use generalized_alpha::GeneralizedAlpha;
pub use lie_group_alpha::LieGroupAlpha;
pub use midpoint::Midpoint;
pub use radau::RadauIIA;
pub use steps::{GroupStep, Linear};

use crate::error::{Failure, Result};
use crate::math::Real;
use crate::system::States;

/// One step of ẏ = f(t, y), with any constraints kept by the [`Equations`].
///
/// The driver owns the loop, the step size, cut-backs, output and changes of chart. This is a whole
/// implementation, the implicit Euler method:
///
/// ```
/// use cosserat::analysis::integrator::{Equations, Past, Stage, Step};
/// use cosserat::prelude::*;
///
/// struct Euler;
///
/// impl TimeIntegrator for Euler {
///     fn order(&self) -> usize {
///         1
///     }
///
///     fn step<T: Real>(
///         &self,
///         equations: &mut dyn Equations<T>,
///         from: &Stage<T>,
///         h: f64,
///         _past: &Past<T>,
///     ) -> Result<Step<T>, Failure> {
///         Ok(Step::new(equations.implicit(from.time + h, &from.value, h, None)?))
///     }
/// }
///
/// assert!(cosserat::study::check::integrator("euler", Euler).passed());
/// ```
pub trait TimeIntegrator: Send + Sync + 'static {
    /// The order of convergence.
    fn order(&self) -> usize;

    /// A step of size `h`.
    ///
    /// # Errors
    /// Pass on those of the equations, and the driver tries a smaller step.
    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure>;

    /// Whether what a step [keeps](Step::keep) stays good when a load is changed from outside, and the stage's rate jumps with it. If
    /// not, the next step has no past.
    fn keeps_past_at_jumps(&self) -> bool {
        false
    }

    /// Checks the integrator's own settings before a run.
    ///
    /// # Errors
    /// Return [`Error::invalid`](crate::Error::invalid) to refuse them.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

/// A system as an integrator sees it. For a model, y is the coordinates q and then the velocities u.
///
/// Each method fails if its equations cannot be solved.
pub trait Equations<T: Real> {
    /// Evaluates ẏ. Constraints hold in the accelerations only, so y may drift from them.
    fn explicit(&mut self, time: f64, value: DVector<T>) -> Result<Stage<T>, Failure>;

    /// Solves y = `base` + `step`·ẏ at `time`, with the constraints on the positions (index 3). It
    /// starts from `guess`, or else extrapolates the past steps.
    fn implicit(
        &mut self,
        time: f64,
        base: &DVector<T>,
        step: f64,
        guess: Option<&Stage<T>>,
    ) -> Result<Stage<T>, Failure>;

    /// Comes nearer to what [`implicit`](Self::implicit) finds, at far less cost, for a method that sweeps over coupled stages until they
    /// stand still. Each `index` below eight keeps the factors of its tangent from one sweep to the next. Provided by `implicit`.
    fn approach(
        &mut self,
        _index: usize,
        stage: &Linear<T>,
        guess: Option<&Stage<T>>,
    ) -> Result<Stage<T>, Failure> {
        self.implicit(stage.time, stage.base, stage.step, guess)
    }

    /// Solves a `stage` as [`implicit`](Self::implicit) does, but holds the constraints at the step's `end`, which has the
    /// same rate. Returns that end. Provided for equations without constraints.
    fn held_at_end(&mut self, stage: &Linear<T>, end: &Linear<T>) -> Result<Stage<T>, Failure> {
        let own = self.implicit(stage.time, stage.base, stage.step, None)?;
        Ok(Stage { time: end.time, value: combine(end.base, [(end.step, &own.rate)]), ..own })
    }

    /// The velocities' part of y, of its rate or of a difference. Provided as the second half.
    fn velocities(&self, vector: &DVector<T>) -> DVector<T> {
        DVector::from_column_slice(&vector.as_slice()[vector.len() / 2..])
    }

    /// Moves the poses of `from` on their group, and solves for the accelerations at `time`, with the constraints on the
    /// positions. The end's orientations may be in another chart. Only a model has poses, so by default it is refused.
    fn on_group(&mut self, _time: f64, _from: &Stage<T>, _step: &GroupStep<T>) -> Result<Stage<T>, Failure> {
        Err(Failure::Misuse { fault: "steps on the group of poses, which these equations do not have" })
    }

    /// A step from `from` whose forces are [averaged](Averaging) along its path. The end's rate holds the step's mean
    /// accelerations, and its orientations may be in another chart. Provided by the implicit midpoint rule.
    fn averaged(&mut self, from: &Stage<T>, step: f64, _averaging: &Averaging) -> Result<Stage<T>, Failure> {
        let middle = self.implicit(from.time + 0.5 * step, &from.value, 0.5 * step, None)?;
        Ok(Stage { time: from.time + step, value: combine(&from.value, [(step, &middle.rate)]), ..middle })
    }

    /// The nearest y whose positions and velocities meet the constraints.
    fn project(&mut self, _time: f64, value: DVector<T>) -> Result<DVector<T>, Failure> {
        Ok(value)
    }

    /// The size of an error of y in a step of size `step`, as a multiple of what is allowed.
    fn error(&self, difference: &DVector<T>, step: f64) -> f64;
}

/// A value and its rate at one time.
#[derive(Clone, Debug)]
pub struct Stage<T: Real = f64> {
    /// t
    pub time: f64,
    /// y
    pub value: DVector<T>,
    /// ẏ
    pub rate: DVector<T>,
    pub(super) multipliers: Vec<Vector6<T>>,
    pub(super) stresses: Vec<Vector6<f64>>,
    pub(super) states: States,
    /// The work of loads and supports so far, and what damping has taken.
    pub(super) exchanged: [f64; 2],
    /// If it ends a step and has that step's mean rate, its size. The multipliers and stresses are then means too.
    pub(super) averaged_over: Option<f64>,
    /// Whether that step has booked its own work.
    pub(super) is_booked: bool,
}

impl<T: Real> Stage<T> {
    /// For [`Equations`] of your own. A step of a model must end with a stage that the model's equations returned.
    pub fn new(time: f64, value: DVector<T>, rate: DVector<T>) -> Self {
        Self {
            time,
            value,
            rate,
            multipliers: Vec::new(),
            stresses: Vec::new(),
            states: States::default(),
            exchanged: [0.0; 2],
            averaged_over: None,
            is_booked: false,
        }
    }
}

/// What the last step left for this one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Past<T: Real = f64> {
    /// Its size; zero before the first step.
    pub step: f64,
    /// The vectors that it [kept](Step::keep); none before the first step.
    pub kept: Vec<DVector<T>>,
}

impl<T: Real> Default for Past<T> {
    fn default() -> Self {
        Self { step: 0.0, kept: Vec::new() }
    }
}

/// The outcome of a step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<T: Real = f64> {
    /// Where it ends.
    pub end: Stage<T>,
    pub(super) kept: Vec<DVector<T>>,
    pub(crate) error: Option<(f64, usize)>,
    pub(super) inner: Vec<Stage<T>>,
}

impl<T: Real> Step<T> {
    /// A step that ends at `end`.
    pub fn new(end: Stage<T>) -> Self {
        Self { end, kept: Vec::new(), error: None, inner: Vec::new() }
    }

    /// Keeps a vector for the next step. It must be a rate or a difference of y, never a value: the
    /// driver maps it as such when a node changes chart. Or it may be the [velocities'](Equations::velocities) part alone.
    #[must_use]
    pub fn keep(mut self, vector: DVector<T>) -> Self {
        self.kept.push(vector);
        self
    }

    /// Puts the step size under error control, with an estimate from [`Equations::error`] that goes
    /// as h to the power `power`.
    #[must_use]
    pub fn error(self, estimate: f64, power: usize) -> Self {
        Self { error: Some((estimate, power)), ..self }
    }

    /// Gives dense output: the polynomial through the start, these inner stages and the end. Steps
    /// under error control then need not stop at the output times.
    #[must_use]
    pub fn through(self, inner: Vec<Stage<T>>) -> Self {
        Self { inner, ..self }
    }
}

/// `start` + Σ weight·vector
pub fn combine<'a, T: Real>(
    start: &DVector<T>,
    terms: impl IntoIterator<Item = (f64, &'a DVector<T>)>,
) -> DVector<T> {
    let mut sum = start.clone();
    for (weight, vector) in terms {
        sum.as_mut_slice().iter_mut().zip(vector.as_slice()).for_each(|(sum, &term)| *sum += term * weight);
    }
    sum
}

/// Any [`TimeIntegrator`], as a value that can be chosen at run time.
#[derive(Clone)]
pub struct Scheme<T: Real = f64>(pub(crate) Arc<dyn AnyIntegrator<T>>);

opaque_debug!(Scheme<T>);

impl<T: Real> Scheme<T> {
    /// Wraps an integrator.
    pub fn new(integrator: impl TimeIntegrator) -> Self {
        Self(Arc::new(integrator))
    }
}

pub(crate) trait AnyIntegrator<T: Real>: Send + Sync {
    /// The same integrator, for the derivatives of a model file.
    #[cfg(feature = "io")]
    fn on_duals(self: Arc<Self>) -> Scheme<num_dual::Dual64>;
    fn name(&self) -> &'static str;
    fn order(&self) -> usize;
    fn keeps_past_at_jumps(&self) -> bool;
    fn check(&self) -> Result<()>;
    fn step(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure>;
}

impl<T: Real, I: TimeIntegrator> AnyIntegrator<T> for I {
    #[cfg(feature = "io")]
    fn on_duals(self: Arc<Self>) -> Scheme<num_dual::Dual64> {
        Scheme(self)
    }

    fn name(&self) -> &'static str {
        std::any::type_name::<I>()
    }

    fn order(&self) -> usize {
        TimeIntegrator::order(self)
    }

    fn keeps_past_at_jumps(&self) -> bool {
        TimeIntegrator::keeps_past_at_jumps(self)
    }

    fn check(&self) -> Result<()> {
        TimeIntegrator::check(self)
    }

    #[inline(never)]
    fn step(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        TimeIntegrator::step(self, equations, from, h, past)
    }
}
