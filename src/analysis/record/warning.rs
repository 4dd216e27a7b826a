//! Reasons to doubt a result that converged.

use std::fmt;
use std::mem::{Discriminant, discriminant};

use crate::error::{EnergySource, percent};

/// A reason to doubt a result that converged.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The equilibrium lost its stability between two load factors.
    #[non_exhaustive]
    CriticalPoint {
        /// The last load factor found stable.
        after: f64,
        /// The first found unstable.
        before: f64,
    },
    /// The equilibrium at the start or at the end of a path is unstable.
    #[non_exhaustive]
    Unstable {
        /// Its load factor.
        time: f64,
    },
    /// The structure passed a limit point, and snapped to a distant equilibrium.
    #[non_exhaustive]
    Snap {
        /// The load factor.
        time: f64,
    },
    /// Steps were accepted at the round-off floor, a little above the given tolerance.
    #[non_exhaustive]
    RoundOff {
        /// The largest residual that was accepted.
        residual: f64,
    },
    /// The initial velocities broke the joints, and were replaced by the nearest that do not.
    VelocitiesChanged,
    /// A rod bends more sharply than its mesh can follow.
    #[non_exhaustive]
    CoarseMesh {
        /// The rod's name.
        rod: String,
        /// The element, counted from 1.
        element: usize,
        /// When it first happened.
        time: f64,
    },
    /// A rod with the quadratic law stretches or shears by more than 100%.
    #[non_exhaustive]
    LargeStrain {
        /// The rod's name.
        rod: String,
    },
    /// There are fewer modes than were asked for.
    #[non_exhaustive]
    FewerModes {
        /// How many there are.
        found: usize,
    },
    /// There are fewer buckling loads than were asked for.
    #[non_exhaustive]
    FewerLoads {
        /// How many there are.
        found: usize,
    },
    /// An unbalanced rotor has passed a critical speed, and the run has gone on with its centred state.
    #[non_exhaustive]
    Supercritical {
        /// The load factor from which it has.
        time: f64,
    },
    /// Gravity does not lie along the axis of the spinning frame, so no state is steady.
    TurningGravity,
    /// A mode oscillates and grows.
    Flutter,
    /// A mode grows without oscillating, though the way to the equilibrium met no critical point.
    Divergence,
    /// A pair of eigenvalues is complex though no load can feed it: the mesh cannot tell two modes apart.
    MergedModes,
    /// A perfect structure buckled, and the run took one of its stable branches: as it was told to, or led by an
    /// imperfection too slight to keep it there.
    #[non_exhaustive]
    Branched {
        /// The load factor.
        time: f64,
    },
    /// The [error estimate](crate::analysis::Record::error_estimate) is above 2%, or a mesh of our choosing
    /// did not reach the accuracy that was asked for.
    #[non_exhaustive]
    Inaccurate {
        /// The estimate.
        estimate: f64,
        /// Where most of the error arises.
        place: Place,
    },
    /// The same for the stress resultants, at ten times that.
    #[non_exhaustive]
    InaccurateStresses {
        /// Their largest error, over the rod's largest force or moment.
        estimate: f64,
        /// Where that is.
        place: Place,
    },
    /// A bar that is not round is free to spin, and is bent by the loads. Its buckling loads are those with its
    /// spin held.
    #[non_exhaustive]
    SpinHeld {
        /// The rod's name.
        rod: String,
    },
    /// A finer mesh found no solution nearby, so the error is not known.
    Unconfirmed,
    /// The displacements are so small that they are mostly the round-off of the positions.
    #[non_exhaustive]
    LostDigits {
        /// The part, as a model file names it.
        part: String,
    },
    /// The reactions do not balance the loads, since the round-off of a very stiff rod swamps the rest.
    #[non_exhaustive]
    Unbalanced {
        /// The share of the loads that is left over.
        share: f64,
        /// That rod's name.
        rod: String,
    },
    /// The method has made more than 2% of the [energy in play](crate::analysis::EnergyBalance::in_play).
    #[non_exhaustive]
    EnergyMade {
        /// The largest share that it has made.
        share: f64,
        /// When it passed 2%.
        time: f64,
        /// What made it.
        origin: EnergySource,
    },
    /// The method has lost more than 5% of it.
    #[non_exhaustive]
    EnergyLost {
        /// The share that it has lost.
        share: f64,
    },
    /// A mesh or a step of our choosing could not be made fine enough: a coarser one gives another motion.
    #[non_exhaustive]
    Unresolved {
        /// The time up to which the two agree.
        time: f64,
        /// Their largest difference, as a share of the motion.
        estimate: f64,
        /// Whether it is the mesh that falls short first.
        is_mesh: bool,
    },
    /// Steps of our choosing follow the motion, but the reactions differ by over 25% from those with twice the step.
    #[non_exhaustive]
    RoughReactions {
        /// The name of the joint where they differ most.
        joint: String,
        /// That difference, over the largest reaction.
        estimate: f64,
    },
    /// The same for the force of a contact, between its impacts.
    #[non_exhaustive]
    RoughContact {
        /// Its name.
        contact: String,
        /// That difference, over the largest force.
        estimate: f64,
    },
    /// Parts move so little beside the overlap of their surfaces that a contact's force, or a rebound, depends on it by over 2%.
    #[non_exhaustive]
    SoftContact {
        /// Its name.
        contact: String,
        /// The share by which that may be wrong.
        estimate: f64,
    },
    /// Friction did not hold a part where it stood, and it has slid or rolled to another rest.
    #[non_exhaustive]
    Slid {
        /// The contact's name.
        contact: String,
        /// The load factor.
        time: f64,
    },
    /// A run on dual numbers has met an oblique impact, or one with friction. Its derivatives leave out that the instant of that changes.
    #[non_exhaustive]
    StruckDerivatives {
        /// When it first did.
        time: f64,
    },
    /// A pulled tendon is just neither taut nor slack, so it resists one way only. What is linearised there takes it for slack.
    #[non_exhaustive]
    JustTaut {
        /// The tendon's name.
        tendon: String,
    },
    /// A pulled tendon goes slack or taut below a buckling load, which linear buckling takes no note of.
    #[non_exhaustive]
    TendonSwitches {
        /// The tendon's name.
        tendon: String,
        /// The load factor at which it does.
        factor: f64,
    },
    /// A mode's waves are so short that it feels the layer, where a rod lifts off a surface.
    #[non_exhaustive]
    SoftEdge {
        /// The contact's name.
        contact: String,
        /// The lowest such frequency.
        frequency: f64,
    },
    /// A steered support changes its speed between the steps of an integrator whose reactions cannot show that.
    JerkedSupport,
    /// A current has been changed in a dynamic run. Its drag follows, but the pressure that speeds the fluid up is left out.
    #[non_exhaustive]
    UnsteadyCurrent {
        /// The fluid's name.
        load: String,
    },
    /// Rods without friction slide along each other so freely that no exact equilibrium was found, and a rough one was taken.
    #[non_exhaustive]
    Slithering {
        /// The load factor at which that began.
        time: f64,
    },
    /// A tendon with friction has slid back, but its friction is that of being drawn in.
    #[non_exhaustive]
    SlidingBack {
        /// The tendon's name.
        tendon: String,
        /// When that was first seen.
        time: f64,
    },
    /// An inextensible tendon is pulled against others, or against rigid strains, so nothing limits its tension.
    #[non_exhaustive]
    Overstretched {
        /// The tendon's name.
        tendon: String,
    },
    /// Inputs of a static run were changed, and friction or a law remembers the path. Its mesh and steps were judged on
    /// another, so the error is not known.
    Unrehearsed,
    /// A model that states its mesh has kept its step, whose error has added up to more than 7% of the motion.
    #[non_exhaustive]
    Drift {
        /// The time up to which it is within 1%.
        time: f64,
        /// The largest error, as a share of the motion.
        estimate: f64,
    },
}

impl Warning {
    /// Its kind, and the name of the part that it is about, if any. A run has one warning for each.
    pub fn key(&self) -> (Discriminant<Self>, &str) {
        let subject = match self {
            Self::CoarseMesh { rod: name, .. }
            | Self::LargeStrain { rod: name }
            | Self::SpinHeld { rod: name }
            | Self::Unbalanced { rod: name, .. }
            | Self::Inaccurate { place: Place { rod: name, .. }, .. }
            | Self::InaccurateStresses { place: Place { rod: name, .. }, .. }
            | Self::LostDigits { part: name }
            | Self::RoughReactions { joint: name, .. }
            | Self::RoughContact { contact: name, .. }
            | Self::SoftContact { contact: name, .. }
            | Self::Slid { contact: name, .. }
            | Self::SoftEdge { contact: name, .. }
            | Self::JustTaut { tendon: name }
            | Self::TendonSwitches { tendon: name, .. }
            | Self::SlidingBack { tendon: name, .. }
            | Self::Overstretched { tendon: name }
            | Self::UnsteadyCurrent { load: name } => name,
            _ => "",
        };
        (discriminant(self), subject)
    }
}

/// A place where a mesh is too coarse.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The rod's name.
    pub rod: String,
    /// The place along it.
    pub xi: f64,
    /// Whether the model states that rod's mesh.
    pub is_stated: bool,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let advice = if self.is_stated {
            "use more elements there, or leave `elements` and `grading` out"
        } else {
            "refining the mesh further did not help, since round-off, a critical point or its cost limits it"
        };
        write!(out, "near ξ = {:.3} of rod '{}'; {advice}", self.xi, self.rod)
    }
}

/// A load factor to five digits, however small.
fn factor(t: f64) -> String {
    if t == 0.0 || t.abs() >= 1e-2 { format!("{t:.5}") } else { format!("{t:.4e}") }
}

fn rough(force: &str, estimate: f64) -> String {
    format!(
        "the motion is confirmed, but not the forces: with twice the step, {force} differs by {} of the largest, through \
         vibrations too fast to follow; give the rods their `damping`, or let loads and supports set in gradually",
        percent(estimate)
    )
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&match self {
            Self::CriticalPoint { after, before } => format!(
                "the run passed a critical point between t = {} and {}: beyond this bifurcation the \
                 equilibrium is unstable; a static run with `branch = \"stable\"` follows the buckled shape",
                factor(*after), factor(*before)
            ),
            Self::Unstable { time } => format!("the equilibrium at t = {time} is beyond a critical point, and unstable"),
            Self::Snap { time } => format!(
                "at t = {} the structure passed a limit point, and snapped to a distant equilibrium; a dynamic \
                 analysis follows the way there, or without contact an arc-length analysis",
                factor(*time)
            ),
            Self::Branched { time } => format!(
                "at t = {} the structure buckled at a critical point, and the run took a stable branch; nothing \
                 in the model, or too little, says to which side",
                factor(*time)
            ),
            Self::RoundOff { residual } => {
                format!("round-off kept the residual at {residual:.1e}, above the tolerance; raise it, or leave it out")
            }
            Self::VelocitiesChanged => "the initial velocities did not fit the joints or the moving obstacles, and were changed as by an impact; the \
                 reactions show neither its impulse nor waves that are too fast for the step"
                .into(),
            Self::CoarseMesh { rod, element, time } => format!(
                "at t = {time:.5} rod '{rod}' bends more sharply in element {element} than its mesh can follow; \
                 use more elements, or grade them"
            ),
            Self::LargeStrain { rod } => {
                format!("rod '{rod}' stretches or shears by over 100%, where the quadratic law means little; check the units")
            }
            Self::FewerModes { found } => format!("only {found} modes were found: the model, as it is meshed, has no more"),
            Self::FewerLoads { found } => format!(
                "only {found} buckling loads were found, and there are no more at any strain that a rod can bear: the loads \
                 go straight into supports, stiffen the structure, or follow it, and then only the modes under load can show flutter"
            ),
            Self::SlidingBack { tendon, time } => format!(
                "at t = {time:.5} tendon '{tendon}' slides back toward its anchor, but its friction is that of being drawn in; \
                 a real one would stick, and then keep more tension"
            ),
            Self::Overstretched { tendon } => format!(
                "tendon '{tendon}' is inextensible, and is pulled against what is rigid, so its tension is undetermined; give it a `stiffness`"
            ),
            Self::Unrehearsed => "the inputs have changed, and friction or a material law remembers the path, so the error of the mesh \
                 is not known; to have it judged, give the loads as a `history`"
                .into(),
            Self::Flutter => "a complex mode swings and grows: a load without a potential, a spin, or damping that turns with one makes the structure flutter".into(),
            Self::Divergence => "a mode grows without swinging, so the equilibrium is unstable: the loads or the spin are beyond a critical point".into(),
            Self::Supercritical { time } => format!(
                "the rotor has passed a critical speed, near which it bends ever further; from t = {time:.4} on it is in the centred \
                 state that it takes beyond, and the damped modes tell whether it stays there; a static run with \
                 `branch = \"stable\"` keeps it bent"
            ),
            Self::TurningGravity => "gravity does not lie along the axis of the spin, so it goes round and no state is steady; this equilibrium \
                 has it turn with the rotor, like an unbalance, and only the steps of a dynamic run follow it"
                .into(),
            Self::MergedModes => "the mesh cannot tell two close modes apart, and gives a complex pair; use more elements".into(),
            Self::Inaccurate { estimate, place } => {
                format!("the mesh leaves an estimated error of {}, most of it from {place}", percent(*estimate))
            }
            Self::InaccurateStresses { estimate, place } => {
                format!("the mesh leaves an estimated error of {} in the forces or moments {place}", percent(*estimate))
            }
            Self::SpinHeld { rod } => format!(
                "the joints leave rod '{rod}' free to spin, and bent as it is it may roll over under any load; the \
                 buckling loads are those with its spin held at ξ = 0"
            ),
            Self::Unconfirmed => "a finer mesh finds no solution near this one, so its error is unknown, and given as 100%: \
                 the mesh is far too coarse, or the structure is at a critical point"
                .into(),
            Self::EnergyMade { share, time, origin } => format!(
                "the run has made energy from nothing, {} of what is in play, and is in doubt from t = {time:.5}; {origin}",
                percent(*share)
            ),
            Self::EnergyLost { share } => format!(
                "the integrator has lost {} of the energy in play, in vibrations that are too fast for its \
                 step; if they matter, use a smaller `step`",
                percent(*share)
            ),
            Self::Unresolved { time, estimate, is_mesh } => {
                let advice = if *is_mesh { "state more `elements`" } else { "use a smaller `step`" };
                format!(
                    "the motion is confirmed only up to t = {time:.5}, and later a coarser run differs by {}: it is \
                     chaotic, or has finer detail than we follow unasked; {advice}, and check with --verify",
                    percent(*estimate)
                )
            }
            Self::RoughReactions { joint, estimate } => rough(&format!("the reaction of joint '{joint}'"), *estimate),
            Self::RoughContact { contact, estimate } => rough(&format!("the force of contact '{contact}'"), *estimate),
            Self::Slid { contact, time } => format!(
                "at t = {} the friction of contact '{contact}' did not hold what stood on it, which has slid or rolled to another \
                 rest; a dynamic analysis follows the way there",
                factor(*time)
            ),
            Self::StruckDerivatives { time } => format!(
                "at t = {time:.5} surfaces strike each other obliquely or with friction; later derivatives leave out that this \
                 instant changes, and may be far off; use a sweep"
            ),
            Self::JustTaut { tendon } => format!(
                "tendon '{tendon}' is just neither taut nor slack, so it resists one way only, and modes, buckling loads and \
                 derivatives take it for slack; draw it in a little, or pay it out"
            ),
            Self::TendonSwitches { tendon, factor: at } => format!(
                "tendon '{tendon}' goes slack or taut at a load factor of {}, so no buckling load above that holds; use a static \
                 analysis, which reports the critical point",
                factor(*at)
            ),
            Self::SoftEdge { contact, frequency } => format!(
                "where a rod lifts off in contact '{contact}' the surfaces give way a little, which may put frequencies from {frequency:.3} up \
                 off by over 2%; put a joint there"
            ),
            Self::JerkedSupport => "a steered support changes its speed between steps, and with this integrator the reactions miss those \
                 impulses, or ring with them; use `generalized-alpha`, or give the motion as a `history`"
                .into(),
            Self::UnsteadyCurrent { load } => format!(
                "the current of load '{load}' has changed, and only its drag follows: the pressure that speeds the fluid up would \
                 carry the part along too; if it changes fast, keep it, and move the supports the other way"
            ),
            Self::Slithering { time } => format!(
                "from t = {} rods slide along each other almost freely, and are balanced only roughly: the place of a loop \
                 or a ply is left to chance, and forces may be off by a few percent",
                factor(*time)
            ),
            Self::SoftContact { contact, estimate } => format!(
                "the force of contact '{contact}', or a rebound from it, may be off by {}: surfaces overlap, and give way as they \
                 stick, by a few thousandths of a diameter, and the parts deform too little beside that; where they stay together, use a joint",
                percent(*estimate)
            ),
            Self::Drift { time, estimate } => format!(
                "the motion is confirmed only up to t = {time:.5}, and then drifts out of phase, by {} of its size or more; use a \
                 smaller `step`, or leave the mesh out, and the step is chosen with it",
                percent(*estimate)
            ),
            Self::Unbalanced { share, rod } => format!(
                "the reactions miss the loads by {}, since round-off in the stiffness of rod '{rod}' swamps what is softer; \
                 give that rod fewer elements or less stiffness, or make it a body",
                percent(*share)
            ),
            Self::LostDigits { part } => format!(
                "the loads move {part} so little that round-off in its positions spoils displacements and forces; \
                 scale the loads up, or move the model nearer to the origin"
            ),
        })
    }
}
