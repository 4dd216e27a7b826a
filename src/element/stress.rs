//! The largest von Mises stress in a section, from its stress resultants.
//!
//! The normal stress is linear over the section, transverse shear is Jourawski's, and torsion is
//! Saint-Venant's, but for what a [curvature](super::curved) changes. Places in a section are measured in halves of its width and its height.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use nalgebra::{Matrix2, Vector2, Vector3, Vector6};
use num_dual::Dual2_64;

use super::curved::{Bend, Shape};
use super::torsion::{Fibre, StressFunction, fibres};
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
    shape: Shape<T>,
    /// Half the width and half the height.
    halves: [T; 2],
}

impl<T: Real> Profile<T> {
    /// From the diameters, the area and the second moment.
    pub fn round([outer, inner]: [T; 2], area: T, moment: T) -> Self {
        // τ = V·Q / (I·b) on the neutral axis
        let shear = (outer * outer + outer * inner + inner * inner) / (moment * 12.0);
        let bending = outer / (moment * 2.0);
        Self {
            per_resultant: [area.recip(), shear, shear, bending * 0.5, bending, bending].into(),
            shape: Shape::Round { bore: inner / outer },
            halves: [outer * 0.5; 2],
        }
    }

    /// From the sides, the torsion constant, and the second moments about y and z.
    pub fn rectangle([width, height]: [T; 2], torsion: T, [about_y, about_z]: [T; 2]) -> Self {
        let (axial, short) = ((width * height).recip(), if width < height { width } else { height });
        let [twist, bend_y, bend_z] = [short / torsion, height / about_y, width / about_z].map(|x| x * 0.5);
        let per_resultant = [axial, axial * 1.5, axial * 1.5, twist, bend_y, bend_z].into();
        Self {
            per_resultant,
            shape: Shape::Rectangle { aspect: width / height },
            halves: [width * 0.5, height * 0.5],
        }
    }

    fn aspect(&self) -> Option<f64> {
        if let Shape::Rectangle { aspect } = self.shape { Some(aspect.value()) } else { None }
    }
}

/// Finds a section's largest stress for any resultants.
#[derive(Clone)]
pub(crate) struct Gauge<T: Real = f64> {
    profile: Profile<T>,
    /// None where the rod is straight.
    bend: Option<Bend<T>>,
    /// The places to search in a rectangle.
    fibres: Arc<[Fibre<f64>]>,
    /// What a bend [adds](StressFunction::shear_per_slope) at each; empty until one needs it.
    corrections: Arc<[Matrix2<f64>]>,
}

impl<T: Real> Gauge<T> {
    /// With the stress-free `curvature` about y and z. The fibres are costly, so it shares those of `other` if they fit.
    pub(super) fn new(profile: Profile<T>, curvature: Vector2<T>, other: Option<&Self>) -> Self {
        let aspect = profile.aspect();
        let (fibres, mut corrections): (Arc<[_]>, Arc<[_]>) =
            match other.filter(|other| other.profile.aspect() == aspect) {
                Some(alike) => (alike.fibres.clone(), alike.corrections.clone()),
                None => (aspect.into_iter().flat_map(fibres).collect(), Arc::default()),
            };
        let bend = Bend::new(profile.shape, profile.halves, curvature);
        if let Some(aspect) = aspect.filter(|_| bend.is_some() && corrections.is_empty()) {
            corrections =
                fibres.iter().map(|fibre| StressFunction::new(aspect, fibre.at).shear_per_slope).collect();
        }
        Self { profile, bend, fibres, corrections }
    }

    fn field(&self, force: &Vector3<T>, moment: &Vector3<T>) -> Field<T> {
        let per_resultant = &self.profile.per_resultant;
        let mut nominal = stack(force, moment).component_mul(per_resultant);
        let Some(bend) = &self.bend else { return Field { nominal, slope: Vector2::zeros() } };
        // A ring's torsion carries a shear force of its own, and only the rest is Jourawski's.
        nominal.y -= bend.shear_per_torque.x * moment.x * per_resultant.y;
        nominal.z -= bend.shear_per_torque.y * moment.x * per_resultant.z;
        nominal.w *= bend.torsion;
        let normal = bend.normal * Vector3::new(nominal.x, -nominal.b, nominal.a);
        (nominal.x, nominal.b, nominal.a) = (normal.x, -normal.y, normal.z);
        Field { nominal, slope: bend.slope }
    }

    /// The place is found with the values alone, since at a maximum its shift changes no derivative.
    pub fn von_mises(&self, force: &Vector3<T>, moment: &Vector3<T>) -> T {
        let mut field = self.field(force, moment);
        // Scaled, so that no square overflows or vanishes.
        let scale = max_abs(values(&field.nominal).iter().copied());
        if scale < f64::MIN_POSITIVE {
            return T::zero();
        }
        field.nominal = field.nominal.map(|stress| stress / scale);
        let plain = Field { nominal: values(&field.nominal), slope: values(&field.slope) };
        let square = match self.profile.shape {
            Shape::Round { bore } => {
                field.on_circle(bore, T::from(worst_angle(&plain, bore.value())).sin_cos())
            }
            Shape::Rectangle { aspect } => {
                let at = self.worst_fibre(&plain);
                let correction = self.bend.map(|_| StressFunction::new(aspect, at).shear_per_slope);
                field.in_rectangle(&Fibre::new(aspect, at), correction.as_ref())
            }
        };
        square.sqrt() * scale
    }

    /// The place in a rectangle at which the stress is largest.
    fn worst_fibre(&self, field: &Field<f64>) -> [f64; 2] {
        let mut worst = (0.0, [0.0; 2]);
        for (i, fibre) in self.fibres.iter().enumerate() {
            let square = field.in_rectangle(fibre, self.corrections.get(i));
            if square > worst.0 {
                worst = (square, fibre.at);
            }
        }
        worst.1
    }
}

/// The stresses all over a section. Its methods give σ² + 3τ² at a place.
struct Field<S: Real> {
    /// The size of each resultant's share.
    nominal: Vector6<S>,
    /// The [gradient](Bend::slope) of the fibres' length h.
    slope: Vector2<S>,
}

impl<S: Real> Field<S> {
    /// h − 1
    #[inline(always)]
    fn excess_length(&self, [y, z]: [S; 2]) -> S {
        self.slope.x * y + self.slope.y * z
    }

    /// From 1/h and τ² at (y, z).
    #[inline(always)]
    fn with_shear(&self, [y, z]: [S; 2], inverse_length: S, shear_square: S) -> S {
        let normal = (self.nominal.x + self.nominal.a * z - self.nominal.b * y) * inverse_length;
        normal * normal + shear_square * 3.0
    }

    /// On the outer circle, where all shear runs along it. Nowhere inside is the stress larger.
    #[inline(always)]
    fn on_circle(&self, bore: S, (z, y): (S, S)) -> S {
        let excess = self.excess_length([y, z]);
        let inverse_length = (excess + 1.0).recip();
        // −∂φ/∂r / h²
        let torsion = (excess * (S::one() - bore * bore) * 0.75 + 1.0) * inverse_length * inverse_length;
        let shear = self.nominal.w * torsion + self.nominal.z * y - self.nominal.y * z;
        self.with_shear([y, z], inverse_length, shear * shear)
    }

    #[inline(always)]
    fn in_rectangle(&self, &Fibre { at: [y, z], shear }: &Fibre<S>, correction: Option<&Matrix2<S>>) -> S {
        let place = [y.into(), z.into()];
        let (mut torsion, mut inverse_length) = (Vector2::from(shear), S::one());
        if let Some(correction) = correction {
            inverse_length = (self.excess_length(place) + 1.0).recip();
            torsion = (torsion + correction * self.slope) * (inverse_length * inverse_length);
        }
        let along_y = self.nominal.y * (1.0 - y * y) + self.nominal.w * torsion.x;
        let along_z = self.nominal.z * (1.0 - z * z) + self.nominal.w * torsion.y;
        self.with_shear(place, inverse_length, along_y * along_y + along_z * along_z)
    }
}

/// The angle from y toward z at which the stress on the circle is largest.
fn worst_angle(field: &Field<f64>, bore: f64) -> f64 {
    const STEP: f64 = TAU / ANGLES as f64;
    static CIRCLE: LazyLock<[(f64, f64); ANGLES]> =
        LazyLock::new(|| std::array::from_fn(|i| (STEP * i as f64).sin_cos()));
    let samples = CIRCLE.map(|place| field.on_circle(bore, place));
    let is_peak =
        |&i: &usize| samples[i] >= samples[(i + 1) % ANGLES].max(samples[(i + ANGLES - 1) % ANGLES]);
    let dual = Field { nominal: lift(&field.nominal), slope: lift(&field.slope) };
    let mut worst = (0.0, 0.0);
    for peak in (0..ANGLES).filter(is_peak) {
        let mut angle = STEP * peak as f64;
        for _ in 0..=POLISHES {
            let square =
                dual.on_circle(bore.into(), num_dual::DualNum::sin_cos(&Dual2_64::new(angle, 1.0, 0.0)));
            worst = if square.re > worst.0 { (square.re, angle) } else { worst };
            if square.v2 >= 0.0 {
                break;
            }
            angle -= (square.v1 / square.v2).clamp(-0.5 * STEP, 0.5 * STEP);
        }
    }
    worst.1
}
