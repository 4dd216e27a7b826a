//! A system's surfaces, and the state of their contact.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::Vector6;

use crate::contact::progress;
use crate::contact::search::broad_phase;
use crate::contact::search::narrow_phase;
use crate::contact::{BroadPhase, Contacts, Surfaces};
use crate::math::{Pose, Real};
use crate::model::Surface;
use crate::system::{Configuration, Nodes, Slot, twists_between};
use crate::terms::rods::Rods;

/// What a face belongs to.
#[derive(Clone, PartialEq)]
pub(super) struct Owner {
    pub surface: Surface,
    /// The table that errors name.
    pub key: String,
    /// None if it is fixed.
    pub part: Option<usize>,
    pub nodes: Range<usize>,
}

#[derive(Clone)]
pub(super) struct Iterate<T: Real> {
    pub contacts: Contacts<T>,
    /// What lies on the way of an increment that is about to be taken.
    pub ahead: Option<Arc<BroadPhase>>,
}

pub(crate) struct Touching<T: Real> {
    pub(super) surfaces: Surfaces<T>,
    pub(super) owners: Vec<Owner>,
    /// The table of each contact.
    pub(super) keys: Vec<String>,
    pub(super) rods: Arc<Rods<T>>,
    /// Whether the model has a body.
    pub(super) has_bodies: bool,
    pub(super) slot: Slot<Iterate<T>>,
}

impl<T: Real> Touching<T> {
    pub(super) fn contacts<'a>(&self, at: &'a Configuration<T>) -> Option<&'a Contacts<T>> {
        at.state(&self.slot).map(|state| &state.contacts)
    }

    /// Lets `work` change the contacts of `at`, whose nodes it sees.
    pub(super) fn change<Value: Default>(
        &self,
        at: &mut Configuration<T>,
        work: impl FnOnce(&mut Contacts<T>, Nodes<T>) -> Value,
    ) -> Value {
        at.split_state(&self.slot).map(|(state, nodes)| work(&mut state.contacts, nodes)).unwrap_or_default()
    }

    pub(super) fn name(&self, pair: usize) -> &str {
        self.keys[pair].trim_start_matches("contact.")
    }

    /// The mesh that a face belongs to, if it is a rod's.
    pub(super) fn segment(&self, face: usize) -> Option<usize> {
        self.owners[face].part.filter(|&part| part < self.rods.meshes.len())
    }
}

/// The contact points where the poses stand, whatever the way there.
pub(super) fn find_in_place<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, poses: &[Pose<T>]) {
    let real: Vec<Pose> = poses.iter().map(|pose| pose.map(T::value)).collect();
    narrow_phase::run(
        surfaces,
        contacts,
        Nodes::at_rest(poses),
        &broad_phase::run(surfaces, &real, &vec![Vector6::zeros(); real.len()], &[]),
    );
}

/// The contact points of a start. Those that truly overlap are closed, with no force yet.
pub(super) fn first_contacts<T: Real>(surfaces: &Surfaces<T>, poses: &[Pose<T>]) -> Contacts<T> {
    let mut contacts = Contacts::new(poses);
    find_in_place(surfaces, &mut contacts, poses);
    progress::settle(surfaces, &mut contacts);
    contacts
}

/// The poses at the start of the step, and the twists from there to `poses`.
pub(super) fn step_motion<T: Real>(
    contacts: &Contacts<T>,
    poses: &[Pose<T>],
) -> (Vec<Pose>, Vec<Vector6<f64>>) {
    let start = &contacts.past.poses;
    (start.iter().map(|pose| pose.map(T::value)).collect(), twists_between(start, poses))
}
