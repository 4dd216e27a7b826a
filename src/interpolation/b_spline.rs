//! Rods whose strains are smooth from element to element.

use nalgebra::{Matrix3, Vector3, Vector4};
use num_dual::{Dual, Dual64, DualNum};

use super::{CrossSection, Interpolation, ShapeFunctions, Variation};
use crate::limits::DEGREE;
use crate::math::{Basis, Pose, Real, norm, so3};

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

/// The control quaternions and their mean. Dual parts are slopes along the element.
struct Mean<T: Real> {
    quaternions: [Vector4<T>; DEGREE + 1],
    /// The plain sum's direction p̂, and the inverse of its length.
    plain: (Vector4<Dual<T>>, Dual<T>),
    /// Each node's weight, and its derivative by Pᵢ·p̂.
    weights: [[Dual<T>; 2]; DEGREE + 1],
    sum: Vector4<Dual<T>>,
}

#[inline(always)]
fn function<T: Real>(basis: &Basis, i: usize) -> Dual<T> {
    Dual::new(basis.values()[i].into(), basis.slopes()[i].into())
}

#[inline(always)]
fn dot<T: Real>(constant: &Vector4<T>, vector: &Vector4<Dual<T>>) -> Dual<T> {
    Dual::new(constant.dot(&vector.map(|x| x.re)), constant.dot(&vector.map(|x| x.eps)))
}

#[inline(always)]
fn times<T: Real>(constant: &Vector4<T>, factor: Dual<T>) -> Vector4<Dual<T>> {
    constant.map(|x| Dual::new(factor.re * x, factor.eps * x))
}

impl<T: Real> Mean<T> {
    /// The plain sum is of order three where the knots are uneven, as at the ends. On the sphere, each quaternion weighs
    /// θ/sin θ more, for its angle θ from the mean.
    #[inline]
    fn new(basis: &Basis, nodes: &[Pose<T>]) -> Self {
        let mut quaternions = [Vector4::zeros(); DEGREE + 1];
        for (i, node) in nodes.iter().enumerate() {
            let own = so3::to_quaternion(&node.rotation);
            quaternions[i] =
                if own.dot(&quaternions[i.saturating_sub(1)]).value() < 0.0 { -own } else { own };
        }
        let plain = basis.along(|i| quaternions[i]);
        let inverse = norm(&plain).recip();
        let weights = [[Dual::from(0.0); 2]; DEGREE + 1];
        let mut own = Self { quaternions, plain: (plain * inverse, inverse), weights, sum: Vector4::zeros() };
        for (i, quaternion) in quaternions[..nodes.len()].iter().enumerate() {
            // The series of θ/sin θ in 1 − cos θ
            let drop = -dot(quaternion, &own.plain.0) + 1.0;
            let factors = [(drop * (2.0 / 15.0) + 1.0 / 3.0) * drop + 1.0, -drop * (4.0 / 15.0) - 1.0 / 3.0];
            own.weights[i] = factors.map(|factor| factor * function(basis, i));
            own.sum += times(quaternion, own.weights[i][0]);
        }
        own
    }

    #[inline]
    fn section(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        CrossSection::from_pose(&Pose::new(
            basis.along(|i| nodes[i].position),
            so3::from_quaternion(&self.sum),
        ))
    }

    /// The change of the sum for a `change` of node `j`'s quaternion: directly, and through p̂.
    #[inline]
    fn change(&self, basis: &Basis, j: usize, change: &Vector4<T>) -> Vector4<Dual<T>> {
        let ((direction, inverse), [weight, slope]) = (self.plain, self.weights[j]);
        let (along, share) = (dot(change, &direction), function(basis, j) * inverse);
        let swing = times(change, share) - direction * (along * share);
        let through = self.quaternions.iter().zip(&self.weights).take(basis.values().len());
        let direct = times(change, weight) + times(&self.quaternions[j], slope * along);
        through.fold(direct, |sum, (own, [_, slope])| sum + times(own, dot(own, &swing) * slope))
    }
}

impl Interpolation for BSpline {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        Mean::new(basis, nodes).section(basis, nodes)
    }

    fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        Some(self)
    }

    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let mean = Mean::new(basis, nodes);
        let (section, q) = (mean.section(basis, nodes), mean.sum);
        let inverse = Vector4::new(q[0], -q[1], -q[2], -q[3]) * q.dot(&q).recip();
        for (j, quaternion) in mean.quaternions[..nodes.len()].iter().enumerate() {
            // δPⱼ = Pⱼ ∘ (0, δφⱼ/2) turns the section by δφ = 2·Q⁻¹δQ, and δκ̄ = δφ′ + κ̄ × δφ.
            let turn = Matrix3::from_columns(&[1, 2, 3].map(|k| {
                let change = mean.change(basis, j, &so3::product(quaternion, &Vector4::ith(k, T::one())));
                so3::parts(&so3::product(&inverse, &change)).1
            }));
            let (turn, slope) = (turn.map(|x| x.re), turn.map(|x| x.eps));
            let curvature = slope + so3::cross_columns(&section.curvature, &turn);
            each(j, &section, Variation::turning(&section, basis.slopes()[j], &turn, &curvature, force));
        }
    }
}
