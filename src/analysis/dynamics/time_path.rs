//! The driver of every time integrator: step size, cut-backs, changes of chart and output.

use nalgebra::{DVector, Matrix3, Vector6};

use super::equations::{ModelEquations, set_stage, stage};
use crate::analysis::integrator::{Past, Stage, Step, combine};
use crate::analysis::record::checkpoint::{Archive, misfit};
use crate::analysis::statics::load_path::Guide;
use crate::analysis::statics::preload::preload;
use crate::model::State;

use super::settings::Dynamics;
use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::{Context, Stepper};
use crate::analysis::solver::predictor::{Predictor, next_stop, next_time};
use crate::error::{Failure, Result, require};
use crate::math::{Pose, Real, lagrange, max_abs, max_abs_of};
use crate::model::system::{Assembly, Configuration, Kink};

/// The highest order to which the velocities are extrapolated.
const ORDER: usize = 4;
/// With dense output, the most reported steps in one of the integrator's: a longer one might step
/// over a pulse.
const STRIDE: f64 = 16.0;

pub(crate) struct TimePath<T: Real> {
    settings: Dynamics<T>,
    current: Stage<T>,
    /// Its poses.
    poses: Vec<Pose<T>>,
    past: Past<T>,
    /// The last step's stages from start to end, if it has dense output.
    dense: Vec<Stage<T>>,
    /// The next step's size, and whether error control chose it.
    step: f64,
    is_controlled: bool,
    /// The time of the last state that was reported.
    reported: f64,
    /// Once a rod has kinked, the energy beyond which the motion has blown up.
    ceiling: f64,
    predictor: Predictor<T>,
    angular: Vec<Matrix3<f64>>,
}

impl<T: Real> TimePath<T> {
    pub fn new(settings: Dynamics<T>, system: &Assembly<T>, at: &Configuration<T>) -> Self {
        Self {
            current: stage(system, at),
            poses: Vec::new(),
            past: Past::default(),
            dense: Vec::new(),
            step: settings.step,
            is_controlled: false,
            reported: 0.0,
            ceiling: f64::MAX,
            predictor: Predictor::new(ORDER),
            angular: vec![Matrix3::zeros(); at.poses.len()],
            settings,
        }
    }

    /// Takes one step toward `target`, or past it with dense output.
    fn take_step(&mut self, context: &mut Context<T>, target: f64) -> Result<()> {
        let (system, from) = (context.state.system.clone(), self.current.time);
        let row = system.0.longest_step(from);
        // A fixed step may pass one row of a history, but two can hide a pulse.
        let may_pass = !self.is_controlled
            && from == self.reported
            && row + system.0.longest_step(from + row) >= target - from;
        let distance = if may_pass { system.0.longest_driven_step(from) } else { row };
        let stop = next_stop(from, if self.dense.is_empty() { target } else { self.settings.end }, distance);
        let mut failures = 0;
        loop {
            let to = next_time(from, stop, self.step);
            let (h, at) = (to - from, &mut context.state.configuration);
            let mut motion = ModelEquations {
                newton: &mut context.newton,
                at,
                predictor: &mut self.predictor,
                angular: &mut self.angular,
                accuracy: self.settings.accuracy,
            };
            let outcome = self.settings.scheme.0.step(&mut motion, &self.current, h, &self.past);
            let cause = match outcome.and_then(|step| self.judge(&system.0, at, step, to)) {
                Ok((step, kink)) => {
                    self.accept(&system.0, at, step, h);
                    context.newton.record.accepted += 1;
                    return self.guard_energy(context, kink);
                }
                Err(cause) => cause,
            };
            context.newton.record.rejected += 1;
            self.step = self.step.min(0.5 * h);
            let is_final = matches!(cause, Failure::RoundOff { .. } | Failure::NoRotaryInertia);
            if is_final || self.step < (1e-12 * self.settings.step).max(1e-13 * from) || failures >= 40 {
                self.show(&system.0, at);
                return Err(context.give_up(cause));
            }
            failures += 1;
        }
    }

    /// Puts the end of a step into `at`, normalised, and chooses the next step's size.
    fn judge(
        &mut self,
        system: &Assembly<T>,
        at: &mut Configuration<T>,
        mut step: Step<T>,
        to: f64,
    ) -> Result<(Step<T>, Option<Kink>), Failure> {
        let (h, end) = (to - self.current.time, &mut step.end);
        let fits = |stage: &Stage<T>| {
            stage.multipliers.len() == at.multipliers.len() && stage.stresses.len() == at.stresses.len()
        };
        let is_sound = |vector: &DVector<T>| {
            vector.len() == self.current.value.len() && max_abs_of(vector.as_slice()).is_finite()
        };
        if !(fits(end) && is_sound(&end.value) && is_sound(&end.rate) && step.inner.iter().all(fits)) {
            return Err(Failure::NotFinite);
        }
        match step.error.filter(|_| self.settings.is_adaptive) {
            Some((error, power)) => {
                let growth = if error.is_nan() {
                    0.1
                } else {
                    (0.9 * error.powf(-1.0 / power as f64)).clamp(0.1, 4.0)
                };
                (self.step, self.is_controlled) = ((h * growth).min(STRIDE * self.settings.step), true);
                if error > 1.0 || error.is_nan() {
                    return Err(Failure::StepTooSmall);
                }
            }
            None => self.step = (1.5 * self.step).min(self.settings.step),
        }
        end.time = to;
        set_stage(at, end);
        system.normalise(at);
        end.value.as_mut_slice()[..at.coordinates.len()].copy_from_slice(&at.coordinates);
        match system.crossed_half_turn(&self.poses, &at.poses) {
            Some(kink) if kink.jumps => Err(kink.into()),
            kink => Ok((step, kink)),
        }
    }

    /// R12 can pass through a kink, but may then gain energy without bound.
    fn guard_energy(&mut self, context: &mut Context<T>, kink: Option<Kink>) -> Result<()> {
        if let Some(Kink { rod, element, .. }) = kink {
            context.newton.record.warn(Warning::CoarseMesh { rod, element, time: self.current.time });
        } else if self.ceiling == f64::MAX {
            return Ok(());
        }
        let energies = context.state.energies();
        if self.ceiling == f64::MAX {
            self.ceiling = (energies.total() + energies.kinetic + energies.strain).value();
        }
        let kinked = context.newton.record.warnings.iter().find_map(|warning| match warning {
            Warning::CoarseMesh { rod, element, .. } => {
                Some(Failure::HalfTurn { rod: rod.clone(), element: *element })
            }
            _ => None,
        });
        kinked
            .filter(|_| energies.total().value() > self.ceiling)
            .map_or(Ok(()), |cause| Err(cause.at(self.current.time)))
    }

    fn accept(&mut self, system: &Assembly<T>, at: &mut Configuration<T>, step: Step<T>, h: f64) {
        let start = std::mem::replace(&mut self.current, step.end);
        self.dense.clear();
        if self.is_controlled && !step.inner.is_empty() {
            self.dense.extend([start].into_iter().chain(step.inner).chain([self.current.clone()]));
        }
        self.past = Past { step: h, kept: step.kept };
        let kept = self.past.kept.iter_mut().filter(|vector| vector.len() == self.current.value.len());
        let mut carried: Vec<_> = kept.chain([&mut self.current.rate]).map(DVector::as_mut_slice).collect();
        if system.change_charts(self.current.value.as_mut_slice(), &mut carried) {
            self.show(system, at);
        }
        self.remember(system, at);
    }

    fn remember(&mut self, system: &Assembly<T>, at: &Configuration<T>) {
        self.poses.clone_from(&at.poses);
        let velocities = &self.current.value.as_slice()[at.coordinates.len()..];
        let size = |change: &[T]| max_abs(system.twist_sizes(change.as_chunks::<6>().0, 0));
        self.predictor.push(
            self.current.time,
            velocities,
            (&self.current.multipliers, &self.current.stresses),
            size,
        );
    }

    /// Puts the current stage into `at`.
    fn show(&self, system: &Assembly<T>, at: &mut Configuration<T>) {
        set_stage(at, &self.current);
        system.place(at);
    }

    /// The dense output at `time`.
    fn interpolate(&self, time: f64) -> Stage<T> {
        let weight = |i: usize| lagrange(self.dense.iter().map(|stage| stage.time), i, time);
        let zero = DVector::zeros(self.current.value.len());
        let mix = |field: fn(&Stage<T>) -> &DVector<T>| {
            combine(&zero, self.dense.iter().enumerate().map(|(i, stage)| (weight(i), field(stage))))
        };
        let mut multipliers = vec![Vector6::zeros(); self.current.multipliers.len()];
        for (i, stage) in self.dense.iter().enumerate() {
            multipliers
                .iter_mut()
                .zip(&stage.multipliers)
                .for_each(|(sum, own)| *sum += own * T::from(weight(i)));
        }
        Stage {
            time,
            value: mix(|stage| &stage.value),
            rate: mix(|stage| &stage.rate),
            multipliers,
            stresses: self.current.stresses.clone(),
        }
    }
}

impl<T: Real> Stepper<T> for TimePath<T> {
    fn begin(&mut self, context: &mut Context<T>) -> Result<()> {
        if self.settings.from_equilibrium {
            let at = &mut context.state.configuration;
            let rest = std::mem::take(&mut at.accelerations);
            let velocities = std::mem::replace(&mut at.velocities, rest.clone());
            preload(context, &mut Guide::unrefined())?;
            (context.state.configuration.velocities, context.state.configuration.accelerations) =
                (velocities, rest);
        }
        let (system, newton, at) =
            (&context.state.system.0, &mut context.newton, &mut context.state.configuration);
        let gaps = &newton.residual(at)[at.poses.len()..];
        require(
            max_abs(gaps.iter().flatten().map(|x| x.value())) <= 1e-6 * system.longest_part().max(1.0),
            "analysis.start",
            || "the initial state breaks a constraint or a rigid strain; start from the equilibrium".into(),
        )?;
        let speed = max_abs(system.twist_sizes(&at.velocities, 0));
        let mut motion = ModelEquations {
            newton,
            at,
            predictor: &mut self.predictor,
            angular: &mut self.angular,
            accuracy: self.settings.accuracy,
        };
        let change = motion.project_velocities().map_err(|cause| cause.at(0.0))?;
        self.current = motion.accelerate().map_err(|cause| cause.at(0.0))?;
        if change > 1e-2 * speed + 1e-12 / self.settings.step {
            newton.record.warnings.push(Warning::VelocitiesChanged);
        }
        newton.residual(at);
        self.current.stresses.clone_from(&newton.forces.stresses);
        self.show(system, at);
        self.remember(system, at);
        Ok(())
    }

    fn is_finished(&self, _: &Context<T>) -> bool {
        self.reported >= self.settings.end
    }

    fn step(&mut self, context: &mut Context<T>) -> Result<bool> {
        let (next, system) =
            ((self.reported / self.settings.step + 1e-6).floor() + 1.0, context.state.system.clone());
        // Dividing by the rate gives 0.3 where 3 × 0.1 gives 0.30000000000000004.
        let target =
            if next >= self.settings.steps() { self.settings.end } else { next / self.settings.step.recip() };
        if self.poses.is_empty() {
            self.show(&system.0, &mut context.state.configuration);
            self.poses.clone_from(&context.state.configuration.poses);
        }
        let is_behind = self.current.time < target;
        if is_behind {
            self.take_step(context, target)?;
        }
        let at = &mut context.state.configuration;
        if self.current.time > target && !self.dense.is_empty() {
            set_stage(at, &self.interpolate(target));
            system.0.normalise(at);
        } else if !is_behind {
            self.show(&system.0, at);
        }
        let is_reached = self.current.time >= target;
        if is_reached {
            self.reported = target;
        }
        Ok(is_reached)
    }

    fn progress(&self, context: &Context<T>) -> f64 {
        context.state.time() / self.settings.end
    }

    fn transfer(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        let (system, state) = (&state.system.0, &state.configuration);
        if self.angular.len() != state.poses.len() || self.current.stresses.len() != state.stresses.len() {
            *self = Self::new(self.settings.clone(), system, state);
        }
        archive.setting("dynamic.step", self.settings.step)?;
        archive.setting("dynamic.order", self.settings.scheme.0.order() as f64)?;
        archive.positive("step", &mut self.step)?;
        archive.number("reported", &mut self.reported)?;
        archive.number("ceiling", &mut self.ceiling)?;
        archive.flag("is_controlled", &mut self.is_controlled)?;
        archive.number("past.step", &mut self.past.step)?;
        let (mut kept, mut dense) = (self.past.kept.len(), self.dense.len());
        archive.count("past.kept", &mut kept, 100)?;
        archive.count("dense", &mut dense, 100)?;
        self.past.kept.resize(kept, self.current.value.clone());
        self.dense.resize(dense, self.current.clone());
        for (i, vector) in self.past.kept.iter_mut().enumerate() {
            archive.numbers(&format!("past.{i}"), vector.as_mut_slice())?;
        }
        for (i, stage) in [&mut self.current].into_iter().chain(&mut self.dense).enumerate() {
            archive.number(&format!("stage.{i}.time"), &mut stage.time)?;
            archive.numbers(&format!("stage.{i}.value"), stage.value.as_mut_slice())?;
            archive.numbers(&format!("stage.{i}.rate"), stage.rate.as_mut_slice())?;
            archive.blocks(&format!("stage.{i}.multipliers"), &mut stage.multipliers)?;
            archive.blocks(&format!("stage.{i}.stresses"), &mut stage.stresses)?;
        }
        if !(0.0..=(STRIDE + 1.0) * self.settings.step).contains(&(self.current.time - self.reported))
            || self.reported < 0.0
        {
            return Err(misfit("stage.0.time"));
        }
        require(self.reported <= self.settings.end, "analysis.end", || {
            format!("lies before the saved run's t = {}", self.reported)
        })?;
        self.predictor
            .transfer(archive, 6 * (state.velocities.len() + state.multipliers.len() + state.stresses.len()))
    }
}
