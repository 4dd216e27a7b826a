//! Natural-parameter continuation in the load factor, by a predictor and Newton's method (Allgower and Georg, 1990).

mod critical;

use super::centring::{centred, centred_at, whirls_on_springs};
use super::guide::{Guide, rebalance_context};
use super::predictor_test::Forecast;
use super::pseudo_transient::{Branch, continue_in_pseudo_time};
use super::stability::StabilityCheck;
use super::stiffening::StiffnessHomotopy;
use crate::analysis::accuracy::refinement::divided;
use crate::analysis::record::archive::Archive;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::analysis::solver::convergence::Setback;
use crate::analysis::solver::newton::{Equilibrium, Iteration, Newton, Options, StepFrom};
use crate::analysis::solver::predictor::{Predictor, next_stop, next_time};
use crate::discrete::{Input, Transition};
use crate::error::{Error, Failure, Result};
use crate::math::Real;
use crate::model::State;
use crate::system::{Assembly, Configuration, Notes, Occasion, StepLimit, largest_turn};
use crate::warning::Warning;

/// The rotation that a step aims at, in radians. Beyond it the predictor fails, and Newton's method
/// may land on another branch.
const TURN: f64 = 0.8;
/// The same, and the longest step, where a law has variables or there is friction. Both follow a straight path in each step.
const REMEMBERED: [f64; 2] = [0.1, 0.025];
/// The same where rods slither, and steps are not foretold.
const LOOSE: f64 = 0.3;
/// The most that it may turn out to be.
const MOST_TURN: f64 = 2.0;
/// The least and the most share of the load factor to which a critical point is narrowed down. An imperfection
/// of 1e-9 takes the first to be followed.
pub(super) const SHORT: [f64; 2] = [4e-6, 2e-4];
/// A step that is cut to this fraction of the load factor may be about to snap.
const SNAPPING: f64 = 5.0 * SHORT[1];
/// A load factor below this is the start.
const LEAST: f64 = 1e-18;
/// The fraction of the load factor below which a step is not cut.
const SHORTEST: f64 = 1e-9;
/// What is left of a step that is cut.
pub(super) const CUT: f64 = 0.4;
/// The least and the most by which a step may grow.
const GROWTH: [f64; 2] = [0.7, 4.0];
/// A step that turns less than this is not too long, however many tangents it took.
const TINY_TURN: f64 = 1e-2;
/// Beyond this eigenvalue of the stability check, a failure is blamed on a limit point.
const NEAR_CRITICAL: f64 = 5.0;
/// The most steps that a path may take unasked: from one row of a history to the next, or along an arc.
pub(super) const STEPS: usize = 20_000;

pub(super) fn default_order(options: &Options) -> usize {
    if options.iteration == Iteration::Mixed { 6 } else { 0 }
}

#[derive(Clone)]
pub(super) struct LoadPath<T: Real> {
    step: f64,
    /// Where a law has variables, steps are this many times shorter than they may be.
    pub fineness: f64,
    /// Up to this load factor, pseudo-transient continuation has been tried in vain.
    hopeless: f64,
    /// Whether the mesh has been made ready for a snap.
    may_coil: bool,
    /// Whether only tensions change. They stiffen, and so can buckle a rod only by its stresses.
    is_gentle: bool,
    /// Those that the trial took.
    tangents: usize,
    predictor: Predictor<T>,
    stability_check: StabilityCheck,
    trial: Configuration<T>,
    forecast: Forecast<T>,
}

/// The tangents that a step of the right length takes. Contact points need more, since they open and close on the way.
fn easy_tangents<T: Real>(system: &Assembly<T>, at: &Configuration<T>, options: &Options) -> f64 {
    match options.iteration {
        _ if at.is_rough => 30.0,
        _ if system.is_unilateral => 16.0,
        Iteration::Mixed => 5.0,
        Iteration::Plain => 8.0,
    }
}

/// The motion in which a little more load slides a part away. Right at friction's limit it is too slow to be told.
fn slides_away<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>) -> Option<Failure> {
    const MORE: f64 = 1.01;
    let may_slide = newton.system.0.properties.sticks_and_slips && !newton.system.0.freedoms().is_empty();
    let failure = may_slide
        .then(|| continue_in_pseudo_time(newton, &mut loaded(at, MORE * at.clock.level()), None).err())
        .flatten();
    failure.filter(|own| matches!(own, Failure::Mechanism { .. }))
}

/// The same poses under the loads of the level `to`.
fn loaded<T: Real>(at: &Configuration<T>, to: f64) -> Configuration<T> {
    let mut copy = at.clone();
    copy.clock.set_level(to);
    copy
}

impl<T: Real> LoadPath<T> {
    pub fn new(at: &Configuration<T>, step: f64, order: usize) -> Self {
        Self {
            step,
            fineness: 1.0,
            hopeless: 0.0,
            may_coil: false,
            is_gentle: false,
            tangents: 0,
            predictor: Predictor::new(order),
            stability_check: StabilityCheck::new(),
            trial: at.clone(),
            forecast: Forecast::new(),
        }
    }

    /// Starts the path at the context's state, or takes it up on a new mesh.
    pub fn begin(&mut self, context: &mut Context<T>) {
        self.predictor.clear();
        self.stability_check.forget();
        self.trial.clone_from(&context.state.configuration);
        self.remember(&context.state.system.0, &mut context.state.configuration);
    }

    /// Takes one step of at most `longest` toward `target`, cut back as far as it needs. Returns
    /// whether it got there.
    pub fn step(
        &mut self,
        context: &mut Context<T>,
        guide: &mut Guide,
        target: f64,
        longest: f64,
    ) -> Result<bool> {
        let (newton, system, at) =
            (&mut context.newton, &context.state.system.0, &mut context.state.configuration);
        let from = at.clock.level();
        let longest =
            if system.is_path_dependent() { longest.min(REMEMBERED[1] / self.fineness) } else { longest };
        let row = match (at.clock.is_aside(), system.is_path_dependent()) {
            (true, _) => system.step_limit(StepLimit::Transition),
            (false, false) => system.longest_step(from),
            (false, true) => system.longest_step(from).min(system.monotone_step(from, 2.0 * longest)),
        };
        let stop = next_stop(from, target, row);
        let farthest = next_time(from, stop, longest);
        if let Some(homotopy) = StiffnessHomotopy::for_step(system, at, || loaded(at, farthest)) {
            return self.step_stiffened(context, guide, &homotopy, farthest).map(|()| farthest >= target);
        }

        let (to, growth) = loop {
            let to = next_time(from, stop, self.step.min(longest));
            newton.cancelled.clone_from(&context.cancelled);
            let outcome = self.attempt(newton, at, to, guide.branch);
            newton.cancelled = Default::default();
            let Setback { cause, turn } = match outcome {
                Ok(growth) => break (to, growth),
                Err(setback) => setback,
            };
            if std::mem::take(&mut newton.is_cut_short) {
                return Err(Error::Interrupted { time: at.clock.time });
            }
            newton.record.rejected += 1;
            newton.record.work.count_with(Mechanism::StepCut, at.clock.time, format_args!("; {cause}"));
            // What friction held has slid away instead.
            let may_resonate = from > 0.0 && whirls_on_springs(system) && !system.is_unilateral;
            if matches!(cause, Failure::Mechanism { .. }) && may_resonate {
                let beyond = (guide.branch == Branch::Primary)
                    .then(|| centred_at(&context.state, &context.newton, farthest));
                let own = beyond.flatten().ok_or_else(|| context.give_up(Failure::CriticalSpeed))?;
                self.centre(context, own);
                if guide.review(context)? {
                    self.begin(context);
                }
                return Ok(farthest >= target);
            }
            if at.internal.is_some() {
                // The last state has the elastic tangent, which a rod that unloads needs.
                self.predictor.clear();
                self.remember(system, at);
            }
            // From rest the first increment is the linear response, and tells how far to cut.
            self.step = (to - from) * if from == 0.0 { (TURN / turn).min(CUT) } else { CUT };
            let is_final = matches!(
                cause,
                Failure::RoundOff { .. }
                    | Failure::Mechanism { .. }
                    | Failure::LostDigits { .. }
                    | Failure::OutOfMemory
                    | Failure::SpringRange { .. }
            );
            let has_collapsed =
                self.hopeless > from && system.diagnose(at, &Failure::LimitPoint).certain.is_some();
            if is_final || has_collapsed || self.step < SHORTEST * (from + LEAST) {
                let is_limit = cause == Failure::Diverged && self.stability_check.largest > NEAR_CRITICAL;
                let cause =
                    slides_away(newton, at).unwrap_or(if is_limit { Failure::LimitPoint } else { cause });
                return Err(context.give_up(cause));
            }
            let cuts =
                (guide.control.is_some() && self.step <= SNAPPING * from).then(|| system.cuts_for_snap(at));
            if let Some(cuts) =
                cuts.filter(|cuts| !cuts.is_empty() && !std::mem::replace(&mut self.may_coil, true))
            {
                if let Some(finer) = divided(context, &cuts, &mut rebalance_context) {
                    context.move_to(finer);
                    self.begin(context);
                }
                return self.step(context, guide, target, longest);
            }
            context.cancelled.check(at.clock.time)?;
        };
        newton.record.work.count_with(
            Mechanism::LoadStep,
            self.trial.clock.time,
            format_args!("; length {:.3e}", to - from),
        );
        // A step that was cut to fit says little about longer ones.
        self.step = ((to - from) * growth).max(if growth >= 1.0 { self.step } else { 0.0 });
        std::mem::swap(at, &mut self.trial);
        system.commit(at);
        self.remember(system, at);
        newton.record.accepted += 1;
        let findings = system.inspect(at, &Occasion::LoadStep, &mut Notes::default());
        if let Some(cause) = findings.failure {
            return Err(context.give_up(cause));
        }
        if at.is_rough {
            newton.record.warn(Warning::slithering(at.clock.time));
        }
        if !newton.regularisation.gauges.is_empty() && newton.regularisation.choices(system).contains(&true) {
            // An imperfection that is lost in round-off cannot keep a buckled shape in its plane.
            newton.record.warn(Warning::branched(at.clock.time));
        }
        newton.record.warn_all(findings.warnings);
        let is_due =
            guide.control.as_mut().is_some_and(|control| control.is_due(system, &self.trial, at, to));
        if let Some(own) =
            (guide.branch == Branch::Primary).then(|| centred(&context.state, &context.newton)).flatten()
        {
            self.centre(context, own);
        }
        if is_due && guide.review(context)? {
            self.begin(context);
        }
        Ok(to >= target)
    }

    /// Goes on until the level `target`.
    pub fn run(&mut self, context: &mut Context<T>, guide: &mut Guide, target: f64) -> Result<()> {
        self.begin(context);
        self.go_on(context, guide, target)
    }

    fn go_on(&mut self, context: &mut Context<T>, guide: &mut Guide, target: f64) -> Result<()> {
        for _ in 0..STEPS {
            context.check_cancelled()?;
            if self.step(context, guide, target, 1.0)? {
                return Ok(());
            } else if context.state.configuration.clock.passed.is_some() {
                context.passed.push(context.state.clone());
            }
        }
        Err(context.give_up(Failure::TooManySteps))
    }

    /// Goes from the equilibrium under the present inputs to that under new ones, at the same t. If it fails, the state is as before.
    pub fn pass(&mut self, context: &mut Context<T>, guide: &mut Guide, inputs: &[Input<T>]) -> Result<()> {
        let (start, gauges) = (context.state.clone(), context.newton.regularisation.gauges.clone());
        let mut path = Self::new(&start.configuration, 1.0, default_order(&context.newton.options));
        (path.fineness, path.stability_check.is_off) = (self.fineness, self.stability_check.is_off);
        context.take(inputs, Transition::Static(start.time()))?;
        context.state.configuration.clock.passed = Some(0.0);
        path.begin(context);
        path.is_gentle = inputs.iter().all(Input::is_stiffening)
            && !start.system.0.properties.has_active_set
            && !start.system.0.is_unilateral;
        if path.is_gentle {
            path.stability_check.clone_from(&self.stability_check);
        }
        path.go_on(context, guide, 2.0).inspect_err(|_| {
            context.move_to(start);
            context.newton.regularisation.gauges = gauges;
            context.passed.clear();
        })?;
        context.state.configuration.clock.passed = None;
        if context.state.system.0.is_lagging() {
            context.take(&[], Transition::None)?;
        }
        self.begin(context);
        path.stability_check.stable = self.stability_check.stable;
        self.stability_check = path.stability_check;
        Ok(())
    }

    /// One step that is a whole path of a stiffer model. If it fails, the state is as before.
    fn step_stiffened(
        &mut self,
        context: &mut Context<T>,
        guide: &mut Guide,
        homotopy: &StiffnessHomotopy,
        to: f64,
    ) -> Result<()> {
        let (start, gauges) = (context.state.clone(), context.newton.regularisation.gauges.clone());
        let mut steps = || {
            homotopy.take(context)?;
            rebalance_context(context).map_err(|cause| context.give_up(cause))?;
            let at = &context.state.configuration;
            Self::new(at, to, default_order(&context.newton.options)).run(context, &mut guide.clone(), to)?;
            homotopy.remove_by_stages(context, guide)
        };
        steps().inspect_err(|_| {
            context.move_to(start);
            context.newton.regularisation.gauges = gauges;
        })?;
        if T::PARTS > 1 {
            context
                .newton
                .iterate(&mut Equilibrium, &mut context.state.configuration)
                .map_err(|setback| context.give_up(setback.cause))?;
        }
        guide.review(context)?;
        self.begin(context);
        Ok(())
    }

    /// Newton's method from the predicted state.
    fn solve(&mut self, newton: &mut Newton<T>, at: &Configuration<T>, to: f64) -> Result<f64, Setback> {
        let (system, trial) = (newton.system.clone(), &mut self.trial);
        trial.clock = at.clock;
        trial.take_history(at);
        trial.clock.set_level(to);
        trial.coordinates.copy_from_slice(self.predictor.predict(
            to,
            &mut trial.multipliers,
            &mut trial.stresses,
        ));
        system.0.kinematics.normalise(trial);
        self.forecast.set(trial);
        let tangents = newton.iterate(&mut StepFrom(&at.poses), trial)?;
        self.tangents = tangents;
        let turn = largest_turn(&at.poses, &trial.poses);
        if turn > MOST_TURN {
            return Err(Failure::Diverged.into());
        }
        system.0.check_step(&at.poses, trial)?;
        let easy = easy_tangents(&system.0, at, &newton.options);
        let aim = if system.0.is_path_dependent() {
            REMEMBERED[0] / self.fineness
        } else if at.is_rough {
            LOOSE
        } else {
            TURN
        };
        let least = if turn < TINY_TURN { GROWTH[0].recip() } else { GROWTH[0] };
        Ok((easy / tangents as f64).powf(1.5).clamp(least, GROWTH[1]).min(aim / turn))
    }

    fn remember(&mut self, system: &Assembly<T>, at: &mut Configuration<T>) {
        if at.is_rough {
            // Its drift would be extrapolated too.
            self.predictor.clear();
        }
        self.predictor.push(at.clock.level(), &at.coordinates, (&at.multipliers, &at.stresses), |change| {
            system.layout.coordinate_size(change)
        });
        let (latest, mut differences) = self.predictor.history();
        if system.kinematics.change_charts(&mut at.coordinates, &mut differences) {
            latest[..at.coordinates.len()].copy_from_slice(&at.coordinates);
            system.kinematics.place(at);
        }
    }

    pub fn transfer(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        let at = &state.configuration;
        archive.hints(|archive| {
            archive.positive("step", &mut self.step)?;
            archive.number("hopeless", &mut self.hopeless)?;
            archive.positive("fineness", &mut self.fineness)
        })?;
        self.trial.clone_from(at);
        self.stability_check.transfer(archive, at.stresses.len())?;
        if !self
            .predictor
            .transfer(archive, at.coordinates.len() + 6 * (at.multipliers.len() + at.stresses.len()))?
        {
            self.remember(&state.system.0, &mut at.clone());
        }
        Ok(())
    }
}
