//! A rod whose solution is known, since its loads are made from that solution.
//!
//! It is curved, twisted and tapered, all its stiffnesses differ and two are coupled, and it stretches, shears, twists and
//! bends at once. The loads come from the strong form of the equations, so nothing of any element is in them.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};
use num_dual::{Dual, Dual64};

use crate::analysis::integrator::GeneralizedAlpha;
use crate::analysis::{Analysis, Dynamics, Statics};
use crate::element::Section;
use crate::error::Result;
use crate::interpolation::CrossSection;
use crate::math::{Pose, Real, norm, so3, split, stack};
use crate::model::{Curve, Formulation, Joint, Load, Model, Motion, Point, Rod, State, Wrench};

const MASS: f64 = 1.0;
/// So large that gyroscopic moments matter, and not about the section's axes.
const ROTARY: Matrix3<f64> = Matrix3::new(0.6, 0.0, 0.0, 0.0, 0.2, 0.15, 0.0, 0.15, 0.3);
/// The time for which the moving rod is followed.
const END: f64 = 0.6;
/// The places at which the error is taken. They are prime, and so fall anywhere within the elements.
const SAMPLES: usize = 23;

/// The pose at ξ, with the deformation grown to `t`.
fn pose<S: Real>(xi: S, t: S) -> Pose<S> {
    let (first, second, wave) = ((t * 1.5).sin(), t * (t * 0.5 + 1.0), (xi * 2.0).sin());
    let shift = Vector3::new(xi * first * 0.15, wave * second * 0.2, xi * xi * first * -0.25);
    let turn = Vector3::new(wave * second * 0.7, xi * first * 0.8, xi * (xi + 1.0) * second * 0.3);
    let bend = Vector3::new(xi * 0.3, xi * xi * -0.2, xi * 0.5);
    let centre = Vector3::new(wave * 0.1 + xi * 0.8, xi * xi * 0.25, xi * xi * xi * 0.08);
    Pose::new(centre + shift, so3::exp(&bend) * so3::exp(&turn))
}

fn stiffness<S: Real>(xi: S) -> Matrix6<S> {
    let mut matrix = Matrix6::from_diagonal(&[12.0, 6.0, 8.0, 1.0, 1.5, 2.0].into());
    (matrix.m14, matrix.m41) = (0.5, 0.5);
    matrix.map(|entry| (-xi * 0.3 + 1.0) * entry)
}

/// The stress, the true (γ, κ), the rotation and the reference length for each ξ.
fn section<S: Real>(xi: S, t: f64) -> (Vector6<S>, Vector6<S>, Matrix3<S>, S) {
    let [reference, own] =
        [0.0, t].map(|t| CrossSection::from_pose(&pose(Dual::new(xi, S::one()), t.into())));
    let length = norm(&reference.tangent);
    (
        stiffness(xi) * (own.strain() - reference.strain()) / length,
        own.strain() / length,
        own.rotation,
        length,
    )
}

/// The velocity in space above the angular velocity in the section's frame.
fn velocity<S: Real>(xi: f64, t: S) -> Vector6<S> {
    let rates = CrossSection::from_pose(&pose(xi.into(), Dual::new(t, S::one())));
    stack(&rates.tangent, &rates.curvature)
}

/// What holds the rod in its motion, or at rest in its last shape.
#[derive(Clone, Copy)]
struct Holding {
    is_moving: bool,
    is_tip: bool,
}

impl Holding {
    /// f = ρ·r̈ − (A·n)′ and c = I·ω̇ + ω × I·ω − m′ − κ × m − γ × n
    fn wrench(self, xi: f64, t: f64) -> Vector6<f64> {
        let (stress, strain, rotation, length) = section(Dual64::new(xi, 1.0), t);
        let ((n, m), (gamma, kappa)) = (split(&stress), split(&strain));
        let flux = stack(&(rotation * n), &m);
        if self.is_tip {
            return flux.map(|x| x.re);
        }
        let couple = (kappa.cross(&m) + gamma.cross(&n)).map(|x| x.re);
        let (motion, inertia) = (velocity(xi, Dual64::new(t, 1.0)), ROTARY);
        let ((acceleration, spin_up), omega) =
            (split(&motion.map(|x| x.eps)), split(&motion.map(|x| x.re)).1);
        let inertial = stack(&(acceleration * MASS), &(inertia * spin_up + omega.cross(&(inertia * omega))));
        inertial * f64::from(u8::from(self.is_moving))
            - flux.map(|x| x.eps) / length.re
            - stack(&Vector3::zeros(), &couple)
    }
}

impl Load for Holding {
    fn wrenches<S: Real>(&self, time: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let t = if self.is_moving { time.value() } else { END };
        wrenches[0] = Wrench::from_vector(&self.wrench(points[0].xi, t).map(S::from));
    }

    fn follows_pose(&self) -> bool {
        false
    }

    fn follows_velocity(&self) -> bool {
        false
    }
}

/// The error on a graded mesh: at rest, or with so many time `steps` in motion.
pub(super) fn error(
    formulation: &Formulation,
    degree: usize,
    elements: usize,
    steps: Option<usize>,
) -> Result<f64> {
    let mut mass = Matrix6::identity() * MASS;
    mass.fixed_view_mut::<3, 3>(3, 3).copy_from(&ROTARY);
    let section = move |xi: f64| Section::coupled(stiffness(xi)).mass_matrix(mass);
    let rod = Rod::varying(Curve::from_poses(|xi| pose(xi, 0.0)), section).section_breaks([]);
    let rod = rod
        .formulation(formulation.clone())
        .degree(degree)
        .elements(elements)
        .spacing(|s| s * (0.8 + 0.2 * s));
    let start = |xi: f64, _: &Vector3<f64>| {
        let (linear, angular) = split(&velocity(xi, 0.0));
        [linear, pose(xi, 0.0).rotation * angular]
    };
    let (mut model, is_moving) = (Model::new(), steps.is_some());
    let rod = model.rod(
        "rod",
        if is_moving { rod.velocity(start) } else { rod.initial(Curve::from_poses(|xi| pose(xi, END))) },
    );
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    model.line_load("along", rod, Holding { is_moving, is_tip: false });
    model.load("tip", rod.at(1.0), Holding { is_moving, is_tip: true });
    let system = model.build()?;
    let last: State = match steps {
        Some(steps) => {
            Dynamics::new(END / steps as f64, END)
                .integrator(GeneralizedAlpha::default())
                .solve(&system)?
                .state
        }
        None => Statics::new().undivided(&system, [1, 1])?,
    };
    let square = |i: usize| {
        let xi = (i as f64 + 0.5) / SAMPLES as f64;
        Ok(last.pose(rod.at(xi))?.relative_to(&pose(xi, END)).log().norm_squared())
    };
    (0..SAMPLES).map(square).sum::<Result<f64>>().map(|sum| (sum / SAMPLES as f64).sqrt())
}
