//! One load, on its sites or along its rod.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::Vector6;
use num_dual::Dual;

use super::apparent::Apparent;
use crate::linear::Block;
use crate::math::{Real, so3, vanishes};
use crate::model::LoadEntry;
use crate::system::load::AnyLoad;
use crate::system::{
    Clock, Configuration, Forces, Lever, Rows, ScaledLoad, Site, TangentSink, Tie, Weights, motions,
    quadrant_sizes, stiffness_of,
};
use crate::terms::rods::Rods;

/// Sees a load, its sites, the length that they stand for, and their element.
type EachPlace<'a, T> = &'a mut dyn FnMut(&ScaledLoad<T>, &[Site], T, usize);

/// A load whose stiffness lacks symmetry by less than this fraction has a potential, but for round-off.
const SYMMETRIC: f64 = 1e-9;

#[derive(Clone)]
pub(crate) struct Applied<T: Real> {
    pub entry: LoadEntry<T>,
    /// The load that it takes the place of, during a [transition](Clock::passed).
    pub before: Option<Arc<dyn AnyLoad<T>>>,
    /// What stands in for the entry's load at each time, if that is one on masses.
    pub apparent: Option<Apparent<T>>,
    /// Empty for a line load.
    pub sites: Vec<Site>,
    /// A point load's patch of the tangent, if it has one.
    pub patch: Option<usize>,
    /// The meshes that a line load acts on.
    pub segments: Range<usize>,
    /// Whether its nodal forces change with the poses, by itself or through its levers.
    pub has_stiffness: bool,
}

impl<T: Real> Applied<T> {
    /// On `sites`, or else along the `segments` of `rods`. It has no patch yet.
    pub fn new(entry: LoadEntry<T>, sites: Vec<Site>, segments: Range<usize>, rods: &Rods<T>) -> Self {
        let has_levers = sites.iter().any(|site| site.lever != Lever::Basis)
            || rods.meshes[segments.clone()].iter().any(|mesh| mesh.has_own_tests);
        Self {
            has_stiffness: entry.follows_pose || has_levers,
            entry,
            before: None,
            apparent: None,
            sites,
            patch: None,
            segments,
        }
    }

    pub fn has_tangent(&self) -> bool {
        self.has_stiffness || self.entry.follows_velocity
    }

    pub fn factor(&self, clock: &Clock) -> T {
        self.entry.schedule.factor(clock, T::from(clock.time))
    }

    /// The nodes that it acts on.
    pub fn nodes(&self, rods: &Rods<T>) -> Vec<usize> {
        let along = rods.meshes[self.segments.clone()].iter().flat_map(|mesh| mesh.nodes());
        self.sites.iter().flat_map(Site::nodes).chain(along).collect()
    }

    /// Calls `each` with the load times `factor`: for the sites of a point load, or for every quadrature point of a line load with
    /// the length that it stands for and its element.
    fn for_each_place(&self, rods: &Rods<T>, (clock, factor): (&Clock, T), each: EachPlace<T>) {
        let felt = self.apparent.as_ref().map(|apparent| apparent.at(clock));
        let load = ScaledLoad {
            load: felt.as_ref().map_or(&*self.entry.load, |felt| felt),
            before: self.before.as_deref().zip(clock.passed),
            factor,
            follows_pose: self.entry.follows_pose,
            follows_velocity: self.entry.follows_velocity,
        };
        if self.segments.is_empty() {
            return each(&load, &self.sites, T::one(), 0);
        }
        rods.for_each_site(self.segments.clone(), &mut |site, length, element| {
            each(&load, std::slice::from_ref(site), length, element)
        });
    }

    /// Adds its forces, times `factor`.
    pub fn add_scaled(&self, rods: &Rods<T>, at: &Configuration<T>, factor: T, out: &mut Forces<T>) {
        if !vanishes(factor) {
            self.for_each_place(rods, (&at.clock, factor), &mut |load, sites, length, _| {
                load.add_forces(sites, length, at, out)
            });
        }
    }

    /// Adds its forces, as its schedule has them.
    pub fn add_forces(&self, rods: &Rods<T>, at: &Configuration<T>, out: &mut Forces<T>) {
        self.add_scaled(rods, at, self.factor(&at.clock), out);
    }

    pub fn add_time_derivative(&self, rods: &Rods<T>, at: &Configuration<T>, out: &mut Forces<T>) {
        let factor = self.entry.schedule.factor(&at.clock, Dual::new(T::from(at.clock.time), T::one()));
        self.for_each_place(rods, (&at.clock, factor.re), &mut |load, sites, length, _| {
            load.add_time_derivative(sites, length, factor.eps, at, out);
        });
    }

    pub fn add_tangent(
        &self,
        rods: &Rods<T>,
        at: &Configuration<T>,
        weights: &Weights,
        out: &mut TangentSink<T>,
    ) {
        let factor = self.factor(&at.clock);
        let is_wanted = (self.has_stiffness && weights.has_stiffness())
            || (self.entry.follows_velocity && weights.rates.is_some());
        if factor.value() == 0.0 || !is_wanted {
            return;
        }
        let (blocks, stride) = match self.patch {
            Some(patch) => (out.matrix.patch_mut(patch), out.layout.pattern.patches[patch].len()),
            None => {
                (out.matrix.chains_mut(self.segments.clone()), rods.meshes[self.segments.start].chain.size())
            }
        };
        self.for_each_place(rods, (&at.clock, factor), &mut |load, sites, length, element| {
            let mut rows =
                Rows { poses: &at.poses, blocks: &mut blocks[element * stride * stride..], stride, sites };
            load.add_tangent(&mut rows, length, at, weights, &mut out.forces.jets);
        });
    }

    /// What it stores, if it is passive.
    pub fn energy(&self, rods: &Rods<T>, at: &Configuration<T>) -> T {
        let mut sum = T::zero();
        if self.entry.is_passive {
            self.for_each_place(rods, (&at.clock, self.factor(&at.clock)), &mut |load, sites, length, _| {
                sum += load.load.energy(&motions(sites, at)) * length * load.factor.value();
            });
        }
        sum
    }

    /// How it ties its parts. Only what is part of the structure and has a stiffness holds them; drag does not.
    pub fn tie(&self, rods: &Rods<T>, start: &Configuration<T>) -> Tie {
        let mut tie = Tie::between(&self.sites);
        tie.parts.extend(self.segments.clone().map(Some));
        // A load on one point, or along a rod, works against the ground.
        tie.parts.extend((self.sites.len() < 2).then_some(None));
        if self.entry.is_passive && self.entry.follows_pose {
            self.for_each_place(rods, (&start.clock, T::one()), &mut |load, sites, length, _| {
                for (sum, size) in
                    tie.stiffness.iter_mut().zip(quadrant_sizes(&stiffness_of(load, sites, start).1))
                {
                    *sum += size * length.value();
                }
            });
        }
        tie.is_support = tie.moment(1.0) > 0.0;
        tie
    }

    /// Whether it has no potential, like a follower force or a moment of fixed direction; by the first so many `rows` of its
    /// wrenches. `arm` makes moments of its forces.
    pub fn is_circulatory(&self, rods: &Rods<T>, at: &Configuration<T>, arm: f64, rows: usize) -> bool {
        let scales = Vector6::new(arm, arm, arm, 1.0, 1.0, 1.0);
        let size = |block: &Block| block.component_mul(&(scales * scales.transpose())).amax();
        let mut is_circulatory = false;
        if self.factor(&at.clock).value() != 0.0 {
            self.for_each_place(rods, (&at.clock, T::one()), &mut |load, sites, _, _| {
                let ((wrenches, blocks), n) = (stiffness_of(load, sites, at), sites.len());
                for a in 0..n {
                    for b in 0..=a {
                        let mut lack = blocks[a * n + b] - blocks[b * n + a].transpose();
                        // Rotations do not commute, so a potential leaves J − Jᵀ = skew(m).
                        let moment = wrenches[a].fixed_rows::<3>(3) * f64::from(u8::from(a == b));
                        let mut turning = lack.fixed_view_mut::<3, 3>(3, 3);
                        turning -= so3::skew(&moment);
                        lack.rows_mut(rows, 6 - rows).fill(0.0);
                        is_circulatory |=
                            size(&lack) > SYMMETRIC * (size(&blocks[a * n + b]) + moment.amax());
                    }
                }
            });
        }
        is_circulatory
    }
}
