//! The text of each built-in warning.

use super::kinds::Warning;
use super::kinds::WarningKind as Kind;
use crate::error::{EnergySource, percent};

/// A place where a mesh is too coarse.
pub(crate) struct Place {
    pub rod: String,
    pub xi: f64,
    /// Whether the model states that rod's mesh.
    pub is_stated: bool,
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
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

impl Warning {
    pub(crate) fn critical_point(after: f64, before: f64) -> Self {
        let message = format!(
            "the run passed a critical point between t = {} and {}: beyond this bifurcation the \
                 equilibrium is unstable; a static or arc-length run with `branch = \"stable\"` follows the buckled shape",
            factor(after),
            factor(before)
        );
        Self::new(Kind::CriticalPoint, "", message).at(before).estimated(before - after)
    }

    pub(crate) fn unstable(time: f64) -> Self {
        let message = format!("the equilibrium at t = {time} is beyond a critical point, and unstable");
        Self::new(Kind::Unstable, "", message).at(time)
    }

    pub(crate) fn snap(time: f64) -> Self {
        let message = format!(
            "at t = {} the structure passed a limit point, and snapped to a distant equilibrium; a dynamic \
                 analysis follows the way there, or an arc-length analysis",
            factor(time)
        );
        Self::new(Kind::Snap, "", message).at(time)
    }

    pub(crate) fn branched(time: f64) -> Self {
        let message = format!(
            "at t = {} the structure buckled at a critical point, and the run took a stable branch; nothing \
                 in the model, or too little, says to which side",
            factor(time)
        );
        Self::new(Kind::Branched, "", message).at(time)
    }

    pub(crate) fn supercritical(time: f64) -> Self {
        let message = format!(
            "the rotor has passed a critical speed, near which it bends ever further; from t = {time:.4} on it is in the centred \
                 state that it takes beyond, and the damped modes tell whether it stays there; a static run with \
                 `branch = \"stable\"` keeps it bent"
        );
        Self::new(Kind::Supercritical, "", message).at(time)
    }

    pub(crate) fn flutter() -> Self {
        let message = "a complex mode swings and grows: a load without a potential, a spin, or damping that turns with one makes the structure flutter";
        Self::new(Kind::Flutter, "", message)
    }

    pub(crate) fn flutter_onset(time: f64) -> Self {
        let message = format!(
            "at t = {time:.3} follower forces make the structure flutter, so from there on this equilibrium is unstable; the damped \
                 modes tell whether damping changes that"
        );
        Self::new(Kind::Flutter, "", message).at(time)
    }

    /// Of a path that meets a limit point, or else a bifurcation, below the `linear` buckling load.
    pub(crate) fn below_buckling(is_limit: bool, load_factor: f64, linear: f64) -> Self {
        let (kind, event) = if is_limit {
            (Kind::Snap, "snaps at a limit point")
        } else {
            (Kind::CriticalPoint, "meets a bifurcation")
        };
        let message = format!(
            "the structure deforms on the way, and {event} at a load factor of {}, below its linear buckling load of {}; an \
                 arc-length analysis follows that path",
            factor(load_factor),
            factor(linear)
        );
        Self::new(kind, "", message).at(load_factor)
    }

    pub(crate) fn divergence() -> Self {
        let message = "a mode grows without swinging, so the equilibrium is unstable: the loads or the spin are beyond a critical point";
        Self::new(Kind::Divergence, "", message)
    }

    pub(crate) fn fewer_modes(found: usize) -> Self {
        let message = format!("only {found} modes were found: the model, as it is meshed, has no more");
        Self::new(Kind::FewerModes, "", message)
    }

    pub(crate) fn fewer_loads(found: usize) -> Self {
        let message = format!(
            "only {found} buckling loads were found, and there are no more at any strain that a rod can bear: the loads \
                 go straight into supports, stiffen the structure, or follow it, and then only the modes under load can show flutter"
        );
        Self::new(Kind::FewerModes, "", message)
    }

    pub(crate) fn merged_modes() -> Self {
        let message =
            "the mesh cannot tell two close modes apart, and gives a complex pair; use more elements";
        Self::new(Kind::MergedModes, "", message)
    }

    pub(crate) fn spin_held(rod: &str) -> Self {
        let message = format!(
            "the joints leave rod '{rod}' free to spin, and bent as it is it may roll over under any load; the \
                 buckling loads are those with its spin held at ξ = 0"
        );
        Self::new(Kind::SpinHeld, format!("rod.{rod}"), message)
    }

    pub(crate) fn coarse_mesh(rod: &str, element: usize, time: f64) -> Self {
        let message = format!(
            "at t = {time:.5} rod '{rod}' bends more sharply in element {element} than its mesh can follow; \
                 use more elements, or grade them"
        );
        Self::new(Kind::CoarseMesh, format!("rod.{rod}"), message).at(time)
    }

    pub(crate) fn inaccurate(estimate: f64, place: &Place) -> Self {
        let message =
            format!("the mesh leaves an estimated error of {}, most of it from {place}", percent(estimate));
        Self::new(Kind::Inaccurate, format!("rod.{}", place.rod), message).estimated(estimate)
    }

    pub(crate) fn inaccurate_stresses(estimate: f64, place: &Place) -> Self {
        let message = format!(
            "the mesh leaves an estimated error of {} in the forces or moments {place}",
            percent(estimate)
        );
        Self::new(Kind::InaccurateStresses, format!("rod.{}", place.rod), message).estimated(estimate)
    }

    pub(crate) fn unconfirmed() -> Self {
        let message = "a finer mesh finds no solution near this one, so its error is unknown, and given as 100%: \
                 the mesh is far too coarse, or the structure is at a critical point";
        Self::new(Kind::Unconfirmed, "", message)
    }

    pub(crate) fn unjudged_path() -> Self {
        let message = "the inputs have changed, and friction or a material law remembers the path, so the error of the mesh \
                 is not known; to have it judged, give the loads as a `history`";
        Self::new(Kind::Unconfirmed, "inputs", message)
    }

    pub(crate) fn round_off(residual: f64) -> Self {
        let message = format!(
            "round-off kept the residual at {residual:.1e}, above the tolerance; raise it, or leave it out"
        );
        Self::new(Kind::RoundOff, "", message).estimated(residual)
    }

    pub(crate) fn lost_digits(part: &str) -> Self {
        let message = format!(
            "the loads move {part} so little that round-off in its positions spoils displacements and forces; \
                 scale the loads up, or move the model nearer to the origin"
        );
        Self::new(Kind::RoundOff, part, message)
    }

    pub(crate) fn large_strain(rod: &str) -> Self {
        let message = format!(
            "rod '{rod}' stretches or shears by over 100%, where the quadratic law means little; check the units"
        );
        Self::new(Kind::LargeStrain, format!("rod.{rod}"), message)
    }

    pub(crate) fn turning_gravity() -> Self {
        let message = "gravity does not lie along the axis of the spin, so it goes round and no state is steady; this equilibrium \
                 has it turn with the rotor, like an unbalance, and only the steps of a dynamic run follow it";
        Self::new(Kind::TurningGravity, "", message)
    }

    pub(crate) fn velocities_changed() -> Self {
        let message = "the initial velocities did not fit the joints or the moving obstacles, and were changed as by an impact; the \
                 reactions show neither its impulse nor waves that are too fast for the step";
        Self::new(Kind::VelocitiesChanged, "", message)
    }

    pub(crate) fn energy_made(share: f64, time: f64, origin: &EnergySource) -> Self {
        let message = format!(
            "the run has made energy from nothing, {} of what is in play, and is in doubt from t = {time:.5}; {origin}",
            percent(share)
        );
        Self::new(
            Kind::EnergyMade,
            if let EnergySource::Mesh { rod } = origin { format!("rod.{rod}") } else { String::new() },
            message,
        )
        .at(time)
        .estimated(share)
    }

    pub(crate) fn energy_lost(share: f64) -> Self {
        let message = format!(
            "the integrator has lost {} of the energy in play, in vibrations that are too fast for its \
                 step; if they matter, use a smaller `step`",
            percent(share)
        );
        Self::new(Kind::EnergyLost, "", message).estimated(share)
    }

    pub(crate) fn unresolved(time: f64, estimate: f64, is_mesh: bool) -> Self {
        let message = {
            let advice = if is_mesh { "state more `elements`" } else { "use a smaller `step`" };
            format!(
                "the motion is confirmed only up to t = {time:.5}, and later a coarser run differs by {}: it is \
                     chaotic, or has finer detail than we follow unasked; {advice}, and check with --verify",
                percent(estimate)
            )
        };
        Self::new(Kind::Unresolved, "", message).at(time).estimated(estimate)
    }

    pub(crate) fn drift(time: f64, estimate: f64) -> Self {
        let message = format!(
            "the motion is confirmed only up to t = {time:.5}, and then drifts out of phase, by {} of its size or more; use a \
                 smaller `step`, or leave the mesh out, and the step is chosen with it",
            percent(estimate)
        );
        Self::new(Kind::Drift, "", message).at(time).estimated(estimate)
    }

    pub(crate) fn jerked_support() -> Self {
        let message = "a steered support changes its speed between steps, and with this integrator the reactions miss those \
                 impulses, or ring with them; use `generalized-alpha`, or give the motion as a `history`";
        Self::new(Kind::RoughForces, "", message)
    }

    pub(crate) fn dropped_preload(key: &str, value: f64) -> Self {
        let message = format!(
            "the history of {key} starts at {}, and only its change since then moves the support; to put that value on \
                 before the start, set `held = true`, or else subtract it",
            factor(value)
        );
        Self::new(Kind::Other, key, message)
    }

    pub(crate) fn slid(contact: &str, time: f64) -> Self {
        let message = format!(
            "at t = {} the friction of contact '{contact}' did not hold what stood on it, which has slid or rolled to another \
                 rest; a dynamic analysis follows the way there",
            factor(time)
        );
        Self::new(Kind::Slid, format!("contact.{contact}"), message).at(time)
    }

    pub(crate) fn slithering(time: f64) -> Self {
        let message = format!(
            "from t = {} rods slide along each other almost freely, and are balanced only roughly: the place of a loop \
                 or a ply is left to chance, and forces may be off by a few percent",
            factor(time)
        );
        Self::new(Kind::Slithering, "", message).at(time)
    }

    pub(crate) fn just_taut(tendon: &str) -> Self {
        let message = format!(
            "tendon '{tendon}' is just neither taut nor slack, so it resists one way only, and modes and buckling loads \
                 take it for slack; draw it in a little, or pay it out"
        );
        Self::new(Kind::JustTaut, format!("tendon.{tendon}"), message)
    }

    pub(crate) fn tendon_switches(tendon: &str, at: f64) -> Self {
        let message = format!(
            "tendon '{tendon}' goes slack or taut at a load factor of {}, so no buckling load above that holds; use a static \
                 analysis, which reports the critical point",
            factor(at)
        );
        Self::new(Kind::TendonSwitches, format!("tendon.{tendon}"), message).at(at)
    }

    pub(crate) fn overstretched(tendon: &str) -> Self {
        let message = format!(
            "tendon '{tendon}' is inextensible, and is pulled against what is rigid, so its tension is undetermined; give it a `stiffness`"
        );
        Self::new(Kind::Overstretched, format!("tendon.{tendon}"), message)
    }

    pub(crate) fn unsteady_current(load: &str) -> Self {
        let message = format!(
            "the current of load '{load}' has changed, and only its drag follows: the pressure that speeds the fluid up would \
                 carry the part along too; if it changes fast, keep it, and move the supports the other way"
        );
        Self::new(Kind::UnsteadyCurrent, format!("load.{load}"), message)
    }

    /// Of the joint or the contact of this `kind` and `name`.
    pub(crate) fn rough_force([kind, name]: [&str; 2], estimate: f64) -> Self {
        let force = if kind == "joint" { "reaction" } else { "force" };
        let message = format!(
            "the motion is confirmed, but not the forces: with twice the step, the {force} of {kind} '{name}' differs by {} of the largest, through \
             vibrations too fast to follow; give the rods their `damping`, or let loads and supports set in gradually",
            percent(estimate)
        );
        Self::new(Kind::RoughForces, format!("{kind}.{name}"), message).estimated(estimate)
    }
}
