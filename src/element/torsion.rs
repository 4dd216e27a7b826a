//! Saint-Venant's torsion of a rectangle.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::math::Real;

/// On the short sides the stress's series falls only as 1/n². So many terms leave 10⁻⁵ at their middle.
const TERMS: usize = 100;
/// Elsewhere it falls exponentially, and terms below this are dropped.
const NEGLIGIBLE: f64 = 1e-9;
/// The places on half a side, and on half an axis inside. Between them a peak is missed by about
/// 0.1% and 0.5% at most.
const ON_SIDE: u32 = 32;
const INSIDE: u32 = 8;

/// The J of GJ.
pub(super) fn torsion_constant<T: Real>(width: T, height: T) -> T {
    /// Σ 1/n⁵ over the odd n.
    const ODD_ZETA_5: f64 = 1.004_523_762_795_139_6;
    let (long, short) = if width.value() >= height.value() { (width, height) } else { (height, width) };
    // 1 − tanh(nπ·long / (2·short)), which falls 500-fold from term to term
    let deficit = |n: f64| {
        let decay = (-long / short * (n * PI)).exp();
        decay * 2.0 / (decay + 1.0) / n.powi(5)
    };
    let sum = -[1.0, 3.0, 5.0, 7.0].map(deficit).into_iter().sum::<T>() + ODD_ZETA_5;
    long * short.powi(3) * (-sum * short / long * (64.0 / PI.powi(5)) + 1.0 / 3.0)
}

/// A place in a rectangle, with the shear stress of torsion there.
#[derive(Clone, Copy)]
pub(super) struct Fibre<T> {
    /// y and z, in halves of the width and of the height.
    pub at: [f64; 2],
    /// Along y and z, over Gϑ times half the short side.
    pub shear: [T; 2],
}

impl<T: Real> Fibre<T> {
    /// In a rectangle whose width is `aspect` times its height.
    pub fn new(aspect: T, [y, z]: [f64; 2]) -> Self {
        let shear = if aspect.value() <= 1.0 {
            upright_shear(aspect.recip(), y, z)
        } else {
            let [across, along] = upright_shear(aspect, z, -y);
            [-along, across]
        };
        Self { at: [y, z], shear }
    }
}

/// The gradient of Prandtl's stress function, turned by a right angle, where the sides along u and v
/// are as 1 to `length`.
fn upright_shear<T: Real>(length: T, u: f64, v: f64) -> [T; 2] {
    // cosh(n·c·v) / cosh(n·c) = (pⁿ + qⁿ) / (1 + pⁿ·qⁿ), which cannot overflow.
    let [mut p, mut q] = [v - 1.0, -v - 1.0].map(|distance| (length * (FRAC_PI_2 * distance)).exp());
    let (squares, mut sums) = ([p * p, q * q], [T::zero(); 2]);
    let ((mut sin, mut cos), turn) = ((FRAC_PI_2 * u).sin_cos(), (PI * u).sin_cos());
    for k in 0..TERMS {
        let weight = (p * q + 1.0).recip() * ([1.0, -1.0][k % 2] / ((2 * k + 1) as f64).powi(2));
        sums = [sums[0] + (p - q) * weight * cos, sums[1] + (p + q) * weight * sin];
        (p, q) = (p * squares[0], q * squares[1]);
        (sin, cos) = (sin * turn.1 + cos * turn.0, cos * turn.1 - sin * turn.0);
        if (p + q).value() < NEGLIGIBLE {
            break;
        }
    }
    let [across, along] = sums.map(|sum| sum * (-16.0 / (PI * PI)));
    // No stress crosses a free side, which the series is slow to show.
    [across, if v.abs() == 1.0 { T::zero() } else { along + 2.0 * u }]
}

/// Places all over a rectangle: its corners, the middles of its sides and its centre among them.
pub(super) fn fibres(aspect: f64) -> impl Iterator<Item = Fibre<f64>> {
    // Closer toward the corners, where a thin strip's stress falls to zero.
    let sides = (0..=ON_SIDE).map(|i| (FRAC_PI_2 * f64::from(i) / f64::from(ON_SIDE)).sin());
    let inside =
        (0..INSIDE * INSIDE).map(|i| [i / INSIDE, i % INSIDE].map(|i| f64::from(i) / f64::from(INSIDE)));
    let quarter = sides.flat_map(|along| [[1.0, along], [along, 1.0]]).chain(inside);
    quarter.map(move |at| Fibre::new(aspect, at)).flat_map(|Fibre { at, shear }| {
        [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]
            .map(|[y, z]| Fibre { at: [at[0] * y, at[1] * z], shear: [shear[0] * z, shear[1] * y] })
    })
}
