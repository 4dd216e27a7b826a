//! Notices when an equilibrium path passes a critical point.
//!
//! The determinant's sign misses the double buckling load of a round column, and a tangent that is
//! not symmetric has no inertia to count. So this looks at the eigenvalues of K⁻¹·K_material. For a
//! critical load factor t꜀ one of them is 1/(1 − t/t꜀): large just before t꜀, and negative beyond.
//! Both ends of that spectrum stand apart, so a dozen solves find them.

use nalgebra::Vector6;

use crate::analysis::record::checkpoint::Archive;
use crate::analysis::solver::newton::Newton;
use crate::analysis::solver::shift_invert::operator;
use crate::error::Result;
use crate::linear::eigen::{Arnoldi, Ritz};
use crate::math::Real;
use crate::model::system::{Configuration, Tangent};

/// The longest stretch of the load factor between two looks, while the loads rise in proportion.
const GAP: f64 = 0.25;

pub(crate) struct Watch {
    /// The last load factor found stable.
    pub stable: f64,
    next: f64,
    /// The largest eigenvalue there, which is large near a critical point.
    pub largest: f64,
    pub is_off: bool,
}

impl Watch {
    pub fn new() -> Self {
        Self { stable: 0.0, next: 0.0, largest: 1.0, is_off: false }
    }

    /// Whether `at`, with the load factor `t`, is unstable. Unless `must_look`, it looks only when a
    /// critical point may be near.
    pub fn is_unstable<T: Real>(
        &mut self,
        newton: &mut Newton<T>,
        at: &Configuration<T>,
        t: f64,
        must_look: bool,
    ) -> bool {
        if self.is_off || (t < self.next && !must_look) {
            return false;
        }
        // A feebler hold on a free motion would turn the round-off in K_material into an eigenvalue.
        if newton.factor_steadied(at, Tangent::stiffness(&at.stresses), 1e-3).is_err() {
            return false;
        }
        let Newton { system, forces, factors, .. } = newton;
        let mut image = |x: &[Vector6<T>], image: &mut [Vector6<T>]| {
            system.0.subtract_material_image(at, forces, x, image)
        };
        let mut apply = operator(&system.0, factors, &mut image);
        let size = 6 * at.poses.len();
        let is_suspect = |ritz: &Ritz| ritz.value.re < -1e-3 && ritz.value.im.abs() < 0.05 * -ritz.value.re;
        let glance =
            Arnoldi::new(size, 1, 8, &mut apply).converge(8, 0, |z| -z.re, |_, _| true).unwrap_or_default();
        if glance.iter().any(|ritz| ritz.value.re < -1e-3) {
            let is_sure =
                |ritz: &Ritz, largest: f64| ritz.residual < 1e-4 * ritz.magnitude() + 1e-12 * largest;
            let leftmost =
                Arnoldi::new(size, 1, 20, &mut apply).converge(4, 4, |z| -z.re, is_sure).unwrap_or_default();
            if leftmost.iter().any(is_suspect) {
                self.next = 0.0;
                return true;
            }
        }
        // Halfway to where the largest eigenvalue puts the next critical point.
        self.largest = glance.last().map_or(1.0, |ritz| ritz.value.re);
        let gap = if system.0.has_load_histories() { 0.1 * GAP } else { GAP };
        (self.stable, self.next) = (t, t + gap.min(0.5 * t.abs() / (self.largest - 1.0).max(1e-12)));
        false
    }

    pub fn transfer(&mut self, archive: &mut Archive) -> Result<()> {
        archive.number("watch.stable", &mut self.stable)?;
        archive.number("watch.next", &mut self.next)?;
        archive.number("watch.largest", &mut self.largest)?;
        archive.flag("watch.is_off", &mut self.is_off)
    }
}
