//! How the stiffness and the mass of an equilibrium change with a number of its model.
//!
//! The tangent is always real, but its product with a motion is a derivative of the residual. So on numbers with two
//! nested derivatives, one by the model's number and one along the motion, the mixed part is the derivative of that product.
//! The terms are called by their types, so that nothing but their residuals is compiled for those numbers.

use std::sync::Arc;

use nalgebra::Vector6;
use num_dual::Dual64;

use super::blueprint::Blueprint;
use super::build::{declare, divide, finish};
use super::state::State;
use super::terms::Terms;
use crate::error::{Failure, Result, require};
use crate::math::Twice;
use crate::math::{Pose, Real, lift, max_abs, values};
use crate::model::Model;
use crate::system::{Clock, Configuration, Forces, Gap, Layout, Term};
use crate::terms::rods::draw::Tension;
use crate::terms::rods::{StressTerm, Stresses};

/// Each pass mends the factors' round-off in the one before.
const PASSES: usize = 4;

/// Solves with the real stiffness, if that could be factored.
pub(crate) type Solver<'a> = Option<&'a mut dyn FnMut(&mut [Vector6<f64>])>;

/// An equilibrium with its derivative by one number.
pub(crate) struct Variation {
    layout: Arc<Layout>,
    terms: Terms<Twice>,
    at: Configuration<Twice>,
    rising: Option<Rising>,
}

/// What the rising loads add to that, to first order.
struct Rising {
    response: Vec<Vector6<Twice>>,
    stresses: Vec<Vector6<Twice>>,
}

/// The increment that the real factors make of a residual and of its derivative.
fn solved(solver: &mut Solver, residual: &[Vector6<Dual64>]) -> Result<Vec<Vector6<Dual64>>, Failure> {
    let mut parts =
        [0, 1].map(|part| residual.iter().map(|block| block.map(|x| x.part(part))).collect::<Vec<_>>());
    for part in parts.iter_mut().filter(|part| max_abs(part.iter().flatten().copied()) != 0.0) {
        solver.as_mut().ok_or(Failure::Singular)?(part);
    }
    Ok(parts[0].iter().zip(&parts[1]).map(|(value, slope)| value.zip_map(slope, Dual64::new)).collect())
}

impl Variation {
    /// `model` is that of the `state`, on dual numbers.
    pub fn new(model: &Model<Twice>, state: &State, solver: &mut Solver) -> Result<Self> {
        let (real, equilibrium) = (&state.system.0, &state.configuration);
        for ((name, seeded), (_, rod)) in model.rods.iter().zip(&real.model().rods) {
            require(
                seeded.corners().len() == rod.corners().len(),
                &format!("rod.{name}.shape.points"),
                || {
                    "modes and buckling loads have no derivatives that put a corner into a straight leg; move that point a little out of line".into()
                },
            )?;
        }
        let on_same_mesh = Blueprint::new(model)
            .replanned(&mut |index, plan| plan.division.clone_from(&real.blueprint.plans[index].division));
        let (blueprint, divisions) = divide(on_same_mesh)?;
        let (terms, builder) = declare(&blueprint, &divisions)?;
        let (layout, kinematics, mut at) = finish(&terms, builder);
        at.clock = equilibrium.clock;
        at.velocities.fill(Vector6::zeros());
        at.stresses.clone_from(&equilibrium.stresses);
        at.multipliers = equilibrium.multipliers.iter().map(lift).collect();
        if equilibrium.poses != real.initial.poses {
            let moved = |(start, now): (&Pose<Twice>, &Pose)| {
                let turn = now.rotation * values(&start.rotation).transpose();
                Pose::new(
                    start.position + (now.position - values(&start.position)).map(Twice::from),
                    turn.map(Twice::from) * start.rotation,
                )
            };
            let poses: Vec<_> = at.poses.iter().zip(&equilibrium.poses).map(moved).collect();
            kinematics.set_poses(&mut at, &poses);
        }
        let mut variation = Self { layout, terms, at, rising: None };
        for _ in 0..PASSES {
            let residual = variation.residual(&variation.at);
            let slopes: Vec<_> =
                residual.iter().map(|block| block.map(|x| Dual64::new(0.0, x.re.eps))).collect();
            let increment: Vec<_> = solved(solver, &slopes)
                .map_err(|cause| cause.at(equilibrium.clock.time))?
                .iter()
                .map(lift)
                .collect();
            kinematics.displace(&mut variation.at, &increment);
            variation.at.add_multipliers(&increment);
        }
        Ok(variation)
    }

    /// Adds the linear response to the rising loads, which buckling scales.
    pub fn raise_loads(&mut self, solver: &mut Solver) -> Result<(), Failure> {
        let mut loads = self.load_change(&self.at, self.at.multipliers.clone());
        // The joints' rows come last.
        loads.residual[self.layout.blocks() - self.terms.joints.links.len()..].fill(Vector6::zeros());
        self.terms.joints.add_gaps(Gap::LinearDrive, &self.at, &mut loads);
        let mut response = vec![Vector6::zeros(); loads.residual.len()];
        for _ in 0..PASSES {
            let stiffness = self.residual(&self.moving(&response));
            let left: Vec<_> = stiffness
                .iter()
                .zip(&loads.residual)
                .map(|(force, load)| force.zip_map(load, |force, load| force.eps + load.re))
                .collect();
            for (sum, change) in response.iter_mut().zip(solved(solver, &left)?) {
                *sum += change;
            }
        }
        let moving = self.moving(&response);
        let mut changes = Vec::new();
        for mesh in &self.terms.rods.meshes {
            let stresses = Stresses::whole(mesh, moving.nodal(), Tension::True);
            for e in 0..mesh.chain.elements {
                mesh.kernel.strains(mesh.rule.of(e), &moving.poses[mesh.chain.nodes(e)], &mut |k, strain| {
                    changes
                        .push(stresses.stress(&stresses.point(e, k, strain)).map(|x| Twice::from_re(x.eps)));
                });
            }
        }
        self.rising = Some(Rising { response: response.iter().map(lift).collect(), stresses: changes });
        Ok(())
    }

    /// The derivative of −(K − λ·B)·x at fixed λ and x. B is the mass, unless the loads have been raised.
    pub fn product(&self, x: &[Vector6<f64>], value: f64) -> Vec<Vector6<f64>> {
        let mut at = self.moving(&x.iter().map(lift).collect::<Vec<_>>());
        let Some(rising) = &self.rising else {
            at.make_moving();
            for (acceleration, twist) in at.accelerations.iter_mut().zip(x) {
                *acceleration = twist.map(|x| Twice::new(0.0.into(), (-value * x).into()));
            }
            return self.residual(&at).iter().map(mixed).collect();
        };
        let residual = self.residual(&at);
        at.multipliers.clone_from(&self.at.multipliers);
        let raised = self
            .at
            .multipliers
            .iter()
            .zip(&rising.response[at.poses.len()..])
            .map(|(base, change)| base + change);
        let mut geometric = self.load_change(&at, raised.collect());
        for coil in &self.terms.springs.0 {
            coil.patch.add_forces(&coil.stressed(&self.at, &rising.response, 1.0), &at, &mut geometric);
        }
        for mesh in &self.terms.rods.meshes {
            for (e, stresses) in rising.stresses[mesh.points()].chunks(mesh.rule.len()).enumerate() {
                let nodes = mesh.chain.nodes(e);
                mesh.kernel.stress_forces(
                    mesh.rule.of(e),
                    &at.poses[nodes.clone()],
                    &|k| stresses[k],
                    &mut geometric.residual[nodes],
                );
            }
        }
        residual
            .iter()
            .zip(&geometric.residual)
            .map(|(force, geometric)| mixed(force) + mixed(geometric) * value)
            .collect()
    }

    /// The equilibrium, with a motion as its outer derivative.
    fn moving(&self, motion: &[Vector6<Dual64>]) -> Configuration<Twice> {
        let mut at = self.at.clone();
        for (pose, twist) in at.poses.iter_mut().zip(motion) {
            *pose = pose.map(|x| x.re).moving(twist);
        }
        for (multipliers, change) in at.multipliers.iter_mut().zip(&motion[at.poses.len()..]) {
            *multipliers = multipliers.zip_map(change, |base, change| Twice::new(base.re, change));
        }
        at
    }

    /// Adds the forces of loads and joints.
    fn add_applied(&self, at: &Configuration<Twice>, forces: &mut Forces<Twice>) {
        let Terms { gravity, loads, spin, joints, .. } = &self.terms;
        gravity.residual(at, forces);
        loads.residual(at, forces);
        spin.residual(at, forces);
        joints.residual(at, forces);
    }

    fn residual(&self, at: &Configuration<Twice>) -> Vec<Vector6<Twice>> {
        let mut forces = Forces::new(&self.layout);
        self.terms.rods.residual(at, &mut forces);
        self.terms.bodies.residual(at, &mut forces);
        self.terms.springs.residual(at, &mut forces);
        self.add_applied(at, &mut forces);
        forces.residual
    }

    /// What loads, actuators and joints add at t = 1 and with these `multipliers`, while the supports stay put.
    fn load_change(&self, at: &Configuration<Twice>, multipliers: Vec<Vector6<Twice>>) -> Forces<Twice> {
        let loaded = at.at_clock(Clock { time: 1.0, supports: Some(0.0), ..at.clock });
        let [mut start, mut full] = [Forces::new(&self.layout), Forces::new(&self.layout)];
        if self.terms.rods.actuated().next().is_some() {
            self.terms.rods.residual(at, &mut start);
            self.terms.rods.residual(&loaded, &mut full);
        }
        self.add_applied(at, &mut start);
        self.add_applied(&Configuration { multipliers, ..loaded }, &mut full);
        for (full, start) in full.residual.iter_mut().zip(start.residual) {
            *full -= start;
        }
        full
    }
}

fn mixed(block: &Vector6<Twice>) -> Vector6<f64> {
    block.map(|x| x.eps.eps)
}
