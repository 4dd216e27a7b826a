//! A scalar that stands in for any other, so that a formula is compiled once for all the rare kinds of dual numbers.
//!
//! A [`Proxy`] has a value, and a place in a list of the real numbers, which its thread keeps. Each operation on proxies is
//! a virtual call that does the same to those numbers. That is several times slower than compiling the formula for them.

use std::any::Any;
use std::cell::RefCell;
use std::marker::PhantomData;
use std::{fmt, ops};

use nalgebra::SMatrix;
use num_dual::{Dual3, Dual3_64, DualNum, DualStruct};
use num_traits::Zero;

use super::number::{derived_traits, operator};
use super::real::{Real, Sealed};
use super::{Pose, atan2, max_abs};

/// The highest order of derivatives that a number behind a proxy may have.
const ORDER: usize = 6;

thread_local! {
    static NUMBERS: RefCell<Option<Box<dyn Numbers>>> = const { RefCell::new(None) };
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Proxy {
    value: f64,
    /// None for a constant.
    place: Option<u32>,
}

/// How a number follows from those at other places.
enum Operation<'a> {
    Sum(u32, u32),
    Difference(u32, u32),
    Product(u32, u32),
    Scaled(u32, f64),
    Shifted(u32, f64),
    /// A function of it, which has these Taylor coefficients at its value.
    Series(u32, &'a [f64; ORDER + 1]),
}

/// The numbers that proxies stand for.
trait Numbers: Any {
    /// Adds the result to the list, and returns its place.
    fn apply(&mut self, operation: Operation) -> u32;
    fn largest_derivative(&self, place: u32) -> f64;
}

impl<T: Real> Numbers for Vec<T> {
    fn apply(&mut self, operation: Operation) -> u32 {
        let at = |place: u32| self[place as usize];
        let result = match operation {
            Operation::Sum(a, b) => at(a) + at(b),
            Operation::Difference(a, b) => at(a) - at(b),
            Operation::Product(a, b) => at(a) * at(b),
            Operation::Scaled(a, factor) => at(a) * factor,
            Operation::Shifted(a, term) => at(a) + term,
            Operation::Series(a, coefficients) => {
                // The powers of a number without a value vanish beyond the order of its derivatives.
                let change = at(a) - at(a).value();
                coefficients[..T::NDERIV]
                    .iter()
                    .rfold(T::from(coefficients[T::NDERIV]), |sum, &term| sum * change + term)
            }
        };
        self.push(result);
        self.len() as u32 - 1
    }

    fn largest_derivative(&self, place: u32) -> f64 {
        max_abs((1..T::PARTS).map(|index| self[place as usize].part(index)))
    }
}

fn with_numbers<Value>(work: impl FnOnce(&mut dyn Numbers) -> Value) -> Value {
    NUMBERS.with_borrow_mut(|numbers| work(numbers.as_deref_mut().expect("a proxy is used within its scope")))
}

/// While it lives, this thread's proxies stand for numbers of type `T`.
pub(crate) struct Scope<T> {
    outer: Option<Box<dyn Numbers>>,
    scalar: PhantomData<T>,
}

impl<T: Real> Scope<T> {
    pub fn new() -> Self {
        const { assert!(T::NDERIV <= ORDER, "dual numbers are nested too deep") };
        Self { outer: NUMBERS.replace(Some(Box::new(Vec::<T>::with_capacity(1024)))), scalar: PhantomData }
    }

    fn with_list<Value>(work: impl FnOnce(&mut Vec<T>) -> Value) -> Value {
        with_numbers(|numbers| {
            work((numbers as &mut dyn Any).downcast_mut().expect("this is the innermost scope"))
        })
    }

    #[inline(never)]
    pub fn proxy(&self, number: T) -> Proxy {
        if (1..T::PARTS).all(|index| number.part(index) == 0.0) {
            return number.value().into();
        }
        let place = Self::with_list(|list| {
            list.push(number);
            list.len() as u32 - 1
        });
        Proxy { value: number.value(), place: Some(place) }
    }

    #[inline(never)]
    pub fn number(&self, proxy: Proxy) -> T {
        proxy.place.map_or(proxy.value.into(), |place| Self::with_list(|list| list[place as usize]))
    }

    pub fn proxies<const R: usize, const C: usize>(&self, matrix: &SMatrix<T, R, C>) -> SMatrix<Proxy, R, C> {
        matrix.map(|number| self.proxy(number))
    }

    pub fn numbers<const R: usize, const C: usize>(&self, matrix: &SMatrix<Proxy, R, C>) -> SMatrix<T, R, C> {
        matrix.map(|proxy| self.number(proxy))
    }

    pub fn poses(&self, poses: &[Pose<T>]) -> Vec<Pose<Proxy>> {
        poses.iter().map(|pose| pose.map(|number| self.proxy(number))).collect()
    }
}

impl<T> Drop for Scope<T> {
    fn drop(&mut self) {
        NUMBERS.set(self.outer.take());
    }
}

impl Proxy {
    fn new(value: f64, operation: Option<Operation>) -> Self {
        Self { value, place: operation.map(|operation| with_numbers(|numbers| numbers.apply(operation))) }
    }

    /// A function of it, whose derivatives come from dual numbers of its value alone.
    fn apply(self, function: &dyn Fn(Dual3<Dual3_64>) -> Dual3<Dual3_64>) -> Self {
        let result = function(Dual3::from_re(Dual3_64::from_re(self.value).derivative()).derivative());
        let (low, high) = (result.re, result.v3);
        let coefficients =
            [low.re, low.v1, low.v2 / 2.0, low.v3 / 6.0, high.v1 / 24.0, high.v2 / 120.0, high.v3 / 720.0];
        Self::new(low.re, self.place.map(|place| Operation::Series(place, &coefficients)))
    }
}

operator!([] Proxy, #[inline(never)] Add add AddAssign add_assign,
    |a, b| match (a.place, b.place) {
        (Some(left), Some(right)) => Self::new(a.value + b.value, Some(Operation::Sum(left, right))),
        (_, None) => a + b.value,
        (None, _) => b + a.value,
    },
    if b == 0.0 { a } else { Self::new(a.value + b, a.place.map(|place| Operation::Shifted(place, b))) });
operator!([] Proxy, #[inline(never)] Sub sub SubAssign sub_assign,
    |a, b| match (a.place, b.place) {
        (Some(left), Some(right)) => Self::new(a.value - b.value, Some(Operation::Difference(left, right))),
        _ => ops::Add::add(a, -b),
    },
    ops::Add::add(a, -b));
operator!([] Proxy, #[inline(never)] Mul mul MulAssign mul_assign,
    |a, b| match (a.place, b.place) {
        (Some(left), Some(right)) => Self::new(a.value * b.value, Some(Operation::Product(left, right))),
        (_, None) => a * b.value,
        (None, _) => b * a.value,
    },
    Self::new(a.value * b, a.place.filter(|_| b != 0.0).map(|place| Operation::Scaled(place, b))));
derived_traits!([] Proxy);

impl ops::Neg for Proxy {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

macro_rules! functions {
    ($($name:ident($($argument:ident: $kind:ty)?))*) => {$(
        fn $name(&self $(, $argument: $kind)?) -> Self {
            self.apply(&|x| x.$name($($argument)?))
        }
    )*};
}

impl DualNum for Proxy {
    type Primitive = f64;
    type InnerDual = f64;
    const NDERIV: usize = ORDER;

    functions!(recip() powi(n: i32) powf(n: f64) sqrt() cbrt() exp() exp2() exp_m1() ln() log(base: f64)
        log2() log10() ln_1p() sin() cos() tan() asin() acos() atan() sinh() cosh() tanh() asinh()
        acosh() atanh() sph_j0() sph_j1() sph_j2());

    fn from_re(re: f64) -> Self {
        re.into()
    }

    fn scale(self, factor: &f64) -> Self {
        self * *factor
    }

    fn sin_cos(&self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    fn atan2(&self, x: Self) -> Self {
        atan2(*self, x)
    }
}

impl Sealed for Proxy {}

/// Its second part is the size of the largest derivative, which is what a test of convergence needs.
impl Real for Proxy {
    const PARTS: usize = 2;

    fn part(&self, index: usize) -> f64 {
        match index {
            0 => self.value,
            _ => self.place.map_or(0.0, |place| with_numbers(|numbers| numbers.largest_derivative(place))),
        }
    }

    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        part(0).into()
    }
}

impl DualStruct for Proxy {
    type Real = f64;
    type Inner = f64;

    #[inline(always)]
    fn re(&self) -> f64 {
        self.value
    }

    fn from_inner(inner: &f64) -> Self {
        (*inner).into()
    }
}

impl From<f64> for Proxy {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, place: None }
    }
}

impl Zero for Proxy {
    #[inline(always)]
    fn zero() -> Self {
        0.0.into()
    }

    fn is_zero(&self) -> bool {
        self.value == 0.0 && self.part(1) == 0.0
    }
}

impl fmt::Display for Proxy {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.value.fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use num_dual::{Dual2, Dual2_64};

    use super::*;

    fn formula<T: Real>(x: T, y: T) -> T {
        let (sin, cos) = (x * y).sin_cos();
        (sin / y - cos * 2.0).exp() + atan2(x, y) - (y - x * 3.0).abs().sqrt() + x.powi(3) * T::from(0.5)
            - (-y / 4.0).tanh()
    }

    #[test]
    fn proxies_give_the_derivatives_of_the_numbers_that_they_stand_for() {
        let x = Dual2::new(Dual2_64::new(0.9, 1.0, 0.2), Dual2_64::new(0.5, -0.3, 0.1), Dual2_64::from(0.7));
        for y in [x * x - 1.2, (-0.4).into()] {
            let scope = Scope::new();
            let (direct, proxied) = (formula(x, y), scope.number(formula(scope.proxy(x), scope.proxy(y))));
            for index in 0..9 {
                approx::assert_relative_eq!(proxied.part(index), direct.part(index), max_relative = 1e-12);
            }
        }
    }
}
