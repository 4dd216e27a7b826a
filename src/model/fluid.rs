//! Water or air round a rod or a body, by Morison's equation.

use std::f64::consts::FRAC_PI_4;

use nalgebra::Vector3;

use crate::element::section::Bulk;
use crate::error::{Error, Result, not_negative, positive, require};
use crate::math::{Real, lift};
use crate::system::host::{Host, Immersion};
use crate::system::load::{Load, Motion, Wrench};

/// The fluid that a rod or a body is wholly immersed in. As a load on it, it gives buoyancy, added mass and quadratic drag.
///
/// Buoyancy comes and goes with gravity, and added mass is always there. In statics, the drag of a current rises with t.
#[derive(Clone)]
pub struct Fluid<T: Real = f64> {
    density: T,
    current: Option<Vector3<T>>,
    drag: T,
    tangential_drag: T,
    added_mass: Option<T>,
    diameter: Option<T>,
    /// Once the model is built.
    host: Option<Host<T>>,
}

opaque_debug!(Fluid<T>);

impl<T: Real> Fluid<T> {
    /// At rest, and without drag.
    pub fn new(density: T) -> Self {
        let (drag, tangential_drag) = (T::zero(), T::zero());
        Self { density, current: None, drag, tangential_drag, added_mass: None, diameter: None, host: None }
    }

    /// Lets it flow, uniformly and steadily. Its drag then counts as work, and no longer as dissipation.
    #[must_use]
    pub fn current(self, velocity: impl Into<Vector3<T>>) -> Self {
        Self { current: Some(velocity.into()), ..self }
    }

    /// Sets C in ½·ρ·C·D·v², for the flow across a rod of the breadth D. For a body, D is the area that faces each of its axes.
    #[must_use]
    pub fn drag(self, coefficient: T) -> Self {
        Self { drag: coefficient, ..self }
    }

    /// The same for the flow along a rod, with its perimeter for D.
    #[must_use]
    pub fn tangential_drag(self, coefficient: T) -> Self {
        Self { tangential_drag: coefficient, ..self }
    }

    /// Sets the added mass: across a rod as a multiple of ρ·π·D²/4, 1 by default; for a body of the mass that it displaces, ½ by default.
    #[must_use]
    pub fn added_mass(self, coefficient: T) -> Self {
        Self { added_mass: Some(coefficient), ..self }
    }

    /// Takes the rod for a cylinder of this diameter, whatever its section.
    #[must_use]
    pub fn diameter(self, diameter: T) -> Self {
        Self { diameter: Some(diameter), ..self }
    }
}

/// The root of a square, with no derivative at zero, where it is multiplied by zero anyway.
fn speed<S: Real>(square: S) -> S {
    if square.value() > f64::MIN_POSITIVE.sqrt() { square.sqrt() } else { S::zero() }
}

impl<T: Real> Load<T> for Fluid<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let Some(host) = &self.host else { return };
        let current: Vector3<S> = lift(&self.current.unwrap_or_else(Vector3::zeros));
        let [across, along] = [self.drag, self.tangential_drag].map(|own| S::lift(own * self.density * 0.5));
        for (Motion { pose, velocity, xi, .. }, wrench) in points.iter().zip(wrenches) {
            let flow = pose.rotation.tr_mul(&(current - velocity));
            let (axial, normal) = (flow.x * flow.x, flow.y * flow.y + flow.z * flow.z);
            let factors = match host.is_rod() {
                true => Vector3::new(along * speed(axial), across * speed(normal), across * speed(normal)),
                false => Vector3::repeat(across * speed(axial + normal)),
            };
            let faces: Vector3<S> =
                host.bulk(*xi).map_or_else(Vector3::zeros, |bulk| lift(&Vector3::from(bulk.faces)));
            wrench.force = pose.rotation * flow.component_mul(&factors).component_mul(&faces);
        }
    }

    fn is_passive(&self) -> bool {
        self.current.is_none()
    }

    fn fitted(&self, host: &Host<T>) -> Result<Option<Self>> {
        let is_on_rod = host.is_rod();
        let added_mass = self.added_mass.unwrap_or((if is_on_rod { 1.0 } else { 0.5 }).into());
        let numbers = [
            ("density", self.density),
            ("drag", self.drag),
            ("tangential_drag", self.tangential_drag),
            ("added_mass", added_mass),
        ];
        numbers.iter().try_for_each(|(key, own)| not_negative(key, own.value()))?;
        self.diameter.map_or(Ok(()), |own| positive("diameter", own.value()))?;
        require(is_on_rod || self.diameter.is_none(), "diameter", || {
            "is for rods; a body has its shape".into()
        })?;
        require(is_on_rod || self.tangential_drag.value() == 0.0, "tangential_drag", || {
            "is for rods".into()
        })?;
        let missing = || match is_on_rod {
            true => Error::invalid("diameter", "is missing, and the rod's section has no shape to tell it"),
            false => Error::invalid("at", "must be a body with a shape; for a rod, use `on`"),
        };
        let round = |diameter| Host::new(true, Some(Bulk::round(diameter, T::zero())), None);
        let host = self.diameter.map_or_else(|| host.clone(), round);
        host.bulk(0.0).ok_or_else(missing)?;
        Ok(Some(Self { host: Some(host), added_mass: Some(added_mass), ..self.clone() }))
    }

    fn immersion(&self, xi: f64) -> Option<Immersion<T>> {
        let (host, added) = self.host.as_ref().zip(self.added_mass)?;
        let Bulk { displaced, faces: [_, y, z], .. } = host.bulk(xi)?;
        let volumes = [y, z].map(|face| if host.is_rod() { face * face * FRAC_PI_4 } else { displaced });
        let current = self.current.unwrap_or_else(Vector3::zeros);
        Some(Immersion {
            displaced: displaced * self.density,
            added: volumes.map(|volume| volume * self.density * added),
            current,
        })
    }
}
