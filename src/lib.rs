//! Cosserat rod finite elements.

pub mod analysis;
#[cfg(feature = "cli")]
pub mod cli;
pub mod element;
mod error;
pub mod interpolation;
#[cfg(feature = "io")]
pub mod io;
pub mod limits;
mod linear;
pub mod math;
pub mod model;
pub mod orientation;
pub mod study;

pub use error::{Error, Failure, Result};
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
        Body, Constraint, Curve, Direction, Drag, Force, Formulation, History, Joint, Load, Model, Moment,
        Motion, Point, Reference, Rod, Solid, State, System, Wrench,
    };
    pub use crate::orientation::{ModifiedRodrigues, Orientation, Quaternion, RotationVector};
    pub use crate::{Error, Failure};
}
