//! What a warning consists of.

use std::fmt;

/// A reason to doubt a result that converged. A run has one for each kind and subject.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Warning {
    /// What is in doubt.
    pub kind: WarningKind,
    /// The part that it is about, by its table, such as `rod.spring`; empty for the whole model.
    pub subject: String,
    /// The time or the load factor from which it holds, if it has one.
    pub time: Option<f64>,
    /// The relative error that it may cause, if that is known. For a critical point, it is how far before `time` that may lie.
    pub estimate: Option<f64>,
    /// What it means and what to do, in a sentence.
    pub message: String,
}

impl Warning {
    /// With no time and no estimate.
    pub fn new(kind: WarningKind, subject: impl Into<String>, message: impl Into<String>) -> Self {
        Self { kind, subject: subject.into(), time: None, estimate: None, message: message.into() }
    }

    /// What makes it one with another.
    pub(crate) fn key(&self) -> (WarningKind, &str) {
        (self.kind, &self.subject)
    }

    /// Sets the time.
    #[must_use]
    pub fn at(self, time: f64) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets the estimate.
    #[must_use]
    pub fn estimated(self, estimate: f64) -> Self {
        Self { estimate: Some(estimate.min(f64::MAX)), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum WarningKind {
    /// The path has passed a bifurcation, and gone on along the branch that is now unstable.
    CriticalPoint,
    /// The equilibrium at the start or at the end of a path is unstable.
    Unstable,
    /// The structure passed a limit point, and snapped to a distant equilibrium.
    Snap,
    /// A perfect structure buckled, and the run took one of its stable branches.
    Branched,
    /// An unbalanced rotor has passed a critical speed, and the run has gone on with its centred state.
    Supercritical,
    /// A mode oscillates and grows.
    Flutter,
    /// A mode grows without oscillating, though the way to the equilibrium met no critical point.
    Divergence,
    /// There are fewer modes or buckling loads than were asked for.
    FewerModes,
    /// A pair of eigenvalues is complex though no load can feed it: the mesh cannot tell two modes apart.
    MergedModes,
    /// A bar that is not round is free to spin, and its buckling loads are those with its spin held.
    SpinHeld,
    /// A rod bends more sharply than its mesh can follow.
    CoarseMesh,
    /// The [error estimate](crate::analysis::Record::error_estimate) is above 2%, or a mesh of our choosing
    /// did not reach the accuracy that was asked for.
    Inaccurate,
    /// The error of the stress resultants is ten times that.
    InaccurateStresses,
    /// The error is not known: a finer mesh found no solution nearby, or changed inputs have left the path that was judged.
    Unconfirmed,
    /// Steps were accepted a little above the given tolerance, or the displacements are mostly the round-off of the positions.
    RoundOff,
    /// A rod with the quadratic law stretches or shears by more than 100%.
    LargeStrain,
    /// Gravity does not lie along the axis of the spinning frame, so no state is steady.
    TurningGravity,
    /// The initial velocities broke the joints, and were replaced by the nearest that do not.
    VelocitiesChanged,
    /// The method has made more than 2% of the [energy in play](crate::analysis::EnergyBalance::in_play). The subject is the rod whose
    /// mesh did it, or else none for the steps.
    EnergyMade,
    /// The method has lost more than 5% of the energy in play.
    EnergyLost,
    /// A mesh or a step of our choosing could not be made fine enough: a coarser one gives another motion.
    Unresolved,
    /// A model that states its mesh has kept its step, whose error has added up to more than 7% of the motion.
    Drift,
    /// The steps follow the motion, but not the force of a joint or a contact, or the reactions of steered supports.
    RoughForces,
    /// Friction did not hold a part where it stood, and it has slid or rolled to another rest.
    Slid,
    /// Rods without friction slide along each other so freely that only an approximate equilibrium was found.
    Slithering,
    /// A pulled tendon is just neither taut nor slack. Modes and buckling loads take it for slack.
    JustTaut,
    /// A pulled tendon goes slack or taut below a buckling load, which linear buckling takes no note of.
    TendonSwitches,
    /// An inextensible tendon is pulled against what is rigid, so nothing limits its tension.
    Overstretched,
    /// A current has been changed in a dynamic run, and the pressure that speeds the fluid up is left out.
    UnsteadyCurrent,
    /// Any other doubt: a support's history does not start at zero, or a [term](crate::system::Term) of the user's has a doubt of its own.
    Other,
}
