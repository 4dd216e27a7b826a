//! All that a system is built from: a model, and what analyses have chosen or changed.

use std::sync::Arc;

use nalgebra::Vector3;

use super::prestress::Prestress;
use crate::math::Real;
use crate::model::{Model, Surface};
use crate::system::load::AnyLoad;
use crate::system::point::RodId;
use crate::terms::loads::GravityField;
use crate::terms::rods::MeshPlan;
use crate::terms::rods::acting::Ramp;

/// What the inputs are on their way from, while they change.
#[derive(Clone)]
pub(crate) struct Former<T: Real> {
    pub gravity: Option<Vector3<T>>,
    /// Each load, by its index.
    pub loads: Vec<(usize, Arc<dyn AnyLoad<T>>)>,
    /// Each actuator's level, by its index. Those that are being replaced come last among the model's, under the keys of the new ones.
    pub levels: Vec<(usize, Ramp<T>)>,
}

impl<T: Real> Former<T> {
    pub const NONE: Self = Self { gravity: None, loads: Vec::new(), levels: Vec::new() };

    pub fn load(&self, index: usize) -> Option<Arc<dyn AnyLoad<T>>> {
        self.loads.iter().rfind(|(changed, _)| *changed == index).map(|(_, load)| load.clone())
    }

    pub fn ramp(&self, index: usize) -> Option<Ramp<T>> {
        self.levels.iter().rfind(|(changed, _)| *changed == index).map(|(_, ramp)| *ramp)
    }
}

#[derive(Clone)]
pub(crate) struct Blueprint<T: Real> {
    pub model: Arc<Model<T>>,
    /// One for each rod.
    pub plans: Arc<[MeshPlan<T>]>,
    /// Whether it only serves to judge another mesh, and so needs no room for a reference mesh of its own.
    pub is_reference: bool,
    pub former: Former<T>,
    pub prestress: Prestress,
}

impl<T: Real> Blueprint<T> {
    pub fn new(model: &Model<T>) -> Self {
        let mut plans: Vec<_> = model.rods.iter().map(|(_, rod)| MeshPlan::new(rod.clone())).collect();
        for surface in model.contacts.iter().flat_map(|(_, contact)| contact.sides.iter().flatten()) {
            if let Surface::Rod(rod) = surface
                && let Some(plan) = plans.get_mut(rod.0)
            {
                plan.may_touch = true;
            }
        }
        for (index, plan) in plans.iter_mut().enumerate().filter(|(_, plan)| plan.may_touch) {
            if let Some(draped) = model.draped(RodId(index)) {
                *plan = plan.with_rod(|rod| rod.initial(draped));
            }
        }
        Self {
            model: Arc::new(model.clone()),
            plans: plans.into(),
            is_reference: false,
            former: Former::NONE,
            prestress: Prestress::FULL,
        }
    }

    /// With each rod's plan as `change` leaves it.
    pub fn replanned(&self, change: &mut dyn FnMut(usize, &mut MeshPlan<T>)) -> Self {
        let mut plans = self.plans.to_vec();
        for (index, plan) in plans.iter_mut().enumerate() {
            change(index, plan);
        }
        Self { plans: plans.into(), ..self.clone() }
    }

    pub fn gravity(&self) -> GravityField<T> {
        let Model { gravity, spin, .. } = &*self.model;
        GravityField {
            value: gravity.value,
            schedule: gravity.schedule.clone(),
            before: self.former.gravity,
            turning: spin.as_ref().map(|frame| -frame.velocity),
        }
    }
}
