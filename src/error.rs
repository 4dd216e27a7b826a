//! What can go wrong: bad input, or a solver that gives up.

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a model was refused, or why an analysis did not finish.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model or the settings make no sense.
    #[error("{key}: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The place, as a model file names it, such as `rod.spring.section.diameter`.
        key: String,
        /// The cause, and the mend where one is known.
        reason: String,
    },
    /// The solver gave up. The steps before `time` converged.
    #[error("the solver gave up at t = {time:.6e}: {cause}{}", culprit.as_ref().map(|own| format!("; {own}")).unwrap_or_default())]
    #[non_exhaustive]
    Unsolved {
        /// The last time or load factor that was reached.
        time: f64,
        /// What stopped it.
        cause: Failure,
        /// The plug-in that is to blame and what it did, if one was found.
        culprit: Option<String>,
    },
    /// The run was cancelled from outside.
    #[error("interrupted at t = {time:.6e}")]
    #[non_exhaustive]
    Interrupted {
        /// The last time or load factor that was reached.
        time: f64,
    },
}

/// Why a step failed, however far it was cut back.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// An iteration did not converge.
    #[error("Newton's method does not converge however small the step")]
    Diverged,
    /// The load has reached the most that the structure bears.
    #[error(
        "the load has reached a limit point, and no equilibrium was found beyond it; an arc-length analysis follows the path on"
    )]
    LimitPoint,
    /// The same where surfaces may touch.
    #[error(
        "the structure snaps here, and did not come to rest with its surfaces in contact; follow it in a dynamic analysis, with damping"
    )]
    Unsettled,
    /// A rod yields without end.
    #[error(
        "rod '{rod}' yields without end: the structure has reached its limit load, and collapses; give it `hardening`, or move a support in the place of the load"
    )]
    #[non_exhaustive]
    Collapse {
        /// The rod's name.
        rod: String,
    },
    /// The round-off of stiff terms swamps a soft motion.
    #[error(
        "round-off in the stiffness of {part} swamps the forces that should place it; lower its stiffness against stretch and shear, or make those strains `rigid`"
    )]
    #[non_exhaustive]
    LostDigits {
        /// The stiffest part.
        part: String,
    },
    /// The factors of the Newton matrix could not be allocated.
    #[error("there is not enough memory to factor the tangent")]
    OutOfMemory,
    /// The Newton matrix cannot be factored.
    #[error(
        "the tangent is singular: a part has no stiffness or inertia against some motion, or is held twice"
    )]
    Singular,
    /// A force or a constraint evaluated to NaN or infinity.
    #[error("a force is not finite: a value overflows, or a law or load has left its range")]
    NotFinite,
    /// An integrator has broken a rule of its trait.
    #[error("the integrator {fault}")]
    #[non_exhaustive]
    Misuse {
        /// What it did, and the mend.
        fault: &'static str,
    },
    /// The residual cannot reach the given tolerance in double precision.
    #[error(
        "the tolerance {tolerance:.1e} is below the round-off in the residual, {floor:.1e}; \
         raise it, or leave it out"
    )]
    #[non_exhaustive]
    RoundOff {
        /// The tolerance that was asked for.
        tolerance: f64,
        /// The residual at which the iteration stalled.
        floor: f64,
    },
    /// Two neighbouring nodes turn by half a turn against each other.
    #[error("element {element} of rod '{rod}' would span 180° between two nodes; use more elements")]
    #[non_exhaustive]
    HalfTurn {
        /// The rod's name.
        rod: String,
        /// The element, counted from 1.
        element: usize,
    },
    /// Strains are held that the supports hold too, or force to change.
    #[error(
        "the supports of rod '{rod}' hold or force a strain that `rigid` holds, so its forces are undetermined; \
         free one of the two, or start it curved"
    )]
    #[non_exhaustive]
    RigidStrains {
        /// The rod's name.
        rod: String,
    },
    /// The joints leave a rigid motion free, and the loads drive it.
    #[error(
        "there is no equilibrium: the joints leave {part} free to {motion}, and the loads drive it; hold that motion"
    )]
    #[non_exhaustive]
    Mechanism {
        /// The part that moves most.
        part: String,
        /// The motion, in words.
        motion: String,
    },
    /// The centrifugal forces have overcome the springs that hold a part.
    #[error(
        "there is no equilibrium: the spin is at a critical speed, where it flings out what the springs hold"
    )]
    CriticalSpeed,
    /// A torsion spring has turned further than its [range](crate::model::Spring::range).
    #[error(
        "torsion spring '{spring}' has turned beyond its range, which is ±175° from the start by default; \
         with an `axis`, its `range` may be any 350° that include the start"
    )]
    #[non_exhaustive]
    SpringRange {
        /// The spring's name.
        spring: String,
    },
    /// An explicit integrator met a rod without rotary inertia.
    #[error(
        "an explicit integrator needs each section's rotary inertia about x, y and z; give it, or use an implicit one"
    )]
    NoRotaryInertia,
    /// Error control asks for a vanishing step.
    #[error("error control asks for a vanishing step; loosen the accuracy, or use an implicit integrator")]
    StepTooSmall,
    /// The solver used up its allowance of steps.
    #[error("the solver's own steps have become too many to reach the end")]
    TooManySteps,
    /// The eigenvalue iteration did not converge.
    #[error("the eigenvalue iteration does not converge to values that pass the check of their residual")]
    Eigenvalues,
    /// The method has made energy until the motion blew up.
    #[error("the motion has blown up on energy made from nothing, {} of what is in play; {origin}", percent(*share))]
    #[non_exhaustive]
    EnergyMade {
        /// That energy, as a share of the [energy in play](crate::analysis::EnergyBalance::in_play).
        share: f64,
        /// What made it.
        origin: EnergySource,
    },
}

/// What has made energy from nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum EnergySource {
    /// A mesh whose forces are not the gradient of an energy.
    #[non_exhaustive]
    Mesh {
        /// The rod that made most.
        rod: String,
    },
    /// The integrator's steps.
    Step,
}

impl std::fmt::Display for EnergySource {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Mesh { rod } => write!(
                out,
                "the mesh of rod '{rod}' did it, and `method = \"galerkin\"` on that rod cures it"
            ),
            Self::Step => out.write_str(
                "the time step did it, and `integrator = \"conserving\"` or a smaller `step` cures it",
            ),
        }
    }
}

/// A relative error, as people read it.
pub(crate) fn percent(share: f64) -> String {
    if share >= 1e3 {
        format!("{:.1e}%", 100.0 * share)
    } else if share >= 1e-3 {
        format!("{:.1}%", 100.0 * share)
    } else {
        format!("{share:.1e}")
    }
}

impl Error {
    /// Refuses the value at `key`.
    pub fn invalid(key: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Invalid { key: key.into(), reason: reason.into() }
    }

    /// Puts the key of an invalid value below the table that holds it.
    pub(crate) fn within(self, table: &str) -> Self {
        match self {
            Self::Invalid { key, reason } if key.is_empty() => Self::invalid(table, reason),
            Self::Invalid { key, reason } => Self::invalid(format!("{table}.{key}"), reason),
            other => other,
        }
    }
}

impl Failure {
    /// Whether it only tells how a solver gave up, and not why.
    pub(crate) fn is_vague(&self) -> bool {
        matches!(
            self,
            Self::Diverged
                | Self::Singular
                | Self::NotFinite
                | Self::TooManySteps
                | Self::StepTooSmall
                | Self::RoundOff { .. }
                | Self::HalfTurn { .. }
        )
    }

    /// Whether no shorter step can mend it.
    pub(crate) fn is_final(&self) -> bool {
        matches!(
            self,
            Self::RoundOff { .. }
                | Self::Mechanism { .. }
                | Self::LostDigits { .. }
                | Self::OutOfMemory
                | Self::SpringRange { .. }
                | Self::TooManySteps
        )
    }

    pub(crate) fn at(self, time: f64) -> Error {
        Error::Unsolved { time, cause: self, culprit: None }
    }
}

/// Refuses `key` unless `condition` holds.
pub(crate) fn require(condition: bool, key: &str, reason: impl FnOnce() -> String) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::invalid(key, reason())) }
}

/// Refuses zero, negative numbers, NaN and infinity.
pub(crate) fn positive(key: &str, value: f64) -> Result<()> {
    require(value > 0.0 && value.is_finite(), key, || format!("must be a positive number, not {value:?}"))
}

/// Refuses negative numbers, NaN and infinity.
pub(crate) fn not_negative(key: &str, value: f64) -> Result<()> {
    require(value >= 0.0 && value.is_finite(), key, || format!("must be zero or more, not {value:?}"))
}

/// Refuses NaN and infinity.
pub(crate) fn finite(key: &str, values: impl IntoIterator<Item = f64>) -> Result<()> {
    require(values.into_iter().all(f64::is_finite), key, || "must be finite".into())
}

/// Refuses a count outside `1..=most`.
pub(crate) fn count(key: &str, value: usize, most: usize) -> Result<()> {
    require((1..=most).contains(&value), key, || format!("must be from 1 to {most}, not {value}"))
}

/// Refuses the id of a part of another model.
pub(crate) fn foreign(kind: &str) -> Error {
    Error::invalid(kind, format!("this model has no such {kind}"))
}

/// Refuses what a saved run holds under this name.
pub(crate) fn misfit(name: &str) -> Error {
    Error::invalid(
        "checkpoint",
        format!("its '{name}' is damaged, or it was saved from another mesh or analysis"),
    )
}

/// The short name of the first type in a type's name that is not ours.
pub(crate) fn foreign_type(name: &str) -> Option<&str> {
    let is_foreign = |path: &&str| {
        path.split_once("::").is_some_and(|(root, _)| {
            !["cosserat", "num_dual", "nalgebra", "core", "alloc", "std"].contains(&root)
        })
    };
    name.split(['<', '>', ',', ' ', '(', ')', '&']).find(is_foreign)?.rsplit("::").next()
}
