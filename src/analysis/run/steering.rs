//! Inputs that are changed between the steps of a run.

use nalgebra::Vector3;

use super::driver::Run;
use crate::discrete::Input;
use crate::error::Result;
use crate::math::Real;
use crate::model::actuation::ActuatorEntry;
use crate::model::{Actuator, Load, RodId, Support, TendonId};
use crate::model::{LoadEntry, Target};

/// From the next state on, a run is that of a model with the new value, which its schedule or history scales as before.
///
/// In dynamics a load jumps, and a support or a pull moves to its new place during the next step. In statics the structure first
/// passes to the new equilibrium at the same t. A static run that has ended gives one more state after any change, so a loop that
/// changes inputs must end by [`progress`](Self::progress).
///
/// ```
/// # use cosserat::prelude::*;
/// # let mut model = Model::new();
/// # let rod = model.rod("rod", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), Section::diagonal([100.0; 6])));
/// # model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
/// model.load("pull", rod.at(1.0), Force::space([1.0, 0.0, 0.0]));
/// let mut run = Statics::new().start(&model.build()?)?;
/// while run.advance()?.is_some() {}
///
/// run.set_load("pull", Force::space([5.0, 0.0, 0.0]))?;
/// run.advance()?;
/// assert!((run.state().pose(rod.at(1.0))?.position.x - 1.05).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
impl<T: Real> Run<T> {
    /// Puts `load` in the place of the one with this name.
    ///
    /// # Errors
    /// If there is none, or the new one is of another kind or not finite, or the run is an arc-length one. The run is then as before.
    pub fn set_load(&mut self, name: &str, load: impl Load<T>) -> Result<()> {
        self.set(Input::Load(LoadEntry::new(name, Target::Points(Vec::new()), load)))
    }

    /// Changes a tendon's tension or its pull, whichever drives it.
    ///
    /// # Errors
    /// If a tension is negative; or as [`set_load`](Self::set_load).
    pub fn set_tendon(&mut self, tendon: TendonId, value: T) -> Result<()> {
        self.set(Input::Tendon(tendon, value))
    }

    /// Puts `actuator` in the place of the one with this name.
    ///
    /// # Errors
    /// If it has another range; or as [`set_load`](Self::set_load).
    pub fn set_actuator(&mut self, name: &str, actuator: impl Actuator<T>) -> Result<()> {
        self.set(Input::Actuator(ActuatorEntry::new(&format!("load.{name}"), RodId(0), actuator)))
    }

    /// Changes the acceleration of gravity.
    ///
    /// # Errors
    /// If it is not finite, or a rod has no mass; or as [`set_load`](Self::set_load).
    pub fn set_gravity(&mut self, acceleration: impl Into<Vector3<T>>) -> Result<()> {
        self.set(Input::Gravity(acceleration.into()))
    }

    /// Changes a support's [shift](crate::model::Joint::shift), or gives it one.
    ///
    /// # Errors
    /// If it cannot be moved so; or as [`set_load`](Self::set_load).
    pub fn set_shift(
        &mut self,
        support: impl Into<Support>,
        displacement: impl Into<Vector3<T>>,
    ) -> Result<()> {
        self.set(Input::Drive(support.into(), 0, displacement.into()))
    }

    /// Changes its [turn](crate::model::Joint::turn), or gives it one.
    ///
    /// # Errors
    /// As [`set_shift`](Self::set_shift).
    pub fn set_turn(&mut self, support: impl Into<Support>, rotation: impl Into<Vector3<T>>) -> Result<()> {
        self.set(Input::Drive(support.into(), 1, rotation.into()))
    }
}
