//! The element of a rod, as a value.

use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::element::kernel::Kernel;
use crate::element::{Element, Galerkin, PetrovGalerkin};
use crate::interpolation::Interpolation;
use crate::interpolation::erased::Erased;
use crate::limits;
use crate::math::Real;

/// Any [`Element`], as a value that can be chosen at run time.
#[derive(Clone)]
pub struct Formulation<T: Real = f64> {
    /// For an interpolation, its Petrov–Galerkin element.
    pub(crate) kernel: Kernel,
    scalar: PhantomData<T>,
}

opaque_debug!(Formulation<T>);

impl<T: Real> Formulation<T> {
    /// This interpolation, in the element that the rod's [`method`](super::Rod::method) chooses.
    pub fn new(interpolation: impl Interpolation) -> Self {
        Self::of(Kernel::PetrovGalerkin(PetrovGalerkin(Erased(Arc::new(interpolation)))))
    }

    /// Wraps an element.
    pub fn from_element(element: impl Element) -> Self {
        Self::of(Kernel::Whole(Arc::new(element)))
    }

    /// A kernel serves every scalar.
    pub(crate) fn of(kernel: Kernel) -> Self {
        Self { kernel, scalar: PhantomData }
    }

    /// The Galerkin element with the same interpolation, unless a whole element was given.
    pub(crate) fn galerkin(&self) -> Option<Kernel> {
        let Kernel::PetrovGalerkin(PetrovGalerkin(interpolation)) = &self.kernel else { return None };
        Some(Kernel::Galerkin(Galerkin(interpolation.clone())))
    }

    /// The degrees that it can be used with.
    pub fn degrees(&self) -> RangeInclusive<usize> {
        let degrees = self.kernel.interpolation().degrees();
        *degrees.start().max(&1)..=*degrees.end().min(&limits::DEGREE)
    }

    /// The nodes that each further element of a degree adds.
    pub(crate) fn stride(&self, degree: usize) -> usize {
        self.kernel.shape_functions().map_or(degree, |functions| functions.stride(degree))
    }

    pub(crate) fn nearest_degree(&self, wanted: usize) -> usize {
        let degrees = self.degrees();
        wanted.min(*degrees.end()).max(*degrees.start())
    }
}
