use std::sync::atomic::{AtomicU64, Ordering};

use cosserat::element::{Inertia, Integral};
use cosserat::interpolation::Variation;
use cosserat::math::{split, stack};
use cosserat::study::check;

use super::{assert_catches, assert_passes};
use crate::common::*;

/// Rotation vectors from the middle node.
struct Relative(&'static str);

impl Interpolation for Relative {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let middle = if self.0 == "measures from the ground" {
            Matrix3::identity()
        } else {
            nodes[nodes.len() / 2].rotation
        };
        let (position, tangent) = basis.interpolate(|i| nodes[i].position);
        let (psi, slope) = basis.interpolate(|i| so3::log(&middle.tr_mul(&nodes[i].rotation)));
        let rotation = if self.0 == "composes on the wrong side" {
            so3::exp(&psi) * middle
        } else {
            middle * so3::exp(&psi)
        };
        let curvature = match self.0 {
            "no tangent map" => slope,
            "transposed tangent map" => so3::tangent(&psi).tr_mul(&slope),
            "curvature in space" => rotation * so3::tangent(&psi) * slope,
            "tangent map by values" => so3::tangent(&psi.map(T::value)).map(T::from) * slope,
            "norm of a zero angle" => so3::tangent(&psi) * slope * (cosserat::math::norm(&psi) * 0.0 + 1.0),
            _ => so3::tangent(&psi) * slope,
        };
        CrossSection::new(position, tangent, rotation, curvature)
    }

    fn degrees(&self) -> std::ops::RangeInclusive<usize> {
        1..=2
    }
}

#[test]
#[ignore = "slow"]
fn slips_of_an_interpolation_are_caught() {
    let slips = [
        ("measures from the ground", "objectivity"),
        ("composes on the wrong side", "nodal values"),
        ("no tangent map", "derivative of the pose"),
        ("transposed tangent map", "derivative of the pose"),
        ("curvature in space", "derivative of the pose"),
        ("tangent map by values", "finite differences"),
        ("norm of a zero angle", "finite differences"),
    ];
    assert_catches(|slip| check::interpolation(slip, Relative(slip)), &slips);
}

/// Quaternions, with the fast paths of the built-in.
pub struct Tuned(pub &'static str);

impl Interpolation for Tuned {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        if self.0 != "quaternions of either sign" {
            return QuaternionLagrange.evaluate(basis, nodes);
        }
        let rotation = so3::from_quaternion(&basis.along(|i| so3::to_quaternion(&nodes[i].rotation)));
        CrossSection::from_pose(&Pose::new(basis.along(|i| nodes[i].position), rotation))
    }

    fn degrees(&self) -> std::ops::RangeInclusive<usize> {
        2..=2
    }

    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let factor = if self.0 == "a sign in the linearisation" { -1.0 } else { 1.0 };
        QuaternionLagrange.linearise(basis, nodes, &(force * T::from(factor)), each);
    }

    fn pull_back<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        stress: impl FnOnce(&CrossSection<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        let factor = T::from(if self.0 == "a factor in the pull-back" { 0.5 } else { 1.0 });
        QuaternionLagrange.pull_back(basis, nodes, |section| stress(section) * factor, forces);
    }
}

#[test]
fn slips_of_a_tuned_interpolation_are_caught() {
    let slips = [
        ("quaternions of either sign", "objectivity"),
        ("a sign in the linearisation", "against dual numbers"),
        ("a factor in the pull-back", "gradient"),
    ];
    assert_catches(|slip| check::interpolation(slip, Tuned(slip)), &slips);
}

/// The paper's element, written out. The number is a memory.
struct Written(&'static str, AtomicU64);

impl Element for Written {
    type Interpolation = Tuned;

    fn interpolation(&self) -> &Tuned {
        &Tuned("")
    }

    fn internal_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        mut stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        for (k, point) in rule.iter().enumerate() {
            let section = QuaternionLagrange.evaluate(&point.basis, nodes);
            let own =
                stress(if self.0 == "always the first point's stress" { 0 } else { k }, &section.strain());
            let factor = match self.0 {
                "no weight" => 1.0,
                "weights for −1 to 1" => 2.0 * point.weight,
                "one percent too stiff" => 1.01 * point.weight,
                "skips a point" => k as f64,
                "softens with use" if T::PARTS == 1 => {
                    let seen = self.1.fetch_add(1, Ordering::Relaxed) / 500;
                    point.weight * (1.0 - 1e-7 * seen as f64)
                }
                _ => point.weight,
            };
            let offset = if self.0 == "a prestress" { 1e-3 } else { 0.0 };
            let (n, m) = split(&own.map(|x| (x + offset) * factor));
            let (of_force, of_moment) = (section.stretch.cross(&n), section.curvature.cross(&m));
            let couple = match self.0 {
                "no κ × m" => of_force,
                "m × κ" => of_force - of_moment,
                "no shear in γ × n" => (Vector3::x() * section.stretch.x).cross(&n) + of_moment,
                _ => of_force + of_moment,
            };
            let flux =
                stack(&if self.0 == "force in the section's frame" { n } else { section.rotation * n }, &m);
            for (i, force) in forces.iter_mut().enumerate() {
                *force += stack(&Vector3::zeros(), &couple) * T::from(point.basis.values()[i])
                    - flux * T::from(point.basis.slopes()[i]);
            }
        }
    }

    fn inertial_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        inertia: &[Inertia<T>],
        velocities: &[Vector6<T>],
        accelerations: &[Vector6<T>],
        forces: &mut [Vector6<T>],
    ) {
        for (point, inertia) in rule.iter().zip(inertia) {
            let omega = split(&point.basis.interpolate(|i| velocities[i]).0).1;
            let (linear, angular) = split(&point.basis.interpolate(|i| accelerations[i]).0);
            let (gyroscopic, mass) = match self.0 {
                "gyroscopic sign" => (-1.0, 1.0),
                "no gyroscopic term" => (0.0, 1.0),
                "mass weighted twice" => (1.0, point.weight),
                "two percent too light" => (1.0, 0.98),
                _ => (1.0, 1.0),
            };
            let tensor = match self.0 {
                "no products of inertia" => Matrix3::from_diagonal(&inertia.tensor.diagonal()),
                _ => inertia.tensor,
            };
            let moment = tensor * angular + omega.cross(&(tensor * omega)) * T::from(gyroscopic);
            let own = stack(&(linear * (inertia.mass * mass)), &moment);
            forces
                .iter_mut()
                .zip(point.basis.values())
                .for_each(|(force, &value)| *force -= own * T::from(value));
        }
    }

    fn quadrature(&self, integral: Integral, _: usize) -> Option<Vec<(f64, f64)>> {
        match self.0 {
            "Simpson's rule" => Some(vec![(0.0, 1.0 / 6.0), (0.5, 2.0 / 3.0), (1.0, 1.0 / 6.0)]),
            "a rule on −1 to 1" => Some(vec![(-0.577, 1.0), (0.577, 1.0)]),
            "one point for the inertia" if integral == Integral::Inertia => Some(vec![(0.5, 1.0)]),
            "too few points" if integral != Integral::Inertia => Some(vec![(0.5, 1.0)]),
            _ => None,
        }
    }

    fn test_functions<T: Real>(&self, basis: &Basis, _: &[Pose<T>]) -> Option<Vec<Matrix6<T>>> {
        let shares = if self.0 == "slopes as test functions" { basis.slopes() } else { basis.values() };
        self.0
            .ends_with("test functions")
            .then(|| shares.iter().map(|&own| Matrix6::identity() * T::from(own)).collect())
    }
}

#[test]
#[ignore = "slow"]
fn slips_of_an_element_are_caught() {
    let slips = [
        ("no κ × m", "static error"),
        ("m × κ", "static error"),
        ("no shear in γ × n", "static error"),
        ("no weight", "static error"),
        ("weights for −1 to 1", "static error"),
        ("one percent too stiff", "static error"),
        ("slopes as test functions", "static error"),
        ("always the first point's stress", "stress-free"),
        ("force in the section's frame", "objectivity"),
        ("a prestress", "stress-free"),
        ("skips a point", "rigid modes"),
        ("too few points", "rigid modes"),
        ("a rule on −1 to 1", "meshed"),
        ("softens with use", "path independence"),
        ("gyroscopic sign", "dynamic error"),
        ("no gyroscopic term", "dynamic error"),
        ("mass weighted twice", "dynamic error"),
        ("no products of inertia", "dynamic error"),
        ("two percent too light", "has its mass"),
        ("one point for the inertia", "without inertia"),
    ];
    let check = |slip| check::element(slip, Written(slip, AtomicU64::new(0)));
    assert_catches(check, &slips);
    ["Simpson's rule", "its own test functions"].into_iter().for_each(|right| assert_passes(&check(right)));
}

#[test]
fn an_element_s_own_rule_is_the_one_that_is_used() {
    // Three points over-constrain a quadratic element, which then bends as a beam of constant curvature would.
    let tip = |rule| {
        let (mut model, rod, _) = clamped(slender().element(Written(rule, AtomicU64::new(0))).elements(1));
        model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 1e-6]));
        position(&equilibrium(&model), rod.at(1.0)).z
    };
    verify_share("one element with two points", tip(""), 1e-6 / 3.0, 1e-5);
    verify_share("one element with Simpson's rule", tip("Simpson's rule"), 1e-6 / 4.0, 1e-5);
}
