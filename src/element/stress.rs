//! The largest von Mises stress in a section, from its stress resultants.
//!
//! The normal stress is linear over the section, transverse shear is Jourawski's, and torsion is
//! Saint-Venant's. Places in a section are measured in halves of its width and its height.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use nalgebra::{Vector3, Vector6};
use num_dual::Dual2_64;

use super::torsion::{Fibre, fibres};
use crate::math::{Real, lift, max_abs, stack, values};

/// The stress round a circle has at most two peaks, and this many samples tell them apart.
const ANGLES: usize = 16;
/// Newton's method takes the nearest sample to round-off in so many iterations.
const POLISHES: usize = 3;

/// What a section's shape makes of its resultants.
#[derive(Clone, Copy, Debug)]
pub(super) struct Profile<T: Real> {
    /// The nominal stress for each resultant: its peak, or for a rectangle's torque Gϑ times half the short side.
    per_resultant: Vector6<T>,
    /// A rectangle's width over its height; none for a round section.
    aspect: Option<T>,
}

impl<T: Real> Profile<T> {
    /// From the diameters, the area and the second moment.
    pub fn round([outer, inner]: [T; 2], area: T, moment: T) -> Self {
        // τ = V·Q / (I·b) on the neutral axis
        let shear = (outer * outer + outer * inner + inner * inner) / (moment * 12.0);
        let bending = outer / (moment * 2.0);
        Self {
            per_resultant: [area.recip(), shear, shear, bending * 0.5, bending, bending].into(),
            aspect: None,
        }
    }

    /// From the sides, the torsion constant, and the second moments about y and z.
    pub fn rectangle([width, height]: [T; 2], torsion: T, [about_y, about_z]: [T; 2]) -> Self {
        let (axial, short) = ((width * height).recip(), if width < height { width } else { height });
        let [twist, bend_y, bend_z] = [short / torsion, height / about_y, width / about_z].map(|x| x * 0.5);
        let per_resultant = [axial, axial * 1.5, axial * 1.5, twist, bend_y, bend_z].into();
        Self { per_resultant, aspect: Some(width / height) }
    }
}

/// Finds a section's largest stress for any resultants.
#[derive(Clone)]
pub(crate) struct Gauge<T: Real = f64> {
    profile: Profile<T>,
    /// The places to search in a rectangle.
    fibres: Arc<[Fibre<f64>]>,
}

impl<T: Real> Gauge<T> {
    /// The fibres are costly, so it shares those of `other` if they fit.
    pub(super) fn new(profile: Profile<T>, other: Option<&Self>) -> Self {
        let aspect = profile.aspect.map(T::value);
        let alike = other.filter(|other| other.profile.aspect.map(T::value) == aspect);
        let fibres =
            alike.map_or_else(|| aspect.into_iter().flat_map(fibres).collect(), |other| other.fibres.clone());
        Self { profile, fibres }
    }

    /// The place is found with the values alone, since at a maximum its shift changes no derivative.
    pub fn von_mises(&self, force: &Vector3<T>, moment: &Vector3<T>) -> T {
        let nominal = stack(force, moment).component_mul(&self.profile.per_resultant);
        // Scaled, so that no square overflows or vanishes.
        let scale = max_abs(values(&nominal).iter().copied());
        if scale < f64::MIN_POSITIVE {
            return T::zero();
        }
        let nominal = nominal.map(|stress| stress / scale);
        let plain = values(&nominal);
        let square = match self.profile.aspect {
            None => on_circle(&nominal, T::from(worst_angle(&plain)).sin_cos()),
            Some(aspect) => {
                let squares = self.fibres.iter().map(|fibre| (in_rectangle(&plain, fibre), fibre.at));
                let (_, at) =
                    squares.fold((0.0, [0.0; 2]), |worst, own| if own.0 > worst.0 { own } else { worst });
                in_rectangle(&nominal, &Fibre::new(aspect, at))
            }
        };
        square.sqrt() * scale
    }
}

/// σ² + 3τ² at (y, z), given τ² there.
#[inline(always)]
fn von_mises_square<S: Real>(nominal: &Vector6<S>, [y, z]: [S; 2], shear_square: S) -> S {
    let normal = nominal.x + nominal.a * z - nominal.b * y;
    normal * normal + shear_square * 3.0
}

/// On the outer circle, where all shear runs along it. Nowhere inside is the stress larger.
#[inline(always)]
fn on_circle<S: Real>(nominal: &Vector6<S>, (z, y): (S, S)) -> S {
    let shear = nominal.w + nominal.z * y - nominal.y * z;
    von_mises_square(nominal, [y, z], shear * shear)
}

#[inline(always)]
fn in_rectangle<S: Real>(nominal: &Vector6<S>, &Fibre { at: [y, z], shear }: &Fibre<S>) -> S {
    let along_y = nominal.y * (1.0 - y * y) + nominal.w * shear[0];
    let along_z = nominal.z * (1.0 - z * z) + nominal.w * shear[1];
    von_mises_square(nominal, [y.into(), z.into()], along_y * along_y + along_z * along_z)
}

/// The angle from y toward z at which the stress on the circle is largest.
fn worst_angle(nominal: &Vector6<f64>) -> f64 {
    const STEP: f64 = TAU / ANGLES as f64;
    static CIRCLE: LazyLock<[(f64, f64); ANGLES]> =
        LazyLock::new(|| std::array::from_fn(|i| (STEP * i as f64).sin_cos()));
    let samples = CIRCLE.map(|place| on_circle(nominal, place));
    let is_peak =
        |&i: &usize| samples[i] >= samples[(i + 1) % ANGLES].max(samples[(i + ANGLES - 1) % ANGLES]);
    let (dual, mut worst) = (lift(nominal), (0.0, 0.0));
    for peak in (0..ANGLES).filter(is_peak) {
        let mut angle = STEP * peak as f64;
        for _ in 0..=POLISHES {
            let square = on_circle(&dual, num_dual::DualNum::sin_cos(&Dual2_64::new(angle, 1.0, 0.0)));
            worst = if square.re > worst.0 { (square.re, angle) } else { worst };
            if square.v2 >= 0.0 {
                break;
            }
            angle -= (square.v1 / square.v2).clamp(-0.5 * STEP, 0.5 * STEP);
        }
    }
    worst.1
}
