//! The traits that `DualNum` asks for and that follow from a number's arithmetic, for our own dual numbers.

/// Implements a binary operator with a number, a reference to one and an `f64` on the right, and its assigning forms.
macro_rules! operator {
    ([$($generics:tt)*] $number:ty, #[$inline:meta] $op:ident $method:ident $assign_op:ident $assign:ident,
     |$a:ident, $b:ident| $with_number:expr, $with_float:expr) => {
        impl<$($generics)*> std::ops::$op for $number {
            type Output = Self;
            #[$inline]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $with_number
            }
        }
        impl<$($generics)*> std::ops::$op<f64> for $number {
            type Output = Self;
            #[$inline]
            fn $method(self, $b: f64) -> Self {
                let $a = self;
                $with_float
            }
        }
        impl<$($generics)*> std::ops::$op<&Self> for $number {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: &Self) -> Self {
                std::ops::$op::$method(self, *other)
            }
        }
        impl<Other, $($generics)*> std::ops::$assign_op<Other> for $number
        where
            Self: std::ops::$op<Other, Output = Self>,
        {
            #[inline(always)]
            fn $assign(&mut self, other: Other) {
                *self = std::ops::$op::$method(*self, other);
            }
        }
    };
}

/// Implements all else from `+`, `-`, `*`, `recip`, `From<f64>` and the value.
macro_rules! derived_traits {
    ([$($generics:tt)*] $number:ty) => {
        $crate::math::number::operator!([$($generics)*] $number, #[inline(always)] Div div DivAssign div_assign,
            |a, b| std::ops::Mul::mul(a, b.recip()), std::ops::Mul::mul(a, b.recip()));
        $crate::math::number::operator!([$($generics)*] $number, #[inline] Rem rem RemAssign rem_assign,
            |a, b| a - b * (a.value() / b.value()).trunc(), a - b * (a.value() / b).trunc());

        impl<$($generics)*> num_dual::Mappable<Self> for $number {
            type Output<O> = O;

            fn map_dual<M: Fn(Self) -> O, O>(self, map: M) -> O {
                map(self)
            }
        }

        impl<$($generics)*> num_traits::FromPrimitive for $number {
            fn from_i64(n: i64) -> Option<Self> {
                Self::from_f64(n as f64)
            }

            fn from_u64(n: u64) -> Option<Self> {
                Self::from_f64(n as f64)
            }

            fn from_f64(n: f64) -> Option<Self> {
                Some(n.into())
            }
        }

        impl<$($generics)*> num_traits::One for $number {
            #[inline(always)]
            fn one() -> Self {
                Self::from(1.0)
            }
        }

        impl<$($generics)*> num_traits::Num for $number {
            type FromStrRadixErr = <f64 as num_traits::Num>::FromStrRadixErr;

            fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
                <f64 as num_traits::Num>::from_str_radix(text, radix).map(Self::from)
            }
        }

        impl<$($generics)*> num_traits::Signed for $number {
            fn abs(&self) -> Self {
                *self * self.value().signum()
            }

            fn abs_sub(&self, other: &Self) -> Self {
                if self > other { *self - *other } else { Self::from(0.0) }
            }

            fn signum(&self) -> Self {
                self.value().signum().into()
            }

            fn is_positive(&self) -> bool {
                self.value().is_sign_positive()
            }

            fn is_negative(&self) -> bool {
                self.value().is_sign_negative()
            }
        }

        impl<$($generics)*> num_traits::Inv for $number {
            type Output = Self;

            fn inv(self) -> Self {
                self.recip()
            }
        }

        impl<$($generics)*> std::iter::Sum for $number {
            #[inline]
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.fold(Self::from(0.0), std::ops::Add::add)
            }
        }

        impl<$($generics)*> std::iter::Product for $number {
            fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
                factors.fold(Self::from(1.0), std::ops::Mul::mul)
            }
        }

        // Like num-dual's numbers, ours compare by their values.
        impl<Other: num_dual::DualStruct<Real = f64>, $($generics)*> PartialEq<Other> for $number {
            #[inline(always)]
            fn eq(&self, other: &Other) -> bool {
                self.value() == other.re()
            }
        }

        impl<Other: num_dual::DualStruct<Real = f64>, $($generics)*> PartialOrd<Other> for $number {
            #[inline(always)]
            fn partial_cmp(&self, other: &Other) -> Option<std::cmp::Ordering> {
                self.value().partial_cmp(&other.re())
            }
        }
    };
}

pub(super) use {derived_traits, operator};
