//! Counts and logs each use of a solver's mechanisms, in a run and in all that is solved for its sake.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use log::Level;

/// Defines [`Mechanism`]: each one's name in `summary.json`, and the level of its line in the log.
macro_rules! mechanisms {
    ($($variant:ident $name:literal $level:ident,)*) => {
        /// Something that a solver does. `docs/results.md` says what each is.
        #[derive(Clone, Copy)]
        pub(crate) enum Mechanism { $($variant,)* }

        const MECHANISMS: &[(&str, Level)] = &[$(($name, Level::$level),)*];
    };
}

mechanisms! {
    NewtonIteration "newton_iterations" Trace,
    Factorisation "factorisations" Trace,
    ReusedFactors "reused_factors" Trace,
    LineSearch "line_searches" Trace,
    CollisionLimit "collision_limits" Trace,
    ArtificialDamping "artificial_damping" Trace,
    GaugeChoice "gauge_choices" Trace,
    LoadStep "load_steps" Debug,
    ArcLengthStep "arc_length_steps" Debug,
    TimeStep "time_steps" Trace,
    StepCut "step_cuts" Debug,
    StabilityCheck "stability_checks" Debug,
    PredictorTest "predictor_tests" Debug,
    AssemblyCheck "assembly_checks" Debug,
    FlutterCheck "flutter_checks" Debug,
    PseudoTimeStep "pseudo_time_steps" Debug,
    Perturbation "perturbations" Debug,
    StiffnessHomotopy "stiffness_homotopies" Debug,
    SelfCentring "self_centrings" Debug,
    ReferenceSolution "reference_solutions" Debug,
    MeshRefinement "mesh_refinements" Debug,
    TrialRun "trial_runs" Debug,
    CompanionTakeover "companion_takeovers" Debug,
    Event "events" Debug,
    Restart "restarts" Debug,
    Separation "separations" Debug,
    EigenvalueSearch "eigenvalue_searches" Debug,
}

/// The counters of a run. A clone adds to the same ones.
#[derive(Clone, Default)]
pub(crate) struct Work {
    counts: Arc<[AtomicUsize; MECHANISMS.len()]>,
    /// Whether the solution is only there to judge the run's own.
    is_trial: bool,
}

impl Work {
    /// Notes one use of a mechanism, at this time or load factor.
    pub fn count(&self, mechanism: Mechanism, time: f64) {
        self.count_with(mechanism, time, format_args!(""));
    }

    /// Notes one use, with `details` that end its line in the log.
    pub fn count_with(&self, mechanism: Mechanism, time: f64, details: fmt::Arguments) {
        let count = self.counts[mechanism as usize].fetch_add(1, Ordering::Relaxed) + 1;
        let (name, level) = MECHANISMS[mechanism as usize];
        log::log!(
            level,
            "t = {time:.6e}: {name} = {count}{}{details}",
            if self.is_trial { " (trial)" } else { "" }
        );
    }

    /// The same counters, for a trial run, a companion or a solution on the reference mesh.
    pub fn for_trial(&self) -> Self {
        Self { is_trial: true, ..self.clone() }
    }

    /// Counters that start from these, and go their own way.
    pub fn detached(&self) -> Self {
        let counts = self.counts.each_ref().map(|count| count.load(Ordering::Relaxed).into());
        Self { counts: Arc::new(counts), ..*self }
    }

    /// Each mechanism's name and counter.
    pub fn counters(&self) -> impl Iterator<Item = (&'static str, &AtomicUsize)> {
        MECHANISMS.iter().map(|&(name, _)| name).zip(self.counts.iter())
    }
}

/// Work is no part of a result: a run that is interrupted in a trial run repeats that, and ends with the same record.
impl PartialEq for Work {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Work {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Work").finish_non_exhaustive()
    }
}
