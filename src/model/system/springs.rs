//! The springs among a system's loads, and the energy that loads store.

use std::any::Any;
use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::loads::{Applied, Call};
use super::site::Site;
use super::{Assembly, Configuration, State, System, Tangent, foreign};
use crate::error::{Failure, Result};
use crate::linear::BlockMatrix;
use crate::math::Real;
use crate::model::builder::LoadEntry;
use crate::model::load::{Motion, Wrench};
use crate::model::spring::{Fitted, SpringId, Stressed};

/// What a [`Spring`](crate::model::Spring) does, its damper included.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SpringState<T: Real = f64> {
    /// The force on its second point, in space.
    pub force: Vector3<T>,
    /// The moment on its second point and about it, in space.
    pub moment: Vector3<T>,
    /// Its tension, or a torsion spring's torque. If it acts in every direction, the magnitude.
    pub tension: T,
    /// Its length beyond the rest length, or its angle beyond the rest angle; likewise.
    pub extension: T,
}

impl<T: Real> LoadEntry<T> {
    pub(super) fn spring(&self) -> Option<&Fitted<T>> {
        (self.load.as_ref() as &dyn Any).downcast_ref()
    }

    pub(super) fn name(&self) -> &str {
        self.key.split_once('.').map_or(&self.key, |(_, name)| name)
    }
}

impl<T: Real> Applied<T> {
    /// Its spring, with a stress that stays as it is.
    pub(super) fn stressed(&self, spring: &Fitted<T>, stress: Vector3<T>) -> Self {
        let load = Arc::new(Stressed { spring: *spring, stress });
        let entry = LoadEntry { load, follows_velocity: false, ..self.entry.clone() };
        Self { entry, sites: self.sites.clone(), patch: self.patch, legs: 0..0, turns: self.turns }
    }
}

impl<T: Real> Assembly<T> {
    /// The load, with a spring's ends fixed to where its points start.
    pub(super) fn fitted(&self, load: &LoadEntry<T>) -> Result<LoadEntry<T>> {
        let Some(spring) = load.spring() else { return self.shaped(load) };
        let [a, b] =
            spring.points.map(|point| self.site(point).map(|site| self.pose(&site, &self.initial.poses)));
        Ok(LoadEntry { load: Arc::new(spring.fit([a?, b?], self.longest_part())?), ..load.clone() })
    }

    pub(super) fn springs(&self) -> impl Iterator<Item = (&Applied<T>, &Fitted<T>)> {
        self.loads.iter().filter_map(|load| Some((load, load.entry.spring()?)))
    }

    pub(super) fn motions(&self, sites: &[Site], at: &Configuration<T>) -> Vec<Motion<T>> {
        sites
            .iter()
            .map(|site| Motion::new(self.pose(site, &at.poses), &self.velocity(site, at), site.xi))
            .collect()
    }

    /// The loads that are no springs.
    pub(super) fn other_loads(&self) -> impl Iterator<Item = &Applied<T>> {
        self.loads.iter().filter(|load| load.entry.spring().is_none())
    }

    /// What the passive ones among these loads store.
    pub(super) fn stored_energy(
        &self,
        loads: &mut dyn Iterator<Item = &Applied<T>>,
        at: &Configuration<T>,
    ) -> T {
        let mut sum = T::zero();
        for load in loads.filter(|load| load.entry.is_passive) {
            let factor = load.entry.schedule.factor(&at.clock, at.clock.time);
            self.for_each_place(load, &mut |sites, length, _| {
                sum += load.entry.load.energy(&self.motions(sites, at)) * length * factor;
            });
        }
        sum
    }

    /// Each spring, held at this multiple of the stress that a linear `response` gives it.
    pub(super) fn stressed_springs(
        &self,
        at: &Configuration<T>,
        response: &[Vector6<T>],
        factor: f64,
    ) -> Vec<Applied<T>> {
        let stressed = |(load, spring): (&Applied<T>, &Fitted<T>)| {
            let moved =
                [0, 1].map(|i| self.twist(&load.sites[i], &at.poses, &response[load.sites[i].nodes.clone()]));
            load.stressed(
                spring,
                spring.stress_change(&self.motions(&load.sites, at), moved) * T::from(factor),
            )
        };
        self.springs().map(stressed).collect()
    }

    /// Adds −K·x for the material stiffness of the springs.
    pub fn subtract_spring_image(&self, at: &Configuration<T>, x: &[Vector6<T>], image: &mut [Vector6<T>]) {
        self.add_scheduled(&mut self.stressed_springs(at, x, 1.0).iter(), at, 1.0, &mut Call::new(), image);
    }

    /// Whether the model spins, and has springs that the spin may overcome.
    pub fn spins_on_springs(&self) -> bool {
        self.model.spin.is_some() && self.springs().next().is_some()
    }

    /// Sets the springs' patches to minus the geometric stiffness of the stress that a linear
    /// `response` gives them.
    pub fn set_spring_softening(
        &self,
        at: &Configuration<T>,
        response: &[Vector6<T>],
        matrix: &mut BlockMatrix,
    ) {
        let loads = self.stressed_springs(at, response, -1.0);
        self.add_load_tangents(
            &mut loads.iter(),
            at,
            &Tangent::stiffness(&at.stresses),
            &mut Call::new(),
            matrix,
        );
    }
}

impl<T: Real> System<T> {
    /// Each spring, with its name.
    pub fn springs(&self) -> impl Iterator<Item = (SpringId, &str)> {
        let loads = self.0.loads.iter().enumerate();
        loads.filter_map(|(i, load)| load.entry.spring().map(|_| (SpringId(i), load.entry.name())))
    }
}

impl<T: Real> State<T> {
    /// A spring's force and extension.
    #[inline(never)]
    pub fn spring(&self, spring: SpringId) -> Result<SpringState<T>> {
        let (system, at) = (&self.system.0, &self.configuration);
        let found = system.loads.get(spring.0).and_then(|load| Some((load, load.entry.spring()?)));
        let (load, spring) = found.ok_or_else(|| foreign("spring"))?;
        let (points, mut wrenches) =
            (system.motions(&load.sites, at), [Wrench::from_vector(&Vector6::zeros()); 2]);
        load.entry.load.values(at.clock.time.into(), &points, &mut wrenches);
        let [tension, extension] = spring.tension_and_extension(&points);
        let moment = points[1].pose.rotation * wrenches[1].local_moment;
        Ok(SpringState { force: wrenches[1].force, moment, tension, extension })
    }

    fn torsion_springs(&self) -> impl Iterator<Item = (&str, &Fitted<T>, Vector3<f64>)> {
        let system = &self.system.0;
        system.springs().filter(|(_, fitted)| fitted.spring.is_torsion).map(|(load, spring)| {
            (load.entry.name(), spring, spring.turn(&system.motions(&load.sites, &self.configuration)))
        })
    }

    /// How far each torsion spring has turned.
    pub(crate) fn spring_turns(&self) -> Vec<Vector3<f64>> {
        self.torsion_springs().map(|(.., turn)| turn).collect()
    }

    /// Fails if a torsion spring has left its range in the step since it had these turns.
    pub(crate) fn check_spring_turns(&self, before: &[Vector3<f64>]) -> Result<()> {
        self.overwound_since(before).map_or(Ok(()), |cause| Err(cause.at(self.time())))
    }

    /// A torsion spring that stands beyond its range, where its moment is about to jump.
    pub(crate) fn overwound_spring(&self) -> Option<Failure> {
        self.overwound_since(&self.spring_turns())
    }

    pub(crate) fn overwound_since(&self, before: &[Vector3<f64>]) -> Option<Failure> {
        let mut springs = self.torsion_springs().zip(before);
        let ((name, ..), _) = springs.find(|((_, spring, turn), before)| !spring.allows(before, turn))?;
        Some(Failure::SpringRange { spring: name.into() })
    }
}
