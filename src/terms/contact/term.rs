//! Contact's share of the equations.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::Vector6;

use super::set::{Touching, find_in_place, step_motion};
use super::{events, exclusions, saving};
use crate::contact::progress::{self, Progress};
use crate::contact::search::broad_phase;
use crate::contact::search::haste;
use crate::contact::search::narrow_phase;
use crate::contact::stencil;
use crate::contact::{ContactPoint, Contacts};
use crate::contact::{forces, linearised, softening};
use crate::error::{Error, Result, foreign_type, misfit};
use crate::math::{Pose, Real, split};
use crate::system::{
    Condition, Configuration, Energies, Event, Findings, Fit, Forces, MeanStep, Occasion, Path, Phase, Power,
    Properties, Request, StepStart, TangentSink, Term, Tie, Unilateral, Weights, twists_between,
};
use crate::warning::Warning;

/// The most that a node under friction may turn in a static step, in radians. Its slip is found from that rotation.
const ROLLED: f64 = 1.0;
/// Rods touch at points if no more than this fraction of their nodes do.
const SPARSE: f64 = 0.25;
/// For vibrations, a closed contact point is at least this many times stiffer than any rod of its structure is along its length.
const FIRMER: f64 = 1e4;

impl<T: Real> Touching<T> {
    /// The plug-in of a contact point that is not finite.
    pub fn blame(&self, at: &Configuration<T>) -> Option<String> {
        self.contacts(at)?.closed().find_map(|(contact_point, traction)| {
            let (kind, name) = match self.surfaces.rigid(contact_point.key.faces[1]) {
                Some(rigid) if !(contact_point.overlap + contact_point.normal.sum()).is_finite() => {
                    ("obstacle", rigid.shape.name())
                }
                _ if !(traction.force + traction.stiffness).is_finite() => {
                    ("law", self.surfaces.pairs[contact_point.pair].law.name())
                }
                _ => return None,
            };
            Some(format!(
                "the {kind} `{}` of {} is not finite",
                foreign_type(name)?,
                self.keys[contact_point.pair]
            ))
        })
    }
}

impl<T: Real> Term<T> for Touching<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        if let Some(contacts) = self.contacts(at) {
            forces::add_forces(&self.surfaces, contacts, at.nodes(), true, &mut out.residual);
        }
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        if let Some(contacts) = self.contacts(at).filter(|_| weights.has_stiffness()) {
            forces::add_tangent(
                &self.surfaces,
                contacts,
                (at.nodes(), weights),
                &mut |row, column, block| out.add(row, column, block),
            );
        }
    }

    fn properties(&self) -> Properties {
        Properties {
            exchanges_energy: true,
            sticks_and_slips: self.surfaces.has_friction(),
            ..Properties::NONE
        }
    }

    fn ties(&self, _: &Configuration<T>) -> Vec<Tie> {
        let parts =
            |sides: &[Vec<usize>; 2]| sides.iter().flatten().map(|&face| self.owners[face].part).collect();
        self.surfaces.pairs.iter().map(|pair| Tie::of_parts(parts(&pair.sides))).collect()
    }

    fn add_energies(&self, at: &Configuration<T>, sum: &mut Energies<T>) {
        sum.strain += self
            .contacts(at)
            .map_or(T::zero(), |contacts| forces::energy(&self.surfaces, contacts, at.nodes()));
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        if let Some(contacts) = self.contacts(at) {
            forces::add_forces(
                &self.surfaces,
                contacts,
                at.nodes(),
                false,
                &mut out.dissipating(at).residual,
            );
        }
    }

    fn update(&self, at: &mut Configuration<T>, phase: Phase) {
        let (surfaces, time) = (&self.surfaces, at.clock.time);
        match phase {
            Phase::Accept => self.change(at, |contacts, nodes| progress::commit(contacts, nodes.poses, time)),
            Phase::Restart => self.change(at, |contacts, _| contacts.restart()),
            Phase::Smooth => self.change(at, |contacts, _| softening::smooth(surfaces, contacts)),
            Phase::Place => {
                self.change(at, |contacts, nodes| {
                    find_in_place(surfaces, contacts, nodes.poses);
                    progress::obey(surfaces, contacts);
                });
            }
            Phase::Stiffen(axial) => self.change(at, |contacts, _| {
                let part = |contact_point: &ContactPoint| self.owners[contact_point.key.faces[0]].part;
                linearised::stiffen(surfaces, contacts, |point| {
                    FIRMER * part(point).map_or(0.0, |part| axial[part])
                });
            }),
            Phase::Strike => self.change(at, progress::strike),
            Phase::Differentiate => {
                self.change(at, |contacts, nodes| progress::differentiate(surfaces, contacts, nodes))
            }
            Phase::Touch(motion) => self.change(at, |contacts, nodes| {
                find_in_place(surfaces, contacts, nodes.poses);
                linearised::touch(surfaces, contacts, motion);
            }),
            Phase::Jump => {}
        }
    }

    fn save(&self, at: &Configuration<T>, lists: &mut BTreeMap<String, Vec<f64>>) {
        if let Some(contacts) = self.contacts(at) {
            saving::save(&contacts.past, lists);
        }
    }

    fn restore(&self, at: &mut Configuration<T>, lists: &BTreeMap<String, Vec<f64>>) -> Result<()> {
        let past = saving::restore(&self.surfaces, at.poses.len(), lists).ok_or_else(|| misfit("contact"))?;
        self.change(at, |contacts, _| *contacts = Arc::new(past).into());
        Ok(())
    }

    fn event(&self, start: &StepStart<T>, at: &Configuration<T>) -> Option<Event<T>> {
        events::event(self, start, at)
    }

    fn admit(&self, request: &Request<T>) -> Result<()> {
        match *request {
            Request::Statics(start) | Request::Dynamics { start, is_stiffly_accurate: true, .. } => {
                exclusions::require_apart(self, start)
            }
            Request::Dynamics { .. } => {
                Err(Error::invalid(&self.keys[0], Request::<T>::NEEDS_STIFF_ACCURACY))
            }
            Request::Modes { .. } | Request::ArcLength | Request::Buckling => Ok(()),
        }
    }

    fn inspect(&self, at: &Configuration<T>, occasion: &Occasion<T>, findings: &mut Findings) {
        if let Occasion::Rest(before) = occasion {
            let slid = events::slid_pair(&self.surfaces, &before.poses, &at.poses);
            findings.warnings.extend(slid.map(|pair| Warning::slid(self.name(pair), before.clock.time)));
        }
    }

    fn unilateral(&self) -> Option<&dyn Unilateral<T>> {
        Some(self)
    }

    /// That of the normal forces which the `response` adds, as the surfaces roll and turn.
    fn add_softening(
        &self,
        [base, _]: [&Configuration<T>; 2],
        response: &[Vector6<T>],
        out: &mut TangentSink<T>,
    ) {
        let Some(contacts) = self.contacts(base) else { return };
        let added = linearised::added_forces(&self.surfaces, contacts, response);
        let at = (base.nodes(), &Weights::CONSTRAINTS);
        forces::add_tangent(&self.surfaces, &added, at, &mut |row, column, block| {
            out.add(row, column, &-block)
        });
    }

    /// The sizes of the forces are those of the end, since a mean would push on after the surfaces have parted.
    fn mean_residual(&self, _: &Path<T>, end: &Configuration<T>, out: &mut Forces<T>) {
        self.residual(end, out);
        if let Some(contacts) = self.contacts(end) {
            forces::add_mean_normals(&self.surfaces, contacts, end.nodes(), &mut out.residual);
        }
    }

    fn mean_tangent(&self, step: &MeanStep<T>, out: &mut TangentSink<T>) {
        let (end, weights) = step.end();
        self.tangent(end, &weights, out);
    }

    fn mean_work(&self, path: &Path<T>, end: &Configuration<T>) -> [f64; 2] {
        let mut power = Power::new(false);
        self.add_power(end, &mut power);
        power.along(&path.twists(end))
    }
}

impl<T: Real> Unilateral<T> for Touching<T> {
    fn is(&self, condition: Condition, at: &Configuration<T>) -> bool {
        let (surfaces, Some(contacts)) = (&self.surfaces, self.contacts(at)) else { return false };
        match condition {
            Condition::Active => contacts.closed().next().is_some(),
            Condition::Imminent => contacts.contact_points.iter().any(|contact_point| {
                contact_point.force() == 0.0 && contact_point.overlap > -surfaces.depth(contact_point)
            }),
            Condition::Violated => contacts.closed().any(|(_, traction)| traction.force == 0.0),
            Condition::Indeterminate => progress::may_slither(surfaces, contacts),
            Condition::Pointwise => {
                let closed = contacts.closed().count();
                !self.has_bodies && closed > 0 && closed as f64 <= SPARSE * at.poses.len() as f64
            }
            Condition::Crossed => {
                let (start, twists) = step_motion(contacts, &at.poses);
                let has_rolled = |node: usize| split(&twists[node]).1.norm() > ROLLED;
                (at.is_static() && stencil::rubbing_nodes(surfaces, contacts).any(has_rolled))
                    || !broad_phase::is_clear(surfaces, &start, &twists, contacts)
            }
            Condition::Missed => {
                let (start, twists) = step_motion(contacts, &at.poses);
                haste::has_glanced(surfaces, &start, &twists, contacts)
            }
        }
    }

    fn begin(&self, at: &mut Configuration<T>) -> Option<Vec<Pose>> {
        let time = if at.is_static() { f64::INFINITY } else { at.clock.time };
        self.change(at, |contacts, _| progress::begin(&self.surfaces, contacts, time - contacts.past.time));
        let twists = twists_between(&self.contacts(at)?.detected, &at.poses);
        let fraction = self.max_step(at, &twists);
        let from = &self.contacts(at)?.detected;
        (fraction < 1.0)
            .then(|| from.iter().zip(&twists).map(|(pose, twist)| pose.moved(&(twist * fraction))).collect())
    }

    fn update_iterates(&self, at: &mut Configuration<T>, increment: &[Vector6<T>]) -> Fit {
        self.change(at, |contacts, _| progress::follow(&self.surfaces, contacts, increment))
    }

    fn max_step(&self, at: &mut Configuration<T>, increment: &[Vector6<f64>]) -> f64 {
        at.state_mut(&self.slot).map_or(1.0, |state| {
            let Contacts { detected, contact_points, .. } = &state.contacts;
            state
                .ahead
                .insert(Arc::new(broad_phase::run(&self.surfaces, detected, increment, contact_points)))
                .share
        })
    }

    fn moved(&self, at: &mut Configuration<T>, is_cycling: bool) {
        if let Some((state, nodes)) = at.split_state(&self.slot)
            && let Some(ahead) = state.ahead.take()
        {
            if is_cycling {
                state.contacts.phase = Progress::Circling;
            }
            narrow_phase::run(&self.surfaces, &mut state.contacts, nodes, &ahead);
            state.contacts.phase = Progress::Iterating;
        }
    }

    fn finish(&self, at: &mut Configuration<T>) {
        self.change(at, |contacts, _| progress::settle(&self.surfaces, contacts));
    }

    fn turn(&self, at: &Configuration<T>) -> f64 {
        let turn = |contacts: &Contacts<T>| {
            haste::largest_swing(
                &self.surfaces,
                contacts,
                at.nodes(),
                &twists_between(&contacts.past.poses, &at.poses),
                false,
            )
        };
        self.contacts(at).map_or(0.0, turn)
    }

    fn penalty_energy(&self, at: &Configuration<T>, motion: &[Vector6<f64>]) -> f64 {
        self.contacts(at).map_or(0.0, |contacts| linearised::penalty_energy(&self.surfaces, contacts, motion))
    }
}
