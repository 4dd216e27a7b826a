//! Pseudo-transient continuation, which finds the stable equilibrium that a structure would come to rest in (Kelley and Keyes, 1998).
//!
//! This is how a mechanism falls, an arch snaps and a column leaves its straight shape. Every node gets
//! damping, so each step goes downhill and has a regular tangent. The damping fades as the motion does, and
//! Newton's method finishes as soon as a stable root is near.

use nalgebra::Vector6;

use super::stability::{check_stability, nearest_mix};
use crate::analysis::record::work::Mechanism;
use crate::analysis::solver::convergence::GROWING;
use crate::analysis::solver::newton::{Equilibrium, Newton};
use crate::analysis::solver::regularisation::{Gauge, Restraint};
use crate::analysis::solver::shift_invert::{to_flat, to_twists};
use crate::error::Failure;
use crate::linear::eigen::dot;
use crate::math::{Real, lift, max_abs};
use crate::system::{
    Assembly, Condition, Configuration, Notes, Occasion, Phase, Weights, largest_turn, twists_between,
};

/// What a run does where a perfect structure buckles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branch {
    /// It warns, and stays on the path that has become unstable.
    Primary,
    /// It warns, and follows the buckled shape, as the least imperfection would make it.
    #[default]
    Stable,
    /// In an arc-length analysis only: as `Stable`, and a model file's run then traces the whole
    /// [diagram](crate::analysis::ArcLength::diagram).
    All,
}

impl Branch {
    /// The `stated` one, or the default. In a spinning frame Coriolis forces may hold what statics calls unstable, as they do a shaft
    /// beyond its critical speed.
    pub(crate) fn chosen<T: Real>(stated: Option<Self>, system: &Assembly<T>) -> Self {
        stated.unwrap_or(if system.properties.is_gyroscopic { Self::Primary } else { Self::Stable })
    }
}

/// The motion that a step aims at, in part lengths and radians, and the most that Newton's method may add
/// when it finishes. More might cross a ridge.
pub(super) const STRIDE: f64 = 0.3;

/// The most by which the damping changes from step to step.
const DAMPING_CHANGE: f64 = 4.0;
/// With contact, the fraction of the damping that is left after a step that follows a failed one, and at which finishing is tried again.
const WARY: f64 = 0.7;
const RETRY: f64 = 0.1;
/// Where rods slither, a rough root is sought once the damping bears less than this fraction of the forces in play.
const SLITHERING: f64 = 1e-3;
/// Damping of this many times the forces in play, or of this fraction of them, can change nothing.
const DAMPING_RANGE: f64 = 1e12;
/// Enough to uncoil a hundred turns.
const STEPS: usize = 3000;
/// The same where the root must be near: after a change of the mesh, or where all this is one straight step to a law with variables.
const FEW_STEPS: usize = 100;
/// A mechanism that has gone this far, four turns, while its forces have not eased by a tenth, is running away.
const RUNAWAY: f64 = 25.0;
const EASED: f64 = 0.9;
/// The first push away from an unstable root. Each that fails is doubled, up to a stride. After a shorter step, a root may be near.
pub(super) const PUSH: f64 = 0.02;
const PUSHES: usize = 40;
/// Where rods slither, Newton's method hops from one crest of their stations' ripple to the next. After so many pushes, it waits
/// until they have crept into a valley.
const RIPPLED: usize = 2;

/// A state leans toward a growing motion if that is this fraction of its distance from the root.
const LEANS: f64 = 1e-2;

/// Where a structure has come to rest.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rest {
    Stable,
    /// It passed an unstable root, and was pushed to the side that it leant to.
    Leaned,
    /// It was perfectly balanced, and was pushed to one side.
    Branched,
    /// It is perfectly balanced, and was left so.
    Unstable,
}

/// Moves `at` to rest under the loads of its clock. Without a `branch`, any root will do.
pub(crate) fn continue_in_pseudo_time<T: Real>(
    newton: &mut Newton<T>,
    at: &mut Configuration<T>,
    branch: Option<Branch>,
) -> Result<Rest, Failure> {
    come_to_rest(newton, at, branch, if at.internal.is_some() { FEW_STEPS } else { STEPS })
}

fn come_to_rest<T: Real>(
    newton: &mut Newton<T>,
    at: &mut Configuration<T>,
    branch: Option<Branch>,
    steps: usize,
) -> Result<Rest, Failure> {
    let system = newton.system.clone();
    let (mut pseudo_transient, mut rest, mut pushes) = (PseudoTransient::new(), Rest::Stable, 0);
    let mut left = None;
    for _ in 0..steps {
        // Newton's method is drawn to the root that the structure is leaving, long after the structure is.
        let is_new = |root: &Configuration<T>| {
            left.as_ref().is_none_or(|left: &Vec<_>| {
                let distance = |poses: &[_]| system.0.layout.distance(left, poses);
                distance(&at.poses) < GROWING || distance(&root.poses) > GROWING
            })
        };
        if newton.cancelled.is_wanted() {
            newton.is_cut_short = true;
            return Err(Failure::Diverged);
        }
        if pushes >= RIPPLED
            && pseudo_transient.damping > SLITHERING
            && system.0.is(Condition::Indeterminate, at)
        {
            pseudo_transient.step(newton, at)?;
            continue;
        }
        let exact = pseudo_transient.may_finish(system.0.is_unilateral).then(|| finish(newton, at)).flatten();
        let root =
            exact.or_else(|| pseudo_transient.is_faint().then(|| finish_loosely(newton, at)).flatten());
        let Some(root) = root.filter(is_new) else {
            pseudo_transient.step(newton, at)?;
            continue;
        };
        let leaning = to_flat(&system.0, &twists_between(&root.poses, &at.poses));
        let growing =
            branch.and_then(|_| nearest_mix(&check_stability(newton, &root, &leaning).growing, &leaning));
        let side = growing.as_ref().and_then(|growing| side(newton, growing, &leaning));
        *at = root;
        match growing {
            Some(growing)
                if pushes < PUSHES
                    && (side.is_some()
                        || branch == Some(Branch::Stable)
                        || pseudo_transient.travelled > 0.0) =>
            {
                if pushes == 0 {
                    rest = if side.is_none() { Rest::Branched } else { Rest::Leaned };
                }
                left = Some(at.poses.clone());
                push(
                    newton,
                    at,
                    &growing,
                    side.unwrap_or(1.0) * (PUSH * 2f64.powi(pushes as i32)).min(STRIDE),
                );
                (pushes, pseudo_transient.damping, pseudo_transient.motion) =
                    (pushes + 1, 1.0, f64::INFINITY);
                pseudo_transient.tried = f64::INFINITY;
                pseudo_transient.resistance.clear();
            }
            _ => {
                if T::PARTS > 1 {
                    newton.iterate(&mut Equilibrium, at).map_err(|setback| setback.cause)?;
                }
                return Ok(if growing.is_some() { Rest::Unstable } else { rest });
            }
        }
    }
    Err(Failure::Diverged)
}

/// The root near `at`, if there is one. It is found with all gauges held, and then with the neutral ones.
fn finish<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>) -> Option<Configuration<T>> {
    let mut root = at.clone();
    let approach = |newton: &mut Newton<T>, root: &mut Configuration<T>| {
        newton.converge_values(&mut Equilibrium, root, Restraint::Held).ok()?;
        (root.is_rough || largest_turn(&at.poses, &root.poses) <= STRIDE).then(|| newton.gauge_reactions())
    };
    newton.regularisation.gauges.iter_mut().for_each(|gauge| gauge.is_held = true);
    let mut reactions = approach(newton, &mut root)?;
    // While gauges carry a load, they may hide that another is neutral.
    for _ in 0..2 {
        let before = newton.regularisation.gauges.clone();
        newton.sort_gauges(&root, Weights::stiffness(&root.stresses));
        if newton.regularisation.gauges == before {
            break;
        }
        reactions = approach(newton, &mut root)?;
    }
    newton.driven_motion(&root, &reactions).is_none().then_some(root)
}

/// The same for rods that slither, if there are any. The root is left [rough](Configuration::is_rough) unless an exact
/// one is near, so it has no derivatives.
fn finish_loosely<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>) -> Option<Configuration<T>> {
    let loosened = |at: &Configuration<T>, is_loose: bool| {
        let mut copy = at.clone();
        copy.is_rough = is_loose;
        copy
    };
    let gauges = (T::PARTS == 1 && newton.system.0.is(Condition::Indeterminate, at))
        .then(|| newton.regularisation.gauges.clone())?;
    // Artificial damping stands in for the gauges of a crest.
    newton.regularisation.gauges.truncate(newton.system.0.freedoms().len());
    let Some(loose) = finish(newton, &loosened(at, true)) else {
        newton.regularisation.gauges = gauges;
        return None;
    };
    let gauges = newton.regularisation.gauges.clone();
    finish(newton, &loosened(&loose, false)).or_else(|| {
        newton.regularisation.gauges = gauges;
        Some(loose)
    })
}

/// The sign with which a state leans toward a growing motion, if it does.
fn side<T: Real>(newton: &Newton<T>, growing: &[f64], leaning: &[f64]) -> Option<f64> {
    let system = &newton.system.0;
    let component = system.component_index(system.layout.owner(crest(growing)));
    let own = leaning
        .chunks(6)
        .enumerate()
        .filter(|(node, _)| system.component_index(system.layout.owner(*node)) == component);
    let amplitude = dot(growing, leaning) / dot(growing, growing) * max_abs(growing.iter().copied());

    (amplitude.abs() > GROWING.max(LEANS * max_abs(own.flat_map(|(_, twist)| twist).copied())))
        .then_some(amplitude.signum())
}

/// The node that a flat motion displaces most.
pub(super) fn crest(motion: &[f64]) -> usize {
    let sizes =
        motion.chunks(6).map(|twist| dot(&twist[..3], &twist[..3]) + f64::EPSILON * dot(twist, twist));
    sizes.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(node, _)| node)
}

/// Moves `at` along a growing motion.
fn push<T: Real>(newton: &mut Newton<T>, at: &mut Configuration<T>, growing: &[f64], amplitude: f64) {
    newton.count(Mechanism::Perturbation, at);
    let (system, scale) = (&newton.system.0, amplitude / max_abs(growing.iter().copied()));
    let increment: Vec<_> = to_twists(system, growing).iter().map(|twist| lift(&(twist * scale))).collect();
    system.kinematics.displace(at, &increment);
    offer_gauges(newton, growing);
}

/// Gives the crest of a flat motion gauges, which can hold it if it is neutral. A round column may buckle in any plane, and spin as
/// it does.
pub(super) fn offer_gauges<T: Real>(newton: &mut Newton<T>, motion: &[f64]) {
    let (layout, node) = (&newton.system.0.layout, crest(motion));
    let part = layout.owner(node);
    let xi = layout.parts[part].places[node - layout.parts[part].nodes.start];
    let gauges = &mut newton.regularisation.gauges;
    for direction in 0..layout.parts[part].unknowns.width().min(4) {
        if !gauges.iter().any(|gauge| (gauge.part, gauge.direction) == (part, direction)) {
            gauges.push(Gauge { part, xi, direction, is_held: false });
        }
    }
}

/// The motion in which a little more load slides a part away. Right at friction's limit it is too slow to be told.
pub(super) fn slides_away<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>) -> Option<Failure> {
    let may_slide = newton.system.0.properties.sticks_and_slips && !newton.system.0.freedoms().is_empty();
    let mut beyond = may_slide.then(|| at.at_level(1.01 * at.clock.level()))?;
    continue_in_pseudo_time(newton, &mut beyond, None)
        .err()
        .filter(|cause| matches!(cause, Failure::Mechanism { .. }))
}

/// Motion against damping.
struct PseudoTransient {
    /// As a fraction of the forces in play.
    damping: f64,
    /// That of the last step.
    motion: f64,
    /// Its direction, as the damping against it.
    resistance: Vec<Vector6<f64>>,
    travelled: f64,
    /// The forces in play when they last eased, and how far each node has gone since.
    eased: (f64, Vec<Vector6<f64>>),
    /// With contact, where every failure is dear: the damping at the last try to finish, and whether the last step failed.
    tried: f64,
    has_failed: bool,
}

impl PseudoTransient {
    fn new() -> Self {
        Self {
            damping: 1.0,
            motion: 0.0,
            resistance: Vec::new(),
            travelled: 0.0,
            eased: (f64::INFINITY, Vec::new()),
            tried: f64::INFINITY,
            has_failed: false,
        }
    }

    fn may_finish(&mut self, is_unilateral: bool) -> bool {
        let is_due = self.motion < PUSH && (!is_unilateral || self.damping < RETRY * self.tried);
        // A root that was not near may come nearer at the same damping.
        self.tried = if is_due { self.damping } else { self.tried * RETRY.powf(-0.1) };
        is_due
    }

    /// Whether the last step has left next to no force over.
    fn is_faint(&self) -> bool {
        self.travelled > 0.0 && self.damping * self.motion < SLITHERING
    }

    fn step<T: Real>(&mut self, newton: &mut Newton<T>, at: &mut Configuration<T>) -> Result<(), Failure> {
        newton.count(Mechanism::PseudoTimeStep, at);
        let (system, mut trial) = (newton.system.clone(), at.clone());
        let outcome = newton.converge_values(&mut Equilibrium, &mut trial, Restraint::Damped(self.damping));
        let drift = newton.regularisation.drift();
        let motion = max_abs(system.0.layout.twist_sizes(&drift, 0));
        let kink = system.0.check_step(&at.poses, &trial).err();
        // With less damping than a motion's growth, a step runs uphill. One that slithers is too rough to tell.
        let turns_back = motion > GROWING
            && !system.0.is(Condition::Indeterminate, at)
            && self.resistance.iter().zip(&drift).map(|(a, b)| a.dot(b)).sum::<f64>() < 0.0;
        let cause = outcome
            .err()
            .map(|setback| setback.cause)
            .or(kink)
            .or((motion > 3.0 * STRIDE || turns_back).then_some(Failure::Diverged));
        if cause.is_some() {
            (self.damping, self.motion) = (self.damping * DAMPING_CHANGE, f64::INFINITY);
        } else {
            let mut notes = Notes::default();
            system.0.inspect(at, &Occasion::Step, &mut notes);
            system.0.inspect(&trial, &Occasion::Step, &mut notes).failure.map_or(Ok(()), Err)?;
            self.resistance = newton.regularisation.damping_forces();
            (*at, self.motion, self.travelled) = (trial, motion, self.travelled + motion);
            system.0.kinematics.change_charts(&mut at.coordinates, &mut []);
            system.0.kinematics.place(at);
            system.0.update(at, Phase::Accept);
            let least = if self.has_failed && system.0.is_unilateral { WARY } else { DAMPING_CHANGE.recip() };
            self.damping *= (motion / STRIDE).clamp(least, DAMPING_CHANGE);
            let forces: f64 = newton.regularisation.scales.iter().sum();
            if forces < EASED * self.eased.0 {
                self.eased = (forces, vec![Vector6::zeros(); drift.len()]);
            }
            for (way, drift) in self.eased.1.iter_mut().zip(&drift) {
                *way += drift;
            }
        }
        self.has_failed = cause.is_some();
        let way = if self.eased.1.is_empty() {
            0.0
        } else {
            max_abs(system.0.layout.twist_sizes(&self.eased.1, 0))
        };
        if way > RUNAWAY && !system.0.freedoms().is_empty() {
            return Err(system.0.runaway(at, &drift));
        } else if (DAMPING_RANGE.recip()..DAMPING_RANGE).contains(&self.damping) {
            return Ok(());
        }
        let lost = system.0.lost_in_round_off(at).map(|part| Failure::LostDigits { part: part.into() });
        Err(lost.or(cause).unwrap_or(Failure::Diverged))
    }
}

/// Brings a state that was carried over from another mesh back to the same equilibrium, in its values.
pub(crate) fn rebalance<T: Real>(newton: &mut Newton<T>, at: &mut Configuration<T>) -> Result<(), Failure> {
    let start = at.clone();
    if newton.converge_values(&mut Equilibrium, at, Restraint::Held).is_err() {
        *at = start;
        come_to_rest(newton, at, None, FEW_STEPS)?;
    }
    newton.system.0.commit(at);
    Ok(())
}
