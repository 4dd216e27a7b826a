//! The trait for what drives a rod from within.

use std::sync::Arc;

use nalgebra::Vector6;
use num_dual::Dual2;

use crate::element::Section;
use crate::math::Real;
use crate::math::jet::Jet;
use crate::system::history::History;

/// What drives a rod from within: by a stress in its sections, by a change of its stress-free shape, or by both.
///
/// Stresses and strains have the order stretch, shear y, shear z, twist, bend y, bend z. Dual numbers give the stiffness, and
/// the [`Schedule`](crate::model::Schedule) scales what a method returns. A method gives `None` always or never. This is a muscle on
/// the rod's axis, which loses its force as it shortens:
///
/// ```
/// use cosserat::nalgebra::Vector6;
/// use cosserat::prelude::*;
///
/// struct Muscle(f64);
///
/// impl Actuator for Muscle {
///     type Local = f64;
///
///     fn local(&self, xi: f64, _length: f64, _section: &Section) -> f64 {
///         self.0 * (1.0 - 0.5 * xi)
///     }
///
///     fn stress<S: Real>(&self, force: &f64, _time: S, strain: &Vector6<S>) -> Option<Vector6<S>> {
///         Some(Vector6::ith(0, strain[0] * *force))
///     }
/// }
/// ```
pub trait Actuator<T: Real = f64>: Send + Sync + 'static {
    /// What it needs to know of one section.
    type Local: Send + Sync + 'static;

    /// Works that out, once for each quadrature point. `length` is the rod's reference length per unit of ξ there.
    fn local(&self, xi: f64, length: T, section: &Section<T>) -> Self::Local;

    /// The force and the moment that it carries through a section, beside the rod's own. `strain` is the whole of (γ, κ),
    /// so a straight rod at rest has (1, 0, 0, 0, 0, 0).
    fn stress<S: Real>(&self, _local: &Self::Local, _time: S, _strain: &Vector6<S>) -> Option<Vector6<S>> {
        None
    }

    /// The strain that the rod takes on where nothing hinders it. Laws and rigid strains count from there.
    fn free_strain<S: Real>(&self, _local: &Self::Local, _time: S) -> Option<Vector6<S>> {
        None
    }

    /// The ξ from which and up to which it acts. The mesh gets element boundaries there.
    fn range(&self) -> [f64; 2] {
        [0.0, 1.0]
    }

    /// The ξ round its narrow peaks, which the points of a coarse mesh could pass by. A mesh of our choosing gets boundaries there.
    fn details(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The functions of t that it follows, whose pulses the time steps must not pass over.
    fn histories(&self) -> Vec<History> {
        Vec::new()
    }
}

/// The arguments of [`Actuator::local`].
pub(crate) struct Spot<T: Real> {
    pub xi: f64,
    pub length: T,
    pub section: Section<T>,
}

pub(crate) trait AnyActuator<T: Real>: Send + Sync {
    fn histories(&self) -> Vec<History>;
    fn name(&self) -> &'static str;
    fn locals(self: Arc<Self>, spots: &mut dyn Iterator<Item = Spot<T>>) -> Box<dyn Locals<T>>;
}

/// An actuator at each of its quadrature points, for the scalars that assembly needs.
pub(crate) trait Locals<T: Real>: Send + Sync {
    fn stress(&self, index: usize, time: T, strain: &Vector6<T>) -> Option<Vector6<T>>;
    fn jets(&self, index: usize, time: T, strain: &Vector6<Jet<T>>) -> Option<Vector6<Jet<T>>>;
    fn free_strain(&self, index: usize, time: T) -> Option<Vector6<T>>;
    fn moving_strain(&self, index: usize, time: Dual2<T>) -> Option<Vector6<Dual2<T>>>;
}

impl<T: Real, A: Actuator<T>> AnyActuator<T> for A {
    fn histories(&self) -> Vec<History> {
        Actuator::histories(self)
    }

    fn name(&self) -> &'static str {
        std::any::type_name::<A>()
    }

    #[inline(never)]
    fn locals(self: Arc<Self>, spots: &mut dyn Iterator<Item = Spot<T>>) -> Box<dyn Locals<T>> {
        let locals: Vec<_> = spots.map(|own| self.local(own.xi, own.length, &own.section)).collect();
        Box::new((self, locals))
    }
}

impl<T: Real, A: Actuator<T>> Locals<T> for (Arc<A>, Vec<A::Local>) {
    fn stress(&self, index: usize, time: T, strain: &Vector6<T>) -> Option<Vector6<T>> {
        self.0.stress(&self.1[index], time, strain)
    }

    #[inline(never)]
    fn jets(&self, index: usize, time: T, strain: &Vector6<Jet<T>>) -> Option<Vector6<Jet<T>>> {
        self.0.stress(&self.1[index], Jet::constant(time), strain)
    }

    fn free_strain(&self, index: usize, time: T) -> Option<Vector6<T>> {
        self.0.free_strain(&self.1[index], time)
    }

    fn moving_strain(&self, index: usize, time: Dual2<T>) -> Option<Vector6<Dual2<T>>> {
        self.0.free_strain(&self.1[index], time)
    }
}
