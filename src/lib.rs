//! Cosserat rod finite elements: statics, dynamics, modes and buckling of springs, cables and frames.
//!
//! The element is Harsch and Eugster's Petrov–Galerkin rod. Its parts are traits that are generic over
//! the scalar, so whoever plugs one in writes values, and dual numbers give the derivatives.
//!
//! ```
//! use cosserat::prelude::*;
//!
//! let wire = Section::circle(1e-3, Material::from_young(1e11, 0.2));
//! let mut model = Model::new();
//! let spring = model.rod("spring", Rod::new(Curve::helix(0.01, 0.005, 10.0), wire).elements(75));
//! model.joint("clamp", Point::Ground, spring.at(0.0), Joint::rigid());
//! model.load("pull", spring.at(1.0), Force::space([0.0, 0.0, 100.0]));
//!
//! let solution = Statics::new().solve(&model.build()?)?;
//! assert!((solution.state.pose(spring.at(1.0))?.position.z - 0.622).abs() < 1e-3);
//! # Ok::<(), Error>(())
//! ```
//!
//! | to | see |
//! | --- | --- |
//! | describe a structure | [`Model`](model::Model), [`Rod`](model::Rod), [`Curve`](model::Curve), [`Section`](element::Section), [`Joint`](model::Joint), [`Spring`](model::Spring), [`Contact`](model::Contact) |
//! | solve it | [`analysis`] |
//! | read results | [`State`](model::State) |
//! | plug in a formulation | [`Orientation`](orientation::Orientation), [`Interpolation`](interpolation::Interpolation), [`Element`](element::Element), [`TimeIntegrator`](analysis::integrator::TimeIntegrator) |
//! | plug in physics | [`MaterialLaw`](element::MaterialLaw), [`Load`](model::Load), [`Constraint`](model::Constraint), [`Obstacle`](contact::Obstacle), [`ContactLaw`](contact::ContactLaw) |
//! | plug in a part with unknowns or a history of its own | [`Term`](system::Term) |
//! | check and rank formulations | [`study`] |
//!
//! The feature `io` adds model files and plots, and `cli` the command line. Both are on by default.

/// Implements `Debug` by name alone, for types that hold closures or are too large to print.
macro_rules! opaque_debug {
    ($name:ident $(<$scalar:ident>)?) => {
        impl$(<$scalar: crate::math::Real>)? std::fmt::Debug for $name$(<$scalar>)? {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

pub mod analysis;
#[cfg(feature = "cli")]
pub mod cli;
pub mod contact;
mod discrete;
pub mod element;
mod error;
pub mod interpolation;
#[cfg(feature = "io")]
pub mod io;
pub mod limits;
mod linear;
pub mod math;
mod memory;
pub mod model;
pub mod orientation;
pub mod study;
pub mod system;
mod terms;
mod warning;

pub use error::{EnergySource, Error, Failure, Result};
pub use {nalgebra, num_dual};

/// The names that most programs need.
pub mod prelude {
    pub use num_dual::{Dual, Dual64, DualNum};

    pub use crate::analysis::integrator::{DormandPrince, GeneralizedAlpha, RadauIIA, TimeIntegrator};
    pub use crate::analysis::{Analysis, ArcLength, Buckling, Dynamics, Iteration, Modes, Statics};
    pub use crate::element::{Element, Material, MaterialLaw, NeoHookean, Quadrature, Section, Strain};
    pub use crate::interpolation::{CrossSection, Interpolation, QuaternionLagrange, R3So3, R12, Se3};
    pub use crate::math::{Basis, Pose, QuadraturePoint, Real};
    pub use crate::model::{
        Actuator, Body, Constraint, Curve, Direction, Drag, Fluid, Force, Formulation, FreeStrain, History,
        Joint, Load, Magnet, Model, Moment, Motion, Point, Reference, Rod, Solid, Spring, State, System,
        Tendon, Varying, Wrench,
    };
    pub use crate::orientation::{ModifiedRodrigues, Orientation, Quaternion, RotationVector};
    pub use crate::{Error, Failure};
}

/// Runs the Rust in the manual.
#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/extending.md")]
struct Manual;
