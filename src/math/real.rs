//! The scalar that everything is generic over.

use std::any::Any;

use nalgebra::{Const, SVector, U1};
use num_dual::{Derivative, Dual, Dual2, DualNum, DualSVec, HyperDual};

/// `f64`, or a dual number over it, nested to any depth.
///
/// Literals mix in from the right (`x * 0.5`) or through `T::from(0.5)`. Branch on
/// [`value`](Self::value), and keep `sqrt` away from zero, where its derivative is infinite.
pub trait Real: DualNum<Primitive = f64> + Copy + Send + Sync + Sealed {
    /// How many `f64` the number holds: its value, then its derivatives.
    const PARTS: usize;

    /// One of those numbers; part 0 is the value.
    fn part(&self, index: usize) -> f64;

    /// The number with the given parts.
    fn from_parts(part: impl Fn(usize) -> f64) -> Self;

    /// The value without its derivatives.
    #[inline(always)]
    fn value(self) -> f64 {
        self.re()
    }

    /// A constant of the model, as the scalar that a trait method was called with.
    ///
    /// That scalar is always the model's own or a dual number over it, so the constant keeps the
    /// derivatives that it has.
    #[inline(always)]
    fn lift<T: Real>(constant: T) -> Self {
        if T::PARTS == 1 {
            return Self::from(constant.value());
        }
        Self::from_parts(|i| if i < T::PARTS { constant.part(i) } else { 0.0 })
    }
}

/// Whether a number is zero with all its derivatives.
#[inline(always)]
pub(crate) fn vanishes<T: Real>(number: T) -> bool {
    (0..T::PARTS).all(|i| number.part(i) == 0.0)
}

/// Keeps the list of scalars ours, so that one part means `f64`.
pub trait Sealed {}

/// Changes the name of a type but not the type: between a generic scalar and the one that it is known to be.
#[cfg(feature = "io")]
pub(crate) fn recast<From: 'static, To: 'static>(value: From) -> To {
    let slot: &mut dyn Any = &mut Some(value);
    slot.downcast_mut().and_then(Option::take).expect("the two types are one")
}

/// The value, if its two names are those of one type. The test is done at compile time.
#[inline(always)]
pub(crate) fn same_type<From: 'static, To: Copy + 'static>(value: From) -> Option<To> {
    (&value as &dyn Any).downcast_ref().copied()
}

/// A trait object as its supertrait for the scalar `T`, if `T` is among the listed scalars that it was compiled for.
macro_rules! compiled_for {
    ($object:expr, $whole:ident as $part:ident<$generic:ident>: $($scalar:ty),+) => {{
        type View<S> = for<'a> fn(&'a (dyn $whole + 'static)) -> &'a (dyn $part<S> + 'static);
        let view: Option<View<$generic>> = None$(.or($crate::math::same_type::<View<$scalar>, _>(|object| object)))+;
        view.map(|view| view($object))
    }};
}

pub(crate) use compiled_for;

impl Sealed for f64 {}
impl<T, const N: usize> Sealed for DualSVec<T, N> where T: Real {}

impl Real for f64 {
    const PARTS: usize = 1;

    #[inline(always)]
    fn part(&self, _: usize) -> f64 {
        *self
    }

    #[inline(always)]
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        part(0)
    }
}

/// The `field`-th number of type `T` in a list of parts.
#[inline(always)]
pub(super) fn field<T: Real>(field: usize, part: &impl Fn(usize) -> f64) -> T {
    T::from_parts(|i| part(field * T::PARTS + i))
}

macro_rules! impl_real {
    ($dual:ident, $count:literal, $($index:literal $name:ident),+) => {
        impl<T> Sealed for $dual<T> {}

        impl<T: Real> Real for $dual<T> {
            const PARTS: usize = $count * T::PARTS;

            #[inline]
            fn part(&self, index: usize) -> f64 {
                [$(&self.$name),+][index / T::PARTS].part(index % T::PARTS)
            }

            #[inline]
            fn from_parts(part: impl Fn(usize) -> f64) -> Self {
                Self { $($name: field($index, &part)),+ }
            }
        }
    };
}

impl_real!(Dual, 2, 0 re, 1 eps);
impl_real!(Dual2, 3, 0 re, 1 v1, 2 v2);
impl_real!(HyperDual, 4, 0 re, 1 eps1, 2 eps2, 3 eps1eps2);

impl<T: Real, const N: usize> Real for DualSVec<T, N> {
    const PARTS: usize = (1 + N) * T::PARTS;

    fn part(&self, index: usize) -> f64 {
        match index / T::PARTS {
            0 => self.re.part(index),
            k => self.eps.unwrap_generic(Const::<N>, U1)[k - 1].part(index % T::PARTS),
        }
    }

    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        let slopes = SVector::from_fn(|k, _| field(k + 1, &part));
        Self::new(field(0, &part), Derivative::some(slopes))
    }
}

/// Each number's value and derivatives, one number after another.
pub(crate) fn to_parts<T: Real>(numbers: &[T]) -> Vec<f64> {
    numbers.iter().flat_map(|x| (0..T::PARTS).map(|i| x.part(i))).collect()
}

/// The inverse of [`to_parts`]; none unless they make `count` finite numbers.
pub(crate) fn from_parts<T: Real>(parts: &[f64], count: usize) -> Option<Vec<T>> {
    let fits = parts.len() == count * T::PARTS && parts.iter().all(|part| part.is_finite());
    fits.then(|| parts.chunks(T::PARTS).map(|parts| T::from_parts(|i| parts[i])).collect())
}

/// The inner derivative is by the seeded number, and the outer one along a motion.
pub(crate) type Twice = num_dual::Dual<num_dual::Dual64>;
