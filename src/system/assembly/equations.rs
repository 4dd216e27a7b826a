//! The residual and the tangent of a whole system, and their products.

use nalgebra::{Matrix3, Vector3, Vector6};

use super::list::Assembly;
use crate::element::Rates;
use crate::linear::{Block, BlockMatrix, Update};
use crate::math::{Real, lift, so3, split, values};
use crate::system::averaging::{Gearing, MeanStep, gear};
use crate::system::configuration::Configuration;
use crate::system::energy::{Energies, Momenta, Power};
use crate::system::forces::{Forces, Iterate};
use crate::system::history::Clock;
use crate::system::path::Path;
use crate::system::properties::{Gap, Operator};
use crate::system::tangent::{TangentSink, Weights};
use crate::system::term::time_nudge;

/// What driven stresses add from one t to another, at fixed unknowns.
pub(crate) struct Rise<T: Real> {
    pub residual: Vec<Vector6<T>>,
    pub stresses: Vec<Vector6<f64>>,
}

impl<T: Real> Assembly<T> {
    /// f_int + f_ext − M·u̇ − f_gyr − Gᵀλ for the nodes, and −g for the constraints.
    pub fn residual(&self, at: &Configuration<T>, forces: &mut Forces<T>) {
        forces.residual.fill(Vector6::zeros());
        for term in self.terms() {
            term.residual(at, forces);
        }
    }

    /// Clears what no term overwrites, lets `add` assemble, and puts the terms of low rank beside the blocks.
    fn assemble(
        &self,
        forces: &mut Forces<T>,
        matrix: &mut BlockMatrix,
        add: &mut dyn FnMut(&mut TangentSink<T>),
    ) {
        matrix.clear_links();
        matrix.patches_mut(0..self.layout.pattern.patches.len()).fill(Block::zeros());
        forces.couplings.clear();
        add(&mut TangentSink { layout: &self.layout, matrix, forces });
        matrix.updates = forces.couplings.iter().map(|coupling| coupling.update.clone()).collect();
    }

    /// Overwrites `matrix`.
    pub fn tangent(
        &self,
        at: &Configuration<T>,
        weights: Weights,
        forces: &mut Forces<T>,
        matrix: &mut BlockMatrix,
    ) {
        self.assemble(forces, matrix, &mut |sink| {
            for term in self.terms() {
                term.tangent(at, &weights, sink);
            }
        });
    }

    /// The mean of the forces along a path, and minus the gaps at its end.
    pub fn mean_residual(&self, path: &Path<T>, end: &Configuration<T>, forces: &mut Forces<T>) {
        forces.residual.fill(Vector6::zeros());
        for term in self.terms() {
            term.mean_residual(path, end, forces);
        }
        self.set_gaps(Gap::Position, end, forces);
    }

    /// Overwrites `matrix` with the tangent of that mean, and sets `angular` to each node's ∂ω̄/∂φ.
    pub fn mean_tangent(
        &self,
        (path, end): (&Path<T>, &Configuration<T>),
        angular: &mut [Matrix3<f64>],
        forces: &mut Forces<T>,
        matrix: &mut BlockMatrix,
    ) {
        let turns: Vec<Vector3<f64>> =
            end.velocities.iter().map(|u| split(&values(u)).1 * path.step).collect();
        for (rate, turn) in angular.iter_mut().zip(&turns) {
            *rate = so3::inverse_tangent(turn) / path.step;
        }
        let gearings = &path.outline(end).map(|waypoint| {
            let gears = turns
                .iter()
                .zip(&*angular)
                .map(|(turn, rate)| gear(turn, rate, waypoint.fraction, path.step));
            Gearing { turns: gears.collect(), waypoint }
        });
        let rates = Rates {
            linear: path.step.recip(),
            angular,
            acceleration: (path.velocity_fraction * path.step).recip(),
        };
        self.assemble(forces, matrix, &mut |sink| {
            for entry in &self.entries {
                entry
                    .term
                    .mean_tangent(&MeanStep { path, end, gearings, rates, region: &entry.region }, sink);
            }
        });
    }

    /// The work that is put in along a path, and what is dissipated.
    pub fn mean_work(&self, path: &Path<T>, end: &Configuration<T>) -> [f64; 2] {
        let mut sums = [0.0, self.dissipation(end)];
        for entry in self.entries.iter().filter(|entry| entry.properties.exchanges_energy) {
            let [work, dissipated] = entry.term.mean_work(path, end);
            sums = [sums[0] + work, sums[1] + dissipated];
        }
        sums
    }

    /// Sets the constraints' rows to minus their gaps, or minus a derivative of those.
    pub fn set_gaps(&self, gap: Gap, at: &Configuration<T>, forces: &mut Forces<T>) {
        forces.residual[self.layout.nodes()..].fill(Vector6::zeros());
        for term in self.terms() {
            term.add_gaps(gap, at, forces);
        }
    }

    /// The residual's derivative by t, at fixed unknowns.
    pub fn time_derivative(&self, at: &Configuration<T>) -> Vec<Vector6<T>> {
        let mut forces = Forces::new(&self.layout);
        if let Some(rate) = self.driven_rate(at) {
            forces.residual = rate.residual;
        }
        for term in self.terms() {
            term.add_time_derivative(at, &mut forces);
        }
        forces.residual
    }

    /// What [driven stresses](crate::system::Properties::drives_stresses) add up to another `clock`; none without any.
    pub fn driven_rise(&self, at: &Configuration<T>, clock: Clock) -> Option<Rise<T>> {
        let evaluate = |at: &Configuration<T>| {
            let mut forces = Forces::new(&self.layout);
            for entry in self.entries.iter().filter(|entry| entry.properties.drives_stresses) {
                entry.term.residual(at, &mut forces);
            }
            forces
        };
        let before = self.properties.drives_stresses.then(|| evaluate(at))?;
        let after = evaluate(&at.at_clock(clock));
        Some(Rise {
            residual: after
                .residual
                .iter()
                .zip(&before.residual)
                .map(|(after, before)| after - before)
                .collect(),
            stresses: after
                .stresses
                .iter()
                .zip(&before.stresses)
                .map(|(after, before)| after - before)
                .collect(),
        })
    }

    /// What driven stresses add per unit of t.
    pub fn driven_rate(&self, at: &Configuration<T>) -> Option<Rise<T>> {
        let step = time_nudge(at.clock.time);
        let Rise { residual, stresses } =
            self.driven_rise(at, Clock { time: at.clock.time + step, ..at.clock })?;
        Some(Rise {
            residual: residual.iter().map(|rise| rise / T::from(step)).collect(),
            stresses: stresses.iter().map(|rise| rise / step).collect(),
        })
    }

    /// The mixed iteration: the true iterates of the last residual, linearised along an increment.
    pub fn linearise_iterates(
        &self,
        last: &Forces<T>,
        increment: &[Vector6<T>],
        iterates: &mut [Vector6<f64>],
    ) {
        let points = self.layout.points();
        iterates[points..].copy_from_slice(&last.stresses[points..]);
        for term in self.terms() {
            term.linearise_iterates(last, increment, iterates);
        }
        for coupling in &last.couplings {
            let change = coupling.update.row.dot(|node| values(&increment[node]));
            coupling.stresses.add_to(iterates, change);
            if let Some((Iterate::Slot(slot), rate)) = coupling.iterate {
                iterates[slot].x += rate * change;
            }
        }
    }

    /// The stresses that an increment adds, by the last tangent.
    pub fn stress_changes(&self, last: &mut Forces<T>, increment: &[Vector6<T>]) -> Vec<Vector6<f64>> {
        let mut changes = vec![Vector6::zeros(); last.stresses.len()];
        let kept = std::mem::replace(&mut last.stresses, changes.clone());
        self.linearise_iterates(last, increment, &mut changes);
        last.stresses = kept;
        changes
    }

    /// Subtracts an operator's product with `x`.
    pub fn subtract_product(
        &self,
        operator: Operator<T>,
        at: &Configuration<T>,
        x: &[Vector6<T>],
        sum: &mut [Vector6<T>],
    ) {
        for term in self.terms() {
            term.subtract_product(operator, at, x, sum);
        }
        let Operator::Material(last) = operator else { return };
        for Update { column, row, .. } in last.couplings.iter().map(|coupling| &coupling.update) {
            let change = row.dot(|node| values(&x[node]));
            for (sum, force) in sum[column.first..].iter_mut().zip(&column.blocks) {
                *sum -= lift(&(force * change));
            }
        }
    }

    /// Whether any force has no potential.
    pub fn is_circulatory(&self, at: &Configuration<T>) -> bool {
        self.terms().any(|term| term.is_circulatory(at))
    }

    pub fn energies(&self, at: &Configuration<T>) -> Energies<T> {
        let mut sum = Energies { strain: T::zero(), kinetic: T::zero(), gravity: T::zero() };
        for term in self.terms() {
            term.add_energies(at, &mut sum);
        }
        sum
    }

    pub fn momenta(&self, at: &Configuration<T>) -> Momenta<T> {
        let mut sum = Momenta { linear: Vector3::zeros(), angular: Vector3::zeros() };
        for term in self.terms() {
            term.add_momenta(at, &mut sum);
        }
        sum
    }

    pub fn power(&self, at: &Configuration<T>) -> Power<T> {
        let mut power = Power::new(true);
        for entry in self.entries.iter().filter(|entry| entry.properties.exchanges_energy) {
            entry.term.add_power(at, &mut power);
        }
        power
    }

    /// What the internal variables have dissipated since the last commit.
    pub fn dissipation(&self, at: &Configuration<T>) -> f64 {
        self.terms().map(|term| term.dissipation(at)).sum()
    }
}
