//! Keeps the mesh of a static run accurate as the load changes.

use std::sync::Arc;

use nalgebra::Vector6;

use super::discrepancy::{self, Extent};
use super::refinement::{Judgement, Rebalance, on_reference_mesh, refine};
use super::roughness::{Field, Miss, cuts, misses, sharpest, worst};
use super::target::{Accuracy, STRESSES, place};
use crate::analysis::record::archive::Archive;
use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::Equilibrium;
use crate::discrete::Discrete;
use crate::error::Result;
use crate::math::{Real, max_abs, split, values};
use crate::model::State;
use crate::system::{Configuration, largest_turn};
use crate::warning::Warning;

/// The mesh is judged again when the nodes have moved by this fraction of their largest displacement,
const MOVED: f64 = 0.5;
/// or turned by this many radians,
const TURNED: f64 = 0.5;
/// Under changing inputs, after up to this many times that turn.
const PATIENCE: f64 = 16.0;
/// or the load factor has changed by this much,
const GAP: f64 = 0.25;
/// or grown this many times, which halves a boundary layer.
const GROWN: f64 = 4.0;
/// The round-off of a displacement, in units of the last place of a position.
const ULPS: f64 = 16.0;
/// Displacements are measured against at least this many times their round-off.
const RESOLVED: f64 = 1e4;
/// Loads below this fraction of a rod's weight are the round-off of that and of its buoyancy.
const AFLOAT: f64 = 1e-12;
/// A rod that bends by less than this fraction of its component's motion moves rigidly, and what is left of its
/// stresses is the error of Newton's method.
const UNSTRAINED: f64 = 1e-6;
/// A rod that starts bent may not move at all. So displacements are measured against at least this fraction of its bending.
const HELD_BENT: f64 = 1e-5;
/// The same for one that starts bent onto something. That start is only a guess, and may be a very good one.
const GUESSED: f64 = 0.1;
/// What rests on a surface may not move either. Its displacements are measured against at least so many penalty depths.
pub(crate) const RESTING: f64 = 250.0;
/// Contact makes the error rough, so that margins are dear. This much of the aim's is given up.
const TOUCHED: f64 = 2.5;
/// A larger excess than this is no ripple, and refinement is always tried.
const RIPPLE: f64 = 3.0;

/// An element is marked if it misses this fraction of the error that its rod's stresses may have.
const NOTABLE: f64 = 0.2;

/// The largest errors and values of a run so far.
#[derive(Clone)]
struct Extremes {
    /// Of each component's displacements.
    errors: Vec<f64>,
    displacements: Vec<f64>,
    /// Of each segment's forces, and then its moments.
    stresses: Vec<f64>,
    /// The worst relative error of the load factor, where that is an unknown.
    load: f64,
    /// The worst relative error of a stress in each component.
    stress: Vec<f64>,
    /// For each component, the segment and the ξ where its worst error of a displacement arises, and where that of a stress is.
    places: Vec<[(usize, f64); 2]>,
    /// Whether the last state has no equal on the reference mesh.
    is_unconfirmed: bool,
}

impl Extremes {
    fn estimate(&self) -> f64 {
        max_abs(
            self.errors.iter().zip(&self.displacements).map(|(error, size)| error / size).chain([self.load]),
        )
    }
}

#[derive(Clone)]
pub(crate) struct Control {
    accuracy: Accuracy,
    extremes: Extremes,
    /// Since the last review, in part lengths and radians.
    moved: f64,
    turned: f64,
    /// The level of the load then.
    reviewed: f64,
    /// The largest displacement of any review, in part lengths.
    farthest: f64,
    /// With contact, the excess that refinement could not mend. It is not tried again for less than twice that.
    unmended: f64,
    /// The error of the bifurcation that is being located, before the mesh was last refined for it.
    critical_error: f64,
    continuations: Continuations,
}

/// What decides the reviews while inputs change. Such a run is never saved.
#[derive(Clone)]
struct Continuations {
    /// The largest motion that has been reviewed.
    farthest: f64,
    /// The multiple of [`TURNED`] from one review to the next.
    patience: f64,
    is_fresh: bool,
}

impl Control {
    pub fn new<T: Real>(accuracy: Accuracy, system: &Discrete<T>) -> Self {
        let mut places = vec![[(0, 0.0); 2]; system.components().len()];
        for segment in (0..system.layout.chains()).rev() {
            places[system.component_index(segment)] = [(segment, 0.0); 2];
        }
        let extremes = Extremes {
            errors: vec![0.0; system.components().len()],
            displacements: vec![f64::MIN_POSITIVE; system.components().len()],
            stresses: vec![f64::MIN_POSITIVE; 2 * system.layout.chains()],
            load: 0.0,
            stress: vec![0.0; system.components().len()],
            places,
            is_unconfirmed: false,
        };
        let continuations = Continuations { farthest: 0.0, patience: 1.0, is_fresh: false };
        Self {
            accuracy,
            extremes,
            continuations,
            moved: 0.0,
            turned: 0.0,
            reviewed: 0.0,
            farthest: 0.0,
            unmended: 0.0,
            critical_error: f64::MAX,
        }
    }

    /// Takes note of a step to `level`, and says whether the mesh is to be reviewed there. A stated mesh
    /// under rising loads is at its worst in the end.
    pub fn is_due<T: Real>(
        &mut self,
        system: &Discrete<T>,
        before: &Configuration<T>,
        after: &Configuration<T>,
        level: f64,
    ) -> bool {
        let is_preload = after.clock.preload.is_some();
        if after.clock.passed.is_some() {
            return self.is_due_in_continuation(system, before, after, level);
        } else if !system.is_refinable() && (is_preload || !system.histories.has_loads()) {
            return level >= 1.0 && !is_preload;
        }
        self.moved += system.layout.largest_motion(&before.poses, &after.poses);
        self.turned += largest_turn(&before.poses, &after.poses);
        let has_loaded =
            (level - self.reviewed).abs() >= GAP || level > GROWN * self.reviewed || level >= 1.0;
        let is_due = has_loaded || self.moved > MOVED * self.farthest || self.turned > TURNED;
        if is_due {
            self.farthest =
                self.farthest.max(system.layout.largest_motion(&system.initial.poses, &after.poses));
            (self.moved, self.turned, self.reviewed) = (0.0, 0.0, level.abs());
        }
        is_due
    }

    /// A controller's many small changes mostly stay where the mesh has been judged, so they are reviewed ever more rarely. A
    /// continuation that is reviewed at all is so at its end too.
    fn is_due_in_continuation<T: Real>(
        &mut self,
        system: &Discrete<T>,
        before: &Configuration<T>,
        after: &Configuration<T>,
        level: f64,
    ) -> bool {
        let (turn, reach) = (
            largest_turn(&before.poses, &after.poses),
            system.layout.largest_motion(&system.initial.poses, &after.poses),
        );
        let own = &mut self.continuations;
        if own.farthest == 0.0 && before.clock.passed == Some(0.0) {
            own.farthest = system.layout.largest_motion(&system.initial.poses, &before.poses);
        }
        let is_last = level >= 1.0;
        self.turned += turn;
        let is_long = is_last && before.clock.passed != Some(0.0);
        let is_due = is_long
            || turn > TURNED
            || reach > (1.0 + MOVED) * own.farthest
            || self.turned > TURNED * own.patience;
        if is_due {
            (own.farthest, own.patience) = (own.farthest.max(reach), (2.0 * own.patience).min(PATIENCE));
            self.turned = 0.0;
        }
        own.is_fresh = is_due;
        is_due
    }

    /// Whether a critical load with this relative error wants a finer mesh, and the last refinement has helped.
    pub fn is_mendable(&mut self, error: f64) -> bool {
        error > self.accuracy.aim() && error < 0.5 * std::mem::replace(&mut self.critical_error, error)
    }

    /// Takes note of the relative error that a critical load is left with.
    pub fn note_critical_load(&mut self, error: f64) {
        (self.extremes.load, self.critical_error) = (self.extremes.load.max(error), f64::MAX);
    }

    /// Whether the end of the last continuation has been reviewed.
    pub fn is_fresh(&self) -> bool {
        self.continuations.is_fresh
    }

    /// Judges the mesh, and refines it where it may. Returns whether it has changed.
    pub fn review<T: Real>(&mut self, context: &mut Context<T>, rebalance: Rebalance<T>) -> Result<bool> {
        let before = context.state.system.clone();
        if before.0.layout.chains() > 0 {
            let excess;
            (self.extremes, excess) = refine(context, rebalance, |context, rebalance| {
                let fine = on_reference_mesh(context, rebalance);
                let Judgement { outcome, excess, cuts } =
                    self.judge_against(&context.state, fine.as_ref().map(|fine| &fine.state));
                let cuts = if excess > 2.0 * self.unmended { cuts } else { Vec::new() };
                Ok(Judgement { outcome: (outcome, excess), excess, cuts })
            })?;
            if before.0.is_unilateral && (1.0..f64::MAX).contains(&excess) && excess > 2.0 * self.unmended {
                self.unmended = excess.min(RIPPLE);
            }
        }
        let has_changed = !Arc::ptr_eq(&before.0, &context.state.system.0);
        if T::PARTS > 1 && has_changed {
            let outcome = context.newton.iterate(&mut Equilibrium, &mut context.state.configuration);
            outcome.map_err(|setback| context.give_up(setback.cause))?;
        }
        Ok(has_changed)
    }

    /// Takes note of where the reference mesh has come by a path of its own, if it has.
    pub fn follow<T: Real>(&mut self, coarse: &State<T>, fine: Option<&State<T>>) -> Judgement<()> {
        let Judgement { outcome, excess, cuts } = self.judge_against(coarse, fine);
        self.extremes = outcome;
        Judgement { outcome: (), excess, cuts }
    }

    /// Starts again, but measures errors against the largest values so far.
    pub fn forget_errors(&mut self) {
        let own = &mut self.extremes;
        own.errors.fill(0.0);
        own.stress.fill(0.0);
        own.load = 0.0;
    }

    fn judge_against<T: Real>(&self, coarse: &State<T>, fine: Option<&State<T>>) -> Judgement<Extremes> {
        let unconfirmed = || Judgement {
            outcome: Extremes { is_unconfirmed: true, ..self.extremes.clone() },
            excess: f64::MAX,
            cuts: sharpest(coarse),
        };
        fine.map_or_else(unconfirmed, |fine| self.judge(coarse, fine))
    }

    fn judge<T: Real>(&self, coarse: &State<T>, fine: &State<T>) -> Judgement<Extremes> {
        let (system, mut new) =
            (&coarse.system.0, Extremes { is_unconfirmed: false, ..self.extremes.clone() });
        let aim = if system.is_unilateral { TOUCHED } else { 1.0 } * self.accuracy.aim();
        let noises = round_off(coarse);
        // Each error as a multiple of what is aimed at: those of the displacements, and then of the stresses.
        let mut excesses = Vec::new();
        let scales = fine.system.0.force_scales(&fine.configuration);
        for (segment, mesh) in fine.system.0.meshes().iter().enumerate() {
            let moment =
                max_abs(fine.configuration.stresses[mesh.points()].iter().map(|own| split(own).1.norm()));
            let (own, turn) = (
                &mut new.displacements[system.component_index(segment)],
                moment / system.layout.parts[segment].bending,
            );
            let start = &fine.system.0.initial.poses[mesh.nodes()];
            let is_guess = mesh.hangs && system.component(segment).penalty_depth > 0.0;
            let bend = if is_guess { largest_turn(&vec![start[0]; start.len()], start) } else { 0.0 };
            let least = (HELD_BENT * turn.min(1.0)).max(GUESSED * bend.min(1.0))
                * system.layout.parts[segment].length;
            *own = own.max(least).max(RESTING * system.component(segment).penalty_depth);
        }

        for (i, Extent { error, size, .. }) in
            discrepancy::displacements(coarse, fine).into_iter().enumerate()
        {
            new.displacements[i] = new.displacements[i].max(size).max(RESOLVED * noises[i]);
            new.errors[i] = new.errors[i].max(error);
            excesses.push((error - ULPS * noises[i]) / new.displacements[i] / aim);
        }
        let load =
            (coarse.time() - fine.time()).abs() / fine.time().abs().max(self.reviewed).max(f64::MIN_POSITIVE);
        excesses.iter_mut().for_each(|excess| *excess = excess.max(load / aim));
        new.load = new.load.max(load);
        let components = excesses.len();
        for (i, extent) in discrepancy::stresses(coarse, fine, &scales).into_iter().flatten().enumerate() {
            let (segment, component) = (i / 2, system.component_index(i / 2));
            let faintest = (RESOLVED * noises[component]).max(UNSTRAINED * new.displacements[component]);
            let floor = faintest * system.layout.parts[segment].bending
                / system.layout.parts[segment].length.powi(2 - (i % 2) as i32);
            new.stresses[i] = new.stresses[i].max(extent.size).max(floor);
            let error = extent.error / new.stresses[i];
            if error > new.stress[component] {
                (new.stress[component], new.places[component][1]) = (error, (segment, extent.xi));
            }
            excesses.push(error / (STRESSES * aim));
        }
        let excess = excesses.iter().copied().fold(0.0, f64::max);
        if excess <= 1.0 {
            return Judgement { outcome: new, excess, cuts: Vec::new() };
        }

        let slopes =
            fine.configuration.poses.iter().map(|pose| values(&pose.rotation).column(0).into()).collect();
        let strained = &fine.system.0.shaping_stresses(&fine.configuration);
        let stresses = &fine.system.0.passive_stresses(&fine.configuration);
        let misses = misses(system, fine, &Field { stresses, strained, slopes });
        let (of_components, of_stresses) = excesses.split_at(components);
        let mut grouped = vec![Vec::new(); components];
        misses.into_iter().for_each(|miss| grouped[system.component_index(miss.segment)].push(miss));
        let mut marked = Vec::new();
        for (i, own) in grouped.into_iter().enumerate() {
            let fails = |miss: &Miss, k: usize| of_stresses[2 * miss.segment + k] > 1.0;
            let is_notable = |miss: &&Miss| {
                [miss.force, miss.moment].into_iter().enumerate().any(|(k, missed)| {
                    fails(miss, k) && missed > NOTABLE * STRESSES * aim * new.stresses[2 * miss.segment + k]
                })
            };
            let (notable, worst): (Vec<Miss>, _) =
                (own.iter().filter(is_notable).copied().collect(), worst(own.iter().copied()));
            if let Some(first) = worst.first().filter(|_| new.errors[i] > self.extremes.errors[i]) {
                new.places[i][0] = first.place(system);
            }
            // A stress may be wrong through an error elsewhere.
            if of_components[i] > 1.0
                || (notable.is_empty() && own.iter().any(|miss| fails(miss, 0) || fails(miss, 1)))
            {
                marked.extend(worst);
            }
            marked.extend(notable);
        }
        Judgement { outcome: new, excess, cuts: cuts(system, fine, &marked) }
    }

    /// Puts the estimate and any warnings into the record.
    pub fn conclude<T: Real>(&self, context: &mut Context<T>) {
        let (system, record, own) = (&context.state.system.0, &mut context.newton.record, &self.extremes);
        record.error_estimate =
            Some(if own.is_unconfirmed { own.estimate().max(1.0) } else { own.estimate() });

        if system.layout.chains() == 0 {
            return;
        } else if own.is_unconfirmed {
            return record.warn(Warning::unconfirmed());
        }
        let (noises, at) = (round_off(&context.state), &context.state.configuration);
        // A blocked free strain shapes nothing, but has its stress.
        let (forces, stresses) = (
            system.force_scales(at),
            system.scales_of(&vec![Vector6::zeros(); system.layout.nodes()], &at.stresses),
        );
        // A displacement may vanish because nothing yields, or because the loads are next to none.
        let is_faint = |&segment: &usize| {
            let (i, own_scales) = (system.component_index(segment), system.component(segment));
            let reach = forces[i].max(stresses[i]) / own_scales.softest * own_scales.length;
            let weight = system.layout.parts[segment].mass * system.gravity() * own_scales.length;
            forces[i].max(stresses[i]) > AFLOAT * weight
                && reach.max(own.displacements[i]) <= RESOLVED * noises[i]
        };
        // Each structure gets the one warning that explains its others.
        let mut faint_segments = vec![None; own.places.len()];
        for segment in (0..system.layout.chains()).rev().filter(is_faint) {
            faint_segments[system.component_index(segment)] = Some(segment);
        }
        let of_component = |i: usize| {
            let [source, stressed] = own.places[i].map(|at| place(system, at));
            let estimate = max_abs([own.errors[i] / own.displacements[i], own.load]);
            if let Some(segment) = faint_segments[i] {
                Some(Warning::lost_digits(&system.layout.parts[segment].key))
            } else if estimate > self.accuracy.limit(&source) {
                Some(Warning::inaccurate(estimate, &source))
            } else {
                let is_off = own.stress[i] > STRESSES * self.accuracy.limit(&stressed);
                is_off.then_some(Warning::inaccurate_stresses(own.stress[i], &stressed))
            }
        };
        record.warn_all((0..own.places.len()).filter_map(of_component));
    }

    pub fn transfer<T: Real>(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        let extremes = &mut self.extremes;
        let mut stress = extremes.stress.clone();
        let mut places: Vec<f64> =
            extremes.places.iter().flatten().flat_map(|&(segment, xi)| [segment as f64, xi]).collect();
        archive.hints(|archive| {
            archive.numbers("accuracy.errors", &mut extremes.errors)?;
            archive.numbers("accuracy.displacements", &mut extremes.displacements)?;
            archive.numbers("accuracy.stresses", &mut extremes.stresses)?;
            archive.flag("accuracy.is_unconfirmed", &mut extremes.is_unconfirmed)?;
            archive.list("accuracy.stress", &mut stress)?;
            archive.list("accuracy.places", &mut places)?;
            let numbers = [
                ("load", &mut extremes.load),
                ("moved", &mut self.moved),
                ("turned", &mut self.turned),
                ("reviewed", &mut self.reviewed),
                ("farthest", &mut self.farthest),
                ("unmended", &mut self.unmended),
                ("critical_error", &mut self.critical_error),
            ];
            numbers
                .into_iter()
                .try_for_each(|(name, number)| archive.number(&format!("accuracy.{name}"), number))
        })?;
        let last_segment = state.system.0.layout.chains().saturating_sub(1);
        for (place, &[segment, xi]) in extremes.places.iter_mut().flatten().zip(places.as_chunks::<2>().0) {
            *place = ((segment as usize).min(last_segment), xi);
        }
        for (error, saved) in extremes.stress.iter_mut().zip(stress) {
            *error = saved;
        }
        Ok(())
    }
}

/// The last place of the positions in each component.
fn round_off<T: Real>(state: &State<T>) -> Vec<f64> {
    let system = &state.system.0;
    let mut noises: Vec<f64> = system.components().iter().map(|own| f64::EPSILON * own.length).collect();
    for (index, part) in system.layout.parts.iter().enumerate() {
        let (own, position) = (
            &mut noises[system.component_index(index)],
            &state.configuration.poses[part.nodes.start].position,
        );
        *own = own.max(f64::EPSILON * values(position).amax());
    }
    noises
}
