//! A rotation's angles and quaternion, continued from step to step without jumps.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Vector4};
use serde::{Deserialize, Serialize};

use crate::math::so3;

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(super) struct Attitude {
    pub quaternion: [f64; 4],
    /// α, β and γ of Rx(γ)·Ry(β)·Rz(α).
    pub angles: [f64; 3],
}

impl Attitude {
    pub fn new(rotation: &Matrix3<f64>) -> Self {
        Self { quaternion: so3::to_quaternion(rotation).into(), angles: so3::angles(rotation) }
    }

    /// Moves on to the description of `rotation` that is nearest to this one.
    pub fn follow(&mut self, rotation: &Matrix3<f64>) {
        let Self { quaternion, angles: [alpha, beta, gamma] } = Self::new(rotation);
        let (quaternion, last) = (Vector4::from(quaternion), self.angles);
        self.quaternion =
            (quaternion * 1f64.copysign(quaternion.dot(&Vector4::from(self.quaternion)))).into();
        let candidates = if beta.cos() < 1e-9 {
            // Only α ± γ is defined, so γ stays.
            [[alpha - last[2] * beta.signum(), beta, last[2]]; 2]
        } else {
            // Past β = ±90° the other triple is the continuous one.
            [[alpha, beta, gamma], [alpha + PI, PI - beta, gamma + PI]]
        };
        let [first, second] = candidates
            .map(|angles| [0, 1, 2].map(|i| angles[i] + TAU * ((last[i] - angles[i]) / TAU).round()));
        let distance = |angles: [f64; 3]| (0..3).map(|i| (angles[i] - last[i]).abs()).sum::<f64>();
        self.angles = if distance(first) <= distance(second) { first } else { second };
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;

    use super::*;

    #[test]
    fn three_turns_about_each_axis_end_at_six_pi() {
        for (axis, index) in [(Vector3::z(), 0), (Vector3::y(), 1), (Vector3::x(), 2)] {
            let mut attitude = Attitude::new(&Matrix3::identity());
            (1..=36).for_each(|step| attitude.follow(&so3::exp(&(axis * (f64::from(step) * PI / 6.0)))));
            approx::assert_abs_diff_eq!(
                Vector3::from(attitude.angles),
                Vector3::ith(index, 6.0 * PI),
                epsilon = 1e-9
            );
            approx::assert_abs_diff_eq!(attitude.quaternion[0], -1.0, epsilon = 1e-12);
        }
    }
}
