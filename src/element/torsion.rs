//! Saint-Venant's torsion of a rectangle, and what a [curvature](super::curved) adds to it.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Matrix2, Vector2, Vector3};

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

/// Prandtl's stress function φ at a place in a rectangle, to first order in the [slope](super::curved::Bend::slope) of a curved rod's fibre lengths.
#[derive(Clone, Copy)]
pub(super) struct StressFunction<T: Real> {
    pub straight: T,
    /// What each entry of the slope adds to φ.
    pub per_slope: Vector2<T>,
    /// In its columns, what each adds to the [shear stress](Fibre::shear).
    pub shear_per_slope: Matrix2<T>,
}

impl<T: Real> StressFunction<T> {
    /// In a rectangle whose width is `aspect` times its height.
    pub fn new(aspect: T, [y, z]: [f64; 2]) -> Self {
        let (straight, by_y, by_z) = if aspect.value() <= 1.0 {
            let [straight, by_u, by_v] = upright_functions(aspect.recip(), y, z);
            (straight, by_u, by_v)
        } else {
            let [straight, by_u, by_v] = upright_functions(aspect, z, y);
            (straight, by_v.xzy(), by_u.xzy())
        };
        Self {
            straight: straight.x,
            per_slope: Vector2::new(by_y.x, by_z.x),
            shear_per_slope: Matrix2::new(by_y.z, by_z.z, -by_y.y, -by_z.y),
        }
    }
}

/// φ₀, and its changes by a slope along u and along v, where the sides are as 1 to `length`. Each is a value and its gradient by u and w = length·v.
///
/// ∇²φ₀ = −2. A slope along x adds 3·x·φ₀/2 + ψ, with ∇²ψ = 3·x. Each is a polynomial, and a harmonic series that makes it vanish on the short sides.
fn upright_functions<T: Real>(length: T, u: f64, v: f64) -> [Vector3<T>; 3] {
    let w = length * v;
    let parabola = 1.0 - u * u;
    let mut straight = Vector3::new(parabola, -2.0 * u, 0.0).map(T::from);
    let mut by_u = Vector3::new(-0.5 * u * parabola, 1.5 * u * u - 0.5, 0.0).map(T::from);
    let mut by_w = Vector3::new(w * (-1.5 * parabola), w * (3.0 * u), T::from(-1.5 * parabola));
    // As above, cosh and sinh are written with pⁿ and qⁿ, which cannot overflow.
    let decays = [v - 1.0, -v - 1.0].map(|distance| (length * (FRAC_PI_2 * distance)).exp());
    let [mut p, mut q] = decays;
    for n in 1..=2 * TERMS {
        let wave = FRAC_PI_2 * n as f64;
        let (sin, cos) = (wave * u).sin_cos();
        let weight = [1.0, -1.0][(n - 1) / 2 % 2] / wave.powi(3);
        let (even, odd) = (p + q, p - q);
        if n % 2 == 1 {
            let cosine =
                |along: T, slope: T| Vector3::new(along * cos, along * (-wave * sin), slope * (wave * cos));
            straight -= cosine(even, odd) * ((p * q + 1.0).recip() * (4.0 * weight));
            by_w += cosine(odd, even) * (length / (T::one() - p * q) * (6.0 * weight));
        } else {
            let sine = Vector3::new(even * sin, even * (wave * cos), odd * (wave * sin));
            by_u += sine * ((p * q + 1.0).recip() * (6.0 * weight));
        }
        (p, q) = (p * decays[0], q * decays[1]);
        if (p + q).value() < NEGLIGIBLE {
            break;
        }
    }
    by_u += (straight * T::from(u) + Vector3::y() * straight.x) * T::from(1.5);
    by_w += (straight * w + Vector3::z() * straight.x) * T::from(1.5);
    [straight, by_u, by_w / length]
}
