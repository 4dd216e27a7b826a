//! One constraint between two sites.

use std::borrow::Cow;
use std::sync::Arc;

use nalgebra::{Matrix6, Vector3, Vector6};

use crate::linear::Block;
use crate::math::{Pose, Real, split, values, vanishes};
use crate::model::Drives;
use crate::model::{AnyConstraint, Closure, ConstraintJacobian};
use crate::system::{Clock, Configuration, Forces, Lever, Multipliers, Rows, Site, Weights};

/// What a joint puts on its second point, in space.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reaction<T: Real = f64> {
    /// The force.
    pub force: Vector3<T>,
    /// The moment about the joint.
    pub moment: Vector3<T>,
}

#[derive(Clone)]
pub(crate) struct Link<T: Real> {
    pub key: String,
    /// None for a weld that the build added.
    pub name: Option<String>,
    pub sites: [Site; 2],
    pub constraint: Arc<dyn AnyConstraint<T>>,
    pub multipliers: Multipliers,
    pub patch: usize,
}

impl<T: Real> Link<T> {
    /// Its drives, if they have something to put on before the start.
    pub fn preloaded_drives(&self) -> Option<&Drives<T>> {
        self.constraint.drives().filter(|drives| drives.is_preloaded())
    }

    /// The constraint that acts at `clock`, and what its drives take for t. A preload is a motion of its own, led by its fraction.
    fn acting(&self, clock: &Clock) -> (Cow<'_, Arc<dyn AnyConstraint<T>>>, f64) {
        if let Some(fraction) = clock.preload
            && let Some(drives) = self.preloaded_drives()
        {
            return (Cow::Owned(self.constraint.driven(&drives.preload())), fraction);
        }
        let passed = clock.passed.filter(|_| self.constraint.drives().is_some_and(Drives::is_passing));
        (Cow::Borrowed(&self.constraint), passed.unwrap_or(clock.support_time()))
    }

    /// Whether it may do work.
    pub fn may_be_driven(&self) -> bool {
        self.constraint.drives().is_none_or(|drives| drives.histories().next().is_some())
    }

    /// The nodes of its two sites.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.sites[0].nodes().chain(self.sites[1].nodes())
    }

    pub fn poses(&self, at: &Configuration<T>) -> [Pose<T>; 2] {
        [self.sites[0].pose(&at.poses), self.sites[1].pose(&at.poses)]
    }

    pub fn closure(&self, at: &Configuration<T>) -> Closure<T> {
        let (constraint, time) = self.acting(&at.clock);
        constraint.reaction(time, self.poses(at).each_ref(), &at.multipliers(self.multipliers))
    }

    /// By the unknowns of site 0 or 1; or, for `side` 2, by the time in the first column.
    pub fn jacobian(&self, at: &Configuration<T>, side: usize) -> ConstraintJacobian {
        self.jacobian_at(&at.clock, at, side)
    }

    /// The gap's gradient by the unknowns of site 0 or 1 in the initial configuration, where no preload has moved the support yet.
    pub fn initial_gradient(&self, start: &Configuration<T>, side: usize) -> Matrix6<f64> {
        self.jacobian_at(&Clock { preload: Some(0.0), ..start.clock }, start, side).gap
    }

    fn jacobian_at(&self, clock: &Clock, at: &Configuration<T>, side: usize) -> ConstraintJacobian {
        let (constraint, time) = self.acting(clock);
        let (poses, multipliers) = (self.poses(at), at.multipliers(self.multipliers));
        let written = (side < 2)
            .then(|| constraint.written_jacobian(time, poses.each_ref(), &multipliers, side))
            .flatten();
        written.unwrap_or_else(|| constraint.jacobian(time, poses.each_ref(), &multipliers, side))
    }

    pub fn reaction(&self, at: &Configuration<T>) -> Reaction<T> {
        let [_, pose] = self.poses(at);
        let (force, moment) = split(&-self.closure(at).gradient[1]);
        let arm = pose.position - self.constraint.centre(&pose);
        Reaction { force, moment: pose.rotation * moment + arm.cross(&force) }
    }

    /// Adds its reaction and its gap.
    pub fn add_forces(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        let Closure { mut gap, gradient } = self.closure(at);
        if T::PARTS > 1 && !vanishes(at.delay) {
            gap += self.jacobian(at, 2).gap.column(0).map(|rate| at.delay * rate);
        }
        for (site, gradient) in self.sites.iter().zip(&gradient) {
            site.exert(&at.poses, &gradient.map(|x| x * -out.weight), &mut out.residual);
        }
        out.add_gap(self.multipliers, at, gap);
    }

    /// Adds to the `blocks` of its patch.
    pub fn add_tangent(&self, at: &Configuration<T>, weights: &Weights, blocks: &mut [Block]) {
        let last = self.nodes().count();
        let mut rows = Rows { poses: &at.poses, blocks, stride: last + 1, sites: &self.sites };
        for (side, site) in self.sites.iter().enumerate().filter(|(_, site)| site.part.is_some()) {
            let (jacobian, first) = (self.jacobian(at, side), rows.first(side));
            rows.add(side, last, &jacobian.gap.transpose());
            if site.lever != Lever::Basis && weights.has_stiffness() {
                let force: Vector6<f64> = -values(&self.closure(at).gradient[side]);
                rows.add_leverage(side, &force);
            }
            site.chain_rule(&at.poses, &mut |j, by_node| {
                rows.blocks[last * rows.stride + first + j] = by_node(&jacobian.gap);
                for other in (0..2).filter(|_| weights.has_stiffness()) {
                    rows.add(other, first + j, &by_node(&jacobian.gradient[other]));
                }
            });
        }
    }
}
