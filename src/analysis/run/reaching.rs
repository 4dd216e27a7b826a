//! Inverse kinematics: Levenberg and Marquardt's method on the tensions, within their bounds.

use nalgebra::{DMatrix, DVector, Vector3, Vector6};

use super::driver::Run;
use crate::discrete::Input;
use crate::error::{Error, Result, finite, positive, require};
use crate::linear::bounded;
use crate::math::{split, stack};
use crate::model::{Point, State, TendonId};

/// The default tolerance, in lengths of the longest part and in radians.
const TOLERANCE: f64 = 1e-7;
/// The first damping, over the squared miss. No step then bends a rod by more than a radian.
const DAMPING: f64 = 0.25;
/// The least and the most of it, and the factor by which it changes.
const DAMPINGS: [f64; 2] = [1e-4, 1e8];
const FACTOR: f64 = 4.0;
/// It keeps the equations of redundant tendons regular.
const FLOOR: f64 = 1e-14;
/// A step that could take away less than this fraction of the squared miss is not worth taking.
const STATIONARY: f64 = 1e-7;
/// Far more than a target takes that can be reached.
const TRIALS: usize = 100;

/// Where a point is to be brought.
#[derive(Clone, Debug)]
pub struct Target {
    point: Point,
    position: Vector3<f64>,
    direction: Option<Vector3<f64>>,
    tolerance: Option<f64>,
    max_tension: f64,
}

impl Target {
    /// To this position, in any attitude.
    pub fn new(point: impl Into<Point>, position: impl Into<Vector3<f64>>) -> Self {
        Self {
            point: point.into(),
            position: position.into(),
            direction: None,
            tolerance: None,
            max_tension: f64::INFINITY,
        }
    }

    /// With its x axis, which on a rod is the tangent, along `direction`. A radian counts as the length of the longest part.
    #[must_use]
    pub fn direction(self, direction: impl Into<Vector3<f64>>) -> Self {
        Self { direction: Some(direction.into()), ..self }
    }

    /// Sets the distance at which it is reached; by default 1e-7 of the longest part's length.
    #[must_use]
    pub fn tolerance(self, distance: f64) -> Self {
        Self { tolerance: Some(distance), ..self }
    }

    /// Limits every tension.
    #[must_use]
    pub fn max_tension(self, tension: f64) -> Self {
        Self { max_tension: tension, ..self }
    }

    fn check(&self) -> Result<()> {
        finite("target", self.position.iter().copied())?;
        self.direction.map_or(Ok(()), |own| {
            require(own.norm().is_normal(), "direction", || "must be a direction, not zero".into())
        })?;
        self.tolerance.map_or(Ok(()), |own| positive("tolerance", own))?;
        require(self.max_tension > 0.0, "max_tension", || {
            format!("must be positive, not {:?}", self.max_tension)
        })
    }

    /// What the position lacks, in lengths of the longest part, and what the direction does; and the direction as it is.
    fn miss(&self, state: &State) -> Result<(Vector6<f64>, Vector3<f64>)> {
        let pose = state.pose(self.point)?;
        let axis = self.direction.map_or_else(Vector3::zeros, |_| pose.rotation.column(0).into());
        let lack = self.direction.map_or(axis, |own| own.normalize() - axis);
        Ok((stack(&((self.position - pose.position) / state.system.0.layout.longest_part()), &lack), axis))
    }
}

/// How near a run has come to a [`Target`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reach {
    /// Whether it is within the tolerance. If not, no small change of the tensions comes nearer.
    pub is_reached: bool,
    /// From the position.
    pub distance: f64,
    /// From the direction, in radians; zero without one.
    pub angle: f64,
    /// Those of the tendons that are driven by tension.
    pub tensions: Vec<(TendonId, f64)>,
}

impl Run {
    /// Takes a static run to its end, and then finds tensions that bring a point to its target, or as near as they can. It searches from
    /// the present ones, and changes them no more than it must. The run then has one more state, with those tensions.
    ///
    /// # Errors
    /// If no tendon is driven by its tension, or the run is not static or fails before the search.
    pub fn reach(&mut self, target: &Target) -> Result<Reach> {
        while self.advance()?.is_some() {}
        let reach = self.search(target)?;
        self.advance()?;
        Ok(reach)
    }

    /// The same for a run at its end. The tensions are left as inputs for the next state.
    pub(crate) fn search(&mut self, target: &Target) -> Result<Reach> {
        self.require_static()?;
        target.check()?;
        let system = self.state().system.clone();
        let driven = || system.0.tendons().enumerate().filter(|own| !own.1.1.is_pulled());
        let mut tensions: Vec<_> = driven().map(|(_, (id, entry))| (id, entry.level)).collect();
        require(!tensions.is_empty(), "tendon", || {
            "inverse kinematics needs tendons that are driven by `tension`".into()
        })?;
        let (length, columns): (_, Vec<usize>) =
            (system.0.layout.longest_part(), driven().map(|own| own.0).collect());
        let inputs = |tensions: &[(TendonId, f64)]| {
            tensions.iter().map(|own| Input::Tendon(own.0, own.1)).collect::<Vec<_>>()
        };
        if tensions.iter().any(|own| own.1 > target.max_tension) {
            tensions.iter_mut().for_each(|own| own.1 = own.1.min(target.max_tension));
            self.stepper.steer(&mut self.context, &inputs(&tensions))?;
        }
        let tolerance = target.tolerance.map_or(TOLERANCE, |own| own / length);
        let ((mut miss, mut axis), mut damping, mut model) = (target.miss(self.state())?, DAMPING, None);
        for _ in 0..TRIALS {
            if miss.norm() <= tolerance || damping > DAMPINGS[1] {
                break;
            }
            let linear: &Linear = match &model {
                Some(own) => own,
                None => model.insert(Linear::new(&self.jacobian(target.point)?, &columns, length, &axis)),
            };
            let step = |damping: f64| linear.step(&miss, damping, &tensions, target.max_tension);
            if step(DAMPINGS[0]).1 <= STATIONARY * miss.norm_squared() {
                break;
            }
            let (trial, foretold) = step(damping);
            let before = (
                self.state().clone(),
                self.stepper.duplicate(),
                self.record().warnings.clone(),
                self.context.passed.len(),
            );
            let outcome = match self.stepper.steer(&mut self.context, &inputs(&trial)) {
                Err(Error::Unsolved { .. }) => None,
                Err(error) => return self.keep(inputs(&tensions), Err(error)),
                Ok(()) => Some(target.miss(self.state())?),
            };
            let gain = outcome.map_or(0.0, |own| miss.norm_squared() - own.0.norm_squared()) / foretold;
            if let Some(nearer) = outcome.filter(|_| gain > 0.0) {
                ((miss, axis), tensions, model) = (nearer, trial, None);
            } else {
                self.context.move_to(before.0);
                (self.stepper, self.context.newton.record.warnings) = (before.1, before.2);
                self.context.passed.truncate(before.3);
            }
            damping = match gain {
                0.75.. => (damping / FACTOR).max(DAMPINGS[0]),
                0.25.. => damping,
                _ => damping * FACTOR,
            };
        }
        let ((shift, lack), is_reached) = (split(&miss), miss.norm() <= tolerance);
        let angle = 2.0 * (0.5 * lack.norm()).min(1.0).asin();
        self.keep(
            inputs(&tensions),
            Ok(Reach { is_reached, distance: shift.norm() * length, angle, tensions }),
        )
    }

    /// Leaves the search's tensions for the next state to report.
    fn keep(&mut self, inputs: Vec<Input<f64>>, outcome: Result<Reach>) -> Result<Reach> {
        self.inputs = inputs;
        outcome
    }
}

/// The miss as a linear function of the tensions, each in the unit that moves the point by a radian or a length.
struct Linear {
    columns: Vec<Vector6<f64>>,
    units: Vec<f64>,
}

impl Linear {
    fn new(jacobian: &nalgebra::Matrix6xX<f64>, columns: &[usize], length: f64, axis: &Vector3<f64>) -> Self {
        let of_column = |&column: &usize| {
            let (shift, turn) = split(&Vector6::from_fn(|row, _| jacobian[(row, column)]));
            let size = stack(&(shift / length), &turn).norm();
            let unit = if size.is_normal() { size.recip() } else { 0.0 };
            (stack(&(shift / length), &turn.cross(axis)) * unit, unit)
        };
        let (columns, units) = columns.iter().map(of_column).unzip();
        Self { columns, units }
    }

    /// The next tensions, and what they would take away of the squared miss.
    fn step(
        &self,
        miss: &Vector6<f64>,
        damping: f64,
        tensions: &[(TendonId, f64)],
        most: f64,
    ) -> (Vec<(TendonId, f64)>, f64) {
        let (n, diagonal) = (tensions.len(), (damping * miss.norm_squared()).max(FLOOR));
        let hessian = DMatrix::from_fn(n, n, |i, j| {
            self.columns[i].dot(&self.columns[j]) + if i == j { diagonal } else { 0.0 }
        });
        let bound = |(own, &unit): (&(_, f64), &f64)| {
            if unit > 0.0 { [-own.1 / unit, (most - own.1) / unit] } else { [0.0; 2] }
        };
        let bounds: Vec<_> = tensions.iter().zip(&self.units).map(bound).collect();
        let step =
            bounded::minimise(&hessian, &DVector::from_fn(n, |i, _| self.columns[i].dot(miss)), &bounds);
        let left = (0..n).fold(*miss, |left, i| left - self.columns[i] * step[i]);
        // One that is on its bound is exactly zero.
        let next = |i: usize| {
            if step[i] == bounds[i][0] && self.units[i] > 0.0 {
                0.0
            } else {
                tensions[i].1 + step[i] * self.units[i]
            }
        };
        (
            (0..n).map(|i| (tensions[i].0, next(i).clamp(0.0, most))).collect(),
            miss.norm_squared() - left.norm_squared(),
        )
    }
}
