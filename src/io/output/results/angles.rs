//! A rotation's angles and quaternion, continued from step to step without jumps.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Vector3, Vector4};
use serde::{Deserialize, Serialize};

use crate::math::{Real, so3, values};

/// With a smaller cos β, only α ± γ is defined.
const LOCKED: f64 = 1e-9;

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

    /// The quaternion and the angles, with the derivatives of `rotation`, which it has followed last.
    pub fn values<T: Real>(&self, rotation: &Matrix3<T>) -> [T; 7] {
        let parts: Vec<_> = (1..T::PARTS)
            .map(|part| self.rates(&values(rotation), &rotation.map(|x| x.part(part))))
            .collect();
        std::array::from_fn(|i| {
            let value = if i < 4 { self.quaternion[i] } else { self.angles[i - 4] };
            T::from_parts(|part| if part == 0 { value } else { parts[part - 1][i] })
        })
    }

    fn rates(&self, rotation: &Matrix3<f64>, rate: &Matrix3<f64>) -> [f64; 7] {
        let (spin, [_, beta, gamma]) = (rate * rotation.transpose(), self.angles);
        // In space, the turn is γ′·x + β′·Rx(γ)·y + α′·Rx(γ)·Ry(β)·z.
        let turn = Vector3::new(spin.m32, spin.m13, spin.m21);
        let [q0, q1, q2, q3] = self.quaternion;
        let q = (turn * q0 + turn.cross(&Vector3::new(q1, q2, q3))) * 0.5;
        let (along, across) =
            (turn.y * gamma.cos() + turn.z * gamma.sin(), turn.z * gamma.cos() - turn.y * gamma.sin());
        let alpha = if beta.cos().abs() < LOCKED { turn.x / beta.sin() } else { across / beta.cos() };
        [-0.5 * turn.dot(&Vector3::new(q1, q2, q3)), q.x, q.y, q.z, alpha, along, turn.x - alpha * beta.sin()]
    }

    /// Moves on to the description of `rotation` that is nearest to this one.
    pub fn follow(&mut self, rotation: &Matrix3<f64>) {
        let Self { quaternion, angles: [alpha, beta, gamma] } = Self::new(rotation);
        let (quaternion, last) = (Vector4::from(quaternion), self.angles);
        self.quaternion =
            (quaternion * 1f64.copysign(quaternion.dot(&Vector4::from(self.quaternion)))).into();
        let candidates = if beta.cos() < LOCKED {
            // γ stays.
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
