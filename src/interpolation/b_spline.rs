//! Rods whose strains are smooth from element to element.

use nalgebra::Vector4;
use num_dual::{Dual, Dual64};

use super::{CrossSection, Interpolation, ShapeFunctions};
use crate::math::{Basis, Pose, Real, so3, unit};

/// B-splines of any degree p through control poses, with p − 1 continuous derivatives and one more node for each element.
///
/// The rotation is the mean of the control rotations on the sphere of quaternions. Like all smooth bases, it locks on
/// very slender rods unless the degree is high, and it cannot hold strains [rigid](crate::model::Rod::rigid).
#[derive(Clone, Copy, Debug, Default)]
pub struct BSpline;

/// The open knot vector, which has each end p + 1 times.
fn knot(degree: usize, boundaries: &[f64], index: usize) -> f64 {
    boundaries[index.saturating_sub(degree).min(boundaries.len() - 1)]
}

impl ShapeFunctions for BSpline {
    fn stride(&self, _: usize) -> usize {
        1
    }

    /// Cox and de Boor's recursion.
    fn basis(&self, degree: usize, boundaries: &[f64], element: usize, at: f64) -> Basis {
        // In the element's own coordinate
        let (start, width) = (boundaries[element], boundaries[element + 1] - boundaries[element]);
        let knot = |index: usize| (knot(degree, boundaries, element + index) - start) / width;
        let mut functions = vec![Dual64::from(0.0); degree + 1];
        functions[degree] = Dual64::from(1.0);
        for order in 1..=degree {
            for i in degree + 1 - order..=degree {
                let rising = (Dual64::new(at, 1.0) - knot(i)) / (knot(i + order) - knot(i));
                let lower = functions[i];
                functions[i - 1] += lower * (-rising + 1.0);
                functions[i] = lower * rising;
            }
        }
        Basis::from_functions(at, functions)
    }

    /// Greville's abscissa.
    fn place(&self, degree: usize, boundaries: &[f64], node: usize) -> f64 {
        let first = knot(degree, boundaries, node + 1);
        first + (1..=degree).map(|k| knot(degree, boundaries, node + k) - first).sum::<f64>() / degree as f64
    }
}

impl Interpolation for BSpline {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let mut previous = Vector4::zeros();
        let nearer_sign = |node: &Pose<T>| {
            let own = so3::to_quaternion(&node.rotation);
            previous = if own.dot(&previous).value() < 0.0 { -own } else { own };
            previous
        };
        let quaternions: Vec<Vector4<T>> = nodes.iter().map(nearer_sign).collect();
        // The plain sum is of order three where the knots are uneven, as at the ends. On the sphere, each quaternion
        // weighs θ/sin θ more, for its angle θ from the mean.
        let (plain, mut mean) = (unit(&basis.along(|i| quaternions[i])), Vector4::zeros());
        for ((own, &value), &slope) in quaternions.iter().zip(basis.values()).zip(basis.slopes()) {
            let drop =
                -own.iter().zip(&plain).map(|(&own, &plain)| plain * Dual::from_re(own)).sum::<Dual<T>>()
                    + 1.0;
            let weight =
                ((drop * (2.0 / 15.0) + 1.0 / 3.0) * drop + 1.0) * Dual::new(value.into(), slope.into());
            mean += own.map(|x| Dual::new(weight.re * x, weight.eps * x));
        }
        CrossSection::from_pose(&Pose::new(basis.along(|i| nodes[i].position), so3::from_quaternion(&mean)))
    }

    fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        Some(self)
    }
}
