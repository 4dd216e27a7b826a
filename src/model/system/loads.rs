//! The loads' share of the equations.

use nalgebra::{Vector3, Vector6};

use super::rows::Rows;
use super::site::{Lever, Site};
use super::{Assembly, Clock, Configuration, Tangent};
use crate::linear::{Block, BlockMatrix};
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, Real, lift, stack, values, vanishes};
use crate::model::builder::LoadEntry;
use crate::model::{Motion, Wrench};

#[derive(Clone)]
pub(super) struct Applied<T: Real> {
    pub entry: LoadEntry<T>,
    /// Empty for a line load.
    pub sites: Vec<Site>,
    /// A point load's patch of the tangent, if it has one.
    pub patch: Option<usize>,
    /// The meshes that a line load acts on.
    pub legs: std::ops::Range<usize>,
    /// Whether its nodal forces change with the poses, by itself or through its levers.
    pub turns: bool,
}

/// The arguments of a load, kept so that calling it allocates nothing.
pub(super) struct Call<S: Real> {
    pub motions: Vec<Motion<S>>,
    pub wrenches: Vec<Wrench<S>>,
}

impl<S: Real> Call<S> {
    pub fn new() -> Self {
        Self { motions: Vec::new(), wrenches: Vec::new() }
    }

    pub fn prepare<T: Real>(
        &mut self,
        system: &Assembly<T>,
        load: &LoadEntry<T>,
        sites: &[Site],
        at: &Configuration<T>,
    ) {
        self.motions.clear();
        self.motions.extend(sites.iter().map(|site| {
            let pose =
                if load.follows_pose { system.pose(site, &at.poses).map(S::lift) } else { Pose::identity() };
            Motion::new(pose, &lift(&system.velocity(site, at)), site.xi)
        }));
        self.clear();
    }

    pub fn clear(&mut self) {
        self.wrenches.clear();
        self.wrenches.resize(self.motions.len(), Wrench::from_vector(&Vector6::zeros()));
    }
}

impl<T: Real> Call<Jet<T>> {
    pub fn jets(&mut self, load: &LoadEntry<T>, clock: &Clock) {
        load.wrenches(clock, &mut self.wrenches, |own, wrenches| {
            own.jets(clock.time.into(), &self.motions, wrenches)
        });
    }
}

impl<T: Real> Assembly<T> {
    /// Calls `each` with the sites of a point load; or for every quadrature point of a line load,
    /// with the length that it stands for and its element, counted over all legs.
    pub(super) fn for_each_place(&self, load: &Applied<T>, each: &mut dyn FnMut(&[Site], T, usize)) {
        if load.legs.is_empty() {
            return each(&load.sites, T::one(), 0);
        }
        let elements =
            load.legs.clone().flat_map(|leg| (0..self.rods[leg].chain.elements).map(move |e| (leg, e)));
        for (index, (leg, e)) in elements.enumerate() {
            let mesh = &self.rods[leg];
            for (point, &length) in mesh.full_rule.of(e).iter().zip(mesh.lengths(e)) {
                let xi = mesh.place(e, point.basis.at());
                each(&[Site::inside((leg, mesh), e, point.basis.clone(), xi)], length, index);
            }
        }
    }

    pub(super) fn loaded_nodes<'a>(&'a self, load: &'a Applied<T>) -> impl Iterator<Item = usize> + 'a {
        let line = self.rods[load.legs.clone()].iter().flat_map(|mesh| mesh.nodes());
        load.sites.iter().flat_map(|site| site.nodes.clone()).chain(line)
    }

    /// Each node that gravity pulls, with its mass and the factor on gravity there.
    pub(super) fn weights<S: Real>(&self, clock: &Clock, time: S) -> impl Iterator<Item = (usize, T, S)> {
        let schedule = &self.model.gravity.schedule;
        let (factor, held) = (schedule.factor(clock, time), schedule.held_factor(clock, time));
        let rods = self.rods.iter().flat_map(move |mesh| {
            let own = if mesh.hangs { held } else { factor };
            mesh.nodes().zip(&mesh.weights).map(move |(node, &mass)| (node, mass, own))
        });
        let bodies = self.bodies.iter().enumerate();
        rods.chain(
            bodies.map(move |(i, body)| {
                (self.body_part(i).nodes.start, body.inertia.mass - body.buoyed, factor)
            }),
        )
    }

    pub(super) fn add_load(
        &self,
        load: &Applied<T>,
        at: &Configuration<T>,
        factor: T,
        call: &mut Call<T>,
        forces: &mut [Vector6<T>],
    ) {
        self.for_each_place(load, &mut |sites, length, _| {
            call.prepare(self, &load.entry, sites, at);
            load.entry.wrenches(&at.clock, &mut call.wrenches, |own, wrenches| {
                own.values(at.clock.time.into(), &call.motions, wrenches)
            });
            sites.iter().zip(&call.wrenches).for_each(|(site, wrench)| {
                self.exert(site, &at.poses, &(wrench.to_vector() * (length * factor)), forces)
            });
        });
    }

    pub(super) fn add_loads(&self, at: &Configuration<T>, call: &mut Call<T>, forces: &mut [Vector6<T>]) {
        self.add_weights(&at.clock, 1.0, forces);
        self.add_scheduled(&mut self.loads.iter(), at, 1.0, call, forces);
    }

    /// Adds a share of the weights.
    pub(super) fn add_weights(&self, clock: &Clock, share: f64, forces: &mut [Vector6<T>]) {
        let gravity = self.model.gravity.at(clock);
        for (node, mass, factor) in self.weights(clock, T::from(clock.time)) {
            forces[node] += stack(&(gravity * (factor * share) * mass), &Vector3::zeros());
        }
    }

    /// Adds a share of these loads, as their schedules have them.
    pub(super) fn add_scheduled(
        &self,
        loads: &mut dyn Iterator<Item = &Applied<T>>,
        at: &Configuration<T>,
        share: f64,
        call: &mut Call<T>,
        forces: &mut [Vector6<T>],
    ) {
        for load in loads {
            let factor = load.entry.schedule.factor(&at.clock, T::from(at.clock.time)) * share;
            if !vanishes(factor) {
                self.add_load(load, at, factor, call, forces);
            }
        }
    }

    /// Adds the loads' derivative by t.
    pub(super) fn add_load_rates(
        &self,
        at: &Configuration<T>,
        call: &mut Call<Jet<T>>,
        rates: &mut [Vector6<f64>],
    ) {
        let time = Jet::variable(T::from(at.clock.time), 0);
        let gravity = stack(&values(&self.model.gravity.value), &Vector3::zeros());
        for (node, mass, factor) in self.weights(&at.clock, time) {
            rates[node] += gravity * (factor.eps[0] * mass).value();
        }
        for load in &self.loads {
            let factor = load.entry.schedule.factor(&at.clock, time);
            self.for_each_place(load, &mut |sites, length, _| {
                call.prepare(self, &load.entry, sites, at);
                load.entry.load.jets(time, &call.motions, &mut call.wrenches);
                for (site, wrench) in sites.iter().zip(&call.wrenches) {
                    let rate = wrench.to_vector().map(|x| ((x * factor).eps[0] * length).value());
                    self.exert(site, &at.poses, &rate, rates);
                }
            });
        }
    }

    /// Sets the point loads' patches, and adds to the elements under line loads.
    pub(super) fn add_load_tangents(
        &self,
        loads: &mut dyn Iterator<Item = &Applied<T>>,
        at: &Configuration<T>,
        tangent: &Tangent,
        call: &mut Call<Jet<T>>,
        matrix: &mut BlockMatrix,
    ) {
        for load in loads {
            let (blocks, stride) = match load.patch {
                Some(patch) => {
                    matrix.patch_mut(patch).fill(Block::zeros());
                    (matrix.patch_mut(patch), self.pattern.patches[patch].len())
                }
                None if load.legs.is_empty() => continue,
                None => (matrix.chains_mut(load.legs.clone()), self.rods[load.legs.start].chain.size()),
            };
            let entry = &load.entry;
            let factor = entry.schedule.factor(&at.clock, at.clock.time);
            let rates = tangent.rates.filter(|_| entry.follows_velocity);
            if factor == 0.0 || tangent.stresses.is_none() || !(load.turns || rates.is_some()) {
                continue;
            }
            self.for_each_place(load, &mut |sites, length, element| {
                let mut rows = Rows {
                    system: self,
                    poses: &at.poses,
                    blocks: &mut blocks[element * stride * stride..],
                    stride,
                    sites,
                };
                call.prepare(self, entry, sites, at);
                let derivative = |wrench: &Wrench<Jet<T>>| {
                    values(&jacobian(&wrench.to_vector())) * (-factor * length.value())
                };
                for (b, site) in sites.iter().enumerate() {
                    let (still, first) = (call.motions[b], rows.first(b));
                    if load.turns {
                        if entry.follows_pose {
                            call.motions[b].pose = still.pose.map(|x| x.re).varied();
                        }
                        call.clear();
                        call.jets(entry, &at.clock);
                        if site.lever != Lever::Basis {
                            rows.add_leverage(
                                b,
                                &call.wrenches[b].to_vector().map(|x| x.re * length * factor),
                            );
                        }
                        self.chain_rule(site, &at.poses, &mut |j, by_node| {
                            call.wrenches.iter().enumerate().for_each(|(a, wrench)| {
                                rows.add(a, first + j, &by_node(&derivative(wrench)))
                            });
                        });
                    }
                    if let Some(rates) = &rates {
                        call.motions[b] =
                            Motion::new(still.pose, &Jet::variables(&still.twist().map(|x| x.re)), still.xi);
                        call.clear();
                        call.jets(entry, &at.clock);
                        for (j, by_node) in self.velocity_gradients(site, at, rates).iter().enumerate() {
                            call.wrenches.iter().enumerate().for_each(|(a, wrench)| {
                                rows.add(a, first + j, &(derivative(wrench) * by_node))
                            });
                        }
                    }
                    call.motions[b] = still;
                }
            });
        }
    }
}
