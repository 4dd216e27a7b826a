//! The actuators' share of the equations. A pulled tendon's tension is an iterate, and ties all its elements together.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::actuation::{self, FITS};
use super::doubts::{self, JUST_TAUT};
use super::memory;
use super::runs::{Run, for_each_run, is_pulled};
use crate::error::{Error, Failure, Result};
use crate::math::{Real, vanishes};
use crate::system::{
    Configuration, Conjugates, Diagnosis, Energies, Event, Findings, Forces, Histories, Iterate, Jump,
    MeanStep, Occasion, Path, Phase, Power, Properties, Request, Share, StepStart, TangentSink, Term,
    Weights, dot_blocks,
};
use crate::terms::rods::acting::Acting;
use crate::terms::rods::{Rods, coupling, draw};

/// A push below this fraction of the largest tension is round-off.
const FAINT: f64 = 1e-6;
/// No motion that the steps follow takes a tension down to this fraction in one of them.
const FALLEN: f64 = 0.5;

pub(crate) struct Tendons<T: Real>(pub Arc<Rods<T>>);

impl<T: Real> Tendons<T> {
    fn acting(&self) -> impl Iterator<Item = &Acting<T>> {
        self.0.meshes.iter().flat_map(|mesh| &mesh.acting)
    }

    fn rubbing(&self) -> Option<&Acting<T>> {
        self.acting().find(|acting| acting.entry.has_friction())
    }

    /// Sets the iterates of those pulled tendons for which `choose` has one.
    fn set_iterates(&self, at: &mut Configuration<T>, choose: &dyn Fn(&Run<T>) -> Option<f64>) {
        let mut chosen = Vec::new();
        for_each_run(&self.0, at, &is_pulled, &mut |run| chosen.extend(run.acting.slot.zip(choose(&run))));
        for (slot, tension) in chosen {
            at.stresses[slot].x = tension;
        }
    }

    /// Refuses an analysis that scales the loads itself, if a pull would be one of them.
    fn refuse_rising_pull(&self, analysis: &str) -> Result<()> {
        let Some(rising) = self.acting().find(|acting| is_pulled(acting) && !acting.entry.schedule.is_held())
        else {
            return Ok(());
        };
        let reason = format!(
            "cannot rise in {analysis}, since the tendon may go slack on the way; give `held = true`, or a `tension`"
        );
        Err(Error::invalid(format!("{}.pull", rising.entry.key), reason))
    }
}

impl<T: Real> Term<T> for Tendons<T> {
    /// Only the true tensions are left to set, since the rods have the stresses.
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        for_each_run(&self.0, at, &is_pulled, &mut |run| {
            let signed = run.draw.signed.value();
            if let Some(slot) = run.acting.slot {
                out.stresses[slot].x = if run.draw.is_taut { signed } else { signed.min(0.0) };
            }
        });
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        for mesh in self.0.actuated().filter(|_| weights.material) {
            coupling::add_couplings(
                mesh,
                &at.nodal(),
                Share::Whole,
                &[(1.0, &at.poses)],
                &mut out.forces.couplings,
            );
        }
    }

    fn properties(&self) -> Properties {
        Properties {
            exchanges_energy: true,
            drives_stresses: true,
            has_active_set: self.acting().any(|acting| acting.coupled().is_some()),
            sticks_and_slips: self.rubbing().is_some(),
            ..Properties::NONE
        }
    }

    /// Only elastic tendons that are pulled store any. One with a given tension is part of what drives it.
    fn add_energies(&self, at: &Configuration<T>, sum: &mut Energies<T>) {
        let is_elastic = |acting: &Acting<T>| {
            is_pulled(acting) && acting.fit.cable.as_ref().is_some_and(|cable| !cable.is_lent)
        };
        for_each_run(&self.0, at, &is_elastic, &mut |run| {
            sum.strain += run.parts().into_iter().map(|[tension, stretch]| tension * stretch * 0.5).sum::<T>()
        });
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        actuation::add_work(&self.0, at, Share::Whole, &mut out.internal[0]);
    }

    fn update(&self, at: &mut Configuration<T>, phase: Phase) {
        match phase {
            Phase::Accept => memory::commit(&self.0, at),
            Phase::Restart => memory::restart(&self.0, at),
            // A jump may have paid a pulled tendon out, and its iterate must then let go.
            Phase::Jump => {
                self.set_iterates(at, &|run| (run.signed_strain() < -FITS).then(|| run.draw.signed.value()))
            }
            // One that is neither taut nor slack is taut unless the derivative would have it push.
            Phase::Differentiate => self.set_iterates(at, &|run| {
                let (taut, rate) =
                    (2.0 * draw::least_iterate(run.cable), run.draw.signed.part(1.min(T::PARTS - 1)));
                let is_just_taut = run.signed_strain() > -JUST_TAUT && run.draw.tension.value() <= taut;
                is_just_taut.then_some(if T::PARTS == 1 || rate > 0.0 { taut } else { 0.0 })
            }),
            _ => {}
        }
    }

    fn save(&self, at: &Configuration<T>, lists: &mut BTreeMap<String, Vec<f64>>) {
        memory::save(&self.0, at, lists);
    }

    fn restore(&self, at: &mut Configuration<T>, lists: &BTreeMap<String, Vec<f64>>) -> Result<()> {
        memory::restore(&self.0, at, lists)
    }

    fn add_histories(&self, histories: &mut Histories) {
        for Acting { entry, .. } in self.acting() {
            histories.loads.extend(entry.schedule.own_history().cloned());
            histories.loads.append(&mut entry.actuator.histories());
        }
    }

    /// An inextensible tendon snaps taut. That impact lasts while its tension still falls from the impulse, since other
    /// integrators would ring with what is left of it.
    fn event(&self, start: &StepStart<T>, at: &Configuration<T>) -> Option<Event<T>> {
        let event = |acting: &Acting<T>| {
            let (slot, cable) = acting.slot.zip(acting.fit.cable.as_ref().filter(|cable| cable.is_lent))?;
            let least = JUST_TAUT * (cable.stiffness * cable.length).value();
            let (before, now) = (start.iterates[slot].x, at.stresses[slot].x);
            let has_snapped = before < -least && now > 0.0;
            let is_falling = start.is_impact && before > least && now < FALLEN * before;
            (has_snapped || is_falling)
                .then_some(Event { is_located: has_snapped, ..Event::new(Jump::Velocity) })
        };
        self.acting().filter_map(event).reduce(Event::with)
    }

    fn admit(&self, request: &Request<T>) -> Result<()> {
        match *request {
            Request::ArcLength => self.refuse_rising_pull("an arc-length analysis"),
            Request::Buckling => self.refuse_rising_pull("buckling"),
            Request::Dynamics { is_stiffly_accurate: false, .. } if let Some(acting) = self.rubbing() => Err(
                Error::invalid(format!("{}.friction", acting.entry.key), Request::<T>::NEEDS_STIFF_ACCURACY),
            ),
            Request::Dynamics { start, from_equilibrium, .. } => {
                actuation::require_gradual(&self.0, (!from_equilibrium).then_some(start))
            }
            _ => Ok(()),
        }
    }

    fn inspect(&self, at: &Configuration<T>, occasion: &Occasion<T>, findings: &mut Findings) {
        match *occasion {
            Occasion::LoadStep if doubts::collapsed(&self.0, at).is_some() => {
                findings.failure = Some(Failure::Diverged)
            }
            Occasion::Report { is_impact: false, is_redundant, .. } => {
                doubts::warn_of_overstretching(&self.0, at, is_redundant, findings);
            }
            Occasion::Linearisation => doubts::warn_of_just_taut(&self.0, at, findings),
            Occasion::Buckling { nudged: [behind, ahead], fraction, highest } => {
                doubts::warn_of_switching(&self.0, [behind, at, ahead], [fraction, highest], findings);
            }
            _ => {}
        }
    }

    fn diagnose(&self, at: &Configuration<T>, _: &Failure) -> Diagnosis {
        Diagnosis { culprit: doubts::collapsed(&self.0, at), ..Diagnosis::default() }
    }

    /// Of a rod's tendons that the last tangent took for taut and that have come out pushing, only the hardest goes slack, since
    /// that may relieve the others. The iteration must go on, since opposed tendons trade tension with no motion to show for it.
    fn update_active_set(&self, last: &Forces<T>, at: &mut Configuration<T>) -> bool {
        let was_taut = |slot: &usize| {
            last.couplings
                .iter()
                .any(|coupling| coupling.iterate.is_some_and(|(iterate, _)| iterate == Iterate::Slot(*slot)))
        };
        let mut has_switched = false;
        for mesh in self.0.actuated().filter(|_| !last.couplings.is_empty()) {
            let slots: Vec<usize> =
                mesh.acting.iter().filter_map(|acting| acting.slot).filter(was_taut).collect();
            let size = slots.iter().map(|&slot| at.stresses[slot].x.abs()).fold(0.0, f64::max);
            let hardest =
                slots.iter().copied().min_by(|&a, &b| at.stresses[a].x.total_cmp(&at.stresses[b].x));
            for &slot in &slots {
                if at.stresses[slot].x < -FAINT * size {
                    has_switched |= slots.len() > 1;
                    at.stresses[slot].x *= if Some(slot) == hardest { 1.0 } else { -FAINT };
                }
            }
        }
        (self.rubbing().is_some() && memory::update_gates(&self.0, last, at)) || has_switched
    }

    fn driven_nodes(&self, at: &Configuration<T>) -> Vec<usize> {
        let acts = |acting: &Acting<T>| !vanishes(acting.amount(&at.clock, T::from(at.clock.time)));
        self.0
            .meshes
            .iter()
            .filter(|mesh| mesh.acting.iter().any(acts))
            .map(|mesh| mesh.chain.first_node)
            .collect()
    }

    fn add_softening(
        &self,
        [base, loaded]: [&Configuration<T>; 2],
        _: &[nalgebra::Vector6<T>],
        out: &mut TangentSink<T>,
    ) {
        actuation::add_stiffness(&self.0, base, 1.0, out.matrix);
        actuation::add_stiffness(&self.0, loaded, -1.0, out.matrix);
    }

    fn is_circulatory(&self, _: &Configuration<T>) -> bool {
        self.rubbing().is_some()
    }

    fn mean_residual(&self, _: &Path<T>, end: &Configuration<T>, out: &mut Forces<T>) {
        self.residual(end, out);
    }

    fn mean_tangent(&self, step: &MeanStep<T>, out: &mut TangentSink<T>) {
        let poses: Vec<_> =
            step.path.waypoints.iter().map(|waypoint| (waypoint.weight, &waypoint.at.poses[..])).collect();
        for mesh in self.0.actuated() {
            coupling::add_couplings(mesh, &step.end.nodal(), Share::End, &poses, &mut out.forces.couplings);
        }
    }

    fn mean_work(&self, path: &Path<T>, end: &Configuration<T>) -> [f64; 2] {
        let start = Configuration { multipliers: end.multipliers.clone(), ..path.start.clone() };
        let [mut first, mut last] = [Conjugates::default(), Conjugates::default()];
        actuation::add_work(&self.0, &start, Share::Start, &mut first);
        actuation::add_work(&self.0, end, Share::End, &mut last);
        let strokes = last.since(&first);
        [dot_blocks(&first.forces, &strokes) + dot_blocks(&last.forces, &strokes), 0.0]
    }
}
