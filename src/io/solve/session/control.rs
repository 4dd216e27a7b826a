//! Jacobians and inverse kinematics, by the keys and the names of a model file.

use nalgebra::Vector6;

use super::Session;
use crate::analysis::{Reach, Run, Target};
use crate::error::{Error, Result};
use crate::io::input::file::InputError;
use crate::io::solve::cause::Cause;
use crate::model::Point;

fn stepped(run: &mut Option<Run>) -> Result<&mut Run> {
    run.as_mut().ok_or_else(|| Error::invalid("analysis.kind", "must be static"))
}

impl Session {
    /// The point of the probe with this name; or a body, or `ROD@XI`.
    ///
    /// # Errors
    /// If the model has none.
    pub fn point(&self, name: &str) -> Result<Point, InputError> {
        self.file.probed_point(name)
    }

    /// As [`Run::jacobian`], by each number at the `keys` of any inputs that can be [set](Self::set); with none, by the tendons.
    ///
    /// # Errors
    /// If a key is of no input; and those of [`Run::jacobian`].
    pub fn jacobian(&mut self, point: Point, keys: &[String]) -> Result<Vec<Vector6<f64>>, Cause> {
        let nudged = keys
            .iter()
            .map(|key| self.file.nudged(&self.changes, key))
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        let columns = |run: &mut Run| {
            let state = run.state();
            let mut loads = if keys.is_empty() { state.tendon_loads() } else { Vec::new() };
            for (step, [low, high]) in nudged {
                loads.push(
                    run.state()
                        .residual_change(&[low], &[high])?
                        .iter()
                        .map(|own| own / (2.0 * step))
                        .collect(),
                );
            }
            run.responses(point, loads)
        };
        stepped(&mut self.course.run).and_then(columns).map_err(|error| Cause::new(&self.file, error))
    }

    /// As [`Run::reach`].
    ///
    /// # Errors
    /// Those of [`Run::reach`].
    pub fn reach(&mut self, target: &Target) -> Result<Reach, Cause> {
        let checked = stepped(&mut self.course.run).and_then(|run| run.require_static());
        checked.map_err(|error| Cause::new(&self.file, error))?;
        while self.advance()?.is_some() {}
        let found = self.course.watch.timed(|| stepped(&mut self.course.run)?.search(target));
        for (_, entry) in stepped(&mut self.course.run)?.state().system.clone().0.tendons() {
            if !entry.is_pulled() {
                let key = format!("tendon.{}.tension", toml::Value::from(entry.name()));
                self.file.change(&mut self.changes, (&key, entry.level.into()), |_| Ok(()))?;
            }
        }
        let reach = found.map_err(|error| Cause::new(&self.file, error))?;
        self.advance()?;
        Ok(reach)
    }
}
