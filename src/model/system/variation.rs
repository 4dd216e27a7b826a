//! How the stiffness and the mass of an equilibrium change with a number of its model.
//!
//! The tangent is always real, but its product with a motion is a derivative of the residual. So on numbers with two
//! nested derivatives, one by the model's number and one along the motion, the mixed part is the derivative of that product.

use nalgebra::Vector6;
use num_dual::{Dual, Dual64};

use super::loads::{Applied, Call};
use super::{Assembly, Clock, Configuration, Forces, State, System};
use crate::error::{Failure, Result, require};
use crate::math::{Pose, Real, lift, max_abs, values};
use crate::model::Model;
use crate::model::rod::{Share, Tension};

/// The inner derivative is by the seeded number, and the outer one along a motion.
pub(crate) type Twice = Dual<Dual64>;

/// Each pass mends the factors' round-off in the one before.
const PASSES: usize = 4;

/// Solves with the real stiffness, if that could be factored.
pub(crate) type Solver<'a> = Option<&'a mut dyn FnMut(&mut [Vector6<f64>])>;

/// An equilibrium with its derivative by one number.
pub(crate) struct Variation {
    system: System<Twice>,
    at: Configuration<Twice>,
    rising: Option<Rising>,
}

/// What the rising loads add to that, to first order.
struct Rising {
    multipliers: Vec<Vector6<Twice>>,
    stresses: Vec<Vector6<Twice>>,
    springs: Vec<Applied<Twice>>,
}

/// The increment that the real factors make of a residual and of its derivative.
fn solved(solver: &mut Solver, residual: &[Vector6<Dual64>]) -> Result<Vec<Vector6<Dual64>>, Failure> {
    let mut parts =
        [0, 1].map(|part| residual.iter().map(|own| own.map(|x| x.part(part))).collect::<Vec<_>>());
    for part in parts.iter_mut().filter(|own| max_abs(own.iter().flatten().copied()) != 0.0) {
        solver.as_mut().ok_or(Failure::Singular)?(part);
    }
    Ok(parts[0].iter().zip(&parts[1]).map(|(value, slope)| value.zip_map(slope, Dual64::new)).collect())
}

impl Variation {
    /// `model` is that of the `state`, on dual numbers.
    pub fn new(model: &Model<Twice>, state: &State, solver: &mut Solver) -> Result<Self> {
        let (real, own) = (&state.system.0, &state.configuration);
        for ((name, seeded), (_, rod)) in model.rods.iter().zip(&real.model.rods) {
            require(
                seeded.corners().len() == rod.corners().len(),
                &format!("rod.{name}.shape.points"),
                || {
                    "modes and buckling loads have no derivatives that put a corner into a straight leg; move that point a little out of line".into()
                },
            )?;
        }
        let on_same_mesh = model.map_rods(|id, mut rod| {
            rod.division.clone_from(&real.model.rods[id.0].1.division);
            rod
        });
        let system = on_same_mesh.build()?;
        let mut at = Configuration { clock: own.clock, ..system.0.initial.clone() };
        at.velocities.fill(Vector6::zeros());
        at.stresses.clone_from(&own.stresses);
        at.multipliers = own.multipliers.iter().map(lift).collect();
        if own.poses != real.initial.poses {
            let moved = at.poses.iter().zip(&own.poses).map(|(start, now): (&Pose<Twice>, &Pose)| {
                let turn = now.rotation * values(&start.rotation).transpose();
                Pose::new(
                    start.position + (now.position - values(&start.position)).map(Twice::from),
                    turn.map(Twice::from) * start.rotation,
                )
            });
            let moved: Vec<_> = moved.collect();
            system.0.set_poses(&mut at, &moved);
        }
        let mut forces = Forces::new(&system.0);
        for _ in 0..PASSES {
            system.0.residual(&at, &mut forces);
            let slopes: Vec<_> =
                forces.residual.iter().map(|own| own.map(|x| Dual64::new(0.0, x.re.eps))).collect();
            let increment = solved(solver, &slopes).map_err(|cause| cause.at(own.clock.time))?;
            let increment: Vec<_> = increment.iter().map(lift).collect();
            system.0.displace(&mut at, &increment);
            at.add_multipliers(&increment);
        }
        Ok(Self { system, at, rising: None })
    }

    /// Adds the linear response to the rising loads, which buckling scales.
    pub fn raise_loads(&mut self, solver: &mut Solver) -> Result<(), Failure> {
        let (system, nodes) = (&*self.system.0, self.at.poses.len());
        let mut loads = self.load_change(&self.at, self.at.multipliers.clone());
        system.set_linear_drives(&self.at, &mut loads);
        let mut response = vec![Vector6::zeros(); loads.len()];
        for _ in 0..PASSES {
            let stiffness = self.residual(&self.moving(&response));
            let left = stiffness
                .iter()
                .zip(&loads)
                .map(|(own, load)| own.zip_map(load, |own, load| own.eps + load.re));
            let increment = solved(solver, &left.collect::<Vec<_>>())?;
            response.iter_mut().zip(increment).for_each(|(sum, change)| *sum += change);
        }
        let (moving, mut stresses) = (self.moving(&response), Vec::new());
        for mesh in &system.rods {
            let activity =
                mesh.shared_activity(&moving.nodal(), 0..mesh.chain.elements, Tension::True, Share::Whole);
            for e in 0..mesh.chain.elements {
                let multipliers = &moving.multipliers[mesh.chain.own_multipliers(e).start - nodes..];
                mesh.kernel.strains(mesh.rule.of(e), &moving.poses[mesh.chain.nodes(e)], &mut |k, strain| {
                    let point = e * mesh.rule.len() + k;
                    let stress = mesh.response.elastic(
                        point,
                        &activity.shifts.relieve(point, strain),
                        &moving.recall(),
                    ) + activity.stress(point, strain)
                        + mesh.response.rigid.stress(k, multipliers);
                    stresses.push(stress.map(|x| Twice::from_re(x.eps)));
                });
            }
        }
        let response: Vec<Vector6<Twice>> = response.iter().map(lift).collect();
        let multipliers =
            self.at.multipliers.iter().zip(&response[nodes..]).map(|(own, change)| own + change).collect();
        self.rising = Some(Rising {
            multipliers,
            stresses,
            springs: system.stressed_springs(&self.at, &response, 1.0),
        });
        Ok(())
    }

    /// The derivative of −(K − λ·B)·x at fixed λ and x. B is the mass, unless the loads have been raised.
    pub fn image(&self, x: &[Vector6<f64>], value: f64) -> Vec<Vector6<f64>> {
        let (system, mut at) = (&*self.system.0, self.moving(&x.iter().map(lift).collect::<Vec<_>>()));
        let Some(rising) = &self.rising else {
            let acceleration = |own: &Vector6<f64>| own.map(|x| Twice::new(0.0.into(), (-value * x).into()));
            at.accelerations = x[..at.poses.len()].iter().map(acceleration).collect();
            return self.residual(&at).iter().map(mixed).collect();
        };
        let residual = self.residual(&at);
        at.multipliers.clone_from(&self.at.multipliers);
        let mut geometric = self.load_change(&at, rising.multipliers.clone());
        system.add_scheduled(&mut rising.springs.iter(), &at, 1.0, &mut Call::new(), &mut geometric);
        for mesh in &system.rods {
            for (e, stresses) in rising.stresses[mesh.points()].chunks(mesh.rule.len()).enumerate() {
                let nodes = mesh.chain.nodes(e);
                mesh.kernel.stress_forces(
                    mesh.rule.of(e),
                    &at.poses[nodes.clone()],
                    &|k| stresses[k],
                    &mut geometric[nodes],
                );
            }
        }
        residual
            .iter()
            .zip(&geometric)
            .map(|(own, geometric)| mixed(own) + mixed(geometric) * value)
            .collect()
    }

    /// The equilibrium, with a motion as its outer derivative.
    fn moving(&self, motion: &[Vector6<Dual64>]) -> Configuration<Twice> {
        let mut at = self.at.clone();
        at.poses.iter_mut().zip(motion).for_each(|(pose, twist)| *pose = pose.map(|x| x.re).moving(twist));
        for (own, change) in at.multipliers.iter_mut().zip(&motion[at.poses.len()..]) {
            *own = own.zip_map(change, |own, change| Twice::new(own.re, change));
        }
        at
    }

    fn residual(&self, at: &Configuration<Twice>) -> Vec<Vector6<Twice>> {
        let mut forces = Forces::new(&self.system.0);
        self.system.0.residual(at, &mut forces);
        forces.residual
    }

    /// What loads, actuators and joints add at t = 1 and with these `multipliers`, while the supports stay put.
    fn load_change(
        &self,
        at: &Configuration<Twice>,
        multipliers: Vec<Vector6<Twice>>,
    ) -> Vec<Vector6<Twice>> {
        let clock = Clock { time: 1.0, supports: Some(0.0), ..at.clock };
        let [start, full] =
            [at, &Configuration { clock, multipliers, ..at.clone() }].map(|at| applied(&self.system.0, at));
        let mut change = self
            .system
            .0
            .active_rise(at, clock)
            .map_or_else(|| vec![Vector6::zeros(); full.len()], |own| own.residual);
        change.iter_mut().zip(full.iter().zip(start)).for_each(|(sum, (full, start))| *sum += full - start);
        change
    }
}

fn applied(system: &Assembly<Twice>, at: &Configuration<Twice>) -> Vec<Vector6<Twice>> {
    let mut forces = vec![Vector6::zeros(); system.pattern.widths.len()];
    system.add_loads(at, &mut Call::new(), &mut forces);
    system.add_joint_forces(at, &mut forces);
    forces
}

fn mixed(block: &Vector6<Twice>) -> Vector6<f64> {
    block.map(|x| x.eps.eps)
}
