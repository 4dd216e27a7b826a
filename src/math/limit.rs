//! A user's function where dual numbers fail, as they do on x^1.5 and √x at zero.
//!
//! They form 0·∞ there, even for the value. So the function is looked at just beside that place.

use num_dual::{Dual, Dual2_64};

use super::real::Real;

/// The least distance to look from: the third inverse power of its cube is still a finite number.
const NEAREST: f64 = 1e-30;
/// A quantity that changes by less than this share when the distance doubles has reached its limit.
const SETTLED: f64 = 1e-3;

/// The shortest steps from `x`, to the right and to the left.
fn steps(x: f64) -> [f64; 2] {
    let step = NEAREST.max(f64::EPSILON * x.abs());
    [step, -step]
}

/// The limit of something that goes as a power of the distance, from one and from two steps away.
fn limit(near: f64, far: f64) -> f64 {
    if (far - near).abs() <= SETTLED * near.abs() {
        near
    } else if far.abs() > near.abs() {
        0.0
    } else {
        near * f64::INFINITY
    }
}

/// The value and two derivatives at `x`. Those that come out as NaN are replaced by their limits:
/// from the right, or where the function has no value there, from the left.
pub(crate) fn derivatives(function: &dyn Fn(Dual2_64) -> Dual2_64, x: f64) -> Dual2_64 {
    let at = |x: f64| function(Dual2_64::new(x, 1.0, 0.0));
    let own = at(x);
    if (0..Dual2_64::PARTS).all(|i| !own.part(i).is_nan()) {
        return own;
    }
    let mut sides = steps(x).into_iter().map(|step| [at(x + step), at(x + 2.0 * step)]);
    let Some([near, far]) = sides.find(|[near, _]| !near.re.is_nan()) else { return own };
    Dual2_64::from_parts(
        |i| if own.part(i).is_nan() { limit(near.part(i), far.part(i)) } else { own.part(i) },
    )
}

/// A curve's point with its derivative. Where that is not finite, the one beside it gives the direction.
pub(crate) fn with_tangent<T: Real>(curve: &impl Fn(Dual<T>) -> [Dual<T>; 3], x: f64) -> [Dual<T>; 3] {
    let at = |x: f64| curve(Dual::new(T::from(x), T::one()));
    let has_tangent = |point: &[Dual<T>; 3]| point.iter().all(|own| own.eps.value().is_finite());
    let own = at(x);
    if has_tangent(&own) {
        return own;
    }
    let Some(near) = steps(x).into_iter().map(|step| at(x + step)).find(has_tangent) else { return own };
    std::array::from_fn(|i| {
        Dual::new(if own[i].re.value().is_nan() { near[i].re } else { own[i].re }, near[i].eps)
    })
}

#[cfg(test)]
mod tests {
    use num_dual::DualNum;

    use super::*;

    fn parts(function: fn(Dual2_64) -> Dual2_64, x: f64) -> [f64; 3] {
        let found = derivatives(&function, x);
        [found.re, found.v1, found.v2]
    }

    #[test]
    fn powers_at_zero_have_their_one_sided_limits() {
        assert_eq!(parts(|x| x.powf(2.5), 0.0), [0.0; 3]);
        assert_eq!(parts(|x| x.powf(1.5) + x * 2.0 + 3.0, 0.0)[2], f64::INFINITY);
        // The slope is taken at the nearest distance d, where it is 2 + 1.5·√d.
        let found = parts(|x| x.powf(1.5) + x * 2.0 + 3.0, 0.0);
        approx::assert_abs_diff_eq!(found[..2], [3.0, 2.0][..], epsilon = 2.0 * NEAREST.sqrt());
        assert_eq!(parts(|x| x.sqrt(), 0.0), [0.0, f64::INFINITY, f64::NEG_INFINITY]);
        assert_eq!(parts(|x| (-x + 1.0).powf(1.5), 1.0), [0.0, 0.0, f64::INFINITY]);
    }

    #[test]
    fn what_has_no_value_gets_none() {
        assert_eq!(parts(|x| x.powf(-0.5), 0.0)[0], f64::INFINITY);
        assert!(parts(|x| (x - 1.0).sqrt(), 0.0)[0].is_nan());
    }
}
