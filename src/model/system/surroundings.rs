//! Loads that must know what they are put on: magnets and fluids.

use std::any::Any;
use std::sync::Arc;

use super::Assembly;
use crate::error::{Result, require};
use crate::math::{Real, vanishes};
use crate::model::builder::{LoadEntry, Target};
use crate::model::bulk::Bulks;
use crate::model::{Fluid, FreeStrain, History, Magnet, Point};

impl<T: Real> LoadEntry<T> {
    pub(super) fn fluid(&self) -> Option<&Fluid<T>> {
        (self.load.as_ref() as &dyn Any).downcast_ref()
    }
}

impl<T: Real> Assembly<T> {
    fn bulks(&self, target: &Target) -> Option<Bulks<T>> {
        match target {
            Target::Line(rod) => Bulks::of_rod(&self.model.rods.get(rod.0)?.1),
            Target::Points(points) => {
                let [Point::Body(body)] = points[..] else { return None };
                self.bodies.get(body.0)?.solid.as_ref().map(Bulks::of_solid)
            }
        }
    }

    /// The histories inside magnets and free strains.
    pub(super) fn find_courses(&self) -> Vec<History> {
        let of_magnets = self.loads.iter().filter_map(|load| {
            let range = load.sites.first().map_or([0.0, 1.0], |site| [site.xi; 2]);
            Some((load.entry.load.as_ref() as &dyn Any).downcast_ref::<Magnet<T>>()?.courses(range))
        });
        let strains = self
            .model
            .actuators
            .iter()
            .filter_map(|own| (own.actuator.as_ref() as &dyn Any).downcast_ref::<FreeStrain<T>>());
        of_magnets.flatten().chain(strains.flat_map(FreeStrain::courses)).collect()
    }

    /// The load, as it is on its rod or its body.
    pub(super) fn shaped(&self, load: &LoadEntry<T>) -> Result<LoadEntry<T>> {
        let mut own = load.clone();
        if let Some(magnet) = (load.load.as_ref() as &dyn Any).downcast_ref::<Magnet<T>>() {
            own.load = Arc::new(magnet.fit(self.bulks(&load.target))?);
        } else if let Some(fluid) = load.fluid() {
            own.load = Arc::new(fluid.fit(self.bulks(&load.target), matches!(load.target, Target::Line(_)))?);
        }
        Ok(own)
    }

    /// Gives the part of a [shaped](Self::shaped) fluid its buoyancy and its added mass.
    pub(super) fn immerse(&mut self, load: &LoadEntry<T>) -> Result<()> {
        let Some(fluid) = load.fluid() else { return Ok(()) };
        require(self.model.spin.is_none(), "", || {
            "a fluid cannot go with `spin`, since it would turn with the frame".into()
        })?;
        let is_immersed =
            self.loads.iter().any(|own| own.entry.fluid().is_some() && own.entry.target == load.target);
        require(!is_immersed, "", || "puts a part into a second fluid".into())?;
        match &load.target {
            Target::Line(rod) => {
                for leg in self.legs(*rod)? {
                    self.rods[leg].immerse(&|xi| fluid.masses(xi));
                    if self.rods[leg].added.iter().flatten().all(|own| vanishes(*own)) {
                        self.rods[leg].added.clear();
                        self.rods[leg].is_posed =
                            self.rods[leg].has_own_inertia || !self.rods[leg].offsets.is_empty();
                    }
                }
            }
            Target::Points(points) => {
                let ([Point::Body(body)], (displaced, [added, _])) = (&points[..], fluid.masses(0.0)) else {
                    return Ok(());
                };
                self.bodies[body.0].inertia.mass += added;
                self.bodies[body.0].buoyed += added + displaced;
            }
        }
        Ok(())
    }
}
