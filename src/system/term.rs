//! The trait for everything that adds to a model's equations.

use std::collections::BTreeMap;

use nalgebra::Vector6;

use super::averaging::MeanStep;
use super::configuration::Configuration;
use super::energy::{Energies, Momenta, Power};
use super::forces::Forces;
use super::history::Clock;
use super::inspection::{Diagnosis, Event, Findings, Occasion, Request, StepStart};
use super::path::Path;
use super::properties::{Gap, Histories, Operator, Phase, Properties, StepLimit};
use super::tangent::{TangentSink, Weights};
use super::tie::Tie;
use super::unilateral::Unilateral;
use crate::error::{Failure, Result};
use crate::math::Real;

/// The step in t of a difference. The derivative that it gives only guides an iteration, and is exact for what rises in proportion.
pub(super) fn time_nudge(time: f64) -> f64 {
    1e-6 * time.abs().max(1.0)
}

/// A part of a model's equations: all its rods, all its joints, or a part of your own.
///
/// A term gets its unknowns, its internal variables and its place in the tangent from a [`Declaration`](super::Declaration).
/// It must give its [`residual`](Self::residual) and its [`tangent`](Self::tangent), and a [`Patch`](super::Patch) makes both
/// of one function. All other methods have defaults. This is a whole implementation, a dashpot in series with a spring:
///
/// ```
/// use cosserat::prelude::*;
/// use cosserat::system::{Configuration, Declaration, Forces, Node, Patch, TangentSink, Term, Weights};
///
/// /// The forces on a point and on the dashpot's stroke.
/// struct Maxwell;
///
/// impl Load for Maxwell {
///     fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
///         let pull = (points[0].pose.position.z - points[1].pose.position.x) * 50.0;
///         wrenches[0].force.z = -pull;
///         wrenches[1].force.x = pull - points[1].velocity.x * 2.0;
///     }
/// }
///
/// struct Damper(Patch);
///
/// impl Term for Damper {
///     fn residual(&self, at: &Configuration, out: &mut Forces) {
///         self.0.add_forces(&Maxwell, at, out);
///     }
///
///     fn tangent(&self, at: &Configuration, weights: &Weights, out: &mut TangentSink) {
///         self.0.add_tangent(&Maxwell, at, weights, out);
///     }
/// }
///
/// let mut model = Model::new();
/// let bob = model.body("bob", Body::solid(Solid::Sphere { radius: 0.1 }, 1000.0));
/// model.term("damper", &[bob.into()], |declare: &mut Declaration| {
///     let sites = [declare.sites()[0].clone(), declare.node(Node::extras(&[0.0], 0.1))?];
///     Ok(Damper(declare.patch(&sites, None)))
/// });
/// assert_eq!(model.build()?.unknowns(), 7);
/// # Ok::<(), Error>(())
/// ```
pub trait Term<T: Real = f64>: Send + Sync + 'static {
    /// Adds its forces and its gaps. The inertia of a declared [`Node`](super::Node) is added for it.
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>);

    /// Adds minus their derivative by the unknowns.
    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>);

    /// What the solvers must know of it.
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// How it holds parts together beyond its patches, at the `start`.
    fn ties(&self, _start: &Configuration<T>) -> Vec<Tie> {
        Vec::new()
    }

    /// Adds the energies that it stores.
    fn add_energies(&self, _at: &Configuration<T>, _sum: &mut Energies<T>) {}

    /// Adds the momenta of its own inertia.
    fn add_momenta(&self, _at: &Configuration<T>, _sum: &mut Momenta<T>) {}

    /// Adds those of its forces that put energy in or dissipate it.
    fn add_power(&self, _at: &Configuration<T>, _out: &mut Power<T>) {}

    /// What its internal variables have dissipated since the last commit.
    fn dissipation(&self, _at: &Configuration<T>) -> f64 {
        0.0
    }

    /// Advances all its internal `variables` to `at`, which ends an accepted step.
    fn commit(&self, _at: &Configuration<T>, _variables: &mut [T]) {}

    /// Changes its state or its iterates.
    fn update(&self, _at: &mut Configuration<T>, _phase: Phase) {}

    /// Adds its state, as named lists, to a saved run. Unknowns and internal variables are saved for it.
    fn save(&self, _at: &Configuration<T>, _lists: &mut BTreeMap<String, Vec<f64>>) {}

    /// Takes its state back from those lists.
    ///
    /// # Errors
    /// If they do not fit it.
    fn restore(&self, _at: &mut Configuration<T>, _lists: &BTreeMap<String, Vec<f64>>) -> Result<()> {
        Ok(())
    }

    /// Adds the functions of t that it follows.
    fn add_histories(&self, _histories: &mut Histories) {}

    /// How long a step may be, for one reason.
    fn longest_step(&self, _limit: StepLimit) -> f64 {
        f64::INFINITY
    }

    /// What has happened suddenly in the time step that ends `at`.
    fn event(&self, _start: &StepStart<T>, _at: &Configuration<T>) -> Option<Event<T>> {
        None
    }

    /// Refuses an analysis that it cannot take part in.
    ///
    /// # Errors
    /// [`Error::invalid`](crate::Error::invalid), with the reason.
    fn admit(&self, _request: &Request<T>) -> Result<()> {
        Ok(())
    }

    /// Looks for reasons to doubt a configuration, or to refuse it.
    fn inspect(&self, _at: &Configuration<T>, _occasion: &Occasion<T>, _findings: &mut Findings) {}

    /// Looks for what lies behind the `cause` for which a solver has given up at `at`.
    fn diagnose(&self, _at: &Configuration<T>, _cause: &Failure) -> Diagnosis {
        Diagnosis::default()
    }

    /// Adds its gaps, or a derivative of them. A term with multipliers must.
    fn add_gaps(&self, _gap: Gap, _at: &Configuration<T>, _out: &mut Forces<T>) {}

    /// Its inequality constraints, if it has any.
    fn unilateral(&self) -> Option<&dyn Unilateral<T>> {
        None
    }

    /// Sets its iterates to the true values of the last residual, linearised along an increment.
    fn linearise_iterates(
        &self,
        _last: &Forces<T>,
        _increment: &[Vector6<T>],
        _iterates: &mut [Vector6<f64>],
    ) {
    }

    /// Switches its iterates after an increment, and returns whether Newton's method must go on for that.
    fn update_active_set(&self, _last: &Forces<T>, _at: &mut Configuration<T>) -> bool {
        false
    }

    /// The fraction of an increment that its internal variables allow. All forces do `work` along it at its start.
    fn line_search(&self, _at: &Configuration<T>, _increment: &[Vector6<T>], _work: f64) -> f64 {
        1.0
    }

    /// The iterates that stand for the shape of its parts, if those of `at` do not.
    fn shaping_stresses(&self, _at: &Configuration<T>) -> Option<Vec<Vector6<f64>>> {
        None
    }

    /// A node of each part in which it [drives a stress](Properties::drives_stresses) at `at`, or whose support it moves before the start.
    fn driven_nodes(&self, _at: &Configuration<T>) -> Vec<usize> {
        Vec::new()
    }

    /// Subtracts the product of its share of an operator with `x`.
    fn subtract_product(
        &self,
        _operator: Operator<T>,
        _at: &Configuration<T>,
        _x: &[Vector6<T>],
        _sum: &mut [Vector6<T>],
    ) {
    }

    /// Adds what the linear `response` to the rising loads takes from its stiffness, beyond the change of its tangent from
    /// the first configuration to the second. That has the same poses, and the loads and stresses of the response.
    fn add_softening(
        &self,
        _at: [&Configuration<T>; 2],
        _response: &[Vector6<T>],
        _out: &mut TangentSink<T>,
    ) {
    }

    /// Whether its forces have no potential, as a follower force has none. Only such a term can feed a vibration.
    fn is_circulatory(&self, _at: &Configuration<T>) -> bool {
        false
    }

    /// Whether it has a force, and not just a moment, without a potential and without damping. A static run then looks for flutter.
    fn has_follower_force(&self, _at: &Configuration<T>) -> bool {
        false
    }

    /// Adds the derivative of its residual by t. Provided by differences, if it [is applied](Properties::is_applied).
    fn add_time_derivative(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        if self.properties().is_applied {
            let nudge = time_nudge(at.clock.time);
            out.weight = nudge.recip();
            self.residual(&at.at_clock(Clock { time: at.clock.time + nudge, ..at.clock }), out);
            out.weight = -out.weight;
            self.residual(at, out);
            out.weight = 1.0;
        }
    }

    /// Adds the mean of its forces along a path. Provided by quadrature.
    fn mean_residual(&self, path: &Path<T>, _end: &Configuration<T>, out: &mut Forces<T>) {
        for waypoint in &path.waypoints {
            out.weight = waypoint.weight;
            self.residual(&waypoint.at, out);
        }
        out.weight = 1.0;
    }

    /// Adds the tangent of that mean. Provided by quadrature.
    fn mean_tangent(&self, step: &MeanStep<T>, out: &mut TangentSink<T>) {
        step.add_mean(out, &|at, weights, out| self.tangent(at, weights, out));
    }

    /// The work that its mean forces put in along a path, and what they dissipate. Provided by quadrature.
    fn mean_work(&self, path: &Path<T>, end: &Configuration<T>) -> [f64; 2] {
        quadrature_work(path, end, true, &|at, power| self.add_power(at, power))
    }
}

/// The work and the dissipation of nodal forces along a path, with the change of their potentials if they have any.
pub(crate) fn quadrature_work<T: Real>(
    path: &Path<T>,
    end: &Configuration<T>,
    has_potentials: bool,
    add_power: &dyn Fn(&Configuration<T>, &mut Power<T>),
) -> [f64; 2] {
    let power = |at: &Configuration<T>, is_whole: bool| {
        let mut power = Power::new(is_whole);
        add_power(at, &mut power);
        power
    };
    let mut sums = if has_potentials { power(end, true).since(&power(&path.start, true)) } else { [0.0; 2] };
    let twists = path.twists(end);
    for waypoint in &path.waypoints {
        let [work, dissipated] = power(&waypoint.at, false).along(&twists);
        sums = [sums[0] + waypoint.weight * work, sums[1] + waypoint.weight * dissipated];
    }
    sums
}
