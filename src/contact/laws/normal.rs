//! The trait for the normal force, and the built-in law.

use num_dual::Dual;

use crate::error::Result;
use crate::math::{Real, gauss_pairs};

/// The penalty depth, as a fraction of the thinner diameter.
pub(crate) const PENALTY_DEPTH: f64 = 1e-3;

/// What a law is told of a contact point.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pairing<S = f64> {
    /// That of the thinner of the two surfaces.
    pub diameter: S,
    /// The length of rod that the contact point stands for where it is one of a line; for a body, its diameter.
    pub length: S,
    /// The force that bends the rod by a thousandth of that diameter between two nodes; for a body, one that is typical of it.
    pub force: S,
}

impl<S: Real> Pairing<S> {
    /// A thousandth of the diameter: the most that hard surfaces give way while Newton's method is far from its root.
    pub fn penalty_depth(&self) -> S {
        self.diameter * PENALTY_DEPTH
    }

    pub(crate) fn map<R>(&self, convert: impl Fn(S) -> R) -> Pairing<R> {
        Pairing { diameter: convert(self.diameter), length: convert(self.length), force: convert(self.force) }
    }
}

/// The normal force between two surfaces that overlap. Friction is Coulomb's, in proportion to it.
///
/// `T` is the model's scalar. This is a whole implementation, a soft sleeve with a stiffness per length:
///
/// ```
/// use cosserat::contact::{ContactLaw, Pairing};
/// use cosserat::prelude::*;
///
/// struct Sleeve(f64);
///
/// impl ContactLaw for Sleeve {
///     fn force<S: Real>(&self, overlap: S, pairing: &Pairing<S>) -> S {
///         overlap * pairing.length * self.0
///     }
/// }
///
/// assert!(cosserat::study::check::contact_law("sleeve", Sleeve(1e6)).passed());
/// ```
pub trait ContactLaw<T: Real = f64>: Send + Sync + 'static {
    /// The force at an `overlap` that is not negative. It must start from zero, and rise.
    fn force<S: Real>(&self, overlap: S, pairing: &Pairing<S>) -> S;

    /// Whether it only stands in for surfaces that do not give way, as [`Firm`] does. Contact is then exact, and the law only gives
    /// the penalty that Newton's method starts with. By default a law's softness is taken to be real.
    fn is_rigid(&self) -> bool {
        false
    }

    /// Checks its own values as the model is built.
    ///
    /// # Errors
    /// Return [`Error::invalid`](crate::Error::invalid) to refuse them.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

/// The default: surfaces that do not give way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Firm;

impl<T: Real> ContactLaw<T> for Firm {
    fn force<S: Real>(&self, overlap: S, pairing: &Pairing<S>) -> S {
        pairing.force * overlap / pairing.penalty_depth()
    }

    fn is_rigid(&self) -> bool {
        true
    }
}

pub(crate) trait AnyContactLaw<T: Real>: Send + Sync {
    fn name(&self) -> &'static str;
    fn check(&self) -> Result<()>;
    fn is_rigid(&self) -> bool;
    fn force(&self, overlap: T, pairing: &Pairing<T>) -> T;
    /// The force and its slope.
    fn tangent(&self, overlap: f64, pairing: &Pairing<T>) -> [f64; 2];
}

impl<T: Real, L: ContactLaw<T>> AnyContactLaw<T> for L {
    fn name(&self) -> &'static str {
        std::any::type_name::<L>()
    }

    fn check(&self) -> Result<()> {
        ContactLaw::check(self)
    }

    fn is_rigid(&self) -> bool {
        ContactLaw::is_rigid(self)
    }

    fn force(&self, overlap: T, pairing: &Pairing<T>) -> T {
        ContactLaw::force(self, overlap, pairing)
    }

    #[inline(never)]
    fn tangent(&self, overlap: f64, pairing: &Pairing<T>) -> [f64; 2] {
        let force =
            ContactLaw::force(self, Dual::new(T::from(overlap), T::one()), &pairing.map(Dual::from_re));
        [force.re.value(), force.eps.value()]
    }
}

impl<T: Real> dyn AnyContactLaw<T> {
    /// The overlap that gives a positive `force`, and the slope there, from a `guess`.
    pub fn inverse(&self, force: f64, guess: f64, pairing: &Pairing<T>) -> [f64; 2] {
        const ITERATIONS: usize = 60;
        /// The fraction of the force that is left.
        const MET: f64 = 1e-12;
        let ([mut low, mut high], penalty_depth) = ([0.0, f64::INFINITY], pairing.penalty_depth().value());
        let (mut overlap, mut slope) = (if guess > 0.0 { guess } else { penalty_depth }, 0.0);
        for _ in 0..ITERATIONS {
            let own;
            [own, slope] = self.tangent(overlap, pairing);
            if (own - force).abs() <= MET * force {
                break;
            }
            *(if own < force { &mut low } else { &mut high }) = overlap;
            // Newton's method on both logarithms is exact for a power, and quick for an exponential.
            let next = overlap * (force / own).powf(own / (slope * overlap));
            let middle = if high.is_finite() { low.midpoint(high) } else { 2.0 * low };
            overlap =
                if next > low && next < high.min(2.0 * overlap.max(penalty_depth)) { next } else { middle };
        }
        [overlap, slope]
    }

    /// What is stored at an overlap, by panels that narrow toward it.
    pub fn energy(&self, overlap: T, pairing: &Pairing<T>) -> T {
        const PANELS: [f64; 5] = [0.0, 0.5, 0.8, 0.94, 1.0];
        static RULE: std::sync::LazyLock<Vec<(f64, f64)>> = std::sync::LazyLock::new(|| gauss_pairs(3));
        let points = PANELS.windows(2).flat_map(|ends| {
            RULE.iter().map(|(at, weight)| (ends[0] + (ends[1] - ends[0]) * at, (ends[1] - ends[0]) * weight))
        });
        points.map(|(at, weight)| self.force(overlap * at, pairing) * weight).sum::<T>() * overlap
    }
}
