//! A model's equations of motion, as an integrator sees them.

use nalgebra::{DVector, Matrix3, Vector6};

use super::averaged;
use super::guards::{check_group_step, check_linear, check_stage, check_value};
use super::implicit::{HeldAtEnd, Implicit, OnGroup};
use super::stages::{set_blocks, set_stage, set_value, stage, value};
use crate::analysis::integrator::{Averaging, Equations, GroupStep, Linear, Stage, combine};
use crate::analysis::solver::newton::Newton;
use crate::analysis::solver::predictor::Predictor;

use crate::error::Failure;
use crate::linear::{Block, BlockMatrix};
use crate::math::{Real, max_abs};
use crate::system::{Condition, Configuration, Gap, Layout, Path, Phase, Regime, Weights};

pub(crate) struct ModelEquations<'a, T: Real> {
    pub newton: &'a mut Newton<T>,
    /// Overwritten by every call.
    pub at: &'a mut Configuration<T>,
    pub predictor: &'a mut Predictor<T>,
    /// ∂ω/∂φ at each node.
    pub angular: &'a mut [Matrix3<f64>],
    pub accuracy: f64,
    /// Times outside it count as its ends, so that a step sees only its own side of a history's breakpoint.
    pub window: [f64; 2],
}

/// The fraction of a model's mass that a massless rod is given.
const ADDED: f64 = 1e-12;

/// Gives a little inertia to what has none, so that the mass matrix can be factored. In an implicit step those accelerations are
/// multiplied by zero again. A rod whose mass is a fluid's gets the fraction `axial` of that along its axis.
fn fill_inertia(layout: &Layout, axial: f64, matrix: &mut BlockMatrix) {
    let added = ADDED * layout.mass();
    let fill = |block: &mut Block, linear: f64, angular: f64| {
        for k in 0..6 {
            if block[(k, k)] == 0.0 {
                block[(k, k)] = if k < 3 { linear } else { angular };
            }
        }
    };
    for (index, part) in layout.parts.iter().enumerate() {
        if let Some(patch) = part.patch {
            fill(&mut matrix.patch_mut(patch)[0], added, added * part.length.powi(2));
            continue;
        }
        let chain = &layout.pattern.chains[index];
        let (size, arm) = (chain.size(), part.length / chain.elements as f64);
        for element in matrix.chain_mut(index).chunks_exact_mut(size * size) {
            for block in element.iter_mut().step_by(size + 1).take(chain.degree + 1) {
                if part.lacks_axial_mass {
                    add_axial_mass(block, axial);
                }
                let linear = if part.mass == 0.0 && block.m11 == 0.0 { added } else { block.m11 };
                fill(block, linear, linear * arm * arm);
            }
        }
    }
}

/// The adjugate of a mass m·(I − t·tᵀ), which acts only across the tangent t, is m²·t·tᵀ.
fn add_axial_mass(block: &mut Block, fraction: f64) {
    let mut mass = block.fixed_view_mut::<3, 3>(0, 0);
    let [x, y, z] = [0, 1, 2].map(|i| mass.column(i).into_owned());
    let adjugate = Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]);
    let across = 0.5 * mass.trace();
    if across > 0.0 {
        mass += adjugate * (fraction / across);
    }
}

fn imbalance<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>) {
    newton.residual(at);
    newton.system.0.set_gaps(Gap::Acceleration, at, &mut newton.forces);
}

/// Solves for the residual with the factors of the mass.
fn add_accelerations<T: Real>(newton: &mut Newton<T>, at: &mut Configuration<T>) {
    let increment = newton.solve();
    at.accelerations.iter_mut().zip(&*increment).for_each(|(sum, change)| *sum += change);
    at.add_multipliers(increment);
}

impl<T: Real> ModelEquations<'_, T> {
    /// Solves [M Gᵀ; G 0]·x = the vector that `fill` leaves in the residual, for the nodes' part
    /// and the multipliers'. The factors are real, so the derivatives of M and G enter by iterating.
    fn solve_with_mass(
        &mut self,
        iterate: impl FnMut(&mut Newton<T>, &mut Configuration<T>),
    ) -> Result<(), Failure> {
        self.solve_with_axial_mass(ADDED, iterate)
    }

    /// Solves as [`solve_with_mass`](Self::solve_with_mass) does, with this fraction of a fluid's mass along a rod that has none there.
    fn solve_with_axial_mass(
        &mut self,
        axial: f64,
        mut iterate: impl FnMut(&mut Newton<T>, &mut Configuration<T>),
    ) -> Result<(), Failure> {
        let system = self.newton.system.clone();
        self.newton
            .factor(self.at, Weights::MASS, &|matrix| fill_inertia(&system.0.layout, axial, matrix))?;
        for _ in 0..=T::NDERIV {
            iterate(self.newton, self.at);
            if !self.newton.forces.residual.iter().flatten().all(|x| x.value().is_finite()) {
                self.newton.suspect(&Failure::NotFinite, self.at);
                return Err(Failure::NotFinite);
            }
        }
        Ok(())
    }

    /// Sets all but the coordinates and the poses to a guess, or to what the past steps foretell.
    fn start_from(&mut self, time: f64, guess: Option<&Stage<T>>) -> Result<(), Failure> {
        let at = &mut *self.at;
        self.newton.system.0.update(at, Phase::Restart);
        match guess {
            Some(stage) => check_stage(stage, at).map(|()| set_stage(at, stage))?,
            None => set_blocks(
                &mut at.velocities,
                self.predictor.predict(time, &mut at.multipliers, &mut at.stresses),
            ),
        }
        at.clock.time = time.min(self.window[1]);
        Ok(())
    }

    /// Solves it, or with an `index` only approaches it.
    fn solve_stage(
        &mut self,
        index: Option<usize>,
        own: &Linear<T>,
        guess: Option<&Stage<T>>,
    ) -> Result<Stage<T>, Failure> {
        check_linear(own, self.at)?;
        self.start_from(own.time, guess)?;
        let at = &mut *self.at;
        let mut problem = Implicit { base: own.base.as_slice(), step: own.step, angular: self.angular };
        problem.follow_velocities(&self.newton.system.0, at);
        match index {
            Some(index) => {
                // The last tangent was another stage's.
                self.newton.system.0.kinematics.implicit_rates(at, own.step, problem.angular);
                self.newton.approach(index, [own.time, own.step], &mut problem, at)?
            }
            None => drop(self.newton.iterate(&mut problem, at).map_err(|setback| setback.cause)?),
        }
        Ok(Stage { time: own.time, ..stage(&self.newton.system.0, at) })
    }

    /// Consistent accelerations and multipliers at the configuration.
    ///
    /// Along a rod with no mass there, an unbalanced force gives a huge acceleration, which the next step would turn into the fluid's
    /// direction. So such a rod's accelerations are those with a mass along it, and only the multipliers are found without.
    pub fn accelerate(&mut self) -> Result<Stage<T>, Failure> {
        let mut bounded = None;
        if self.newton.system.0.layout.parts.iter().any(|part| part.lacks_axial_mass) {
            self.solve_instant(1.0)?;
            bounded = Some(self.at.accelerations.clone());
        }
        self.solve_instant(ADDED)?;
        if let Some(accelerations) = bounded {
            self.at.accelerations = accelerations;
        }
        self.at.stresses.clone_from(&self.newton.forces.stresses);
        Ok(stage(&self.newton.system.0, self.at))
    }

    fn solve_instant(&mut self, axial: f64) -> Result<(), Failure> {
        self.at.accelerations.fill(Vector6::zeros());
        self.at.multipliers.fill(Vector6::zeros());
        self.at.regime = Regime::Instant;
        let outcome = self.solve_with_axial_mass(axial, |newton, at| {
            imbalance(newton, at);
            add_accelerations(newton, at);
        });
        self.at.regime = Regime::Motion;
        outcome
    }

    /// The forces that are left over, and what the joints' accelerations lack.
    pub fn imbalance(&mut self) -> Vec<Vector6<T>> {
        imbalance(self.newton, self.at);
        self.newton.forces.residual.clone()
    }

    /// Changes the accelerations and the multipliers so that the imbalance is again what it was `before` the inputs changed.
    pub fn react(&mut self, before: &[Vector6<T>]) -> Result<(), Failure> {
        self.solve_with_axial_mass(1.0, |newton, at| {
            imbalance(newton, at);
            newton.forces.residual.iter_mut().zip(before).for_each(|(now, before)| *now -= before);
            add_accelerations(newton, at);
        })
    }

    /// Changes the velocities as a plastic impact at the joints would. Returns the largest change.
    pub fn project_velocities(&mut self) -> Result<f64, Failure> {
        if self.at.multipliers.is_empty() {
            return Ok(0.0);
        }
        let mut largest: f64 = 0.0;
        self.solve_with_mass(|newton, at| {
            newton.forces.residual.fill(Vector6::zeros());
            newton.system.0.set_gaps(Gap::Velocity, at, &mut newton.forces);
            at.velocities.iter_mut().zip(&*newton.solve()).for_each(|(sum, change)| *sum += change);
            largest = largest.max(max_abs(newton.system.0.layout.twist_sizes(&newton.forces.residual, 0)));
        })?;
        Ok(largest)
    }
}

impl<T: Real> Equations<T> for ModelEquations<'_, T> {
    fn explicit(&mut self, time: f64, value: DVector<T>) -> Result<Stage<T>, Failure> {
        if self.newton.system.0.properties.lacks_inertia {
            return Err(Failure::NoRotaryInertia);
        }
        check_value(&value, self.at)?;
        set_value(self.at, time.max(self.window[0]).min(self.window[1]), &value);
        self.newton.system.0.kinematics.place(self.at);
        self.newton.system.0.update(self.at, Phase::Place);
        if self.newton.system.0.is(Condition::Crossed, self.at) {
            return Err(Failure::Diverged);
        }
        self.accelerate().map(|stage| Stage { time, ..stage })
    }

    fn implicit(
        &mut self,
        time: f64,
        base: &DVector<T>,
        step: f64,
        guess: Option<&Stage<T>>,
    ) -> Result<Stage<T>, Failure> {
        self.solve_stage(None, &Linear::new(time, base, step), guess)
    }

    fn approach(
        &mut self,
        index: usize,
        stage: &Linear<T>,
        guess: Option<&Stage<T>>,
    ) -> Result<Stage<T>, Failure> {
        self.solve_stage(Some(index), stage, guess)
    }

    fn held_at_end(&mut self, own: &Linear<T>, end: &Linear<T>) -> Result<Stage<T>, Failure> {
        check_linear(own, self.at).and(check_linear(end, self.at))?;
        self.start_from(own.time, None)?;
        let (mut last, at) = (self.at.clone(), &mut *self.at);
        last.clock.time = end.time.min(self.window[1]);
        let implicit = Implicit { base: own.base.as_slice(), step: own.step, angular: self.angular };
        implicit.follow_velocities(&self.newton.system.0, at);
        self.newton
            .iterate(&mut HeldAtEnd { stage: implicit, end, last }, at)
            .map_err(|setback| setback.cause)?;
        let found = stage(&self.newton.system.0, at);
        let value = combine(end.base, [(end.step, &found.rate)]);
        Ok(Stage { time: end.time, value, averaged_over: Some(2.0 * (end.time - own.time)), ..found })
    }

    fn velocities(&self, vector: &DVector<T>) -> DVector<T> {
        DVector::from_column_slice(&vector.as_slice()[vector.len().saturating_sub(6 * self.at.poses.len())..])
    }

    fn on_group(&mut self, time: f64, from: &Stage<T>, step: &GroupStep<T>) -> Result<Stage<T>, Failure> {
        check_group_step(step, self.at)?;
        self.start_from(time, Some(from))?;
        self.newton.system.0.kinematics.place(self.at);
        self.start_from(time, None)?;
        let (system, at) = (self.newton.system.clone(), &mut *self.at);
        let mut problem = OnGroup { start: at.poses.clone(), step, angular: self.angular };
        problem.follow_velocities(at);
        self.newton.iterate(&mut problem, at).map_err(|setback| setback.cause)?;
        system.0.kinematics.set_poses(at, &at.poses.clone());
        Ok(Stage { time, ..stage(&system.0, at) })
    }

    fn averaged(&mut self, from: &Stage<T>, step: f64, averaging: &Averaging) -> Result<Stage<T>, Failure> {
        check_stage(from, self.at)?;
        let (at, time) = (&mut *self.at, from.time + step);
        self.newton.system.0.update(at, Phase::Restart);
        set_stage(at, from);
        at.clock.time = from.time.max(self.window[0]);
        if from.averaged_over.is_none() {
            // Where there is no inertia, those of other steps mean nothing.
            at.accelerations.fill(Vector6::zeros());
        }
        self.newton.system.0.kinematics.place(at);
        let path =
            Path::new(at.clone(), step, &averaging.rule, [averaging.stress_bias, averaging.velocity_bias]);
        let middle = from.time + 0.5 * step;
        set_blocks(&mut at.velocities, self.predictor.predict(middle, &mut at.multipliers, &mut at.stresses));
        at.clock.time = time.min(self.window[1]);
        let [work, dissipated] = averaged::solve(self.newton, path, self.angular, at)?;
        let exchanged = [from.exchanged[0] + work, from.exchanged[1] + dissipated];
        Ok(Stage {
            time,
            exchanged,
            averaged_over: Some(step),
            is_booked: true,
            ..stage(&self.newton.system.0, at)
        })
    }

    fn project(&mut self, time: f64, start: DVector<T>) -> Result<DVector<T>, Failure> {
        if self.at.multipliers.is_empty() {
            return Ok(start);
        }
        check_value(&start, self.at)?;
        set_value(self.at, time.min(self.window[1]), &start);
        self.newton.system.0.kinematics.place(self.at);
        // The drift of one step is tiny, so two iterations remove it.
        self.solve_with_mass(|newton, at| {
            for _ in 0..2 {
                newton.residual(at)[..at.poses.len()].fill(Vector6::zeros());
                newton.solve();
                newton.system.0.kinematics.displace(at, &newton.forces.residual);
            }
        })?;
        self.project_velocities()?;
        Ok(value(self.at))
    }

    fn error(&self, difference: &DVector<T>, step: f64) -> f64 {
        let (system, (q, u)) =
            (&self.newton.system.0, difference.as_slice().split_at(self.at.coordinates.len()));
        let [linear, angular] = system.layout.twist_sizes(u.as_chunks::<6>().0, 0);
        max_abs([system.layout.coordinate_size(q), step * linear, step * angular]) / self.accuracy
    }
}
