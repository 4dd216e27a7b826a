//! The forces of a [`Load`] on some sites, and their tangent by dual numbers.

use nalgebra::{Matrix6, Vector6};

use super::configuration::Configuration;
use super::forces::Forces;
use super::load::{AnyLoad, Call, Load, Motion, Wrench};
use super::rows::Rows;
use super::site::{Lever, Site};
use super::tangent::{TangentSink, Weights};
use crate::linear::Block;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, Real, lift, values};

/// Sets the wrenches of a load for the motions of its points.
type Evaluate<'a, T, S> = &'a dyn Fn(&dyn AnyLoad<T>, &[Motion<S>], &mut [Wrench<S>]);

/// A dense part of the tangent, between the nodes of some sites and perhaps a block of multipliers.
#[derive(Clone, Debug)]
pub struct Patch {
    pub(crate) sites: Vec<Site>,
    pub(crate) index: usize,
}

impl Patch {
    /// The motion of each site.
    pub fn motions<T: Real>(&self, at: &Configuration<T>) -> Vec<Motion<T>> {
        motions(&self.sites, at)
    }

    /// Adds the forces that `load` puts on the sites.
    pub fn add_forces<T: Real>(&self, load: &impl Load<T>, at: &Configuration<T>, out: &mut Forces<T>) {
        ScaledLoad::whole(load).add_forces(&self.sites, T::one(), at, out);
    }

    /// Adds the stiffness and the damping of those forces, which dual numbers give.
    pub fn add_tangent<T: Real>(
        &self,
        load: &impl Load<T>,
        at: &Configuration<T>,
        weights: &Weights,
        out: &mut TangentSink<T>,
    ) {
        let stride = out.layout.pattern.patches[self.index].len();
        let mut rows =
            Rows { poses: &at.poses, blocks: out.matrix.patch_mut(self.index), stride, sites: &self.sites };
        ScaledLoad::whole(load).add_tangent(&mut rows, T::one(), at, weights, &mut out.forces.jets);
    }

    /// The patch's blocks, row by row, for a tangent that is written out. The nodes of each site come in turn, and then the multipliers.
    pub fn blocks<'a, T: Real>(&self, out: &'a mut TangentSink<T>) -> &'a mut [Matrix6<f64>] {
        out.matrix.patch_mut(self.index)
    }
}

pub(crate) fn motions<T: Real>(sites: &[Site], at: &Configuration<T>) -> Vec<Motion<T>> {
    sites.iter().map(|site| site.motion(at)).collect()
}

/// A load as it acts at one time.
#[derive(Clone, Copy)]
pub(crate) struct ScaledLoad<'a, T: Real> {
    pub load: &'a dyn AnyLoad<T>,
    /// The load that it is taking the place of, and the fraction of that change that is done.
    pub before: Option<(&'a dyn AnyLoad<T>, f64)>,
    pub factor: T,
    pub follows_pose: bool,
    pub follows_velocity: bool,
}

impl<'a, T: Real> ScaledLoad<'a, T> {
    pub fn whole(load: &'a impl Load<T>) -> Self {
        let (follows_pose, follows_velocity) = (load.follows_pose(), load.follows_velocity());
        Self { load, before: None, factor: T::one(), follows_pose, follows_velocity }
    }

    fn prepare<S: Real>(&self, call: &mut Call<S>, sites: &[Site], at: &Configuration<T>) {
        call.motions.clear();
        for site in sites {
            let pose = if self.follows_pose { site.pose(&at.poses).map(S::lift) } else { Pose::identity() };
            call.motions.push(Motion::new(pose, &lift(&site.velocity(at)), site.xi));
        }
    }

    /// Sets the call's wrenches by `evaluate`, for the load and any that it takes the place of.
    fn call<S: Real>(&self, call: &mut Call<S>, evaluate: Evaluate<T, S>) {
        call.wrenches.clear();
        call.wrenches.resize(call.motions.len(), Wrench::from_vector(&Vector6::zeros()));
        let Some((before, fraction)) = self.before else {
            return evaluate(self.load, &call.motions, &mut call.wrenches);
        };
        let mut old = call.wrenches.clone();
        evaluate(before, &call.motions, &mut old);
        evaluate(self.load, &call.motions, &mut call.wrenches);
        for (new, old) in call.wrenches.iter_mut().zip(old) {
            let mixed =
                old.to_vector().zip_map(&new.to_vector(), |old, new| old * (1.0 - fraction) + new * fraction);
            *new = Wrench::from_vector(&mixed);
        }
    }

    fn call_jets(&self, call: &mut Call<Jet<T>>, time: Jet<T>) {
        self.call(call, &|load, motions, wrenches| load.jets(time, motions, wrenches));
    }

    /// Adds its forces on sites that stand for this `length`.
    #[inline(never)]
    pub fn add_forces(&self, sites: &[Site], length: T, at: &Configuration<T>, out: &mut Forces<T>) {
        self.prepare(&mut out.values, sites, at);
        self.call(&mut out.values, &|load, motions, wrenches| {
            load.values(at.clock.time.into(), motions, wrenches)
        });
        let scale = length * (self.factor * out.weight);
        for (site, wrench) in sites.iter().zip(&out.values.wrenches) {
            site.exert(&at.poses, &(wrench.to_vector() * scale), &mut out.residual);
        }
    }

    /// Adds their derivative by t, given that of the factor.
    pub fn add_time_derivative(
        &self,
        sites: &[Site],
        length: T,
        rate: T,
        at: &Configuration<T>,
        out: &mut Forces<T>,
    ) {
        self.prepare(&mut out.jets, sites, at);
        self.call_jets(&mut out.jets, Jet::variable(T::from(at.clock.time), 0));
        for (site, wrench) in sites.iter().zip(&out.jets.wrenches) {
            let change = wrench.to_vector().map(|x| (x.eps[0] * self.factor + x.re * rate) * length);
            site.exert(&at.poses, &change, &mut out.residual);
        }
    }

    /// Adds minus their derivative by the unknowns.
    #[inline(never)]
    pub fn add_tangent(
        &self,
        rows: &mut Rows<T>,
        length: T,
        at: &Configuration<T>,
        weights: &Weights,
        call: &mut Call<Jet<T>>,
    ) {
        let has_levers = rows.sites.iter().any(|site| site.lever != Lever::Basis);
        let has_stiffness = weights.has_stiffness() && (self.follows_pose || has_levers);
        let rates = weights.rates.filter(|_| self.follows_velocity);
        if !has_stiffness && rates.is_none() {
            return;
        }
        let scale = (self.factor * length).value();
        let derivative = |wrench: &Wrench<Jet<T>>| values(&jacobian(&wrench.to_vector())) * -scale;
        self.prepare(call, rows.sites, at);
        for (b, site) in rows.sites.iter().enumerate().filter(|(_, site)| site.part.is_some()) {
            let (still, first) = (call.motions[b], rows.first(b));
            if has_stiffness {
                if self.follows_pose {
                    call.motions[b].pose = still.pose.map(|x| x.re).varied();
                }
                self.call_jets(call, at.clock.time.into());
                if site.lever != Lever::Basis {
                    rows.add_leverage(b, &(values(&call.wrenches[b].to_vector()) * scale));
                }
                site.chain_rule(&at.poses, &mut |j, by_node| {
                    for (a, wrench) in call.wrenches.iter().enumerate() {
                        rows.add(a, first + j, &by_node(&derivative(wrench)));
                    }
                });
            }
            if let Some(rates) = &rates {
                call.motions[b] =
                    Motion::new(still.pose, &Jet::variables(&still.twist().map(|x| x.re)), still.xi);
                self.call_jets(call, at.clock.time.into());
                for (j, by_node) in site.velocity_gradients(at, rates).iter().enumerate() {
                    for (a, wrench) in call.wrenches.iter().enumerate() {
                        rows.add(a, first + j, &(derivative(wrench) * by_node));
                    }
                }
            }
            call.motions[b] = still;
        }
    }
}

/// The unscaled wrenches of a load on sites at rest, and their derivatives by each site's pose, row by row.
pub(crate) fn stiffness_of<T: Real>(
    load: &ScaledLoad<T>,
    sites: &[Site],
    at: &Configuration<T>,
) -> (Vec<Vector6<f64>>, Vec<Block>) {
    let n = sites.len();
    let mut wrenches = vec![Vector6::zeros(); n];
    let mut blocks = vec![Block::zeros(); n * n];
    let mut call = Call::<Jet<T>>::new();
    for b in 0..n {
        load.prepare(&mut call, sites, at);
        for motion in &mut call.motions {
            *motion = Motion::new(motion.pose, &Vector6::zeros(), motion.xi);
        }
        call.motions[b].pose = call.motions[b].pose.map(|x| x.re).varied();
        load.call_jets(&mut call, at.clock.time.into());
        for (a, wrench) in call.wrenches.iter().enumerate() {
            wrenches[a] = values(&wrench.to_vector());
            blocks[a * n + b] = values(&jacobian(&wrench.to_vector()));
        }
    }
    (wrenches, blocks)
}
