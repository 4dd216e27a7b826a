//! What the loads' own stiffness says of them.

use nalgebra::Vector6;

use super::Assembly;
use super::configuration::Configuration;
use super::loads::{Applied, Call};
use crate::linear::Block;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Real, so3, values};

/// A load whose stiffness lacks symmetry by less than this share has a potential, but for round-off.
const SYMMETRIC: f64 = 1e-9;

/// The wrenches on the points of one load, and their derivatives by each point's pose, row by row.
struct Response {
    wrenches: Vec<Vector6<f64>>,
    blocks: Vec<Block>,
}

impl<T: Real> Assembly<T> {
    /// Calls `each` for a point load, or for each point of a line load with the length that it stands for.
    fn for_each_response(
        &self,
        load: &Applied<T>,
        at: &Configuration<T>,
        mut each: impl FnMut(&Response, f64),
    ) {
        let mut call = Call::<Jet<T>>::new();
        self.for_each_place(load, &mut |sites, length, _| {
            let n = sites.len();
            let mut response =
                Response { wrenches: vec![Vector6::zeros(); n], blocks: vec![Block::zeros(); n * n] };
            for b in 0..n {
                call.prepare(self, &load.entry, sites, at);
                call.motions
                    .iter_mut()
                    .for_each(|own| *own = crate::model::Motion::new(own.pose, &Vector6::zeros(), own.xi));
                call.motions[b].pose = call.motions[b].pose.map(|x| x.re).varied();
                call.jets(&load.entry, &at.clock);
                for (a, wrench) in call.wrenches.iter().enumerate() {
                    response.wrenches[a] = values(&wrench.to_vector());
                    response.blocks[a * n + b] = values(&jacobian(&wrench.to_vector()));
                }
            }
            each(&response, length.value());
        });
    }

    /// The moment with which a load that is part of the structure resists a radian, or a displacement of
    /// `arm`, from rest. Drag has none.
    pub(super) fn spring_stiffness(&self, load: &Applied<T>, arm: f64) -> f64 {
        let mut sum = 0.0;
        if load.entry.is_passive && load.entry.follows_pose {
            self.for_each_response(load, &self.initial, |response, length| {
                sum += length
                    * response.blocks.iter().map(|block| as_moments(block, arm).amax()).fold(0.0, f64::max);
            });
        }
        sum
    }

    /// Whether a load has no potential, like a follower force or a moment of fixed direction. Only such
    /// a load can feed a vibration.
    pub fn has_circulatory_load(&self, at: &Configuration<T>) -> bool {
        let (mut is_circulatory, arm) = (self.tendons().any(|own| own.1.has_friction()), self.longest_part());
        for load in
            self.loads.iter().filter(|load| load.entry.schedule.factor(&at.clock, at.clock.time) != 0.0)
        {
            self.for_each_response(load, at, |Response { wrenches, blocks }, _| {
                let n = wrenches.len();
                for (a, b) in (0..n).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                    let mut lack = blocks[a * n + b] - blocks[b * n + a].transpose();
                    // Turns do not commute, so a potential leaves J − Jᵀ = skew(m).
                    let moment = wrenches[a].fixed_rows::<3>(3) * f64::from(u8::from(a == b));
                    let mut turning = lack.fixed_view_mut::<3, 3>(3, 3);
                    turning -= so3::skew(&moment);
                    let size = as_moments(&blocks[a * n + b], arm).amax() + moment.amax();
                    is_circulatory |= as_moments(&lack, arm).amax() > SYMMETRIC * size;
                }
            });
        }
        is_circulatory
    }
}

/// A stiffness with all its entries as moments.
fn as_moments(block: &Block, arm: f64) -> Block {
    let scales = Vector6::new(arm, arm, arm, 1.0, 1.0, 1.0);
    block.component_mul(&(scales * scales.transpose()))
}
